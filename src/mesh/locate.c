/* Finding the cells that hold given points. */
#include "mesh/mesh.h"
#include "mesh/tree.h"

/* In reference coordinates: how far outside a cell still counts as on its face, and how far a point is nudged. */
#define ON_FACE 1e-7
#define NUDGE   1e-9

/* How far a curved cell can stray from its corners' bounds: a higher power differs from the first by less than one. */
static void WidenForCurves(const TFMesh *mesh, PetscInt cell, TFSlabs *slabs)
{
  const PetscInt dim = mesh->dim, n = mesh->order + 1, size = TFMeshShapeSize(mesh);
  const PetscReal *coefficient = TFMeshShapeOf(mesh, cell);

  for (PetscInt m = 0; m * dim < size; m++)
    for (PetscInt d = 0; (m % n > 1 || m / n % n > 1 || m / (n * n) > 1) && d < dim; d++) {
      const PetscReal bulge = fabs(TFSlabsHeight(slabs, d, dim, coefficient + m * dim));

      slabs->lower[d] -= bulge;
      slabs->upper[d] += bulge;
    }
}

static TFSlabs CellBounds(const TFMesh *mesh, PetscInt cell)
{
  const PetscReal ends[2] = {-2 * ON_FACE, 1 + 2 * ON_FACE};
  PetscReal tangents[3][3], xi[3], x[3];
  TFSlabs slabs;

  TFMeshTangents(mesh, cell, (PetscReal[]){0.5, 0.5, 0.5}, tangents);
  slabs = TFSlabsAlong(tangents);
  for (PetscInt m = 0; m < 1 << mesh->dim; m++) {
    TFGridPoint(mesh->dim, 2, ends, m, xi);
    TFMeshPosition(mesh, cell, xi, x);
    for (int d = 0; d < 3; d++) {
      slabs.lower[d] = PetscMin(slabs.lower[d], TFSlabsHeight(&slabs, d, mesh->dim, x));
      slabs.upper[d] = PetscMax(slabs.upper[d], TFSlabsHeight(&slabs, d, mesh->dim, x));
    }
  }
  if (mesh->order > 1) WidenForCurves(mesh, cell, &slabs);
  return slabs;
}

static PetscReal Determinant(const PetscReal a[3], const PetscReal b[3], const PetscReal c[3])
{
  return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/* The change of xi that moves x(xi) by dx. */
static void PullBack(const TFMesh *mesh, PetscInt cell, const PetscReal xi[3], const PetscReal dx[3], PetscReal dxi[3])
{
  PetscReal tangent[3][3], jacobian;

  TFMeshTangents(mesh, cell, xi, tangent);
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
    PullBack(mesh, cell, at->xi, dx, dxi);
    change = fabs(dxi[0]) + fabs(dxi[1]) + fabs(dxi[2]);
    for (PetscInt d = 0; d < mesh->dim; d++) at->xi[d] += dxi[d];
  }
  if (!(change < ON_FACE)) return INFINITY;
  PullBack(mesh, cell, at->xi, nudge, dxi);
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

/* No face of a sensible mesh is parallel to this direction, so the nudge leaves every face. */
static void ChooseNudge(const TFMesh *mesh, PetscReal nudge[3])
{
  const PetscReal direction[3] = {1, 0.7548776662, 0.5698402910};
  const PetscReal cellsAlong = ceil(pow((double)PetscMin(mesh->globalCells, 1 << 20), 1.0 / (double)mesh->dim));

  for (PetscInt d = 0; d < 3; d++)
    nudge[d] = d < mesh->dim ? NUDGE * direction[d] * (mesh->upper[d] - mesh->lower[d]) / cellsAlong : 0;
}

static PetscErrorCode ClaimPoints(const TFMesh *mesh, PetscInt n, const PetscReal x[], Claim claims[],
                                  TFLocation locations[])
{
  PetscReal nudge[3];
  PetscInt64 tries = 0;
  PetscInt *near;
  TFTree tree;

  PetscFunctionBegin;
  ChooseNudge(mesh, nudge);
  PetscCall(TFTreeCreate(mesh->dim, n, x, &tree));
  PetscCall(PetscMalloc1(n + 1, &near));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const TFSlabs slabs = CellBounds(mesh, cell);

    for (const PetscInt *p = near, *end = near + TFTreeFind(&tree, &slabs, near); p < end; p++) {
      TFLocation at;
      const PetscReal outside = Invert(mesh, cell, x + 3 * (size_t)*p, nudge, &at);

      tries++;
      if (!(outside < claims[*p].outside)) continue;
      claims[*p].outside = outside;
      locations[*p] = at;
    }
  }
  PetscCall(PetscInfo(NULL, "%lld points took %lld tries of a cell\n", (long long)n, (long long)tries));
  PetscCall(PetscFree(near));
  PetscCall(TFTreeDestroy(&tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshLocate(const TFMesh *mesh, PetscInt n, const PetscReal x[], TFLocation locations[])
{
  PetscMPIInt rank, count;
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
  PetscCall(ClaimPoints(mesh, n, x, claims, locations));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, claims, count, MPI_DOUBLE_INT, MPI_MINLOC, mesh->comm));
  for (PetscInt p = 0; p < n; p++)
    if (claims[p].rank != rank) locations[p].cell = -1;
  PetscCall(PetscFree(claims));
  PetscFunctionReturn(PETSC_SUCCESS);
}
