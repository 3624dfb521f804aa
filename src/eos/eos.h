#pragma once

#include "sys/sys.h"
#include <twofluid/private/eosimpl.h>

extern TFClass TFEOSClass;

PetscErrorCode TFEOSCreate_Ideal(TFEOS eos);
PetscErrorCode TFEOSCreate_Stiffened(TFEOS eos);
PetscErrorCode TFEOSCreate_NASG(TFEOS eos);
PetscErrorCode TFEOSCreate_JWL(TFEOS eos);
PetscErrorCode TFEOSCreate_MieGrueneisen(TFEOS eos);

/* Whether it gives a pressure at a density alone. */
PetscBool TFEOSIsBarotropic(TFEOS eos);
/* For the setters of a law with an energy. */
PetscErrorCode TFEOSCheckUnused(TFEOS eos);
/* Refuses what a `model` with or without an energy cannot use. */
PetscErrorCode TFEOSCheckUse(TFEOS eos, const char model[], PetscBool energy);

/* For a type without defaults: reads its constants, and requires them and the reference density unless it has them.
   Only while options are listed may they be not `complete`. */
typedef struct {
  const char *option, *help;
  PetscReal *value;
} TFConstant;

PetscErrorCode TFEOSReadRequired(TFEOS eos, TFOptionItems items, size_t count, const TFConstant constants[],
                                 PetscBool *complete);

/* materials.c. `type` is the one that the user asks for, or empty. */
PetscErrorCode TFEOSSetMaterial(TFEOS eos, const char name[], PetscBool energy, const char type[]);
extern const char *const TFMaterialNames[];

/* vapour.c. The second sets the liquid's state at its vapour pressure. */
PetscErrorCode TFEOSReadVapourPressure(TFEOS eos, TFOptionItems items);
void TFEOSFindVapour(TFEOS eos);

static inline PetscBool TFEOSCavitates(TFEOS eos)
{
  return (PetscBool)(eos->vapour.p > -INFINITY);
}

/* The type's own law, in which a liquid bears any tension. */
static inline void TFEOSEvaluateIntact(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[])
{
  (TFEOSCavitates(eos) ? eos->vapour.evaluate : eos->ops->evaluate)(eos, n, rho, thermo);
}

/* The intact state at the reference density, or at a density of 1 while there is none. Only a barotropic model has a
   use for more than that density. */
static inline const TFReference *TFEOSReference(TFEOS eos)
{
  const PetscReal rho = eos->rho0 > 0 ? eos->rho0 : 1;

  if (PetscUnlikely(eos->reference.rho != rho)) {
    TFThermo thermo[2] = {0};

    if (TFEOSCavitates(eos)) TFEOSFindVapour(eos);
    if (eos->ops->evaluate) TFEOSEvaluateIntact(eos, 2, (TFLanes[]){TFSplat(rho), TFSplat(1e-20 * rho)}, thermo);
    eos->reference = (TFReference){rho, thermo[0].p[0], thermo[0].h[0], thermo[0].a[0], thermo[1].p[0]};
  }
  return &eos->reference;
}

/* Appends a line that begins with the title. */
void TFEOSDescribe(TFEOS eos, const char title[], TFDescription *description);
