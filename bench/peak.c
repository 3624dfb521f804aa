/* Prints this core's peak in GFLOP/s: fused multiply-adds on the widest vectors, the best of several short runs. */
#include <time.h>
#include <twofluid/private/lanes.h>

#define CHAINS 12
#define ROUNDS 2000000

static double Seconds(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(void)
{
  volatile double factor = 0.999999, sink = 0;
  double best = 0;

  for (int run = 0; run < 25; run++) {
    const TFLanes a = TFSplat(factor), b = 1 - a;
    const double start = Seconds();
    TFLanes chain[CHAINS];

    for (int c = 0; c < CHAINS; c++) chain[c] = TFSplat(c);
    for (int round = 0; round < ROUNDS; round++) {
      TF_UNROLL
      for (int c = 0; c < CHAINS; c++) chain[c] = chain[c] * a + b;
    }
    best = fmax(best, 2e-9 * TF_LANES * CHAINS * ROUNDS / (Seconds() - start));
    for (int c = 0; c < CHAINS; c++) sink += chain[c][0];
  }
  printf("%.2f\n", best);
  return 0;
}
