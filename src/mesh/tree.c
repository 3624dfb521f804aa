/* Building and searching a k-d tree. */
#include "mesh/tree.h"

/* Ranges of at most so many points are left unsorted. */
#define LEAF 8

static PetscReal Coordinate(const TFTree *tree, PetscInt entry, int axis)
{
  return tree->x[3 * (size_t)tree->order[entry] + axis];
}

/* Finds the box of a range, and gives its widest axis. */
static int Enclose(const TFTree *tree, PetscInt first, PetscInt end, PetscReal least[3], PetscReal most[3])
{
  int widest = 0;

  for (int d = 0; d < 3; d++) most[d] = -(least[d] = INFINITY);
  for (PetscInt i = first; i < end; i++)
    for (int d = 0; d < PetscMin(tree->dim, 3); d++) {
      least[d] = PetscMin(least[d], Coordinate(tree, i, d));
      most[d] = PetscMax(most[d], Coordinate(tree, i, d));
    }
  for (int d = 1; d < PetscMin(tree->dim, 3); d++)
    if (most[d] - least[d] > most[widest] - least[widest]) widest = d;
  return widest;
}

/* Hoare's selection. Its pivots are scattered, since regular patterns of points would make it quadratic. */
static void SelectMedian(const TFTree *tree, int axis, PetscInt first, PetscInt last, PetscInt middle)
{
  for (uint64_t state = 1; first < last; state = state * 6364136223846793005U + 1442695040888963407U) {
    const PetscReal pivot = Coordinate(tree, first + (PetscInt)((state >> 24) % (uint64_t)(last - first + 1)), axis);
    PetscInt i = first, j = last;

    for (PetscInt held; i <= j; i++, j--) {
      while (Coordinate(tree, i, axis) < pivot) i++;
      while (Coordinate(tree, j, axis) > pivot) j--;
      if (i > j) break;
      held = tree->order[i];
      tree->order[i] = tree->order[j];
      tree->order[j] = held;
    }
    if (j < middle) first = i;
    if (middle < i) last = j;
  }
}

static void Grow(const TFTree *tree, PetscInt node, PetscInt first, PetscInt end)
{
  const PetscInt middle = first + (end - first) / 2;

  if (end - first <= LEAF) return;
  SelectMedian(tree, Enclose(tree, first, end, tree->boxes[node][0], tree->boxes[node][1]), first, end - 1, middle);
  Grow(tree, 2 * node + 1, first, middle);
  Grow(tree, 2 * node + 2, middle, end);
}

PetscErrorCode TFTreeCreate(PetscInt dim, PetscInt n, const PetscReal x[], TFTree *tree)
{
  PetscFunctionBegin;
  *tree = (TFTree){.x = x, .dim = dim};
  PetscCall(PetscMalloc2(n, &tree->order, 2 * (n / LEAF) + 1, &tree->boxes));
  for (PetscInt p = 0; p < n; p++, x += 3)
    if (isfinite(x[0]) && (dim < 2 || isfinite(x[1])) && (dim < 3 || isfinite(x[2]))) tree->order[tree->count++] = p;
  Grow(tree, 0, 0, tree->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTreeDestroy(TFTree *tree)
{
  return PetscFree2(tree->order, tree->boxes);
}

static PetscBool Meets(const TFTree *tree, PetscInt node, const TFSlabs *slabs)
{
  for (int d = 0; d < PetscMin(tree->dim, 3); d++) {
    PetscReal least = 0, most = 0;

    for (int i = 0; i < PetscMin(tree->dim, 3); i++) {
      const PetscReal normal = slabs->normal[d][i];

      least += normal * tree->boxes[node][normal < 0][i];
      most += normal * tree->boxes[node][normal >= 0][i];
    }
    if (least > slabs->upper[d] || most < slabs->lower[d]) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscInt *Collect(const TFTree *tree, PetscInt node, PetscInt first, PetscInt end, const TFSlabs *slabs,
                         PetscInt *found)
{
  const PetscInt middle = first + (end - first) / 2;

  if (end - first > LEAF) {
    if (!Meets(tree, node, slabs)) return found;
    return Collect(tree, 2 * node + 2, middle, end, slabs, Collect(tree, 2 * node + 1, first, middle, slabs, found));
  }
  for (PetscInt i = first; i < end; i++)
    if (TFSlabsGap(slabs, tree->dim, tree->x + 3 * (size_t)tree->order[i]) <= 0) *found++ = tree->order[i];
  return found;
}

PetscInt TFTreeFind(const TFTree *tree, const TFSlabs *slabs, PetscInt found[])
{
  return (PetscInt)(Collect(tree, 0, 0, tree->count, slabs, found) - found);
}
