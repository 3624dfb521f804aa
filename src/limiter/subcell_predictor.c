/* The part of the finite-volume step that stays inside a cell: all but the jumps on the cell's own faces. */
#include "limiter/repair.h"

/* Positivity needs dt / volume times the sum of the faces' wave speeds to stay below 2. A reconstruction that is far
   beyond that has invented its speeds. */
#define WILD_COURANT_SUM 3

/* Replaces, in some lanes, the prediction for entry i of the patch by that of a constant state. */
static PetscErrorCode PredictFirstOrder(const TFPatch *patch, PetscInt i, TFMask lanes)
{
  TFModel model = patch->model;
  const PetscInt vars = model->vars;
  TFLanes trace[TFTraceSize(TF_MAX_VARIABLES)], rate[TF_MAX_VARIABLES] = {0}, *predicted = patch->predicted + i * vars;
  PetscInt index[3];

  PetscFunctionBeginHot;
  TFCopy(vars, TFPatchSubcell(patch, i, index), trace);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, patch->t + patch->dt / 2, 1, patch->position + 3 * i, trace, rate));
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    TFLanes *kept = TFPatchTrace(patch, face, i);

    model->ops->trace(model, 1, &patch->normals[face * patch->capacity + i], trace);
    for (PetscInt v = 0; v < TFTraceSize(vars); v++) kept[v] = TFSelect(lanes, trace[v], kept[v]);
    for (PetscInt v = 0; v < vars; v++) rate[v] -= patch->perVolume[i] * trace[vars + v];
  }
  for (PetscInt v = 0; v < vars; v++) predicted[v] = TFSelect(lanes, trace[v] + patch->dt * rate[v], predicted[v]);
  TFCountFlops(2 * (double)model->dim * (model->flops.trace + 2 * (double)vars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lanes in which the prediction for entry i of the patch cannot be trusted. Towards a vacuum, the quotient of a
   reconstructed momentum and density can exceed the velocities around it, and would do so again in every step. */
static TFMask IsUnsound(const TFPatch *patch, PetscInt i)
{
  TFModel model = patch->model;
  const PetscInt faces = 2 * model->dim, size = TFTraceSize(model->vars);
  TFMask unsound = TFModelAnyBad(model, faces, patch->capacity * size, TFPatchTrace(patch, 0, i), TF_SLACK);
  TFLanes speeds = {0}, sum = {0};
  PetscInt index[3];
  const TFLanes *average = TFPatchSubcell(patch, i, index);

  for (PetscInt face = 0; face < faces; face++) {
    const TFLanes *trace = TFPatchTrace(patch, face, i);

    speeds += trace[size - 1];
    unsound |=
        TFModelOutruns(model, &patch->normals[face * patch->capacity + i], trace, average, patch->stride[face / 2]);
  }
  for (PetscInt v = 0; v < model->vars; v++) sum += patch->predicted[i * model->vars + v];
  return unsound | ~TFIsFinite(sum) | ~(patch->dt * patch->perVolume[i] * speeds <= WILD_COURANT_SUM);
}

/* Predicts the loaded patch. Subcells that are marked, or whose prediction is unsound, get first order and a mark. */
static PetscErrorCode Predict(TFRepair *repair)
{
  const TFPatch *patch = &repair->patch;

  PetscFunctionBeginHot;
  PetscUseTypeMethod(repair->limiter, predict, patch);
  for (PetscInt i = 0; i < patch->count; i++) {
    const TFMask marked = (repair->firstOrder[i] != 0) | IsUnsound(patch, i);

    repair->firstOrder[i] = TFSelect(marked, TFSplat(1), TFSplat(0));
    if (TFAny(marked)) PetscCall(PredictFirstOrder(patch, i, marked));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the jumps between the subcells of the cell to the prediction. */
static void AddInnerJumps(TFRepair *repair)
{
  const TFPatch *patch = &repair->patch;
  const PetscInt vars = patch->model->vars;

  for (PetscInt axis = 0, stride = 1; axis < patch->model->dim; axis++, stride *= patch->n)
    for (PetscInt block = 0; block < patch->count; block += patch->n * stride)
      for (PetscInt first = block, end = block + (patch->n - 1) * stride; first < end; first += TF_CHUNK) {
        const PetscInt count = PetscMin(TF_CHUNK, end - first);

        TFFluctuations(patch->model, count, patch->normals + (2 * axis + 1) * patch->capacity + first,
                       TFPatchTrace(patch, 2 * axis + 1, first), TFPatchTrace(patch, 2 * axis, first + stride),
                       repair->fluctuations, repair->opposite);
        for (PetscInt i = 0; i < count; i++) {
          TFLanes *restrict lower = patch->predicted + (first + i) * vars, *restrict upper = lower + stride * vars;
          const TFLanes toLower = patch->dt * patch->perVolume[first + i],
                        toUpper = patch->dt * patch->perVolume[first + i + stride];

          for (PetscInt v = 0; v < vars; v++) {
            lower[v] -= toLower * repair->fluctuations[i * vars + v];
            upper[v] -= toUpper * repair->opposite[i * vars + v];
          }
        }
        TFCountFlops((double)(4 * count * vars));
      }
}

PetscErrorCode TFRepairPredictCells(TFRepair *repair, const TFBatch *batch)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const TFPatch *patch = &repair->patch;
  const PetscInt size = TFTraceSize(subgrid->grid.vars);

  PetscFunctionBeginHot;
  PetscCall(TFRepairLoadPatch(repair, batch, subgrid->subcells, repair->everySubcell));
  TFPoolLoad(&repair->partial, batch, subgrid->size, subgrid->subcells, repair->firstOrder);
  PetscCall(Predict(repair));
  TFPoolStore(&repair->partial, batch, subgrid->size, subgrid->subcells, repair->firstOrder);
  if (patch->model->relaxing.count)
    TFPoolStore(&repair->partial, batch, subgrid->size + subgrid->subcells, subgrid->size, patch->predicted);
  AddInnerJumps(repair);
  TFPoolStore(&repair->partial, batch, 0, subgrid->size, patch->predicted);
  for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++) {
    for (PetscInt p = 0; p < subgrid->faceSubcells; p++)
      TFCopy(size, TFPatchTrace(patch, face, subgrid->onFace[face * subgrid->faceSubcells + p]),
             repair->inner + p * size);
    TFPoolStore(&repair->traces, batch, face * repair->faceSize, repair->faceSize, repair->inner);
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
  TFPoolStore(&repair->traces, batch, face * repair->faceSize, repair->faceSize, TFPatchTrace(&repair->patch, face, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
