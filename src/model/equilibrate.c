/* The pressure at which two masses fill a unit of volume together. */
#include "model/mixture.h"

void TFEvaluateIfPresent(TFEOS eos, PetscBool intact, PetscInt n, TFMask present, const TFLanes rho[],
                         TFThermo thermo[])
{
  const TFReference *reference = TFEOSReference(eos);

  if (TFAny(present)) (intact ? TFEOSEvaluateIntact : eos->ops->evaluate)(eos, n, rho, thermo);
  else
    for (PetscInt i = 0; i < n; i++)
      thermo[i] = (TFThermo){.p = TFSplat(reference->p), .h = TFSplat(reference->h), .a = TFSplat(reference->a)};
}

/* The tangents to both p(rho). */
typedef struct {
  TFLanes rho[2], p[2], slope[2];
} Tangents;

typedef struct {
  TFLanes of[2];
} Pair;

/* With each p(rho) replaced by its tangent, the pressure solves a quadratic equation. Unlike Newton's method on the
   volume, this knows that a gas takes any room at a low enough pressure, so one step is mostly enough. Gives the excess
   of the pressure over each tangent's intercept. */
TF_INLINE Pair SolveWithTangents(const TFMasses *given, const Tangents *at)
{
  TFLanes intercept[2], load[2], gap, product, sum, root, excess;
  TFMask firstIsSofter;

  TF_EACH (k, 2) {
    intercept[k] = at->p[k] - at->slope[k] * at->rho[k];
    load[k] = TFMax(given->mass[k], TFSplat(0)) * at->slope[k];
  }
  firstIsSofter = intercept[0] >= intercept[1];
  gap = TFAbs(intercept[0] - intercept[1]);
  product = TFSelect(firstIsSofter, load[0], load[1]) * gap;
  sum = load[0] + load[1] - gap;
  root = 0.5 * (TFSqrt(sum * sum + 4 * product) + TFAbs(sum));
  excess = TFSelect(sum >= 0, root, TFQuotient(product, root));
  return (Pair){{TFSelect(firstIsSofter, excess, excess + gap), TFSelect(firstIsSofter, excess + gap, excess)}};
}

typedef struct {
  TFLanes alpha[2], rho[2], pressure;
} Step;

/* The minor phase gets the density that its tangent asks for. The major one takes the room that is left, which also
   serves a mass that is held or just below zero. */
TF_INLINE Step FillVolume(const TFMasses *given, const Tangents *at, Pair asked)
{
  TFLanes room, density, pressure[2];
  TFMask firstIsMinor;
  Step step;

  TF_EACH (k, 2) {
    /* A tangent at too low a density is flat, and would overshoot without bound. */
    step.rho[k] = TFMax(TFMin(asked.of[k], 2 * TFMax(at->rho[k], given->mass[k])), given->leastDensity[k]);
    step.alpha[k] = TFQuotient(given->mass[k], step.rho[k]);
  }
  firstIsMinor = step.alpha[0] < step.alpha[1];
  room = 1 - TFMin(step.alpha[0], step.alpha[1]);
  density = TFQuotient(TFSelect(firstIsMinor, given->mass[1], given->mass[0]), room);
  TF_EACH (k, 2) pressure[k] = at->p[k] + at->slope[k] * (density - at->rho[k]);
  return (Step){{TFSelect(firstIsMinor, step.alpha[0], room), TFSelect(firstIsMinor, room, step.alpha[1])},
                {TFSelect(firstIsMinor, step.rho[0], density), TFSelect(firstIsMinor, density, step.rho[1])},
                TFSelect(firstIsMinor, pressure[1], pressure[0])};
}

/* The points of one call. A step is one long chain of roots and quotients, so they take its two stages in turn. */
typedef struct {
  TFLanes rho[2][TF_SIDE_BY_SIDE];
  TFThermo thermo[2][TF_SIDE_BY_SIDE]; /* at those densities */
  TFMask firstAlone[TF_SIDE_BY_SIDE], active[TF_SIDE_BY_SIDE];
} Group;

TF_INLINE Tangents TangentsAt(const Group *group, PetscInt i)
{
  Tangents at;

  TF_EACH (k, 2) {
    at.rho[k] = group->rho[k][i];
    at.p[k] = group->thermo[k][i].p;
    at.slope[k] = group->thermo[k][i].a * group->thermo[k][i].a;
  }
  return at;
}

/* Improves the active lanes, and tells whether any stays so. Each stops on its own, whatever the others do. */
static PetscBool Improve(PetscInt n, const TFMasses *restrict masses, Group *restrict group,
                         TFMixture *restrict mixtures)
{
  Pair asked[TF_SIDE_BY_SIDE];
  TFMask any = {0};

  for (PetscInt i = 0; i < n; i++) {
    const Tangents at = TangentsAt(group, i);
    const Pair excess = SolveWithTangents(&masses[i], &at);

    TF_EACH (k, 2) asked[i].of[k] = TFQuotient(excess.of[k], at.slope[k]);
  }
  for (PetscInt i = 0; i < n; i++) {
    const Tangents at = TangentsAt(group, i);
    const Step step = FillVolume(&masses[i], &at, asked[i]);
    const TFMask active = group->active[i];
    TFMixture *mixture = &mixtures[i];
    TFMask moving = {0};

    TF_EACH (k, 2) {
      const TFLanes change = step.rho[k] - at.rho[k];

      moving |= TFAbs(step.alpha[k]) * (change * change) > TF_VOLUME_TOLERANCE * (step.rho[k] * step.rho[k]);
      mixture->alpha[k] = TFSelect(active, step.alpha[k], mixture->alpha[k]);
      mixture->rho[k] = group->rho[k][i] = TFSelect(active, step.rho[k], at.rho[k]);
      mixture->a[k] = TFSelect(active, group->thermo[k][i].a, mixture->a[k]);
    }
    mixture->pressure = TFSelect(active, step.pressure, mixture->pressure);
    any |= group->active[i] = active & moving;
  }
  return TFAny(any);
}

/* A pure phase has its density. A mixture takes a step from the tangents at the reference densities, which cost
   nothing. Gives the lanes in which each phase is present at some point. */
TF_INLINE void Begin(TFModel model, PetscInt n, const TFMasses *restrict masses, Group *restrict group,
                     TFMixture *restrict mixtures, TFMask present[2])
{
  PetscReal perRho[2], perSlope[2];
  Pair asked[TF_SIDE_BY_SIDE];
  Tangents at;

  TF_EACH (k, 2) {
    const TFReference *reference = TFEOSReference(model->eos[k]);

    at.rho[k] = TFSplat(reference->rho);
    at.p[k] = TFSplat(reference->p);
    at.slope[k] = TFSplat(reference->a * reference->a);
    perRho[k] = 1 / reference->rho;
    perSlope[k] = 1 / (reference->a * reference->a);
  }
  for (PetscInt i = 0; i < n; i++) {
    const Pair excess = SolveWithTangents(&masses[i], &at);

    TF_EACH (k, 2) asked[i].of[k] = perSlope[k] * excess.of[k];
  }
  for (PetscInt i = 0; i < n; i++) {
    const TFLanes share[2] = {masses[i].mass[0] * perRho[0], masses[i].mass[1] * perRho[1]};
    const TFMask first = (TFAbs(share[1]) <= TF_ABSENT) & (share[0] > share[1]);
    const TFMask alone[2] = {first, (TFAbs(share[0]) <= TF_ABSENT) & ~first};
    const Step step = FillVolume(&masses[i], &at, asked[i]);

    group->firstAlone[i] = first;
    group->active[i] = ~(alone[0] | alone[1]);
    TF_EACH (k, 2) {
      group->rho[k][i] = TFSelect(alone[k], masses[i].mass[k], TFSelect(alone[1 - k], at.rho[k], step.rho[k]));
      mixtures[i].alpha[k] = TFSelect(alone[k], TFSplat(1), share[k]);
      present[k] |= ~alone[1 - k];
    }
  }
}

void TFEquilibrate(TFModel model, PetscInt n, const TFMasses masses[], TFMixture mixtures[])
{
  TFMask present[2] = {0};
  Group group;

  Begin(model, n, masses, &group, mixtures, present);
  TF_EACH (k, 2) TFEvaluateIfPresent(model->eos[k], PETSC_TRUE, n, present[k], group.rho[k], group.thermo[k]);
  for (PetscInt i = 0; i < n; i++) {
    TF_EACH (k, 2) mixtures[i].a[k] = group.thermo[k][i].a;
    mixtures[i].pressure = TFSelect(group.firstAlone[i], group.thermo[0][i].p, group.thermo[1][i].p);
  }
  for (int iteration = 0; Improve(n, masses, &group, mixtures) && iteration < TF_MOST_ITERATIONS; iteration++)
    TF_EACH (k, 2) TFEOSEvaluateIntact(model->eos[k], n, group.rho[k], group.thermo[k]);
}

/* A phase that is all but absent is shown at the other's pressure, if it can have that. */
static TFLanes ShownDensity(TFEOS eos, TFLanes alpha, TFLanes pressure, TFLanes rho)
{
  for (int l = 0; eos->ops->density && l < TF_LANES; l++)
    if (alpha[l] < TF_SLACK) {
      const PetscReal following = eos->ops->density(eos, pressure[l]);

      if (following > 0) rho[l] = following;
    }
  return rho;
}

void TFShowPhases(TFModel model, const TFMixture *mixture, TFLanes gap, TFStates *state)
{
  *state = (TFStates){.alpha1 = mixture->alpha[0],
                      .rho1 = ShownDensity(model->eos[0], mixture->alpha[0], mixture->pressure, mixture->rho[0]),
                      .rho2 = ShownDensity(model->eos[1], mixture->alpha[1], mixture->pressure, mixture->rho[1]),
                      .p1 = mixture->pressure + mixture->alpha[1] * gap,
                      .p2 = mixture->pressure - mixture->alpha[0] * gap};
}
