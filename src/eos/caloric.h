/* The internal energy of a phase at a density and a pressure, for the models with an energy. */
#pragma once

#include "eos/eos.h"

/* The energy of a mass m in a volume v is (xi v + dxi m) p + Pi v + dPi m. That is exact for a Noble-Abel stiffened
   gas, and for any other phase it is the tangent at one density. Its stiffness rho a^2 is (1 + xi) (p + pi) / (xi + dxi
   rho).
 */
typedef struct {
  TFLanes xi, dxi, Pi, dPi, pi;
} TFTangent;

/* The start of the `data` of the types ideal, stiffened and nasg. */
typedef struct {
  PetscReal gamma, pinf, b, cv, q, qprime;
  PetscReal xi, dxi, Pi, dPi;
} TFNobleAbel;

void TFNobleAbelCaloric(TFEOS eos, PetscInt n, const TFLanes rho[], TFCaloric caloric[]);
PetscErrorCode TFNobleAbelSet(TFEOS eos, PetscReal gamma, PetscReal pinf, PetscReal b);
PetscErrorCode TFNobleAbelReadHeat(TFEOS eos, TFOptionItems items);
void TFNobleAbelDescribeHeat(TFEOS eos, TFDescription *description);

static inline PetscBool TFEOSIsNobleAbel(TFEOS eos)
{
  return (PetscBool)(eos->ops->caloric == TFNobleAbelCaloric);
}

static inline PetscBool TFEOSHasHeatCapacity(TFEOS eos)
{
  return (PetscBool)(TFEOSIsNobleAbel(eos) && ((const TFNobleAbel *)eos->data)->cv > 0);
}

#define TF_HEAT_CAPACITY_ADVICE "it must be ideal, stiffened or nasg, with -tf_phase%d_eos_cv"

/* materials.c: the name of the material that has exactly these constants, or NULL. */
const char *TFNobleAbelMaterial(const TFNobleAbel *gas);
/* Two materials that are fitted to the saturation curve of one substance, between two temperatures. */
typedef struct {
  const char *liquid, *vapour;
  PetscReal range[2];
} TFMaterialPair;

/* It ends with an entry that has no names. */
extern const TFMaterialPair TFMaterialPairs[];

TF_INLINE TFTangent TFNobleAbelTangent(const TFNobleAbel *gas)
{
  return (TFTangent){TFSplat(gas->xi), TFSplat(gas->dxi), TFSplat(gas->Pi), TFSplat(gas->dPi), TFSplat(gas->pinf)};
}

TFTangent TFEOSTangent(TFEOS eos, TFLanes rho);

/* Of a mass in a volume: its energy at no pressure, and what each unit of pressure adds. */
TF_INLINE TFLanes TFColdEnergy(const TFTangent *law, TFLanes volume, TFLanes mass)
{
  return law->Pi * volume + law->dPi * mass;
}

TF_INLINE TFLanes TFCapacity(const TFTangent *law, TFLanes volume, TFLanes mass)
{
  return law->xi * volume + law->dxi * mass;
}

TF_INLINE TFLanes TFStiffness(const TFTangent *law, TFLanes rho, TFLanes p)
{
  return TFQuotient((1 + law->xi) * (p + law->pi), law->xi + law->dxi * rho);
}

/* Why a phase cannot have this density and pressure, or NULL. `ofPressure` tells which of the two is to blame. */
const char *TFEOSRangeFault(TFEOS eos, PetscReal rho, PetscReal p, PetscBool *ofPressure);
/* The density behind a shock from (rho, p) to the pressure `shocked`. */
PetscReal TFEOSHugoniot(TFEOS eos, PetscReal rho, PetscReal p, PetscReal shocked);
