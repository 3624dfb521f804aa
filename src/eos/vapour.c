/* The vapour pressure of a liquid. It cuts off any type's law: below that pressure's density, the liquid is torn by
   cavities. Its speed of sound stays that of the liquid between them. */
#include "eos/eos.h"

#define OPTION "-eos_vapour_pressure"

static void Evaluate(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[])
{
  (void)TFEOSReference(eos);
  eos->vapour.evaluate(eos, n, rho, thermo);
  for (PetscInt i = 0; i < n; i++) {
    const TFMask torn = (rho[i] > 0) & (rho[i] < eos->vapour.rho);

    thermo[i] = (TFThermo){.p = TFSelect(torn, TFSplat(eos->vapour.p), thermo[i].p),
                           .h = TFSelect(torn, TFSplat(eos->vapour.h), thermo[i].h),
                           .a = TFSelect(torn, TFSplat(eos->vapour.a), thermo[i].a)};
  }
}

static PetscReal Density(TFEOS eos, PetscReal p)
{
  return p < eos->vapour.p ? NAN : eos->vapour.density(eos, p);
}

void TFEOSFindVapour(TFEOS eos)
{
  TFThermo thermo;

  eos->vapour.rho = eos->vapour.density(eos, eos->vapour.p);
  eos->vapour.evaluate(eos, 1, (TFLanes[]){TFSplat(eos->vapour.rho)}, &thermo);
  eos->vapour.h = thermo.h[0];
  eos->vapour.a = thermo.a[0];
}

PetscErrorCode TFEOSSetVapourPressure(TFEOS eos, PetscReal p)
{
  const PetscBool none = (PetscBool)(p == -INFINITY);

  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  if (!TFEOSCavitates(eos)) {
    eos->vapour.evaluate = eos->ops->evaluate;
    eos->vapour.density = eos->ops->density;
  }
  TFCheckOption(eos, none || eos->vapour.density, OPTION, "the type '%s' cannot give the density at a pressure",
                ((PetscObject)eos)->type_name);
  TFCheckOption(eos, none || (isfinite(p) && eos->vapour.density(eos, p) > 0), OPTION,
                "this equation of state never reaches the pressure %g", p);
  eos->ops->evaluate = none ? eos->vapour.evaluate : Evaluate;
  eos->ops->density = none ? eos->vapour.density : Density;
  eos->vapour.p = p;
  eos->reference.rho = 0;
  PetscCall(PetscObjectStateIncrease((PetscObject)eos));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSReadVapourPressure(TFEOS eos, TFOptionItems items)
{
  PetscReal p = eos->vapour.p;
  PetscBool set;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, OPTION, "Pressure at which a liquid tears", &p, &set));
  if (set) PetscCall(TFEOSSetVapourPressure(eos, p));
  PetscFunctionReturn(PETSC_SUCCESS);
}
