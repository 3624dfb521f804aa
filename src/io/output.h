/* TFOutput inside the library. */
#pragma once

#include "io/column.h"
#include "io/derived.h"
#include "io/hdf5.h"
#include "ts/ts.h"
#include <twofluid/output.h>

/* A file and how often it is written. A NULL path means that it is not. */
typedef struct {
  char *path;
  PetscReal interval;
} TFTarget;

/* What follows the name of a checkpoint in that of the last state of a run that broke down. */
#define TF_STOPPED ".stopped"

/* A CSV file that gains a row at a time. */
typedef struct {
  TFTarget target;
  TFTextFile file;
  PetscReal lastTime;
  size_t shortHeader;   /* the length that the header had in an earlier version, if it has grown since */
  int isShort;          /* the file has that header, and its rows go on so */
  PetscBool endsInTime; /* the time is its last column, and not its first */
} TFTimeSeries;

typedef struct {
  PetscInt coordinates;
  PetscReal *x;
} TFPointList;

/* The integrals over time of the forces that no row has yet. */
typedef struct {
  PetscReal since, reached;
  TFLoads sums[];
} TFPendingForces;

enum {
  TF_SNAPSHOTS,
  TF_CHECKPOINT,
  TF_INTEGRALS,
  TF_PROBES,
  TF_FORCES,
  TF_GAUGES,
  TF_SAMPLE,
  TF_SUMMARY,
  TF_RESTART,
  TF_TARGETS
};
extern const char *const TFTargetOptions[TF_TARGETS];
TFTarget *TFOutputTarget(TFOutput output, int which);
/* Warns if the TS has an output that names a file but was never set up. */
PetscErrorCode TFOutputWarnIfIdle(TS ts);

struct _TFOutputOps {
  void *none;
};

struct _p_TFOutput {
  PETSCHEADER(struct _TFOutputOps);
  TS ts; /* which owns the output */
  TFFlow flow;

  TFTarget snapshots, checkpoint, restart, summary;
  TFTimeSeries integrals, probes, sample;
  TFDerived derived;
  struct {
    TFTimeSeries series;
    TFPendingForces *pending;
    TFTuple centre; /* of the moments */
    PetscBool begun;
  } forces;
  struct {
    TFTimeSeries series;
    TFPointList points;
    TFColumnPieces pieces;
  } gauges;
  TFTuple samplePoints, sampleLower, sampleUpper;
  TFPointList probePoints;
  PetscReal progressSeconds;
  PetscBool curlMonitor;

  PetscBool setUp, started, checkpointRequested, sampled;
  TFDescription changes; /* since the checkpoint of a restart */
  TFLocation *probeLocations;
  TFPressureRange *probeExtremes;
  PetscInt meshes; /* the flow's count of them when the probes and gauges were placed */
  PetscInt snapshotCount;
  PetscReal *snapshotTimes;
  PetscReal lastTime, heldStep;
  struct {
    PetscLogDouble start, left, printed, inSteps; /* `left` is when the monitor last returned */
    PetscReal firstTime, printedShare;
    PetscInt firstStep;
  } clock;
};

/* series.c: the snapshots of a run and the file that lists them. After a restart it keeps those up to t. */
#define TF_SERIES_NAME   "/solution.hdf.series"
#define TF_MAX_SNAPSHOTS 100000
/* Whether a run may write a file of that name in its directory. */
PetscBool TFSeriesOwnsName(const char name[]);
PetscErrorCode TFSeriesCheckCount(TFOutput output);
PetscErrorCode TFSeriesSetUp(TFOutput output, PetscReal t);
PetscErrorCode TFSeriesAdd(TFOutput output, PetscReal t, Vec U);

/* snapshot.c: TFFlowWriteSnapshot() with further fields, and with the time unless that is NULL. */
PetscErrorCode TFSnapshotWrite(TFFlow flow, const TFDerived *derived, const PetscReal *t, Vec U, const char path[]);

/* points.c: what samples and probes show, on every rank. */
#define TF_MAX_HEADER 1024
typedef struct {
  TFState *states;
  TFPlace *places;
  TFDerivedValues *derived; /* only with further fields */
} TFPointValues;

PetscErrorCode TFPointValuesCreate(TFOutput output, Vec U, PetscInt n, const TFLocation locations[],
                                   TFPointValues *values);
PetscErrorCode TFPointValuesDestroy(TFPointValues *values);
/* Appends the columns and then `end`. Gives the length up to `troubled`, where version 0.2 ended the header. */
size_t TFPointHeader(TFOutput output, const char end[], char header[TF_MAX_HEADER]);
/* It leaves the line open. */
void TFPointPrint(TFOutput output, TFTimeSeries *series, const PetscReal x[], const TFPointValues *values,
                  PetscInt point);
PetscErrorCode TFProbesLocate(TFOutput output);
PetscErrorCode TFProbesAddRow(TFOutput output, PetscReal t, Vec U);

/* sample.c. A sample with an interval gains rows, and one without is written whole at the end. */
PetscErrorCode TFSampleSetUp(TFOutput output);
PetscErrorCode TFSampleAddRows(TFOutput output, PetscReal t, Vec U);
PetscErrorCode TFSampleWrite(TFOutput output, PetscReal t, Vec U);

/* extremes.c: p_max and p_min. The last three are their part of a checkpoint, for which the output may be NULL. */
PetscErrorCode TFExtremesSetUp(TFOutput output);
PetscErrorCode TFExtremesAddStep(TFOutput output, Vec U);
double TFExtremesBytes(TFOutput output);
void TFExtremesLayOut(TFOutput output, TFH5 *h5);
PetscErrorCode TFExtremesSave(TFOutput output, TFH5 *h5);

/* paths.c: checks that every file can be written, and that none is another's or an input. */
PetscErrorCode TFOutputCheckPaths(TFOutput output);

/* tables.c: CSV files against time. */
PetscErrorCode TFTimeSeriesSetUp(TFOutput output, PetscReal t);
/* After a restart it keeps the rows up to t. */
PetscErrorCode TFTimeSeriesOpen(TFOutput output, TFTimeSeries *series, const char option[], const char header[],
                                PetscReal t);
PetscErrorCode TFIntegralsAddRow(TFOutput output, PetscReal t, Vec U);

/* gauges.c: the CSV file of gauges. */
PetscErrorCode TFGaugesPlace(TFOutput output);
PetscErrorCode TFGaugesAddRow(TFOutput output, PetscReal t, Vec U);

/* forces.c: the CSV file of forces. Every step is added, whether a row is due or not. */
PetscErrorCode TFForcesCheckStepper(TFOutput output);
PetscErrorCode TFForcesSetUp(TFOutput output, PetscReal t);
PetscErrorCode TFForcesAddStep(TFOutput output, PetscReal t, Vec U, PetscBool interpolated);
PetscErrorCode TFForcesAddRow(TFOutput output, PetscReal t);
/* Their part of a checkpoint, before and after the end of its layout. The output may be NULL. */
void TFForcesLayOut(TFOutput output, TFH5 *h5);
PetscErrorCode TFForcesSave(TFOutput output, TFH5 *h5);

/* report.c: what is printed, and the summary. */
PetscErrorCode TFReportSetUp(TFOutput output);
PetscErrorCode TFReportProgress(TFOutput output, PetscInt step, PetscReal t, Vec U);
PetscErrorCode TFReportEnd(TFOutput output, PetscInt step, PetscReal t, Vec U);
/* Prints what a restart has changed: among the lines of the set-up, or as warnings if the run prints none. */
PetscErrorCode TFReportChanges(PetscObject object, const TFDescription *changes, PetscBool asWarnings);

/* checkpoint.c: TFCheckpointLoad(), which here leaves it to the caller to report the changes. */
PetscErrorCode TFCheckpointRestore(TS ts, const char path[], TFDescription *changes);

/* seal.c: a header before the HDF5 data, with the format's version and the file's length and checksum. */
#define TF_SEAL_BYTES 512
PetscErrorCode TFSealWrite(MPI_Comm comm, const char path[], int format);
PetscErrorCode TFSealCheck(MPI_Comm comm, const char path[], int newestFormat, int *format);
