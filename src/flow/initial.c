/* The problem's state as a solution: interpolated where it is smooth, and as subcell averages where it jumps. */
#include "flow/sampler.h"

PetscErrorCode TFFlowChooseReferenceDensities(TFFlow flow)
{
  const TFMetrics *metrics = &flow->scheme->element.metrics;
  TFEOS *eos = flow->model->eos;
  TFSampler sampler = {.flow = flow};
  const TFFields *fields = flow->model->fields;
  PetscReal largest[2][TF_MAX_FLUIDS] = {0}; /* anywhere, and where the fluid is present */
  PetscInt unknown = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < fields->fluids; k++) unknown += !(eos[k]->rho0 > 0);
  if (!unknown) PetscFunctionReturn(PETSC_SUCCESS);
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSchemeSelect(flow->scheme, &batch, 0);
    for (PetscInt p = 0; p < metrics->points; p++) {
      TFStates states;

      PetscCall(TFSampleStates(&sampler, metrics->xi[p], &states));
      for (int l = 0; l < batch.count; l++)
        for (PetscInt k = 0; k < fields->fluids; k++)
          for (int i = 0; i <= (flow->model->caloric && TFFractions(fields, &states, k)[l] > TF_THIN); i++)
            largest[i][k] = PetscMax(largest[i][k], TFValues(&states, fields->of[k].rho)[l]);
    }
  }
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, sampler.complaint));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2 * TF_MAX_FLUIDS, MPIU_REAL, MPI_MAX, flow->mesh->comm));
  for (PetscInt k = 0; k < fields->fluids; k++)
    if (eos[k]->rho0 == 0) eos[k]->rho0 = largest[largest[1][k] > 0][k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A weak shock in a liquid is far below the scale of its variables. The contact form takes that for a jump too, if the
   polynomial misses it by more than it would a smooth tail. */
static TFMask IsMissed(TFModel model, TFLanes miss, TFLanes range, TFLanes scale)
{
  const TFMask missed = miss > TF_MISS_OF_RANGE * range + TF_SHARE_OF_SCALE * scale;

  if (model->form == TF_PLAIN_FORM) return missed;
  return missed | ((miss > 2 * TF_MISS_OF_RANGE * range) & (range > TF_FAINT * scale));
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
  for (PetscInt v = 0; v < vars; v++) *cut |= IsMissed(model, miss[v], most[v] - least[v], scales[v]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(TFSampler *sampler, PetscReal solution[])
{
  TFFlow flow = sampler->flow;
  TFElement *element = &flow->scheme->element;
  TFPool *troubled = &flow->current.pool;

  PetscFunctionBegin;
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

/* The lanes in which a polynomial is not admissible, or misses the given averages over its subcells. */
static TFMask MissesAverages(TFSubgrid *subgrid, const TFLanes nodal[], const TFLanes given[])
{
  const TFElement *element = &subgrid->scheme->element;
  TFModel model = element->model;
  TFLanes least[TF_MAX_VARIABLES], most[TF_MAX_VARIABLES], middle[TF_MAX_VARIABLES], scales[TF_MAX_VARIABLES];
  TFMask cut = TFModelAnyBad(model, element->nodes, model->vars, nodal, TF_SLACK);

  TFSubgridProject(subgrid, nodal);
  cut |= TFModelAnyBad(model, subgrid->subcells, model->vars, subgrid->averages, TF_SLACK);
  TFRangeOfPoints(subgrid->subcells, model->vars, given, least, most);
  for (PetscInt v = 0; v < model->vars; v++) middle[v] = 0.5 * (least[v] + most[v]);
  model->ops->scales(model, middle, scales);
  for (PetscInt i = 0, v = 0; i < subgrid->size; v = ++i % model->vars)
    cut |= IsMissed(model, TFAbs(subgrid->averages[i] - given[i]), most[v] - least[v], scales[v]);
  return cut;
}

/* For a problem that knows each cell's polynomial and averages itself. */
static PetscErrorCode FillByProjection(TFFlow flow, PetscReal solution[])
{
  TFElement *element = &flow->scheme->element;
  TFSubgrid *subgrid = &flow->subgrid;
  TFPool *troubled = &flow->current.pool;
  PetscReal *averages;
  TFLanes *given;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(TF_LANES * subgrid->size, &averages));
  PetscCall(TFLanesCalloc(subgrid->size, &given));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    const TFBatch inOrder = TFBatchAt(NULL, batch.count, 0);
    PetscBool rough[TF_LANES];
    TFMask misses;

    for (int l = 0; l < batch.count; l++)
      PetscCall(flow->problem->ops->project(flow->problem, batch.cell[l],
                                            solution + (size_t)batch.cell[l] * element->size,
                                            averages + l * subgrid->size, &rough[l]));
    TFSubgridSelect(subgrid, &batch, 0);
    TFBatchLoad(&batch, element->size, solution, element->state);
    TFBatchLoad(&inOrder, subgrid->size, averages, given);
    misses = MissesAverages(subgrid, element->state, given);
    for (int l = 0; TFLimiterIsOn(flow->limiter) && l < batch.count; l++) {
      if (!misses[l] && !rough[l] && !flow->limiter->always) continue;
      PetscCall(TFPoolAdd(troubled, batch.cell[l]));
      PetscCall(PetscArraycpy(TFPoolRecord(troubled, batch.cell[l]), averages + l * subgrid->size, subgrid->size));
    }
  }
  TF_FOR_BATCHES (batch, troubled->cell, troubled->count) {
    TFSubgridSelect(subgrid, &batch, 0);
    TFPoolLoad(troubled, &batch, 0, subgrid->size, subgrid->averages);
    TFSubgridReconstruct(subgrid, element->state);
    TFBatchStore(&batch, element->size, element->state, solution);
  }
  PetscCall(TFAlignedFree(&given));
  PetscCall(PetscFree(averages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank has read only the part of a problem's file that its cells needed then. */
static PetscErrorCode FillVec(TFSampler *sampler, Vec U)
{
  TFFlow flow = sampler->flow;
  PetscReal *solution;

  PetscFunctionBegin;
  if (flow->problem->file && flow->adapt.ofProblem != flow->adapt.meshes) PetscCall(TFProblemSetUp(flow->problem));
  flow->adapt.ofProblem = flow->adapt.meshes;
  TFPoolReset(&flow->current.pool, flow->subgrid.size);
  flow->trusted = PETSC_FALSE;
  PetscCall(VecGetArrayWrite(U, &solution));
  PetscCall(flow->problem->ops->project && !TFProblemHasShock(flow->problem) ? FillByProjection(flow, solution)
                                                                             : Fill(sampler, solution));
  PetscCall(VecRestoreArrayWrite(U, &solution));
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscCall(TFModelSetTime(flow->model, sampler->t));
  PetscCall(TFModelCheckGravity(flow->model));
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, sampler->complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetSolutionFromProblem(TFFlow flow, PetscReal t, Vec U)
{
  PetscBool changed = PETSC_TRUE, done = PETSC_FALSE;
  TFSampler sampler = {0};

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  for (PetscInt pass = 0; !done; pass++) {
    if (changed) {
      sampler = (TFSampler){.flow = flow, .t = t};
      PetscCall(FillVec(&sampler, U));
    }
    PetscCall(TFFlowRefineForProblem(flow, t, pass, U, &changed, &done));
  }
  PetscCall(TFSamplerWarn(&sampler));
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
