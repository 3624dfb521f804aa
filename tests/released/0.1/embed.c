/* The solver inside your own program: your DMDA, your initial state, your time loop. */
#include <petscdmda.h>
#include <twofluid.h>

/* A blob of phase 1, carried to the right at speed 1. */
static PetscErrorCode Blob(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  const PetscReal r2 = PetscSqr(x[0] - 0.3 - t) + PetscSqr(x[1] - 0.5);

  (void)ctx;
  *state = (TFState){.alpha1 = 0.1 + 0.8 * exp(-80 * r2), .rho1 = 1, .rho2 = 1, .u1 = {1}, .u2 = {1}};
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  TFProblem problem;
  TFState state;
  TFFlow flow;
  Vec U;
  DM da;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  /* Each point of the DMDA is a cell, and its coordinates are the cell's centre. */
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 20, 20,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDASetUniformCoordinates(da, 0.025, 1.025, 0.025, 0.975, 0, 0));

  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetDM(flow, da));
  PetscCall(TFFlowSetBoundary(flow, NULL, TF_BOUNDARY_WALL));
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetFunction(problem, Blob, NULL));
  PetscCall(TFFlowSetFromOptions(flow));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, 0.4));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));

  PetscCall(TSGetSolution(ts, &U));
  PetscCall(TFFlowEvaluate(flow, U, 1, (PetscReal[]){0.7, 0.5, 0}, &state, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "alpha1 at the blob's new centre: %.4f\n", state.alpha1));

  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
