/* The forces of each step, and the file of forces where steps are rolled back or taken again. */
#include "check.h"

static PetscErrorCode Momentum(TFFlow flow, Vec U, PetscReal *momentum)
{
  TFIntegrals totals;

  PetscFunctionBeginUser;
  PetscCall(TFFlowIntegrate(flow, U, &totals));
  *momentum = totals.momentum[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An interpolation takes a shorter step, which must not replace the forces of the true one. */
static PetscErrorCode EachStep(void)
{
  PetscReal t = 0, momentum = 0;
  TFForces left, right;
  Solver solver;
  Vec between;

  PetscFunctionBeginUser;
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  PetscCall(VecDuplicate(solver.U, &between));
  PetscCall(TSSetMaxTime(solver.ts, 1));
  PetscCall(TFFlowTrackForces(solver.flow));
  ExpectError(TFFlowGetForces(solver.flow, "xmin", &left));
  while (t < 0.5) {
    const PetscReal start = t, before = momentum;

    PetscCall(TSStep(solver.ts));
    PetscCall(TSGetTime(solver.ts, &t));
    PetscCall(TSInterpolate(solver.ts, (start + t) / 2, between));
    PetscCall(TFFlowGetForces(solver.flow, "xmin", &left));
    PetscCall(TFFlowGetForces(solver.flow, "XMAX", &right));
    PetscCall(Momentum(solver.flow, solver.U, &momentum));
    ExpectNear(before - momentum, (t - start) * (left.force[0] + right.force[0]), 1e-14);
    Expect(left.force[0] < 0 && right.force[0] > 0);
  }
  ExpectError(TFFlowGetForces(solver.flow, "ymin", &left));
  PetscCall(VecDestroy(&between));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Indicator(TS ts, PetscReal t, Vec U, PetscReal value[], void *ctx)
{
  (void)ts, (void)U, (void)ctx;
  value[0] = t * t - 0.17;
  return PETSC_SUCCESS;
}

/* Writes forces.csv and integrals.csv, for the caller to compare. */
static PetscErrorCode Detours(void)
{
  TFOutput output;
  Solver solver;
  Vec result;

  PetscFunctionBeginUser;
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  PetscCall(TSSetMaxTime(solver.ts, 0.5));
  PetscCall(TSSetExactFinalTime(solver.ts, TS_EXACTFINALTIME_INTERPOLATE));
  PetscCall(TSSetEventHandler(solver.ts, 1, (PetscInt[]){0}, (PetscBool[]){PETSC_FALSE}, Indicator, NULL, NULL));
  PetscCall(TFOutputFromTS(solver.ts, &output));
  PetscCall(TFOutputSetForces(output, "forces.csv", 0.1));
  PetscCall(TFOutputSetIntegrals(output, "integrals.csv", 0.1));
  PetscCall(TFOutputSetUp(output));
  PetscCall(TFFlowCreateSolution(solver.flow, &result));
  PetscCall(TSSolve(solver.ts, result));
  PetscCall(VecDestroy(&result));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"each_step", EachStep}, {"detours", Detours}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
