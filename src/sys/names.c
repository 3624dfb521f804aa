/* The life of the names, which a flow shares with its parts. */
#include "sys/names.h"
#include "sys/pointer.h"

#define KEY "TFNames"

TFNames *TFNamesOf(PetscObject object)
{
  return TFQueryPointer(object, KEY);
}

PetscErrorCode TFNamesShare(PetscObject object, TFNames *names)
{
  TFNames *old = TFNamesOf(object);

  PetscFunctionBegin;
  if (names) names->references++;
  PetscCall(TFComposePointer(object, KEY, names));
  PetscCall(TFNamesRelease(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNamesRelease(TFNames **pointer)
{
  TFNames *names = *pointer;

  PetscFunctionBegin;
  *pointer = NULL;
  if (!names || --names->references > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (TFNamedConstant *constant; (constant = names->constants);) {
    names->constants = constant->next;
    PetscCall(PetscFree(constant->formula));
    PetscCall(PetscFree(constant));
  }
  for (TFNamedColumn *column; (column = names->columns);) {
    names->columns = column->next;
    PetscCall(PetscFree(column->knots));
    PetscCall(PetscFree(column));
  }
  for (int i = 0; i < names->tableCount; i++) PetscCall(PetscFree(names->tables[i]));
  PetscCall(PetscFree(names->tables));
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A misspelt name would else leave the old value in force without a word. */
PetscErrorCode TFNamesWarnIfIdle(PetscObject object)
{
  const TFNames *names = TFNamesOf(object);

  PetscFunctionBegin;
  if (!names) PetscFunctionReturn(PETSC_SUCCESS);
  for (const TFNamedConstant *constant = names->constants; constant; constant = constant->next)
    if (!constant->used) PetscCall(TFWarn(object, TF_CONSTANTS_OPTION ": no formula uses %s", constant->name));
  for (int i = 0; i < names->tableCount; i++) {
    const TFNamedColumn *column = names->columns;

    while (column && column->path != names->tables[i]) column = column->next;
    if (!column) PetscCall(TFWarn(object, TF_TABLES_OPTION ": no formula uses a column of '%s'", names->tables[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFNamesDescribe(PetscObject object, TFDescription *description)
{
  const TFNames *names = TFNamesOf(object);

  if (!names) return;
  for (const TFNamedConstant *constant = names->constants; constant; constant = constant->next)
    TFDescribe(description, "constant %s: %s\n", constant->name, TFNumber(constant->value));
  for (const TFNamedColumn *column = names->columns; column; column = column->next) {
    TFDescribe(description, "column %s: ", column->name);
    TFColumnDescribe(column, description);
    TFDescribe(description, "\n");
  }
}
