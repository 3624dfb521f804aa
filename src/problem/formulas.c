/* Expressions in x, y, z and t for the fields of a state. */
#include "problem/formulas.h"
#include "problem/problem.h"
#include <zlib.h>

/* The names that stand for a field of all fluids: the pressure, and the components of the velocity. */
enum { COMMON = 4 };
static const char *const common[COMMON] = {"p", "u_x", "u_y", "u_z"};

static PetscInt CommonField(const TFFields *fields, PetscInt name, PetscInt k)
{
  return name ? fields->of[k].u + name - 1 : fields->of[k].p;
}

static const TFFields *FieldsOf(const TFFormulas *formulas)
{
  return TFFieldsOf(((TFProblem)formulas->owner)->model);
}

const char *TFFormulaName(const TFFields *fields, PetscInt i)
{
  if (i < fields->count) return fields->field[i].name;
  return i - fields->count < COMMON ? common[i - fields->count] : NULL;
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
  const TFFields *fields = FieldsOf(formulas);
  PetscInt i = 0;

  PetscFunctionBegin;
  while (TFFormulaName(fields, i) && strcmp(field, TFFormulaName(fields, i)) != 0) i++;
  PetscCheck(TFFormulaName(fields, i), PetscObjectComm(formulas->owner), PETSC_ERR_ARG_WRONG, "There is no field '%s'",
             field);
  if (i < fields->count) PetscCall(Compile(formulas, i, field, text));
  else
    for (PetscInt k = 0; k < fields->fluids; k++)
      PetscCall(Compile(formulas, CommonField(fields, i - fields->count, k), field, text));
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

PetscErrorCode TFFormulasRead(TFFormulas *formulas, PetscInt first, TFOptionItems items)
{
  const TFFields *fields = FieldsOf(formulas);
  PetscBool given[TF_MAX_FIELDS], all;

  PetscFunctionBegin;
  for (PetscInt f = first; f < fields->count; f++)
    PetscCall(ReadFormula(formulas, items, fields->field[f].name, "Formula in x, y, z and t", &given[f]));
  for (PetscInt i = 0; !first && i < COMMON; i++) {
    PetscCall(ReadFormula(formulas, items, common[i], "One formula for both phases", &all));
    for (PetscInt k = 0; k < fields->fluids; k++)
      TFCheckOption(formulas->owner, !all || !given[CommonField(fields, i, k)],
                    OptionOf(formulas, common[i], (char[TF_OPTION_SIZE]){0}), "conflicts with %s_%s; give one of them",
                    formulas->stem, fields->field[CommonField(fields, i, k)].name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also names the options of the fields that have no formula. A velocity may have come for all fluids at once. */
PetscErrorCode TFFormulasCheck(TFFormulas *formulas, PetscInt dim)
{
  const TFFields *fields = FieldsOf(formulas);
  TFExpression *field = formulas->field;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    if (!field[f].parser && f < fields->count) (void)OptionOf(formulas, fields->field[f].name, field[f].option);
    TFCheckOption(formulas->owner, !field[f].parser || f < fields->count, field[f].option,
                  "the model has no such field; set its type before the formulas");
  }
  for (PetscInt k = 0; ((TFProblem)formulas->owner)->model->energy < 0 && k < fields->fluids; k++)
    TFCheckOption(formulas->owner, !field[fields->of[k].rho].parser || !field[fields->of[k].p].parser,
                  field[fields->of[k].rho].option, "conflicts with %s; give one of them",
                  field[fields->of[k].p].option);
  for (PetscInt f = 0; f < fields->count; f++) {
    const TFField *meaning = &fields->field[f];

    if (!field[f].parser || meaning->kind != TF_FIELD_VELOCITY || meaning->axis < dim) continue;
    if (!meaning->fluid || strcmp(field[f].option, field[fields->of->u + meaning->axis].option) != 0)
      PetscCall(TFWarn(formulas->owner, "%s has no effect on a %dD grid", field[f].option, (int)dim));
    PetscCall(TFExpressionRelease(&field[f]));
  }
  for (PetscInt f = 0; f < fields->count; f++) {
    const char *idle = field[f].parser ? TFExpressionFindIdleCoordinate(&field[f], dim) : NULL;

    if (idle)
      PetscCall(TFWarn(formulas->owner, "%s uses %s, which is 0 on a %dD grid", field[f].option, idle, (int)dim));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFormulasApply(TFFormulas *formulas, TFModel model, PetscReal t, const PetscReal x[3], TFState *state)
{
  const TFFields *fields = model->fields;

  PetscFunctionBeginHot;
  memcpy(formulas->variables, x, 3 * sizeof *x);
  formulas->variables[3] = t;
  for (PetscInt f = 0; f < fields->count; f++)
    if (formulas->field[f].parser) TFValue(state, f) = mupEval(formulas->field[f].parser);
  for (PetscInt k = 0; k < fields->fluids; k++) {
    const PetscInt rho = fields->of[k].rho, p = fields->of[k].p;

    if (formulas->field[p].parser && !formulas->field[rho].parser)
      PetscCall(TFEOSDensity(model->eos[k], TFValue(state, p), &TFValue(state, rho)));
    else if (formulas->field[rho].parser && model->energy < 0) TFValue(state, p) = 0; /* it was another density's */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *TFFormulasBlame(const TFFormulas *formulas, PetscInt field)
{
  const TFFields *fields = FieldsOf(formulas);

  if (!formulas->field[field].parser && fields->field[field].kind == TF_FIELD_DENSITY)
    field = fields->of[fields->field[field].fluid].p;
  return formulas->field[field].parser ? formulas->field[field].option + 1 : NULL;
}

void TFFormulasDescribe(const TFFormulas *formulas, TFDescription *description)
{
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) {
    const char *text = formulas->field[f].text;

    if (!text) continue;
    TFDescribe(description, "\n  %s = %.*s", FieldsOf(formulas)->field[f].name, TF_FORMULA_SHOWN, text);
    if (strlen(text) >= TF_FORMULA_SHOWN)
      TFDescribe(description, TF_FORMULA_GOES_ON "%08lx", crc32(0, (const Bytef *)text, (uInt)strlen(text)));
  }
}
