/* The map from the reference cell [0, 1]^d to a batch of cells, one in each lane. */
#pragma once

#include <twofluid/private/modelimpl.h>

/* Faces are numbered 2 * axis + side, with the lower side first. Corners count in binary, with x as the lowest bit. */
typedef struct {
  /* x(xi) is the sum of coefficient[m * dim + ...] times the product of the xi[d] for which bit d of m is set. */
  TFLanes coefficient[8 * 3];
  PetscInt dim;
  /* Equal Cartesian cells have constant metric terms. These are divided by the cell's volume, so the Jacobian is 1. */
  PetscBool mapped;
  PetscReal perWidth[3];
  /* A cubic window on the reference cell, which turns a subcell into a cell. Normals are still the whole cell's. */
  PetscReal origin[3], size;
} TFShape;

TF_EXTERN void TFShapePosition(const TFShape *shape, const PetscReal xi[3], TFLanes x[3]);
/* The area normals of the dim coordinate surfaces through a point, and the Jacobian there. */
TF_EXTERN void TFShapeAxes(const TFShape *shape, const PetscReal xi[3], TFNormal axes[], TFLanes *jacobian);
/* The area normal of the surface through a point that is parallel to a face, pointing as the face's does. */
TF_EXTERN void TFShapeNormal(const TFShape *shape, PetscInt face, const PetscReal xi[3], TFNormal *normal);
