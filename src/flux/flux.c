/* TFFlux: the interface. */
#include "flux/flux.h"

static PetscErrorCode DropType(TFFlux flux)
{
  PetscFunctionBegin;
  TFDropType(flux);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnfixed(TFFlux flux)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flux, TFFluxClass.id, 1);
  PetscCheck(!flux->fixed, PetscObjectComm((PetscObject)flux), PETSC_ERR_ARG_WRONGSTATE,
             "The flux cannot change after set-up");
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFClass TFFluxClass = {.name = "TFFlux",
                       .typeOption = "-tf_flux_type",
                       .dropType = (TFMethodFn *)DropType,
                       .checkUnfixed = (TFMethodFn *)CheckUnfixed,
                       .describe = (TFDescribeFn *)TFFluxDescribe};

PetscErrorCode TFFluxRegister(const char name[], PetscErrorCode (*create)(TFFlux))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFFluxClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxCreate(MPI_Comm comm, TFFlux *flux)
{
  PetscFunctionBegin;
  PetscAssertPointer(flux, 2);
  PetscCall(TFInitializePackage());
  PetscCall(
      PetscHeaderCreate(*flux, TFFluxClass.id, "TFFlux", "Riemann solver", "TF", comm, TFFluxDestroy, TFFluxView));
  PetscCall(TFFluxSetType(*flux, TFFLUXCONTACT));
  (*flux)->chosen = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxDestroy(TFFlux *flux)
{
  return TFClassDestroy(&TFFluxClass, (PetscObject *)flux);
}

PetscErrorCode TFFluxSetType(TFFlux flux, TFFluxType type)
{
  PetscFunctionBegin;
  PetscCall(TFClassSetType(&TFFluxClass, (PetscObject)flux, type));
  flux->chosen = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxSetFromOptions(TFFlux flux)
{
  PetscFunctionBegin;
  PetscCall(CheckUnfixed(flux));
  PetscObjectOptionsBegin((PetscObject)flux);
  PetscCall(TFClassReadType(&TFFluxClass, PetscOptionsObject, &flux->chosen));
  PetscTryTypeMethod(flux, setfromoptions, PetscOptionsObject);
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxSetUp(TFFlux flux, TFModel model)
{
  PetscFunctionBegin;
  if (flux->fixed) PetscFunctionReturn(PETSC_SUCCESS);
  if (!flux->chosen && !TFModelHasContactForm(model)) PetscCall(TFFluxSetType(flux, TFFLUXRUSANOV));
  PetscCheck(flux->ops->solve, PetscObjectComm((PetscObject)flux), PETSC_ERR_SUP,
             "The flux '%s' lacks the operation solve", ((PetscObject)flux)->type_name);
  PetscTryTypeMethod(flux, setup, model);
  flux->fixed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const TFBulk *BulkAt(const TFFaces *faces, const TFLanes traces[], PetscInt point)
{
  return TFTraceBulk(faces->model->vars, traces + point * faces->model->traceSize);
}

static void AddDrift(const TFFaces *faces)
{
  TFModel model = faces->model;
  const PetscInt vars = model->vars, size = model->traceSize, end = faces->count * vars;
  const TFLanes *inner = TFTraceDrift(model, faces->inner), *outer = TFTraceDrift(model, faces->outer);

  for (PetscInt at = 0; at < end; at += vars, inner += size, outer += size)
    for (PetscInt v = 0; v < vars; v++) {
      faces->toInner[at + v] += inner[v] - outer[v];
      if (faces->toOuter) faces->toOuter[at + v] -= inner[v] - outer[v];
    }
}

void TFFluxSolve(TFFlux flux, const TFFaces *faces)
{
  TFModel model = faces->model;

  model->ops->path(model, faces->count, faces->normals, faces->inner, faces->outer, faces->toInner);
  TFCountFlops((double)faces->count * model->flops.path);
  for (PetscInt i = 0; model->fractions && i < faces->count; i++)
    faces->expansion[i] =
        -0.5 * (BulkAt(faces, faces->inner, i)->volumeFlux + BulkAt(faces, faces->outer, i)->volumeFlux);
  if (model->own) model->own->beforeflux(faces);
  flux->ops->solve(flux, faces);
  if (model->own) model->own->afterflux(faces);
  if (faces->stepPerWidth > 0 && TFModelDrifts(model)) AddDrift(faces);
}

void TFFluxSolveSubcells(TFFlux flux, const TFFaces *faces)
{
  const PetscInt vars = faces->model->vars;

  TFFluxSolve(flux, faces);
  for (PetscInt k = 0; k < faces->model->fractions; k++)
    for (PetscInt i = 0; i < faces->count; i++) {
      const TFBulk *inner = BulkAt(faces, faces->inner, i), *outer = BulkAt(faces, faces->outer, i);

      faces->toInner[i * vars + k] -= inner->dilatation[k] * faces->expansion[i];
      if (faces->toOuter)
        faces->toOuter[i * vars + k] +=
            outer->dilatation[k] * (faces->expansion[i] + (inner->volumeFlux + outer->volumeFlux));
    }
}

void TFFluxDescribe(TFFlux flux, TFDescription *description)
{
  TFDescribe(description, "flux: %s\n", ((PetscObject)flux)->type_name);
}

PetscErrorCode TFFluxView(TFFlux flux, PetscViewer viewer)
{
  return TFClassView(&TFFluxClass, (PetscObject)flux, viewer);
}
