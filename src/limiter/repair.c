/* The rounds of the limiter. A cell that turns troubled, or drops a subcell to first order, changes the fluxes of its
   neighbours, which may fail in turn. Each round acts on the statuses as they were at its start, so the result depends
   neither on the order of the cells nor on the partition. */
#include "limiter/repair.h"

static PetscErrorCode AddPool(TFRepair *repair, PetscInt members, PetscInt size, TFPool *pool)
{
  repair->pools[repair->poolCount++] = pool;
  return TFPoolCreate(members, size, pool);
}

static PetscErrorCode CreatePools(TFRepair *repair)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const TFMesh *mesh = repair->scheme->mesh;
  /* Stiff sources also need the update without any jumps, which comes last. */
  const PetscInt partial =
      subgrid->size + subgrid->subcells + (repair->scheme->model->relaxing.count ? subgrid->size : 0);
  TFPool *const sets[] = {&repair->changed,  &repair->spoilt,  &repair->failing,
                          &repair->troubled, &repair->healthy, &repair->missing};

  PetscFunctionBegin;
  PetscCall(AddPool(repair, mesh->cells, subgrid->size, &repair->projected));
  PetscCall(AddPool(repair, mesh->cells, subgrid->size, &repair->after));
  PetscCall(AddPool(repair, mesh->cells, partial, &repair->partial));
  PetscCall(AddPool(repair, mesh->cells, repair->scheme->element.size, &repair->uncorrected));
  PetscCall(AddPool(repair, mesh->ownSides, repair->faceSize, &repair->traces));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sets); i++) PetscCall(AddPool(repair, mesh->cells, 0, sets[i]));
  for (PetscInt face = 0; face < 2 * mesh->dim; face++)
    PetscCall(AddPool(repair, mesh->cells, 0, &repair->beside[face]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateWorkSpace(TFRepair *repair)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const PetscInt dim = subgrid->grid.dim, vars = subgrid->grid.vars, subcells = subgrid->subcells,
                 layers = repair->limiter->layers;
  TFPatch *patch = &repair->patch;
  size_t padded = vars, first = 0;

  PetscFunctionBegin;
  *patch = (TFPatch){
      .model = repair->scheme->model, .shape = &repair->scheme->shape, .n = subgrid->grid.n, .capacity = subcells};
  for (PetscInt d = 0; d < dim; d++, padded *= patch->n + 2 * layers) {
    patch->stride[d] = (PetscInt)padded;
    first += layers * padded;
  }
  PetscCall(PetscMalloc3(subcells, &repair->everySubcell, subcells, &repair->offsets, repair->scheme->mesh->cells,
                         &repair->lag));
  for (PetscInt s = 0, n = patch->n; s < subcells; s++) {
    repair->everySubcell[s] = s;
    repair->offsets[s] = s % n * patch->stride[0] + s / n % n * patch->stride[1] + s / (n * n) * patch->stride[2];
  }
  PetscCall(TFReadAheadCreate((4 + 2 * dim) * TF_LANES,
                              sizeof(TFLanes) * (3 * subgrid->size + repair->partial.size + 2 * dim * repair->faceSize),
                              &repair->ahead));
  PetscCall(PetscMalloc1(layers * subgrid->faceSubcells, &repair->records));
  PetscCall(TFAlignedCalloc(sizeof(TFNormal) * 2 * dim * subcells, &repair->normals));
  PetscCall(TFLanesCalloc(padded, &repair->padded));
  PetscCall(TFLanesCalloc(3 * subcells, &repair->position));
  PetscCall(TFLanesCalloc(subcells, &repair->perVolume));
  PetscCall(TFLanesCalloc(subcells, &repair->firstOrder));
  PetscCall(TFLanesCalloc(repair->faceSize, &repair->inner));
  PetscCall(TFLanesCalloc(repair->faceSize, &repair->outer));
  PetscCall(TFLanesCalloc(subgrid->size, &repair->fluctuations));
  PetscCall(TFLanesCalloc(subgrid->size, &repair->opposite));
  PetscCall(TFLanesCalloc(subcells, &repair->expansion));
  PetscCall(TFLanesCalloc(2 * dim, &repair->continued));
  if (TFSubgridIsRadial(subgrid)) PetscCall(TFLanesCalloc(2 * dim * subcells, &repair->areas));
  if (repair->band) PetscCall(TFLanesCalloc(2 * dim * subcells, &repair->laplace));
  if (TFModelDiffuses(patch->model)) {
    PetscCall(TFAlignedCalloc(sizeof(TFDiffused) * subcells, &repair->diffused));
    PetscCall(TFAlignedCalloc(sizeof(TFGradient) * subcells, &repair->stresses));
  }
  PetscCall(TFLanesCalloc(subgrid->size, &repair->stiffStart));
  PetscCall(TFLanesCalloc(repair->faceSize, &repair->scratch));
  PetscCall(TFLanesCalloc(2 * dim * subcells * patch->model->traceSize, &patch->traces));
  PetscCall(TFLanesCalloc(subgrid->size, &patch->predicted));
  patch->averages = repair->padded + first;
  patch->continued = repair->continued;
  patch->laplace = repair->laplace;
  patch->offsets = repair->offsets;
  patch->ahead = &repair->ahead;
  patch->position = repair->position;
  patch->perVolume = repair->perVolume;
  patch->normals = repair->normals;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairCreate(TFDetector *detector, TFLimiter limiter, TFRepair *repair)
{
  TFSubgrid *subgrid = detector->subgrid;
  const TFMesh *mesh = subgrid->scheme->mesh;
  const PetscInt vars = subgrid->grid.vars, faceSize = subgrid->faceSubcells * subgrid->scheme->model->traceSize;

  PetscFunctionBegin;
  *repair = (TFRepair){
      .scheme = subgrid->scheme, .subgrid = subgrid, .detector = detector, .limiter = limiter, .faceSize = faceSize};
  PetscCall(CreatePools(repair));
  PetscCall(TFBandCreate(subgrid, limiter, &repair->band));
  if (!TFLimiterIsOn(limiter)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFHaloCreate(mesh, 1, &repair->statusHalo));
  PetscCall(TFHaloCreate(mesh, subgrid->faceSubcells * limiter->layers * vars, &repair->layerHalo));
  PetscCall(TFHaloCreate(mesh, faceSize, &repair->traceHalo));
  PetscCall(CreateWorkSpace(repair));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairDestroy(TFRepair *repair)
{
  void *const arrays[] = {&repair->normals,    &repair->padded,     &repair->position,     &repair->perVolume,
                          &repair->firstOrder, &repair->inner,      &repair->outer,        &repair->fluctuations,
                          &repair->opposite,   &repair->stiffStart, &repair->patch.traces, &repair->patch.predicted,
                          &repair->scratch,    &repair->expansion,  &repair->continued,    &repair->areas,
                          &repair->diffused,   &repair->stresses,   &repair->laplace};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < repair->poolCount; i++) PetscCall(TFPoolDestroy(repair->pools[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(TFAlignedFree(arrays[i]));
  PetscCall(TFBandDestroy(&repair->band));
  PetscCall(TFHaloDestroy(&repair->statusHalo));
  PetscCall(TFHaloDestroy(&repair->layerHalo));
  PetscCall(TFHaloDestroy(&repair->traceHalo));
  PetscCall(PetscFree3(repair->everySubcell, repair->offsets, repair->lag));
  PetscCall(PetscFree(repair->ahead.memory));
  PetscCall(PetscFree(repair->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFRepairBeginStep(TFRepair *repair, const TFPool *before)
{
  for (PetscInt i = 0; i < repair->poolCount; i++) TFPoolClear(repair->pools[i]);
  TFPoolClear(&repair->detector->suspects);
  repair->before = before;
  repair->failure[0] = repair->scheme->problem->boundaryComplaint[0] = 0;
  repair->patch.t = repair->scheme->t;
  repair->patch.dt = repair->scheme->dt;
}

PetscErrorCode TFRepairReject(TFRepair *repair, const TFBatch *batch, TFMask failed)
{
  const TFElement *element = &repair->scheme->element;

  PetscFunctionBeginHot;
  for (int l = 0; TFAny(failed) && l < batch->count; l++) {
    if (!failed[l]) continue;
    if (TFLimiterIsOn(repair->limiter)) PetscCall(TFPoolAdd(&repair->spoilt, batch->cell[l]));
    else
      TFExplainLane(repair->scheme, &element->metrics, batch->cell[l], l, element->partial, TF_LAST_SLACK,
                    repair->failure);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The spoilt cells become the changed ones, here and as seen from other ranks. */
static PetscErrorCode BeginRound(TFRepair *repair)
{
  const TFMesh *mesh = repair->scheme->mesh;
  const TFSubgrid *subgrid = repair->subgrid;

  PetscFunctionBegin;
  TFPoolSwap(&repair->changed, &repair->spoilt);
  TFPoolClear(&repair->spoilt);
  for (PetscInt i = 0; i < repair->changed.count; i++) {
    const PetscInt cell = repair->changed.cell[i];

    if (TFPoolHas(&repair->after, cell)) continue;
    PetscCall(TFPoolAdd(&repair->after, cell));
    PetscCall(TFPoolAdd(&repair->partial, cell));
    PetscCall(PetscArrayzero(TFPoolRecord(&repair->partial, cell) + subgrid->size, subgrid->subcells));
  }
  for (PetscInt i = 0; i < mesh->cutSides; i++)
    repair->statusHalo.sent[i] = TFRepairStatus(repair, mesh->cut[i] / (2 * mesh->dim));
  PetscCall(TFHaloBegin(&repair->statusHalo));
  PetscCall(TFHaloEnd(&repair->statusHalo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the cell of a side that lies against a changed cell. A healthy one needs finite-volume traces there. */
static PetscErrorCode ListNeighbour(TFRepair *repair, PetscInt side)
{
  const PetscInt faces = 2 * repair->scheme->mesh->dim, cell = side / faces;

  PetscFunctionBeginHot;
  if (TFPoolHas(&repair->after, cell)) PetscCall(TFPoolAdd(&repair->troubled, cell));
  else {
    PetscCall(TFPoolAdd(&repair->healthy, cell));
    PetscCall(TFPoolAdd(&repair->beside[side % faces], cell));
    PetscCall(TFPoolAdd(&repair->traces, side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListWork(TFRepair *repair)
{
  const TFMesh *mesh = repair->scheme->mesh;

  PetscFunctionBegin;
  TFPoolClear(&repair->troubled);
  TFPoolClear(&repair->healthy);
  for (PetscInt face = 0; face < 2 * mesh->dim; face++) TFPoolClear(&repair->beside[face]);
  TFPoolSwap(&repair->troubled, &repair->failing);
  repair->failure[0] = 0;
  for (PetscInt i = 0; i < repair->changed.count; i++) {
    const PetscInt cell = repair->changed.cell[i];

    PetscCall(TFPoolAdd(&repair->troubled, cell));
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      PetscCall(TFPoolAdd(&repair->traces, 2 * mesh->dim * cell + face));
      if (TFLinkOf(mesh, cell, face)->side < mesh->ownSides)
        PetscCall(ListNeighbour(repair, TFLinkOf(mesh, cell, face)->side));
    }
  }
  for (PetscInt i = 0; i < mesh->cutSides; i++)
    if (repair->statusHalo.received[i] == TF_CHANGED) PetscCall(ListNeighbour(repair, mesh->cut[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the troubled cells in the order in which they become ready. Those at a cut have to wait for its traces. */
static PetscErrorCode OrderTroubled(TFRepair *repair)
{
  const TFMesh *mesh = repair->scheme->mesh;
  const TFPool *changed = &repair->changed;
  TFPool *troubled = &repair->troubled;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < troubled->count; i++) {
    PetscInt lag = changed->slot[troubled->cell[i]] + 1;

    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const TFLink *link = TFLinkOf(mesh, troubled->cell[i], face);

      if (link->side < mesh->ownSides) lag = PetscMax(lag, changed->slot[link->side / (2 * mesh->dim)] + 1);
      else if (link->condition == TF_INTERIOR) lag = changed->count + 1;
    }
    repair->lag[i] = lag;
  }
  PetscCall(PetscSortIntWithArray(troubled->count, repair->lag, troubled->cell));
  for (PetscInt i = 0; i < troubled->count; i++) troubled->slot[troubled->cell[i]] = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a face of a troubled cell has a finite-volume flux. */
static PetscErrorCode TradeTraces(TFRepair *repair)
{
  const TFMesh *mesh = repair->scheme->mesh;
  PetscBool *needed;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cutSides, &needed));
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    needed[i] = (PetscBool)(repair->statusHalo.sent[i] != TF_HEALTHY || repair->statusHalo.received[i] != TF_HEALTHY);
    if (needed[i])
      PetscCall(PetscArraycpy(repair->traceHalo.sent + (size_t)i * repair->faceSize,
                              TFPoolRecord(&repair->traces, mesh->cut[i]), repair->faceSize));
  }
  PetscCall(TFHaloTradeSome(&repair->traceHalo, needed));
  PetscCall(PetscFree(needed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Round(TFRepair *repair, PetscBool first, PetscReal solution[])
{
  const TFPool *changed = &repair->changed, *troubled = &repair->troubled;
  PetscInt corrected = 0;

  PetscFunctionBegin;
  PetscCall(BeginRound(repair));
  if (first) PetscCall(TFRepairTradeLayers(repair));
  if (first && repair->band) PetscCall(TFRepairFindLaplace(repair));

  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PetscCall(ListWork(repair));
  PetscCall(TFRepairEnsureAverages(repair));
  PetscCall(OrderTroubled(repair));
  for (PetscInt face = 0; face < 2 * repair->scheme->mesh->dim; face++)
    TF_FOR_BATCHES (batch, repair->beside[face].cell, repair->beside[face].count)
      PetscCall(TFRepairPredictFace(repair, &batch, face));
  /* As in the DG step, the corrector follows the predictor while the traces are in the cache. */
  TF_FOR_BATCHES (batch, changed->cell, changed->count) {
    const TFBatch next = TFBatchAt(changed->cell, changed->count, batch.first + TF_LANES);

    PetscCall(TFRepairPredictCells(repair, &batch, &next));
    for (;
         corrected + TF_LANES <= troubled->count && repair->lag[corrected + TF_LANES - 1] <= batch.first + batch.count;
         corrected += TF_LANES)
      PetscCall(TFRepairCorrectTroubled(repair, (TFBatch[]){TFBatchAt(troubled->cell, troubled->count, corrected)},
                                        solution));
  }
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));

  PetscCall(TradeTraces(repair));

  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  TF_FOR_BATCHES (batch, troubled->cell + corrected, troubled->count - corrected)
    PetscCall(TFRepairCorrectTroubled(repair, &batch, solution));
  TF_FOR_BATCHES (batch, repair->healthy.cell, repair->healthy.count)
    PetscCall(TFRepairCorrectHealthy(repair, &batch, solution));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { SUSPECTS, SPOILT, FAILED, FASTEST, TALLIES };

static PetscErrorCode Tally(TFRepair *repair, PetscReal most[TALLIES])
{
  const char *complaint = repair->scheme->problem->boundaryComplaint;

  PetscFunctionBegin;
  if (complaint[0]) PetscCall(PetscStrncpy(repair->failure, complaint, sizeof repair->failure));
  most[SUSPECTS] = (PetscReal)repair->detector->suspects.count;
  most[SPOILT] = (PetscReal)repair->spoilt.count;
  most[FAILED] = repair->failure[0] != 0;
  most[FASTEST] = repair->spoilt.count ? 0 : TFDetectorFastest(repair->detector);
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, TALLIES, MPIU_REAL, MPI_MAX, repair->scheme->mesh->comm));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairRun(TFRepair *repair, PetscReal solution[], PetscReal *fastest, PetscBool *failed)
{
  PetscReal most[TALLIES];

  PetscFunctionBegin;
  PetscCall(Tally(repair, most)); /* a smooth step needs this one reduction and no other */
  if (most[SUSPECTS] > 0) {
    PetscCall(TFDetectorTrySuspects(repair->detector, repair->before, &repair->spoilt));
    if (most[SPOILT] == 0) PetscCall(Tally(repair, most));
  }
  for (PetscBool first = PETSC_TRUE; most[SPOILT] > 0; first = PETSC_FALSE) {
    PetscCall(Round(repair, first, solution));
    PetscCall(Tally(repair, most));
  }
  *fastest = most[FASTEST];
  *failed = (PetscBool)(most[FAILED] > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
