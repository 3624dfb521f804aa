/* TFEOS: the equation of state of one phase; see TFModelGetEOS(). A barotropic model needs its pressure at a density,
   and one with an energy needs its internal energy at a density and a pressure. `ideal` and `stiffened` have both.
   The options of the other phases are named like those of phase 1. */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFEOS *TFEOS;
typedef const char *TFEOSType;
#define TFEOSIDEAL         "ideal"
#define TFEOSSTIFFENED     "stiffened"
#define TFEOSNASG          "nasg"
#define TFEOSJWL           "jwl"
#define TFEOSMIEGRUENEISEN "mie_grueneisen"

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
/* Makes it `stiffened`: p = (`gamma` - 1) rho (e - q) - gamma `pinf`. A barotropic model needs a reference density too.
   Logically collective; before set-up; -tf_phase1_eos_gamma -tf_phase1_eos_pinf */
TF_EXTERN PetscErrorCode TFEOSSetStiffenedGas(TFEOS eos, PetscReal gamma, PetscReal pinf);
/* Makes it `nasg`, the Noble-Abel stiffened gas: p = (`gamma` - 1) (e - q) / (1 / rho - `b`) - gamma `pinf`.
   Logically collective; before set-up; -tf_phase1_eos_gamma -tf_phase1_eos_pinf -tf_phase1_eos_b */
TF_EXTERN PetscErrorCode TFEOSSetNobleAbel(TFEOS eos, PetscReal gamma, PetscReal pinf, PetscReal b);
/* Gives `ideal`, `stiffened` or `nasg` the heat capacity `cv`, and with it a temperature; 0 stands for none. `q` and
   `qprime` are the constants of its specific energy and entropy.
   Logically collective; before set-up; -tf_phase1_eos_cv -tf_phase1_eos_q -tf_phase1_eos_qprime */
TF_EXTERN PetscErrorCode TFEOSSetHeat(TFEOS eos, PetscReal cv, PetscReal q, PetscReal qprime);
/* Makes it `jwl`, for detonation products: with V = `rho0` / rho,
   p = `a` (1 - `omega` / (`r1` V)) exp(-r1 V) + `b` (1 - omega / (`r2` V)) exp(-r2 V) + omega rho e.
   Logically collective; before set-up; -tf_phase1_eos_a -tf_phase1_eos_r1 -tf_phase1_eos_r2 -tf_phase1_eos_omega */
TF_EXTERN PetscErrorCode TFEOSSetJWL(TFEOS eos, PetscReal rho0, PetscReal a, PetscReal b, PetscReal r1, PetscReal r2,
                                     PetscReal omega);
/* Makes it `mie_grueneisen`: shocks into `rho0` at p = 0 run at `c0` + `s` u, and Grueneisen's coefficient is
   `gamma0` rho0 / rho.
   Logically collective; before set-up; -tf_phase1_eos_s -tf_phase1_eos_gamma0 */
TF_EXTERN PetscErrorCode TFEOSSetMieGrueneisen(TFEOS eos, PetscReal rho0, PetscReal c0, PetscReal s, PetscReal gamma0);
/* `rho0` is the density of the phase where it is absent. Unless set, it is the largest density of the initial state.
   Logically collective; any time; -tf_phase1_eos_rho0 */
TF_EXTERN PetscErrorCode TFEOSSetReferenceDensity(TFEOS eos, PetscReal rho0);
/* Lets a liquid tear at the pressure `p`, which it then keeps however far it expands. -INFINITY stands for none, as in
   a new type. The type must be able to give the density at a pressure.
   Logically collective; any time; -tf_phase1_eos_vapour_pressure */
TF_EXTERN PetscErrorCode TFEOSSetVapourPressure(TFEOS eos, PetscReal p);

/* The barotropic pressure `p`, specific enthalpy `h` and sound speed `a` at the density `rho`. Pass NULL for those not
   wanted.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSEvaluate(TFEOS eos, PetscReal rho, PetscReal *p, PetscReal *h, PetscReal *a);
/* The density `rho` at the pressure `p`, or NaN if the phase cannot have that pressure.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSDensity(TFEOS eos, PetscReal p, PetscReal *rho);
/* The specific internal energy `e`, sound speed `a` and temperature `T` at the density `rho` and the pressure `p`. Pass
   NULL for those not wanted. `a` is NaN outside the type's range, and `T` without a heat capacity.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSEvaluateAtPressure(TFEOS eos, PetscReal rho, PetscReal p, PetscReal *e, PetscReal *a,
                                                 PetscReal *T);
/* The density `rho` at the pressure `p` and the temperature `T`, or NaN if there is none. It needs a heat capacity.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFEOSDensityAtTemperature(TFEOS eos, PetscReal p, PetscReal T, PetscReal *rho);
