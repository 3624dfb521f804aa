/* On mapped cells the maps act on the Jacobian times the state, which keeps both integrals and constants. */
#include "subcell/radial.h"

PetscErrorCode TFSubgridCreate(TFScheme *scheme, TFSubgrid *subgrid)
{
  const TFBasis *basis = &scheme->element.basis;
  const PetscInt dim = scheme->mesh->dim, n = basis->subcells, subcells = TFIntPower(n, dim),
                 vars = scheme->model->vars;

  PetscFunctionBegin;
  *subgrid = (TFSubgrid){.scheme = scheme,
                         .grid = {dim, n, vars},
                         .subcells = subcells,
                         .size = subcells * vars,
                         .faceSubcells = subcells / n};
  for (PetscInt s = 0; s < n; s++) {
    PetscReal sum = 0;

    for (PetscInt i = 0; i < basis->n; i++) sum += fabs(basis->project[s * basis->n + i]);
    subgrid->norm = PetscMax(subgrid->norm, PetscPowRealInt(sum, dim));
  }
  PetscCall(PetscMalloc1(2 * dim * subgrid->faceSubcells, &subgrid->onFace));
  for (PetscInt face = 0; face < 2 * dim; face++)
    for (PetscInt p = 0, stride = TFIntPower(n, face / 2); p < subgrid->faceSubcells; p++)
      subgrid->onFace[face * subgrid->faceSubcells + p] =
          p % stride + stride * ((face % 2) * (n - 1) + n * (p / stride));
  PetscCall(TFMetricsCreate(dim, n, basis->centres, &subgrid->metrics));
  PetscCall(TFLanesCalloc(2 * subcells + 4 * subgrid->size, &subgrid->jacobian));
  subgrid->perJacobian = subgrid->jacobian + subcells;
  subgrid->averages = subgrid->perJacobian + subcells;
  subgrid->weighted = subgrid->averages + subgrid->size;
  subgrid->scratch = subgrid->weighted + subgrid->size;
  PetscCall(TFLanesCalloc(3 * subcells, &subgrid->ring));
  subgrid->share = subgrid->ring + subcells;
  subgrid->nodeShare = subgrid->share + subcells;
  for (PetscInt s = 0; s < subcells; s++)
    subgrid->ring[s] = subgrid->jacobian[s] = subgrid->perJacobian[s] = TFSplat(1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSubgridDestroy(TFSubgrid *subgrid)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(subgrid->onFace));
  PetscCall(TFMetricsDestroy(&subgrid->metrics));
  PetscCall(TFAlignedFree(&subgrid->jacobian));
  PetscCall(TFAlignedFree(&subgrid->ring));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureJacobians(TFSubgrid *subgrid)
{
  const TFElement *element = &subgrid->scheme->element;

  if (subgrid->scheme->shape.aligned) {
    for (PetscInt s = 0; s < subgrid->subcells; s++) {
      subgrid->jacobian[s] = element->metrics.jacobian[0];
      subgrid->perJacobian[s] = element->metrics.perJacobian[0];
    }
    return;
  }
  TFResample((TFGrid){element->grid.dim, element->grid.n, 1}, subgrid->grid.n, element->basis.project,
             element->metrics.jacobian, subgrid->scratch, subgrid->jacobian);
  for (PetscInt s = 0; s < subgrid->subcells; s++) subgrid->perJacobian[s] = TFReciprocal(subgrid->jacobian[s]);
}

void TFSubgridMeasure(TFSubgrid *subgrid)
{
  if (subgrid->scheme->mesh->mapped) MeasureJacobians(subgrid);
  if (TFSubgridIsRadial(subgrid)) TFMeasureRings(subgrid);
}

void TFSubgridSelect(TFSubgrid *subgrid, const TFBatch *batch, int metricTerms)
{
  TFSchemeSelect(subgrid->scheme, batch, metricTerms | TF_VOLUME);
  TFSubgridMeasure(subgrid);
}

/* The state times the Jacobian, unless that is constant. */
static const TFLanes *Weighted(TFSubgrid *subgrid, PetscInt n, const TFLanes jacobian[], const TFLanes q[])
{
  if (subgrid->scheme->shape.aligned) return q;
  TFScalePoints(n, subgrid->grid.vars, jacobian, q, subgrid->weighted);
  return subgrid->weighted;
}

void TFSubgridProject(TFSubgrid *subgrid, const TFLanes nodal[])
{
  const TFElement *element = &subgrid->scheme->element;

  TFResample(element->grid, subgrid->grid.n, element->basis.project,
             Weighted(subgrid, element->nodes, element->metrics.jacobian, nodal), subgrid->scratch, subgrid->averages);
  if (!subgrid->scheme->shape.aligned)
    TFScalePoints(subgrid->subcells, subgrid->grid.vars, subgrid->perJacobian, subgrid->averages, subgrid->averages);
  if (TFSubgridIsRadial(subgrid)) TFMatchAverages(subgrid, nodal);
}

void TFSubgridReconstruct(TFSubgrid *subgrid, TFLanes nodal[])
{
  const TFElement *element = &subgrid->scheme->element;

  TFResample(subgrid->grid, element->grid.n, element->basis.reconstruct,
             Weighted(subgrid, subgrid->subcells, subgrid->jacobian, subgrid->averages), subgrid->scratch, nodal);
  if (!subgrid->scheme->shape.aligned)
    TFScalePoints(element->nodes, subgrid->grid.vars, element->metrics.perJacobian, nodal, nodal);
  if (TFSubgridIsRadial(subgrid)) TFMatchNodes(subgrid, nodal);
}

void TFSubgridLoad(TFSubgrid *subgrid, const TFBatch *batch, const TFPool *troubled, const PetscReal solution[])
{
  TFElement *element = &subgrid->scheme->element;

  TFSubgridSelect(subgrid, batch, 0);
  TFBatchLoad(batch, element->size, solution, element->state);
  TFSubgridProject(subgrid, element->state);
  for (int l = 0; l < TF_LANES; l++)
    for (PetscInt i = 0; TFPoolHas(troubled, batch->cell[l]) && i < subgrid->size; i++)
      subgrid->averages[i][l] = TFPoolRecord(troubled, batch->cell[l])[i];
}

void TFExplainLane(const TFScheme *scheme, const TFMetrics *metrics, PetscInt cell, int lane, const TFLanes q[],
                   PetscReal slack, char message[TF_MESSAGE_SIZE])
{
  const PetscInt vars = scheme->model->vars;

  for (PetscInt p = 0; p < metrics->points && !message[0]; p++, q += vars) {
    PetscReal values[TF_MAX_VARIABLES], x[3];

    if (!TFModelAnyBad(scheme->model, 1, vars, q, slack)[lane]) continue;
    for (PetscInt v = 0; v < vars; v++) values[v] = q[v][lane];
    TFMeshPosition(scheme->mesh, cell, metrics->xi[p], x);
    TFModelExplain(scheme->model, values, message);
    TFAppend(TF_MESSAGE_SIZE, message, " at the point (%s)", TFPoint(scheme->mesh->dim, x));
  }
}

TFFaceContext TFSubgridFaceContext(const TFSubgrid *subgrid, const TFBatch *batch)
{
  static const PetscReal time[2] = {TF_GAUSS_OF_TWO, 1 - TF_GAUSS_OF_TWO}, weight[2] = {0.5, 0.5};
  TFFaceContext context = TFSchemeFaceContext(subgrid->scheme, batch);

  context.metrics = &subgrid->metrics;
  context.times = 2;
  context.time = time;
  context.weight = weight;
  context.subcells = PETSC_TRUE;
  return context;
}
