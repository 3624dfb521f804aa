/* The right-hand side of the equations inside an element, and the fluxes that it lets through the faces. */
#include "dg/element.h"

/* From derivatives along the cell's axes to the Jacobian times those along x, y and z. */
TF_INLINE void TurnGradients(PetscInt dim, TFElement *element)
{
  const TFVariableList list = element->gradients;
  const size_t size = element->size, vars = element->grid.vars;
  const TFNormal *axes = element->metrics.axes;

  for (TFLanes *node = element->gradient, *end = node + size; node < end; node += vars, axes += dim) {
    TFLanes columns[3][3];

    TF_EACH (a, dim)
      TF_EACH (d, dim) columns[d][a] = axes[a].n[d];
    for (PetscInt k = 0; k < list.count; k++) {
      TFLanes *entry = node + list.index[k], along[3];

      TF_EACH (a, dim) along[a] = entry[a * size];
      TF_EACH (d, dim) entry[d * size] = TFDot(dim, columns[d], along);
    }
  }
  TFCountFlops((double)(element->nodes * list.count * dim * (2 * dim - 1)));
}

/* From fluxes along x, y and z to those through the cell's coordinate surfaces. */
TF_INLINE void TurnFluxes(PetscInt dim, TFElement *element)
{
  const TFVariableList list = element->fluxes;
  const size_t size = element->size, vars = element->grid.vars;
  const TFNormal *axes = element->metrics.axes;
  PetscBool written[TF_MAX_VARIABLES][3] = {{0}};

  for (PetscInt k = 0; k < list.count; k++)
    TF_EACH (d, dim) written[k][d] = TFVariableListHas(&element->model->fluxes[d], list.index[k]);
  for (TFLanes *node = element->flux, *end = node + size; node < end; node += vars, axes += dim) {
    TFLanes rows[3][3];

    TF_EACH (a, dim)
      TF_EACH (d, dim) rows[a][d] = axes[a].n[d];
    for (PetscInt k = 0; k < list.count; k++) {
      TFLanes *entry = node + list.index[k], flux[3];

      TF_EACH (d, dim) flux[d] = written[k][d] ? entry[d * size] : TFSplat(0);
      TF_EACH (a, dim) entry[a * size] = TFDot(dim, rows[a], flux);
    }
  }
  TFCountFlops((double)(element->nodes * list.count * dim * (2 * dim - 1)));
}

/* Two nodes cannot differentiate the quadratic metric terms of a hexahedron, but a uniform flow must stay so. Taking a
   constant from the fluxes changes no divergence, and leaves nothing of such a flow. */
static void SubtractFirstFlux(TFElement *element)
{
  for (PetscInt d = 0; d < element->grid.dim; d++)
    for (PetscInt i = element->size - 1; i >= 0; i--)
      element->flux[d * element->size + i] -= element->flux[d * element->size + i % element->grid.vars];
}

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
    for (PetscInt p = 0; p < points; p++)
      traces[p * size + size - 1] = fastest[p] = TFMax(fastest[p], traces[p * size + size - 1]);
  }
  TFCountFlops(model->flops.trace * (double)(model->dim * points));
}

static void SubtractDivergence(TFElement *element, PetscReal weight, PetscReal traceWeight, PetscBool last, TFLanes q[])
{
  for (PetscInt d = 0; d < element->grid.dim; d++) {
    const TFAxis *axis = &element->axis[d];
    const TFLanes *flux = element->flux + d * element->size;
    TFLanes *onFaces = FacesOfAxis(element, element->traces, d) + element->grid.vars;

    if (weight == 0) TFAddDerivative(&axis->fluxes, &axis->divergence, flux, q, &element->ahead);
    else
      TFAddDerivativeAndEnds(&axis->fluxes, &axis->divergence, &axis->ends, weight, traceWeight, onFaces, flux, q,
                             &element->ahead);
    if (last) TFCloseEnds(&axis->fluxes, &axis->ends, -element->perSize / weight, onFaces, q);
  }
}

void TFElementBeginRates(TFElement *element)
{
  memset(element->fastest, 0, sizeof(TFLanes) * 2 * element->grid.dim * element->faceNodes);
  for (const TFAxis *axis = element->axis; axis < element->axis + element->grid.dim; axis++)
    memset(axis->ends.sums, 0, sizeof(TFLanes) * 4 * axis->fluxes.count);
}

void TFElementEndRates(TFElement *element, const TFLanes mean[], PetscBool outflow)
{
  for (PetscInt d = 0; d < element->grid.dim; d++) {
    const TFAxis *axis = &element->axis[d];
    TFLanes *traces = FacesOfAxis(element, element->traces, d);

    TFExtrapolate(&axis->traces, element->basis.toFaces, mean, traces);
    if (outflow) TFExtrapolate(&axis->traces, element->basis.weights, mean, FacesOfAxis(element, element->beyond, d));
  }
}

PetscErrorCode TFElementRate(TFElement *element, PetscReal t, PetscReal weight, PetscReal traceWeight, PetscBool last,
                             TFLanes q[])
{
  TFModel model = element->model;
  const PetscBool mapped = element->shape->mapped;

  PetscFunctionBeginHot;
  if (traceWeight != 0) EvaluateTraces(element, q);
  if (TFModelHasSources(model)) TFCopy(element->size, q, element->copy);
  for (PetscInt d = 0; d < model->dim; d++)
    TFDifferentiate(&element->axis[d].gradients, &element->axis[d].gradient, q, element->gradient + d * element->size,
                    &element->ahead);
  if (mapped) TF_WITH_DIM(model->dim, TurnGradients, element);
  model->ops->volume(model, element->nodes, q, element->gradient, element->flux);
  if (mapped && model->dim == 3 && element->grid.n == 2 && weight == 0) SubtractFirstFlux(element);
  if (mapped) TF_WITH_DIM(model->dim, TurnFluxes, element);
  SubtractDivergence(element, weight, traceWeight, last, q);
  if (mapped) TFScalePoints(element->nodes, model->vars, element->metrics.perJacobian, q, q);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, t, element->nodes, element->metrics.position, element->copy, q));
  TFCountFlops(model->flops.volume * (double)element->nodes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
