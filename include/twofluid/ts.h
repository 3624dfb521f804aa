/* The steppers TSADERDG, which is explicit and of high order, and TSALLMACH, whose sound is implicit; and the link
   between a flow and a TS of any type. */
#pragma once

#include <petscts.h>
#include <twofluid/flow.h>

#define TSADERDG      "aderdg"
#define TSALLMACH     "allmach"
#define TSADAPTADERDG "aderdg" /* of both */
#define PCSUBCELLS    "subcells"

typedef enum { TF_PREDICTOR_GRADED, TF_PREDICTOR_PICARD, TF_PREDICTOR_RK4 } TFPredictorType;

/* Makes `ts` solve the flow. Its type becomes TSADERDG unless it has one; PETSc's types integrate TFFlowComputeRate().
   The TS gets the initial state unless it has a solution, and ends exactly on its final time.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowAttach(TFFlow flow, TS ts);
/* Gives the `flow` that is attached to a TS, or NULL. A TSADERDG or TSALLMACH that has none creates one from options
   in TSSetFromOptions().
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFlowFromTS(TS ts, TFFlow *flow);

/* `cfl` is the fraction of the stable step to take. A TS that has another type, or none yet, ignores it.
   Logically collective; any time; -ts_aderdg_cfl */
TF_EXTERN PetscErrorCode TSADERDGSetCFL(TS ts, PetscReal cfl);
/* The `type` of the space-time predictor. A TS that has another type, or none yet, ignores it.
   Logically collective; any time; -ts_aderdg_predictor_type */
TF_EXTERN PetscErrorCode TSADERDGSetPredictorType(TS ts, TFPredictorType type);

/* `cfl` is the Courant number of the flow, at most 1. It scales the other limits of the step too. A TS that has another
   type, or none yet, ignores it.
   Logically collective; any time; -ts_allmach_cfl */
TF_EXTERN PetscErrorCode TSALLMACHSetCFL(TS ts, PetscReal cfl);
/* Gives the `ksp` that solves for the pressure, whose options have the prefix -tf_pressure_. The TS must be a
   TSALLMACH.
   Not collective; any time */
TF_EXTERN PetscErrorCode TSALLMACHGetKSP(TS ts, KSP *ksp);
