/* Times the steps of the run that the options describe, and the core's peak between them. Prints one line of JSON.
   Other work on the machine only ever slows things down, so of both it keeps the best; `mean` is over all steps. */
#include <time.h>
#include <twofluid.h>
#include <twofluid/private/lanes.h>

#define CHAINS 12
#define ROUNDS 500000

/* One rank is not charged for the time in which it does not run. Several wait for each other, which does count. */
static double Now(void)
{
  struct timespec now;
  int ranks;

  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  clock_gettime(ranks > 1 ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* GFLOP/s of fused multiply-adds on the widest vectors. */
static double Peak(void)
{
  volatile double factor = 0.999999;
  const TFLanes a = TFSplat(factor), b = 1 - a;
  const double start = Now();
  TFLanes chain[CHAINS];

  for (int c = 0; c < CHAINS; c++) chain[c] = TFSplat(c);
  for (int round = 0; round < ROUNDS; round++) {
    TF_UNROLL
    for (int c = 0; c < CHAINS; c++) chain[c] = chain[c] * a + b;
  }
  for (int c = 0; c < CHAINS; c++) factor += chain[c][0];
  return 2e-9 * TF_LANES * CHAINS * ROUNDS / (Now() - start);
}

/* getrusage() would begin at the peak of the process that started this one. */
static double PeakMemory(void)
{
  FILE *status = fopen("/proc/self/status", "r");
  double bytes = 0;
  char line[256];

  while (status && fgets(line, sizeof line, status))
    if (!strncmp(line, "VmHWM:", 6)) bytes = 1024 * strtod(line + 6, NULL);
  if (status) (void)fclose(status);
  return bytes;
}

int main(int argc, char **argv)
{
  double startUp, best = INFINITY, seconds = 0, perNode, peak = 0, flops[2] = {0};
  PetscInt unknowns, vars, mostSteps, steps = 0;
  PetscReal t = 0, endTime;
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
  PetscCall(TSGetMaxSteps(ts, &mostSteps));
  PetscCall(TSGetMaxTime(ts, &endTime));
  for (; steps < mostSteps && t < endTime; steps++) {
    double start, taken;

    if (steps % 4 == 0 && steps < 200) peak = fmax(peak, Peak());
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    PetscCall(PetscGetFlops(&flops[0]));
    start = Now();
    PetscCall(TSStep(ts));
    taken = Now() - start;
    best = fmin(best, taken);
    seconds += taken;
    PetscCall(TSGetTime(ts, &t));
    PetscCall(PetscGetFlops(&flops[1]));
  }
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(VecGetSize(U, &unknowns));
  PetscCall(TFFlowFromTS(ts, &flow));
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelGetVariables(model, &vars, NULL));
  PetscCall(TFFlowIntegrate(flow, U, &totals));
  perNode = 1e9 * (double)vars / (double)unknowns;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "{\"ns\": %.1f, \"peak\": %.2f, \"mean\": %.1f, \"seconds\": %.3f, "
                        "\"gflops\": %.2f, \"memory\": %.2f, \"megabytes\": %.0f, \"troubled\": %.4f}\n",
                        perNode * best, peak, steps ? perNode * seconds / (double)steps : 0, seconds,
                        steps ? 1e-9 * (flops[1] - flops[0]) / best : 0,
                        (PeakMemory() - startUp) / (8.0 * (double)unknowns), 1e-6 * PeakMemory(), totals.troubled));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
