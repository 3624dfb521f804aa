/* A checkpoint as the state of another run. */
#pragma once

#include "import/import.h"
#include "io/checkpoint.h"

typedef struct TFCellTree TFCellTree;

typedef struct {
  PetscInt layers;
  PetscReal *at; /* layers + 1 of them */
} TFPlanes;

struct TFStored {
  /* The run that wrote it. */
  TFCheckpointHeader header;
  TFModel target; /* of this run */
  TFModel model;
  TFBasis basis;
  PetscInt dim, globalCells, box[3]; /* box[0] is zero for a mesh */
  TFBounds bounds;
  TFPlanes old[3], new[3];         /* of its box, and of the run's */
  PetscInt nodalSize, subcellSize; /* reals in a cell */
  PetscInt order, pointsSize;      /* of the shape of a mesh's cell */

  /* The cells that this rank keeps, in ascending order of their numbers. */
  PetscInt cells, *number;
  PetscReal *points, *nodal;
  TFPool troubled;
  TFCellTree *tree;

  PetscReal *work; /* for TFRemapCell() */
};

/* Of the table of subcells. */
static inline PetscInt TFStoredRowSize(const TFStored *stored)
{
  return stored->subcellSize + (stored->header.solved ? stored->subcellSize / stored->model->vars : 0);
}

/* origin.c: the grid, the degree and the model, from the header's words. */
PetscErrorCode TFStoredReadOrigin(TFProblem problem, const char path[], TFStored *stored);

/* planes.c. New ones are evenly spaced. A point outside belongs to the nearest layer. */
PetscErrorCode TFPlanesCreate(PetscInt layers, PetscReal lower, PetscReal upper, TFPlanes *planes);
PetscInt TFPlanesFindLayer(const TFPlanes *planes, PetscReal x);
PetscErrorCode TFStoredReadPlanes(TFH5 *h5, TFStored *stored);

/* The bounds of a mesh's cell, given its points, and widened by `reach` times its size. */
TFBounds TFBoundsOfPoints(const TFStored *stored, const PetscReal points[], PetscReal reach);
/* A point this share of a cell's size outside a mesh still takes that cell's state. */
#define TF_REACH 0.25

/* search.c: the cell of a mesh that holds a point, or else the nearest within reach. Gives the distance to it. */
PetscErrorCode TFCellTreeCreate(TFStored *stored);
PetscErrorCode TFCellTreeDestroy(TFCellTree **tree);
PetscReal TFCellTreeFind(const TFStored *stored, const PetscReal x[3], PetscInt *cell, PetscReal xi[3]);

/* point.c: the sum of values[point][variable], each times the product of its entries in the rows of the axes. */
void TFCombineAlongAxes(TFGrid grid, PetscReal rows[3][TF_MAX_NODES], const PetscReal values[], PetscReal sum[]);
PetscBool TFStoredIsAdmissible(const TFStored *stored, const PetscReal q[]);
