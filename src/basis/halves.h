/* Between a cell or a face and its children, which halve it along each axis. A child counts in binary, as corners do.
 */
#pragma once

#include "basis/tensor.h"

/* For the lower half of a line and the upper: the polynomial at its nodes, and its share of the L2 projection back. */
typedef struct {
  PetscReal interpolate[2][TF_MAX_NODES * TF_MAX_NODES], project[2][TF_MAX_NODES * TF_MAX_NODES];
} TFHalves;

void TFHalvesSetUp(const TFBasis *basis, TFHalves *halves);
/* `scratch` holds the grid twice. */
void TFInterpolateToChild(const TFHalves *halves, TFGrid grid, PetscInt child, const TFLanes parent[],
                          TFLanes scratch[], TFLanes out[]);
/* parent += factor times the child's share. */
void TFProjectFromChild(const TFHalves *halves, TFGrid grid, PetscInt child, PetscReal factor, const TFLanes in[],
                        TFLanes scratch[], TFLanes parent[]);

/* The parent's subcell that holds subcell p of a child, with n along each of dim axes. Its nodes pair up alike. */
static inline PetscInt TFPointOfParent(PetscInt dim, PetscInt n, PetscInt child, PetscInt p)
{
  PetscInt point = 0;

  for (PetscInt d = 0, stride = 1; d < dim; d++, stride *= n, p /= n)
    point += ((child >> d & 1) * n + p % n) / 2 * stride;
  return point;
}
