/* The options of TSADERDG. */
#include "ts/ts.h"

static const char *const predictorNames[] = {"graded", "picard", "rk4", NULL};

static TFStepper *StepperOf(TS ts)
{
  return TFStepperIsImplicit(ts) ? NULL : TFStepperOf(ts);
}

PetscErrorCode TSADERDGSetCFL(TS ts, PetscReal cfl)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  TFCheckOption(ts, cfl > 0, "-ts_aderdg_cfl", "must be positive, not %g", cfl);
  if (!StepperOf(ts)) PetscFunctionReturn(PETSC_SUCCESS);
  if (cfl > 1 && cfl != StepperOf(ts)->cfl)
    PetscCall(TFWarn((PetscObject)ts, "-ts_aderdg_cfl %g is beyond the stable step", cfl));
  StepperOf(ts)->cfl = cfl;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSADERDGSetPredictorType(TS ts, TFPredictorType type)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  if (!StepperOf(ts) || StepperOf(ts)->predictor == type) PetscFunctionReturn(PETSC_SUCCESS);
  StepperOf(ts)->predictor = type;
  ts->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TS ts, TFOptionItems PetscOptionsObject)
{
  PetscInt predictor = StepperOf(ts)->predictor;
  PetscReal cfl = StepperOf(ts)->cfl;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "ADER-DG options");
  PetscCall(TFOptionsReal(PetscOptionsObject, "-ts_aderdg_cfl", "Fraction of the stable step", &cfl, NULL));
  PetscCall(TFOptionsChoice(PetscOptionsObject, "-ts_aderdg_predictor_type", "Space-time predictor", predictorNames,
                            &predictor));
  PetscOptionsHeadEnd();
  PetscCall(TSADERDGSetCFL(ts, cfl));
  PetscCall(TSADERDGSetPredictorType(ts, (TFPredictorType)predictor));
  PetscCall(TFStepperSupplyFlow(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(const TFStepper *stepper, TFFlow flow, TFDescription *description)
{
  const PetscBool stiff = (PetscBool)(flow && flow->model->relaxing.count);

  TFDescribe(description, ", predictor %s%s",
             predictorNames[stiff ? TFPredictorInUse(stepper->predictor, stiff, flow->degree) : stepper->predictor],
             stiff ? ", implicit in the stiff sources" : "");
}

PetscErrorCode TSCreate_ADERDG(TS ts)
{
  ts->ops->setfromoptions = SetFromOptions;
  return TFStepperCreate(ts, (TFStepper){.cfl = TF_DEFAULT_CFL, .describe = Describe});
}
