/* Expressions in x, y, z and t for the fields of a state. */
#include "problem/formulas.h"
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

const char *TFFormulaName(PetscInt i)
{
  if (i < TF_STATE_SIZE) return TFStateNames[i];
  return i - TF_STATE_SIZE < (PetscInt)PETSC_STATIC_ARRAY_LENGTH(common) ? common[i - TF_STATE_SIZE].name : NULL;
}

static const char *OptionOf(const TFFormulas *formulas, const char name[], char option[TF_OPTION_SIZE])
{
  option[0] = 0;
  TFAppend(TF_OPTION_SIZE, option, "%s_%s", formulas->stem, name);
  return option;
}

void TFFormulasInitialize(TFFormulas *formulas, PetscObject owner, const char stem[])
{
  formulas->owner = owner;
  TFAppend(sizeof formulas->stem, formulas->stem, "%s", stem);
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) (void)OptionOf(formulas, TFStateNames[f], formulas->field[f].option);
}

PetscErrorCode TFFormulasRelease(TFFormulas *formulas)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) PetscCall(TFExpressionRelease(&formulas->field[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compile(TFFormulas *formulas, PetscInt field, const char name[], const char text[])
{
  (void)OptionOf(formulas, name, formulas->field[field].option);
  return TFExpressionCompile(formulas->owner, &formulas->field[field], text, formulas->variables);
}

PetscErrorCode TFFormulasSet(TFFormulas *formulas, const char field[], const char text[])
{
  PetscInt i = 0;

  PetscFunctionBegin;
  while (TFFormulaName(i) && strcmp(field, TFFormulaName(i)) != 0) i++;
  PetscCheck(TFFormulaName(i), PetscObjectComm(formulas->owner), PETSC_ERR_ARG_WRONG, "There is no field '%s'", field);
  if (i < TF_STATE_SIZE) PetscCall(Compile(formulas, i, field, text));
  else
    for (int k = 0; k < 2; k++) PetscCall(Compile(formulas, common[i - TF_STATE_SIZE].field[k], field, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFormula(TFFormulas *formulas, TFOptionItems items, const char name[], const char help[],
                                  PetscBool *given)
{
  char *text = NULL;

  PetscFunctionBegin;
  PetscCall(TFOptionsString(items, OptionOf(formulas, name, (char[TF_OPTION_SIZE]){0}), help, &text));
  *given = (PetscBool)(text != NULL);
  if (text) PetscCall(TFFormulasSet(formulas, name, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFormulasRead(TFFormulas *formulas, TFOptionItems items)
{
  PetscBool given[sizeof(TFState) / sizeof(PetscReal)], both;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    PetscCall(ReadFormula(formulas, items, TFStateNames[f], "Formula in x, y, z and t", &given[f]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(common); i++) {
    PetscCall(ReadFormula(formulas, items, common[i].name, "One formula for both phases", &both));
    for (int k = 0; k < 2; k++)
      TFCheckOption(formulas->owner, !both || !given[common[i].field[k]],
                    OptionOf(formulas, common[i].name, (char[TF_OPTION_SIZE]){0}),
                    "conflicts with %s_%s; give one of them", formulas->stem, TFStateNames[common[i].field[k]]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFormulasCheck(TFFormulas *formulas, PetscInt dim)
{
  const TFExpression *field = formulas->field;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++)
    TFCheckOption(formulas->owner, !field[RHO1 + k].parser || !field[P1 + k].parser, field[RHO1 + k].option,
                  "conflicts with %s; give one of them", field[P1 + k].option);
  for (PetscInt f = U1; f < TF_STATE_INDEX(psi); f++)
    if (field[f].parser && (f - U1) % 3 >= dim) {
      if (f < U2 || strcmp(field[f].option, field[f - U2 + U1].option) != 0)
        PetscCall(TFWarn(formulas->owner, "%s has no effect on a %dD grid", field[f].option, (int)dim));
      PetscCall(TFExpressionRelease(&formulas->field[f]));
    }
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    const char *idle = field[f].parser ? TFExpressionFindIdleCoordinate(&field[f], dim) : NULL;

    if (idle)
      PetscCall(TFWarn(formulas->owner, "%s uses %s, which is 0 on a %dD grid", field[f].option, idle, (int)dim));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFormulasApply(TFFormulas *formulas, TFModel model, PetscReal t, const PetscReal x[3], TFState *state)
{
  PetscReal *values = (PetscReal *)state;

  PetscFunctionBeginHot;
  memcpy(formulas->variables, x, 3 * sizeof *x);
  formulas->variables[3] = t;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    if (formulas->field[f].parser) values[f] = mupEval(formulas->field[f].parser);
  for (int k = 0; k < 2; k++)
    if (formulas->field[P1 + k].parser) PetscCall(TFEOSDensity(model->eos[k], values[P1 + k], &values[RHO1 + k]));
    else if (formulas->field[RHO1 + k].parser) values[P1 + k] = 0; /* it belonged to another density */
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *TFFormulasBlame(const TFFormulas *formulas, PetscInt field)
{
  if (!formulas->field[field].parser && (field == RHO1 || field == RHO1 + 1)) field += P1 - RHO1;
  return formulas->field[field].parser ? formulas->field[field].option + 1 : NULL;
}

void TFFormulasDescribe(const TFFormulas *formulas, TFDescription *description)
{
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    const char *text = formulas->field[f].text;

    if (!text) continue;
    TFDescribe(description, "\n  %s = %.*s", TFStateNames[f], TF_FORMULA_SHOWN, text);
    if (strlen(text) >= TF_FORMULA_SHOWN)
      TFDescribe(description, TF_FORMULA_GOES_ON "%08lx", crc32(0, (const Bytef *)text, (uInt)strlen(text)));
  }
}
