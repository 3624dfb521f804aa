/* From the kept terms of curved cells to those at nodes, subcells and their faces. */
#include "geometry/curved.h"
#include "basis/tensor.h"

/* A matrix from the nodes on a line to `rows` other points or means. Without one, the nodes stay. */
typedef struct {
  PetscInt rows;
  const PetscReal *matrix;
} Line;

/* How the terms of a grid follow from the kept ones, by axis: the normal of that axis along it, in the volume and on
   the two faces, and all else across it. */
typedef struct {
  Line along[3], ends[3], across[3];
  PetscReal room[3][2][TF_MAX_NODES * TF_MAX_NODES];
} Sampling;

static void Load(const TFShape *shape)
{
  TFCurvedTerms *terms = shape->terms;
  const PetscInt size = TFCurvedTermsSize(terms->dim, terms->nodes);
  const PetscReal *records[TF_LANES];

  if (!memcmp(terms->cell, shape->cell, sizeof terms->cell)) return;
  memcpy(terms->cell, shape->cell, sizeof terms->cell);
  for (int l = 0; l < TF_LANES; l++) records[l] = terms->kept + (size_t)shape->cell[l] * size;
  TFGather(size, records, terms->loaded);
}

/* The normals of an axis, with one line along it and others across; or, for the axis `dim`, the Jacobians. */
static const TFLanes *Sample(const TFCurvedTerms *terms, PetscInt axis, Line along, const Line across[3])
{
  const PetscInt dim = terms->dim, n = terms->basis->n;
  const TFLanes *values = terms->loaded + axis * dim * terms->nodes;
  PetscInt inner = axis < dim ? dim : 1, outer = terms->nodes / n;

  for (PetscInt d = 0; d < dim; d++, outer /= n) {
    const Line line = d == axis ? along : across[d];
    TFLanes *result = terms->scratch[values == terms->scratch[0]];

    if (line.matrix) {
      TFContract(line.rows, n, line.matrix, outer, inner, values, result);
      values = result;
    }
    inner *= line.rows;
  }
  return values;
}

/* A subcell that is taken as a cell gets the simplest terms that close: the mean normals on its faces, and between
   them a straight line. */
static void SampleWindow(const TFMetrics *metrics, const TFShape *shape, Sampling *sampling)
{
  const TFBasis *basis = shape->terms->basis;
  const PetscInt n = basis->n;

  for (PetscInt d = 0; d < metrics->dim; d++) {
    const PetscInt subcell = (PetscInt)round(shape->origin[d] * (PetscReal)basis->subcells);
    const PetscReal *edges = shape->terms->edges + subcell * n;

    for (PetscInt r = 0; r < metrics->n; r++)
      for (PetscInt i = 0; i < n; i++) {
        sampling->room[d][0][r * n + i] = edges[i] + metrics->line[r] * (edges[n + i] - edges[i]);
        sampling->room[d][1][r * n + i] = basis->project[subcell * n + i];
      }
    sampling->along[d] = (Line){metrics->n, sampling->room[d][0]};
    sampling->across[d] = (Line){metrics->n, sampling->room[d][1]};
    sampling->ends[d] = (Line){2, edges};
  }
}

static void ChooseSampling(const TFMetrics *metrics, const TFShape *shape, Sampling *sampling)
{
  const TFBasis *basis = shape->terms->basis;

  for (PetscInt d = 0; d < 3; d++) {
    sampling->along[d] = sampling->across[d] = (Line){metrics->n, metrics->n == basis->n ? NULL : basis->project};
    sampling->ends[d] = (Line){2, basis->toFaces};
  }
  if (shape->size < 1) SampleWindow(metrics, shape, sampling);
}

TF_INLINE void SetNormal(PetscInt dim, PetscBool negate, const TFLanes *restrict n, TFNormal *restrict normal)
{
  TF_EACH (d, dim) normal->n[d] = negate ? -n[d] : n[d];
  normal->length = TFSqrt(TFDot(dim, n, n));
}

TF_INLINE void SetVolume(PetscInt dim, TFMetrics *metrics, const TFShape *shape, const Sampling *sampling)
{
  const TFLanes *values;

  for (PetscInt axis = 0; axis < dim; axis++) {
    values = Sample(shape->terms, axis, sampling->along[axis], sampling->across);
    for (PetscInt p = 0; p < metrics->points; p++)
      SetNormal(dim, PETSC_FALSE, values + p * dim, &metrics->axes[p * dim + axis]);
  }
  values = Sample(shape->terms, dim, (Line){0}, sampling->across);
  for (PetscInt p = 0; p < metrics->points; p++) {
    metrics->jacobian[p] = shape->size * values[p];
    metrics->perJacobian[p] = 1 / metrics->jacobian[p];
  }
}

TF_INLINE void SetFaces(PetscInt dim, TFMetrics *metrics, const TFShape *shape, const Sampling *sampling)
{
  for (PetscInt axis = 0, stride = 1; axis < dim; axis++, stride *= metrics->n) {
    const TFLanes *values = Sample(shape->terms, axis, sampling->ends[axis], sampling->across);
    TFNormal *lower = metrics->normals + 2 * axis * metrics->facePoints, *upper = lower + metrics->facePoints;

    for (PetscInt first = 0; first < metrics->facePoints; first += stride, values += stride * dim)
      for (PetscInt p = first; p < first + stride; p++, values += dim) {
        SetNormal(dim, PETSC_TRUE, values, &lower[p]);
        SetNormal(dim, PETSC_FALSE, values + stride * dim, &upper[p]);
      }
  }
}

void TFCurvedMetrics(TFMetrics *metrics, const TFShape *shape, int wanted)
{
  Sampling sampling;

  if (!(wanted & (TF_VOLUME | TF_FACES))) return;
  Load(shape);
  ChooseSampling(metrics, shape, &sampling);
  if (wanted & TF_VOLUME) TF_WITH_DIM(metrics->dim, SetVolume, metrics, shape, &sampling);
  if (wanted & TF_FACES) TF_WITH_DIM(metrics->dim, SetFaces, metrics, shape, &sampling);
}

TF_INLINE void SetSubcells(PetscInt dim, const TFCurvedTerms *terms, PetscInt count, const PetscInt subcells[],
                           PetscInt capacity, TFNormal normals[])
{
  const PetscInt m = terms->basis->subcells;
  const Line means = {m, terms->basis->project}, across[3] = {means, means, means};

  for (PetscInt axis = 0, stride = 1; axis < dim; axis++, stride *= m) {
    const TFLanes *values = Sample(terms, axis, (Line){m + 1, terms->edges}, across);

    for (PetscInt i = 0; i < count; i++) {
      const PetscInt below = subcells[i] + subcells[i] / (stride * m) * stride; /* each line has one face more */

      SetNormal(dim, PETSC_TRUE, values + below * dim, &normals[2 * axis * capacity + i]);
      SetNormal(dim, PETSC_FALSE, values + (below + stride) * dim, &normals[(2 * axis + 1) * capacity + i]);
    }
  }
}

void TFCurvedSubcellNormals(const TFShape *shape, PetscInt count, const PetscInt subcells[], PetscInt capacity,
                            TFNormal normals[])
{
  Load(shape);
  TF_WITH_DIM(shape->dim, SetSubcells, shape->terms, count, subcells, capacity, normals);
}
