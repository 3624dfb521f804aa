/* One formula in x, y, z and t, which muParser evaluates. */
#pragma once

#include "sys/names.h"
#include <muParserDLL.h>

#define TF_OPTION_SIZE     256
#define TF_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

typedef struct {
  char option[TF_OPTION_SIZE], *text; /* the option is the one that gave the text */
  muParserHandle_t parser;
  TFNames *names; /* the owner's, or NULL */
} TFExpression;

/* The expression will read x, y, z and t from `variables`. It knows the owner's constants and tables, and is
   collective if it names a column. A fault is blamed on the expression's option. */
PetscErrorCode TFExpressionCompile(PetscObject owner, TFExpression *expression, const char text[], double variables[4]);
PetscErrorCode TFExpressionRelease(TFExpression *expression);
/* A line for each constant and column that one of these, which have one owner, uses. */
void TFExpressionsDescribeNames(PetscInt count, const TFExpression expressions[], TFDescription *description);
/* The name of a coordinate that it uses and that a grid of this dimension lacks, or NULL. */
const char *TFExpressionFindIdleCoordinate(const TFExpression *expression, PetscInt dim);
/* The name of a variable that it uses and whose letter is not among those given, or NULL. */
const char *TFExpressionFindOtherVariable(const TFExpression *expression, const char letters[]);
