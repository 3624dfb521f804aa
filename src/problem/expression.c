/* muParser, less the texts that it would read otherwise than their writer meant them. */
#include "problem/expression.h"

#define MAX_DEPTH 256

static const char *const variableNames[4] = {"x", "y", "z", "t"};

/* muParser reads a lone '=' as an assignment, which would move the point. */
static const char *FindAssignment(const char text[])
{
  for (const char *c = strchr(text, '='); c; c = strchr(c + 1, '='))
    if (c[1] != '=' && (c == text || !strchr("<>!=", c[-1]))) return c;
  return NULL;
}

/* In a < x < b, muParser compares b with the 0 or 1 that the first comparison gives. */
static const char *FindChain(const char text[])
{
  PetscBool compared[MAX_DEPTH] = {PETSC_FALSE};
  unsigned depth = 0;

  for (const char *c = text; *c; c++) {
    if (*c == '(') compared[++depth % MAX_DEPTH] = PETSC_FALSE;
    else if (*c == ')') depth--;
    else if (strchr("&|?:,", *c)) compared[depth % MAX_DEPTH] = PETSC_FALSE;
    else if (strchr("<>!=", *c)) {
      if (compared[depth % MAX_DEPTH]) return c;
      compared[depth % MAX_DEPTH] = PETSC_TRUE;
      c += c[1] == '=';
    }
  }
  return NULL;
}

static PetscErrorCode Refuse(PetscObject owner, const TFExpression *expression, const char at[], const char reason[])
{
  const int shown = 200;
  const char *text = expression->text, *from = at - text > shown ? at - shown / 2 : text;

  return TFOptionError(owner, expression->option, "bad formula '%s%.*s%s' at position %d: %s", from > text ? "..." : "",
                       shown, from, (int)strlen(from) > shown ? "..." : "", (int)(at - text) + 1, reason);
}

static PetscErrorCode RefuseAsParser(PetscObject owner, const TFExpression *expression)
{
  const int length = (int)strlen(expression->text), found = mupGetErrorPos(expression->parser);
  char reason[200] = "", *ownPosition;

  TFAppend(sizeof reason, reason, "%s", mupGetErrorMsg(expression->parser));
  ownPosition =
      strstr(reason, " found at position") ? strstr(reason, " found at position") : strstr(reason, " at position");
  if (ownPosition) *ownPosition = 0; /* it counts from zero */
  if (strstr(expression->text, "**")) TFAppend(sizeof reason, reason, "; a power is written x^2");
  return Refuse(owner, expression, expression->text + (found < 0 || found > length ? length : found), reason);
}

/* muParser's _pi has 13 digits, its log was once to base 10, and its asinh cancels for negative numbers. */
static muParserHandle_t CreateParser(double variables[4])
{
  muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);

  for (int i = 0; i < 4; i++) mupDefineVar(parser, variableNames[i], &variables[i]);
  mupDefineConst(parser, "pi", PETSC_PI);
  mupDefineConst(parser, "_pi", PETSC_PI);
  mupDefineFun1(parser, "log", log, 1);
  mupDefineFun1(parser, "asinh", asinh, 1);
  return parser;
}

PetscErrorCode TFExpressionCompile(PetscObject owner, TFExpression *expression, const char text[], double variables[4])
{
  int results = 0;

  PetscFunctionBegin;
  PetscCall(TFExpressionRelease(expression));
  PetscCall(PetscStrallocpy(text, &expression->text));
  text = expression->text;
  if (FindAssignment(text)) PetscCall(Refuse(owner, expression, FindAssignment(text), "compare with '==', not '='"));
  expression->parser = CreateParser(variables);
  mupSetExpr(expression->parser, text);
  (void)mupEvalMulti(expression->parser, &results);
  if (mupError(expression->parser)) PetscCall(RefuseAsParser(owner, expression));
  if (FindChain(text))
    PetscCall(
        Refuse(owner, expression, FindChain(text),
               "comparisons do not chain; write a < x && x < b, and put each in parentheses in a sum or product"));
  TFCheckOption(owner, results == 1, expression->option,
                "bad formula '%.300s': a comma makes it %d values (the decimal mark is a point)", text, results);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFExpressionRelease(TFExpression *expression)
{
  PetscFunctionBegin;
  if (expression->parser) mupRelease(expression->parser);
  expression->parser = NULL;
  PetscCall(PetscFree(expression->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *TFExpressionFindOtherVariable(const TFExpression *expression, const char letters[])
{
  for (int i = 0, count = mupGetExprVarNum(expression->parser); i < count; i++) {
    const char *name;
    double *address;

    mupGetExprVar(expression->parser, i, &name, &address);
    for (int v = 0; v < 4; v++)
      if (!strcmp(name, variableNames[v]) && !strstr(letters, name)) return variableNames[v];
  }
  return NULL;
}

const char *TFExpressionFindIdleCoordinate(const TFExpression *expression, PetscInt dim)
{
  return TFExpressionFindOtherVariable(expression, (const char *[]){"xt", "xyt", "xyzt"}[dim - 1]);
}
