/* The names that a user adds to formulas: constants, and the columns of tables. */
#pragma once

#include "sys/table.h"

#define TF_CONSTANTS_OPTION "-tf_constants"
#define TF_TABLES_OPTION    "-tf_tables"

/* Parsers keep the addresses of these two, so they never move. */
typedef struct TFNamedConstant {
  char name[TF_WORD_SIZE], *formula;
  double value;
  PetscBool known, used; /* it is known once it has its value */
  struct TFNamedConstant *next;
} TFNamedConstant;

typedef struct TFNamedColumn {
  char name[TF_WORD_SIZE], *path;
  PetscInt count;
  TFKnot *knots;
  struct TFNames *names;
  struct TFNamedColumn *next;
} TFNamedColumn;

typedef struct TFNames {
  int references; /* by objects and by expressions */
  TFNamedConstant *constants;
  TFNamedColumn *columns; /* those that formulas have asked for */
  int tableCount;
  char **tables;                /* their paths */
  PetscBool outside;            /* the formula that is being evaluated has left the times of a column */
  char excuse[TF_MESSAGE_SIZE]; /* for the first that did */
} TFNames;

/* Those of an object's formulas, or NULL. */
TFNames *TFNamesOf(PetscObject object);
/* Gives an object these names in place of its own. With NULL it has none. */
PetscErrorCode TFNamesShare(PetscObject object, TFNames *names);
PetscErrorCode TFNamesRelease(TFNames **names);
PetscErrorCode TFNamesWarnIfIdle(PetscObject object);
/* As entries of a set-up. */
void TFNamesDescribe(PetscObject object, TFDescription *description);

/* These two need an object that has names. A constant that comes again is replaced where it stands. */
PetscErrorCode TFConstantsAdd(PetscObject object, const char definitions[]);
PetscErrorCode TFTablesAdd(PetscObject object, const char path[]);

/* Reads the column of that name from the tables, unless that is done. NULL if none has it. Collective. */
PetscErrorCode TFColumnFind(PetscObject object, const char name[], TFNamedColumn **column);
/* Appends the names of all the tables' columns. Collective. */
PetscErrorCode TFColumnsList(PetscObject object, char list[TF_MESSAGE_SIZE]);
/* For muParser. Outside the column's times it is NaN, and sets `outside`. */
double TFColumnValue(void *column, double t);
void TFColumnDescribe(const TFNamedColumn *column, TFDescription *description);
/* To end a message about a value that is not finite: "", or the column whose times a formula has left on this rank. */
const char *TFColumnsExcuse(PetscObject object);
