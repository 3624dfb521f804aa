/* A boundary's formulas and the boundary function, from C. */
#include "check.h"

static PetscErrorCode Stream(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  PetscFunctionBeginUser;
  (void)t, (void)x, (void)ctx;
  *state = (TFState){.alpha1 = 0.25, .rho1 = 1, .rho2 = 2, .u1 = {5}, .u2 = {5}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The formula overrides the function's alpha1, and a supersonic inflow keeps its densities. */
static PetscErrorCode Formula(void)
{
  TFIntegrals integrals;
  TFProblem problem;
  TFFlow flow;
  Vec U;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetBox(flow, 1, (PetscInt[]){8}, NULL, NULL));
  PetscCall(TFFlowSetBoundary(flow, "xmin", TF_BOUNDARY_INFLOW));
  PetscCall(TFFlowSetBoundary(flow, "xmax", TF_BOUNDARY_PRESSURE));
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetFunction(problem, Stream, NULL));
  PetscCall(TFProblemSetBoundaryFunction(problem, Stream, NULL));
  PetscCall(TFProblemSetBoundaryFormula(problem, "xmin", "alpha1", "0.5"));
  ExpectError(TFProblemSetBoundaryFormula(problem, "xmin", "speed", "1"));
  PetscCall(TFProblemSetContactAngle(problem, "xmin", 90));
  ExpectError(TFProblemSetContactAngle(problem, "xmin", 180));
  PetscCall(TFFlowCreateSolution(flow, &U));
  ExpectError(TFProblemSetBoundaryFormula(problem, "xmax", "p", "1"));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSolve(ts, U));
  PetscCall(TFFlowIntegrate(flow, U, &integrals));
  ExpectNear(integrals.mass[0], 0.5, 1e-6);
  ExpectNear(integrals.mass[1], 1, 1e-6);
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&U));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"formula", Formula}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
