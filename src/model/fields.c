/* The fluids and fields that a model declares. */
#include "eos/caloric.h"
#include "model/model.h"

#define VECTOR(name, kind, fluid) \
  {name "_x", kind, fluid, 0}, {name "_y", kind, fluid, 1}, \
  { \
    name "_z", kind, fluid, 2 \
  }

const TFFields TFStandardFields = {
    .count = TF_STATE_INDEX(further),
    .fluids = 2,
    .field = {{"alpha1", TF_FIELD_FRACTION, 0, -1},
              {"rho1", TF_FIELD_DENSITY, 0, -1},
              {"rho2", TF_FIELD_DENSITY, 1, -1},
              VECTOR("u1", TF_FIELD_VELOCITY, 0),
              VECTOR("u2", TF_FIELD_VELOCITY, 1),
              VECTOR("psi", TF_FIELD_AUXILIARY, -1),
              {"p1", TF_FIELD_PRESSURE, 0, -1},
              {"p2", TF_FIELD_PRESSURE, 1, -1}},
    .of = {{TF_STATE_INDEX(alpha1), TF_STATE_INDEX(rho1), TF_STATE_INDEX(p1), TF_STATE_INDEX(u1), 0},
           {-1, TF_STATE_INDEX(rho2), TF_STATE_INDEX(p2), TF_STATE_INDEX(u2), 0}}};

PetscInt TFFindField(const TFFields *fields, const char name[])
{
  for (PetscInt f = 0; f < fields->count; f++)
    if (!strcasecmp(fields->field[f].name, name)) return f;
  return -1;
}

static PetscErrorCode AddField(TFModel model, const char name[], TFFieldKind kind, PetscInt fluid, PetscInt *index)
{
  static const char *const reserved[] = {"x", "y", "z", "t", "p", "u_x", "u_y", "u_z", "rho", "u1", "u2", "troubled"};
  MPI_Comm comm = PetscObjectComm((PetscObject)model);
  TFFields *fields = model->fields;
  PetscBool taken = (PetscBool)(TFFindField(fields, name) >= 0);
  const size_t length = strlen(name);

  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "fields"));
  PetscCheck(fields->count < TF_STATE_SIZE, comm, PETSC_ERR_SUP, "A model can add at most %d fields", TF_MAX_FURTHER);
  PetscCheck(length > 0 && length <= 24 && strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_") == length, comm,
             PETSC_ERR_ARG_WRONG, "The name of a field has 1 to 24 small letters, digits or underscores, unlike '%s'",
             name);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(reserved); i++)
    if (!strcmp(name, reserved[i])) taken = PETSC_TRUE;
  PetscCheck(!taken, comm, PETSC_ERR_ARG_WRONG, "A model cannot add a field '%s': the name is taken", name);
  fields->field[fields->count] = (TFField){.kind = kind, .fluid = fluid, .axis = -1};
  memcpy(fields->field[fields->count].name, name, length);
  *index = fields->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelAddField(TFModel model, const char name[], PetscInt *index)
{
  return AddField(model, name, TF_FIELD_OTHER, -1, index);
}

PetscErrorCode TFModelAddFluid(TFModel model)
{
  TFFields *fields = model->fields;
  const PetscInt k = model->fluids;
  char alpha[16] = "", rho[16] = "", p[16] = "";

  PetscFunctionBegin;
  PetscCheck(k < TF_MAX_FLUIDS, PetscObjectComm((PetscObject)model), PETSC_ERR_SUP, "A model has at most %d fluids",
             TF_MAX_FLUIDS);
  TFAppend(sizeof alpha, alpha, "alpha%d", (int)k);
  TFAppend(sizeof rho, rho, "rho%d", (int)k + 1);
  TFAppend(sizeof p, p, "p%d", (int)k + 1);
  PetscCall(AddField(model, alpha, TF_FIELD_FRACTION, k - 1, &fields->of[k - 1].alpha));
  PetscCall(AddField(model, rho, TF_FIELD_DENSITY, k, &fields->of[k].rho));
  PetscCall(AddField(model, p, TF_FIELD_PRESSURE, k, &fields->of[k].p));
  fields->of[k].alpha = -1;
  fields->of[k].u = fields->of[k - 1].u;
  if (!model->eos[k]) PetscCall(TFEOSCreate(PetscObjectComm((PetscObject)model), &model->eos[k]));
  model->fluids = fields->fluids = k + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelAddTemperatures(TFModel model)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < model->fluids; k++) {
    PetscInt *index = &model->fields->of[k].temperature;
    char name[16] = "";

    TFAppend(sizeof name, name, "temperature%d", (int)k + 1);
    if (!*index) PetscCall(AddField(model, name, TF_FIELD_TEMPERATURE, k, index));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hidden field has no name. */
void TFModelHideSecondFluid(TFModel model, PetscBool hidden)
{
  TFFields *fields = model->fields;
  const TFField none = {.kind = TF_FIELD_AUXILIARY, .fluid = -1, .axis = -1};

  for (PetscInt f = 0; f < TFStandardFields.count; f++) {
    const TFField *field = &TFStandardFields.field[f];

    fields->field[f] = hidden && (field->fluid == 1 || field->kind == TF_FIELD_FRACTION) ? none : *field;
  }
  fields->field[fields->of[1].temperature] = hidden ? none : (TFField){"temperature2", TF_FIELD_TEMPERATURE, 1, -1};
  fields->of[0].alpha = hidden ? -1 : TFStandardFields.of[0].alpha;
  model->fluids = fields->fluids = hidden ? 1 : 2;
}

PetscErrorCode TFModelAddPassive(TFModel model, const char name[])
{
  PetscInt index;

  PetscFunctionBegin;
  PetscCall(AddField(model, name, TF_FIELD_PASSIVE, -1, &index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool TFModelUsesField(TFModel model, PetscInt f)
{
  const TFField *field = &model->fields->field[f];

  if (field->kind == TF_FIELD_TEMPERATURE) return (PetscBool)(model->eos[field->fluid]->ops->temperature != NULL);
  if (field->kind != TF_FIELD_AUXILIARY) return (PetscBool)(field->axis < model->dim);
  for (PetscInt v = 0; v < model->vars; v++)
    if (model->primitive[v] == f) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscInt TFModelColumns(TFModel model, PetscInt columns[TF_MAX_FIELDS])
{
  static const TFFieldKind order[] = {TF_FIELD_FRACTION,    TF_FIELD_DENSITY, TF_FIELD_PRESSURE, TF_FIELD_VELOCITY,
                                      TF_FIELD_TEMPERATURE, TF_FIELD_OTHER,   TF_FIELD_PASSIVE};
  PetscInt count = 0;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(order); i++)
    for (PetscInt f = 0; f < model->fields->count; f++)
      if (model->fields->field[f].kind == order[i] && TFModelUsesField(model, f)) columns[count++] = f;
  return count;
}

PetscReal TFFraction(const TFFields *fields, const TFState *state, PetscInt k)
{
  PetscReal rest = 1;

  if (k < fields->fluids - 1) return TFValue(state, fields->of[k].alpha);
  for (PetscInt j = 0; j < k; j++) rest -= TFValue(state, fields->of[j].alpha);
  return rest;
}

TFLanes TFFractions(const TFFields *fields, const TFStates *states, PetscInt k)
{
  TFLanes rest = TFSplat(1);

  if (k < fields->fluids - 1) return TFValues(states, fields->of[k].alpha);
  for (PetscInt j = 0; j < k; j++) rest -= TFValues(states, fields->of[j].alpha);
  return rest;
}

PetscReal TFMeanOverFluids(const TFFields *fields, const TFState *state, TFFieldKind kind)
{
  PetscReal mean = 0;

  for (PetscInt k = 0; k < fields->fluids; k++)
    mean +=
        TFFraction(fields, state, k) * TFValue(state, kind == TF_FIELD_DENSITY ? fields->of[k].rho : fields->of[k].p);
  return mean;
}

PetscReal TFMeanVelocity(const TFFields *fields, const TFState *state, PetscInt d)
{
  const PetscReal last = TFValue(state, fields->of[fields->fluids - 1].u + d);
  PetscReal excess = 0;

  for (PetscInt k = 0; k < fields->fluids - 1; k++)
    excess +=
        TFFraction(fields, state, k) * TFValue(state, fields->of[k].rho) * (TFValue(state, fields->of[k].u + d) - last);
  return excess == 0 ? last : last + excess / TFMeanOverFluids(fields, state, TF_FIELD_DENSITY);
}

void TFRelativeVelocity(const TFFields *fields, const TFStates *states, TFLanes w[3])
{
  for (int d = 0; d < 3; d++)
    w[d] = TFValues(states, fields->of[0].u + d) - TFValues(states, fields->of[fields->fluids - 1].u + d);
}

TFState TFStateOfTwoPhases(PetscInt dim, const PetscReal values[])
{
  TFState state = {.alpha1 = values[0], .rho1 = values[1], .rho2 = values[2]};

  memcpy(state.u1, values + 3, sizeof *values * dim);
  memcpy(state.u2, values + 3 + dim, sizeof *values * dim);
  return state;
}

void TFTranslateState(const TFFields *from, const TFFields *to, TFState *state)
{
  const TFState given = *state;

  for (PetscInt f = TFStandardFields.count; f < to->count; f++) {
    const PetscInt source = TFFindField(from, to->field[f].name);

    TFValue(state, f) = source < 0 ? 0 : TFValue(&given, source);
  }
}

const char *TFFieldFault(const TFFields *fields, const TFState *state, PetscInt f)
{
  const TFField *field = &fields->field[f];
  const PetscReal value = TFValue(state, f);

  if (!isfinite(value)) return "is not a finite number";
  if (field->kind == TF_FIELD_DENSITY) return value <= 0 ? "is not a positive density" : NULL;
  if (field->kind != TF_FIELD_FRACTION) return NULL;
  if (value < 0 || value > 1) return "lies outside [0, 1]";
  return field->fluid == fields->fluids - 2 && TFFraction(fields, state, field->fluid + 1) < -TF_SLACK
             ? "makes the volume fractions add up to more than 1"
             : NULL;
}

/* Where a fluid is absent, it need not be able to have the pressure. */
static const char *RangeFault(TFModel model, const TFState *state, PetscInt k, PetscInt *blamed)
{
  const TFFields *fields = model->fields;
  PetscBool ofPressure;
  const char *fault;

  if (TFFraction(fields, state, k) <= TF_NEGLIGIBLE) return NULL;
  fault =
      TFEOSRangeFault(model->eos[k], TFValue(state, fields->of[k].rho), TFValue(state, fields->of[k].p), &ofPressure);
  *blamed = ofPressure ? fields->of[k].p : fields->of[k].rho;
  return fault;
}

const char *TFStateFault(TFModel model, const TFState *state, PetscInt *blamed)
{
  const TFFields *fields = model->fields;
  const char *fault = NULL;

  for (PetscInt f = 0; !fault && f < fields->count; f++) {
    const TFFieldKind kind = fields->field[f].kind;

    if (kind == TF_FIELD_TEMPERATURE && signbit(TFValue(state, f))) fault = "is not a positive temperature";
    else if (kind != TF_FIELD_PRESSURE || model->energy >= 0) fault = TFFieldFault(fields, state, f);
    *blamed = f;
  }
  for (PetscInt k = 0; model->caloric && !fault && k < fields->fluids; k++) fault = RangeFault(model, state, k, blamed);
  if (!fault) *blamed = -1;
  return fault;
}
