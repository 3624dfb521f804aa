/* What diffusion, surface tension, cavities and the centre of a sphere ask of the step. */
#pragma once

#include "dg/scheme.h"

typedef enum { TF_BY_WAVES, TF_BY_DIFFUSION, TF_BY_TENSION, TF_BY_CONDUCTION } TFStepCause;

static inline PetscBool TFModelLimitsStep(TFModel model)
{
  return (PetscBool)(TFModelDiffuses(model) || model->surfaceTension > 0 || TFModelCavitates(model) ||
                     model->geometry == TF_SPHERICAL);
}

/* Raises a batch's speed over width to that which gives its stable step, and names the largest term in each lane. The
   state q lies at the points of `metrics`: the element's, or else those of subcells. */
TFLanes TFLimitStep(const TFScheme *scheme, const TFMetrics *metrics, const TFLanes q[], TFLanes speed,
                    TFStepCause causes[TF_LANES]);
/* One over the least width of a batch's subcells, from the same metrics. */
TFLanes TFPerWidthOfSubcells(const TFScheme *scheme, const TFMetrics *metrics);
