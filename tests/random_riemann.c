/* Seeded random Riemann problems in a closed tube. Each must end with admissible states and the masses it began with.
 */
#include "seeded.h"

#define SAMPLES 400

/* Phase 2 is up to 1000 times as dense as phase 1, and the pressures jump by up to 1000. Every third side is a pure
   phase or nearly so, and in every fourth problem the sides part fast enough to leave a vacuum. */
static PetscErrorCode Draw(PetscInt number, TFFlow flow, PetscReal *endTime)
{
  const PetscReal purest[] = {0, 1, 1e-8, 1 - 1e-5};
  uint64_t seed = 7919 * (uint64_t)number;
  const PetscReal heavy = pow(1000, Uniform(&seed, 0, 1));
  PetscReal sides[2][5], fastest = 0;
  TFProblem problem;
  TFModel model;
  TFEOS eos[2];

  PetscFunctionBeginUser;
  PetscCall(TFFlowGetModel(flow, &model));
  for (int k = 0; k < 2; k++) PetscCall(TFModelGetEOS(model, k + 1, &eos[k]));
  PetscCall(TFEOSSetIdeal(eos[0], Uniform(&seed, 1.1, 3), 0));
  if (number % 2) PetscCall(TFEOSSetStiffened(eos[1], Uniform(&seed, 2, 7), 0, heavy, Uniform(&seed, 2, 10), 1));
  else PetscCall(TFEOSSetIdeal(eos[1], 2, -2 * log(heavy)));
  for (int s = 0; s < 2; s++) {
    sides[s][0] = Uniform(&seed, 0, 3) < 1 ? purest[(int)Uniform(&seed, 0, 4)] : Uniform(&seed, 0.01, 0.99);
    for (int k = 0; k < 2; k++) {
      PetscReal sound;

      PetscCall(TFEOSDensity(eos[k], pow(1000, Uniform(&seed, -0.5, 0.5)), &sides[s][1 + k]));
      if (k == 0 && number % 5 == 0 && s == 1) sides[s][1] = sides[0][1] / 1000;
      PetscCall(TFEOSEvaluate(eos[k], sides[s][1 + k], NULL, NULL, &sound));
      sides[s][3 + k] = sound * (number % 4 == 0 ? (2 * s - 1) * Uniform(&seed, 2, 12) : Uniform(&seed, -1, 1));
      fastest = PetscMax(fastest, fabs(sides[s][3 + k]) + sound);
    }
  }
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetRiemann(problem, sides[0], sides[1], Uniform(&seed, 0.45, 0.55)));
  PetscCall(TFFlowSetDegree(flow, 1 + number / 4 % 4));
  *endTime = 0.6 / fastest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Real air and water between 1e5 and 1e9 Pa, at up to 500 m/s. Two sides in three are pure. In every fourth problem the
   phases of a side differ in pressure and velocity. */
static PetscErrorCode DrawWaterAndAir(PetscInt number, TFFlow flow, PetscReal *endTime)
{
  const PetscReal purest[] = {0, 1, 0, 1, 1e-6, 1 - 1e-6};
  uint64_t seed = 104729 * (uint64_t)number;
  PetscReal sides[2][5], fastest = 0;
  TFProblem problem;
  TFModel model;
  TFEOS eos[2];

  PetscFunctionBeginUser;
  PetscCall(TFFlowGetModel(flow, &model));
  for (int k = 0; k < 2; k++) PetscCall(TFModelGetEOS(model, k + 1, &eos[k]));
  PetscCall(TFEOSSetIdeal(eos[0], 1.4, 11.2577));
  PetscCall(TFEOSSetStiffened(eos[1], 7.15, 0, 1000, 1500, 1e5));
  for (int s = 0; s < 2; s++) {
    PetscReal p = 0, u = 0, sound;

    sides[s][0] = Uniform(&seed, 0, 3) < 2 ? purest[(int)Uniform(&seed, 0, 6)] : Uniform(&seed, 0.001, 0.999);
    for (int k = 0; k < 2; k++) {
      if (k == 0 || number % 4 == 0) {
        p = 1e5 * pow(1e4, PetscClipInterval(Uniform(&seed, -0.2, 1.2), 0, 1));
        u = 500 * pow(Uniform(&seed, -1, 1), 3);
      }
      PetscCall(TFEOSDensity(eos[k], p, &sides[s][1 + k]));
      PetscCall(TFEOSEvaluate(eos[k], sides[s][1 + k], NULL, NULL, &sound));
      sides[s][3 + k] = u;
      fastest = PetscMax(fastest, fabs(u) + sound);
    }
  }
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetRiemann(problem, sides[0], sides[1], number % 3 ? Uniform(&seed, 0.45, 0.55) : 0.5));
  PetscCall(TFFlowSetDegree(flow, 1 + number / 4 % 4));
  *endTime = 0.6 / fastest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(TFFlow flow, Vec U, const TFIntegrals *before)
{
  PetscReal x[SAMPLES][3] = {{0}};
  TFState states[SAMPLES];
  TFIntegrals after;

  PetscFunctionBeginUser;
  PetscCall(TFFlowIntegrate(flow, U, &after));
  for (int k = 0; k < 2; k++)
    PetscCheck(fabs(after.mass[k] - before->mass[k]) <= 1e-11 * before->mass[k] + 1e-14 * before->mass[1 - k],
               PETSC_COMM_WORLD, PETSC_ERR_PLIB, "mass %d went from %.17g to %.17g", k + 1, before->mass[k],
               after.mass[k]);
  for (int i = 0; i < SAMPLES; i++) x[i][0] = (i + 0.5) / SAMPLES;
  PetscCall(TFFlowEvaluate(flow, U, SAMPLES, x[0], states, NULL));
  for (const TFState *s = states; s < states + SAMPLES; s++)
    PetscCheck(fabs(s->alpha1 - 0.5) <= 0.5 + 1e-9 && s->rho1 > 0 && s->rho2 > 0 &&
                   isfinite(s->p1 + s->p2 + s->u1[0] + s->u2[0]),
               PETSC_COMM_WORLD, PETSC_ERR_PLIB, "alpha1 %.12g, rho1 %g, rho2 %g", s->alpha1, s->rho1, s->rho2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(PetscInt number, PetscBool water)
{
  const PetscInt mostSteps = 20000;
  PetscInt steps, retries;
  PetscReal endTime = 0;
  TFIntegrals before;
  TFFlow flow;
  Vec U;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetBox(flow, 1, (PetscInt[]){32}, NULL, NULL));
  PetscCall(TFFlowSetBoundary(flow, NULL, TF_BOUNDARY_WALL));
  PetscCall((water ? DrawWaterAndAir : Draw)(number, flow, &endTime));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, endTime));
  PetscCall(TSSetMaxSteps(ts, mostSteps));
  PetscCall(TSSetUp(ts));
  PetscCall(TSViewFromOptions(ts, NULL, "-problem_view"));
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(TFFlowIntegrate(flow, U, &before));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(TSGetStepRejections(ts, &retries));
  PetscCheck(steps < mostSteps, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "the time step collapsed");
  PetscCall(Check(flow, U, &before));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "problem %d: %d steps, %d retries\n", (int)number, (int)steps, (int)retries));
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt first = 0, count = 1, failures = 0;
  PetscBool water = PETSC_FALSE;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-water", &water, NULL));
  for (PetscInt number = first; number < first + count; number++) {
    PetscCall(PetscPushErrorHandler(Report, &number));
    failures += Solve(number, water) != PETSC_SUCCESS;
    PetscCall(PetscPopErrorHandler());
  }
  PetscCall(PetscFinalize());
  return failures > 0;
}
