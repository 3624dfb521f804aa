/* The finite-volume fluxes on the faces of cells, as troubled cells and their healthy neighbours take them. */
#include "dg/boundary_fluxes.h"
#include "dg/relax.h"
#include "limiter/repair.h"
#include "subcell/slivers.h"

static const PetscReal *TracesOfSide(const TFRepair *repair, PetscInt side)
{
  const TFMesh *mesh = repair->scheme->mesh;

  if (side >= mesh->ownSides) return TFHaloReceived(&repair->traceHalo, side);
  return TFPoolRecord(&repair->traces, side);
}

/* In this side's order, for which each lane has its scratch. */
static const PetscReal *TracesAcross(TFRepair *repair, const TFLink *link, int lane)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const PetscInt size = repair->scheme->model->traceSize;
  const PetscReal *traces = TracesOfSide(repair, link->side);
  PetscReal *turned = repair->scratch + lane * repair->faceSize;

  if (!link->orientation) return traces;
  for (PetscInt p = 0; p < subgrid->faceSubcells; p++)
    memcpy(turned + p * size, traces + TFOrientPoint(link->orientation, subgrid->grid.n, p) * size,
           sizeof(PetscReal) * size);
  return turned;
}

/* Sets up the Riemann problems on the subcells of one face, valid in the given lanes. */
static void LoadFace(TFRepair *repair, const TFBatch *batch, PetscInt face, TFMask lanes, TFFaces *faces)
{
  const TFScheme *scheme = repair->scheme;
  const TFSubgrid *subgrid = repair->subgrid;
  const PetscReal *own[TF_LANES], *across[TF_LANES];
  int valid = 0;

  while (!lanes[valid]) valid++;
  for (int l = 0; l < TF_LANES; l++) {
    const PetscInt cell = batch->cell[lanes[l] ? l : valid];
    const TFLink *link = TFLinkOf(scheme->mesh, cell, face);

    own[l] = TracesOfSide(repair, 2 * scheme->mesh->dim * cell + face);
    across[l] = link->condition == TF_INTERIOR ? TracesAcross(repair, link, l) : own[l];
  }
  TFGather(repair->faceSize, own, repair->inner);
  TFGather(repair->faceSize, across, repair->outer);
  *faces = (TFFaces){.model = scheme->model,
                     .count = subgrid->faceSubcells,
                     .normals = subgrid->metrics.normals + face * subgrid->faceSubcells,
                     .inner = repair->inner,
                     .outer = repair->outer,
                     .toInner = repair->fluctuations,
                     .expansion = repair->expansion,
                     .pointwise = repair->limiter->pointwise};
}

/* For the conditions that look inside: the old averages at the far ends of the lines across the cell. */
static void LoadFarEnds(TFRepair *repair, const TFBatch *batch, PetscInt face)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const PetscInt vars = subgrid->grid.vars, *far = subgrid->onFace + (face ^ 1) * subgrid->faceSubcells;
  const TFMask lanes = TFLanesLookingInside(batch, repair->scheme->mesh, face);

  for (int l = 0; l < TF_LANES; l++)
    for (PetscInt p = 0; lanes[l] && p < subgrid->faceSubcells; p++)
      for (PetscInt v = 0; v < vars; v++)
        repair->outer[p * repair->scheme->model->traceSize + v][l] =
            TFRepairOldAverages(repair, batch->cell[l])[far[p] * vars + v];
}

/* Subcells of first order have not been relaxed yet; the others have, but for their jumps. */
static void Relax(TFRepair *repair, const TFBatch *batch)
{
  TFSubgrid *subgrid = repair->subgrid;
  TFModel model = repair->scheme->model;

  TFPoolLoad(&repair->partial, batch, subgrid->size + subgrid->subcells, subgrid->size, repair->stiffStart);
  TFCopy(subgrid->size, subgrid->averages, subgrid->weighted);
  TFRelaxChange(model, subgrid->subcells, repair->scheme->dt, repair->stiffStart, subgrid->averages);
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const TFMask firstOrder = repair->firstOrder[s] != 0;
    TFLanes *q = subgrid->averages + s * model->vars, *split = subgrid->weighted + s * model->vars;

    if (!TFAny(firstOrder)) continue;
    TFRelaxSplit(model, 1, repair->scheme->dt, split);
    for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(firstOrder, split[v], q[v]);
  }
}

/* Marks the subcells that are not admissible for first order. If one has it already, its cell is failing. */
static PetscErrorCode Check(TFRepair *repair, const TFBatch *batch)
{
  const TFSubgrid *subgrid = repair->subgrid;
  TFModel model = repair->scheme->model;
  TFMask marked = {0}, hopeless = {0};

  PetscFunctionBeginHot;
  if (!TFAny(TFModelAnyBad(model, subgrid->subcells, model->vars, subgrid->averages, TF_SLACK)))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const TFLanes *q = subgrid->averages + s * model->vars;
    const TFMask bad = TFModelAnyBad(model, 1, model->vars, q, TF_SLACK), firstOrder = repair->firstOrder[s] != 0;

    marked |= bad & ~firstOrder;
    hopeless |= firstOrder & TFModelAnyBad(model, 1, model->vars, q, TF_LAST_SLACK);
    repair->firstOrder[s] = TFSelect(bad, TFSplat(1), repair->firstOrder[s]);
  }
  TFPoolStore(&repair->partial, batch, subgrid->size, subgrid->subcells, repair->firstOrder);
  for (int l = 0; l < batch->count; l++) {
    if (!hopeless[l] || marked[l]) continue;
    PetscCall(TFPoolAdd(&repair->failing, batch->cell[l]));
    TFExplainLane(repair->scheme, &subgrid->metrics, batch->cell[l], l, subgrid->averages, TF_LAST_SLACK,
                  repair->failure);
  }
  PetscCall(TFRepairReject(repair, batch, marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairCorrectTroubled(TFRepair *repair, const TFBatch *batch, PetscReal solution[])
{
  TFSubgrid *subgrid = repair->subgrid;
  TFScheme *scheme = repair->scheme;
  const PetscInt vars = subgrid->grid.vars;
  const PetscReal scale = scheme->dt * (PetscReal)subgrid->grid.n;
  const TFFaceContext context = TFSubgridFaceContext(subgrid, batch);

  PetscFunctionBeginHot;
  TFSubgridSelect(subgrid, batch, 0);
  TFMetricsUpdate(&subgrid->metrics, &scheme->shape, TF_FACES);
  TFPoolLoad(&repair->partial, batch, 0, subgrid->size, subgrid->averages);
  TFPoolLoad(&repair->partial, batch, subgrid->size, subgrid->subcells, repair->firstOrder);
  for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++) {
    TFFaces faces;

    LoadFace(repair, batch, face, ~(TFMask){0}, &faces);
    LoadFarEnds(repair, batch, face);
    PetscCall(TFSolveBoundaryFace(&context, face, &faces, repair->outer));
    if (repair->diffused) TFAddDiffusiveFluctuations(&faces, NULL);
    if (scheme->boundaryFluxes) TFNoteBoundaryFluxes(scheme, batch, face, &subgrid->metrics, &faces);
    for (PetscInt p = 0; p < subgrid->faceSubcells; p++) {
      const PetscInt s = subgrid->onFace[face * subgrid->faceSubcells + p];
      TFLanes *q = subgrid->averages + s * vars, weight = scale * subgrid->perJacobian[s];

      if (repair->areas)
        weight *= TFRingAt(scheme, subgrid->metrics.faceXi[face * subgrid->faceSubcells + p]) / subgrid->ring[s];
      for (PetscInt v = 0; v < vars; v++) q[v] -= weight * repair->fluctuations[p * vars + v];
    }
  }
  if (scheme->model->relaxing.count) Relax(repair, batch);
  if (scheme->model->ops->settle) scheme->model->ops->settle(scheme->model, subgrid->subcells, subgrid->averages);
  PetscCall(Check(repair, batch));
  TFPoolStore(&repair->after, batch, 0, subgrid->size, subgrid->averages);
  TFDetectorNoteAverages(repair->detector, batch);
  TFSubgridReconstruct(subgrid, scheme->element.partial);
  TFBatchStore(batch, scheme->element.size, scheme->element.partial, solution);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces, in some lanes, `record` values at each node of a face by the fit to those on its subcells. */
static void FitToNodes(TFRepair *repair, TFMask lanes, PetscInt record, const TFLanes onSubcells[], TFLanes nodal[])
{
  const TFSubgrid *subgrid = repair->subgrid;
  const TFElement *element = &repair->scheme->element;

  TFResample((TFGrid){subgrid->grid.dim - 1, subgrid->grid.n, record}, element->grid.n, element->basis.reconstruct,
             onSubcells, subgrid->scratch, repair->opposite);
  for (PetscInt i = 0; i < element->faceNodes * record; i++) nodal[i] = TFSelect(lanes, repair->opposite[i], nodal[i]);
}

/* Of the variable v, or of the volume if v is negative. */
static TFLanes OwnFlux(TFModel model, const TFLanes trace[], PetscInt v)
{
  return v < 0 ? TFTraceBulk(model->vars, trace)->volumeFlux : TFWholeFlux(model, trace, v);
}

/* The fit keeps a face's plain integral, but around an axis the outer points weigh more. What must agree is the whole
   flux: the fluctuations plus OwnFlux(). */
static void MatchAroundAxis(TFRepair *repair, PetscInt face, TFMask lanes, PetscInt v, const TFLanes onSubcells[],
                            TFLanes nodal[])
{
  const TFScheme *scheme = repair->scheme;
  const PetscInt size = scheme->model->traceSize, record = v < 0 ? 1 : scheme->model->vars;
  TFLanes bySubcell[TF_MAX_SUBCELLS], byNode[TF_MAX_NODES], shortfall;

  for (PetscInt p = 0; p < repair->subgrid->faceSubcells; p++)
    bySubcell[p] = onSubcells[p * record] + OwnFlux(scheme->model, repair->patch.traces + p * size, v);
  for (PetscInt p = 0; p < scheme->element.faceNodes; p++)
    byNode[p] =
        nodal[p * record] + OwnFlux(scheme->model, scheme->element.traces + face * scheme->faceSize + p * size, v);
  shortfall = TFSelect(lanes, TFShortfallOnFace(repair->subgrid, face, bySubcell, byNode), TFSplat(0));
  for (PetscInt p = 0; p < scheme->element.faceNodes; p++) nodal[p * record] += shortfall;
}

/* Gives a healthy cell the finite-volume flux on one face. The path leads from its polynomial's trace to its own
   subcells' trace, all of which is its own, and from there across the face. A held neighbour has no polynomial, so the
   jumps to its subcells go into `jumps`. */
static PetscErrorCode TakeSubcellFlux(TFRepair *repair, const TFBatch *batch, PetscInt face, TFMask lanes,
                                      TFLanes jumps[])
{
  TFSubgrid *subgrid = repair->subgrid;
  TFScheme *scheme = repair->scheme;
  TFModel model = scheme->model;
  const TFElement *element = &scheme->element;
  const PetscInt vars = model->vars, size = model->traceSize;
  TFLanes *polynomial = repair->patch.traces, *path = repair->opposite;
  TFLanes *fluctuations = scheme->fluctuations + face * element->faceNodes * vars;
  TFLanes *expansions = scheme->expansions + face * element->faceNodes;
  TFFaces faces;

  PetscFunctionBeginHot;
  LoadFace(repair, batch, face, lanes, &faces);
  TFTurnTraces(model, scheme->mesh, batch, face, faces.count, repair->outer);
  TFFluxSolve(scheme->flux, &faces);
  if (repair->diffused) TFAddDiffusiveFluctuations(&faces, NULL);
  TFSchemeDropShifts(scheme, face, lanes);
  TFResample((TFGrid){model->dim - 1, element->grid.n, size}, subgrid->grid.n, element->basis.project,
             element->traces + face * scheme->faceSize, subgrid->scratch, polynomial);
  model->ops->path(model, faces.count, faces.normals, polynomial, faces.inner, path);
  for (PetscInt p = 0; p < faces.count; p++) {
    const TFLanes *from = polynomial + p * size, *to = faces.inner + p * size, *across = faces.outer + p * size;

    for (PetscInt v = 0; v < vars; v++) {
      faces.toInner[p * vars + v] += path[p * vars + v] + (TFWholeFlux(model, to, v) - TFWholeFlux(model, from, v));
      jumps[v] = TFSelect(scheme->besideHeld[face], TFMax(TFAbs(across[v] - from[v]), jumps[v]), jumps[v]);
    }
    if (model->fractions) faces.expansion[p] += TFTraceBulk(vars, to)->volumeFlux - TFTraceBulk(vars, from)->volumeFlux;
  }
  if (TFHasSlivers(model, &scheme->shape)) PetscCall(TFWeighSliversOnFace(subgrid, face, &faces));
  FitToNodes(repair, lanes, vars, faces.toInner, fluctuations);
  if (model->fractions) FitToNodes(repair, lanes, 1, faces.expansion, expansions);
  if (!repair->areas || model->dim == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt v = 0; v < vars; v++) MatchAroundAxis(repair, face, lanes, v, faces.toInner + v, fluctuations + v);
  if (model->fractions) MatchAroundAxis(repair, face, lanes, -1, faces.expansion, expansions);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Taking back the DG fluctuations works once. Later rounds find the result in a pool. */
static PetscErrorCode LoadPartialUpdate(TFRepair *repair, const TFBatch *batch, const PetscReal solution[])
{
  TFElement *element = &repair->scheme->element;
  TFMask known = {0};

  PetscFunctionBeginHot;
  TFSchemeUncorrect(repair->scheme, batch, solution);
  for (int l = 0; l < TF_LANES; l++) known[l] = -(int64_t)TFPoolHas(&repair->uncorrected, batch->cell[l]);
  for (int l = 0; l < batch->count; l++) PetscCall(TFPoolAdd(&repair->uncorrected, batch->cell[l]));
  if (TFAny(known)) {
    TFPoolLoad(&repair->uncorrected, batch, 0, element->size, element->state);
    for (PetscInt i = 0; i < element->size; i++)
      element->partial[i] = TFSelect(known, element->state[i], element->partial[i]);
  }
  TFPoolStore(&repair->uncorrected, batch, 0, element->size, element->partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairCorrectHealthy(TFRepair *repair, const TFBatch *batch, PetscReal solution[])
{
  TFScheme *scheme = repair->scheme;
  TFLanes jumps[TF_MAX_VARIABLES];

  PetscFunctionBeginHot;
  TFSubgridSelect(repair->subgrid, batch, TF_FACES);
  TFMetricsUpdate(&repair->subgrid->metrics, &scheme->shape, TF_FACES);
  PetscCall(TFSchemeFluctuations(scheme, batch));
  PetscCall(LoadPartialUpdate(repair, batch, solution));
  TFSchemeLargestJumps(scheme, jumps);
  for (PetscInt face = 0; face < 2 * scheme->mesh->dim; face++) {
    TFMask lanes = {0};

    for (int l = 0; l < TF_LANES; l++)
      if (TFRepairStatusAcross(repair, TFLinkOf(scheme->mesh, batch->cell[l], face)) != TF_HEALTHY) lanes[l] = -1;
    if (TFAny(lanes)) PetscCall(TakeSubcellFlux(repair, batch, face, lanes, jumps));
  }
  TFSchemeCorrect(scheme, batch, solution);
  PetscCall(
      TFRepairReject(repair, batch, TFDetectorJudgeAgain(repair->detector, batch, scheme->element.partial, jumps)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
