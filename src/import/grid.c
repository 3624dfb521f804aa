/* The regular grid on which rows in any order lie. It sorts nothing, so its time is linear in the rows. */
#include "import/lattice.h"

/* A rounded coordinate may miss its place by this share of the spacing. */
#define MISS 0.05
/* With so many slots to a row, two lines of a grid never fall into the same slot or into neighbours. */
#define SLOTS_PER_ROW 4

#define Complain(rows, ...) TFAppend(TF_MESSAGE_SIZE, (rows)->complaint, __VA_ARGS__)

static size_t SlotOf(PetscReal share, size_t slots)
{
  return (size_t)(share * (PetscReal)(slots - 1));
}

/* Counts the lines of the grid along an axis, as the runs of slots that hold a coordinate. */
static PetscErrorCode CountLines(const TFRows *rows, PetscInt d, PetscReal least, PetscReal most, PetscInt *count)
{
  const size_t slots = SLOTS_PER_ROW * (size_t)rows->count;
  unsigned char *taken;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(slots, &taken));
  for (PetscInt r = 0; r < rows->count; r++) taken[SlotOf((TFRowAt(rows, r)[d] - least) / (most - least), slots)] = 1;
  *count = 1;
  for (size_t s = 1; s < slots; s++) *count += taken[s] && !taken[s - 1];
  PetscCall(PetscFree(taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Ascending(const void *a, const void *b)
{
  return (*(const PetscReal *)a > *(const PetscReal *)b) - (*(const PetscReal *)a < *(const PetscReal *)b);
}

/* Only this complaint needs the coordinates in order. */
static PetscErrorCode ComplainOfSpacing(TFRows *rows, PetscInt d)
{
  PetscInt widest = 1;
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(rows->count, &x));
  for (PetscInt r = 0; r < rows->count; r++) x[r] = TFRowAt(rows, r)[d];
  qsort(x, rows->count, sizeof *x, Ascending);
  for (PetscInt r = 2; r < rows->count; r++)
    if (x[r] - x[r - 1] > x[widest] - x[widest - 1]) widest = r;
  Complain(rows, "its points are not on a regular grid, or that has a hole: the widest gap is from %c = %.9g to %.9g",
           (char)('x' + d), x[widest - 1], x[widest]);
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal PlaceOf(const TFPointGrid *grid, PetscInt d, const PetscReal x[])
{
  return grid->count[d] > 1 ? (x[d] - grid->first[d]) / grid->spacing[d] : 0;
}

static PetscErrorCode FindAxis(TFRows *rows, PetscInt d, TFPointGrid *grid)
{
  PetscReal least = INFINITY, most = -INFINITY;
  PetscBool regular;

  PetscFunctionBegin;
  for (PetscInt r = 0; r < rows->count; r++) {
    least = PetscMin(least, TFRowAt(rows, r)[d]);
    most = PetscMax(most, TFRowAt(rows, r)[d]);
  }
  grid->first[d] = least;
  if (most - least <= 1e-14 * fabs(most)) PetscFunctionReturn(PETSC_SUCCESS);
  regular = (PetscBool)(most - least > 1e-290 && most - least < 1e290);
  if (regular) PetscCall(CountLines(rows, d, least, most, &grid->count[d]));
  regular = (PetscBool)(grid->count[d] > 1);
  if (regular) grid->spacing[d] = (most - least) / (PetscReal)(grid->count[d] - 1);
  for (PetscInt r = 0; regular && r < rows->count; r++) {
    const PetscReal place = PlaceOf(grid, d, TFRowAt(rows, r));

    regular = (PetscBool)(fabs(place - round(place)) <= MISS);
  }
  if (!regular) PetscCall(ComplainOfSpacing(rows, d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ComplainOfHole(TFRows *rows, const TFPointGrid *grid, PetscInt point)
{
  PetscReal x[3];

  for (PetscInt d = 0; d < grid->dim; point /= grid->count[d++])
    x[d] = grid->first[d] + grid->spacing[d] * (PetscReal)(point % grid->count[d]);
  Complain(rows, "its grid has a hole: no row is at the point (%s)", TFPoint(grid->dim, x));
}

/* Scattered points span a huge grid, but if there is a hole then there is one among the first count + 1 points. */
PetscErrorCode TFRowsFindGrid(TFRows *rows, TFPointGrid *grid)
{
  double points = 1;

  PetscFunctionBegin;
  *grid = (TFPointGrid){.dim = rows->dim, .count = {1, 1, 1}};
  for (PetscInt d = 0; d < rows->dim; points *= (double)grid->count[d++]) {
    PetscCall(FindAxis(rows, d, grid));
    if (rows->complaint[0]) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(rows->count + 1, &rows->row));
  for (PetscInt p = 0; p <= rows->count; p++) rows->row[p] = -1;
  for (PetscInt r = 0; r < rows->count && !rows->complaint[0]; r++) {
    double point = 0;

    for (PetscInt d = rows->dim - 1; d >= 0; d--)
      point = point * (double)grid->count[d] + round(PlaceOf(grid, d, TFRowAt(rows, r)));
    if (point > (double)rows->count) continue;
    if (rows->row[(PetscInt)point] >= 0)
      Complain(rows, "lines %" PetscInt_FMT " and %" PetscInt_FMT " are both at the point (%s)",
               rows->line[rows->row[(PetscInt)point]], rows->line[r], TFPoint(rows->dim, TFRowAt(rows, r)));
    rows->row[(PetscInt)point] = r;
  }
  for (PetscInt p = 0; p <= rows->count && (double)p < points && !rows->complaint[0]; p++)
    if (rows->row[p] < 0) ComplainOfHole(rows, grid, p);
  PetscFunctionReturn(PETSC_SUCCESS);
}
