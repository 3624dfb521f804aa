/* One step of either stepper, and the semi-discrete operator that shares the passes of ADER-DG. */
#include "flow/flow.h"

/* The tails of a front decay through the subnormal numbers, on which x86 cores are a hundred times slower. */
#if defined(__SSE2__)
  #include <xmmintrin.h>
static unsigned FlushSubnormals(void)
{
  const unsigned mode = _mm_getcsr(), flushToZero = 0x8000, denormalsAreZero = 0x40;

  _mm_setcsr(mode | flushToZero | denormalsAreZero);
  return mode;
}
  #define RestoreFloatingPoint _mm_setcsr
#else
  #define FlushSubnormals()          0U
  #define RestoreFloatingPoint(mode) (void)(mode)
#endif

static PetscErrorCode AdvanceExplicitly(TFFlow flow, PetscReal solution[], TFOutcome *outcome)
{
  PetscFunctionBegin;
  TFPoolSwap(&flow->current.pool, &flow->hybrid.after); /* the records of the step before last serve again */
  PetscCall(TFHybridSweep(&flow->hybrid, &flow->previous.pool, solution, solution));
  PetscCall(TFHybridRepair(&flow->hybrid, solution, outcome));
  TFPoolSwap(&flow->current.pool, &flow->hybrid.after);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdvanceImplicitly(TFFlow flow, PetscReal solution[], TFOutcome *outcome)
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(flow->scheme->previous, solution, (size_t)flow->mesh->cells * flow->scheme->element.size));
  TFPoolReset(&flow->current.pool, flow->previous.pool.size);
  PetscCall(
      TFAllMachStep(flow->allmach, &flow->previous.pool, &flow->current.pool, solution, &flow->current.pace, outcome));
  flow->iterations += flow->allmach->iterations;
  flow->retry = flow->current.pace.allowed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(TFFlow flow, PetscReal solution[], TFOutcome *outcome)
{
  PetscReal gravity[3];

  PetscFunctionBegin;
  TFModelSetSteps(flow->model, flow->allmach ? flow->current.pace.last : 0, flow->scheme->dt);
  PetscCall(TFModelGravityAt(flow->model, flow->scheme->t + flow->scheme->dt, gravity)); /* in case it is bad */
  flow->previous.pace = flow->current.pace;
  TFPoolSwap(&flow->previous.pool, &flow->current.pool);
  PetscCall((flow->allmach ? AdvanceImplicitly : AdvanceExplicitly)(flow, solution, outcome));
  if (flow->problem->zones && !outcome->failed && !outcome->badGravity && !TFFlowWasStale(flow))
    PetscCall(TFFlowRelax(flow, solution, &outcome->fastest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowStep(TFFlow flow, PetscReal t, PetscReal dt, Vec U, PetscBool *failed)
{
  PetscErrorCode status;
  PetscReal *solution;
  TFOutcome outcome = {0};
  unsigned mode;

  PetscFunctionBegin;
  PetscCall(TFFlowPrepareZones(flow, t + dt));
  flow->scheme->t = t;
  flow->scheme->dt = dt;
  flow->scheme->semiDiscrete = PETSC_FALSE;
  flow->hybrid.votes[TF_POLL_STALE] = (PetscBool)!flow->surveyed;
  flow->hybrid.carried[TF_POLL_STALE] = PETSC_FALSE;
  PetscCall(VecGetArray(U, &solution));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* candidates may well be NaN */
  mode = FlushSubnormals();
  status = Advance(flow, solution, &outcome);
  RestoreFloatingPoint(mode);
  PetscCall(PetscFPTrapPop());
  PetscCall(status);
  PetscCall(VecRestoreArray(U, &solution));
  PetscCall(TFFlowMarkCurrent(flow, U));
  if (TFFlowWasStale(flow)) flow->meddled = PETSC_TRUE;
  *failed = (PetscBool)(outcome.failed || TFFlowWasStale(flow));
  flow->fastest = outcome.fastest;
  PetscCall(PetscArraycpy(flow->adapt.work, outcome.work, 2));
  PetscCall(PetscArraycpy(flow->watch.pressures, outcome.pressures, 2));
  flow->surveyed = PETSC_TRUE;
  flow->trusted = (PetscBool)!flow->meddled;
  PetscCall(TFModelSetTime(flow->model, *failed ? t : t + dt));
  if (*failed || outcome.badGravity) PetscCall(TFFlowRollBack(flow, U));
  else if (flow->scheme->boundaryFluxes) PetscCall(TFFlowSumForces(flow));
  if (outcome.badGravity) PetscCall(TFModelCheckGravity(flow->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowAsk(TFFlow flow, PetscInt question, PetscBool vote, PetscBool *carried)
{
  TFHybrid *hybrid = &flow->hybrid;
  int any = vote;

  PetscFunctionBegin;
  if (flow->scheme->semiDiscrete)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, flow->mesh->comm));
  else {
    any = hybrid->carried[question];
    hybrid->carried[question] = PETSC_FALSE;
    if (vote) hybrid->votes[question] = PETSC_TRUE;
  }
  *carried = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowPoll(TFFlow flow, PetscInt question, PetscBool vote, PetscBool *carried)
{
  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  PetscCheck(question == 0 || question == 1, flow->mesh->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The questions are 0 and 1, not %" PetscInt_FMT, question);
  PetscCall(TFFlowAsk(flow, question, vote, carried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TFFlowStableStep(TFFlow flow)
{
  return flow->allmach ? flow->current.pace.allowed : TFSchemeCourantNumber(flow->scheme) / flow->fastest;
}

PetscReal TFFlowShorterStep(TFFlow flow, PetscReal dt)
{
  return flow->allmach ? PetscMax(flow->retry, TF_FLOOR * dt) : dt / 2;
}

static const char *NameOfCause(TFModel model, TFStepCause cause)
{
  if (cause == TF_BY_CONDUCTION) return "heat conduction";
  if (cause == TF_BY_DIFFUSION) return TFModelIsViscous(model) ? "viscosity" : "diffusion";
  return cause == TF_BY_TENSION ? "surface tension" : "the wave speed";
}

PetscErrorCode TFFlowStepCause(TFFlow flow, const char **name)
{
  int cause = TF_BY_WAVES;

  PetscFunctionBegin;
  *name = NULL;
  if (flow->allmach && flow->current.pace.cause != TF_PACE_FLOW)
    *name = TFPaceName(flow->model, flow->current.pace.cause);
  if (flow->allmach || !TFModelLimitsStep(flow->model)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++)
    if (flow->detector.speed[cell] >= flow->fastest) cause = PetscMax(cause, (int)flow->detector.cause[cell]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cause, 1, MPI_INT, MPI_MAX, flow->mesh->comm));
  if (cause != TF_BY_WAVES) *name = NameOfCause(flow->model, (TFStepCause)cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFlowExplainSpeed(TFFlow flow, char message[TF_MESSAGE_SIZE])
{
  if (flow->allmach)
    TFAppend(TF_MESSAGE_SIZE, message, "%s has cut the time step to %g",
             TFPaceName(flow->model, flow->current.pace.cause), TFFlowStableStep(flow));
  for (PetscInt cell = 0; cell < flow->mesh->cells && !message[0]; cell++) {
    PetscReal x[3];

    if (flow->detector.speed[cell] < flow->fastest) continue;
    TFMeshPosition(flow->mesh, cell, (PetscReal[]){0.5, 0.5, 0.5}, x);
    TFAppend(TF_MESSAGE_SIZE, message, "%s has cut the time step to %g at the point (%s)",
             NameOfCause(flow->model, flow->detector.cause[cell]), TFFlowStableStep(flow), TFPoint(flow->mesh->dim, x));
  }
}

PetscErrorCode TFFlowRollBack(TFFlow flow, Vec U)
{
  PetscReal *solution;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(U, &solution));
  PetscCall(PetscArraycpy(solution, flow->scheme->previous, (size_t)flow->mesh->cells * flow->scheme->element.size));
  PetscCall(VecRestoreArrayWrite(U, &solution));
  PetscCall(TFTroubledCopy(&flow->previous, &flow->current));
  flow->trusted = PETSC_FALSE;
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SwapSolutions(TFFlow flow)
{
  const TFTroubled troubled = flow->other;
  const TFStepForces forces = flow->forces.retaken;

  flow->other = flow->current;
  flow->current = troubled;
  flow->forces.retaken = flow->forces.last;
  flow->forces.last = forces;
}

PetscErrorCode TFFlowRetakeStep(TFFlow flow, PetscReal t, PetscReal dt, Vec result)
{
  PetscBool failed = PETSC_FALSE;

  PetscFunctionBegin;
  /* The result plays the current solution for a moment, while the real one waits in `other`. */
  SwapSolutions(flow);
  PetscCall(TFFlowRollBack(flow, result));
  PetscCall(TFFlowSurvey(flow, t, result));
  if (dt > 0) PetscCall(TFFlowStep(flow, t, dt, result, &failed));
  SwapSolutions(flow);
  flow->surveyed = flow->trusted = PETSC_FALSE;
  if (failed) PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_NOT_CONVERGED, flow->hybrid.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowComputeRate(TFFlow flow, PetscReal t, Vec U, Vec rate)
{
  const PetscReal *solution;
  PetscReal *result;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  PetscCall(TFFlowCheckVec(flow, rate));
  TFCheckOption(flow, !flow->hybrid.band, "-tf_model_surface_tension",
                "acts on subcells, so it needs -ts_type aderdg or allmach");
  TFCheckOption(flow, !flow->problem->zones, "-ts_type",
                "waves and sponges act after a step, so they need aderdg or allmach");
  TFCheckOption(flow, !flow->model->ops->exchange, "-ts_type",
                "phase change, and conduction among several fluids, act after a step, so they need aderdg");
  flow->scheme->t = t;
  flow->scheme->dt = 0;
  flow->scheme->semiDiscrete = PETSC_TRUE;
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(VecGetArrayWrite(rate, &result));
  PetscCall(TFHybridSweep(&flow->hybrid, NULL, solution, result));
  PetscCall(VecRestoreArrayWrite(rate, &result));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(TFModelCheckGravity(flow->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
