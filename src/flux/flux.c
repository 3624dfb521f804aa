/* TFFlux: the interface. */
#include "flux/flux.h"

PetscErrorCode TFFluxRegister(const char name[], PetscErrorCode (*create)(TFFlux))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFFluxClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxRegisterAll(void)
{
  PetscFunctionBegin;
  PetscCall(TFFluxRegister(TFFLUXRUSANOV, TFFluxCreate_Rusanov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxCreate(MPI_Comm comm, TFFlux *flux)
{
  PetscFunctionBegin;
  PetscAssertPointer(flux, 2);
  PetscCall(TFInitializePackage());
  PetscCall(
      PetscHeaderCreate(*flux, TFFluxClass.id, "TFFlux", "Riemann solver", "TF", comm, TFFluxDestroy, TFFluxView));
  PetscCall(TFFluxSetType(*flux, TFFLUXRUSANOV));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropType(TFFlux flux)
{
  PetscFunctionBegin;
  PetscTryTypeMethod(flux, destroy);
  PetscCall(PetscFree(flux->data));
  PetscCall(PetscMemzero(flux->ops, sizeof *flux->ops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxDestroy(TFFlux *flux)
{
  PetscFunctionBegin;
  if (*flux && --((PetscObject)*flux)->refct == 0) {
    PetscCall(DropType(*flux));
    PetscCall(PetscHeaderDestroy(flux));
  }
  *flux = NULL;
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

PetscErrorCode TFFluxSetType(TFFlux flux, TFFluxType type)
{
  PetscErrorCode (*create)(TFFlux);

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(flux));
  PetscCall(TFClassFindType(&TFFluxClass, (PetscObject)flux, type, &create));
  if (!create) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DropType(flux));
  PetscCall(PetscObjectChangeTypeName((PetscObject)flux, type));
  PetscCall(create(flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxSetFromOptions(TFFlux flux)
{
  char type[256];

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(flux));
  PetscObjectOptionsBegin((PetscObject)flux);
  PetscCall(TFOptionsType(PetscOptionsObject, &TFFluxClass, sizeof type, type));
  PetscCall(TFFluxSetType(flux, type));
  PetscTryTypeMethod(flux, setfromoptions, PetscOptionsObject);
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFluxSetUp(TFFlux flux, TFModel model)
{
  PetscFunctionBegin;
  if (flux->fixed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(flux->ops->solve, PetscObjectComm((PetscObject)flux), PETSC_ERR_SUP,
             "The flux '%s' lacks the operation solve", ((PetscObject)flux)->type_name);
  PetscTryTypeMethod(flux, setup, model);
  flux->fixed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFluxSolve(TFFlux flux, const TFFaces *faces)
{
  TFModel model = faces->model;

  model->ops->path(model, faces->count, faces->normals, faces->inner, faces->outer, faces->toInner);
  TFCountFlops((double)faces->count * model->flops.path);
  flux->ops->solve(flux, faces);
}

void TFFluxDescribe(TFFlux flux, TFDescription *description)
{
  TFDescribe(description, "flux: %s\n", ((PetscObject)flux)->type_name);
}

PetscErrorCode TFFluxView(TFFlux flux, PetscViewer viewer)
{
  TFDescription description = {""};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(flux, TFFluxClass.id, 1);
  TFFluxDescribe(flux, &description);
  PetscCall(TFDescriptionView((PetscObject)flux, &description, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
