/* Your own equation of state for the model kapila: van der Waals's gas, p = (gamma - 1) rho (e + a rho) / (1 - b rho)
   - a rho^2. Any case then takes -tf_phase1_eos_type van_der_waals. */
#include <twofluid.h>
#include <twofluid/private/eosimpl.h>

typedef struct {
  PetscReal gamma, a, b;
} Gas;

/* Solved for the energy, the law reads rho e = xi p + Pi. */
static void Caloric(TFEOS eos, PetscInt n, const TFLanes rho[], TFCaloric caloric[])
{
  const Gas *gas = eos->data;
  const PetscReal dxi = -gas->b / (gas->gamma - 1);

  for (PetscInt i = 0; i < n; i++) {
    const TFLanes xi = 1 / (gas->gamma - 1) + dxi * rho[i], attraction = gas->a * rho[i] * rho[i];

    caloric[i] = (TFCaloric){.xi = xi,
                             .Pi = (xi - 1) * attraction,
                             .dxi = TFSplat(dxi),
                             .dPi = dxi * attraction + 2 * (xi - 1) * gas->a * rho[i]};
  }
}

static PetscErrorCode SetFromOptions(TFEOS eos, TFOptionItems items)
{
  Gas *gas = eos->data;

  PetscFunctionBeginUser;
  PetscCall(TFOptionsReal(items, "-eos_gamma", "Adiabatic index of the dilute gas", &gas->gamma, NULL));
  PetscCall(TFOptionsReal(items, "-eos_a", "Attraction", &gas->a, NULL));
  PetscCall(TFOptionsReal(items, "-eos_b", "Covolume", &gas->b, NULL));
  TFCheckOption(eos, gas->gamma > 1, "-eos_gamma", "must be greater than 1");
  TFCheckOption(eos, gas->b > 0, "-eos_b", "must be positive");
  eos->rhoMax = 1 / gas->b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFEOS eos, TFDescription *description)
{
  const Gas *gas = eos->data;

  TFDescribe(description, ", gamma %s, a %s, b %s", TFNumber(gas->gamma), TFNumber(gas->a), TFNumber(gas->b));
}

/* The defaults are those of nitrogen. */
static PetscErrorCode CreateGas(TFEOS eos)
{
  Gas *gas;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&gas));
  *gas = (Gas){.gamma = 1.4, .a = 174.6, .b = 1.381e-3};
  eos->data = gas;
  eos->rhoMax = 1 / gas->b;
  *eos->ops = (struct _TFEOSOps){.caloric = Caloric, .setfromoptions = SetFromOptions, .describe = Describe};
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFEOSRegister("van_der_waals", CreateGas));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
