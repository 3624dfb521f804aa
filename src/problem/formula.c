/* A state given by expressions in x, y, z and t, which muParser evaluates. */
#include "problem/problem.h"
#include <muParserDLL.h>

#define P1   TF_STATE_INDEX(p1)
#define RHO1 TF_STATE_INDEX(rho1)

typedef struct {
  char option[32], *text;
  muParserHandle_t parser;
} Expression;

typedef struct {
  Expression field[sizeof(TFState) / sizeof(PetscReal)];
  double x[3], t; /* the parsers read their variables here */
} Formulas;

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  Formulas *formulas = problem->data;
  PetscReal *values = (PetscReal *)state;

  PetscFunctionBeginHot;
  memcpy(formulas->x, x, sizeof formulas->x);
  formulas->t = t;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    if (formulas->field[f].parser) values[f] = mupEval(formulas->field[f].parser);
  for (int k = 0; k < 2; k++)
    if (formulas->field[P1 + k].parser)
      PetscCall(TFEOSDensity(problem->model->eos[k], values[P1 + k], &values[RHO1 + k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Blame(TFProblem problem, PetscInt field)
{
  const Formulas *formulas = problem->data;

  return formulas->field[formulas->field[field].parser ? field : field - RHO1 + P1].option + 1;
}

static PetscErrorCode Release(Expression *expression)
{
  PetscFunctionBegin;
  if (expression->parser) mupRelease(expression->parser);
  expression->parser = NULL;
  PetscCall(PetscFree(expression->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* muParser reads a lone '=' as an assignment, which would move the point. */
static const char *FindAssignment(const char text[])
{
  for (const char *c = strchr(text, '='); c; c = strchr(c + 1, '='))
    if (c[1] != '=' && (c == text || !strchr("<>!=", c[-1]))) return c;
  return NULL;
}

static PetscErrorCode Compile(TFProblem problem, Expression *expression, const char text[])
{
  Formulas *formulas = problem->data;
  const char *const coordinates[3] = {"x", "y", "z"};
  muParserHandle_t parser;
  int results = 0;

  PetscFunctionBegin;
  TFCheckOption(problem, !FindAssignment(text), expression->option,
                "bad formula '%.500s' at position %d: compare with '==', not '='", text,
                (int)(FindAssignment(text) - text) + 1);
  PetscCall(Release(expression));
  PetscCall(PetscStrallocpy(text, &expression->text));
  parser = expression->parser = mupCreate(muBASETYPE_FLOAT);
  for (int d = 0; d < 3; d++) mupDefineVar(parser, coordinates[d], &formulas->x[d]);
  mupDefineVar(parser, "t", &formulas->t);
  mupDefineConst(parser, "pi", PETSC_PI);
  mupSetExpr(parser, text);
  (void)mupEvalMulti(parser, &results);
  if (mupError(parser)) {
    const int length = (int)strlen(text), found = mupGetErrorPos(parser);
    char reason[256];
    char *ownPosition;

    PetscCall(PetscStrncpy(reason, mupGetErrorMsg(parser), sizeof reason));
    ownPosition =
        strstr(reason, " found at position") ? strstr(reason, " found at position") : strstr(reason, " at position");
    if (ownPosition) *ownPosition = 0; /* it counts from zero */
    TFCheckOption(problem, PETSC_FALSE, expression->option, "bad formula '%.500s' at position %d: %s", text,
                  found < 0 || found > length ? length + 1 : found + 1, reason);
  }
  TFCheckOption(problem, results == 1, expression->option,
                "bad formula '%.500s': a comma makes it %d values (the decimal mark is a point)", text, results);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetFormula(TFProblem problem, const char field[], const char formula[])
{
  PetscInt f = 0;

  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, TFPROBLEMFORMULA));
  while (f < TF_STATE_SIZE && strcmp(field, TFStateNames[f]) != 0) f++;
  PetscCheck(f < TF_STATE_SIZE, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONG, "There is no field '%s'",
             field);
  PetscCall(Compile(problem, &((Formulas *)problem->data)->field[f], formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  Formulas *formulas = problem->data;
  const Expression *field = formulas->field;

  PetscFunctionBegin;
  TFCheckOption(problem, field[0].parser, field[0].option, "is required");
  for (int k = 0; k < 2; k++) {
    const Expression *density = &field[RHO1 + k], *pressure = &field[P1 + k];

    TFCheckOption(problem, density->parser || pressure->parser, density->option, "is required, or else %s",
                  pressure->option);
    TFCheckOption(problem, !density->parser || !pressure->parser, density->option,
                  "conflicts with %s; give one of them", pressure->option);
  }
  for (PetscInt f = TF_STATE_INDEX(u1); f < TF_STATE_INDEX(psi); f++)
    if (field[f].parser && (f - TF_STATE_INDEX(u1)) % 3 >= problem->model->dim) {
      PetscCall(
          TFWarn((PetscObject)problem, "%s has no effect on a %dD grid", field[f].option, (int)problem->model->dim));
      PetscCall(Release(&formulas->field[f]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  Formulas *formulas = problem->data;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    char *text = NULL;

    PetscCall(TFOptionsString(items, formulas->field[f].option, "Formula in x, y, z and t", &text));
    if (text) PetscCall(Compile(problem, &formulas->field[f], text));
    PetscCall(PetscFree(text));
  }
  PetscCall(TFOptionsFlag(items, "-tf_problem_exact", "The formulas are the exact solution", &problem->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFProblem problem, TFDescription *description)
{
  const Formulas *formulas = problem->data;

  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    if (formulas->field[f].text) TFDescribe(description, "\n  %s = %.400s", TFStateNames[f], formulas->field[f].text);
}

static PetscErrorCode Destroy(TFProblem problem)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) PetscCall(Release(&((Formulas *)problem->data)->field[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCreate_Formula(TFProblem problem)
{
  Formulas *formulas;

  PetscFunctionBegin;
  PetscCall(PetscNew(&formulas));
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    TFAppend(sizeof formulas->field[f].option, formulas->field[f].option, "-tf_problem_%s", TFStateNames[f]);
  problem->data = formulas;
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->blame = Blame;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  problem->ops->destroy = Destroy;
  PetscFunctionReturn(PETSC_SUCCESS);
}
