#pragma once

#include "model/model.h"
#include <twofluid/private/limiterimpl.h>

extern TFClass TFLimiterClass;

PetscErrorCode TFLimiterCreate_None(TFLimiter limiter);
PetscErrorCode TFLimiterCreate_Sharp(TFLimiter limiter);
PetscErrorCode TFLimiterCreate_MUSCL(TFLimiter limiter);
PetscErrorCode TFLimiterCreate_WENO3(TFLimiter limiter);

PetscErrorCode TFLimiterSetUp(TFLimiter limiter, TFModel model);
void TFLimiterDescribe(TFLimiter limiter, TFDescription *description);

/* Hancock's half step or his whole one, for a type that has found the `rates` of its traces itself. */
PetscErrorCode TFHancockAdvance(TFHancock *step, PetscBool whole, TFLanes rates[]);

/* Adds to the rate of entry i of a patch the force of surface tension, which cancels the push of `laplace` on one face.
   `area` is 1, but for the true areas of a radial geometry. */
TF_INLINE void TFAddLaplaceForce(const TFPatch *patch, PetscInt i, PetscInt face, TFLanes area, TFLanes rate[])
{
  const PetscInt at = face * patch->capacity + i;
  const TFLanes push = area * patch->perVolume[i] * patch->laplace[at];

  for (PetscInt d = 0; d < patch->model->dim; d++) rate[patch->model->momentum + d] += push * patch->normals[at].n[d];
}

static inline PetscBool TFLimiterIsOn(TFLimiter limiter)
{
  return (PetscBool)(limiter->ops->predict != NULL);
}
