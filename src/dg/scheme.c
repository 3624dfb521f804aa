/* The predictor and the corrector, between the arrays of the mesh and the element. */
#include "dg/scheme.h"
#include "dg/relax.h"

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
  scheme->faceSize = element->faceNodes * element->traceSize;
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * mesh->cells * element->size, &scheme->previous));
  if (element->stiff) PetscCall(TFAlignedCalloc(sizeof(PetscReal) * mesh->cells * element->size, &scheme->partial));
  PetscCall(TFReadAheadCreate(2 * TF_LANES + 1,
                              sizeof(TFLanes) * (2 * element->size + 2 * mesh->dim * scheme->faceSize),
                              &scheme->element.ahead));
  PetscCall(TFTracesCreate(mesh, element->grid.n, element->traceSize, &scheme->traces));
  PetscCall(TFLanesCalloc(2 * mesh->dim * scheme->faceSize, &scheme->outerRoom));
  PetscCall(TFLanesCalloc(2 * mesh->dim * element->faceNodes * scheme->model->vars, &scheme->fluctuations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeDestroy(TFScheme **pointer)
{
  TFScheme *scheme = *pointer;

  PetscFunctionBegin;
  if (!scheme) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFElementDestroy(&scheme->element));
  PetscCall(TFTracesDestroy(&scheme->traces));
  PetscCall(TFAlignedFree(&scheme->previous));
  PetscCall(TFAlignedFree(&scheme->partial));
  PetscCall(TFAlignedFree(&scheme->outerRoom));
  PetscCall(TFAlignedFree(&scheme->fluctuations));
  PetscCall(PetscFree(scheme->element.ahead.memory));
  PetscCall(TFAlignedFree(pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The limits of the von Neumann analysis in tests/test_stability.py. None exceeds 2 / ((N + 1) (N + 2)), where the
   dissipation alone turns unstable. */
PetscReal TFSchemeCourantNumber(const TFScheme *scheme)
{
  static const PetscReal limits[TF_MAX_DEGREE] = {0.33, 0.1666, 0.1, 0.0666, 0.045, 0.0357, 0.0277, 0.02, 0.015};
  const PetscInt degree = scheme->element.basis.n - 1;

  /* Degree 1 also feels the corners of its cells, and the sources near an axis. */
  return degree == 1 && (scheme->mesh->dim > 1 || scheme->model->geometry != TF_CARTESIAN) ? 0.23 : limits[degree - 1];
}

void TFSchemeSelect(TFScheme *scheme, const TFBatch *batch, int metricParts)
{
  TFBatchShape(batch, scheme->mesh, &scheme->shape);
  TFElementSetShape(&scheme->element, &scheme->shape, metricParts);
}

static PetscBool HasOutflow(const TFMesh *mesh, const TFBatch *batch)
{
  for (int l = 0; mesh->boundarySides && l < batch->count; l++)
    for (PetscInt face = 0; face < 2 * mesh->dim; face++)
      if (TFLinkOf(mesh, batch->cell[l], face)->condition == TF_BOUNDARY_OUTFLOW) return PETSC_TRUE;
  return PETSC_FALSE;
}

static void StoreOutflowStates(TFScheme *scheme, const TFBatch *batch)
{
  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++)
    for (int l = 0; l < batch->count; l++) {
      const TFLink *link = TFLinkOf(scheme->mesh, batch->cell[l], face);

      if (link->condition == TF_BOUNDARY_OUTFLOW)
        TFTracesSetBeyond(&scheme->traces, link, scheme->element.beyond + face * scheme->faceSize, l);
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

PetscErrorCode TFSchemePredict(TFScheme *scheme, const TFBatch *batch, const TFBatch *next, const PetscReal solution[],
                               PetscReal result[])
{
  TFElement *element = &scheme->element;
  const PetscBool outflow = HasOutflow(scheme->mesh, batch);

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Predictor, 0, 0, 0, 0));
  PlanReadAhead(scheme, next, solution);
  TFSchemeSelect(scheme, batch, TF_VOLUME | TF_FACES | (TFModelNeedsPositions(scheme->model) ? TF_POSITIONS : 0));
  TFBatchLoad(batch, element->size, solution, element->state);
  if (scheme->dt > 0) TFBatchCopy(batch, element->size, solution, scheme->previous);
  element->traces = scheme->traces.inLanes ? TFTracesOfSweep(&scheme->traces, batch->first) : element->ownTraces;
  if (scheme->dt > 0) PetscCall(TFElementPredict(element, scheme->t, scheme->dt, outflow));
  else PetscCall(TFElementDerive(element, scheme->t, outflow));
  TFTracesKeep(&scheme->traces, batch->first, element->traces);
  TFBatchPark(batch, element->size, element->partial, result);
  if (scheme->partial) TFBatchStore(batch, element->size, element->partial, scheme->partial);
  if (outflow) StoreOutflowStates(scheme, batch);
  PetscCall(PetscLogEventEnd(TF_Predictor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeFluctuations(TFScheme *scheme, const TFBatch *batch)
{
  TFElement *element = &scheme->element;
  const TFTimeRule *rule = &element->rule;
  const PetscInt points = element->faceNodes;
  const TFFaceContext context = {scheme->mesh, scheme->problem, batch,       &scheme->shape, &element->metrics,
                                 scheme->t,    scheme->dt,      rule->times, rule->time,     rule->weight};

  PetscFunctionBeginHot;
  element->traces = TFTracesOwn(&scheme->traces, batch, element->ownTraces);
  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++) {
    const TFLanes *inner = element->traces + face * scheme->faceSize;
    const TFNormal *normals = element->metrics.normals + face * points;
    PetscBool onBoundary;
    TFLanes *outer =
        TFTracesAcross(&scheme->traces, batch, face, scheme->outerRoom + face * scheme->faceSize, &onBoundary);
    TFLanes *fluctuations = scheme->fluctuations + face * points * scheme->model->vars;
    const TFMask outflow = onBoundary ? TFBatchCondition(batch, scheme->mesh, face, TF_BOUNDARY_OUTFLOW) : (TFMask){0};

    if (onBoundary) PetscCall(TFSetBoundaryTraces(&context, face, inner, outer));
    TFFluxSolve(scheme->flux, &(TFFaces){scheme->model, points, normals, inner, outer, fluctuations, NULL});
    if (TFAny(outflow)) TFOutflowFluctuations(scheme->model, outflow, points, normals, inner, outer, fluctuations);
    scheme->outer[face] = outer;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void LargestJumps(PetscInt vars, const TFScheme *scheme, TFLanes jumps[])
{
  const TFLanes *inner = scheme->element.traces;
  TFLanes largest[TF_MAX_VARIABLES] = {0};

  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++)
    for (const TFLanes *outer = scheme->outer[face], *end = inner + scheme->faceSize; inner < end;
         inner += scheme->element.traceSize, outer += scheme->element.traceSize)
      TF_EACH (v, vars) largest[v] = TFMax(TFAbs(outer[v] - inner[v]), largest[v]);
  TF_EACH (v, vars) jumps[v] = largest[v];
}

void TFSchemeLargestJumps(const TFScheme *scheme, TFLanes jumps[])
{
  TF_WITH_VARIABLES(scheme->model->vars, LargestJumps, scheme, jumps);
}

void TFSchemeCorrect(TFScheme *scheme, const TFBatch *batch, PetscReal result[])
{
  TFElement *element = &scheme->element;
  const PetscBool relax = (PetscBool)(element->stiff && scheme->dt > 0);

  if (relax) TFCopy(element->size, element->partial, element->state);
  TFElementLift(element, scheme->dt > 0 ? -scheme->dt : -1, scheme->fluctuations, element->partial);
  if (relax) TFRelaxChange(scheme->model, element->nodes, scheme->dt, element->state, element->partial);
  TFBatchStore(batch, element->size, element->partial, result);
}

void TFSchemeUncorrect(TFScheme *scheme, const TFBatch *batch, const PetscReal result[])
{
  TFElement *element = &scheme->element;

  TFBatchLoad(batch, element->size, scheme->partial ? scheme->partial : result, element->partial);
  if (!scheme->partial) TFElementLift(element, scheme->dt, scheme->fluctuations, element->partial);
}
