/* TFProblem: the interface. */
#include "problem/problem.h"

PetscErrorCode TFProblemRegister(const char name[], PetscErrorCode (*create)(TFProblem))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFProblemClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemRegisterAll(void)
{
  PetscFunctionBegin;
  PetscCall(TFProblemRegister(TFPROBLEMVORTEX, TFProblemCreate_Vortex));
  PetscCall(TFProblemRegister(TFPROBLEMRIEMANN, TFProblemCreate_Riemann));
  PetscCall(TFProblemRegister(TFPROBLEMEXPLOSION, TFProblemCreate_Explosion));
  PetscCall(TFProblemRegister(TFPROBLEMDAMBREAK, TFProblemCreate_Dambreak));
  PetscCall(TFProblemRegister(TFPROBLEMFORMULA, TFProblemCreate_Formula));
  PetscCall(TFProblemRegister(TFPROBLEMFILE, TFProblemCreate_File));
  PetscCall(TFProblemRegister(TFPROBLEMFUNCTION, TFProblemCreate_Function));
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

static PetscErrorCode DropType(TFProblem problem)
{
  PetscFunctionBegin;
  PetscTryTypeMethod(problem, destroy);
  PetscCall(PetscFree(problem->data));
  PetscCall(PetscMemzero(problem->ops, sizeof *problem->ops));
  problem->defaultBoundary = TF_BOUNDARY_WALL;
  problem->exact = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemDestroy(TFProblem *problem)
{
  PetscFunctionBegin;
  if (*problem && --((PetscObject)*problem)->refct == 0) {
    PetscCall(DropType(*problem));
    PetscCall(PetscHeaderDestroy(problem));
  }
  *problem = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetType(TFProblem problem, TFProblemType type)
{
  PetscErrorCode (*create)(TFProblem);

  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscCall(TFClassFindType(&TFProblemClass, (PetscObject)problem, type, &create));
  if (!create) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DropType(problem));
  PetscCall(PetscObjectChangeTypeName((PetscObject)problem, type));
  PetscCall(create(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  char type[256];

  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscObjectOptionsBegin((PetscObject)problem);
  PetscCall(TFOptionsType(PetscOptionsObject, &TFProblemClass, sizeof type, type));
  if (type[0]) PetscCall(TFProblemSetType(problem, type));
  PetscTryTypeMethod(problem, setfromoptions, PetscOptionsObject);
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
}

PetscErrorCode TFProblemView(TFProblem problem, PetscViewer viewer)
{
  TFDescription description = {""};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  TFProblemDescribe(problem, &description);
  PetscCall(TFDescriptionView((PetscObject)problem, &description, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is wrong with a field's value, or NULL. */
static const char *Fault(PetscInt field, PetscReal value)
{
  if (!isfinite(value)) return "is not a finite number";
  if (field == TF_STATE_INDEX(alpha1)) return value < 0 || value > 1 ? "lies outside [0, 1]" : NULL;
  return field <= TF_STATE_INDEX(rho2) && value <= 0 ? "is not a positive density" : NULL;
}

PetscErrorCode TFProblemEvaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state,
                                 char complaint[TF_MESSAGE_SIZE])
{
  const PetscReal *fields = (const PetscReal *)state;

  PetscFunctionBeginHot;
  *state = (TFState){0};
  PetscCall(problem->ops->evaluate(problem, t, x, state));
  for (PetscInt f = 0; complaint && !complaint[0] && f < TF_STATE_INDEX(p1); f++) {
    const char *fault = Fault(f, fields[f]), *prefix = ((PetscObject)problem)->prefix;
    const PetscInt pressure = f - TF_STATE_INDEX(rho1) + TF_STATE_INDEX(p1);
    /* A problem that gives a pressure leaves it in the state. */
    const PetscBool byPressure = (PetscBool)(f && f <= TF_STATE_INDEX(rho2) && fields[pressure] != 0);
    const PetscInt shown = byPressure ? pressure : f;

    if (!fault) continue;
    if (byPressure) fault = "is not a pressure that the phase can have";
    TFAppend(TF_MESSAGE_SIZE, complaint, "-%s%s: %s = %g %s, at the point (%s)", prefix ? prefix : "",
             problem->ops->blame ? problem->ops->blame(problem, f) : "tf_problem_type", TFStateNames[shown],
             fields[shown], fault, TFPoint(problem->model->dim, x));
    if (t != 0) TFAppend(TF_MESSAGE_SIZE, complaint, " and t = %g", t);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallBoundaryFunction(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  PetscFunctionBeginHot;
  PetscCall(problem->boundaryFunction(t, x, state, problem->boundaryContext));
  for (PetscInt f = 0; f < TF_STATE_INDEX(p1) && !problem->boundaryComplaint[0]; f++) {
    const PetscReal value = ((PetscReal *)state)[f];

    if (Fault(f, value))
      TFAppend(TF_MESSAGE_SIZE, problem->boundaryComplaint, "the boundary function's %s = %g %s, at the point (%s)",
               TFStateNames[f], value, Fault(f, value), TFPoint(problem->model->dim, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemEvaluateBoundary(TFProblem problem, PetscReal t, TFMask lanes, const TFLanes x[3], TFLanes q[])
{
  TFModel model = problem->model;
  TFLanes given[TF_MAX_VARIABLES];
  TFStates states = {0};

  PetscFunctionBegin;
  for (int l = 0; l < TF_LANES; l++) {
    const PetscReal point[3] = {x[0][l], x[1][l], x[2][l]};
    TFState state = {0};

    if (!lanes[l]) continue;
    if (problem->boundaryFunction) PetscCall(CallBoundaryFunction(problem, t, point, &state));
    else PetscCall(TFProblemEvaluate(problem, t, point, &state, problem->boundaryComplaint));
    for (PetscInt f = 0; f < TF_STATE_SIZE; f++) ((TFLanes *)&states)[f][l] = ((PetscReal *)&state)[f];
  }
  model->ops->toconserved(model, 1, &states, given);
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(lanes, given[v], q[v]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
