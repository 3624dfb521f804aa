/* What the hybrid scheme sends over the cuts. Each mortar of a coarse side is first packed with the whole side's
   record, and then gets its own part of that. */
#include "limiter/mortars.h"
#include "model/entries.h"
#include "subcell/split.h"

#define ALL_LANES (~(TFMask){0})

/* Lists the cells whose face is coarse, has a `chosen` mortar, and is among the `sides`. NULL stands for all. */
static PetscInt ListCoarse(const TFHybrid *hybrid, PetscInt face, const PetscBool chosen[], const TFPool *sides)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  PetscInt count = 0;

  for (PetscInt i = mesh->coarseFrom[face]; i < mesh->coarseFrom[face + 1]; i++) {
    const PetscInt cell = mesh->coarse[i], entry = TFAcrossFace(mesh, cell, face).entry;
    PetscBool any = (PetscBool)!chosen;

    for (PetscInt k = 0; !any && k < TFMeshMortars(mesh); k++) any = chosen[entry + k];
    if (any && (!sides || TFPoolHas(sides, TFSideOf(mesh, cell, face)))) hybrid->mortars->cells[count++] = cell;
  }
  return count;
}

static void ScaleByArea(const TFHybrid *hybrid, PetscInt points, TFLanes traces[])
{
  const PetscInt size = hybrid->scheme->model->traceSize;
  const PetscReal share = 1 / (PetscReal)TFMeshMortars(hybrid->scheme->mesh);

  for (PetscInt v = 0; v < size; v++)
    for (PetscInt p = 0; hybrid->mortars->kinds[v] & TF_BY_AREA && p < points; p++) traces[p * size + v] *= share;
}

/* The speed of the waves through the fluid is an inertia, but that of the fluid is not. */
static void TakeNearestInertias(const TFHybrid *hybrid, PetscInt k, const TFLanes whole[], TFLanes *trace)
{
  TFModel model = hybrid->scheme->model;
  const TFElement *element = &hybrid->scheme->element;

  for (PetscInt p = 0; p < element->faceNodes; p++, trace += model->traceSize) {
    const TFLanes *nearest = whole + TFPointOfParent(model->dim - 1, element->grid.n, k, p) * model->traceSize;

    for (PetscInt v = 2 * model->vars; v < model->traceSize; v++)
      if (hybrid->mortars->kinds[v] & TF_INERTIA) trace[v] = nearest[v];
    if (model->form != TF_PLAIN_FORM)
      TFTraceSpeed(model->vars, trace) +=
          TFAbs(TFTraceBulk(model->vars, trace)->velocity) - TFAbs(TFTraceBulk(model->vars, nearest)->velocity);
  }
}

static void ProlongNodes(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  TFMortars *mortars = hybrid->mortars;
  const TFMesh *mesh = hybrid->scheme->mesh;
  const TFElement *element = &hybrid->scheme->element;
  TFHalo *halo = &hybrid->scheme->traces.halo;

  for (PetscInt k = 0; k < TFMeshMortars(mesh); k++) {
    const TFBatch entries = TFMortarEntries(mesh, batch, face, ALL_LANES, k);

    if (k == 0) TFBatchLoad(&entries, halo->size, halo->sent, mortars->whole);
    TFInterpolateToChild(&mortars->halves, (TFGrid){mesh->dim - 1, element->grid.n, element->traceSize}, k,
                         mortars->whole, mortars->scratch, mortars->inner);
    TakeNearestInertias(hybrid, k, mortars->whole, mortars->inner);
    ScaleByArea(hybrid, element->faceNodes, mortars->inner);
    TFBatchStore(&entries, halo->size, mortars->inner, halo->sent);
  }
}

PetscErrorCode TFHybridSendNodes(TFHybrid *hybrid)
{
  const TFMesh *mesh = hybrid->scheme->mesh;

  TFTracesPack(&hybrid->scheme->traces);
  for (PetscInt face = 0; hybrid->mortars && face < 2 * mesh->dim; face++)
    TF_FOR_BATCHES (batch, mesh->coarse + mesh->coarseFrom[face], mesh->coarseFrom[face + 1] - mesh->coarseFrom[face])
      ProlongNodes(hybrid, &batch, face);
  return TFHaloBegin(&hybrid->scheme->traces.halo);
}

/* On a face that is not flat, the halves of a subcell have normals of their own. So the flux of each trace's state is
   taken off before they part, and put back for the new normal. That keeps a uniform flow uniform. */
static void AddFluxOfStates(const TFHybrid *hybrid, PetscReal sign, const TFNormal normals[], TFLanes *trace)
{
  TFModel model = hybrid->scheme->model;

  for (PetscInt p = 0; p < hybrid->subgrid->faceSubcells; p++, trace += model->traceSize) {
    TFLanes ofState[TF_MAX_TRACE];

    for (PetscInt v = 0; v < model->traceSize; v++) ofState[v] = v < model->vars ? trace[v] : TFSplat(0);
    model->ops->trace(model, 1, &normals[p], ofState);
    for (PetscInt v = model->vars; v < model->traceSize; v++)
      if (hybrid->mortars->kinds[v] == TF_BY_AREA) trace[v] += sign * ofState[v];
  }
}

static void ProlongFaces(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  TFMortars *mortars = hybrid->mortars;
  TFScheme *scheme = hybrid->scheme;
  const TFMesh *mesh = scheme->mesh;
  const PetscBool flat = TFMeshHasFlatFaces(mesh);
  TFHalo *halo = &hybrid->faces.halo;

  TFBatchLoad((TFBatch[]){TFMortarEntries(mesh, batch, face, ALL_LANES, 0)}, halo->size, halo->sent, mortars->whole);
  if (!flat) {
    TFSchemeSelect(scheme, batch, TF_FACES);
    TFMetricsUpdate(&hybrid->subgrid->metrics, &scheme->shape, TF_FACES);
    AddFluxOfStates(hybrid, -1, hybrid->subgrid->metrics.normals + face * hybrid->faces.points, mortars->whole);
  }
  for (PetscInt k = 0; k < TFMeshMortars(mesh); k++) {
    TFSplitSubcells(scheme->model, (TFGrid){mesh->dim - 1, hybrid->faces.n, hybrid->faces.size}, k, mortars->whole,
                    mortars->scratch, mortars->inner);
    ScaleByArea(hybrid, hybrid->faces.points, mortars->inner);
    if (!flat) {
      TFMeasureMortar(hybrid, face, k);
      AddFluxOfStates(hybrid, 1, mortars->normals[1], mortars->inner);
    }
    TFBatchStore((TFBatch[]){TFMortarEntries(mesh, batch, face, ALL_LANES, k)}, halo->size, mortars->inner, halo->sent);
  }
}

PetscErrorCode TFHybridSendFaces(TFHybrid *hybrid)
{
  TFLayersPack(&hybrid->faces);
  for (PetscInt face = 0; hybrid->mortars && face < 2 * hybrid->scheme->mesh->dim; face++) {
    const PetscInt count = ListCoarse(hybrid, face, hybrid->traded, &hybrid->traces);

    TF_FOR_BATCHES (batch, hybrid->mortars->cells, count) ProlongFaces(hybrid, &batch, face);
  }
  return TFHaloBeginSome(&hybrid->faces.halo, hybrid->traded);
}

/* Layers only give slopes, so they pass for layers of the other side's depth. */
static void ProlongLayers(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  TFMortars *mortars = hybrid->mortars;
  const TFMesh *mesh = hybrid->scheme->mesh;
  TFLayers *layers = &hybrid->layers;

  for (PetscInt k = 0; k < TFMeshMortars(mesh); k++) {
    const TFBatch entries = TFMortarEntries(mesh, batch, face, ALL_LANES, k);

    if (k == 0) TFBatchLoad(&entries, layers->halo.size, layers->halo.sent, mortars->whole);
    for (PetscInt first = 0; first < layers->halo.size; first += layers->points * layers->size)
      TFSplitSubcells(hybrid->scheme->model, (TFGrid){mesh->dim - 1, layers->n, layers->size}, k,
                      mortars->whole + first, mortars->scratch, mortars->inner + first);
    TFBatchStore(&entries, layers->halo.size, mortars->inner, layers->halo.sent);
  }
}

/* The first mortar gets the means of the layers of all, in the order of the fine side, as from one cell. */
static void MergeLayers(TFHybrid *hybrid, const TFAcross *across)
{
  const TFLayers *layers = &hybrid->layers;
  const PetscInt count = TFMeshMortars(layers->mesh), size = layers->size;
  PetscReal *received = (PetscReal *)TFHaloAcross(&layers->halo, across), *sums = (PetscReal *)hybrid->mortars->sums;

  memset(sums, 0, sizeof *sums * layers->halo.size);
  for (PetscInt k = 0; k < count; k++)
    for (PetscInt p = 0; p < layers->points; p++) {
      const PetscInt coarse =
          TFPointOfParent(layers->mesh->dim - 1, layers->n, TFOrientPoint(across->orientation, 2, k), p);

      for (PetscInt first = 0; first < layers->halo.size; first += layers->points * size)
        for (PetscInt v = 0; v < size; v++)
          sums[first + coarse * size + v] += received[k * layers->halo.size + first + p * size + v];
    }
  for (PetscInt i = 0; i < layers->halo.size; i++) received[i] = sums[i] / (PetscReal)count;
}

PetscErrorCode TFHybridTradeLayers(TFHybrid *hybrid, const PetscBool chosen[])
{
  const TFMesh *mesh = hybrid->scheme->mesh;

  PetscFunctionBegin;
  TFLayersPack(&hybrid->layers);
  for (PetscInt face = 0; hybrid->mortars && face < 2 * mesh->dim; face++) {
    const PetscInt count = ListCoarse(hybrid, face, chosen, NULL);

    TF_FOR_BATCHES (batch, hybrid->mortars->cells, count) ProlongLayers(hybrid, &batch, face);
  }
  PetscCall(TFHaloBeginSome(&hybrid->layers.halo, chosen));
  PetscCall(TFHaloEndSome(&hybrid->layers.halo));
  for (PetscInt face = 0; hybrid->mortars && face < 2 * mesh->dim; face++)
    for (PetscInt i = mesh->coarseFrom[face]; i < mesh->coarseFrom[face + 1]; i++)
      if (!chosen || hybrid->status[mesh->coarse[i]] != TF_ON_NODES)
        MergeLayers(hybrid, (TFAcross[]){TFAcrossFace(mesh, mesh->coarse[i], face)});
  PetscFunctionReturn(PETSC_SUCCESS);
}
