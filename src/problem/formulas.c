/* Expressions in x, y, z and t for the fields of a state. */
#include "problem/formulas.h"
#include "problem/problem.h"
#include <zlib.h>

/* The names that stand for a field of all fluids. Only some models have the last. */
enum { TEMPERATURE = 4 };
static const char *const common[] = {"p", "u_x", "u_y", "u_z", "temperature"};

static PetscInt CommonCount(const TFFields *fields)
{
  return fields->of->temperature ? TEMPERATURE + 1 : TEMPERATURE;
}

static PetscInt CommonField(const TFFields *fields, PetscInt name, PetscInt k)
{
  return name == TEMPERATURE ? fields->of[k].temperature : name ? fields->of[k].u + name - 1 : fields->of[k].p;
}

static const TFFields *FieldsOf(const TFFormulas *formulas)
{
  return TFFieldsOf(((TFProblem)formulas->owner)->model);
}

const char *TFFormulaName(const TFFields *fields, PetscInt i)
{
  if (i < fields->count) return fields->field[i].name;
  return i - fields->count < CommonCount(fields) ? common[i - fields->count] : NULL;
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
  PetscCheck(*field && TFFormulaName(fields, i), PetscObjectComm(formulas->owner), PETSC_ERR_ARG_WRONG,
             "There is no field '%s'", field);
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

/* It would be ignored, and the density would follow from the pressure alone. */
static PetscErrorCode RefuseTemperature(TFFormulas *formulas)
{
  static const char *const names[] = {"temperature", "temperature1", "temperature2"};
  const PetscObject owner = formulas->owner;

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++) {
    char option[TF_OPTION_SIZE];
    PetscBool given;

    PetscCall(PetscOptionsHasName(owner->options, owner->prefix, OptionOf(formulas, names[i], option), &given));
    TFCheckOption(owner, !given || TFFindField(FieldsOf(formulas), names[i]) >= 0, option,
                  "the model has no temperature; use -tf_model_type kapila");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFormulasRead(TFFormulas *formulas, PetscInt first, TFOptionItems items)
{
  const TFFields *fields = FieldsOf(formulas);
  PetscBool given[TF_MAX_FIELDS] = {PETSC_FALSE}, all;

  PetscFunctionBegin;
  if (!fields->of->temperature) PetscCall(RefuseTemperature(formulas));
  for (PetscInt f = first; f < fields->count; f++)
    if (*fields->field[f].name)
      PetscCall(ReadFormula(formulas, items, fields->field[f].name, "Formula in x, y, z and t", &given[f]));
  for (PetscInt i = first ? TEMPERATURE : 0; i <= TEMPERATURE && i < CommonCount(fields); i++) {
    PetscCall(ReadFormula(formulas, items, common[i], "One formula for all phases", &all));
    for (PetscInt k = 0; k < fields->fluids; k++)
      TFCheckOption(formulas->owner, !all || !given[CommonField(fields, i, k)],
                    OptionOf(formulas, common[i], (char[TF_OPTION_SIZE]){0}), "conflicts with %s_%s; give one of them",
                    formulas->stem, fields->field[CommonField(fields, i, k)].name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A temperature for all fluids passes over those that cannot have one. */
static PetscErrorCode CheckTemperature(TFFormulas *formulas, PetscInt k)
{
  TFModel model = ((TFProblem)formulas->owner)->model;
  TFExpression *temperature = &formulas->field[model->fields->of[k].temperature];
  const TFExpression *density = &formulas->field[model->fields->of[k].rho];
  const PetscBool able = (PetscBool)(model->eos[k]->ops->densityattemperature != NULL);

  PetscFunctionBegin;
  if (!temperature->parser) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(formulas->owner, !able || !density->parser, density->option, "conflicts with %s; give one of them",
                temperature->option);
  if (able) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(formulas->owner,
                density->parser &&
                    !strcmp(temperature->option, OptionOf(formulas, common[TEMPERATURE], (char[TF_OPTION_SIZE]){0})),
                temperature->option, "phase %d has no heat capacity; give it %s, or -tf_phase%d_eos_cv", (int)k + 1,
                density->option, (int)k + 1);
  PetscCall(TFExpressionRelease(temperature));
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
  for (PetscInt k = 0; fields->of->temperature && k < fields->fluids; k++) PetscCall(CheckTemperature(formulas, k));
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

/* A state keeps its temperature, if it has one, until it is given a density. Where there is none at that temperature,
   the fluid is absent, or else the pressure or the temperature is found at fault. */
static void FollowTemperature(const TFFormulas *formulas, TFModel model, PetscInt k, TFState *state)
{
  const PetscInt rho = model->fields->of[k].rho, temperature = model->fields->of[k].temperature;
  TFEOS eos = model->eos[k];
  PetscReal *T = &TFValue(state, temperature), density;

  if (formulas->field[rho].parser) *T = 0;
  if (!formulas->field[temperature].parser && *T == 0) return;
  if (*T == 0) *T = -0.0;
  if (!eos->ops->densityattemperature) return;
  density = eos->ops->densityattemperature(eos, TFValue(state, model->fields->of[k].p), *T);
  TFValue(state, rho) = density > 0 ? density : eos->rho0 > 0 ? eos->rho0 : 1;
}

PetscReal TFFormulaAt(TFFormulas *formulas, PetscInt field, PetscReal t, const PetscReal x[3])
{
  memcpy(formulas->variables, x, 3 * sizeof *x);
  formulas->variables[3] = t;
  return mupEval(formulas->field[field].parser);
}

PetscErrorCode TFFormulasApply(TFFormulas *formulas, TFModel model, PetscReal t, const PetscReal x[3], TFState *state)
{
  const TFFields *fields = model->fields;

  PetscFunctionBeginHot;
  for (PetscInt f = 0; f < fields->count; f++)
    if (formulas->field[f].parser) TFValue(state, f) = TFFormulaAt(formulas, f, t, x);
  for (PetscInt k = 0; k < fields->fluids; k++) {
    const PetscInt rho = fields->of[k].rho, p = fields->of[k].p;

    if (model->caloric) FollowTemperature(formulas, model, k, state);
    else if (formulas->field[p].parser && !formulas->field[rho].parser)
      PetscCall(TFEOSDensity(model->eos[k], TFValue(state, p), &TFValue(state, rho)));
    else if (formulas->field[rho].parser && model->energy < 0) TFValue(state, p) = 0; /* it was another density's */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool TFFormulasAreSteady(const TFFormulas *formulas)
{
  for (size_t f = 0; f < TF_MAX_FIELDS; f++)
    if (formulas->field[f].parser && TFExpressionFindOtherVariable(&formulas->field[f], "xyz")) return PETSC_FALSE;
  return PETSC_TRUE;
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
  TFExpressionsDescribeNames(TF_STATE_SIZE, formulas->field, description);
}
