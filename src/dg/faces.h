/* What happens on faces, for the nodes of cells and for subcells alike. Traces hold the flux along their own side's
   outward normal. */
#pragma once

#include "dg/metrics.h"
#include "problem/problem.h"

/* The Rusanov flux and the path-conservative jump, less the own flux, for the inner side and (unless NULL) the outer.
 */
void TFFluctuations(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes inner[], const TFLanes outer[],
                    TFLanes toInner[], TFLanes toOuter[]);

/* Replaces those in the lanes of outflow faces. There `outer` arrives with the mean of the line across the cell, and
   leaves with the state on the face. */
void TFOutflowFluctuations(TFModel model, TFMask lanes, PetscInt n, const TFNormal normals[], const TFLanes inner[],
                           TFLanes outer[], TFLanes fluctuations[]);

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
} TFFaceContext;

/* Sets the traces across a face in the lanes of walls and of given states. */
PetscErrorCode TFSetBoundaryTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[]);
/* Replaces `count` sets of variables by their mirror images in the lanes of `wall`. */
void TFMirror(TFModel model, TFMask wall, const TFNormal *normal, PetscInt count, const TFLanes inner[],
              TFLanes outer[]);
/* mean = kept mean + weight trace, but of the wave speeds it takes the larger. With kept = 0, `mean` is not read. */
void TFAccumulateTrace(PetscInt vars, PetscReal kept, PetscReal weight, const TFLanes trace[], TFLanes mean[]);
