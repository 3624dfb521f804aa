/* The ideal and the stiffened gas. Both are p = K (rho / unit)^gamma - offset. */
#include "eos/eos.h"

typedef struct {
  PetscReal gamma, entropy, rho0, c0, p0; /* as the user gave them */
  PetscReal K, unit, offset;
  PetscReal perUnit, enthalpyFactor, pressureFactor;
  TFPower soundSpeed;
} PowerLaw;

/* The one power gives the sound speed, from which pressure and enthalpy follow without a root or a division. */
TF_INLINE void EvaluateGroup(int count, PetscInt first, const PowerLaw *restrict law, const TFLanes *restrict rho,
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

static void Evaluate(TFEOS eos, PetscInt n, const TFLanes *restrict rho, TFThermo *restrict thermo)
{
  TF_IN_GROUPS(n, EvaluateGroup, eos->data, rho, thermo);
}

static PetscReal Density(TFEOS eos, PetscReal p)
{
  const PowerLaw *law = eos->data;

  return p + law->offset > 0 ? law->unit * pow((p + law->offset) / law->K, 1 / law->gamma) : NAN;
}

static PetscErrorCode SetLaw(TFEOS eos, PetscReal gamma, PetscReal entropy, PetscReal K, PetscReal unit,
                             PetscReal offset)
{
  PowerLaw *law = eos->data;

  PetscFunctionBegin;
  TFCheckOption(eos, gamma > 1, "-eos_gamma", "gamma must be greater than 1, not %g", gamma);
  TFCheckOption(eos, gamma <= 2 * TF_POWER_MAX_EXPONENT + 1, "-eos_gamma", "gamma must be at most %d, not %g",
                2 * TF_POWER_MAX_EXPONENT + 1, gamma);
  TFCheckOption(eos, fabs(entropy) <= 200, "-eos_entropy", "s / c_v must lie in [-200, 200], not %g", entropy);
  law->gamma = gamma;
  law->entropy = entropy;
  law->K = K * exp(entropy);
  law->unit = unit;
  law->offset = offset;
  law->perUnit = 1 / unit;
  law->enthalpyFactor = 1 / (gamma - 1);
  law->pressureFactor = (gamma - 1) / gamma;
  TFPowerSetUp(&law->soundSpeed, sqrt(gamma * law->K / unit), (gamma - 1) / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetIdeal(TFEOS eos, PetscReal gamma, PetscReal entropy)
{
  PetscFunctionBegin;
  PetscCall(TFEOSSetType(eos, TFEOSIDEAL));
  PetscCall(SetLaw(eos, gamma, entropy, 1, 1, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetStiffened(TFEOS eos, PetscReal gamma, PetscReal entropy, PetscReal rho0, PetscReal c0,
                                 PetscReal p0)
{
  const PetscReal stiffness = rho0 * c0 * c0 / gamma;
  PowerLaw *law;

  PetscFunctionBegin;
  PetscCall(TFEOSSetType(eos, TFEOSSTIFFENED));
  PetscCall(TFEOSSetReferenceDensity(eos, rho0));
  TFCheckOption(eos, c0 > 0, "-eos_c0", "the sound speed must be positive, not %g", c0);
  PetscCall(SetLaw(eos, gamma, entropy, stiffness, rho0, stiffness - p0));
  law = eos->data;
  law->rho0 = rho0;
  law->c0 = c0;
  law->p0 = p0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions_Ideal(TFEOS eos, TFOptionItems items)
{
  const PowerLaw *law = eos->data;
  PetscReal gamma = law->gamma, entropy = law->entropy;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, "-eos_gamma", "Adiabatic index", &gamma, NULL));
  PetscCall(TFOptionsReal(items, "-eos_entropy", "Specific entropy over c_v", &entropy, NULL));
  PetscCall(SetLaw(eos, gamma, entropy, 1, 1, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions_Stiffened(TFEOS eos, TFOptionItems items)
{
  PowerLaw *law = eos->data;

  PetscFunctionBegin;
  PetscCall(SetFromOptions_Ideal(eos, items));
  PetscCall(TFOptionsReal(items, "-eos_c0", "Sound speed at the reference density", &law->c0, NULL));
  PetscCall(TFOptionsReal(items, "-eos_p0", "Pressure at the reference density", &law->p0, NULL));
  PetscCall(TFEOSSetStiffened(eos, law->gamma, law->entropy, eos->rho0 > 0 ? eos->rho0 : law->rho0, law->c0, law->p0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe_Ideal(TFEOS eos, TFDescription *description)
{
  const PowerLaw *law = eos->data;

  TFDescribe(description, ", gamma %s, entropy %s", TFNumber(law->gamma), TFNumber(law->entropy));
}

static void Describe_Stiffened(TFEOS eos, TFDescription *description)
{
  const PowerLaw *law = eos->data;

  Describe_Ideal(eos, description);
  TFDescribe(description, ", rho0 %s, c0 %s, p0 %s", TFNumber(law->rho0), TFNumber(law->c0), TFNumber(law->p0));
}

PetscErrorCode TFEOSCreate_Ideal(TFEOS eos)
{
  PowerLaw *law;

  PetscFunctionBegin;
  PetscCall(PetscNew(&law));
  eos->data = law;
  eos->ops->evaluate = Evaluate;
  eos->ops->density = Density;
  eos->ops->setfromoptions = SetFromOptions_Ideal;
  eos->ops->describe = Describe_Ideal;
  PetscCall(SetLaw(eos, 1.4, 0, 1, 1, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSCreate_Stiffened(TFEOS eos)
{
  PetscFunctionBegin;
  PetscCall(TFEOSCreate_Ideal(eos));
  eos->ops->setfromoptions = SetFromOptions_Stiffened;
  eos->ops->describe = Describe_Stiffened;
  PetscCall(TFEOSSetStiffened(eos, 1.4, 0, eos->rho0 > 0 ? eos->rho0 : 1, 1, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
