/* What happens on the boundary, for the nodes of cells and for subcells alike. Traces hold the flux along their own
   side's outward normal. */
#pragma once

#include "geometry/metrics.h"
#include "flux/flux.h"
#include "problem/problem.h"

/* Replaces the fluctuations in the lanes of outflow faces. There `outer` arrives with the mean of the line across the
   cell, and leaves with the state on the face. */
void TFOutflowFluctuations(const TFFaces *faces, TFMask lanes, TFLanes outer[]);

/* One face of a batch of cells, during one step. */
typedef struct {
  const TFMesh *mesh;
  TFProblem problem;
  const TFBatch *batch;
  const TFShape *shape;
  const TFMetrics *metrics; /* gives the points, with their normals up to date */
  PetscReal t, dt;
  PetscInt times; /* the quadrature in time */
  const PetscReal *time, *weight;
  PetscBool subcells; /* each point stands for the face of a subcell */
} TFFaceContext;

/* Sets the traces across a face in the lanes of walls and of given states, and turns those of periodic rotations. */
PetscErrorCode TFSetBoundaryTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[]);
/* Its part for `state`, `pressure` and `inflow` faces. */
PetscErrorCode TFSetGivenTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[]);
/* Its last part, for a model that diffuses. Where a state is given, `outer` arrives with that state's values. */
PetscErrorCode TFSetDiffusiveBoundary(const TFFaceContext *context, PetscInt face, const TFLanes inner[],
                                      TFLanes outer[]);
/* The lanes that have a given state on a face, and the part of the boundary that each of them is in. */
TFMask TFGivenLanes(const TFBatch *batch, const TFMesh *mesh, PetscInt face, PetscInt parts[TF_LANES]);
/* In the lanes where a face is periodic by a rotation, turns `count` sets of variables from across it into this side's
   frame. They lie `stride` apart. */
void TFTurnVariables(TFModel model, const TFMesh *mesh, const TFBatch *batch, PetscInt face, PetscInt count,
                     PetscInt stride, TFLanes q[]);
/* Replaces `count` sets of variables by their mirror images in the lanes of `wall`. */
void TFMirror(TFModel model, TFMask wall, const TFNormal *normal, PetscInt count, const TFLanes inner[],
              TFLanes outer[]);
/* mean = kept mean + weight trace, but of the wave speeds it takes the larger. With kept = 0, `mean` is not read. */
void TFAccumulateTrace(TFModel model, PetscReal kept, PetscReal weight, const TFLanes trace[], TFLanes mean[]);
