/* The part of the finite-volume step that stays inside a cell: all but the jumps on the cell's own faces. */
#include "limiter/hybrid.h"
#include "subcell/slivers.h"

/* Positivity needs dt / volume times the sum of the faces' wave speeds to stay below 2. A reconstruction that is far
   beyond that has invented its speeds. */
#define WILD_COURANT_SUM (2 * (1 + TF_MARGIN))

/* Predictions are checked a few subcells at a time, while their traces are in the first cache. */
#define GROUP TF_SIDE_BY_SIDE

/* Even a constant state has Laplace's pressure on its faces, or else it would lose the tension. */
static void RaisePressure(const TFPatch *patch, PetscInt i, PetscInt face, TFLanes trace[])
{
  TFModel model = patch->model;
  const PetscInt at = face * patch->capacity + i;

  TFTraceBulk(model->vars, trace)->pressure += patch->laplace[at];
  for (PetscInt d = 0; d < model->dim; d++)
    TFTraceFlux(model->vars, trace)[model->momentum + d] += patch->laplace[at] * patch->normals[at].n[d];
  if (model->energy >= 0)
    TFTraceFlux(model->vars, trace)[model->energy] += patch->laplace[at] * TFTraceBulk(model->vars, trace)->velocity;
}

/* Replaces, in the lanes with a mark, the prediction for entry i of the patch by that of a constant state. */
static PetscErrorCode PredictFirstOrder(const TFPatch *patch, PetscInt i, TFLanes marks)
{
  TFModel model = patch->model;
  const PetscInt vars = model->vars;
  const TFMask lanes = marks != 0;
  TFLanes trace[TF_MAX_TRACE], rate[TF_MAX_VARIABLES] = {0}, *predicted = patch->predicted + i * vars;

  PetscFunctionBeginHot;
  memset(trace, 0, sizeof(TFLanes) * model->traceSize);
  TFCopy(vars, TFPatchAverage(patch, i), trace);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, patch->t + patch->dt / 2, 1, patch->position + 3 * i, trace, rate));
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    TFLanes *kept = TFPatchTrace(patch, face, i);

    model->ops->trace(model, 1, &patch->normals[face * patch->capacity + i], trace);
    if (model->caloric)
      TFTraceDamping(vars, model->fractions, trace) =
          TFSelect(marks == TF_DAMPED, TFSplat(TF_DAMP_ALL), TFTraceDamping(vars, model->fractions, kept));
    if (patch->laplace) {
      RaisePressure(patch, i, face, trace);
      TFAddLaplaceForce(patch, i, face, TFSplat(1), trace, rate);
    }
    for (PetscInt v = 0; v < model->traceSize; v++) kept[v] = TFSelect(lanes, trace[v], kept[v]);
    for (PetscInt v = 0; v < vars; v++) rate[v] -= patch->perVolume[i] * TFTraceFlux(vars, trace)[v];
    for (PetscInt k = 0; k < model->fractions; k++)
      rate[k] += patch->perVolume[i] * TFTraceBulk(vars, trace)->dilatation[k] * TFTraceBulk(vars, trace)->volumeFlux;
  }
  for (PetscInt v = 0; v < vars; v++) predicted[v] = TFSelect(lanes, trace[v] + patch->dt * rate[v], predicted[v]);
  TFCountFlops(2 * (double)model->dim * (model->flops.trace + 2 * (double)vars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks the lanes in which the predictions of a group cannot be trusted. Towards a vacuum, the quotient of a
   reconstructed momentum and density can exceed the velocities around it, and would do so again in every step. */
TF_INLINE void MarkUnsound(PetscInt vars, const TFPatch *group, PetscBool admissible, TFMask marks[GROUP])
{
  TFModel model = group->model;
  const TFLanes *averages[GROUP] = {NULL};
  TFLanes speeds[GROUP] = {0};
  TFMask bad[GROUP];

  for (PetscInt i = 0; i < group->count; i++) averages[i] = TFPatchAverage(group, i);
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    const TFLanes *traces = TFPatchTrace(group, face, 0);
    TFMask supersonic = {0};

    if (!admissible || !face) model->ops->check(model, group->count, model->traceSize, traces, TF_SLACK, bad);
    for (PetscInt i = 0; admissible && i < group->count; i++) {
      const TFLanes *trace = traces + i * model->traceSize;

      supersonic |= (2 + TF_MARGIN) * TFAbs(TFTraceBulk(vars, trace)->velocity) > TFTraceSpeed(vars, trace);
    }
    if (!admissible || TFAny(supersonic))
      TFModelMarkOutrunners(model, group->count, group->normals + face * group->capacity, traces, averages,
                            group->stride[face / 2], bad);
    for (PetscInt i = 0; i < group->count; i++) {
      marks[i] |= bad[i];
      speeds[i] += TFTraceSpeed(vars, traces + i * model->traceSize);
    }
  }
  for (PetscInt i = 0; i < group->count; i++) {
    TFLanes sum = {0};

    TF_EACH (v, vars) sum += group->predicted[i * vars + v];
    marks[i] |= ~TFIsFinite(sum) | ~(group->dt * group->perVolume[i] * speeds[i] <= WILD_COURANT_SUM);
  }
  TFCountFlops((double)(2 * model->dim * group->count) * model->flops.check);
}

static TFPatch GroupOf(const TFPatch *patch, PetscInt first)
{
  TFPatch group = *patch;

  group.count = PetscMin(GROUP, patch->count - first);
  group.subcells += first;
  group.position += 3 * first;
  group.perVolume += first;
  group.normals += first;
  if (group.laplace) group.laplace += first;
  group.traces = TFPatchTrace(patch, 0, first);
  group.predicted += first * patch->model->vars;
  return group;
}

PetscBool TFHybridLoadMarks(TFHybrid *hybrid, const TFBatch *batch)
{
  const TFPool *marks = &hybrid->marks;
  PetscBool any = PETSC_FALSE;

  memset(hybrid->firstOrder, 0, sizeof(TFLanes) * marks->size);
  for (int l = 0; marks->count && l < TF_LANES; l++)
    for (PetscInt s = 0; TFPoolHas(marks, batch->cell[l]) && s < marks->size; s++, any = PETSC_TRUE)
      hybrid->firstOrder[s][l] = TFPoolRecord(marks, batch->cell[l])[s];
  return any;
}

PetscErrorCode TFHybridStoreMarks(TFHybrid *hybrid, const TFBatch *batch)
{
  TFPool *marks = &hybrid->marks;
  TFMask any = {0};

  PetscFunctionBeginHot;
  for (PetscInt s = 0; s < marks->size; s++) any |= hybrid->firstOrder[s] != 0;
  for (int l = 0; l < batch->count; l++) {
    if (any[l]) PetscCall(TFPoolAdd(marks, batch->cell[l]));
    for (PetscInt s = 0; any[l] && s < marks->size; s++)
      TFPoolRecord(marks, batch->cell[l])[s] = hybrid->firstOrder[s][l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Predicts the loaded patch. Subcells that are marked, or whose prediction is unsound, get first order and a mark. */
static PetscErrorCode Predict(TFHybrid *hybrid, PetscBool *marked)
{
  PetscFunctionBeginHot;
  PetscTryTypeMethod(hybrid->limiter, survey, &hybrid->patch);
  for (PetscInt first = 0; first < hybrid->patch.count; first += GROUP) {
    const TFPatch group = GroupOf(&hybrid->patch, first);
    TFLanes *firstOrder = hybrid->firstOrder + first;
    TFMask unsound[GROUP] = {0};

    PetscUseTypeMethod(hybrid->limiter, predict, &group);
    TF_WITH_VARIABLES(group.model->vars, MarkUnsound, &group, hybrid->limiter->admissible, unsound);
    for (PetscInt i = 0; i < group.count; i++) {
      const TFMask lanes = unsound[i] | (firstOrder[i] != 0);

      if (!TFAny(lanes)) continue;
      *marked = PETSC_TRUE;
      firstOrder[i] = TFSelect(lanes, TFMax(firstOrder[i], TFSplat(TF_FIRST_ORDER)), TFSplat(0));
      PetscCall(PredictFirstOrder(&group, i, firstOrder[i]));
    }
  }
  if (hybrid->diffused) TFHybridSetDiffusiveTraces(hybrid);
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void SubtractJumps(PetscInt vars, const TFHybrid *hybrid, PetscInt face, PetscInt first, PetscInt count,
                             TFLanes jumps[])
{
  const TFPatch *patch = &hybrid->patch;
  TFLanes *predicted = patch->predicted + first * vars;

  for (PetscInt i = 0; i < count; i++, predicted += vars, jumps += vars) {
    const TFLanes scale = patch->dt * patch->perVolume[first + i];

    if (hybrid->areas) TFWeighJumps(patch->model, hybrid->areas[face * patch->capacity + first + i], jumps);
    TF_EACH (v, vars) predicted[v] -= scale * jumps[v];
  }
}

/* Adds the jumps between the subcells of the cell to the prediction. */
static void AddInnerJumps(TFHybrid *hybrid)
{
  const TFPatch *patch = &hybrid->patch;
  const PetscInt vars = patch->model->vars, most = 2 * GROUP;

  for (PetscInt axis = 0, stride = 1; axis < patch->model->dim; axis++, stride *= patch->n)
    for (PetscInt block = 0; block < patch->count; block += patch->n * stride)
      for (PetscInt first = block, end = block + (patch->n - 1) * stride; first < end; first += most) {
        const PetscInt count = PetscMin(most, end - first);
        const TFFaces faces = {.model = patch->model,
                               .count = count,
                               .normals = patch->normals + (2 * axis + 1) * patch->capacity + first,
                               .inner = TFPatchTrace(patch, 2 * axis + 1, first),
                               .outer = TFPatchTrace(patch, 2 * axis, first + stride),
                               .toInner = hybrid->fluctuations,
                               .toOuter = hybrid->opposite,
                               .expansion = hybrid->expansion,
                               .pointwise = hybrid->limiter->pointwise,
                               .stepPerWidth = hybrid->scheme->dt * hybrid->perWidth};

        TFFluxSolveSubcells(hybrid->scheme->flux, &faces);
        if (hybrid->parcels) TFHybridPassParcelsWithin(hybrid, &faces, axis, first, stride);
        if (hybrid->diffused) TFAddDiffusiveFluctuations(&faces, NULL);
        TF_WITH_VARIABLES(vars, SubtractJumps, hybrid, 2 * axis + 1, first, count, hybrid->fluctuations);
        TF_WITH_VARIABLES(vars, SubtractJumps, hybrid, 2 * axis, first + stride, count, hybrid->opposite);
        TFCountFlops((double)(4 * count * vars));
      }
}

static void PlanReadAhead(TFHybrid *hybrid, const TFBatch *batch)
{
  const PetscInt faces = 2 * hybrid->subgrid->grid.dim;
  const size_t bytes = sizeof(PetscReal) * hybrid->subgrid->size;

  TFReadAheadClear(&hybrid->ahead);
  for (int l = 0; l < batch->count; l++)
    TFReadAheadAdd(&hybrid->ahead, TFHybridOldAverages(hybrid, batch->cell[l]), bytes);
  for (int l = 0; l < batch->count; l++)
    TFReadAheadAdd(&hybrid->ahead, TFPoolRecord(&hybrid->after, batch->cell[l]), bytes);
  for (int l = 0; l < batch->count; l++)
    TFReadAheadAdd(&hybrid->ahead, TFPoolRecord(&hybrid->traces, faces * batch->cell[l]),
                   sizeof(PetscReal) * faces * hybrid->faceSize);
}

static void StoreTraces(TFHybrid *hybrid, TFBatch sides, PetscInt face, const TFLanes traces[])
{
  for (int l = 0; l < TF_LANES; l++) sides.cell[l] = TFSideOf(hybrid->scheme->mesh, sides.cell[l], face);
  TFPoolStore(&hybrid->traces, &sides, 0, hybrid->faceSize, traces);
}

PetscErrorCode TFHybridPredictLayer(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  PetscBool marked = TFHybridLoadMarks(hybrid, batch);

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PetscCall(TFHybridLoadPatch(hybrid, batch, face));
  PetscCall(Predict(hybrid, &marked));
  StoreTraces(hybrid, *batch, face, TFPatchTrace(&hybrid->patch, face, 0));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridPredictSubcells(TFHybrid *hybrid, const TFBatch *batch, const TFBatch *next)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFPatch *patch = &hybrid->patch;
  PetscBool marked = TFHybridLoadMarks(hybrid, batch);

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PlanReadAhead(hybrid, next);
  PetscCall(TFHybridLoadPatch(hybrid, batch, -1));
  PetscCall(Predict(hybrid, &marked));
  if (marked) PetscCall(TFHybridStoreMarks(hybrid, batch));
  if (TFHasSlivers(patch->model, patch->shape)) PetscCall(TFWeighSlivers(patch));
  if (hybrid->unrelaxed.size) TFPoolStore(&hybrid->unrelaxed, batch, 0, subgrid->size, patch->predicted);
  if (hybrid->areas) {
    TFMeasureAreas(subgrid, hybrid->areas);
    PetscCall(TFConservePrediction(patch, hybrid->areas));
    if (hybrid->diffused) TFHybridDiffuseAroundAxis(hybrid);
  }
  if (hybrid->parcels) TFHybridBeginParcels(hybrid);
  AddInnerJumps(hybrid);
  if (hybrid->parcels) TFPoolStore(&hybrid->unfitted, batch, 0, hybrid->unfitted.size, (TFLanes *)hybrid->parcels);
  TFPoolStore(&hybrid->after, batch, 0, subgrid->size, patch->predicted);
  for (PetscInt face = 0, size = patch->model->traceSize; face < 2 * subgrid->grid.dim; face++) {
    for (PetscInt p = 0; p < subgrid->faceSubcells; p++)
      TFCopy(size, TFPatchTrace(patch, face, subgrid->onFace[face * subgrid->faceSubcells + p]),
             hybrid->inner + p * size);
    StoreTraces(hybrid, *batch, face, hybrid->inner);
  }
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
