#pragma once

#include "flow/flow.h"
#include <petsc/private/tsimpl.h>
#include <twofluid/ts.h>

#define TF_DEFAULT_CFL 0.9
/* Times and steps that agree to this share are the same. A step this far below the time makes no progress. */
#define TF_SAME_TIME  1e-9
#define TF_LEAST_STEP 1e-12

/* Where TSADERDG lets in the output, of which it knows nothing else. */
typedef struct {
  PetscErrorCode (*afterOwnFlow)(TS ts); /* once it has made its flow from the options */
  PetscErrorCode (*beforeFirstStep)(TS ts);
} TFStepperHooks;

PetscErrorCode TFStepperRegister(TFStepperHooks hooks);

/* The flow of a TS, which must have one. */
PetscErrorCode TFRequireFlow(TS ts, TFFlow *flow);
/* What TSSetFromOptions() does for a TSADERDG without a flow: creates one from the options. */
PetscErrorCode TFCreateFromOptions(TS ts);

/* Makes steps land on every multiple of an interval. Other types than TSADERDG ignore it. */
PetscErrorCode TSADERDGSetStopInterval(TS ts, PetscReal interval);
/* The first multiple of an interval after t, or the final time if that comes first or is too close to tell apart. */
PetscReal TFNextStop(TS ts, PetscReal interval, PetscReal t);
/* How many whole intervals have passed at t, counting one that round-off leaves just short. */
static inline PetscReal TFIntervalsPassed(PetscReal interval, PetscReal t)
{
  return floor(t / interval + TF_SAME_TIME);
}
/* Whether the caller has given the TS functions of their own. */
PetscErrorCode TFHasForeignFunctions(TS ts, PetscBool *implicit, PetscBool *explicit);
void TFStepperDescribe(TS ts, TFFlow flow, TFDescription *description);
