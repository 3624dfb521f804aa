/* Keeps the subcell averages in step with a Vec that the caller is free to change. */
#include "flow/flow.h"
#include <float.h>

/* A step flushes subnormal numbers, which can change a sum by this much. */
#define FLUSHED (DBL_MIN / DBL_EPSILON * 100)

PetscErrorCode TFVersionOf(Vec U, TFVersion *version)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)U, &version->id));
  PetscCall(PetscObjectStateGet((PetscObject)U, &version->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTroubledCopy(const TFTroubled *from, TFTroubled *to)
{
  to->pace = from->pace;
  return TFPoolCopy(&from->pool, &to->pool);
}

static PetscBool Same(TFVersion a, TFVersion b)
{
  return (PetscBool)(a.id == b.id && a.state == b.state);
}

PetscErrorCode TFFlowCheckVec(TFFlow flow, Vec U)
{
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  PetscCall(TFFlowFollowChanges(flow));
  PetscValidHeaderSpecific(U, VEC_CLASSID, 2);
  PetscCall(VecGetSize(U, &size));
  PetscCheck(size == flow->mesh->globalCells * flow->scheme->element.size, flow->mesh->comm, PETSC_ERR_ARG_SIZ,
             "The Vec is no solution of this flow; get one from TFFlowCreateSolution()%s",
             flow->adapt.meshes ? ". The mesh has changed, and left copies of the solution behind" : "");
  PetscCall(VecGetLocalSize(U, &size));
  PetscCheck(size == flow->mesh->cells * flow->scheme->element.size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The Vec is not distributed like the flow's grid");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowMarkCurrent(TFFlow flow, Vec U)
{
  PetscFunctionBegin;
  PetscCall(TFVersionOf(U, &flow->current.version));
  flow->surveyed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How much of the old polynomial's variation the new one has, by regression: 1 after a shift, 2 after doubling, and
   0 after a uniform state was written over it. */
static TFLanes KeptShare(const TFElement *element, PetscInt v, const TFLanes old[], const TFLanes new[])
{
  const PetscInt vars = element->grid.vars;
  TFLanes oldMean = {0}, newMean = {0}, variance = {0}, covariance = {0};

  for (PetscInt i = 0; i < element->nodes; i++) {
    oldMean += element->weights[i] * old[i * vars + v];
    newMean += element->weights[i] * new[i * vars + v];
  }
  for (PetscInt i = 0; i < element->nodes; i++) {
    const TFLanes deviation = old[i * vars + v] - oldMean;

    variance += element->weights[i] * deviation * deviation;
    covariance += element->weights[i] * deviation * (new[i * vars + v] - newMean);
  }
  return TFSelect(variance > PetscSqr(TF_ROUND_OFF) * oldMean * oldMean, covariance / variance, TFSplat(0));
}

/* Where a mass has been touched, the solved pressure gives way to the one that the masses have. */
static void AdjustPressures(TFFlow flow, const TFBatch *batch, const TFMask touched[], const TFLanes averages[],
                            TFPool *pool)
{
  const TFSubgrid *subgrid = &flow->subgrid;
  TFLanes *solved = subgrid->averages, *found = solved + subgrid->subcells;
  TFMask any = {0};

  for (PetscInt k = 0; k < flow->model->fluids; k++) any |= touched[flow->model->mass[k]];
  if (!TFAny(any)) return;
  TFPoolLoad(pool, batch, subgrid->size, subgrid->subcells, solved);
  TFFlowFindPressures(flow, averages, found);
  for (PetscInt s = 0; s < subgrid->subcells; s++) solved[s] = TFSelect(any, found[s], solved[s]);
  TFPoolStore(pool, batch, subgrid->size, subgrid->subcells, solved);
}

/* The averages follow the change of the polynomial, and the detail that no polynomial holds is scaled with it.
   A variable whose polynomial is untouched keeps its averages bit for bit. */
static void AdjustBatch(TFFlow flow, const TFBatch *batch, const PetscReal solution[], TFPool *pool)
{
  TFSubgrid *subgrid = &flow->subgrid;
  TFElement *element = &flow->scheme->element;
  const PetscInt vars = element->grid.vars;
  TFLanes *old = element->partial, *new = element->state, *kept = subgrid->weighted, share[TF_MAX_VARIABLES];
  TFMask touched[TF_MAX_VARIABLES] = {0};

  TFSubgridSelect(subgrid, batch, 0);
  TFPoolLoad(pool, batch, 0, subgrid->size, subgrid->averages);
  TFSubgridReconstruct(subgrid, old);
  TFBatchLoad(batch, element->size, solution, new);
  for (PetscInt v = 0; v < vars; v++) {
    share[v] = KeptShare(element, v, old, new);
    for (PetscInt i = v; i < element->size; i += vars) {
      touched[v] |= ~(TFAbs(new[i] - old[i]) < FLUSHED);
      new[i] -= share[v] * old[i];
    }
  }
  TFSubgridProject(subgrid, new);
  TFPoolLoad(pool, batch, 0, subgrid->size, kept);
  for (PetscInt i = 0; i < subgrid->size; i++)
    kept[i] = TFSelect(touched[i % vars], subgrid->averages[i] + share[i % vars] * kept[i], kept[i]);
  TFPoolStore(pool, batch, 0, subgrid->size, kept);
  if (TFFlowHasPressures(flow, pool)) AdjustPressures(flow, batch, touched, kept, pool);
}

PetscErrorCode TFFlowGetTroubled(TFFlow flow, Vec U, const TFPool **troubled)
{
  const PetscReal *solution;
  TFVersion version;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  PetscCall(TFVersionOf(U, &version));
  *troubled = Same(version, flow->current.version) ? &flow->current.pool : &flow->other.pool;
  if (Same(version, flow->current.version) || Same(version, flow->other.version)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFTroubledCopy(&flow->current, &flow->other));
  PetscCall(VecGetArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, flow->other.pool.cell, flow->other.pool.count)
    AdjustBatch(flow, &batch, solution, &flow->other.pool);
  PetscCall(VecRestoreArrayRead(U, &solution));
  flow->other.version = version;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteAllCells(TFFlow flow, const PetscReal solution[], char complaint[TF_MESSAGE_SIZE])
{
  TFSubgrid *subgrid = &flow->subgrid;
  TFElement *element = &flow->scheme->element;
  const TFPool *troubled = &flow->current.pool;

  PetscFunctionBegin;
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFMask bad;

    TFSubgridSelect(subgrid, &batch, 0);
    TFBatchLoad(&batch, element->size, solution, element->state);
    bad = TFDetectorNotePolynomial(&flow->detector, &batch, element->state, TF_LAST_SLACK);
    for (int l = 0; l < batch.count; l++) {
      if (!bad[l] || TFPoolHas(troubled, batch.cell[l])) continue;
      TFExplainLane(flow->scheme, &element->metrics, batch.cell[l], l, element->state, TF_LAST_SLACK, complaint);
      TFExplainLane(flow->scheme, &subgrid->metrics, batch.cell[l], l, subgrid->averages, TF_LAST_SLACK, complaint);
    }
  }
  TF_FOR_BATCHES (batch, troubled->cell, troubled->count) {
    TFMask bad;

    TFSubgridSelect(subgrid, &batch, 0);
    TFPoolLoad(troubled, &batch, 0, subgrid->size, subgrid->averages);
    TFDetectorNoteAverages(&flow->detector, &batch);
    bad = TFModelAnyBad(flow->model, subgrid->subcells, flow->model->vars, subgrid->averages, TF_LAST_SLACK);
    for (int l = 0; l < batch.count; l++)
      if (bad[l])
        TFExplainLane(flow->scheme, &subgrid->metrics, batch.cell[l], l, subgrid->averages, TF_LAST_SLACK, complaint);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the averages those of U. */
static PetscErrorCode Adopt(TFFlow flow, Vec U)
{
  const TFPool *troubled;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  if (troubled == &flow->current.pool) PetscFunctionReturn(PETSC_SUCCESS);
  TFPoolSwap(&flow->current.pool, &flow->other.pool);
  flow->other.version = flow->current.version;
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSurveyForStep(TFFlow flow, PetscReal t, Vec U)
{
  return flow->trusted ? Adopt(flow, U) : TFFlowSurvey(flow, t, U);
}

PetscErrorCode TFFlowSurvey(TFFlow flow, PetscReal t, Vec U)
{
  char complaint[TF_MESSAGE_SIZE] = "", message[TF_MESSAGE_SIZE] = "";
  const PetscReal *solution;
  int surveyed;

  PetscFunctionBegin;
  PetscCall(Adopt(flow, U));
  PetscCall(TFFlowSuitStepper(flow, U));
  /* The caller may have touched the Vec on some ranks only. */
  surveyed = flow->surveyed;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &surveyed, 1, MPI_INT, MPI_MIN, flow->mesh->comm));
  if (surveyed) PetscFunctionReturn(PETSC_SUCCESS);
  flow->surveyed = flow->watch.budgeting = PETSC_FALSE;
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(NoteAllCells(flow, solution, complaint));
  PetscCall(VecRestoreArrayRead(U, &solution));
  if (complaint[0]) TFAppend(sizeof message, message, "The solution at t = %g is not admissible: %s", t, complaint);
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_ARG_OUTOFRANGE, message));
  flow->fastest = TFDetectorFastest(&flow->detector);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &flow->fastest, 1, MPIU_REAL, MPI_MAX, flow->mesh->comm));
  if (flow->allmach && flow->current.pace.last == 0)
    PetscCall(TFAllMachSurvey(flow->allmach, t, &flow->current.pool, &flow->current.pace));
  flow->surveyed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowTroubledShare(TFFlow flow, Vec U, PetscReal *share)
{
  const TFPool *troubled;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  *share = (PetscReal)troubled->count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, share, 1, MPIU_REAL, MPI_SUM, flow->mesh->comm));
  *share /= (PetscReal)flow->mesh->globalCells;
  PetscFunctionReturn(PETSC_SUCCESS);
}
