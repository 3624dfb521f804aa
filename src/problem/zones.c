/* The settings of waves, their zones and the sponge. */
#include "problem/zones.h"
#include <twofluid/private/thresholds.h>

#define TYPE   "-tf_wave_type"
#define HEIGHT "-tf_wave_height"
#define PERIOD "-tf_wave_period"
#define DEPTH  "-tf_wave_depth"
#define LEVEL  "-tf_wave_level"
#define GAMMA  "-tf_wave_gamma"
#define SEED   "-tf_wave_seed"
#define SPONGE "-tf_sponge"

/* Of the seas that Hasselmann et al. measured. */
#define MEAN_GAMMA 3.3
/* The share of the depth by which the problem's water may miss the level without a warning. */
#define LEVEL_MARGIN 0.02
/* A zone of less than this share of a wave's length reflects more than about 1 % of it. */
#define SHORTEST_ZONE 0.9

static const char *const typeNames[] = {"airy", "stream", "solitary", "jonswap", NULL};
static const char *const zoneOptions[2] = {"-tf_wave_make", "-tf_wave_absorb"};

static PetscErrorCode BeginChange(TFProblem problem)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscCheck(!problem->flow, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONGSTATE,
             "Waves and sponges cannot change after set-up");
  if (problem->zones) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&problem->zones));
  problem->zones->waves.gamma = MEAN_GAMMA;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemDropZones(TFProblem problem)
{
  PetscFunctionBegin;
  if (problem->zones) PetscCall(TFExpressionRelease(&problem->zones->sponge));
  PetscCall(PetscFree(problem->zones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetStretch(TFProblem problem, int zone, const PetscReal stretch[2])
{
  PetscFunctionBegin;
  PetscCall(BeginChange(problem));
  PetscAssertPointer(stretch, 2);
  TFCheckOption(problem, stretch[0] < stretch[1], zoneOptions[zone], "needs two x in rising order, not %s",
                TFNumbers(2, stretch));
  PetscCall(PetscArraycpy(problem->zones->stretch[zone], stretch, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetStillWater(TFProblem problem, PetscReal depth, PetscReal level)
{
  PetscFunctionBegin;
  PetscCall(BeginChange(problem));
  TFCheckOption(problem, depth > 0, DEPTH, "must be positive, not %g", depth);
  problem->zones->waves.depth = depth;
  problem->zones->level = level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetWaves(TFProblem problem, TFWaveType type, PetscReal height, PetscReal period,
                                 const PetscReal zone[2])
{
  PetscFunctionBegin;
  PetscCall(BeginChange(problem));
  TFCheckOption(problem, (unsigned)type <= TF_WAVE_JONSWAP, TYPE, "there is no type %d", (int)type);
  TFCheckOption(problem, height > 0, HEIGHT, "waves need a positive height");
  TFCheckOption(problem, type == TF_WAVE_SOLITARY || period > 0, PERIOD, "'%s' needs a positive period",
                typeNames[type]);
  if (type == TF_WAVE_SOLITARY && period != 0)
    PetscCall(TFWarn((PetscObject)problem, PERIOD " has no effect on a solitary wave"));
  PetscCall(SetStretch(problem, TF_MAKE, zone));
  problem->zones->waves.type = type;
  problem->zones->waves.height = height;
  problem->zones->waves.period = type == TF_WAVE_SOLITARY ? 0 : period;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetSpectrum(TFProblem problem, PetscReal gamma, PetscInt seed)
{
  PetscFunctionBegin;
  PetscCall(BeginChange(problem));
  TFCheckOption(problem, gamma >= 1, GAMMA, "must be at least 1, not %g", gamma);
  problem->zones->waves.gamma = gamma;
  problem->zones->waves.seed = seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetBeach(TFProblem problem, const PetscReal zone[2])
{
  return SetStretch(problem, TF_ABSORB, zone);
}

PetscErrorCode TFProblemSetSponge(TFProblem problem, const char formula[])
{
  PetscFunctionBegin;
  PetscCall(BeginChange(problem));
  PetscAssertPointer(formula, 2);
  PetscCall(PetscStrncpy(problem->zones->sponge.option, SPONGE, TF_OPTION_SIZE));
  PetscCall(TFExpressionCompile((PetscObject)problem, &problem->zones->sponge, formula, problem->zones->variables));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSpectrum(TFProblem problem, TFOptionItems items)
{
  const PetscReal gamma = problem->zones ? problem->zones->waves.gamma : MEAN_GAMMA;
  const PetscInt seed = problem->zones ? problem->zones->waves.seed : 0;
  PetscReal newGamma = gamma;
  PetscInt newSeed = seed;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, GAMMA, "Peak enhancement of a sea's spectrum", &newGamma, NULL));
  PetscCall(TFOptionsInt(items, SEED, "Chooses one of the seas with that spectrum", &newSeed));
  if (newGamma == gamma && newSeed == seed) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(problem, problem->zones && problem->zones->waves.type == TF_WAVE_JONSWAP,
                newSeed == seed ? GAMMA : SEED, "needs " TYPE " jonswap");
  PetscCall(TFProblemSetSpectrum(problem, newGamma, newSeed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadWaves(TFProblem problem, TFOptionItems items)
{
  const TFZones *zones = problem->zones;
  PetscInt type = TFZonesHave(zones, TF_MAKE) ? (PetscInt)zones->waves.type : -1, count = 0;
  PetscReal height = zones ? zones->waves.height : 0, period = zones ? zones->waves.period : 0, stretch[2] = {0};

  PetscFunctionBegin;
  if (zones) PetscCall(PetscArraycpy(stretch, zones->stretch[TF_MAKE], 2));
  PetscCall(TFOptionsChoice(items, TYPE, "Waves that run along +x", typeNames, &type));
  PetscCall(TFOptionsReal(items, HEIGHT, "From trough to crest; of a sea, the significant height", &height, NULL));
  PetscCall(TFOptionsReal(items, PERIOD, "Of a sea, that of the peak", &period, NULL));
  PetscCall(
      TFOptionsReals(items, zoneOptions[TF_MAKE], "The two x between which waves are made", 2, 2, stretch, &count));
  if (type < 0 && !count && height == 0 && period == 0) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(problem, type >= 0, TYPE, "is required for waves: airy, stream, solitary or jonswap");
  TFCheckOption(problem, count || TFZonesHave(zones, TF_MAKE), zoneOptions[TF_MAKE], "is required for waves");
  PetscCall(TFProblemSetWaves(problem, (TFWaveType)type, height, period, stretch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemReadZones(TFProblem problem, TFOptionItems items)
{
  PetscReal depth = problem->zones ? problem->zones->waves.depth : 0, level, stretch[2];
  const PetscBool known = (PetscBool)(depth > 0);
  PetscBool deep, levelled;
  PetscInt count = 0;
  char *text = NULL;

  PetscFunctionBegin;
  PetscCall(ReadWaves(problem, items));
  PetscCall(ReadSpectrum(problem, items));
  PetscCall(TFOptionsReal(items, DEPTH, "Of the still water", &depth, &deep));
  level = known ? problem->zones->level : depth;
  PetscCall(TFOptionsReal(items, LEVEL, "Of its surface; the depth by default", &level, &levelled));
  TFCheckOption(problem, deep || known || !levelled, DEPTH, "is required with " LEVEL);
  if (deep || levelled) PetscCall(TFProblemSetStillWater(problem, depth, level));
  PetscCall(TFOptionsReals(items, zoneOptions[TF_ABSORB], "The two x between which waves die", 2, 2, stretch, &count));
  if (count) PetscCall(TFProblemSetBeach(problem, stretch));
  PetscCall(
      TFOptionsString(items, SPONGE, "Formula for a rate at which the flow is drawn to the problem's state", &text));
  if (text) PetscCall(TFProblemSetSponge(problem, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckWater(TFProblem problem, const char option[])
{
  TFModel model = problem->model;
  TFZones *zones = problem->zones;
  const PetscReal *g = model->gravity.value;

  PetscFunctionBegin;
  TFCheckOption(problem, model->dim > 1 && model->geometry == TF_CARTESIAN, option,
                "needs a Cartesian grid in 2D or 3D");
  TFCheckOption(problem, model->fluids > 1 && model->mass[TF_AIR] >= 0 && model->momentum >= 0, option,
                "needs air and water, which the model '%s' does not have", ((PetscObject)model)->type_name);
  TFCheckOption(problem, !model->varying, option, "needs constant gravity, and a grid that does not move");
  zones->up = model->dim == 3 && g[2] != 0 ? 2 : 1;
  TFCheckOption(problem, model->gravity.count && g[zones->up] < 0 && TFModelGravitySize(model) == -g[zones->up], option,
                "needs -tf_model_gravity along -y or -z");
  zones->waves.gravity = -g[zones->up];
  TFCheckOption(problem, zones->waves.depth > 0, DEPTH, "is required with %s", option);
  TFCheckOption(problem, zones->level > problem->lower[zones->up] && zones->level < problem->upper[zones->up], LEVEL,
                "the still water's surface at %g is outside the grid, which reaches from %g to %g", zones->level,
                problem->lower[zones->up], problem->upper[zones->up]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zone would fill or drain the tank to its own level. A file's state is known only on the rank that has the point. */
static PetscErrorCode CheckLevel(TFProblem problem, int zone)
{
  const TFZones *zones = problem->zones;
  const PetscReal margin = zones->waves.crest + LEVEL_MARGIN * zones->waves.depth;
  PetscReal x[3] = {0};

  PetscFunctionBegin;
  for (PetscInt d = 1; d < problem->model->dim; d++) x[d] = 0.5 * (problem->lower[d] + problem->upper[d]);
  x[0] = 0.5 * (zones->stretch[zone][0] + zones->stretch[zone][1]);
  for (int above = 0; !problem->file && above < 2; above++) {
    TFState state;

    x[zones->up] = PetscMin(zones->level + (above ? margin : -margin), problem->upper[zones->up]);
    PetscCall(TFProblemEvaluate(problem, 0, x, &state, NULL));
    if ((TFFraction(problem->model->fields, &state, problem->model->fluids - 1) > 0.5) == above)
      PetscCall(TFWarn((PetscObject)problem,
                       "the problem has %s at the point (%s), so %s will %s the tank to the level %g; check " LEVEL
                       " and " DEPTH,
                       above ? "water" : "no water", TFPoint(problem->model->dim, x), zoneOptions[zone],
                       above ? "drain" : "fill", zones->level));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWaves(TFProblem problem)
{
  TFZones *zones = problem->zones;
  char refusal[TF_MESSAGE_SIZE] = "", doubt[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  PetscCall(TFWaveTrainSolve(&zones->waves, zones->stretch[TF_MAKE][0], refusal, doubt));
  PetscCall(TFBlameIfAny((PetscObject)problem, HEIGHT, refusal));
  TFCheckOption(problem, zones->level + zones->waves.crest < problem->upper[zones->up], HEIGHT,
                "the crests would rise to %.3g, above the top of the grid", zones->level + zones->waves.crest);
  if (doubt[0]) PetscCall(TFWarn((PetscObject)problem, "%s", doubt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A wave that crosses a beach loses the factor exp(TF_ZONE_DAMPING), or more as its energy is slower than its crests.
   Its echo crosses twice. What the end of the other zone disturbs crosses only once, so that has twice the rate.
   A beach faces the middle of the grid. In shallow water a zone of any length is matched, so long waves need less. */
static PetscErrorCode SetUpZone(TFProblem problem, int zone)
{
  TFZones *zones = problem->zones;
  const TFWaveTrain *waves = &zones->waves;
  const PetscReal *stretch = zones->stretch[zone], width = stretch[1] - stretch[0], slack = TF_FAINT * width;
  const PetscBool made = TFZonesHave(zones, TF_MAKE);
  const PetscReal shortest = SHORTEST_ZONE * PetscMin(waves->length, 2 * PETSC_PI * waves->depth);

  PetscFunctionBegin;
  if (!TFZonesHave(zones, zone)) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(problem, stretch[0] >= problem->lower[0] - slack && stretch[1] <= problem->upper[0] + slack,
                zoneOptions[zone], "%s leaves the grid, whose x is from %g to %g", TFNumbers(2, stretch),
                problem->lower[0], problem->upper[0]);
  zones->entry[zone] = stretch[zone == TF_MAKE || stretch[0] + stretch[1] < problem->lower[0] + problem->upper[0]];
  zones->rate[zone] = (zone == TF_MAKE ? 6 : 3) * TF_ZONE_DAMPING *
                      (made ? waves->celerity : sqrt(waves->gravity * waves->depth)) / width;
  PetscCall(CheckLevel(problem, zone));
  if (made && width < shortest)
    PetscCall(TFWarn((PetscObject)problem, "%s is too short for these waves, and will reflect them; make it %.3g long",
                     zoneOptions[zone], shortest / SHORTEST_ZONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetUpZones(TFProblem problem)
{
  const TFZones *zones = problem->zones;
  const PetscBool made = TFZonesHave(zones, TF_MAKE), absorbed = TFZonesHave(zones, TF_ABSORB);
  const char *idle = NULL;

  PetscFunctionBegin;
  if (!zones) PetscFunctionReturn(PETSC_SUCCESS);
  if (zones->sponge.parser) idle = TFExpressionFindIdleCoordinate(&zones->sponge, problem->model->dim);
  if (idle) PetscCall(TFWarn((PetscObject)problem, SPONGE " uses %s, which is 0 on this grid", idle));
  if (!made && !absorbed) {
    TFCheckOption(problem, zones->waves.depth == 0, DEPTH, "needs " TYPE " or -tf_wave_absorb");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(CheckWater(problem, zoneOptions[made ? TF_MAKE : TF_ABSORB]));
  TFCheckOption(problem,
                !made || !absorbed || zones->stretch[TF_ABSORB][0] >= zones->stretch[TF_MAKE][1] ||
                    zones->stretch[TF_ABSORB][1] <= zones->stretch[TF_MAKE][0],
                zoneOptions[TF_ABSORB], "overlaps -tf_wave_make");
  if (made && absorbed && !problem->periodic[0] && zones->stretch[TF_ABSORB][0] < zones->stretch[TF_MAKE][0])
    PetscCall(TFWarn((PetscObject)problem,
                     "waves run along +x, away from the beach; swap -tf_wave_make and -tf_wave_absorb"));
  if (made) PetscCall(SolveWaves(problem));
  for (int zone = 0; zone < 2; zone++) PetscCall(SetUpZone(problem, zone));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFProblemDescribeZones(TFProblem problem, TFDescription *description)
{
  const TFZones *zones = problem->zones;

  if (!zones) return;
  if (zones->waves.depth > 0)
    TFDescribe(description, "still water: depth %s, level %s\n", TFNumber(zones->waves.depth), TFNumber(zones->level));
  if (TFZonesHave(zones, TF_MAKE)) {
    const TFWaveTrain *waves = &zones->waves;

    TFDescribe(description, "waves: %s, height %s", typeNames[waves->type], TFNumber(waves->height));
    if (waves->period > 0) TFDescribe(description, ", period %s", TFNumber(waves->period));
    if (waves->type == TF_WAVE_JONSWAP)
      TFDescribe(description, ", gamma %s, seed %" PetscInt_FMT, TFNumber(waves->gamma), waves->seed);
    if (waves->count)
      TFDescribe(description, ", length %.5g, speed %.5g, crest %.4g", waves->length, waves->celerity, waves->crest);
    TFDescribe(description, ", made in %s\n", TFNumbers(2, zones->stretch[TF_MAKE]));
  }
  if (TFZonesHave(zones, TF_ABSORB)) TFDescribe(description, "beach: %s\n", TFNumbers(2, zones->stretch[TF_ABSORB]));
  if (zones->sponge.text) TFDescribe(description, "sponge: %.*s\n", TF_FORMULA_SHOWN, zones->sponge.text);
}
