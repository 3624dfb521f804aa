/* TFFlow: a model, a problem, a flux and a limiter, discretised on a DMDA or a DMPlex.

   A solution is a Vec of conserved variables, ordered [cell][node][variable], with the (N + 1)^d Gauss-Legendre nodes
   of a cell running fastest along its first axis. The flow keeps the subcell averages of the troubled cells beside it.
   Functions are collective unless they only set or get. */
#pragma once

#include <petscdm.h>
#include <twofluid/flux.h>
#include <twofluid/limiter.h>
#include <twofluid/model.h>
#include <twofluid/problem.h>

typedef struct _p_TFFlow *TFFlow;

#define TF_MAX_DEGREE 9

typedef enum {
  TF_BOUNDARY_PERIODIC,
  TF_BOUNDARY_WALL,
  TF_BOUNDARY_OUTFLOW,
  TF_BOUNDARY_STATE,
  TF_BOUNDARY_INTERIOR, /* leaves open a group of faces inside a mesh */
  TF_BOUNDARY_PRESSURE,
  TF_BOUNDARY_INFLOW
} TFBoundaryType;

TF_EXTERN PetscErrorCode TFFlowCreate(MPI_Comm comm, TFFlow *flow);
TF_EXTERN PetscErrorCode TFFlowDestroy(TFFlow *flow);
TF_EXTERN PetscErrorCode TFFlowSetOptionsPrefix(TFFlow flow, const char prefix[]);
TF_EXTERN PetscErrorCode TFFlowSetFromOptions(TFFlow flow);
/* Builds the grid and the scheme, after which the settings are fixed. Functions that need it call it. */
TF_EXTERN PetscErrorCode TFFlowSetUp(TFFlow flow);
TF_EXTERN PetscErrorCode TFFlowView(TFFlow flow, PetscViewer viewer);

/* The parts, which the flow owns. */
TF_EXTERN PetscErrorCode TFFlowGetModel(TFFlow flow, TFModel *model);
TF_EXTERN PetscErrorCode TFFlowGetProblem(TFFlow flow, TFProblem *problem);
TF_EXTERN PetscErrorCode TFFlowGetFlux(TFFlow flow, TFFlux *flux);
TF_EXTERN PetscErrorCode TFFlowGetLimiter(TFFlow flow, TFLimiter *limiter);

/* Solves on the caller's grid, which keeps its partition and is not changed. Each point of a DMDA is a cell; the
   DMDA's coordinates are the cell centres, and may be graded along each axis. They leave the first width open: it is
   the one that makes the widths smoothest, unless TFFlowSetBox() gives the bounds. Bounds that do not fit the centres
   override them. */
TF_EXTERN PetscErrorCode TFFlowSetDM(TFFlow flow, DM dm);
/* Solves on a DMPlex that is read from a mesh file, or else made as a box, instead of on a DMDA. `file` may be NULL. */
TF_EXTERN PetscErrorCode TFFlowSetPlex(TFFlow flow, const char file[]);
/* A box of equal cells. Any of the arrays may be NULL, to leave it as it is. */
TF_EXTERN PetscErrorCode TFFlowSetBox(TFFlow flow, PetscInt dim, const PetscInt cells[], const PetscReal lower[],
                                      const PetscReal upper[]);
/* Grades a box along axis 0, 1 or 2: its vertices, the ends too, move from x to a place that is finite and increases
   with x. All ranks must get the same places. NULL takes the stretch away. */
typedef PetscErrorCode TFStretchFn(PetscReal x, PetscReal *moved, void *ctx);
TF_EXTERN PetscErrorCode TFFlowSetStretchFunction(TFFlow flow, PetscInt axis, TFStretchFn *stretch, void *ctx);
/* The same by a formula in that axis's coordinate, or in x. */
TF_EXTERN PetscErrorCode TFFlowSetStretchFormula(TFFlow flow, PetscInt axis, const char formula[]);
TF_EXTERN PetscErrorCode TFFlowSetDegree(TFFlow flow, PetscInt degree);
/* `name` is "xmin" ... "zmax", or the name or number of a face set; NULL stands for all that are not named. */
TF_EXTERN PetscErrorCode TFFlowSetBoundary(TFFlow flow, const char name[], TFBoundaryType type);
/* The DM of solution vectors. The flow owns it. */
TF_EXTERN PetscErrorCode TFFlowGetDM(TFFlow flow, DM *dm);

/* Creates a solution that holds the problem's state at t = 0. */
TF_EXTERN PetscErrorCode TFFlowCreateSolution(TFFlow flow, Vec *U);
/* Overwrites a solution with the problem's state at a time. */
TF_EXTERN PetscErrorCode TFFlowSetSolutionFromProblem(TFFlow flow, PetscReal t, Vec U);

/* Where a point lies. */
typedef enum { TF_IN_HEALTHY_CELL, TF_IN_TROUBLED_CELL, TF_OUTSIDE } TFPlace;

/* The state at n points x[point][3]. All ranks give the same points and get all results. Outside the mesh the state
   is NaN. `places` may be NULL. */
TF_EXTERN PetscErrorCode TFFlowEvaluate(TFFlow flow, Vec U, PetscInt n, const PetscReal x[], TFState states[],
                                        TFPlace places[]);
/* Creates a Vec of the conserved variables' cell averages, ordered [cell][variable] as the DM orders its cells. */
TF_EXTERN PetscErrorCode TFFlowCreateCellAverages(TFFlow flow, Vec U, Vec *averages);

/* Integrals over the domain; in radial geometries, over the whole body of revolution. */
typedef struct {
  PetscReal mass[2];
  PetscReal momentum[3];
  PetscReal energy;   /* kinetic, internal and gravitational, the last at the time of TFModelSetTime() */
  PetscReal curl;     /* L2 norm of curl (u1 - u2), taken inside the cells */
  PetscReal troubled; /* share of the cells */
} TFIntegrals;

TF_EXTERN PetscErrorCode TFFlowIntegrate(TFFlow flow, Vec U, TFIntegrals *integrals);

/* The volume of a phase, and its means over that volume. In radial geometries x is the radius, so the first components
   are the mean radius and the mean radial velocity. The means of a phase whose fraction nowhere exceeds 1e-9 are 0. */
typedef struct {
  PetscReal volume, centre[3], velocity[3];
} TFPhaseIntegrals;

TF_EXTERN PetscErrorCode TFFlowIntegratePhases(TFFlow flow, Vec U, TFPhaseIntegrals phases[2]);

/* What crosses a boundary outwards: momentum, which is the fluid's force on it, and each phase's mass, per time. In
   radial geometries they are integrals over the surface of revolution. */
typedef struct {
  PetscReal force[3], outflow[2];
} TFForces;

/* Has the steps of TSADERDG sum their fluxes over each boundary from now on. Sets the flow up. */
TF_EXTERN PetscErrorCode TFFlowTrackForces(TFFlow flow);
/* The means over the last step, on every rank. `name` is as for TFFlowSetBoundary(), or "unnamed" for the faces in no
   group. Not collective. */
TF_EXTERN PetscErrorCode TFFlowGetForces(TFFlow flow, const char name[], TFForces *forces);

/* The L2 norm of each field's error against the problem's exact solution. Without one, `known` is false. */
TF_EXTERN PetscErrorCode TFFlowComputeError(TFFlow flow, PetscReal t, Vec U, TFState *error, PetscBool *known);
/* dU/dt of the semi-discrete DG scheme, which has no limiter. */
TF_EXTERN PetscErrorCode TFFlowComputeRate(TFFlow flow, PetscReal t, Vec U, Vec rate);
