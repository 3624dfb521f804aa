/* Sums that do not depend on the order of their terms. */
#include "flow/sum.h"

#define DIGIT_BITS    32
#define MANTISSA_BITS 52
#define EXPONENT_MASK 0x7ff
#define LAST_BIT      (-1075) /* of a double, less its exponent field */

static void Raise(TFSum *sum, int64_t top)
{
  const int64_t by = top - sum->top;

  if (by <= 0) return;
  for (int64_t i = TF_SUM_DIGITS - 1; i >= 0; i--) sum->digits[i] = i >= by ? sum->digits[i - by] : 0;
  sum->top = top;
}

static void AddDigit(TFSum *sum, int64_t place, int64_t digit)
{
  if (sum->top - place < TF_SUM_DIGITS) sum->digits[sum->top - place] += digit;
}

void TFSumAdd(TFSum *sum, PetscReal term)
{
  const int64_t sign = term < 0 ? -1 : 1;
  uint64_t bits, mantissa;
  int exponent, shift, place;

  if (term == 0) return;
  memcpy(&bits, &term, sizeof bits);
  exponent = (int)(bits >> MANTISSA_BITS & EXPONENT_MASK);
  if (exponent == EXPONENT_MASK) {
    sum->unbounded += term;
    return;
  }
  mantissa = (bits & ((UINT64_C(1) << MANTISSA_BITS) - 1)) | (uint64_t)(exponent > 0) << MANTISSA_BITS;
  place = PetscMax(exponent, 1) / DIGIT_BITS;
  shift = PetscMax(exponent, 1) % DIGIT_BITS;
  Raise(sum, place + 2);
  AddDigit(sum, place, sign * (uint32_t)(mantissa << shift));
  mantissa >>= DIGIT_BITS - shift;
  AddDigit(sum, place + 1, sign * (uint32_t)mantissa);
  AddDigit(sum, place + 2, sign * (uint32_t)(mantissa >> DIGIT_BITS));
}

static void Merge(void *in, void *inout, int *count, MPI_Datatype *type)
{
  const TFSum *part = in;
  TFSum *sum = inout;

  (void)type;
  for (int k = 0; k < *count; k++, part++, sum++) {
    Raise(sum, part->top);
    for (int i = 0; i < TF_SUM_DIGITS; i++) AddDigit(sum, part->top - i, part->digits[i]);
    sum->unbounded += part->unbounded;
  }
}

static PetscReal Value(const TFSum *sum)
{
  long double value = 0;

  for (int i = 0; i < TF_SUM_DIGITS; i++) value = value * 0x1p32L + (long double)sum->digits[i];
  return (PetscReal)ldexpl(value, (int)(sum->top - TF_SUM_DIGITS + 1) * DIGIT_BITS + LAST_BIT) + sum->unbounded;
}

PetscErrorCode TFSumsTotal(MPI_Comm comm, PetscInt n, TFSum sums[], PetscReal totals[])
{
  MPI_Datatype type;
  MPI_Op merge;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_contiguous((int)sizeof(TFSum), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Op_create(Merge, 1, &merge));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, (int)n, type, merge, comm));
  PetscCallMPI(MPI_Op_free(&merge));
  PetscCallMPI(MPI_Type_free(&type));
  for (PetscInt k = 0; k < n; k++) totals[k] = Value(&sums[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
