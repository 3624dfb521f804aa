/* The type sharp: Hancock's scheme on the variables that are continuous across an interface, with a step-like profile
   of alpha inside it. A face's masses follow from its alpha and its pressures, so they always belong together. */
#include "subcell/schemes/heat.h"
#include "subcell/schemes/plic.h"

/* The volume fractions of a subcell's minor fluids, at its centre and on its faces. */
typedef struct {
  TFRanks ranks;
  TFLanes centre[TF_MAX_FLUIDS - 1], onFace[TF_MAX_FLUIDS - 1][6];
} Minors;

/* Replaces a few x in [0, 5] by exp(x) - 1, to 1e-10. Each is a long chain, so they go side by side. */
TF_INLINE void ExpMinusOne(int count, TFLanes x[])
{
  static const PetscReal series[] = {1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1};
  TFLanes sum[6];

  TF_EACH (i, count) {
    x[i] *= 1.0 / 32;
    sum[i] = TFSplat(1.0 / 5040);
  }
  TF_EACH (k, 6)
    TF_EACH (i, count) sum[i] = sum[i] * x[i] + series[k];
  TF_EACH (i, count) x[i] *= sum[i];
  TF_EACH (doubling, 5)
    TF_EACH (i, count) x[i] *= 2 + x[i];
}

/* The values at the low and the high end of a tanh profile that rises from 0 to 1 and has the given mean, along each
   axis. This is THINC (Xiao, Honma and Kono 2005), in a form that keeps the digits of a small mean. */
TF_INLINE void TanhEnds(PetscInt dim, const TFLanes slope[], const TFLanes mean[], TFLanes ends[][2])
{
  TFLanes powers[6];

  TF_EACH (d, dim) {
    powers[d] = 2 * slope[d];
    powers[dim + d] = 2 * slope[d] * mean[d];
  }
  ExpMinusOne(2 * (int)dim, powers);
  TF_EACH (d, dim) {
    const TFLanes whole = powers[d], part = powers[dim + d], shared = TFQuotient(part, whole * (1 + part));

    ends[d][0] = shared * (1 + part);
    ends[d][1] = shared * (1 + whole);
  }
}

/* Immiscible fluids meet in a plane. A face lets out no more of one than the subcell has. */
TF_INLINE void CutFaces(PetscInt dim, const TFSubcell *subcell, TFLanes share, TFLanes own, TFLanes courant,
                        TFLanes onFace[])
{
  const TFLanes most = own * TFReciprocal(TFMax(courant * (1 / TF_MARGIN), TFSplat(1 / TF_MOST_ON_FACE)));
  TFLanes ends[3][2];

  TFPlaneEnds(dim, subcell->rise, own, ends);
  TF_EACH (d, dim) {
    ends[d][0] = TFMin(ends[d][0], own);
    ends[d][1] = TFMin(ends[d][1], TFMax(most, own));
  }
  TF_EACH (face, 2 * dim) {
    const TFLanes cut = TFSelect(subcell->rise[face / 2] > 0, ends[face / 2][face % 2], ends[face / 2][1 - face % 2]);

    onFace[face] = TFSelect(share > 0, onFace[face] + share * (cut - onFace[face]), onFace[face]);
  }
}

/* 0 if a fluid is as good as a vacuum, and else 1. A plane would empty a subcell of all else. */
TF_INLINE TFLanes Substance(TFModel model, const TFMixture *mixture)
{
  TFLanes least = TFSplat(1);

  for (PetscInt k = 0; k < model->fluids; k++) least = TFMin(mixture->rho[k] * (1 / model->eos[k]->rho0), least);
  return TFSwitch(least, TF_FLOOR * TF_FLOOR);
}

/* The share of a subcell that its own velocity would take out of it in the step. */
TF_INLINE TFLanes CourantOfFlow(PetscInt dim, const TFSubcell *subcell, const TFPatch *patch, PetscInt i)
{
  TFLanes sum = {0};

  TF_EACH (d, dim) sum += TFAbs(TFDot(dim, subcell->u, patch->normals[2 * d * patch->capacity + i].n));
  return patch->dt * patch->perVolume[i] * sum;
}

/* Where fluids may mix, the step leads from one neighbour's value to the other's. */
TF_INLINE void ReconstructAlpha(PetscInt dim, const TFSharp *sharp, const TFPatch *patch, PetscInt i, PetscInt j,
                                Minors *minors)
{
  const PetscInt place = sharp->places[patch->subcells[i]];
  const TFSubcell *subcell = &sharp->subcells[place];
  const TFMixture *mixture = &sharp->mixtures[place];
  const TFLanes own = minors->centre[j] = TFRamp(TFMinor(&minors->ranks, j, mixture->alpha), 0, 1);
  TFLanes half[3] = {0}, least[3] = {0}, range[3] = {0}, slope[3], mean[3], ends[3][2] = {0},
          *onFace = minors->onFace[j];
  TFMask sloping = {0};

  TF_EACH (d, dim) {
    const TFLanes below = TFRamp(TFMinor(&minors->ranks, j, mixture[-sharp->stride[d]].alpha), 0, 1),
                  above = TFRamp(TFMinor(&minors->ranks, j, mixture[sharp->stride[d]].alpha), 0, 1);

    half[d] = TFHalfSlope(own - below, above - own);
    least[d] = TFMin(below, above);
    range[d] = TFAbs(above - below);
    sloping |= half[d] != 0;
    onFace[2 * d] = own - half[d];
    onFace[2 * d + 1] = own + half[d];
  }
  if (sharp->immiscible) {
    if (TFAny(subcell->steepness > 0))
      CutFaces(dim, subcell, subcell->steepness * Substance(patch->model, mixture), own,
               CourantOfFlow(dim, subcell, patch, i), onFace);
    return;
  }
  if (!TFAny(sloping & (subcell->steepness > 0))) return;
  TF_EACH (d, dim) {
    slope[d] = TF_THINC_SLOPE * TFAbs(subcell->rise[d]) + TF_FAINT; /* so that the formulas stay finite */
    mean[d] = (own - least[d]) / range[d];
  }
  TanhEnds(dim, slope, mean, ends);
  TF_EACH (face, 2 * dim) {
    const PetscInt d = face / 2;
    const TFLanes step = least[d] + range[d] * TFSelect(half[d] > 0, ends[d][face % 2], ends[d][1 - face % 2]);

    onFace[face] = TFSelect((subcell->steepness > 0) & (half[d] != 0),
                            onFace[face] + subcell->steepness * (step - onFace[face]), onFace[face]);
  }
}

/* Several minor fluids, each with its own step, may ask for more than a whole face. */
TF_INLINE void ShareFaces(PetscInt dim, PetscInt fluids, Minors *minors)
{
  TF_EACH (face, 2 * dim * (fluids > 2)) {
    TFLanes sum = {0};

    TF_EACH (j, fluids - 1) sum += minors->onFace[j][face];
    TF_EACH (j, fluids - 1) minors->onFace[j][face] /= TFMax(sum, TFSplat(1));
  }
}

/* The faces bear the pressure of a level surface. If they passed the fluids in other shares than that surface gives
   them, the work would not match the potential energy, and water at rest would begin to stir. */
TF_INLINE void LevelFaces(PetscInt dim, PetscInt fluids, const TFSubcell *subcell, Minors *minors)
{
  TFLanes whole = TFSplat(TF_TINY);

  if (!TFAny(subcell->stillness > 0)) return;
  TF_EACH (j, fluids - 1) whole += minors->centre[j];
  TF_EACH (face, 2 * dim) {
    const TFLanes factor = TFMin(subcell->covered[face] / whole, TFSplat(TF_MOST_ON_FACE));

    TF_EACH (j, fluids - 1) {
      TFLanes *share = &minors->onFace[j][face];

      *share =
          TFSelect(subcell->stillness > 0, *share + subcell->stillness * (factor * minors->centre[j] - *share), *share);
    }
  }
}

/* In a surface, one face has most of the mass. A slope would give its value to that, and the rest would overshoot. So
   passive scalars have none there. */
TF_INLINE void ReconstructFurther(PetscInt dim, const TFSharp *sharp, PetscInt place, PetscBool passive,
                                  TFProfile *profile)
{
  const TFOwnState *state = &sharp->states[place];

  for (PetscInt k = 0; k < sharp->further; k++)
    TF_EACH (d, dim) {
      const TFLanes below = state->values[k] - state[-sharp->stride[d]].values[k];
      const TFLanes above = state[sharp->stride[d]].values[k] - state->values[k];
      const TFLanes half = TFSelect(TFIsFinite(below + above), TFHalfSlope(below, above), TFSplat(0));

      profile->further[k][d] = passive ? profile->smoothness * half : half;
    }
}

TF_INLINE void Reconstruct(PetscInt dim, PetscInt fluids, const TFSharp *sharp, const TFPatch *patch, PetscInt i,
                           TFProfile *restrict profile, Minors *restrict minors)
{
  const PetscInt place = sharp->places[patch->subcells[i]];
  const TFSubcell *subcell = &sharp->subcells[place];
  const TFRanks ranks = TFRanksOf(fluids, &sharp->mixtures[place]);

  TF_EACH (j, fluids - 1) minors->ranks.beforeMajor[j] = ranks.beforeMajor[j];
  for (PetscInt j = 0; j < fluids - 1; j++) ReconstructAlpha(dim, sharp, patch, i, j, minors);
  ShareFaces(dim, fluids, minors);
  if (dim > 1 && TFPatchIsSkew(patch)) LevelFaces(dim, fluids, subcell, minors);
  TF_EACH (d, dim) TFReconstructMotion(dim, sharp, patch, i, d, profile);
  if (!sharp->further) return;
  profile->smoothness = 1 - subcell->steepness;
  ReconstructFurther(dim, sharp, place, (PetscBool)!patch->model->own, profile);
}

/* A shift of a tanh profile multiplies the odds alpha / (1 - alpha) by one factor everywhere. That keeps them in
   bounds. */
TF_INLINE void Shift(PetscInt dim, PetscInt fluids, const TFMixture *shifted, Minors *minors)
{
  TF_EACH (j, fluids - 1) {
    const TFLanes from = minors->centre[j], to = TFRamp(TFMinor(&minors->ranks, j, shifted->alpha), 0, 1);
    const TFLanes gain = to * (1 - from), loss = from * (1 - to);

    TF_EACH (face, 2 * dim) {
      const TFLanes minor = gain * minors->onFace[j][face], both = minor + loss * (1 - minors->onFace[j][face]);

      minors->onFace[j][face] = TFSelect(both > TF_TINY, minor / both, to);
    }
    minors->centre[j] = to;
  }
  ShareFaces(dim, fluids, minors);
}

/* The profiles of the few subcells that are being predicted, and their mixtures at the stage under way. */
typedef struct {
  TFHancock step;
  TFProfile profiles[TF_HANCOCK_SUBCELLS];
  Minors minors[TF_HANCOCK_SUBCELLS];
  TFHeatProfile heat[TF_HANCOCK_SUBCELLS];
  TFParcel parcels[TF_HANCOCK_SUBCELLS * TF_MAX_FLUIDS]; /* after the half step, for a model that refits */
  TFMixture middle[TF_HANCOCK_SUBCELLS];
  const TFMixture *mixtures[TF_HANCOCK_SUBCELLS];
  const TFSharp *sharp;
} Group;

TF_INLINE void ReconstructGroup(PetscInt dim, PetscInt fluids, Group *group)
{
  const TFHancock *step = &group->step;

  for (PetscInt i = 0; i < step->count; i++) {
    Reconstruct(dim, fluids, group->sharp, step->patch, step->first + i, &group->profiles[i], &group->minors[i]);
    if (step->patch->model->caloric)
      TFReconstructHeat(dim, fluids, group->sharp, step->patch, step->first + i, &group->heat[i]);
    group->mixtures[i] = &group->sharp->mixtures[group->sharp->places[step->patch->subcells[step->first + i]]];
  }
}

/* Half a step moves the centre, and the faces keep their departures from it. */
TF_INLINE void ShiftGroup(PetscInt dim, PetscInt fluids, Group *group)
{
  TFModel model = group->step.patch->model;

  if (TFModelRefits(model)) model->ops->refit(model, group->step.count, group->parcels, group->step.half);
  model->ops->mixtures(model, group->step.count, model->vars, group->step.half, group->middle);
  for (PetscInt i = 0; i < group->step.count; i++) {
    Shift(dim, fluids, &group->middle[i], &group->minors[i]);
    group->mixtures[i] = &group->middle[i];
    if (group->sharp->relaxes && model->gravity.count) {
      const TFSubcell *subcell =
          &group->sharp->subcells[group->sharp->places[group->step.patch->subcells[group->step.first + i]]];
      const TFLanes gain = TFRelaxHeads(model, subcell, group->step.half + i * model->vars, &group->middle[i]);

      TF_EACH (face, 2 * dim) group->profiles[i].pressure[face] += gain;
    }
  }
}

/* A fluid at the centre of a subcell. */
typedef struct {
  TFLanes mass, rho, compressibility, alpha, energy, energySlope;
} Fluid;

TF_INLINE void RankFluids(TFLayout layout, const TFRanks *ranks, const TFLanes q[], const TFMixture *mixture,
                          Fluid fluids[])
{
  TF_EACH (j, layout.fluids) {
    const TFLanes rho = TFOfRank(layout.fluids, ranks, j, mixture->rho),
                  a = TFOfRank(layout.fluids, ranks, j, mixture->a);

    fluids[j] = (Fluid){.mass = TFOfRank(layout.fluids, ranks, j, q + layout.fractions),
                        .rho = rho,
                        .compressibility = TFReciprocal(rho * a * a)};
    if (!layout.energies) continue;
    fluids[j].alpha = TFOfRank(layout.fluids, ranks, j, mixture->alpha);
    fluids[j].energy = TFOfRank(layout.fluids, ranks, j, mixture->energy);
    fluids[j].energySlope = TFOfRank(layout.fluids, ranks, j, mixture->energySlope);
  }
}

/* Sets the volume fractions and the masses on a face, whose pressure exceeds the centre's by `rise`. Gives what its
   internal energy gains. `heat` is NULL unless the model is caloric. */
TF_INLINE TFLanes ComposeFluids(TFLayout layout, const Fluid fluids[], const Minors *minors, const TFHeatProfile *heat,
                                PetscInt face, TFLanes pressure, TFLanes rise, const TFLanes q[], TFLanes onFace[])
{
  const PetscInt last = layout.fluids - 1;
  const TFLanes ofMajor = TFCompression(~(TFMask){0}, rise * fluids[last].compressibility);
  TFLanes gain[TF_MAX_FLUIDS] = {0}, mass[TF_MAX_FLUIDS] = {0}, loss = -TFSplat(0), energy = {0};

  TF_EACH (j, layout.fluids) {
    const TFLanes own = j < last ? TFCompression((TFMask){0}, rise * fluids[j].compressibility) : ofMajor;
    TFLanes growth;

    gain[j] = j < last ? minors->onFace[j][face] - minors->centre[j] : -loss;
    loss += gain[j];
    mass[j] = fluids[j].mass + gain[j] * fluids[j].rho;
    /* A mass that round-off has left below zero goes with the major fluid, so as never to outweigh it. The energy
       does not, as a cavity has a volume whatever the sign of its mass. */
    growth = TFSelect(mass[j] < 0, ofMajor, own);
    if (layout.energies)
      energy += gain[j] * fluids[j].energy + (fluids[j].alpha + gain[j]) * (fluids[j].energy + pressure) * (own - 1);
    if (layout.energies && heat) {
      const TFLanes cooling =
          TFMax(face % 2 ? heat->growth[j][face / 2] : -heat->growth[j][face / 2], TF_FLOOR - growth);

      energy += mass[j] * cooling * fluids[j].energySlope;
      growth += cooling;
    }
    mass[j] *= growth;
  }
  TF_EACH (k, layout.fractions) onFace[k] = q[k] + TFUnrank(layout.fluids, &minors->ranks, k, gain, gain[last]);
  TF_EACH (k, layout.fluids)
    onFace[layout.fractions + k] = TFUnrank(layout.fluids, &minors->ranks, k, mass, mass[last]);
  return energy;
}

/* What is left of subcell i after half a step, given what its faces pass in a unit of time. */
TF_INLINE void HalveParcels(TFLayout layout, Group *group, PetscInt i, TFLanes radial, const TFParcel passed[])
{
  const TFPatch *patch = group->step.patch;
  const TFMixture *mixture = group->mixtures[i];
  const PetscInt entry = group->step.first + i;
  const TFLanes scale = 0.5 * patch->dt * patch->perVolume[entry];
  TFLanes kept = TFSplat(1);

  if (patch->model->geometry != TF_CARTESIAN)
    kept -= 0.5 * patch->dt * (PetscReal)TFModelRadialPower(patch->model) * radial / patch->position[3 * entry];
  TF_EACH (k, layout.fluids)
    group->parcels[i * layout.fluids + k] =
        (TFParcel){kept * mixture->alpha[k] + scale * passed[k].volume,
                   kept * mixture->alpha[k] * mixture->pressure + scale * passed[k].pressurised};
}

/* The rate of subcell i of a model that has no variables of its own. Only the whole step keeps its traces. */
TF_INLINE void ComposeCarried(TFLayout layout, PetscBool whole, Group *group, PetscInt i, TFLanes *restrict rate)
{
  const TFHancock *step = &group->step;
  TFModel model = step->patch->model;
  const PetscInt active = TFLayoutActive(layout), momentum = TFLayoutMomentum(layout);
  const TFLanes *restrict q = (whole ? step->half : step->old) + i * layout.vars;
  const TFMixture *restrict mixture = group->mixtures[i];
  const TFProfile *restrict profile = &group->profiles[i];
  const TFLanes perVolume = step->patch->perVolume[step->first + i], perDensity = TFReciprocal(mixture->density);
  TFLanes u[3] = {0}, outflow[TF_MAX_VARIABLES] = {0}, dilatation[TF_MAX_FLUIDS] = {0}, volume = {0}, mass[6] = {0},
          flow[6] = {0};
  const TFHeatProfile *heat = layout.energies && model->caloric ? &group->heat[i] : NULL;
  const PetscBool refits = (PetscBool)(layout.fractions && !whole && model->ops->refit);
  Fluid fluids[TF_MAX_FLUIDS];
  TFParcel passed[TF_MAX_FLUIDS] = {0};

  RankFluids(layout, &group->minors[i].ranks, q, mixture, fluids);
  TF_EACH (c, layout.dim) u[c] = q[momentum + c] * perDensity;
  if (layout.fractions && !model->ops->refit) TFModelDilatation(model, q, dilatation); /* or else the refit stands in */
  TF_EACH (face, 2 * layout.dim) {
    const TFNormal *normal = &step->normals[face][i];
    const TFLanes pressure = mixture->pressure + profile->pressure[face];
    TFLanes own[TF_MAX_TRACE], v[3] = {0}, *restrict trace = step->traces[face] + i * model->traceSize;
    const TFLayout local = {layout.dim, layout.fractions, layout.fluids, layout.energies, active};
    const TFLanes gain = ComposeFluids(layout, fluids, &group->minors[i], heat, face, mixture->pressure,
                                       profile->pressure[face], q, own);

    mass[face] = TFDensityOf(layout, own);
    TF_EACH (c, layout.dim) {
      v[c] = u[c] + (face % 2 ? profile->u[face / 2][c] : -profile->u[face / 2][c]);
      own[momentum + c] = mass[face] * v[c];
    }
    if (layout.energies)
      own[TFLayoutEnergy(layout)] = q[TFLayoutEnergy(layout)] + gain +
                                    0.5 * (mass[face] * TFDot(layout.dim, v, v) - TFDot(layout.dim, q + momentum, u));
    flow[face] = TFDot(layout.dim, v, normal->n);
    volume += flow[face];
    TFCompleteCarriedTrace(local, mixture, flow[face], pressure, normal, own);
    TF_EACH (c, active) outflow[c] += TFTraceFlux(active, own)[c];
    if (refits) TFPassParcels(layout, TFTraceFlux(active, own), flow[face], pressure, pressure, TFSplat(1), passed);
    if (!whole) continue;
    if (heat) TFTraceDamping(layout.vars, layout.fractions, trace) = heat->shock[face / 2];
    TF_EACH (c, active) {
      trace[c] = own[c];
      TFTraceFlux(layout.vars, trace)[c] = TFTraceFlux(active, own)[c];
    }
    TF_EACH (c, TFTraceOwnStart(0, layout.fractions) - layout.fractions)
      (&TFTraceSpeed(layout.vars, trace))[c] = (&TFTraceSpeed(active, own))[c];
    TF_EACH (k, layout.fractions) TFTraceBulk(layout.vars, trace)->dilatation[k] = dilatation[k];
  }
  if (refits) HalveParcels(layout, group, i, u[0], passed);
  TF_EACH (k, layout.fractions) outflow[k] -= dilatation[k] * volume;
  TF_EACH (c, active) rate[c] = -perVolume * outflow[c];
  TF_EACH_PASSIVE (c, layout) {
    TFLanes sum = {0};

    TF_EACH (face, 2 * layout.dim) {
      const TFLanes half = profile->further[c - active][face / 2];
      const TFLanes onFace = mass[face] * (q[c] * perDensity + (face % 2 ? half : -half));
      TFLanes *trace = step->traces[face] + i * model->traceSize;

      trace[c] = onFace;
      sum += TFTraceFlux(layout.vars, trace)[c] = onFace * flow[face];
    }
    rate[c] = -perVolume * sum;
  }
}

TF_INLINE void ComposeGroup(TFLayout layout, PetscBool whole, Group *group, TFLanes rates[])
{
  for (PetscInt i = 0; i < group->step.count; i++) ComposeCarried(layout, whole, group, i, rates + i * layout.vars);
}

TF_INLINE void DescribeFluids(PetscInt dim, PetscInt fluids, Group *group)
{
  for (PetscInt i = 0; i < group->step.count; i++) {
    const Minors *minors = &group->minors[i];
    const TFLanes none[TF_MAX_FLUIDS] = {0};

    TF_EACH (k, fluids) group->profiles[i].major[k] = TFUnrank(fluids, &minors->ranks, k, none, TFSplat(1)) > 0;
    TF_EACH (face, 2 * dim) {
      TFLanes gain[TF_MAX_FLUIDS] = {0}, loss = -TFSplat(0);

      TF_EACH (j, fluids - 1) loss += gain[j] = minors->onFace[j][face] - minors->centre[j];
      TF_EACH (k, fluids) group->profiles[i].alpha[k][face] = TFUnrank(fluids, &minors->ranks, k, gain, -loss);
    }
  }
}

/* Sets the traces, and takes the half step or the whole. */
static PetscErrorCode TakeStage(Group *group, PetscBool whole)
{
  TFHancock *step = &group->step;
  TFModel model = step->patch->model;
  TFLanes rates[TF_HANCOCK_SUBCELLS * TF_MAX_VARIABLES];

  if (model->own) {
    TF_WITH_FLUIDS(model, DescribeFluids, group);
    model->own->compose(model, &(TFComposition){step->count, whole ? step->half : step->old, group->mixtures,
                                                group->profiles, step->normals, step->traces});
    return whole ? TFHancockWholeStep(step) : TFHancockHalfStep(step);
  }
  if (whole) TF_WITH_LAYOUT(model, ComposeGroup, PETSC_TRUE, group, rates);
  else TF_WITH_LAYOUT(model, ComposeGroup, PETSC_FALSE, group, rates);
  return TFHancockAdvance(step, whole, rates);
}

/* Adds what warped faces miss of the weight to the group's states. */
static void AddWarp(const Group *group, PetscReal dt, TFLanes q[])
{
  const TFPatch *patch = group->step.patch;

  for (PetscInt i = 0; patch->model->dim == 3 && TFPatchIsSkew(patch) && i < group->step.count; i++) {
    const TFSubcell *subcell = &group->sharp->subcells[group->sharp->places[patch->subcells[group->step.first + i]]];

    TF_EACH (d, 3) q[i * patch->model->vars + patch->model->momentum + d] += dt * subcell->warp[d];
  }
}

static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  Group group;

  PetscFunctionBeginHot;
  group.sharp = limiter->data;
  for (PetscInt first = 0; first < patch->count; first += TF_HANCOCK_SUBCELLS) {
    TFHancockBegin(patch, first, &group.step);
    TF_WITH_FLUIDS(patch->model, ReconstructGroup, &group);
    PetscCall(TakeStage(&group, PETSC_FALSE));
    AddWarp(&group, patch->dt / 2, group.step.half);
    TF_WITH_FLUIDS(patch->model, ShiftGroup, &group);
    PetscCall(TakeStage(&group, PETSC_TRUE));
    AddWarp(&group, patch->dt, patch->predicted + first * patch->model->vars);
  }
  if (TFModelDrifts(patch->model)) TFSetDrift(group.sharp, patch);
  TFCountFlops((double)patch->count *
               (2 * patch->model->flops.trace + (double)(50 * patch->model->dim * patch->model->vars)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFLimiter limiter, TFModel model)
{
  TFSharp *sharp = limiter->data;

  sharp->immiscible = TFModelIsImmiscible(model);
  sharp->relaxes = TFVariableListHas(&model->relaxing, 0);
  limiter->admissible = (PetscBool)(model->energy < 0); /* a slope of the velocity may take all of the energy */
  return TFModelUseContactForm(model, (PetscObject)limiter, "-tf_limiter_type");
}

static PetscErrorCode Destroy(TFLimiter limiter)
{
  TFSharp *sharp = limiter->data;

  PetscFunctionBegin;
  PetscCall(TFAlignedFree(&sharp->subcells));
  PetscCall(TFAlignedFree(&sharp->mixtures));
  PetscCall(TFAlignedFree(&sharp->states));
  PetscCall(PetscFree3(sharp->places, sharp->sides, sharp->roles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterCreate_Sharp(TFLimiter limiter)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((TFSharp **)&limiter->data));
  limiter->layers = 1;
  limiter->pointwise = limiter->capillary = limiter->immiscible = PETSC_TRUE;
  *limiter->ops = (struct _TFLimiterOps){
      .setup = SetUp, .survey = TFSharpSurvey, .predict = Predict, .holds = TFSharpHolds, .destroy = Destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
}
