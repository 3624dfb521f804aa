/* Named constants, from a list such as H=0.3,k=2*pi/H. */
#include "sys/expression.h"
#include <ctype.h>

#define BLANKS " \t\n"

/* The first comma outside parentheses, or the end. */
static const char *EndOfDefinition(const char *at)
{
  for (int depth = 0; *at && (*at != ',' || depth > 0); at++) depth += (*at == '(') - (*at == ')');
  return at;
}

static PetscErrorCode Define(PetscObject object, const char *start, const char *end)
{
  const int length = (int)strspn(start, TF_NAME_CHARACTERS);
  const char *equals = start + length + strspn(start + length, BLANKS);
  TFNamedConstant **constant = &TFNamesOf(object)->constants;
  char name[TF_WORD_SIZE] = "";

  PetscFunctionBegin;
  TFCheckOption(object, isalpha((unsigned char)*start) && *equals == '=', TF_CONSTANTS_OPTION,
                "'%.*s' is not NAME=VALUE, with a name of letters, digits and _ that begins with a letter%s",
                (int)PetscMin(end - start, 200), start,
                isdigit((unsigned char)*start) ? " (the decimal mark is a point)" : "");
  TFAppend(sizeof name, name, "%.*s", length, start);
  TFCheckOption(object, length < TF_WORD_SIZE, TF_CONSTANTS_OPTION, "the name '%s...' has more than %d characters",
                name, TF_WORD_SIZE - 1);
  TFCheckOption(object, strcmp(name, "pi") != 0 && (length > 1 || !strchr("xyzt", *name)), TF_CONSTANTS_OPTION,
                "%s has a meaning in formulas already; choose another name", name);
  while (*constant && strcmp((*constant)->name, name) != 0) constant = &(*constant)->next;
  if (!*constant) PetscCall(PetscNew(constant));
  memcpy((*constant)->name, name, sizeof name);
  PetscCall(PetscFree((*constant)->formula));
  PetscCall(PetscCalloc1((end - equals), &(*constant)->formula));
  memcpy((*constant)->formula, equals + 1, end - equals - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(PetscObject object, TFNamedConstant *constant, TFExpression *expression)
{
  double variables[4] = {0};

  PetscFunctionBegin;
  TFAppend(sizeof expression->option, expression->option, TF_CONSTANTS_OPTION ": %s", constant->name);
  PetscCall(TFExpressionCompile(object, expression, constant->formula, variables));
  TFCheckOption(object, !TFExpressionFindOtherVariable(expression, ""), expression->option,
                "a constant cannot depend on %s", TFExpressionFindOtherVariable(expression, ""));
  constant->value = mupEval(expression->parser);
  TFCheckOption(object, isfinite(constant->value), expression->option, "'%.200s' is not finite%s", constant->formula,
                TFColumnsExcuse(object));
  constant->known = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are evaluated anew, so that those which follow from a replaced one change with it. */
PetscErrorCode TFConstantsAdd(PetscObject object, const char definitions[])
{
  TFNames *names = TFNamesOf(object);

  PetscFunctionBegin;
  for (const char *start = definitions, *end;; start = end + 1) {
    start += strspn(start, BLANKS);
    end = EndOfDefinition(start);
    PetscCall(Define(object, start, end));
    if (!*end) break;
  }
  for (TFNamedConstant *constant = names->constants; constant; constant = constant->next) constant->known = PETSC_FALSE;
  for (TFNamedConstant *constant = names->constants; constant; constant = constant->next) {
    TFExpression expression = {0};
    const PetscErrorCode status = Evaluate(object, constant, &expression);

    PetscCall(TFExpressionRelease(&expression));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
