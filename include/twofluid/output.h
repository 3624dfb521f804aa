/* TFOutput: what a run writes, on a schedule. Its set-up is TFOutputSetUp(). The last four functions act at once. */
#pragma once

#include <twofluid/ts.h>

typedef struct _p_TFOutput *TFOutput;

/* Gives the `output` of a TS, which is created on first use and owned by the TS. It works through a TS monitor.
   Collective; any time */
TF_EXTERN PetscErrorCode TFOutputFromTS(TS ts, TFOutput *output);
/* Reads the options of all output, under the prefix of the TS.
   Collective; before set-up */
TF_EXTERN PetscErrorCode TFOutputSetFromOptions(TFOutput output);
/* Checks that every file can be written and is no input, and loads the restart file, if any. Call it after
   TFFlowAttach() and before TSSolve().
   Collective; sets up */
TF_EXTERN PetscErrorCode TFOutputSetUp(TFOutput output);

/* Snapshots for ParaView in a `directory`, at each `interval` of simulated time. Zero means the first and the last
   state.
   Logically collective; before set-up; -tf_output -tf_output_interval */
TF_EXTERN PetscErrorCode TFOutputSetSnapshots(TFOutput output, const char directory[], PetscReal interval);
/* A checkpoint at `path`, renewed at each `interval` and at the end. Zero means only at the end.
   Logically collective; before set-up; -tf_checkpoint -tf_checkpoint_interval */
TF_EXTERN PetscErrorCode TFOutputSetCheckpoint(TFOutput output, const char path[], PetscReal interval);
/* Has TFOutputSetUp() load the checkpoint at `path`.
   Logically collective; before set-up; -tf_restart */
TF_EXTERN PetscErrorCode TFOutputSetRestart(TFOutput output, const char path[]);
/* A CSV file of integrals at `path`, with a row at each `interval`. Zero means every step.
   Logically collective; before set-up; -tf_integrals -tf_integrals_interval */
TF_EXTERN PetscErrorCode TFOutputSetIntegrals(TFOutput output, const char path[], PetscReal interval);
/* A CSV file at `path` with a row at each `interval`: the mean force, outflows and moment of every boundary since the
   row before. It needs TSADERDG or TSALLMACH.
   Logically collective; before set-up; -tf_forces -tf_forces_interval */
TF_EXTERN PetscErrorCode TFOutputSetForces(TFOutput output, const char path[], PetscReal interval);
/* The moments in that file are about `centre`, which has an entry per dimension. NULL stands for the origin. The TS
   must have its flow.
   Logically collective; before set-up; -tf_forces_centre */
TF_EXTERN PetscErrorCode TFOutputSetForcesCentre(TFOutput output, const PetscReal centre[]);
/* A CSV file at `path` with the state at `n` probes, at each `interval`. `x` holds a coordinate per dimension for
   each. The TS must have its flow.
   Logically collective; before set-up; -tf_probes -tf_probes_interval -tf_probes_points */
TF_EXTERN PetscErrorCode TFOutputSetProbes(TFOutput output, const char path[], PetscReal interval, PetscInt n,
                                           const PetscReal x[]);
/* A CSV file at `path` with the depth of the last phase at `n` gauges, at each `interval`. A gauge runs along the last
   axis, and `x` holds its other coordinates. In 1D there is one, and `x` is not read. The TS must have its flow.
   Logically collective; before set-up; -tf_gauges -tf_gauges_interval -tf_gauges_points */
TF_EXTERN PetscErrorCode TFOutputSetGauges(TFOutput output, const char path[], PetscReal interval, PetscInt n,
                                           const PetscReal x[]);
/* A CSV file at `path` with the final state on `points` between the corners `lower` and `upper`. Each array has an
   entry per dimension; NULL stands for N + 1 points per cell, and for the bounds of the domain. The TS must have its
   flow.
   Logically collective; before set-up; -tf_sample -tf_sample_points -tf_sample_lower -tf_sample_upper */
TF_EXTERN PetscErrorCode TFOutputSetSample(TFOutput output, const char path[], const PetscInt points[],
                                           const PetscReal lower[], const PetscReal upper[]);
/* Has that sample written at the start, at each `interval` and at the end, with the time as a last column. Zero means
   only the final state, without that column.
   Logically collective; before set-up; -tf_sample_interval */
TF_EXTERN PetscErrorCode TFOutputSetSampleInterval(TFOutput output, PetscReal interval);
/* Adds fields to snapshots, samples and probes. `names` is a list with commas, of schlieren, vorticity, mach, p_max and
   p_min; NULL stands for none.
   Logically collective; before set-up; -tf_fields */
TF_EXTERN PetscErrorCode TFOutputSetFields(TFOutput output, const char names[]);
/* A JSON file of the run's figures at `path`.
   Logically collective; before set-up; -tf_summary */
TF_EXTERN PetscErrorCode TFOutputSetSummary(TFOutput output, const char path[]);
/* Prints the set-up, a progress line every so many `seconds`, and a closing summary. Negative turns that off.
   Logically collective; any time; -tf_progress */
TF_EXTERN PetscErrorCode TFOutputSetProgress(TFOutput output, PetscReal seconds);
/* If `on`, prints the norm of curl w after each step.
   Logically collective; any time; -tf_monitor_curl */
TF_EXTERN PetscErrorCode TFOutputSetCurlMonitor(TFOutput output, PetscBool on);
/* Has the checkpoint written once the current step is done, out of turn. Without one it warns.
   Collective; any time */
TF_EXTERN PetscErrorCode TFOutputRequestCheckpoint(TFOutput output);
/* For when TSSolve() has failed: adds the last good state to the snapshots, if the run has any. If it has a checkpoint,
   writes that too, with .stopped after its name if the file is there already.
   Collective; any time */
TF_EXTERN PetscErrorCode TFOutputSaveLastState(TFOutput output);

/* Writes the solution of the TS to `path`, as a VTKHDF file for ParaView, with its time and the further fields.
   Collective; after set-up */
TF_EXTERN PetscErrorCode TFOutputWriteSnapshot(TFOutput output, const char path[]);
/* Writes any solution `U` to such a file at `path`, without those.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowWriteSnapshot(TFFlow flow, Vec U, const char path[]);
/* Writes the solution, time and step number of a TS that has a flow to `path`.
   Collective; after set-up */
TF_EXTERN PetscErrorCode TFCheckpointSave(TS ts, const char path[]);
/* Reads them from `path` into a TS that has a flow.
   Collective; after set-up */
TF_EXTERN PetscErrorCode TFCheckpointLoad(TS ts, const char path[]);
