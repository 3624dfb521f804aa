/* One-dimensional operators applied along the axes of arrays ordered [point][variable], with the first axis fastest. */
#pragma once

#include "dg/basis.h"
#include <twofluid/private/modelimpl.h>

/* n points along each of dim axes, with `vars` variables at each. */
typedef struct {
  PetscInt dim, n, vars;
} TFGrid;

/* Cache lines that the next batch will need. The derivatives ask for a few between their sums, which hides the wait. */
typedef struct {
  const void **next, **end;
} TFReadAhead;

TF_INLINE void TFReadAheadStep(TFReadAhead *queue)
{
  if (queue->next == queue->end) return;
  __builtin_prefetch(*queue->next, 0, 2);
  __builtin_prefetch((const char *)*queue->next++ + 64, 0, 2);
}

/* out[o][r][i] = sum over c of matrix[r][c] in[o][c][i]. If outer is 1, the rows of `out` may be columns of `in`. */
void TFContract(PetscInt rows, PetscInt columns, const PetscReal matrix[], PetscInt outer, PetscInt inner,
                const TFLanes in[], TFLanes out[]);
/* out[point] = factor[point] in[point]; the two may be one array. */
TF_INLINE void TFScalePoints(PetscInt n, PetscInt vars, const TFLanes factor[], const TFLanes in[], TFLanes out[])
{
  for (PetscInt i = 0; i < n; i++, in += vars, out += vars) {
    const TFLanes scale = factor[i];

    for (PetscInt v = 0; v < vars; v++) out[v] = scale * in[v];
  }
}

/* Applies a matrix of `rows` rows along every axis. `scratch` holds twice the larger of `in` and `out`. */
void TFResample(TFGrid grid, PetscInt rows, const PetscReal matrix[], const TFLanes in[], TFLanes scratch[],
                TFLanes out[]);
/* The least and the largest subcell average of each variable, each average times its factor unless that is NULL. */
void TFProjectedRange(TFGrid grid, const PetscReal project[], const TFLanes in[], const TFLanes factor[],
                      TFLanes scratch[], TFLanes least[], TFLanes most[]);
/* out[axis] = scale times the derivative of `in` along it, and out += the sum of those of in[axis]; each for the
   variables in the axis's list. */
void TFGradient(const TFGrid *grid, const TFDerivative *matrix, const PetscReal scales[], const TFVariableList lists[],
                const TFLanes in[], TFLanes out[], TFReadAhead *ahead);
void TFAddDivergence(const TFGrid *grid, const TFDerivative *matrix, const PetscReal scales[],
                     const TFVariableList lists[], const TFLanes in[], TFLanes out[], TFReadAhead *ahead);
/* faces[face][point] = weights[side] . q along each axis, into records of `size` entries. */
void TFExtrapolate(TFGrid grid, const PetscReal weights[], const TFLanes q[], PetscInt size, TFLanes faces[]);
/* The transpose: q += scale weights[side] faces[face][point], from records of `size` entries. */
void TFLift(TFGrid grid, PetscReal scale, const PetscReal weights[], PetscInt size, const TFLanes faces[], TFLanes q[]);
