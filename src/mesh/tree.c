/* Building and searching a k-d tree. */
#include "mesh/tree.h"

/* Ranges of at most so many points are left unsorted. */
#define LEAF 8

static PetscReal Coordinate(const TFTree *tree, PetscInt entry, int axis)
{
  return tree->x[3 * (size_t)tree->order[entry] + axis];
}

static int WidestAxis(const TFTree *tree, PetscInt first, PetscInt end)
{
  PetscReal least[3] = {INFINITY, INFINITY, INFINITY}, most[3] = {-INFINITY, -INFINITY, -INFINITY};
  int widest = 0;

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

static void Grow(const TFTree *tree, PetscInt first, PetscInt end)
{
  const PetscInt middle = first + (end - first) / 2;

  if (end - first <= LEAF) return;
  tree->axis[middle] = (unsigned char)WidestAxis(tree, first, end);
  SelectMedian(tree, tree->axis[middle], first, end - 1, middle);
  Grow(tree, first, middle);
  Grow(tree, middle + 1, end);
}

PetscErrorCode TFTreeCreate(PetscInt dim, PetscInt n, const PetscReal x[], TFTree *tree)
{
  PetscFunctionBegin;
  *tree = (TFTree){.x = x, .dim = dim};
  PetscCall(PetscMalloc2(n, &tree->order, n, &tree->axis));
  for (PetscInt p = 0; p < n; p++, x += 3)
    if (isfinite(x[0]) && (dim < 2 || isfinite(x[1])) && (dim < 3 || isfinite(x[2]))) tree->order[tree->count++] = p;
  Grow(tree, 0, tree->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTreeDestroy(TFTree *tree)
{
  return PetscFree2(tree->order, tree->axis);
}

static PetscInt *Collect(const TFTree *tree, PetscInt first, PetscInt end, const PetscReal lower[3],
                         const PetscReal upper[3], PetscInt *found)
{
  if (end - first > LEAF) {
    const PetscInt middle = first + (end - first) / 2, axis = tree->axis[middle];

    if (lower[axis] <= Coordinate(tree, middle, (int)axis)) found = Collect(tree, first, middle, lower, upper, found);
    if (upper[axis] >= Coordinate(tree, middle, (int)axis)) found = Collect(tree, middle + 1, end, lower, upper, found);
    first = middle;
    end = middle + 1;
  }
  for (PetscInt i = first; i < end; i++) {
    int d = 0;

    while (d < tree->dim && Coordinate(tree, i, d) >= lower[d] && Coordinate(tree, i, d) <= upper[d]) d++;
    if (d == tree->dim) *found++ = tree->order[i];
  }
  return found;
}

PetscInt TFTreeFind(const TFTree *tree, const PetscReal lower[3], const PetscReal upper[3], PetscInt found[])
{
  return (PetscInt)(Collect(tree, 0, tree->count, lower, upper, found) - found);
}
