/* For those who add a problem. */
#pragma once

#include <twofluid/flow.h>
#include <twofluid/private/modelimpl.h>

struct _TFProblemOps {
  /* Required. Fills in a zeroed state at one point. */
  PetscErrorCode (*evaluate)(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state);
  /* Checks the parameters, once the model and the domain are known. */
  PetscErrorCode (*setup)(TFProblem problem);
  /* The option to blame, without its dash, when a field of the TFState is impossible. */
  const char *(*blame)(TFProblem problem, PetscInt field);
  PetscErrorCode (*setfromoptions)(TFProblem problem, TFOptionItems items);
  /* Appends every parameter as ", name value". */
  void (*describe)(TFProblem problem, TFDescription *description);
  /* Frees what `data` points to; `data` itself goes to PetscFree(). */
  PetscErrorCode (*destroy)(TFProblem problem);
  /* Optional, in place of `evaluate` for the initial state: the conserved variables of one of the flow's cells, at its
     nodes and as averages over its subcells, with the same integrals. `rough` asks to keep the subcells. */
  PetscErrorCode (*project)(TFProblem problem, PetscInt cell, PetscReal nodal[], PetscReal averages[],
                            PetscBool *rough);
};

struct _p_TFProblem {
  PETSCHEADER(struct _TFProblemOps);
  void *data;
  PetscBool exact;                /* `evaluate` solves the equations at all times */
  TFBoundaryType defaultBoundary; /* on the sides of a box that have no condition */
  TFStateFn *boundaryFunction;
  void *boundaryContext;

  TFModel model; /* of the flow that owns the problem */

  /* Known from `setup` on. */
  PetscReal lower[3], upper[3];
  PetscBool periodic[3];

  char boundaryComplaint[1024]; /* the first impossible boundary state of a step */
  TFFlow flow;                  /* that owns the problem, from `setup` on */

  /* A list of the boundaries that have formulas, and the entry of each part of the mesh, or NULL. */
  struct TFBoundaryFormulas *boundaries, **boundaryOfPart;
  char *file; /* from PetscStrallocpy(), if the type reads one. It is read once, and no output may overwrite it */
  struct TFFormulas *further; /* for the fields that the model adds, if the type gives them no values */
  struct {
    PetscReal mach, pressure, position; /* the first is 0 if the second is given */
    TFTuple direction;                  /* a unit vector; absent without a shock */
    TFState ahead, behind;              /* the last that were joined, */
    PetscReal speed;                    /* by a shock of this speed, or 0 */
  } shock;
  struct TFZones *zones; /* NULL without waves or a sponge */
  PetscBool steady;      /* `evaluate` does not depend on the time; a type may say so in `setup` */
};
