/* The part of ADER-DG that stays inside a cell, for one batch of cells at a time.

   The scheme is written in fluctuation form. The predictor gives the `partial` update, in which each face lets the
   cell's own flux through; the corrector adds what the jumps on the faces change about that. */
#pragma once

#include "dg/metrics.h"
#include "dg/tensor.h"
#include "model/model.h"

typedef struct {
  TFModel model;
  TFGrid grid;
  TFBasis basis;
  TFSweeps sweeps;
  TFMetrics metrics;
  const TFShape *shape;
  PetscInt nodes, size;                /* of a cell; size counts variables too */
  PetscInt faceNodes, traceSize;       /* of a face, and of a point on it */
  PetscInt stride;                     /* between the states of `state` and `stages` */
  PetscReal *weights;                  /* of the nodes */
  TFVariableList anyFlux, anyGradient; /* mapped cells mix the directions */

  TFLanes *state;   /* in: the state at t^n; then the rate there and at the times of a sweep */
  TFLanes *partial; /* out */
  TFLanes *traces;  /* out: [face][point][trace], averaged over the step */
  TFLanes *beyond;  /* out, on request: the same from the means of the lines across the cell, for outflow faces */
  TFLanes *stages, *gradient, *flux, *instant, *stiff;
} TFElement;

PetscErrorCode TFElementCreate(TFModel model, PetscInt degree, TFElement *element);
PetscErrorCode TFElementDestroy(TFElement *element);
/* With stiff sources both choices give picard, as only it can treat them implicitly. */
PetscErrorCode TFElementSetPredictor(TFElement *element, TFPredictorType type);
/* The shape must last as long as the element works on it. */
void TFElementSetShape(TFElement *element, const TFShape *shape, int metricParts);

PetscErrorCode TFElementPredict(TFElement *element, PetscReal t, PetscReal dt, PetscBool outflow);
/* The semi-discrete counterpart: `partial` becomes dq/dt without the jumps, and the traces are those of time t. */
PetscErrorCode TFElementDerive(TFElement *element, PetscReal t, PetscBool outflow);
/* q += scale times the surface integral of faces[face][point], which are records of `size` entries. */
void TFElementLift(TFElement *element, PetscReal scale, PetscInt size, const TFLanes faces[], TFLanes q[]);

/* rate = S - div F - B . grad q, without the stiff sources. `weak` drops the flux through the cell's faces. */
PetscErrorCode TFElementRate(TFElement *element, PetscReal t, PetscBool weak, const TFLanes q[], TFLanes rate[]);
/* Adds the stiff sources to the stages, implicitly; `stiff` gets their integral over the step. */
void TFElementRelaxStages(TFElement *element, PetscReal dt, PetscBool firstSweep);
/* mean = weight traces if `first`, else mean += weight traces; but of the wave speeds it keeps the largest. */
void TFAccumulateTraces(PetscInt vars, PetscInt n, PetscBool first, PetscReal weight, const TFLanes traces[],
                        TFLanes mean[]);
