/* TFEOS: the barotropic equation of state of one phase. A model owns two; see TFModelGetEOS(). */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFEOS *TFEOS;
typedef const char *TFEOSType;
#define TFEOSIDEAL     "ideal"
#define TFEOSSTIFFENED "stiffened"

TF_EXTERN PetscErrorCode TFEOSCreate(MPI_Comm comm, TFEOS *eos);
TF_EXTERN PetscErrorCode TFEOSDestroy(TFEOS *eos);
TF_EXTERN PetscErrorCode TFEOSSetType(TFEOS eos, TFEOSType type);
TF_EXTERN PetscErrorCode TFEOSSetFromOptions(TFEOS eos);
TF_EXTERN PetscErrorCode TFEOSView(TFEOS eos, PetscViewer viewer);
/* Adds a type. `create` fills in the operations of twofluid/private/eosimpl.h. */
TF_EXTERN PetscErrorCode TFEOSRegister(const char name[], PetscErrorCode (*create)(TFEOS));

/* Makes it `ideal`: p = exp(entropy) rho^gamma. */
TF_EXTERN PetscErrorCode TFEOSSetIdeal(TFEOS eos, PetscReal gamma, PetscReal entropy);
/* Makes it `stiffened`: p = p0 + rho0 c0^2 / gamma (exp(entropy) (rho / rho0)^gamma - 1). */
TF_EXTERN PetscErrorCode TFEOSSetStiffened(TFEOS eos, PetscReal gamma, PetscReal entropy, PetscReal rho0, PetscReal c0,
                                           PetscReal p0);
/* The density of the phase where it is absent. Unless set, it is the largest density of the initial state. */
TF_EXTERN PetscErrorCode TFEOSSetReferenceDensity(TFEOS eos, PetscReal rho0);

/* Pressure, specific enthalpy and sound speed at one density; pass NULL for those not wanted. */
TF_EXTERN PetscErrorCode TFEOSEvaluate(TFEOS eos, PetscReal rho, PetscReal *p, PetscReal *h, PetscReal *a);
/* The density at a pressure, or NaN if the phase cannot have that pressure. */
TF_EXTERN PetscErrorCode TFEOSDensity(TFEOS eos, PetscReal p, PetscReal *rho);
