/* The types ideal and stiffened, from section 2.1 of the paper. */
#include "eos/powerlaw.h"

/* The middle of a table's entry. Scaled to it, all densities within 3 % of the unit share that entry. */
#define CENTRE (33.0 / 32)

void TFPowerLawEvaluate(TFEOS eos, PetscInt n, const TFLanes *restrict rho, TFThermo *restrict thermo)
{
  if (PetscLikely(n == TF_SIDE_BY_SIDE)) TFPowerLawGroup(TF_SIDE_BY_SIDE, 0, eos->data, rho, thermo);
  else TF_IN_GROUPS(n, TFPowerLawGroup, eos->data, rho, thermo);
}

static PetscReal Density(TFEOS eos, PetscReal p)
{
  const TFPowerLaw *law = eos->data;

  return p + law->offset > 0 ? law->unit * pow((p + law->offset) / law->K, 1 / law->gamma) : NAN;
}

static PetscErrorCode SetLaw(TFEOS eos, PetscReal gamma, PetscReal entropy, PetscReal K, PetscReal unit,
                             PetscReal offset)
{
  TFPowerLaw *law = eos->data;

  PetscFunctionBegin;
  TFCheckOption(eos, gamma > 1, "-eos_gamma", "gamma must be greater than 1, not %g", gamma);
  TFCheckOption(eos, gamma <= 2 * TF_POWER_MAX_EXPONENT + 1, "-eos_gamma", "gamma must be at most %d, not %g",
                2 * TF_POWER_MAX_EXPONENT + 1, gamma);
  TFCheckOption(eos, fabs(entropy) <= 200, "-eos_entropy", "s / c_v must lie in [-200, 200], not %g", entropy);
  eos->reference.rho = 0;
  law->gamma = gamma;
  law->entropy = entropy;
  law->K = K * exp(entropy);
  law->unit = unit;
  law->offset = offset;
  law->perUnit = CENTRE / unit;
  law->enthalpyFactor = 1 / (gamma - 1);
  law->pressureFactor = (gamma - 1) / gamma;
  TFPowerSetUp(&law->soundSpeed, (PetscReal)(sqrtl(gamma * law->K / unit) * powl(CENTRE, (1 - gamma) / 2)),
               (gamma - 1) / 2);
  law->perPressure = CENTRE / law->K;
  TFPowerSetUp(&law->volume, (PetscReal)(powl(CENTRE, 1 / gamma) / unit), -1 / gamma);
  PetscCall(TFNobleAbelSet(eos, gamma, offset, 0));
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
  TFPowerLaw *law;

  PetscFunctionBegin;
  PetscCall(TFEOSSetType(eos, TFEOSSTIFFENED));
  PetscCall(TFEOSSetReferenceDensity(eos, rho0));
  TFCheckOption(eos, c0 > 0, "-eos_c0", "the sound speed must be positive, not %g", c0);
  PetscCall(SetLaw(eos, gamma, entropy, stiffness, rho0, stiffness - p0));
  law = eos->data;
  law->rho0 = rho0;
  law->c0 = c0;
  law->p0 = p0;
  law->byPinf = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its isentrope is the one through the reference density and p0, if there is such a state. */
static PetscErrorCode SetByPinf(TFEOS eos, PetscReal gamma, PetscReal pinf)
{
  TFPowerLaw *law = eos->data;

  PetscFunctionBegin;
  if (eos->placeholder) eos->rho0 = 0;
  eos->placeholder = PETSC_FALSE;
  law->byPinf = PETSC_TRUE;
  law->rho0 = eos->rho0;
  law->c0 = law->rho0 > 0 && law->p0 + pinf > 0 ? sqrt(gamma * (law->p0 + pinf) / law->rho0) : 0;
  PetscCall(SetLaw(eos, gamma, law->entropy, law->c0 > 0 ? law->p0 + pinf : 1, law->c0 > 0 ? law->rho0 : 1, pinf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetStiffenedGas(TFEOS eos, PetscReal gamma, PetscReal pinf)
{
  PetscFunctionBegin;
  PetscCall(TFEOSCheckUnused(eos));
  PetscCall(TFEOSSetType(eos, TFEOSSTIFFENED));
  PetscCall(SetByPinf(eos, gamma, pinf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsPowerLaw(TFEOS eos)
{
  return (PetscBool)((TFEOSCavitates(eos) ? eos->vapour.evaluate : eos->ops->evaluate) == TFPowerLawEvaluate);
}

PetscBool TFEOSIsBarotropic(TFEOS eos)
{
  const TFPowerLaw *law = eos->data;

  return (PetscBool)(eos->ops->evaluate && !(IsPowerLaw(eos) && law->byPinf && law->c0 == 0));
}

PetscErrorCode TFEOSCheckUse(TFEOS eos, const char model[], PetscBool energy)
{
  const TFPowerLaw *law = IsPowerLaw(eos) ? eos->data : &(TFPowerLaw){0};
  const char *type = ((PetscObject)eos)->type_name;

  PetscFunctionBegin;
  if (energy) {
    TFCheckOption(eos, eos->ops->caloric, "-eos_type", "'%s' has no internal energy, which the model '%s' needs", type,
                  model);
    TFCheckOption(eos, !TFEOSCavitates(eos), "-eos_vapour_pressure",
                  "is for barotropic models; with '%s', let the liquid hold a little gas", model);
    TFCheckOption(eos, law->entropy == 0, "-eos_entropy",
                  "is for barotropic models; with '%s', give the problem a density or a temperature", model);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  TFCheckOption(eos, eos->ops->evaluate, "-eos_type",
                "'%s' needs an energy equation, which the model '%s' lacks; use -tf_model_type kapila", type, model);
  TFCheckOption(eos, TFEOSIsBarotropic(eos), "-eos_pinf",
                "the model '%s' is barotropic, so it needs _eos_rho0 too, at an _eos_p0 above -pinf", model);
  TFCheckOption(eos, law->gas.cv == 0 && law->gas.q == 0 && law->gas.qprime == 0,
                law->gas.cv != 0  ? "-eos_cv"
                : law->gas.q != 0 ? "-eos_q"
                                  : "-eos_qprime",
                "needs an energy equation, which the model '%s' lacks; use -tf_model_type kapila", model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions_Ideal(TFEOS eos, TFOptionItems items)
{
  const TFPowerLaw *law = eos->data;
  PetscReal gamma = law->gamma, entropy = law->entropy;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, "-eos_gamma", "Adiabatic index", &gamma, NULL));
  PetscCall(TFOptionsReal(items, "-eos_entropy", "Specific entropy over c_v", &entropy, NULL));
  PetscCall(SetLaw(eos, gamma, entropy, 1, 1, 0));
  PetscCall(TFNobleAbelReadHeat(eos, items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions_Stiffened(TFEOS eos, TFOptionItems items)
{
  TFPowerLaw *law = eos->data;
  PetscReal pinf = law->gas.pinf;
  PetscBool bySound, byPinf, placeholder = eos->placeholder;

  PetscFunctionBegin;
  PetscCall(SetFromOptions_Ideal(eos, items));
  PetscCall(TFOptionsReal(items, "-eos_c0", "Sound speed at the reference density", &law->c0, &bySound));
  PetscCall(TFOptionsReal(items, "-eos_p0", "Pressure at the reference density", &law->p0, NULL));
  PetscCall(TFOptionsReal(items, "-eos_pinf", "Stiffening pressure, in place of the sound speed", &pinf, &byPinf));
  TFCheckOption(eos, !bySound || !byPinf, "-eos_pinf",
                "conflicts with _eos_c0, from which it follows; give one of them");
  if (byPinf || (law->byPinf && !bySound)) PetscCall(SetByPinf(eos, law->gamma, pinf));
  else {
    PetscCall(
        TFEOSSetStiffened(eos, law->gamma, law->entropy, eos->rho0 > 0 ? eos->rho0 : law->rho0, law->c0, law->p0));
    eos->placeholder = placeholder;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe_Ideal(TFEOS eos, TFDescription *description)
{
  const TFPowerLaw *law = eos->data;

  TFDescribe(description, ", gamma %s, entropy %s", TFNumber(law->gamma), TFNumber(law->entropy));
  TFNobleAbelDescribeHeat(eos, description);
}

static void Describe_Stiffened(TFEOS eos, TFDescription *description)
{
  const TFPowerLaw *law = eos->data;

  Describe_Ideal(eos, description);
  if (law->byPinf) TFDescribe(description, ", pinf %s", TFNumber(law->gas.pinf));
  if (law->rho0 > 0) TFDescribe(description, ", rho0 %s", TFNumber(law->rho0));
  if (!law->byPinf) TFDescribe(description, ", c0 %s", TFNumber(law->c0));
  if (law->rho0 > 0) TFDescribe(description, ", p0 %s", TFNumber(law->p0));
}

PetscErrorCode TFEOSCreate_Ideal(TFEOS eos)
{
  TFPowerLaw *law;

  PetscFunctionBegin;
  PetscCall(PetscNew(&law));
  eos->data = law;
  eos->ops->evaluate = TFPowerLawEvaluate;
  eos->ops->density = Density;
  eos->ops->setfromoptions = SetFromOptions_Ideal;
  eos->ops->describe = Describe_Ideal;
  PetscCall(SetLaw(eos, 1.4, 0, 1, 1, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSCreate_Stiffened(TFEOS eos)
{
  const PetscBool placeholder = (PetscBool)(eos->rho0 == 0 || eos->placeholder);

  PetscFunctionBegin;
  PetscCall(TFEOSCreate_Ideal(eos));
  eos->ops->setfromoptions = SetFromOptions_Stiffened;
  eos->ops->describe = Describe_Stiffened;
  PetscCall(TFEOSSetStiffened(eos, 1.4, 0, eos->rho0 > 0 ? eos->rho0 : 1, 1, 0));
  eos->placeholder = placeholder;
  PetscFunctionReturn(PETSC_SUCCESS);
}
