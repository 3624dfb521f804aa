/* Matrices applied along the axes of arrays ordered [point][variable], with the first axis fastest. */
#pragma once

#include "basis/basis.h"
#include "sys/specialise.h"
#include <twofluid/private/modelimpl.h>

/* n points along each of dim axes, with `vars` variables at each. */
typedef struct {
  PetscInt dim, n, vars;
} TFGrid;

/* sum + row . x, and row . x, for a constant n. */
TF_INLINE TFLanes TFAddRow(PetscInt n, const PetscReal *restrict row, const TFLanes x[], TFLanes sum)
{
  TF_EACH (k, n) sum += row[k] * x[k];
  return sum;
}

TF_INLINE TFLanes TFRow(PetscInt n, const PetscReal *restrict row, const TFLanes x[])
{
  return TFAddRow(n - 1, row + 1, x + 1, row[0] * x[0]);
}

/* The even and the odd part of a line of n points, for a constant n. */
TF_INLINE void TFFoldLine(PetscInt n, const TFLanes *x, size_t stride, TFLanes even[], TFLanes odd[])
{
  TF_EACH (j, n - n / 2) {
    even[j] = x[j * stride] + x[(n - 1 - j) * stride];
    odd[j] = x[j * stride] - x[(n - 1 - j) * stride];
  }
}

/* out = base + the sum over k of weights[k] in[k], for at most five arrays. `out` may be any of them. */
void TFCombine(PetscInt size, const TFLanes base[], PetscInt terms, const PetscReal weights[],
               const TFLanes *const in[], TFLanes out[]);
/* out[o][r][i] = sum over c of matrix[r][c] in[o][c][i]. If outer is 1, the rows of `out` may be columns of `in`. */
void TFContract(PetscInt rows, PetscInt columns, const PetscReal matrix[], PetscInt outer, PetscInt inner,
                const TFLanes in[], TFLanes out[]);
/* out[point] = factor[point] in[point]; the two may be one array. */
void TFScalePoints(PetscInt n, PetscInt vars, const TFLanes factor[], const TFLanes in[], TFLanes out[]);
/* Applies a matrix of `rows` rows along every axis. `scratch` holds twice the larger of `in` and `out`. */
void TFResample(TFGrid grid, PetscInt rows, const PetscReal matrix[], const TFLanes in[], TFLanes scratch[],
                TFLanes out[]);
