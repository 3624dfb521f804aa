/* The parts of the boundary conditions. */
#pragma once

#include "boundary/faces.h"

PetscErrorCode TFSetGivenTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[]);
/* In some `lanes`, the given traces as means over the faces of subcells, before any condition has changed them. */
PetscErrorCode TFAverageGivenTraces(const TFFaceContext *context, PetscInt face, TFMask lanes, const TFLanes inner[],
                                    TFLanes given[]);
/* That of a `noslip` wall at a point of the faces, averaged over the step. */
PetscErrorCode TFWallVelocity(const TFFaceContext *context, PetscInt face, PetscInt point, TFMask lanes,
                              TFLanes velocity[3]);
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
