/* Sum factorisation, specialised for the length of a line. */
#include "basis/tensor.h"

#define MAX_TERMS 5

TF_INLINE void CombineGroup(int count, PetscInt first, PetscInt terms, const TFLanes *base, const PetscReal weights[],
                            const TFLanes *const in[], TFLanes *out)
{
  TFLanes sums[TF_SIDE_BY_SIDE];

  TF_EACH (i, count) sums[i] = base[first + i];
  TF_EACH (k, terms)
    TF_EACH (i, count) sums[i] += weights[k] * in[k][first + i];
  TF_EACH (i, count) out[first + i] = sums[i];
}

TF_INLINE void Combine(PetscInt terms, PetscInt size, const TFLanes base[], const PetscReal weights[],
                       const TFLanes *const in[], TFLanes out[])
{
  const TFLanes *arrays[MAX_TERMS] = {NULL};
  PetscReal factors[MAX_TERMS] = {0};

  TF_EACH (k, terms) {
    arrays[k] = in[k];
    factors[k] = weights[k];
  }
  TF_IN_GROUPS(size, CombineGroup, terms, base, factors, arrays, out);
}

void TFCombine(PetscInt size, const TFLanes base[], PetscInt terms, const PetscReal weights[],
               const TFLanes *const in[], TFLanes out[])
{
  switch (terms) {
    TF_CASE(0, Combine, size, base, weights, in, out)
    TF_CASE(1, Combine, size, base, weights, in, out)
    TF_CASE(2, Combine, size, base, weights, in, out)
    TF_CASE(3, Combine, size, base, weights, in, out)
    TF_CASE(4, Combine, size, base, weights, in, out)
    TF_CASE(5, Combine, size, base, weights, in, out)
  default: __builtin_unreachable();
  }
  TFCountFlops((double)(2 * terms * size));
}

TF_INLINE void ScalePoints(PetscInt vars, PetscInt n, const TFLanes factor[], const TFLanes in[], TFLanes out[])
{
  for (PetscInt i = 0; i < n; i++, in += vars, out += vars) {
    const TFLanes scale = factor[i];

    TF_EACH (v, vars) out[v] = scale * in[v];
  }
}

void TFScalePoints(PetscInt n, PetscInt vars, const TFLanes factor[], const TFLanes in[], TFLanes out[])
{
  TF_WITH_VARIABLES(vars, ScalePoints, n, factor, in, out);
  TFCountFlops((double)(n * vars));
}

/* `count` adjacent lines at once, which share each entry of the matrix. */
TF_INLINE void ContractLines(int count, PetscInt columns, PetscInt rows, const PetscReal *restrict matrix, size_t inner,
                             const TFLanes *in, TFLanes *out)
{
  TFLanes lines[TF_SIDE_BY_SIDE][TF_MAX_SUBCELLS];

  TF_EACH (i, count)
    TF_EACH (k, columns) lines[i][k] = in[k * inner + i];
  for (PetscInt r = 0; r < rows; r++, matrix += columns, out += inner) {
    TFLanes sums[TF_SIDE_BY_SIDE];

    TF_EACH (i, count) sums[i] = matrix[0] * lines[i][0];
    TF_EACH (k, columns - 1)
      TF_EACH (i, count) sums[i] += matrix[k + 1] * lines[i][k + 1];
    TF_EACH (i, count) out[i] = sums[i];
  }
}

TF_INLINE void Contract(PetscInt columns, PetscInt rows, const PetscReal *restrict matrix, PetscInt outer, size_t inner,
                        const TFLanes *in, TFLanes *out)
{
  const int most = columns <= 6 ? TF_SIDE_BY_SIDE : 2; /* what the registers hold */

  for (PetscInt o = 0; o < outer; o++, in += columns * inner, out += rows * inner) {
    size_t i = 0;

    for (; i + most <= inner; i += most) ContractLines(most, columns, rows, matrix, inner, in + i, out + i);
    for (; most > 2 && i + 2 <= inner; i += 2) ContractLines(2, columns, rows, matrix, inner, in + i, out + i);
    if (i < inner) ContractLines(1, columns, rows, matrix, inner, in + i, out + i);
  }
}

void TFContract(PetscInt rows, PetscInt columns, const PetscReal matrix[], PetscInt outer, PetscInt inner,
                const TFLanes in[], TFLanes out[])
{
  switch (columns) {
    TF_CASE(1, Contract, rows, matrix, outer, inner, in, out)
    TF_CASES_2_TO_10(Contract, rows, matrix, outer, inner, in, out)
    TF_CASE(11, Contract, rows, matrix, outer, inner, in, out)
    TF_CASE(13, Contract, rows, matrix, outer, inner, in, out)
    TF_CASE(15, Contract, rows, matrix, outer, inner, in, out)
    TF_CASE(17, Contract, rows, matrix, outer, inner, in, out)
    TF_CASE(19, Contract, rows, matrix, outer, inner, in, out)
  default: __builtin_unreachable();
  }
  TFCountFlops((double)outer * (double)inner * (double)(rows * (2 * columns - 1)));
}

void TFResample(TFGrid grid, PetscInt rows, const PetscReal matrix[], const TFLanes in[], TFLanes scratch[],
                TFLanes out[])
{
  const size_t half = (size_t)TFIntPower(PetscMax(rows, grid.n), grid.dim) * grid.vars;

  if (grid.dim == 0) TFCopy(grid.vars, in, out);
  for (PetscInt axis = 0; axis < grid.dim; axis++) {
    TFLanes *next = axis == grid.dim - 1 ? out : scratch + axis * half;

    TFContract(rows, grid.n, matrix, TFIntPower(grid.n, grid.dim - 1 - axis), TFIntPower(rows, axis) * grid.vars, in,
               next);
    in = next;
  }
}
