/* The part of ADER-DG that stays inside a cell, for one batch of cells at a time.

   The scheme is written in fluctuation form. The predictor gives the `partial` update, in which each face lets the
   cell's own flux through; the corrector adds what the jumps on the faces change about that. */
#pragma once

#include "basis/lines.h"
#include "geometry/metrics.h"
#include "dg/rules.h"
#include "model/model.h"

/* The work along one axis. The matrices hold the cell's width, and the divergence's has a minus sign. */
typedef struct {
  TFLines gradients, fluxes, traces, lifts;
  TFDerivative gradient, divergence;
  TFLineEnds ends;
  TFLineScales *scales;
  TFLines bulk, velocities, expansions; /* for a model in contact form */
  TFNodalBulk *faceBulk;
} TFAxis;

/* What the nodes of a mapped cell miss of the products of fluxes and normals; see aliasing.c. */
typedef struct {
  PetscBool known;           /* for this step */
  TFLanes *fluxes, *volumes; /* [face][point][variable], and [face][point] for the velocity */
  TFLanes *rate, *expansion; /* what those add at the nodes, times the Jacobian */
} TFAliasing;

typedef struct {
  TFModel model;
  TFGrid grid;
  TFBasis basis;
  TFTimeRule rule;
  TFMetrics metrics;
  const TFShape *shape;
  PetscInt nodes, size;          /* of a cell; size counts variables too */
  PetscInt faceNodes, traceSize; /* of a face, and of a point on it */
  PetscInt stride;
  PetscReal *weights; /* of the nodes */
  TFAxis axis[3];
  TFVariableList fluxes, gradients; /* in any direction, since mapped cells mix them */
  TFVariableList zeroFluxes[3];     /* those of `fluxes` that the model leaves out along x, y and z */
  PetscReal perSize;
  TFLanes *lift, (*liftOfJumps)[TF_MAX_NODES]; /* the basis's in each lane; and by axis, for this step */
  TFReadAhead ahead;

  /* These two and further arrays lie `stride` apart. The predictors keep their stages from `partial` on, so that a sum
     over stages is one matrix product, in place and in the first cache. */
  TFLanes *state;   /* in: the state at t^n */
  TFLanes *partial; /* out: the update without the faces, which the corrector completes to the candidate */
  TFLanes *traces; /* out: [face][point][trace], averaged over the step; points into the scheme's store if that spares a
                      copy */
  const TFLanes *mean; /* out: the state, averaged over the step */
  TFLanes *copy, *gradient, *flux, *ownTraces, *fastest, *stiff;
  TFNodalBulk *bulk, *meanBulk; /* in contact form: of the last stage, and their mean over the step */
  PetscInt stagesInMean;
  TFAliasing aliasing;
  struct TFDiffusion *diffusion; /* NULL unless the model diffuses and the element is a whole cell */
} TFElement;

PetscErrorCode TFElementCreate(TFModel model, PetscInt degree, TFElement *element);
PetscErrorCode TFElementDestroy(TFElement *element);
PetscErrorCode TFElementSetPredictor(TFElement *element, TFPredictorType type);
/* In a radial geometry, the factor by which a volume grows with the radius at a point of a shape. */
static inline TFLanes TFShapeRing(const TFShape *shape, TFGeometry geometry, const PetscReal xi[3])
{
  TFLanes x[3];

  TFShapePosition(shape, xi, x);
  return geometry == TF_SPHERICAL ? x[0] * x[0] : x[0];
}

/* The shape must last as long as the element works on it. All shapes of one element are of one mesh and size. */
void TFElementSetShape(TFElement *element, const TFShape *shape, int metricTerms);

PetscErrorCode TFElementPredict(TFElement *element, PetscReal t, PetscReal dt);
/* The semi-discrete counterpart: `partial` becomes dq/dt without the jumps, and the traces are those of time t. */
PetscErrorCode TFElementDerive(TFElement *element, PetscReal t);

/* lift.c. q += scale times the surface integral of faces[face][point][variable]. */
void TFElementLift(TFElement *element, PetscReal scale, const TFLanes faces[], TFLanes q[]);
/* Sets `liftOfJumps` from the traces, for the next two. `span` is the step over the Courant number's limit. */
void TFElementPlanLift(TFElement *element, PetscReal span);
void TFElementLiftJumps(TFElement *element, PetscReal scale, const TFLanes faces[], TFLanes q[]);
/* What the volumes faces[face][point] add to div u at each node. */
const TFLanes *TFElementLiftExpansion(TFElement *element, const TFLanes faces[]);

/* The update is a weighted sum of rates, and the mean flux through the faces is the same sum of the rates' fluxes.
   Those are extrapolated from the nodes, which is cheap. Stages with a `traceWeight` mend the aliasing in that: they
   also evaluate the flux of the extrapolated state, and add the defect. A contact form has its own mending. */
void TFElementBeginRates(TFElement *element);
/* Replaces q by S - div F - B . grad q, without the stiff sources. The last rate takes the defects of all. */
PetscErrorCode TFElementRate(TFElement *element, PetscReal t, PetscReal weight, PetscReal traceWeight, PetscBool last,
                             TFLanes q[]);
/* Completes the traces, given the mean state of the step. */
void TFElementEndRates(TFElement *element, const TFLanes mean[]);

/* The model's volume terms at n nodes from `first` on. */
static inline void TFElementVolume(TFElement *element, PetscInt first, PetscInt n, TFLanes q[],
                                   const TFLanes gradient[], TFLanes flux[])
{
  TFModel model = element->model;

  if (element->bulk)
    model->ops->volumeandnodes(model, n, q + first * model->vars, gradient, flux, element->bulk + first);
  else model->ops->volume(model, n, q + first * model->vars, gradient, flux);
}

/* The same on a mapped cell, from `gradient` to `flux`. Until the aliasing is known, it leaves the fluxes along x, y
   and z in `gradient`, for the function that adds it to a rate and, with the last, to the traces. */
void TFElementMappedVolume(TFElement *element, TFLanes q[]);
void TFElementMendAliasing(TFElement *element, PetscReal weight, PetscBool last, TFLanes q[]);
PetscErrorCode TFElementCreateAliasing(TFElement *element);

/* For a model in contact form, in bulk.c. */
PetscErrorCode TFElementCreateBulk(TFElement *element);
void TFElementListBulk(TFElement *element, PetscBool mapped);
/* Adds D div u, and lets the model restrain its own variables. */
void TFElementCompleteRate(TFElement *element, TFLanes q[]);
void TFElementAddToMeanBulk(TFElement *element, PetscReal weight);
/* Completes the traces on the two faces of an axis. */
void TFElementSetTraceBulk(TFElement *element, PetscInt d, TFLanes traces[]);
/* After TFElementEndRates(): mends the fluxes on the faces, and adds `scale` times what that changes to `partial`. */
void TFElementMendProducts(TFElement *element, PetscReal scale, const TFLanes mean[]);

/* Add the stiff sources: to the stages, implicitly, and then their integral over the step to `partial`. */
void TFElementRelaxStages(TFElement *element, PetscReal dt, PetscBool firstSweep);
void TFElementRelaxPartial(TFElement *element, PetscReal dt);
/* The same for an implicit-explicit method: to one stage, and at last to `partial` and to the mean state. */
void TFElementRelaxStage(TFElement *element, PetscReal dt, PetscInt stage, TFLanes q[]);
void TFElementRelaxSums(TFElement *element, PetscReal dt, TFLanes mean[]);
