#pragma once

#include "sys/sys.h"
#include <twofluid/private/eosimpl.h>

extern TFClass TFEOSClass;

PetscErrorCode TFEOSCreate_Ideal(TFEOS eos);
PetscErrorCode TFEOSCreate_Stiffened(TFEOS eos);

/* The state at the reference density, or at a density of 1 while there is none. */
static inline const TFReference *TFEOSReference(TFEOS eos)
{
  const PetscReal rho = eos->rho0 > 0 ? eos->rho0 : 1;

  if (PetscUnlikely(eos->reference.rho != rho)) {
    TFThermo thermo[2];

    eos->ops->evaluate(eos, 2, (TFLanes[]){TFSplat(rho), TFSplat(1e-20 * rho)}, thermo);
    eos->reference = (TFReference){rho, thermo[0].p[0], thermo[0].h[0], thermo[0].a[0], thermo[1].p[0]};
  }
  return &eos->reference;
}

/* Appends a line that begins with the title. */
void TFEOSDescribe(TFEOS eos, const char title[], TFDescription *description);
