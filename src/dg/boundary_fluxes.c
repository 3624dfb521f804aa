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

void TFLoadFace(const TFMesh *mesh, PetscInt cell, PetscInt face, const PetscReal xi[3], const PetscReal force[3],
                TFLoads *loads)
{
  PetscReal onFace[3] = {xi[0], xi[1], xi[2]}, x[3];

  onFace[face / 2] = (PetscReal)(face % 2);
  TFMeshPosition(mesh, cell, onFace, x);
  for (int d = 0; d < 3; d++) loads->force[d] += force[d];
  TFAddMoment(x, force, loads->moment);
}

static void NoteForces(TFScheme *scheme, const TFBatch *batch, PetscInt face, const TFMetrics *metrics,
                       const TFFaces *faces)
{
  TFModel model = scheme->model;
  const TFMask onBoundary = TFBatchOnBoundary(batch, scheme->mesh, face);
  TFLanes sums[TF_MAX_VARIABLES] = {0}, moment[3] = {0}, heat = {0};

  if (!TFAny(onBoundary)) return;
  for (PetscInt p = 0; p < faces->count; p++) {
    const PetscReal *xi = metrics->faceXi[face * faces->count + p];
    const TFLanes area = WeightOf(&scheme->element, metrics, p) * AreaAt(scheme, xi);
    const TFLanes *own = faces->inner + p * model->traceSize;
    TFLanes force[3] = {0}, x[3];

    for (PetscInt v = 0; v < model->vars; v++) {
      const TFLanes passed = area * (TFWholeFlux(model, own, v) + faces->toInner[p * model->vars + v]);

      sums[v] += passed;
      if (v >= model->momentum && v < model->momentum + model->dim) force[v - model->momentum] = passed;
    }
    if (model->conducts) heat += area * TFHeatFlux(model, own, faces->outer + p * model->traceSize);
    TFShapePosition(&scheme->shape, xi, x);
    for (int d = 0; d < 3; d++) moment[d] += x[(d + 1) % 3] * force[(d + 2) % 3] - x[(d + 2) % 3] * force[(d + 1) % 3];
  }
  for (int l = 0; l < batch->count; l++) {
    TFLoads *flux;

    if (!onBoundary[l]) continue;
    flux = &scheme->boundaryFluxes[TFAcrossFace(scheme->mesh, batch->cell[l], face).entry];
    for (PetscInt d = 0; d < model->dim; d++) flux->force[d] = sums[model->momentum + d][l];
    for (int d = 0; d < 3; d++) flux->moment[d] = moment[d][l];
    flux->heat = heat[l];
    for (int k = 0; k < TF_MAX_FLUIDS; k++) flux->outflow[k] = model->mass[k] < 0 ? 0 : sums[model->mass[k]][l];
  }
}

/* The energy that the fluxes of masses and momentum take from the fluid inside: each by what a unit of it is worth
   there. But they also speed that fluid up, at most to the velocity of the `outer` trace, which `stir` allows for. */
static void CrossAt(TFModel model, const TFNormal *normal, const TFLanes inner[], const TFLanes outer[],
                    const TFLanes flux[], TFLanes *energy, TFLanes *stir)
{
  const TFFields *fields = model->fields;
  const TFLanes density = TFModelDensity(model, inner), beyond = TFModelDensity(model, outer);
  TFLanes u[3] = {0}, far[3] = {0}, work, pressure = {0};
  TFStates state;

  model->ops->tostates(model, 1, inner, &state);
  for (PetscInt d = 0; d < model->dim; d++)
    u[d] = TFSelect(density > 0, inner[model->momentum + d] / density, TFSplat(0));
  work = TFDot(model->dim, u, flux + model->momentum);
  *energy = TFSplat(0);
  for (PetscInt k = 0; k < model->fluids; k++) {
    const TFLanes *own = &TFValues(&state, fields->of[k].u);
    TFThermo thermo = {0};

    if (model->mass[k] < 0) continue;
    if (model->energy < 0)
      model->eos[k]->ops->evaluate(model->eos[k], 1, &TFValues(&state, fields->of[k].rho), &thermo);
    pressure += TFFractions(fields, &state, k) * TFValues(&state, fields->of[k].p);
    *energy += flux[model->mass[k]] * thermo.h;
    work += flux[model->mass[k]] * (0.5 * TFDot(3, own, own) - TFDot(3, own, u));
  }
  work -= pressure * TFDot(model->dim, u, normal->n);
  *energy = model->energy >= 0 ? flux[model->energy] : *energy + work;
  for (PetscInt d = 0; d < model->dim; d++)
    far[d] = TFModelIsViscous(model) ? TFDiffusiveTraceOf(model, outer).value[d]
                                     : TFSelect(beyond > 0, outer[model->momentum + d] / beyond, TFSplat(0));
  *stir = TFAbs(work) +
          TFAbs(TFDot(model->dim, far, flux + model->momentum) - pressure * TFDot(model->dim, far, normal->n));
}

/* A wall that lets the fluid slip passes nothing but heat. */
static void NoteCrossed(TFScheme *scheme, const TFBatch *batch, PetscInt face, const TFMetrics *metrics,
                        const TFFaces *faces)
{
  TFModel model = scheme->model;
  const TFMask lanes = TFBatchHas(batch, scheme->mesh, face,
                                  TF_TAKES_STATE | TF_LOOKS_INSIDE | TF_STICKS | (model->conducts ? TF_MIRRORS : 0));
  TFLanes mass[TF_MAX_FLUIDS] = {0}, energies = {0}, stirs = {0};

  if (!TFAny(lanes) || model->momentum < 0) return;
  for (PetscInt p = 0; p < faces->count; p++) {
    const PetscReal *xi = metrics->faceXi[face * faces->count + p];
    const TFLanes area = WeightOf(&scheme->element, metrics, p) * AreaAt(scheme, xi);
    const TFLanes *own = faces->inner + p * model->traceSize;
    TFLanes flux[TF_MAX_VARIABLES], energy, stir, x[3];

    for (PetscInt v = 0; v < model->vars; v++)
      flux[v] = TFWholeFlux(model, own, v) + faces->toInner[p * model->vars + v];
    CrossAt(model, &metrics->normals[face * faces->count + p], own, faces->outer + p * model->traceSize, flux, &energy,
            &stir);
    if (model->gravity.count) {
      TFShapePosition(&scheme->shape, xi, x);
      energy += TFPotentialAt(scheme, x) * TFModelDensity(model, flux);
    }
    for (PetscInt k = 0; k < model->fluids; k++)
      if (model->mass[k] >= 0) mass[k] += area * flux[model->mass[k]];
    energies += area * energy;
    stirs += area * stir;
  }
  for (int l = 0; l < batch->count; l++)
    if (lanes[l])
      scheme->crossed[TFAcrossFace(scheme->mesh, batch->cell[l], face).entry] =
          (TFCrossed){{mass[0][l], mass[1][l], mass[2][l], mass[3][l]}, energies[l], stirs[l]};
}

void TFNoteBoundaryFluxes(TFScheme *scheme, const TFBatch *batch, PetscInt face, const TFMetrics *metrics,
                          const TFFaces *faces)
{
  if (scheme->boundaryFluxes) NoteForces(scheme, batch, face, metrics, faces);
  if (scheme->budgeting) NoteCrossed(scheme, batch, face, metrics, faces);
}

void TFNoteBoundaryFluxesOfNodes(TFScheme *scheme, const TFBatch *batch)
{
  const TFElement *element = &scheme->element;

  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++) {
    const TFFaces faces = {.count = element->faceNodes,
                           .inner = element->traces + face * scheme->faceSize,
                           .outer = scheme->outer[face],
                           .toInner = scheme->fluctuations + face * element->faceNodes * scheme->model->vars};

    TFNoteBoundaryFluxes(scheme, batch, face, &element->metrics, &faces);
  }
}
