/* The options of TSALLMACH, and its solver for the pressure. */
#include "ts/ts.h"

#define DEFAULT_CFL 0.8
/* The next step makes up for what a solve has left, so this need only be small against the scheme's own errors. */
#define TOLERANCE       1e-3
#define MOST_ITERATIONS 1000

PetscErrorCode TSALLMACHSetCFL(TS ts, PetscReal cfl)
{
  TFFlow flow;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  TFCheckOption(ts, cfl > 0 && cfl <= 1, "-ts_allmach_cfl", "must be above 0 and at most 1, not %g", cfl);
  if (!TFStepperIsImplicit(ts)) PetscFunctionReturn(PETSC_SUCCESS);
  TFStepperOf(ts)->cfl = cfl;
  PetscCall(TFFlowFromTS(ts, &flow));
  if (flow && flow->allmach) flow->allmach->cfl = cfl;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSALLMACHGetKSP(TS ts, KSP *ksp)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  PetscAssertPointer(ksp, 2);
  PetscCheck(TFStepperIsImplicit(ts), PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "Only a TS of the type allmach has a KSP for the pressure");
  *ksp = TFStepperOf(ts)->ksp;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TS ts, TFOptionItems PetscOptionsObject)
{
  TFStepper *stepper = TFStepperOf(ts);
  PetscReal cfl = stepper->cfl;
  PC pc;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "All-Mach options");
  PetscCall(TFOptionsReal(PetscOptionsObject, "-ts_allmach_cfl", "Courant number of the flow", &cfl, NULL));
  PetscOptionsHeadEnd();
  PetscCall(TSALLMACHSetCFL(ts, cfl));
  PetscCall(KSPGetPC(stepper->ksp, &pc));
  PetscCall(TFInheritPrefix((PetscObject)ts, "tf_pressure_", (PetscObject)stepper->ksp));
  PetscCall(TFInheritPrefix((PetscObject)ts, "tf_pressure_", (PetscObject)pc));
  PetscCall(KSPSetFromOptions(stepper->ksp));
  PetscCall(TFStepperSupplyFlow(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(const TFStepper *stepper, TFFlow flow, TFDescription *description)
{
  PC pc = NULL;

  (void)flow;
  (void)KSPGetPC(stepper->ksp, &pc);
  TFDescribe(description, ", pressure by %s with %s", ((PetscObject)stepper->ksp)->type_name,
             pc ? ((PetscObject)pc)->type_name : "");
}

PetscErrorCode TSCreate_AllMach(TS ts)
{
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)ts), &ksp));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)ksp, (PetscObject)ts, 1));
  PetscCall(KSPSetOptionsPrefix(ksp, "tf_pressure_"));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, TOLERANCE, TF_TINY, PETSC_DEFAULT, MOST_ITERATIONS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSUBCELLS));
  ts->ops->setfromoptions = SetFromOptions;
  PetscCall(TFStepperCreate(ts, (TFStepper){.cfl = DEFAULT_CFL, .ksp = ksp, .describe = Describe}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
