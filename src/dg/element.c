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
  const TFVariableList list = *element->gradients;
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
}

/* From fluxes along x, y and z to those through the cell's coordinate surfaces. */
TF_INLINE void TurnFluxes(PetscInt dim, TFElement *element)
{
  const TFVariableList list = *element->fluxes;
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
}

/* Two nodes cannot differentiate the quadratic metric terms of a hexahedron, but a uniform flow must stay so. Taking a
   constant from the fluxes changes no divergence, and leaves nothing of such a flow. */
static void SubtractFirstFlux(TFElement *element)
{
  for (PetscInt d = 0; d < element->grid.dim; d++)
    for (PetscInt i = element->size - 1; i >= 0; i--)
      element->flux[d * element->size + i] -= element->flux[d * element->size + i % element->grid.vars];
}

static void MappedRate(TFElement *element, const TFDerivative *divergence, TFLanes q[])
{
  TFModel model = element->model;
  const PetscInt dim = model->dim, vars = model->vars;

  TFGradient(&element->grid, &element->basis.strong, element->perWidth, element->gradients, q, element->gradient,
             &element->ahead);
  TF_WITH_DIM(dim, TurnGradients, element);
  model->ops->volume(model, element->nodes, q, element->gradient, element->flux);
  if (dim == 3 && element->grid.n == 2 && divergence == &element->basis.strong) SubtractFirstFlux(element);
  TF_WITH_DIM(dim, TurnFluxes, element);
  TFAddDivergence(&element->grid, divergence, element->minusPerWidth, element->fluxes, element->flux, q,
                  &element->ahead);
  TFScalePoints(element->nodes, vars, element->metrics.perJacobian, q, q);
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
