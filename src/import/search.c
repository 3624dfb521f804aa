/* Finding a point among the cells of a checkpoint's mesh: a tree of bounding boxes, and then Newton's method. */
#include "import/stored.h"

#define LEAF_CELLS 4
/* A point this share of a cell's size outside it is on its face. */
#define ON_FACE 1e-9

typedef struct {
  TFBounds tight, wide; /* widened by ON_FACE and by TF_REACH */
} Extent;

typedef struct {
  PetscReal key;
  PetscInt cell;
} Entry;

/* Node i has the children 2 i + 1 and 2 i + 2, which halve its range of entries. */
struct TFCellTree {
  Entry *entries;
  Extent *cells, *nodes;
};

static int ByKey(const void *a, const void *b)
{
  return (((const Entry *)a)->key > ((const Entry *)b)->key) - (((const Entry *)a)->key < ((const Entry *)b)->key);
}

static void Widen(TFBounds *bounds, const TFBounds *by)
{
  for (int d = 0; d < 3; d++) {
    bounds->lower[d] = PetscMin(bounds->lower[d], by->lower[d]);
    bounds->upper[d] = PetscMax(bounds->upper[d], by->upper[d]);
  }
}

static void Build(TFCellTree *tree, PetscInt node, Entry entries[], PetscInt count)
{
  Extent *all = &tree->nodes[node];
  int axis = 0;

  *all = tree->cells[entries[0].cell];
  for (PetscInt i = 1; i < count; i++) {
    Widen(&all->tight, &tree->cells[entries[i].cell].tight);
    Widen(&all->wide, &tree->cells[entries[i].cell].wide);
  }
  if (count <= LEAF_CELLS) return;
  for (int d = 1; d < 3; d++)
    if (all->tight.upper[d] - all->tight.lower[d] > all->tight.upper[axis] - all->tight.lower[axis]) axis = d;
  for (PetscInt i = 0; i < count; i++) entries[i].key = tree->cells[entries[i].cell].tight.lower[axis];
  qsort(entries, count, sizeof *entries, ByKey);
  Build(tree, 2 * node + 1, entries, count / 2);
  Build(tree, 2 * node + 2, entries + count / 2, count - count / 2);
}

PetscErrorCode TFCellTreeCreate(TFStored *stored)
{
  TFCellTree *tree;

  PetscFunctionBegin;
  PetscCall(PetscNew(&stored->tree));
  tree = stored->tree;
  PetscCall(PetscMalloc3(stored->cells, &tree->entries, stored->cells, &tree->cells, stored->cells, &tree->nodes));
  for (PetscInt cell = 0; cell < stored->cells; cell++) {
    const PetscReal *points = stored->points + (size_t)cell * stored->pointsSize;

    tree->entries[cell].cell = cell;
    tree->cells[cell] = (Extent){TFBoundsOfPoints(stored, points, ON_FACE), TFBoundsOfPoints(stored, points, TF_REACH)};
  }
  if (stored->cells) Build(tree, 0, tree->entries, stored->cells);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCellTreeDestroy(TFCellTree **tree)
{
  PetscFunctionBegin;
  if (*tree) PetscCall(PetscFree3((*tree)->entries, (*tree)->cells, (*tree)->nodes));
  PetscCall(PetscFree(*tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Position(const TFStored *stored, PetscInt cell, const PetscReal xi[3], PetscReal x[3])
{
  PetscReal line[TF_MAX_NODES], rows[3][TF_MAX_NODES];

  for (PetscInt i = 0; i <= stored->order; i++) line[i] = (PetscReal)i / (PetscReal)stored->order;
  for (PetscInt d = 0; d < stored->dim; d++) TFLagrangeValues(stored->order + 1, line, xi[d], rows[d]);
  TFCombineAlongAxes((TFGrid){stored->dim, stored->order + 1, stored->dim}, rows,
                     stored->points + (size_t)cell * stored->pointsSize, x);
}

static PetscReal Determinant(const PetscReal a[3], const PetscReal b[3], const PetscReal c[3])
{
  return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/* Newton's method, kept inside the cell, so that it ends on a face near a point outside. Gives the distance left. */
static PetscReal Approach(const TFStored *stored, PetscInt cell, const PetscReal target[3], PetscReal xi[3])
{
  const PetscReal step = 1e-5;
  PetscReal change = 1, miss[3] = {0};

  xi[0] = xi[1] = xi[2] = 0.5;
  for (int iteration = 0;; iteration++) {
    PetscReal x[3] = {0}, tangent[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, jacobian;

    Position(stored, cell, xi, x);
    for (PetscInt d = 0; d < stored->dim; d++) miss[d] = target[d] - x[d];
    if (iteration == 20 || !(change > 1e-9)) return hypot(hypot(miss[0], miss[1]), miss[2]);
    for (PetscInt axis = 0; axis < stored->dim; axis++) {
      PetscReal moved[3] = {xi[0], xi[1], xi[2]};

      moved[axis] += step;
      Position(stored, cell, moved, tangent[axis]);
      for (PetscInt d = 0; d < stored->dim; d++) tangent[axis][d] = (tangent[axis][d] - x[d]) / step;
    }
    jacobian = Determinant(tangent[0], tangent[1], tangent[2]);
    change = 0;
    for (PetscInt axis = 0; axis < stored->dim; axis++) {
      const PetscReal next = xi[axis] + Determinant(miss, tangent[(axis + 1) % 3], tangent[(axis + 2) % 3]) / jacobian;
      const PetscReal inside = next > 0 ? PetscMin(next, 1) : 0;

      change += fabs(inside - xi[axis]);
      xi[axis] = inside;
    }
  }
}

typedef struct {
  const PetscReal *x;
  PetscBool wide;
  PetscInt cell;
  PetscReal xi[3], distance;
} Search;

static PetscBool Holds(const Extent *extent, PetscInt dim, const Search *search)
{
  const TFBounds *bounds = search->wide ? &extent->wide : &extent->tight;

  for (PetscInt d = 0; d < dim; d++)
    if (!(search->x[d] >= bounds->lower[d] && search->x[d] <= bounds->upper[d])) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Of the cells that share a point the first wins, whichever of them a rank keeps besides. */
static void TryCell(const TFStored *stored, PetscInt cell, Search *search)
{
  const Extent *extent = &stored->tree->cells[cell];
  const PetscReal size = (extent->wide.upper[0] - extent->tight.upper[0]) / TF_REACH;
  PetscReal xi[3], distance;

  if (!Holds(extent, stored->dim, search)) return;
  distance = Approach(stored, cell, search->x, xi);
  if (distance <= ON_FACE * size) distance = 0;
  if (!(distance <= (search->wide ? TF_REACH * size : 0)) || distance > search->distance) return;
  if (distance == search->distance && cell > search->cell) return;
  search->cell = cell;
  search->distance = distance;
  memcpy(search->xi, xi, sizeof xi);
}

static void Descend(const TFStored *stored, PetscInt node, const Entry entries[], PetscInt count, Search *search)
{
  if (!count || !Holds(&stored->tree->nodes[node], stored->dim, search)) return;
  for (PetscInt i = 0; count <= LEAF_CELLS && i < count; i++) TryCell(stored, entries[i].cell, search);
  if (count <= LEAF_CELLS) return;
  Descend(stored, 2 * node + 1, entries, count / 2, search);
  Descend(stored, 2 * node + 2, entries + count / 2, count - count / 2, search);
}

PetscReal TFCellTreeFind(const TFStored *stored, const PetscReal x[3], PetscInt *cell, PetscReal xi[3])
{
  Search search = {.x = x, .cell = -1, .distance = INFINITY};

  Descend(stored, 0, stored->tree->entries, stored->cells, &search);
  search.wide = PETSC_TRUE;
  if (search.cell < 0) Descend(stored, 0, stored->tree->entries, stored->cells, &search);
  *cell = search.cell;
  memcpy(xi, search.xi, sizeof search.xi);
  return search.distance;
}
