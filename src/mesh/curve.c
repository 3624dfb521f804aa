/* Morton's curve through the cells of a mesh. A stretch of it is a compact set of cells. */
#include "mesh/build.h"
#include "mesh/move.h"

int64_t TFMorton(PetscInt dim, const PetscInt index[3])
{
  int64_t place = 0;

  for (PetscInt d = 0; d < dim; d++)
    for (PetscInt bit = 0, rest = index[d]; rest; bit++, rest >>= 1) place |= (int64_t)(rest & 1) << (bit * dim + d);
  return place;
}

/* Checkpoints list their cells in this order, so it must not change. */
static int64_t PlaceOf(const TFMesh *mesh, PetscInt cell)
{
  const PetscInt last = (1 << TF_CURVE_BITS / PetscMax(mesh->dim, 2)) - 1;
  PetscInt index[3] = {0};
  PetscReal x[3], size = 0;

  if (TFMeshIsBox(mesh)) {
    TFMeshIndexOf(mesh, TFMeshNumberInBox(mesh, cell), index);
    for (PetscInt d = 0; d < mesh->dim; d++) index[d] = PetscMin(index[d], last);
    return TFMorton(mesh->dim, index);
  }
  TFMeshPosition(mesh, cell, (PetscReal[]){0.5, 0.5, 0.5}, x);
  for (PetscInt d = 0; d < mesh->dim; d++) size = PetscMax(size, mesh->upper[d] - mesh->lower[d]);
  for (PetscInt d = 0; d < mesh->dim; d++)
    index[d] = (PetscInt)(PetscClipInterval((x[d] - mesh->lower[d]) / size, 0, 1) * (PetscReal)last);
  return TFMorton(mesh->dim, index);
}

static int Compare(const void *left, const void *right)
{
  const TFOnCurve *a = left, *b = right;

  return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                              : (a->cell > b->cell) - (a->cell < b->cell);
}

void TFMeshFollowCurve(const TFMesh *mesh, TFOnCurve order[])
{
  for (PetscInt cell = 0; cell < mesh->cells; cell++) order[cell] = (TFOnCurve){PlaceOf(mesh, cell), cell};
  if (mesh->cells) qsort(order, mesh->cells, sizeof *order, Compare);
}
