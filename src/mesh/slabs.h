/* A bounding box whose sides may have any direction, so that it stays tight around thin cells that lie slanted. */
#pragma once

#include "mesh/rigid.h"

/* The points x with lower[d] <= normal[d] . x <= upper[d]. A normal has the length 1 or, if there is none, 0. */
typedef struct {
  PetscReal normal[3][3], lower[3], upper[3];
} TFSlabs;

/* Empty ones, parallel to the faces of a cell with these tangents. */
static inline TFSlabs TFSlabsAlong(PetscReal tangents[3][3])
{
  TFSlabs slabs = {.lower = {INFINITY, INFINITY, INFINITY}, .upper = {-INFINITY, -INFINITY, -INFINITY}};

  for (int d = 0; d < 3; d++) {
    PetscReal normal[3], length;

    TFCross(tangents[(d + 1) % 3], tangents[(d + 2) % 3], normal);
    length = TFDistance(normal, (PetscReal[3]){0});
    for (int i = 0; i < 3 && length > 0; i++) slabs.normal[d][i] = normal[i] / length;
  }
  return slabs;
}

/* Along normal d, of a point with `dim` coordinates. */
static inline PetscReal TFSlabsHeight(const TFSlabs *slabs, PetscInt d, PetscInt dim, const PetscReal x[])
{
  PetscReal height = 0;

  for (PetscInt i = 0; i < PetscMin(dim, 3); i++) height += slabs->normal[d][i] * x[i];
  return height;
}

/* At most the distance of a point from them, and not positive inside. */
static inline PetscReal TFSlabsGap(const TFSlabs *slabs, PetscInt dim, const PetscReal x[])
{
  PetscReal gap = -INFINITY;

  for (PetscInt d = 0; d < PetscMin(dim, 3); d++) {
    const PetscReal height = TFSlabsHeight(slabs, d, dim, x);

    gap = PetscMax(gap, PetscMax(slabs->lower[d] - height, height - slabs->upper[d]));
  }
  return gap;
}
