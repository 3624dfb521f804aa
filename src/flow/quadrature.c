/* Integrals over the grid: by the nodes' Gauss rule in healthy cells, and over the subcells in troubled ones. */
#include "flow/quadrature.h"

TFLanes TFMeasure(TFFlow flow, TFLanes radius)
{
  const TFGeometry geometry = flow->model->geometry;
  TFLanes measure = geometry == TF_SPHERICAL     ? 4 * PETSC_PI * radius * radius
                    : geometry == TF_CYLINDRICAL ? 2 * PETSC_PI * radius
                                                 : TFSplat(1);

  for (PetscInt d = 0; !flow->mesh->mapped && d < flow->mesh->dim; d++) measure /= flow->scheme->shape.perWidth[d];
  return measure;
}

/* A subcell of a radial geometry has more of its volume on its outer side. This moves the point's centroid there, and
   gives the subcell's mean of TFMeasure() over that at its centre. The centroid is exact if its faces are parallel. */
static TFLanes WeighOutwards(TFFlow flow, const TFMetrics *metrics, PetscInt p, TFQuadraturePoint *point)
{
  const PetscReal power = (PetscReal)TFModelRadialPower(flow->model), n = (PetscReal)metrics->n;
  const TFLanes radius = point->x[0];
  TFLanes covariance[3] = {0}, tangent[3], excess; /* of each coordinate with the radius */

  for (PetscInt axis = 0; axis < metrics->dim; axis++) {
    TFShapeTangent(&flow->scheme->shape, axis, metrics->xi[p], tangent);
    for (PetscInt d = 0; d < metrics->dim; d++) covariance[d] += tangent[d] * tangent[0] / (12 * n * n);
  }
  excess = 1 + (power - 1) * covariance[0] / (radius * radius);
  for (PetscInt d = 0; d < metrics->dim; d++) point->centroid[d] += power * covariance[d] / (radius * excess);
  return flow->subgrid.ring[p] / (power > 1 ? radius * radius : radius);
}

/* Differences between neighbouring subcells, one-sided at the ends. */
static void SetDifferences(PetscInt n, PetscReal matrix[])
{
  memset(matrix, 0, sizeof(PetscReal) * n * n);
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt below = PetscMax(i - 1, 0), above = PetscMin(i + 1, n - 1);

    matrix[i * n + above] = (PetscReal)n / (PetscReal)(above - below);
    matrix[i * n + below] = -matrix[i * n + above];
  }
}

/* |curl w|^2 at point p of a grid, from w[point][3] and the grid's differentiation matrix. */
static TFLanes CurlSquared(const TFMetrics *metrics, const PetscReal derivative[], const TFLanes w[], PetscInt p)
{
  const PetscInt n = metrics->n;
  TFLanes curl[3] = {0};

  for (PetscInt axis = 0, stride = 1; axis < metrics->dim; axis++, stride *= n) {
    const PetscInt i = p / stride % n;
    const TFLanes *normal = metrics->axes[p * metrics->dim + axis].n;
    TFLanes slope[3] = {0};

    for (PetscInt j = 0; j < n; j++)
      for (int d = 0; d < 3; d++) slope[d] += derivative[i * n + j] * w[3 * (p + (j - i) * stride) + d];
    for (int d = 0; d < 3; d++)
      curl[d] += normal[(d + 1) % 3] * slope[(d + 2) % 3] - normal[(d + 2) % 3] * slope[(d + 1) % 3];
  }
  return TFDot(3, curl, curl) * metrics->perJacobian[p] * metrics->perJacobian[p];
}

static PetscErrorCode AddBatch(TFFlow flow, const TFBatch *batch, PetscBool subcells, const TFPool *troubled,
                               TFIntegrand *integrand)
{
  const PetscBool solved = (PetscBool)(subcells && TFFlowHasPressures(flow, troubled));
  const PetscBool curl = (PetscBool)(integrand->needsCurl && !solved); /* that has one velocity */
  TFElement *element = &flow->scheme->element;
  TFMetrics *metrics = subcells ? &flow->subgrid.metrics : &element->metrics;
  const TFLanes *q = subcells ? flow->subgrid.averages : element->state;
  TFModel model = flow->model;
  TFLanes sums[TF_MAX_TERMS] = {0}, *w = flow->subgrid.scratch;
  PetscReal differences[TF_MAX_SUBCELLS * TF_MAX_SUBCELLS];
  TFQuadraturePoint point = {.metrics = metrics};

  PetscFunctionBegin;
  for (int l = 0; l < batch->count; l++) point.counts[l] = !subcells && TFPoolHas(troubled, batch->cell[l]) ? 0 : -1;
  if (!TFAny(point.counts)) PetscFunctionReturn(PETSC_SUCCESS);
  TFMetricsUpdate(metrics, &flow->scheme->shape, TF_VOLUME | TF_POSITIONS);
  if (subcells) SetDifferences(metrics->n, differences);
  if (solved) TFPoolLoad(troubled, batch, flow->subgrid.size, metrics->points, flow->subgrid.weighted);
  for (PetscInt p = 0; curl && p < metrics->points; p++) {
    model->ops->tostates(model, 1, q + p * model->vars, &point.state);
    TFRelativeVelocity(model->fields, &point.state, w + 3 * p);
  }
  for (PetscInt p = 0; p < metrics->points; p++) {
    TFLanes weight =
        TFMeasure(flow, metrics->position[3 * p]) * (subcells ? flow->subgrid.jacobian[p] / (PetscReal)metrics->points
                                                              : element->weights[p] * metrics->jacobian[p]);
    TFLanes terms[TF_MAX_TERMS] = {0};

    point.index = p;
    point.q = q + p * model->vars;
    point.x = metrics->position + 3 * p;
    TFCopy(3, point.x, point.centroid);
    if (subcells && model->geometry != TF_CARTESIAN) weight *= WeighOutwards(flow, metrics, p, &point);
    if (solved) point.unfitted = TFStatesAtPressure(model, point.q, flow->subgrid.weighted[p], &point.state);
    else model->ops->tostates(model, 1, point.q, &point.state);
    if (curl) point.curlSquared = CurlSquared(metrics, subcells ? differences : element->basis.derivative, w, p);
    PetscCall(integrand->terms(flow, integrand, &point, terms));
    for (int k = 0; k < TF_MAX_TERMS; k++) sums[k] += weight * terms[k];
  }
  for (int l = 0; l < batch->count; l++)
    for (int k = 0; k < TF_MAX_TERMS && point.counts[l]; k++) TFSumAdd(&integrand->sums[k], sums[k][l]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFIntegrate(TFFlow flow, Vec U, TFIntegrand *integrand, PetscReal totals[TF_MAX_TERMS])
{
  const PetscReal *solution;
  const TFPool *troubled;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  PetscCall(VecGetArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSchemeSelect(flow->scheme, &batch, 0);
    TFBatchLoad(&batch, flow->scheme->element.size, solution, flow->scheme->element.state);
    PetscCall(AddBatch(flow, &batch, PETSC_FALSE, troubled, integrand));
  }
  PetscCall(VecRestoreArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, troubled->cell, troubled->count) {
    TFSubgridSelect(&flow->subgrid, &batch, 0);
    TFPoolLoad(troubled, &batch, 0, flow->subgrid.size, flow->subgrid.averages);
    PetscCall(AddBatch(flow, &batch, PETSC_TRUE, troubled, integrand));
  }
  PetscCall(TFSumsTotal(flow->mesh->comm, TF_MAX_TERMS, integrand->sums, totals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
