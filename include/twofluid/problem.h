/* TFProblem: the initial state, the state on boundaries, and the exact solution if there is one.
   A change after set-up acts on the boundaries at once, and on a solution through TFFlowSetSolutionFromProblem(). */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFProblem *TFProblem;
typedef const char *TFProblemType;
#define TFPROBLEMVORTEX    "vortex"
#define TFPROBLEMRIEMANN   "riemann"
#define TFPROBLEMEXPLOSION "explosion"
#define TFPROBLEMDAMBREAK  "dambreak"
#define TFPROBLEMFORMULA   "formula"
#define TFPROBLEMFILE      "file"
#define TFPROBLEMFUNCTION  "function"

/* Fills in the state, which arrives zeroed, at one point. */
typedef PetscErrorCode TFStateFn(PetscReal t, const PetscReal x[3], TFState *state, void *ctx);

/* Creates `problem`, with no type. A flow has its own.
   Collective; any time */
TF_EXTERN PetscErrorCode TFProblemCreate(MPI_Comm comm, TFProblem *problem);
/* Gives up a reference, and sets the pointer to NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFProblemDestroy(TFProblem *problem);
/* Makes it a built-in or registered `type`. After set-up the boundaries keep their conditions, and `file` is refused.
   Logically collective; any time; -tf_problem_type */
TF_EXTERN PetscErrorCode TFProblemSetType(TFProblem problem, TFProblemType type);
/* Reads the type, its options and the formulas of the boundaries. After set-up, a file and new boundaries are refused.
   Collective; any time */
TF_EXTERN PetscErrorCode TFProblemSetFromOptions(TFProblem problem);
/* Prints the settings to `viewer`, or to the standard output if that is NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFProblemView(TFProblem problem, PetscViewer viewer);
/* Adds a type of this `name`. `create` fills in the operations of twofluid/private/problemimpl.h.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFProblemRegister(const char name[], PetscErrorCode (*create)(TFProblem));

/* Makes it `vortex`, which the velocity `background` carries.
   Logically collective; any time; -tf_problem_background */
TF_EXTERN PetscErrorCode TFProblemSetVortex(TFProblem problem, const PetscReal background[2]);
/* Makes it `riemann`, with the jump at x = `position`. `left` and `right` are alpha1, rho1, rho2, u1, u2.
   Logically collective; any time; -tf_problem_left -tf_problem_right -tf_problem_position */
TF_EXTERN PetscErrorCode TFProblemSetRiemann(TFProblem problem, const PetscReal left[5], const PetscReal right[5],
                                             PetscReal position);
/* Makes it `explosion`, with the jump at `radius`. `inside` and `outside` are alpha1, rho1, rho2 and the radial u1,
   u2.
   Logically collective; any time; -tf_problem_left -tf_problem_right -tf_problem_position */
TF_EXTERN PetscErrorCode TFProblemSetExplosion(TFProblem problem, const PetscReal inside[5], const PetscReal outside[5],
                                               PetscReal radius);
/* Makes it `dambreak`. The water fills the domain up to `corner`, which has `dim` coordinates.
   Logically collective; any time; -tf_problem_corner */
TF_EXTERN PetscErrorCode TFProblemSetDambreak(TFProblem problem, PetscInt dim, const PetscReal corner[]);
/* Makes it `formula`, and gives one `field` its `formula`: "alpha1", "rho1" or "p1", "rho2" or "p2", "u1_x" ...
   "u2_z"; or that of all phases: "p", "u_x", "u_y", "u_z". `kapila` takes "p", and for each phase a density or a
   temperature, such as "rho1" or "temperature1".
   Logically collective; any time; -tf_problem_alpha1 */
TF_EXTERN PetscErrorCode TFProblemSetFormula(TFProblem problem, const char field[], const char formula[]);
/* Makes it `file`. `path` is a checkpoint of any grid, degree and model, or a CSV file like a sample. TFFlowSetUp()
   reads it.
   Logically collective; before set-up; -tf_problem_file */
TF_EXTERN PetscErrorCode TFProblemSetFile(TFProblem problem, const char path[]);
/* Makes it `function`: the state is that of the callback `function`, which gets `ctx`.
   Logically collective; any time */
TF_EXTERN PetscErrorCode TFProblemSetFunction(TFProblem problem, TFStateFn *function, void *ctx);

/* Adds a plane shock that runs into the state of any type, along a `direction` of `dim` components. It has the Mach
   number `mach`, or if that is 0 the `pressure` behind it. It starts at `position` along that line, which counts
   towards +x, or else towards +y or +z.
   Logically collective; before set-up; -tf_problem_shock_mach -tf_problem_shock_p -tf_problem_shock_position */
TF_EXTERN PetscErrorCode TFProblemSetShock(TFProblem problem, PetscReal mach, PetscReal pressure, PetscReal position,
                                           PetscInt dim, const PetscReal direction[]);

/* Gives `state`, `pressure` and `inflow` boundaries the state of `function`, which gets `ctx`, instead of the
   problem's own. NULL removes it.
   Logically collective; any time */
TF_EXTERN PetscErrorCode TFProblemSetBoundaryFunction(TFProblem problem, TFStateFn *function, void *ctx);
/* Overrides one `field` of that state by a `formula`, on one boundary and for a problem of any type. `name` is as in
   TFFlowSetBoundary(), but not NULL, and the field as in TFProblemSetFormula(). A `noslip` wall slides with "u_x",
   "u_y" and "u_z". Any wall conducts heat if it has a "temperature".
   Logically collective; before set-up; -tf_boundary_NAME_FIELD */
TF_EXTERN PetscErrorCode TFProblemSetBoundaryFormula(TFProblem problem, const char name[], const char field[],
                                                     const char formula[]);
/* The angle in `degrees`, measured in phase 2, at which a surface under tension meets the wall of this `name`.
   Logically collective; before set-up; -tf_boundary_NAME_contact_angle */
TF_EXTERN PetscErrorCode TFProblemSetContactAngle(TFProblem problem, const char name[], PetscReal degrees);
/* `exact` declares that the formulas or the function solve the equations at all times, so that errors are measured.
   Logically collective; any time; -tf_problem_exact */
TF_EXTERN PetscErrorCode TFProblemSetExact(TFProblem problem, PetscBool exact);
