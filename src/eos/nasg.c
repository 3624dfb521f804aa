/* The Noble-Abel stiffened gas (Le Metayer and Saurel 2016), of which the ideal and the stiffened gas are cases. */
#include "eos/caloric.h"

void TFNobleAbelCaloric(TFEOS eos, PetscInt n, const TFLanes rho[], TFCaloric caloric[])
{
  const TFNobleAbel *gas = eos->data;

  for (PetscInt i = 0; i < n; i++)
    caloric[i] =
        (TFCaloric){gas->xi + gas->dxi * rho[i], gas->Pi + gas->dPi * rho[i], TFSplat(gas->dxi), TFSplat(gas->dPi)};
}

static TFLanes Temperature(TFEOS eos, TFLanes rho, TFLanes p)
{
  const TFNobleAbel *gas = eos->data;

  return (p + gas->pinf) * (gas->xi / rho + gas->dxi) / gas->cv;
}

static PetscReal DensityAtTemperature(TFEOS eos, PetscReal p, PetscReal T)
{
  const TFNobleAbel *gas = eos->data;

  return T > 0 && p + gas->pinf > 0 ? 1 / (gas->b + (gas->gamma - 1) * gas->cv * T / (p + gas->pinf)) : NAN;
}

PetscErrorCode TFNobleAbelSet(TFEOS eos, PetscReal gamma, PetscReal pinf, PetscReal b)
{
  TFNobleAbel *gas = eos->data;

  PetscFunctionBegin;
  TFCheckOption(eos, gamma > 1, "-eos_gamma", "gamma must be greater than 1, not %g", gamma);
  TFCheckOption(eos, isfinite(pinf), "-eos_pinf", "must be finite, not %g", pinf);
  TFCheckOption(eos, b >= 0, "-eos_b", "the covolume must not be negative, but is %g", b);
  gas->gamma = gamma;
  gas->pinf = pinf;
  gas->b = b;
  gas->xi = 1 / (gamma - 1);
  gas->dxi = -b * gas->xi;
  gas->Pi = gamma * pinf * gas->xi;
  gas->dPi = gamma * pinf * gas->dxi + gas->q;
  eos->rhoMax = b > 0 ? 1 / b : INFINITY;
  eos->ops->caloric = TFNobleAbelCaloric;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetHeat(TFEOS eos, PetscReal cv, PetscReal q, PetscReal qprime)
{
  TFNobleAbel *gas;

  PetscFunctionBegin;
  PetscCall(TFEOSCheckUnused(eos));
  TFCheckOption(eos, TFEOSIsNobleAbel(eos), "-eos_cv", "the type '%s' takes no heat capacity",
                ((PetscObject)eos)->type_name);
  TFCheckOption(eos, cv >= 0, "-eos_cv", "the heat capacity must not be negative, but is %g", cv);
  gas = eos->data;
  gas->cv = cv;
  gas->q = q;
  gas->qprime = qprime;
  eos->ops->temperature = cv > 0 ? Temperature : NULL;
  eos->ops->densityattemperature = cv > 0 ? DensityAtTemperature : NULL;
  PetscCall(PetscObjectStateIncrease((PetscObject)eos));
  PetscCall(TFNobleAbelSet(eos, gas->gamma, gas->pinf, gas->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNobleAbelReadHeat(TFEOS eos, TFOptionItems items)
{
  const TFNobleAbel *old = eos->data;
  TFNobleAbel gas = *old;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, "-eos_cv", "Specific heat at constant volume; 0 for no temperature", &gas.cv, NULL));
  PetscCall(TFOptionsReal(items, "-eos_q", "Constant of the specific energy", &gas.q, NULL));
  PetscCall(TFOptionsReal(items, "-eos_qprime", "Constant of the specific entropy", &gas.qprime, NULL));
  if (gas.cv != old->cv || gas.q != old->q || gas.qprime != old->qprime)
    PetscCall(TFEOSSetHeat(eos, gas.cv, gas.q, gas.qprime));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFNobleAbelDescribeHeat(TFEOS eos, TFDescription *description)
{
  const TFNobleAbel *gas = eos->data;

  if (gas->cv != 0 || gas->q != 0 || gas->qprime != 0)
    TFDescribe(description, ", cv %s, q %s, qprime %s", TFNumber(gas->cv), TFNumber(gas->q), TFNumber(gas->qprime));
}

PetscErrorCode TFEOSSetNobleAbel(TFEOS eos, PetscReal gamma, PetscReal pinf, PetscReal b)
{
  PetscFunctionBegin;
  PetscCall(TFEOSCheckUnused(eos));
  PetscCall(TFEOSSetType(eos, TFEOSNASG));
  PetscCall(TFNobleAbelSet(eos, gamma, pinf, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFEOS eos, TFOptionItems items)
{
  TFNobleAbel gas = *(TFNobleAbel *)eos->data;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, "-eos_gamma", "Adiabatic index", &gas.gamma, NULL));
  PetscCall(TFOptionsReal(items, "-eos_pinf", "Stiffening pressure", &gas.pinf, NULL));
  PetscCall(TFOptionsReal(items, "-eos_b", "Covolume", &gas.b, NULL));
  PetscCall(TFNobleAbelSet(eos, gas.gamma, gas.pinf, gas.b));
  PetscCall(TFNobleAbelReadHeat(eos, items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFEOS eos, TFDescription *description)
{
  const TFNobleAbel *gas = eos->data;

  TFDescribe(description, ", gamma %s, pinf %s, b %s", TFNumber(gas->gamma), TFNumber(gas->pinf), TFNumber(gas->b));
  TFNobleAbelDescribeHeat(eos, description);
}

PetscErrorCode TFEOSCreate_NASG(TFEOS eos)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((TFNobleAbel **)&eos->data));
  eos->ops->setfromoptions = SetFromOptions;
  eos->ops->describe = Describe;
  PetscCall(TFNobleAbelSet(eos, 1.4, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
