/* TFModel: a system dQ/dt + div F(Q) + B(Q) . grad Q = S(Q). A flow owns one; see TFFlowGetModel(). */
#pragma once

#include <twofluid/eos.h>

typedef struct _p_TFModel *TFModel;
typedef const char *TFModelType;
#define TFMODELORIGINAL      "original"
#define TFMODELGODUNOVPOWELL "godunov_powell"
#define TFMODELGLM           "glm"
#define TFMODELEQUILIBRIUM   "equilibrium"
#define TFMODELREDUCEDBN     "reduced_bn"

/* No model has more conserved variables than this. */
#define TF_MAX_VARIABLES 16

/* In the last two, x is the distance from the axis or the centre. */
typedef enum { TF_CARTESIAN, TF_CYLINDRICAL, TF_SPHERICAL } TFGeometry;

/* Adds to S, which arrives zeroed, the source at one point. Q and S are in the model's conserved variables. */
typedef PetscErrorCode TFSourceFn(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx);
/* Changes g, which arrives as the constant gravity or as zero, to the gravity at time t. Ranks call it at times of
   their own, in any order, and must agree on its values. */
typedef PetscErrorCode TFGravityFn(PetscReal t, PetscReal g[3], void *ctx);

TF_EXTERN PetscErrorCode TFModelCreate(MPI_Comm comm, TFModel *model);
TF_EXTERN PetscErrorCode TFModelDestroy(TFModel *model);
TF_EXTERN PetscErrorCode TFModelSetType(TFModel model, TFModelType type);
TF_EXTERN PetscErrorCode TFModelSetFromOptions(TFModel model);
/* Fixes the dimension and with it the variables. TFFlowSetUp() calls it. */
TF_EXTERN PetscErrorCode TFModelSetUp(TFModel model, PetscInt dim);
TF_EXTERN PetscErrorCode TFModelView(TFModel model, PetscViewer viewer);
/* Adds a type. `create` fills in the operations of twofluid/private/modelimpl.h. */
TF_EXTERN PetscErrorCode TFModelRegister(const char name[], PetscErrorCode (*create)(TFModel));

/* The equation of state of phase 1 or 2. */
TF_EXTERN PetscErrorCode TFModelGetEOS(TFModel model, PetscInt phase, TFEOS *eos);
TF_EXTERN PetscErrorCode TFModelSetGeometry(TFModel model, TFGeometry geometry);
/* These two replace any earlier callback and formulas. A NULL callback leaves the constant. */
TF_EXTERN PetscErrorCode TFModelSetGravity(TFModel model, PetscInt dim, const PetscReal gravity[]);
TF_EXTERN PetscErrorCode TFModelSetGravityFunction(TFModel model, TFGravityFn *gravity, void *ctx);
/* Replaces the component along axis 0, 1 or 2 by a formula in t. */
TF_EXTERN PetscErrorCode TFModelSetGravityFormula(TFModel model, PetscInt axis, const char formula[]);
/* Gives gravity its value at a time; a step leaves it at its end. It is not collective, so a value that is not finite
   is an error only in the flow's next step or integral. */
TF_EXTERN PetscErrorCode TFModelSetTime(TFModel model, PetscReal t);
/* The source is evaluated explicitly, at the space-time points of the scheme. NULL removes it. */
TF_EXTERN PetscErrorCode TFModelSetSource(TFModel model, TFSourceFn *source, void *ctx);
/* The next three act on the types that have the term, so set the type first. */
TF_EXTERN PetscErrorCode TFModelSetCleaningSpeed(TFModel model, PetscReal speed);
TF_EXTERN PetscErrorCode TFModelSetRelaxationTime(TFModel model, PetscReal tau);
TF_EXTERN PetscErrorCode TFModelSetFriction(TFModel model, PetscReal zeta);

/* After set-up: the number of conserved variables and their names; either may be NULL. */
TF_EXTERN PetscErrorCode TFModelGetVariables(TFModel model, PetscInt *count, const char *const *names[]);
/* After set-up: converts n points between states and conserved variables Q[point][variable]. */
TF_EXTERN PetscErrorCode TFModelToConserved(TFModel model, PetscInt n, const TFState states[], PetscReal Q[]);
TF_EXTERN PetscErrorCode TFModelToStates(TFModel model, PetscInt n, const PetscReal Q[], TFState states[]);

/* The quasi-linear form dV/dt + C dV/dn = 0 in the model's primitive variables V. */
typedef struct {
  PetscInt size;
  PetscReal matrix[TF_MAX_VARIABLES][TF_MAX_VARIABLES];
  PetscReal eigenvalues[TF_MAX_VARIABLES]; /* real parts, ascending */
  PetscReal imaginary;                     /* largest imaginary part; zero for a hyperbolic system */
  PetscInt eigenvectors;                   /* number of independent ones */
} TFWaves;

/* After set-up: differentiates the solver's own flux and path integral at a state, along a direction of any length. */
TF_EXTERN PetscErrorCode TFModelComputeWaves(TFModel model, const TFState *state, const PetscReal direction[],
                                             TFWaves *waves);
