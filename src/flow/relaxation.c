/* Draws the cells of the zones towards their states, and tells the budgets what that has added. */
#include "dg/boundary_fluxes.h"
#include "flow/quadrature.h"

/* The nodes or the subcells of the selected batch. */
typedef struct {
  PetscBool subcells;
  const TFMetrics *metrics;
  TFLanes *q;
  const TFLanes *pressures;            /* if they were solved for */
  const TFLanes *rates, *targets;      /* of the sponge */
  TFLanes mass[TF_MAX_FLUIDS], energy; /* what the cells have gained */
} Points;

static TFLanes VolumeOf(TFFlow flow, const Points *points, PetscInt p)
{
  const TFSubgrid *subgrid = &flow->subgrid;

  if (points->subcells)
    return TFMeasure(flow, TFSplat(1)) * subgrid->jacobian[p] * subgrid->ring[p] / (PetscReal)subgrid->subcells;
  return TFMeasure(flow, points->metrics->position[3 * p]) * flow->scheme->element.weights[p] *
         points->metrics->jacobian[p];
}

static void Describe(TFModel model, const Points *points, PetscInt p, TFQuadraturePoint *own)
{
  own->q = points->q + p * model->vars;
  if (points->pressures) own->unfitted = TFStatesAtPressure(model, own->q, points->pressures[p], &own->state);
  else model->ops->tostates(model, 1, own->q, &own->state);
}

/* Takes a point the share of the way that a rate does in the step. The energy is convex, so the point gains at most
   that share of the difference. */
static void Draw(TFFlow flow, TFLanes rate, const TFQuadraturePoint *own, const TFQuadraturePoint *target, PetscInt p,
                 Points *points)
{
  TFModel model = flow->model;
  TFLanes *q = points->q + p * model->vars, share = {0};

  for (int l = 0; l < TF_LANES; l++) share[l] = -expm1(-rate[l] * flow->scheme->dt);
  if (flow->scheme->budgeting) {
    TFThermo thermo[TF_MAX_FLUIDS];
    const TFLanes weight = share * VolumeOf(flow, points, p);
    const TFLanes potential = TFPotentialAt(flow->scheme, points->metrics->position + 3 * p);
    TFLanes gain = TFEnergyAt(model, target, thermo) - TFEnergyAt(model, own, thermo);

    gain += potential * (TFModelDensity(model, target->q) - TFModelDensity(model, q));
    for (PetscInt k = 0; k < model->fluids; k++)
      if (model->mass[k] >= 0) points->mass[k] += weight * (target->q[model->mass[k]] - q[model->mass[k]]);
    points->energy += weight * gain;
  }
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(rate > 0, q[v] + share * (target->q[v] - q[v]), q[v]);
}

static void MeasurePoint(TFFlow flow, const Points *points, PetscInt p, TFZonePoint *point)
{
  const TFShape *shape = &flow->scheme->shape;

  point->x = points->metrics->position + 3 * p;
  for (PetscInt axis = 0; points->subcells && (!p || !shape->aligned) && axis < shape->dim; axis++) {
    TFLanes tangent[3];

    TFShapeTangent(shape, axis, points->metrics->xi[p], tangent);
    point->rise[axis][0] = tangent[0] / (PetscReal)points->metrics->n;
    point->rise[axis][1] = tangent[flow->problem->zones->up] / (PetscReal)points->metrics->n;
  }
}

static void RelaxPoints(TFFlow flow, Points *points)
{
  const TFZones *zones = flow->problem->zones;
  TFModel model = flow->model;
  TFQuadraturePoint own = {0}, target = {0};
  TFZonePoint point = {0};

  for (PetscInt p = 0; p < points->metrics->points; p++) {
    const TFLanes x = points->metrics->position[3 * p], making = TFZoneRate(zones, TF_MAKE, x);
    const TFLanes rate = making + TFZoneRate(zones, TF_ABSORB, x);
    TFLanes waves[TF_MAX_VARIABLES];

    MeasurePoint(flow, points, p, &point);
    if (TFAny(rate > 0)) {
      Describe(model, points, p, &own);
      target.state = own.state;
      TFFlowFindWaves(flow, &point, making > 0, &target.state);
      model->ops->toconserved(model, 1, &target.state, waves);
      target.q = waves;
      Draw(flow, rate, &own, &target, p, points);
    }
    if (!points->rates || !TFAny(points->rates[p] > 0)) continue;
    target.q = points->targets + p * model->vars;
    if (flow->scheme->budgeting) {
      Describe(model, points, p, &own);
      model->ops->tostates(model, 1, target.q, &target.state);
    }
    Draw(flow, points->rates[p], &own, &target, p, points);
  }
}

/* For the selected batch, whose values are in q. */
static void Relax(TFFlow flow, const TFBatch *batch, Points *points)
{
  const TFRelaxation *relaxation = &flow->relaxation;
  const PetscInt first = points->subcells ? flow->scheme->element.nodes : 0, vars = flow->model->vars;
  TFMetrics *metrics = points->subcells ? &flow->subgrid.metrics : &flow->scheme->element.metrics;

  TFMetricsUpdate(metrics, &flow->scheme->shape, TF_VOLUME | TF_POSITIONS);
  points->metrics = metrics;
  if (relaxation->cells.size) {
    TFPoolLoad(&relaxation->cells, batch, first, metrics->points, relaxation->work);
    TFPoolLoad(&relaxation->targets, batch, first * vars, metrics->points * vars, relaxation->work + metrics->points);
    points->rates = relaxation->work;
    points->targets = relaxation->work + metrics->points;
  }
  RelaxPoints(flow, points);
}

/* The budgets count what leaves. */
static void Tally(TFFlow flow, const Points *points, int lane)
{
  TFCrossed *crossed = &flow->watch.crossed;

  for (PetscInt k = 0; k < flow->model->fluids; k++) crossed->mass[k] -= points->mass[k][lane];
  crossed->energy -= points->energy[lane];
}

/* The lanes that the surface of the waves, or that of still water, may cross. */
static TFMask MayHoldSurface(TFFlow flow)
{
  const TFZones *zones = flow->problem->zones;
  TFLanes least = TFSplat(INFINITY), most = -least, x[3];
  TFMask inside = {0};

  for (int c = 0; c < 1 << flow->mesh->dim; c++) {
    TFShapePosition(&flow->scheme->shape, (PetscReal[]){c & 1, c >> 1 & 1, c >> 2 & 1}, x);
    least = TFMin(x[zones->up], least);
    most = TFMax(x[zones->up], most);
    inside |= TFZoneRate(zones, TF_MAKE, x[0]) + TFZoneRate(zones, TF_ABSORB, x[0]) > 0;
  }
  return inside & (least <= zones->level + zones->waves.crest) & (most >= zones->level + zones->waves.trough);
}

/* A cell that a surface may enter, or whose polynomial would not be admissible, goes on subcells instead. */
static PetscErrorCode RelaxPolynomials(TFFlow flow, const TFBatch *batch, PetscReal solution[])
{
  TFElement *element = &flow->scheme->element;
  TFSubgrid *subgrid = &flow->subgrid;
  Points points = {.q = element->state};
  TFMask troubled;

  PetscFunctionBegin;
  TFSubgridSelect(subgrid, batch, 0);
  TFBatchLoad(batch, element->size, solution, element->state);
  Relax(flow, batch, &points);
  troubled = MayHoldSurface(flow) | TFDetectorNotePolynomial(&flow->detector, batch, element->state, TF_SLACK);
  if (!TFLimiterIsOn(flow->limiter)) troubled = (TFMask){0};
  if (TFAny(troubled)) {
    TFBatchLoad(batch, element->size, solution, element->partial);
    TFSubgridProject(subgrid, element->partial);
  }
  TFBatchStore(batch, element->size, element->state, solution);
  for (int l = 0; l < batch->count; l++) {
    if (!troubled[l]) {
      Tally(flow, &points, l);
      continue;
    }
    PetscCall(TFPoolAdd(&flow->current.pool, batch->cell[l]));
    for (PetscInt i = 0; i < subgrid->size; i++)
      TFPoolRecord(&flow->current.pool, batch->cell[l])[i] = subgrid->averages[i][l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RelaxSubcells(TFFlow flow, const TFBatch *batch, PetscReal solution[])
{
  TFElement *element = &flow->scheme->element;
  TFSubgrid *subgrid = &flow->subgrid;
  TFPool *pool = &flow->current.pool;
  Points points = {.subcells = PETSC_TRUE, .q = subgrid->averages};

  TFSubgridSelect(subgrid, batch, 0);
  TFPoolLoad(pool, batch, 0, subgrid->size, subgrid->averages);
  if (flow->allmach) {
    TFPoolLoad(pool, batch, subgrid->size, subgrid->subcells, subgrid->weighted);
    points.pressures = subgrid->weighted;
  }
  Relax(flow, batch, &points);
  for (int l = 0; l < batch->count; l++) Tally(flow, &points, l);
  TFPoolStore(pool, batch, 0, subgrid->size, subgrid->averages);
  if (!flow->allmach) TFDetectorNoteAverages(&flow->detector, batch);
  TFSubgridReconstruct(subgrid, element->state);
  TFBatchStore(batch, element->size, element->state, solution);
}

PetscErrorCode TFFlowRelax(TFFlow flow, PetscReal solution[], PetscReal *fastest)
{
  TFRelaxation *relaxation = &flow->relaxation;
  const TFPool *cells = &relaxation->cells;
  const PetscReal dt = flow->scheme->dt;

  PetscFunctionBegin;
  if (relaxation->field.waves) TFWaveFieldSetTime(&relaxation->field, flow->scheme->t + dt, flow->allmach ? dt / 2 : 0);
  for (int troubled = 0; troubled < 2; troubled++) {
    TFPoolClear(&relaxation->list);
    for (PetscInt i = 0; i < cells->count; i++)
      if ((int)TFPoolHas(&flow->current.pool, cells->cell[i]) == troubled)
        PetscCall(TFPoolAdd(&relaxation->list, cells->cell[i]));
    TF_FOR_BATCHES (batch, relaxation->list.cell, relaxation->list.count) {
      if (troubled) RelaxSubcells(flow, &batch, solution);
      else PetscCall(RelaxPolynomials(flow, &batch, solution));
    }
  }
  if (flow->allmach) PetscFunctionReturn(PETSC_SUCCESS);
  *fastest = TFDetectorFastest(&flow->detector);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fastest, 1, MPIU_REAL, MPI_MAX, flow->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
