/* One-dimensional operators applied along the axes of arrays ordered [point][variable], with the first axis fastest. */
#pragma once

#include "dg/basis.h"
#include <twofluid/private/modelimpl.h>

/* n points along each of dim axes, with `vars` variables at each. */
typedef struct {
  PetscInt dim, n, vars;
} TFGrid;

/* out[o][r][i] = sum over c of matrix[r][c] in[o][c][i] */
void TFContract(PetscInt rows, PetscInt columns, const PetscReal matrix[], PetscInt outer, PetscInt inner,
                const TFLanes in[], TFLanes out[]);
/* Applies a matrix of `rows` rows along every axis. `scratch` holds twice the larger of `in` and `out`. */
void TFResample(TFGrid grid, PetscInt rows, const PetscReal matrix[], const TFLanes in[], TFLanes scratch[],
                TFLanes out[]);
/* out = scale matrix . in along an axis, or out += that, for the listed variables alone. */
void TFDifferentiate(TFGrid grid, PetscInt axis, const TFVariableList *list, PetscReal scale, const PetscReal matrix[],
                     const TFLanes in[], TFLanes out[]);
void TFAddDerivative(TFGrid grid, PetscInt axis, const TFVariableList *list, PetscReal scale, const PetscReal matrix[],
                     const TFLanes in[], TFLanes out[]);
/* faces[face][point] = weights[side] . q along each axis, into records of `size` entries. */
void TFExtrapolate(TFGrid grid, const PetscReal weights[], const TFLanes q[], PetscInt size, TFLanes faces[]);
/* The transpose: q += scale weights[side] faces[face][point], from records of `size` entries. */
void TFLift(TFGrid grid, PetscReal scale, const PetscReal weights[], PetscInt size, const TFLanes faces[], TFLanes q[]);
