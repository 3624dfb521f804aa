/* Stress and heat flux are continuous across a surface, so the coefficients of layers combine by their harmonic mean.
 */
#pragma once

#include "model/model.h"

typedef struct {
  PetscReal coefficient[TF_MAX_FLUIDS], weight[TF_MAX_FLUIDS];
} TFInSeries;

/* Without a least weight, a wisp of a fluid that passes nothing would stop all flux. */
static inline TFInSeries TFInSeriesOf(PetscInt fluids, const PetscReal coefficient[])
{
  TFInSeries series = {0};
  PetscReal most = 0;

  for (PetscInt k = 0; k < fluids; k++) most = PetscMax(most, coefficient[k]);
  for (PetscInt k = 0; k < fluids; k++) {
    series.coefficient[k] = coefficient[k];
    series.weight[k] = 1 / PetscMax(coefficient[k], TF_LEAST_VISCOSITY * most);
  }
  return series;
}

/* It does not read the last fluid's volume fraction. */
TF_INLINE TFLanes TFMeanInSeries(PetscInt fluids, const TFInSeries *series, const TFLanes fractions[])
{
  TFLanes rest = TFSplat(1), sum = {0}, weights = {0};

  for (PetscInt k = 0; k < fluids; k++) {
    const TFLanes alpha = TFRamp(k < fluids - 1 ? fractions[k] : rest, 0, 1);

    rest -= alpha;
    weights += alpha * series->weight[k];
    sum += alpha * series->weight[k] * series->coefficient[k];
  }
  return sum * TFReciprocal(weights);
}
