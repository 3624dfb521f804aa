/* One step of ADER-DG with its limiter, and the semi-discrete operator that shares its passes. */
#include "flow/flow.h"
#include "dg/boundary_fluxes.h"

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

/* The semi-discrete operator has no subcells. */
static TFMask Held(TFFlow flow, const TFBatch *batch)
{
  return flow->scheme->semiDiscrete ? (TFMask){0} : TFDetectorHeld(&flow->detector, batch);
}

/* Each candidate is screened while it is still in the lanes. */
static PetscErrorCode Correct(TFFlow flow, PetscInt follower, const PetscReal solution[], PetscReal result[])
{
  const TFBatch batch = TFBatchAt(flow->mesh->sweep, flow->mesh->cells, flow->mesh->followers[follower]);
  TFScheme *scheme = flow->scheme;
  const TFMask held = Held(flow, &batch);
  TFMask troubled;

  PetscFunctionBeginHot;
  if (!TFAny(~held)) PetscFunctionReturn(TFRepairReject(&flow->repair, &batch, held));
  PetscCall(PetscLogEventBegin(TF_Faces, 0, 0, 0, 0));
  TFSchemeSelect(scheme, &batch, TF_VOLUME | TF_FACES);
  PetscCall(TFSchemeFluctuations(scheme, &batch));
  if (scheme->boundaryFluxes) TFNoteBoundaryFluxesOfNodes(scheme, &batch);
  TFBatchUnpark(&batch, scheme->element.size, result, scheme->element.partial);
  if (scheme->semiDiscrete) TFBatchLoad(&batch, scheme->element.size, solution, scheme->element.state);
  TFSchemeCorrect(scheme, &batch, result);
  PetscCall(PetscLogEventEnd(TF_Faces, 0, 0, 0, 0));
  if (scheme->semiDiscrete) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PetscCall(TFDetectorScreen(&flow->detector, &batch, held, scheme->element.partial, &troubled));
  PetscCall(TFRepairReject(&flow->repair, &batch, troubled));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One pass over memory: the corrector follows the predictor as closely as a cell's neighbours allow. */
static PetscErrorCode ApplyScheme(TFFlow flow, const PetscReal solution[], PetscReal result[])
{
  const TFMesh *mesh = flow->mesh;
  /* In 3D the two push each other's work space out of the cache, so they take longer turns. */
  const PetscInt turn = mesh->dim == 3 ? 8 * TF_LANES : TF_LANES;
  TFTraces *traces = &flow->scheme->traces;
  PetscInt corrected = 0;

  PetscFunctionBegin;
  if (!mesh->borderCells) PetscCall(TFTracesSend(traces)); /* it has nothing to send, but must take part */
  TF_FOR_BATCHES (batch, mesh->sweep, mesh->cells) {
    const TFBatch next = TFBatchAt(mesh->sweep, mesh->cells, batch.first + TF_LANES);
    const PetscInt predicted = batch.first + batch.count;

    PetscCall(TFSchemePredict(flow->scheme, &batch, Held(flow, &batch), &next, solution, result));
    if (batch.first < mesh->borderCells && predicted >= mesh->borderCells) PetscCall(TFTracesSend(traces));
    if (predicted % turn) continue;
    while (corrected < mesh->batches && mesh->lag[corrected] <= predicted)
      PetscCall(Correct(flow, corrected++, solution, result));
  }
  PetscCall(TFTracesReceive(traces));
  while (corrected < mesh->batches) PetscCall(Correct(flow, corrected++, solution, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RejectAll(TFFlow flow, const PetscReal solution[])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(flow->scheme->previous, solution, (size_t)flow->mesh->cells * flow->scheme->element.size));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) PetscCall(TFRepairReject(&flow->repair, &batch, ~(TFMask){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(TFFlow flow, PetscReal solution[], PetscBool *failed)
{
  PetscFunctionBegin;
  TFRepairBeginStep(&flow->repair, &flow->previous);
  if (flow->repair.band) PetscCall(TFBandFind(flow->repair.band, &flow->previous, solution, flow->detector.held));
  PetscCall(flow->limiter->always ? RejectAll(flow, solution) : ApplyScheme(flow, solution, solution));
  PetscCall(TFRepairRun(&flow->repair, solution, &flow->fastest, failed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowStep(TFFlow flow, PetscReal t, PetscReal dt, Vec U, PetscBool *failed)
{
  PetscErrorCode status;
  PetscReal *solution;
  PetscBool badGravity;
  unsigned mode;

  PetscFunctionBegin;
  flow->scheme->t = t;
  flow->scheme->dt = dt;
  flow->scheme->semiDiscrete = PETSC_FALSE;
  TFPoolSwap(&flow->previous, &flow->current.pool);
  TFPoolSwap(&flow->current.pool, &flow->repair.after); /* the records of the step before last serve again */
  PetscCall(VecGetArray(U, &solution));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* candidates may well be NaN */
  mode = FlushSubnormals();
  status = Advance(flow, solution, failed);
  RestoreFloatingPoint(mode);
  PetscCall(PetscFPTrapPop());
  PetscCall(status);
  PetscCall(VecRestoreArray(U, &solution));
  TFPoolSwap(&flow->current.pool, &flow->repair.after);
  PetscCall(TFFlowMarkCurrent(flow, U));
  flow->surveyed = PETSC_TRUE;
  PetscCall(TFModelSetTime(flow->model, *failed ? t : t + dt));
  PetscCall(TFModelFindBadGravity(flow->model, &badGravity));
  if (*failed || badGravity) PetscCall(TFFlowRollBack(flow, U));
  else if (flow->scheme->boundaryFluxes) PetscCall(TFFlowSumForces(flow));
  if (badGravity) PetscCall(TFModelCheckGravity(flow->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TFFlowStableStep(TFFlow flow)
{
  return TFSchemeCourantNumber(flow->scheme) / flow->fastest;
}

static const char *NameOfCause(TFModel model, TFStepCause cause)
{
  if (cause == TF_BY_DIFFUSION) return TFModelIsViscous(model) ? "viscosity" : "diffusion";
  return cause == TF_BY_TENSION ? "surface tension" : "the wave speed";
}

PetscErrorCode TFFlowStepCause(TFFlow flow, const char **name)
{
  int cause = TF_BY_WAVES;

  PetscFunctionBegin;
  *name = NULL;
  if (!TFModelLimitsStep(flow->model)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++)
    if (flow->detector.speed[cell] >= flow->fastest) cause = PetscMax(cause, (int)flow->detector.cause[cell]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cause, 1, MPI_INT, MPI_MAX, flow->mesh->comm));
  if (cause != TF_BY_WAVES) *name = NameOfCause(flow->model, (TFStepCause)cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFlowExplainSpeed(TFFlow flow, char message[TF_MESSAGE_SIZE])
{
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
  PetscCall(TFPoolCopy(&flow->previous, &flow->current.pool));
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
  flow->surveyed = PETSC_FALSE;
  if (failed) PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_NOT_CONVERGED, flow->repair.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowComputeRate(TFFlow flow, PetscReal t, Vec U, Vec rate)
{
  const PetscReal *solution;
  PetscReal *result;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  PetscCall(TFFlowCheckVec(flow, rate));
  TFCheckOption(flow, !flow->repair.band, "-tf_model_surface_tension", "acts on subcells, so it needs -ts_type aderdg");
  flow->scheme->t = t;
  flow->scheme->dt = 0;
  flow->scheme->semiDiscrete = PETSC_TRUE;
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(VecGetArrayWrite(rate, &result));
  PetscCall(ApplyScheme(flow, solution, result));
  PetscCall(VecRestoreArrayWrite(rate, &result));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(TFModelCheckGravity(flow->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
