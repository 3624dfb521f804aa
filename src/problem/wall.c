/* What a wall may be given: a velocity to slide with, a temperature, and a contact angle. */
#include "problem/boundary.h"

/* The straight faces of a round wall meet its velocity at a small angle. Beyond this sine it is a mistake. */
#define ASKEW 0.5
/* Below this Mach number a velocity through the wall is round-off. */
#define NEGLIGIBLE 1e-10

PetscBool TFBoundarySlidesBy(const TFNamedBoundary *boundary, PetscInt field)
{
  const TFFields *fields = TFFieldsOf(((TFProblem)boundary->formulas.owner)->model);
  const TFExpression *formulas = boundary->formulas.field;

  if (!formulas[field].parser || fields->field[field].kind != TF_FIELD_VELOCITY) return PETSC_FALSE;
  for (PetscInt k = 0; k < fields->fluids; k++)
    if (strcmp(formulas[field].option, formulas[fields->of[k].u + fields->field[field].axis].option) != 0)
      return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode TFProblemWallVelocity(TFProblem problem, PetscInt part, PetscReal t, const PetscReal x[3],
                                     const PetscReal unit[3], PetscReal u[3])
{
  TFNamedBoundary *boundary = part < 0 ? NULL : problem->boundaryOfPart[part];
  PetscReal through = 0, square = 0, allowed;
  const PetscInt velocity = problem->model->fields->of->u;
  TFState state = {0};

  PetscFunctionBeginHot;
  u[0] = u[1] = u[2] = 0;
  if (!boundary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFFormulasApply(&boundary->formulas, problem->model, t, x, &state));
  for (int d = 0; d < 3; d++) {
    if (TFBoundarySlidesBy(boundary, velocity + d)) u[d] = TFValue(&state, velocity + d);
    through += u[d] * unit[d];
    square += u[d] * u[d];
  }
  allowed =
      ASKEW * sqrt(square) + NEGLIGIBLE * (problem->model->energy < 0 ? TFEOSReference(*problem->model->eos)->a : 1);
  if (!(isfinite(square) && fabs(through) <= allowed) && !problem->boundaryComplaint[0])
    TFAppend(sizeof problem->boundaryComplaint, problem->boundaryComplaint,
             "the formulas %s_u_* give the noslip wall the velocity (%s) at the point (%s), which %s%s",
             boundary->formulas.stem, TFPoint(problem->model->dim, u), TFPoint(problem->model->dim, x),
             isfinite(square) ? "does not lie along it" : "is not finite",
             isfinite(square) ? "" : TFColumnsExcuse((PetscObject)problem));
  for (int d = 0; d < 3; d++) u[d] -= through * unit[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool TFBoundaryHeatsBy(const TFNamedBoundary *boundary, PetscInt field)
{
  TFModel model = ((TFProblem)boundary->formulas.owner)->model;
  const TFExpression *formulas = boundary->formulas.field;

  if (!formulas[field].parser || !model->conducts) return PETSC_FALSE;
  for (PetscInt k = 0; k < model->fluids; k++)
    if (strcmp(formulas[field].option, formulas[model->fields->of[k].temperature].option) != 0) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscBool TFProblemHeatsWall(TFProblem problem, PetscInt part)
{
  const TFNamedBoundary *boundary = part < 0 ? NULL : problem->boundaryOfPart[part];

  return (PetscBool)(boundary && TFBoundaryHeatsBy(boundary, problem->model->fields->of->temperature));
}

PetscReal TFProblemWallTemperature(TFProblem problem, PetscInt part, PetscReal t, const PetscReal x[3])
{
  TFFormulas *formulas = &problem->boundaryOfPart[part]->formulas;
  const PetscInt field = problem->model->fields->of->temperature;
  const PetscReal T = TFFormulaAt(formulas, field, t, x);

  if (!(T > 0 && isfinite(T)) && !problem->boundaryComplaint[0])
    TFAppend(sizeof problem->boundaryComplaint, problem->boundaryComplaint,
             "the formula %s gives the wall %g at the point (%s), which is not a positive temperature%s",
             formulas->field[field].option, T, TFPoint(problem->model->dim, x),
             isfinite(T) ? "" : TFColumnsExcuse((PetscObject)problem));
  return T;
}

const char *TFBoundaryAngleOption(const TFNamedBoundary *boundary, char option[TF_OPTION_SIZE])
{
  option[0] = 0;
  TFAppend(TF_OPTION_SIZE, option, "%s_" TF_ANGLE_FIELD, boundary->formulas.stem);
  return option;
}

static PetscErrorCode SetAngle(TFNamedBoundary *boundary, PetscReal degrees)
{
  char option[TF_OPTION_SIZE];

  PetscFunctionBegin;
  TFCheckOption(boundary->formulas.owner, degrees > 0 && degrees < 180, TFBoundaryAngleOption(boundary, option),
                "must lie strictly between 0 and 180 degrees, but is %g", degrees);
  boundary->angle = degrees;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetContactAngle(TFProblem problem, const char name[], PetscReal degrees)
{
  TFNamedBoundary *boundary;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscAssertPointer(name, 2);
  PetscCheck(!problem->flow, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONGSTATE,
             "A contact angle cannot change after set-up");
  PetscCall(TFProblemNamedBoundary(problem, name, &boundary));
  PetscCall(SetAngle(boundary, degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBoundaryReadAngle(TFNamedBoundary *boundary, TFOptionItems items)
{
  PetscReal degrees = boundary->angle > 0 ? boundary->angle : 90;
  char option[TF_OPTION_SIZE];
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, TFBoundaryAngleOption(boundary, option), "In degrees, measured in phase 2", &degrees,
                          &given));
  if (given) PetscCall(SetAngle(boundary, degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOnAxis(TFModel model, const TFMesh *mesh, PetscInt cell, PetscInt face)
{
  PetscReal xi[3] = {0.5, 0.5, 0.5}, x[3];

  xi[face / 2] = (PetscReal)(face % 2);
  TFMeshPosition(mesh, cell, xi, x);
  return (PetscBool)(model->geometry != TF_CARTESIAN && x[0] <= 1e-12 * mesh->upper[0]);
}

enum { NO_WALL, WALL, AXIS };

/* What a part has in the way of faces with a trait. */
static PetscErrorCode FindWall(TFProblem problem, const TFMesh *mesh, PetscInt part, int trait, int *found)
{
  PetscFunctionBegin;
  *found = NO_WALL;
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (PetscInt face = 0; face < 2 * mesh->dim; face++)
      if (TFConditionHas(TFLinkOf(mesh, cell, face)->condition, trait) && TFMeshPartOf(mesh, cell, face) == part)
        *found = IsOnAxis(problem->model, mesh, cell, face) ? AXIS : PetscMax(*found, WALL);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_INT, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBoundaryCheckTemperature(TFProblem problem, const TFMesh *mesh, const TFNamedBoundary *boundary,
                                          PetscInt part)
{
  const PetscInt field = problem->model->fields->of->temperature;
  int found;

  PetscFunctionBegin;
  if (!TFBoundaryHeatsBy(boundary, field)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindWall(problem, mesh, part, TF_MIRRORS, &found));
  TFCheckOption(problem, found != AXIS, boundary->formulas.field[field].option,
                "the boundary has faces on the axis, through which no heat can pass");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBoundaryCheckAngle(TFProblem problem, const TFMesh *mesh, const TFNamedBoundary *boundary,
                                    PetscInt part)
{
  char option[TF_OPTION_SIZE];
  int found;

  PetscFunctionBegin;
  if (boundary->angle == 0 || boundary->angle == 90) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindWall(problem, mesh, part, TF_WETS, &found));
  (void)TFBoundaryAngleOption(boundary, option);
  TFCheckOption(problem, problem->model->surfaceTension > 0, option, "needs -tf_model_surface_tension");
  TFCheckOption(problem, found != NO_WALL, option, "the boundary is no wall; make it wall, noslip or inflow");
  TFCheckOption(problem, found != AXIS, option,
                "the boundary has faces on the axis, which a surface meets at right angles");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TFProblemContactSlope(TFProblem problem, PetscInt part)
{
  const TFNamedBoundary *boundary = part < 0 ? NULL : problem->boundaryOfPart[part];

  return boundary && boundary->angle > 0 ? tan((90 - boundary->angle) * PETSC_PI / 180) : 0;
}
