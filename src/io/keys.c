/* The mesh of an adaptive run in its checkpoint: a row for each cell, with its root, its level and its place. */
#include "io/checkpoint.h"
#include "mesh/forest/forest.h"

#define KEYS    "keys"
#define COLUMNS 5

void TFKeysLayOut(TFH5 *h5, const TFMesh *mesh)
{
  if (mesh->forest) TFH5Table(h5, KEYS, H5T_NATIVE_DOUBLE, mesh->globalCells, COLUMNS);
}

/* Each rank has a stretch of the rows. */
PetscErrorCode TFKeysSave(TFH5 *h5, const TFMesh *mesh)
{
  double(*rows)[COLUMNS];

  PetscFunctionBegin;
  if (!mesh->forest || !mesh->cells) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(mesh->cells, &rows));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    rows[cell][0] = (double)mesh->keys[cell].root;
    rows[cell][1] = (double)mesh->keys[cell].level;
    for (int d = 0; d < 3; d++) rows[cell][2 + d] = (double)mesh->keys[cell].at[d];
  }
  TFH5Rows(h5, KEYS, H5T_NATIVE_DOUBLE, *mesh->natural, mesh->cells, COLUMNS, rows);
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt TFKeysCount(TFH5 *h5)
{
  hsize_t extent[2];

  TFH5Extent(h5, KEYS, extent);
  return (PetscInt)PetscMin(extent[0], (hsize_t)PETSC_INT_MAX);
}

static PetscInt Whole(double value)
{
  return value >= 0 && value < (double)PETSC_INT_MAX && value == floor(value) ? (PetscInt)value : -1;
}

static PetscErrorCode ReadMesh(const TFMesh *like, const char path[], PetscInt all, TFMesh **mesh)
{
  PetscInt count = PETSC_DECIDE, upTo;
  double(*rows)[COLUMNS];
  TFCellKey *keys;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(PetscSplitOwnership(like->comm, &count, &all));
  PetscCallMPI(MPI_Scan(&count, &upTo, 1, MPIU_INT, MPI_SUM, like->comm));
  PetscCall(PetscCalloc2(count, &rows, count, &keys));
  PetscCall(TFH5Open(like->comm, path, &h5));
  TFH5Rows(&h5, KEYS, H5T_NATIVE_DOUBLE, upTo - count, count, COLUMNS, rows);
  PetscCall(TFH5Close(&h5));
  for (PetscInt i = 0; i < count; i++)
    keys[i] =
        (TFCellKey){Whole(rows[i][0]), Whole(rows[i][1]), {Whole(rows[i][2]), Whole(rows[i][3]), Whole(rows[i][4])}};
  PetscCall(TFMeshFromKeys(like, count, keys, mesh));
  PetscCall(PetscFree2(rows, keys));
  PetscCheck(*mesh, like->comm, PETSC_ERR_FILE_UNEXPECTED, "The checkpoint '%s' is corrupted: its keys make no mesh",
             path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFKeysRestore(TS ts, TFFlow flow, const char path[], const TFCheckpointHeader *header)
{
  const MPI_Comm comm = flow->mesh->comm;
  TFMesh *mesh = NULL;

  PetscFunctionBegin;
  PetscCheck(flow->mesh->forest || !header->leaves, comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' has an adaptive mesh, so this run needs -tf_adapt_levels. " TF_START_ANEW, path);
  if (!flow->mesh->forest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!flow->adapt.carried, comm, PETSC_ERR_ARG_WRONGSTATE,
             "An adaptive flow must load its checkpoint before TFFlowCarryVec(), and before an output with p_max or "
             "p_min is set up");
  PetscCall(TFCheckMemory(comm,
                          TFFlowBytes(flow, (double)header->leaves, (double)header->troubled) *
                              (double)flow->mesh->cells / (double)flow->mesh->globalCells,
                          "The checkpoint's mesh"));
  PetscCall(header->leaves ? ReadMesh(flow->mesh, path, (PetscInt)header->leaves, &mesh)
                           : TFMeshOfRoots(flow->mesh, &mesh));
  PetscCall(TFFlowReplaceMesh(flow, mesh));
  PetscCall(TFFlowFitVec(flow, ts->vec_sol));
  PetscCall(TFFollowMesh(ts, flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRowsOfCells(TFH5 *h5, const TFMesh *mesh, PetscInt **rows)
{
  const PetscBool byRoots = (PetscBool)(mesh->forest && !h5->writing && !TFKeysCount(h5));

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cells, rows));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    (*rows)[cell] = byRoots ? mesh->keys[cell].root : mesh->natural[cell];
  PetscFunctionReturn(PETSC_SUCCESS);
}
