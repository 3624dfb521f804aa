/* TFModel: a system dQ/dt + div F(Q) + B(Q) . grad Q = S(Q). A flow owns one; see TFFlowGetModel(). */
#pragma once

#include <twofluid/eos.h>

typedef struct _p_TFModel *TFModel;
typedef const char *TFModelType;
#define TFMODELORIGINAL      "original"
#define TFMODELGODUNOVPOWELL "godunov_powell"
#define TFMODELGLM           "glm"
#define TFMODELEQUILIBRIUM   "equilibrium"
#define TFMODELKAPILA        "kapila"
#define TFMODELREDUCEDBN     "reduced_bn"

/* No model has more conserved variables, or more fluids, than this. */
#define TF_MAX_VARIABLES 16
#define TF_MAX_FLUIDS    4

/* In the last two, x is the distance from the axis or the centre. */
typedef enum { TF_CARTESIAN, TF_CYLINDRICAL, TF_SPHERICAL } TFGeometry;

/* Adds to S, which arrives zeroed, the source at one point. Q and S are in the model's conserved variables. */
typedef PetscErrorCode TFSourceFn(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx);
/* Changes g, which arrives as the constant gravity or as zero, to the gravity at time t. Ranks call it at times of
   their own, in any order, and must agree on its values. */
typedef PetscErrorCode TFGravityFn(PetscReal t, PetscReal g[3], void *ctx);

/* Creates `model`, of the type `original`. A flow has its own.
   Collective; any time */
TF_EXTERN PetscErrorCode TFModelCreate(MPI_Comm comm, TFModel *model);
/* Gives up a reference, and sets the pointer to NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFModelDestroy(TFModel *model);
/* Makes it a built-in or registered `type`. A new type starts from its default parameters.
   Logically collective; before set-up; -tf_model_type */
TF_EXTERN PetscErrorCode TFModelSetType(TFModel model, TFModelType type);
/* Reads the options of the model and of its phases.
   Collective; before set-up */
TF_EXTERN PetscErrorCode TFModelSetFromOptions(TFModel model);
/* Fixes the dimension `dim`, and with it the variables. TFFlowSetUp() calls it.
   Logically collective; sets up */
TF_EXTERN PetscErrorCode TFModelSetUp(TFModel model, PetscInt dim);
/* Prints the settings to `viewer`, or to the standard output if that is NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFModelView(TFModel model, PetscViewer viewer);
/* Adds a type of this `name`. `create` fills in the operations of twofluid/private/modelimpl.h.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFModelRegister(const char name[], PetscErrorCode (*create)(TFModel));

/* Gives the equation of state `eos` of a `phase`, counted from 1, which the model owns.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFModelGetEOS(TFModel model, PetscInt phase, TFEOS *eos);
/* Gives a `phase` the equation of state of the material of that `name`, in the form that the model needs. Set the type
   first.
   Logically collective; before set-up; -tf_phase1_material */
TF_EXTERN PetscErrorCode TFModelSetMaterial(TFModel model, PetscInt phase, const char name[]);
/* The number of `fluids`, from 1 to 4. Set the type `kapila` first. A third or fourth cannot be taken away again.
   Logically collective; before set-up; -tf_model_phases */
TF_EXTERN PetscErrorCode TFModelSetFluidCount(TFModel model, PetscInt fluids);
/* Gives the number of `fluids`. It is 2 unless the type has changed it.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFModelGetFluidCount(TFModel model, PetscInt *fluids);
/* Gives the `index` of the field of that `name`, for a TFState read as an array of reals. Set the type first.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFModelGetField(TFModel model, const char name[], PetscInt *index);
/* The `geometry` says what x measures.
   Logically collective; before set-up; -tf_geometry */
TF_EXTERN PetscErrorCode TFModelSetGeometry(TFModel model, TFGeometry geometry);
/* A constant `gravity` of `dim` components. It replaces any callback and formulas. A type without gravity refuses it.
   Logically collective; any time; -tf_model_gravity */
TF_EXTERN PetscErrorCode TFModelSetGravity(TFModel model, PetscInt dim, const PetscReal gravity[]);
/* Lets the callback `gravity`, which gets `ctx`, vary it in time. It replaces any earlier callback and formulas; NULL
   leaves the constant.
   Logically collective; any time */
TF_EXTERN PetscErrorCode TFModelSetGravityFunction(TFModel model, TFGravityFn *gravity, void *ctx);
/* Replaces the component along `axis` 0, 1 or 2 by a `formula` in t.
   Logically collective; any time; -tf_model_gravity_x -tf_model_gravity_y -tf_model_gravity_z */
TF_EXTERN PetscErrorCode TFModelSetGravityFormula(TFModel model, PetscInt axis, const char formula[]);
/* Gives gravity its value at the time `t`; a step leaves it at its end. A value that is not finite is an error only in
   the flow's next step or integral.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFModelSetTime(TFModel model, PetscReal t);
/* Adds a `source`, which gets `ctx` and is evaluated explicitly, at the space-time points of the scheme. NULL removes
   it.
   Logically collective; any time */
TF_EXTERN PetscErrorCode TFModelSetSource(TFModel model, TFSourceFn *source, void *ctx);
/* The `speed` at which errors in the curl leave. Set the type `glm` first.
   Logically collective; before set-up; -tf_model_cleaning_speed */
TF_EXTERN PetscErrorCode TFModelSetCleaningSpeed(TFModel model, PetscReal speed);
/* The time `tau` of the pressure relaxation. Set a type that has the term first.
   Logically collective; before set-up; -tf_model_relaxation_time */
TF_EXTERN PetscErrorCode TFModelSetRelaxationTime(TFModel model, PetscReal tau);
/* The friction `zeta` between the phases. Set a type that has the term first.
   Logically collective; before set-up; -tf_model_friction */
TF_EXTERN PetscErrorCode TFModelSetFriction(TFModel model, PetscReal zeta);
/* The dynamic `viscosity` of a `phase`, counted from 1. A type without a viscous stress refuses it at set-up.
   Logically collective; before set-up; -tf_phase1_viscosity -tf_phase2_viscosity */
TF_EXTERN PetscErrorCode TFModelSetViscosity(TFModel model, PetscInt phase, PetscReal viscosity);
/* The thermal `conductivity` of a `phase`, counted from 1. Any type but `kapila` refuses it at set-up.
   Logically collective; before set-up; -tf_phase1_conductivity -tf_phase2_conductivity */
TF_EXTERN PetscErrorCode TFModelSetConductivity(TFModel model, PetscInt phase, PetscReal conductivity);
/* Lets the phases `liquid` and `vapour`, counted from 1, boil and condense into each other; 0 and 0 turn that off. Any
   type but `kapila` refuses it at set-up, and so does a pair that has no saturation curve.
   Logically collective; before set-up; -tf_model_phase_change */
TF_EXTERN PetscErrorCode TFModelSetPhaseChange(TFModel model, PetscInt liquid, PetscInt vapour);
/* The pressure `p` at which those two phases are in equilibrium at the temperature `T`, or NaN beyond their curve.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFModelGetSaturationPressure(TFModel model, PetscReal T, PetscReal *p);
/* The surface `tension` between the phases. A type whose phases slip refuses it at set-up.
   Logically collective; before set-up; -tf_model_surface_tension */
TF_EXTERN PetscErrorCode TFModelSetSurfaceTension(TFModel model, PetscReal tension);
/* Whether the fluids are `immiscible`, so that what a splash has mixed parts again. Without this call they are if they
   have a surface tension. A type whose phases slip refuses it at set-up.
   Logically collective; before set-up; -tf_model_immiscible */
TF_EXTERN PetscErrorCode TFModelSetImmiscible(TFModel model, PetscBool immiscible);

/* The `count` of conserved variables and their `names`; either may be NULL.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFModelGetVariables(TFModel model, PetscInt *count, const char *const *names[]);
/* Converts `n` `states` to conserved variables `Q`, ordered [point][variable].
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFModelToConserved(TFModel model, PetscInt n, const TFState states[], PetscReal Q[]);
/* Converts the conserved variables `Q` of `n` points to `states`.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFModelToStates(TFModel model, PetscInt n, const PetscReal Q[], TFState states[]);

/* The quasi-linear form dV/dt + C dV/dn = 0 in the model's primitive variables V. */
typedef struct {
  PetscInt size;
  PetscReal matrix[TF_MAX_VARIABLES][TF_MAX_VARIABLES];
  PetscReal eigenvalues[TF_MAX_VARIABLES]; /* real parts, ascending */
  PetscReal imaginary;                     /* largest imaginary part; zero for a hyperbolic system */
  PetscInt eigenvectors;                   /* number of independent ones */
} TFWaves;

/* Finds the `waves` at a `state`, along a `direction` of any length, by differentiating the solver's own flux and path
   integral.
   Logically collective; after set-up; -tf_waves_state -tf_waves_direction */
TF_EXTERN PetscErrorCode TFModelComputeWaves(TFModel model, const TFState *state, const PetscReal direction[],
                                             TFWaves *waves);
