/* The rows of a CSV file as states. */
#include "import/csv.h"
#include "import/lattice.h"

/* A density and a pressure that are both given may disagree by this share of the density, as rounded numbers do. */
#define ROUNDING 1e-3

enum { X, ALPHA = 3, RHO, P = RHO + 2, COMMON_P = P + 2, U, COMMON_U = U + 6, TROUBLED = COMMON_U + 3, NAMES };
static const char *const names[NAMES + 1] = {"x",    "y",   "z",    "alpha1", "rho1",    "rho2", "p1",
                                             "p2",   "p",   "u1_x", "u1_y",   "u1_z",    "u2_x", "u2_y",
                                             "u2_z", "u_x", "u_y",  "u_z",    "troubled"};

/* The column that gives each field, or -1. */
typedef struct {
  int rho[2], p[2], u[2][3];
} Columns;

static int Either(const TFCSV *csv, int own, int common)
{
  return TFCSVHas(csv, own) ? own : common >= 0 && TFCSVHas(csv, common) ? common : -1;
}

static void Require(TFCSV *csv, PetscBool present, int name, int other)
{
  if (!present)
    TFCSVComplain(csv, "the column %s%s%s is missing%s%s", names[name], other < 0 ? "" : " or ",
                  other < 0 ? "" : names[other], csv->others[0] ? "; unknown columns are " : "", csv->others);
}

/* A phase's own column comes before the common one, since `p` may be the mixture's. */
static Columns ChooseColumns(TFCSV *csv, PetscInt dim, char warning[TF_MESSAGE_SIZE])
{
  PetscBool moving = (PetscBool)(csv->others[0] != 0); /* an unknown column may well be a velocity */
  Columns columns = {0};

  for (int d = 0; d < dim; d++) Require(csv, TFCSVHas(csv, X + d), X + d, -1);
  Require(csv, TFCSVHas(csv, ALPHA), ALPHA, -1);
  for (int name = U; name < TROUBLED; name++) moving = (PetscBool)(moving || TFCSVHas(csv, name));
  for (int k = 0; k < 2; k++) {
    columns.rho[k] = Either(csv, RHO + k, -1);
    columns.p[k] = Either(csv, P + k, COMMON_P);
    Require(csv, (PetscBool)(columns.rho[k] >= 0 || columns.p[k] >= 0), RHO + k, P + k);
    for (int d = 0; d < dim; d++) {
      columns.u[k][d] = Either(csv, U + 3 * k + d, COMMON_U + d);
      Require(csv, (PetscBool)(columns.u[k][d] >= 0 || !moving), U + 3 * k + d, COMMON_U + d);
    }
  }
  if (!moving) TFAppend(TF_MESSAGE_SIZE, warning, "has no columns u1_x ... or u_x ..., so the fluid is at rest");
  if (csv->others[0]) TFAppend(TF_MESSAGE_SIZE, warning, "has unknown columns, which are not used: %s", csv->others);
  return columns;
}

/* In a liquid the pressure is by far the sharper of the two, so it counts where they agree. Where they do not, one has
   been edited, or is from another equation of state. */
static PetscErrorCode FindDensity(TFCSV *csv, TFEOS eos, int rho, int p, PetscReal alpha, const double cells[],
                                  PetscReal *density)
{
  PetscFunctionBeginHot;
  *density = NAN;
  if (p >= 0) PetscCall(TFEOSDensity(eos, cells[p], density));
  if (rho < 0) {
    if (!(*density > 0 && isfinite(*density)))
      TFCSVComplain(csv, "%s = %g is not a pressure that the phase can have", names[p], cells[p]);
  } else if (!(cells[rho] > 0)) TFCSVComplain(csv, "%s = %g is not a positive density", names[rho], cells[rho]);
  else if (!(fabs(*density - cells[rho]) <= ROUNDING * cells[rho])) {
    if (p >= 0 && alpha > TF_FILTERED_BELOW)
      TFCSVComplain(csv, "%s = %g and %s = %g do not fit this run's equation of state; delete one of the two columns",
                    names[rho], cells[rho], names[p], cells[p]);
    *density = cells[rho];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillRecord(TFCSV *csv, TFModel model, const Columns *columns, const double cells[],
                                 PetscReal record[])
{
  const PetscInt dim = model->dim;

  PetscFunctionBeginHot;
  record[0] = TFWithoutRoundOff(cells[ALPHA]);
  for (int name = ALPHA; name < TROUBLED; name++)
    if (!isnan(cells[name]) != !isnan(cells[ALPHA]) && TFCSVHas(csv, name))
      TFCSVComplain(csv, "the column %s has no value", names[isnan(cells[name]) ? name : ALPHA]);
  for (PetscInt f = 0; isnan(record[0]) && f < TFRecordSize(dim); f++) record[f] = NAN;
  if (isnan(record[0])) PetscFunctionReturn(PETSC_SUCCESS);
  if (record[0] < 0 || record[0] > 1) TFCSVComplain(csv, "alpha1 = %.10g lies outside [0, 1]", record[0]);
  for (int k = 0; k < 2; k++) {
    /* A model that omits a phase shows it with no pressure, and has no use for its density. */
    const PetscReal share = model->mass[k] < 0 ? 0 : k ? 1 - record[0] : record[0];

    PetscCall(FindDensity(csv, model->eos[k], columns->rho[k], columns->p[k], share, cells, &record[1 + k]));
    for (PetscInt d = 0; d < dim; d++) record[3 + k * dim + d] = columns->u[k][d] < 0 ? 0 : cells[columns->u[k][d]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows are copied once more on their way to the ranks, and finding their grid takes 8 bytes for each. */
static PetscErrorCode Grow(TFCSV *csv, TFRows *rows)
{
  const size_t rowBytes = sizeof(PetscReal) * (rows->dim + TFRecordSize(rows->dim));
  char shortage[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (rows->count == TF_MAX_CSV_ROWS) TFCSVComplain(csv, "a file may have at most %d rows", TF_MAX_CSV_ROWS);
  rows->capacity = PetscMin(rows->count + rows->count / 4 + 1024, TF_MAX_CSV_ROWS);
  if (rows->count)
    PetscCall(
        TFFindShortage(PETSC_COMM_SELF, (double)rows->capacity * (double)(2 * rowBytes + 8), "reading on", shortage));
  if (shortage[0]) TFCSVComplain(csv, "%s", shortage);
  if (csv->complaint[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc(rowBytes * rows->capacity, &rows->values));
  PetscCall(PetscRealloc(sizeof(PetscInt) * rows->capacity, &rows->line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRowsRead(TFModel model, const char path[], TFRows *rows)
{
  double cells[NAMES] = {0}, beyond[3] = {0};
  Columns columns;
  TFCSV *csv;

  PetscFunctionBegin;
  PetscCall(PetscNew(&csv));
  TFCSVOpen(path, names, csv);
  rows->dim = model->dim;
  columns = ChooseColumns(csv, rows->dim, rows->warning);
  while (TFCSVNextRow(csv, cells)) {
    if (rows->count == rows->capacity) PetscCall(Grow(csv, rows));
    if (csv->complaint[0]) break;
    for (PetscInt d = 0; d < 3; d++) {
      if (!rows->count) beyond[d] = cells[X + d];
      if (isnan(cells[X + d])) TFCSVComplain(csv, "the column %s has no value", names[X + d]);
      if (d < rows->dim) TFRowAt(rows, rows->count)[d] = cells[X + d];
      else if (cells[X + d] != beyond[d])
        TFCSVComplain(csv, "%s varies, but the grid is %dD", names[X + d], (int)rows->dim);
    }
    PetscCall(FillRecord(csv, model, &columns, cells, TFRowAt(rows, rows->count) + rows->dim));
    rows->line[rows->count++] = (PetscInt)PetscMin(csv->lines.number, PETSC_INT_MAX);
  }
  if (!rows->count) TFCSVComplain(csv, "no rows follow the header");
  TFAppend(TF_MESSAGE_SIZE, rows->complaint, "%s", csv->complaint);
  TFCSVClose(csv);
  PetscCall(PetscFree(csv));
  PetscFunctionReturn(PETSC_SUCCESS);
}
