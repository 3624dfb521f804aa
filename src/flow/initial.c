/* The problem's state as a solution: interpolated where it is smooth, and as subcell averages where it jumps. */
#include "flow/flow.h"

/* Points keep this far inside a cell or box, so that a jump on its face does not count as inside it. */
#define INSET 1e-9
/* A polynomial that misses the state by this share of its range in the cell, beyond the floor, spans a jump. */
#define MISS_OF_RANGE 0.1
#define MISS_FLOOR    1e-4

typedef struct {
  TFFlow flow;
  PetscReal t;
  char complaint[TF_MESSAGE_SIZE];
} Sampler;

static PetscErrorCode StatesAt(Sampler *sampler, const PetscReal xi[3], TFStates *states)
{
  TFState state[TF_LANES];
  const PetscReal *records[TF_LANES];
  TFLanes x[3];

  PetscFunctionBeginHot;
  TFShapePosition(&sampler->flow->scheme->shape, xi, x);
  for (int l = 0; l < TF_LANES; l++) {
    PetscCall(TFProblemEvaluate(sampler->flow->problem, sampler->t, (PetscReal[]){x[0][l], x[1][l], x[2][l]}, &state[l],
                                sampler->complaint));
    records[l] = (const PetscReal *)&state[l];
  }
  TFGather(TF_STATE_SIZE, records, (TFLanes *)states);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The conserved variables at one point of each cell of the selected batch. */
static PetscErrorCode Sample(Sampler *sampler, const PetscReal xi[3], TFLanes q[])
{
  TFStates states;

  PetscFunctionBeginHot;
  PetscCall(StatesAt(sampler, xi, &states));
  sampler->flow->model->ops->toconserved(sampler->flow->model, 1, &states, q);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowChooseReferenceDensities(TFFlow flow)
{
  const TFMetrics *metrics = &flow->scheme->element.metrics;
  TFEOS *eos = flow->model->eos;
  Sampler sampler = {.flow = flow};
  PetscReal largest[2] = {0};

  PetscFunctionBegin;
  if (eos[0]->rho0 > 0 && eos[1]->rho0 > 0) PetscFunctionReturn(PETSC_SUCCESS);
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSchemeSelect(flow->scheme, &batch, 0);
    for (PetscInt p = 0; p < metrics->points; p++) {
      TFStates states;

      PetscCall(StatesAt(&sampler, metrics->xi[p], &states));
      for (int l = 0; l < batch.count; l++) {
        largest[0] = PetscMax(largest[0], states.rho1[l]);
        largest[1] = PetscMax(largest[1], states.rho2[l]);
      }
    }
  }
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, sampler.complaint));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, flow->mesh->comm));
  for (int k = 0; k < 2; k++)
    if (eos[k]->rho0 == 0) eos[k]->rho0 = largest[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lanes in which the interpolating polynomial is not admissible, or misses the state on a grid that reaches the
   cell's corners. */
static PetscErrorCode FindJumps(Sampler *sampler, const TFLanes nodal[], TFMask *cut)
{
  TFSubgrid *subgrid = &sampler->flow->subgrid;
  const TFElement *element = &sampler->flow->scheme->element;
  TFModel model = element->model;
  const PetscInt m = subgrid->grid.n, n = element->grid.n, vars = model->vars;
  PetscReal line[TF_MAX_SUBCELLS], interpolate[TF_MAX_SUBCELLS * TF_MAX_NODES];
  TFLanes least[TF_MAX_VARIABLES], most[TF_MAX_VARIABLES], miss[TF_MAX_VARIABLES] = {0}, q[TF_MAX_VARIABLES],
                                                           scales[TF_MAX_VARIABLES];

  PetscFunctionBeginHot;
  TFSubgridProject(subgrid, nodal);
  *cut = TFModelAnyBad(model, subgrid->subcells, vars, subgrid->averages, TF_SLACK);
  for (PetscInt i = 0; i < m; i++) {
    line[i] = INSET + (1 - 2 * INSET) * (PetscReal)i / (PetscReal)(m - 1);
    TFLagrangeValues(n, element->basis.nodes, line[i], interpolate + i * n);
  }
  TFResample(element->grid, m, interpolate, nodal, subgrid->scratch, subgrid->averages);
  TFCopy(vars, nodal, least);
  TFCopy(vars, nodal, most);
  for (PetscInt p = 0; p < subgrid->subcells; p++) {
    PetscReal xi[3];

    TFGridPoint(model->dim, m, line, p, xi);
    PetscCall(Sample(sampler, xi, q));
    for (PetscInt v = 0; v < vars; v++) {
      least[v] = p ? TFMin(q[v], least[v]) : q[v];
      most[v] = p ? TFMax(q[v], most[v]) : q[v];
      miss[v] = TFMax(TFAbs(q[v] - subgrid->averages[p * vars + v]), miss[v]);
    }
  }
  for (PetscInt v = 0; v < vars; v++) q[v] = 0.5 * (least[v] + most[v]);
  model->ops->scales(model, q, scales);
  for (PetscInt v = 0; v < vars; v++) *cut |= miss[v] > MISS_OF_RANGE * (most[v] - least[v]) + MISS_FLOOR * scales[v];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cube in reference coordinates, and the integrals of the state and of 1 over the part of it that is done. */
typedef struct {
  PetscReal origin[3], size;
} Box;

typedef struct {
  TFLanes q[TF_MAX_VARIABLES], volume;
} Integral;

static const PetscReal *PointOfBox(PetscInt dim, const Box *box, PetscReal fromFace, PetscInt corner, PetscReal xi[3])
{
  for (PetscInt d = 0; d < 3; d++)
    xi[d] = d < dim ? box->origin[d] + box->size * (corner >> d & 1 ? 1 - fromFace : fromFace) : 0;
  return xi;
}

/* The lanes in which the state at the centre of a box is far from the mean of its corners. */
static PetscErrorCode FindRoughness(Sampler *sampler, const Box *box, TFMask *rough)
{
  TFModel model = sampler->flow->model;
  const PetscInt corners = 1 << model->dim;
  TFLanes excess[TF_MAX_VARIABLES], scales[TF_MAX_VARIABLES], q[TF_MAX_VARIABLES];
  PetscReal xi[3];

  PetscFunctionBeginHot;
  PetscCall(Sample(sampler, PointOfBox(model->dim, box, 0.5, 0, xi), excess));
  model->ops->scales(model, excess, scales);
  for (PetscInt m = 0; m < corners; m++) {
    PetscCall(Sample(sampler, PointOfBox(model->dim, box, INSET, m, xi), q));
    for (PetscInt v = 0; v < model->vars; v++) excess[v] -= q[v] / (PetscReal)corners;
  }
  *rough = (TFMask){0};
  for (PetscInt v = 0; v < model->vars; v++) *rough |= TFAbs(excess[v]) > MISS_FLOOR * scales[v];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two-point Gauss rule, on boxes that are halved where the state is rough. */
static PetscErrorCode IntegrateBox(Sampler *sampler, const Box *box, int halvings, TFMask lanes, Integral *integral)
{
  const TFShape *shape = &sampler->flow->scheme->shape;
  const PetscInt dim = shape->dim;
  TFMask rough = {0};

  PetscFunctionBeginHot;
  if (halvings) PetscCall(FindRoughness(sampler, box, &rough));
  for (PetscInt m = 0; m < 1 << dim; m++) {
    Box half = {.size = box->size / 2};
    TFLanes q[TF_MAX_VARIABLES], weight;
    TFNormal axes[3];
    PetscReal xi[3];

    for (PetscInt d = 0; d < dim; d++) half.origin[d] = box->origin[d] + (PetscReal)(m >> d & 1) * half.size;
    if (TFAny(lanes & rough)) PetscCall(IntegrateBox(sampler, &half, halvings - 1, lanes & rough, integral));
    if (!TFAny(lanes & ~rough)) continue;
    PetscCall(Sample(sampler, PointOfBox(dim, box, 0.21132486540518713, m, xi), q));
    TFShapeAxes(shape, xi, axes, &weight);
    weight = TFSelect(lanes & ~rough, weight * pow(box->size, (double)dim), TFSplat(0));
    integral->volume += weight;
    for (PetscInt v = 0; v < sampler->flow->model->vars; v++) integral->q[v] += weight * q[v];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AverageOverSubcells(Sampler *sampler)
{
  static const int halvings[3] = {36, 5, 2}; /* by dimension: the work grows like the area of the jump */
  TFSubgrid *subgrid = &sampler->flow->subgrid;
  const PetscInt vars = subgrid->grid.vars;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    Box box = {.size = 1 / (PetscReal)subgrid->grid.n};
    Integral integral = {0};

    for (PetscInt d = 0; d < subgrid->grid.dim; d++) box.origin[d] = subgrid->metrics.xi[s][d] - box.size / 2;
    PetscCall(IntegrateBox(sampler, &box, halvings[subgrid->grid.dim - 1], ~(TFMask){0}, &integral));
    for (PetscInt v = 0; v < vars; v++) subgrid->averages[s * vars + v] = integral.q[v] / integral.volume;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(Sampler *sampler, PetscReal solution[])
{
  TFFlow flow = sampler->flow;
  TFElement *element = &flow->scheme->element;
  TFPool *troubled = &flow->current.pool;

  PetscFunctionBegin;
  TFPoolClear(troubled);
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFMask cut = flow->limiter->always ? ~(TFMask){0} : (TFMask){0};

    TFSubgridSelect(&flow->subgrid, &batch, 0);
    for (PetscInt i = 0; i < element->nodes; i++)
      PetscCall(Sample(sampler, element->metrics.xi[i], element->state + i * element->grid.vars));
    TFBatchStore(&batch, element->size, element->state, solution);
    if (flow->detector.bounded) PetscCall(FindJumps(sampler, element->state, &cut));
    for (int l = 0; l < batch.count; l++)
      if (cut[l]) PetscCall(TFPoolAdd(troubled, batch.cell[l]));
  }
  TF_FOR_BATCHES (batch, troubled->cell, sampler->complaint[0] ? 0 : troubled->count) {
    TFSubgridSelect(&flow->subgrid, &batch, 0);
    PetscCall(AverageOverSubcells(sampler));
    TFPoolStore(troubled, &batch, 0, flow->subgrid.size, flow->subgrid.averages);
    TFSubgridReconstruct(&flow->subgrid, element->state);
    TFBatchStore(&batch, element->size, element->state, solution);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetSolutionFromProblem(TFFlow flow, PetscReal t, Vec U)
{
  Sampler sampler = {.flow = flow, .t = t};
  PetscReal *solution;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  PetscCall(VecGetArrayWrite(U, &solution));
  PetscCall(Fill(&sampler, solution));
  PetscCall(VecRestoreArrayWrite(U, &solution));
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, sampler.complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowCreateSolution(TFFlow flow, Vec *U)
{
  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  PetscCall(DMCreateGlobalVector(flow->mesh->dm, U));
  PetscCall(PetscObjectSetName((PetscObject)*U, "solution"));
  PetscCall(TFFlowSetSolutionFromProblem(flow, 0, *U));
  PetscFunctionReturn(PETSC_SUCCESS);
}
