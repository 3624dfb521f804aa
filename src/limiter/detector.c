/* What a candidate shows by itself: its wave speed, whether it is admissible, and whether it is a suspect. */
#include "limiter/detector.h"

/* With so much more width, the bounds of a phase that thins out fivefold reach below zero. The screening then raises a
   doubt, also where a ragged tail would not show in the wide bounds themselves. */
#define WIDER (1 + TF_MARGIN)

PetscErrorCode TFDetectorCreate(TFSubgrid *subgrid, TFLimiter limiter, TFDetector *detector)
{
  const TFMesh *mesh = subgrid->scheme->mesh;
  const PetscInt width = TFBoundsWidth(subgrid->scheme->model);
  const PetscBool bounded = (PetscBool)(TFLimiterIsOn(limiter) && !limiter->always);

  PetscFunctionBegin;
  *detector = (TFDetector){.subgrid = subgrid, .limiter = limiter, .bounded = bounded, .width = width};
  PetscCall(PetscCalloc3(mesh->cells, &detector->speed, mesh->cells, &detector->cause, mesh->cells, &detector->held));
  PetscCall(TFLanesCalloc(subgrid->subcells, &detector->scratch));
  if (!bounded) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFPoolCreate(mesh->cells, 3 * subgrid->grid.vars, &detector->suspects));
  for (int k = 0; k < 2; k++) PetscCall(TFPoolCreate(mesh->cells, 0, &detector->around[k]));
  if (subgrid->scheme->model->form != TF_PLAIN_FORM) PetscCall(PetscCalloc1(mesh->cells + 1, &detector->ringing));
  PetscCall(PetscMalloc1(mesh->vertices, &detector->cleared));
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * width * mesh->vertices, &detector->vertexBounds));
  PetscCallMPI(MPI_Type_contiguous((int)width, MPIU_REAL, &detector->record));
  PetscCallMPI(MPI_Type_commit(&detector->record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDetectorDestroy(TFDetector *detector)
{
  PetscFunctionBegin;
  if (detector->vertexBounds) PetscCallMPI(MPI_Type_free(&detector->record));
  PetscCall(PetscFree3(detector->speed, detector->cause, detector->held));
  PetscCall(TFAlignedFree(&detector->scratch));
  PetscCall(TFPoolDestroy(&detector->suspects));
  for (int k = 0; k < 2; k++) PetscCall(TFPoolDestroy(&detector->around[k]));
  PetscCall(PetscFree(detector->cleared));
  PetscCall(PetscFree(detector->ringing));
  PetscCall(TFAlignedFree(&detector->vertexBounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFLanes NoteSpeed(TFDetector *detector, const TFBatch *batch, const TFMetrics *metrics, const TFLanes q[])
{
  TFModel model = detector->subgrid->scheme->model;
  TFLanes fastest = {0};

  model->ops->speed(model, metrics->points, metrics->axes, q, detector->scratch);
  for (PetscInt p = 0; p < metrics->points; p++)
    fastest = TFMax(detector->scratch[p] * metrics->perJacobian[p], fastest);
  if (TFModelLimitsStep(model)) {
    TFStepCause causes[TF_LANES];

    fastest = TFLimitStep(detector->subgrid->scheme, metrics, q, fastest, causes);
    for (int l = 0; l < batch->count; l++) detector->cause[batch->cell[l]] = causes[l];
  }
  /* A limiter with nodes of its own has some so near the axis that the sources there are stiff. */
  if (model->geometry != TF_CARTESIAN && TFLimiterIsOn(detector->limiter) && !detector->limiter->pointwise)
    fastest *= 1 + TF_MARGIN;
  for (int l = 0; l < batch->count; l++) detector->speed[batch->cell[l]] = fastest[l];
  TFCountFlops((double)metrics->points * (model->flops.speed + 1));
  return fastest;
}

void TFDetectorNoteAverages(TFDetector *detector, const TFBatch *batch)
{
  TFSubgrid *subgrid = detector->subgrid;
  TFLimiter limiter = detector->limiter;
  TFMask held = {0};

  TFMetricsUpdate(&subgrid->metrics, &subgrid->scheme->shape, TF_VOLUME);
  (void)NoteSpeed(detector, batch, &subgrid->metrics, subgrid->averages);
  if (detector->bounded && limiter->ops->holds)
    held = limiter->ops->holds(limiter, subgrid->scheme->model, subgrid->grid.n, subgrid->averages);
  for (int l = 0; l < batch->count; l++) detector->held[batch->cell[l]] = (PetscBool)(held[l] != 0);
}

static TFMask MayBeBad(TFModel model, const TFLanes bounds[], PetscReal slack)
{
  return model->ops->checkrange ? model->ops->checkrange(model, bounds, bounds + model->vars, slack) : ~(TFMask){0};
}

static TFMask IsUnresolved(TFModel model, const TFLanes bounds[])
{
  return model->ops->unresolved ? model->ops->unresolved(model, bounds, bounds + model->vars) : (TFMask){0};
}

/* Computes the true bounds of the subcell averages, and gives those of the lanes in which one is not admissible. */
static TFMask CheckSubcells(TFSubgrid *subgrid, TFMask lanes, const TFLanes nodal[], PetscReal slack, TFLanes bounds[])
{
  TFModel model = subgrid->scheme->model;

  TFSubgridRange(subgrid, nodal, bounds, bounds + model->vars);
  lanes &= MayBeBad(model, bounds, slack);
  if (!TFAny(lanes)) return lanes;
  TFSubgridProject(subgrid, nodal);
  return lanes & TFModelAnyBad(model, subgrid->subcells, model->vars, subgrid->averages, slack);
}

static TFMask BadNodes(const TFElement *element, const TFLanes nodal[], PetscReal slack)
{
  return TFModelAnyBad(element->model, element->nodes, element->grid.vars, nodal, slack);
}

/* Near vacuum a candidate's velocity is a quotient of small errors, which its neighbours' ranges do not show. Rusanov's
   flux damps them. In contact form they give themselves away by a speed that the step was far too long for. */
static TFMask NoteCandidate(TFDetector *detector, const TFBatch *batch, const TFLanes candidate[])
{
  const TFScheme *scheme = detector->subgrid->scheme;
  const TFLanes speed = NoteSpeed(detector, batch, &scheme->element.metrics, candidate);
  const TFMask bad = BadNodes(&scheme->element, candidate, detector->bounded ? TF_SLACK : TF_LAST_SLACK);

  if (!detector->bounded || scheme->model->form == TF_PLAIN_FORM) return bad;
  return bad | (scheme->dt * speed > (1 + TF_RUNAWAY) * TFSchemeCourantNumber(scheme));
}

TFMask TFDetectorNotePolynomial(TFDetector *detector, const TFBatch *batch, const TFLanes nodal[], PetscReal slack)
{
  const TFElement *element = &detector->subgrid->scheme->element;
  const TFMask bad = BadNodes(element, nodal, slack);
  TFLanes bounds[TF_MAX_EVIDENCE];

  (void)NoteSpeed(detector, batch, &element->metrics, nodal);
  for (int l = 0; l < batch->count; l++) detector->held[batch->cell[l]] = PETSC_FALSE;
  return detector->bounded ? bad | CheckSubcells(detector->subgrid, ~bad, nodal, slack, bounds) : bad;
}

static void AddOffered(TFModel model, const TFFaceEvidence *faces, TFLanes evidence[])
{
  for (PetscInt v = 0; v < faces->offered; v++) {
    evidence[v] = TFMin(faces->least[v], evidence[v]);
    evidence[model->vars + v] = TFMax(faces->most[v], evidence[model->vars + v]);
  }
}

PetscErrorCode TFDetectorScreen(TFDetector *detector, const TFBatch *batch, TFMask held, const TFLanes candidate[],
                                const TFFaceEvidence *faces, TFMask *troubled)
{
  TFSubgrid *subgrid = detector->subgrid;
  TFModel model = subgrid->scheme->model;
  TFLanes evidence[TF_MAX_EVIDENCE];
  PetscReal unused[TF_MAX_EVIDENCE], *records[TF_LANES];
  TFMask suspect, doubtful;

  PetscFunctionBeginHot;
  *troubled = ~held & NoteCandidate(detector, batch, candidate);
  if (!detector->bounded) PetscFunctionReturn(PETSC_SUCCESS);
  TFRangeOfPoints(subgrid->scheme->element.nodes, model->vars, candidate, evidence, evidence + model->vars);
  TFCopy(model->vars, faces->jumps, evidence + 2 * model->vars);
  suspect = ~TFIsNearlyContinuous(model, evidence);
  TFSubgridWidenRange(subgrid, WIDER, evidence, evidence + model->vars);
  doubtful = ~(*troubled | held) & (suspect | MayBeBad(model, evidence, TF_SLACK) | IsUnresolved(model, evidence));
  if (!TFAny(doubtful)) PetscFunctionReturn(PETSC_SUCCESS);

  TFSubgridMeasure(subgrid);
  *troubled |= CheckSubcells(subgrid, doubtful, candidate, TF_SLACK, evidence);
  *troubled |= doubtful & IsUnresolved(model, evidence);
  AddOffered(model, faces, evidence);
  suspect &= ~(*troubled | held);
  for (int l = 0; l < batch->count; l++)
    if (suspect[l]) PetscCall(TFPoolAdd(&detector->suspects, batch->cell[l]));
  for (int l = 0; l < TF_LANES; l++)
    records[l] = suspect[l] ? TFPoolRecord(&detector->suspects, batch->cell[l]) : unused;
  TFScatter(3 * model->vars, evidence, records);
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFMask TFDetectorJudgeAgain(TFDetector *detector, const TFBatch *batch, const TFLanes candidate[],
                            const TFFaceEvidence *faces)
{
  TFSubgrid *subgrid = detector->subgrid;
  TFModel model = subgrid->scheme->model;
  TFMask troubled = NoteCandidate(detector, batch, candidate), suspect = {0};
  TFLanes evidence[TF_MAX_EVIDENCE];

  troubled |= CheckSubcells(subgrid, ~troubled, candidate, TF_SLACK, evidence);
  TFCopy(model->vars, faces->jumps, evidence + 2 * model->vars);
  troubled |= IsUnresolved(model, evidence);
  AddOffered(model, faces, evidence);
  for (int l = 0; l < TF_LANES; l++) suspect[l] = -(int64_t)TFPoolHas(&detector->suspects, batch->cell[l]);
  if (TFAny(suspect)) troubled |= suspect & TFDetectorBreaksPrinciple(detector, batch, evidence);
  return troubled;
}

PetscReal TFDetectorFastest(const TFDetector *detector)
{
  PetscReal fastest = 0;

  for (PetscInt cell = 0; cell < detector->subgrid->scheme->mesh->cells; cell++)
    fastest = PetscMax(fastest, detector->speed[cell]);
  return fastest;
}
