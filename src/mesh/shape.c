/* Positions and metric terms of linear, bilinear and trilinear cells. */
#include "mesh/mesh.h"

void TFGridPoint(PetscInt dim, PetscInt n, const PetscReal line[], PetscInt p, PetscReal xi[3])
{
  for (PetscInt d = 0; d < 3; d++, p /= n) xi[d] = d < dim ? line[p % n] : 0;
}

void TFGridFacePoint(PetscInt dim, PetscInt n, const PetscReal line[], PetscInt face, PetscInt p, PetscReal xi[3])
{
  for (PetscInt d = 0; d < 3; d++) {
    xi[d] = d == face / 2 ? (PetscReal)(face % 2) : d < dim ? line[p % n] : 0;
    if (d != face / 2) p /= n;
  }
}

/* x(xi) in one cell, or its derivative along an axis that is not negative. */
static void EvaluateCell(const TFMesh *mesh, PetscInt cell, PetscInt axis, const PetscReal xi[3], PetscReal x[3])
{
  const PetscInt dim = mesh->dim;
  const PetscReal *coefficient = mesh->coefficients + ((size_t)cell << dim) * dim;
  PetscReal powers[3][2];

  for (int d = 0; d < 3; d++) {
    powers[d][0] = d == axis ? 0 : 1;
    powers[d][1] = d == axis ? 1 : xi[d];
  }
  x[0] = x[1] = x[2] = 0;
  for (PetscInt m = 0; m < 1 << dim; m++) {
    const PetscReal monomial = powers[0][m & 1] * powers[1][m >> 1 & 1] * powers[2][m >> 2];

    for (PetscInt d = 0; d < dim; d++) x[d] += monomial * coefficient[m * dim + d];
  }
}

void TFMeshPosition(const TFMesh *mesh, PetscInt cell, const PetscReal xi[3], PetscReal x[3])
{
  EvaluateCell(mesh, cell, -1, xi, x);
}

void TFMeshTangents(const TFMesh *mesh, PetscInt cell, const PetscReal xi[3], PetscReal tangents[3][3])
{
  for (PetscInt axis = 0; axis < 3; axis++)
    if (axis < mesh->dim) EvaluateCell(mesh, cell, axis, xi, tangents[axis]);
    else
      for (int d = 0; d < 3; d++) tangents[axis][d] = d == axis;
}

/* x(xi), or its derivative along the axis whose bit is `derivative`. */
TF_INLINE void Evaluate(PetscInt dim, const TFShape *shape, PetscInt derivative, const PetscReal xi[3], TFLanes x[3])
{
  TF_UNROLL
  for (PetscInt d = 0; d < 3; d++) x[d] = d < dim ? shape->coefficient[derivative * dim + d] : TFSplat(0);
  TF_UNROLL
  for (PetscInt m = derivative + 1; m < 1 << dim; m++) {
    PetscReal monomial = 1;

    if ((m & derivative) != derivative) continue;
    TF_UNROLL
    for (PetscInt d = 0; d < dim; d++)
      if ((m - derivative) >> d & 1) monomial *= shape->origin[d] + shape->size * xi[d];
    TF_UNROLL
    for (PetscInt d = 0; d < dim; d++) x[d] += monomial * shape->coefficient[m * dim + d];
  }
}

void TFShapePosition(const TFShape *shape, const PetscReal xi[3], TFLanes x[3])
{
  TF_WITH_DIM(shape->dim, Evaluate, shape, 0, xi, x);
}

/* The cross product of the tangents along the other axes. */
TF_INLINE void MappedNormal(PetscInt dim, const TFShape *shape, PetscInt axis, const PetscReal xi[3], TFNormal *normal)
{
  TFLanes a[3], b[3], *n = normal->n;

  if (dim == 1) n[0] = TFSplat(1);
  else if (dim == 2) {
    Evaluate(dim, shape, 2 - axis, xi, a);
    n[0] = axis ? -a[1] : a[1];
    n[1] = axis ? a[0] : -a[0];
  } else {
    Evaluate(dim, shape, 1 << (axis + 1) % 3, xi, a);
    Evaluate(dim, shape, 1 << (axis + 2) % 3, xi, b);
    TF_UNROLL
    for (int d = 0; d < 3; d++) n[d] = a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3];
  }
  normal->length = TFSqrt(TFDot(dim, n, n));
}

TF_INLINE void MappedAxes(PetscInt dim, const TFShape *shape, const PetscReal xi[3], TFNormal *restrict axes,
                          TFLanes *restrict jacobian)
{
  TFLanes tangent[3];

  TF_UNROLL
  for (PetscInt axis = 0; axis < dim; axis++) MappedNormal(dim, shape, axis, xi, &axes[axis]);
  Evaluate(dim, shape, 1, xi, tangent);
  *jacobian = shape->size * TFDot(dim, tangent, axes[0].n);
}

static void CartesianNormal(const TFShape *shape, PetscInt axis, TFNormal *normal)
{
  *normal = (TFNormal){.length = TFSplat(shape->perWidth[axis])};
  normal->n[axis] = normal->length;
}

void TFShapeAxes(const TFShape *shape, const PetscReal xi[3], TFNormal axes[], TFLanes *jacobian)
{
  if (shape->mapped) TF_WITH_DIM(shape->dim, MappedAxes, shape, xi, axes, jacobian);
  else {
    for (PetscInt axis = 0; axis < shape->dim; axis++) CartesianNormal(shape, axis, &axes[axis]);
    *jacobian = TFSplat(shape->size);
  }
}

void TFShapeNormal(const TFShape *shape, PetscInt face, const PetscReal xi[3], TFNormal *normal)
{
  if (!shape->mapped) CartesianNormal(shape, face / 2, normal);
  else if (face < 2) TF_WITH_DIM(shape->dim, MappedNormal, shape, 0, xi, normal);
  else if (face < 4) TF_WITH_DIM(PetscMax(shape->dim, 2), MappedNormal, shape, 1, xi, normal);
  else MappedNormal(3, shape, 2, xi, normal);
  for (PetscInt d = 0; face % 2 == 0 && d < shape->dim; d++) normal->n[d] = -normal->n[d];
}
