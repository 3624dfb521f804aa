/* Where the cells of two boxes overlap: the old one of a checkpoint, and the new one of the run. */
#pragma once

#include "import/stored.h"

/* Arrays in the checkpoint's `work`, each large enough for the subcells of either grid in either model. */
enum { SUM, VOLUMES, PIECES, NODAL, SCRATCH, ARRAYS = SCRATCH + 2 };

typedef struct {
  const TFStored *stored;
  const TFMesh *mesh;
  PetscInt dim, vars, subcells; /* the last along an axis of a new cell */
  PetscInt power;               /* of the radius, as the weight of an average */
  size_t room;
} TFRemap;

/* A new cell and an old one, by their indices along the axes. */
typedef struct {
  PetscInt new[3], old[3];
} TFCellPair;

/* A block of cells of one grid, which one cell of the other may overlap. */
typedef struct {
  PetscInt first[3], count[3], total;
} TFCellBlock;

static inline PetscReal *TFRemapWork(const TFRemap *remap, int array)
{
  return remap->stored->work + array * remap->room;
}

/* Splits a number, which runs fastest along x, into indices. */
static inline void TFIndicesOf(PetscInt dim, PetscInt number, const PetscInt first[3], const PetscInt count[3],
                               PetscInt index[3])
{
  for (PetscInt d = 0; d < dim; number /= count[d++]) index[d] = (first ? first[d] : 0) + number % count[d];
}

/* Applies one matrix along every axis of `in`, which has `columns` points along each. */
void TFRemapApply(const TFRemap *remap, PetscInt rows, PetscInt columns, const PetscReal matrix[], const PetscReal in[],
                  PetscReal result[]);
/* The cells of the other grid that a new or an old cell overlaps. */
TFCellBlock TFRemapOverlapped(const TFRemap *remap, const PetscInt index[3], PetscBool ofNewCell);
/* Leaves in PIECES the integral of an old cell over each subcell of a new one, and gives the volumes of the pieces. */
void TFRemapIntersect(const TFRemap *remap, const TFCellPair *pair, PetscInt cell, PetscReal volumes[]);
