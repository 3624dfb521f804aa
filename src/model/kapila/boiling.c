/* The type kapila: phase change. A liquid and its vapour, the pair, go to the state of most entropy. The other fluids
   get no heat, and yield by the work p dv. So at the final pressure p the pair has the enthalpy that its first energy
   and volume give at p. docs/heat.md derives the formulas. */
#include "eos/saturation.h"
#include "model/kapila/poles.h"

/* Of the search for the temperature. After so small a step of Newton's method, the error is round-off. */
#define MOST_STEPS 100
#define LAST_STEP  1e-8
/* The share of the volume that a solution may leave unfilled. */
#define MISFIT 1e-9

enum { LIQUID, VAPOUR };

/* What a point shows of the pair. */
typedef struct {
  TFLanes alpha[TF_MAX_FLUIDS], pressure, T[2];
  TFMask present[2];
} Sight;

TF_INLINE PetscInt FluidOf(TFModel model, int phase)
{
  return phase == LIQUID ? model->phaseChange.liquid : model->phaseChange.vapour;
}

TF_INLINE const TFNobleAbel *LawOf(const TFSaturation *curve, int phase)
{
  return phase == LIQUID ? &curve->liquid : &curve->vapour;
}

TF_INLINE void See(TFLayout layout, PetscBool linear, TFModel model, TFMask lanes, const TFLanes q[], Sight *sight)
{
  KapilaFractions(layout, q, sight->alpha);
  sight->pressure = KapilaPressure(layout, linear, model, sight->alpha, q);
  TF_EACH (phase, 2) {
    const TFNobleAbel *gas = LawOf(model->phaseChange.curve, phase);
    const TFLanes alpha = sight->alpha[FluidOf(model, phase)], mass = q[layout.fractions + FluidOf(model, phase)];

    sight->present[phase] = lanes & (alpha > TF_NEGLIGIBLE) & (mass > 0);
    sight->T[phase] = TFSplat(0);
    if (TFAny(sight->present[phase]))
      sight->T[phase] = TFQuotient(KapilaHeat(gas, alpha, mass, sight->pressure), gas->cv * mass);
  }
}

/* A superheated liquid is metastable, and so is a subcooled vapour. */
TF_INLINE TFMask IsMetastable(const TFSaturation *curve, const Sight *sight)
{
  const TFMask hot = TFIsBelowSaturation(curve, 0, sight->present[LIQUID], sight->pressure, sight->T[LIQUID]);
  const TFMask vapour = sight->present[VAPOUR] & ~hot & (sight->T[VAPOUR] < curve->hottest);

  return hot | TFIsAboveSaturation(curve, vapour, sight->pressure, sight->T[VAPOUR]);
}

/* Compression leaves a wet mixture with a subcooled liquid and a superheated vapour, just as those lie at a surface
   between cold water and hot steam. Only the start of the step tells that the first must stay in equilibrium. */
TF_INLINE TFMask WasSaturated(TFLayout layout, PetscBool linear, TFModel model, TFMask lanes,
                              const PetscReal *const before[TF_LANES], PetscInt point)
{
  TFLanes q[TF_MAX_VARIABLES] = {0};
  Sight sight;

  TF_EACH (v, TFLayoutActive(layout))
    TF_EACH (l, TF_LANES) q[v][l] = before[l][point * layout.vars + v];
  See(layout, linear, model, lanes, q, &sight);
  return TFIsBelowSaturation(model->phaseChange.curve, TF_SATURATED, sight.present[LIQUID], sight.pressure,
                             sight.T[LIQUID]);
}

/* The pair as it begins. At the pressure p, any other fluid has gained the volume a / (p + pi) - b. */
typedef struct {
  TFLanes mass, volume, energy;
  TFLanes a[TF_MAX_FLUIDS], b[TF_MAX_FLUIDS], pi[TF_MAX_FLUIDS];
  TFMask yields[TF_MAX_FLUIDS];
} Pair;

TF_INLINE void PairOf(TFLayout layout, PetscBool linear, TFModel model, const Sight *sight, const TFLanes q[],
                      Pair *pair)
{
  *pair = (Pair){0};
  TF_EACH (k, layout.fluids) {
    const TFLanes alpha = sight->alpha[k], mass = q[layout.fractions + k];
    const TFTangent law = KapilaLaw(layout, linear, model->eos[k], alpha, mass);
    const TFLanes capacity = TFCapacity(&law, alpha, mass);

    if (layout.fluids == 2 || k == FluidOf(model, LIQUID) || k == FluidOf(model, VAPOUR)) {
      pair->mass += mass;
      pair->volume += alpha;
      pair->energy += capacity * sight->pressure + TFColdEnergy(&law, alpha, mass);
      continue;
    }
    pair->yields[k] = (alpha > TF_NEGLIGIBLE) & (capacity > 0);
    pair->pi[k] = law.pi;
    pair->b[k] = TFSelect(pair->yields[k], TFQuotient(capacity, 1 + law.xi), TFSplat(0));
    pair->a[k] = pair->b[k] * TFMax(sight->pressure + law.pi, TFSplat(TF_TINY)); /* a vacuum yields too */
  }
}

TF_INLINE TFLanes GainOf(const Pair *pair, PetscInt k, TFLanes p)
{
  return TFSelect(pair->yields[k], TFQuotient(pair->a[k], TFMax(p + pair->pi[k], TFSplat(TF_TINY))) - pair->b[k],
                  TFSplat(0));
}

/* The volume that the others leave to the pair. */
TF_INLINE TFLanes RoomAt(TFLayout layout, const Pair *pair, TFLanes p)
{
  TFLanes room = pair->volume;

  TF_EACH (k, layout.fluids * (layout.fluids > 2)) room -= GainOf(pair, k, p);
  return room;
}

/* The end of the relaxation, in the lanes where it is `found`. */
typedef struct {
  TFMask found;
  TFLanes pressure, quality; /* the vapour's share of the mass */
  TFLanes volume[2];
} End;

TF_INLINE void Accept(TFMask lanes, TFLanes p, TFLanes quality, TFLanes liquid, TFLanes vapour, End *end)
{
  end->found |= lanes;
  end->pressure = TFSelect(lanes, p, end->pressure);
  end->quality = TFSelect(lanes, quality, end->quality);
  end->volume[LIQUID] = TFSelect(lanes, liquid, end->volume[LIQUID]);
  end->volume[VAPOUR] = TFSelect(lanes, vapour, end->volume[VAPOUR]);
}

/* Beyond the curve's hot end, only the Gibbs energies themselves tell which phase is stable. */
static TFMask IsStable(const TFSaturation *curve, int phase, TFMask lanes, TFLanes p, TFLanes T)
{
  const TFLanes saturation = TFSaturationPressure(curve, T, NULL);
  const TFMask beyond = (T > curve->hottest) | (p > curve->highest);

  lanes &= phase == LIQUID ? p >= saturation : p <= saturation;
  for (int l = 0; TFAny(lanes & beyond) && l < TF_LANES; l++)
    if (lanes[l] && beyond[l] && (phase == LIQUID) != (TFGibbsExcess(curve, p[l], T[l]) < 0)) lanes[l] = 0;
  return lanes;
}

/* Gives the whole pair to one phase, where that is stable then. */
TF_INLINE void TryAlone(TFLayout layout, const TFSaturation *curve, int phase, TFMask lanes, const Pair *pair, End *end)
{
  const TFNobleAbel *gas = LawOf(curve, phase);
  const TFLanes free = pair->volume - gas->b * pair->mass, heat = pair->energy - gas->q * pair->mass - gas->pinf * free;
  TFLanes p, T, volume;

  lanes &= (heat > 0) & (free > 0);
  if (!TFAny(lanes)) return;
  if (layout.fluids == 2) p = TFQuotient((gas->gamma - 1) * heat, free) - gas->pinf;
  else {
    TFLanes a[TF_MAX_FLUIDS + 1] = {heat * (1 - 1 / gas->gamma)}, gap[TF_MAX_FLUIDS + 1] = {0};
    TFLanes softest = TFSplat(gas->pinf), room = free * (1 / gas->gamma);

    TF_EACH (k, layout.fluids) softest = TFSelect(pair->yields[k], TFMin(pair->pi[k], softest), softest);
    gap[0] = gas->pinf - softest;
    TF_EACH (k, layout.fluids) {
      a[k + 1] = pair->a[k];
      gap[k + 1] = TFSelect(pair->yields[k], pair->pi[k] - softest, TFSplat(0));
      room += pair->b[k];
    }
    p = RootOfPoles(layout.fluids + 1, a, gap, room, lanes) - softest;
  }
  T = TFQuotient(heat + (p + gas->pinf) * free, gas->gamma * gas->cv * pair->mass);
  lanes = IsStable(curve, phase, lanes & (p + curve->vapour.pinf > 0), p, T);
  if (!TFAny(lanes)) return;
  volume = pair->mass * TFNobleAbelVolume(gas, p, T);
  Accept(lanes, p, TFSplat(phase == VAPOUR), phase == LIQUID ? volume : TFSplat(0),
         phase == VAPOUR ? volume : TFSplat(0), end);
}

/* A point of the saturation curve, and the two qualities that the pair's enthalpy and its room ask for there. */
typedef struct {
  TFLanes v[2], perStiffness[2], perLatent, perExpansion, byEnthalpy, byRoom;
} Wet;

TF_INLINE void WetAt(TFLayout layout, const TFSaturation *curve, const Pair *pair, TFLanes perMass, TFLanes p,
                     TFLanes T, Wet *wet)
{
  const TFLanes enthalpy = TFNobleAbelEnthalpy(&curve->liquid, p, T);

  TF_EACH (phase, 2) {
    const TFNobleAbel *gas = LawOf(curve, phase);

    wet->perStiffness[phase] = TFReciprocal(p + gas->pinf);
    wet->v[phase] = gas->b + (gas->gamma - 1) * gas->cv * T * wet->perStiffness[phase];
  }
  wet->perLatent = TFReciprocal(TFNobleAbelEnthalpy(&curve->vapour, p, T) - enthalpy);
  wet->perExpansion = TFReciprocal(wet->v[VAPOUR] - wet->v[LIQUID]);
  wet->byEnthalpy = ((pair->energy + p * pair->volume) * perMass - enthalpy) * wet->perLatent;
  wet->byRoom = (RoomAt(layout, pair, p) * perMass - wet->v[LIQUID]) * wet->perExpansion;
}

/* Their derivatives along the curve, whose pressure has the `slope`. */
TF_INLINE void SlopesOf(TFLayout layout, const TFSaturation *curve, const Pair *pair, TFLanes perMass, TFLanes p,
                        TFLanes slope, const Wet *wet, TFLanes *byEnthalpy, TFLanes *byRoom)
{
  TFLanes dh[2], dv[2], room = {0};

  TF_EACH (phase, 2) {
    const TFNobleAbel *gas = LawOf(curve, phase);

    dh[phase] = gas->gamma * gas->cv + gas->b * slope;
    dv[phase] = ((gas->gamma - 1) * gas->cv - (wet->v[phase] - gas->b) * slope) * wet->perStiffness[phase];
  }
  TF_EACH (k, layout.fluids * (layout.fluids > 2))
    room += TFSelect(pair->yields[k], TFQuotient(pair->a[k], (p + pair->pi[k]) * (p + pair->pi[k])), TFSplat(0));
  *byEnthalpy =
      (slope * pair->volume * perMass - dh[LIQUID] - wet->byEnthalpy * (dh[VAPOUR] - dh[LIQUID])) * wet->perLatent;
  *byRoom = (slope * room * perMass - dv[LIQUID] - wet->byRoom * (dv[VAPOUR] - dv[LIQUID])) * wet->perExpansion;
}

/* The specific volumes of the phases that have the pair's enthalpy at this pressure. Outside the wet region, one phase
   is alone and has another temperature. */
TF_INLINE void VolumesOf(const TFSaturation *curve, const Wet *wet, TFLanes volume[2])
{
  const TFLanes quality = TFRamp(wet->byEnthalpy, 0, 1), beyond = TFQuotient(wet->byEnthalpy - quality, wet->perLatent);

  TF_EACH (phase, 2)
    volume[phase] = (phase == LIQUID ? 1 - quality : quality) *
                    (wet->v[phase] + beyond * (1 - 1 / LawOf(curve, phase)->gamma) * wet->perStiffness[phase]);
}

/* Newton's method for the temperature at which the two qualities agree. The pair's volume falls as the pressure rises,
   which gives a bracket, and it bisects where Newton's method would leave that or the wet region. */
TF_INLINE void Search(TFLayout layout, const TFSaturation *curve, TFMask lanes, const Pair *pair, TFLanes T, End *end)
{
  const TFLanes perMass = TFReciprocal(pair->mass);
  TFLanes low = TFSplat(curve->coldest), high = TFSplat(curve->hottest), last = high;

  T = TFMin(TFMax(T, low), high);
  for (int iteration = 0; iteration < MOST_STEPS && TFAny(lanes); iteration++) {
    TFLanes slope, p = TFSaturationPressure(curve, T, &slope), dEnthalpy, dRoom, step, quality, volume[2], spare;
    TFMask wetter, done;
    Wet wet;

    WetAt(layout, curve, pair, perMass, p, T, &wet);
    SlopesOf(layout, curve, pair, perMass, p, slope, &wet, &dEnthalpy, &dRoom);
    step = TFQuotient(wet.byEnthalpy - wet.byRoom, dRoom - dEnthalpy);
    quality = wet.byRoom + dRoom * step;
    wetter = (quality >= 0) & (quality <= 1);
    done = lanes & wetter & (TFAbs(step) < LAST_STEP * T);
    if (TFAny(done)) {
      const TFLanes q = TFSelect(done, quality, TFSplat(0));

      Accept(done, p + slope * step, q,
             (1 - q) * pair->mass * TFNobleAbelVolume(&curve->liquid, p + slope * step, T + step),
             q * pair->mass * TFNobleAbelVolume(&curve->vapour, p + slope * step, T + step), end);
      if (!TFAny(lanes &= ~done)) return;
    }
    VolumesOf(curve, &wet, volume);
    spare = RoomAt(layout, pair, p) - pair->mass * (volume[LIQUID] + volume[VAPOUR]);
    high = TFSelect(spare > 0, T, high);
    low = TFSelect(spare > 0, low, T);
    done = lanes & (high - low < TF_ROUND_OFF * T);
    if (TFAny(done)) {
      const TFNobleAbel *gas = &curve->vapour;
      const TFMask dry = wet.byEnthalpy > 1;
      const TFLanes hot = T + TFQuotient(wet.byEnthalpy - 1, gas->gamma * gas->cv * wet.perLatent);

      Accept(done & (TFAbs(spare) < MISFIT) & (~dry | IsStable(curve, VAPOUR, done & dry, p, hot)), p,
             TFRamp(wet.byEnthalpy, 0, 1), pair->mass * volume[LIQUID], pair->mass * volume[VAPOUR], end);
    }
    lanes &= ~done;
    step = TFSelect(wetter & (T + step > low) & (T + step < high) & (TFAbs(step) < 0.5 * last), step,
                    0.5 * (low + high) - T);
    last = TFAbs(step);
    T += step;
  }
}

TF_INLINE void Write(TFLayout layout, TFModel model, const Sight *sight, const Pair *pair, const End *end, TFLanes q[])
{
  TFLanes volume[TF_MAX_FLUIDS] = {0}, fractions[TF_MAX_FLUIDS] = {0};
  const TFLanes vapour = end->quality * pair->mass;

  TF_EACH (k, layout.fluids)
    volume[k] = layout.fluids > 2 ? sight->alpha[k] + GainOf(pair, k, end->pressure) : TFSplat(0);
  TF_EACH (phase, 2) {
    TFLanes *mass = &q[layout.fractions + FluidOf(model, phase)];

    volume[FluidOf(model, phase)] = end->volume[phase];
    *mass = TFSelect(end->found, phase == VAPOUR ? vapour : pair->mass - vapour, *mass);
  }
  KapilaFill(layout, volume, fractions);
  TF_EACH (k, layout.fractions) q[k] = TFSelect(end->found, fractions[k], q[k]);
}

TF_INLINE void FlashKernel(TFLayout layout, PetscBool linear, TFModel model, TFMask lanes, const Sight *sight,
                           TFLanes q[])
{
  const TFSaturation *curve = model->phaseChange.curve;
  const TFLanes *mass = q + layout.fractions;
  End end = {0};
  Pair pair;

  /* The limiter must see what is wrong with a volume or a mass. */
  TF_EACH (k, layout.fluids) lanes &= (sight->alpha[k] > -TF_SLACK) & (mass[k] > -TF_SLACK * model->eos[k]->rho0);
  PairOf(layout, linear, model, sight, q, &pair);
  lanes &= (pair.mass > 0) & TFIsFinite(pair.energy);
  TF_EACH (phase, 2) TryAlone(layout, curve, phase, lanes & ~end.found, &pair, &end);
  Search(layout, curve, lanes & ~end.found, &pair, TFSelect(sight->present[LIQUID], sight->T[LIQUID], sight->T[VAPOUR]),
         &end);
  Write(layout, model, sight, &pair, &end, q);
}

static __attribute__((noinline)) void Flash(TFModel model, TFMask lanes, const Sight *sight, TFLanes q[])
{
  if (model->fluids == 2) FlashKernel((TFLayout){.fractions = 1, .fluids = 2}, PETSC_TRUE, model, lanes, sight, q);
  else FlashKernel(TFLayoutOf(model), PETSC_FALSE, model, lanes, sight, q);
}

TF_INLINE void BoilKernel(TFLayout layout, PetscBool linear, TFModel model, PetscInt n, TFMask lanes,
                          const PetscReal *const before[TF_LANES], TFLanes *q)
{
  for (PetscInt i = 0; i < n; i++, q += layout.vars) {
    TFMask changing, both;
    Sight sight;

    See(layout, linear, model, lanes, q, &sight);
    changing = IsMetastable(model->phaseChange.curve, &sight);
    both = sight.present[LIQUID] & sight.present[VAPOUR] & ~changing;
    if (TFAny(both)) changing |= WasSaturated(layout, linear, model, both, before, i);
    if (TFAny(changing)) Flash(model, changing, &sight, q);
  }
}

void KapilaBoil(TFModel model, PetscInt n, TFMask lanes, const PetscReal *const before[TF_LANES], TFLanes q[])
{
  WITH_LAWS(model, BoilKernel, n, lanes, before, q);
}
