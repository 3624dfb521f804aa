#pragma once

#include "sys/sys.h"
#include <twofluid/private/eosimpl.h>

extern TFClass TFEOSClass;

PetscErrorCode TFEOSCreate_Ideal(TFEOS eos);
PetscErrorCode TFEOSCreate_Stiffened(TFEOS eos);

/* vapour.c. The second sets the liquid's state at its vapour pressure. */
PetscErrorCode TFEOSReadVapourPressure(TFEOS eos, TFOptionItems items);
void TFEOSFindVapour(TFEOS eos);

static inline PetscBool TFEOSCavitates(TFEOS eos)
{
  return (PetscBool)(eos->vapour.p > -INFINITY);
}

/* The type's own law, in which a liquid bears any tension. */
static inline void TFEOSEvaluateIntact(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[])
{
  (TFEOSCavitates(eos) ? eos->vapour.evaluate : eos->ops->evaluate)(eos, n, rho, thermo);
}

/* The intact state at the reference density, or at a density of 1 while there is none. */
static inline const TFReference *TFEOSReference(TFEOS eos)
{
  const PetscReal rho = eos->rho0 > 0 ? eos->rho0 : 1;

  if (PetscUnlikely(eos->reference.rho != rho)) {
    TFThermo thermo[2];

    if (TFEOSCavitates(eos)) TFEOSFindVapour(eos);
    TFEOSEvaluateIntact(eos, 2, (TFLanes[]){TFSplat(rho), TFSplat(1e-20 * rho)}, thermo);
    eos->reference = (TFReference){rho, thermo[0].p[0], thermo[0].h[0], thermo[0].a[0], thermo[1].p[0]};
  }
  return &eos->reference;
}

/* Appends a line that begins with the title. */
void TFEOSDescribe(TFEOS eos, const char title[], TFDescription *description);
