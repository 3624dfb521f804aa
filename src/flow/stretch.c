/* The stretches of a graded box, as callbacks or formulas. */
#include "flow/flow.h"
#include "sys/expression.h"

struct TFStretchFormula {
  TFExpression expression;
  double variables[4];
};

/* The formula has one variable, whichever letter that is. */
static PetscErrorCode Evaluate(PetscReal x, PetscReal *moved, void *ctx)
{
  struct TFStretchFormula *formula = ctx;

  PetscFunctionBeginHot;
  for (int d = 0; d < 3; d++) formula->variables[d] = x;
  *moved = mupEval(formula->expression.parser);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetStretchFunction(TFFlow flow, PetscInt axis, TFStretchFn *stretch, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  PetscCheck(axis >= 0 && axis < 3, PetscObjectComm((PetscObject)flow), PETSC_ERR_ARG_OUTOFRANGE,
             "The axis of a stretch is 0, 1 or 2, not %" PetscInt_FMT, axis);
  flow->settings.stretch[axis] = (TFStretch){stretch, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetStretchFormula(TFFlow flow, PetscInt axis, const char text[])
{
  const char own[2] = {(char)('x' + axis), 0};
  struct TFStretchFormula *formula;
  TFExpression *expression;

  PetscFunctionBegin;
  PetscCall(TFFlowSetStretchFunction(flow, axis, NULL, NULL));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  if (!flow->stretchFormulas) PetscCall(PetscCalloc1(3, &flow->stretchFormulas));
  formula = &flow->stretchFormulas[axis];
  expression = &formula->expression;
  PetscCall(PetscStrncpy(expression->option, TFStretchOptions[axis], sizeof expression->option));
  PetscCall(TFExpressionCompile((PetscObject)flow, expression, text, formula->variables));
  TFCheckOption(
      flow, !TFExpressionFindOtherVariable(expression, own) || !TFExpressionFindOtherVariable(expression, "x"),
      expression->option, "may depend on %s alone, but uses %s", own, TFExpressionFindOtherVariable(expression, own));
  PetscCall(TFFlowSetStretchFunction(flow, axis, Evaluate, formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReadStretches(TFFlow flow, TFOptionItems items)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    char *text = NULL;

    PetscCall(TFOptionsString(items, TFStretchOptions[d], "Formula for where the box's vertices move", &text));
    if (text) PetscCall(TFFlowSetStretchFormula(flow, d, text));
    PetscCall(PetscFree(text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReleaseStretches(TFFlow flow)
{
  PetscFunctionBegin;
  for (int d = 0; flow->stretchFormulas && d < 3; d++)
    PetscCall(TFExpressionRelease(&flow->stretchFormulas[d].expression));
  PetscCall(PetscFree(flow->stretchFormulas));
  PetscFunctionReturn(PETSC_SUCCESS);
}
