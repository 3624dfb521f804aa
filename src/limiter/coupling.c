/* The faces between polynomials and subcells. Both sides solve the same Riemann problems, one for each subcell. */
#include "dg/diffusion.h"
#include "dg/mist.h"
#include "limiter/mortars.h"
#include "subcell/slivers.h"

TFFaces TFHybridFaces(const TFHybrid *hybrid, const TFNormal normals[])
{
  return (TFFaces){.model = hybrid->scheme->model,
                   .count = hybrid->subgrid->faceSubcells,
                   .normals = normals,
                   .inner = hybrid->inner,
                   .outer = hybrid->outer,
                   .toInner = hybrid->fluctuations,
                   .expansion = hybrid->expansion,
                   .pointwise = hybrid->limiter->pointwise,
                   .stepPerWidth = hybrid->scheme->dt * hybrid->perWidth};
}

static const TFNormal *NormalsOf(const TFHybrid *hybrid, PetscInt face)
{
  return hybrid->subgrid->metrics.normals + face * hybrid->subgrid->faceSubcells;
}

PetscErrorCode TFHybridAverageTraces(const TFHybrid *hybrid, PetscInt face, const TFLanes onNodes[], TFLanes means[])
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFScheme *scheme = hybrid->scheme;
  const TFElement *element = &scheme->element;

  PetscFunctionBeginHot;
  TFResample((TFGrid){element->grid.dim - 1, element->grid.n, element->traceSize}, subgrid->grid.n,
             element->basis.project, onNodes, subgrid->scratch, means);
  if (TFHasSlivers(scheme->model, &scheme->shape)) PetscCall(TFMovePressureToChords(subgrid, face, means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridFaceOfSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFFaces *faces)
{
  TFScheme *scheme = hybrid->scheme;
  const TFMask interior = ~TFBatchOnBoundary(batch, scheme->mesh, face);
  const TFMask subcells = hybrid->byLayers ? interior : TFHybridBeside(hybrid, batch, face),
               nodes = interior & ~subcells;
  TFLanes *means = hybrid->patch.traces;
  PetscBool onBoundary;

  PetscFunctionBeginHot;
  *faces = TFHybridFaces(hybrid, NormalsOf(hybrid, face));
  TFLayersGather(&hybrid->faces, batch, face, (TFMask){0}, NULL, hybrid->inner);
  TFLayersGather(&hybrid->faces, batch, face, subcells, NULL, hybrid->outer);
  if (!TFAny(nodes)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFHybridAverageTraces(hybrid, face,
                                  TFTracesAcross(&scheme->traces, batch, face, scheme->outerRoom, &onBoundary), means));
  TFCopyLanes(nodes, hybrid->faceSize, means, hybrid->outer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces, in some lanes, `record` values at each node of a face by the fit to those on its subcells. */
static void FitToNodes(TFHybrid *hybrid, TFMask lanes, PetscInt record, const TFLanes onSubcells[], TFLanes nodal[])
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFElement *element = &hybrid->scheme->element;

  TFResample((TFGrid){subgrid->grid.dim - 1, subgrid->grid.n, record}, element->grid.n, element->basis.reconstruct,
             onSubcells, subgrid->scratch, hybrid->opposite);
  TFCopyLanes(lanes, element->faceNodes * record, hybrid->opposite, nodal);
}

/* The fit keeps a face's plain integral, but around an axis the outer points weigh more. What must agree is the whole
   flux: the fluctuations plus TFOwnFlux(). */
static void MatchAroundAxis(TFHybrid *hybrid, PetscInt face, TFMask lanes, PetscInt v, const TFLanes traces[],
                            const TFLanes onSubcells[], TFLanes nodal[])
{
  const TFScheme *scheme = hybrid->scheme;
  const PetscInt size = scheme->model->traceSize, record = v < 0 ? 1 : scheme->model->vars;
  TFLanes bySubcell[TF_MAX_SUBCELLS], byNode[TF_MAX_NODES], shortfall;

  for (PetscInt p = 0; p < hybrid->subgrid->faceSubcells; p++)
    bySubcell[p] = onSubcells[p * record] + TFOwnFlux(scheme->model, hybrid->patch.traces + p * size, v);
  for (PetscInt p = 0; p < scheme->element.faceNodes; p++)
    byNode[p] = nodal[p * record] + TFOwnFlux(scheme->model, traces + p * size, v);
  shortfall = TFSelect(lanes, TFShortfallOnFace(hybrid->subgrid, face, bySubcell, byNode), TFSplat(0));
  for (PetscInt p = 0; p < scheme->element.faceNodes; p++) nodal[p * record] += shortfall;
}

/* Only the lanes that have subcells across the face have a record there, so the others borrow one. */
static void GatherSubcellTraces(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFMask lanes)
{
  TFBatch beside = *batch;
  int valid = 0;

  while (!lanes[valid]) valid++;
  for (int l = 0; l < TF_LANES; l++)
    if (!lanes[l]) beside.cell[l] = batch->cell[valid];
  if (hybrid->byLayers) TFLayersGather(&hybrid->faces, &beside, face, (TFMask){0}, NULL, hybrid->inner);
  TFLayersGather(&hybrid->faces, &beside, face, ~(TFMask){0}, NULL, hybrid->outer);
  TFTurnTraces(hybrid->scheme->model, hybrid->scheme->mesh, batch, face, hybrid->subgrid->faceSubcells, hybrid->outer);
}

/* The way from the polynomial's trace to that of the cell's own layer lies inside the cell. */
static void AddWayToLayer(TFHybrid *hybrid, const TFLanes *from, const TFFaces *faces)
{
  TFModel model = faces->model;
  const PetscInt vars = model->vars;
  const TFLanes *to = faces->inner;

  model->ops->path(model, faces->count, faces->normals, from, to, hybrid->opposite);
  for (PetscInt p = 0; p < faces->count; p++, from += model->traceSize, to += model->traceSize) {
    for (PetscInt v = 0; v < vars; v++)
      faces->toInner[p * vars + v] +=
          hybrid->opposite[p * vars + v] + (TFWholeFlux(model, to, v) - TFWholeFlux(model, from, v));
    if (model->fractions)
      faces->expansion[p] += TFTraceBulk(vars, to)->volumeFlux - TFTraceBulk(vars, from)->volumeFlux;
  }
}

static void NoteEvidence(const TFFaces *faces, TFMask lanes, TFFaceEvidence *evidence)
{
  TFModel model = faces->model;
  const PetscInt offered = model->form == TF_PLAIN_FORM ? 0 : model->momentum, end = faces->count * model->traceSize;

  for (PetscInt v = 0; v < model->vars; v++) {
    TFLanes jump = {0}, least = TFSplat(INFINITY), most = -least;

    for (PetscInt i = v; i < end; i += model->traceSize) {
      jump = TFMax(TFAbs(faces->outer[i] - faces->inner[i]), jump);
      least = TFMin(faces->inner[i], least);
      most = TFMax(faces->inner[i], most);
    }
    evidence->jumps[v] = TFSelect(lanes, TFMax(jump, evidence->jumps[v]), evidence->jumps[v]);
    if (v >= offered) continue;
    if (!evidence->offered) evidence->most[v] = -(evidence->least[v] = TFSplat(INFINITY));
    evidence->least[v] = TFSelect(lanes, TFMin(least, evidence->least[v]), evidence->least[v]);
    evidence->most[v] = TFSelect(lanes, TFMax(most, evidence->most[v]), evidence->most[v]);
  }
  evidence->offered = offered;
}

PetscErrorCode TFHybridTakeSubcellFlux(TFHybrid *hybrid, PetscInt face, TFMask lanes, const TFNormal normals[],
                                       const TFNodalFace *nodal, TFFaceEvidence *evidence)
{
  TFScheme *scheme = hybrid->scheme;
  TFModel model = scheme->model;
  const PetscInt vars = model->vars, diffusing = model->diffusing.count;
  TFLanes *means = hybrid->patch.traces, *shifts = means + hybrid->faceSize;
  TFFaces faces = TFHybridFaces(hybrid, normals);

  PetscFunctionBeginHot;
  PetscCall(TFHybridAverageTraces(hybrid, face, nodal->traces, means));
  if (!hybrid->byLayers) faces.inner = means;
  TFFluxSolve(scheme->flux, &faces);
  if (diffusing) TFAddDiffusiveFluctuations(&faces, shifts);
  if (hybrid->byLayers) {
    AddWayToLayer(hybrid, means, &faces);
    PetscCall(PetscArrayzero(shifts, faces.count * diffusing));
  } else NoteEvidence(&faces, lanes, evidence);
  if (TFHasSlivers(model, &scheme->shape)) PetscCall(TFWeighSliversOnFace(hybrid->subgrid, face, &faces));
  if (model->dim == 3 && !scheme->shape.aligned && model->gravity.count && !hybrid->byLayers)
    PetscCall(TFWeighWarpOnFace(hybrid->subgrid, face, &faces));
  FitToNodes(hybrid, lanes, vars, faces.toInner, nodal->fluctuations);
  if (model->fractions) FitToNodes(hybrid, lanes, 1, faces.expansion, nodal->expansions);
  if (diffusing) FitToNodes(hybrid, lanes, diffusing, shifts, nodal->shifts);
  if (!hybrid->areas || model->dim == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt v = 0; v < vars; v++)
    MatchAroundAxis(hybrid, face, lanes, v, nodal->traces, faces.toInner + v, nodal->fluctuations + v);
  if (model->fractions) MatchAroundAxis(hybrid, face, lanes, -1, nodal->traces, faces.expansion, nodal->expansions);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFNodalFace NodalFaceOf(const TFScheme *scheme, PetscInt face)
{
  const TFElement *element = &scheme->element;
  const PetscInt first = face * element->faceNodes;

  return (TFNodalFace){element->traces + face * scheme->faceSize, scheme->fluctuations + first * scheme->model->vars,
                       scheme->expansions + first,
                       element->diffusion ? element->diffusion->shifts + first * scheme->model->diffusing.count : NULL};
}

PetscErrorCode TFHybridFluctuationsOfNodes(TFHybrid *hybrid, const TFBatch *batch, TFFaceEvidence *evidence)
{
  TFScheme *scheme = hybrid->scheme;
  const PetscInt faces = 2 * scheme->mesh->dim;
  const TFMask onNodes = TFHybridOnNodes(hybrid, batch), sides = TFHybridGather(hybrid->beside, batch) & onNodes;
  TFMask beside[6], coarse[6], skipped[6];

  PetscFunctionBeginHot;
  for (PetscInt face = 0; face < faces; face++) {
    coarse[face] = hybrid->mortars ? TFBatchCoarse(batch, scheme->mesh, face) & onNodes : (TFMask){0};
    beside[face] = ((sides & (1 << face)) != 0) & ~coarse[face];
    skipped[face] = hybrid->byLayers ? coarse[face] : coarse[face] | beside[face];
  }
  PetscCall(TFSchemeFluctuations(scheme, batch));
  if (hybrid->detector->bounded) TFSchemeLargestJumps(scheme, skipped, evidence->jumps);
  evidence->offered = 0;
  for (PetscInt face = 0; face < faces; face++) {
    if (TFAny(coarse[face]))
      PetscCall(TFSolveMortarsOfNodes(hybrid, batch, face, coarse[face], (TFNodalFace[]){NodalFaceOf(scheme, face)},
                                      evidence));
    if (!TFAny(beside[face])) continue;
    TFMetricsUpdate(&hybrid->subgrid->metrics, &scheme->shape, TF_FACES);
    GatherSubcellTraces(hybrid, batch, face, beside[face]);
    PetscCall(TFHybridTakeSubcellFlux(hybrid, face, beside[face], NormalsOf(hybrid, face),
                                      (TFNodalFace[]){NodalFaceOf(scheme, face)}, evidence));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFHybridCorrectNodes(TFHybrid *hybrid, const TFBatch *batch, const TFFaceEvidence *evidence, PetscReal result[])
{
  TFScheme *scheme = hybrid->scheme;
  const TFMask onNodes = TFHybridOnNodes(hybrid, batch), besideSubcells = TFHybridGather(hybrid->beside, batch) != 0;

  if (!scheme->semiDiscrete) {
    TFMask near = besideSubcells;

    for (int l = 0; l < TF_LANES; l++) near[l] |= -(int64_t)TFPoolHas(hybrid->before, batch->cell[l]);
    TFDetectorNoteRinging(hybrid->detector, batch, ~onNodes, near);
  }
  TFSchemeCorrect(scheme, batch);
  if (scheme->released && !scheme->semiDiscrete)
    TFEvenMist(&scheme->element, onNodes, besideSubcells, evidence->jumps, scheme->element.partial);
  if (scheme->model->ops->exchange) TFSchemeExchangeAtNodes(scheme, batch, onNodes);
  TFBatchStore(batch, scheme->element.size, scheme->element.partial, result);
}
