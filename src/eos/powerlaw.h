/* The ideal and the stiffened gas. Both are p = K (rho / unit)^gamma - offset. Models may inline them. */
#pragma once

#include "eos/caloric.h"

typedef struct {
  TFNobleAbel gas;
  PetscReal gamma, entropy, rho0, c0, p0; /* as the user gave them; c0 is 0 if it does not follow */
  PetscBool byPinf;                       /* the user gave that in place of c0 */
  PetscReal K, unit, offset;
  PetscReal perUnit, enthalpyFactor, pressureFactor;
  TFPower soundSpeed;
  PetscReal perPressure;
  TFPower volume; /* of a unit of mass, from perPressure (p + offset) */
} TFPowerLaw;

void TFPowerLawEvaluate(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[]);

static inline PetscBool TFEOSIsPowerLaw(TFEOS eos)
{
  return (PetscBool)(eos->ops->evaluate == TFPowerLawEvaluate);
}

/* The one power gives the sound speed, from which pressure and enthalpy follow without a root or a division. */
TF_INLINE void TFPowerLawGroup(int count, PetscInt first, const TFPowerLaw *restrict law, const TFLanes *restrict rho,
                               TFThermo *restrict thermo)
{
  TFLanes relative[TF_SIDE_BY_SIDE], a[TF_SIDE_BY_SIDE];

  TF_EACH (i, count) relative[i] = law->perUnit * rho[first + i];
  TFPowers(count, &law->soundSpeed, relative, a);
  TF_EACH (i, count) {
    const TFLanes h = law->enthalpyFactor * (a[i] * a[i]);

    thermo[first + i] = (TFThermo){.p = law->pressureFactor * rho[first + i] * h - law->offset, .h = h, .a = a[i]};
  }
}
