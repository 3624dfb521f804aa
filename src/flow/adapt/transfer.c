/* Carries a solution to the next mesh. All maps are linear and treat the variables alike, which keeps a uniform
   pressure; and each keeps the integrals of its family. A family whose polynomials would not do goes through subcells.
 */
#include "flow/flow.h"
#include "subcell/split.h"

/* The old solution, by arrival. */
typedef struct {
  PetscReal *nodal;
  TFPool troubled;
  TFPool changing; /* the volumes of the nodes and of the subcells, and then the averages */
} Cargo;

/* One parent in each lane, or its children one after the other: their nodes, or their subcells. */
typedef struct {
  PetscInt members;
  TFBatch cells[8];
  TFLanes *q, *volumes;
} Generation;

typedef struct {
  TFFlow flow;
  const TFMigration *migration;
  Cargo cargo;
  PetscReal *solution;
  TFHalves halves;
  Generation old, next;
  TFLanes *means, *volumes; /* of the children, over each subcell of the parent */
  TFLanes *parcels;         /* of the children's subcells. They take no more room than the variables */
} Transfer;

/* Selects a batch. */
static void Measure(TFSubgrid *subgrid, const TFBatch *batch, PetscBool subcells, TFLanes volumes[])
{
  const TFElement *element = &subgrid->scheme->element;

  TFSubgridSelect(subgrid, batch, 0);
  for (PetscInt s = 0; subcells && s < subgrid->subcells; s++) volumes[s] = subgrid->jacobian[s] * subgrid->ring[s];
  for (PetscInt i = 0; !subcells && i < element->nodes; i++) {
    volumes[i] = element->weights[i] * element->metrics.jacobian[i];
    if (TFSubgridIsRadial(subgrid)) volumes[i] *= TFRingAt(subgrid->scheme, element->metrics.xi[i]);
  }
}

static PetscErrorCode Ship(TFFlow flow, const TFMigration *migration, Vec U, Cargo *cargo)
{
  TFSubgrid *subgrid = &flow->subgrid;
  const PetscInt nodes = flow->scheme->element.nodes, size = flow->scheme->element.size;
  const PetscReal *solution;
  PetscInt count = 0;
  TFPool changing;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(TFPoolCreate(flow->mesh->cells, nodes + subgrid->subcells + subgrid->size, &changing));
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++) count += migration->changes[cell] ? 1 : 0;
  PetscCall(TFPoolReserve(&changing, count));
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++)
    if (migration->changes[cell]) PetscCall(TFPoolAdd(&changing, cell));
  TF_FOR_BATCHES (batch, changing.cell, changing.count) {
    Measure(subgrid, &batch, PETSC_FALSE, subgrid->averages);
    TFPoolStore(&changing, &batch, 0, nodes, subgrid->averages);
    Measure(subgrid, &batch, PETSC_TRUE, subgrid->averages);
    TFPoolStore(&changing, &batch, nodes, subgrid->subcells, subgrid->averages);
    TFSubgridLoad(subgrid, &batch, &flow->current.pool, solution);
    TFPoolStore(&changing, &batch, nodes + subgrid->subcells, subgrid->size, subgrid->averages);
  }
  PetscCall(PetscMalloc1((size_t)migration->arrivals * size, &cargo->nodal));
  PetscCall(TFMigrate(migration, size, solution, cargo->nodal));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(TFMigratePool(migration, &flow->current.pool, &cargo->troubled));
  PetscCall(TFMigratePool(migration, &changing, &cargo->changing));
  PetscCall(TFPoolDestroy(&changing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A family is known by its first new cell. Loads the old states, and the volumes of both generations. */
static void LoadFamilies(Transfer *transfer, const TFBatch *families, PetscBool subcells)
{
  TFSubgrid *subgrid = &transfer->flow->subgrid;
  const PetscInt nodes = subgrid->scheme->element.nodes, points = subcells ? subgrid->subcells : nodes,
                 size = points * subgrid->grid.vars;
  const PetscBool refine = (PetscBool)(transfer->migration->gains[*families->cell] > 0);
  Generation *old = &transfer->old, *next = &transfer->next;

  old->members = refine ? 1 : 1 << subgrid->grid.dim;
  next->members = refine ? 1 << subgrid->grid.dim : 1;
  for (PetscInt k = 0; k < old->members; k++) {
    old->cells[k] = *families;
    for (int l = 0; l < TF_LANES; l++) old->cells[k].cell[l] = transfer->migration->source[families->cell[l]] + k;
    TFPoolLoad(&transfer->cargo.changing, &old->cells[k], subcells ? nodes : 0, points, old->volumes + k * points);
    if (subcells) TFPoolLoad(&transfer->cargo.changing, &old->cells[k], nodes + points, size, old->q + k * size);
    else TFBatchLoad(&old->cells[k], size, transfer->cargo.nodal, old->q + k * size);
  }
  for (PetscInt k = 0; k < next->members; k++) {
    next->cells[k] = *families;
    for (int l = 0; l < TF_LANES; l++) next->cells[k].cell[l] += k;
    Measure(subgrid, &next->cells[k], subcells, next->volumes + k * points);
  }
}

/* Of variable v, less a reference. Differences keep a uniform state exact. */
static TFLanes MeanOf(const Generation *generation, PetscInt points, PetscInt vars, PetscInt v, TFLanes reference)
{
  TFLanes sum = {0}, volume = {0};

  for (PetscInt p = 0; p < generation->members * points; p++) {
    sum += generation->volumes[p] * (generation->q[p * vars + v] - reference);
    volume += generation->volumes[p];
  }
  return sum / volume;
}

/* Gives the lanes that need subcells instead. */
static TFMask TransferPolynomials(Transfer *transfer, const TFBatch *families)
{
  TFFlow flow = transfer->flow;
  const TFElement *element = &flow->scheme->element;
  const Generation *old = &transfer->old, *next = &transfer->next;
  const PetscInt vars = element->grid.vars, size = element->size;
  TFMask rough = {0};

  LoadFamilies(transfer, families, PETSC_FALSE);
  memset(next->q, 0, sizeof(TFLanes) * size);
  for (PetscInt k = 0; k < 1 << element->grid.dim; k++) {
    if (next->members > 1)
      TFInterpolateToChild(&transfer->halves, element->grid, k, old->q, flow->subgrid.scratch, next->q + k * size);
    else TFProjectFromChild(&transfer->halves, element->grid, k, 1, old->q + k * size, flow->subgrid.scratch, next->q);
  }
  for (PetscInt v = 0; v < vars; v++) {
    const TFLanes lack =
        MeanOf(old, element->nodes, vars, v, old->q[v]) - MeanOf(next, element->nodes, vars, v, old->q[v]);

    for (PetscInt i = v; i < size * next->members; i += vars) next->q[i] += lack;
  }
  for (PetscInt k = 0; k < next->members; k++) {
    TFBatchStore(&next->cells[k], size, next->q + k * size, transfer->solution);
    TFSubgridSelect(&flow->subgrid, &next->cells[k], 0);
    rough |= TFDetectorNotePolynomial(&flow->detector, &next->cells[k], next->q + k * size, TF_SLACK);
  }
  for (PetscInt k = 0; k < old->members; k++)
    for (int l = 0; l < TF_LANES; l++)
      rough[l] |= -(int64_t)TFPoolHas(&transfer->cargo.troubled, old->cells[k].cell[l]);
  return TFLimiterIsOn(flow->limiter) ? rough : (TFMask){0};
}

/* Of `size` values in each subcell of the children, over the subcells of their parent. */
static void AverageChildren(Transfer *transfer, const Generation *children, PetscInt size, const TFLanes values[],
                            TFLanes means[])
{
  const TFSubgrid *subgrid = &transfer->flow->subgrid;

  memset(means, 0, sizeof(TFLanes) * subgrid->subcells * size);
  memset(transfer->volumes, 0, sizeof(TFLanes) * subgrid->subcells);
  for (PetscInt k = 0, i = 0; k < children->members; k++)
    for (PetscInt p = 0; p < subgrid->subcells; p++, i++) {
      const PetscInt s = TFPointOfParent(subgrid->grid.dim, subgrid->grid.n, k, p);

      transfer->volumes[s] += children->volumes[i];
      for (PetscInt v = 0; v < size; v++) means[s * size + v] += children->volumes[i] * values[i * size + v];
    }
  for (PetscInt i = 0; i < subgrid->subcells * size; i++) means[i] /= transfer->volumes[i / size];
}

/* Gauss's rule may give a skew subcell another volume than its pieces have together. Those that shrink then pass their
   surplus to those that grow. */
static void ChangeVolumes(const TFSubgrid *subgrid, const TFLanes from[], const TFLanes to[], TFLanes q[])
{
  const PetscInt vars = subgrid->grid.vars;
  TFLanes pooled[TF_MAX_VARIABLES] = {0}, total = {0};

  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    const TFLanes surplus = TFSelect(from[s] - to[s] > TF_ROUND_OFF * to[s], from[s] - to[s], TFSplat(0));

    total += surplus;
    for (PetscInt v = 0; v < vars; v++) pooled[v] += surplus * q[s * vars + v];
  }
  for (PetscInt i = 0; TFAny(total > 0) && i < subgrid->size; i++) {
    const TFLanes gain = 1 - from[i / vars] / to[i / vars];

    q[i] = TFSelect((total > 0) & (gain > TF_ROUND_OFF), q[i] + gain * (pooled[i % vars] / total - q[i]), q[i]);
  }
}

/* A mean may hold a gas at the tension of the liquid beside it. A model that refits gives the gas room. */
static void RefitIfBad(TFModel model, PetscInt count, TFLanes q[])
{
  for (; TFModelRefits(model) && count > 0; count--, q += model->vars) {
    const TFMask bad = TFModelAnyBad(model, 1, model->vars, q, TF_SLACK);
    TFParcel parcels[TF_MAX_FLUIDS];
    TFLanes fitted[TF_MAX_VARIABLES];

    if (!TFAny(bad)) continue;
    TFCopy(model->vars, q, fitted);
    TFModelParcels(model, 1, model->vars, q, parcels);
    model->ops->refit(model, 1, parcels, fitted);
    for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(bad, fitted[v], q[v]);
  }
}

/* As after a step, fluids that come together at different pressures are squeezed to one. */
static void JoinChildren(Transfer *transfer)
{
  const TFSubgrid *subgrid = &transfer->flow->subgrid;
  const Generation *children = &transfer->old, *parent = &transfer->next;
  TFModel model = transfer->flow->model;
  TFParcel *parcels = (TFParcel *)transfer->parcels;

  AverageChildren(transfer, children, model->vars, children->q, parent->q);
  ChangeVolumes(subgrid, transfer->volumes, parent->volumes, parent->q);
  if (!TFModelRefits(model)) return;
  TFModelParcels(model, children->members * subgrid->subcells, model->vars, children->q, parcels);
  AverageChildren(transfer, children, model->fluids * TF_LANES_IN(TFParcel), transfer->parcels, transfer->means);
  model->ops->refit(model, subgrid->subcells, (TFParcel *)transfer->means, parent->q);
}

/* Where the slopes leave a subcell that is not admissible, the children copy their parent. */
static void SplitParent(Transfer *transfer)
{
  const TFSubgrid *subgrid = &transfer->flow->subgrid;
  const Generation *parent = &transfer->old, *children = &transfer->next;
  TFModel model = transfer->flow->model;
  TFMask flat = {0};

  for (PetscInt k = 0; k < children->members; k++)
    TFSplitSubcells(model, subgrid->grid, k, parent->q, subgrid->scratch, children->q + k * subgrid->size);
  AverageChildren(transfer, children, model->vars, children->q, transfer->means);
  ChangeVolumes(subgrid, parent->volumes, transfer->volumes, parent->q);
  for (int pass = 0; pass == 0 || (pass == 1 && TFAny(flat)); pass++) {
    TFLanes *q = children->q;

    for (PetscInt k = 0; k < children->members; k++)
      for (PetscInt p = 0; p < subgrid->subcells; p++)
        for (PetscInt v = 0, i = TFPointOfParent(model->dim, subgrid->grid.n, k, p) * model->vars; v < model->vars;
             v++, i++, q++)
          *q = pass ? TFSelect(flat, parent->q[i], *q) : parent->q[i] + (*q - transfer->means[i]);
    flat = TFModelAnyBad(model, children->members * subgrid->subcells, model->vars, children->q, TF_SLACK);
  }
}

static PetscErrorCode TransferSubcells(Transfer *transfer, const TFBatch *families)
{
  TFFlow flow = transfer->flow;
  TFSubgrid *subgrid = &flow->subgrid;
  TFElement *element = &flow->scheme->element;
  const Generation *next = &transfer->next;

  PetscFunctionBegin;
  LoadFamilies(transfer, families, PETSC_TRUE);
  if (next->members > 1) SplitParent(transfer);
  else JoinChildren(transfer);
  RefitIfBad(flow->model, next->members * subgrid->subcells, next->q);
  for (PetscInt k = 0; k < next->members; k++) {
    for (int l = 0; l < families->count; l++) PetscCall(TFPoolAdd(&flow->current.pool, next->cells[k].cell[l]));
    TFSubgridSelect(subgrid, &next->cells[k], 0);
    TFCopy(subgrid->size, next->q + k * subgrid->size, subgrid->averages);
    TFPoolStore(&flow->current.pool, &next->cells[k], 0, subgrid->size, subgrid->averages);
    TFSubgridReconstruct(subgrid, element->state);
    TFBatchStore(&next->cells[k], element->size, element->state, transfer->solution);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that gain a level, or those that lose one. */
static PetscErrorCode TransferFamilies(Transfer *transfer, int gain)
{
  const TFMesh *mesh = transfer->flow->mesh;
  PetscInt count = 0, roughCount = 0, *all, *rough;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(mesh->cells, &all, mesh->cells, &rough));
  for (PetscInt cell = 0; cell < mesh->cells; cell += TFCellsOfDescent(mesh, transfer->migration, cell))
    if (transfer->migration->gains[cell] == gain) all[count++] = cell;
  TF_FOR_BATCHES (families, all, count) {
    const TFMask lanes = TransferPolynomials(transfer, &families);

    for (int l = 0; l < families.count; l++)
      if (lanes[l]) rough[roughCount++] = families.cell[l];
  }
  TF_FOR_BATCHES (families, rough, roughCount) PetscCall(TransferSubcells(transfer, &families));
  PetscCall(PetscFree2(all, rough));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Unload(Transfer *transfer)
{
  TFFlow flow = transfer->flow;
  const Cargo *cargo = &transfer->cargo;
  const size_t size = flow->scheme->element.size, member = flow->subgrid.size + flow->subgrid.subcells,
               family = member << flow->mesh->dim;
  TFLanes *room;

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++) {
    const PetscInt source = transfer->migration->source[cell];

    if (transfer->migration->gains[cell]) continue;
    PetscCall(PetscArraycpy(transfer->solution + cell * size, cargo->nodal + source * size, size));
    if (!TFPoolHas(&cargo->troubled, source)) continue;
    PetscCall(TFPoolAdd(&flow->current.pool, cell));
    PetscCall(PetscArraycpy(TFPoolRecord(&flow->current.pool, cell), TFPoolRecord(&cargo->troubled, source),
                            cargo->troubled.size));
  }
  PetscCall(TFLanesCalloc(3 * family + member, &room));
  transfer->old.q = room;
  transfer->next.q = room + family;
  transfer->parcels = room + 2 * family;
  transfer->means = room + 3 * family;
  transfer->old.volumes = transfer->old.q + (flow->subgrid.size << flow->mesh->dim);
  transfer->next.volumes = transfer->next.q + (flow->subgrid.size << flow->mesh->dim);
  transfer->volumes = transfer->means + flow->subgrid.size;
  TFHalvesSetUp(&flow->scheme->element.basis, &transfer->halves);
  PetscCall(TransferFamilies(transfer, 1));
  PetscCall(TransferFamilies(transfer, -1));
  PetscCall(TFAlignedFree(&room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowFitVec(TFFlow flow, Vec U)
{
  Vec fitting;

  PetscFunctionBegin;
  PetscCall(DMCreateGlobalVector(flow->mesh->dm, &fitting));
  PetscCall(TFVecTakeOver(U, &fitting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowMigrate(TFFlow flow, TFMesh *mesh, const TFMigration *migration, PetscBool keep, Vec U)
{
  Transfer transfer = {.flow = flow, .migration = migration};

  PetscFunctionBegin;
  PetscCall(TFFlowMigrateCarried(flow, mesh, migration));
  if (keep) PetscCall(Ship(flow, migration, U, &transfer.cargo));
  PetscCall(TFFlowReplaceMesh(flow, mesh));
  PetscCall(TFFlowFitVec(flow, U));
  if (!keep) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayWrite(U, &transfer.solution));
  PetscCall(Unload(&transfer));
  PetscCall(VecRestoreArrayWrite(U, &transfer.solution));
  PetscCall(PetscFree(transfer.cargo.nodal));
  PetscCall(TFPoolDestroy(&transfer.cargo.troubled));
  PetscCall(TFPoolDestroy(&transfer.cargo.changing));
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}
