/* A drop or a charge may be too small for a coarse cell to see. So the problem is tried at as many points as the finest
   cells there would have nodes. */
#include "flow/sampler.h"

/* Beyond so many points in a cell, the deepest levels are not searched. */
#define MOST_POINTS_LOG2 16

/* The lanes in which the state leaves the range of the loaded averages by more than that range. */
static PetscErrorCode Search(TFSampler *sampler, PetscInt n, TFMask *found)
{
  const TFSubgrid *subgrid = &sampler->flow->subgrid;
  TFModel model = sampler->flow->model;
  TFLanes least[TF_MAX_VARIABLES], most[TF_MAX_VARIABLES], margin[TF_MAX_VARIABLES], q[TF_MAX_VARIABLES];

  PetscFunctionBegin;
  TFRangeOfPoints(subgrid->subcells, model->vars, subgrid->averages, least, most);
  model->ops->scales(model, subgrid->averages, margin);
  for (PetscInt v = 0; v < model->vars; v++) margin[v] = most[v] - least[v] + TF_FAINT * margin[v];
  *found = (TFMask){0};
  for (PetscInt p = 0, points = TFIntPower(n, model->dim); p < points; p++) {
    PetscReal xi[3] = {0};

    for (PetscInt d = 0, rest = p; d < model->dim; d++, rest /= n) xi[d] = ((PetscReal)(rest % n) + 0.5) / (PetscReal)n;
    PetscCall(TFSampleConserved(sampler, xi, q));
    for (PetscInt v = 0; v < model->vars; v++) *found |= (q[v] < least[v] - margin[v]) | (q[v] > most[v] + margin[v]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowFindHidden(TFFlow flow, PetscReal t, Vec U, PetscInt level, PetscInt levels[])
{
  const TFMesh *mesh = flow->mesh;
  const PetscInt n = PetscMin((flow->degree + 1) << (flow->settings.levels - level), 1 << MOST_POINTS_LOG2 / mesh->dim);
  TFSampler sampler = {.flow = flow, .t = t};
  const PetscReal *solution;
  PetscInt count = 0, *list;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cells, &list));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    if (mesh->keys[cell].level == level && levels[cell] <= level) list[count++] = cell;
  PetscCall(VecGetArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, list, count) {
    TFMask found = {0};

    TFSubgridLoad(&flow->subgrid, &batch, &flow->current.pool, solution);
    PetscCall(Search(&sampler, n, &found));
    for (int l = 0; l < batch.count; l++)
      if (found[l]) levels[batch.cell[l]] = level + 1;
  }
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(PetscFree(list));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, sampler.complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}
