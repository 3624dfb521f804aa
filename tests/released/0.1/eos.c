/* Your own equation of state: Tait's, p = B ((rho / rho0)^n - 1). Any case then takes -tf_phase2_eos_type tait. */
#include <twofluid.h>
#include <twofluid/private/eosimpl.h>

typedef struct {
  PetscReal B, n;
  TFPower soundSpeed; /* of rho / rho0 */
} Tait;

/* TFLanes holds one number for each of several cells, and computes like a scalar. */
TF_INLINE void EvaluateGroup(int count, PetscInt first, TFEOS eos, const TFLanes *restrict rho,
                             TFThermo *restrict thermo)
{
  const Tait *tait = eos->data;
  const PetscReal perRho0 = 1 / eos->rho0, perN = 1 / tait->n, perNLessOne = 1 / (tait->n - 1), B = tait->B;
  TFLanes relative[TF_SIDE_BY_SIDE], a[TF_SIDE_BY_SIDE];

  TF_EACH (i, count) relative[i] = perRho0 * rho[first + i];
  TFPowers(count, &tait->soundSpeed, relative, a);
  TF_EACH (i, count)
    thermo[first + i] =
        (TFThermo){.p = perN * rho[first + i] * a[i] * a[i] - B, .h = perNLessOne * a[i] * a[i], .a = a[i]};
}

static void Evaluate(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[])
{
  TF_IN_GROUPS(n, EvaluateGroup, eos, rho, thermo);
}

static PetscReal Density(TFEOS eos, PetscReal p)
{
  const Tait *tait = eos->data;

  return eos->rho0 * pow(1 + p / tait->B, 1 / tait->n);
}

static PetscErrorCode SetFromOptions(TFEOS eos, TFOptionItems items)
{
  Tait *tait = eos->data;

  PetscFunctionBeginUser;
  PetscCall(TFOptionsReal(items, "-eos_tait_b", "Tait's pressure", &tait->B, NULL));
  PetscCall(TFOptionsReal(items, "-eos_tait_n", "Tait's exponent", &tait->n, NULL));
  TFCheckOption(eos, tait->B > 0, "-eos_tait_b", "must be positive");
  TFCheckOption(eos, tait->n > 1, "-eos_tait_n", "must be greater than 1");
  TFCheckOption(eos, eos->rho0 > 0, "-eos_rho0", "is required");
  TFPowerSetUp(&tait->soundSpeed, sqrt(tait->n * tait->B / eos->rho0), (tait->n - 1) / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFEOS eos, TFDescription *description)
{
  const Tait *tait = eos->data;

  TFDescribe(description, ", B %s, n %s, rho0 %s", TFNumber(tait->B), TFNumber(tait->n), TFNumber(eos->rho0));
}

static PetscErrorCode CreateTait(TFEOS eos)
{
  Tait *tait;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&tait));
  *tait = (Tait){.B = 3.15e8, .n = 7.15};
  eos->data = tait;
  *eos->ops = (struct _TFEOSOps){
      .evaluate = Evaluate, .density = Density, .setfromoptions = SetFromOptions, .describe = Describe};
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFEOSRegister("tait", CreateTait));
  /* A TSADERDG that has no flow builds one from the options, with its output. */
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
