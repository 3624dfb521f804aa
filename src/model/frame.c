/* The motion of the grid, from formulas in time, and its inertial forces. */
#include "model/model.h"
#include <twofluid/tank.h>

#define CENTRE "-tf_frame_centre"
/* A second difference over this share of the time has a round-off of a millionth of the motion over the time squared.
   The other span serves before any step has been taken, where only output depends on it. */
#define LEAST_SPAN 1e-5
#define FIRST_SPAN 1e-4

const char *const TFFrameOptions[TF_FRAME_FORMULAS] = {"-tf_frame_angle_x", "-tf_frame_angle_y", "-tf_frame_angle_z",
                                                       "-tf_frame_shift_x", "-tf_frame_shift_y", "-tf_frame_shift_z"};

static PetscErrorCode BeginChange(TFModel model)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "frame"));
  if (!model->frame) PetscCall(PetscNew(&model->frame));
  model->frame->keptCount = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFormula(TFModel model, PetscInt first, PetscInt axis, const char text[])
{
  TFExpression *formula;

  PetscFunctionBegin;
  PetscCall(BeginChange(model));
  PetscAssertPointer(text, 3);
  PetscCheck(axis >= 0 && axis < 3, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_OUTOFRANGE,
             "The axis of the frame is 0, 1 or 2, not %" PetscInt_FMT, axis);
  formula = &model->frame->formula[first + axis];
  PetscCall(PetscStrncpy(formula->option, TFFrameOptions[first + axis], sizeof formula->option));
  PetscCall(TFExpressionCompile((PetscObject)model, formula, text, model->frame->variables));
  TFCheckOption(model, !TFExpressionFindOtherVariable(formula, "t"), formula->option,
                "may depend on t alone, but uses %s", TFExpressionFindOtherVariable(formula, "t"));
  if (!first) model->frame->turns = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetFrameAngle(TFModel model, PetscInt axis, const char formula[])
{
  return SetFormula(model, 0, axis, formula);
}

PetscErrorCode TFModelSetFrameShift(TFModel model, PetscInt axis, const char formula[])
{
  return SetFormula(model, 3, axis, formula);
}

PetscErrorCode TFModelSetFrameCentre(TFModel model, PetscInt dim, const PetscReal centre[])
{
  PetscFunctionBegin;
  PetscCall(BeginChange(model));
  TFCheckOption(model, dim >= 1 && dim <= 3, CENTRE, "needs 1 to 3 coordinates");
  model->frame->centre = (TFTuple){0};
  TFTupleSet(&model->frame->centre, dim, centre);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelReadFrame(TFModel model, TFOptionItems items)
{
  TFTuple centre = {0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < TF_FRAME_FORMULAS; i++) {
    char *text = NULL;

    PetscCall(TFOptionsString(
        items, TFFrameOptions[i],
        i < 3 ? "Formula in t for the grid's turn, in radians" : "Formula in t for the grid's displacement", &text));
    if (text) PetscCall(SetFormula(model, i - i % 3, i % 3, text));
    PetscCall(PetscFree(text));
  }
  PetscCall(TFOptionsTuple(items, CENTRE, "The point of the grid about which it turns", &centre));
  if (centre.count) PetscCall(TFModelSetFrameCentre(model, centre.count, centre.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelDropFrame(TFModel model)
{
  PetscFunctionBegin;
  for (int i = 0; model->frame && i < TF_FRAME_FORMULAS; i++) PetscCall(TFExpressionRelease(&model->frame->formula[i]));
  PetscCall(PetscFree(model->frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The axis of a cylindrical grid is y. */
PetscErrorCode TFModelCheckFrame(TFModel model)
{
  const TFFrame *frame = model->frame;
  const char *type = ((PetscObject)model)->type_name;

  PetscFunctionBegin;
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFTupleCheck((PetscObject)model, CENTRE, &frame->centre, model->dim));
  TFCheckOption(model, model->geometry == TF_CARTESIAN || frame->centre.value[0] == 0, CENTRE,
                "must lie on the axis of a radial geometry");
  if (frame->centre.count && !frame->turns)
    PetscCall(TFWarn((PetscObject)model, CENTRE " has no effect without an angle, such as -tf_frame_angle_z"));
  for (int i = 0; i < TF_FRAME_FORMULAS; i++) {
    const char *option = TFFrameOptions[i];

    if (!frame->formula[i].parser) continue;
    TFCheckOption(model, model->geometry == TF_CARTESIAN || (model->geometry == TF_CYLINDRICAL && i % 3 == 1), option,
                  "would break the symmetry of a %s grid", TFGeometryNames[model->geometry]);
    TFCheckOption(model, i >= 3 || model->momentum >= 0, option, "the model '%s' has no momentum to turn", type);
    TFCheckOption(model, i >= 3 || model->cleaningSpeed == 0, option,
                  "the model '%s' would clean away the curl that turning gives its slip; use original", type);
    if (i - 3 >= model->dim && !frame->turns)
      PetscCall(TFWarn((PetscObject)model, "%s has no effect on a %dD grid", option, (int)model->dim));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFModelDescribeFrame(TFModel model, TFDescription *description)
{
  const TFFrame *frame = model->frame;

  if (!frame) return;
  TFDescribe(description, "frame: centre %s", TFNumbers(PetscMax(model->dim, 1), frame->centre.value));
  for (int i = 0; i < TF_FRAME_FORMULAS; i++)
    if (frame->formula[i].text)
      TFDescribe(description, "\n  %s = %.400s", TFFrameOptions[i] + strlen("-tf_frame_"), frame->formula[i].text);
  TFDescribe(description, "\n");
}

void TFModelPlaceFrame(TFModel model, const PetscReal lower[], const PetscReal upper[])
{
  if (!model->frame) return;
  memcpy(model->frame->lower, lower, model->dim * sizeof *lower);
  memcpy(model->frame->upper, upper, model->dim * sizeof *upper);
  model->frame->keptCount = 0;
}

void TFModelSetSteps(TFModel model, PetscReal before, PetscReal after)
{
  if (!model->frame) return;
  model->frame->before = before;
  model->frame->after = after;
  model->frame->keptCount = 0;
}

static PetscReal ValueAt(TFFrame *frame, const TFExpression *formula, PetscReal t)
{
  frame->variables[3] = t;
  return formula->parser ? mupEval(formula->parser) : 0;
}

/* The value, the rate and the curvature at t of the parabola through three times. None of those lies before 0, where
   a motion may well begin with a kink, or beyond the end of a measured one. */
static void Differentiate(TFFrame *frame, const TFExpression *formula, PetscReal t, PetscReal result[3])
{
  const PetscReal least = LEAST_SPAN * fabs(t), after = PetscMax(frame->after > 0 ? frame->after : FIRST_SPAN, least);
  const PetscReal before = frame->before > 0 ? PetscMax(frame->before, least) : after;
  const PetscReal wanted = isfinite(ValueAt(frame, formula, t + after)) ? t - before : t - after - before;
  const PetscReal first = t < 0 ? wanted : PetscMax(wanted, 0);
  const PetscReal times[3] = {first, first + before, first + before + after};
  PetscReal values[3], early;

  for (int i = 0; i < 3; i++) values[i] = ValueAt(frame, formula, times[i]);
  early = (values[1] - values[0]) / before;
  result[2] = 2 * ((values[2] - values[1]) / after - early) / (before + after);
  result[1] = early + result[2] * (t - first - 0.5 * before);
  result[0] = values[1] + (t - times[1]) * (early + 0.5 * result[2] * (t - first));
}

/* Expresses a vector in axes that have turned by an angle about one of theirs. */
static void Turn(int axis, PetscReal angle, PetscReal vector[3])
{
  const int next = (axis + 1) % 3, last = (axis + 2) % 3;
  const PetscReal along = vector[next];

  vector[next] = cos(angle) * along + sin(angle) * vector[last];
  vector[last] = cos(angle) * vector[last] - sin(angle) * along;
}

static PetscReal MostPull(const TFFrame *frame, const TFFrameMotion *motion)
{
  PetscReal most = 0;

  for (int corner = 0; corner < 8; corner++) {
    PetscReal pull[3] = {0};

    for (int d = 0; d < 3; d++)
      for (int c = 0; c < 3; c++)
        pull[d] += motion->swing[d][c] * ((corner >> c & 1 ? frame->upper : frame->lower)[c] - frame->centre.value[c]);
    most = PetscMax(most, hypot(hypot(pull[0], pull[1]), pull[2]));
  }
  return most;
}

/* Each turn adds its rate to the spin of those before it, which it also carries round. */
static void FindMotion(TFFrame *frame, PetscReal t, TFFrameMotion *motion)
{
  PetscReal fixed[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, gain[3] = {0}, *spin = motion->spin, square = 0;

  *motion = (TFFrameMotion){.t = t, .fault = -1};
  for (int i = TF_FRAME_FORMULAS - 1; i >= 0; i--) {
    const int axis = i % 3, next = (i + 1) % 3, last = (i + 2) % 3;
    PetscReal value[3];

    Differentiate(frame, &frame->formula[i], t, value);
    if (!isfinite(value[0] + value[1] + value[2])) motion->fault = i;
    if (i >= 3) motion->acceleration[axis] = value[2];
    if (i >= 3 || !frame->formula[i].parser) continue;
    for (int d = 0; d < 3; d++) Turn(axis, value[0], fixed[d]);
    Turn(axis, value[0], spin);
    Turn(axis, value[0], gain);
    gain[next] += value[1] * spin[last];
    gain[last] -= value[1] * spin[next];
    gain[axis] += value[2];
    spin[axis] += value[1];
  }
  for (int d = 0; d < 3; d++) square += spin[d] * spin[d];
  for (int d = 0; d < 3; d++) {
    for (int c = 0; c < 3; c++) {
      motion->axes[d][c] = fixed[c][d];
      motion->swing[d][c] = (c == d) * square - spin[d] * spin[c];
    }
    motion->swing[d][(d + 1) % 3] += gain[(d + 2) % 3];
    motion->swing[d][(d + 2) % 3] -= gain[(d + 1) % 3];
  }
  motion->pull = MostPull(frame, motion);
}

/* Every batch of a step asks for the same few times. */
const TFFrameMotion *TFFrameMotionAt(TFFrame *frame, PetscReal t)
{
  for (PetscInt i = 0; i < frame->keptCount; i++)
    if (frame->kept[i].t == t) return &frame->kept[i];
  frame->keptCount %= TF_KEPT_INSTANTS;
  FindMotion(frame, t, &frame->kept[frame->keptCount]);
  return &frame->kept[frame->keptCount++];
}

void TFModelAddTurning(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars, rate += model->vars) {
    const TFLanes density = TFModelDensity(model, q);
    TFLanes gravity[3];

    TFLocalGravity(model->dim, model, x + 3 * i, gravity);
    for (PetscInt d = 0; d < model->dim; d++) {
      rate[model->momentum + d] += density * (gravity[d] - model->gravity.value[d]);
      if (model->energy >= 0) rate[model->energy] += q[model->momentum + d] * (gravity[d] - model->gravity.value[d]);
    }
    TFAddCoriolis(model->dim, model, q + model->momentum, rate + model->momentum);
  }
}
