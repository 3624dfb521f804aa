/* The snapshots of a run, and the file from which ParaView learns their times. */
#include "io/output.h"
#include <fnmatch.h>

#define SNAPSHOT_NAME "solution_%05" PetscInt_FMT ".hdf"

#define SeriesPath(output) TFJoin((char[PETSC_MAX_PATH_LEN]){0}, (output)->snapshots.path, TF_SERIES_NAME)

PetscBool TFSeriesOwnsName(const char name[])
{
  return (PetscBool)(!fnmatch("solution_[0-9][0-9][0-9][0-9][0-9].hdf", name, 0) ||
                     !fnmatch("solution_[0-9][0-9][0-9][0-9][0-9].hdf.part", name, 0) ||
                     !strcmp(name, &TF_SERIES_NAME[1]) || !strcmp(name, TFUnfinished(&TF_SERIES_NAME[1])));
}

static PetscErrorCode Remember(TFOutput output, PetscReal t)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc(sizeof(PetscReal) * (output->snapshotCount + 1), &output->snapshotTimes));
  output->snapshotTimes[output->snapshotCount++] = t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Snapshots later than t came after the checkpoint, and will be written again. */
static PetscErrorCode ReadTimes(TFOutput output, PetscReal t)
{
  FILE *file = fopen(SeriesPath(output), "r");
  char line[256];

  PetscFunctionBegin;
  while (file && fgets(line, sizeof line, file)) {
    const char *key = strstr(line, "\"time\":");

    if (key && TFParseReal(key + 7, NULL) <= t) PetscCall(Remember(output, TFParseReal(key + 7, NULL)));
  }
  if (file) (void)fclose(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Snapshots that lie more than a step apart may belong to a run whose far end only means "until it is stopped". */
PetscErrorCode TFSeriesCheckCount(TFOutput output)
{
  const TS ts = output->ts;
  const PetscReal interval = output->snapshots.interval;
  const PetscBool timed = (PetscBool)(ts->max_time < PETSC_MAX_REAL),
                  counted = (PetscBool)(ts->max_steps < PETSC_INT_MAX);
  PetscReal count;

  PetscFunctionBegin;
  if (interval == 0 || interval > TFFlowStableStep(output->flow) || !(timed || counted))
    PetscFunctionReturn(PETSC_SUCCESS);
  count = 1 + (timed ? ceil((ts->max_time - ts->ptime) / interval) : (PetscReal)(ts->max_steps - ts->steps));
  TFCheckOption(output, count <= TF_MAX_SNAPSHOTS, "-tf_output_interval",
                "%g would give %.6g snapshots, and the limit is %d", interval, count, TF_MAX_SNAPSHOTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSeriesSetUp(TFOutput output, PetscReal t)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)output);
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (!output->restart.path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) PetscCall(ReadTimes(output, t));
  PetscCallMPI(MPI_Bcast(&output->snapshotCount, 1, MPIU_INT, 0, comm));
  if (rank > 0) PetscCall(PetscRealloc(sizeof(PetscReal) * output->snapshotCount, &output->snapshotTimes));
  PetscCallMPI(MPI_Bcast(output->snapshotTimes, (int)output->snapshotCount, MPIU_REAL, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSeriesAdd(TFOutput output, PetscReal t, Vec U)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)output);
  char path[PETSC_MAX_PATH_LEN] = "";
  TFTextFile file;

  PetscFunctionBegin;
  if (output->snapshotCount && output->snapshotTimes[output->snapshotCount - 1] >= t)
    PetscFunctionReturn(PETSC_SUCCESS);
  TFAppend(sizeof path, path, "%s/" SNAPSHOT_NAME, output->snapshots.path, output->snapshotCount);
  PetscCall(TFSnapshotWrite(output->flow, &output->derived, &t, U, path));
  PetscCall(Remember(output, t));
  PetscCall(TFTextOpen(comm, TFUnfinished(SeriesPath(output)), "w", &file));
  TFTextPrint(&file, "{\n  \"file-series-version\": \"1.0\",\n  \"files\": [");
  for (PetscInt i = 0; i < output->snapshotCount; i++)
    TFTextPrint(&file, "%s\n    {\"name\": \"" SNAPSHOT_NAME "\", \"time\": %s}", i ? "," : "", i,
                TFNumber(output->snapshotTimes[i]));
  TFTextPrint(&file, "\n  ]\n}\n");
  PetscCall(TFTextClose(&file));
  PetscCall(TFReplaceFile(comm, file.path, SeriesPath(output)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
