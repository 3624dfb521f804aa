/* Checkpoints, in the format of docs/output.md. Cells stand in their natural order, so any partition can read them. */
#include "io/checkpoint.h"

static uint64_t Mix(uint64_t hash, uint64_t value)
{
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

/* A sum over the cells, so that it does not depend on who has which. The words of the set-up give a box its corners. */
static PetscErrorCode HashGeometry(const TFMesh *mesh, PetscBool conditions, uint64_t *sum)
{
  const size_t count = TFMeshShapeSize(mesh);

  PetscFunctionBegin;
  *sum = 0;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    uint64_t hash = Mix(1, mesh->natural[cell]), bits;

    for (PetscInt face = 0; conditions && face < 2 * mesh->dim; face++)
      hash = Mix(hash, TFLinkOf(mesh, cell, face)->condition);
    for (size_t i = 0; !TFMeshIsPlainBox(mesh) && i < count; i++) {
      memcpy(&bits, &mesh->coefficients[cell * count + i], sizeof bits);
      hash = Mix(hash, bits);
    }
    *sum += hash;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TransferHeader(TFH5 *h5, TFCheckpointHeader *header)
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
  if (h5->writing ? header->solved : TFH5HasAttribute(h5, "last_step")) {
    header->solved = PETSC_TRUE;
    TFH5Attribute(h5, "/", "last_step", H5T_NATIVE_DOUBLE, 0, &header->pace.last);
    TFH5Attribute(h5, "/", "allowed_step", H5T_NATIVE_DOUBLE, 0, &header->pace.allowed);
  }
  if (h5->writing ? header->iterations > 0 : TFH5HasAttribute(h5, "iterations"))
    TFH5Attribute(h5, "/", "iterations", H5T_NATIVE_INT64, 0, &header->iterations);
  if (header->leaves) TFH5Attribute(h5, "/", "cell_steps", H5T_NATIVE_DOUBLE, 0, &header->cellSteps);
  if (h5->writing ? header->fluids != 2 : TFH5HasAttribute(h5, "fluids"))
    TFH5Attribute(h5, "/", "fluids", H5T_NATIVE_INT, 0, &header->fluids);
  if (header->fluids < 1 || header->fluids > TF_MAX_FLUIDS) return;
  TFH5Attribute(h5, "/", "mass_initial", H5T_NATIVE_DOUBLE, header->fluids, header->initialMass);
  TFH5Attribute(h5, "/", "reference_densities", H5T_NATIVE_DOUBLE, header->fluids, header->rho0);
}

/* When reading, the pool arrives empty. */
static PetscErrorCode TransferState(TFH5 *h5, TFFlow flow, PetscInt troubled, PetscReal solution[], TFPool *pool)
{
  const TFMesh *mesh = flow->mesh;
  PetscReal *flags;
  PetscInt *rows, *ofCells, flagged;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(mesh->cells, &flags, mesh->cells, &rows));
  for (PetscInt slot = 0; slot < pool->count; slot++) flags[pool->cell[slot]] = 1;
  PetscCall(TFRowsOfCells(h5, mesh, &ofCells));
  PetscCall(
      TFTransferRows(h5, "solution", mesh->globalCells, mesh->cells, ofCells, flow->scheme->element.size, solution));
  PetscCall(TFTransferRows(h5, "troubled", mesh->globalCells, mesh->cells, ofCells, 1, flags));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    if (flags[cell] != 0) PetscCall(TFPoolAdd(pool, cell));
  PetscCall(TFNumberTroubled(mesh, ofCells, pool, rows));
  PetscCall(PetscFree(ofCells));
  PetscCallMPI(MPI_Allreduce(&pool->count, &flagged, 1, MPIU_INT, MPI_SUM, mesh->comm));
  if (flagged != troubled || (TFFlowHasPressures(flow, pool) && flagged != mesh->globalCells)) h5->failed = PETSC_TRUE;
  else PetscCall(TFTransferRows(h5, "subcells", troubled, pool->count, rows, pool->size, pool->records));
  PetscCall(PetscFree2(flags, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFCheckpointShape(const TFMesh *mesh, PetscInt cell, PetscReal positions[])
{
  const PetscInt order = mesh->order;
  PetscReal line[TF_MAX_NODES], xi[3], x[3];

  for (PetscInt i = 0; i <= order; i++) line[i] = (PetscReal)i / (PetscReal)order;
  for (PetscInt p = 0; p < TFIntPower(order + 1, mesh->dim); p++) {
    TFGridPoint(mesh->dim, order + 1, line, p, xi);
    TFMeshPosition(mesh, cell, xi, x);
    memcpy(positions + p * mesh->dim, x, sizeof *x * mesh->dim);
  }
}

static PetscErrorCode WriteShapes(TFH5 *h5, const TFMesh *mesh, PetscInt size)
{
  PetscReal *positions;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)mesh->cells * size, &positions));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) TFCheckpointShape(mesh, cell, positions + (size_t)cell * size);
  PetscCall(TFTransferRows(h5, "points", mesh->globalCells, mesh->cells, mesh->natural, size, positions));
  PetscCall(PetscFree(positions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointSave(TS ts, const char path[])
{
  TFCheckpointHeader header = {.step = ts->steps, .retries = ts->reject, .time = ts->ptime, .timeStep = ts->time_step};
  const PetscReal *solution;
  const TFPool *pool;
  PetscInt shapeSize;
  TFOutput output;
  double reals;
  int format;
  TFFlow flow;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFRequireFlow(ts, &flow));
  PetscCall(PetscObjectQuery((PetscObject)ts, "TFOutput", (PetscObject *)&output));
  PetscCall(TFFlowGetTroubled(flow, ts->vec_sol, &pool));
  TFFlowDescribe(flow, &header.setup);
  PetscCall(HashGeometry(TFMeshGrid(flow->mesh), PETSC_TRUE, &header.geometry));
  PetscCall(HashGeometry(TFMeshGrid(flow->mesh), PETSC_FALSE, &header.cells));
  header.fluids = (int)flow->model->fluids;
  for (int k = 0; k < header.fluids; k++) {
    header.initialMass[k] = flow->initialMass[k];
    header.rho0[k] = flow->model->eos[k]->rho0;
  }
  header.solved = TFFlowHasPressures(flow, pool);
  header.pace = flow->current.pace;
  header.iterations = flow->iterations;
  header.troubled = pool->count;
  header.leaves = flow->mesh->forest ? flow->mesh->globalCells : 0;
  header.cellSteps = flow->adapt.totals.cells;
  format = header.leaves ? TF_CHECKPOINT_FORMAT : 1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &header.troubled, 1, MPI_INT64_T, MPI_SUM, flow->mesh->comm));
  shapeSize = TFMeshIsPlainBox(flow->mesh) ? 0 : TFMeshShapeSize(flow->mesh);
  reals = (double)flow->mesh->globalCells * (double)(flow->scheme->element.size + 1 + shapeSize) +
          (double)header.troubled * (double)pool->size;

  PetscCall(TFH5Create(flow->mesh->comm, TFUnfinished(path), sizeof(double) * reals + TFExtremesBytes(output),
                       TF_SEAL_BYTES, &h5));
  TFH5Attribute(&h5, "/", "format_version", H5T_NATIVE_INT, 0, &format);
  TransferHeader(&h5, &header);
  TFH5Table(&h5, "solution", H5T_NATIVE_DOUBLE, flow->mesh->globalCells, flow->scheme->element.size);
  TFH5Table(&h5, "troubled", H5T_NATIVE_DOUBLE, flow->mesh->globalCells, 1);
  TFH5Table(&h5, "subcells", H5T_NATIVE_DOUBLE, header.troubled, pool->size);
  if (shapeSize) TFH5Table(&h5, "points", H5T_NATIVE_DOUBLE, flow->mesh->globalCells, shapeSize);
  TFKeysLayOut(&h5, flow->mesh);
  TFForcesLayOut(output, &h5);
  TFExtremesLayOut(output, &h5);
  PetscCall(TFH5EndLayout(&h5));
  PetscCall(TFKeysSave(&h5, flow->mesh));
  PetscCall(TFForcesSave(output, &h5));
  PetscCall(TFExtremesSave(output, &h5));
  if (shapeSize) PetscCall(WriteShapes(&h5, flow->mesh, shapeSize));
  PetscCall(VecGetArrayRead(ts->vec_sol, &solution));
  PetscCall(TransferState(&h5, flow, (PetscInt)header.troubled, (PetscReal *)solution, (TFPool *)pool));
  PetscCall(VecRestoreArrayRead(ts->vec_sol, &solution));
  PetscCall(TFH5Close(&h5));
  PetscCall(TFSealWrite(h5.comm, h5.path, format));
  PetscCall(TFReplaceFile(h5.comm, h5.path, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointReadHeader(MPI_Comm comm, const char path[], TFCheckpointHeader *header)
{
  hsize_t subcells[2];
  int format, dense = 0;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(PetscMemzero(header, sizeof *header));
  header->fluids = 2;
  PetscCall(TFSealCheck(comm, path, TF_CHECKPOINT_FORMAT, &format));
  PetscCall(TFH5Open(comm, path, &h5));
  header->leaves = TFKeysCount(&h5);
  TransferHeader(&h5, header);
  TFH5Extent(&h5, "subcells", subcells);
  PetscCall(TFH5Close(&h5));
  for (int k = 0; k < TF_MAX_FLUIDS; k++) dense += header->rho0[k] > 0;
  PetscCheck(isfinite(header->time) && header->pace.last >= 0 && header->pace.allowed >= 0 && header->timeStep >= 0 &&
                 dense && dense == header->fluids && header->step >= 0 && header->step <= PETSC_INT_MAX &&
                 header->troubled <= PETSC_INT_MAX / 2 && (hsize_t)header->troubled == subcells[0],
             comm, PETSC_ERR_FILE_UNEXPECTED, "The checkpoint '%s' is corrupted: its header has impossible values",
             path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointHasMesh(const TFCheckpointHeader *header, const TFMesh *mesh, PetscBool *same)
{
  uint64_t hash = 0;

  PetscFunctionBegin;
  PetscCall(HashGeometry(TFMeshGrid(mesh), (PetscBool)!header->cells, &hash));
  *same = (PetscBool)(hash == (header->cells ? header->cells : header->geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatch(TFFlow flow, const char path[], const TFCheckpointHeader *header,
                                 TFDescription *changes)
{
  char conflict[TF_MESSAGE_SIZE] = "";
  TFDescription own = {""};
  PetscBool same = PETSC_FALSE, fed = PETSC_FALSE;

  PetscFunctionBegin;
  TFFlowDescribe(flow, &own);
  PetscCall(TFMeshHasCondition(flow->mesh, TF_TAKES_STATE, &fed));
  TFSetupCompare(&header->setup, &own, fed, changes, conflict);
  PetscCheck(!conflict[0], flow->mesh->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' does not match this run: %s. " TF_START_ANEW, path, conflict);
  if (TFMeshIsPlainBox(TFMeshGrid(flow->mesh))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFCheckpointHasMesh(header, flow->mesh, &same));
  PetscCheck(same || header->cells ||
                 TFSpansEqual(TFSetupEntry(&header->setup, "boundaries"), TFSetupEntry(&own, "boundaries")),
             flow->mesh->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' is from version 0.1, and cannot tell other boundaries from another mesh. " TF_RENEW,
             path);
  PetscCheck(same, flow->mesh->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint '%s' does not match this run: its mesh has other cells, or numbers them "
             "otherwise. " TF_START_ANEW,
             path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckpointRestore(TS ts, const char path[], TFDescription *changes)
{
  TFCheckpointHeader header = {0};
  PetscReal *solution;
  TFFlow flow;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFRequireFlow(ts, &flow));
  PetscCall(TFFlowCheckVec(flow, ts->vec_sol));
  PetscCall(TFCheckpointReadHeader(flow->mesh->comm, path, &header));
  PetscCall(CheckMatch(flow, path, &header, changes));
  PetscCall(TFKeysRestore(ts, flow, path, &header));

  flow->adapt.lastStep = -1;
  flow->adapt.totals =
      (TFTotals){.steps = (double)header.step,
                 .cells = header.leaves ? header.cellSteps : (double)header.step * (double)flow->mesh->globalCells};
  TFPoolReset(&flow->current.pool, flow->subgrid.size + (header.solved ? flow->subgrid.subcells : 0));
  flow->current.pace = header.pace;
  flow->current.pace.steps = (int)PetscMin(header.step, TF_STARTING_STEPS);
  flow->iterations = header.iterations;
  flow->trusted = PETSC_FALSE;
  PetscCall(TFH5Open(flow->mesh->comm, path, &h5));
  PetscCall(VecGetArrayWrite(ts->vec_sol, &solution));
  PetscCall(TransferState(&h5, flow, (PetscInt)header.troubled, solution, &flow->current.pool));
  PetscCall(VecRestoreArrayWrite(ts->vec_sol, &solution));
  PetscCall(TFH5Close(&h5));
  if (!TFLimiterIsOn(flow->limiter) && !header.solved) TFPoolClear(&flow->current.pool);
  PetscCall(TFFlowMarkCurrent(flow, ts->vec_sol));
  for (int k = 0; k < flow->model->fluids; k++) {
    flow->initialMass[k] = header.initialMass[k];
    if (fabs(flow->model->eos[k]->rho0 - header.rho0[k]) > 1e-9 * header.rho0[k])
      TFDescribe(changes, "the reference density of phase %d stays %s\n", k + 1, TFNumber(header.rho0[k]));
    flow->model->eos[k]->rho0 = header.rho0[k];
  }
  PetscCall(TSSetTime(ts, header.time));
  PetscCall(TFFlowSuitStepper(flow, ts->vec_sol));
  if (header.solved && !TFStepperIsImplicit(ts))
    TFDescribe(changes, "the masses of a liquid are fitted to the pressure that -ts_type allmach has solved for\n");
  /* A fixed step belongs to the options, and an adapted one to the run, unless that had the other stepper. */
  if (header.solved != TFStepperIsImplicit(ts)) PetscCall(TFStepperChooseAnew(ts));
  else if (strcmp(ts->adapt && ((PetscObject)ts->adapt)->type_name ? ((PetscObject)ts->adapt)->type_name
                                                                   : ts->default_adapt_type,
                  TSADAPTNONE) != 0) {
    PetscCall(TSSetTimeStep(ts, header.timeStep));
    if (header.leaves) PetscCall(TFStepperChooseAnew(ts)); /* the mesh may coarsen before that step */
  }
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
