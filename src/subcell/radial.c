/* The true areas and volumes of subcells in radial geometries. */
#include "subcell/radial.h"

TFLanes TFRingAt(const TFScheme *scheme, const PetscReal xi[3])
{
  return TFShapeRing(&scheme->shape, scheme->model->geometry, xi);
}

static void MeasureAlignedRings(TFSubgrid *subgrid)
{
  const PetscInt n = subgrid->grid.n;
  TFLanes lower[3], upper[3], width;

  TFShapePosition(&subgrid->scheme->shape, (PetscReal[]){0, 0, 0}, lower);
  TFShapePosition(&subgrid->scheme->shape, (PetscReal[]){1, 0, 0}, upper);
  width = (upper[0] - lower[0]) / (PetscReal)n;
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const TFLanes radius = lower[0] + ((PetscReal)(s % n) + 0.5) * width;

    subgrid->ring[s] = subgrid->scheme->model->geometry == TF_SPHERICAL ? radius * radius + width * width / 12 : radius;
  }
}

void TFMeasureRings(TFSubgrid *subgrid)
{
  const TFElement *element = &subgrid->scheme->element;
  TFLanes volume = {0};

  for (PetscInt i = 0; i < element->nodes; i++)
    subgrid->nodeShare[i] = TFRingAt(subgrid->scheme, element->metrics.xi[i]) * element->metrics.jacobian[i];
  if (subgrid->scheme->shape.aligned) MeasureAlignedRings(subgrid);
  else {
    TFResample((TFGrid){element->grid.dim, element->grid.n, 1}, subgrid->grid.n, element->basis.project,
               subgrid->nodeShare, subgrid->scratch, subgrid->ring);
    for (PetscInt s = 0; s < subgrid->subcells; s++) subgrid->ring[s] *= subgrid->perJacobian[s];
  }
  for (PetscInt i = 0; i < element->nodes; i++) volume += subgrid->nodeShare[i] *= element->weights[i];
  volume = 1 / volume;
  for (PetscInt i = 0; i < element->nodes; i++) subgrid->nodeShare[i] *= volume;
  for (PetscInt s = 0; s < subgrid->subcells; s++)
    subgrid->share[s] = subgrid->ring[s] * subgrid->jacobian[s] * volume / (PetscReal)subgrid->subcells;
}

/* The mean of the nodes less that of the averages. Differences keep a uniform state exact. */
static TFLanes ExcessOfNodes(const TFSubgrid *subgrid, const TFLanes nodal[], PetscInt v)
{
  const PetscInt vars = subgrid->grid.vars;
  TFLanes excess = {0};

  for (PetscInt i = 0; i < subgrid->scheme->element.nodes; i++)
    excess += subgrid->nodeShare[i] * (nodal[i * vars + v] - nodal[v]);
  for (PetscInt s = 0; s < subgrid->subcells; s++)
    excess -= subgrid->share[s] * (subgrid->averages[s * vars + v] - nodal[v]);
  return excess;
}

void TFMatchAverages(TFSubgrid *subgrid, const TFLanes nodal[])
{
  for (PetscInt v = 0; v < subgrid->grid.vars; v++) {
    const TFLanes excess = ExcessOfNodes(subgrid, nodal, v);

    for (PetscInt i = v; i < subgrid->size; i += subgrid->grid.vars) subgrid->averages[i] += excess;
  }
}

void TFMatchNodes(const TFSubgrid *subgrid, TFLanes nodal[])
{
  for (PetscInt v = 0; v < subgrid->grid.vars; v++) {
    const TFLanes excess = ExcessOfNodes(subgrid, nodal, v);

    for (PetscInt i = v; i < subgrid->scheme->element.size; i += subgrid->grid.vars) nodal[i] -= excess;
  }
}

void TFMeasureAreas(const TFSubgrid *subgrid, TFLanes areas[])
{
  const PetscReal n = (PetscReal)subgrid->grid.n;

  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const PetscReal *centre = subgrid->metrics.xi[s];
    const TFLanes perRing = 1 / subgrid->ring[s];

    for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++) {
      PetscReal xi[3] = {centre[0], centre[1], centre[2]};

      xi[face / 2] = (floor(centre[face / 2] * n) + (PetscReal)(face % 2)) / n;
      areas[face * subgrid->subcells + s] = perRing * TFRingAt(subgrid->scheme, xi);
    }
  }
}

/* The masses, the energy, the passive scalars and the momentum along the axis. */
static PetscBool IsConserved(TFModel model, PetscInt v)
{
  return (PetscBool)(TFModelIsMass(model, v) || v == model->energy || v >= TFModelActive(model) ||
                     (model->dim == 2 && model->momentum >= 0 && v == model->momentum + 1));
}

/* A model's own variables may carry momentum too, and traces count that as pressure. This is its geometric source. */
static PetscErrorCode AddSpreadOfOwn(const TFPatch *patch, PetscInt i, const TFLanes q[], TFLanes rate[])
{
  TFModel model = patch->model;
  const TFLanes *x = patch->position + 3 * i, momentum = q[model->momentum];
  TFLanes whole[TF_MAX_VARIABLES] = {0};

  PetscFunctionBeginHot;
  PetscCall(TFModelAddSources(model, patch->t + patch->dt / 2, 1, x, q, whole));
  rate[model->momentum] = whole[model->momentum] + (PetscReal)TFModelRadialPower(model) * momentum * momentum /
                                                       (TFModelDensity(model, q) * x[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B . grad Q acts on the momentum of a model that cleans its curl. */
static void AddProducts(const TFPatch *patch, PetscInt i, TFLanes rate[])
{
  TFModel model = patch->model;

  for (PetscInt axis = 0; axis < model->dim; axis++) {
    const TFNormal *lower = &patch->normals[2 * axis * patch->capacity + i], *upper = lower + patch->capacity;
    TFLanes product[TF_MAX_VARIABLES];
    TFNormal middle = *upper;

    for (PetscInt d = 0; d < model->dim; d++) middle.n[d] = 0.5 * (upper->n[d] - lower->n[d]);
    model->ops->path(model, 1, &middle, TFPatchTrace(patch, 2 * axis, i), TFPatchTrace(patch, 2 * axis + 1, i),
                     product);
    for (PetscInt v = 0; v < model->vars; v++) rate[v] -= patch->perVolume[i] * product[v];
  }
}

/* The momentum along the radius goes with the masses through the true areas, or else the velocity near the axis would
   be a quotient of two different errors. Only the pressure pushes as in a plane. The plain form does not tell that
   from the rest of the flux, so there the momentum keeps its source, and the mass that the areas add moves with it. */
static PetscErrorCode ConserveSubcell(const TFPatch *patch, PetscInt i, const TFLanes areas[])
{
  TFModel model = patch->model;
  const PetscInt vars = model->vars;
  const PetscBool plain = (PetscBool)(model->form == TF_PLAIN_FORM);
  const TFLanes *old = TFPatchAverage(patch, i), perVolume = patch->perVolume[i];
  TFLanes *predicted = patch->predicted + i * vars, middle[TF_MAX_VARIABLES], rate[TF_MAX_VARIABLES] = {0};
  const TFLanes density = TFModelDensity(model, old), before = TFModelDensity(model, predicted);

  PetscFunctionBeginHot;
  for (PetscInt v = 0; v < vars; v++) middle[v] = 0.5 * (old[v] + predicted[v]);
  PetscCall(TFModelAddPlanarSources(model, patch->t + patch->dt / 2, patch->position + 3 * i, middle, rate));
  if (model->own) PetscCall(AddSpreadOfOwn(patch, i, middle, rate));
  if (model->gradients[0].count) AddProducts(patch, i, rate);
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    const PetscInt at = face * patch->capacity + i;
    const TFLanes *trace = TFPatchTrace(patch, face, i), *flux = TFTraceFlux(vars, trace), area = areas[at];
    const TFBulk *bulk = TFTraceBulk(vars, trace);

    for (PetscInt v = 0; v < vars; v++) rate[v] -= perVolume * area * flux[v];
    if (plain) continue;
    if (patch->laplace) TFAddLaplaceForce(patch, i, face, area, middle, rate);
    rate[model->momentum] += perVolume * (area - 1) * patch->normals[at].n[0] *
                             (bulk->pressure - (patch->laplace ? patch->laplace[at] : TFSplat(0)));
    for (PetscInt k = 0; k < model->fractions; k++)
      predicted[k] -= patch->dt * perVolume * (area - 1) * (flux[k] - bulk->dilatation[k] * bulk->volumeFlux);
  }
  for (PetscInt v = 0; v < vars; v++)
    if (IsConserved(model, v) || (!plain && v == model->momentum)) predicted[v] = old[v] + patch->dt * rate[v];
  if (plain && model->momentum >= 0)
    predicted[model->momentum] +=
        TFSelect(density > 0, (TFModelDensity(model, predicted) - before) * old[model->momentum] / density, TFSplat(0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFConservePrediction(const TFPatch *patch, const TFLanes areas[])
{
  PetscFunctionBeginHot;
  for (PetscInt i = 0; i < patch->count; i++) PetscCall(ConserveSubcell(patch, i, areas));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFLanes TFShortfallOnFace(const TFSubgrid *subgrid, PetscInt face, const TFLanes onSubcells[], const TFLanes onNodes[])
{
  const TFElement *element = &subgrid->scheme->element;
  TFLanes area = {0}, shortfall = {0};

  for (PetscInt p = 0; p < subgrid->faceSubcells; p++)
    shortfall += onSubcells[p] / (PetscReal)subgrid->faceSubcells *
                 TFRingAt(subgrid->scheme, subgrid->metrics.faceXi[face * subgrid->faceSubcells + p]);
  for (PetscInt p = 0; p < element->faceNodes; p++) {
    const TFLanes weight =
        element->basis.weights[p] * TFRingAt(subgrid->scheme, element->metrics.faceXi[face * element->faceNodes + p]);

    area += weight;
    shortfall -= weight * onNodes[p];
  }
  return shortfall / area;
}
