/* What the readers of a DMDA and of a DMPlex share. */
#pragma once

#include "mesh/mesh.h"

PetscErrorCode TFMeshFillFromDA(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size);
PetscErrorCode TFMeshFillFromPlex(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size);

/* Sets the mesh's dimension, bounds and periodicity from the settings of a box, and the condition on each side. */
PetscErrorCode TFMeshReadBox(TFMesh *mesh, const TFMeshSettings *settings, PetscInt dim, TFBoundaryType sides[6]);
/* Refuses a grid of so many cells if it overflows an index or the memory, and otherwise gives a cell's unknowns. */
PetscErrorCode TFMeshCheckSize(const TFMesh *mesh, double cells, double extraBytes, TFCellSize size, PetscInt *dof);
/* Allocates the arrays by cell, once `cells` is known. */
PetscErrorCode TFMeshAllocate(TFMesh *mesh);
/* Turns the points of a cell, as stored in `coefficients`, into the coefficients themselves. They are the tensor grid
   of `line`, which begins at zero. */
void TFMeshPointsToCoefficients(TFMesh *mesh, const PetscReal line[], PetscInt cell);
/* Completes the links, given for each own side the rank and side across it; a negative rank marks the boundary.
   `nearby` lists the cells so that neighbours are close to each other; NULL says that their own order does. */
PetscErrorCode TFMeshConnect(TFMesh *mesh, const PetscSFNode across[], const PetscInt nearby[]);
/* The same with hanging faces, which the links have been told of. For a coarse side, `across` has the index at which
   the sides across its mortars begin in `fine`. */
PetscErrorCode TFMeshConnectHanging(TFMesh *mesh, const PetscSFNode across[], const PetscSFNode fine[],
                                    const PetscInt nearby[]);
/* An order for `nearby` that suits the lanes. */
PetscErrorCode TFMeshOrderByNearness(const TFMesh *mesh, const PetscSFNode across[], PetscInt order[]);
/* Then numbers the vertices, as the links join them. */
PetscErrorCode TFMeshJoinVertices(TFMesh *mesh);
/* A mesh of so many cells, yet to be filled and connected, with all else as in another. Its DM is a DMSHELL. */
PetscErrorCode TFMeshCreateLike(const TFMesh *other, MPI_Comm comm, PetscInt cells, TFMesh **mesh);
/* For a box: puts the conditions into words, and gives a cell its place. */
void TFMeshDescribeSides(TFMesh *mesh, const TFBoundaryType sides[6]);
void TFMeshSetBoxCell(TFMesh *mesh, PetscInt cell, const PetscInt index[3]);
/* Where a layer of the box's cells begins along an axis, and how wide it is. */
PetscReal TFMeshLayer(const TFMesh *mesh, PetscInt d, PetscInt layer, PetscReal *width);
/* Refuses options of the DMDA that are malformed or would make it too large, before PETSc applies them. */
PetscErrorCode TFMeshCheckDAOptions(const TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size);

static inline void TFMeshIndexOf(const TFMesh *mesh, PetscInt number, PetscInt index[3])
{
  for (int d = 0; d < 3; number /= mesh->box[d++]) index[d] = number % mesh->box[d];
}

/* A rank and a number on it, in one number that a real holds exactly. */
#define TF_RANK_UNIT 4294967296.0

/* Corner p of a face is this corner of its cell. */
static inline PetscInt TFFaceCorner(PetscInt face, PetscInt p)
{
  const PetscInt below = (1 << face / 2) - 1;

  return (p & below) | (face % 2) << face / 2 | (p & ~below) << 1;
}

/* A radius below this share of the largest one is that of the axis. */
#define TF_ON_AXIS 1e-12
/* Where a box in a radial geometry will begin, once it is stretched. */
PetscErrorCode TFMeshInnerRadius(const TFMesh *mesh, const TFMeshSettings *settings, PetscReal *radius);
/* Applies the stretches to the bounds, and to the cells, which have their natural numbers. */
PetscErrorCode TFMeshGrade(TFMesh *mesh, const TFMeshSettings *settings);
void TFMeshDescribeGrading(const TFMesh *mesh, TFDescription *description);
/* From the coordinates of the caller's DMDA: the mesh's planes, and the bounds unless the settings have them. */
PetscErrorCode TFMeshReadCentres(TFMesh *mesh, TFMeshSettings *settings);
