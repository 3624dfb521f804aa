/* The pressure at which two masses fill a unit of volume together. */
#include "model/mixture.h"

#define MAX_ITERATIONS 100
/* The square of a relative change of density, times the phase's volume. That is the error which the change leaves. */
#define TOLERANCE 1e-16

void TFEvaluateWherePresent(TFEOS eos, PetscInt n, const TFMask present[], const TFLanes rho[], TFThermo thermo[])
{
  const TFReference *reference = TFEOSReference(eos);
  TFMask any = {0}, all = ~any;

  for (PetscInt i = 0; i < n; i++) {
    any |= present[i];
    all &= present[i];
  }
  if (TFAny(any)) eos->ops->evaluate(eos, n, rho, thermo);
  for (PetscInt i = 0; TFAny(~all) && i < n; i++)
    thermo[i] = (TFThermo){.p = TFSelect(present[i], thermo[i].p, TFSplat(reference->p)),
                           .h = TFSelect(present[i], thermo[i].h, TFSplat(reference->h)),
                           .a = TFSelect(present[i], thermo[i].a, TFSplat(reference->a))};
}

/* One step of the iteration at one point. */
typedef struct {
  TFLanes slope[2];
  TFLanes excess[2]; /* of the pressure over each tangent's intercept */
  TFLanes alpha[2], rho[2], pressure;
} Step;

/* With each p(rho) replaced by its tangent, the pressure solves a quadratic equation. Unlike Newton's method on the
   volume, this knows that a gas takes any room at a low enough pressure, so one step is mostly enough. */
TF_INLINE void SolveWithTangents(const TFMasses *given, const TFLanes rho[2], const TFThermo *const thermo[2],
                                 Step *step)
{
  TFLanes intercept[2], load[2], gap, product, sum, root, excess;
  TFMask firstIsSofter;

  TF_EACH (k, 2) {
    step->slope[k] = thermo[k]->a * thermo[k]->a;
    intercept[k] = thermo[k]->p - step->slope[k] * rho[k];
    load[k] = TFMax(given->mass[k], TFSplat(0)) * step->slope[k];
  }
  firstIsSofter = intercept[0] >= intercept[1];
  gap = TFAbs(intercept[0] - intercept[1]);
  product = TFSelect(firstIsSofter, load[0], load[1]) * gap;
  sum = load[0] + load[1] - gap;
  root = 0.5 * (TFSqrt(sum * sum + 4 * product) + TFAbs(sum));
  excess = TFSelect(sum >= 0, root, product * TFReciprocal(root));
  TF_EACH (k, 2) step->excess[k] = TFSelect(k ? firstIsSofter : ~firstIsSofter, excess + gap, excess);
}

TF_INLINE void FindVolumes(const TFMasses *given, const TFLanes rho[2], Step *step)
{
  TF_EACH (k, 2) {
    /* A tangent at too low a density is flat, and would overshoot without bound. */
    const TFLanes most = 2 * TFMax(rho[k], given->mass[k]);

    step->rho[k] = TFMax(TFMin(step->excess[k] * TFReciprocal(step->slope[k]), most), given->leastDensity[k]);
    step->alpha[k] = given->mass[k] * TFReciprocal(step->rho[k]);
  }
}

/* The major phase takes the room that is left, which also serves a mass that is held or just below zero. */
TF_INLINE void FillRoom(const TFMasses *given, const TFLanes rho[2], const TFThermo *const thermo[2], Step *step)
{
  const TFMask firstIsMinor = step->alpha[0] < step->alpha[1];
  const TFLanes room = 1 - TFMin(step->alpha[0], step->alpha[1]);
  const TFLanes density = TFSelect(firstIsMinor, given->mass[1], given->mass[0]) * TFReciprocal(room);
  TFLanes pressure[2];

  TF_EACH (k, 2) {
    const TFMask major = k ? firstIsMinor : ~firstIsMinor;

    step->alpha[k] = TFSelect(major, room, step->alpha[k]);
    step->rho[k] = TFSelect(major, density, step->rho[k]);
    pressure[k] = thermo[k]->p + step->slope[k] * (density - rho[k]);
  }
  step->pressure = TFSelect(firstIsMinor, pressure[1], pressure[0]);
}

/* Gives the lanes that stay active. */
TF_INLINE TFMask Accept(const Step *step, TFMask active, const TFThermo *const thermo[2], TFMixture *mixture)
{
  TFMask moving = {0};

  TF_EACH (k, 2) {
    const TFLanes change = step->rho[k] - mixture->rho[k];

    moving |= TFAbs(step->alpha[k]) * (change * change) > TOLERANCE * (step->rho[k] * step->rho[k]);
    mixture->alpha[k] = TFSelect(active, step->alpha[k], mixture->alpha[k]);
    mixture->rho[k] = TFSelect(active, step->rho[k], mixture->rho[k]);
    mixture->a[k] = TFSelect(active, thermo[k]->a, mixture->a[k]);
  }
  mixture->pressure = TFSelect(active, step->pressure, mixture->pressure);
  return active & moving;
}

/* Improves the active lanes. A step is one long chain of roots and quotients, so the points take its stages in turn.
   The tangents of the points are `stride` apart. */
static void Improve(PetscInt n, const TFMasses masses[], const TFThermo first[], const TFThermo second[],
                    PetscInt stride, TFMask active[], TFMixture mixtures[])
{
  const TFThermo *thermo[TF_SIDE_BY_SIDE][2];
  PetscInt list[TF_SIDE_BY_SIDE], *end = list;
  Step steps[TF_SIDE_BY_SIDE];

  for (PetscInt i = 0; i < n; i++) {
    thermo[i][0] = first + i * stride;
    thermo[i][1] = second + i * stride;
    if (TFAny(active[i])) *end++ = i;
  }
  for (PetscInt *i = list; i < end; i++) SolveWithTangents(&masses[*i], mixtures[*i].rho, thermo[*i], &steps[*i]);
  for (PetscInt *i = list; i < end; i++) FindVolumes(&masses[*i], mixtures[*i].rho, &steps[*i]);
  for (PetscInt *i = list; i < end; i++) FillRoom(&masses[*i], mixtures[*i].rho, thermo[*i], &steps[*i]);
  for (PetscInt *i = list; i < end; i++) active[*i] = Accept(&steps[*i], active[*i], thermo[*i], &mixtures[*i]);
}

/* A lane stops on its own, so its result does not depend on the others. */
static void Iterate(TFModel model, PetscInt n, const TFMasses masses[], TFMask active[], TFMixture mixtures[])
{
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    TFThermo thermo[2][TF_SIDE_BY_SIDE];
    TFLanes rho[TF_SIDE_BY_SIDE];
    TFMask any = {0};

    for (PetscInt i = 0; i < n; i++) any |= active[i];
    if (!TFAny(any)) return;
    for (int k = 0; k < 2; k++) {
      for (PetscInt i = 0; i < n; i++) rho[i] = mixtures[i].rho[k];
      model->eos[k]->ops->evaluate(model->eos[k], n, rho, thermo[k]);
    }
    Improve(n, masses, thermo[0], thermo[1], 1, active, mixtures);
  }
}

void TFEquilibrate(TFModel model, PetscInt n, const TFMasses masses[], TFMixture mixtures[])
{
  const TFReference *reference[2] = {TFEOSReference(model->eos[0]), TFEOSReference(model->eos[1])};
  const PetscReal perRho[2] = {1 / reference[0]->rho, 1 / reference[1]->rho};
  TFMask alone[2][TF_SIDE_BY_SIDE], present[2][TF_SIDE_BY_SIDE] = {0}, mixed[TF_SIDE_BY_SIDE], active[TF_SIDE_BY_SIDE];
  TFThermo thermo[2][TF_SIDE_BY_SIDE], start[2];
  TFLanes rho[2][TF_SIDE_BY_SIDE] = {0};

  /* A pure phase has its answer. A mixture starts from the tangents at the reference densities, which cost nothing. */
  TF_EACH (k, 2) start[k] = (TFThermo){.p = TFSplat(reference[k]->p), .a = TFSplat(reference[k]->a)};
  for (PetscInt i = 0; i < n; i++) {
    const TFLanes share[2] = {masses[i].mass[0] * perRho[0], masses[i].mass[1] * perRho[1]};
    TFMixture *mixture = &mixtures[i];

    alone[0][i] = (TFAbs(share[1]) <= TF_ABSENT) & (share[0] > share[1]);
    alone[1][i] = (TFAbs(share[0]) <= TF_ABSENT) & ~alone[0][i];
    active[i] = mixed[i] = ~(alone[0][i] | alone[1][i]);
    TF_EACH (k, 2) {
      mixture->alpha[k] = TFSelect(alone[k][i], TFSplat(1), share[k]);
      mixture->rho[k] = TFSelect(alone[k][i], masses[i].mass[k], TFSplat(reference[k]->rho));
      present[k][i] = ~alone[1 - k][i];
    }
  }
  Improve(n, masses, &start[0], &start[1], 0, active, mixtures);
  for (PetscInt i = 0; i < n; i++)
    TF_EACH (k, 2) rho[k][i] = mixtures[i].rho[k];
  TF_EACH (k, 2) TFEvaluateWherePresent(model->eos[k], n, present[k], rho[k], thermo[k]);
  for (PetscInt i = 0; i < n; i++) {
    TF_EACH (k, 2) mixtures[i].a[k] = thermo[k][i].a;
    mixtures[i].pressure = TFSelect(alone[0][i], thermo[0][i].p, thermo[1][i].p);
  }
  Improve(n, masses, thermo[0], thermo[1], 1, mixed, mixtures);
  Iterate(model, n, masses, mixed, mixtures);
}
