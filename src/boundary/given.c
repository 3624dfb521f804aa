/* The state that the problem gives on a face: at its nodes, or as averages over the faces of its subcells. */
#include "boundary/open.h"

/* The ends of a subcell's face keep a little inside. A surface cuts the face if alpha differs by a kink between them.
 */
#define INSET      1e-9
#define BISECTIONS 20

/* One point of a face, in the lanes where a state is given. */
typedef struct {
  TFMask lanes;
  const TFFaceContext *context;
  PetscInt face, point, parts[TF_LANES];
} Place;

TFMask TFGivenLanes(const TFBatch *batch, const TFMesh *mesh, PetscInt face, PetscInt parts[TF_LANES])
{
  TFMask lanes = {0};

  for (int l = 0; l < TF_LANES; l++)
    if (TFConditionHas(TFLinkOf(mesh, batch->cell[l], face)->condition, TF_TAKES_STATE)) {
      lanes[l] = -1;
      parts[l] = TFMeshPartOf(mesh, batch->cell[l], face);
    }
  return lanes;
}

/* Of the diffusive entries a given state knows only the values. */
static void SetDiffusedValues(TFModel model, TFLanes trace[])
{
  TFLanes *entries = TFDiffusiveTraceOf(model, trace).value;
  TFDiffused diffused;

  model->ops->diffused(model, 1, trace, &diffused);
  for (PetscInt c = 0; c < TFDiffusiveSize(model); c++)
    entries[c] = c < model->diffusing.count ? diffused.value[c] : TFSplat(0);
}

/* The trace at x, averaged over the step. Other lanes get that of `inner`'s state. */
static PetscErrorCode TraceAt(const Place *place, TFMask lanes, const TFLanes x[3], const TFLanes inner[],
                              TFLanes mean[])
{
  const TFFaceContext *context = place->context;
  TFModel model = context->problem->model;
  TFNormal inward = context->metrics->normals[place->point];
  TFLanes trace[TF_MAX_TRACE];

  PetscFunctionBeginHot;
  memset(trace, 0, sizeof(TFLanes) * model->traceSize);
  for (PetscInt d = 0; d < model->dim; d++) inward.n[d] = -inward.n[d];
  for (PetscInt j = 0; j < context->times; j++) {
    const PetscReal t = context->t + context->dt * context->time[j];

    TFCopy(model->vars, inner, trace);
    PetscCall(TFProblemEvaluateBoundary(context->problem, t, lanes, place->parts, x, trace));
    if (model->frame)
      PetscCall(TFProblemMoveAtmosphere(
          context->problem, t,
          lanes & TFBatchCondition(context->batch, context->mesh, place->face, TF_BOUNDARY_PRESSURE), place->parts, x,
          trace));
    model->ops->trace(model, 1, &inward, trace);
    if (TFModelDiffuses(model)) SetDiffusedValues(model, trace);
    TFAccumulateTrace(model, j > 0, context->weight[j], trace, mean);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean of the traces on a subcell's face, and that of the states by the volume that each brings in. */
typedef struct {
  TFLanes trace[TF_MAX_TRACE], brought[TF_MAX_VARIABLES], volume;
} Mean;

static void BeginMean(TFModel model, Mean *mean)
{
  memset(mean->trace, 0, sizeof(TFLanes) * model->traceSize);
  memset(mean->brought, 0, sizeof(TFLanes) * model->vars);
  mean->volume = TFSplat(0);
}

/* Of the wave speeds it keeps the largest. Around an axis, a point counts by its radius. */
static PetscErrorCode AddTraceAt(const Place *place, TFMask lanes, const TFLanes x[3], TFLanes weight,
                                 const TFLanes inner[], Mean *mean)
{
  const TFFaceContext *context = place->context;
  TFModel model = context->problem->model;
  TFLanes trace[TF_MAX_TRACE], centre[3], fastest, volume;

  PetscFunctionBeginHot;
  PetscCall(TraceAt(place, lanes, x, inner, trace));
  if (model->geometry != TF_CARTESIAN && model->dim > 1) {
    TFShapePosition(context->shape, context->metrics->faceXi[place->point], centre);
    weight = TFSelect(*centre > 0, weight * *x / *centre, weight);
  }
  fastest = TFMax(TFTraceSpeed(model->vars, trace), TFTraceSpeed(model->vars, mean->trace));
  for (PetscInt v = 0; v < model->traceSize; v++) mean->trace[v] += weight * trace[v];
  TFTraceSpeed(model->vars, mean->trace) = fastest;
  mean->volume += volume = weight * TFMax(TFTraceBulk(model->vars, trace)->velocity, TFSplat(0));
  for (PetscInt v = 0; v < model->vars; v++) mean->brought[v] += volume * trace[v];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flux takes one state with the mean velocity. So at the rim of a jet an inflow must give it the state that moves.
 */
static void EndMean(const Place *place, TFMask lanes, const Mean *mean, TFLanes given[])
{
  const TFFaceContext *context = place->context;
  TFModel model = context->problem->model;
  const TFMask enters =
      TFBatchCondition(context->batch, context->mesh, place->face, TF_BOUNDARY_INFLOW) & (mean->volume > 0);

  for (PetscInt v = 0; v < model->traceSize; v++) given[v] = TFSelect(lanes, mean->trace[v], given[v]);
  for (PetscInt v = 0; v < model->vars; v++)
    given[v] = TFSelect(lanes & enters, mean->brought[v] / mean->volume, given[v]);
}

/* The pressure at the centre would miss the mean by the bend of a hydrostatic profile, and drive a current. */
static PetscErrorCode AverageOverFace(const Place *place, const TFLanes inner[], TFLanes given[])
{
  const TFFaceContext *context = place->context;
  const PetscInt dim = context->mesh->dim, points = 1 << (dim - 1);
  Mean mean;

  PetscFunctionBeginHot;
  BeginMean(context->problem->model, &mean);
  TFCopy(context->problem->model->traceSize, inner, given);
  for (PetscInt m = 0; m < points; m++) {
    const PetscReal *centre = context->metrics->faceXi[place->point];
    PetscReal xi[3] = {centre[0], centre[1], centre[2]};
    TFLanes x[3];

    for (PetscInt axis = 0, bit = 0; axis < 3; axis++)
      if (axis < dim && axis != place->face / 2)
        xi[axis] += (m >> bit++ & 1 ? 1 : -1) * (0.5 - TF_GAUSS_OF_TWO) / (PetscReal)context->metrics->n;
    TFShapePosition(context->shape, xi, x);
    PetscCall(AddTraceAt(place, place->lanes, x, TFSplat(1 / (PetscReal)points), inner, &mean));
  }
  EndMean(place, ~(TFMask){0}, &mean, given);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AlphaAt(const Place *place, TFMask lanes, const TFLanes x[3], TFLanes *alpha)
{
  const TFFaceContext *context = place->context;
  const TFFields *fields = context->problem->model->fields;
  TFStates states;

  PetscFunctionBeginHot;
  PetscCall(TFProblemBoundaryStates(context->problem, context->t + context->dt / 2, lanes, place->parts, x, &states));
  /* Each fluid counts with its own weight, so that any two of them differ. */
  *alpha = TFSplat(0);
  for (PetscInt k = 0; k < fields->fluids - 1; k++)
    *alpha += (PetscReal)(fields->fluids - 1 - k) * TFFractions(fields, &states, k);
  /* The rim of a jet counts as a surface too, even in the jet's own fluid. */
  *alpha += TFSelect(
      TFDot(context->mesh->dim, &TFValues(&states, fields->of->u), context->metrics->normals[place->point].n) < 0,
      TFSplat((PetscReal)fields->fluids), TFSplat(0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line through the centre of a subcell's face. */
typedef struct {
  TFLanes ends[2][3], alpha[2];
} Line;

static const TFLanes *PointOf(const Line *line, TFLanes along, TFLanes x[3])
{
  for (int d = 0; d < 3; d++) x[d] = line->ends[0][d] + along * (line->ends[1][d] - line->ends[0][d]);
  return x;
}

/* The line, along one of the face's axes, on which alpha1 changes most. */
static PetscErrorCode FindSteepestLine(const Place *place, Line *steepest)
{
  const TFFaceContext *context = place->context;
  const PetscReal *centre = context->metrics->faceXi[place->point];

  PetscFunctionBeginHot;
  *steepest = (Line){0};
  for (PetscInt axis = 0; axis < context->mesh->dim; axis++) {
    TFMask steeper;
    Line line;

    if (axis == place->face / 2) continue;
    for (int end = 0; end < 2; end++) {
      PetscReal xi[3] = {centre[0], centre[1], centre[2]};

      xi[axis] += (end ? 1 : -1) * (0.5 - INSET) / (PetscReal)context->metrics->n;
      TFShapePosition(context->shape, xi, line.ends[end]);
      PetscCall(AlphaAt(place, place->lanes, line.ends[end], &line.alpha[end]));
    }
    steeper = TFAbs(line.alpha[1] - line.alpha[0]) > TFAbs(steepest->alpha[1] - steepest->alpha[0]);
    for (int end = 0; end < 2; end++) {
      steepest->alpha[end] = TFSelect(steeper, line.alpha[end], steepest->alpha[end]);
      for (int d = 0; d < 3; d++) steepest->ends[end][d] = TFSelect(steeper, line.ends[end][d], steepest->ends[end][d]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a surface cuts the face, replaces the trace by the mean of those on its two sides. */
static PetscErrorCode AverageAcrossSurface(const Place *place, const TFLanes inner[], TFLanes given[])
{
  TFModel model = place->context->problem->model;
  TFLanes share = TFSplat(0.5), step = TFSplat(0.25), x[3], alpha;
  Mean mean;
  TFMask cut;
  Line line;

  PetscFunctionBeginHot;
  PetscCall(FindSteepestLine(place, &line));
  cut = place->lanes & (TFAbs(line.alpha[1] - line.alpha[0]) > TF_KINK);
  if (!TFAny(cut)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int bisection = 0; bisection < BISECTIONS; bisection++, step *= 0.5) {
    PetscCall(AlphaAt(place, cut, PointOf(&line, share, x), &alpha));
    share += TFSelect(TFAbs(alpha - line.alpha[0]) < TFAbs(alpha - line.alpha[1]), step, -step);
  }
  BeginMean(model, &mean);
  for (int point = 0; point < 4; point++) {
    const TFLanes length = point / 2 ? 1 - share : share;
    const TFLanes along =
        (PetscReal)(point >> 1) * share + length * (point % 2 ? 1 - TF_GAUSS_OF_TWO : TF_GAUSS_OF_TWO);

    PetscCall(AddTraceAt(place, cut, PointOf(&line, along, x), 0.5 * length, inner, &mean));
  }
  EndMean(place, cut, &mean, given);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAverageGivenTraces(const TFFaceContext *context, PetscInt face, TFMask lanes, const TFLanes inner[],
                                    TFLanes given[])
{
  const PetscInt points = context->metrics->facePoints, size = context->problem->model->traceSize;
  Place place = {.context = context, .face = face};

  PetscFunctionBeginHot;
  place.lanes = lanes & TFGivenLanes(context->batch, context->mesh, face, place.parts);
  for (place.point = face * points; place.point < (face + 1) * points; place.point++, inner += size, given += size) {
    PetscCall(AverageOverFace(&place, inner, given));
    PetscCall(AverageAcrossSurface(&place, inner, given));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSetGivenTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[])
{
  TFModel model = context->problem->model;
  const PetscInt points = context->metrics->facePoints, size = model->traceSize;
  const PetscBool contact = (PetscBool)(model->form != TF_PLAIN_FORM);
  Place place = {.context = context, .face = face};

  PetscFunctionBeginHot;
  place.lanes = TFGivenLanes(context->batch, context->mesh, face, place.parts);
  if (!TFAny(place.lanes) || !context->times) PetscFunctionReturn(PETSC_SUCCESS);
  for (place.point = face * points; place.point < (face + 1) * points; place.point++, inner += size, outer += size) {
    TFLanes x[3], given[TF_MAX_TRACE], opened[TF_MAX_TRACE];

    if (contact && context->subcells) {
      PetscCall(AverageOverFace(&place, inner, given));
      PetscCall(AverageAcrossSurface(&place, inner, given));
    } else {
      TFShapePosition(context->shape, context->metrics->faceXi[place.point], x);
      PetscCall(TraceAt(&place, place.lanes, x, inner, given));
    }
    for (TFMask left = place.lanes, lanes; TFAny(left); left &= ~lanes) {
      PetscInt condition;
      int l = 0;

      while (!left[l]) l++;
      condition = TFLinkOf(context->mesh, context->batch->cell[l], face)->condition;
      lanes = TFBatchCondition(context->batch, context->mesh, face, (TFBoundaryType)condition);
      TFCopy(size, given, opened);
      if (contact && TFConditionTable[condition].open)
        TFConditionTable[condition].open(model, &context->metrics->normals[place.point], inner, opened);
      for (PetscInt v = 0; v < size; v++) outer[v] = TFSelect(lanes, opened[v], outer[v]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
