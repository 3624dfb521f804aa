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

  PetscFunctionBegin;
  TFCheckOption(problem, field[0].parser, field[0].option, "is required");
  for (int k = 0; k < 2; k++) {
    const TFExpression *density = &field[TF_STATE_INDEX(rho1) + k], *pressure = &field[TF_STATE_INDEX(p1) + k];

    TFCheckOption(problem, density->parser || pressure->parser, density->option, "is required, or else %s",
                  pressure->option);
  }
  PetscCall(TFFormulasCheck(problem->data, problem->model->dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  PetscFunctionBegin;
  PetscCall(TFFormulasRead(problem->data, items));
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
