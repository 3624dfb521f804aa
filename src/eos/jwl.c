/* The equation of state of Jones, Wilkins and Lee, for the products of a detonation. */
#include "eos/eos.h"

/* Beyond this exponent a term is zero for all purposes. */
#define MOST_EXPONENT 200

typedef struct {
  PetscReal rho0, factor[2], rate[2], omega;
} JWL;

static void Caloric(TFEOS eos, PetscInt n, const TFLanes rho[], TFCaloric caloric[])
{
  const JWL *jwl = eos->data;
  const PetscReal xi = 1 / jwl->omega;

  for (PetscInt i = 0; i < n; i++) {
    const TFLanes perRho = TFReciprocal(rho[i]);

    caloric[i] = (TFCaloric){.xi = TFSplat(xi)};
    TF_EACH (term, 2) {
      const PetscReal scale = jwl->rate[term] * jwl->rho0;
      const TFLanes z = TFMin(scale * perRho, TFSplat(MOST_EXPONENT)), perZ = rho[i] * (1 / scale);
      const TFLanes pressure = jwl->factor[term] * TFExp(-z);

      caloric[i].Pi += pressure * (perZ - xi);
      caloric[i].dPi += pressure * perRho * (perZ + 1 - z * xi);
    }
  }
}

PetscErrorCode TFEOSSetJWL(TFEOS eos, PetscReal rho0, PetscReal a, PetscReal b, PetscReal r1, PetscReal r2,
                           PetscReal omega)
{
  PetscFunctionBegin;
  PetscCall(TFEOSCheckUnused(eos));
  PetscCall(TFEOSSetType(eos, TFEOSJWL));
  PetscCall(TFEOSSetReferenceDensity(eos, rho0));
  TFCheckOption(eos, r1 > 0, "-eos_r1", "must be positive, not %g", r1);
  TFCheckOption(eos, r2 > 0, "-eos_r2", "must be positive, not %g", r2);
  TFCheckOption(eos, omega > 0, "-eos_omega", "must be positive, not %g", omega);
  *(JWL *)eos->data = (JWL){rho0, {a, b}, {r1, r2}, omega};
  eos->ops->caloric = Caloric;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFEOS eos, TFOptionItems items)
{
  JWL *jwl = eos->data;
  const TFConstant constants[] = {{"-eos_a", "JWL's first pressure", &jwl->factor[0]},
                                  {"-eos_b", "JWL's second pressure", &jwl->factor[1]},
                                  {"-eos_r1", "JWL's first exponent", &jwl->rate[0]},
                                  {"-eos_r2", "JWL's second exponent", &jwl->rate[1]},
                                  {"-eos_omega", "Grueneisen's coefficient", &jwl->omega}};
  PetscBool complete;

  PetscFunctionBegin;
  PetscCall(TFEOSReadRequired(eos, items, PETSC_STATIC_ARRAY_LENGTH(constants), constants, &complete));
  if (complete)
    PetscCall(TFEOSSetJWL(eos, eos->rho0, jwl->factor[0], jwl->factor[1], jwl->rate[0], jwl->rate[1], jwl->omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFEOS eos, TFDescription *description)
{
  const JWL *jwl = eos->data;

  TFDescribe(description, ", rho0 %s, a %s, b %s, r1 %s, r2 %s, omega %s", TFNumber(jwl->rho0),
             TFNumber(jwl->factor[0]), TFNumber(jwl->factor[1]), TFNumber(jwl->rate[0]), TFNumber(jwl->rate[1]),
             TFNumber(jwl->omega));
}

PetscErrorCode TFEOSCreate_JWL(TFEOS eos)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((JWL **)&eos->data));
  eos->ops->setfromoptions = SetFromOptions;
  eos->ops->describe = Describe;
  PetscFunctionReturn(PETSC_SUCCESS);
}
