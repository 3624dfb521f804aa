/* The pressure's equation with one conductance for each face: (A x)_i = yield_i x_i + the sum of c (x_i - x_j).
   Beyond the boundary x is zero. On a box that is the whole equation, and on a mesh it preconditions it. */
#pragma once

#include "allmach/submesh.h"
#include <petscksp.h>

/* The lanes of a Vec, which PETSc does not align for them. */
typedef TFLanes TFVecLanes __attribute__((aligned(sizeof(PetscReal))));

typedef struct {
  TFSubmesh *submesh;
  TFLanes *conductance; /* on faces */
  TFLanes *yield;       /* on points */
  TFLanes *x;           /* work space on points and ghosts; zero on the boundary */
} TFNetwork;

/* (A x) at one point, for the network's own x. Differences keep a large constant from drowning the rest. */
TF_INLINE TFLanes TFNetworkAt(PetscInt dim, const TFNetwork *network, PetscInt i)
{
  const int *beside = TFBeside(dim, network->submesh, i);
  const TFLanes own = network->x[i];
  TFLanes sum = network->yield[i] * own;

  TF_EACH (face, 2 * dim) sum += network->conductance[TFSlot(dim, beside, i, face)] * (own - network->x[beside[face]]);
  return sum;
}

/* network.c: the same as an AIJ matrix. Its rows are all lanes of all points, or with `cells` only the cells of a
   submesh that has one point in each. The second sets the values. */
PetscErrorCode TFNetworkCreateMatrix(const TFNetwork *network, PetscBool cells, Mat *matrix);
PetscErrorCode TFNetworkSetMatrix(const TFNetwork *network, Mat matrix);
/* Lets PCSUBCELLS find the network behind a matrix. */
PetscErrorCode TFNetworkAttach(TFNetwork *network, Mat matrix);
PetscErrorCode TFNetworkOfMatrix(Mat matrix, TFNetwork **network);

/* multigrid.c */
PetscErrorCode TFMultigridCreate(PC pc);
