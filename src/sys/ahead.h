/* A queue of memory that the next batch will need. Kernels ask for a little of it between their sums, which hides the
   wait. */
#pragma once

#include "sys/sys.h"

#define TF_READ_AHEAD_BYTES 128

typedef struct TFReadAhead {
  uintptr_t *next, *end, *memory;
} TFReadAhead;

/* For so many stretches, with so many bytes in all. */
static inline PetscErrorCode TFReadAheadCreate(size_t stretches, size_t bytes, TFReadAhead *queue)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(bytes / TF_READ_AHEAD_BYTES + stretches + TF_LANES, &queue->memory));
  queue->next = queue->end = queue->memory;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void TFReadAheadClear(TFReadAhead *queue)
{
  queue->next = queue->end = queue->memory;
}

static inline void TFReadAheadAdd(TFReadAhead *queue, const void *start, size_t bytes)
{
  const size_t count = (bytes + TF_READ_AHEAD_BYTES - 1) / TF_READ_AHEAD_BYTES;
  uintptr_t *end = queue->end;
  TFBits addresses = {0};

  TF_EACH (l, TF_LANES) addresses[l] = (uintptr_t)l * TF_READ_AHEAD_BYTES;
  addresses += (uintptr_t)start;
  for (size_t i = 0; i < count; i += TF_LANES, addresses += TF_LANES * TF_READ_AHEAD_BYTES)
    memcpy(end + i, &addresses, sizeof addresses);
  queue->end += count;
}

TF_INLINE void TFReadAheadStep(TFReadAhead *queue)
{
  if (queue->next == queue->end) return;
  __builtin_prefetch((const char *)*queue->next, 0, 2);
  __builtin_prefetch((const char *)*queue->next++ + TF_READ_AHEAD_BYTES / 2, 0, 2);
}

static inline void TFReadAheadSteps(TFReadAhead *queue, PetscInt steps)
{
  TFReadAhead some = {queue->next, queue->next + PetscMin(steps, queue->end - queue->next), NULL};

  while (some.next != some.end) TFReadAheadStep(&some);
  queue->next = some.next;
}
