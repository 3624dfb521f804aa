/* Points in a k-d tree. Unlike a grid of buckets, it stays fast where a mesh is strongly graded. */
#pragma once

#include "sys/sys.h"

/* A range of `order` has at its middle the median along that entry's axis, with the lesser points before it. */
typedef struct {
  const PetscReal *x; /* [point][3] */
  PetscInt dim, count, *order;
  unsigned char *axis;
} TFTree;

/* Only the first `dim` coordinates count. Points that are not finite are left out. */
PetscErrorCode TFTreeCreate(PetscInt dim, PetscInt n, const PetscReal x[], TFTree *tree);
PetscErrorCode TFTreeDestroy(TFTree *tree);
/* Lists the points within the bounds, and gives their number. */
PetscInt TFTreeFind(const TFTree *tree, const PetscReal lower[3], const PetscReal upper[3], PetscInt found[]);
