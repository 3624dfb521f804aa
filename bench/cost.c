/* Times the steps of the run that the options describe, and the core's peak between them. Prints one line of JSON.
   The machine's other tenants only ever slow things down, so of both it keeps the best. */
#include <sys/resource.h>
#include <twofluid.h>
#include <twofluid/private/lanes.h>

#define CHAINS 12
#define ROUNDS 500000

/* GFLOP/s of fused multiply-adds on the widest vectors. */
static double Peak(void)
{
  volatile double factor = 0.999999;
  const TFLanes a = TFSplat(factor), b = 1 - a;
  const double start = MPI_Wtime();
  TFLanes chain[CHAINS];

  for (int c = 0; c < CHAINS; c++) chain[c] = TFSplat(c);
  for (int round = 0; round < ROUNDS; round++) {
    TF_UNROLL
    for (int c = 0; c < CHAINS; c++) chain[c] = chain[c] * a + b;
  }
  for (int c = 0; c < CHAINS; c++) factor += chain[c][0];
  return 2e-9 * TF_LANES * CHAINS * ROUNDS / (MPI_Wtime() - start);
}

static double PeakMemory(void)
{
  struct rusage usage;

  return getrusage(RUSAGE_SELF, &usage) ? NAN : 1024.0 * (double)usage.ru_maxrss;
}

int main(int argc, char **argv)
{
  double startUp, best = INFINITY, peak = 0, flops[2] = {0};
  PetscInt unknowns, vars, steps;
  TFIntegrals totals;
  TFModel model;
  TFFlow flow;
  Vec U;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  startUp = PeakMemory();
  PetscCall(TFInitializePackage());
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSGetMaxSteps(ts, &steps));
  for (PetscInt step = 0; step < steps; step++) {
    double start;

    if (step % 4 == 0) peak = fmax(peak, Peak());
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    PetscCall(PetscGetFlops(&flops[0]));
    start = MPI_Wtime();
    PetscCall(TSStep(ts));
    best = fmin(best, MPI_Wtime() - start);
    PetscCall(PetscGetFlops(&flops[1]));
  }
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(VecGetSize(U, &unknowns));
  PetscCall(TFFlowFromTS(ts, &flow));
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelGetVariables(model, &vars, NULL));
  PetscCall(TFFlowIntegrate(flow, U, &totals));
  PetscCall(PetscPrintf(
      PETSC_COMM_WORLD, "{\"ns\": %.1f, \"peak\": %.2f, \"gflops\": %.2f, \"memory\": %.2f, \"troubled\": %.4f}\n",
      1e9 * best * (double)vars / (double)unknowns, peak, steps ? 1e-9 * (flops[1] - flops[0]) / best : 0,
      (PeakMemory() - startUp) / (8.0 * (double)unknowns), totals.troubled));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
