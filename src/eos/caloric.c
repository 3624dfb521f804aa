/* What follows from the operation `caloric`. */
#include "eos/caloric.h"

#define MOST_ITERATIONS 200
#define TOLERANCE       1e-12

TFTangent TFEOSTangent(TFEOS eos, TFLanes rho)
{
  TFCaloric at;
  TFTangent law;

  if (TFEOSIsNobleAbel(eos)) return TFNobleAbelTangent(eos->data);
  eos->ops->caloric(eos, 1, &rho, &at);
  law = (TFTangent){.xi = at.xi - rho * at.dxi, .dxi = at.dxi, .Pi = at.Pi - rho * at.dPi, .dPi = at.dPi};
  law.pi = TFQuotient(law.Pi, 1 + law.xi);
  return law;
}

const char *TFEOSRangeFault(TFEOS eos, PetscReal rho, PetscReal p, PetscBool *ofPressure)
{
  TFTangent law;

  *ofPressure = (PetscBool)(rho < eos->rhoMax);
  if (!*ofPressure) return "is denser than the phase's equation of state allows";
  law = TFEOSTangent(eos, TFSplat(rho));
  return TFStiffness(&law, TFSplat(rho), TFSplat(p))[0] > 0 ? NULL : "is too low for the phase's equation of state";
}

/* Newton's method in the specific volume v, by which the tangent's energy is linear. It bisects where that would leave
   the bracket. */
PetscReal TFEOSHugoniot(TFEOS eos, PetscReal rho, PetscReal p, PetscReal shocked)
{
  const PetscReal start = 1 / rho, mean = 0.5 * (p + shocked);
  PetscReal v = start, least = 1 / eos->rhoMax, most = start, enthalpy = 0;

  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const TFTangent law = TFEOSTangent(eos, TFSplat(1 / v));
    PetscReal next;

    if (!iteration) enthalpy = ((law.xi * p + law.Pi + mean) * start + law.dxi * p + law.dPi)[0];
    next = ((enthalpy - law.dxi * shocked - law.dPi) / (law.xi * shocked + law.Pi + mean))[0];
    if (fabs(next - v) <= TOLERANCE * v) return 1 / next;
    *(next < v ? &most : &least) = v;
    v = next > least && next < most ? next : 0.5 * (least + most);
  }
  return NAN;
}

PetscErrorCode TFEOSEvaluateAtPressure(TFEOS eos, PetscReal rho, PetscReal p, PetscReal *e, PetscReal *a, PetscReal *T)
{
  const TFLanes density = TFSplat(rho), pressure = TFSplat(p);
  PetscBool ofPressure;
  TFTangent law;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  PetscCheck(eos->ops->caloric, PETSC_COMM_SELF, PETSC_ERR_SUP, "The equation of state '%s' is only barotropic",
             ((PetscObject)eos)->type_name);
  PetscCheck(rho > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "The density must be positive, not %g", rho);
  law = TFEOSTangent(eos, TFSplat(PetscMin(rho, eos->rhoMax)));
  if (e) *e = (TFCapacity(&law, TFSplat(1), density) * p + TFColdEnergy(&law, TFSplat(1), density))[0] / rho;
  if (a) *a = TFEOSRangeFault(eos, rho, p, &ofPressure) ? NAN : sqrt(TFStiffness(&law, density, pressure)[0] / rho);
  if (T) *T = eos->ops->temperature ? eos->ops->temperature(eos, density, pressure)[0] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSDensityAtTemperature(TFEOS eos, PetscReal p, PetscReal T, PetscReal *rho)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  PetscCheck(eos->ops->densityattemperature, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "The equation of state '%s' has no heat capacity, and so no temperature", ((PetscObject)eos)->type_name);
  *rho = eos->ops->densityattemperature(eos, p, T);
  PetscFunctionReturn(PETSC_SUCCESS);
}
