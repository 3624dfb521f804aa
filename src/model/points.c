/* What can be done to points of any model, given its operations. */
#include "eos/caloric.h"
#include "model/model.h"

/* Consecutive points go into the lanes; the last one fills those that are left. */
static void GatherPoints(PetscInt count, PetscInt size, const PetscReal points[], TFLanes lanes[])
{
  const PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) records[l] = points + (size_t)size * PetscMin(l, count - 1);
  TFGather(size, records, lanes);
}

static void ScatterPoints(PetscInt count, PetscInt size, const TFLanes lanes[], PetscReal points[])
{
  PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) records[l] = points + (size_t)size * PetscMin(l, count - 1);
  TFScatter(size, lanes, records);
}

PetscErrorCode TFModelToConserved(TFModel model, PetscInt n, const TFState states[], PetscReal Q[])
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckFixed(model));
  for (PetscInt i = 0; i < n; i += TF_LANES) {
    TFLanes q[TF_MAX_VARIABLES];
    TFStates lanes;

    GatherPoints(n - i, TF_STATE_SIZE, (const PetscReal *)&states[i], (TFLanes *)&lanes);
    model->ops->toconserved(model, 1, &lanes, q);
    ScatterPoints(n - i, model->vars, q, Q + (size_t)i * model->vars);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelToStates(TFModel model, PetscInt n, const PetscReal Q[], TFState states[])
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckFixed(model));
  for (PetscInt i = 0; i < n; i += TF_LANES) {
    TFLanes q[TF_MAX_VARIABLES];
    TFStates lanes = {0};

    GatherPoints(n - i, model->vars, Q + (size_t)i * model->vars, q);
    model->ops->tostates(model, 1, q, &lanes);
    ScatterPoints(n - i, TF_STATE_SIZE, (const TFLanes *)&lanes, (PetscReal *)&states[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelAddUserSource(TFModel model, PetscReal t, const TFLanes x[3], const TFLanes q[], TFLanes rate[])
{
  PetscFunctionBegin;
  for (int l = 0; l < TF_LANES; l++) {
    const PetscReal position[3] = {x[0][l], x[1][l], x[2][l]};
    PetscReal Q[TF_MAX_VARIABLES], S[TF_MAX_VARIABLES] = {0};

    for (PetscInt v = 0; v < model->vars; v++) Q[v] = q[v][l];
    PetscCall(model->userSource(t, position, Q, S, model->userContext));
    for (PetscInt v = 0; v < model->vars; v++) rate[v][l] += S[v];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelAddSources(TFModel model, PetscReal t, PetscInt n, const TFLanes x[], const TFLanes q[],
                                 TFLanes rate[])
{
  PetscFunctionBeginHot;
  PetscCall(TFModelSetTime(model, t));
  if (model->gravity.count || model->geometry != TF_CARTESIAN) model->ops->source(model, n, x, q, rate);
  if (TFModelTurns(model)) TFModelAddTurning(model, n, x, q, rate);
  for (PetscInt i = 0; model->userSource && i < n; i++)
    PetscCall(TFModelAddUserSource(model, t, x + 3 * i, q + i * model->vars, rate + i * model->vars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelAddPlanarSources(TFModel model, PetscReal t, const TFLanes x[3], const TFLanes q[],
                                       TFLanes rate[])
{
  PetscFunctionBeginHot;
  PetscCall(TFModelSetTime(model, t));
  /* Far from the axis its sources vanish. */
  if (model->gravity.count) model->ops->source(model, 1, (TFLanes[]){TFSplat(1 / TF_TINY), x[1], x[2]}, q, rate);
  if (TFModelTurns(model)) TFModelAddTurning(model, 1, x, q, rate);
  if (model->userSource) PetscCall(TFModelAddUserSource(model, t, x, q, rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFMask TFModelAnyBad(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack)
{
  TFMask any = {0}, bad[TF_CHUNK];

  for (PetscInt first = 0; first < n; first += TF_CHUNK) {
    const PetscInt count = PetscMin(TF_CHUNK, n - first);

    model->ops->check(model, count, stride, q + first * stride, slack, bad);
    for (PetscInt i = 0; i < count; i++) any |= bad[i];
  }
  TFCountFlops(model->flops.check * (double)n);
  return any;
}

static TFMask IsFasterThanAround(TFModel model, const TFNormal *normal, TFLanes u, TFLanes speed, const TFLanes q[],
                                 PetscInt stride)
{
  const TFLanes margin = TF_RUNAWAY * TFAbs(speed - TFAbs(u)); /* of about the speed of sound */
  TFLanes least = TFSplat(INFINITY), most = -least;

  for (const TFLanes *state = q - stride; state <= q + stride; state += stride) {
    const TFLanes around =
        TFDot(model->dim, state + model->momentum, normal->n) * TFReciprocal(TFModelDensity(model, state));

    least = TFMin(around, least);
    most = TFMax(around, most);
  }
  return (u < least - margin) | (u > most + margin);
}

static __attribute__((noinline)) void MarkIfFaster(TFModel model, const TFNormal *normal, const TFLanes trace[],
                                                   const TFLanes q[], PetscInt stride, TFMask lanes, TFMask *mark)
{
  const TFLanes u = TFQuotient(TFDot(model->dim, trace + model->momentum, normal->n), TFModelDensity(model, trace));

  *mark |= lanes & IsFasterThanAround(model, normal, u, TFTraceSpeed(model->vars, trace), q, stride);
}

TF_INLINE TFMask IsSupersonic(PetscInt dim, TFModel model, const TFNormal *normal, const TFLanes trace[])
{
  return 0.5 * TFTraceSpeed(model->vars, trace) * TFModelDensity(model, trace) <
         TFAbs(TFDot(dim, trace + model->momentum, normal->n));
}

TF_INLINE void MarkOutrunners(PetscInt dim, TFModel model, PetscInt n, const TFNormal normals[], const TFLanes *traces,
                              const TFLanes *const q[], PetscInt stride, TFMask marks[])
{
  const PetscInt size = model->traceSize;
  TFMask any = {0};

  for (PetscInt i = 0; i < n; i++) any |= IsSupersonic(dim, model, &normals[i], traces + i * size);
  if (PetscLikely(!TFAny(any))) return;
  for (PetscInt i = 0; i < n; i++, traces += size)
    MarkIfFaster(model, &normals[i], traces, q[i], stride, IsSupersonic(dim, model, &normals[i], traces), &marks[i]);
}

void TFModelMarkOutrunners(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes traces[],
                           const TFLanes *const q[], PetscInt stride, TFMask marks[])
{
  if (model->momentum >= 0) TF_WITH_DIM(model->dim, MarkOutrunners, model, n, normals, traces, q, stride, marks);
}

void TFModelReflect(TFModel model, const TFLanes unit[], TFLanes q[])
{
  for (PetscInt v = 0; v < model->vars;) {
    const TFParity parity = model->parity[v];
    const PetscReal sign = parity == TF_PSEUDOSCALAR || parity == TF_PSEUDOVECTOR ? -1 : 1;

    if (parity == TF_SCALAR || parity == TF_PSEUDOSCALAR) q[v++] *= sign;
    else {
      const TFLanes along = TFDot(model->dim, q + v, unit);

      for (PetscInt d = 0; d < model->dim; d++, v++) q[v] = sign * (q[v] - 2 * along * unit[d]);
    }
  }
}

void TFModelExplain(TFModel model, const PetscReal q[], char message[TF_MESSAGE_SIZE])
{
  const TFFields *fields = model->fields;
  TFLanes lanes[TF_MAX_VARIABLES] = {0};
  PetscInt lightest = -1;
  TFStates state;

  for (PetscInt v = 0; v < model->vars; v++) {
    if (!isfinite(q[v])) {
      TFAppend(TF_MESSAGE_SIZE, message, "%s is not finite", model->names[v]);
      return;
    }
    lanes[v] = TFSplat(q[v]);
    if (TFModelIsMass(model, v) && (lightest < 0 || q[v] < q[lightest])) lightest = v;
  }
  model->ops->tostates(model, 1, lanes, &state);
  for (PetscInt k = 0; k < model->fluids - 1; k++) {
    const PetscReal alpha = TFFractions(fields, &state, k)[0];

    if (!(alpha < -TF_SLACK || alpha > 1 + TF_SLACK)) continue;
    TFAppend(TF_MESSAGE_SIZE, message, "%s = %.10g lies outside [0, 1]", fields->field[fields->of[k].alpha].name,
             alpha);
    return;
  }
  for (PetscInt k = 0; model->caloric && k < model->fluids; k++) {
    const PetscReal alpha = TFFractions(fields, &state, k)[0], rho = q[model->mass[k]] / alpha;
    const PetscReal p = TFValues(&state, fields->of[k].p)[0];
    PetscBool ofPressure;
    const char *fault = alpha > TF_NEGLIGIBLE && rho > 0 ? TFEOSRangeFault(model->eos[k], rho, p, &ofPressure) : NULL;

    if (!fault) continue;
    TFAppend(TF_MESSAGE_SIZE, message, "%s = %g %s (phase %d has the fraction %.3g)",
             fields->field[ofPressure ? fields->of[k].p : fields->of[k].rho].name, ofPressure ? p : rho, fault,
             (int)k + 1, alpha);
    return;
  }
  if (lightest >= 0 && (model->caloric ? q[lightest] < -TF_ABSENT : q[lightest] <= 0))
    TFAppend(TF_MESSAGE_SIZE, message, "%s = %g is not positive", model->names[lightest], q[lightest]);
  else {
    TFAppend(TF_MESSAGE_SIZE, message, "the state is not admissible:");
    for (PetscInt v = 0; v < model->vars; v++) TFAppend(TF_MESSAGE_SIZE, message, " %s = %g", model->names[v], q[v]);
  }
}
