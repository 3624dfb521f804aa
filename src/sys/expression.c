/* muParser, less the texts that it would read otherwise than their writer meant them. */
#include "sys/expression.h"

#define MAX_DEPTH     256
#define UNKNOWN_TOKEN 1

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

/* By muParser's EErrorCodes, which its C header lacks. Its own messages quote a token of any length, and
   mupGetErrorMsg(), mupGetErrorToken() and mupGetExpr() copy their texts into a fixed buffer unchecked. */
static const char *ReasonFor(int code)
{
  switch (code) {
  case 0: return "unexpected operator";
  case UNKNOWN_TOKEN: return "unknown name or symbol";
  case 2: return "the formula ends too soon";
  case 3: return "unexpected comma (the decimal mark is a point)";
  case 4:
  case 5:
  case 6:
  case 12: return "an operator is missing";
  case 7: return "unexpected parenthesis";
  case 8:
  case 9:
  case 10:
  case 13:
  case 16:
  case 17: return "a formula has no use for quotes";
  case 11: return "a parenthesis is not closed";
  case 14: return "the function has too many arguments";
  case 15: return "the function has too few arguments";
  case 25: return "the formula is empty";
  case 32:
  case 33:
  case 34: return "a choice is written c ? a : b";
  case 37: return "the formula is too long";
  case 38: return "a character is not printable";
  default: return "muParser cannot read this";
  }
}

static PetscErrorCode RefuseAsParser(PetscObject owner, const TFExpression *expression)
{
  const int length = (int)strlen(expression->text), found = mupGetErrorPos(expression->parser);
  const int code = mupGetErrorCode(expression->parser);
  const char *at = expression->text + (found < 0 || found > length ? length : found);
  const int letters = (int)strspn(at, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
  char reason[200] = "";

  TFAppend(sizeof reason, reason, "%s", ReasonFor(code));
  if (code == UNKNOWN_TOKEN && letters) TFAppend(sizeof reason, reason, " '%.*s'", PetscMin(letters, 40), at);
  if (strstr(expression->text, "**")) TFAppend(sizeof reason, reason, "; a power is written x^2");
  return Refuse(owner, expression, at, reason);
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
  if (mupError(expression->parser)) PetscCall(RefuseAsParser(owner, expression));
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
