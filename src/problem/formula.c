/* A state given by expressions in x, y, z and t. */
#include "problem/expression.h"
#include "problem/problem.h"
#include <zlib.h>

#define P1   TF_STATE_INDEX(p1)
#define RHO1 TF_STATE_INDEX(rho1)
#define U1   TF_STATE_INDEX(u1)
#define U2   TF_STATE_INDEX(u2)

/* The names that stand for a field of both phases. */
static const struct {
  const char *name;
  PetscInt field[2];
} common[] = {{"p", {P1, P1 + 1}}, {"u_x", {U1, U2}}, {"u_y", {U1 + 1, U2 + 1}}, {"u_z", {U1 + 2, U2 + 2}}};

typedef struct {
  TFExpression field[sizeof(TFState) / sizeof(PetscReal)];
  double variables[4]; /* x, y, z and t, where the parsers read them */
} Formulas;

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  Formulas *formulas = problem->data;
  PetscReal *values = (PetscReal *)state;

  PetscFunctionBeginHot;
  memcpy(formulas->variables, x, 3 * sizeof *x);
  formulas->variables[3] = t;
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

static const char *OptionOf(const char name[], char option[32])
{
  option[0] = 0;
  TFAppend(32, option, "-tf_problem_%s", name);
  return option;
}

static PetscErrorCode Compile(TFProblem problem, PetscInt field, const char name[], const char text[])
{
  Formulas *formulas = problem->data;

  (void)OptionOf(name, formulas->field[field].option);
  return TFExpressionCompile((PetscObject)problem, &formulas->field[field], text, formulas->variables);
}

PetscErrorCode TFProblemSetFormula(TFProblem problem, const char field[], const char formula[])
{
  PetscInt f = 0;

  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, TFPROBLEMFORMULA));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(common); i++)
    if (!strcmp(field, common[i].name)) {
      for (int k = 0; k < 2; k++) PetscCall(Compile(problem, common[i].field[k], field, formula));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  while (f < TF_STATE_SIZE && strcmp(field, TFStateNames[f]) != 0) f++;
  PetscCheck(f < TF_STATE_SIZE, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONG, "There is no field '%s'",
             field);
  PetscCall(Compile(problem, f, field, formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  Formulas *formulas = problem->data;
  const TFExpression *field = formulas->field;

  PetscFunctionBegin;
  TFCheckOption(problem, field[0].parser, field[0].option, "is required");
  for (int k = 0; k < 2; k++) {
    const TFExpression *density = &field[RHO1 + k], *pressure = &field[P1 + k];

    TFCheckOption(problem, density->parser || pressure->parser, density->option, "is required, or else %s",
                  pressure->option);
    TFCheckOption(problem, !density->parser || !pressure->parser, density->option,
                  "conflicts with %s; give one of them", pressure->option);
  }
  for (PetscInt f = U1; f < TF_STATE_INDEX(psi); f++)
    if (field[f].parser && (f - U1) % 3 >= problem->model->dim) {
      if (f < U2 || strcmp(field[f].option, field[f - U2 + U1].option) != 0)
        PetscCall(
            TFWarn((PetscObject)problem, "%s has no effect on a %dD grid", field[f].option, (int)problem->model->dim));
      PetscCall(TFExpressionRelease(&formulas->field[f]));
    }
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    const char *idle = field[f].parser ? TFExpressionFindIdleCoordinate(&field[f], problem->model->dim) : NULL;

    if (idle)
      PetscCall(TFWarn((PetscObject)problem, "%s uses %s, which is 0 on a %dD grid", field[f].option, idle,
                       (int)problem->model->dim));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFormula(TFProblem problem, TFOptionItems items, const char name[], const char help[],
                                  PetscBool *given)
{
  char *text = NULL;

  PetscFunctionBegin;
  PetscCall(TFOptionsString(items, OptionOf(name, (char[32]){0}), help, &text));
  *given = (PetscBool)(text != NULL);
  if (text) PetscCall(TFProblemSetFormula(problem, name, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  PetscBool given[sizeof(TFState) / sizeof(PetscReal)], both;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    PetscCall(ReadFormula(problem, items, TFStateNames[f], "Formula in x, y, z and t", &given[f]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(common); i++) {
    PetscCall(ReadFormula(problem, items, common[i].name, "One formula for both phases", &both));
    for (int k = 0; k < 2; k++)
      TFCheckOption(problem, !both || !given[common[i].field[k]], OptionOf(common[i].name, (char[32]){0}),
                    "conflicts with -tf_problem_%s; give one of them", TFStateNames[common[i].field[k]]);
  }
  PetscCall(TFOptionsFlag(items, "-tf_problem_exact", "The formulas are the exact solution", &problem->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFProblem problem, TFDescription *description)
{
  const Formulas *formulas = problem->data;

  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    const char *text = formulas->field[f].text;

    if (!text) continue;
    TFDescribe(description, "\n  %s = %.*s", TFStateNames[f], TF_FORMULA_SHOWN, text);
    if (strlen(text) >= TF_FORMULA_SHOWN)
      TFDescribe(description, TF_FORMULA_GOES_ON "%08lx", crc32(0, (const Bytef *)text, (uInt)strlen(text)));
  }
}

static PetscErrorCode Destroy(TFProblem problem)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) PetscCall(TFExpressionRelease(&((Formulas *)problem->data)->field[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCreate_Formula(TFProblem problem)
{
  Formulas *formulas;

  PetscFunctionBegin;
  PetscCall(PetscNew(&formulas));
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) (void)OptionOf(TFStateNames[f], formulas->field[f].option);
  problem->data = formulas;
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->blame = Blame;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  problem->ops->destroy = Destroy;
  PetscFunctionReturn(PETSC_SUCCESS);
}
