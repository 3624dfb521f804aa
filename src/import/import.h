/* The problem type `file`: an initial state from a checkpoint or from a CSV file. Each rank keeps only the part of the
   file that lies near its own cells. */
#pragma once

#include "flow/flow.h"

PetscErrorCode TFProblemCreate_File(TFProblem problem);

#define TF_FILE_OPTION "-tf_problem_file"

typedef struct {
  PetscReal lower[3], upper[3];
} TFBounds;

/* A CSV file's grid of points, and the states on this rank's window of it. */
typedef struct TFLattice TFLattice;

PetscErrorCode TFLatticeLoad(TFProblem problem, const char path[], const TFBounds *own, TFLattice **lattice);
PetscErrorCode TFLatticeDestroy(TFLattice **lattice);
/* Gives how far the point lies outside what the file covers; infinity if there is no state for it. */
PetscReal TFLatticeEvaluate(const TFLattice *lattice, const PetscReal x[3], TFState *state);
void TFLatticeDescribe(const TFLattice *lattice, TFDescription *description);

/* The cells of a checkpoint, in the variables of the model that wrote it. */
typedef struct TFStored TFStored;

PetscErrorCode TFStoredLoad(TFProblem problem, const char path[], const TFBounds *own, TFStored **stored);
PetscErrorCode TFStoredDestroy(TFStored **stored);
/* `gap` is as for a lattice. */
PetscErrorCode TFStoredEvaluate(const TFStored *stored, const PetscReal x[3], TFState *state, PetscReal *gap);
void TFStoredDescribe(const TFStored *stored, TFDescription *description);

/* Between two boxes the state is integrated exactly. `possible` tells whether both are. */
PetscErrorCode TFRemapSetUp(TFStored *stored, TFFlow flow, PetscBool *possible);
/* A problem's `project`. */
PetscErrorCode TFRemapCell(const TFStored *stored, TFFlow flow, PetscInt cell, PetscReal nodal[], PetscReal averages[],
                           PetscBool *rough);

/* Fails unless a box, which its file gives to within `slack` along each axis, covers the problem's domain. */
PetscErrorCode TFCheckCovered(TFProblem problem, const char path[], const TFBounds *box, const PetscReal slack[3]);
/* The solver lets alpha1 pass its bounds by round-off, so its own files may too. */
static inline PetscReal TFWithoutRoundOff(PetscReal alpha)
{
  return fabs(alpha - 0.5) <= 0.5 + TF_LAST_SLACK ? PetscClipInterval(alpha, 0, 1) : alpha;
}
