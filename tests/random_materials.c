/* Seeded random Riemann problems of the model kapila, between all materials, in a closed tube or with -plane a box.
   Each must end with admissible states, and with the masses and the energy that it began with.
   With -boiling two phases are a liquid and its vapour, and no relaxation of theirs may lower the entropy. */
#include "seeded.h"
#include "entropy.h"

#define SAMPLES    400
#define MOST_STEPS 10000

/* The density is drawn from a range, times (1 + p / scale)^exponent. A denser solid would have less than no heat. */
static const struct {
  const char *name;
  PetscReal rho[2], scale, exponent;
} materials[] = {{"air", {0.004, 0.12}, 100, 0.55},   {"helium", {0.001, 0.02}, 100, 0.55},
                 {"r22", {0.02, 0.25}, 100, 0.55},    {"steam", {0.002, 0.06}, 100, 0.55},
                 {"water", {900, 1050}, 1e9, 0.1},    {"dodecane", {500, 900}, 4e8, 0.2},
                 {"tnt", {2, 100}, 1e6, 0.3},         {"aluminium", {2650, 2785}, 2e10, 0.2},
                 {"copper", {8600, 8930}, 3e10, 0.2}, {"dodecane_vapour", {0.04, 0.5}, 100, 0.55}};

enum { STEAM = 3, WATER, DODECANE, DODECANE_VAPOUR = 9 };

static PetscBool boiling;

typedef struct {
  PetscInt dim;
  TFState regions[3]; /* left, right, and in the plane a disc */
  PetscReal position, slope, centre[2], radius;
} Problem;

static PetscErrorCode StateAt(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  const Problem *problem = ctx;

  (void)t;
  *state = problem->regions[x[0] + problem->slope * (x[1] - 0.5) > problem->position];
  if (problem->dim > 1 && hypot(x[0] - problem->centre[0], x[1] - problem->centre[1]) < problem->radius)
    *state = problem->regions[2];
  return PETSC_SUCCESS;
}

static PetscErrorCode Field(TFModel model, TFState *state, const char stem[], PetscInt phase, PetscReal **value)
{
  PetscInt index;
  char name[32];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof name, "%s%d", stem, (int)phase));
  PetscCall(TFModelGetField(model, name, &index));
  *value = (PetscReal *)state + index;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From 1e2 to 1e10 Pa, at up to 5 km/s. Every fourth state is a mixture. `speed` is 0 if a fluid cannot have it.
   With phase change, half of the states are tamer: below 1e7 Pa and 300 m/s, and from 280 to 620 K. */
static PetscErrorCode DrawState(uint64_t *seed, TFModel model, const int chosen[], PetscInt major, TFState *state,
                                PetscReal *speed)
{
  const PetscBool tame = (PetscBool)(boiling && Uniform(seed, 0, 2) < 1);
  const PetscReal p = pow(10, Uniform(seed, 2, tame ? 7 : 10));
  const PetscBool mixed = (PetscBool)(Uniform(seed, 0, 4) < 1);
  PetscReal alpha[TF_MAX_FLUIDS], sum = 0, stiffness = 0, density = 0, *value;
  PetscInt fluids;

  PetscFunctionBeginUser;
  PetscCall(TFModelGetFluidCount(model, &fluids));
  for (PetscInt k = 0; k < fluids; k++)
    sum += alpha[k] = k == major % fluids ? 1 : mixed ? pow(10, Uniform(seed, -8, 0)) : 0;
  for (PetscInt k = 0; k < fluids; k++) {
    const PetscReal *range = materials[chosen[k]].rho;
    PetscReal rho = range[0] * pow(range[1] / range[0], Uniform(seed, 0, 1)), sound, T;
    TFEOS eos;

    rho *= pow(1 + p / materials[chosen[k]].scale, materials[chosen[k]].exponent);
    PetscCall(TFModelGetEOS(model, k + 1, &eos));
    PetscCall(TFEOSEvaluateAtPressure(eos, rho, p, NULL, &sound, &T));
    if (tame && !isnan(T)) {
      PetscCall(TFEOSDensityAtTemperature(eos, p, Uniform(seed, 280, 620), &rho));
      PetscCall(TFEOSEvaluateAtPressure(eos, rho, p, NULL, &sound, NULL));
    }
    if (alpha[k] > 0) stiffness += alpha[k] * rho * sound * sound;
    density += alpha[k] * rho;
    PetscCall(Field(model, state, "rho", k + 1, &value));
    *value = rho;
    PetscCall(Field(model, state, "p", k + 1, &value));
    *value = p;
    if (k == fluids - 1) continue;
    PetscCall(Field(model, state, "alpha", k + 1, &value));
    *value = alpha[k] / sum;
  }
  for (int d = 0; d < 2; d++) state->u1[d] = state->u2[d] = (tame ? 300 : 5000) * pow(Uniform(seed, -1, 1), 3);
  *speed = stiffness > 0 ? hypot(state->u1[0], state->u1[1]) + sqrt(stiffness / density) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(PetscInt number, TFFlow flow, Problem *drawn, PetscReal *endTime)
{
  static const PetscInt counts[] = {2, 2, 3, 2, 1, 2, 4};
  const PetscInt fluids = boiling && counts[number % 7] == 1 ? 3 : counts[number % 7];
  uint64_t seed = 32452843 * (uint64_t)number + (uint64_t)drawn->dim;
  const size_t known = DODECANE_VAPOUR;
  int chosen[TF_MAX_FLUIDS] = {0};
  PetscReal fastest = 0;
  TFProblem problem;
  TFModel model;

  PetscFunctionBeginUser;
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelSetType(model, TFMODELKAPILA));
  PetscCall(TFModelSetFluidCount(model, fluids));
  for (PetscInt k = 0; k < fluids; k++) chosen[k] = (int)Uniform(&seed, 0, (PetscReal)known);
  if (boiling) {
    const PetscInt liquid = (PetscInt)Uniform(&seed, 0, (PetscReal)fluids);
    const PetscInt vapour = (liquid + (PetscInt)Uniform(&seed, 1, (PetscReal)fluids)) % fluids;

    chosen[liquid] = number % 5 < 3 ? WATER : DODECANE;
    chosen[vapour] = number % 5 < 3 ? STEAM : DODECANE_VAPOUR;
    PetscCall(TFModelSetPhaseChange(model, liquid + 1, vapour + 1));
  }
  for (PetscInt k = 0; k < fluids; k++) PetscCall(TFModelSetMaterial(model, k + 1, materials[chosen[k]].name));
  for (PetscInt region = 0; region <= drawn->dim; region++) {
    PetscReal speed = 0;

    while (speed == 0) PetscCall(DrawState(&seed, model, chosen, region, &drawn->regions[region], &speed));
    fastest = PetscMax(fastest, speed);
  }
  drawn->position = number % 3 ? Uniform(&seed, 0.45, 0.55) : 0.5;
  drawn->slope = drawn->dim > 1 ? Uniform(&seed, -0.5, 0.5) : 0;
  for (int d = 0; d < 2; d++) drawn->centre[d] = Uniform(&seed, 0.3, 0.7);
  drawn->radius = Uniform(&seed, 0.1, 0.25);
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetFunction(problem, StateAt, drawn));
  PetscCall(TFFlowSetDegree(flow, 1 + number / 7 % (drawn->dim > 1 ? 3 : 4)));
  *endTime = 0.5 / fastest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(TFFlow flow, Vec U, PetscInt dim, const TFIntegrals *before)
{
  static TFState states[SAMPLES];
  PetscReal x[SAMPLES][3] = {{0}}, total = 0;
  TFIntegrals after;
  TFModel model;

  PetscFunctionBeginUser;
  PetscCall(TFFlowIntegrate(flow, U, &after));
  PetscCall(TFFlowGetModel(flow, &model));
  if (boiling) { /* what has evaporated goes back to the liquid */
    after.mass[model->phaseChange.liquid] +=
        after.mass[model->phaseChange.vapour] - before->mass[model->phaseChange.vapour];
    after.mass[model->phaseChange.vapour] = before->mass[model->phaseChange.vapour];
    PetscCheck(entropy.fall <= ENTROPY_ROUND_OFF, PETSC_COMM_WORLD, PETSC_ERR_PLIB,
               "the entropy fell by %g of the heat capacity", entropy.fall);
  }
  for (int k = 0; k < TF_MAX_FLUIDS; k++) total += before->mass[k];
  for (int k = 0; k < TF_MAX_FLUIDS; k++)
    PetscCheck(fabs(after.mass[k] - before->mass[k]) <= 1e-11 * before->mass[k] + (boiling ? 1e-12 : 1e-14) * total,
               PETSC_COMM_WORLD, PETSC_ERR_PLIB, "mass %d went from %.17g to %.17g", k + 1, before->mass[k],
               after.mass[k]);
  /* The constants in a liquid's energy may cancel the rest, so 1e5 J/kg counts as its size too. */
  PetscCheck(fabs(after.energy - before->energy) <= 1e-11 * (fabs(before->energy) + 1e5 * total), PETSC_COMM_WORLD,
             PETSC_ERR_PLIB, "the energy went from %.17g to %.17g", before->energy, after.energy);
  for (int i = 0; i < SAMPLES; i++) {
    x[i][0] = (i + 0.5) / SAMPLES;
    x[i][1] = dim > 1 ? (i % 20 + 0.5) / 20 : 0;
  }
  PetscCall(TFFlowEvaluate(flow, U, SAMPLES, x[0], states, NULL));
  for (const TFState *s = states; s < states + SAMPLES; s++)
    PetscCheck(fabs(s->alpha1 - 0.5) <= 0.5 + 1e-6 && s->rho1 > 0 && isfinite(s->p1 + s->u1[0]), PETSC_COMM_WORLD,
               PETSC_ERR_PLIB, "alpha1 %.12g, rho1 %g, p %g", s->alpha1, s->rho1, s->p1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(PetscInt number, PetscInt dim)
{
  Problem problem = {.dim = dim};
  PetscInt steps, retries;
  PetscReal endTime = 0;
  TFIntegrals before;
  PetscBool show;
  TFModel model;
  TFFlow flow;
  Vec U;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetBox(flow, dim, dim > 1 ? (PetscInt[]){6, 6} : (PetscInt[]){12}, NULL, NULL));
  PetscCall(TFFlowSetBoundary(flow, NULL, TF_BOUNDARY_WALL));
  PetscCall(Draw(number, flow, &problem, &endTime));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, endTime));
  PetscCall(TSSetMaxSteps(ts, MOST_STEPS));
  PetscCall(TSSetUp(ts));
  PetscCall(TFFlowGetModel(flow, &model));
  if (boiling) WatchEntropy(model);
  PetscCall(TSViewFromOptions(ts, NULL, "-problem_view"));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-problem_view", &show));
  for (PetscInt region = 0; show && region <= dim; region++)
    PetscCall(PetscRealView(sizeof(TFState) / sizeof(PetscReal), (PetscReal *)&problem.regions[region], NULL));
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(TFFlowIntegrate(flow, U, &before));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(TSGetStepRejections(ts, &retries));
  PetscCheck(steps < MOST_STEPS, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "the time step collapsed");
  PetscCall(Check(flow, U, dim, &before));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "problem %d: %d steps, %d retries\n", (int)number, (int)steps, (int)retries));
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt first = 0, count = 1, failures = 0;
  PetscBool plane = PETSC_FALSE;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-plane", &plane, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-boiling", &boiling, NULL));
  for (PetscInt number = first; number < first + count; number++) {
    PetscCall(PetscPushErrorHandler(Report, &number));
    if (Solve(number, plane ? 2 : 1) != PETSC_SUCCESS) failures++;
    PetscCall(PetscPopErrorHandler());
  }
  if (boiling) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "relaxations: %.0f\n", entropy.changes));
  PetscCall(PetscFinalize());
  return failures > 0;
}
