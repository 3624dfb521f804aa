/* The rounds of the limiter. A cell that turns troubled, or drops a subcell to first order, changes the fluxes of its
   neighbours, which may fail in turn. Each round acts on the statuses as they were at its start, so the result depends
   neither on the order of the cells nor on the partition. */
#include "limiter/repair.h"

#define POOLS(r) \
  { \
    &(r)->projected, &(r)->after, &(r)->partial, &(r)->uncorrected, &(r)->traces, &(r)->changed, &(r)->spoilt, \
        &(r)->failing, &(r)->troubled, &(r)->healthy, &(r)->missing, (r)->beside, (r)->beside + 1, (r)->beside + 2, \
        (r)->beside + 3, (r)->beside + 4, (r)->beside + 5 \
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
  PetscCall(PetscMalloc1(subcells, &repair->everySubcell));
  for (PetscInt s = 0; s < subcells; s++) repair->everySubcell[s] = s;
  PetscCall(TFAlignedCalloc(sizeof(TFNormal) * 2 * dim * subcells, &repair->normals));
  PetscCall(TFLanesCalloc(padded, &repair->padded));
  PetscCall(TFLanesCalloc(3 * subcells, &repair->position));
  PetscCall(TFLanesCalloc(subcells, &repair->perVolume));
  PetscCall(TFLanesCalloc(subcells, &repair->firstOrder));
  PetscCall(TFLanesCalloc(repair->faceSize, &repair->inner));
  PetscCall(TFLanesCalloc(repair->faceSize, &repair->outer));
  PetscCall(TFLanesCalloc(subgrid->size, &repair->fluctuations));
  PetscCall(TFLanesCalloc(subgrid->size, &repair->opposite));
  PetscCall(TFLanesCalloc(subgrid->size, &repair->stiffStart));
  PetscCall(TFLanesCalloc(repair->faceSize, &repair->scratch));
  PetscCall(TFLanesCalloc(2 * dim * subcells * TFTraceSize(vars), &patch->traces));
  PetscCall(TFLanesCalloc(subgrid->size, &patch->predicted));
  patch->averages = repair->padded + first;
  patch->position = repair->position;
  patch->perVolume = repair->perVolume;
  patch->normals = repair->normals;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairCreate(TFDetector *detector, TFLimiter limiter, TFRepair *repair)
{
  TFSubgrid *subgrid = detector->subgrid;
  const TFMesh *mesh = subgrid->scheme->mesh;
  const PetscInt vars = subgrid->grid.vars, faceSize = subgrid->faceSubcells * TFTraceSize(vars);
  TFPool *const pools[] = POOLS(repair);

  PetscFunctionBegin;
  *repair = (TFRepair){
      .scheme = subgrid->scheme, .subgrid = subgrid, .detector = detector, .limiter = limiter, .faceSize = faceSize};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pools); i++) PetscCall(TFPoolCreate(mesh->cells, 0, pools[i]));
  repair->projected.size = repair->after.size = subgrid->size;
  /* Stiff sources also need the update without any jumps, which comes last. */
  repair->partial.size =
      subgrid->size + subgrid->subcells + (subgrid->scheme->model->relaxing.count ? subgrid->size : 0);
  repair->uncorrected.size = subgrid->scheme->element.size;
  repair->traces.size = 2 * mesh->dim * faceSize;
  if (!TFLimiterIsOn(limiter)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFHaloCreate(mesh, 1, &repair->statusHalo));
  PetscCall(TFHaloCreate(mesh, subgrid->faceSubcells * limiter->layers * vars, &repair->layerHalo));
  PetscCall(TFHaloCreate(mesh, faceSize, &repair->traceHalo));
  PetscCall(CreateWorkSpace(repair));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairDestroy(TFRepair *repair)
{
  TFPool *const pools[] = POOLS(repair);
  void *const arrays[] = {&repair->normals,    &repair->padded,     &repair->position,     &repair->perVolume,
                          &repair->firstOrder, &repair->inner,      &repair->outer,        &repair->fluctuations,
                          &repair->opposite,   &repair->stiffStart, &repair->patch.traces, &repair->patch.predicted,
                          &repair->scratch};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pools); i++) PetscCall(TFPoolDestroy(pools[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(TFAlignedFree(arrays[i]));
  PetscCall(TFHaloDestroy(&repair->statusHalo));
  PetscCall(TFHaloDestroy(&repair->layerHalo));
  PetscCall(TFHaloDestroy(&repair->traceHalo));
  PetscCall(PetscFree(repair->everySubcell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFRepairBeginStep(TFRepair *repair, const TFPool *before)
{
  TFPool *const pools[] = POOLS(repair);

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pools); i++) TFPoolClear(pools[i]);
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
    PetscCall(TFPoolAdd(&repair->traces, cell));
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
    PetscCall(TFPoolAdd(&repair->traces, cell));
    for (PetscInt face = 0; face < 2 * mesh->dim; face++)
      if (TFLinkOf(mesh, cell, face)->side < mesh->ownSides)
        PetscCall(ListNeighbour(repair, TFLinkOf(mesh, cell, face)->side));
  }
  for (PetscInt i = 0; i < mesh->cutSides; i++)
    if (repair->statusHalo.received[i] == TF_CHANGED) PetscCall(ListNeighbour(repair, mesh->cut[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TradeTraces(TFRepair *repair)
{
  const TFMesh *mesh = repair->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    const PetscInt cell = mesh->cut[i] / (2 * mesh->dim), face = mesh->cut[i] % (2 * mesh->dim);

    if (TFPoolHas(&repair->traces, cell))
      PetscCall(PetscArraycpy(repair->traceHalo.sent + (size_t)i * repair->faceSize,
                              TFPoolRecord(&repair->traces, cell) + face * repair->faceSize, repair->faceSize));
  }
  PetscCall(TFHaloBegin(&repair->traceHalo));
  PetscCall(TFHaloEnd(&repair->traceHalo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Round(TFRepair *repair, PetscBool first, PetscReal solution[])
{
  PetscFunctionBegin;
  PetscCall(BeginRound(repair));
  if (first) PetscCall(TFRepairTradeLayers(repair));

  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PetscCall(ListWork(repair));
  PetscCall(TFRepairEnsureAverages(repair));
  TF_FOR_BATCHES (batch, repair->changed.cell, repair->changed.count) PetscCall(TFRepairPredictCells(repair, &batch));
  for (PetscInt face = 0; face < 2 * repair->scheme->mesh->dim; face++)
    TF_FOR_BATCHES (batch, repair->beside[face].cell, repair->beside[face].count)
      PetscCall(TFRepairPredictFace(repair, &batch, face));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));

  PetscCall(TradeTraces(repair));

  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  TF_FOR_BATCHES (batch, repair->troubled.cell, repair->troubled.count)
    PetscCall(TFRepairCorrectTroubled(repair, &batch, solution));
  TF_FOR_BATCHES (batch, repair->healthy.cell, repair->healthy.count)
    PetscCall(TFRepairCorrectHealthy(repair, &batch, solution));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairRun(TFRepair *repair, PetscReal solution[], PetscReal *fastest, PetscBool *failed)
{
  enum { SPOILT, FAILED, FASTEST, COUNT };
  const char *complaint = repair->scheme->problem->boundaryComplaint;

  PetscFunctionBegin;
  for (PetscBool first = PETSC_TRUE;; first = PETSC_FALSE) {
    PetscReal most[COUNT];

    if (complaint[0]) PetscCall(PetscStrncpy(repair->failure, complaint, sizeof repair->failure));
    /* A smooth step needs this one reduction and no other. */
    most[SPOILT] = (PetscReal)repair->spoilt.count;
    most[FAILED] = repair->failure[0] != 0;
    most[FASTEST] = repair->spoilt.count ? 0 : TFDetectorFastest(repair->detector);
    PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, COUNT, MPIU_REAL, MPI_MAX, repair->scheme->mesh->comm));
    PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
    *fastest = most[FASTEST];
    *failed = (PetscBool)(most[FAILED] > 0);
    if (most[SPOILT] == 0) break;
    PetscCall(Round(repair, first, solution));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
