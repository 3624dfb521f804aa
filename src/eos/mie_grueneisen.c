/* The Mie-Grueneisen equation of state, for metals and other dense matter. Its reference curve is the Hugoniot of
   shocks that run at c0 + s u; below rho0 it is the isentrope p = c0^2 (rho - rho0). */
#include "eos/eos.h"

/* The Hugoniot has a pole. This share of its density is the most that the phase has. */
#define BELOW_POLE 0.999

typedef struct {
  PetscReal rho0, c0, s, gamma0;
} Solid;

static void Caloric(TFEOS eos, PetscInt n, const TFLanes rho[], TFCaloric caloric[])
{
  const Solid *solid = eos->data;
  const PetscReal rho0 = solid->rho0, square = solid->c0 * solid->c0, dxi = 1 / (solid->gamma0 * rho0);

  for (PetscInt i = 0; i < n; i++) {
    const TFLanes perRho = TFReciprocal(rho[i]), strain = 1 - rho0 * perRho, dStrain = rho0 * perRho * perRho;
    const TFLanes speed = TFReciprocal(1 - solid->s * TFMax(strain, TFSplat(0))); /* of the shock, over c0 */
    const TFMask stretched = strain < 0;
    TFLanes p = rho0 * square * strain * speed * speed, e = 0.5 / rho0 * p * strain;
    TFLanes dp = rho0 * square * (1 + solid->s * strain) * speed * speed * speed * dStrain;
    TFLanes de = 0.5 / rho0 * (dp * strain + p * dStrain);

    p = TFSelect(stretched, square * (rho[i] - rho0), p);
    dp = TFSelect(stretched, TFSplat(square), dp);
    de = TFSelect(stretched, p * perRho * perRho, de);
    for (int l = 0; l < TF_LANES; l++)
      if (stretched[l]) e[l] = square * (log(rho[i][l] / rho0) - strain[l]);
    caloric[i] =
        (TFCaloric){rho[i] * dxi, rho[i] * (e - dxi * p), TFSplat(dxi), e - dxi * p + rho[i] * (de - dxi * dp)};
  }
}

PetscErrorCode TFEOSSetMieGrueneisen(TFEOS eos, PetscReal rho0, PetscReal c0, PetscReal s, PetscReal gamma0)
{
  PetscFunctionBegin;
  PetscCall(TFEOSCheckUnused(eos));
  PetscCall(TFEOSSetType(eos, TFEOSMIEGRUENEISEN));
  PetscCall(TFEOSSetReferenceDensity(eos, rho0));
  TFCheckOption(eos, c0 > 0, "-eos_c0", "the sound speed must be positive, not %g", c0);
  TFCheckOption(eos, s >= 0, "-eos_s", "must not be negative, but is %g", s);
  TFCheckOption(eos, gamma0 > 0, "-eos_gamma0", "must be positive, not %g", gamma0);
  *(Solid *)eos->data = (Solid){rho0, c0, s, gamma0};
  eos->rhoMax = s > 1 ? BELOW_POLE * rho0 * s / (s - 1) : INFINITY;
  eos->ops->caloric = Caloric;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFEOS eos, TFOptionItems items)
{
  Solid *solid = eos->data;
  const TFConstant constants[] = {{"-eos_c0", "Sound speed at the reference density", &solid->c0},
                                  {"-eos_s", "Slope of a shock's speed over the velocity behind it", &solid->s},
                                  {"-eos_gamma0", "Grueneisen's coefficient at the reference density", &solid->gamma0}};
  PetscBool complete;

  PetscFunctionBegin;
  PetscCall(TFEOSReadRequired(eos, items, PETSC_STATIC_ARRAY_LENGTH(constants), constants, &complete));
  if (complete) PetscCall(TFEOSSetMieGrueneisen(eos, eos->rho0, solid->c0, solid->s, solid->gamma0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFEOS eos, TFDescription *description)
{
  const Solid *solid = eos->data;

  TFDescribe(description, ", rho0 %s, c0 %s, s %s, gamma0 %s", TFNumber(solid->rho0), TFNumber(solid->c0),
             TFNumber(solid->s), TFNumber(solid->gamma0));
}

PetscErrorCode TFEOSCreate_MieGrueneisen(TFEOS eos)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((Solid **)&eos->data));
  eos->ops->setfromoptions = SetFromOptions;
  eos->ops->describe = Describe;
  PetscFunctionReturn(PETSC_SUCCESS);
}
