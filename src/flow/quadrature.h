/* Integrals of any function of the solution. */
#pragma once

#include "flow/flow.h"
#include "flow/sum.h"

#define TF_MAX_TERMS 32

/* One point of a quadrature, in each lane. The points of a cell come in their order. */
typedef struct {
  TFMask counts;            /* the lanes that are not idle */
  const TFMetrics *metrics; /* the element's, or the subgrid's */
  PetscInt index;
  const TFLanes *q, *x;
  TFStates state;
  TFLanes centroid[3]; /* of the volume that the point stands for */
  TFLanes curlSquared;
  TFLanes unfitted; /* the energy that q has beyond that state, if its pressure was solved for */
} TFQuadraturePoint;

typedef struct TFIntegrand TFIntegrand;
struct TFIntegrand {
  PetscErrorCode (*terms)(TFFlow flow, TFIntegrand *integrand, const TFQuadraturePoint *point,
                          TFLanes terms[TF_MAX_TERMS]);
  void *context;
  PetscReal t;
  PetscBool needsCurl;
  TFSum sums[TF_MAX_TERMS]; /* a sum over millions of nodes must not hide the conservation that it measures */
  char complaint[TF_MESSAGE_SIZE];
};

/* Collective. */
PetscErrorCode TFIntegrate(TFFlow flow, Vec U, TFIntegrand *integrand, PetscReal totals[TF_MAX_TERMS]);
/* The volume that a unit of the Jacobian stands for. */
TFLanes TFMeasure(TFFlow flow, TFLanes radius);
/* integrate.c: the internal and kinetic energy in a unit of volume. Also gives the state of each fluid with a mass. */
TFLanes TFEnergyAt(TFModel model, const TFQuadraturePoint *point, TFThermo thermo[]);
