/* TFEOS: the barotropic equation of state of one phase. A model owns two; see TFModelGetEOS().
   The options of phase 2 are named like those of phase 1. */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFEOS *TFEOS;
typedef const char *TFEOSType;
#define TFEOSIDEAL     "ideal"
#define TFEOSSTIFFENED "stiffened"

/* Creates `eos`, of the type `ideal`. A model has its own two.
   Collective; any time */
TF_EXTERN PetscErrorCode TFEOSCreate(MPI_Comm comm, TFEOS *eos);
/* Gives up a reference, and sets the pointer to NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFEOSDestroy(TFEOS *eos);
/* Makes it a built-in or registered `type`. A new type starts from its default parameters.
   Logically collective; any time; -tf_phase1_eos_type */
TF_EXTERN PetscErrorCode TFEOSSetType(TFEOS eos, TFEOSType type);
/* Reads the type and that type's options.
   Collective; any time */
TF_EXTERN PetscErrorCode TFEOSSetFromOptions(TFEOS eos);
/* Prints the settings to `viewer`, or to the standard output if that is NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFEOSView(TFEOS eos, PetscViewer viewer);
/* Adds a type of this `name`. `create` fills in the operations of twofluid/private/eosimpl.h.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSRegister(const char name[], PetscErrorCode (*create)(TFEOS));

/* Makes it `ideal`: p = exp(`entropy`) rho^`gamma`.
   Logically collective; any time; -tf_phase1_eos_gamma -tf_phase1_eos_entropy */
TF_EXTERN PetscErrorCode TFEOSSetIdeal(TFEOS eos, PetscReal gamma, PetscReal entropy);
/* Makes it `stiffened`: p = `p0` + `rho0` `c0`^2 / `gamma` (exp(`entropy`) (rho / rho0)^gamma - 1).
   Logically collective; any time; -tf_phase1_eos_gamma -tf_phase1_eos_rho0 -tf_phase1_eos_c0 -tf_phase1_eos_p0 */
TF_EXTERN PetscErrorCode TFEOSSetStiffened(TFEOS eos, PetscReal gamma, PetscReal entropy, PetscReal rho0, PetscReal c0,
                                           PetscReal p0);
/* `rho0` is the density of the phase where it is absent. Unless set, it is the largest density of the initial state.
   Logically collective; any time; -tf_phase1_eos_rho0 */
TF_EXTERN PetscErrorCode TFEOSSetReferenceDensity(TFEOS eos, PetscReal rho0);
/* Lets a liquid tear at the pressure `p`, which it then keeps however far it expands. -INFINITY stands for none, as in
   a new type. The type must be able to give the density at a pressure.
   Logically collective; any time; -tf_phase1_eos_vapour_pressure */
TF_EXTERN PetscErrorCode TFEOSSetVapourPressure(TFEOS eos, PetscReal p);

/* The pressure `p`, specific enthalpy `h` and sound speed `a` at the density `rho`. Pass NULL for those not wanted.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSEvaluate(TFEOS eos, PetscReal rho, PetscReal *p, PetscReal *h, PetscReal *a);
/* The density `rho` at the pressure `p`, or NaN if the phase cannot have that pressure.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSDensity(TFEOS eos, PetscReal p, PetscReal *rho);
