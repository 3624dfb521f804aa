/* TFFlow: a model, a problem, a flux and a limiter, discretised on a DMDA or a DMPlex.

   A solution is a Vec of conserved variables, ordered [cell][node][variable], with the (N + 1)^d Gauss-Legendre nodes
   of a cell running fastest along its first axis. The flow keeps the subcell averages of the troubled cells beside
   it. */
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
  TF_BOUNDARY_INFLOW,
  TF_BOUNDARY_NOSLIP /* TFBoundaryRegister() adds further ones */
} TFBoundaryType;

/* Creates `flow`, with a model, a problem, a flux and a limiter of its own.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFlowCreate(MPI_Comm comm, TFFlow *flow);
/* Gives up a reference, and sets the pointer to NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFlowDestroy(TFFlow *flow);
/* Puts `prefix` before the options that the flow and its parts read from now on.
   Logically collective; any time */
TF_EXTERN PetscErrorCode TFFlowSetOptionsPrefix(TFFlow flow, const char prefix[]);
/* Reads the options of the grid and of all parts.
   Collective; before set-up */
TF_EXTERN PetscErrorCode TFFlowSetFromOptions(TFFlow flow);
/* Builds the grid and the scheme. A second call does nothing.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowSetUp(TFFlow flow);
/* Prints the settings to `viewer`, or to the standard output if that is NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFlowView(TFFlow flow, PetscViewer viewer);

/* Gives `model`, which the flow owns.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFlowGetModel(TFFlow flow, TFModel *model);
/* Gives `problem`, which the flow owns.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFlowGetProblem(TFFlow flow, TFProblem *problem);
/* Gives `flux`, which the flow owns.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFlowGetFlux(TFFlow flow, TFFlux *flux);
/* Gives `limiter`, which the flow owns.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFlowGetLimiter(TFFlow flow, TFLimiter *limiter);

/* Solves on the caller's grid `dm`, which keeps its partition and is not changed. Each point of a DMDA is a cell; the
   DMDA's coordinates are the cell centres, and may be graded along each axis. They leave the first width open: it is
   the one that makes the widths smoothest, unless TFFlowSetBox() gives the bounds. Bounds that do not fit the centres
   override them.
   Collective; before set-up */
TF_EXTERN PetscErrorCode TFFlowSetDM(TFFlow flow, DM dm);
/* Solves on a DMPlex instead of a DMDA. It is read from the mesh `file`, or made as a box if that is NULL.
   Logically collective; before set-up; -dm_type -dm_plex_filename */
TF_EXTERN PetscErrorCode TFFlowSetPlex(TFFlow flow, const char file[]);
/* A box of equal `cells` between the corners `lower` and `upper`. Each array has `dim` entries, or is NULL to leave
   that setting as it is.
   Logically collective; before set-up; -tf_cells -tf_lower -tf_upper */
TF_EXTERN PetscErrorCode TFFlowSetBox(TFFlow flow, PetscInt dim, const PetscInt cells[], const PetscReal lower[],
                                      const PetscReal upper[]);
/* Where the vertex at x moves: to a place that is finite, increases with x, and is the same on all ranks. */
typedef PetscErrorCode TFStretchFn(PetscReal x, PetscReal *moved, void *ctx);
/* Grades a box along `axis` 0, 1 or 2: `stretch` moves its vertices, the ends too, and gets `ctx`. NULL takes the
   stretch away.
   Logically collective; before set-up */
TF_EXTERN PetscErrorCode TFFlowSetStretchFunction(TFFlow flow, PetscInt axis, TFStretchFn *stretch, void *ctx);
/* The same by a `formula` in the coordinate of that `axis`, or in x.
   Logically collective; before set-up; -tf_stretch_x -tf_stretch_y -tf_stretch_z */
TF_EXTERN PetscErrorCode TFFlowSetStretchFormula(TFFlow flow, PetscInt axis, const char formula[]);
/* Adds `definitions` such as "H=0.3,k=2*pi/H" for the formulas that the flow and its parts get later. A name that comes
   again gets its new value, also in the constants that follow from it and in earlier formulas.
   Collective; before set-up; -tf_constants */
TF_EXTERN PetscErrorCode TFFlowAddConstants(TFFlow flow, const char definitions[]);
/* Lets later formulas call the columns of the CSV file at `path` as functions of its column "time". A call that sets
   such a formula reads the file, and so is collective.
   Collective; before set-up; -tf_tables */
TF_EXTERN PetscErrorCode TFFlowAddTable(TFFlow flow, const char path[]);
/* The `degree` N of the polynomials, from 1 to TF_MAX_DEGREE.
   Logically collective; before set-up; -tf_degree */
TF_EXTERN PetscErrorCode TFFlowSetDegree(TFFlow flow, PetscInt degree);
/* Gives a boundary the condition `type`. `name` is "xmin" ... "zmax", "solid", or the name or number of a face set;
   NULL stands for all that are not named.
   Logically collective; before set-up; -tf_bc -tf_bc_NAME */
TF_EXTERN PetscErrorCode TFFlowSetBoundary(TFFlow flow, const char name[], TFBoundaryType type);
/* Gives a `solid` that is not zero if the point x lies in an obstacle, as a formula does. */
typedef PetscErrorCode TFSolidFn(const PetscReal x[3], PetscReal *solid, void *ctx);
/* Leaves out the cells of a box at whose centres `solid`, which gets `ctx`, is true. Their faces are the boundary
   "solid". The other cells are dealt evenly to the ranks, and the flow's DM is then a 1D DMDA that only lists them.
   NULL takes the obstacles away.
   Logically collective; before set-up */
TF_EXTERN PetscErrorCode TFFlowSetSolidFunction(TFFlow flow, TFSolidFn *solid, void *ctx);
/* The same by a `formula` in x, y and z.
   Logically collective; before set-up; -tf_solid */
TF_EXTERN PetscErrorCode TFFlowSetSolidFormula(TFFlow flow, const char formula[]);
/* Gives the `dm` of solution vectors, which the flow owns.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowGetDM(TFFlow flow, DM *dm);

/* Creates a solution `U` that holds the problem's state at t = 0.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowCreateSolution(TFFlow flow, Vec *U);
/* Overwrites the solution `U` with the problem's state at the time `t`.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowSetSolutionFromProblem(TFFlow flow, PetscReal t, Vec U);

/* Where a point lies. */
typedef enum { TF_IN_HEALTHY_CELL, TF_IN_TROUBLED_CELL, TF_OUTSIDE } TFPlace;

/* The `states` of the solution `U` at `n` points `x`, ordered [point][3]. All ranks give the same points and get all
   results. Outside the mesh the state is NaN. `places` may be NULL.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowEvaluate(TFFlow flow, Vec U, PetscInt n, const PetscReal x[], TFState states[],
                                        TFPlace places[]);
/* Creates the cell `averages` of the solution `U`: conserved variables, ordered [cell][variable] as the DM orders its
   cells.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowCreateCellAverages(TFFlow flow, Vec U, Vec *averages);

/* Integrals over the domain; in radial geometries, over the whole body of revolution. */
typedef struct {
  PetscReal mass[TF_MAX_FLUIDS];
  PetscReal momentum[3];
  PetscReal energy;                  /* kinetic, internal and gravitational, the last at the time of TFModelSetTime() */
  PetscReal curl;                    /* L2 norm of curl (u1 - u2), taken inside the cells */
  PetscReal troubled;                /* share of the cells */
  PetscReal passive[TF_MAX_FURTHER]; /* of the density times each passive scalar */
} TFIntegrals;

/* The `integrals` of the solution `U`, on every rank.
   Collective; sets up; -tf_integrals */
TF_EXTERN PetscErrorCode TFFlowIntegrate(TFFlow flow, Vec U, TFIntegrals *integrals);

/* The volume of a phase, and its means over that volume. In radial geometries x is the radius, so the first components
   are the mean radius and the mean radial velocity. The means of a phase whose fraction nowhere exceeds 1e-9 are 0. */
typedef struct {
  PetscReal volume, centre[3], velocity[3];
} TFPhaseIntegrals;

/* Those of all the model's `phases` in the solution `U`, on every rank.
   Collective; sets up; -tf_integrals */
TF_EXTERN PetscErrorCode TFFlowIntegratePhases(TFFlow flow, Vec U, TFPhaseIntegrals phases[]);

/* Lets the ranks agree on `question` 0 or 1, such as whether to stop, with no reduction beyond the step's own. Call it
   after each step. The answer is `carried` on all ranks one step after any rank's `vote`, or at once with another type
   of TS than TSADERDG.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowPoll(TFFlow flow, PetscInt question, PetscBool vote, PetscBool *carried);

/* Whether TSADERDG watches the run: its budgets of mass and energy, and states that the model describes badly. It is
   `on` unless this turns it off. See docs/warnings.md.
   Logically collective; before set-up; -tf_watch */
TF_EXTERN PetscErrorCode TFFlowSetWatch(TFFlow flow, PetscBool on);
/* Prints `text` as a warning, and keeps it with the flow's own.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFlowWarn(TFFlow flow, const char text[]);
/* The `count` and the `texts` of the warnings so far, from the flow, its parts, its TS and its output. They last until
   the next one. Pass NULL for what is not wanted.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFlowGetWarnings(TFFlow flow, PetscInt *count, const char *const *texts[]);

/* What crosses a boundary outwards: momentum, which is the fluid's force on it, and each phase's mass, per time. In
   radial geometries they are integrals over the surface of revolution. */
typedef struct {
  PetscReal force[3], outflow[TF_MAX_FLUIDS];
} TFForces;

/* Has the steps of TSADERDG sum their fluxes over each boundary from now on.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowTrackForces(TFFlow flow);
/* The `forces` on a boundary, as means over the last step, on every rank. `name` is as for TFFlowSetBoundary(), or
   "unnamed" for the faces in no group.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFFlowGetForces(TFFlow flow, const char name[], TFForces *forces);
/* The three components of the `moment` of that force on the boundary `name`, about `centre`. That has an entry per
   dimension, and NULL stands for the origin. There is no moment in 1D or in a radial geometry.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFFlowGetMoment(TFFlow flow, const char name[], const PetscReal centre[], PetscReal moment[]);
/* The `heat` that is conducted out through the boundary `name` in a unit of time, likewise.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFFlowGetHeat(TFFlow flow, const char name[], PetscReal *heat);

/* The L2 norm of each field's `error` in `U`, against the problem's exact solution at the time `t`. Without one,
   `known` is false.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowComputeError(TFFlow flow, PetscReal t, Vec U, TFState *error, PetscBool *known);
/* The `rate` dU/dt of the semi-discrete DG scheme, which has no limiter, for the solution `U` at the time `t`.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowComputeRate(TFFlow flow, PetscReal t, Vec U, Vec rate);
