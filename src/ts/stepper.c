/* What TSADERDG and TSALLMACH share, which is all but their options; and the TSAdapt that chooses their steps. */
#include "ts/ts.h"

/* A step that fails is shortened this many times before the run gives up. */
#define MAX_RETRIES 10

static TFStepperHooks hooks;

static PetscErrorCode Step(TS ts);

TFStepper *TFStepperOf(TS ts)
{
  return ts->ops->step == Step ? ts->data : NULL;
}

PetscReal TFNextStop(TS ts, PetscReal interval, PetscReal t)
{
  const PetscReal end =
      ts->exact_final_time == TS_EXACTFINALTIME_MATCHSTEP && t < ts->max_time ? ts->max_time : PETSC_MAX_REAL;
  char digits[32];
  PetscReal stop;

  if (interval <= 0) return end;
  /* Rounding makes three times 0.1 the same time as 0.3. */
  (void)snprintf(digits, sizeof digits, "%.15g", (TFIntervalsPassed(interval, t) + 1) * interval);
  stop = strtod(digits, NULL);
  return stop > end - TF_SAME_TIME * interval ? end : stop;
}

static const char *NameOf(TS ts)
{
  return TFStepperIsImplicit(ts) ? "TSALLMACH" : "TSADERDG";
}

static PetscReal LongestStep(TS ts, TFFlow flow)
{
  return (flow->allmach ? 1 : TFStepperOf(ts)->cfl) * TFFlowStableStep(flow);
}

/* The step from the surveyed state at t. It depends on nothing older, so a restart takes the same steps. The last two
   before a stop share what is left, which avoids a sliver. */
static PetscReal ChooseStep(TS ts, TFFlow flow, PetscReal t, PetscReal *stop)
{
  const TFStepper *stepper = ts->data;
  const PetscReal dt = PetscMin(LongestStep(ts, flow), ts->adapt->dt_max);

  *stop = TFNextStop(ts, stepper->stopInterval, t);
  if (*stop - t <= dt * (1 + TF_SAME_TIME)) return *stop - t;
  return *stop - t < 2 * dt ? (*stop - t) / 2 : dt;
}

static PetscErrorCode AdaptChoose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *scheme, PetscReal *next,
                                  PetscBool *accept, PetscReal *error, PetscReal *absoluteError,
                                  PetscReal *relativeError)
{
  PetscReal stop;
  TFFlow flow;

  PetscFunctionBegin;
  (void)h;
  PetscCheck(TFStepperOf(ts), PetscObjectComm((PetscObject)adapt), PETSC_ERR_SUP,
             "The TSAdapt type aderdg needs -ts_type aderdg or allmach");
  PetscCall(TFRequireFlow(ts, &flow));
  *next = TFStepperOf(ts)->proposed = ChooseStep(ts, flow, TFStepperOf(ts)->reached, &stop);
  *scheme = 0;
  *accept = PETSC_TRUE;
  *error = *absoluteError = *relativeError = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdaptCreate(TSAdapt adapt)
{
  adapt->ops->choose = AdaptChoose;
  return PETSC_SUCCESS;
}

static PetscErrorCode GiveUp(TS ts, const char reason[])
{
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  ts->reason = TS_DIVERGED_STEP_REJECTED;
  if (reason[0])
    TFAppend(sizeof message, message, "The run broke down in step %" PetscInt_FMT ", from t = %g: %s", ts->steps + 1,
             ts->ptime, reason);
  if (ts->errorifstepfailed) PetscCall(TFFailIfAny(PetscObjectComm((PetscObject)ts), PETSC_ERR_NOT_CONVERGED, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tries a step, and shorter ones while that fails. None would mend a bad boundary state, or an oscillation
   where there is no limiter. */
static PetscErrorCode TakeStep(TS ts, TFFlow flow, PetscReal *dt, PetscBool *failed)
{
  const PetscBool budgeting = flow->watch.budgeting;

  PetscFunctionBegin;
  for (int retries = 0;; retries++, ts->reject++, *dt = TFFlowShorterStep(flow, *dt)) {
    int futile;

    PetscCall(TFFlowStep(flow, ts->ptime, *dt, ts->vec_sol, failed));
    if (!*failed || TFFlowWasStale(flow)) break;
    futile = retries == MAX_RETRIES || !TFLimiterIsOn(flow->limiter) || flow->problem->boundaryComplaint[0];
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &futile, 1, MPI_INT, MPI_MAX, flow->mesh->comm));
    if (futile) break;
    PetscCall(PetscInfo(ts, "A step of %g has failed; trying a shorter one\n", *dt));
    PetscCall(TFFlowSurvey(flow, ts->ptime, ts->vec_sol));
    flow->watch.budgeting = budgeting;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsStuck(TS ts, TFFlow flow)
{
  return (PetscBool) !(TFFlowStableStep(flow) > TF_LEAST_STEP * fabs(ts->ptime));
}

static PetscBool IsLast(TS ts, PetscReal dt)
{
  return (PetscBool)(ts->steps + 1 >= ts->max_steps || dt >= ts->max_time - ts->ptime);
}

/* Those keep copies of the solution, which would be left behind. */
static PetscBool KeepsCopies(TS ts)
{
  return (PetscBool)(TFHasTimeSpan(ts) || ts->trajectory);
}

static PetscErrorCode Regrid(TS ts, TFFlow flow, char reason[TF_MESSAGE_SIZE])
{
  PetscFunctionBegin;
  TFCheckOption(flow, !flow->mesh->forest || !KeepsCopies(ts), "-tf_adapt_levels",
                "cannot go with a time span or a trajectory of the TS; use -tf_output_interval, or a monitor");
  if (!flow->allmach && !KeepsCopies(ts)) PetscCall(TFFlowRegrid(flow, ts->steps, ts->ptime, ts->vec_sol, reason));
  PetscCall(TFFollowMesh(ts, flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(TS ts)
{
  TFStepper *stepper = ts->data;
  const PetscReal requested = ts->time_step;
  char reason[TF_MESSAGE_SIZE];
  PetscReal dt, stop, next;
  PetscBool failed, accept;
  TFFlow flow;

  PetscFunctionBegin;
  PetscCheck(requested > 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_SUP, "%s only steps forwards, but dt = %g",
             NameOf(ts), requested);
  reason[0] = 0;
  if (!stepper->stepped) PetscCall(hooks.beforeFirstStep(ts));
  PetscCall(TFRequireFlow(ts, &flow));
  PetscCall(Regrid(ts, flow, reason));
  if (flow->adapt.full) PetscFunctionReturn(GiveUp(ts, reason));
  PetscCall(TFFlowSurveyForStep(flow, ts->ptime, ts->vec_sol));
  if (IsStuck(ts, flow)) PetscCall(TFFlowSurvey(flow, ts->ptime, ts->vec_sol));
  if (IsStuck(ts, flow)) {
    TFFlowExplainSpeed(flow, reason);
    PetscCall(GiveUp(ts, reason));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* The caller, an event or a time span may ask for less than is stable. */
  dt = ChooseStep(ts, flow, ts->ptime, &stop);
  if (requested != stepper->proposed && requested < dt * (1 - TF_SAME_TIME)) dt = requested;
  PetscCall(TFFlowWatchBefore(flow, ts->ptime, ts->vec_sol));
  PetscCall(TakeStep(ts, flow, &dt, &failed));
  if (failed) {
    PetscCall(TFFlowWasStale(flow) ? Step(ts) : GiveUp(ts, flow->hybrid.failure));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(TFFlowWatchAfter(flow, ts->ptime + dt, dt, IsLast(ts, dt), ts->vec_sol, reason, &failed));
  if (failed) {
    PetscCall(TFFlowRollBack(flow, ts->vec_sol));
    PetscCall(GiveUp(ts, reason));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  TFFlowCountStep(flow);
  stepper->stepped = PETSC_TRUE;
  stepper->start = ts->ptime;
  stepper->reached = dt == stop - ts->ptime ? stop : ts->ptime + dt;

  ts->time_step = dt;
  PetscCall(TSSetCFLTimeLocal(ts, TFFlowStableStep(flow)));
  PetscCall(TSAdaptChoose(ts->adapt, ts, requested, NULL, &next, &accept));
  ts->ptime = stepper->reached;
  ts->time_step = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LastStep(TS ts, TFFlow *flow)
{
  PetscFunctionBegin;
  PetscCheck(TFStepperOf(ts)->stepped, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "%s has not taken a step yet", NameOf(ts));
  PetscCall(TFRequireFlow(ts, flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RollBack(TS ts)
{
  TFFlow flow = NULL;

  PetscFunctionBegin;
  PetscCall(LastStep(ts, &flow));
  PetscCall(TFFlowRollBack(flow, ts->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shorter step has the scheme's full order and its limiter, which no polynomial in time would. */
static PetscErrorCode Interpolate(TS ts, PetscReal t, Vec U)
{
  TFFlow flow = NULL;
  DM dm;

  PetscFunctionBegin;
  PetscCall(LastStep(ts, &flow));
  PetscCheck(U, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_NULL,
             "To interpolate at the end, pass a Vec to TSSolve()");
  PetscCall(VecGetDM(U, &dm));
  if (flow->adapt.meshes && dm != flow->mesh->dm) PetscCall(TFFlowFitVec(flow, U));
  PetscCall(TFFlowCheckVec(flow, U));
  PetscCall(TFFlowRetakeStep(flow, TFStepperOf(ts)->start, t - TFStepperOf(ts)->start, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSupported(TS ts)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  PetscBool supported, implicit, foreign;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts->adapt, &supported, TSADAPTADERDG, TSADAPTNONE, ""));
  TFCheckOption(ts, supported, "-ts_adapt_type", "%s has no error estimate for '%s'; use aderdg or none", NameOf(ts),
                ((PetscObject)ts->adapt)->type_name);
  PetscCall(TFHasForeignFunctions(ts, &implicit, &foreign));
  PetscCheck(!implicit && !foreign, comm, PETSC_ERR_SUP, "%s cannot use %s; add terms with TFModelSetSource()",
             NameOf(ts), implicit ? "TSSetIFunction()" : "TSSetRHSFunction()");
  PetscCheck(!ts->forward_solve && !ts->adjoint_solve && !ts->quadraturets, comm, PETSC_ERR_SUP,
             "%s supports neither sensitivities nor cost integrals", NameOf(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseFirstStep(TS ts, TFFlow flow)
{
  PetscReal stop;
  PetscBool fixed;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTNONE, &fixed));
  if (fixed) ts->time_step = LongestStep(ts, flow);
  else ts->time_step = TFStepperOf(ts)->proposed = ChooseStep(ts, flow, ts->ptime, &stop);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TS ts)
{
  TFStepper *stepper = ts->data;
  TFFlow flow;

  PetscFunctionBegin;
  PetscCall(TFRequireFlow(ts, &flow));
  PetscCall(TSGetAdapt(ts, &ts->adapt));
  PetscCall(CheckSupported(ts));
  PetscCall(TFCheckAdaptiveStepper(ts, flow));
  if (stepper->ksp) PetscCall(TFAllMachCheck((PetscObject)ts, &flow->hybrid));
  else PetscCall(TFElementSetPredictor(&flow->scheme->element, flow->predictor = stepper->predictor));
  PetscCall(TFFlowSetPressureSolver(flow, stepper->ksp));
  if (flow->allmach) flow->allmach->cfl = stepper->cfl;
  PetscCall(TFFlowSurvey(flow, ts->ptime, ts->vec_sol));
  if (ts->time_step == flow->suggestedStep) PetscCall(ChooseFirstStep(ts, flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStepperChooseAnew(TS ts)
{
  if (TFStepperOf(ts)) TFStepperOf(ts)->proposed = ts->time_step;
  return PETSC_SUCCESS;
}

static PetscErrorCode Reset(TS ts)
{
  TFStepperOf(ts)->stepped = PETSC_FALSE;
  return PETSC_SUCCESS;
}

/* The adapter that this type chose would be of no use to the next one. */
static PetscErrorCode Destroy(TS ts)
{
  PetscBool own = PETSC_FALSE;

  PetscFunctionBegin;
  if (ts->adapt) PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTADERDG, &own));
  if (own) PetscCall(TSAdaptDestroy(&ts->adapt));
  PetscCall(KSPDestroy(&TFStepperOf(ts)->ksp));
  PetscCall(PetscFree(ts->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStepperSetStopInterval(TS ts, PetscReal interval)
{
  if (TFStepperOf(ts)) TFStepperOf(ts)->stopInterval = interval;
  return PETSC_SUCCESS;
}

PetscErrorCode TFStepperSupplyFlow(TS ts)
{
  TFFlow flow;

  PetscFunctionBegin;
  PetscCall(TFFlowFromTS(ts, &flow));
  if (flow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFCreateFromOptions(ts));
  PetscCall(hooks.afterOwnFlow(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFStepperDescribe(TS ts, TFFlow flow, TFDescription *description)
{
  const TFStepper *stepper = TFStepperOf(ts);

  TFDescribe(description, "stepper: %s", ((PetscObject)ts)->type_name);
  if (!stepper) TFDescribe(description, ", on the semi-discrete operator, without a limiter");
  else TFDescribe(description, ", cfl %s", TFNumber(stepper->cfl));
  if (stepper) stepper->describe(stepper, flow, description);
  TFDescribe(description, "\n");
}

static PetscErrorCode View(TS ts, PetscViewer viewer)
{
  TFDescription description = {""};
  TFFlow flow;

  PetscFunctionBegin;
  PetscCall(TFFlowFromTS(ts, &flow));
  TFStepperDescribe(ts, flow, &description);
  if (flow) TFFlowDescribe(flow, &description);
  PetscCall(TFDescriptionView((PetscObject)ts, &description, viewer));
  if (TFStepperIsImplicit(ts)) PetscCall(KSPView(TFStepperOf(ts)->ksp, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStepperCreate(TS ts, TFStepper settings)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((TFStepper **)&ts->data));
  *(TFStepper *)ts->data = settings;
  ts->ops->setup = SetUp;
  ts->ops->step = Step;
  ts->ops->rollback = RollBack;
  ts->ops->interpolate = Interpolate;
  ts->ops->reset = Reset;
  ts->ops->destroy = Destroy;
  ts->ops->view = View;
  ts->default_adapt_type = TSADAPTADERDG;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStepperRegister(TFStepperHooks given)
{
  PetscFunctionBegin;
  hooks = given;
  PetscCall(TSRegister(TSADERDG, TSCreate_ADERDG));
  PetscCall(TSRegister(TSALLMACH, TSCreate_AllMach));
  PetscCall(TSAdaptRegister(TSADAPTADERDG, AdaptCreate));
  PetscCall(PCRegister(PCSUBCELLS, TFMultigridCreate));
  PetscFunctionReturn(PETSC_SUCCESS);
}
