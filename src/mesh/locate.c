/* Finding the cells that hold given points. */
#include "mesh/mesh.h"

/* In reference coordinates: how far outside a cell still counts as on its face, and how far a point is nudged. */
#define ON_FACE 1e-7
#define NUDGE   1e-9

/* The points, sorted into a uniform grid of buckets. */
typedef struct {
  PetscInt along, *first, *next; /* a list of points for each bucket, ending in -1 */
} Buckets;

static PetscInt BucketIndex(const TFMesh *mesh, PetscInt along, PetscInt d, PetscReal x)
{
  const PetscReal share = (x - mesh->lower[d]) / (mesh->upper[d] - mesh->lower[d]);

  return share > 0 ? (PetscInt)PetscMin(share * (PetscReal)along, (PetscReal)along - 1) : 0;
}

static PetscErrorCode FillBuckets(const TFMesh *mesh, PetscInt n, const PetscReal x[], Buckets *buckets)
{
  PetscInt total;

  PetscFunctionBegin;
  buckets->along = (PetscInt)ceil(pow((double)PetscMin(mesh->globalCells, 1 << 20), 1.0 / (double)mesh->dim));
  total = TFIntPower(buckets->along, mesh->dim);
  PetscCall(PetscMalloc2(total, &buckets->first, n, &buckets->next));
  for (PetscInt b = 0; b < total; b++) buckets->first[b] = -1;
  for (PetscInt p = 0; p < n; p++) {
    PetscInt b = 0;

    for (PetscInt d = mesh->dim - 1; d >= 0; d--)
      b = b * buckets->along + BucketIndex(mesh, buckets->along, d, x[3 * p + d]);
    buckets->next[p] = buckets->first[b];
    buckets->first[b] = p;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CellBounds(const TFMesh *mesh, PetscInt cell, PetscReal lower[3], PetscReal upper[3])
{
  const PetscReal ends[2] = {-2 * ON_FACE, 1 + 2 * ON_FACE};

  for (PetscInt m = 0; m < 1 << mesh->dim; m++) {
    PetscReal xi[3], x[3];

    TFGridPoint(mesh->dim, 2, ends, m, xi);
    TFMeshPosition(mesh, cell, xi, x);
    for (int d = 0; d < 3; d++) {
      lower[d] = m ? PetscMin(lower[d], x[d]) : x[d];
      upper[d] = m ? PetscMax(upper[d], x[d]) : x[d];
    }
  }
}

static PetscReal Determinant(const PetscReal a[3], const PetscReal b[3], const PetscReal c[3])
{
  return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/* The change of xi that moves x(xi) by dx. The map is linear along each axis, so a unit difference is its derivative.
 */
static void PullBack(const TFMesh *mesh, PetscInt cell, const PetscReal xi[3], const PetscReal x[3],
                     const PetscReal dx[3], PetscReal dxi[3])
{
  PetscReal tangent[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, jacobian;

  for (PetscInt axis = 0; axis < mesh->dim; axis++) {
    PetscReal moved[3] = {xi[0], xi[1], xi[2]};

    moved[axis] += 1;
    TFMeshPosition(mesh, cell, moved, tangent[axis]);
    for (int d = 0; d < 3; d++) tangent[axis][d] -= x[d];
  }
  jacobian = Determinant(tangent[0], tangent[1], tangent[2]);
  for (int axis = 0; axis < 3; axis++)
    dxi[axis] = Determinant(dx, tangent[(axis + 1) % 3], tangent[(axis + 2) % 3]) / jacobian;
}

/* Newton's method. Gives how far outside the cell the nudged point lies, or infinity. */
static PetscReal Invert(const TFMesh *mesh, PetscInt cell, const PetscReal target[3], const PetscReal nudge[3],
                        TFLocation *at)
{
  PetscReal x[3], dx[3] = {0}, dxi[3], change = 1, outside = 0;

  *at = (TFLocation){.cell = cell, .xi = {0.5, 0.5, 0.5}};
  for (int iteration = 0; iteration < 30 && !(change < 1e-10); iteration++) {
    TFMeshPosition(mesh, cell, at->xi, x);
    for (PetscInt d = 0; d < mesh->dim; d++) dx[d] = target[d] - x[d];
    PullBack(mesh, cell, at->xi, x, dx, dxi);
    change = fabs(dxi[0]) + fabs(dxi[1]) + fabs(dxi[2]);
    for (PetscInt d = 0; d < mesh->dim; d++) at->xi[d] += dxi[d];
  }
  if (!(change < ON_FACE)) return INFINITY;
  TFMeshPosition(mesh, cell, at->xi, x);
  PullBack(mesh, cell, at->xi, x, nudge, dxi);
  for (PetscInt d = 0; d < mesh->dim; d++) {
    if (fabs(at->xi[d] - 0.5) > 0.5 + ON_FACE) return INFINITY;
    at->nudged[d] = at->xi[d] + dxi[d];
    outside += PetscMax(fabs(at->nudged[d] - 0.5) - 0.5, 0);
  }
  return outside;
}

typedef struct {
  double outside;
  int rank;
} Claim;

static void ClaimPoints(const TFMesh *mesh, PetscInt cell, const Buckets *buckets, const PetscReal x[], Claim claims[],
                        TFLocation locations[])
{
  /* No face of a sensible mesh is parallel to this direction, so the nudge leaves every face. */
  const PetscReal direction[3] = {1, 0.7548776662, 0.5698402910};
  PetscReal lower[3], upper[3], nudge[3] = {0};
  PetscInt from[3] = {0}, count[3] = {1, 1, 1};

  CellBounds(mesh, cell, lower, upper);
  for (PetscInt d = 0; d < PetscMin(mesh->dim, 3); d++) {
    from[d] = BucketIndex(mesh, buckets->along, d, lower[d]);
    count[d] = BucketIndex(mesh, buckets->along, d, upper[d]) - from[d] + 1;
    nudge[d] = NUDGE * direction[d] * (mesh->upper[d] - mesh->lower[d]) / (PetscReal)buckets->along;
  }
  for (PetscInt i = 0; i < count[0] * count[1] * count[2]; i++) {
    const PetscInt j = from[1] + i / count[0] % count[1], k = from[2] + i / (count[0] * count[1]);

    for (PetscInt p = buckets->first[from[0] + i % count[0] + buckets->along * (j + buckets->along * k)]; p >= 0;
         p = buckets->next[p]) {
      PetscBool near = PETSC_TRUE;
      PetscReal outside;
      TFLocation at;

      for (PetscInt d = 0; d < mesh->dim; d++)
        if (!(x[3 * p + d] >= lower[d] && x[3 * p + d] <= upper[d])) near = PETSC_FALSE;
      outside = near ? Invert(mesh, cell, x + 3 * p, nudge, &at) : INFINITY;
      if (!(outside < claims[p].outside)) continue;
      claims[p].outside = outside;
      locations[p] = at;
    }
  }
}

PetscErrorCode TFMeshLocate(const TFMesh *mesh, PetscInt n, const PetscReal x[], TFLocation locations[])
{
  PetscMPIInt rank, count;
  Buckets buckets;
  Claim *claims;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscMPIIntCast(n, &count));
  PetscCall(PetscCalloc1(n, &claims));
  for (PetscInt p = 0; p < n; p++) {
    claims[p].outside = INFINITY;
    claims[p].rank = rank;
    locations[p].cell = -1;
  }
  PetscCall(FillBuckets(mesh, n, x, &buckets));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) ClaimPoints(mesh, cell, &buckets, x, claims, locations);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, claims, count, MPI_DOUBLE_INT, MPI_MINLOC, mesh->comm));
  for (PetscInt p = 0; p < n; p++)
    if (claims[p].rank != rank) locations[p].cell = -1;
  PetscCall(PetscFree2(buckets.first, buckets.next));
  PetscCall(PetscFree(claims));
  PetscFunctionReturn(PETSC_SUCCESS);
}
