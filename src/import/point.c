/* The state of a checkpoint at a point, as the output of its own run would show it. */
#include "import/stored.h"

void TFCombineAlongAxes(TFGrid grid, PetscReal rows[3][TF_MAX_NODES], const PetscReal values[], PetscReal sum[])
{
  const PetscInt n = grid.n;

  for (PetscInt v = 0; v < grid.vars; v++) sum[v] = 0;
  for (PetscInt k = 0; k < (grid.dim > 2 ? n : 1); k++)
    for (PetscInt j = 0; j < (grid.dim > 1 ? n : 1); j++)
      for (PetscInt i = 0; i < n; i++, values += grid.vars) {
        const PetscReal weight = rows[0][i] * (grid.dim > 1 ? rows[1][j] : 1) * (grid.dim > 2 ? rows[2][k] : 1);

        for (PetscInt v = 0; v < grid.vars; v++) sum[v] += weight * values[v];
      }
}

PetscBool TFStoredIsAdmissible(const TFStored *stored, const PetscReal q[])
{
  TFLanes lanes[TF_MAX_VARIABLES];

  for (PetscInt v = 0; v < stored->model->vars; v++) lanes[v] = TFSplat(q[v]);
  return (PetscBool)!TFModelAnyBad(stored->model, 1, stored->model->vars, lanes, TF_SLACK)[0];
}

static PetscErrorCode FindInBox(const TFStored *stored, const PetscReal x[3], PetscInt *cell, PetscReal xi[3])
{
  PetscInt number = 0;

  PetscFunctionBeginHot;
  for (PetscInt d = stored->dim - 1; d >= 0; d--) {
    const PetscInt layer = TFPlanesFindLayer(&stored->old[d], x[d]);
    const PetscReal *at = stored->old[d].at + layer;

    number = number * stored->box[d] + layer;
    xi[d] = PetscClipInterval((x[d] - at[0]) / (at[1] - at[0]), 0, 1);
  }
  PetscCall(PetscFindInt(number, stored->cells, stored->number, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a polynomial strays between its nodes, the average of the subcell stands in. */
static void VariablesAt(const TFStored *stored, PetscInt cell, const PetscReal xi[3], PetscReal q[])
{
  const TFBasis *basis = &stored->basis;
  const TFGrid grid = {stored->dim, basis->n, stored->model->vars};
  const PetscReal *nodal = stored->nodal + (size_t)cell * stored->nodalSize;
  PetscReal values[3][TF_MAX_NODES], averages[3][TF_MAX_NODES];
  PetscInt subcell = 0;

  for (PetscInt d = grid.dim - 1; d >= 0; d--) {
    const PetscInt along = PetscMin((PetscInt)(xi[d] * (PetscReal)basis->subcells), basis->subcells - 1);

    subcell = subcell * basis->subcells + along;
    TFLagrangeValues(grid.n, basis->nodes, xi[d], values[d]);
    memcpy(averages[d], basis->project + along * grid.n, sizeof(PetscReal) * grid.n);
  }
  if (TFPoolHas(&stored->troubled, cell)) {
    memcpy(q, TFPoolRecord(&stored->troubled, cell) + subcell * grid.vars, sizeof *q * grid.vars);
    return;
  }
  TFCombineAlongAxes(grid, values, nodal, q);
  if (!TFStoredIsAdmissible(stored, q)) TFCombineAlongAxes(grid, averages, nodal, q);
}

PetscErrorCode TFStoredEvaluate(const TFStored *stored, const PetscReal x[3], TFState *state, PetscReal *gap)
{
  PetscReal xi[3] = {0}, q[TF_MAX_VARIABLES];
  PetscInt cell = -1;
  const TFFields *fields = stored->target->fields;

  PetscFunctionBeginHot;
  *gap = 0;
  if (stored->box[0]) PetscCall(FindInBox(stored, x, &cell, xi));
  else *gap = TFCellTreeFind(stored, x, &cell, xi);
  if (cell < 0) *gap = INFINITY;
  if (cell < 0) PetscFunctionReturn(PETSC_SUCCESS);
  VariablesAt(stored, cell, xi, q);
  PetscCall(TFModelToStates(stored->model, 1, q, state));
  TFTranslateState(stored->model->fields, fields, state);
  for (PetscInt k = 0; k < fields->fluids; k++) {
    if (fields->of[k].alpha >= 0)
      TFValue(state, fields->of[k].alpha) = TFWithoutRoundOff(TFValue(state, fields->of[k].alpha));
    if (stored->target->energy < 0) TFValue(state, fields->of[k].p) = 0; /* the densities count */
    if (fields->of[k].temperature) TFValue(state, fields->of[k].temperature) = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
