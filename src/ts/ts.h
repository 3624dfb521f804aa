#pragma once

#include "flow/flow.h"
#include <petsc/private/tsimpl.h>
#include <twofluid/ts.h>

#define TF_DEFAULT_CFL 0.9
/* Times and steps that agree to this share are the same. A step this far below the time makes no progress. */
#define TF_SAME_TIME  1e-9
#define TF_LEAST_STEP 1e-12

/* The data of TSADERDG and of TSALLMACH. */
typedef struct TFStepper {
  PetscReal cfl, stopInterval;
  TFPredictorType predictor;
  KSP ksp; /* for the pressure; NULL if sound is explicit */
  void (*describe)(const struct TFStepper *stepper, TFFlow flow, TFDescription *description);
  PetscBool stepped;
  PetscReal proposed;       /* while the TS holds this step, nobody else has asked for one */
  PetscReal start, reached; /* of the last step */
} TFStepper;

PetscErrorCode TSCreate_ADERDG(TS ts);
PetscErrorCode TSCreate_AllMach(TS ts);
/* For those two: all but the reading of options. */
PetscErrorCode TFStepperCreate(TS ts, TFStepper settings);
/* After its options: creates a flow and its output from theirs, unless the TS has one. */
PetscErrorCode TFStepperSupplyFlow(TS ts);
/* NULL for any other type. */
TFStepper *TFStepperOf(TS ts);

static inline PetscBool TFStepperIsOwn(TS ts)
{
  return (PetscBool)(TFStepperOf(ts) != NULL);
}

static inline PetscBool TFStepperIsImplicit(TS ts)
{
  return (PetscBool)(TFStepperOf(ts) && TFStepperOf(ts)->ksp);
}

/* Takes the step that the TS holds for nobody's wish, so that the next is as long as it may be. */
PetscErrorCode TFStepperChooseAnew(TS ts);

/* Where the steppers let in the output, of which they know nothing else. */
typedef struct {
  PetscErrorCode (*afterOwnFlow)(TS ts); /* once it has made its flow from the options */
  PetscErrorCode (*beforeFirstStep)(TS ts);
} TFStepperHooks;

PetscErrorCode TFStepperRegister(TFStepperHooks hooks);

/* The flow of a TS, which must have one. */
PetscErrorCode TFRequireFlow(TS ts, TFFlow *flow);
/* Gives the TS the flow's DM, if the mesh has changed. */
PetscErrorCode TFFollowMesh(TS ts, TFFlow flow);
/* Refuses an adaptive mesh for any type but TSADERDG. */
PetscErrorCode TFCheckAdaptiveStepper(TS ts, TFFlow flow);
/* What TSSetFromOptions() does for one of our types without a flow: creates one from the options. */
PetscErrorCode TFCreateFromOptions(TS ts);

/* Makes steps land on every multiple of an interval. Other types than ours ignore it. */
PetscErrorCode TFStepperSetStopInterval(TS ts, PetscReal interval);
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
