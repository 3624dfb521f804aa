/* Seeded random set-ups, each tried for one invariant. A set-up is a line of options, which a failure prints for the
   driver. A run that has warned may break its invariant, but with -radial none may. With -energy the model is kapila.
   With -boiling it is too, for hot water and steam that change phase, and often conduct heat.
   With -allmach the stepper is that, and with -splash too the water falls and splashes for a second.
   With -adaptive the meshes in 2D and 3D adapt. */
#include "seeded.h"

#define POINTS    60
#define SLOW      20.0 /* a softened speed of sound */
#define Pick(...) PickFrom(seed, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *), (const char *[]){__VA_ARGS__})

typedef enum { REST, MIRROR, SWAP, OFFSET, BUDGETS, INVARIANTS, RADIAL = INVARIANTS, SPLASH } Invariant;

typedef struct {
  PetscBool radial, energy, allmach, splash, boiling, adaptive;
} Family;

/* Each invariant from MIRROR to OFFSET compares a set-up with its twin. */
typedef struct {
  Invariant invariant;
  PetscBool twin, radial, onMesh, gravity, energy, allmach, boiling;
  int dim, mirrored; /* the axis */
  PetscReal sound;
  char options[4096];
} SetUp;

typedef struct {
  TFState states[POINTS];
  TFIntegrals first, last;
  PetscReal mostEnergy;
  PetscInt warnings;
} Result;

static char meshes[2][PETSC_MAX_PATH_LEN]; /* distorted, of the unit square and the unit cube */

static const char *PickFrom(uint64_t *seed, size_t count, const char *const choices[])
{
  return choices[(size_t)Uniform(seed, 0, (PetscReal)count)];
}

static PetscBool Chance(uint64_t *seed, PetscReal probability)
{
  return (PetscBool)(Uniform(seed, 0, 1) < probability);
}

__attribute__((format(printf, 2, 3))) static void Add(SetUp *s, const char format[], ...)
{
  const size_t used = strlen(s->options);
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(s->options + used, sizeof s->options - used, format, arguments);
  va_end(arguments);
}

static PetscBool Is(const SetUp *s, Invariant invariant)
{
  return (PetscBool)(s->twin && s->invariant == invariant);
}

/* The number of the light phase, or of the heavy one. */
static int Phase(const SetUp *s, int heavy)
{
  return heavy == (int)Is(s, SWAP) ? 1 : 2;
}

static const char *Coordinate(const SetUp *s, int axis)
{
  static const char *const names[2][3] = {{"x", "y", "z"}, {"(1-x)", "(1-y)", "(1-z)"}};

  return names[Is(s, MIRROR) && axis == s->mirrored][axis];
}

static void DrawGrid(uint64_t *seed, SetUp *s)
{
  const PetscBool radial = (PetscBool)(s->invariant == RADIAL);
  const PetscReal kind = Uniform(seed, 0, 1);
  const int degree = (int)Uniform(seed, 1, 6);

  s->dim = Chance(seed, radial ? 0.1 : 0.6) || s->invariant == SPLASH ? 2 : 1;
  if (!radial && Chance(seed, 0.08)) s->dim = 3;
  s->radial = (PetscBool)(radial || (s->dim < 3 && Chance(seed, 0.3) && (s->dim == 2 || s->invariant != MIRROR)));
  s->mirrored = s->radial ? 1 : (int)Uniform(seed, 0, s->dim);
  s->onMesh = (PetscBool)(kind < 0.2 && s->dim > 1 && s->invariant != MIRROR);
  Add(s, "-tf_degree %d", s->dim == 3 ? 1 + degree % 2 : s->dim == 2 ? 1 + degree % 3 : degree);
  if (s->radial) Add(s, " -tf_geometry %s", s->dim == 1 ? Pick("cylindrical", "spherical") : "cylindrical");
  if (s->onMesh) Add(s, " -dm_plex_filename %s", meshes[s->dim - 2]);
  for (int d = 0; !s->onMesh && d < s->dim; d++)
    Add(s, "%s%d", d ? "," : " -tf_cells ",
        (int)Uniform(seed, 3,
                     s->dim == 1   ? 16
                     : s->dim == 2 ? 7
                                   : 4) +
            3 * (s->dim == 1));
  if (!s->onMesh && kind > 0.8) Add(s, " -dm_type plex");
  if (!s->onMesh && kind > 0.6 && kind < 0.9) {
    const int axis = (int)Uniform(seed, 0, s->dim);

    Add(s, " -tf_stretch_%c %s", 'x' + axis, Is(s, MIRROR) && axis == s->mirrored ? "1.4*x-0.4*x^2" : "0.6*x+0.4*x^2");
  }
}

/* Gives whether the scheme keeps a surface sharp. */
static PetscBool DrawPhysics(uint64_t *seed, SetUp *s)
{
  const PetscBool violent = (PetscBool)(s->invariant == RADIAL),
                  equilibrium = (PetscBool)(Chance(seed, 0.5) || s->energy || s->allmach);
  const PetscBool paper = (PetscBool)(!equilibrium && !violent && s->invariant != REST && Chance(seed, 0.3));
  const PetscReal ratio = s->invariant == REST || !paper ? pow(10, (int)Uniform(seed, 1, 4)) : 2;

  s->sound = violent || s->allmach ? 1500 : SLOW;
  if (violent && s->energy) Add(s, " -tf_phase1_material air -tf_phase2_material water -tf_problem_temperature 300");
  else if (violent)
    Add(s, " -tf_phase1_eos_gamma 1.4 -tf_phase1_eos_entropy 11.257675285 -tf_phase1_eos_rho0 1.2"
           " -tf_phase2_eos_type stiffened -tf_phase2_eos_gamma 7.15 -tf_phase2_eos_rho0 1000 -tf_phase2_eos_c0 1500"
           " -tf_phase2_eos_p0 1e5");
  for (int heavy = 0; !violent && heavy < 2; heavy++) {
    const int k = Phase(s, heavy);

    Add(s, " -tf_phase%d_eos_type stiffened -tf_phase%d_eos_gamma 2 -tf_phase%d_eos_c0 %g", k, k, k, s->sound);
    Add(s, " -tf_phase%d_eos_rho0 %g -tf_phase%d_eos_p0 %g", k, heavy ? 1000 : 1000 / ratio, k,
        Is(s, OFFSET) ? 1e5 : 0);
    if (s->energy && s->invariant != REST) Add(s, " -tf_problem_rho%d %g", k, heavy ? 1000 : 1000 / ratio);
  }
  if (equilibrium)
    Add(s, " -tf_model_type %s %s", s->energy ? "kapila" : "equilibrium", Pick("", "-tf_model_immiscible"));
  else
    Add(s, " %s",
        Pick("", "", "-tf_model_type godunov_powell",
             violent ? "-tf_model_type glm -tf_model_cleaning_speed 1500"
                     : "-tf_model_type glm -tf_model_cleaning_speed 20",
             "-tf_model_relaxation_time 1e-9", "-tf_model_relaxation_time 1e-9 -tf_model_friction 1e9",
             "-tf_model_relaxation_time 1 -tf_model_friction 10"));
  if (paper) Add(s, " -tf_flux_type rusanov -tf_limiter_type %s", Pick("muscl", "weno3"));
  if (equilibrium && !violent && s->dim > 1 && Chance(seed, 0.3))
    Add(s, " -tf_model_surface_tension %g", s->invariant == REST ? 0.07 : 2);
  if (!violent && Chance(seed, 0.3))
    Add(s, " -tf_phase%d_viscosity 0.001 -tf_phase%d_viscosity 1", Phase(s, 0), Phase(s, 1));
  if (Chance(seed, 0.15)) Add(s, " -tf_limiter_always");
  s->gravity = (PetscBool)(s->invariant == REST ? Chance(seed, 0.8) : !violent && Chance(seed, 0.5));
  for (int d = 0; s->gravity && d < s->dim; d++)
    Add(s, "%s%g", d ? "," : " -tf_model_gravity ",
        d < s->dim - 1                      ? 0
        : Is(s, MIRROR) && d == s->mirrored ? 9.81
                                            : -9.81);
  if (s->invariant == REST) {
    const PetscReal level = Uniform(seed, 0.3, 0.7), g = s->gravity ? 9.81 / (s->sound * s->sound) : 0;
    const PetscReal stiffness = 500 * s->sound * s->sound;
    const char *height = Coordinate(s, s->dim - 1);

    Add(s, " -tf_problem_alpha1 %s>%g -tf_problem_p (%s>%g?%g:%g)*((1+%.17g*(%g-%s))^2-1)", height, level, height,
        level, stiffness / ratio, stiffness, g, level, height);
    for (int k = 1; s->energy && k <= 2; k++)
      Add(s, " -tf_problem_rho%d %g*(1+%.17g*(%g-%s))", k, k == 1 ? 1000 / ratio : 1000, g, level, height);
  }
  return (PetscBool)!paper;
}

static void DrawBoundaries(uint64_t *seed, SetUp *s, PetscBool sharp)
{
  Add(s, " -tf_bc wall");
  for (int d = s->radial; !s->onMesh && d < s->dim; d++) {
    const PetscBool closed = (PetscBool)(s->invariant >= BUDGETS), weighs = (PetscBool)(s->gravity && d == s->dim - 1);
    const char *open = closed  ? "wall"
                       : sharp ? Pick("outflow", "state", "pressure", "wall")
                               : Pick("outflow", "state");

    if (!weighs && Chance(seed, 0.25)) Add(s, " -tf_bc_%cmin periodic -tf_bc_%cmax periodic", 'x' + d, 'x' + d);
    else Add(s, " -tf_bc_%c%s %s", 'x' + d, Is(s, MIRROR) && d == s->mirrored ? "min" : "max", open);
  }
}

/* A ball of one fluid in the other, with a pressure and a velocity of its own. */
static void DrawBall(uint64_t *seed, SetUp *s, PetscBool sharp)
{
  const PetscBool violent = (PetscBool)(s->invariant == RADIAL);
  const PetscReal purity = sharp && Chance(seed, 0.8) ? 1 : 0.9, light = Chance(seed, 0.5) ? purity : 1 - purity;
  const PetscReal inside = Is(s, SWAP) ? 1 - light : light;
  SetUp ball = {.options = "("};
  PetscReal p[2];

  for (int d = 0; d < s->dim; d++)
    Add(&ball, "+(%s-%g)^2", Coordinate(s, d), violent && !d ? 0 : Uniform(seed, 0.35, 0.65));
  Add(&ball, "<%g)", pow(Uniform(seed, 0.2, violent ? 0.5 : 0.3), 2));
  for (int i = 0; i < 2; i++)
    p[i] =
        violent ? 1e5 * pow(2000, fmax(Uniform(seed, -1, 1), 0)) : (int)Uniform(seed, 0, 8) + (Is(s, OFFSET) ? 1e5 : 0);
  Add(s, " -tf_problem_alpha1 %s?%g:%g -tf_problem_p %s?%.9g:%.9g", ball.options, inside, 1 - inside, ball.options,
      p[0], p[1]);
  for (int d = 0; d < s->dim; d++) {
    const PetscReal u = (Is(s, MIRROR) && d == s->mirrored ? -1 : 1) * Uniform(seed, -1, 1) * (violent ? 400 : 1);

    if (violent) Add(s, " -tf_problem_u_%c %g*(%d-%s)^2", 'x' + d, u, (int)Chance(seed, 0.5), ball.options);
    else
      Add(s, " -tf_problem_u_%c %g*sin(3*%s)*(1+%s)", 'x' + d, u / 2, Coordinate(s, d), Coordinate(s, s->dim - 1 - d));
  }
}

/* Water and steam near saturation. At rest the water is subcooled and the steam superheated. Otherwise a ball of one in
   the other boils or condenses, as its pressure and its velocity ask. */
static void DrawBoiling(uint64_t *seed, SetUp *s)
{
  const int steam = Phase(s, 0), water = Phase(s, 1);
  const PetscReal wetness = Chance(seed, 0.6) ? 1 : 0.9, light = Chance(seed, 0.5) ? wetness : 1 - wetness;
  const PetscReal inside = Is(s, SWAP) ? 1 - light : light, T = Uniform(seed, 340, 400);
  SetUp ball = {.options = "("};

  Add(s, " -tf_model_type kapila -tf_phase%d_material steam -tf_phase%d_material water", steam, water);
  Add(s, " -tf_model_phase_change %d,%d %s", water, steam, Pick("", "", "-tf_model_immiscible", "-tf_limiter_always"));
  if (Chance(seed, 0.3)) Add(s, " -tf_phase%d_viscosity 0.1 -tf_phase%d_viscosity 10", steam, water);
  if (s->invariant != REST && Chance(seed, 0.5))
    Add(s, " -tf_phase%d_conductivity 200 -tf_phase%d_conductivity 5000", steam, water);
  DrawBoundaries(seed, s, PETSC_TRUE);
  for (int d = 0; d < s->dim; d++) Add(&ball, "+(%s-%g)^2", Coordinate(s, d), Uniform(seed, 0.35, 0.65));
  Add(&ball, "<%g)", pow(Uniform(seed, 0.2, 0.3), 2));
  if (s->invariant == REST) {
    Add(s, " -tf_problem_alpha1 %s -tf_problem_p 1e5 -tf_problem_temperature1 400 -tf_problem_temperature2 350",
        ball.options);
    return;
  }
  Add(s, " -tf_problem_alpha1 %s?%g:%g -tf_problem_temperature %g", ball.options, inside, 1 - inside, T);
  Add(s, " -tf_problem_p %s?%g:1e5", ball.options, Uniform(seed, 3e4, 3e5));
  for (int d = 0; d < s->dim; d++)
    Add(s, " -tf_problem_u_%c %g*sin(3*%s)", 'x' + d,
        (Is(s, MIRROR) && d == s->mirrored ? -1 : 1) * Uniform(seed, -10, 10), Coordinate(s, d));
}

/* Real water, in a pool and in a block that is thrown through real air. */
static void DrawSplash(uint64_t *seed, SetUp *s)
{
  const char *height = Coordinate(s, s->dim - 1);

  Add(s, " -tf_model_type equilibrium -tf_phase1_material air -tf_phase2_material water -tf_bc wall %s",
      Pick("", "-tf_model_immiscible", "-tf_model_surface_tension 0.0728 -tf_phase2_viscosity 1e-3"));
  Add(s, " -tf_model_gravity %s-9.81 -tf_problem_p 101325", s->dim == 2 ? "0," : "0,0,");
  Add(s, " -tf_problem_alpha1 %s>%g&&(0", height, Uniform(seed, -0.1, 0.3));
  for (int d = 0; d < s->dim; d++) {
    const PetscReal centre = Uniform(seed, d < s->dim - 1 ? 0 : 0.5, 0.9);

    Add(s, "||abs(%s-%g)>%g", Coordinate(s, d), centre, Uniform(seed, 0.1, 0.4));
  }
  Add(s, ")");
  for (int d = s->radial; d < s->dim; d++)
    Add(s, " -tf_problem_u_%c %g*sin(pi*%s)*%s", 'x' + d, Uniform(seed, -5, 5), Coordinate(s, d), height);
  Add(s, " -ts_max_time 1 -ts_max_steps 20000");
}

static SetUp Draw(PetscInt number, Family family, PetscBool twin)
{
  const PetscBool radial = family.radial;
  uint64_t state = 15485863 * (uint64_t)number + radial, *seed = &state;
  SetUp s = {.invariant = family.splash ? SPLASH
                          : radial      ? RADIAL
                                        : (Invariant)(number % INVARIANTS),
             .twin = twin,
             .energy = family.energy,
             .boiling = family.boiling,
             .allmach = (PetscBool)(family.allmach || family.splash)};

  if (s.boiling && s.invariant == OFFSET) s.invariant = BUDGETS; /* a saturation curve has its own zero of pressure */
  DrawGrid(seed, &s);
  Add(&s, " -tf_problem_type formula");
  if (s.allmach) Add(&s, " -ts_type allmach");
  if (family.adaptive && s.dim > 1) Add(&s, " -tf_adapt_levels %d -tf_adapt_interval 7", 4 - s.dim);
  if (family.splash) {
    DrawSplash(seed, &s);
    return s;
  }
  if (s.allmach && s.invariant > REST && s.invariant < BUDGETS) Add(&s, " -tf_pressure_ksp_rtol 1e-12");
  if (s.boiling) DrawBoiling(seed, &s);
  else {
    const PetscBool sharp = DrawPhysics(seed, &s);

    DrawBoundaries(seed, &s, sharp);
    if (s.invariant != REST) DrawBall(seed, &s, sharp);
  }
  if (radial) Add(&s, " -ts_max_time %g -ts_max_steps 50000", s.dim == 1 ? 2e-3 : 1e-3);
  else Add(&s, " -ts_max_time 100 -ts_max_steps %d", s.invariant == REST || s.invariant == BUDGETS ? 150 : 30);
  return s;
}

static PetscErrorCode NoteEnergy(TS ts, PetscInt step, PetscReal t, Vec U, void *ctx)
{
  Result *result = ctx;
  TSConvergedReason reason;
  TFFlow flow;

  PetscFunctionBeginUser;
  (void)t;
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (step % 16 && !reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFFlowFromTS(ts, &flow));
  PetscCall(TFFlowIntegrate(flow, U, &result->last));
  if (!step) result->first = result->last;
  result->mostEnergy = step ? PetscMax(result->mostEnergy, result->last.energy) : result->last.energy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const SetUp *s, Result *result)
{
  PetscReal x[POINTS][3] = {{0}};
  TSConvergedReason reason;
  const char *const *texts;
  uint64_t seed = 1;
  PetscInt count;
  TFFlow flow;
  Vec U;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, s->options));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSMonitorSet(ts, NoteEnergy, result, NULL));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCheck(s->invariant < RADIAL || reason == TS_CONVERGED_TIME, PETSC_COMM_WORLD, PETSC_ERR_PLIB,
             "the step collapsed");
  for (int i = 0; i < POINTS; i++)
    for (int d = 0; d < s->dim; d++) {
      x[i][d] = Uniform(&seed, 0, 1);
      if (Is(s, MIRROR) && d == s->mirrored) x[i][d] = 1 - x[i][d];
    }
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(TFFlowEvaluate(flow, U, POINTS, x[0], result->states, NULL));
  PetscCall(TFFlowGetWarnings(flow, &count, &texts));
  result->warnings = 0;
  for (PetscInt i = 0; i < count; i++)
    result->warnings += !strstr(texts[i], "is compressed") && !strstr(texts[i], "is sound") &&
                        !strstr(texts[i], "boils"); /* those excuse nothing */
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The light phase's fraction, and over the slow speed of sound the flux of volume and the pressure's velocity in water.
 */
static void Describe(const SetUp *s, const TFState *state, PetscReal values[5])
{
  const PetscReal alpha = state->alpha1, p = alpha * state->p1 + (1 - alpha) * state->p2;

  values[0] = Is(s, SWAP) ? 1 - alpha : alpha;
  values[1] = (p - (Is(s, OFFSET) ? 1e5 : 0)) / (1000 * SLOW * SLOW);
  for (int d = 0; d < 3; d++)
    values[2 + d] =
        (alpha * state->u1[d] + (1 - alpha) * state->u2[d]) / SLOW * (Is(s, MIRROR) && d == s->mirrored ? -1 : 1);
}

/* The error over what the invariant allows. At rest that is 1 mm/s, as the grids are too coarse for the initial state.
 */
static PetscReal Excess(const SetUp s[2], const Result results[2])
{
  const TFIntegrals *first = &results->first, *last = &results->last;
  PetscReal most = 0, values[2][5];

  if (s->boiling && s->invariant == BUDGETS) {
    const PetscReal mass = first->mass[0] + first->mass[1];

    return PetscMax(fabs(last->mass[0] + last->mass[1] - mass), fabs(last->energy - first->energy) / 1e6) /
           (1e-11 * mass);
  }
  if (s->invariant >= BUDGETS) {
    /* Slow flows have far less to gain than their total. They may gain what would lift them by 2 mm, or a splash by
       2 cm. An energy
       holds to round-off, of the 1e6 J/kg that are water's constant. */
    most = (results->mostEnergy - first->energy) /
           (s->invariant == RADIAL ? 0.01 * first->energy : 0.02 * (first->mass[0] + first->mass[1]));
    if (s->energy && s->invariant == RADIAL)
      most = fabs(last->energy - first->energy) / (1e-11 * 1e6 * (first->mass[0] + first->mass[1]));
    if (s->invariant == SPLASH)
      most = (results->mostEnergy - first->energy) / (0.2 * (first->mass[0] + first->mass[1]));
    for (int k = 0; k < 2; k++) most = PetscMax(most, fabs(last->mass[k] / first->mass[k] - 1) / 1e-11);
    return most;
  }
  for (int i = 0; i < POINTS; i++) {
    for (int twin = 0; twin <= (s->invariant != REST); twin++)
      Describe(&s[twin], &results[twin].states[i], values[twin]);
    for (int v = s->invariant == REST ? 2 : 0; v < 5; v++)
      most = PetscMax(most, s->invariant == REST ? fabs(values[0][v]) * SLOW / 1e-3
                                                 : fabs(values[0][v] - values[1][v]) / 1e-6);
  }
  return most;
}

static PetscErrorCode Try(const SetUp s[2], PetscInt number)
{
  static const char *const names[] = {"rest", "mirror", "swap", "offset", "budgets", "radial", "splash"};
  Result results[2];
  PetscReal excess;

  PetscFunctionBeginUser;
  PetscCall(Run(&s[0], &results[0]));
  if (s->invariant > REST && s->invariant < BUDGETS) PetscCall(Run(&s[1], &results[1]));
  excess = Excess(s, results);
  PetscCheck(excess <= 1 || (results->warnings && s->invariant < RADIAL), PETSC_COMM_WORLD, PETSC_ERR_PLIB,
             "%s is off by %.2g times what it may be", names[s->invariant], excess);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "set-up %d: %s %s, %.2g\n", (int)number, names[s->invariant],
                        excess <= 1 ? "holds" : "warned", excess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt first = 0, count = 1, failures = 0;
  PetscBool show = PETSC_FALSE;
  Family family = {0};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-radial", &family.radial, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-energy", &family.energy, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-boiling", &family.boiling, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-allmach", &family.allmach, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-splash", &family.splash, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-adaptive", &family.adaptive, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-show", &show, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-square", meshes[0], sizeof meshes[0], NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-cube", meshes[1], sizeof meshes[1], NULL));
  for (PetscInt number = first; number < first + count; number++) {
    const SetUp s[2] = {Draw(number, family, PETSC_FALSE), Draw(number, family, PETSC_TRUE)};
    PetscBool failed;

    PetscCall(PetscPushErrorHandler(Report, &number));
    failed = (PetscBool)(Try(s, number) != PETSC_SUCCESS);
    PetscCall(PetscPopErrorHandler());
    if (failed || show) PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "  %s\n", s->options));
    if (failed) failures++;
  }
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscFinalize());
  return failures > 0;
}
