#include "mesh/pool.h"
#include <sys/mman.h>

/* A gather may read one vector past its record. */
static size_t BytesOf(const TFPool *pool, PetscInt capacity)
{
  return sizeof(PetscReal) * ((size_t)capacity * pool->size + TF_LANES);
}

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
  if (pool->records) (void)munmap(pool->records, BytesOf(pool, pool->capacity));
  pool->records = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFPoolClear(TFPool *pool)
{
  for (; pool->count; pool->count--) pool->slot[pool->cell[pool->count - 1]] = -1;
}

void TFPoolReset(TFPool *pool, PetscInt size)
{
  TFPoolClear(pool);
  if (size == pool->size) return;
  if (pool->records) (void)munmap(pool->records, BytesOf(pool, pool->capacity));
  *pool = (TFPool){.size = size, .slot = pool->slot, .cell = pool->cell};
}

/* The records have pages of their own. On the heap, every smaller copy of a pool would stay in memory. */
static PetscErrorCode GrowTo(TFPool *pool, PetscInt capacity)
{
  const size_t bytes = BytesOf(pool, capacity), before = BytesOf(pool, pool->capacity), piece = 1 << 20;
  char *records = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

  PetscFunctionBegin;
  PetscCheck(records != MAP_FAILED, PETSC_COMM_SELF, PETSC_ERR_MEM, "There is no memory for %.0f MB of subcells",
             1e-6 * (double)bytes);
  for (size_t at = 0; pool->records && at < before; at += piece) {
    if (pool->count) memcpy(records + at, (char *)pool->records + at, PetscMin(piece, before - at));
    (void)munmap((char *)pool->records + at, PetscMin(piece, before - at));
  }
  pool->records = (PetscReal *)records;
  pool->capacity = capacity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(TFPool *pool)
{
  return GrowTo(pool, 2 * pool->capacity + TF_LANES);
}

PetscErrorCode TFPoolReserve(TFPool *pool, PetscInt count)
{
  return pool->size && count > pool->capacity ? GrowTo(pool, count) : PETSC_SUCCESS;
}

void TFPoolPassMemory(TFPool *from, TFPool *to)
{
  if (to->records || (to->size && to->size != from->size)) return;
  to->size = from->size;
  to->capacity = from->capacity;
  to->records = from->records;
  from->capacity = 0;
  from->records = NULL;
}

PetscErrorCode TFPoolLend(TFPool *pool, size_t count, TFLanes **room)
{
  PetscFunctionBegin;
  TFPoolClear(pool);
  while ((size_t)pool->capacity * pool->size < count * TF_LANES) PetscCall(Grow(pool));
  *room = (TFLanes *)pool->records;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPoolAdd(TFPool *pool, PetscInt cell)
{
  PetscFunctionBeginHot;
  if (TFPoolHas(pool, cell)) PetscFunctionReturn(PETSC_SUCCESS);
  if (pool->size && pool->count == pool->capacity) PetscCall(Grow(pool));
  pool->slot[cell] = pool->count;
  pool->cell[pool->count++] = cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPoolCopy(const TFPool *from, TFPool *to)
{
  PetscFunctionBegin;
  TFPoolReset(to, from->size);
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
