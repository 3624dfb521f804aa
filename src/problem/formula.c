/* A state given by expressions in x, y, z and t. */
#include "problem/formulas.h"
#include "problem/problem.h"

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  return TFFormulasApply(problem->data, problem->model, t, x, state);
}

static const char *Blame(TFProblem problem, PetscInt field)
{
  return TFFormulasBlame(problem->data, field);
}

PetscErrorCode TFProblemSetFormula(TFProblem problem, const char field[], const char formula[])
{
  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, TFPROBLEMFORMULA));
  PetscCall(TFFormulasSet(problem->data, field, formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  const TFExpression *field = ((TFFormulas *)problem->data)->field;
  const TFFields *fields = problem->model->fields;

  PetscFunctionBegin;
  PetscCall(TFFormulasCheck(problem->data, problem->model->dim));
  problem->steady = TFFormulasAreSteady(problem->data);
  for (PetscInt k = 0; k < fields->fluids - 1; k++)
    TFCheckOption(problem, field[fields->of[k].alpha].parser, field[fields->of[k].alpha].option, "is required");
  for (PetscInt k = 0; k < fields->fluids; k++) {
    const TFExpression *density = &field[fields->of[k].rho], *pressure = &field[fields->of[k].p];
    const TFExpression *other = problem->model->caloric ? &field[fields->of[k].temperature] : pressure;

    TFCheckOption(problem, density->parser || other->parser, density->option, "is required, or else %s", other->option);
    TFCheckOption(problem, pressure->parser || problem->model->energy < 0, "-tf_problem_p",
                  "is required by a model with an energy");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  PetscFunctionBegin;
  PetscCall(TFFormulasRead(problem->data, 0, items));
  PetscCall(TFOptionsFlag(items, "-tf_problem_exact", "The formulas are the exact solution", &problem->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFProblem problem, TFDescription *description)
{
  TFFormulasDescribe(problem->data, description);
}

static PetscErrorCode Destroy(TFProblem problem)
{
  return TFFormulasRelease(problem->data);
}

PetscErrorCode TFProblemCreate_Formula(TFProblem problem)
{
  TFFormulas *formulas;

  PetscFunctionBegin;
  PetscCall(PetscNew(&formulas));
  TFFormulasInitialize(formulas, (PetscObject)problem, "-tf_problem");
  problem->data = formulas;
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->blame = Blame;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  problem->ops->destroy = Destroy;
  PetscFunctionReturn(PETSC_SUCCESS);
}
