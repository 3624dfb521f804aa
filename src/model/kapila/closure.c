/* The type kapila: the pressure and the stiffnesses of a state, and whether it is admissible. Nothing iterates. */
#include "eos/saturation.h"
#include "model/kapila/kapila.h"

/* A gas whose pressure has all but gone keeps this share of the mixture's stiffness. */
#define LEAST_STIFFNESS (TF_SLACK * TF_DEBT)

/* The internal energy is capacity p + cold. */
typedef struct {
  TFLanes alpha[TF_MAX_FLUIDS], capacity, cold;
  TFTangent law[TF_MAX_FLUIDS];
} Blend;

TF_INLINE void BlendOf(TFLayout layout, PetscBool linear, TFModel model, const TFLanes q[], Blend *blend)
{
  const TFLanes *mass = q + layout.fractions;

  KapilaFractions(layout, q, blend->alpha);
  blend->capacity = blend->cold = -TFSplat(0);
  TF_EACH (k, layout.fluids) {
    blend->law[k] = KapilaLaw(layout, linear, model->eos[k], blend->alpha[k], mass[k]);
    blend->capacity += TFCapacity(&blend->law[k], blend->alpha[k], mass[k]);
    blend->cold += TFColdEnergy(&blend->law[k], blend->alpha[k], mass[k]);
  }
}

/* What every operation needs of a state. */
typedef struct {
  Blend blend;
  TFLanes density, perDensity, pressure;
  TFLanes filled[TF_MAX_FLUIDS]; /* alpha rho a^2 of each fluid that is present, and else 0 */
  TFLanes frozen;                /* their sum */
} Closure;

TF_INLINE void Close(TFLayout layout, PetscBool linear, TFModel model, const TFLanes q[], Closure *state)
{
  const TFLanes *momentum = q + TFLayoutMomentum(layout);
  const Blend *blend = &state->blend;
  TFLanes perCapacity;

  BlendOf(layout, linear, model, q, &state->blend);
  state->density = TFDensityOf(layout, q);
  state->perDensity = TFReciprocal(state->density);
  perCapacity = TFReciprocal(blend->capacity);
  state->pressure = perCapacity * ((q[TFLayoutEnergy(layout)] - blend->cold) -
                                   0.5 * state->perDensity * TFDot(layout.dim, momentum, momentum));
  state->frozen = TFSplat(TF_TINY);
  TF_EACH (k, TF_MAX_FLUIDS) state->filled[k] = TFSplat(0);
  TF_EACH (k, layout.fluids) {
    const TFTangent *law = &blend->law[k];
    const TFLanes alpha = blend->alpha[k], excess = (1 + law->xi) * TFMax(TFSplat(0), state->pressure + law->pi);

    if (layout.fluids == 1) state->filled[k] = excess * perCapacity;
    else if (TFAny(alpha > TF_NEGLIGIBLE)) {
      const TFLanes capacity =
          TFMax(TFCapacity(law, alpha, q[layout.fractions + k]), TF_LAST_SLACK * alpha * TFAbs(law->xi) + TF_TINY);

      state->filled[k] = TFSelect(alpha > TF_NEGLIGIBLE, TFQuotient(alpha * alpha * excess, capacity), TFSplat(0));
    }
    state->frozen += state->filled[k];
  }
}

/* Sets the dilatations as if one fluid were alone, and gives the lanes in which none is. */
TF_INLINE TFMask DilateAlone(TFLayout layout, const TFLanes q[], TFLanes dilatation[])
{
  TFLanes alpha[TF_MAX_FLUIDS];
  TFMask one = {0}, mixed = {0};

  KapilaFractions(layout, q, alpha);
  TF_EACH (k, layout.fluids) {
    const TFMask present = alpha[k] > TF_NEGLIGIBLE;

    if (k < layout.fractions) dilatation[k] = TFSelect(present, TFSplat(1), TFSplat(0));
    mixed |= one & present;
    one |= present;
  }
  return mixed;
}

/* Each fluid takes the share of a change of volume that it has of the compressibility. Gives Wood's stiffness. */
TF_INLINE TFLanes DilateMixed(TFLayout layout, TFMask mixed, const Closure *state, TFLanes dilatation[])
{
  TFLanes yield[TF_MAX_FLUIDS] = {0}, sum = {0};

  TF_EACH (k, layout.fluids) {
    const TFLanes alpha = state->blend.alpha[k];

    sum += yield[k] = TFSelect(
        alpha > TF_NEGLIGIBLE,
        TFQuotient(alpha * alpha, TFMax(state->filled[k], LEAST_STIFFNESS * alpha * state->frozen)), TFSplat(0));
  }
  sum = TFReciprocal(sum);
  TF_EACH (k, layout.fractions) dilatation[k] = TFSelect(mixed, yield[k] * sum, dilatation[k]);
  return TFSelect(mixed, sum, state->frozen);
}

/* A wet mixture yields until its vapour is gone. With the frozen speed, a flux would stop a cavity from closing. So
   that is muffled as in the barotropic models, down to Wood's. */
TF_INLINE TFLanes Muffle(TFLayout layout, TFModel model, const Closure *state, const TFLanes q[], TFLanes sound)
{
  const TFSaturation *curve = model->phaseChange.curve;
  const TFLanes liquid = state->blend.alpha[model->phaseChange.liquid],
                vapour = state->blend.alpha[model->phaseChange.vapour];
  const TFLanes mass = q[layout.fractions + model->phaseChange.liquid];
  TFMask wet = (liquid > TF_NEGLIGIBLE) & (vapour > TF_NEGLIGIBLE);
  TFLanes unused[TF_MAX_FLUIDS] = {0};

  if (!TFAny(wet)) return sound;
  wet = TFIsBelowSaturation(
      curve, TF_SATURATED, wet, state->pressure,
      TFQuotient(KapilaHeat(&curve->liquid, liquid, mass, state->pressure), curve->liquid.cv * mass));
  if (!TFAny(wet)) return sound;
  return TFSelect(wet,
                  TFMax(TFSqrt(state->perDensity * DilateMixed(layout, wet, state, unused)),
                        TFQuotient(TF_CAVITY * sound, TF_CAVITY + vapour)),
                  sound);
}

/* The speed is the frozen one, since any compression may raise Wood's to that. An absent fluid takes the mixture's
   stiffness, whatever the pressure. */
TF_INLINE void MixturesKernel(TFLayout layout, PetscBool linear, TFModel model, PetscInt n, PetscInt stride,
                              const TFLanes *restrict q, TFMixture *restrict mixture)
{
  for (PetscInt i = 0; i < n; i++, q += stride, mixture++) {
    Closure state;

    Close(layout, linear, model, q, &state);
    mixture->density = state.density;
    mixture->pressure = state.pressure;
    mixture->sound = *mixture->a = TFSqrt(state.frozen * state.perDensity);
    if (layout.fluids > 1 && model->phaseChange.curve)
      mixture->sound = Muffle(layout, model, &state, q, mixture->sound);
    TF_EACH (k, layout.fluids) {
      const TFTangent *law = &state.blend.law[k];
      const TFLanes alpha = state.blend.alpha[k],
                    rho = KapilaDensity(layout, model->eos[k], alpha, q[layout.fractions + k]);
      const TFMask present = alpha > TF_NEGLIGIBLE;

      mixture->alpha[k] = alpha;
      mixture->rho[k] = rho;
      mixture->energySlope[k] = law->dxi * state.pressure + law->dPi;
      mixture->energy[k] = law->xi * state.pressure + law->Pi + rho * mixture->energySlope[k];
      if (layout.fluids > 1)
        mixture->a[k] = TFSqrt(
            TFQuotient(TFSelect(present, TFMax(state.filled[k], LEAST_STIFFNESS * alpha * state.frozen), state.frozen),
                       TFSelect(present, alpha * rho, rho)));
    }
  }
}

void KapilaMixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture mixtures[])
{
  WITH_LAWS(model, MixturesKernel, n, stride, q, mixtures);
}

TF_INLINE void DilatationKernel(TFLayout layout, PetscBool linear, TFModel model, TFMask mixed, const TFLanes q[],
                                TFLanes dilatation[])
{
  Closure state;

  Close(layout, linear, model, q, &state);
  (void)DilateMixed(layout, mixed, &state, dilatation);
}

static __attribute__((noinline)) void Dilate(TFModel model, TFMask mixed, const TFLanes q[], TFLanes dilatation[])
{
  WITH_LAWS(model, DilatationKernel, mixed, q, dilatation);
}

void KapilaDilatation(TFModel model, const TFLanes q[], TFLanes dilatation[])
{
  const TFMask mixed = model->fluids == 2 ? DilateAlone((TFLayout){.fractions = 1, .fluids = 2}, q, dilatation)
                                          : DilateAlone(TFLayoutOf(model), q, dilatation);

  if (TFAny(mixed)) Dilate(model, mixed, q, dilatation);
}

/* Between polynomials the flux gets Wood's speed. The frozen one would damp jumps of the velocity so much more than
   those of the pressure that an even degree would lose an order. */
TF_INLINE void VolumeKernel(TFLayout layout, PetscBool linear, TFModel model, PetscInt n, TFLanes *restrict q,
                            TFLanes *restrict flux, TFNodalBulk *restrict node)
{
  const size_t direction = (size_t)n * layout.vars;

  for (PetscInt i = 0; i < n; i++, q += layout.vars, flux += layout.vars, node++) {
    const TFMask mixed = DilateAlone(layout, q, node->dilatation);
    Closure state;

    Close(layout, linear, model, q, &state);
    TF_EACH (d, layout.dim) node->u[d] = q[TFLayoutMomentum(layout) + d] * state.perDensity;
    node->pressure = state.pressure;
    node->density = state.density;
    node->sound = TFSqrt(state.perDensity * (layout.fluids > 1 && TFAny(mixed)
                                                 ? DilateMixed(layout, mixed, &state, node->dilatation)
                                                 : state.frozen));
    TFCarryAtNode(layout, node, direction, q, flux);
  }
}

void KapilaVolumeAndNodes(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                          TFNodalBulk nodes[])
{
  (void)gradient;
  WITH_LAWS(model, VolumeKernel, n, q, flux, nodes);
}

TF_INLINE void SpeedKernel(TFLayout layout, PetscBool linear, TFModel model, PetscInt n, const TFNormal *restrict axis,
                           const TFLanes *restrict q, TFLanes *restrict speed)
{
  for (PetscInt i = 0; i < n; i++, q += layout.vars) {
    TFLanes flow = {0}, length = {0};
    Closure state;

    Close(layout, linear, model, q, &state);
    TF_EACH (d, layout.dim) {
      flow += TFAbs(TFDot(layout.dim, q + TFLayoutMomentum(layout), axis->n));
      length += axis++->length;
    }
    speed[i] = flow * state.perDensity + length * TFSqrt(state.frozen * state.perDensity);
  }
}

void KapilaSpeed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  WITH_LAWS(model, SpeedKernel, n, axes, q, speed);
}

/* `excess` has the sign of p + pi. A fluid within the slack need not be able to have the pressure. One may have a
 * volume but no mass, as a cavity has. */
TF_INLINE TFMask IsSound(TFEOS eos, PetscReal slack, TFLanes leastAlpha, TFLanes mostAlpha, TFLanes leastMass,
                         TFLanes mostMass, TFLanes excess)
{
  return (leastAlpha > -slack) & (leastMass > -slack * eos->rho0) &
         (mostMass * (1 / eos->rhoMax) < (1 + TF_MIST_EFFECT) * leastAlpha + 2 * slack) &
         ((mostAlpha <= TF_FLOOR * slack) | (excess > 0));
}

TF_INLINE void CheckKernel(TFLayout layout, PetscBool linear, TFModel model, PetscInt n, PetscInt stride,
                           const TFLanes *restrict q, PetscReal slack, TFMask *restrict bad)
{
  Blend blend = {0};

  for (PetscInt i = 0; i < n; i++, q += stride) {
    const TFLanes *mass = q + layout.fractions, *momentum = q + TFLayoutMomentum(layout);
    const TFLanes density = TFDensityOf(layout, q);
    TFLanes heat;
    TFMask good;

    BlendOf(layout, linear, model, q, &blend);
    /* rho capacity p, without a quotient. */
    heat = density * (q[TFLayoutEnergy(layout)] - blend.cold) - 0.5 * TFDot(layout.dim, momentum, momentum);
    good = TFIsFinite(heat) & (density > 0) & (blend.capacity > 0);
    TF_EACH (k, layout.fluids) {
      TFLanes least = blend.law[k].pi;

      /* In a cavity p + pi is zero but for the round-off of the stiffer fluids. */
      TF_EACH (j, layout.fluids)
        if (j != k) least += slack * blend.alpha[j] * TFMax(blend.law[j].pi - blend.law[k].pi, TFSplat(0));
      good &= IsSound(model->eos[k], slack, blend.alpha[k], blend.alpha[k], mass[k], mass[k],
                      heat + density * blend.capacity * least);
      good &= mass[k] > (slack > TF_SLACK ? -1 : -TF_DEBT) * density;
    }
    bad[i] = ~good;
  }
}

void KapilaCheck(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  WITH_LAWS(model, CheckKernel, n, stride, q, slack, bad);
}

/* By the arithmetic of intervals, about the middle of the bounds. A curved law must keep clear of its limit. */
TF_INLINE void RangeKernel(TFLayout layout, PetscBool linear, TFModel model, const TFLanes least[],
                           const TFLanes most[], PetscReal slack, TFMask *bad)
{
  const PetscInt momentum = TFLayoutMomentum(layout), energy = TFLayoutEnergy(layout);
  const TFLanes density = TFDensityOf(layout, least);
  TFLanes middle[TF_MAX_VARIABLES] = {0}, square = {0}, low[TF_MAX_FLUIDS], high[TF_MAX_FLUIDS], internal;
  TFMask good = density > 0;
  Blend blend;

  TF_EACH (v, momentum) middle[v] = 0.5 * (least[v] + most[v]);
  TF_EACH (d, layout.dim)
    square += TFMax(least[momentum + d] * least[momentum + d], most[momentum + d] * most[momentum + d]);
  internal = least[energy] - 0.5 * TFQuotient(square, density);
  BlendOf(layout, linear, model, middle, &blend);
  KapilaFractions(layout, most, high);
  KapilaFractions(layout, least, low);
  TF_EACH (k, layout.fluids) {
    const PetscInt m = layout.fractions + k;
    const TFLanes pi = blend.law[k].pi;
    TFLanes excess = internal - blend.cold + blend.capacity * pi;

    TF_EACH (j, layout.fluids) {
      const TFTangent *law = &blend.law[j];
      const TFLanes wider = TFSplat(linear ? 0.5 : 1);

      excess -= wider * TFAbs(law->dPi - law->dxi * pi) * (most[layout.fractions + j] - least[layout.fractions + j]);
      excess -= wider * TFAbs(law->Pi - law->xi * pi) * TFAbs(high[j] - low[j]);
    }
    good &= IsSound(model->eos[k], slack, TFMin(low[k], high[k]), TFMax(low[k], high[k]), least[m], most[m], excess);
    good &= least[m] > -TF_DEBT * density;
  }
  *bad = ~good;
}

TFMask KapilaCheckRange(TFModel model, const TFLanes least[], const TFLanes most[], PetscReal slack)
{
  TFMask bad;

  WITH_LAWS(model, RangeKernel, least, most, slack, &bad);
  return bad;
}
