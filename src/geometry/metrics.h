/* The geometry of a batch of cells at a tensor grid of points, and at that grid's points on the faces. */
#pragma once

#include "basis/basis.h"
#include "mesh/mesh.h"

typedef enum { TF_VOLUME = 1, TF_FACES = 2, TF_POSITIONS = 4 } TFMetricTerms;

typedef struct {
  PetscInt dim, n, points, facePoints;
  PetscReal line[TF_MAX_SUBCELLS];
  PetscReal (*xi)[3], (*faceXi)[3];
  PetscBool constant;              /* the cells are Cartesian and their terms are in place */
  TFNormal *axes;                  /* [point][axis] */
  TFLanes *jacobian, *perJacobian; /* [point] */
  TFNormal *normals;               /* [face][point], outwards */
  TFLanes *position;               /* [point][3] */
} TFMetrics;

PetscErrorCode TFMetricsCreate(PetscInt dim, PetscInt n, const PetscReal line[], TFMetrics *metrics);
PetscErrorCode TFMetricsDestroy(TFMetrics *metrics);
/* `wanted` is a sum of TFMetricTerms. */
void TFMetricsUpdate(TFMetrics *metrics, const TFShape *shape, int wanted);
/* The normal of each face of an aligned cell, `count` times over, in an array with `perFace` entries for a face. */
void TFAlignedNormals(const TFShape *shape, PetscInt count, PetscInt perFace, TFNormal normals[]);
