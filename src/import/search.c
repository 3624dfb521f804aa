/* Finding a point among the cells of a checkpoint's mesh: a tree of slanted boxes, and then Newton's method. */
#include "import/stored.h"
#include "mesh/slabs.h"

/* A point this share of a cell's size outside it is on its face. */
#define ON_FACE 1e-9

typedef struct {
  TFSlabs slabs;
  PetscReal size; /* of its largest cell */
} Node;

typedef struct {
  PetscReal centre[3], key; /* twice the height of the cell's middle along each normal of a node, and along one */
  PetscInt cell;
} Entry;

/* A node's children halve its range of cells, down to single ones. Each node is followed by its descendants. */
struct TFCellTree {
  PetscInt *cells;
  Node *nodes;
  PetscInt64 searches, visits;
};

static int ByKey(const void *a, const void *b)
{
  return (((const Entry *)a)->key > ((const Entry *)b)->key) - (((const Entry *)a)->key < ((const Entry *)b)->key);
}

static const PetscReal *PointsOf(const TFStored *stored, PetscInt cell)
{
  return stored->points + (size_t)cell * stored->pointsSize;
}

/* Parallel to the cell's faces, in the mean over its corners. */
static TFSlabs SlabsAlongCell(const TFStored *stored, PetscInt cell)
{
  const PetscInt dim = PetscMin(stored->dim, 3), n = stored->order + 1;
  PetscReal tangents[3][3] = {{0}, {0, dim < 2, 0}, {0, 0, dim < 3}};

  for (PetscInt m = 0; m < 1 << dim; m++) {
    const PetscReal *x = PointsOf(stored, cell) + dim * stored->order * (m % 2 + n * (m / 2 % 2 + n * (m / 4)));

    for (PetscInt i = 0; i < dim * dim; i++) tangents[i / dim][i % dim] += (m >> i / dim & 1 ? 1 : -1) * x[i % dim];
  }
  return TFSlabsAlong(tangents);
}

/* A cell's least and greatest height along normal d. Between its points, a curve of up to order 4 strays from their
   chords by less than half its largest second difference. */
static void Span(const TFStored *stored, PetscInt cell, const TFSlabs *slabs, PetscInt d, PetscReal span[2])
{
  const PetscInt dim = stored->dim, n = stored->order + 1;
  PetscReal bend = 0;

  span[1] = -(span[0] = INFINITY);
  for (PetscInt p = 0; p * dim < stored->pointsSize; p++) {
    const PetscReal *x = PointsOf(stored, cell) + p * dim, height = TFSlabsHeight(slabs, d, dim, x);

    span[0] = PetscMin(span[0], height);
    span[1] = PetscMax(span[1], height);
    for (PetscInt stride = 1; n > 2 && stride * dim < stored->pointsSize; stride *= n)
      if (p / stride % n > 1)
        bend = PetscMax(bend, fabs(height - 2 * TFSlabsHeight(slabs, d, dim, x - stride * dim) +
                                   TFSlabsHeight(slabs, d, dim, x - 2 * stride * dim)));
  }
  span[0] -= (PetscReal)dim * bend / 2;
  span[1] += (PetscReal)dim * bend / 2;
}

static PetscReal SizeOf(const TFStored *stored, PetscInt cell)
{
  const TFBounds bounds = TFBoundsOfPoints(stored, PointsOf(stored, cell), 0);
  PetscReal size = 0;

  for (int d = 0; d < 3; d++) size = PetscMax(size, bounds.upper[d] - bounds.lower[d]);
  return size;
}

/* The slabs are those of the middle cell. The cut goes across the one that has the most layers of cells: a cut across
   the widest would leave long cells in both halves. */
static void Build(const TFStored *stored, Node *node, Entry entries[], PetscInt count)
{
  TFSlabs *slabs = &node->slabs;
  PetscReal most = -1;
  PetscInt axis = 0;

  *slabs = SlabsAlongCell(stored, entries[count / 2].cell);
  for (PetscInt d = 0; d < PetscMin(stored->dim, 3); d++) {
    PetscReal widths = 0, first = INFINITY, last = -INFINITY, span[2];

    for (PetscInt i = 0; i < count; i++) {
      Span(stored, entries[i].cell, slabs, d, span);
      slabs->lower[d] = PetscMin(slabs->lower[d], span[0]);
      slabs->upper[d] = PetscMax(slabs->upper[d], span[1]);
      entries[i].centre[d] = span[0] + span[1];
      first = PetscMin(first, entries[i].centre[d]);
      last = PetscMax(last, entries[i].centre[d]);
      widths += span[1] - span[0];
    }
    if (!(widths > 0 && (last - first) / widths > most)) continue;
    most = (last - first) / widths;
    axis = d;
  }
  if (count == 1) {
    node->size = SizeOf(stored, entries->cell);
    return;
  }
  for (PetscInt i = 0; i < count; i++) entries[i].key = entries[i].centre[axis];
  qsort(entries, count, sizeof *entries, ByKey);
  Build(stored, node + 1, entries, count / 2);
  Build(stored, node + 2 * (count / 2), entries + count / 2, count - count / 2);
  node->size = PetscMax(node[1].size, node[2 * (count / 2)].size);
}

PetscErrorCode TFCellTreeCreate(TFStored *stored)
{
  Entry *entries;

  PetscFunctionBegin;
  PetscCall(PetscNew(&stored->tree));
  PetscCall(PetscMalloc2(stored->cells, &stored->tree->cells, 2 * (size_t)stored->cells, &stored->tree->nodes));
  PetscCall(PetscCalloc1(stored->cells, &entries));
  for (PetscInt cell = 0; cell < stored->cells; cell++) entries[cell].cell = cell;
  if (stored->cells) Build(stored, stored->tree->nodes, entries, stored->cells);
  for (PetscInt i = 0; i < stored->cells; i++) stored->tree->cells[i] = entries[i].cell;
  PetscCall(PetscFree(entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCellTreeDestroy(TFCellTree **tree)
{
  PetscFunctionBegin;
  if (!*tree) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(NULL, "%lld searches entered %lld nodes of the tree\n", (long long)(*tree)->searches,
                      (long long)(*tree)->visits));
  PetscCall(PetscFree2((*tree)->cells, (*tree)->nodes));
  PetscCall(PetscFree(*tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Position(const TFStored *stored, PetscInt cell, const PetscReal xi[3], PetscReal x[3])
{
  PetscReal line[TF_MAX_NODES], rows[3][TF_MAX_NODES];

  for (PetscInt i = 0; i <= stored->order; i++) line[i] = (PetscReal)i / (PetscReal)stored->order;
  for (PetscInt d = 0; d < stored->dim; d++) TFLagrangeValues(stored->order + 1, line, xi[d], rows[d]);
  TFCombineAlongAxes((TFGrid){stored->dim, stored->order + 1, stored->dim}, rows, PointsOf(stored, cell), x);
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
  PetscReal reach; /* as a share of a cell's size */
  PetscInt cell;
  PetscReal xi[3], distance;
} Search;

/* Of the cells that share a point the first wins, whichever of them a rank keeps besides. */
static void TryCell(const TFStored *stored, PetscInt cell, PetscReal size, Search *search)
{
  PetscReal xi[3], distance = Approach(stored, cell, search->x, xi);

  if (distance <= ON_FACE * size) distance = 0;
  if (!(distance <= search->reach * size) || distance > search->distance) return;
  if (distance == search->distance && cell > search->cell) return;
  search->cell = cell;
  search->distance = distance;
  memcpy(search->xi, xi, sizeof xi);
}

/* The nearer child goes first, which mostly rules out the other. The margin exceeds that of TryCell(), so that the
   round-off of a tree, which differs between ranks, never decides. */
static void Descend(const TFStored *stored, const Node *node, const PetscInt cells[], PetscInt count, Search *search)
{
  const PetscInt half = count / 2;
  const Node *children[2] = {node + 1, node + 2 * half};
  PetscReal gaps[2];

  stored->tree->visits++;
  if (count == 1) {
    TryCell(stored, cells[0], node->size, search);
    return;
  }
  for (int c = 0; c < 2; c++) gaps[c] = TFSlabsGap(&children[c]->slabs, stored->dim, search->x);
  for (int i = 0, c = gaps[1] < gaps[0]; i < 2; i++, c = !c)
    if (gaps[c] <= PetscMin(search->distance, search->reach * children[c]->size) + 2 * ON_FACE * children[c]->size)
      Descend(stored, children[c], cells + c * half, c ? count - half : half, search);
}

PetscReal TFCellTreeFind(const TFStored *stored, const PetscReal x[3], PetscInt *cell, PetscReal xi[3])
{
  TFCellTree *tree = stored->tree;
  Search search = {.x = x, .cell = -1, .distance = INFINITY};

  tree->searches++;
  if (stored->cells) Descend(stored, tree->nodes, tree->cells, stored->cells, &search);
  search.reach = TF_REACH;
  if (stored->cells && search.cell < 0) Descend(stored, tree->nodes, tree->cells, stored->cells, &search);
  *cell = search.cell;
  memcpy(xi, search.xi, sizeof search.xi);
  return search.distance;
}
