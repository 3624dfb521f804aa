/* What a program knows of cells that change: their keys, their places, and Vecs that follow them. */
#include "flow/flow.h"

static PetscErrorCode CheckSetUp(TFFlow flow)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscCheck(flow->setUp, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "The flow has no cells yet; call TFFlowSetUp()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCell(TFFlow flow, PetscInt cell)
{
  PetscFunctionBegin;
  PetscCall(CheckSetUp(flow));
  PetscCheck(cell >= 0 && cell < flow->mesh->cells, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "This rank has %" PetscInt_FMT " cells, and so no cell %" PetscInt_FMT, flow->mesh->cells, cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetCellCount(TFFlow flow, PetscInt *own, PetscInt *all)
{
  PetscFunctionBegin;
  PetscCall(CheckSetUp(flow));
  if (own) *own = flow->mesh->cells;
  if (all) *all = flow->mesh->globalCells;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetCellKey(TFFlow flow, PetscInt cell, TFCellKey *key)
{
  PetscFunctionBegin;
  PetscCall(CheckCell(flow, cell));
  *key = flow->mesh->forest ? flow->mesh->keys[cell] : (TFCellKey){.root = flow->mesh->natural[cell]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetCellPosition(TFFlow flow, PetscInt cell, const PetscReal xi[], PetscReal x[])
{
  PetscFunctionBegin;
  PetscCall(CheckCell(flow, cell));
  TFMeshPosition(flow->mesh, cell, xi, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLayout(const TFMesh *mesh, Vec V, PetscInt size)
{
  PetscInt own;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(V, &own));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_ARG_SIZ,
                        size && own == mesh->cells * size
                            ? ""
                            : "A Vec that the flow carries needs as many entries for each of its cells"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowCarryVec(TFFlow flow, Vec V, TFTransferFn *transfer, void *ctx)
{
  TFCarried **carried = &flow->adapt.carried;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  PetscValidHeaderSpecific(V, VEC_CLASSID, 2);
  PetscCall(VecGetSize(V, &size));
  size /= flow->mesh->globalCells;
  PetscCall(CheckLayout(flow->mesh, V, size));
  while (*carried && (*carried)->V != V) carried = &(*carried)->next;
  if (!*carried) {
    PetscCall(PetscNew(carried));
    PetscCall(PetscObjectReference((PetscObject)V));
  }
  **carried = (TFCarried){V, size, transfer, ctx, (*carried)->next};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferRecords(const TFCarried *carried, PetscInt family, PetscBool refine, PetscReal parent[],
                                      PetscReal children[])
{
  PetscFunctionBegin;
  if (carried->transfer) PetscFunctionReturn(carried->transfer(refine, parent, children, carried->ctx));
  for (PetscInt i = 0; i < family * carried->size; i++) {
    if (refine) children[i] = parent[i % carried->size];
    else parent[i % carried->size] += children[i] / (PetscReal)family;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Migrate(const TFCarried *carried, const TFMesh *mesh, const TFMigration *migration)
{
  const size_t size = carried->size;
  PetscReal *arrived, *records;
  const PetscReal *old;
  Vec next;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(migration->arrivals * size, &arrived));
  PetscCall(VecGetArrayRead(carried->V, &old));
  PetscCall(TFMigrate(migration, carried->size, old, arrived));
  PetscCall(VecRestoreArrayRead(carried->V, &old));
  PetscCall(VecCreate(mesh->comm, &next));
  PetscCall(VecSetSizes(next, mesh->cells * carried->size, PETSC_DETERMINE));
  PetscCall(VecSetType(next, ((PetscObject)carried->V)->type_name));
  PetscCall(VecGetArray(next, &records));
  for (PetscInt cell = 0; cell < mesh->cells; cell += TFCellsOfDescent(mesh, migration, cell)) {
    PetscReal *from = arrived + migration->source[cell] * size, *to = records + cell * size;
    const PetscBool refine = (PetscBool)(migration->gains[cell] > 0);

    if (!migration->gains[cell]) PetscCall(PetscArraycpy(to, from, size));
    else PetscCall(TransferRecords(carried, 1 << mesh->dim, refine, refine ? from : to, refine ? to : from));
  }
  PetscCall(VecRestoreArray(next, &records));
  PetscCall(PetscFree(arrived));
  PetscCall(TFVecTakeOver(carried->V, &next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowMigrateCarried(TFFlow flow, const TFMesh *mesh, const TFMigration *migration)
{
  PetscFunctionBegin;
  for (const TFCarried *carried = flow->adapt.carried; carried; carried = carried->next)
    if (((PetscObject)carried->V)->refct > 1) PetscCall(Migrate(carried, mesh, migration)); /* else nobody has it */
  PetscFunctionReturn(PETSC_SUCCESS);
}
