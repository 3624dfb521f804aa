/* What a run writes. TFOutput does it on a schedule; the functions below it write one file now. */
#pragma once

#include <twofluid/ts.h>

typedef struct _p_TFOutput *TFOutput;

/* The output of a TS that has a flow, created on first use and owned by the TS. It works through a TS monitor. */
TF_EXTERN PetscErrorCode TFOutputFromTS(TS ts, TFOutput *output);
TF_EXTERN PetscErrorCode TFOutputSetFromOptions(TFOutput output);
/* Checks that every file can be written and loads the restart file, if any. Call it before TSSolve(). */
TF_EXTERN PetscErrorCode TFOutputSetUp(TFOutput output);

/* Intervals are in simulated time. Zero means the first and last state for snapshots, the last for checkpoints, and
   every step for time series. */
TF_EXTERN PetscErrorCode TFOutputSetSnapshots(TFOutput output, const char directory[], PetscReal interval);
TF_EXTERN PetscErrorCode TFOutputSetCheckpoint(TFOutput output, const char path[], PetscReal interval);
TF_EXTERN PetscErrorCode TFOutputSetRestart(TFOutput output, const char path[]);
TF_EXTERN PetscErrorCode TFOutputSetIntegrals(TFOutput output, const char path[], PetscReal interval);
/* Each row has the mean force and outflows of every boundary since the row before. It needs TSADERDG. */
TF_EXTERN PetscErrorCode TFOutputSetForces(TFOutput output, const char path[], PetscReal interval);
/* x holds one coordinate per dimension for each of the n probes. */
TF_EXTERN PetscErrorCode TFOutputSetProbes(TFOutput output, const char path[], PetscReal interval, PetscInt n,
                                           const PetscReal x[]);
/* Arrays have an entry per dimension; NULL stands for N + 1 points per cell, and for the bounds of the domain. */
TF_EXTERN PetscErrorCode TFOutputSetSample(TFOutput output, const char path[], const PetscInt points[],
                                           const PetscReal lower[], const PetscReal upper[]);
TF_EXTERN PetscErrorCode TFOutputSetSummary(TFOutput output, const char path[]);
/* Prints the set-up, a progress line every so many seconds, and a closing summary. Negative turns that off. */
TF_EXTERN PetscErrorCode TFOutputSetProgress(TFOutput output, PetscReal seconds);
/* Prints the norm of curl w after each step. */
TF_EXTERN PetscErrorCode TFOutputSetCurlMonitor(TFOutput output, PetscBool on);
/* Has the checkpoint written once the current step is done, out of turn. Without one it warns. Collective. */
TF_EXTERN PetscErrorCode TFOutputRequestCheckpoint(TFOutput output);
/* After TSSolve() has failed: adds the last good state to the snapshots, if the run has any. */
TF_EXTERN PetscErrorCode TFOutputSaveLastState(TFOutput output);

/* A VTKHDF file for ParaView. */
TF_EXTERN PetscErrorCode TFFlowWriteSnapshot(TFFlow flow, Vec U, const char path[]);
/* The solution, time and step number of a TS that has a flow. */
TF_EXTERN PetscErrorCode TFCheckpointSave(TS ts, const char path[]);
TF_EXTERN PetscErrorCode TFCheckpointLoad(TS ts, const char path[]);
