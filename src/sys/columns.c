/* The columns of tables, as functions in formulas. The first rank reads each when a formula first names it. */
#include "sys/names.h"
#include <zlib.h>

/* For differences at the ends, a column reaches so many rows beyond them, but at most that share of its span. */
#define MARGIN_ROWS  20.0
#define MARGIN_SHARE 0.01

static PetscBool IsReader(PetscObject object)
{
  PetscMPIInt rank = 0;

  (void)MPI_Comm_rank(PetscObjectComm(object), &rank);
  return (PetscBool)!rank;
}

PetscErrorCode TFTablesAdd(PetscObject object, const char path[])
{
  char list[TF_MESSAGE_SIZE] = "", complaint[TF_MESSAGE_SIZE] = "";
  TFNames *names = TFNamesOf(object);

  PetscFunctionBegin;
  for (int i = 0; i < names->tableCount; i++)
    if (!strcmp(names->tables[i], path)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsReader(object)) PetscCall(TFTableListColumns(path, sizeof list, list, complaint));
  PetscCall(TFBlameIfAny(object, TF_TABLES_OPTION, complaint));
  PetscCall(PetscRealloc((names->tableCount + 1) * sizeof *names->tables, &names->tables));
  PetscCall(PetscStrallocpy(path, &names->tables[names->tableCount++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFColumnsList(PetscObject object, char list[TF_MESSAGE_SIZE])
{
  const TFNames *names = TFNamesOf(object);
  char complaint[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  for (int i = 0; IsReader(object) && i < names->tableCount; i++)
    PetscCall(TFTableListColumns(names->tables[i], TF_MESSAGE_SIZE, list, complaint));
  PetscCall(TFBlameIfAny(object, TF_TABLES_OPTION, complaint));
  PetscCallMPI(MPI_Bcast(list, TF_MESSAGE_SIZE, MPI_CHAR, 0, PetscObjectComm(object)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOnAllRanks(PetscObject object, const char path[], const char name[], TFTableColumn *read)
{
  MPI_Comm comm = PetscObjectComm(object);

  PetscFunctionBegin;
  *read = (TFTableColumn){0};
  if (IsReader(object)) PetscCall(TFTableReadColumn(path, name, read));
  if (read->complaint[0]) PetscCall(PetscFree(read->knots));
  PetscCall(TFBlameIfAny(object, TF_TABLES_OPTION, read->complaint));
  PetscCallMPI(MPI_Bcast(&read->count, 1, MPIU_INT, 0, comm));
  if (!read->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!read->knots) PetscCall(PetscMalloc1(read->count, &read->knots));
  PetscCallMPI(MPI_Bcast(read->knots, (int)(read->count * sizeof *read->knots), MPI_BYTE, 0, comm));
  PetscCall(TFSplineFit(read->count, read->knots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFColumnFind(PetscObject object, const char name[], TFNamedColumn **result)
{
  TFNames *names = TFNamesOf(object);
  TFNamedColumn **column = &names->columns;

  PetscFunctionBegin;
  while (*column && strcmp((*column)->name, name) != 0) column = &(*column)->next;
  for (int i = *column ? names->tableCount : 0; i < names->tableCount; i++) {
    TFTableColumn read;

    PetscCall(ReadOnAllRanks(object, names->tables[i], name, &read));
    if (!read.count) continue;
    if (*column) PetscCall(PetscFree(read.knots));
    TFCheckOption(object, !*column, TF_TABLES_OPTION, "both '%.200s' and '%.200s' have a column %s; rename one",
                  (*column)->path, names->tables[i], name);
    PetscCall(PetscNew(column));
    **column = (TFNamedColumn){.path = names->tables[i], .count = read.count, .knots = read.knots, .names = names};
    PetscCall(PetscStrncpy((*column)->name, name, TF_WORD_SIZE));
  }
  *result = *column;
  PetscFunctionReturn(PETSC_SUCCESS);
}

double TFColumnValue(void *pointer, double t)
{
  const TFNamedColumn *column = pointer;
  const TFKnot *first = column->knots, *last = first + column->count - 1;
  const double margin = PetscMin(MARGIN_ROWS / (double)(column->count - 1), MARGIN_SHARE) * (last->t - first->t);
  TFNames *names = column->names;

  if (t >= first->t - margin && t <= last->t + margin) return TFSplineValue(column->count, column->knots, t);
  names->outside = PETSC_TRUE;
  if (!names->excuse[0])
    TFAppend(sizeof names->excuse, names->excuse, "; a formula asks for %s(%g), but '%.200s' has the times %g to %g",
             column->name, t, column->path, first->t, last->t);
  return NAN;
}

/* Without the path, as a file that has moved is no change. */
void TFColumnDescribe(const TFNamedColumn *column, TFDescription *description)
{
  uLong checksum = 0;

  for (const TFKnot *knot = column->knots; knot < column->knots + column->count; knot++)
    checksum = crc32(checksum, (const Bytef *)(PetscReal[]){knot->t + 0.0, knot->value + 0.0}, 2 * sizeof knot->t);
  TFDescribe(description, "%" PetscInt_FMT " rows from %g to %g with checksum %08lx", column->count, column->knots->t,
             column->knots[column->count - 1].t, checksum);
}

const char *TFColumnsExcuse(PetscObject object)
{
  const TFNames *names = TFNamesOf(object);

  return names ? names->excuse : "";
}
