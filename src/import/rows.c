/* The rows of a CSV file as states. */
#include "sys/csv.h"
#include "import/lattice.h"

/* A density and a pressure that are both given may disagree by this share of the density, as rounded numbers do. */
#define ROUNDING 1e-3

/* The names of the columns are the coordinates, those for all fluids, three that a sample has but that tell nothing
   new, and the model's fields. */
enum {
  X,
  COMMON_P = 3,
  COMMON_U,
  COMMON_T = COMMON_U + 3,
  TROUBLED,
  MEAN_RHO,
  LAST_ALPHA,
  FIELDS,
  NAMES = FIELDS + TF_MAX_FIELDS
};

TFRecordLayout TFRecordLayoutOf(TFModel model)
{
  TFRecordLayout record = {.fields = model->fields};
  PetscInt columns[TF_MAX_FIELDS];

  for (PetscInt i = 0, count = TFModelColumns(model, columns); i < count; i++) {
    const TFFieldKind kind = model->fields->field[columns[i]].kind;

    if (kind != TF_FIELD_TEMPERATURE && (kind != TF_FIELD_PRESSURE || model->energy >= 0))
      record.field[record.size++] = columns[i];
  }
  return record;
}

/* The name of the column that gives each field, or -1. */
typedef struct {
  int of[TF_MAX_FIELDS];
} Columns;

static int Either(const TFCSV *csv, int own, int common)
{
  return TFCSVHas(csv, own) ? own : common >= 0 && TFCSVHas(csv, common) ? common : -1;
}

static void Require(TFCSV *csv, PetscBool present, int name, int other)
{
  const char *const *names = csv->names;

  if (!present)
    TFCSVComplain(csv, "the column %s%s%s is missing%s%s", names[name], other < 0 ? "" : " or ",
                  other < 0 ? "" : names[other], csv->others[0] ? "; unknown columns are " : "", csv->others);
}

/* A phase's own column comes before the common one, since `p` may be the mixture's. */
static Columns ChooseColumns(TFCSV *csv, TFModel model, const TFRecordLayout *record, char warning[TF_MESSAGE_SIZE])
{
  const TFFields *fields = model->fields;
  PetscBool moving = (PetscBool)(csv->others[0] != 0); /* an unknown column may well be a velocity */
  Columns columns = {0};

  for (int d = 0; d < model->dim; d++) Require(csv, TFCSVHas(csv, X + d), X + d, -1);
  for (int f = 0; f < fields->count; f++) {
    const TFField *field = &fields->field[f];
    const int velocity = field->kind == TF_FIELD_VELOCITY ? COMMON_U + (int)field->axis : -1;

    columns.of[f] = Either(csv, FIELDS + f, field->kind == TF_FIELD_PRESSURE ? COMMON_P : velocity);
    if (field->kind == TF_FIELD_TEMPERATURE)
      columns.of[f] = TFModelUsesField(model, f) ? Either(csv, FIELDS + f, COMMON_T) : -1;
    /* Beside `rho`, it is the mixture's for sure. */
    if (model->energy < 0 && columns.of[f] == COMMON_P && TFCSVHas(csv, MEAN_RHO) &&
        TFCSVHas(csv, FIELDS + (int)fields->of[field->fluid].rho))
      columns.of[f] = -1;
    if (velocity >= 0 && columns.of[f] >= 0) moving = PETSC_TRUE;
  }
  for (PetscInt i = 0; i < record->size; i++) {
    const int f = (int)record->field[i];
    const TFField *field = &fields->field[f];
    const PetscBool given = (PetscBool)(columns.of[f] >= 0);

    if (field->kind == TF_FIELD_VELOCITY)
      Require(csv, (PetscBool)(given || !moving), FIELDS + f, COMMON_U + (int)field->axis);
    else if (field->kind == TF_FIELD_DENSITY && model->energy < 0) {
      const int p = (int)fields->of[field->fluid].p;

      Require(csv, (PetscBool)(given || columns.of[p] >= 0), FIELDS + f, FIELDS + p);
    } else if (field->kind == TF_FIELD_DENSITY && model->eos[field->fluid]->ops->temperature && model->caloric) {
      const int T = (int)fields->of[field->fluid].temperature;

      Require(csv, (PetscBool)(given || columns.of[T] >= 0), FIELDS + f, FIELDS + T);
    } else Require(csv, given, FIELDS + f, field->kind == TF_FIELD_PRESSURE ? COMMON_P : -1);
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
  const char *const *names = csv->names;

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

/* The same with a temperature, which an absent fluid need not have. */
static PetscErrorCode FindDensityAtTemperature(TFCSV *csv, TFEOS eos, int rho, int T, PetscReal p, PetscReal alpha,
                                               const double cells[], PetscReal *density)
{
  const char *const *names = csv->names;

  PetscFunctionBeginHot;
  PetscCall(TFEOSDensityAtTemperature(eos, p, cells[T], density));
  if (alpha > TF_FILTERED_BELOW && rho >= 0 && !(fabs(*density - cells[rho]) <= ROUNDING * cells[rho]))
    TFCSVComplain(csv, "%s = %g and %s = %g do not fit this run's equation of state; delete one of the two columns",
                  names[rho], cells[rho], names[T], cells[T]);
  if (rho >= 0) PetscCall(FindDensity(csv, eos, rho, -1, alpha, cells, density));
  else if (!(*density > 0) && alpha > TF_NEGLIGIBLE)
    TFCSVComplain(csv, "the phase cannot have %s = %g at the pressure %g", names[T], cells[T], p);
  else if (!(*density > 0)) *density = eos->rho0 > 0 ? eos->rho0 : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillRecord(TFCSV *csv, TFModel model, const TFRecordLayout *layout, const Columns *columns,
                                 const double cells[], PetscReal record[])
{
  const TFFields *fields = model->fields;
  const int first = columns->of[*layout->field];
  TFState state = {0};

  PetscFunctionBeginHot;
  for (int name = COMMON_P; name < FIELDS + fields->count; name++)
    if ((name < TROUBLED || name >= FIELDS) && !isnan(cells[name]) != !isnan(cells[first]) && TFCSVHas(csv, name))
      TFCSVComplain(csv, "the column %s has no value", csv->names[isnan(cells[name]) ? name : first]);
  for (PetscInt i = 0; i < layout->size; i++) record[i] = NAN;
  if (isnan(cells[first])) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < layout->size; i++) {
    const PetscInt f = layout->field[i], k = fields->field[f].fluid;
    PetscReal *value = &TFValue(&state, f);

    *value = columns->of[f] < 0 ? 0 : cells[columns->of[f]];
    if (fields->field[f].kind == TF_FIELD_FRACTION) {
      *value = TFWithoutRoundOff(*value);
      if (TFFieldFault(fields, &state, f))
        TFCSVComplain(csv, "%s = %.10g %s", fields->field[f].name, *value, TFFieldFault(fields, &state, f));
    }
    /* A model that omits a phase shows it with no pressure, and has no use for its density. */
    if (fields->field[f].kind == TF_FIELD_DENSITY && model->caloric && columns->of[fields->of[k].temperature] >= 0)
      PetscCall(FindDensityAtTemperature(csv, model->eos[k], columns->of[f], columns->of[fields->of[k].temperature],
                                         cells[columns->of[fields->of[k].p]], TFFraction(fields, &state, k), cells,
                                         value));
    else if (fields->field[f].kind == TF_FIELD_DENSITY)
      PetscCall(FindDensity(csv, model->eos[k], columns->of[f], model->energy < 0 ? columns->of[fields->of[k].p] : -1,
                            model->mass[k] < 0 ? 0 : TFFraction(fields, &state, k), cells, value));
    record[i] = *value;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows are copied once more on their way to the ranks, and finding their grid takes 8 bytes for each. */
static PetscErrorCode Grow(TFCSV *csv, TFRows *rows)
{
  const size_t rowBytes = sizeof(PetscReal) * (rows->dim + rows->record.size);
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
  const char *names[NAMES + 1] = {"x", "y", "z", "p", "u_x", "u_y", "u_z", "\n", "troubled", "rho", "\n"};
  char last[16] = "";
  double cells[NAMES] = {0}, beyond[3] = {0};
  Columns columns;
  TFCSV *csv;

  PetscFunctionBegin;
  PetscCall(PetscNew(&csv));
  /* No table has auxiliary fields, and no header has a name with a line break. */
  for (PetscInt f = 0; f < model->fields->count; f++)
    names[FIELDS + f] = model->fields->field[f].kind == TF_FIELD_AUXILIARY ? "\n" : model->fields->field[f].name;
  TFAppend(sizeof last, last, "alpha%d", (int)model->fluids);
  if (model->caloric) {
    names[COMMON_T] = "temperature";
    names[LAST_ALPHA] = last;
  }
  TFCSVOpen(path, names, csv);
  rows->dim = model->dim;
  rows->record = TFRecordLayoutOf(model);
  columns = ChooseColumns(csv, model, &rows->record, rows->warning);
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
    PetscCall(FillRecord(csv, model, &rows->record, &columns, cells, TFRowAt(rows, rows->count) + rows->dim));
    rows->line[rows->count++] = (PetscInt)PetscMin(csv->lines.number, PETSC_INT_MAX);
  }
  if (!rows->count) TFCSVComplain(csv, "no rows follow the header");
  TFAppend(TF_MESSAGE_SIZE, rows->complaint, "%s", csv->complaint);
  TFCSVClose(csv);
  PetscCall(PetscFree(csv));
  PetscFunctionReturn(PETSC_SUCCESS);
}
