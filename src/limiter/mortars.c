/* The Riemann problems on the mortars of a coarse side. What that has sent and received is in the halos. */
#include "limiter/mortars.h"
#include "model/entries.h"

PetscErrorCode TFMortarsCreate(const TFSubgrid *subgrid, TFMortars **result)
{
  const TFScheme *scheme = subgrid->scheme;
  const PetscInt size = 2 * subgrid->faceSubcells * scheme->model->traceSize;
  TFMortars *mortars;

  PetscFunctionBegin;
  *result = NULL;
  if (!scheme->mesh->forest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(result));
  mortars = *result;
  TFHalvesSetUp(&scheme->element.basis, &mortars->halves);
  TFModelSortEntries(scheme->model, mortars->kinds);
  PetscCall(PetscMalloc1(scheme->mesh->cells, &mortars->cells));
  PetscCall(TFLanesCalloc(7 * size, &mortars->whole));
  mortars->inner = mortars->whole + size;
  mortars->outer = mortars->inner + size;
  mortars->fluctuations = mortars->outer + size;
  mortars->sums = mortars->fluctuations + size;
  mortars->scratch = mortars->sums + size;
  for (int i = 0; i < 2; i++)
    PetscCall(TFAlignedCalloc(sizeof(TFNormal) * subgrid->faceSubcells, &mortars->normals[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMortarsDestroy(TFMortars **mortars)
{
  PetscFunctionBegin;
  if (!*mortars) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*mortars)->cells));
  PetscCall(TFAlignedFree(&(*mortars)->whole));
  for (int i = 0; i < 2; i++) PetscCall(TFAlignedFree(&(*mortars)->normals[i]));
  PetscCall(PetscFree(*mortars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFBatch TFMortarEntries(const TFMesh *mesh, const TFBatch *batch, PetscInt face, TFMask lanes, PetscInt k)
{
  TFBatch entries = *batch;
  int valid = 0;

  while (!lanes[valid]) valid++;
  for (int l = 0; l < TF_LANES; l++)
    entries.cell[l] = TFAcrossFace(mesh, batch->cell[lanes[l] ? l : valid], face).entry + k;
  return entries;
}

TFMask TFMortarFacesSubcells(const TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFMask lanes, PetscInt k)
{
  lanes &= TFHybridBeside(hybrid, batch, face);
  for (int l = 0; l < TF_LANES; l++)
    if (lanes[l] &&
        hybrid->statuses.received[TFAcrossFace(hybrid->scheme->mesh, batch->cell[l], face).entry + k] == TF_ON_NODES)
      lanes[l] = 0;
  return lanes;
}

/* The normals are polynomials of the scheme's degree, and the fine cell's are a piece of the same ones. */
void TFMeasureMortar(TFHybrid *hybrid, PetscInt face, PetscInt k)
{
  TFMortars *mortars = hybrid->mortars;
  const TFElement *element = &hybrid->scheme->element;
  const PetscInt dim = element->grid.dim, counts[2] = {element->faceNodes, hybrid->subgrid->faceSubcells};
  const TFNormal *whole = element->metrics.normals + face * element->faceNodes;
  const TFGrid grid = {dim - 1, element->grid.n, TF_LANES_IN(TFNormal)};
  const PetscReal share = 1 / (PetscReal)TFMeshMortars(hybrid->scheme->mesh);
  const PetscBool flat = TFMeshHasFlatFaces(hybrid->scheme->mesh);

  if (!flat) {
    TFInterpolateToChild(&mortars->halves, grid, k, (const TFLanes *)whole, mortars->scratch,
                         (TFLanes *)mortars->normals[0]);
    TFResample(grid, hybrid->subgrid->grid.n, element->basis.project, (TFLanes *)mortars->normals[0], mortars->scratch,
               (TFLanes *)mortars->normals[1]);
  }
  for (int i = 0; i < 2; i++)
    for (TFNormal *normal = mortars->normals[i]; normal < mortars->normals[i] + counts[i]; normal++) {
      for (PetscInt d = 0; d < dim; d++) normal->n[d] = share * (flat ? whole : normal)->n[d];
      normal->length = flat ? share * whole->length : TFSqrt(TFDot(dim, normal->n, normal->n));
    }
}

/* Until the call with a negative k, positions are those in the child that has mortar k. */
static void LookAtMortar(TFShape *shape, PetscInt face, PetscInt k)
{
  shape->size = k < 0 ? 1 : 0.5;
  for (PetscInt d = 0, bit = 0; d < shape->dim; d++)
    shape->origin[d] = k < 0 ? 0 : 0.5 * (PetscReal)(d == face / 2 ? face % 2 : k >> bit++ & 1);
}

/* The traces that the fine cells have sent, with n points along each axis, in this side's order. */
static void LoadAcross(const TFHalo *halo, const TFBatch *entries, PetscInt n, PetscInt record, TFLanes out[])
{
  const TFMesh *mesh = halo->mesh;
  PetscInt orientation[TF_LANES], any = 0;

  for (int l = 0; l < TF_LANES; l++) any |= orientation[l] = mesh->links[mesh->cut[entries->cell[l]]].orientation;
  if (!any) TFBatchLoad(entries, halo->size, halo->received, out);
  for (PetscInt p = 0; any && p * record < halo->size; p++) {
    const PetscReal *records[TF_LANES];

    for (int l = 0; l < TF_LANES; l++)
      records[l] =
          halo->received + (size_t)entries->cell[l] * halo->size + TFOrientPoint(orientation[l], n, p) * record;
    TFGather(record, records, out + p * record);
  }
}

static void NoteJumps(const TFFaces *faces, TFMask lanes, TFLanes jumps[])
{
  for (PetscInt i = 0; i < faces->count * faces->model->traceSize; i += faces->model->traceSize)
    for (PetscInt v = 0; v < faces->model->vars; v++)
      jumps[v] = TFSelect(lanes, TFMax(TFAbs(faces->outer[i + v] - faces->inner[i + v]), jumps[v]), jumps[v]);
}

/* Against the polynomial of the fine cell. */
static void SolveOnNodes(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, const TFBatch *entries, TFMask lanes,
                         const TFNodalFace *mortar, TFFaceEvidence *evidence)
{
  const TFScheme *scheme = hybrid->scheme;
  const TFElement *element = &scheme->element;
  const TFFaces faces = {.model = scheme->model,
                         .count = element->faceNodes,
                         .normals = hybrid->mortars->normals[0],
                         .inner = mortar->traces,
                         .outer = hybrid->mortars->outer,
                         .toInner = mortar->fluctuations,
                         .expansion = mortar->expansions,
                         .pointwise = TFSchemeIsPointwise(scheme)};

  LoadAcross(&scheme->traces.halo, entries, element->grid.n, element->traceSize, hybrid->mortars->outer);
  TFTurnTraces(scheme->model, scheme->mesh, batch, face, faces.count, hybrid->mortars->outer);
  TFFluxSolve(scheme->flux, &faces);
  if (element->diffusion) TFAddDiffusiveFluctuations(&faces, mortar->shifts);
  if (hybrid->detector->bounded) NoteJumps(&faces, lanes, evidence->jumps);
}

/* Arrays for the nodes of a face, one after the other. */
static TFNodalFace LayOut(const TFScheme *scheme, const TFLanes traces[], TFLanes room[])
{
  const PetscInt points = scheme->element.faceNodes;

  return (TFNodalFace){traces, room, room + points * scheme->model->vars, room + points * (scheme->model->vars + 1)};
}

/* The projection undoes the interpolation of the side's own flux, so the whole flux is the fine cells' too. */
PetscErrorCode TFSolveMortarsOfNodes(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFMask lanes,
                                     const TFNodalFace *whole, TFFaceEvidence *evidence)
{
  TFMortars *mortars = hybrid->mortars;
  TFScheme *scheme = hybrid->scheme;
  TFModel model = scheme->model;
  const PetscInt count = TFMeshMortars(scheme->mesh), points = scheme->element.faceNodes, n = scheme->element.grid.n;
  const PetscInt dim = model->dim - 1, diffusing = model->diffusing.count;
  const TFNodalFace mortar = LayOut(scheme, mortars->inner, mortars->fluctuations),
                    sums = LayOut(scheme, NULL, mortars->sums);

  PetscFunctionBeginHot;
  PetscCall(PetscArrayzero(mortars->sums, points * (model->vars + 1 + diffusing)));
  for (PetscInt k = 0; k < count; k++) {
    const TFBatch entries = TFMortarEntries(scheme->mesh, batch, face, lanes, k);
    const TFMask subcells = TFMortarFacesSubcells(hybrid, batch, face, lanes, k),
                 nodes = hybrid->byLayers ? lanes : lanes & ~subcells;

    TFMeasureMortar(hybrid, face, k);
    TFBatchLoad(&entries, scheme->faceSize, scheme->traces.halo.sent, mortars->inner);
    if (TFAny(nodes)) SolveOnNodes(hybrid, batch, face, &entries, nodes, &mortar, evidence);
    if (TFAny(subcells)) {
      if (hybrid->byLayers) TFBatchLoad(&entries, hybrid->faceSize, hybrid->faces.halo.sent, hybrid->inner);
      LoadAcross(&hybrid->faces.halo, &entries, hybrid->subgrid->grid.n, model->traceSize, hybrid->outer);
      TFTurnTraces(model, scheme->mesh, batch, face, hybrid->subgrid->faceSubcells, hybrid->outer);
      LookAtMortar(&scheme->shape, face, k);
      PetscCall(TFHybridTakeSubcellFlux(hybrid, face, subcells, mortars->normals[1], &mortar, evidence));
      LookAtMortar(&scheme->shape, face, -1);
    }
    TFProjectFromChild(&mortars->halves, (TFGrid){dim, n, model->vars}, k, (PetscReal)count, mortar.fluctuations,
                       mortars->scratch, sums.fluctuations);
    if (model->fractions)
      TFProjectFromChild(&mortars->halves, (TFGrid){dim, n, 1}, k, (PetscReal)count, mortar.expansions,
                         mortars->scratch, sums.expansions);
    if (diffusing)
      TFProjectFromChild(&mortars->halves, (TFGrid){dim, n, diffusing}, k, 1, mortar.shifts, mortars->scratch,
                         sums.shifts);
  }
  TFCopyLanes(lanes, points * model->vars, sums.fluctuations, whole->fluctuations);
  TFCopyLanes(lanes, points, sums.expansions, whole->expansions);
  TFCopyLanes(lanes, points * diffusing, sums.shifts, whole->shifts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The traces of the fine cell's subcells, or the means of its polynomial's. */
static PetscErrorCode LoadFineSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFMask lanes, PetscInt k,
                                       const TFBatch *entries)
{
  TFMortars *mortars = hybrid->mortars;
  const TFScheme *scheme = hybrid->scheme;
  const TFMask nodes = hybrid->byLayers ? (TFMask){0} : lanes & ~TFMortarFacesSubcells(hybrid, batch, face, lanes, k);

  PetscFunctionBeginHot;
  LoadAcross(&hybrid->faces.halo, entries, hybrid->subgrid->grid.n, scheme->model->traceSize, mortars->outer);
  if (TFAny(nodes)) {
    LoadAcross(&scheme->traces.halo, entries, scheme->element.grid.n, scheme->model->traceSize, mortars->whole);
    PetscCall(TFHybridAverageTraces(hybrid, face, mortars->whole, hybrid->patch.traces));
    TFCopyLanes(nodes, hybrid->faceSize, hybrid->patch.traces, mortars->outer);
  }
  TFTurnTraces(scheme->model, scheme->mesh, batch, face, hybrid->subgrid->faceSubcells, mortars->outer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the mortars give one coarse subcell. `own` adds up the fluxes that it has offered them. */
typedef struct {
  TFLanes expansion, ownVolume, outside;
  TFLanes entries[]; /* the fluctuations, and then `own` */
} Gathered;

static Gathered *GatheredAt(const TFHybrid *hybrid, PetscInt p)
{
  return (Gathered *)(hybrid->mortars->sums + p * (TF_LANES_IN(Gathered) + 2 * hybrid->scheme->model->vars));
}

/* Around an axis a fine subcell counts by its ring. The pressure pushes along the radius as in a plane. */
static void GatherMortar(TFHybrid *hybrid, PetscInt face, PetscInt k, const TFFaces *faces, const TFLanes rings[])
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  TFModel model = faces->model;
  const PetscInt vars = model->vars;

  for (PetscInt p = 0; p < faces->count; p++) {
    const PetscInt coarse = TFPointOfParent(model->dim - 1, subgrid->grid.n, k, p);
    const TFLanes *inner = faces->inner + p * model->traceSize, one = TFSplat(1);
    const TFLanes area =
        hybrid->areas ? TFRingAt(hybrid->scheme, subgrid->metrics.faceXi[face * faces->count + p]) / rings[coarse]
                      : one;
    Gathered *sum = GatheredAt(hybrid, coarse);

    for (PetscInt v = 0; v < vars; v++) {
      const TFLanes weight = TFGoesByAreas(model, v) ? area : one;

      sum->entries[v] += weight * faces->toInner[p * vars + v];
      sum->entries[vars + v] += (v == model->momentum ? one : weight) * TFOwnFlux(model, inner, v);
    }
    if (!model->fractions) continue;
    sum->expansion += area * faces->expansion[p];
    sum->ownVolume += area * TFOwnFlux(model, inner, -1);
    sum->outside += TFTraceBulk(vars, faces->outer + p * model->traceSize)->pressure;
  }
}

/* As TFFluxSolveSubcells() would leave them. The parcels need the pressure outside too. */
static void HandOver(TFHybrid *hybrid, TFMask lanes)
{
  TFModel model = hybrid->scheme->model;
  const PetscInt vars = model->vars;

  for (PetscInt p = 0; p < hybrid->subgrid->faceSubcells; p++) {
    const TFLanes *inner = hybrid->inner + p * model->traceSize;
    Gathered *sum = GatheredAt(hybrid, p);

    for (PetscInt v = 0; v < vars; v++) sum->entries[v] += sum->entries[vars + v] - TFOwnFlux(model, inner, v);
    if (model->fractions) {
      sum->expansion += sum->ownVolume - TFOwnFlux(model, inner, -1);
      sum->outside /= (PetscReal)TFMeshMortars(hybrid->scheme->mesh);
      for (PetscInt k = 0; k < model->fractions; k++)
        sum->entries[k] -= TFTraceBulk(vars, inner)->dilatation[k] * sum->expansion;
      TFCopyLanes(lanes, 1, &sum->expansion, hybrid->expansion + p);
      TFCopyLanes(lanes, 1, &sum->outside, &TFTraceBulk(vars, hybrid->outer + p * model->traceSize)->pressure);
    }
    TFCopyLanes(lanes, vars, sum->entries, hybrid->fluctuations + p * vars);
  }
}

PetscErrorCode TFSolveMortarsOfSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  TFMortars *mortars = hybrid->mortars;
  TFScheme *scheme = hybrid->scheme;
  const TFMask lanes = TFBatchCoarse(batch, scheme->mesh, face);
  TFFaces faces = TFHybridFaces(hybrid, mortars->normals[1]);
  TFLanes rings[TF_MAX_SUBCELLS] = {0};

  PetscFunctionBeginHot;
  if (!TFAny(lanes)) PetscFunctionReturn(PETSC_SUCCESS);
  faces.inner = mortars->inner;
  faces.outer = mortars->outer;
  faces.toInner = mortars->fluctuations;
  faces.expansion = mortars->fluctuations + faces.count * scheme->model->vars;
  TFMetricsUpdate(&scheme->element.metrics, &scheme->shape, TF_FACES);
  for (PetscInt p = 0; hybrid->areas && p < faces.count; p++)
    rings[p] = TFRingAt(scheme, hybrid->subgrid->metrics.faceXi[face * faces.count + p]);
  PetscCall(PetscArrayzero(mortars->sums, (TFLanes *)GatheredAt(hybrid, faces.count) - mortars->sums));
  for (PetscInt k = 0; k < TFMeshMortars(scheme->mesh); k++) {
    const TFBatch entries = TFMortarEntries(scheme->mesh, batch, face, lanes, k);

    TFMeasureMortar(hybrid, face, k);
    LookAtMortar(&scheme->shape, face, k);
    TFBatchLoad(&entries, hybrid->faceSize, hybrid->faces.halo.sent, mortars->inner);
    PetscCall(LoadFineSubcells(hybrid, batch, face, lanes, k, &entries));
    TFFluxSolve(scheme->flux, &faces);
    if (hybrid->diffused) TFAddDiffusiveFluctuations(&faces, NULL);
    GatherMortar(hybrid, face, k, &faces, rings);
  }
  LookAtMortar(&scheme->shape, face, -1);
  HandOver(hybrid, lanes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
