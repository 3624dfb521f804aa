#include "mesh/pool.h"

PetscErrorCode TFPoolCreate(PetscInt cells, PetscInt size, TFPool *pool)
{
  PetscFunctionBegin;
  *pool = (TFPool){.size = size};
  PetscCall(PetscMalloc2(cells, &pool->slot, cells, &pool->cell));
  for (PetscInt cell = 0; cell < cells; cell++) pool->slot[cell] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPoolDestroy(TFPool *pool)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(pool->slot, pool->cell));
  PetscCall(PetscFree(pool->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFPoolClear(TFPool *pool)
{
  for (; pool->count; pool->count--) pool->slot[pool->cell[pool->count - 1]] = -1;
}

PetscErrorCode TFPoolAdd(TFPool *pool, PetscInt cell)
{
  PetscFunctionBeginHot;
  if (TFPoolHas(pool, cell)) PetscFunctionReturn(PETSC_SUCCESS);
  if (pool->size && pool->count == pool->capacity) {
    pool->capacity += pool->capacity / 4 + TF_LANES;
    /* A gather may read one vector past its record. */
    PetscCall(PetscRealloc(sizeof(PetscReal) * ((size_t)pool->capacity * pool->size + TF_LANES), &pool->records));
  }
  pool->slot[cell] = pool->count;
  pool->cell[pool->count++] = cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPoolCopy(const TFPool *from, TFPool *to)
{
  PetscFunctionBegin;
  TFPoolClear(to);
  for (PetscInt i = 0; i < from->count; i++) PetscCall(TFPoolAdd(to, from->cell[i]));
  PetscCall(PetscArraycpy(to->records, from->records, (size_t)from->count * from->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFPoolLoad(const TFPool *pool, const TFBatch *batch, PetscInt offset, PetscInt size, TFLanes lanes[])
{
  const PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) records[l] = TFPoolRecord(pool, batch->cell[l]) + offset;
  TFGather(size, records, lanes);
}

void TFPoolStore(TFPool *pool, const TFBatch *batch, PetscInt offset, PetscInt size, const TFLanes lanes[])
{
  PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) records[l] = TFPoolRecord(pool, batch->cell[l]) + offset;
  TFScatter(size, lanes, records);
}
