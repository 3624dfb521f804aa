/* The right-hand side of the equations inside an element, and the fluxes that it lets through the faces. */
#include "dg/diffusion.h"

static TFLanes *FacesOfAxis(const TFElement *element, TFLanes faces[], PetscInt d)
{
  return faces + 2 * d * element->faceNodes * element->traceSize;
}

static void EvaluateTraces(TFElement *element, const TFLanes q[])
{
  TFModel model = element->model;
  const PetscInt points = 2 * element->faceNodes, size = element->traceSize;

  for (PetscInt d = 0; d < model->dim; d++) {
    TFLanes *traces = FacesOfAxis(element, element->traces, d), *fastest = element->fastest + d * points;

    TFExtrapolate(&element->axis[d].traces, element->basis.toFaces, q, traces);
    model->ops->trace(model, points, element->metrics.normals + d * points, traces);
    for (PetscInt p = 0; p < points; p++, traces += size)
      TFTraceSpeed(model->vars, traces) = fastest[p] = TFMax(fastest[p], TFTraceSpeed(model->vars, traces));
  }
  TFCountFlops(model->flops.trace * (double)(model->dim * points));
}

static void SubtractDivergence(TFElement *element, PetscReal weight, PetscReal traceWeight, PetscBool last, TFLanes q[])
{
  for (PetscInt d = 0; d < element->grid.dim; d++) {
    const TFAxis *axis = &element->axis[d];
    const TFLanes *flux = element->flux + d * element->size;
    TFLanes *onFaces = TFTraceFlux(element->grid.vars, FacesOfAxis(element, element->traces, d));

    if (weight == 0) TFAddDerivative(&axis->fluxes, &axis->divergence, flux, q, &element->ahead);
    else
      TFAddDerivativeAndEnds(&axis->fluxes, &axis->divergence,
                             &(TFEndsOfStage){axis->ends, weight, traceWeight, onFaces}, flux, q, &element->ahead);
    if (last) TFCloseEnds(&axis->fluxes, &axis->ends, -element->perSize / weight, onFaces, q);
  }
}

void TFElementBeginRates(TFElement *element)
{
  element->stagesInMean = 0;
  element->aliasing.known = PETSC_FALSE;
  if (element->diffusion) TFElementBeginDiffusion(element);
  memset(element->fastest, 0, sizeof(TFLanes) * 2 * element->grid.dim * element->faceNodes);
  for (const TFAxis *axis = element->axis; axis < element->axis + element->grid.dim; axis++)
    memset(axis->ends.sums, 0, sizeof(TFLanes) * 4 * axis->fluxes.count);
}

void TFElementEndRates(TFElement *element, const TFLanes mean[])
{
  element->mean = mean;
  for (PetscInt d = 0; d < element->grid.dim; d++) {
    const TFAxis *axis = &element->axis[d];
    TFLanes *traces = FacesOfAxis(element, element->traces, d);

    TFExtrapolate(&axis->traces, element->basis.toFaces, mean, traces);
    if (element->bulk) TFElementSetTraceBulk(element, d, traces);
    if (element->diffusion) TFElementSetDiffusiveTraces(element, d, traces);
  }
}

PetscErrorCode TFElementRate(TFElement *element, PetscReal t, PetscReal weight, PetscReal traceWeight, PetscBool last,
                             TFLanes q[])
{
  TFModel model = element->model;
  const PetscBool mapped = (PetscBool)!element->shape->aligned;

  PetscFunctionBeginHot;
  if (element->bulk) traceWeight = 0;
  if (traceWeight != 0) EvaluateTraces(element, q);
  if (TFModelHasSources(model)) TFCopy(element->size, q, element->copy);
  if (element->diffusion) TFElementDiffuse(element, weight, q);
  for (PetscInt d = 0; d < model->dim; d++)
    TFDifferentiate(&element->axis[d].gradients, &element->axis[d].gradient, q, element->gradient + d * element->size,
                    &element->ahead);
  if (mapped) TFElementMappedVolume(element, q);
  else TFElementVolume(element, 0, element->nodes, q, element->gradient, element->flux);
  SubtractDivergence(element, weight, traceWeight, last, q);
  if (mapped) TFElementMendAliasing(element, weight, last, q);
  if (element->bulk) TFElementCompleteRate(element, q);
  if (element->bulk && weight != 0) TFElementAddToMeanBulk(element, weight);
  if (mapped) TFScalePoints(element->nodes, model->vars, element->metrics.perJacobian, q, q);
  if (element->diffusion) TFElementAddDiffusion(element, 1, q);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, t, element->nodes, element->metrics.position, element->copy, q));
  TFCountFlops(model->flops.volume * (double)element->nodes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
