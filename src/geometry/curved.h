/* The metric terms of curved cells. They cost too much to compute in every step, so they are kept, at the nodes.

   The area normals are polynomials of the scheme's degree whose divergence is zero, and whose components agree across
   faces. Subcells take their means. So a uniform flow stays uniform in cells, in subcells and between the two. */
#pragma once

#include "geometry/metrics.h"

typedef struct TFCurvedTerms {
  PetscInt dim, nodes;
  const TFBasis *basis;
  PetscReal edges[(TF_MAX_SUBCELLS + 1) * TF_MAX_NODES]; /* from the nodes to the subcells' faces */
  PetscReal *kept;                                       /* [cell]: the normals [axis][node][dim], then the Jacobians */
  TFLanes *loaded, *scratch[2];                          /* `loaded` is the same in lanes, for these cells: */
  PetscInt cell[TF_LANES];
} TFCurvedTerms;

/* Gives NULL for a mesh of straight cells. Fails on all ranks if the volume of a node or a subcell is not positive. */
PetscErrorCode TFCurvedTermsCreate(const TFMesh *mesh, const TFBasis *basis, TFCurvedTerms **terms);
PetscErrorCode TFCurvedTermsDestroy(TFCurvedTerms **terms);
/* TFMetricsUpdate() for the volume and the faces. */
void TFCurvedMetrics(TFMetrics *metrics, const TFShape *shape, int wanted);
/* The outward normals of the listed subcells, as normals[face][entry], with `capacity` entries for each face. */
void TFCurvedSubcellNormals(const TFShape *shape, PetscInt count, const PetscInt subcells[], PetscInt capacity,
                            TFNormal normals[]);

static inline PetscInt TFCurvedTermsSize(PetscInt dim, PetscInt nodes)
{
  return (dim * dim + 1) * nodes;
}
