/* The CSV file of forces. A row is the mean since the row before, so that no step's share is lost at any interval. */
#include "io/checkpoint.h"
#include "dg/boundary_fluxes.h"

#define MAX_COLUMN (sizeof(TFPartName) + 16)
#define TABLES     3

/* One row in a checkpoint: the time of the last row and the time reached, if it has `times`, and then `width` sums of
   each boundary, from entry `first` of its TFLoads. */
typedef struct {
  const char *name;
  PetscInt times, first, width, size;
} Table;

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
  static const char *const moments[] = {"moment_x", "moment_y", "moment_z"};
  const TFBoundaryForces *forces = &output->flow->forces;
  const size_t size = 2 * MAX_COLUMN * (1 + TF_LOADS_SIZE * forces->count);
  char *header;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(size, &header));
  TFAppend(size, header, "time");
  for (PetscInt i = 0; i < forces->count; i++)
    for (PetscInt q = 0; q < 3 + output->flow->model->fluids; q++)
      if (q < output->flow->mesh->dim || q >= 3) AppendColumn(size, header, quantities[q], forces, i);
  if (forces->count && TFFlowFirstMoment(output->flow) < 3) output->forces.series.shortHeader = strlen(header);
  for (PetscInt i = 0; i < forces->count; i++)
    for (PetscInt d = TFFlowFirstMoment(output->flow); d < 3; d++) AppendColumn(size, header, moments[d], forces, i);
  if (forces->count && output->flow->model->conducts) output->forces.series.shortHeader = strlen(header);
  for (PetscInt i = 0; output->flow->model->conducts && i < forces->count; i++)
    AppendColumn(size, header, "heat", forces, i);
  TFAppend(size, header, "\n");
  PetscCall(TFTimeSeriesOpen(output, &output->forces.series, "-tf_forces", header, t));
  PetscCall(PetscFree(header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first table has the two times, and then of each boundary only what the model's fluids fill. The second has the
   moments about the origin, which older checkpoints lack. The third has the heat, if any is conducted. */
static Table DescribeTable(TFOutput output, int which)
{
  Table table = which ? (Table){"moments", 0, offsetof(TFLoads, moment) / sizeof(PetscReal), 3, 0}
                      : (Table){"forces", 2, 0, 3 + output->flow->model->fluids, 0};

  if (which == 2)
    table = (Table){"heat", 0, offsetof(TFLoads, heat) / sizeof(PetscReal), output->flow->model->conducts, 0};
  table.size = table.times + table.width * output->flow->forces.count;
  return table;
}

/* Where entry i of a table lies in TFPendingForces. */
static PetscInt PendingIndex(Table table, PetscInt i)
{
  const PetscInt j = i - table.times;

  return j < 0 ? i : 2 + j / table.width * TF_LOADS_SIZE + table.first + j % table.width;
}

static PetscErrorCode TransferTable(TFOutput output, Table table, TFH5 *h5)
{
  PetscReal *pending = (PetscReal *)output->forces.pending, *row;

  PetscFunctionBegin;
  if (!table.size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(table.size, &row));
  for (PetscInt i = 0; i < table.size; i++) row[i] = pending[PendingIndex(table, i)];
  TFH5Rows(h5, table.name, H5T_NATIVE_DOUBLE, 0, 1, table.size, row);
  for (PetscInt i = 0; i < table.size; i++) pending[PendingIndex(table, i)] = row[i];
  PetscCall(PetscFree(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFForcesLayOut(TFOutput output, TFH5 *h5)
{
  for (int which = 0; output && output->forces.pending && which < TABLES; which++) {
    const Table table = DescribeTable(output, which);

    if (table.size) TFH5Table(h5, table.name, H5T_NATIVE_DOUBLE, 1, table.size);
  }
}

PetscErrorCode TFForcesSave(TFOutput output, TFH5 *h5)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(h5->comm, &rank));
  for (int which = 0; output && output->forces.pending && rank == 0 && which < TABLES; which++)
    PetscCall(TransferTable(output, DescribeTable(output, which), h5));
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
  for (int which = 0; which < TABLES; which++) {
    const Table table = DescribeTable(output, which);

    TFH5Extent(&h5, table.name, extent);
    if (extent[0] != 1 || extent[1] != (hsize_t)table.size) break;
    PetscCall(TransferTable(output, table, &h5));
    output->forces.begun = (PetscBool)(pending->since == output->forces.series.lastTime && pending->reached == t);
  }
  PetscCall(TFH5Close(&h5));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFForcesSetUp(TFOutput output, PetscReal t)
{
  PetscFunctionBegin;
  TFCheckOption(output, !output->forces.centre.count || TFFlowFirstMoment(output->flow) < 3, "-tf_forces_centre",
                "there are no moments in 1D or in a radial geometry");
  PetscCall(TFTupleCheck((PetscObject)output, "-tf_forces_centre", &output->forces.centre, output->flow->mesh->dim));
  PetscCall(TFFlowTrackForces(output->flow));
  PetscCall(Open(output, t));
  PetscCall(PetscFree(output->forces.pending));
  PetscCall(
      PetscCalloc(sizeof(TFPendingForces) + sizeof(TFLoads) * output->flow->forces.count, &output->forces.pending));
  if (output->restart.path) PetscCall(Restore(output, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRow(TFOutput output, PetscReal t, const TFLoads sums[], PetscReal duration)
{
  TFTimeSeries *series = &output->forces.series;
  const PetscBool conducts = output->flow->model->conducts; /* then a short header lacks only the heat */

  PetscFunctionBegin;
  TFTextPrint(&series->file, "%.17g", t);
  for (const TFLoads *sum = sums; sum < sums + output->flow->forces.count; sum++) {
    for (PetscInt d = 0; d < output->flow->mesh->dim; d++)
      TFTextPrint(&series->file, ",%.17g", sum->force[d] / duration);
    for (int k = 0; k < output->flow->model->fluids; k++)
      TFTextPrint(&series->file, ",%.17g", sum->outflow[k] / duration);
  }
  for (PetscInt i = 0; (conducts || !series->isShort) && i < output->flow->forces.count; i++) {
    PetscReal moment[3];

    TFMomentAbout(&sums[i], output->forces.centre.value, moment);
    for (PetscInt d = TFFlowFirstMoment(output->flow); d < 3; d++)
      TFTextPrint(&series->file, ",%.17g", moment[d] / duration);
  }
  for (PetscInt i = 0; conducts && !series->isShort && i < output->flow->forces.count; i++)
    TFTextPrint(&series->file, ",%.17g", sums[i].heat / duration);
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
  for (PetscInt i = 0; i < forces->count; i++) TFLoadsAdd(t - pending->reached, &step->means[i], &pending->sums[i]);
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
