/* How a predictor goes through a step, with times as shares of it. */
#pragma once

#include "dg/basis.h"

#define TF_MAX_STAGES 7

typedef struct {
  /* The Gauss rule that averages the states given on the boundary. */
  PetscInt times;
  PetscReal time[TF_MAX_NODES], weight[TF_MAX_NODES];

  /* A Runge-Kutta method, the last of its stages that lie at half the step, and the row that gives the mean state. */
  PetscInt stages, middle;
  PetscReal A[TF_MAX_STAGES][TF_MAX_STAGES], b[TF_MAX_STAGES], c[TF_MAX_STAGES], toMean[TF_MAX_STAGES];

  /* Without stages, picard: the matrix that gives the states at the Gauss times from the rates there. */
  PetscReal implicit[TF_MAX_NODES * TF_MAX_NODES];
} TFTimeRule;

PetscErrorCode TFTimeRuleSetUp(TFTimeRule *rule, TFPredictorType type, const TFBasis *basis);
