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

static inline PetscBool TFLimiterIsOn(TFLimiter limiter)
{
  return (PetscBool)(limiter->ops->predict != NULL);
}
