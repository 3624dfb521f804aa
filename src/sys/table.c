/* Tables over time, as loggers and spreadsheets save them. */
#include "sys/table.h"
#include "sys/csv.h"
#include <ctype.h>

#define MAX_ROWS (1 << 24)

enum { VALUE, TIME, T, NAMES };

/* Blanks are tried last, as they also part the words of a title such as "Roll over time". */
static void Open(const char path[], const char *const names[], int least, TFCSV *csv)
{
  TFCSVOpenWith(path, names, (TFCSVHeader){least, ",;\t|", PETSC_TRUE}, csv);
  if (csv->separator) return;
  TFCSVClose(csv);
  TFCSVOpenWith(path, names, (TFCSVHeader){least, " ", PETSC_TRUE}, csv);
}

PetscErrorCode TFTableListColumns(const char path[], size_t size, char list[], char complaint[TF_MESSAGE_SIZE])
{
  static const char *const names[] = {"time", "t", NULL};
  TFCSV *csv;

  PetscFunctionBegin;
  PetscCall(PetscNew(&csv));
  Open(path, names, 1, csv);
  if (csv->complaint[0] && !csv->separator)
    TFAppend(TF_MESSAGE_SIZE, complaint, "cannot read '%.300s': %s", path, csv->complaint);
  if (csv->others[0]) TFAppend(size, list, "%s%s", list[0] ? ", " : "", csv->others);
  TFCSVClose(csv);
  PetscCall(PetscFree(csv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRows(TFCSV *csv, int time, TFTableColumn *column)
{
  double cells[NAMES] = {0}, previous = -INFINITY;

  PetscFunctionBegin;
  for (PetscInt capacity = 0; TFCSVNextRow(csv, cells); previous = cells[time]) {
    if (isnan(cells[time]) || isnan(cells[VALUE]))
      TFCSVComplain(csv, "the column %s has no value", csv->names[isnan(cells[time]) ? time : VALUE]);
    else if (cells[time] <= previous)
      TFCSVComplain(csv, "the times must rise, but %s follows %s", TFNumber(cells[time]), TFNumber(previous));
    else if (column->count == MAX_ROWS) TFCSVComplain(csv, "a table may have at most %d rows", MAX_ROWS);
    if (csv->complaint[0]) break;
    if (column->count == capacity) {
      capacity = 2 * capacity + 1;
      PetscCall(PetscRealloc(capacity * sizeof *column->knots, &column->knots));
    }
    column->knots[column->count++] = (TFKnot){.t = cells[time], .value = cells[VALUE]};
  }
  if (column->count < 2) TFCSVComplain(csv, "a table needs at least two rows");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTableReadColumn(const char path[], const char name[], TFTableColumn *column)
{
  char lower[TF_WORD_SIZE] = "";
  const char *const names[NAMES + 1] = {lower, "time", "t"};
  TFCSV *csv;

  PetscFunctionBegin;
  *column = (TFTableColumn){0};
  for (size_t i = 0; name[i] && i + 1 < sizeof lower; i++) lower[i] = (char)tolower((unsigned char)name[i]);
  PetscCall(PetscNew(&csv));
  Open(path, names, 2, csv);
  if (TFCSVHas(csv, VALUE)) PetscCall(ReadRows(csv, TFCSVHas(csv, TIME) ? TIME : T, column));
  if (csv->complaint[0] && (csv->separator || csv->lines.failure))
    TFAppend(TF_MESSAGE_SIZE, column->complaint, "cannot read '%.300s': %s", path, csv->complaint);
  TFCSVClose(csv);
  PetscCall(PetscFree(csv));
  PetscFunctionReturn(PETSC_SUCCESS);
}
