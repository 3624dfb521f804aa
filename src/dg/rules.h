/* How a predictor goes through a step, with times as shares of it. */
#pragma once

#include "dg/basis.h"

#define TF_MAX_STAGES 7

typedef struct {
  TFPredictorType type;
  /* The Gauss rule that averages the states given on the boundary. */
  PetscInt times;
  PetscReal time[TF_MAX_NODES], weight[TF_MAX_NODES];

  /* graded: a Runge-Kutta method, its last stage in the middle of the step, and the row that gives the mean state. */
  PetscInt stages, middle;
  PetscReal A[TF_MAX_STAGES][TF_MAX_STAGES], b[TF_MAX_STAGES], c[TF_MAX_STAGES], toMean[TF_MAX_STAGES];

  /* picard: the matrix that gives the states at those times from the rates at the same times. */
  PetscReal implicit[TF_MAX_NODES * TF_MAX_NODES];
} TFTimeRule;

PetscErrorCode TFTimeRuleSetUp(TFTimeRule *rule, TFPredictorType type, const TFBasis *basis);
