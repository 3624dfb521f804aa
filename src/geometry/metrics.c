/* The metric terms of straight cells are computed when a batch is loaded, which is cheaper than fetching them. */
#include "geometry/curved.h"

PetscErrorCode TFMetricsCreate(PetscInt dim, PetscInt n, const PetscReal line[], TFMetrics *metrics)
{
  const PetscInt points = TFIntPower(n, dim), facePoints = points / n;

  PetscFunctionBegin;
  *metrics = (TFMetrics){.dim = dim, .n = n, .points = points, .facePoints = facePoints};
  PetscCall(PetscArraycpy(metrics->line, line, n));
  PetscCall(PetscMalloc2(points, &metrics->xi, 2 * dim * facePoints, &metrics->faceXi));
  for (PetscInt p = 0; p < points; p++) TFGridPoint(dim, n, line, p, metrics->xi[p]);
  for (PetscInt p = 0; p < 2 * dim * facePoints; p++)
    TFGridFacePoint(dim, n, line, p / facePoints, p % facePoints, metrics->faceXi[p]);
  PetscCall(TFAlignedCalloc(sizeof(TFNormal) * points * dim, &metrics->axes));
  PetscCall(TFAlignedCalloc(sizeof(TFNormal) * 2 * dim * facePoints, &metrics->normals));
  PetscCall(TFLanesCalloc(5 * points, &metrics->jacobian));
  metrics->perJacobian = metrics->jacobian + points;
  metrics->position = metrics->perJacobian + points;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMetricsDestroy(TFMetrics *metrics)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(metrics->xi, metrics->faceXi));
  PetscCall(TFAlignedFree(&metrics->axes));
  PetscCall(TFAlignedFree(&metrics->normals));
  PetscCall(TFAlignedFree(&metrics->jacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFAlignedNormals(const TFShape *shape, PetscInt count, PetscInt perFace, TFNormal normals[])
{
  for (PetscInt face = 0; face < 2 * shape->dim; face++, normals += perFace) {
    TFNormal normal;

    TFShapeNormal(shape, face, shape->origin, &normal);
    for (PetscInt p = 0; p < count; p++) normals[p] = normal;
  }
}

TF_INLINE void AlignedVolume(PetscInt dim, TFMetrics *metrics, const TFShape *shape)
{
  TFLanes jacobian, perJacobian;
  TFNormal axes[3];

  TFShapeAxes(shape, shape->origin, axes, &jacobian);
  perJacobian = 1 / jacobian;
  for (PetscInt p = 0; p < metrics->points; p++) {
    TF_EACH (d, dim) metrics->axes[p * dim + d] = axes[d];
    metrics->jacobian[p] = jacobian;
    metrics->perJacobian[p] = perJacobian;
  }
}

void TFMetricsUpdate(TFMetrics *metrics, const TFShape *shape, int wanted)
{
  if (!shape->mapped) wanted = (wanted & TF_POSITIONS) | (metrics->constant ? 0 : TF_VOLUME | TF_FACES);
  metrics->constant = (PetscBool)!shape->mapped;
  for (PetscInt p = 0; (wanted & TF_POSITIONS) && p < metrics->points; p++)
    TFShapePosition(shape, metrics->xi[p], metrics->position + 3 * p);
  if (shape->aligned) {
    if (wanted & TF_VOLUME) TF_WITH_DIM(metrics->dim, AlignedVolume, metrics, shape);
    if (wanted & TF_FACES) TFAlignedNormals(shape, metrics->facePoints, metrics->facePoints, metrics->normals);
    return;
  }
  if (shape->order > 1) {
    TFCurvedMetrics(metrics, shape, wanted);
    return;
  }
  for (PetscInt p = 0; (wanted & TF_VOLUME) && p < metrics->points; p++) {
    TFShapeAxes(shape, metrics->xi[p], metrics->axes + p * metrics->dim, &metrics->jacobian[p]);
    metrics->perJacobian[p] = 1 / metrics->jacobian[p];
  }
  for (PetscInt face = 0, p = 0; (wanted & TF_FACES) && face < 2 * metrics->dim; face++)
    for (; p < (face + 1) * metrics->facePoints; p++)
      TFShapeNormal(shape, face, metrics->faceXi[p], &metrics->normals[p]);
}
