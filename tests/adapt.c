/* Runs the options like the driver, but adapts at random. Vecs of the cells' keys go with the cells, and must
   still hold them at the end. It prints how far the energy has drifted. With -adapt_now, on one root that is the unit
   square, it first adapts by itself. */
#include "check.h"

static uint64_t Scramble(uint64_t hash, PetscInt value)
{
  hash = (hash ^ (uint64_t)value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 31;
}

/* One cell in `odds` asks for the finest level, and the others for the roots. The step and the key decide, so ranks and
   restarts agree. */
static PetscErrorCode Indicate(TFFlow flow, PetscReal t, Vec U, PetscInt levels[], void *ts)
{
  PetscInt cells, dim, step, finest = 0;
  DM dm;

  PetscFunctionBeginUser;
  (void)t, (void)U;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-tf_adapt_levels", &finest, NULL));
  PetscCall(TSGetStepNumber(ts, &step));
  PetscCall(TFFlowGetDM(flow, &dm));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(TFFlowGetCellCount(flow, &cells, NULL));
  for (PetscInt cell = 0; cell < cells; cell++) {
    const uint64_t odds = dim == 2 ? 4 : 12;
    uint64_t hash = Scramble(1, step);
    TFCellKey key;

    PetscCall(TFFlowGetCellKey(flow, cell, &key));
    hash = Scramble(Scramble(hash, key.root), key.level);
    for (int d = 0; d < 3; d++) hash = Scramble(hash, key.at[d]);
    levels[cell] = (hash >> 8) % odds == 0 ? finest : 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A record is a cell's root, its level and its place along the first axis. */
static PetscErrorCode TransferKeys(PetscBool refine, PetscReal parent[], PetscReal children[], void *dim)
{
  for (int k = 0; refine && k < 1 << *(PetscInt *)dim; k++, children += 3)
    memcpy(children, (PetscReal[]){parent[0], parent[1] + 1, 2 * parent[2] + (k & 1)}, 3 * sizeof *parent);
  if (!refine) memcpy(parent, (PetscReal[]){children[0], children[1] - 1, children[2] / 2}, 3 * sizeof *parent);
  return PETSC_SUCCESS;
}

/* Fills both Vecs, or checks them. The second has each cell's root, which copies and means must keep. */
static PetscErrorCode VisitKeys(TFFlow flow, Vec keys, Vec roots, PetscBool fill)
{
  PetscReal *records, *root;
  PetscInt cells;

  PetscFunctionBeginUser;
  PetscCall(TFFlowGetCellCount(flow, &cells, NULL));
  PetscCall(VecGetArray(keys, &records));
  PetscCall(VecGetArray(roots, &root));
  for (PetscInt cell = 0; cell < cells; cell++) {
    TFCellKey key;

    PetscCall(TFFlowGetCellKey(flow, cell, &key));
    for (int i = 0; i < 3; i++) {
      const PetscReal expected = (PetscReal)(i == 0 ? key.root : i == 1 ? key.level : key.at[0]);

      if (fill) records[3 * cell + i] = expected;
      ExpectNear(records[3 * cell + i], expected, 0);
    }
    if (fill) root[cell] = (PetscReal)key.root;
    ExpectNear(root[cell], (PetscReal)key.root, 0);
  }
  PetscCall(VecRestoreArray(keys, &records));
  PetscCall(VecRestoreArray(roots, &root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each cell's centre follows from its key. */
static PetscErrorCode AdaptNow(TFFlow flow, Vec U)
{
  PetscInt before, after, cells;
  PetscBool changed;

  PetscFunctionBeginUser;
  PetscCall(TFFlowGetCellCount(flow, NULL, &before));
  PetscCall(TFFlowAdapt(flow, 1, U, &changed));
  PetscCall(TFFlowGetCellCount(flow, &cells, &after));
  PetscCheck(changed && after == 4 * before, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "not every cell was halved");
  for (PetscInt cell = 0; cell < cells; cell++) {
    PetscReal x[3];
    TFCellKey key;

    PetscCall(TFFlowGetCellKey(flow, cell, &key));
    PetscCall(TFFlowGetCellPosition(flow, cell, (PetscReal[]){0.5, 0.5, 0}, x));
    for (int d = 0; d < 2; d++) ExpectNear(x[d], ldexp((PetscReal)key.at[d] + 0.5, -(int)key.level), 1e-14);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(TFFlow flow, TS ts)
{
  TFIntegrals before, after;
  PetscInt cells, dim;
  PetscBool now;
  Vec U, keys, roots;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(TSGetDM(ts, &dm));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(TFFlowGetCellCount(flow, &cells, NULL));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, 3 * cells, PETSC_DETERMINE, &keys));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, cells, PETSC_DETERMINE, &roots));
  PetscCall(VisitKeys(flow, keys, roots, PETSC_TRUE));
  PetscCall(TFFlowCarryVec(flow, keys, TransferKeys, &dim));
  PetscCall(TFFlowCarryVec(flow, roots, NULL, NULL));
  PetscCall(TFFlowIntegrate(flow, U, &before));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-adapt_now", &now));
  if (now) PetscCall(AdaptNow(flow, U));
  PetscCall(TSSolve(ts, U));
  PetscCall(TFFlowIntegrate(flow, U, &after));
  PetscCall(VisitKeys(flow, keys, roots, PETSC_FALSE));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "energy %.3e\n", after.energy / before.energy - 1));
  PetscCall(VecDestroy(&keys));
  PetscCall(VecDestroy(&roots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TFOutput output;
  TFFlow flow;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowSetAdaptIndicator(flow, Indicate, ts));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, PETSC_MAX_REAL));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetFromOptions(output));
  PetscCall(TFOutputSetUp(output));
  PetscCall(Solve(flow, ts));
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(PetscFinalize());
  return 0;
}
