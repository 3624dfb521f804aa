/* The type kapila: what its files share. Q = (alpha of all fluids but the last, their masses, rho u, rho E). */
#pragma once

#include "eos/caloric.h"
#include "model/mixture.h"

/* Calls kernel(layout, linear, model, ...). `linear` tells that every fluid is a Noble-Abel stiffened gas, which makes
   its tangent a constant. */
#define WITH_LAWS(model, kernel, ...) \
  do { \
    const TFLayout any_ = TFLayoutOf(model); \
    if (!KapilaIsLinear(model)) kernel(any_, PETSC_FALSE, model, __VA_ARGS__); \
    else if (any_.fluids == 1) TF_WITH_COUNTS(any_, 0, 1, 1, kernel, PETSC_TRUE, model, __VA_ARGS__); \
    else if (any_.fluids == 2) TF_WITH_COUNTS(any_, 1, 2, 1, kernel, PETSC_TRUE, model, __VA_ARGS__); \
    else kernel(any_, PETSC_TRUE, model, __VA_ARGS__); \
  } while (0)

static inline PetscBool KapilaIsLinear(TFModel model)
{
  for (PetscInt k = 0; k < model->fluids; k++)
    if (!TFEOSIsNobleAbel(model->eos[k])) return PETSC_FALSE;
  return PETSC_TRUE;
}

TF_INLINE void KapilaFractions(TFLayout layout, const TFLanes q[], TFLanes alpha[TF_MAX_FLUIDS])
{
  TFLanes rest = TFSplat(1);

  TF_EACH (k, TF_MAX_FLUIDS) {
    alpha[k] = k < layout.fluids - 1 ? q[k] : rest;
    rest -= alpha[k];
  }
}

/* The inverse, for volumes that nearly add up to 1. The smaller have the more digits, so the largest is what they
   leave. */
TF_INLINE void KapilaFill(TFLayout layout, const TFLanes volume[], TFLanes q[])
{
  TFLanes most = {0};
  TFMask taken = {0};

  TF_EACH (k, layout.fluids) most = TFMax(volume[k], most);
  TF_EACH (k, layout.fractions) {
    const TFMask major = (volume[k] == most) & ~taken;
    TFLanes rest = TFSplat(1);

    TF_EACH (j, layout.fluids)
      if (j != k) rest -= volume[j];
    q[k] = TFSelect(major, rest, volume[k]);
    taken |= major;
  }
}

/* Where a fluid's volume is round-off it has its reference density. Near rhoMax it keeps some capacity. */
TF_INLINE TFLanes KapilaDensity(TFLayout layout, TFEOS eos, TFLanes alpha, TFLanes mass)
{
  const TFLanes rho = layout.fluids == 1 ? mass : TFQuotient(mass, alpha);

  return TFMin(TFSelect(alpha > TF_ROUND_OFF, TFMax(rho, TFSplat(TF_ABSENT * eos->rho0)), TFSplat(eos->rho0)),
               TFSplat((1 - TF_LAST_SLACK) * eos->rhoMax));
}

/* Within the slack a fluid's density is a quotient of errors, so there a curved law is taken near its reference. */
TF_INLINE TFTangent KapilaLaw(TFLayout layout, PetscBool linear, TFEOS eos, TFLanes alpha, TFLanes mass)
{
  TFLanes pad;

  if (linear || TFEOSIsNobleAbel(eos)) return TFNobleAbelTangent(eos->data);
  pad = TFMax(TF_SLACK - TF_FLOOR * alpha, TFSplat(0));
  return TFEOSTangent(
      eos, KapilaDensity(layout, eos, TFMax(alpha, TFSplat(0)) + pad, TFMax(mass, TFSplat(0)) + pad * eos->rho0));
}

TF_INLINE TFLanes KapilaInternalEnergy(TFLayout layout, const TFLanes q[])
{
  const TFLanes *momentum = q + TFLayoutMomentum(layout);

  return q[TFLayoutEnergy(layout)] - 0.5 * TFQuotient(TFDot(layout.dim, momentum, momentum), TFDensityOf(layout, q));
}

TF_INLINE TFLanes KapilaPressure(TFLayout layout, PetscBool linear, TFModel model, const TFLanes alpha[],
                                 const TFLanes q[])
{
  TFLanes capacity = {0}, energy = KapilaInternalEnergy(layout, q);

  TF_EACH (k, layout.fluids) {
    const TFTangent law = KapilaLaw(layout, linear, model->eos[k], alpha[k], q[layout.fractions + k]);

    capacity += TFCapacity(&law, alpha[k], q[layout.fractions + k]);
    energy -= TFColdEnergy(&law, alpha[k], q[layout.fractions + k]);
  }
  return TFQuotient(energy, capacity);
}

/* The heat m cv T of a mass in a volume. */
TF_INLINE TFLanes KapilaHeat(const TFNobleAbel *gas, TFLanes alpha, TFLanes mass, TFLanes p)
{
  return (gas->xi * alpha + gas->dxi * mass) * (p + gas->pinf);
}

/* closure.c: the operations of these names. */
void KapilaMixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture mixtures[]);
void KapilaDilatation(TFModel model, const TFLanes q[], TFLanes dilatation[]);
void KapilaVolumeAndNodes(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                          TFNodalBulk nodes[]);
void KapilaSpeed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[]);
void KapilaCheck(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[]);
TFMask KapilaCheckRange(TFModel model, const TFLanes least[], const TFLanes most[], PetscReal slack);

/* refit.c */
void KapilaRefit(TFModel model, PetscInt n, const TFParcel parcels[], TFLanes q[]);

/* heat.c. The first is for `setup`. The second passes heat between the fluids of each point; see `exchange`. */
PetscErrorCode KapilaAddConduction(TFModel model);
void KapilaConductWithin(TFModel model, PetscInt n, TFMask lanes, TFLanes reach, TFLanes q[]);

/* boiling.c: the phase change in `exchange`. */
void KapilaBoil(TFModel model, PetscInt n, TFMask lanes, const PetscReal *const before[TF_LANES], TFLanes q[]);
