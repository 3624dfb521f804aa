/* Materials by name, in SI units and absolute pressure. docs/materials.md has the sources of the constants. */
#include "eos/caloric.h"

#define ATMOSPHERE 101325

typedef struct {
  TFEOSType type;
  PetscReal rho0, p0; /* the reference state */
  PetscReal exponent; /* of the power law that stands in for it; 0 if it is one */
  PetscReal law[5];   /* as the type's setter takes them, after rho0 */
  PetscReal cv, q, qprime;
} Material;

const char *const TFMaterialNames[] = {"air", "helium",    "r22",    "steam",           "water", "dodecane",
                                       "tnt", "aluminium", "copper", "dodecane_vapour", NULL};

/* A metal's exponent 4 s - 1 gives weak shocks their speed. */
static const Material materials[] = {
    {TFEOSIDEAL, 1.2041, ATMOSPHERE, 0, {1.4}, 717.6, 0, 0},
    {TFEOSIDEAL, 0.16639, ATMOSPHERE, 0, {5.0 / 3}, 3115.9, 0, 0},
    {TFEOSIDEAL, 3.797, ATMOSPHERE, 0, {1.249}, 365.6, 0, 0},
    {TFEOSIDEAL, 0.58775, ATMOSPHERE, 0, {1.33}, 1400, 2018494, 13594.6},
    {TFEOSNASG, 998.2, ATMOSPHERE, 7.15, {1.16, 5.647e8, 7.024e-4}, 3605, -1142300, 0},
    {TFEOSSTIFFENED, 750, ATMOSPHERE, 0, {2.35, 4e8}, 1077.7, -775269, 0},
    {TFEOSJWL, 1630, 8.384e9, 3, {371.2e9, 3.231e9, 4.15, 0.95, 0.3}, 0, 0, 0},
    {TFEOSMIEGRUENEISEN, 2785, ATMOSPHERE, 4 * 1.338 - 1, {5328, 1.338, 2}, 0, 0, 0},
    {TFEOSMIEGRUENEISEN, 8930, ATMOSPHERE, 4 * 1.489 - 1, {3940, 1.489, 1.99}, 0, 0, 0},
    {TFEOSIDEAL, 4.2321, ATMOSPHERE, 0, {1.025}, 1956.45, -239384, -24418.8}};

const TFMaterialPair TFMaterialPairs[] = {
    {"water", "steam", {273, 490}}, {"dodecane", "dodecane_vapour", {400, 595}}, {NULL, NULL, {0, 0}}};

const char *TFNobleAbelMaterial(const TFNobleAbel *gas)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(materials); i++) {
    const Material *m = &materials[i];

    if (gas->gamma == m->law[0] && gas->pinf == m->law[1] && gas->b == m->law[2] && gas->cv == m->cv &&
        gas->q == m->q && gas->qprime == m->qprime)
      return TFMaterialNames[i];
  }
  return NULL;
}

static PetscBool Is(const char type[], TFEOSType other)
{
  return (PetscBool)!strcmp(type, other);
}

static PetscErrorCode SetOwnLaw(TFEOS eos, const Material *material)
{
  const PetscReal *law = material->law, rho0 = material->rho0;

  PetscFunctionBegin;
  PetscCall(TFEOSSetReferenceDensity(eos, rho0));
  if (Is(material->type, TFEOSIDEAL)) PetscCall(TFEOSSetIdeal(eos, law[0], 0));
  if (Is(material->type, TFEOSSTIFFENED)) PetscCall(TFEOSSetStiffened(eos, law[0], 0, rho0, 1, material->p0));
  if (Is(material->type, TFEOSSTIFFENED)) PetscCall(TFEOSSetStiffenedGas(eos, law[0], law[1]));
  if (Is(material->type, TFEOSNASG)) PetscCall(TFEOSSetNobleAbel(eos, law[0], law[1], law[2]));
  if (Is(material->type, TFEOSJWL)) PetscCall(TFEOSSetJWL(eos, rho0, law[0], law[1], law[2], law[3], law[4]));
  if (Is(material->type, TFEOSMIEGRUENEISEN)) PetscCall(TFEOSSetMieGrueneisen(eos, rho0, law[0], law[1], law[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsGas(const Material *material)
{
  return (PetscBool)(Is(material->type, TFEOSIDEAL) || Is(material->type, TFEOSJWL));
}

/* Through the reference state. A gas has no pressure in a vacuum, and the others keep their speed of sound. */
static PetscErrorCode SetPowerLaw(TFEOS eos, const Material *material, PetscBool ideal, PetscBool energy)
{
  const PetscReal gamma = material->exponent > 0 ? material->exponent : material->law[0];
  PetscReal sound;

  PetscFunctionBegin;
  PetscCall(TFEOSEvaluateAtPressure(eos, material->rho0, material->p0, NULL, &sound, NULL));
  if (ideal) PetscCall(TFEOSSetIdeal(eos, gamma, energy ? 0 : log(material->p0 / pow(material->rho0, gamma))));
  else PetscCall(TFEOSSetStiffened(eos, gamma, 0, material->rho0, sound, material->p0));
  if (!ideal && IsGas(material)) PetscCall(TFEOSSetStiffenedGas(eos, gamma, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetMaterial(TFEOS eos, const char name[], PetscBool energy, const char type[])
{
  const Material *material;
  PetscInt index = 0;

  PetscFunctionBegin;
  while (TFMaterialNames[index] && strcmp(name, TFMaterialNames[index]) != 0) index++;
  TFCheckOption(eos, TFMaterialNames[index], "-material", "there is no material '%.200s'", name);
  material = &materials[index];
  if (!type[0]) type = energy ? material->type : TFEOSSTIFFENED;
  TFCheckOption(eos, Is(type, material->type) || Is(type, TFEOSSTIFFENED) || (Is(type, TFEOSIDEAL) && IsGas(material)),
                "-material", "'%s' has no constants for the type '%.200s'; leave out _eos_type", name, type);
  PetscCall(SetOwnLaw(eos, material));
  if (!Is(type, material->type) || (Is(type, TFEOSIDEAL) && !energy))
    PetscCall(SetPowerLaw(eos, material, Is(type, TFEOSIDEAL), energy));
  if (!TFEOSIsNobleAbel(eos)) PetscFunctionReturn(PETSC_SUCCESS);
  if (energy && (Is(type, material->type) || material->exponent == 0))
    PetscCall(TFEOSSetHeat(eos, material->cv, material->q, material->qprime));
  else PetscCall(TFEOSSetHeat(eos, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
