/* Positions and metric terms of cells, point by point. */
#include "mesh/mesh.h"
#include <petscdt.h>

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

PetscErrorCode TFLobattoPoints(PetscInt n, PetscReal line[])
{
  PetscReal weights[TF_MAX_DEGREE + 1];

  PetscFunctionBegin;
  PetscCall(PetscDTGaussLobattoLegendreQuadrature(n, PETSCGAUSSLOBATTOLEGENDRE_VIA_NEWTON, line, weights));
  for (PetscInt i = 0, j = n - 1; i <= j; i++, j--) { /* exactly symmetric, as two cells may run opposite ways */
    line[j] = 0.5 + (line[j] - line[i]) / 4;
    line[i] = 1 - line[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The powers of each coordinate, or for one axis their derivatives. */
TF_INLINE void SetPowers(PetscInt order, PetscInt axis, const PetscReal xi[3], PetscReal powers[3][TF_MAX_ORDER + 1])
{
  TF_EACH (d, 3) {
    PetscReal power = 1;

    powers[d][0] = d != axis;
    for (PetscInt k = 1; k <= order; k++, power *= xi[d]) powers[d][k] = power * (d == axis ? (PetscReal)k : xi[d]);
  }
}

/* x(xi) in one cell, or its derivative along an axis that is not negative. */
static void EvaluateCell(const TFMesh *mesh, PetscInt cell, PetscInt axis, const PetscReal xi[3], PetscReal x[3])
{
  const PetscInt dim = mesh->dim, order = mesh->order;
  const PetscReal *coefficient = TFMeshShapeOf(mesh, cell);
  PetscReal powers[3][TF_MAX_ORDER + 1];

  SetPowers(order, axis, xi, powers);
  x[0] = x[1] = x[2] = 0;
  for (PetscInt k = 0; k <= (dim > 2 ? order : 0); k++)
    for (PetscInt j = 0; j <= (dim > 1 ? order : 0); j++)
      for (PetscInt i = 0; i <= order; i++)
        for (PetscInt d = 0; d < dim; d++) x[d] += powers[0][i] * powers[1][j] * powers[2][k] * *coefficient++;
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

/* The same across the lanes. */
TF_INLINE void EvaluateAnyOrder(PetscInt dim, const TFShape *shape, PetscInt axis, const PetscReal xi[3], TFLanes x[3])
{
  const TFLanes *coefficient = shape->coefficient;
  PetscReal inCell[3] = {0}, powers[3][TF_MAX_ORDER + 1];
  TFLanes sum[3] = {0};

  TF_EACH (d, dim) inCell[d] = shape->origin[d] + shape->size * xi[d];
  SetPowers(shape->order, axis, inCell, powers);
  for (PetscInt k = 0; k <= (dim > 2 ? shape->order : 0); k++)
    for (PetscInt j = 0; j <= (dim > 1 ? shape->order : 0); j++) {
      TFLanes row[3] = {0};

      for (PetscInt i = 0; i <= shape->order; i++, coefficient += dim)
        TF_EACH (d, dim) row[d] += powers[0][i] * coefficient[d];
      TF_EACH (d, dim) sum[d] += powers[1][j] * powers[2][k] * row[d];
    }
  TFCopy(3, sum, x);
}

void TFShapeTangent(const TFShape *shape, PetscInt axis, const PetscReal xi[3], TFLanes tangent[3])
{
  TF_WITH_DIM(shape->dim, EvaluateAnyOrder, shape, axis, xi, tangent);
}

/* For straight cells, which need it in every step: x(xi), or its derivative along the axis whose bit is given. */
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
  if (shape->order == 1) TF_WITH_DIM(shape->dim, Evaluate, shape, 0, xi, x);
  else TF_WITH_DIM(shape->dim, EvaluateAnyOrder, shape, -1, xi, x);
}

TF_INLINE void Tangent(PetscInt dim, PetscBool curved, const TFShape *shape, PetscInt axis, const PetscReal xi[3],
                       TFLanes tangent[3])
{
  if (curved) TFShapeTangent(shape, axis, xi, tangent);
  else Evaluate(dim, shape, 1 << axis, xi, tangent);
}

/* The cross product of the tangents along the other axes. */
TF_INLINE void MappedNormal(PetscInt dim, PetscBool curved, const TFShape *shape, PetscInt axis, const PetscReal xi[3],
                            TFNormal *normal)
{
  TFLanes a[3], b[3], *n = normal->n;

  if (dim == 1) n[0] = TFSplat(1);
  else if (dim == 2) {
    Tangent(dim, curved, shape, 1 - axis, xi, a);
    n[0] = axis ? -a[1] : a[1];
    n[1] = axis ? a[0] : -a[0];
  } else {
    Tangent(dim, curved, shape, (axis + 1) % 3, xi, a);
    Tangent(dim, curved, shape, (axis + 2) % 3, xi, b);
    TF_UNROLL
    for (int d = 0; d < 3; d++) n[d] = a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3];
  }
  normal->length = TFSqrt(TFDot(dim, n, n));
}

TF_INLINE void MappedAxes(PetscInt dim, PetscBool curved, const TFShape *shape, const PetscReal xi[3],
                          TFNormal *restrict axes, TFLanes *restrict jacobian)
{
  TFLanes tangent[3];

  TF_UNROLL
  for (PetscInt axis = 0; axis < dim; axis++) MappedNormal(dim, curved, shape, axis, xi, &axes[axis]);
  Tangent(dim, curved, shape, 0, xi, tangent);
  *jacobian = shape->size * TFDot(dim, tangent, axes[0].n);
}

static void CartesianNormal(const TFShape *shape, PetscInt axis, TFNormal *normal)
{
  *normal = (TFNormal){.length = shape->area[axis]};
  normal->n[axis] = normal->length;
}

void TFShapeAxes(const TFShape *shape, const PetscReal xi[3], TFNormal axes[], TFLanes *jacobian)
{
  if (shape->order > 1) TF_WITH_DIM(shape->dim, MappedAxes, PETSC_TRUE, shape, xi, axes, jacobian);
  else if (!shape->aligned) TF_WITH_DIM(shape->dim, MappedAxes, PETSC_FALSE, shape, xi, axes, jacobian);
  else {
    for (PetscInt axis = 0; axis < shape->dim; axis++) CartesianNormal(shape, axis, &axes[axis]);
    *jacobian = shape->size * shape->volume;
  }
}

void TFShapeNormal(const TFShape *shape, PetscInt face, const PetscReal xi[3], TFNormal *normal)
{
  if (shape->aligned) CartesianNormal(shape, face / 2, normal);
  else if (shape->order > 1) TF_WITH_DIM(shape->dim, MappedNormal, PETSC_TRUE, shape, face / 2, xi, normal);
  else if (face < 2) TF_WITH_DIM(shape->dim, MappedNormal, PETSC_FALSE, shape, 0, xi, normal);
  else if (face < 4) TF_WITH_DIM(PetscMax(shape->dim, 2), MappedNormal, PETSC_FALSE, shape, 1, xi, normal);
  else MappedNormal(3, PETSC_FALSE, shape, 2, xi, normal);
  for (PetscInt d = 0; face % 2 == 0 && d < shape->dim; d++) normal->n[d] = -normal->n[d];
}
