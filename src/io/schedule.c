/* TFOutput at work: the checks before a run, and the monitor that writes what is due. */
#include "io/output.h"

/* Whether a multiple of the interval has been reached since the last call. */
static PetscBool Passed(TFOutput output, PetscReal interval, PetscReal t)
{
  return (PetscBool)(interval > 0 && TFIntervalsPassed(interval, t) > TFIntervalsPassed(interval, output->lastTime));
}

static PetscBool RowIsDue(TFOutput output, const TFTimeSeries *series, PetscReal t, PetscBool last)
{
  const PetscBool first = (PetscBool)(series->lastTime == -PETSC_MAX_REAL);

  if (!series->target.path || t <= series->lastTime) return PETSC_FALSE;
  return (PetscBool)(first || last || series->target.interval == 0 || Passed(output, series->target.interval, t));
}

/* The checkpoint comes last, so that all that is older than it is on the disk. */
static PetscErrorCode WriteWhatIsDue(TFOutput output, PetscReal t, Vec U, PetscBool ending)
{
  /* A run that is only interrupted leaves no entries off its schedule. */
  const PetscBool last = (PetscBool)(ending && !(output->ts->reason == TS_CONVERGED_USER && output->checkpoint.path));

  PetscFunctionBegin;
  if (output->snapshots.path && (!output->snapshotCount || last || Passed(output, output->snapshots.interval, t)))
    PetscCall(TFSeriesAdd(output, t, U));
  if (output->snapshotCount >= TF_MAX_SNAPSHOTS && output->checkpoint.path) output->checkpointRequested = PETSC_TRUE;
  if (RowIsDue(output, &output->integrals, t, last)) PetscCall(TFIntegralsAddRow(output, t, U));
  if (RowIsDue(output, &output->probes, t, last)) PetscCall(TFProbesAddRow(output, t, U));
  if (RowIsDue(output, &output->gauges.series, t, last)) PetscCall(TFGaugesAddRow(output, t, U));
  if (output->sample.target.interval > 0 && RowIsDue(output, &output->sample, t, last))
    PetscCall(TFSampleAddRows(output, t, U));
  if (RowIsDue(output, &output->forces.series, t, last)) PetscCall(TFForcesAddRow(output, t));
  if (output->checkpoint.path &&
      (ending || output->checkpointRequested || Passed(output, output->checkpoint.interval, t)))
    PetscCall(TFCheckpointSave(output->ts, output->checkpoint.path));
  if (output->checkpointRequested && output->progressSeconds >= 0)
    PetscCall(PetscPrintf(PetscObjectComm((PetscObject)output), "  checkpoint at t = %g, as asked\n", t));
  output->checkpointRequested = PETSC_FALSE;
  TFCheckOption(output, ending || output->snapshotCount < TF_MAX_SNAPSHOTS, "-tf_output_interval",
                "the run has written the %d snapshots that a directory may hold", TF_MAX_SNAPSHOTS);
  if (output->sample.target.path && output->sample.target.interval == 0 && ending)
    PetscCall(TFSampleWrite(output, t, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(TFOutput output, PetscInt step, PetscReal t, Vec U)
{
  TFIntegrals totals;

  PetscFunctionBegin;
  if (!output->restart.path) {
    PetscCall(TFFlowIntegrate(output->flow, U, &totals));
    PetscCall(PetscArraycpy(output->flow->initialMass, totals.mass, TF_MAX_FLUIDS));
  }
  if (output->progressSeconds >= 0) PetscCall(TFReportSetUp(output));
  PetscCall(TFReportChanges((PetscObject)output, &output->changes, (PetscBool)(output->progressSeconds < 0)));
  PetscCall(PetscTime(&output->clock.start));
  output->clock.printed = output->clock.start;
  output->clock.firstTime = output->lastTime = t;
  output->clock.firstStep = step;
  output->started = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Our steppers land on the times of snapshots by themselves. Other types get one shorter step, and then their own back.
 */
static PetscErrorCode AimAtSnapshot(TFOutput output, PetscReal t)
{
  const PetscReal left = TFNextStop(output->ts, output->snapshots.interval, t) - t;
  const PetscReal dt = PetscMax(output->ts->time_step, output->heldStep);

  PetscFunctionBegin;
  PetscCall(TFStepperSetStopInterval(output->ts, output->snapshots.interval));
  if (TFStepperIsOwn(output->ts) || output->snapshots.interval == 0) PetscFunctionReturn(PETSC_SUCCESS);
  output->heldStep = left < 2 * dt ? dt : 0;
  PetscCall(TSSetTimeStep(output->ts, left <= dt * (1 + 1e-9) ? left : left < 2 * dt ? left / 2 : dt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlaceInstruments(TFOutput output)
{
  PetscFunctionBegin;
  output->meshes = output->flow->adapt.meshes;
  if (output->probes.target.path) PetscCall(TFProbesLocate(output));
  if (output->gauges.series.target.path) PetscCall(TFGaugesPlace(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FollowMesh(TFOutput output)
{
  return output->meshes == output->flow->adapt.meshes ? PETSC_SUCCESS : PlaceInstruments(output);
}

static PetscErrorCode Monitor(TS ts, PetscInt step, PetscReal t, Vec U, void *ctx)
{
  TFOutput output = ctx;
  const PetscBool ending = (PetscBool)(ts->reason > 0), interpolated = (PetscBool)(step < 0);
  TFIntegrals totals;
  PetscLogDouble now;

  PetscFunctionBegin;
  PetscCall(PetscTime(&now));
  if (output->started && t != output->lastTime) output->clock.inSteps += now - output->clock.left;
  /* A step past the final time is followed by a call with the interpolated state. */
  if (ts->reason < 0 || (ts->exact_final_time == TS_EXACTFINALTIME_INTERPOLATE && t > ts->max_time))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (interpolated) step = ts->steps;
  PetscCall(PetscLogEventBegin(TF_Output, 0, 0, 0, 0));
  PetscCall(FollowMesh(output));
  if (!output->started) PetscCall(Start(output, step, t, U));
  if (output->forces.series.target.path) PetscCall(TFForcesAddStep(output, t, U, interpolated));
  if (output->derived.extremes) PetscCall(TFExtremesAddStep(output, U));
  PetscCall(WriteWhatIsDue(output, t, U, ending));
  if (output->curlMonitor) {
    PetscCall(TFFlowIntegrate(output->flow, U, &totals));
    PetscCall(PetscPrintf(PetscObjectComm((PetscObject)ts), "%" PetscInt_FMT " t = %.8g |curl w| = %.8e\n", step, t,
                          totals.curl));
  }
  if (output->progressSeconds >= 0 && step > output->clock.firstStep) PetscCall(TFReportProgress(output, step, t, U));
  if (ending) PetscCall(TFReportEnd(output, step, t, U));
  else PetscCall(AimAtSnapshot(output, t));
  output->lastTime = t;
  PetscCall(PetscLogEventEnd(TF_Output, 0, 0, 0, 0));
  PetscCall(PetscTime(&output->clock.left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetUp(TFOutput output)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  if (output->setUp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFRequireFlow(output->ts, &output->flow));
  PetscCall(TFKeepWarnings((PetscObject)output, &output->flow->warnings));
  if (output->forces.series.target.path) PetscCall(TFForcesCheckStepper(output));
  PetscCall(TFDerivedCheck((PetscObject)output, &output->derived, output->flow));
  if (output->sample.target.path) PetscCall(TFSampleSetUp(output));
  if (output->restart.path) PetscCall(TFCheckpointRestore(output->ts, output->restart.path, &output->changes));
  PetscCall(PlaceInstruments(output));
  if (output->snapshots.path) PetscCall(TFSeriesCheckCount(output));
  PetscCall(TFOutputCheckPaths(output));
  PetscCall(TFExtremesSetUp(output));
  if (output->snapshots.path) PetscCall(TFSeriesSetUp(output, output->ts->ptime));
  PetscCall(TFTimeSeriesSetUp(output, output->ts->ptime));
  PetscCall(TFStepperSetStopInterval(output->ts, output->snapshots.interval));
  PetscCall(TSMonitorSet(output->ts, Monitor, output, NULL));
  output->setUp = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputWarnIfIdle(TS ts)
{
  TFOutput output;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)ts, "TFOutput", (PetscObject *)&output));
  for (int which = 0; output && !output->setUp && which < TF_TARGETS; which++)
    if (TFOutputTarget(output, which)->path)
      PetscCall(
          TFWarn((PetscObject)output, "%s has no effect until TFOutputSetUp() is called", TFTargetOptions[which]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputRequestCheckpoint(TFOutput output)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  if (output->checkpoint.path) output->checkpointRequested = PETSC_TRUE;
  else PetscCall(TFWarn((PetscObject)output, "a checkpoint was asked for, but the run has no -tf_checkpoint"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputWriteSnapshot(TFOutput output, const char path[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  PetscCheck(output->setUp, PetscObjectComm((PetscObject)output), PETSC_ERR_ARG_WRONGSTATE,
             "Call TFOutputSetUp() first");
  PetscCall(FollowMesh(output));
  if (output->derived.extremes) PetscCall(TFExtremesAddStep(output, output->ts->vec_sol));
  PetscCall(TFSnapshotWrite(output->flow, &output->derived, &output->ts->ptime, output->ts->vec_sol, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An earlier checkpoint may be the last that is of any use, so it stays. */
static PetscErrorCode SaveBesideCheckpoint(TFOutput output, const char checkpoint[])
{
  MPI_Comm comm = PetscObjectComm((PetscObject)output);
  char path[PETSC_MAX_PATH_LEN] = "";
  PetscBool exists;
  int taken;

  PetscFunctionBegin;
  PetscCall(PetscTestFile(checkpoint, 'r', &exists));
  taken = exists;
  PetscCallMPI(MPI_Bcast(&taken, 1, MPI_INT, 0, comm));
  TFAppend(sizeof path, path, "%s%s", checkpoint, taken ? TF_STOPPED : "");
  PetscCall(TFCheckpointSave(output->ts, path));
  PetscCall(PetscFPrintf(comm, PETSC_STDERR, "The last state is in the checkpoint %s\n", path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSaveLastState(TFOutput output)
{
  MPI_Comm comm;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  comm = PetscObjectComm((PetscObject)output);
  /* A run that has only outgrown its limits is sound, and worth a checkpoint that nobody has asked for. */
  if (output->setUp && (output->checkpoint.path || output->flow->adapt.full))
    PetscCall(SaveBesideCheckpoint(output, output->checkpoint.path ? output->checkpoint.path : "twofluid.h5"));
  if (!output->setUp || !output->snapshots.path) {
    PetscCall(PetscFPrintf(comm, PETSC_STDERR, "To see the last good state, run again with -tf_output DIR\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(TFSeriesAdd(output, output->ts->ptime, output->ts->vec_sol));
  PetscCall(PetscFPrintf(comm, PETSC_STDERR, "To see the last good state: paraview \"%s" TF_SERIES_NAME "\"\n",
                         output->snapshots.path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
