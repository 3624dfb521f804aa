/* The predictor and the corrector, between the arrays of the mesh and the element. */
#include "dg/scheme.h"
#include "dg/relax.h"

/* The reals that TFReadAheadStep() fetches. */
#define LINE_PAIR 16

PetscErrorCode TFSchemeCreate(const TFMesh *mesh, TFProblem problem, PetscInt degree, TFScheme **result)
{
  const size_t sides = (size_t)mesh->ownSides + mesh->cutSides + mesh->boundarySides;
  const TFElement *element;
  TFScheme *scheme;

  PetscFunctionBegin;
  PetscCall(TFAlignedCalloc(sizeof(TFScheme), result));
  scheme = *result;
  element = &scheme->element;
  scheme->mesh = mesh;
  scheme->problem = problem;
  scheme->model = problem->model;
  PetscCall(TFElementCreate(scheme->model, degree, &scheme->element));
  scheme->faceSize = element->faceNodes * element->traceSize;
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * mesh->cells * element->size, &scheme->previous));
  if (element->stiff) PetscCall(TFAlignedCalloc(sizeof(PetscReal) * mesh->cells * element->size, &scheme->partial));
  PetscCall(PetscMalloc1(TF_LANES * (2 * element->size + 2 * mesh->dim * scheme->faceSize + 3 * LINE_PAIR) / LINE_PAIR,
                         &scheme->wanted));
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * sides * scheme->faceSize, &scheme->traces));
  PetscCall(TFHaloCreate(mesh, scheme->faceSize, &scheme->halo));
  PetscCall(TFLanesCalloc(2 * mesh->dim * scheme->faceSize, &scheme->outer));
  PetscCall(TFLanesCalloc(2 * mesh->dim * element->faceNodes * scheme->model->vars, &scheme->fluctuations));
  PetscCall(TFLanesCalloc(scheme->faceSize, &scheme->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeDestroy(TFScheme **pointer)
{
  TFScheme *scheme = *pointer;

  PetscFunctionBegin;
  if (!scheme) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFElementDestroy(&scheme->element));
  PetscCall(TFHaloDestroy(&scheme->halo));
  PetscCall(TFAlignedFree(&scheme->previous));
  PetscCall(TFAlignedFree(&scheme->partial));
  PetscCall(TFAlignedFree(&scheme->traces));
  PetscCall(TFAlignedFree(&scheme->outer));
  PetscCall(TFAlignedFree(&scheme->fluctuations));
  PetscCall(TFAlignedFree(&scheme->scratch));
  PetscCall(PetscFree(scheme->wanted));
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

static PetscReal *TracesOfSide(const TFScheme *scheme, PetscInt side)
{
  return scheme->traces + (size_t)side * scheme->faceSize;
}

static void StoreOutflowStates(TFScheme *scheme, const TFBatch *batch)
{
  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++)
    for (int l = 0; l < batch->count; l++) {
      const TFLink *link = TFLinkOf(scheme->mesh, batch->cell[l], face);

      for (PetscInt i = 0; link->condition == TF_BOUNDARY_OUTFLOW && i < scheme->faceSize; i++)
        TracesOfSide(scheme, link->side)[i] = scheme->element.beyond[face * scheme->faceSize + i][l];
    }
}

static void PlanReadAhead(TFScheme *scheme, const TFBatch *batch, const PetscReal solution[])
{
  const size_t sizes[3] = {scheme->element.size, scheme->element.size, 2 * scheme->mesh->dim * scheme->faceSize};
  const PetscReal *arrays[3] = {solution, scheme->previous, scheme->traces};
  const void **end = scheme->wanted;

  for (int a = 0; a < 3; a++)
    for (int l = 0; l < batch->count; l++)
      for (size_t i = 0; i < sizes[a]; i += LINE_PAIR) *end++ = arrays[a] + batch->cell[l] * sizes[a] + i;
  scheme->element.ahead = (TFReadAhead){scheme->wanted, end};
}

PetscErrorCode TFSchemePredict(TFScheme *scheme, const TFBatch *batch, const TFBatch *next, const PetscReal solution[],
                               PetscReal result[])
{
  TFElement *element = &scheme->element;
  const PetscInt faces = 2 * scheme->mesh->dim;
  PetscBool outflow = PETSC_FALSE;

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Predictor, 0, 0, 0, 0));
  PlanReadAhead(scheme, next, solution);
  TFSchemeSelect(scheme, batch, TF_VOLUME | TF_FACES | (TFModelNeedsPositions(scheme->model) ? TF_POSITIONS : 0));
  TFBatchLoad(batch, element->size, solution, element->state);
  for (int l = 0; l < batch->count; l++) {
    const size_t offset = (size_t)batch->cell[l] * element->size;

    if (scheme->dt > 0) memcpy(scheme->previous + offset, solution + offset, sizeof(PetscReal) * element->size);
    for (PetscInt f = 0; f < faces; f++)
      if (TFLinkOf(scheme->mesh, batch->cell[l], f)->condition == TF_BOUNDARY_OUTFLOW) outflow = PETSC_TRUE;
  }
  if (scheme->dt > 0) PetscCall(TFElementPredict(element, scheme->t, scheme->dt, outflow));
  else PetscCall(TFElementDerive(element, scheme->t, outflow));
  TFBatchStore(batch, element->size, element->partial, result);
  if (scheme->partial) TFBatchStore(batch, element->size, element->partial, scheme->partial);
  TFBatchStore(batch, faces * scheme->faceSize, element->traces, scheme->traces);
  if (outflow) StoreOutflowStates(scheme, batch);
  PetscCall(PetscLogEventEnd(TF_Predictor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeSendTraces(TFScheme *scheme)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < scheme->mesh->cutSides; i++)
    PetscCall(PetscArraycpy(scheme->halo.sent + (size_t)i * scheme->faceSize,
                            TracesOfSide(scheme, scheme->mesh->cut[i]), scheme->faceSize));
  PetscCall(TFHaloBegin(&scheme->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeReceiveTraces(TFScheme *scheme)
{
  PetscFunctionBegin;
  PetscCall(TFHaloEnd(&scheme->halo));
  PetscCall(PetscArraycpy(TracesOfSide(scheme, scheme->mesh->ownSides), scheme->halo.received,
                          (size_t)scheme->mesh->cutSides * scheme->faceSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSchemeFluctuations(TFScheme *scheme, const TFBatch *batch)
{
  TFElement *element = &scheme->element;
  const TFSweep *last = &element->sweeps.sweep[element->sweeps.count - 1];
  const PetscInt faces = 2 * scheme->mesh->dim, points = element->faceNodes;
  const TFFaceContext context = {scheme->mesh,   scheme->problem, batch,       &scheme->shape, &element->metrics,
                                 scheme->t,      scheme->dt,      last->times, last->time,     element->sweeps.weights,
                                 scheme->scratch};

  PetscFunctionBeginHot;
  TFBatchLoad(batch, faces * scheme->faceSize, scheme->traces, element->traces);
  for (PetscInt face = 0; face < faces; face++) {
    const TFLanes *inner = element->traces + face * scheme->faceSize;
    const TFNormal *normals = element->metrics.normals + face * points;
    const TFMask outflow = TFBatchCondition(batch, scheme->mesh, face, TF_BOUNDARY_OUTFLOW);
    TFLanes *outer = scheme->outer + face * scheme->faceSize,
            *fluctuations = scheme->fluctuations + face * points * scheme->model->vars;
    const PetscReal *records[TF_LANES];

    for (int l = 0; l < TF_LANES; l++)
      records[l] = TracesOfSide(scheme, TFLinkOf(scheme->mesh, batch->cell[l], face)->side);
    PetscCall(TFLoadOuterTraces(&context, face, records, inner, outer));
    TFFluctuations(scheme->model, points, normals, inner, outer, fluctuations, NULL);
    if (TFAny(outflow)) TFOutflowFluctuations(scheme->model, outflow, points, normals, inner, outer, fluctuations);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFLanes TFSchemeLargestJump(const TFScheme *scheme, PetscInt variable)
{
  const TFElement *element = &scheme->element;
  TFLanes largest = {0};

  for (PetscInt i = variable; i < 2 * scheme->mesh->dim * scheme->faceSize; i += element->traceSize)
    largest = TFMax(largest, TFAbs(scheme->outer[i] - element->traces[i]));
  return largest;
}

void TFSchemeCorrect(TFScheme *scheme, const TFBatch *batch, PetscReal result[])
{
  TFElement *element = &scheme->element;
  const PetscBool relax = (PetscBool)(element->stiff && scheme->dt > 0);

  if (relax) TFCopy(element->size, element->partial, element->state);
  TFElementLift(element, scheme->dt > 0 ? -scheme->dt : -1, scheme->model->vars, scheme->fluctuations,
                element->partial);
  if (relax) TFRelaxChange(scheme->model, element->nodes, scheme->dt, element->state, element->partial);
  TFBatchStore(batch, element->size, element->partial, result);
}

void TFSchemeUncorrect(TFScheme *scheme, const TFBatch *batch, const PetscReal result[])
{
  TFElement *element = &scheme->element;

  TFBatchLoad(batch, element->size, scheme->partial ? scheme->partial : result, element->partial);
  if (!scheme->partial) TFElementLift(element, scheme->dt, scheme->model->vars, scheme->fluctuations, element->partial);
}
