/* Two-way coupling with a second PETSc solver. A mixture in a periodic tube drags a loose sieve along, and the sieve
   brakes the mixture. The sieve's speed V has a TS of its own, and the two take turns:
     d(rho u)/dt + ... = -K (u - V),   M dV/dt = K (mean of u - V). */
#include <twofluid.h>

enum { MASS1 = 1, MASS2, MOMENTUM }; /* among the conserved variables; see TFModelGetVariables() */

static const PetscReal K = 2, M = 0.5;

typedef struct {
  PetscReal sieveSpeed, meanVelocity;
} Exchange;

static PetscErrorCode Drag(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx)
{
  (void)t, (void)x;
  S[MOMENTUM] = -K * (Q[MOMENTUM] / (Q[MASS1] + Q[MASS2]) - ((const Exchange *)ctx)->sieveSpeed);
  return PETSC_SUCCESS;
}

static PetscErrorCode SieveRate(TS ts, PetscReal t, Vec V, Vec rate, void *ctx)
{
  PetscFunctionBeginUser;
  (void)ts, (void)t;
  PetscCall(VecSet(rate, K / M * ((const Exchange *)ctx)->meanVelocity));
  PetscCall(VecAXPY(rate, -K / M, V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cell averages come as an ordinary Vec, with a block for each cell. */
static PetscErrorCode MeanVelocity(TFFlow flow, Vec U, PetscReal *velocity)
{
  PetscScalar sums[TF_MAX_VARIABLES];
  Vec averages;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreateCellAverages(flow, U, &averages));
  PetscCall(VecStrideSumAll(averages, sums));
  *velocity = sums[MOMENTUM] / (sums[MASS1] + sums[MASS2]);
  PetscCall(VecDestroy(&averages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSieve(Exchange *exchange, Vec *V, TS *sieve)
{
  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, V));
  PetscCall(TSCreate(PETSC_COMM_SELF, sieve));
  PetscCall(TSSetType(*sieve, TSRK));
  PetscCall(TSSetRHSFunction(*sieve, NULL, SieveRate, exchange));
  PetscCall(TSSetExactFinalTime(*sieve, TS_EXACTFINALTIME_MATCHSTEP));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const PetscReal mixture[5] = {0.5, 1, 1, 1, 1}, end = 0.5;
  Exchange exchange = {0};
  TFProblem problem;
  TFModel model;
  TS fluid, sieve = NULL;
  TFFlow flow;
  Vec U, V = NULL;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetBox(flow, 1, (PetscInt[]){32}, NULL, NULL));
  PetscCall(TFFlowSetBoundary(flow, NULL, TF_BOUNDARY_PERIODIC));
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetRiemann(problem, mixture, mixture, 0));
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelSetSource(model, Drag, &exchange));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &fluid));
  PetscCall(TFFlowAttach(flow, fluid));
  PetscCall(TSSetMaxTime(fluid, end));
  PetscCall(TSGetSolution(fluid, &U));
  PetscCall(CreateSieve(&exchange, &V, &sieve));

  for (PetscReal t = 0; t < end;) {
    PetscCall(TSStep(fluid));
    PetscCall(TSGetTime(fluid, &t));
    PetscCall(MeanVelocity(flow, U, &exchange.meanVelocity));
    PetscCall(TSSetMaxTime(sieve, t));
    PetscCall(TSSolve(sieve, V));
    PetscCall(VecSum(V, &exchange.sieveSpeed));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "mixture %.5f, sieve %.5f\n", exchange.meanVelocity, exchange.sieveSpeed));

  PetscCall(VecDestroy(&V));
  PetscCall(TSDestroy(&sieve));
  PetscCall(TSDestroy(&fluid));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(PetscFinalize());
  return 0;
}
