/* TFProblem: the interface. */
#include "problem/problem.h"

static PetscErrorCode DropType(TFProblem problem)
{
  PetscFunctionBegin;
  TFDropType(problem);
  problem->defaultBoundary = TF_BOUNDARY_WALL;
  problem->exact = PETSC_FALSE;
  PetscCall(PetscFree(problem->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFClass TFProblemClass = {.name = "TFProblem",
                          .typeOption = "-tf_problem_type",
                          .dropType = (TFMethodFn *)DropType,
                          .release = (TFMethodFn *)TFProblemDropBoundaries,
                          .describe = (TFDescribeFn *)TFProblemDescribe};

PetscErrorCode TFProblemRegister(const char name[], PetscErrorCode (*create)(TFProblem))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFProblemClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCreate(MPI_Comm comm, TFProblem *problem)
{
  PetscFunctionBegin;
  PetscAssertPointer(problem, 2);
  PetscCall(TFInitializePackage());
  PetscCall(PetscHeaderCreate(*problem, TFProblemClass.id, "TFProblem", "Initial and boundary states", "TF", comm,
                              TFProblemDestroy, TFProblemView));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemDestroy(TFProblem *problem)
{
  return TFClassDestroy(&TFProblemClass, (PetscObject *)problem);
}

PetscErrorCode TFProblemSetType(TFProblem problem, TFProblemType type)
{
  return TFClassSetType(&TFProblemClass, (PetscObject)problem, type);
}

PetscErrorCode TFProblemSetBoundaryFunction(TFProblem problem, TFStateFn *function, void *ctx)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  problem->boundaryFunction = function;
  problem->boundaryContext = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetExact(TFProblem problem, PetscBool exact)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  problem->exact = exact;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetFromOptions(TFProblem problem)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscObjectOptionsBegin((PetscObject)problem);
  PetscCall(TFClassReadType(&TFProblemClass, PetscOptionsObject, NULL));
  PetscTryTypeMethod(problem, setfromoptions, PetscOptionsObject);
  PetscCall(TFProblemReadBoundaries(problem, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetUp(TFProblem problem)
{
  PetscFunctionBegin;
  PetscTryTypeMethod(problem, setup);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFProblemDescribe(TFProblem problem, TFDescription *description)
{
  const char *type = ((PetscObject)problem)->type_name;

  TFDescribe(description, "problem: %s", type ? type : "not set");
  if (problem->ops->describe) problem->ops->describe(problem, description);
  TFDescribe(description, "\n");
  TFProblemDescribeBoundaries(problem, description);
}

PetscErrorCode TFProblemView(TFProblem problem, PetscViewer viewer)
{
  return TFClassView(&TFProblemClass, (PetscObject)problem, viewer);
}

/* What is wrong with a field's value, or NULL. */
static const char *Fault(PetscInt field, PetscReal value)
{
  if (!isfinite(value)) return "is not a finite number";
  if (field == TF_STATE_INDEX(alpha1)) return value < 0 || value > 1 ? "lies outside [0, 1]" : NULL;
  return field <= TF_STATE_INDEX(rho2) && value <= 0 ? "is not a positive density" : NULL;
}

PetscInt TFStateFindFault(const TFState *state)
{
  for (PetscInt f = 0; f < TF_STATE_INDEX(p1); f++)
    if (Fault(f, ((const PetscReal *)state)[f])) return f;
  return -1;
}

const char *TFProblemBlame(TFProblem problem, PetscInt field)
{
  const char *option = problem->ops->blame ? problem->ops->blame(problem, field) : NULL;

  return option ? option : "tf_problem_type";
}

void TFProblemComplain(TFProblem problem, const char option[], PetscInt field, PetscReal t, const PetscReal x[3],
                       const TFState *state, char complaint[TF_MESSAGE_SIZE])
{
  const PetscReal *fields = (const PetscReal *)state;
  const char *prefix = ((PetscObject)problem)->prefix;
  const PetscInt pressure = field - TF_STATE_INDEX(rho1) + TF_STATE_INDEX(p1);
  /* A problem that gives a pressure leaves it in the state. */
  const PetscBool byPressure = (PetscBool)(option && field && field <= TF_STATE_INDEX(rho2) && fields[pressure] != 0);
  const PetscInt shown = byPressure ? pressure : field;

  if (option) TFAppend(TF_MESSAGE_SIZE, complaint, "-%s%s: ", prefix ? prefix : "", option);
  else TFAppend(TF_MESSAGE_SIZE, complaint, "the boundary function's ");
  TFAppend(TF_MESSAGE_SIZE, complaint, "%s = %g %s, at the point (%s)", TFStateNames[shown], fields[shown],
           byPressure ? "is not a pressure that the phase can have" : Fault(field, fields[field]),
           TFPoint(problem->model->dim, x));
  if (t != 0) TFAppend(TF_MESSAGE_SIZE, complaint, " and t = %g", t);
}

PetscErrorCode TFProblemEvaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state,
                                 char complaint[TF_MESSAGE_SIZE])
{
  PetscInt field;

  PetscFunctionBeginHot;
  *state = (TFState){0};
  PetscCall(problem->ops->evaluate(problem, t, x, state));
  field = complaint && !complaint[0] ? TFStateFindFault(state) : -1;
  if (field >= 0) TFProblemComplain(problem, TFProblemBlame(problem, field), field, t, x, state, complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}
