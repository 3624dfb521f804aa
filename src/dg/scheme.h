/* The ADER-DG scheme on a mesh: the element, and what one pass over the cells leaves for the next. */
#pragma once

#include "dg/element.h"
#include "boundary/faces.h"
#include "dg/traces.h"

/* What leaves through one side in a unit of time, for the budgets. */
typedef struct {
  PetscReal mass[TF_MAX_FLUIDS], energy;
  PetscReal stir; /* the size of the kinetic energy and of the work in that, whatever their direction */
} TFCrossed;

/* A TFForces, the moment of its force about the origin, and the heat that is conducted out. */
typedef struct {
  PetscReal force[3], outflow[TF_MAX_FLUIDS], moment[3], heat;
} TFLoads;

typedef struct {
  TFShape shape;
  const TFMesh *mesh;
  TFModel model;
  TFProblem problem;
  TFFlux flux;
  TFElement element;
  PetscReal t, dt;        /* of the step under way */
  PetscBool semiDiscrete; /* the result is dq/dt at the instant t, for another type of TS, and no step */
  PetscBool budgeting;    /* the step records what crosses the boundary */
  const TFPool *released; /* the cells whose polynomial is a fit to subcells, if their mist is to be evened; or NULL */
  PetscInt faceSize;      /* of the traces on one face */

  PetscReal *previous; /* the solution at the start of the step */
  TFTraces traces;
  TFLoads *boundaryFluxes; /* of each side on the boundary; NULL unless the flow tracks forces */
  TFCrossed *crossed;      /* likewise, but set only while `budgeting` */

  /* For the selected batch. */
  const TFLanes *outer[6]; /* [face][point][trace] */
  TFLanes *outerRoom;
  TFLanes *fluctuations; /* [face][point][variable] */
  TFLanes *expansions;   /* [face][point], for a model with volume fractions */
} TFScheme;

PetscErrorCode TFSchemeCreate(const TFMesh *mesh, TFProblem problem, TFFlux flux, PetscInt degree, TFScheme **scheme);
PetscErrorCode TFSchemeDestroy(TFScheme **scheme);
/* Makes a batch the one that the element works on. */
void TFSchemeSelect(TFScheme *scheme, const TFBatch *batch, int metricTerms);
/* For its faces, in the step under way. */
TFFaceContext TFSchemeFaceContext(const TFScheme *scheme, const TFBatch *batch);

/* Runs the predictor on a batch of the sweep, and keeps its solution as `previous` if this is a step. The partial
   update is parked in `result`, which may be the solution. Meanwhile the memory of the next batch is fetched. The
   cells of `held` take no part, and their traces mean nothing. */
PetscErrorCode TFSchemePredict(TFScheme *scheme, const TFBatch *batch, TFMask held, const TFBatch *next,
                               const PetscReal solution[], PetscReal result[]);
/* For any batch, after the sweep: selects it, and leaves its partial update in the element. */
PetscErrorCode TFSchemePredictAgain(TFScheme *scheme, const TFBatch *batch);
/* For the selected batch: loads the element's traces and computes the fluctuations on all faces. */
PetscErrorCode TFSchemeFluctuations(TFScheme *scheme, const TFBatch *batch);
/* After the fluctuations: the largest jump of each variable on the faces of each cell, but for the `skipped`. */
void TFSchemeLargestJumps(const TFScheme *scheme, const TFMask skipped[], TFLanes jumps[]);
/* Adds the fluctuations to the element's `partial`. A rate needs the element's `state` too. */
void TFSchemeCorrect(TFScheme *scheme, const TFBatch *batch);

/* Of all faces between polynomials. At degree 1 the order needs no mean of the flux over the step. */
static inline PetscBool TFSchemeIsPointwise(const TFScheme *scheme)
{
  return (PetscBool)(scheme->element.grid.n == 2);
}

/* C_N in dt = cfl C_N / (the sum over the axes of speed / width). */
PetscReal TFSchemeCourantNumber(const TFScheme *scheme);

/* For a model with the operation `exchange`: ends the step of some lanes of the selected batch with it. Their states
   `before` and q lie at the points of `metrics`, the element's or else those of subcells. */
void TFSchemeExchange(const TFScheme *scheme, TFMetrics *metrics, TFMask lanes, const PetscReal *const before[TF_LANES],
                      TFLanes q[]);
/* The same for the element's `partial`, after TFSchemeCorrect(). */
void TFSchemeExchangeAtNodes(TFScheme *scheme, const TFBatch *batch, TFMask lanes);
