/* Checkpoints, in the format of docs/output.md. Cells stand in their natural order, so any partition can read them. */
#include "io/output.h"
#include "io/setup.h"

#define FORMAT   1
#define TF_RENEW "Renew it first: restart with its own options, -ts_max_steps 0 and -tf_checkpoint"

/* What a checkpoint holds besides its tables. */
typedef struct {
  TFDescription setup;
  uint64_t geometry, cells; /* hashes, with and without the boundary conditions; version 0.1 wrote only the first */
  int64_t step, retries, troubled;
  double time, timeStep, initialMass[2], rho0[2];
} Header;

static uint64_t Mix(uint64_t hash, uint64_t value)
{
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

/* A sum over the cells, so that it does not depend on who has which. The words of the set-up give a box its corners. */
static PetscErrorCode HashGeometry(const TFMesh *mesh, PetscBool conditions, uint64_t *sum)
{
  const size_t count = (size_t)mesh->dim << mesh->dim;

  PetscFunctionBegin;
  *sum = 0;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    uint64_t hash = Mix(1, mesh->natural[cell]), bits;

    for (PetscInt face = 0; conditions && face < 2 * mesh->dim; face++)
      hash = Mix(hash, TFLinkOf(mesh, cell, face)->condition);
    for (size_t i = 0; mesh->mapped && i < count; i++) {
      memcpy(&bits, &mesh->coefficients[cell * count + i], sizeof bits);
      hash = Mix(hash, bits);
    }
    *sum += hash;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TransferHeader(TFH5 *h5, Header *header)
{
  TFH5Text(h5, "/", "setup", sizeof header->setup.text, header->setup.text);
  TFH5Attribute(h5, "/", "geometry_hash", H5T_NATIVE_UINT64, 0, &header->geometry);
  if (h5->writing || TFH5HasAttribute(h5, "cells_hash"))
    TFH5Attribute(h5, "/", "cells_hash", H5T_NATIVE_UINT64, 0, &header->cells);
  TFH5Attribute(h5, "/", "step", H5T_NATIVE_INT64, 0, &header->step);
  TFH5Attribute(h5, "/", "retries", H5T_NATIVE_INT64, 0, &header->retries);
  TFH5Attribute(h5, "/", "troubled_cells", H5T_NATIVE_INT64, 0, &header->troubled);
  TFH5Attribute(h5, "/", "time", H5T_NATIVE_DOUBLE, 0, &header->time);
  TFH5Attribute(h5, "/", "time_step", H5T_NATIVE_DOUBLE, 0, &header->timeStep);
  TFH5Attribute(h5, "/", "mass_initial", H5T_NATIVE_DOUBLE, 2, header->initialMass);
  TFH5Attribute(h5, "/", "reference_densities", H5T_NATIVE_DOUBLE, 2, header->rho0);
}

/* Connects n records to the given rows of a table that is dealt to the ranks in consecutive blocks. */
static PetscErrorCode ConnectToRows(MPI_Comm comm, PetscInt total, PetscInt n, const PetscInt rows[], PetscSF *sf,
                                    PetscInt *first, PetscInt *count)
{
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, total, 1, &layout));
  PetscCall(PetscSFCreate(comm, sf));
  PetscCall(PetscSFSetGraphLayout(*sf, layout, n, NULL, PETSC_COPY_VALUES, rows));
  PetscCall(PetscLayoutGetRange(layout, first, NULL));
  PetscCall(PetscLayoutGetLocalSize(layout, count));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes or reads n records of `size` reals, as the given rows of a table. */
static PetscErrorCode TransferTable(TFH5 *h5, const char name[], PetscInt total, PetscInt n, const PetscInt rows[],
                                    PetscInt size, PetscReal records[])
{
  PetscInt first = 0, count = 0;
  MPI_Datatype record;
  PetscSF sf = NULL;
  PetscReal *block;

  PetscFunctionBegin;
  if (h5->writing) TFH5Table(h5, name, H5T_NATIVE_DOUBLE, total, size);
  if (!total) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ConnectToRows(h5->comm, total, n, rows, &sf, &first, &count));
  PetscCall(PetscCalloc1((size_t)count * size, &block));
  PetscCallMPI(MPI_Type_contiguous((int)size, MPIU_REAL, &record));
  PetscCallMPI(MPI_Type_commit(&record));
  if (h5->writing) {
    PetscCall(PetscSFReduceBegin(sf, record, records, block, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(sf, record, records, block, MPI_REPLACE));
  }
  TFH5Rows(h5, name, H5T_NATIVE_DOUBLE, first, count, size, block);
  if (!h5->writing) {
    PetscCall(PetscSFBcastBegin(sf, record, block, records, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(sf, record, block, records, MPI_REPLACE));
  }
  PetscCall(PetscSFDestroy(&sf));
  PetscCallMPI(MPI_Type_free(&record));
  PetscCall(PetscFree(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each troubled cell's row in the table of subcells: the number of troubled cells before it in the natural order. */
static PetscErrorCode NumberTroubled(const TFMesh *mesh, const TFPool *pool, PetscInt rows[])
{
  PetscInt first = 0, count = 0, own = 0, before, *byCell, *block;
  PetscSF sf = NULL;

  PetscFunctionBegin;
  PetscCall(ConnectToRows(mesh->comm, mesh->globalCells, mesh->cells, mesh->natural, &sf, &first, &count));
  PetscCall(PetscCalloc2(mesh->cells, &byCell, count, &block));
  for (PetscInt slot = 0; slot < pool->count; slot++) byCell[pool->cell[slot]] = 1;
  PetscCall(PetscSFReduceBegin(sf, MPIU_INT, byCell, block, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, MPIU_INT, byCell, block, MPI_REPLACE));
  for (PetscInt i = 0; i < count; i++) own += block[i];
  PetscCallMPI(MPI_Scan(&own, &before, 1, MPIU_INT, MPI_SUM, mesh->comm));
  before -= own;
  for (PetscInt i = 0; i < count; i++) block[i] = block[i] ? before++ : -1;
  PetscCall(PetscSFBcastBegin(sf, MPIU_INT, block, byCell, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, MPIU_INT, block, byCell, MPI_REPLACE));
  for (PetscInt slot = 0; slot < pool->count; slot++) rows[slot] = byCell[pool->cell[slot]];
  PetscCall(PetscFree2(byCell, block));
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When reading, the pool arrives empty. */
static PetscErrorCode TransferState(TFH5 *h5, TFFlow flow, PetscInt troubled, PetscReal solution[], TFPool *pool)
{
  const TFMesh *mesh = flow->mesh;
  PetscReal *flags;
  PetscInt *rows;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(mesh->cells, &flags, mesh->cells, &rows));
  for (PetscInt slot = 0; slot < pool->count; slot++) flags[pool->cell[slot]] = 1;
  PetscCall(TransferTable(h5, "solution", mesh->globalCells, mesh->cells, mesh->natural, flow->scheme->element.size,
                          solution));
  PetscCall(TransferTable(h5, "troubled", mesh->globalCells, mesh->cells, mesh->natural, 1, flags));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    if (flags[cell] != 0) PetscCall(TFPoolAdd(pool, cell));
  PetscCall(NumberTroubled(mesh, pool, rows));
  PetscCall(TransferTable(h5, "subcells", troubled, pool->count, rows, pool->size, pool->records));
  PetscCall(PetscFree2(flags, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointSave(TS ts, const char path[])
{
  Header header = {.step = ts->steps, .retries = ts->reject, .time = ts->ptime, .timeStep = ts->time_step};
  const PetscReal *solution;
  const TFPool *pool;
  double reals;
  TFFlow flow;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFRequireFlow(ts, &flow));
  PetscCall(TFFlowGetTroubled(flow, ts->vec_sol, &pool));
  TFFlowDescribe(flow, &header.setup);
  PetscCall(HashGeometry(flow->mesh, PETSC_TRUE, &header.geometry));
  PetscCall(HashGeometry(flow->mesh, PETSC_FALSE, &header.cells));
  for (int k = 0; k < 2; k++) {
    header.initialMass[k] = flow->initialMass[k];
    header.rho0[k] = flow->model->eos[k]->rho0;
  }
  header.troubled = pool->count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &header.troubled, 1, MPI_INT64_T, MPI_SUM, flow->mesh->comm));
  reals = (double)flow->mesh->globalCells * (double)(flow->scheme->element.size + 1) +
          (double)header.troubled * (double)pool->size;

  PetscCall(TFH5Create(flow->mesh->comm, TFUnfinished(path), sizeof(double) * reals, TF_SEAL_BYTES, &h5));
  TFH5Attribute(&h5, "/", "format_version", H5T_NATIVE_INT, 0, (int[]){FORMAT});
  TransferHeader(&h5, &header);
  PetscCall(VecGetArrayRead(ts->vec_sol, &solution));
  PetscCall(TransferState(&h5, flow, (PetscInt)header.troubled, (PetscReal *)solution, (TFPool *)pool));
  PetscCall(VecRestoreArrayRead(ts->vec_sol, &solution));
  PetscCall(TFH5Close(&h5));
  PetscCall(TFSealWrite(h5.comm, h5.path, FORMAT));
  PetscCall(TFReplaceFile(h5.comm, h5.path, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasStateBoundary(const TFMesh *mesh, int *found)
{
  PetscFunctionBegin;
  *found = 0;
  for (PetscInt side = 0; side < mesh->ownSides; side++) *found |= mesh->links[side].condition == TF_BOUNDARY_STATE;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_INT, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatch(TFFlow flow, const char path[], const Header *header, TFDescription *changes)
{
  char conflict[TF_MESSAGE_SIZE] = "";
  TFDescription own = {""};
  uint64_t hash = 0;
  int fed = 0;

  PetscFunctionBegin;
  TFFlowDescribe(flow, &own);
  PetscCall(HasStateBoundary(flow->mesh, &fed));
  TFSetupCompare(&header->setup, &own, (PetscBool)fed, changes, conflict);
  PetscCheck(!conflict[0], flow->mesh->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' does not match this run: %s", path, conflict);
  if (!flow->mesh->mapped) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HashGeometry(flow->mesh, (PetscBool)!header->cells, &hash));
  PetscCheck(header->cells || hash == header->geometry ||
                 TFSpansEqual(TFSetupEntry(&header->setup, "boundaries"), TFSetupEntry(&own, "boundaries")),
             flow->mesh->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' is from version 0.1, and cannot tell other boundaries from another mesh. " TF_RENEW,
             path);
  PetscCheck(hash == (header->cells ? header->cells : header->geometry), flow->mesh->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' does not match this run: its mesh has other cells, or numbers them otherwise", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointRestore(TS ts, const char path[], TFDescription *changes)
{
  Header header = {0};
  PetscReal *solution;
  TFFlow flow;
  int format;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFRequireFlow(ts, &flow));
  PetscCall(TFFlowCheckVec(flow, ts->vec_sol));
  PetscCall(TFSealCheck(flow->mesh->comm, path, FORMAT, &format));
  PetscCall(TFH5Open(flow->mesh->comm, path, &h5));
  TransferHeader(&h5, &header);
  PetscCall(TFH5Close(&h5));
  PetscCall(CheckMatch(flow, path, &header, changes));

  TFPoolClear(&flow->current.pool);
  PetscCall(TFH5Open(flow->mesh->comm, path, &h5));
  PetscCall(VecGetArrayWrite(ts->vec_sol, &solution));
  PetscCall(TransferState(&h5, flow, (PetscInt)header.troubled, solution, &flow->current.pool));
  PetscCall(VecRestoreArrayWrite(ts->vec_sol, &solution));
  PetscCall(TFH5Close(&h5));
  if (!TFLimiterIsOn(flow->limiter)) TFPoolClear(&flow->current.pool);
  PetscCall(TFFlowMarkCurrent(flow, ts->vec_sol));
  for (int k = 0; k < 2; k++) {
    flow->initialMass[k] = header.initialMass[k];
    if (fabs(flow->model->eos[k]->rho0 - header.rho0[k]) > 1e-9 * header.rho0[k])
      TFDescribe(changes, "the reference density of phase %d stays %s\n", k + 1, TFNumber(header.rho0[k]));
    flow->model->eos[k]->rho0 = header.rho0[k];
  }
  PetscCall(TSSetTime(ts, header.time));
  /* A fixed step belongs to the options, and an adapted one to the run. */
  if (strcmp(ts->adapt && ((PetscObject)ts->adapt)->type_name ? ((PetscObject)ts->adapt)->type_name
                                                              : ts->default_adapt_type,
             TSADAPTNONE) != 0)
    PetscCall(TSSetTimeStep(ts, header.timeStep));
  PetscCall(TSSetStepNumber(ts, (PetscInt)header.step));
  ts->reject = (PetscInt)header.retries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointLoad(TS ts, const char path[])
{
  TFDescription changes = {""};

  PetscFunctionBegin;
  PetscCall(TFCheckpointRestore(ts, path, &changes));
  PetscCall(TFReportChanges((PetscObject)ts, &changes, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
