/* The CSV file of forces. A row is the mean since the row before, so that no step's share is lost at any interval. */
#include "io/checkpoint.h"
#include "dg/boundary_fluxes.h"

#define MAX_COLUMN (sizeof(TFPartName) + 16)
/* The checkpoint's table has the time of the last row, the time reached, and then the sums. */
#define TABLE "forces"

PetscErrorCode TFForcesCheckStepper(TFOutput output)
{
  PetscFunctionBegin;
  TFCheckOption(output, TFStepperIsOwn(output->ts), "-tf_forces",
                "needs -ts_type aderdg or allmach, as -ts_type %s does not tell the fluxes of its steps",
                ((PetscObject)output->ts)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quantity comes first, so no name can begin a formula. Quotes keep a name whole under any usual separator. */
static void AppendColumn(size_t size, char header[], const char quantity[], const TFBoundaryForces *forces, PetscInt i)
{
  const TFPartName *names = &forces->names[i];
  const char *quote = strpbrk(names->name, ",;\"\t\r") ? "\"" : "";
  PetscInt namesakes = 0;

  for (PetscInt j = 0; j < forces->count; j++) namesakes += j != i && !strcmp(forces->names[j].name, names->name);
  TFAppend(size, header, ",%s%s_", quote, quantity);
  for (const char *c = names->name; *c; c++) TFAppend(size, header, "%c%s", *c, *c == '"' ? "\"" : "");
  TFAppend(size, header, "%s%s%s", namesakes && names->number[0] ? "_" : "", namesakes ? names->number : "", quote);
}

static PetscErrorCode Open(TFOutput output, PetscReal t)
{
  static const char *const quantities[] = {"force_x",  "force_y",  "force_z", "outflow1",
                                           "outflow2", "outflow3", "outflow4"};
  const TFBoundaryForces *forces = &output->flow->forces;
  const size_t size = 2 * MAX_COLUMN * (1 + TF_FORCES_SIZE * forces->count);
  char *header;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(size, &header));
  TFAppend(size, header, "time");
  for (PetscInt i = 0; i < forces->count; i++)
    for (PetscInt q = 0; q < 3 + output->flow->model->fluids; q++)
      if (q < output->flow->mesh->dim || q >= 3) AppendColumn(size, header, quantities[q], forces, i);
  TFAppend(size, header, "\n");
  PetscCall(TFTimeSeriesOpen(output, &output->forces.series, "-tf_forces", header, t));
  PetscCall(PetscFree(header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The table has the two times, and then of each boundary only what the model's fluids fill. */
static hsize_t TableSize(TFOutput output)
{
  return 2 + (hsize_t)((3 + output->flow->model->fluids) * output->flow->forces.count);
}

/* Where entry i of the table lies in TFPendingForces: two times, then rows that use `width` entries each. */
static PetscInt PendingIndex(PetscInt i, PetscInt width)
{
  return i < 2 ? i : 2 + (i - 2) / width * TF_FORCES_SIZE + (i - 2) % width;
}

static PetscErrorCode TransferTable(TFOutput output, TFH5 *h5)
{
  const PetscInt width = 3 + output->flow->model->fluids, size = (PetscInt)TableSize(output);
  PetscReal *pending = (PetscReal *)output->forces.pending, *table;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(size, &table));
  for (PetscInt i = 0; i < size; i++) table[i] = pending[PendingIndex(i, width)];
  TFH5Rows(h5, TABLE, H5T_NATIVE_DOUBLE, 0, 1, TableSize(output), table);
  for (PetscInt i = 0; i < size; i++) pending[PendingIndex(i, width)] = table[i];
  PetscCall(PetscFree(table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFForcesLayOut(TFOutput output, TFH5 *h5)
{
  if (output && output->forces.pending) TFH5Table(h5, TABLE, H5T_NATIVE_DOUBLE, 1, TableSize(output));
}

PetscErrorCode TFForcesSave(TFOutput output, TFH5 *h5)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(h5->comm, &rank));
  if (output && output->forces.pending && rank == 0) PetscCall(TransferTable(output, h5));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sums of a checkpoint are of use only if they begin at the file's last row. */
static PetscErrorCode Restore(TFOutput output, PetscReal t)
{
  TFPendingForces *pending = output->forces.pending;
  hsize_t extent[2];
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFH5Open(output->flow->mesh->comm, output->restart.path, &h5));
  TFH5Extent(&h5, TABLE, extent);
  if (extent[0] == 1 && extent[1] == TableSize(output)) {
    PetscCall(TransferTable(output, &h5));
    output->forces.begun = (PetscBool)(pending->since == output->forces.series.lastTime && pending->reached == t);
  }
  PetscCall(TFH5Close(&h5));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFForcesSetUp(TFOutput output, PetscReal t)
{
  PetscFunctionBegin;
  PetscCall(TFFlowTrackForces(output->flow));
  PetscCall(Open(output, t));
  PetscCall(PetscFree(output->forces.pending));
  PetscCall(
      PetscCalloc(sizeof(TFPendingForces) + sizeof(TFForces) * output->flow->forces.count, &output->forces.pending));
  if (output->restart.path) PetscCall(Restore(output, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRow(TFOutput output, PetscReal t, const TFForces sums[], PetscReal duration)
{
  TFTimeSeries *series = &output->forces.series;

  PetscFunctionBegin;
  TFTextPrint(&series->file, "%.17g", t);
  for (const TFForces *sum = sums; sum < sums + output->flow->forces.count; sum++) {
    for (PetscInt d = 0; d < output->flow->mesh->dim; d++)
      TFTextPrint(&series->file, ",%.17g", sum->force[d] / duration);
    for (int k = 0; k < output->flow->model->fluids; k++)
      TFTextPrint(&series->file, ",%.17g", sum->outflow[k] / duration);
  }
  TFTextPrint(&series->file, "\n");
  series->lastTime = t;
  PetscCall(TFTextFlush(&series->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginMean(TFOutput output, PetscReal t)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(output->forces.pending->sums, output->flow->forces.count));
  output->forces.pending->since = output->forces.pending->reached = t;
  output->forces.begun = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no row before it, the first has the forces of its own instant. */
static PetscErrorCode Begin(TFOutput output, PetscReal t, Vec U)
{
  PetscFunctionBegin;
  if (t > output->forces.series.lastTime) {
    PetscCall(TFFlowFindInstantForces(output->flow, t, U));
    PetscCall(PrintRow(output, t, output->flow->forces.retaken.means, 1));
  }
  PetscCall(BeginMean(output, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFForcesAddStep(TFOutput output, PetscReal t, Vec U, PetscBool interpolated)
{
  const TFBoundaryForces *forces = &output->flow->forces;
  const TFStepForces *step = interpolated ? &forces->retaken : &forces->last;
  TFPendingForces *pending = output->forces.pending;

  PetscFunctionBegin;
  PetscCall(TFForcesCheckStepper(output));
  if (!output->forces.begun) PetscCall(Begin(output, t, U));
  /* The monitor comes again at the same time after an event has rolled a step back. */
  if (t <= pending->reached) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < forces->count; i++) TFForcesAdd(t - pending->reached, &step->means[i], &pending->sums[i]);
  pending->reached = t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFForcesAddRow(TFOutput output, PetscReal t)
{
  PetscFunctionBegin;
  PetscCall(PrintRow(output, t, output->forces.pending->sums, t - output->forces.pending->since));
  PetscCall(BeginMean(output, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}
