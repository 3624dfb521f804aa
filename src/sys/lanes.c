/* Aligned memory, and transposition between records and lanes. */
#include "sys/sys.h"
#include <sys/mman.h>

#define ALIGNMENT 64
#define HUGE_PAGE ((size_t)2 << 20)

/* Sweeping large arrays through small pages costs a walk of the page tables every few cells. */
static void AskForHugePages(unsigned char *block, size_t bytes)
{
#if defined(MADV_HUGEPAGE)
  const size_t skipped = -(uintptr_t)block % HUGE_PAGE;

  if (bytes >= skipped + HUGE_PAGE)
    (void)madvise(block + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
  (void)block, (void)bytes;
#endif
}

void TFReleasePages(void *block, size_t bytes)
{
  const size_t skipped = -(uintptr_t)block % HUGE_PAGE;

  if (bytes >= skipped + HUGE_PAGE)
    (void)madvise((char *)block + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_DONTNEED);
}

PetscErrorCode TFAlignedCalloc(size_t bytes, void *pointerToResult)
{
  unsigned char *block, *aligned;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(bytes + ALIGNMENT, &block));
  AskForHugePages(block, bytes);
  memset(block, 0, bytes + ALIGNMENT);
  aligned = block + ALIGNMENT - (uintptr_t)block % ALIGNMENT;
  aligned[-1] = (unsigned char)(aligned - block);
  memcpy(pointerToResult, &aligned, sizeof aligned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAlignedFree(void *pointerToPointer)
{
  unsigned char *block;

  PetscFunctionBegin;
  memcpy(&block, pointerToPointer, sizeof block);
  if (block) block -= block[-1];
  PetscCall(PetscFree(block));
  memcpy(pointerToPointer, &block, sizeof block);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(__clang__)
  #define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
  #define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (TFMask){__VA_ARGS__})
#endif

/* Lane l of the lower (upper = 0) or upper row after the off-diagonal blocks of a given size change places. */
#define PICK(l, size, upper)  ((l) & (size) ? TF_LANES + (l) - (size) * !(upper) : (l) + (size) * (upper))
#define PICK2(l, size, upper) PICK(l, size, upper), PICK((l) + 1, size, upper)
#define PICK4(l, size, upper) PICK2(l, size, upper), PICK2((l) + 2, size, upper)
#if TF_LANES == 8
  #define PICKS(size, upper) PICK4(0, size, upper), PICK4(4, size, upper)
#elif TF_LANES == 4
  #define PICKS(size, upper) PICK4(0, size, upper)
#else
  #define PICKS(size, upper) PICK2(0, size, upper)
#endif

#define SWAP_BLOCKS(rows, size) \
  TF_UNROLL \
  for (int i = 0; i < TF_LANES; i++) { \
    if (i & (size)) continue; \
    const TFLanes lower = (rows)[i], upper = (rows)[i + (size)]; \
    (rows)[i] = SHUFFLE(lower, upper, PICKS(size, 0)); \
    (rows)[i + (size)] = SHUFFLE(lower, upper, PICKS(size, 1)); \
  }

TF_INLINE void Transpose(TFLanes rows[TF_LANES])
{
  SWAP_BLOCKS(rows, 1)
#if TF_LANES >= 4
  SWAP_BLOCKS(rows, 2)
#endif
#if TF_LANES >= 8
  SWAP_BLOCKS(rows, 4)
#endif
}

/* In both directions the last tile overlaps the one before, so that no tile reaches past the records. */
void TFGather(PetscInt n, const PetscReal *const records[TF_LANES], TFLanes lanes[])
{
  const PetscReal *from[TF_LANES];

  memcpy(from, records, sizeof from);
  if (n < TF_LANES) {
    for (PetscInt i = 0; i < n; i++)
      for (int l = 0; l < TF_LANES; l++) lanes[i][l] = from[l][i];
    return;
  }
  for (PetscInt start = 0; start < n; start += TF_LANES) {
    const PetscInt i = PetscMin(start, n - TF_LANES);
    TFLanes tile[TF_LANES];

    TF_UNROLL
    for (int l = 0; l < TF_LANES; l++) tile[l] = TFLoad(from[l] + i);
    Transpose(tile);
    TF_UNROLL
    for (int l = 0; l < TF_LANES; l++) lanes[i + l] = tile[l];
  }
}

void TFScatter(PetscInt n, const TFLanes lanes[], PetscReal *const records[TF_LANES])
{
  PetscReal *to[TF_LANES];

  memcpy(to, records, sizeof to);
  if (n < TF_LANES) {
    for (PetscInt i = 0; i < n; i++)
      for (int l = 0; l < TF_LANES; l++) to[l][i] = lanes[i][l];
    return;
  }
  for (PetscInt start = 0; start < n; start += TF_LANES) {
    const PetscInt i = PetscMin(start, n - TF_LANES);
    TFLanes tile[TF_LANES];

    TF_UNROLL
    for (int l = 0; l < TF_LANES; l++) tile[l] = lanes[i + l];
    Transpose(tile);
    TF_UNROLL
    for (int l = 0; l < TF_LANES; l++) TFStore(to[l] + i, tile[l]);
  }
}
