/* The rest of the finite-volume step: the jumps on the faces of the cell, and the check of the result. */
#include "dg/boundary_fluxes.h"
#include "dg/relax.h"
#include "limiter/mortars.h"

/* For the conditions that look inside: the old averages at the far ends of the lines across the cell. */
static void LoadFarEnds(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const PetscInt vars = subgrid->grid.vars, *far = subgrid->onFace + (face ^ 1) * subgrid->faceSubcells;
  const TFMask lanes = TFBatchHas(batch, hybrid->scheme->mesh, face, TF_LOOKS_INSIDE);

  for (int l = 0; l < TF_LANES; l++)
    for (PetscInt p = 0; lanes[l] && p < subgrid->faceSubcells; p++)
      for (PetscInt v = 0; v < vars; v++)
        hybrid->outer[p * hybrid->scheme->model->traceSize + v][l] =
            TFHybridOldAverages(hybrid, batch->cell[l])[far[p] * vars + v];
}

/* Subcells of first order have not been relaxed yet; the others have, but for their jumps. */
static void Relax(TFHybrid *hybrid, const TFBatch *batch)
{
  TFSubgrid *subgrid = hybrid->subgrid;
  TFModel model = hybrid->scheme->model;

  TFPoolLoad(&hybrid->unrelaxed, batch, 0, subgrid->size, hybrid->stiffStart);
  (void)TFHybridLoadMarks(hybrid, batch);
  TFCopy(subgrid->size, subgrid->averages, subgrid->weighted);
  TFRelaxChange(model, subgrid->subcells, hybrid->scheme->dt, hybrid->stiffStart, subgrid->averages);
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const TFMask firstOrder = hybrid->firstOrder[s] != 0;
    TFLanes *q = subgrid->averages + s * model->vars, *split = subgrid->weighted + s * model->vars;

    if (!TFAny(firstOrder)) continue;
    TFRelaxSplit(model, 1, hybrid->scheme->dt, split);
    for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(firstOrder, split[v], q[v]);
  }
}

static void Exchange(TFHybrid *hybrid, const TFBatch *batch)
{
  const PetscReal *before[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) before[l] = TFHybridOldAverages(hybrid, batch->cell[l]);
  TFSchemeExchange(hybrid->scheme, &hybrid->subgrid->metrics, ~(TFMask){0}, before, hybrid->subgrid->averages);
}

/* In a vacuum the velocity is a quotient of errors, and would empty the subcell ever faster. So it fades with the last
   of the mass. */
static void CalmVacuum(TFModel model, PetscInt count, TFLanes q[])
{
  PetscReal faint = PETSC_MAX_REAL;

  for (PetscInt k = 0; k < model->fluids; k++) faint = PetscMin(faint, TF_FAINT * model->eos[k]->rho0);
  for (const TFLanes *end = q + count * model->vars; q < end; q += model->vars) {
    const TFLanes density = TFModelDensity(model, q);

    for (PetscInt d = 0; TFAnyBelow(density, faint) && d < model->dim; d++)
      q[model->momentum + d] =
          TFSelect(density < faint, q[model->momentum + d] * TFRamp(density, 0, faint), q[model->momentum + d]);
  }
}

static TFMask FacesPolynomial(const TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  const TFMask coarse = TFBatchCoarse(batch, mesh, face);
  TFMask lanes = ~TFHybridBeside(hybrid, batch, face) & ~TFBatchOnBoundary(batch, mesh, face);

  for (PetscInt k = 0; TFAny(coarse) && k < TFMeshMortars(mesh); k++)
    lanes |= coarse & ~TFMortarFacesSubcells(hybrid, batch, face, coarse, k);
  return lanes;
}

/* Gives the subcells that are not admissible their next mark. If one has the last already, its cell is failing. */
static PetscErrorCode Check(TFHybrid *hybrid, const TFBatch *batch)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  TFModel model = hybrid->scheme->model;
  const PetscReal lastMark = model->caloric ? TF_DAMPED : TF_FIRST_ORDER;
  TFMask marked = {0}, hopeless = {0}, slight = {0}, exposed = {0};

  PetscFunctionBeginHot;
  if (!TFAny(TFModelAnyBad(model, subgrid->subcells, model->vars, subgrid->averages, TF_SLACK)))
    PetscFunctionReturn(PETSC_SUCCESS);
  (void)TFHybridLoadMarks(hybrid, batch);
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const TFLanes *q = subgrid->averages + s * model->vars;
    const TFMask bad = TFModelAnyBad(model, 1, model->vars, q, TF_SLACK), last = hybrid->firstOrder[s] == lastMark;

    marked |= bad & ~last;
    slight |= last & bad;
    hopeless |= last & TFModelAnyBad(model, 1, model->vars, q, TF_LAST_SLACK);
    hybrid->firstOrder[s] = TFSelect(bad & ~last, hybrid->firstOrder[s] + 1, hybrid->firstOrder[s]);
  }
  PetscCall(TFHybridStoreMarks(hybrid, batch));
  for (PetscInt face = 0; !hybrid->byLayers && face < 2 * model->dim; face++)
    exposed |= slight & FacesPolynomial(hybrid, batch, face);
  for (int l = 0; l < batch->count; l++) {
    if (!(hopeless[l] || exposed[l]) || marked[l]) continue;
    PetscCall(TFPoolAdd(&hybrid->failing, batch->cell[l]));
    if (exposed[l]) hybrid->unsettled = PETSC_TRUE;
    else
      TFExplainLane(hybrid->scheme, &subgrid->metrics, batch->cell[l], l, subgrid->averages, TF_LAST_SLACK,
                    hybrid->failure);
  }
  PetscCall(TFHybridReject(hybrid, batch, marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void SubtractJumps(PetscInt vars, TFHybrid *hybrid, PetscInt face, const TFFaces *faces)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const PetscReal scale = hybrid->scheme->dt * (PetscReal)subgrid->grid.n;

  for (PetscInt p = 0, at = face * subgrid->faceSubcells; p < subgrid->faceSubcells; p++, at++) {
    const PetscInt s = subgrid->onFace[at];
    TFLanes *q = subgrid->averages + s * vars, weight = scale * subgrid->perJacobian[s], area = TFSplat(1);

    if (hybrid->areas) area = TFRingAt(hybrid->scheme, subgrid->metrics.faceXi[at]) / subgrid->ring[s];
    if (hybrid->parcels) TFHybridPassParcels(hybrid, faces, p, s, weight * area);
    if (hybrid->areas) TFWeighJumps(hybrid->scheme->model, area, hybrid->fluctuations + p * vars);
    TF_EACH (v, vars) q[v] -= weight * hybrid->fluctuations[p * vars + v];
  }
}

PetscErrorCode TFHybridCorrectSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscReal solution[])
{
  TFSubgrid *subgrid = hybrid->subgrid;
  TFScheme *scheme = hybrid->scheme;
  const TFFaceContext context = TFSubgridFaceContext(subgrid, batch);

  PetscFunctionBeginHot;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  TFSubgridSelect(subgrid, batch, 0);
  TFMetricsUpdate(&subgrid->metrics, &scheme->shape, TF_FACES);
  TFPoolLoad(&hybrid->after, batch, 0, subgrid->size, subgrid->averages);
  if (hybrid->parcels) TFPoolLoad(&hybrid->unfitted, batch, 0, hybrid->unfitted.size, (TFLanes *)hybrid->parcels);
  for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++) {
    TFFaces faces;

    PetscCall(TFHybridFaceOfSubcells(hybrid, batch, face, &faces));
    TFDetectorNotePressures(hybrid->detector, ~(TFMask){0}, faces.count, faces.inner);
    LoadFarEnds(hybrid, batch, face);
    PetscCall(TFSolveBoundaryFace(&context, face, &faces, hybrid->outer));
    if (hybrid->diffused) TFAddDiffusiveFluctuations(&faces, NULL);
    if (hybrid->mortars) PetscCall(TFSolveMortarsOfSubcells(hybrid, batch, face));
    TFNoteBoundaryFluxes(scheme, batch, face, &subgrid->metrics, &faces);
    TF_WITH_VARIABLES(subgrid->grid.vars, SubtractJumps, hybrid, face, &faces);
  }
  if (hybrid->parcels) scheme->model->ops->refit(scheme->model, subgrid->subcells, hybrid->parcels, subgrid->averages);
  if (scheme->model->relaxing.count) Relax(hybrid, batch);
  if (scheme->model->ops->exchange) Exchange(hybrid, batch);
  if (scheme->model->ops->settle) scheme->model->ops->settle(scheme->model, subgrid->subcells, subgrid->averages);
  if (scheme->model->form != TF_PLAIN_FORM) CalmVacuum(scheme->model, subgrid->subcells, subgrid->averages);
  PetscCall(Check(hybrid, batch));
  TFPoolStore(&hybrid->after, batch, 0, subgrid->size, subgrid->averages);
  TFDetectorNoteAverages(hybrid->detector, batch);
  TFSubgridReconstruct(subgrid, scheme->element.partial);
  TFBatchStore(batch, scheme->element.size, scheme->element.partial, solution);
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
