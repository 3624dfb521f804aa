/* The common pressure of two phases by Newton's method, for the usual states in which no floor binds. It finds what
   TFEquilibrate() does, in half the instructions, and tells in which lanes it must leave that to it. */
#pragma once

#include "model/mixture.h"

/* The reference states. Phase `soft` has the higher pressure where the tangents to p(rho) there reach rho = 0. */
typedef struct {
  PetscReal rho[2], perRho[2], a[2], p[2], slope[2], perSlope[2];
  PetscReal gap, lead[2];      /* between those two pressures; and how far each phase's lies below the soft one's */
  PetscReal least[2], torn[2]; /* the least pressures; and the densities below which the phases tear */
  int soft;
} Phases;

/* Up to this strain a step leads closer. It changes the work, and not the result. */
#define MOST_STRAIN 0.5

/* The points of one call. They take each stage in turn, since each is one long chain. */
typedef struct {
  TFLanes rho[2][TF_SIDE_BY_SIDE];
  TFThermo thermo[2][TF_SIDE_BY_SIDE];
  TFLanes alpha[2][TF_SIDE_BY_SIDE], strain[2][TF_SIDE_BY_SIDE]; /* of the last step */
  TFMask absent[2][TF_SIDE_BY_SIDE], mixed[TF_SIDE_BY_SIDE];
} Iterates;

/* With each p(rho) replaced by its tangent at the reference density, the pressure solves a quadratic equation. */
TF_INLINE void BeginNewton(const Phases *phases, const TFLanes mass[2], PetscInt i, Iterates *at)
{
  const TFLanes load[2] = {phases->slope[0] * mass[0], phases->slope[1] * mass[1]};
  const TFLanes product = phases->gap * TFMax(phases->soft ? load[1] : load[0], TFSplat(0));
  const TFLanes half = 0.5 * (load[0] + load[1] - phases->gap), root = TFSqrt(half * half + product) + TFAbs(half);
  const TFLanes excess = TFSelect(half >= 0, root, TFQuotient(product, root));
  TFMask absent[2];

  TF_EACH (k, 2) absent[k] = at->absent[k][i] = TFAbs(mass[k]) <= TF_ABSENT * phases->rho[k];
  at->mixed[i] = ~(absent[0] | absent[1]);
  TF_EACH (k, 2)
    at->rho[k][i] = TFSelect(absent[k], TFSplat(phases->rho[k]),
                             TFSelect(absent[1 - k], mass[k], phases->perSlope[k] * (excess + phases->lead[k])));
}

/* Each phase shrinks by its strain (p - p_k) / K_k, until together they fill the volume. A lane that has arrived keeps
   its densities, and so repeats its last step, whatever the others do. Gives the lanes that have not. */
TF_INLINE TFMask StepNewton(const TFLanes mass[2], PetscInt i, Iterates *at, TFMixture *mixture)
{
  const TFLanes gap = at->thermo[1][i].p - at->thermo[0][i].p;
  TFLanes perStiffness[2], alpha[2], yield[2], strain[2], rise;
  TFMask moving;

  TF_EACH (k, 2) {
    const TFLanes slope = at->thermo[k][i].a * at->thermo[k][i].a;

    perStiffness[k] = TFReciprocal(at->rho[k][i] * slope);
    at->alpha[k][i] = alpha[k] = mass[k] * slope * perStiffness[k];
    yield[k] = alpha[k] * perStiffness[k];
  }
  rise = TFQuotient(TFMin(alpha[0], alpha[1]) + (TFMax(alpha[0], alpha[1]) - 1) + yield[1] * gap, yield[0] + yield[1]);
  mixture->pressure = at->thermo[0][i].p + rise;
  TF_EACH (k, 2) at->strain[k][i] = strain[k] = (k ? rise - gap : rise) * perStiffness[k];
  TF_EACH (k, 2) strain[k] *= strain[k];
  moving = at->mixed[i] & (TFAbs(alpha[0]) * strain[0] + TFAbs(alpha[1]) * strain[1] > TF_VOLUME_TOLERANCE) &
           (TFMax(strain[0], strain[1]) < MOST_STRAIN * MOST_STRAIN);
  if (TFAny(moving))
    TF_EACH (k, 2) at->rho[k][i] = TFSelect(moving, at->rho[k][i] * (1 + at->strain[k][i]), at->rho[k][i]);
  return moving;
}

/* Takes the last step, and gives the lanes in which the result does not stand. The larger volume is what the smaller
   leaves. */
TF_INLINE TFMask EndNewton(const Phases *phases, const TFLanes mass[2], PetscInt i, const Iterates *at,
                           TFMixture *mixture)
{
  const TFMask mixed = at->mixed[i];
  TFMask good = ~(TFMask){0}, firstIsMinor;
  TFLanes alpha[2];

  TF_EACH (k, 2) {
    const TFLanes strain = (TFLanes)(mixed & (TFMask)at->strain[k][i]), rho = at->rho[k][i] + at->rho[k][i] * strain;

    alpha[k] = at->alpha[k][i] - at->alpha[k][i] * strain;
    good &= (TFAbs(strain) < MOST_STRAIN) & (rho > TFDensityBelowZero(phases->rho[k], mass[k]));
    mixture->rho[k] = rho;
    mixture->a[k] = at->thermo[k][i].a;
  }
  firstIsMinor = alpha[0] < alpha[1];
  mixture->alpha[0] = TFSelect(firstIsMinor, alpha[0], 1 - alpha[1]);
  mixture->alpha[1] = TFSelect(firstIsMinor, 1 - alpha[0], alpha[1]);
  if (!TFAny(~mixed)) return ~good;
  /* A pure phase gets the bits that it has in a pure batch. */
  TF_EACH (k, 2) {
    const TFMask alone = at->absent[1 - k][i];

    good &= ~alone | (mass[k] >= phases->torn[k]);
    mixture->pressure = TFSelect(alone, at->thermo[k][i].p, mixture->pressure);
    mixture->alpha[k] = TFSelect(alone, TFSplat(1), mixture->alpha[k]);
    mixture->alpha[1 - k] = TFSelect(alone, mass[1 - k] * phases->perRho[1 - k], mixture->alpha[1 - k]);
    mixture->a[1 - k] = TFSelect(alone, TFSplat(phases->a[1 - k]), mixture->a[1 - k]);
  }
  return ~good;
}

/* Sets the phases' fields and the pressure, but in the lanes that it marks as `far`. Gives whether there are any. */
TF_INLINE PetscBool EquilibrateByNewton(PetscInt n, TFModel model, const Phases *restrict phases, PetscInt stride,
                                        const TFLanes *restrict q, TFMixture *restrict mixtures, TFMask far[])
{
  TFMask moving, any = {0};
  int iterations = 0;
  Iterates at;

  TF_EACH (i, n) BeginNewton(phases, q + i * stride, i, &at);
  do {
    moving = (TFMask){0};
    TF_EACH (k, 2) TFEOSEvaluateIntact(model->eos[k], n, at.rho[k], at.thermo[k]);
    TF_EACH (i, n) moving |= StepNewton(q + i * stride, i, &at, &mixtures[i]);
  } while (TFAny(moving) && ++iterations < TF_MOST_ITERATIONS);
  TF_EACH (i, n) any |= far[i] = EndNewton(phases, q + i * stride, i, &at, &mixtures[i]);
  return TFAny(any);
}
