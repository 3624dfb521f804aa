/* Constants and tables through the C API. */
#include "check.h"

static PetscErrorCode ExpectDensity(TFFlow flow, PetscReal expected)
{
  TFPlace place;
  TFState state;
  Vec U;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreateSolution(flow, &U));
  PetscCall(TFFlowEvaluate(flow, U, 1, (PetscReal[]){0.3, 0, 0}, &state, &place));
  ExpectNear(state.rho1, expected, 1e-12);
  PetscCall(VecDestroy(&U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The table has ramp(t) = 10 t. An option changes a constant of the program, after its formulas have been read. */
static PetscErrorCode Override(void)
{
  TFProblem problem;
  TFFlow flow;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetOptionsPrefix(flow, "own_"));
  PetscCall(TFFlowSetBox(flow, 1, (PetscInt[]){4}, NULL, NULL));
  PetscCall(TFFlowAddTable(flow, "ramp.csv"));
  PetscCall(TFFlowAddConstants(flow, "a=1,b=2*a"));
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetFormula(problem, "alpha1", "0.5"));
  PetscCall(TFProblemSetFormula(problem, "rho1", "b + ramp(x)"));
  PetscCall(TFProblemSetFormula(problem, "rho2", "1"));
  PetscCall(PetscOptionsInsertString(NULL, "-own_tf_constants a=4"));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(ExpectDensity(flow, 2 * 4 + 10 * 0.3));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refusals(void)
{
  TFFlow flows[2];
  TFModel model;
  Solver solver;

  PetscFunctionBeginUser;
  for (int i = 0; i < 2; i++) PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flows[i]));
  PetscCall(TFFlowAddConstants(flows[0], "g=9.81"));
  PetscCall(TFFlowGetModel(flows[1], &model));
  ExpectError(TFModelSetGravityFormula(model, 0, "g")); /* it is the other flow's */
  for (int i = 0; i < 2; i++) PetscCall(TFFlowDestroy(&flows[i]));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  ExpectError(TFFlowAddConstants(solver.flow, "a=1"));
  ExpectError(TFFlowAddTable(solver.flow, "ramp.csv"));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"override", Override}, {"refusals", Refusals}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
