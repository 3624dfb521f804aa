/* Sums that have the same bits in any order of their terms, and so on any ranks. */
#pragma once

#include "sys/sys.h"

#define TF_SUM_DIGITS 5

/* Terms are cut into digits of 32 bits at fixed powers of two, which add up without round-off. Only the highest are
   kept: 64 bits or more below the last bit of the largest term. All zero is the empty sum. */
typedef struct {
  int64_t top, digits[TF_SUM_DIGITS]; /* digit i has the place top - i */
  double unbounded;                   /* the terms that are not finite */
} TFSum;

void TFSumAdd(TFSum *sum, PetscReal term);
/* Collective. The totals of n sums over all ranks; the sums are used up. */
PetscErrorCode TFSumsTotal(MPI_Comm comm, PetscInt n, TFSum sums[], PetscReal totals[]);
