/* The least and the greatest pressure so far: of every subcell, whether its cell is troubled or not, and at each probe.
 */
#include "basis/halves.h"
#include "io/checkpoint.h"

#define OF_SUBCELLS "pressure_extremes"
#define OF_PROBES   "probe_extremes"
#define NO_PRESSURE ((TFPressureRange){INFINITY, -INFINITY})

/* A row of the probes' table. */
typedef struct {
  PetscReal x[3];
  TFPressureRange p;
} ProbeRow;

#define PROBE_COLUMNS (sizeof(ProbeRow) / sizeof(PetscReal))

static PetscInt CountProbes(TFOutput output)
{
  return output->probes.target.path ? output->probePoints.coordinates / output->flow->mesh->dim : 0;
}

static void Widen(TFPressureRange *extremes, PetscReal p)
{
  if (p < extremes->least) extremes->least = p;
  if (p > extremes->most) extremes->most = p;
}

static void LoadPressures(TFFlow flow, const TFBatch *batch, const TFPool *troubled, const PetscReal solution[],
                          TFLanes p[])
{
  const TFFields *fields = flow->model->fields;
  TFSubgrid *subgrid = &flow->subgrid;
  TFStates states = {0};

  if (TFFlowHasPressures(flow, troubled)) {
    TFPoolLoad(troubled, batch, subgrid->size, subgrid->subcells, p);
    return;
  }
  TFSubgridLoad(subgrid, batch, troubled, solution);
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    flow->model->ops->tostates(flow->model, 1, subgrid->averages + s * flow->model->vars, &states);
    p[s] = TFSplat(0);
    for (PetscInt k = 0; k < fields->fluids; k++)
      p[s] += TFFractions(fields, &states, k) * TFValues(&states, fields->of[k].p);
  }
}

static PetscErrorCode AddSubcells(TFFlow flow, Vec U, TFPressureRange extremes[])
{
  const PetscInt subcells = flow->subgrid.subcells;
  TFLanes *p = flow->subgrid.weighted;
  const PetscReal *solution;
  const TFPool *troubled;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    LoadPressures(flow, &batch, troubled, solution, p);
    for (int l = 0; l < batch.count; l++)
      for (PetscInt s = 0; s < subcells; s++) Widen(&extremes[(size_t)batch.cell[l] * subcells + s], p[s][l]);
  }
  PetscCall(PetscFPTrapPop());
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFExtremesAddStep(TFOutput output, Vec U)
{
  const PetscInt probes = CountProbes(output);
  PetscReal *extremes;
  TFState *states;

  PetscFunctionBegin;
  PetscCall(VecGetArray(output->derived.extremes, &extremes));
  PetscCall(AddSubcells(output->flow, U, (TFPressureRange *)extremes));
  PetscCall(VecRestoreArray(output->derived.extremes, &extremes));
  if (!probes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(probes, &states));
  PetscCall(TFFlowEvaluateAt(output->flow, U, probes, output->probeLocations, states, NULL));
  for (PetscInt i = 0; i < probes; i++)
    Widen(&output->probeExtremes[i], TFMeanOverFluids(output->flow->model->fields, &states[i], TF_FIELD_PRESSURE));
  PetscCall(PetscFree(states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferSubcells(TFOutput output, TFH5 *h5)
{
  const TFMesh *mesh = output->flow->mesh;
  PetscReal *extremes;
  PetscInt *rows;

  PetscFunctionBegin;
  PetscCall(TFRowsOfCells(h5, mesh, &rows));
  PetscCall(VecGetArray(output->derived.extremes, &extremes));
  PetscCall(TFTransferRows(h5, OF_SUBCELLS, mesh->globalCells, mesh->cells, rows, 2 * output->flow->subgrid.subcells,
                           extremes));
  PetscCall(VecRestoreArray(output->derived.extremes, &extremes));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double TFExtremesBytes(TFOutput output)
{
  if (!output || !output->derived.extremes) return 0;
  return (double)output->flow->mesh->globalCells * (double)output->flow->subgrid.subcells * sizeof(TFPressureRange);
}

void TFExtremesLayOut(TFOutput output, TFH5 *h5)
{
  if (!output || !output->derived.extremes) return;
  TFH5Table(h5, OF_SUBCELLS, H5T_NATIVE_DOUBLE, output->flow->mesh->globalCells,
            2 * (hsize_t)output->flow->subgrid.subcells);
  if (CountProbes(output)) TFH5Table(h5, OF_PROBES, H5T_NATIVE_DOUBLE, CountProbes(output), PROBE_COLUMNS);
}

PetscErrorCode TFExtremesSave(TFOutput output, TFH5 *h5)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (!output || !output->derived.extremes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(h5->comm, &rank));
  PetscCall(TransferSubcells(output, h5));
  for (PetscInt i = 0, dim = output->flow->mesh->dim; rank == 0 && i < CountProbes(output); i++) {
    ProbeRow row = {.p = output->probeExtremes[i]};

    PetscCall(PetscArraycpy(row.x, output->probePoints.x + i * dim, dim));
    TFH5Rows(h5, OF_PROBES, H5T_NATIVE_DOUBLE, i, 1, PROBE_COLUMNS, &row);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A probe that the checkpoint lacks takes over the past of its subcell. */
static PetscErrorCode RestoreProbes(TFOutput output, TFH5 *h5)
{
  const PetscInt dim = output->flow->mesh->dim, probes = CountProbes(output);
  TFPointValues values;
  hsize_t extent[2];

  PetscFunctionBegin;
  PetscCall(TFPointValuesCreate(output, output->ts->vec_sol, probes, output->probeLocations, &values));
  for (PetscInt i = 0; i < probes; i++) output->probeExtremes[i] = values.derived[i].p;
  PetscCall(TFPointValuesDestroy(&values));
  TFH5Extent(h5, OF_PROBES, extent);
  for (hsize_t j = 0; j < extent[0] && !h5->failed; j++) {
    ProbeRow row = {0};

    TFH5Rows(h5, OF_PROBES, H5T_NATIVE_DOUBLE, j, 1, PROBE_COLUMNS, &row);
    for (PetscInt i = 0; i < probes; i++) {
      PetscReal x[3] = {0};

      PetscCall(PetscArraycpy(x, output->probePoints.x + i * dim, dim));
      if (TFDistance(x, row.x) == 0) output->probeExtremes[i] = row.p;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restore(TFOutput output)
{
  hsize_t extent[2];
  int found;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFH5Open(output->flow->mesh->comm, output->restart.path, &h5));
  TFH5Extent(&h5, OF_SUBCELLS, extent);
  found = extent[0] > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, h5.comm));
  if (found) PetscCall(TransferSubcells(output, &h5));
  if (found && CountProbes(output)) PetscCall(RestoreProbes(output, &h5));
  PetscCall(TFH5Close(&h5));
  if (!found)
    PetscCall(TFWarn((PetscObject)output, "p_max and p_min begin at t = %g, as '%s' was written without them",
                     output->ts->ptime, output->restart.path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fine subcells take over the past of the coarse one, and that takes the extremes of theirs. */
static PetscErrorCode Transfer(PetscBool refine, PetscReal parent[], PetscReal children[], void *ctx)
{
  const TFSubgrid *subgrid = &((TFFlow)ctx)->subgrid;
  TFPressureRange *coarse = (TFPressureRange *)parent, *fine = (TFPressureRange *)children;

  for (PetscInt s = 0; !refine && s < subgrid->subcells; s++) coarse[s] = NO_PRESSURE;
  for (PetscInt k = 0; k < 1 << subgrid->grid.dim; k++)
    for (PetscInt s = 0; s < subgrid->subcells; s++, fine++) {
      TFPressureRange *over = &coarse[TFPointOfParent(subgrid->grid.dim, subgrid->grid.n, k, s)];

      if (refine) *fine = *over;
      else *over = (TFPressureRange){PetscMin(over->least, fine->least), PetscMax(over->most, fine->most)};
    }
  return PETSC_SUCCESS;
}

PetscErrorCode TFExtremesSetUp(TFOutput output)
{
  TFFlow flow = output->flow;
  const PetscInt count = flow->mesh->cells * flow->subgrid.subcells, probes = CountProbes(output);
  PetscReal *extremes;

  PetscFunctionBegin;
  if (!TFDerivedWants(&output->derived, TF_P_MAX) && !TFDerivedWants(&output->derived, TF_P_MIN))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDestroy(&output->derived.extremes));
  PetscCall(PetscFree(output->probeExtremes));
  PetscCall(VecCreateMPI(flow->mesh->comm, 2 * count, PETSC_DETERMINE, &output->derived.extremes));
  PetscCall(VecGetArray(output->derived.extremes, &extremes));
  for (PetscInt i = 0; i < count; i++) ((TFPressureRange *)extremes)[i] = NO_PRESSURE;
  PetscCall(VecRestoreArray(output->derived.extremes, &extremes));
  PetscCall(TFFlowCarryVec(flow, output->derived.extremes, Transfer, flow));
  PetscCall(PetscMalloc1(probes, &output->probeExtremes));
  for (PetscInt i = 0; i < probes; i++) output->probeExtremes[i] = NO_PRESSURE;
  if (output->restart.path) PetscCall(Restore(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}
