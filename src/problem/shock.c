/* A plane shock, given by its Mach number or its pressure, that runs into the state of any problem. */
#include "problem/problem.h"

#define MACH      "-tf_problem_shock_mach"
#define PRESSURE  "-tf_problem_shock_p"
#define POSITION  "-tf_problem_shock_position"
#define DIRECTION "-tf_problem_shock_direction"

static const char *StrengthOption(TFProblem problem)
{
  return problem->shock.mach > 0 ? MACH : PRESSURE;
}

PetscErrorCode TFProblemSetShock(TFProblem problem, PetscReal mach, PetscReal pressure, PetscReal position,
                                 PetscInt dim, const PetscReal direction[])
{
  PetscReal length = 0;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscCheck(!problem->flow, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONGSTATE,
             "A shock cannot change after set-up");
  TFCheckOption(problem, mach == 0 || mach > 1, MACH, "must be greater than 1, not %g", mach);
  for (PetscInt d = 0; dim <= 3 && d < dim; d++) length = hypot(length, direction[d]);
  TFCheckOption(problem, length > 0 && isfinite(length), DIRECTION, "needs 1 to 3 components that are not all zero");
  problem->shock.mach = mach;
  problem->shock.pressure = pressure;
  problem->shock.position = position;
  problem->shock.direction = (TFTuple){.count = dim};
  for (PetscInt d = 0; d < dim; d++) problem->shock.direction.value[d] = direction[d] / length;
  problem->shock.speed = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemReadShock(TFProblem problem, TFOptionItems items)
{
  PetscReal mach = problem->shock.mach, pressure = problem->shock.pressure, position = problem->shock.position;
  TFTuple direction = {0};
  PetscBool byMach, byPressure, placed;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, MACH, "Of a plane shock that runs into the state", &mach, &byMach));
  PetscCall(TFOptionsReal(items, PRESSURE, "Or else the pressure behind it", &pressure, &byPressure));
  PetscCall(TFOptionsReal(items, POSITION, "Where it starts", &position, &placed));
  PetscCall(TFOptionsTuple(items, DIRECTION, "In which it runs; +x by default", &direction));
  if (!byMach && !byPressure && !placed && !direction.count) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(problem, !byMach || !byPressure, PRESSURE, "conflicts with " MACH "; give one of them");
  TFCheckOption(problem, byMach || byPressure || TFProblemHasShock(problem), MACH,
                "is required for a shock, or else " PRESSURE);
  TFCheckOption(problem, placed || TFProblemHasShock(problem), POSITION, "is required for a shock");
  TFCheckOption(problem, !byMach || mach > 1, MACH, "must be greater than 1, not %g", mach);
  if (!direction.count) direction = TFProblemHasShock(problem) ? problem->shock.direction : (TFTuple){1, {1}};
  PetscCall(TFProblemSetShock(problem, byPressure ? 0 : mach, pressure, position, direction.count, direction.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCheckShock(TFProblem problem)
{
  TFModel model = problem->model;

  PetscFunctionBegin;
  if (!TFProblemHasShock(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = model->dim; d < 3; d++)
    TFCheckOption(problem, problem->shock.direction.value[d] == 0, DIRECTION, "leaves the %dD grid", (int)model->dim);
  for (PetscInt k = 0; k < model->fluids; k++)
    TFCheckOption(problem, model->energy < 0 ? model->eos[k]->ops->density != NULL : model->caloric,
                  StrengthOption(problem), "the model '%s' with the equation of state '%s' has no jump conditions",
                  ((PetscObject)model)->type_name, ((PetscObject)model->eos[k])->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFProblemDescribeShock(TFProblem problem, TFDescription *description)
{
  const PetscBool byMach = (PetscBool)(problem->shock.mach > 0);

  if (TFProblemHasShock(problem))
    TFDescribe(description, "shock: %s %s, position %s, direction %s\n", byMach ? "mach" : "p",
               TFNumber(byMach ? problem->shock.mach : problem->shock.pressure), TFNumber(problem->shock.position),
               TFNumbers(problem->shock.direction.count, problem->shock.direction.value));
}

static PetscBool AreEqual(TFModel model, const TFState *state, const TFState *other)
{
  for (PetscInt f = 0; f < model->fields->count; f++)
    if (TFValue(state, f) != TFValue(other, f)) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* How far a point lies ahead of the shock's start. */
static PetscReal DistanceAhead(TFProblem problem, const PetscReal x[3])
{
  const PetscReal *unit = problem->shock.direction.value;
  const PetscReal leading = unit[0] != 0 ? unit[0] : unit[1] != 0 ? unit[1] : unit[2];

  return unit[0] * x[0] + unit[1] * x[1] + unit[2] * x[2] - (leading > 0 ? 1 : -1) * problem->shock.position;
}

/* Boundaries that it runs along need it to move on. Its strength is known only in the state that it started in. */
PetscErrorCode TFProblemPassShock(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state,
                                  char complaint[TF_MESSAGE_SIZE])
{
  const PetscReal *unit = problem->shock.direction.value, distance = DistanceAhead(problem, x);
  const char *prefix = ((PetscObject)problem)->prefix;
  TFModel model = problem->model;

  PetscFunctionBeginHot;
  if ((t == 0 && distance >= 0) || TFStateFindFault(model, state) >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (distance >= 0) {
    PetscReal start[3];
    TFState first;

    for (int d = 0; d < 3; d++)
      start[d] =
          d < model->dim ? PetscClipInterval(x[d] - distance * unit[d], problem->lower[d], problem->upper[d]) : 0;
    PetscCall(TFProblemEvaluateUnshocked(problem, t, start, &first));
    if (!AreEqual(model, state, &first)) PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (problem->shock.speed == 0 || !AreEqual(model, state, &problem->shock.ahead)) {
    problem->shock.ahead = problem->shock.behind = *state;
    problem->shock.speed =
        TFModelShock(model, problem->shock.mach, problem->shock.pressure, unit, &problem->shock.behind);
  }
  if (distance < problem->shock.speed * t) *state = problem->shock.behind;
  else if (isnan(problem->shock.speed) && distance < 0 && complaint && !complaint[0])
    TFAppend(TF_MESSAGE_SIZE, complaint,
             "-%s%s: no such shock runs into the state at the point (%s); it must raise the pressure, within the range "
             "of the equations of state",
             prefix ? prefix : "", StrengthOption(problem) + 1, TFPoint(model->dim, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
