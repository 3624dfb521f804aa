/* Gravity, which may vary in time by formulas, by a callback, or as the grid moves. */
#include "model/model.h"
#include "sys/expression.h"

/* A description shows this much of a formula. */
#define SHOWN 400
/* What may fail to be finite: each component, and then each formula of the frame. */
#define FAULTS (3 + TF_FRAME_FORMULAS)

static const char *const options[3] = {"-tf_model_gravity_x", "-tf_model_gravity_y", "-tf_model_gravity_z"};

/* The callback acts on the constant, and the formulas replace components of the result. */
struct TFVaryingGravity {
  TFTuple constant;
  TFGravityFn *function;
  void *ctx;
  TFExpression formula[3];
  double variables[4];
  PetscReal badTime[FAULTS]; /* the earliest at which each was not finite, or infinity */
};

PetscErrorCode TFModelDropVaryingGravity(TFModel model)
{
  PetscFunctionBegin;
  if (!model->varying) PetscFunctionReturn(PETSC_SUCCESS);
  model->gravity = model->varying->constant;
  for (int d = 0; d < 3; d++) PetscCall(TFExpressionRelease(&model->varying->formula[d]));
  PetscCall(PetscFree(model->varying));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LetVary(TFModel model)
{
  PetscFunctionBegin;
  if (model->varying) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&model->varying));
  for (PetscInt d = model->gravity.count; d < 3; d++) model->gravity.value[d] = 0;
  model->varying->constant = model->gravity;
  for (int i = 0; i < FAULTS; i++) model->varying->badTime[i] = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(TFModel model, PetscReal t, PetscReal gravity[3])
{
  struct TFVaryingGravity *varying = model->varying;

  PetscFunctionBeginHot;
  memcpy(gravity, varying->constant.value, sizeof varying->constant.value);
  if (varying->function) PetscCall(varying->function(t, gravity, varying->ctx));
  varying->variables[3] = t;
  for (PetscInt d = 0; d < 3; d++) {
    if (d >= model->dim) gravity[d] = 0;
    else if (varying->formula[d].parser) gravity[d] = mupEval(varying->formula[d].parser);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes gravity from the fixed axes to the grid's, less the acceleration of those. */
static void SeeFromFrame(TFModel model, const TFFrameMotion *motion, PetscReal gravity[3])
{
  PetscReal fixed[3];

  for (int d = 0; d < 3; d++) fixed[d] = gravity[d] - motion->acceleration[d];
  for (PetscInt d = 0; d < model->dim; d++)
    gravity[d] = motion->axes[d][0] * fixed[0] + motion->axes[d][1] * fixed[1] + motion->axes[d][2] * fixed[2];
}

static void NoteFault(TFModel model, PetscInt fault, PetscReal t)
{
  model->varying->badTime[fault] = PetscMin(model->varying->badTime[fault], t);
}

PetscErrorCode TFModelGravityAt(TFModel model, PetscReal t, PetscReal gravity[3])
{
  PetscFunctionBeginHot;
  if (model->varying) PetscCall(Evaluate(model, t, gravity));
  else memmove(gravity, model->gravity.value, sizeof model->gravity.value);
  for (PetscInt d = 0; model->varying && d < model->dim; d++)
    if (!isfinite(gravity[d])) NoteFault(model, d, t);
  if (model->varying && model->frame) {
    const TFFrameMotion *motion = TFFrameMotionAt(model->frame, t);

    if (motion->fault >= 0) NoteFault(model, 3 + motion->fault, t);
    SeeFromFrame(model, motion, gravity);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelHeadOfMotion(TFModel model, PetscReal t, const TFLanes x[3], TFLanes *head)
{
  const PetscReal *centre = model->frame->centre.value;
  const TFFrameMotion *motion;
  PetscReal still[3], moving[3];

  PetscFunctionBeginHot;
  PetscCall(Evaluate(model, t, still));
  PetscCall(TFModelGravityAt(model, t, moving));
  motion = TFFrameMotionAt(model->frame, t);
  *head = TFSplat(0);
  for (PetscInt d = 0; d < model->dim; d++) {
    *head += (moving[d] - still[d]) * (x[d] - centre[d]);
    for (PetscInt c = 0; c < model->dim; c++)
      *head += 0.5 * motion->swing[d][c] * (x[d] - centre[d]) * (x[c] - centre[c]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetTime(TFModel model, PetscReal t)
{
  if (TFModelTurns(model)) model->frame->now = *TFFrameMotionAt(model->frame, t);
  return model->varying ? TFModelGravityAt(model, t, model->gravity.value) : PETSC_SUCCESS;
}

PetscBool TFModelHasMetBadGravity(TFModel model)
{
  for (int i = 0; model->varying && i < FAULTS; i++)
    if (model->varying->badTime[i] < INFINITY) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode FindBadGravity(TFModel model, PetscBool *found)
{
  PetscReal *times;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  if (!model->varying) PetscFunctionReturn(PETSC_SUCCESS);
  times = model->varying->badTime;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, times, FAULTS, MPIU_REAL, MPI_MIN, PetscObjectComm((PetscObject)model)));
  *found = TFModelHasMetBadGravity(model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCheckGravity(TFModel model)
{
  PetscReal earliest = INFINITY;
  PetscBool found;
  int fault = 0;

  PetscFunctionBegin;
  PetscCall(FindBadGravity(model, &found));
  for (int i = 0; found && i < FAULTS; i++) {
    if (model->varying->badTime[i] < earliest) fault = i;
    earliest = PetscMin(earliest, model->varying->badTime[i]);
    model->varying->badTime[i] = INFINITY;
  }
  TFCheckOption(model, !found, fault < 3 ? options[fault] : TFFrameOptions[fault - 3], "is not finite at t = %g%s",
                earliest, TFColumnsExcuse((PetscObject)model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After set-up, gravity may change only in a model that has the term. The state counter tells the flow. */
static PetscErrorCode BeginChange(TFModel model, PetscBool hasGravity)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  TFCheckOption(model, !hasGravity || !model->dim || model->ops->source, "-tf_model_type", "'%s' has no gravity",
                ((PetscObject)model)->type_name);
  PetscCall(PetscObjectStateIncrease((PetscObject)model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetUpGravity(TFModel model)
{
  struct TFVaryingGravity *varying;

  PetscFunctionBegin;
  if (!(model->varying || model->frame) || !model->dim) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LetVary(model));
  varying = model->varying;
  PetscCall(BeginChange(model, PETSC_TRUE));
  for (PetscInt d = model->dim; d < 3; d++) {
    if (varying->formula[d].parser)
      PetscCall(TFWarn((PetscObject)model, "%s has no effect on a %dD grid", options[d], (int)model->dim));
    PetscCall(TFExpressionRelease(&varying->formula[d]));
  }
  model->gravity.count = model->dim;
  PetscCall(model->frame ? TFModelSetTime(model, 0) : Evaluate(model, 0, model->gravity.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetGravity(TFModel model, PetscInt dim, const PetscReal gravity[])
{
  TFTuple constant;

  PetscFunctionBegin;
  PetscCall(BeginChange(model, (PetscBool)(dim != 0)));
  TFTupleSet(&constant, dim, gravity);
  if (model->dim) PetscCall(TFTupleCheck((PetscObject)model, "-tf_model_gravity", &constant, model->dim));
  PetscCall(TFModelDropVaryingGravity(model));
  model->gravity = constant;
  PetscCall(TFModelSetUpGravity(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetGravityFunction(TFModel model, TFGravityFn *gravity, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(BeginChange(model, (PetscBool)(gravity != NULL)));
  PetscCall(TFModelDropVaryingGravity(model));
  if (gravity) {
    PetscCall(LetVary(model));
    model->varying->function = gravity;
    model->varying->ctx = ctx;
  }
  PetscCall(TFModelSetUpGravity(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetGravityFormula(TFModel model, PetscInt axis, const char text[])
{
  TFExpression *formula;

  PetscFunctionBegin;
  PetscCall(BeginChange(model, PETSC_TRUE));
  PetscAssertPointer(text, 3);
  PetscCheck(axis >= 0 && axis < 3, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_OUTOFRANGE,
             "The axis of gravity is 0, 1 or 2, not %" PetscInt_FMT, axis);
  PetscCall(LetVary(model));
  formula = &model->varying->formula[axis];
  PetscCall(PetscStrncpy(formula->option, options[axis], sizeof formula->option));
  PetscCall(TFExpressionCompile((PetscObject)model, formula, text, model->varying->variables));
  TFCheckOption(model, !TFExpressionFindOtherVariable(formula, "t"), options[axis],
                "may depend on t alone, but uses %s", TFExpressionFindOtherVariable(formula, "t"));
  PetscCall(TFModelSetUpGravity(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelReadGravity(TFModel model, TFOptionItems items)
{
  const PetscObject object = (PetscObject)model;
  TFTuple constant = model->gravity;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(TFOptionsTuple(items, "-tf_model_gravity", "Acceleration of gravity", &constant));
  PetscCall(PetscOptionsHasName(object->options, object->prefix, "-tf_model_gravity", &given));
  if (given) PetscCall(TFModelSetGravity(model, constant.count, constant.value));
  for (PetscInt d = 0; d < 3; d++) {
    char *text = NULL;

    PetscCall(TFOptionsString(items, options[d], "Formula in t for this component", &text));
    if (text) PetscCall(TFModelSetGravityFormula(model, d, text));
    PetscCall(PetscFree(text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFModelDescribeConstantGravity(TFModel model, TFDescription *description)
{
  const TFTuple *constant = model->varying ? &model->varying->constant : &model->gravity;

  if (constant->count) TFDescribe(description, ", gravity %s", TFNumbers(constant->count, constant->value));
}

/* An entry of its own, as a formula may hold commas, and a restart may change it. */
void TFModelDescribeVaryingGravity(TFModel model, TFDescription *description)
{
  const struct TFVaryingGravity *varying = model->varying;

  if (!varying ||
      !(varying->function || varying->formula[0].text || varying->formula[1].text || varying->formula[2].text))
    return;
  TFDescribe(description, "gravity: %s", varying->function ? "function" : "formula");
  for (int d = 0; d < 3; d++)
    if (varying->formula[d].text) TFDescribe(description, "\n  g_%c = %.*s", 'x' + d, SHOWN, varying->formula[d].text);
  TFDescribe(description, "\n");
}
