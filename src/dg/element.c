/* The work space of an element, and the right-hand side of the equations inside it. */
#include "dg/element.h"

static TFVariableList UnionOf(TFModel model, const TFVariableList lists[3])
{
  TFVariableList all = {0};

  for (PetscInt v = 0; v < model->vars; v++)
    for (PetscInt d = 0; d < model->dim; d++)
      if (TFVariableListHas(&lists[d], v) && !TFVariableListHas(&all, v)) TFVariableListAdd(&all, v);
  return all;
}

PetscErrorCode TFElementCreate(TFModel model, PetscInt degree, TFElement *element)
{
  const PetscInt dim = model->dim, n = degree + 1, nodes = TFIntPower(n, dim), size = nodes * model->vars;
  const PetscInt traces = 2 * dim * nodes / n * TFTraceSize(model->vars);

  PetscFunctionBegin;
  *element = (TFElement){
      .model = model,
      .grid = {dim, n, model->vars},
      .nodes = nodes,
      .size = size,
      .faceNodes = nodes / n,
      .traceSize = TFTraceSize(model->vars),
      .stride = size | 1, /* an odd stride spreads the states over the sets of the cache */
  };
  for (PetscInt d = 0; d < dim; d++) {
    element->fluxes[d] = UnionOf(model, model->fluxes);
    element->gradients[d] = UnionOf(model, model->gradients);
  }
  PetscCall(TFBasisSetUp(&element->basis, degree));
  PetscCall(TFElementSetPredictor(element, TF_PREDICTOR_GRADED));
  PetscCall(TFMetricsCreate(dim, n, element->basis.nodes, &element->metrics));
  PetscCall(PetscMalloc1(nodes, &element->weights));
  for (PetscInt i = 0; i < nodes; i++) {
    element->weights[i] = 1;
    for (PetscInt d = 0, rest = i; d < dim; d++, rest /= n) element->weights[i] *= element->basis.weights[rest % n];
  }
  PetscCall(TFLanesCalloc((n + 2) * element->stride, &element->state));
  element->partial = element->state + element->stride;
  element->stages = element->partial + element->stride;
  PetscCall(TFLanesCalloc(element->stride, &element->copy));
  PetscCall(TFLanesCalloc(dim * size, &element->gradient));
  PetscCall(TFLanesCalloc(dim * size, &element->flux));
  PetscCall(TFLanesCalloc(traces, &element->traces));
  PetscCall(TFLanesCalloc(traces, &element->beyond));
  PetscCall(TFLanesCalloc(traces, &element->instant));
  if (model->relaxing.count) PetscCall(TFLanesCalloc((n + 2) * element->stride, &element->stiff));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementDestroy(TFElement *element)
{
  TFLanes **arrays[] = {&element->state,  &element->copy,   &element->gradient, &element->flux,
                        &element->traces, &element->beyond, &element->instant,  &element->stiff};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(TFAlignedFree(arrays[i]));
  PetscCall(PetscFree(element->weights));
  PetscCall(TFMetricsDestroy(&element->metrics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementSetPredictor(TFElement *element, TFPredictorType type)
{
  return TFSweepsSetUp(&element->sweeps, element->model->relaxing.count ? TF_PREDICTOR_PICARD : type, &element->basis);
}

void TFElementSetShape(TFElement *element, const TFShape *shape, int metricParts)
{
  element->shape = shape;
  for (PetscInt d = 0; d < shape->dim; d++) {
    element->perWidth[d] = shape->mapped ? 1 : shape->perWidth[d] / shape->size;
    element->minusPerWidth[d] = -element->perWidth[d];
  }
  TFMetricsUpdate(&element->metrics, shape, metricParts);
}

static void CartesianRate(TFElement *element, const TFDerivative *divergence, TFLanes q[])
{
  TFModel model = element->model;

  TFGradient(&element->grid, &element->basis.strong, element->perWidth, model->gradients, q, element->gradient,
             &element->ahead);
  model->ops->volume(model, element->nodes, q, element->gradient, element->flux);
  TFAddDivergence(&element->grid, divergence, element->minusPerWidth, model->fluxes, element->flux, q, &element->ahead);
}

/* From derivatives along the cell's axes to the Jacobian times those along x, y and z. */
TF_INLINE void TurnGradients(PetscInt dim, TFElement *element)
{
  const TFVariableList *list = element->gradients;
  const TFNormal *restrict axes = element->metrics.axes;
  TFLanes *restrict gradient = element->gradient;

  for (PetscInt i = 0; i < element->nodes; i++, axes += dim, gradient += element->grid.vars)
    for (PetscInt k = 0; k < list->count; k++) {
      TFLanes *entry = gradient + list->index[k], along[3], turned[3] = {0};

      TF_UNROLL
      for (PetscInt a = 0; a < dim; a++) along[a] = entry[a * element->size];
      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) {
        turned[d] = axes[0].n[d] * along[0];
        TF_UNROLL
        for (PetscInt a = 1; a < dim; a++) turned[d] += axes[a].n[d] * along[a];
        entry[d * element->size] = turned[d];
      }
    }
}

/* From fluxes along x, y and z, less a constant, to those through the cell's coordinate surfaces. */
TF_INLINE void TurnFluxes(PetscInt dim, TFElement *element, PetscBool subtractFirst)
{
  for (PetscInt k = 0; k < element->fluxes->count; k++) {
    const PetscInt v = element->fluxes->index[k];
    const TFNormal *restrict axes = element->metrics.axes;
    TFLanes *restrict entry = element->flux + v, constant[3] = {0};
    PetscBool written[3];

    TF_UNROLL
    for (PetscInt d = 0; d < dim; d++) {
      written[d] = TFVariableListHas(&element->model->fluxes[d], v);
      if (subtractFirst && written[d]) constant[d] = entry[d * element->size];
    }
    for (PetscInt i = 0; i < element->nodes; i++, axes += dim, entry += element->grid.vars) {
      TFLanes flux[3];

      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) flux[d] = written[d] ? entry[d * element->size] - constant[d] : TFSplat(0);
      TF_UNROLL
      for (PetscInt a = 0; a < dim; a++) entry[a * element->size] = TFDot(dim, axes[a].n, flux);
    }
  }
}

static void MappedRate(TFElement *element, const TFDerivative *divergence, TFLanes q[])
{
  TFModel model = element->model;
  const PetscInt dim = model->dim, vars = model->vars;
  /* Two nodes cannot differentiate the quadratic metric terms of a hexahedron, but a uniform flow must stay so. */
  const PetscBool subtractFirst = (PetscBool)(element->grid.n == 2 && divergence == &element->basis.strong);

  TFGradient(&element->grid, &element->basis.strong, element->perWidth, element->gradients, q, element->gradient,
             &element->ahead);
  TF_WITH_DIM(dim, TurnGradients, element);
  model->ops->volume(model, element->nodes, q, element->gradient, element->flux);
  TF_WITH_DIM(dim, TurnFluxes, element, subtractFirst);
  TFAddDivergence(&element->grid, divergence, element->minusPerWidth, element->fluxes, element->flux, q,
                  &element->ahead);
  for (PetscInt i = 0; i < element->nodes; i++)
    for (PetscInt v = 0; v < vars; v++) q[i * vars + v] *= element->metrics.perJacobian[i];
  TFCountFlops(
      (double)(element->nodes * (vars + (element->gradients->count + element->fluxes->count) * dim * (2 * dim - 1))));
}

PetscErrorCode TFElementRate(TFElement *element, PetscReal t, PetscBool weak, TFLanes q[])
{
  const TFDerivative *divergence = weak ? &element->basis.weak : &element->basis.strong;
  TFModel model = element->model;

  PetscFunctionBeginHot;
  if (TFModelHasSources(model)) TFCopy(element->size, q, element->copy);
  if (element->shape->mapped) MappedRate(element, divergence, q);
  else CartesianRate(element, divergence, q);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, t, element->nodes, element->metrics.position, element->copy, q));
  TFCountFlops(model->flops.volume * (double)element->nodes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFElementLift(TFElement *element, PetscReal scale, PetscInt size, const TFLanes faces[], TFLanes q[])
{
  const PetscInt vars = element->grid.vars;
  TFLanes *change = element->flux;

  if (!element->shape->mapped) {
    TFLift(element->grid, scale / element->shape->size, element->basis.lift, size, faces, q);
    return;
  }
  memset(change, 0, sizeof(TFLanes) * element->size);
  TFLift(element->grid, scale, element->basis.lift, size, faces, change);
  for (PetscInt i = 0; i < element->nodes; i++)
    for (PetscInt v = 0; v < vars; v++) q[i * vars + v] += element->metrics.perJacobian[i] * change[i * vars + v];
}
