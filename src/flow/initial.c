/* The problem's state as a solution: interpolated where it is smooth, and as subcell averages where it jumps. */
#include "flow/sampler.h"

/* A polynomial that misses the state by this share of its range in the cell, beyond the floor, spans a jump. */
#define MISS_OF_RANGE 0.1

PetscErrorCode TFFlowChooseReferenceDensities(TFFlow flow)
{
  const TFMetrics *metrics = &flow->scheme->element.metrics;
  TFEOS *eos = flow->model->eos;
  TFSampler sampler = {.flow = flow};
  PetscReal largest[2] = {0};

  PetscFunctionBegin;
  if (eos[0]->rho0 > 0 && eos[1]->rho0 > 0) PetscFunctionReturn(PETSC_SUCCESS);
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSchemeSelect(flow->scheme, &batch, 0);
    for (PetscInt p = 0; p < metrics->points; p++) {
      TFStates states;

      PetscCall(TFSampleStates(&sampler, metrics->xi[p], &states));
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
static PetscErrorCode FindJumps(TFSampler *sampler, const TFLanes nodal[], TFMask *cut)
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
    line[i] = TF_INSET + (1 - 2 * TF_INSET) * (PetscReal)i / (PetscReal)(m - 1);
    TFLagrangeValues(n, element->basis.nodes, line[i], interpolate + i * n);
  }
  TFResample(element->grid, m, interpolate, nodal, subgrid->scratch, subgrid->averages);
  TFCopy(vars, nodal, least);
  TFCopy(vars, nodal, most);
  for (PetscInt p = 0; p < subgrid->subcells; p++) {
    PetscReal xi[3];

    TFGridPoint(model->dim, m, line, p, xi);
    PetscCall(TFSampleConserved(sampler, xi, q));
    for (PetscInt v = 0; v < vars; v++) {
      least[v] = p ? TFMin(q[v], least[v]) : q[v];
      most[v] = p ? TFMax(q[v], most[v]) : q[v];
      miss[v] = TFMax(TFAbs(q[v] - subgrid->averages[p * vars + v]), miss[v]);
    }
  }
  for (PetscInt v = 0; v < vars; v++) q[v] = 0.5 * (least[v] + most[v]);
  model->ops->scales(model, q, scales);
  for (PetscInt v = 0; v < vars; v++)
    *cut |= miss[v] > MISS_OF_RANGE * (most[v] - least[v]) + TF_MISS_FLOOR * scales[v];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(TFSampler *sampler, PetscReal solution[])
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
      PetscCall(TFSampleConserved(sampler, element->metrics.xi[i], element->state + i * element->grid.vars));
    TFBatchStore(&batch, element->size, element->state, solution);
    if (flow->detector.bounded) PetscCall(FindJumps(sampler, element->state, &cut));
    for (int l = 0; l < batch.count; l++)
      if (cut[l]) PetscCall(TFPoolAdd(troubled, batch.cell[l]));
  }
  TF_FOR_BATCHES (batch, troubled->cell, sampler->complaint[0] ? 0 : troubled->count) {
    TFSubgridSelect(&flow->subgrid, &batch, 0);
    PetscCall(TFSamplerAverage(sampler));
    TFPoolStore(troubled, &batch, 0, flow->subgrid.size, flow->subgrid.averages);
    TFSubgridReconstruct(&flow->subgrid, element->state);
    TFBatchStore(&batch, element->size, element->state, solution);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetSolutionFromProblem(TFFlow flow, PetscReal t, Vec U)
{
  TFSampler sampler = {.flow = flow, .t = t};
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
