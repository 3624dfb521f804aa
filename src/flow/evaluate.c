/* The solution at given points. */
#include "flow/flow.h"

static PetscInt SubcellAlong(PetscInt n, PetscReal xi)
{
  return PetscClipInterval((PetscInt)floor(xi * (PetscReal)n), 0, n - 1);
}

/* q = the sum over the nodes of the tensor product of three rows. */
static void Combine(TFGrid grid, PetscReal rows[3][TF_MAX_NODES], const PetscReal nodal[], PetscReal q[])
{
  const PetscInt count[3] = {grid.n, grid.dim > 1 ? grid.n : 1, grid.dim > 2 ? grid.n : 1};

  for (PetscInt d = grid.dim; d < 3; d++) rows[d][0] = 1;
  for (PetscInt v = 0; v < grid.vars; v++) q[v] = 0;
  for (PetscInt k = 0; k < count[2]; k++)
    for (PetscInt j = 0; j < count[1]; j++)
      for (PetscInt i = 0; i < count[0]; i++, nodal += grid.vars)
        for (PetscInt v = 0; v < grid.vars; v++) q[v] += rows[0][i] * rows[1][j] * rows[2][k] * nodal[v];
}

static PetscBool Admissible(TFModel model, const PetscReal q[])
{
  TFLanes lanes[TF_MAX_VARIABLES];

  for (PetscInt v = 0; v < model->vars; v++) lanes[v] = TFSplat(q[v]);
  return (PetscBool)!TFModelAnyBad(model, 1, model->vars, lanes, TF_SLACK)[0];
}

PetscInt TFSubcellAt(const TFSubgrid *subgrid, const TFLocation *at)
{
  PetscInt subcell = 0;

  for (PetscInt d = subgrid->grid.dim - 1; d >= 0; d--)
    subcell = subcell * subgrid->grid.n + SubcellAlong(subgrid->grid.n, at->nudged[d]);
  return subcell;
}

/* For as many points as there are lanes, of a solution with solved pressures. */
static void ShowSolved(TFFlow flow, const TFPool *troubled, PetscInt count, const TFLocation at[], TFState states[])
{
  const PetscInt vars = flow->model->vars;
  TFLanes q[TF_MAX_VARIABLES] = {0}, p = {0};
  TFStates lanes = {0};

  for (PetscInt l = 0; l < count; l++) {
    const PetscReal *record = at[l].cell < 0 ? NULL : TFPoolRecord(troubled, at[l].cell);

    for (PetscInt v = 0; record && v < vars; v++) q[v][l] = record[TFSubcellAt(&flow->subgrid, &at[l]) * vars + v];
    if (record) p[l] = record[flow->subgrid.size + TFSubcellAt(&flow->subgrid, &at[l])];
  }
  (void)TFStatesAtPressure(flow->model, q, p, &lanes);
  for (PetscInt l = 0; l < count; l++)
    for (PetscInt f = 0; f < TF_STATE_SIZE; f++) TFValue(&states[l], f) = TFValues(&lanes, f)[l];
}

static void ShowPoint(TFFlow flow, const TFPool *troubled, const PetscReal solution[], const TFLocation *at,
                      PetscReal q[])
{
  const TFElement *element = &flow->scheme->element;
  const TFGrid grid = element->grid;
  const PetscReal *nodal = solution + (size_t)at->cell * element->size;
  PetscReal rows[3][TF_MAX_NODES], average[TF_MAX_VARIABLES];
  const PetscInt subcell = TFSubcellAt(&flow->subgrid, at);

  if (TFPoolHas(troubled, at->cell)) {
    memcpy(q, TFPoolRecord(troubled, at->cell) + subcell * grid.vars, sizeof(PetscReal) * grid.vars);
    return;
  }
  for (PetscInt d = 0; d < grid.dim; d++) TFLagrangeValues(grid.n, element->basis.nodes, at->xi[d], rows[d]);
  Combine(grid, rows, nodal, q);
  if (Admissible(flow->model, q)) return;
  /* The limiter checks nodes and subcell averages. Where the polynomial strays between them, the average stands in. */
  TFSubgridLoad(&flow->subgrid, (TFBatch[]){TFBatchAt(&at->cell, 1, 0)}, troubled, solution);
  for (PetscInt v = 0; v < grid.vars; v++) average[v] = flow->subgrid.averages[subcell * grid.vars + v][0];
  if (Admissible(flow->model, average)) memcpy(q, average, sizeof(PetscReal) * grid.vars);
}

PetscErrorCode TFFlowShowPoints(TFFlow flow, const TFPool *troubled, const PetscReal solution[], PetscInt n,
                                const TFLocation locations[], TFState states[])
{
  PetscFunctionBegin;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* the points of other ranks have no state here */
  for (PetscInt first = 0; first < n; first += TF_LANES) {
    const PetscInt count = PetscMin(TF_LANES, n - first);
    PetscReal q[TF_LANES * TF_MAX_VARIABLES] = {0};

    if (TFFlowHasPressures(flow, troubled)) {
      ShowSolved(flow, troubled, count, locations + first, states + first);
      continue;
    }
    for (PetscInt i = 0; i < count; i++)
      if (locations[first + i].cell >= 0)
        ShowPoint(flow, troubled, solution, &locations[first + i], q + i * flow->model->vars);
    PetscCall(TFModelToStates(flow->model, count, q, states + first));
  }
  PetscCall(PetscFPTrapPop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowEvaluateAt(TFFlow flow, Vec U, PetscInt n, const TFLocation locations[], TFState states[],
                                TFPlace places[])
{
  const PetscReal *solution;
  const TFPool *troubled;
  PetscMPIInt count;
  int *place;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  PetscCall(PetscMPIIntCast(n * TF_STATE_SIZE, &count));
  PetscCall(PetscMalloc1(n, &place));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(TFFlowShowPoints(flow, troubled, solution, n, locations, states));
  PetscCall(VecRestoreArrayRead(U, &solution));
  for (PetscInt i = 0; i < n; i++) {
    place[i] = locations[i].cell < 0                    ? TF_OUTSIDE
               : TFPoolHas(troubled, locations[i].cell) ? TF_IN_TROUBLED_CELL
                                                        : TF_IN_HEALTHY_CELL;
    if (locations[i].cell < 0) states[i] = (TFState){0};
  }
  /* One rank has each point, and a bitwise or carries even the sign of a zero. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, states, count, MPI_UINT64_T, MPI_BOR, flow->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, place, (int)n, MPI_INT, MPI_MIN, flow->mesh->comm));
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt f = 0; place[i] == TF_OUTSIDE && f < TF_STATE_SIZE; f++) ((PetscReal *)&states[i])[f] = NAN;
    if (places) places[i] = (TFPlace)place[i];
  }
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowEvaluate(TFFlow flow, Vec U, PetscInt n, const PetscReal x[], TFState states[], TFPlace places[])
{
  TFLocation *locations;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  PetscCall(PetscMalloc1(n, &locations));
  PetscCall(TFMeshLocate(flow->mesh, n, x, locations));
  PetscCall(TFFlowEvaluateAt(flow, U, n, locations, states, places));
  PetscCall(PetscFree(locations));
  PetscFunctionReturn(PETSC_SUCCESS);
}
