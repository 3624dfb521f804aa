/* What happens on the boundary, for the nodes of cells and for subcells alike. Traces hold the flux along their own
   side's outward normal. */
#pragma once

#include "geometry/metrics.h"
#include "flux/flux.h"
#include "mesh/across.h"
#include "problem/problem.h"

/* One face of a batch of cells, during one step. */
typedef struct {
  const TFMesh *mesh;
  TFProblem problem;
  TFFlux flux;
  const TFBatch *batch;
  const TFShape *shape;
  const TFMetrics *metrics; /* gives the points, with their normals up to date */
  PetscReal t, dt;
  PetscInt times; /* the quadrature in time */
  const PetscReal *time, *weight;
  PetscBool subcells; /* each point stands for the face of a subcell */
} TFFaceContext;

void TFRegisterConditions(void);

/* What the DG predictor has found at the nodes of a cell, averaged over the step. */
typedef struct {
  const TFBasis *basis;
  const TFLanes *q;        /* [node][variable] */
  const TFLanes *pressure; /* `stride` apart; NULL in plain form */
  PetscInt stride;
} TFNodalMeans;

/* What a condition that looks inside sees from each point of a DG face: the mean of the line across the cell, laid out
 * like `traces`. */
void TFLookAlongLines(const TFFaceContext *context, PetscInt face, const TFNodalMeans *means, const TFLanes traces[],
                      TFLanes inside[]);

/* Stands in for TFFluxSolve(), or on subcells for TFFluxSolveSubcells(), on a face that touches the boundary or a
   periodic rotation in any lane. `outer` is that of `faces`. It arrives with the traces across the face in the lanes
   that have a neighbour. In lanes that look inside it has a state in place of each trace's Q: that of
   TFLookAlongLines(), or the old average of the subcell at the far end of the line across the cell. It leaves with the
   traces for TFAddDiffusiveFluctuations(). */
PetscErrorCode TFSolveBoundaryFace(const TFFaceContext *context, PetscInt face, const TFFaces *faces, TFLanes outer[]);

/* Fills `layers` layers of subcells beyond a face, in the lanes where that is on the boundary. `averages` is the cell's
   first subcell, and `stride` leads to the next along each axis. `continued` gets the lanes whose layers only repeat
   or mirror the cell. Of the context it needs neither the flux, nor the times, nor the normals. */
PetscErrorCode TFFillBoundaryLayers(const TFFaceContext *context, PetscInt face, PetscInt layers,
                                    const PetscInt stride[3], TFLanes averages[], TFMask *continued);

/* In the lanes where a face is periodic by a rotation, turns `count` traces from across it into this side's frame. */
void TFTurnTraces(TFModel model, const TFMesh *mesh, const TFBatch *batch, PetscInt face, PetscInt count,
                  TFLanes traces[]);
/* The same for sets of variables that lie `stride` apart. */
void TFTurnVariables(TFModel model, const TFMesh *mesh, const TFBatch *batch, PetscInt face, PetscInt count,
                     PetscInt stride, TFLanes q[]);
/* mean = kept mean + weight trace, but of the wave speeds it takes the larger. With kept = 0, `mean` is not read. */
void TFAccumulateTrace(TFModel model, PetscReal kept, PetscReal weight, const TFLanes trace[], TFLanes mean[]);
