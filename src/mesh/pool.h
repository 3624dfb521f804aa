/* Storage for the few cells that need it: a set of cells, with a record of reals for each. */
#pragma once

#include "mesh/mesh.h"

typedef struct {
  PetscInt size, count, capacity;
  PetscInt *slot; /* of each cell of the mesh, or -1 */
  PetscInt *cell; /* of each slot, which makes this the list of the set's cells */
  PetscReal *records;
} TFPool;

/* With a size of zero it is a plain set. */
PetscErrorCode TFPoolCreate(PetscInt cells, PetscInt size, TFPool *pool);
PetscErrorCode TFPoolDestroy(TFPool *pool);
void TFPoolClear(TFPool *pool);
/* Clears it for records of another size. */
void TFPoolReset(TFPool *pool, PetscInt size);
/* Clears it, and gives `room` for so many lanes in its memory, until a cell is added. */
PetscErrorCode TFPoolLend(TFPool *pool, size_t count, TFLanes **room);
PetscErrorCode TFPoolReserve(TFPool *pool, PetscInt count);
/* Hands the records' memory to a pool of the same size that has none, or to a zeroed one. New pages would cost more
   than a step. */
void TFPoolPassMemory(TFPool *from, TFPool *to);
/* Adds a cell, unless it is there. Its record is not initialised, and all records may move. */
PetscErrorCode TFPoolAdd(TFPool *pool, PetscInt cell);
PetscErrorCode TFPoolCopy(const TFPool *from, TFPool *to);

static inline PetscBool TFPoolHas(const TFPool *pool, PetscInt cell)
{
  return (PetscBool)(pool->slot[cell] >= 0);
}

static inline PetscReal *TFPoolRecord(const TFPool *pool, PetscInt cell)
{
  return pool->records + (size_t)pool->slot[cell] * pool->size;
}

static inline void TFPoolSwap(TFPool *a, TFPool *b)
{
  const TFPool held = *a;

  *a = *b;
  *b = held;
}

/* Between lanes and `size` reals, from `offset` on, of the records of a batch. */
void TFPoolLoad(const TFPool *pool, const TFBatch *batch, PetscInt offset, PetscInt size, TFLanes lanes[]);
void TFPoolStore(TFPool *pool, const TFBatch *batch, PetscInt offset, PetscInt size, const TFLanes lanes[]);
