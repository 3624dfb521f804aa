/* The rounds of repair. A cell whose candidate is rejected, or that drops a subcell to first order, changes the fluxes
   of its neighbours, which take their step again and may fail in turn. Each round acts on the statuses as they were at
   its start, so the result depends neither on the order of the cells nor on the partition. */
#include "limiter/hybrid.h"

PetscErrorCode TFHybridReject(TFHybrid *hybrid, const TFBatch *batch, TFMask failed)
{
  const TFElement *element = &hybrid->scheme->element;

  PetscFunctionBeginHot;
  for (int l = 0; TFAny(failed) && l < batch->count; l++) {
    if (!failed[l]) continue;
    if (TFLimiterIsOn(hybrid->limiter)) PetscCall(TFPoolAdd(&hybrid->spoilt, batch->cell[l]));
    else
      TFExplainLane(hybrid->scheme, &element->metrics, batch->cell[l], l, element->partial, TF_LAST_SLACK,
                    hybrid->failure);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One of this rank's sides learns the status of the cell across it. */
static PetscErrorCode Tell(TFHybrid *hybrid, const TFAcross *side, TFStatus status)
{
  const PetscInt cell = side->cell;
  const PetscBool onNodes = (PetscBool)(hybrid->status[cell] == TF_ON_NODES);

  PetscFunctionBeginHot;
  if (status != TF_ON_NODES) hybrid->beside[cell] |= (uint8_t)(1 << side->face);
  if (status == TF_FAILING && onNodes && !hybrid->byLayers) PetscCall(TFPoolAdd(&hybrid->spoilt, cell));
  if (status >= TF_MARKED) PetscCall(TFPoolAdd(onNodes ? &hybrid->onNodes : &hybrid->onSubcells, cell));
  if (status == TF_REJECTED && onNodes && hybrid->byLayers) {
    PetscCall(TFPoolAdd(&hybrid->lenders[side->face], cell));
    PetscCall(TFPoolAdd(&hybrid->traces, TFSideOf(hybrid->scheme->mesh, cell, side->face)));
  }
  /* Its marks may be the fault of the rejected polynomial's trace. Its neighbours learn of that in the next round. */
  if (status == TF_REJECTED && !hybrid->byLayers && TFPoolHas(&hybrid->marks, cell)) {
    PetscCall(PetscArrayzero(TFPoolRecord(&hybrid->marks, cell), hybrid->marks.size));
    PetscCall(TFPoolAdd(&hybrid->spoilt, cell));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TellCuts(TFHybrid *hybrid)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  TFHalo *halo = &hybrid->statuses;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->cutSides; i++) halo->sent[i] = hybrid->status[TFSideAtCut(mesh, i).cell];
  PetscCall(TFHaloBegin(halo));
  PetscCall(TFHaloEnd(halo));
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    hybrid->traded[i] = (PetscBool)(halo->sent[i] != TF_ON_NODES || halo->received[i] != TF_ON_NODES);
    PetscCall(Tell(hybrid, (TFAcross[]){TFSideAtCut(mesh, i)}, (TFStatus)halo->received[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridAnnounce(TFHybrid *hybrid)
{
  const TFMesh *mesh = hybrid->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0, count = hybrid->onSubcells.count; i < count; i++) {
    const PetscInt cell = hybrid->onSubcells.cell[i];

    PetscCall(TFPoolAdd(&hybrid->after, cell));
    if (hybrid->unrelaxed.size) PetscCall(TFPoolAdd(&hybrid->unrelaxed, cell));
    if (hybrid->unfitted.size) PetscCall(TFPoolAdd(&hybrid->unfitted, cell));
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const TFAcross across = TFAcrossFace(mesh, cell, face);

      PetscCall(TFPoolAdd(&hybrid->traces, TFSideOf(mesh, cell, face)));
      if (across.kind == TF_ACROSS_OWN) PetscCall(Tell(hybrid, &across, (TFStatus)hybrid->status[cell]));
    }
  }
  PetscCall(TellCuts(hybrid));
  PetscCall(TFHybridFetchAverages(hybrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginRound(TFHybrid *hybrid)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < hybrid->onSubcells.count; i++) hybrid->status[hybrid->onSubcells.cell[i]] = TF_ON_SUBCELLS;
  TFPoolClear(&hybrid->onSubcells);
  TFPoolClear(&hybrid->onNodes);
  TFPoolSwap(&hybrid->onSubcells, &hybrid->spoilt);
  for (PetscInt i = 0; i < hybrid->onSubcells.count; i++) {
    uint8_t *status = &hybrid->status[hybrid->onSubcells.cell[i]];

    *status = *status == TF_ON_NODES ? TF_REJECTED : TF_MARKED;
  }
  for (PetscInt i = 0; i < hybrid->failing.count; i++) {
    if (!TFPoolHas(&hybrid->onSubcells, hybrid->failing.cell[i])) hybrid->status[hybrid->failing.cell[i]] = TF_FAILING;
    PetscCall(TFPoolAdd(&hybrid->onSubcells, hybrid->failing.cell[i]));
  }
  TFPoolClear(&hybrid->failing);
  hybrid->failure[0] = 0;
  hybrid->unsettled = PETSC_FALSE;
  PetscCall(TFHybridAnnounce(hybrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeping every cell's partial update would cost more than predicting these few again. */
static PetscErrorCode RetakeOnNodes(TFHybrid *hybrid, const TFBatch *batch, PetscReal solution[])
{
  TFScheme *scheme = hybrid->scheme;
  TFFaceEvidence faces;

  PetscFunctionBeginHot;
  PetscCall(TFSchemePredictAgain(scheme, batch));
  PetscCall(TFHybridFluctuationsOfNodes(hybrid, batch, &faces));
  TFHybridCorrectNodes(hybrid, batch, &faces, solution);
  TFSubgridMeasure(hybrid->subgrid);
  PetscCall(
      TFHybridReject(hybrid, batch, TFDetectorJudgeAgain(hybrid->detector, batch, scheme->element.partial, &faces)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Round(TFHybrid *hybrid, PetscReal solution[])
{
  const TFPool *subcells = &hybrid->onSubcells;

  PetscFunctionBegin;
  PetscCall(BeginRound(hybrid));
  TF_FOR_BATCHES (batch, subcells->cell, subcells->count) {
    const TFBatch next = TFBatchAt(subcells->cell, subcells->count, batch.first + TF_LANES);

    PetscCall(TFHybridPredictSubcells(hybrid, &batch, &next));
  }
  for (PetscInt face = 0; hybrid->byLayers && face < 2 * hybrid->scheme->mesh->dim; face++) {
    TFPool *lenders = &hybrid->lenders[face];

    TF_FOR_BATCHES (batch, lenders->cell, lenders->count) PetscCall(TFHybridPredictLayer(hybrid, &batch, face));
    TFPoolClear(lenders);
  }
  PetscCall(TFHybridSendFaces(hybrid));
  PetscCall(TFHaloEndSome(&hybrid->faces.halo));
  TF_FOR_BATCHES (batch, subcells->cell, subcells->count) PetscCall(TFHybridCorrectSubcells(hybrid, &batch, solution));
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  TF_FOR_BATCHES (batch, hybrid->onNodes.cell, hybrid->onNodes.count)
    PetscCall(RetakeOnNodes(hybrid, &batch, solution));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum {
  SUSPECTS,
  PENDING,
  FAILED,
  BAD_GRAVITY,
  FASTEST,
  MOST_WORK,
  LEAST_WORK,
  RINGING,
  WAVES,
  VOTES = WAVES + TF_WAVE_BOUNDS,
  TALLIES = VOTES + TF_POLLS
};

/* Finds the most that a DG cell rings, and rejects those beyond a bound. */
static PetscErrorCode RejectRinging(TFHybrid *hybrid, PetscReal bound, PetscReal *most)
{
  const PetscReal *ringing = hybrid->detector->ringing;

  PetscFunctionBegin;
  *most = 0;
  for (PetscInt cell = 0; ringing && cell < hybrid->scheme->mesh->cells; cell++) {
    if (hybrid->status[cell] != TF_ON_NODES) continue;
    *most = PetscMax(*most, ringing[cell]);
    if (ringing[cell] > bound) PetscCall(TFPoolAdd(&hybrid->spoilt, cell));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Tally(TFHybrid *hybrid, PetscReal most[TALLIES])
{
  const char *complaint = hybrid->scheme->problem->boundaryComplaint;

  PetscFunctionBegin;
  if (complaint[0]) PetscCall(PetscStrncpy(hybrid->failure, complaint, sizeof hybrid->failure));
  most[SUSPECTS] = (PetscReal)hybrid->detector->suspects.count;
  most[PENDING] = (PetscReal)hybrid->spoilt.count + hybrid->unsettled;
  most[FAILED] = hybrid->failure[0] != 0;
  most[BAD_GRAVITY] = TFModelHasMetBadGravity(hybrid->scheme->model);
  most[FASTEST] = most[PENDING] > 0 ? 0 : TFDetectorFastest(hybrid->detector);
  most[LEAST_WORK] = -(most[MOST_WORK] = TFWorkOfRank(hybrid->scheme->mesh, hybrid->after.count));
  PetscCall(RejectRinging(hybrid, INFINITY, most + RINGING));
  PetscCall(PetscArraycpy(most + WAVES, hybrid->detector->waves, TF_WAVE_BOUNDS));
  for (int i = 0; i < TF_POLLS; i++) most[VOTES + i] = hybrid->votes[i];
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, TALLIES, MPIU_REAL, MPI_MAX, hybrid->scheme->mesh->comm));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  for (int i = 0; i < TF_POLLS; i++) {
    if (most[VOTES + i] > 0) hybrid->carried[i] = PETSC_TRUE;
    hybrid->votes[i] = PETSC_FALSE;
  }
  if (most[RINGING] > TFMostRinging(most + WAVES)) {
    PetscCall(RejectRinging(hybrid, TFMostRinging(most + WAVES), most + RINGING));
    most[PENDING] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step in which nothing fails has one reduction. Suspects are tried among neighbours before it, but a flow that has
   never had any is spared those messages. */
PetscErrorCode TFHybridRepair(TFHybrid *hybrid, PetscReal solution[], TFOutcome *outcome)
{
  PetscReal most[TALLIES];

  PetscFunctionBegin;
  if (!hybrid->suspicious) PetscCall(Tally(hybrid, most));
  if (hybrid->suspicious || most[SUSPECTS] > 0) {
    hybrid->suspicious = PETSC_TRUE;
    PetscCall(TFDetectorTrySuspects(hybrid->detector, hybrid->before, &hybrid->spoilt));
    PetscCall(Tally(hybrid, most));
  }
  while (most[PENDING] > 0 && !hybrid->carried[TF_POLL_STALE]) {
    PetscCall(Round(hybrid, solution));
    PetscCall(Tally(hybrid, most));
  }
  *outcome = (TFOutcome){.fastest = most[FASTEST],
                         .failed = (PetscBool)(most[FAILED] > 0),
                         .badGravity = (PetscBool)(most[BAD_GRAVITY] > 0),
                         .work = {most[MOST_WORK], most[LEAST_WORK]},
                         .pressures = {most[WAVES], most[WAVES + 1]}};
  PetscFunctionReturn(PETSC_SUCCESS);
}
