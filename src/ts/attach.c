/* The link between a flow and a TS of any type. */
#include "ts/ts.h"
#include <petscdmda.h>
#include <petscdmplex.h>

#define PETSC_DEFAULT_STEP 0.1

PetscErrorCode TFFlowFromTS(TS ts, TFFlow *flow)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  PetscCall(PetscObjectQuery((PetscObject)ts, "TFFlow", (PetscObject *)flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRequireFlow(TS ts, TFFlow *flow)
{
  PetscFunctionBegin;
  PetscCall(TFFlowFromTS(ts, flow));
  PetscCheck(*flow, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "The TS has no flow: call TFFlowAttach(), or TSSetFromOptions() with -ts_type aderdg");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the options can tell PETSc's default from a step of that size that the user has asked for. */
static PetscErrorCode SuggestStep(TS ts, TFFlow flow)
{
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(((PetscObject)ts)->options, ((PetscObject)ts)->prefix, TF_TIME_STEP_OPTION, &given));
  if (ts->time_step == flow->suggestedStep || (ts->time_step == PETSC_DEFAULT_STEP && !given))
    ts->time_step = flow->suggestedStep = TF_DEFAULT_CFL * TFFlowStableStep(flow);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An adapter would stop at the same NaN, but could not say where it is. */
static PetscErrorCode CheckRate(TFFlow flow, PetscReal t, Vec rate)
{
  const TFElement *element = &flow->scheme->element;
  char message[TF_MESSAGE_SIZE] = "";
  const PetscReal *values;
  PetscInt size, i = 0;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(rate, &size));
  PetscCall(VecGetArrayRead(rate, &values));
  while (i < size && isfinite(values[i])) i++;
  PetscCall(VecRestoreArrayRead(rate, &values));
  if (flow->problem->boundaryComplaint[0])
    TFAppend(sizeof message, message, "The run broke down at t = %g: %s", t, flow->problem->boundaryComplaint);
  else if (i < size) {
    PetscReal x[3];

    TFMeshPosition(flow->mesh, i / element->size, element->metrics.xi[i % element->size / element->grid.vars], x);
    TFAppend(
        sizeof message, message,
        "The run broke down at t = %g: the state is not admissible, and the rate of %s not finite, at the point (%s)",
        t, flow->model->names[i % element->grid.vars], TFPoint(flow->mesh->dim, x));
  }
  flow->problem->boundaryComplaint[0] = 0;
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_NOT_CONVERGED, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RightHandSide(TS ts, PetscReal t, Vec U, Vec rate, void *flow)
{
  PetscFunctionBegin;
  (void)ts;
  PetscCall(TFFlowComputeRate(flow, t, U, rate));
  PetscCall(CheckRate(flow, t, rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHasForeignFunctions(TS ts, PetscBool *implicit, PetscBool *explicit)
{
  PetscErrorCode (*left)(TS, PetscReal, Vec, Vec, Vec, void *), (*right)(TS, PetscReal, Vec, Vec, void *);

  PetscFunctionBegin;
  PetscCall(DMTSGetIFunction(ts->dm, &left, NULL));
  PetscCall(DMTSGetRHSFunction(ts->dm, &right, NULL));
  *implicit = (PetscBool)(left != NULL);
  *explicit = (PetscBool)(right && right != RightHandSide);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc applies the largest step neither to the first step nor to a type without an error estimate. The last two
   steps share what is left, which avoids a sliver. */
static void CapStep(TS ts, PetscReal t)
{
  const PetscReal largest = ts->adapt ? ts->adapt->dt_max : PETSC_MAX_REAL, left = TFNextStop(ts, 0, t) - t;

  if (ts->time_step <= largest * (1 + TF_SAME_TIME)) return;
  ts->time_step = left > largest * (1 + TF_SAME_TIME) && left < 2 * largest ? left / 2 : PetscMin(largest, left);
}

PetscErrorCode TFFollowMesh(TS ts, TFFlow flow)
{
  PetscFunctionBegin;
  if (!flow->adapt.meshes || ts->dm == flow->mesh->dm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSSetDM(ts, flow->mesh->dm));
#if TF_TS_KEEPS_SOLUTION
  if (ts->vec_sol0) PetscCall(TFFlowFitVec(flow, ts->vec_sol0));
  if (ts->vec_sol0) PetscCall(VecCopy(ts->vec_sol, ts->vec_sol0));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckAdaptiveStepper(TS ts, TFFlow flow)
{
  PetscFunctionBegin;
  TFCheckOption(flow, !flow->mesh->forest || (TFStepperIsOwn(ts) && !TFStepperIsImplicit(ts)), "-tf_adapt_levels",
                "adaptive meshes need -ts_type aderdg, not %s", ((PetscObject)ts)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Other types advance the polynomials alone, and would carry NaN to the end without a word. */
static PetscErrorCode WatchOtherTypes(TS ts, PetscInt step, PetscReal t, Vec U, void *ctx)
{
  TFFlow flow = ctx;

  PetscFunctionBegin;
  (void)step;
  if (TFStepperIsOwn(ts)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFCheckAdaptiveStepper(ts, flow));
  if (!flow->warnedOfNoLimiter && TFLimiterIsOn(flow->limiter))
    PetscCall(TFWarn((PetscObject)ts,
                     "-ts_type %s has no limiter and suits smooth flows only; shocks need -ts_type aderdg",
                     ((PetscObject)ts)->type_name));
  flow->warnedOfNoLimiter = PETSC_TRUE;
  CapStep(ts, t);
  PetscCall(TFFlowSetPressureSolver(flow, NULL));
  TFPoolReset(&flow->current.pool, flow->subgrid.size);
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscCall(TFFlowSurvey(flow, t, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowAttach(TFFlow flow, TS ts)
{
  TFFlow attached;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscCall(TFFlowFromTS(ts, &attached));
  PetscCheck(!attached || attached == flow, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "The TS has another flow already; attach yours before TSSetFromOptions()");
  PetscCheckSameComm(flow, 1, ts, 2);
  PetscCall(TFFlowSetUp(flow));
  PetscCall(PetscObjectCompose((PetscObject)ts, "TFFlow", (PetscObject)flow));
  PetscCall(TFKeepWarnings((PetscObject)ts, &flow->warnings));
  PetscCall(TSSetDM(ts, flow->mesh->dm));
  PetscCall(DMTSSetRHSFunction(flow->mesh->dm, RightHandSide, flow));
  if (!attached) PetscCall(TSMonitorSet(ts, WatchOtherTypes, flow, NULL));
  if (!((PetscObject)ts)->type_name) PetscCall(TSSetType(ts, TSADERDG));
  if (ts->exact_final_time == TS_EXACTFINALTIME_UNSPECIFIED)
    PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  if (!ts->vec_sol) {
    Vec U;

    PetscCall(DMCreateGlobalVector(flow->mesh->dm, &U));
    PetscCall(TSSetSolution(ts, U));
    PetscCall(VecDestroy(&U));
    PetscCall(TFFlowSetSolutionFromProblem(flow, ts->ptime, ts->vec_sol));
    PetscCall(TFFollowMesh(ts, flow));
  }
  PetscCall(TFFlowSurvey(flow, ts->ptime, ts->vec_sol));
  PetscCall(SuggestStep(ts, flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCreateFromOptions(TS ts)
{
  PetscBool usable = PETSC_FALSE;
  TFFlow flow;

  PetscFunctionBegin;
  PetscCall(TFFlowCreate(PetscObjectComm((PetscObject)ts), &flow));
  PetscCall(TFInheritPrefix((PetscObject)ts, NULL, (PetscObject)flow));
  if (ts->dm) PetscCall(PetscObjectTypeCompareAny((PetscObject)ts->dm, &usable, DMDA, DMPLEX, ""));
  if (usable) PetscCall(TFFlowSetDM(flow, ts->dm));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}
