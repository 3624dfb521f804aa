/* muParser, less the texts that it would read otherwise than their writer meant them. */
#include "sys/expression.h"
#include "sys/functions.h"

#define MAX_DEPTH     256
#define UNKNOWN_TOKEN 1
#define GUARD         "_within_tables"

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

/* Where a text has that name, as a function or else as a number, or NULL. */
static const char *FindName(const char text[], const char name[], PetscBool function)
{
  for (size_t length; text && *text; text += PetscMax(length, 1)) {
    length = strspn(text, TF_NAME_CHARACTERS);
    if (length == strlen(name) && !strncmp(text, name, length) && (text[length] == '(') == function) return text;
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

static const char *PlaceOfError(const TFExpression *expression)
{
  const int length = (int)strlen(expression->text), found = mupGetErrorPos(expression->parser);

  return expression->text + (found < 0 || found > length ? length : found);
}

/* The name at which the parser has stopped, or "". */
static const char *UnknownName(const TFExpression *expression, char name[TF_WORD_SIZE])
{
  const char *at = PlaceOfError(expression);

  name[0] = 0;
  if (mupGetErrorCode(expression->parser) == UNKNOWN_TOKEN)
    TFAppend(TF_WORD_SIZE, name, "%.*s", (int)strspn(at, TF_NAME_CHARACTERS), at);
  return name;
}

static PetscBool HasTables(const TFExpression *expression)
{
  return (PetscBool)(expression->names && expression->names->tableCount);
}

static PetscErrorCode RefuseAsParser(PetscObject owner, const TFExpression *expression)
{
  char reason[TF_MESSAGE_SIZE / 2] = "", name[TF_WORD_SIZE], columns[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  TFAppend(sizeof reason, reason, "%s", ReasonFor(mupGetErrorCode(expression->parser)));
  if (*UnknownName(expression, name)) TFAppend(sizeof reason, reason, " '%.40s'", name);
  if (name[0] && HasTables(expression)) PetscCall(TFColumnsList(owner, columns));
  if (columns[0]) TFAppend(sizeof reason, reason, "; a column is written NAME(t), and the tables have %.200s", columns);
  if (strstr(expression->text, "**")) TFAppend(sizeof reason, reason, "; a power is written x^2");
  PetscCall(Refuse(owner, expression, PlaceOfError(expression), reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To muParser the constants are variables, so that a later value reaches the formulas that were read before it. */
static void CreateParser(TFExpression *expression, double variables[4])
{
  muParserHandle_t parser = expression->parser = mupCreate(muBASETYPE_FLOAT);

  for (int i = 0; i < 4; i++) mupDefineVar(parser, variableNames[i], &variables[i]);
  TFDefineFunctions(parser);
  if (!expression->names) return;
  expression->names->references++;
  for (TFNamedConstant *constant = expression->names->constants; constant; constant = constant->next)
    if (constant->known && FindName(expression->text, constant->name, PETSC_FALSE)) {
      mupDefineVar(parser, constant->name, &constant->value);
      constant->used = PETSC_TRUE;
    }
}

/* muParser reads a text when it first evaluates it. That is at no real time, so it may leave a column's times. */
static PetscBool Parses(TFExpression *expression, const char text[], int *results)
{
  mupSetExpr(expression->parser, text);
  if (mupError(expression->parser)) return PETSC_FALSE;
  (void)mupEvalMulti(expression->parser, results);
  if (expression->names) expression->names->outside = PETSC_FALSE, expression->names->excuse[0] = 0;
  return (PetscBool)!mupError(expression->parser);
}

/* A function that muParser does not know may be a column. */
static PetscErrorCode Parse(PetscObject owner, TFExpression *expression, int *results, PetscBool *hasColumns)
{
  TFNamedColumn *last = NULL;

  PetscFunctionBegin;
  while (!Parses(expression, expression->text, results)) {
    char name[TF_WORD_SIZE];
    TFNamedColumn *column = NULL;

    if (HasTables(expression) && *UnknownName(expression, name) && PlaceOfError(expression)[strlen(name)] == '(')
      PetscCall(TFColumnFind(owner, name, &column));
    if (!column || column == last) PetscFunctionReturn(RefuseAsParser(owner, expression));
    mupDefineFunUserData1(expression->parser, name, TFColumnValue, column, 0);
    last = column;
  }
  *hasColumns = (PetscBool)(last != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Guard(void *pointer, double value)
{
  TFNames *names = pointer;
  const PetscBool outside = names->outside;

  names->outside = PETSC_FALSE;
  return outside ? NAN : value;
}

/* Makes the whole formula NaN where it leaves the times of a column. A comparison, min or max would hide that. */
static PetscErrorCode AddGuard(PetscObject owner, TFExpression *expression)
{
  const size_t size = strlen(expression->text) + sizeof GUARD "()";
  PetscBool parsed;
  char *guarded;
  int results;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(size, &guarded));
  TFAppend(size, guarded, GUARD "(%s)", expression->text);
  mupDefineFunUserData1(expression->parser, GUARD, Guard, expression->names, 0);
  parsed = Parses(expression, guarded, &results);
  PetscCall(PetscFree(guarded));
  if (!parsed) PetscCall(RefuseAsParser(owner, expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFExpressionCompile(PetscObject owner, TFExpression *expression, const char text[], double variables[4])
{
  PetscBool hasColumns = PETSC_FALSE;
  int results = 0;

  PetscFunctionBegin;
  PetscCall(TFExpressionRelease(expression));
  PetscCall(PetscStrallocpy(text, &expression->text));
  text = expression->text;
  if (FindAssignment(text)) PetscCall(Refuse(owner, expression, FindAssignment(text), "compare with '==', not '='"));
  if (FindName(text, "rnd", PETSC_TRUE))
    PetscCall(Refuse(owner, expression, FindName(text, "rnd", PETSC_TRUE),
                     "rnd() would differ between calls and between ranks; use noise(x/L, y/L, z/L, SEED)"));
  expression->names = TFNamesOf(owner);
  CreateParser(expression, variables);
  PetscCall(Parse(owner, expression, &results, &hasColumns));
  if (FindChain(text))
    PetscCall(
        Refuse(owner, expression, FindChain(text),
               "comparisons do not chain; write a < x && x < b, and put each in parentheses in a sum or product"));
  TFCheckOption(owner, results == 1, expression->option,
                "bad formula '%.300s': a comma makes it %d values (the decimal mark is a point)", text, results);
  if (hasColumns) PetscCall(AddGuard(owner, expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFExpressionRelease(TFExpression *expression)
{
  PetscFunctionBegin;
  if (expression->parser) mupRelease(expression->parser);
  expression->parser = NULL;
  PetscCall(PetscFree(expression->text));
  PetscCall(TFNamesRelease(&expression->names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool AnyUses(PetscInt count, const TFExpression expressions[], const char name[], PetscBool function)
{
  for (PetscInt i = 0; i < count; i++)
    if (FindName(expressions[i].text, name, function)) return PETSC_TRUE;
  return PETSC_FALSE;
}

void TFExpressionsDescribeNames(PetscInt count, const TFExpression expressions[], TFDescription *description)
{
  const TFNames *names = NULL;

  for (PetscInt i = 0; i < count && !names; i++) names = expressions[i].names;
  if (!names) return;
  for (const TFNamedConstant *constant = names->constants; constant; constant = constant->next)
    if (AnyUses(count, expressions, constant->name, PETSC_FALSE))
      TFDescribe(description, "\n  where %s = %s", constant->name, TFNumber(constant->value));
  for (const TFNamedColumn *column = names->columns; column; column = column->next) {
    if (!AnyUses(count, expressions, column->name, PETSC_TRUE)) continue;
    TFDescribe(description, "\n  where %s has ", column->name);
    TFColumnDescribe(column, description);
  }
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
