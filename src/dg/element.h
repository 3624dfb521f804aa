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
  PetscInt nodes, size;          /* of a cell; size counts variables too */
  PetscInt faceNodes, traceSize; /* of a face, and of a point on it */
  PetscInt stride;
  PetscReal *weights;                     /* of the nodes */
  TFVariableList fluxes[3], gradients[3]; /* for mapped cells, which mix the directions */
  PetscReal perWidth[3], minusPerWidth[3];
  TFReadAhead ahead;

  /* These three follow each other in memory, `stride` apart. A stage is replaced by its rate, and that by the next. */
  TFLanes *state;   /* in: the state at t^n */
  TFLanes *partial; /* out; until then the rate at t^n */
  TFLanes *stages;
  TFLanes *traces; /* out: [face][point][trace], averaged over the step */
  TFLanes *beyond; /* out, on request: the means of the lines across the cell, laid out like traces */
  TFLanes *copy, *gradient, *flux, *instant, *stiff;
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

/* Replaces q by S - div F - B . grad q, without the stiff sources. `weak` drops the flux through the cell's faces. */
PetscErrorCode TFElementRate(TFElement *element, PetscReal t, PetscBool weak, TFLanes q[]);
/* Add the stiff sources: to the stages, implicitly, and then their integral over the step to `partial`. */
void TFElementRelaxStages(TFElement *element, PetscReal dt, PetscBool firstSweep);
void TFElementRelaxPartial(TFElement *element, PetscReal dt);
/* mean = kept mean + weight traces, but of the wave speeds it takes the larger. With kept = 0, `mean` is not read. */
void TFAccumulateTraces(PetscInt vars, PetscInt n, PetscReal kept, PetscReal weight, const TFLanes traces[],
                        TFLanes mean[]);
