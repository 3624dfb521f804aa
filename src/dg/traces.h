/* The traces of all sides. On regular meshes they stay in lanes, as the batches of the sweep make them: neighbours then
   lie side by side in one or two other batches, and fetching them takes no transposition. Elsewhere they are records.
 */
#pragma once

#include "mesh/across.h"

typedef struct {
  const TFMesh *mesh;
  PetscInt n, record, faceSize; /* points along an axis, and entries at a point and on a face */
  TFLanes *memory;              /* [batch][face][point][record], then the sides across cuts and on the boundary */
  int64_t *across, boundary;    /* for each own side, where the other is; and where the boundary begins */
  PetscBool inLanes;
  TFHalo halo;
  TFLanes *scratch;
  size_t size; /* of `memory` */
} TFTraces;

PetscErrorCode TFTracesCreate(const TFMesh *mesh, PetscInt n, PetscInt record, TFTraces *traces);
/* For a stepper that has no use for them: they take no memory until they are written again. */
void TFTracesRelease(TFTraces *traces);
PetscErrorCode TFTracesDestroy(TFTraces *traces);
/* Where the traces of the sweep's batch that begins at `first` belong. If they stay in lanes they must be made there,
   and else TFTracesKeep() puts them there. */
TFLanes *TFTracesOfSweep(const TFTraces *traces, PetscInt first);
void TFTracesKeep(TFTraces *traces, PetscInt first, const TFLanes lanes[]);
/* Sets the side beyond a boundary face from one lane. */
void TFTracesSetBeyond(TFTraces *traces, PetscInt cell, PetscInt face, const TFLanes values[], int lane);

/* For any batch: its traces on all faces, and those across one face in this side's order. Each gives them where they
   lie if it can, and else in `room`. Those across a face that touches the boundary, or a periodic rotation, are always
   in `room`. */
TFLanes *TFTracesOwn(const TFTraces *traces, const TFBatch *batch, TFLanes room[]);
TFLanes *TFTracesAcross(const TFTraces *traces, const TFBatch *batch, PetscInt face, TFLanes room[],
                        PetscBool *onBoundary);

/* The caller begins to trade the halo between these two. Until the second, the traces across the cuts are not there. */
void TFTracesPack(TFTraces *traces);
PetscErrorCode TFTracesReceive(TFTraces *traces);
