/* TSADERDG, the one-step ADER-DG time stepper, and the link between a flow and a TS of any type. */
#pragma once

#include <petscts.h>
#include <twofluid/flow.h>

#define TSADERDG      "aderdg"
#define TSADAPTADERDG "aderdg"

typedef enum { TF_PREDICTOR_GRADED, TF_PREDICTOR_PICARD, TF_PREDICTOR_RK4 } TFPredictorType;

/* Makes the TS solve the flow. The type becomes TSADERDG unless it has one; other types integrate
   TFFlowComputeRate(). The TS gets the initial state unless it has a solution, and ends exactly on its final time. */
TF_EXTERN PetscErrorCode TFFlowAttach(TFFlow flow, TS ts);
/* The flow attached to a TS, or NULL. A TSADERDG that has none creates one from options in TSSetFromOptions(). */
TF_EXTERN PetscErrorCode TFFlowFromTS(TS ts, TFFlow *flow);

/* The fraction of the stable step to take. */
TF_EXTERN PetscErrorCode TSADERDGSetCFL(TS ts, PetscReal cfl);
TF_EXTERN PetscErrorCode TSADERDGSetPredictorType(TS ts, TFPredictorType type);
