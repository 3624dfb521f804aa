/* The work space of an element, and its operators for a shape. */
#include "dg/element.h"

static TFVariableList UnionOf(TFModel model, const TFVariableList lists[3])
{
  TFVariableList all = {0};

  for (PetscInt v = 0; v < model->vars; v++)
    for (PetscInt d = 0; d < model->dim; d++)
      if (TFVariableListHas(&lists[d], v) && !TFVariableListHas(&all, v)) TFVariableListAdd(&all, v);
  return all;
}

static PetscErrorCode CreateAxis(TFElement *element, PetscInt d)
{
  const TFGrid grid = element->grid;
  TFAxis *axis = &element->axis[d];
  TFLines *lines[] = {&axis->gradients, &axis->fluxes, &axis->traces, &axis->lifts};
  TFVariableList all = {0};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lines); i++) PetscCall(TFLinesCreate(grid, lines[i]));
  for (PetscInt v = 0; v < grid.vars; v++) {
    TFVariableListAdd(&all, v);
    if (TFVariableListHas(&element->fluxes, v) && !TFVariableListHas(&element->model->fluxes[d], v))
      TFVariableListAdd(&element->zeroFluxes[d], v);
  }
  TFLinesList(grid, d, &all, element->traceSize, &axis->traces);
  TFLinesList(grid, d, &all, grid.vars, &axis->lifts);
  PetscCall(TFLanesCalloc(4 * element->faceNodes * grid.vars, &axis->ends.sums));
  PetscCall(TFAlignedCalloc(sizeof(TFLineScales), &axis->scales));
  axis->ends.basis = &element->basis;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementCreate(TFModel model, PetscInt degree, TFElement *element)
{
  const PetscInt dim = model->dim, n = degree + 1, nodes = TFIntPower(n, dim), size = nodes * model->vars;
  const PetscInt traces = 2 * dim * nodes / n * model->traceSize;

  PetscFunctionBegin;
  *element = (TFElement){
      .model = model,
      .grid = {dim, n, model->vars},
      .nodes = nodes,
      .size = size,
      .faceNodes = nodes / n,
      .traceSize = model->traceSize,
      .stride = size | 1, /* an odd stride spreads the states over the sets of the cache */
      .fluxes = UnionOf(model, model->fluxes),
      .gradients = UnionOf(model, model->gradients),
  };
  for (PetscInt d = 0; d < dim; d++) PetscCall(CreateAxis(element, d));
  PetscCall(TFBasisSetUp(&element->basis, degree));
  PetscCall(TFLanesCalloc(4 * TF_MAX_NODES, &element->lift));
  element->liftOfJumps = (TFLanes(*)[TF_MAX_NODES])element->lift + 1;
  for (PetscInt k = 0; k < n; k++) element->lift[k] = TFSplat(element->basis.lift[k]);
  PetscCall(TFElementSetPredictor(element, TF_PREDICTOR_GRADED));
  PetscCall(TFMetricsCreate(dim, n, element->basis.nodes, &element->metrics));
  PetscCall(PetscMalloc1(nodes, &element->weights));
  for (PetscInt i = 0; i < nodes; i++) {
    element->weights[i] = 1;
    for (PetscInt d = 0, rest = i; d < dim; d++, rest /= n) element->weights[i] *= element->basis.weights[rest % n];
  }
  PetscCall(TFLanesCalloc((1 + PetscMax(n + 1, TF_MAX_STAGES)) * element->stride, &element->state));
  element->partial = element->state + element->stride;
  PetscCall(TFLanesCalloc(element->stride, &element->copy));
  PetscCall(TFLanesCalloc(dim * size, &element->gradient));
  PetscCall(TFLanesCalloc(dim * size, &element->flux));
  PetscCall(TFLanesCalloc(traces, &element->ownTraces));
  PetscCall(TFLanesCalloc(2 * dim * element->faceNodes, &element->fastest));
  element->traces = element->ownTraces;
  PetscCall(TFElementCreateAliasing(element));
  if (model->form != TF_PLAIN_FORM) PetscCall(TFElementCreateBulk(element));
  if (model->relaxing.count)
    PetscCall(TFLanesCalloc((2 + PetscMax(n, TF_MAX_STAGES)) * element->stride, &element->stiff));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementDestroy(TFElement *element)
{
  TFLanes **arrays[] = {&element->state,     &element->copy,    &element->gradient, &element->flux,
                        &element->ownTraces, &element->fastest, &element->stiff};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(TFAlignedFree(arrays[i]));
  for (TFAxis *axis = element->axis; axis < element->axis + element->grid.dim; axis++) {
    TFLines *lines[] = {&axis->gradients, &axis->fluxes,     &axis->traces,    &axis->lifts,
                        &axis->bulk,      &axis->velocities, &axis->expansions};

    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lines); i++) PetscCall(TFLinesDestroy(lines[i]));
    PetscCall(TFAlignedFree(&axis->faceBulk));
    PetscCall(TFAlignedFree(&axis->ends.sums));
    PetscCall(TFAlignedFree(&axis->scales));
  }
  PetscCall(TFAlignedFree(&element->bulk));
  PetscCall(TFAlignedFree(&element->meanBulk));
  PetscCall(TFAlignedFree(&element->aliasing.fluxes));
  PetscCall(PetscFree(element->weights));
  PetscCall(TFAlignedFree(&element->lift));
  PetscCall(TFMetricsDestroy(&element->metrics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementSetPredictor(TFElement *element, TFPredictorType type)
{
  return TFTimeRuleSetUp(&element->rule, type, (PetscBool)(element->model->relaxing.count > 0), &element->basis);
}

static TFDerivative Scaled(PetscReal scale, TFDerivative matrix)
{
  for (PetscInt i = 0; i < TF_MAX_NODES / 2; i++)
    for (PetscInt j = 0; j < TF_MAX_NODES / 2; j++) {
      matrix.ofEven[i][j] *= scale;
      matrix.ofOdd[i][j] *= scale;
    }
  return matrix;
}

static void UseScales(TFAxis *axis)
{
  TFLines *lines[] = {&axis->gradients, &axis->fluxes, &axis->lifts, &axis->velocities, &axis->expansions};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lines); i++) lines[i]->scales = axis->scales;
}

static void SetScales(TFElement *element, const TFShape *shape)
{
  const TFLanes perVolume = 1 / shape->volume;

  for (PetscInt d = 0; d < shape->dim; d++)
    *element->axis[d].scales = (TFLineScales){shape->area[d] * perVolume, shape->volume, perVolume};
}

/* The widths are in the matrices on a uniform box, in the lines' scales on a graded one, and else in the metric terms.
 */
static void FitAxes(TFElement *element, const TFShape *shape)
{
  TFModel model = element->model;

  element->perSize = shape->aligned ? 1 / shape->size : 1;
  for (PetscInt d = 0; d < shape->dim; d++) {
    TFAxis *axis = &element->axis[d];

    axis->ends.outwards = shape->mapped ? 1 : shape->perWidth[d];
    axis->gradient = Scaled(axis->ends.outwards * element->perSize, element->basis.foldedDerivative);
    axis->divergence = Scaled(-1, axis->gradient);
    TFLinesList(element->grid, d, shape->aligned ? &model->gradients[d] : &element->gradients, 0, &axis->gradients);
    TFLinesList(element->grid, d, shape->aligned ? &model->fluxes[d] : &element->fluxes, element->traceSize,
                &axis->fluxes);
    axis->ends.defects = axis->ends.sums + axis->fluxes.count;
    if (shape->aligned && shape->mapped) UseScales(axis);
  }
  if (element->bulk) TFElementListBulk(element, (PetscBool)!shape->aligned);
}

void TFElementSetShape(TFElement *element, const TFShape *shape, int metricTerms)
{
  if (!element->shape) FitAxes(element, shape);
  element->shape = shape;
  if (shape->aligned && shape->mapped) SetScales(element, shape);
  TFMetricsUpdate(&element->metrics, shape, metricTerms);
}
