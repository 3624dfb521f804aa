/* The box whose cells have the coordinates of a caller's DMDA as their centres. */
#include "mesh/build.h"
#include <petscdmda.h>

/* Centres that differ by this share of their distance are the same. */
#define TOLERANCE 1e-8
/* The widths along an axis are compared with polynomials up to this degree. */
#define MAX_PASSES 16
/* A first plane within this share of the first centre from the axis is meant to be the axis. */
#define NEAR_AXIS 1e-2

/* The centres along one axis. If those of one layer of cells differ, the DMDA is no box. */
static PetscErrorCode GatherCentres(const TFMesh *mesh, DM da, PetscInt d, PetscReal centres[], PetscBool *layered)
{
  const PetscInt n = mesh->box[d];
  PetscInt start[3], count[3], stride = 1;
  const PetscReal *x;
  PetscReal *range; /* the greatest, then minus the least */
  PetscMPIInt size;
  Vec coordinates;

  PetscFunctionBegin;
  PetscCall(PetscMPIIntCast(2 * n, &size));
  PetscCall(PetscMalloc1(size, &range));
  for (PetscInt i = 0; i < size; i++) range[i] = -INFINITY;
  PetscCall(DMDAGetCorners(da, &start[0], &start[1], &start[2], &count[0], &count[1], &count[2]));
  for (PetscInt c = 0; c < d; c++) stride *= count[c];
  PetscCall(DMGetCoordinates(da, &coordinates));
  PetscCall(VecGetArrayRead(coordinates, &x));
  for (PetscInt c = 0; c < count[0] * count[1] * count[2]; c++) {
    const PetscInt i = start[d] + c / stride % count[d];
    const PetscReal value = x[c * mesh->dim + d];

    range[i] = isfinite(value) ? PetscMax(range[i], value) : INFINITY;
    range[n + i] = fmax(range[n + i], -value);
  }
  PetscCall(VecRestoreArrayRead(coordinates, &x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, size, MPIU_REAL, MPI_MAX, mesh->comm));
  PetscCall(PetscArraycpy(centres, range, n));
  for (PetscInt i = 0; n > 1 && i < n; i++)
    if (!(range[i] + range[n + i] < TOLERANCE * (i ? range[i] - range[i - 1] : range[1] - range[0])))
      *layered = PETSC_FALSE;
  PetscCall(PetscFree(range));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool AreEven(PetscInt n, const PetscReal centres[])
{
  const PetscReal width = (centres[n - 1] - centres[0]) / (PetscReal)(n - 1);

  for (PetscInt i = 1; i < n - 1; i++)
    if (fabs(centres[i] - centres[0] - width * (PetscReal)i) > TOLERANCE * width) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Centres leave the first width open, and a wrong one adds a zigzag to all widths. Averages of neighbours take a
   smooth trend out of that zigzag; where three of them agree best, they tell its size. */
static PetscReal SmoothestFirstWidth(PetscInt n, const PetscReal centres[], PetscReal zigzag[])
{
  PetscReal best = 0, least = INFINITY;

  zigzag[0] = 0;
  for (PetscInt i = 1; i < n; i++) zigzag[i] = zigzag[i - 1] + (i % 2 ? 2 : -2) * (centres[i] - centres[i - 1]);
  for (PetscInt left = n - 1; left > 0 && left >= n - MAX_PASSES; left--) {
    for (PetscInt i = 0; i < left; i++) zigzag[i] = (zigzag[i] + zigzag[i + 1]) / 2;
    for (PetscInt i = 1; i < left - 1; i++) {
      const PetscReal spread = fabs(zigzag[i] - zigzag[i - 1]) + fabs(zigzag[i] - zigzag[i + 1]);

      if (spread < least) best = zigzag[i];
      least = PetscMin(least, spread);
    }
  }
  return least < INFINITY ? best : zigzag[0];
}

/* Mirrors each plane at the next centre. Gives the first cell that has no width then, or n. */
static PetscInt PlacePlanes(PetscInt n, const PetscReal centres[], PetscReal first, PetscReal planes[])
{
  planes[0] = first;
  for (PetscInt i = 0; i < n; i++) {
    planes[i + 1] = 2 * centres[i] - planes[i];
    if (!(planes[i + 1] > planes[i])) return i;
  }
  return n;
}

static PetscErrorCode FindAxis(TFMesh *mesh, PetscInt d, const PetscReal centres[], TFMeshSettings *settings)
{
  const PetscInt n = mesh->box[d];
  PetscReal *lower = &settings->lower.value[d], *upper = &settings->upper.value[d];
  PetscInt fitting;

  PetscFunctionBegin;
  PetscCheck(n > 1, mesh->comm, PETSC_ERR_ARG_WRONG, "One centre does not give a cell's width: call TFFlowSetBox()");
  if (AreEven(n, centres)) {
    const PetscReal width = (centres[n - 1] - centres[0]) / (PetscReal)(n - 1);

    *lower = centres[0] - width / 2;
    *upper = centres[n - 1] + width / 2;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(n + 1, &mesh->planes[d]));
  *lower = centres[0] - SmoothestFirstWidth(n, centres, mesh->planes[d]) / 2;
  if (settings->radial && d == 0 && fabs(*lower) < NEAR_AXIS * centres[0]) *lower = 0;
  fitting = PlacePlanes(n, centres, *lower, mesh->planes[d]);
  PetscCheck(fitting == n, mesh->comm, PETSC_ERR_ARG_WRONG,
             "The DMDA's coordinates are not the centres of smoothly graded cells, at %c = %g; give the bounds with "
             "TFFlowSetBox()",
             (char)('x' + d), centres[fitting]);
  *upper = mesh->planes[d][n];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Given bounds come first. Uneven centres grade the box only if their cells fill it. */
static PetscErrorCode FitAxis(TFMesh *mesh, PetscInt d, const PetscReal centres[], const TFMeshSettings *settings)
{
  const PetscInt n = mesh->box[d];
  const PetscReal lower = settings->lower.value[d], upper = settings->upper.count ? settings->upper.value[d] : 1;

  PetscFunctionBegin;
  if (n == 1 || (AreEven(n, centres) && n > 2)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n + 1, &mesh->planes[d]));
  if (PlacePlanes(n, centres, lower, mesh->planes[d]) == n &&
      fabs(mesh->planes[d][n] - upper) < TOLERANCE * (upper - lower)) {
    mesh->planes[d][n] = upper;
    if (!AreEven(n + 1, mesh->planes[d])) PetscFunctionReturn(PETSC_SUCCESS);
  } else if (n > 2)
    PetscCall(TFWarn(settings->owner,
                     "the DMDA's coordinates are not the centres of cells that reach from %c = %g to %g, so the cells "
                     "are equal along that axis",
                     (char)('x' + d), lower, upper));
  PetscCall(PetscFree(mesh->planes[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAxes(TFMesh *mesh, TFMeshSettings *settings, PetscReal centres[])
{
  const PetscBool bounded = (PetscBool)(settings->lower.count || settings->upper.count);

  PetscFunctionBegin;
  for (PetscInt d = 0; d < mesh->dim; d++) {
    PetscBool layered = PETSC_TRUE;

    PetscCall(GatherCentres(mesh, settings->dm, d, centres, &layered));
    PetscCheck(layered || bounded, mesh->comm, PETSC_ERR_SUP,
               "The DMDA's %c coordinates must be finite, increase along that axis, and be the same along the others; "
               "for other grids use a DMPlex",
               (char)('x' + d));
    if (layered) PetscCall(bounded ? FitAxis(mesh, d, centres, settings) : FindAxis(mesh, d, centres, settings));
  }
  if (!bounded) settings->lower.count = settings->upper.count = mesh->dim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshReadCentres(TFMesh *mesh, TFMeshSettings *settings)
{
  PetscErrorCode status;
  PetscReal *centres;
  Vec coordinates;

  PetscFunctionBegin;
  PetscCall(DMGetCoordinates(settings->dm, &coordinates));
  if (!coordinates) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(PetscMax(mesh->box[0], PetscMax(mesh->box[1], mesh->box[2])), &centres));
  status = ReadAxes(mesh, settings, centres);
  PetscCall(PetscFree(centres));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
