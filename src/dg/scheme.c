/* The predictor and the corrector, between the arrays of the mesh and the element. */
#include "dg/scheme.h"
#include "geometry/curved.h"
#include "dg/diffusion.h"
#include "dg/mist.h"
#include "dg/relax.h"
#include "dg/step_limits.h"

PetscErrorCode TFSchemeCreate(const TFMesh *mesh, TFProblem problem, TFFlux flux, PetscInt degree, TFScheme **result)
{
  const TFElement *element;
  TFScheme *scheme;

  PetscFunctionBegin;
  PetscCall(TFAlignedCalloc(sizeof(TFScheme), result));
  scheme = *result;
  element = &scheme->element;
  scheme->mesh = mesh;
  scheme->problem = problem;
  scheme->flux = flux;
  scheme->model = problem->model;
  PetscCall(TFElementCreate(scheme->model, degree, &scheme->element));
  if (TFModelDiffuses(scheme->model)) PetscCall(TFElementCreateDiffusion(&scheme->element));
  PetscCall(TFCurvedTermsCreate(mesh, &element->basis, &scheme->shape.terms));
  scheme->faceSize = element->faceNodes * element->traceSize;
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * mesh->cells * element->size, &scheme->previous));
  PetscCall(TFReadAheadCreate(2 * TF_LANES + 1,
                              sizeof(TFLanes) * (2 * element->size + 2 * mesh->dim * scheme->faceSize),
                              &scheme->element.ahead));
  PetscCall(TFTracesCreate(mesh, element->grid.n, element->traceSize, &scheme->traces));
  PetscCall(PetscCalloc1(mesh->boundarySides, &scheme->crossed));
  PetscCall(TFLanesCalloc(2 * mesh->dim * scheme->faceSize, &scheme->outerRoom));
  PetscCall(TFLanesCalloc(2 * mesh->dim * element->faceNodes * scheme->model->vars, &scheme->fluctuations));
  PetscCall(TFLanesCalloc(2 * mesh->dim * element->faceNodes, &scheme->expansions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeDestroy(TFScheme **pointer)
{
  TFScheme *scheme = *pointer;

  PetscFunctionBegin;
  if (!scheme) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFElementDestroyDiffusion(&scheme->element));
  PetscCall(TFElementDestroy(&scheme->element));
  PetscCall(TFCurvedTermsDestroy(&scheme->shape.terms));
  PetscCall(TFTracesDestroy(&scheme->traces));
  PetscCall(TFAlignedFree(&scheme->previous));
  PetscCall(TFAlignedFree(&scheme->outerRoom));
  PetscCall(TFAlignedFree(&scheme->fluctuations));
  PetscCall(TFAlignedFree(&scheme->expansions));
  PetscCall(PetscFree(scheme->crossed));
  PetscCall(PetscFree(scheme->element.ahead.memory));
  PetscCall(TFAlignedFree(pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The limits of the von Neumann analysis in tests/test_stability.py. None exceeds 2 / ((N + 1) (N + 2)), where the
   dissipation alone turns unstable. */
#define AT_CORNERS 0.23
PetscReal TFSchemeCourantNumber(const TFScheme *scheme)
{
  static const PetscReal limits[TF_MAX_DEGREE] = {0.33, 0.1666, 0.1, 0.0666, 0.045, 0.0357, 0.0277, 0.02, 0.015};
  const PetscInt degree = scheme->element.basis.n - 1;

  /* Degree 1 also feels the corners of its cells, and the sources near an axis. */
  return degree == 1 && (scheme->mesh->dim > 1 || scheme->model->geometry != TF_CARTESIAN) ? AT_CORNERS
                                                                                           : limits[degree - 1];
}

void TFSchemeSelect(TFScheme *scheme, const TFBatch *batch, int metricTerms)
{
  TFBatchShape(batch, scheme->mesh, &scheme->shape);
  TFElementSetShape(&scheme->element, &scheme->shape, metricTerms);
}

TFFaceContext TFSchemeFaceContext(const TFScheme *scheme, const TFBatch *batch)
{
  const TFTimeRule *rule = &scheme->element.rule;

  return (TFFaceContext){.mesh = scheme->mesh,
                         .problem = scheme->problem,
                         .flux = scheme->flux,
                         .batch = batch,
                         .shape = &scheme->shape,
                         .metrics = &scheme->element.metrics,
                         .t = scheme->t,
                         .dt = scheme->dt,
                         .times = rule->times,
                         .time = rule->time,
                         .weight = rule->weight};
}

/* Keeps what some conditions need of a predicted cell, in the place of the traces across their faces. */
static void LookInside(TFScheme *scheme, const TFBatch *batch)
{
  const TFElement *element = &scheme->element;
  const TFFaceContext context = TFSchemeFaceContext(scheme, batch);
  const TFNodalMeans means = {&element->basis, element->mean, element->bulk ? &element->meanBulk->pressure : NULL,
                              TF_LANES_IN(TFNodalBulk)};

  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++) {
    const TFMask lanes = TFBatchHas(batch, scheme->mesh, face, TF_LOOKS_INSIDE);

    if (!TFAny(lanes)) continue;
    TFLookAlongLines(&context, face, &means, element->traces + face * scheme->faceSize, scheme->outerRoom);
    for (int l = 0; l < batch->count; l++)
      if (lanes[l]) TFTracesSetBeyond(&scheme->traces, batch->cell[l], face, scheme->outerRoom, l);
  }
}

static void PlanReadAhead(TFScheme *scheme, const TFBatch *batch, const PetscReal solution[])
{
  const size_t size = scheme->element.size;
  TFReadAhead *queue = &scheme->element.ahead;

  TFReadAheadClear(queue);
  for (int l = 0; l < batch->count; l++) {
    TFReadAheadAdd(queue, solution + batch->cell[l] * size, sizeof(PetscReal) * size);
    TFReadAheadAdd(queue, scheme->previous + batch->cell[l] * size, sizeof(PetscReal) * size);
  }
  if (batch->count > 0)
    TFReadAheadAdd(queue, TFTracesOfSweep(&scheme->traces, batch->first),
                   sizeof(TFLanes) * 2 * scheme->mesh->dim * scheme->faceSize);
}

/* The polynomial of a held cell may be far from admissible, and would only slow the other lanes down. */
static TFBatch WithoutHeld(const TFBatch *batch, TFMask held)
{
  TFBatch rest = *batch;
  int free = 0;

  while (held[free]) free++;
  for (int l = 0; l < TF_LANES; l++)
    if (held[l]) rest.cell[l] = batch->cell[free];
  return rest;
}

/* The states come from the cells of `source`. */
static PetscErrorCode PredictBatch(TFScheme *scheme, const TFBatch *batch, const TFBatch *source,
                                   const PetscReal solution[])
{
  TFElement *element = &scheme->element;
  TFModel model = scheme->model;
  TFMask released = {0};

  TFSchemeSelect(scheme, batch, TF_VOLUME | TF_FACES | (TFModelNeedsPositions(model) ? TF_POSITIONS : 0));
  TFBatchLoad(source, element->size, solution, element->state);
  if (scheme->semiDiscrete) return TFElementDerive(element, scheme->t);
  for (int l = 0; scheme->released && l < TF_LANES; l++)
    released[l] = -(int64_t)TFPoolHas(scheme->released, source->cell[l]);
  if (TFAny(released)) TFEvenMist(element, released, (TFMask){0}, NULL, element->state);
  if (model->ops->settle) model->ops->settle(model, element->nodes, element->state);
  return TFElementPredict(element, scheme->t, scheme->dt);
}

PetscErrorCode TFSchemePredictAgain(TFScheme *scheme, const TFBatch *batch)
{
  TFReadAheadClear(&scheme->element.ahead);
  scheme->element.traces = scheme->element.ownTraces;
  return PredictBatch(scheme, batch, batch, scheme->previous);
}

PetscErrorCode TFSchemePredict(TFScheme *scheme, const TFBatch *batch, TFMask held, const TFBatch *next,
                               const PetscReal solution[], PetscReal result[])
{
  TFElement *element = &scheme->element;

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Predictor, 0, 0, 0, 0));
  PlanReadAhead(scheme, next, solution);
  if (!scheme->semiDiscrete) TFBatchCopy(batch, element->size, solution, scheme->previous);
  element->traces = scheme->traces.inLanes ? TFTracesOfSweep(&scheme->traces, batch->first) : element->ownTraces;
  if (TFAny(~held)) {
    PetscCall(PredictBatch(scheme, batch, (TFBatch[]){WithoutHeld(batch, held)}, solution));
    TFBatchPark(batch, element->size, element->partial, result);
    if (scheme->mesh->boundarySides) LookInside(scheme, batch);
    TFTracesKeep(&scheme->traces, batch->first, element->traces);
  }
  PetscCall(PetscLogEventEnd(TF_Predictor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFLanes *ShiftsOf(const TFScheme *scheme, PetscInt face)
{
  return scheme->element.diffusion->shifts + face * scheme->element.faceNodes * scheme->model->diffusing.count;
}

PetscErrorCode TFSchemeFluctuations(TFScheme *scheme, const TFBatch *batch)
{
  TFElement *element = &scheme->element;
  const PetscInt points = element->faceNodes, vars = scheme->model->vars;
  const TFFaceContext context = TFSchemeFaceContext(scheme, batch);

  PetscFunctionBeginHot;
  element->traces = TFTracesOwn(&scheme->traces, batch, element->ownTraces);
  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++) {
    PetscBool onBoundary;
    TFLanes *outer =
        TFTracesAcross(&scheme->traces, batch, face, scheme->outerRoom + face * scheme->faceSize, &onBoundary);
    const TFFaces faces = {.model = scheme->model,
                           .count = points,
                           .normals = element->metrics.normals + face * points,
                           .inner = element->traces + face * scheme->faceSize,
                           .outer = outer,
                           .toInner = scheme->fluctuations + face * points * vars,
                           .expansion = scheme->expansions + face * points,
                           .pointwise = TFSchemeIsPointwise(scheme)};

    if (onBoundary) PetscCall(TFSolveBoundaryFace(&context, face, &faces, outer));
    else TFFluxSolve(scheme->flux, &faces);
    if (element->diffusion) TFAddDiffusiveFluctuations(&faces, ShiftsOf(scheme, face));
    scheme->outer[face] = outer;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void LargestJumps(PetscInt vars, const TFScheme *scheme, const TFMask skipped[], TFLanes jumps[])
{
  const TFLanes *inner = scheme->element.traces;
  TFLanes largest[TF_MAX_VARIABLES] = {0};

  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++)
    for (const TFLanes *outer = scheme->outer[face], *end = inner + scheme->faceSize; inner < end;
         inner += scheme->element.traceSize, outer += scheme->element.traceSize)
      TF_EACH (v, vars) largest[v] = TFMax(TFSelect(skipped[face], TFSplat(0), TFAbs(outer[v] - inner[v])), largest[v]);
  TF_EACH (v, vars) jumps[v] = largest[v];
}

void TFSchemeLargestJumps(const TFScheme *scheme, const TFMask skipped[], TFLanes jumps[])
{
  TF_WITH_VARIABLES(scheme->model->vars, LargestJumps, scheme, skipped, jumps);
}

/* The faces' share of D div u. In a step it acts on the partial update, which is all that the corrector has. */
static void Expand(TFScheme *scheme)
{
  TFElement *element = &scheme->element;
  TFModel model = scheme->model;
  const TFLanes *rate = TFElementLiftExpansion(element, scheme->expansions);

  for (PetscInt i = 0; i < element->nodes; i++) {
    TFLanes dilatation[TF_MAX_FLUIDS], *partial = element->partial + i * model->vars;

    TFModelDilatation(model, scheme->semiDiscrete ? element->state + i * model->vars : partial, dilatation);
    for (PetscInt k = 0; k < model->fractions; k++)
      partial[k] += dilatation[k] * ((scheme->semiDiscrete ? 1 : scheme->dt) * rate[i]);
  }
}

/* What the jumps of the diffused values do inside the cell. The coefficients are those of the step's start. */
static void DiffuseShifts(TFScheme *scheme, const TFBatch *batch, PetscReal scale)
{
  TFElement *element = &scheme->element;

  if (!scheme->semiDiscrete) TFBatchLoad(batch, element->size, scheme->previous, element->copy);
  TFElementDiffuseShifts(element, scheme->semiDiscrete ? element->state : element->copy);
  TFElementAddDiffusion(element, scale, element->partial);
}

void TFSchemeCorrect(TFScheme *scheme, const TFBatch *batch)
{
  TFElement *element = &scheme->element;
  const PetscBool relax = (PetscBool)(element->stiff && !scheme->semiDiscrete);
  const PetscReal span = scheme->semiDiscrete ? 1 : scheme->dt;

  if (relax) TFCopy(element->size, element->partial, element->state);
  TFElementPlanLift(element, scheme->semiDiscrete ? 0 : span / TFSchemeCourantNumber(scheme));
  if (scheme->model->fractions) Expand(scheme);
  TFElementLiftJumps(element, -span, scheme->fluctuations, element->partial);
  if (element->diffusion) DiffuseShifts(scheme, batch, span);
  if (relax) TFRelaxChange(scheme->model, element->nodes, scheme->dt, element->state, element->partial);
}

void TFSchemeExchange(const TFScheme *scheme, TFMetrics *metrics, TFMask lanes, const PetscReal *const before[TF_LANES],
                      TFLanes q[])
{
  TFLanes perWidth = {0};

  if (scheme->model->conducts) {
    TFMetricsUpdate(metrics, &scheme->shape, TF_VOLUME);
    perWidth = TFPerWidthOfSubcells(scheme, metrics);
  }
  scheme->model->ops->exchange(scheme->model, metrics->points, lanes, scheme->dt * perWidth * perWidth, before, q);
}

void TFSchemeExchangeAtNodes(TFScheme *scheme, const TFBatch *batch, TFMask lanes)
{
  TFElement *element = &scheme->element;
  const PetscReal *before[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) before[l] = scheme->previous + (size_t)batch->cell[l] * element->size;
  TFSchemeExchange(scheme, &element->metrics, lanes, before, element->partial);
}
