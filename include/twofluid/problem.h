/* TFProblem: the initial state, the state on boundaries, and the exact solution if there is one. */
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

TF_EXTERN PetscErrorCode TFProblemCreate(MPI_Comm comm, TFProblem *problem);
TF_EXTERN PetscErrorCode TFProblemDestroy(TFProblem *problem);
TF_EXTERN PetscErrorCode TFProblemSetType(TFProblem problem, TFProblemType type);
TF_EXTERN PetscErrorCode TFProblemSetFromOptions(TFProblem problem);
TF_EXTERN PetscErrorCode TFProblemView(TFProblem problem, PetscViewer viewer);
/* Adds a type. `create` fills in the operations of twofluid/private/problemimpl.h. */
TF_EXTERN PetscErrorCode TFProblemRegister(const char name[], PetscErrorCode (*create)(TFProblem));

/* Each of these sets the type of its name, and that type's parameters. */
TF_EXTERN PetscErrorCode TFProblemSetVortex(TFProblem problem, const PetscReal background[2]);
/* States are alpha1, rho1, rho2, u1, u2, with the velocities along x (riemann) or the radius (explosion). */
TF_EXTERN PetscErrorCode TFProblemSetRiemann(TFProblem problem, const PetscReal left[5], const PetscReal right[5],
                                             PetscReal position);
TF_EXTERN PetscErrorCode TFProblemSetExplosion(TFProblem problem, const PetscReal inside[5], const PetscReal outside[5],
                                               PetscReal radius);
/* The water fills the domain up to `corner`, which has a coordinate per dimension. */
TF_EXTERN PetscErrorCode TFProblemSetDambreak(TFProblem problem, PetscInt dim, const PetscReal corner[]);
/* Sets one field: "alpha1", "rho1" or "p1", "rho2" or "p2", "u1_x" ... "u2_z"; or that of both phases: "p",
   "u_x", "u_y", "u_z". */
TF_EXTERN PetscErrorCode TFProblemSetFormula(TFProblem problem, const char field[], const char formula[]);
/* A checkpoint of any grid, degree and model, or a CSV file like a sample. TFFlowSetUp() reads it. */
TF_EXTERN PetscErrorCode TFProblemSetFile(TFProblem problem, const char path[]);
TF_EXTERN PetscErrorCode TFProblemSetFunction(TFProblem problem, TFStateFn *function, void *ctx);

/* A state for `state`, `pressure` and `inflow` boundaries that differs from the problem's own. NULL removes it. */
TF_EXTERN PetscErrorCode TFProblemSetBoundaryFunction(TFProblem problem, TFStateFn *function, void *ctx);
/* Overrides one field of that state on one boundary, for a problem of any type. `name` is as in TFFlowSetBoundary(),
   but not NULL, and `field` as in TFProblemSetFormula(). Call it before the flow is set up. */
TF_EXTERN PetscErrorCode TFProblemSetBoundaryFormula(TFProblem problem, const char name[], const char field[],
                                                     const char formula[]);
/* Declares that the formulas or the function solve the equations at all times, so that errors are measured. */
TF_EXTERN PetscErrorCode TFProblemSetExact(TFProblem problem, PetscBool exact);
