/* How a predictor goes through a step, with times as shares of it. */
#pragma once

#include "basis/basis.h"

#define TF_MAX_STAGES 7

typedef struct {
  /* The Gauss rule that averages the states given on the boundary. */
  PetscInt times;
  PetscReal time[TF_MAX_NODES], weight[TF_MAX_NODES];

  /* A Runge-Kutta method, the last of its stages that lie at half the step, and the row that gives the mean state. */
  PetscInt stages, middle;
  PetscReal A[TF_MAX_STAGES][TF_MAX_STAGES], b[TF_MAX_STAGES], c[TF_MAX_STAGES], toMean[TF_MAX_STAGES];
  /* With stiff sources: their own matrix, which has a diagonal but no first column, and their row of the mean. */
  PetscReal stiffA[TF_MAX_STAGES][TF_MAX_STAGES], stiffToMean[TF_MAX_STAGES];

  /* Without stages, picard: the matrix that gives the states at the Gauss times from the rates there. */
  PetscReal implicit[TF_MAX_NODES * TF_MAX_NODES];
} TFTimeRule;

/* Stiff sources have an implicit-explicit method at degrees 2 and 3. Below, picard is cheaper, and above, more exact.
 */
static inline TFPredictorType TFPredictorInUse(TFPredictorType type, PetscBool stiff, PetscInt degree)
{
  return stiff && degree != 2 && degree != 3 ? TF_PREDICTOR_PICARD : type;
}

PetscErrorCode TFTimeRuleSetUp(TFTimeRule *rule, TFPredictorType type, PetscBool stiff, const TFBasis *basis);
