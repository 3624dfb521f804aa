/* The numerical flux on a face is the cell's own plus the fluctuation. */
#include "dg/boundary_fluxes.h"

/* The share of its face that a point stands for. */
static PetscReal WeightOf(const TFElement *element, const TFMetrics *metrics, PetscInt point)
{
  PetscReal weight = 1;

  if (metrics != &element->metrics) return 1 / (PetscReal)metrics->facePoints;
  for (PetscInt d = 1; d < metrics->dim; d++, point /= metrics->n) weight *= element->basis.weights[point % metrics->n];
  return weight;
}

/* The true area that a unit of the normal's length stands for. */
static TFLanes AreaAt(const TFScheme *scheme, const PetscReal xi[3])
{
  const TFGeometry geometry = scheme->model->geometry;
  TFLanes area = TFSplat(1), x[3];

  if (geometry != TF_CARTESIAN) {
    TFShapePosition(&scheme->shape, xi, x);
    area = geometry == TF_SPHERICAL ? 4 * PETSC_PI * x[0] * x[0] : 2 * PETSC_PI * x[0];
  }
  for (PetscInt d = 0; !scheme->shape.mapped && d < scheme->shape.dim; d++) area /= scheme->shape.perWidth[d];
  return area;
}

void TFNoteBoundaryFluxes(TFScheme *scheme, const TFBatch *batch, PetscInt face, const TFMetrics *metrics,
                          const TFFaces *faces)
{
  TFModel model = scheme->model;
  const TFMask onBoundary = TFBatchOnBoundary(batch, scheme->mesh, face);
  TFLanes sums[TF_MAX_VARIABLES] = {0};

  if (!TFAny(onBoundary)) return;
  for (PetscInt p = 0; p < faces->count; p++) {
    const TFLanes area =
        WeightOf(&scheme->element, metrics, p) * AreaAt(scheme, metrics->faceXi[face * faces->count + p]);
    const TFLanes *own = faces->inner + p * model->traceSize;

    for (PetscInt v = 0; v < model->vars; v++)
      sums[v] += area * (TFWholeFlux(model, own, v) + faces->toInner[p * model->vars + v]);
  }
  for (int l = 0; l < batch->count; l++) {
    TFForces *flux;

    if (!onBoundary[l]) continue;
    flux = &scheme->boundaryFluxes[TFAcrossFace(scheme->mesh, batch->cell[l], face).entry];
    for (PetscInt d = 0; d < model->dim; d++) flux->force[d] = sums[model->momentum + d][l];
    for (int k = 0; k < TF_MAX_FLUIDS; k++) flux->outflow[k] = model->mass[k] < 0 ? 0 : sums[model->mass[k]][l];
  }
}

void TFNoteBoundaryFluxesOfNodes(TFScheme *scheme, const TFBatch *batch)
{
  const TFElement *element = &scheme->element;

  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++) {
    const TFFaces faces = {.count = element->faceNodes,
                           .inner = element->traces + face * scheme->faceSize,
                           .toInner = scheme->fluctuations + face * element->faceNodes * scheme->model->vars};

    TFNoteBoundaryFluxes(scheme, batch, face, &element->metrics, &faces);
  }
}
