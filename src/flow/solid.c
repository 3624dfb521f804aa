/* The obstacles in a box, as a callback or a formula. */
#include "flow/flow.h"
#include "sys/expression.h"

struct TFSolidFormula {
  TFExpression expression;
  double variables[4];
};

static PetscErrorCode Evaluate(const PetscReal x[3], PetscReal *solid, void *ctx)
{
  struct TFSolidFormula *formula = ctx;

  PetscFunctionBeginHot;
  for (int d = 0; d < 3; d++) formula->variables[d] = x[d];
  *solid = mupEval(formula->expression.parser);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetSolidFunction(TFFlow flow, TFSolidFn *solid, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  flow->settings.solid = (TFSolid){solid, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetSolidFormula(TFFlow flow, const char text[])
{
  TFExpression *expression;

  PetscFunctionBegin;
  PetscCall(TFFlowSetSolidFunction(flow, NULL, NULL));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  if (!flow->solidFormula) PetscCall(PetscNew(&flow->solidFormula));
  expression = &flow->solidFormula->expression;
  PetscCall(PetscStrncpy(expression->option, TF_SOLID_OPTION, sizeof expression->option));
  PetscCall(TFExpressionCompile((PetscObject)flow, expression, text, flow->solidFormula->variables));
  TFCheckOption(flow, !TFExpressionFindOtherVariable(expression, "xyz"), TF_SOLID_OPTION,
                "cannot depend on t: an obstacle stays where it is in the grid");
  PetscCall(TFFlowSetSolidFunction(flow, Evaluate, flow->solidFormula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReadSolid(TFFlow flow, TFOptionItems items)
{
  PetscErrorCode status = PETSC_SUCCESS;
  char *text = NULL;

  PetscFunctionBegin;
  PetscCall(
      TFOptionsString(items, TF_SOLID_OPTION, "Formula that is true at the centres of cells to leave out", &text));
  if (text) status = TFFlowSetSolidFormula(flow, text);
  PetscCall(PetscFree(text));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowCheckSolid(TFFlow flow)
{
  const PetscInt dim = flow->settings.cells.count;
  const char *idle;

  PetscFunctionBegin;
  if (flow->settings.solid.function != Evaluate || !dim) PetscFunctionReturn(PETSC_SUCCESS);
  idle = TFExpressionFindIdleCoordinate(&flow->solidFormula->expression, dim);
  if (idle)
    PetscCall(TFWarn((PetscObject)flow, "%s uses %s, which is 0 on a %dD grid", TF_SOLID_OPTION, idle, (int)dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReleaseSolid(TFFlow flow)
{
  PetscFunctionBegin;
  if (flow->solidFormula) PetscCall(TFExpressionRelease(&flow->solidFormula->expression));
  PetscCall(PetscFree(flow->solidFormula));
  PetscFunctionReturn(PETSC_SUCCESS);
}
