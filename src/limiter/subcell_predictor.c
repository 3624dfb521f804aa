/* The part of the finite-volume step that stays inside a cell: all but the jumps on the cell's own faces. */
#include "limiter/repair.h"
#include "subcell/slivers.h"

/* Positivity needs dt / volume times the sum of the faces' wave speeds to stay below 2. A reconstruction that is far
   beyond that has invented its speeds. */
#define WILD_COURANT_SUM 3

/* Predictions are checked a few subcells at a time, while their traces are in the first cache. */
#define PART TF_SIDE_BY_SIDE

/* Even a constant state has Laplace's pressure on its faces, or else it would lose the tension. */
static void RaisePressure(const TFPatch *patch, PetscInt i, PetscInt face, TFLanes trace[])
{
  TFModel model = patch->model;
  const PetscInt at = face * patch->capacity + i;

  TFTraceBulk(model->vars, trace)->pressure += patch->laplace[at];
  for (PetscInt d = 0; d < model->dim; d++)
    TFTraceFlux(model->vars, trace)[model->momentum + d] += patch->laplace[at] * patch->normals[at].n[d];
}

/* Replaces, in some lanes, the prediction for entry i of the patch by that of a constant state. */
static PetscErrorCode PredictFirstOrder(const TFPatch *patch, PetscInt i, TFMask lanes)
{
  TFModel model = patch->model;
  const PetscInt vars = model->vars;
  TFLanes trace[TF_MAX_TRACE], rate[TF_MAX_VARIABLES] = {0}, *predicted = patch->predicted + i * vars;

  PetscFunctionBeginHot;
  TFCopy(vars, TFPatchAverage(patch, i), trace);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, patch->t + patch->dt / 2, 1, patch->position + 3 * i, trace, rate));
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    TFLanes *kept = TFPatchTrace(patch, face, i);

    model->ops->trace(model, 1, &patch->normals[face * patch->capacity + i], trace);
    if (patch->laplace) {
      RaisePressure(patch, i, face, trace);
      TFAddLaplaceForce(patch, i, face, TFSplat(1), rate);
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

/* Marks the lanes in which the predictions of a part cannot be trusted. Towards a vacuum, the quotient of a
   reconstructed momentum and density can exceed the velocities around it, and would do so again in every step. */
TF_INLINE void MarkUnsound(PetscInt vars, const TFPatch *part, TFMask marks[PART])
{
  TFModel model = part->model;
  const TFLanes *averages[PART] = {NULL};
  TFLanes speeds[PART] = {0};
  TFMask bad[PART];

  for (PetscInt i = 0; i < part->count; i++) averages[i] = TFPatchAverage(part, i);
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    const TFLanes *traces = TFPatchTrace(part, face, 0);

    model->ops->check(model, part->count, model->traceSize, traces, TF_SLACK, bad);
    TFModelMarkOutrunners(model, part->count, part->normals + face * part->capacity, traces, averages,
                          part->stride[face / 2], bad);
    for (PetscInt i = 0; i < part->count; i++) {
      marks[i] |= bad[i];
      speeds[i] += TFTraceSpeed(vars, traces + i * model->traceSize);
    }
  }
  for (PetscInt i = 0; i < part->count; i++) {
    TFLanes sum = {0};

    TF_EACH (v, vars) sum += part->predicted[i * vars + v];
    marks[i] |= ~TFIsFinite(sum) | ~(part->dt * part->perVolume[i] * speeds[i] <= WILD_COURANT_SUM);
  }
  TFCountFlops((double)(2 * model->dim * part->count) * model->flops.check);
}

static TFPatch PartOf(const TFPatch *patch, PetscInt first)
{
  TFPatch part = *patch;

  part.count = PetscMin(PART, patch->count - first);
  part.subcells += first;
  part.position += 3 * first;
  part.perVolume += first;
  part.normals += first;
  if (part.laplace) part.laplace += first;
  part.traces = TFPatchTrace(patch, 0, first);
  part.predicted += first * patch->model->vars;
  return part;
}

/* Predicts the loaded patch. Subcells that are marked, or whose prediction is unsound, get first order and a mark. */
static PetscErrorCode Predict(TFRepair *repair)
{
  PetscFunctionBeginHot;
  PetscTryTypeMethod(repair->limiter, survey, &repair->patch);
  for (PetscInt first = 0; first < repair->patch.count; first += PART) {
    const TFPatch part = PartOf(&repair->patch, first);
    TFLanes *firstOrder = repair->firstOrder + first;
    TFMask marks[PART] = {0};

    PetscUseTypeMethod(repair->limiter, predict, &part);
    TF_WITH_VARIABLES(part.model->vars, MarkUnsound, &part, marks);
    for (PetscInt i = 0; i < part.count; i++) {
      const TFMask marked = marks[i] | (firstOrder[i] != 0);

      if (!TFAny(marked)) continue;
      firstOrder[i] = TFSelect(marked, TFSplat(1), TFSplat(0));
      PetscCall(PredictFirstOrder(&part, i, marked));
    }
  }
  if (repair->diffused) TFRepairSetDiffusiveTraces(repair);
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void SubtractJumps(PetscInt vars, const TFRepair *repair, PetscInt face, PetscInt first, PetscInt count,
                             const TFLanes jumps[])
{
  const TFPatch *patch = &repair->patch;
  TFLanes *predicted = patch->predicted + first * vars;

  for (PetscInt i = 0; i < count; i++, predicted += vars, jumps += vars) {
    TFLanes scale = patch->dt * patch->perVolume[first + i];

    if (repair->areas) scale *= repair->areas[face * patch->capacity + first + i];
    TF_EACH (v, vars) predicted[v] -= scale * jumps[v];
  }
}

/* Adds the jumps between the subcells of the cell to the prediction. */
static void AddInnerJumps(TFRepair *repair)
{
  const TFPatch *patch = &repair->patch;
  const PetscInt vars = patch->model->vars, most = 2 * PART;

  for (PetscInt axis = 0, stride = 1; axis < patch->model->dim; axis++, stride *= patch->n)
    for (PetscInt block = 0; block < patch->count; block += patch->n * stride)
      for (PetscInt first = block, end = block + (patch->n - 1) * stride; first < end; first += most) {
        const PetscInt count = PetscMin(most, end - first);
        const TFFaces faces = {patch->model,
                               count,
                               patch->normals + (2 * axis + 1) * patch->capacity + first,
                               TFPatchTrace(patch, 2 * axis + 1, first),
                               TFPatchTrace(patch, 2 * axis, first + stride),
                               repair->fluctuations,
                               repair->opposite,
                               repair->expansion,
                               repair->limiter->pointwise};

        TFFluxSolveSubcells(repair->scheme->flux, &faces);
        if (repair->diffused) TFAddDiffusiveFluctuations(&faces, NULL);
        TF_WITH_VARIABLES(vars, SubtractJumps, repair, 2 * axis + 1, first, count, repair->fluctuations);
        TF_WITH_VARIABLES(vars, SubtractJumps, repair, 2 * axis, first + stride, count, repair->opposite);
        TFCountFlops((double)(4 * count * vars));
      }
}

static void PlanReadAhead(TFRepair *repair, const TFBatch *batch)
{
  const TFPool *pools[] = {repair->before, &repair->projected, &repair->partial, &repair->after};
  const PetscInt faces = 2 * repair->subgrid->grid.dim;

  TFReadAheadClear(&repair->ahead);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(pools); k++)
    for (int l = 0; l < batch->count; l++)
      if (TFPoolHas(pools[k], batch->cell[l]))
        TFReadAheadAdd(&repair->ahead, TFPoolRecord(pools[k], batch->cell[l]), sizeof(PetscReal) * pools[k]->size);
  for (int l = 0; l < batch->count; l++)
    for (PetscInt side = faces * batch->cell[l]; side < faces * (batch->cell[l] + 1); side++)
      TFReadAheadAdd(&repair->ahead, TFPoolRecord(&repair->traces, side), sizeof(PetscReal) * repair->faceSize);
}

static void StoreTraces(TFRepair *repair, TFBatch sides, PetscInt face, const TFLanes traces[])
{
  for (int l = 0; l < TF_LANES; l++) sides.cell[l] = 2 * repair->subgrid->grid.dim * sides.cell[l] + face;
  TFPoolStore(&repair->traces, &sides, 0, repair->faceSize, traces);
}

PetscErrorCode TFRepairPredictCells(TFRepair *repair, const TFBatch *batch, const TFBatch *next)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const TFPatch *patch = &repair->patch;
  const PetscInt size = patch->model->traceSize;

  PetscFunctionBeginHot;
  PlanReadAhead(repair, next);
  PetscCall(TFRepairLoadPatch(repair, batch, subgrid->subcells, repair->everySubcell));
  TFPoolLoad(&repair->partial, batch, subgrid->size, subgrid->subcells, repair->firstOrder);
  PetscCall(Predict(repair));
  if (TFHasSlivers(patch->model, patch->shape)) PetscCall(TFWeighSlivers(patch));
  TFPoolStore(&repair->partial, batch, subgrid->size, subgrid->subcells, repair->firstOrder);
  if (patch->model->relaxing.count)
    TFPoolStore(&repair->partial, batch, subgrid->size + subgrid->subcells, subgrid->size, patch->predicted);
  if (repair->areas) {
    TFMeasureAreas(subgrid, repair->areas);
    PetscCall(TFConservePrediction(patch, repair->areas));
    if (repair->diffused) TFRepairDiffuseAroundAxis(repair);
  }
  AddInnerJumps(repair);
  TFPoolStore(&repair->partial, batch, 0, subgrid->size, patch->predicted);
  for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++) {
    for (PetscInt p = 0; p < subgrid->faceSubcells; p++)
      memcpy(repair->inner + p * size, TFPatchTrace(patch, face, subgrid->onFace[face * subgrid->faceSubcells + p]),
             sizeof(TFLanes) * size);
    StoreTraces(repair, *batch, face, repair->inner);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A healthy cell predicts only the layer of subcells that lies against a troubled one. */
PetscErrorCode TFRepairPredictFace(TFRepair *repair, const TFBatch *batch, PetscInt face)
{
  const TFSubgrid *subgrid = repair->subgrid;

  PetscFunctionBeginHot;
  PetscCall(TFRepairLoadPatch(repair, batch, subgrid->faceSubcells, subgrid->onFace + face * subgrid->faceSubcells));
  PetscCall(PetscArrayzero(repair->firstOrder, subgrid->faceSubcells));
  PetscCall(Predict(repair));
  StoreTraces(repair, *batch, face, TFPatchTrace(&repair->patch, face, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
