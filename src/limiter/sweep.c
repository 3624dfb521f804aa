/* One pass over memory. Each corrector follows the predictors as closely as a cell's neighbours allow. */
#include "dg/boundary_fluxes.h"
#include "limiter/hybrid.h"

/* The semi-discrete operator has no subcells. */
static PetscErrorCode Begin(TFHybrid *hybrid, const TFPool *before, const PetscReal solution[])
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  PetscBool *held = hybrid->detector->held;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(hybrid->status, mesh->cells)); /* TF_ON_NODES */
  PetscCall(PetscArrayzero(hybrid->beside, mesh->cells));
  hybrid->predicted = hybrid->ready.count = 0;
  TFPoolClear(&hybrid->onSubcells);
  if (hybrid->scheme->semiDiscrete) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < hybrid->poolCount; i++) TFPoolClear(hybrid->pools[i]);
  TFPoolClear(&hybrid->detector->suspects);
  TFDetectorForgetWaves(hybrid->detector);
  hybrid->before = before;
  hybrid->old = solution;
  if (hybrid->limiter->ops->holds && hybrid->scheme->model->form != TF_PLAIN_FORM) hybrid->scheme->released = before;
  hybrid->unsettled = PETSC_FALSE;
  hybrid->failure[0] = hybrid->scheme->problem->boundaryComplaint[0] = 0;
  hybrid->patch.t = hybrid->scheme->t;
  hybrid->patch.dt = hybrid->scheme->dt;
  if (!TFLimiterIsOn(hybrid->limiter)) PetscFunctionReturn(PETSC_SUCCESS);
  if (hybrid->band) PetscCall(TFBandFind(hybrid->band, before, solution, held));
  for (PetscInt place = 0; place < mesh->cells; place++) {
    const PetscInt cell = mesh->sweep[place];

    if (!held[cell] && !hybrid->limiter->always) continue;
    hybrid->status[cell] = TF_ON_SUBCELLS;
    PetscCall(TFPoolAdd(&hybrid->onSubcells, cell));
  }
  PetscCall(TFHybridAnnounce(hybrid));
  if (hybrid->band) PetscCall(TFHybridFindLaplace(hybrid));
  hybrid->old = hybrid->scheme->previous; /* which the sweep fills */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The held cells before a place of the sweep, and as many more as fill a batch. */
static PetscErrorCode PredictHeld(TFHybrid *hybrid, PetscInt place)
{
  const TFPool *held = &hybrid->onSubcells;

  PetscFunctionBeginHot;
  while (hybrid->predicted < held->count && hybrid->scheme->mesh->place[held->cell[hybrid->predicted]] < place) {
    const TFBatch batch = TFBatchAt(held->cell, held->count, hybrid->predicted);
    const TFBatch next = TFBatchAt(held->cell, held->count, batch.first + TF_LANES);

    PetscCall(TFHybridPredictSubcells(hybrid, &batch, &next));
    hybrid->predicted += batch.count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CorrectHeld(TFHybrid *hybrid, PetscReal result[])
{
  TFBatch *ready = &hybrid->ready;

  PetscFunctionBeginHot;
  if (ready->count)
    PetscCall(TFHybridCorrectSubcells(hybrid, (TFBatch[]){TFBatchAt(ready->cell, ready->count, 0)}, result));
  ready->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each candidate is screened while it is still in the lanes. */
static PetscErrorCode CorrectNodes(TFHybrid *hybrid, const TFBatch *batch, TFMask held, const PetscReal solution[],
                                   PetscReal result[])
{
  TFScheme *scheme = hybrid->scheme;
  TFFaceEvidence faces;
  TFMask troubled;

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Faces, 0, 0, 0, 0));
  TFSchemeSelect(scheme, batch, TF_VOLUME | TF_FACES);
  PetscCall(TFHybridFluctuationsOfNodes(hybrid, batch, &faces));
  if (scheme->boundaryFluxes || scheme->budgeting) TFNoteBoundaryFluxesOfNodes(scheme, batch);
  TFBatchUnpark(batch, scheme->element.size, result, scheme->element.partial);
  if (scheme->semiDiscrete) TFBatchLoad(batch, scheme->element.size, solution, scheme->element.state);
  TFHybridCorrectNodes(hybrid, batch, &faces, result);
  PetscCall(PetscLogEventEnd(TF_Faces, 0, 0, 0, 0));
  if (scheme->semiDiscrete) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PetscCall(TFDetectorScreen(hybrid->detector, batch, held, scheme->element.partial, &faces, &troubled));
  PetscCall(TFHybridReject(hybrid, batch, troubled));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The DG corrector writes all lanes, so the held cells come after it. */
static PetscErrorCode Correct(TFHybrid *hybrid, PetscInt follower, const PetscReal solution[], PetscReal result[])
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  const TFBatch batch = TFBatchAt(mesh->sweep, mesh->cells, mesh->followers[follower]);
  const TFMask held = ~TFHybridOnNodes(hybrid, &batch);

  PetscFunctionBeginHot;
  if (TFAny(~held)) PetscCall(CorrectNodes(hybrid, &batch, held, solution, result));
  for (int l = 0; TFAny(held) && l < batch.count; l++) {
    if (held[l]) hybrid->ready.cell[hybrid->ready.count++] = batch.cell[l];
    if (hybrid->ready.count == TF_LANES) PetscCall(CorrectHeld(hybrid, result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasSubcells(const TFHybrid *hybrid)
{
  return (PetscBool)(TFLimiterIsOn(hybrid->limiter) && !hybrid->scheme->semiDiscrete);
}

static PetscErrorCode SendTraces(TFHybrid *hybrid)
{
  PetscFunctionBegin;
  PetscCall(TFHybridSendNodes(hybrid));
  if (HasSubcells(hybrid)) PetscCall(TFHybridSendFaces(hybrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridSweep(TFHybrid *hybrid, const TFPool *before, const PetscReal solution[], PetscReal result[])
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  /* In 3D the stages push each other's work space out of the cache, so they take longer turns. */
  const PetscInt turn = mesh->dim == 3 ? 8 * TF_LANES : TF_LANES;
  PetscInt corrected = 0;

  PetscFunctionBegin;
  PetscCall(Begin(hybrid, before, solution));
  if (!mesh->borderCells) PetscCall(SendTraces(hybrid)); /* it has nothing to send, but must take part */
  TF_FOR_BATCHES (batch, mesh->sweep, mesh->cells) {
    const TFBatch next = TFBatchAt(mesh->sweep, mesh->cells, batch.first + TF_LANES);
    const PetscInt predicted = batch.first + batch.count;

    PetscCall(TFSchemePredict(hybrid->scheme, &batch, ~TFHybridOnNodes(hybrid, &batch), &next, solution, result));
    PetscCall(PredictHeld(hybrid, predicted));
    if (batch.first < mesh->borderCells && predicted >= mesh->borderCells) PetscCall(SendTraces(hybrid));
    if (predicted % turn) continue;
    while (corrected < mesh->batches && mesh->lag[corrected] <= predicted)
      PetscCall(Correct(hybrid, corrected++, solution, result));
  }
  PetscCall(TFTracesReceive(&hybrid->scheme->traces));
  if (HasSubcells(hybrid)) PetscCall(TFHaloEndSome(&hybrid->faces.halo));
  while (corrected < mesh->batches) PetscCall(Correct(hybrid, corrected++, solution, result));
  PetscCall(CorrectHeld(hybrid, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
