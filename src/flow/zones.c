/* The cells of the zones, and the states that they are drawn to. */
#include "flow/sampler.h"
#include "subcell/schemes/plic.h"

/* A wave of fewer subcells than this loses about 5 % of its height or more in five lengths. */
#define SUBCELLS_ALONG 24
/* The share by which the grid's depth may differ from that of the waves without a warning. */
#define DEPTH_MARGIN 0.05

static PetscInt PointsOfCell(TFFlow flow)
{
  return flow->scheme->element.nodes + flow->subgrid.subcells;
}

static const PetscReal *PlaceOfPoint(TFFlow flow, PetscInt p)
{
  const TFElement *element = &flow->scheme->element;

  return p < element->nodes ? element->metrics.xi[p] : flow->subgrid.metrics.xi[p - element->nodes];
}

static PetscReal SpongeAt(TFFlow flow, PetscReal t, const PetscReal x[3], char complaint[TF_MESSAGE_SIZE])
{
  TFZones *zones = flow->problem->zones;
  PetscReal rate;

  memcpy(zones->variables, (double[]){x[0], x[1], x[2], t}, sizeof zones->variables);
  rate = mupEval(zones->sponge.parser);
  if (!(rate >= 0 && rate < INFINITY) && !complaint[0])
    TFAppend(TF_MESSAGE_SIZE, complaint,
             "the rate must be finite and not negative, but is %g at the point (%s) and t = %g%s", rate,
             TFPoint(flow->mesh->dim, x), t, isnan(rate) ? TFColumnsExcuse((PetscObject)flow->problem) : "");
  return rate;
}

static PetscErrorCode FindCells(TFFlow flow, PetscReal t)
{
  const TFZones *zones = flow->problem->zones;
  TFPool *cells = &flow->relaxation.cells;
  char complaint[TF_MESSAGE_SIZE] = "";
  PetscReal *rates;

  PetscFunctionBegin;
  TFPoolClear(cells);
  PetscCall(PetscMalloc1(TF_LANES * cells->size, &rates));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFMask inside = {0};

    TFSchemeSelect(flow->scheme, &batch, 0);
    for (PetscInt p = 0; p < PointsOfCell(flow); p++) {
      TFLanes x[3];

      TFShapePosition(&flow->scheme->shape, PlaceOfPoint(flow, p), x);
      inside |= TFZoneRate(zones, TF_MAKE, x[0]) + TFZoneRate(zones, TF_ABSORB, x[0]) > 0;
      for (int l = 0; cells->size && l < batch.count; l++)
        if ((rates[l * cells->size + p] = SpongeAt(flow, t, (PetscReal[]){x[0][l], x[1][l], x[2][l]}, complaint)) > 0)
          inside[l] = -1;
    }
    for (int l = 0; l < batch.count; l++) {
      if (!inside[l]) continue;
      PetscCall(TFPoolAdd(cells, batch.cell[l]));
      PetscCall(PetscArraycpy(TFPoolRecord(cells, batch.cell[l]), rates + l * cells->size, cells->size));
    }
  }
  PetscCall(PetscFree(rates));
  PetscCall(TFBlameIfAny((PetscObject)flow->problem, zones->sponge.option, complaint));
  flow->relaxation.found = (PetscBool)(!zones->sponge.parser || !TFExpressionFindOtherVariable(&zones->sponge, "xyz"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Subcells take averages, as at the start, so that a flow at rest in its sponge stays so. */
static PetscErrorCode SampleTargets(TFFlow flow, PetscReal t)
{
  TFRelaxation *relaxation = &flow->relaxation;
  TFElement *element = &flow->scheme->element;
  TFSampler sampler = {.flow = flow, .t = TFProblemIsSteady(flow->problem) ? 0 : t};

  PetscFunctionBegin;
  if (!TFProblemIsSteady(flow->problem)) TFPoolClear(&relaxation->targets);
  TFPoolClear(&relaxation->list);
  for (const PetscInt *cell = relaxation->cells.cell; cell < relaxation->cells.cell + relaxation->cells.count; cell++) {
    if (!TFPoolHas(&relaxation->targets, *cell)) PetscCall(TFPoolAdd(&relaxation->list, *cell));
    PetscCall(TFPoolAdd(&relaxation->targets, *cell));
  }
  TF_FOR_BATCHES (batch, relaxation->list.cell, relaxation->list.count) {
    TFSubgridSelect(&flow->subgrid, &batch, 0);
    for (PetscInt i = 0; i < element->nodes; i++)
      PetscCall(TFSampleConserved(&sampler, element->metrics.xi[i], element->state + i * element->grid.vars));
    TFPoolStore(&relaxation->targets, &batch, 0, element->size, element->state);
    PetscCall(TFSamplerAverage(&sampler));
    TFPoolStore(&relaxation->targets, &batch, element->size, flow->subgrid.size, flow->subgrid.averages);
  }
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, sampler.complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowPrepareZones(TFFlow flow, PetscReal t)
{
  const TFRelaxation *relaxation = &flow->relaxation;
  const PetscBool found = relaxation->found;

  PetscFunctionBegin;
  if (!flow->problem->zones) PetscFunctionReturn(PETSC_SUCCESS);
  if (!found) PetscCall(FindCells(flow, t));
  if (flow->problem->zones->sponge.parser && (!found || !TFProblemIsSteady(flow->problem)))
    PetscCall(SampleTargets(flow, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the waves leave their zone: the size of the subcells at the surface, and the depth. A floor that is more than
   half a wave down does not matter. */
static PetscErrorCode CheckGrid(TFFlow flow)
{
  const TFZones *zones = flow->problem->zones;
  const PetscInt corners = 1 << flow->mesh->dim;
  PetscReal found[2] = {0}, *widest = found, *depth = found + 1;

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++) {
    PetscReal least[3] = {INFINITY, INFINITY, INFINITY}, most[3] = {-INFINITY, -INFINITY, -INFINITY}, x[3] = {0};

    for (PetscInt c = 0; c < corners; c++) {
      TFMeshPosition(flow->mesh, cell, (PetscReal[]){c & 1, c >> 1 & 1, c >> 2 & 1}, x);
      for (PetscInt d = 0; d < 3; d++) {
        least[d] = PetscMin(least[d], x[d]);
        most[d] = PetscMax(most[d], x[d]);
      }
    }
    if (least[0] >= zones->entry[TF_MAKE] || most[0] < zones->entry[TF_MAKE]) continue;
    *depth = PetscMax(*depth, zones->level - least[zones->up]);
    if (least[zones->up] <= zones->level && zones->level <= most[zones->up])
      *widest = PetscMax(*widest, PetscMax(most[0] - least[0], most[zones->up] - least[zones->up]) /
                                      ((PetscReal)flow->subgrid.grid.n * TFMeshCoarseness(flow->mesh, cell)));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPIU_REAL, MPI_MAX, flow->mesh->comm));
  if (SUBCELLS_ALONG * *widest > zones->waves.length)
    PetscCall(
        TFWarn((PetscObject)flow,
               "a wave is only %.3g times as long as a subcell is wide or high, and will fade; give it %d or more",
               zones->waves.length / *widest, SUBCELLS_ALONG));
  if (fabs(*depth - zones->waves.depth) > DEPTH_MARGIN * *depth &&
      2 * PetscMin(*depth, zones->waves.depth) < zones->waves.length)
    PetscCall(TFWarn((PetscObject)flow,
                     "-tf_wave_depth is %g, but the grid holds %g below the level where waves are made",
                     zones->waves.depth, *depth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFluids(TFFlow flow, const char option[])
{
  TFModel model = flow->model;
  const PetscInt water = model->fluids - 1;

  PetscFunctionBegin;
  TFCheckOption(flow, TFLimiterIsOn(flow->limiter), option, "a surface needs a limiter");
  TFCheckOption(flow, model->eos[water]->rho0 > model->eos[TF_AIR]->rho0, option,
                "takes phase 1 for the air and phase %d for the water, but that is not the denser", (int)water + 1);
  for (PetscInt k = 0; !model->caloric && k <= water; k += water)
    TFCheckOption(flow, model->eos[k]->ops->density, option,
                  "needs the density at a pressure, which the equation of state of phase %d does not give", (int)k + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetUpZones(TFFlow flow)
{
  TFRelaxation *relaxation = &flow->relaxation;
  const TFZones *zones = flow->problem->zones;
  const PetscInt cells = flow->mesh->cells;

  PetscFunctionBegin;
  PetscCall(TFFlowReleaseZones(flow));
  if (!zones) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFPoolCreate(cells, zones->sponge.parser ? PointsOfCell(flow) : 0, &relaxation->cells));
  PetscCall(TFPoolCreate(cells, PointsOfCell(flow) * flow->model->vars, &relaxation->targets));
  PetscCall(TFPoolCreate(cells, 0, &relaxation->list));
  PetscCall(TFLanesCalloc(flow->subgrid.subcells + flow->subgrid.size, &relaxation->work));
  if (TFZonesHave(zones, TF_ABSORB)) PetscCall(CheckFluids(flow, "-tf_wave_absorb"));
  if (!TFZonesHave(zones, TF_MAKE)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckFluids(flow, "-tf_wave_make"));
  if (!flow->adapt.meshes) PetscCall(CheckGrid(flow));
  PetscCall(TFWaveFieldCreate(&zones->waves, zones->stretch[TF_MAKE], &relaxation->field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReleaseZones(TFFlow flow)
{
  PetscFunctionBegin;
  PetscCall(TFPoolDestroy(&flow->relaxation.cells));
  PetscCall(TFPoolDestroy(&flow->relaxation.targets));
  PetscCall(TFPoolDestroy(&flow->relaxation.list));
  PetscCall(TFWaveFieldDestroy(&flow->relaxation.field));
  PetscCall(TFAlignedFree(&flow->relaxation.work));
  flow->relaxation = (TFRelaxation){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The share of a point's volume under a plane surface that lies `above` its centre. `thickness` is what that volume
   spans across the plane. */
static TFLanes WetShare(PetscInt dim, const TFZonePoint *point, TFLanes above, TFLanes slope, TFLanes *thickness)
{
  TFLanes total = {0}, wide = TFSplat(TF_TINY), narrow;

  for (PetscInt axis = 0; axis < dim; axis++) {
    const TFLanes span = TFAbs(point->rise[axis][1] - slope * point->rise[axis][0]);

    total += span * span;
    wide = TFMax(span, wide);
  }
  narrow = TFClamp(TFSqrt(TFMax(total - wide * wide, TFSplat(0))), wide) + TF_FAINT * wide;
  *thickness = wide;
  return TFSelect(2 * TFAbs(above) < narrow + wide,
                  TFShareOfSquare((TFSquare){narrow, wide, 1 / narrow, 1 / wide}, above + 0.5 * (narrow + wide)),
                  TFSelect(above > 0, TFSplat(1), TFSplat(0)));
}

/* A fluid with an energy keeps its density where it has one. */
static void SetFluids(TFModel model, TFLanes wet, TFStates *state)
{
  const TFFields *fields = model->fields;
  const PetscInt water = model->fluids - 1;
  TFLanes p = {0}, alpha[TF_MAX_FLUIDS], masses[TF_MAX_FLUIDS];

  for (PetscInt k = 0; k <= water; k++) {
    alpha[k] = TFFractions(fields, state, k);
    masses[k] = alpha[k] * TFValues(state, fields->of[k].rho);
    p += alpha[k] * TFValues(state, fields->of[k].p);
  }
  for (PetscInt k = 0; k <= water; k++) {
    TFLanes *rho = &TFValues(state, fields->of[k].rho);

    if (model->caloric) *rho = TFSelect(alpha[k] > TF_THIN, *rho, TFSplat(model->eos[k]->rho0));
    else if (k == 0 || k == water) *rho = TFReciprocal(TFSpecificAt(model, k, masses, p).volume);
    TFValues(state, fields->of[k].p) = p;
    if (k < water) TFValues(state, fields->of[k].alpha) = k ? TFSplat(0) : 1 - wet;
  }
}

/* The air is at rest, so all fluids move as the centre of mass. */
void TFFlowFindWaves(TFFlow flow, const TFZonePoint *point, TFMask made, TFStates *state)
{
  const TFZones *zones = flow->problem->zones;
  const TFWaveField *field = &flow->relaxation.field;
  const TFFields *fields = flow->model->fields;
  const TFLanes height = point->x[zones->up] - zones->level;
  TFLanes rise = {0}, slope = {0}, u[3] = {0}, wet, thickness, water;

  for (int l = 0; l < TF_LANES; l++) {
    PetscReal surface[2];

    if (!made[l]) continue;
    TFWaveFieldSurface(field, point->x[0][l], surface);
    rise[l] = surface[0];
    slope[l] = surface[1];
  }
  wet = WetShare(flow->mesh->dim, point, rise - height, slope, &thickness);
  for (int l = 0; l < TF_LANES; l++) {
    PetscReal velocity[2];

    if (!made[l] || wet[l] == 0) continue;
    TFWaveFieldVelocity(field, point->x[0][l], rise[l],
                        zones->waves.depth + height[l] - 0.5 * (1 - wet[l]) * thickness[l], velocity);
    u[0][l] = velocity[0];
    u[zones->up][l] = velocity[1];
  }
  SetFluids(flow->model, wet, state);
  water = wet * TFValues(state, fields->of[fields->fluids - 1].rho);
  water /= water + (1 - wet) * TFValues(state, fields->of[TF_AIR].rho);
  for (PetscInt k = 0; k < fields->fluids; k++)
    for (PetscInt d = 0; d < 3; d++) TFValues(state, fields->of[k].u + d) = water * u[d];
}
