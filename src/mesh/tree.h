/* Points in a k-d tree. Unlike a grid of buckets, it stays fast where a mesh is strongly graded. */
#pragma once

#include "mesh/slabs.h"

/* Node i has the children 2 i + 1 and 2 i + 2, which halve its range of `order` across the widest side of its box. */
typedef struct {
  const PetscReal *x; /* [point][3] */
  PetscInt dim, count, *order;
  PetscReal (*boxes)[2][3]; /* [node][least, most] */
} TFTree;

/* Only the first `dim` coordinates count. Points that are not finite are left out. */
PetscErrorCode TFTreeCreate(PetscInt dim, PetscInt n, const PetscReal x[], TFTree *tree);
PetscErrorCode TFTreeDestroy(TFTree *tree);
/* Lists the points within the slabs, and gives their number. */
PetscInt TFTreeFind(const TFTree *tree, const TFSlabs *slabs, PetscInt found[]);
