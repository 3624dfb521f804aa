/* What the step can take, and its storage. */
#include "allmach/allmach.h"

#define OPTION "-ts_type"

static PetscErrorCode CheckModel(PetscObject stepper, TFModel model)
{
  const char *type = ((PetscObject)model)->type_name;

  PetscFunctionBegin;
  TFCheckOption(
      stepper, model->form == TF_CONTACT_FORM && !model->own && !model->fractions && model->energy < 0, OPTION,
      "allmach cannot take the model '%s': it needs barotropic fluids with one pressure and one velocity. Use "
      "-tf_model_type equilibrium",
      type);
  TFCheckOption(stepper, !TFModelDiffuses(model) || model->diffusing.first >= model->momentum, OPTION,
                "allmach cannot take the model '%s', whose masses diffuse", type);
  for (int k = 0; k < model->fluids; k++) {
    TFEOS eos = model->eos[k];

    TFCheckOption(stepper, !TFEOSCavitates(eos), OPTION,
                  "allmach cannot open cavities, as -tf_phase%d_eos_vapour_pressure asks; use aderdg", k + 1);
    TFCheckOption(stepper, eos->ops->evaluate && eos->ops->density, OPTION,
                  "allmach needs the density at a pressure, which the equation of state '%s' of phase %d does not give",
                  ((PetscObject)eos)->type_name, k + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckConditions(PetscObject stepper, const TFMesh *mesh)
{
  int foreign = -1;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->boundarySides; i++) {
    const TFAcross side = TFSideOnBoundary(mesh, i);
    const int condition = TFLinkOf(mesh, side.cell, side.face)->condition;

    if (TFConditionHas(condition, TF_TAKES_STATE) && condition != TF_BOUNDARY_STATE &&
        condition != TF_BOUNDARY_PRESSURE && condition != TF_BOUNDARY_INFLOW)
      foreign = condition;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &foreign, 1, MPI_INT, MPI_MAX, mesh->comm));
  TFCheckOption(stepper, foreign < 0, OPTION, "allmach cannot take the boundary condition '%s'; use aderdg",
                TFBoundaryNames[PetscMax(foreign, 0)]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAllMachCheck(PetscObject stepper, const TFHybrid *hybrid)
{
  const char *flux = ((PetscObject)hybrid->scheme->flux)->type_name, *limiter = hybrid->limiter->hdr.type_name;

  PetscFunctionBegin;
  PetscCall(CheckModel(stepper, hybrid->scheme->model));
  TFCheckOption(stepper, !strcmp(flux, TFFLUXCONTACT), OPTION,
                "allmach has no use for the flux '%s'; leave out -tf_flux_type", flux);
  TFCheckOption(stepper, !strcmp(limiter, TFLIMITERSHARP), OPTION,
                "allmach has no use for the limiter '%s'; leave out -tf_limiter_type", limiter);
  PetscCall(CheckConditions(stepper, hybrid->scheme->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the transport takes all the scratch, its end holds the two vectors of the pressure's equation. */
static PetscErrorCode Allocate(TFAllMach *step)
{
  const size_t points = step->submesh.points, all = TFSubmeshSize(&step->submesh), dim = step->submesh.dim;
  const size_t fluids = step->fluids, diffusing = step->model->diffusing.count, start = all * step->normals;
  const struct {
    TFLanes **array;
    size_t size;
  } arrays[] = {{&step->masses, points * fluids},
                {&step->values, all * step->carried},
                {&step->pressure, points},
                {&step->flux, all * dim},
                {&step->network.conductance, all * PetscMax(dim, fluids + 1)},
                {&step->network.yield, points},
                {&step->scratch, PetscMax(start + 2 * points, all * step->model->vars)},
                {&step->across, step->skew ? all * dim : 0},
                {&step->deflected, TFModelTurns(step->model) ? all * step->carried : 0},
                {&step->diffused, diffusing ? all * (diffusing + 1 + fluids) : 0},
                {&step->stresses, all * dim * diffusing}};
  /* Beside those: two pools, the solver's vectors and levels, and the measures of a mesh. */
  double lanes = (double)points * (double)(2 * step->model->vars + 8 + (step->skew ? 2 * dim * (2 * dim + 1) : 0));

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) lanes += (double)arrays[i].size;
  PetscCall(TFCheckMemory(step->submesh.mesh->comm, lanes * sizeof(TFLanes), "-ts_type allmach"));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++)
    PetscCall(TFLanesCalloc(arrays[i].size, arrays[i].array));
  step->network.submesh = &step->submesh;
  step->network.x = step->scratch;
  step->excess = step->scratch + start;
  step->change = step->excess + points;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAllMachCreate(TFHybrid *hybrid, KSP ksp, TFAllMach **result)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  TFModel model = hybrid->scheme->model;
  TFAllMach *step;

  PetscFunctionBegin;
  PetscCall(PetscNew(result));
  step = *result;
  *step =
      (TFAllMach){.hybrid = hybrid, .model = model, .fluids = model->fluids, .carried = model->vars - model->fluids};
  step->normals = mesh->dim * (model->fluids == 2 ? 1 : model->fluids);
  step->skew = (PetscBool)(mesh->dim > 1 && !TFMeshIsBox(mesh));
  TFTracesRelease(&hybrid->scheme->traces);
  PetscCall(TFSubmeshCreate(mesh, hybrid->subgrid->grid.n, &step->submesh));
  PetscCall(Allocate(step));
  PetscCall(TFAllMachMeasure(step));
  PetscCall(TFBordersCreate(step));
  PetscCall(TFAllMachCreateSolver(step, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(TFAllMach *step)
{
  void *const arrays[] = {&step->masses,        &step->values,   &step->pressure,
                          &step->flux,          &step->scratch,  &step->network.conductance,
                          &step->across,        &step->diffused, &step->stresses,
                          &step->network.yield, &step->measures, &step->borders,
                          &step->givens,        &step->centres,  &step->deflected};

  PetscFunctionBegin;
  if (step->ksp) PetscCall(KSPReset(step->ksp)); /* its preconditioner points into the step */
  PetscCall(KSPDestroy(&step->ksp));
  PetscCall(MatDestroy(&step->shell));
  PetscCall(MatDestroy(&step->matrix));
  PetscCall(VecDestroy(&step->right));
  PetscCall(VecDestroy(&step->solution));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(TFAlignedFree(arrays[i]));
  PetscCall(PetscFree(step->measuresOf));
  PetscCall(PetscFree(step->borderOf));
  PetscCall(TFPoolDestroy(&step->levels));
  PetscCall(TFSubmeshDestroy(&step->submesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAllMachDestroy(TFAllMach **step)
{
  PetscFunctionBegin;
  if (*step) PetscCall(Release(*step));
  PetscCall(PetscFree(*step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
