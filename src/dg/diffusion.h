/* The diffusive flux inside an element. With the fluctuations of its faces this is the symmetric interior penalty
   method, averaged over the step. */
#pragma once

#include "dg/element.h"

/* Arrays of TFLanes have one entry for each diffusing variable at each point. */
typedef struct TFDiffusion {
  TFDiffused *diffused;                  /* [node] */
  TFGradient *gradients, *meanGradients; /* [node] */
  TFLanes *values, *meanValues, *rate;
  TFLanes *alongAxes; /* [axis][node]: derivatives along the cell's axes, or fluxes through its coordinate surfaces */
  TFLanes *scratch;
  TFLanes *shifts; /* [face][point]: the value on the face less the cell's own */
  /* Where the stress works, else NULL: the area normal of each axis times stress times velocity, [axis][node], and the
     rate of the energy. */
  TFLanes *work, *meanWork, *heating;
  PetscReal weakDerivative[TF_MAX_NODES * TF_MAX_NODES];
} TFDiffusion;

PetscErrorCode TFElementCreateDiffusion(TFElement *element);
PetscErrorCode TFElementDestroyDiffusion(TFElement *element);

/* In the order of a step. TFElementDiffuse() finds the rate of a stage, which has this weight in the step. */
void TFElementBeginDiffusion(TFElement *element);
void TFElementDiffuse(TFElement *element, PetscReal weight, const TFLanes q[]);
void TFElementSetDiffusiveTraces(TFElement *element, PetscInt d, TFLanes traces[]);
/* Finds the rate that the `shifts` cause, by steepening the gradient inside a cell whose state is q. */
void TFElementDiffuseShifts(TFElement *element, const TFLanes q[]);
/* q += scale times the rate last found. */
void TFElementAddDiffusion(const TFElement *element, PetscReal scale, TFLanes q[]);
