/* TFOutput: its settings. */
#include "io/output.h"
#include "sys/catalogue.h"

#define MAX_COORDINATES 3072

static PetscErrorCode Destroy(PetscObject *pointer)
{
  TFOutput output = (TFOutput)*pointer;

  PetscFunctionBegin;
  *pointer = NULL;
  if (!output || --((PetscObject)output)->refct > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < TF_TARGETS; i++) PetscCall(PetscFree(TFOutputTarget(output, i)->path));
  if (output->integrals.file.stream) (void)fclose(output->integrals.file.stream); /* every row has been flushed */
  if (output->probes.file.stream) (void)fclose(output->probes.file.stream);
  if (output->forces.series.file.stream) (void)fclose(output->forces.series.file.stream);
  if (output->gauges.series.file.stream) (void)fclose(output->gauges.series.file.stream);
  if (output->sample.file.stream) (void)fclose(output->sample.file.stream);
  PetscCall(VecDestroy(&output->derived.extremes));
  PetscCall(PetscFree(output->probeExtremes));
  PetscCall(PetscFree(output->gauges.points.x));
  PetscCall(TFColumnPiecesDestroy(&output->gauges.pieces));
  PetscCall(PetscFree(output->probePoints.x));
  PetscCall(PetscFree(output->probeLocations));
  PetscCall(PetscFree(output->forces.pending));
  PetscCall(PetscFree(output->snapshotTimes));
  PetscCall(PetscHeaderDestroy(&output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputFromTS(TS ts, TFOutput *result)
{
  TFOutput output;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  PetscCall(PetscObjectQuery((PetscObject)ts, "TFOutput", (PetscObject *)result));
  if (*result) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFInitializePackage());
  PetscCall(PetscHeaderCreate(output, TFOUTPUT_CLASSID, "TFOutput", "Output", "TF", PetscObjectComm((PetscObject)ts),
                              Destroy, NULL));
  output->ts = ts;
  output->progressSeconds = -1;
  PetscCall(TFInheritPrefix((PetscObject)ts, NULL, (PetscObject)output));
  PetscCall(PetscObjectCompose((PetscObject)ts, "TFOutput", (PetscObject)output));
  PetscCall(PetscObjectDereference((PetscObject)output));
  *result = output;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *const TFTargetOptions[TF_TARGETS] = {"-tf_output", "-tf_checkpoint", "-tf_integrals",
                                                 "-tf_probes", "-tf_forces",     "-tf_gauges",
                                                 "-tf_sample", "-tf_summary",    "-tf_restart"};

TFTarget *TFOutputTarget(TFOutput output, int which)
{
  TFTarget *const targets[TF_TARGETS] = {&output->snapshots,
                                         &output->checkpoint,
                                         &output->integrals.target,
                                         &output->probes.target,
                                         &output->forces.series.target,
                                         &output->gauges.series.target,
                                         &output->sample.target,
                                         &output->summary,
                                         &output->restart};

  return targets[which];
}

#define IntervalOption(which) TFJoin((char[PETSC_MAX_PATH_LEN]){0}, TFTargetOptions[which], "_interval")

static PetscErrorCode CheckUnfixed(TFOutput output)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  PetscCheck(!output->setUp, PetscObjectComm((PetscObject)output), PETSC_ERR_ARG_WRONGSTATE,
             "The output cannot change after set-up");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetTarget(TFOutput output, int which, const char path[], PetscReal interval)
{
  TFTarget *target;
  char *copy;

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(output));
  TFCheckOption(output, interval >= 0, IntervalOption(which), "must not be negative, but is %g", interval);
  target = TFOutputTarget(output, which);
  PetscCall(PetscStrallocpy(path, &copy));
  PetscCall(PetscFree(target->path));
  *target = (TFTarget){copy, interval};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetSnapshots(TFOutput output, const char directory[], PetscReal interval)
{
  return SetTarget(output, TF_SNAPSHOTS, directory, interval);
}

PetscErrorCode TFOutputSetCheckpoint(TFOutput output, const char path[], PetscReal interval)
{
  return SetTarget(output, TF_CHECKPOINT, path, interval);
}

PetscErrorCode TFOutputSetRestart(TFOutput output, const char path[])
{
  return SetTarget(output, TF_RESTART, path, 0);
}

PetscErrorCode TFOutputSetIntegrals(TFOutput output, const char path[], PetscReal interval)
{
  return SetTarget(output, TF_INTEGRALS, path, interval);
}

PetscErrorCode TFOutputSetForces(TFOutput output, const char path[], PetscReal interval)
{
  return SetTarget(output, TF_FORCES, path, interval);
}

PetscErrorCode TFOutputSetForcesCentre(TFOutput output, const PetscReal centre[])
{
  PetscFunctionBegin;
  PetscCall(CheckUnfixed(output));
  PetscCall(TFRequireFlow(output->ts, &output->flow));
  output->forces.centre = (TFTuple){0};
  if (centre) TFTupleSet(&output->forces.centre, output->flow->mesh->dim, centre);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetSummary(TFOutput output, const char path[])
{
  return SetTarget(output, TF_SUMMARY, path, 0);
}

static PetscErrorCode SetPoints(TFPointList *list, PetscInt coordinates, const PetscReal x[])
{
  PetscFunctionBegin;
  PetscCall(PetscFree(list->x));
  PetscCall(PetscMalloc1(coordinates, &list->x));
  PetscCall(PetscArraycpy(list->x, x, coordinates));
  list->coordinates = coordinates;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetProbes(TFOutput output, const char path[], PetscReal interval, PetscInt n,
                                 const PetscReal x[])
{
  PetscFunctionBegin;
  PetscCall(SetTarget(output, TF_PROBES, path, interval));
  PetscCall(TFRequireFlow(output->ts, &output->flow));
  PetscCall(SetPoints(&output->probePoints, n * output->flow->mesh->dim, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetGauges(TFOutput output, const char path[], PetscReal interval, PetscInt n,
                                 const PetscReal x[])
{
  PetscFunctionBegin;
  PetscCall(SetTarget(output, TF_GAUGES, path, interval));
  PetscCall(TFRequireFlow(output->ts, &output->flow));
  PetscCall(SetPoints(&output->gauges.points, n * (output->flow->mesh->dim - 1), x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetSample(TFOutput output, const char path[], const PetscInt points[], const PetscReal lower[],
                                 const PetscReal upper[])
{
  PetscInt dim;

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(output));
  PetscCall(SetTarget(output, TF_SAMPLE, path, output->sample.target.interval));
  PetscCall(TFRequireFlow(output->ts, &output->flow));
  dim = output->flow->mesh->dim;
  output->samplePoints.count = points ? dim : 0;
  for (PetscInt d = 0; points && d < dim; d++) {
    TFCheckOption(output, points[d] > 0, "-tf_sample_points", "%" PetscInt_FMT " is not a positive number", points[d]);
    output->samplePoints.value[d] = (PetscReal)points[d];
  }
  TFTupleSet(&output->sampleLower, lower ? dim : 0, lower);
  TFTupleSet(&output->sampleUpper, upper ? dim : 0, upper);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetSampleInterval(TFOutput output, PetscReal interval)
{
  PetscFunctionBegin;
  PetscCall(CheckUnfixed(output));
  PetscCall(SetTarget(output, TF_SAMPLE, output->sample.target.path, interval));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetFields(TFOutput output, const char names[])
{
  PetscFunctionBegin;
  PetscCall(CheckUnfixed(output));
  PetscCall(TFDerivedParse((PetscObject)output, names, &output->derived));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetProgress(TFOutput output, PetscReal seconds)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  output->progressSeconds = seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetCurlMonitor(TFOutput output, PetscBool on)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(output, TFOUTPUT_CLASSID, 1);
  output->curlMonitor = on;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An option that only qualifies a file is left unread without that file, so that it shows as idle. */
static PetscErrorCode ReadTargets(TFOutput output, TFOptionItems items, PetscBool listing)
{
  static const char *const help[TF_TARGETS] = {"Directory for ParaView snapshots",
                                               "HDF5 file to restart from later",
                                               "CSV file of integrals against time",
                                               "CSV file of probes against time",
                                               "CSV file of each boundary's force, moment and outflows against time",
                                               "CSV file of the last phase's depth at gauges against time",
                                               "CSV file of the state on a lattice, at the end or against time",
                                               "JSON file of the run's figures",
                                               "Checkpoint to go on from"};

  PetscFunctionBegin;
  for (int i = 0; i < TF_TARGETS; i++) {
    TFTarget *target = TFOutputTarget(output, i);

    PetscCall(TFOptionsString(items, TFTargetOptions[i], help[i], &target->path));
    if (i <= TF_SAMPLE && (target->path || listing))
      PetscCall(TFOptionsReal(items, IntervalOption(i), "Simulated time between writes", &target->interval, NULL));
    PetscCall(SetTarget(output, i, target->path, target->interval));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPoints(TFOptionItems items, const char option[], const char help[], TFPointList *list)
{
  PetscReal x[MAX_COORDINATES];
  PetscInt coordinates = 0;

  PetscFunctionBegin;
  PetscCall(TFOptionsReals(items, option, help, 1, MAX_COORDINATES, x, &coordinates));
  if (coordinates) PetscCall(SetPoints(list, coordinates, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFields(TFOutput output, TFOptionItems items)
{
  char *names = NULL;

  PetscFunctionBegin;
  PetscCall(TFOptionsString(items, "-tf_fields", "Further fields, of schlieren,vorticity,mach,p_max,p_min", &names));
  if (names) PetscCall(TFOutputSetFields(output, names));
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputSetFromOptions(TFOutput output)
{
  PetscBool listing;

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(output));
  PetscCall(TFInheritPrefix((PetscObject)output->ts, NULL, (PetscObject)output));
  PetscCall(TFOptionsAreListed((PetscObject)output, &listing));
  PetscObjectOptionsBegin((PetscObject)output);
  PetscCall(ReadTargets(output, PetscOptionsObject, listing));
  if (output->sample.target.path || listing) {
    PetscCall(TFOptionsCounts(PetscOptionsObject, "-tf_sample_points", "Bins along each axis", &output->samplePoints));
    PetscCall(TFOptionsTuple(PetscOptionsObject, "-tf_sample_lower", "Lower corner of the sampled box",
                             &output->sampleLower));
    PetscCall(TFOptionsTuple(PetscOptionsObject, "-tf_sample_upper", "Upper corner of the sampled box",
                             &output->sampleUpper));
  }
  if (output->snapshots.path || output->sample.target.path || output->probes.target.path || output->checkpoint.path ||
      listing)
    PetscCall(ReadFields(output, PetscOptionsObject));
  if (output->forces.series.target.path || listing)
    PetscCall(TFOptionsTuple(PetscOptionsObject, "-tf_forces_centre", "The point that moments are taken about",
                             &output->forces.centre));
  if (output->probes.target.path || listing)
    PetscCall(ReadPoints(PetscOptionsObject, "-tf_probes_points", "Coordinates of the probes, in one list",
                         &output->probePoints));
  if (output->gauges.series.target.path || listing)
    PetscCall(ReadPoints(PetscOptionsObject, "-tf_gauges_points",
                         "The x of each gauge, or in 3D its x and y, in one list", &output->gauges.points));
  PetscCall(TFOptionsReal(PetscOptionsObject, "-tf_progress",
                          "Most seconds between progress lines; negative for silence", &output->progressSeconds, NULL));
  PetscCall(TFOptionsFlag(PetscOptionsObject, "-tf_monitor_curl", "Print the norm of curl w after each step",
                          &output->curlMonitor));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}
