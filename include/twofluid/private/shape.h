/* The map from the reference cell [0, 1]^d to a batch of cells, one in each lane. */
#pragma once

#include <twofluid/private/modelimpl.h>

/* Of the map along each axis. Cells of order 1 have straight edges. */
#define TF_MAX_ORDER 4

/* Faces are numbered 2 * axis + side, with the lower side first. Corners count in binary, with x as the lowest bit. */
typedef struct {
  PetscInt dim, order;
  /* Equal Cartesian cells have constant metric terms. These are divided by the cell's volume, so the Jacobian is 1. */
  PetscBool mapped;
  PetscBool aligned; /* with the axes, as in any box; a graded one is mapped too */
  PetscReal perWidth[3];
  /* A cubic window on the reference cell, which turns a subcell into a cell. Normals are still the whole cell's. */
  PetscReal origin[3], size;
  /* Curved cells have their metric terms kept by the scheme. */
  struct TFCurvedTerms *terms;
  PetscInt cell[TF_LANES];
  /* x(xi) as a polynomial: [power of xi[2]][power of xi[1]][power of xi[0]][dim], with powers up to the order. */
  TFLanes coefficient[(TF_MAX_ORDER + 1) * (TF_MAX_ORDER + 1) * (TF_MAX_ORDER + 1) * 3];
  /* All the metric terms of an aligned cell. */
  TFLanes area[3], volume;
} TFShape;

TF_EXTERN void TFShapePosition(const TFShape *shape, const PetscReal xi[3], TFLanes x[3]);
/* The derivative of the position along one axis. */
TF_EXTERN void TFShapeTangent(const TFShape *shape, PetscInt axis, const PetscReal xi[3], TFLanes tangent[3]);
/* These are the values at a point. On a curved cell, fluxes keep a flow uniform only with the normals of a TFPatch.

   The area normals of the dim coordinate surfaces through a point, and the Jacobian there. */
TF_EXTERN void TFShapeAxes(const TFShape *shape, const PetscReal xi[3], TFNormal axes[], TFLanes *jacobian);
/* The area normal of the surface through a point that is parallel to a face, pointing as the face's does. */
TF_EXTERN void TFShapeNormal(const TFShape *shape, PetscInt face, const PetscReal xi[3], TFNormal *normal);
