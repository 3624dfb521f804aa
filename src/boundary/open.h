/* What the files of this folder share. */
#pragma once

#include "boundary/faces.h"

PetscErrorCode TFSetGivenTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[]);
/* Where a state is given, `outer` arrives with that state's values. */
PetscErrorCode TFSetDiffusiveBoundary(const TFFaceContext *context, PetscInt face, const TFLanes inner[],
                                      TFLanes outer[]);
/* The lanes that have a given state on a face, and the part of the boundary that each of them is in. */
TFMask TFGivenLanes(const TFBatch *batch, const TFMesh *mesh, PetscInt face, PetscInt parts[TF_LANES]);
/* These replace the fluctuations in the lanes of outflow faces. */
void TFOutflowFluctuations(const TFFaces *faces, TFMask lanes, TFLanes outer[]);
void TFSubcellOutflowFluctuations(const TFFaces *faces, TFMask lanes, TFLanes outer[]);
/* Replaces `count` sets of variables by their mirror images in the lanes of `wall`. */
void TFMirror(TFModel model, TFMask wall, const TFNormal *normal, PetscInt count, const TFLanes inner[],
              TFLanes outer[]);
