/* Cells that move between ranks, and the records that go with them. */
#pragma once

#include "mesh/pool.h"

/* From one mesh to the next. First the old cells arrive at the ranks of the new ones that they turn into. */
typedef struct {
  PetscSF sf;         /* from the old cells to their arrivals */
  PetscInt arrivals;  /* on this rank */
  PetscInt *source;   /* of each new cell: the arrival that it is or lies in, or the first that lies in it */
  signed char *gains; /* of each new cell: its level less that of its source */
  PetscBool *changes; /* of each old cell: whether it is halved or joined */
} TFMigration;

/* Without an `sf` yet. Each new cell is the arrival of its own number. */
PetscErrorCode TFMigrationCreate(PetscInt oldCells, PetscInt newCells, TFMigration *migration);
PetscErrorCode TFMigrationDestroy(TFMigration *migration);
/* Moves `size` reals for each cell; and those of a pool, into one that this creates for the arrivals. */
PetscErrorCode TFMigrate(const TFMigration *migration, PetscInt size, const PetscReal old[], PetscReal arrived[]);
PetscErrorCode TFMigratePool(const TFMigration *migration, const TFPool *old, TFPool *arrived);

/* How many new cells, from this one on, have the same source. */
static inline PetscInt TFCellsOfDescent(const TFMesh *mesh, const TFMigration *migration, PetscInt cell)
{
  return migration->gains[cell] > 0 ? 1 << mesh->dim : 1;
}

/* Collective. The ranks' mean `work` over the greatest. */
PetscErrorCode TFMeshFindBalance(const TFMesh *mesh, PetscReal work, PetscReal *balance);
/* For a mesh that is not adaptive: gives each rank a stretch of a curve through the cells, with an equal share of the
   `work`. `moved` is NULL unless the mean work over the greatest would then beat `balance`. */
PetscErrorCode TFMeshShareWork(const TFMesh *mesh, const int work[], PetscReal balance, TFMesh **moved,
                               TFMigration *migration);
/* Gives every rank all cells with their links, in their natural order. Every side across is an own one, or negative. */
PetscErrorCode TFMeshReplicate(const TFMesh *mesh, TFMesh **whole);

/* curve.c: Morton's curve. */
typedef struct {
  int64_t place;
  PetscInt cell;
} TFOnCurve;

#define TF_CURVE_BITS 60
/* The place of a point with whole coordinates, which have TF_CURVE_BITS / dim bits. */
int64_t TFMorton(PetscInt dim, const PetscInt index[3]);
/* This rank's cells, in the order of their places. */
void TFMeshFollowCurve(const TFMesh *mesh, TFOnCurve order[]);
