/* When the mesh changes, and whether the next one fits. */
#include "flow/flow.h"
#include "mesh/forest/forest.h"

/* Cells move once the ranks have waited for as long as that takes, which is about a step. The mean rank waits for half
   of the spread of their work. */
#define SPREAD_OF_MOVE 2
/* They stay if that would raise the balance by less than this share. */
#define LEAST_GAIN 0.02
/* The memory is asked for this much more than a mesh needs, so that it is seldom asked. */
#define HEADROOM 1.1

/* NULL unless the cells are to go by it. */
static PetscErrorCode CountWork(TFFlow flow, int **work)
{
  PetscFunctionBegin;
  *work = NULL;
  if (flow->adapt.balance) PetscCall(PetscMalloc1(flow->mesh->cells, work));
  for (PetscInt cell = 0; *work && cell < flow->mesh->cells; cell++)
    (*work)[cell] = TFWorkOfCell(flow->mesh->dim, TFPoolHas(&flow->current.pool, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets `full`, with a `reason` on some rank. A troubled cell that is halved leaves troubled children. */
static PetscErrorCode CheckRoom(TFFlow flow, const TFMesh *next, const TFMigration *migration,
                                char reason[TF_MESSAGE_SIZE])
{
  TFAdaptivity *adapt = &flow->adapt;
  const TFPool *troubled = &flow->current.pool;
  double onSubcells = 0, bytes;
  char what[128] = "";
  PetscMPIInt ranks;
  int full;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < troubled->count; i++)
    onSubcells += migration->changes[troubled->cell[i]] ? 1 << next->dim : 1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &onSubcells, 1, MPI_DOUBLE, MPI_SUM, next->comm));
  PetscCallMPI(MPI_Comm_size(next->comm, &ranks));
  bytes = (TFFlowBytes(flow, (double)next->globalCells, PetscMin(onSubcells, (double)next->globalCells)) +
           2 * sizeof(PetscReal) * (double)next->dof * (double)next->globalCells) /
          ranks;
  TFAppend(sizeof what, what, "the mesh is too large: %" PetscInt_FMT " cells", next->globalCells);
  if (adapt->maxCells && next->globalCells > adapt->maxCells)
    TFAppend(TF_MESSAGE_SIZE, reason, "%s are more than the %" PetscInt_FMT " of -tf_adapt_max_cells", what,
             adapt->maxCells);
  else if ((double)next->globalCells * (double)next->dof > (double)PETSC_INT_MAX)
    TFAppend(TF_MESSAGE_SIZE, reason, "%s have more unknowns than this PETSc's %zu-bit indices can count", what,
             8 * sizeof(PetscInt));
  else if (bytes <= adapt->cleared) PetscFunctionReturn(PETSC_SUCCESS);
  else PetscCall(TFFindShortage(next->comm, HEADROOM * bytes, what, reason));
  full = reason[0] != 0;
  if (full) TFAppend(TF_MESSAGE_SIZE, reason, ". Allow more, or lower -tf_adapt_levels or raise -tf_adapt_tolerance");
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &full, 1, MPI_INT, MPI_MAX, next->comm));
  adapt->full = (PetscBool)full;
  if (!full) adapt->cleared = HEADROOM * bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `pass` is that of the initial refinement, or negative. Then no cell is joined, and U is left without a state. */
static PetscErrorCode Adapt(TFFlow flow, PetscReal t, PetscInt pass, Vec U, PetscBool *changed,
                            char reason[TF_MESSAGE_SIZE])
{
  const TFMesh *mesh = flow->mesh;
  TFMigration migration = {0};
  TFMesh *next = NULL;
  PetscInt *levels;
  int *work;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cells, &levels));
  PetscCall(TFFlowIndicate(flow, U, levels));
  if (pass >= 0 && pass < flow->settings.levels) PetscCall(TFFlowFindHidden(flow, t, U, pass, levels));
  if (flow->adapt.indicator) PetscCall(flow->adapt.indicator(flow, t, U, levels, flow->adapt.ctx));
  PetscCall(TFFlowBoundLevels(flow, t, levels));
  for (PetscInt cell = 0; pass >= 0 && cell < mesh->cells; cell++)
    levels[cell] = PetscMax(levels[cell], mesh->keys[cell].level);
  PetscCall(CountWork(flow, &work));
  PetscCall(TFMeshAdapt(mesh, levels, work, &next, &migration));
  PetscCall(PetscFree(levels));
  PetscCall(PetscFree(work));
  flow->adapt.full = PETSC_FALSE;
  if (next) PetscCall(CheckRoom(flow, next, &migration, reason));
  *changed = (PetscBool)(next && !flow->adapt.full);
  PetscCall(*changed ? TFFlowMigrate(flow, next, &migration, (PetscBool)(pass < 0), U) : TFMeshDestroy(&next));
  PetscCall(TFMigrationDestroy(&migration));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdaptOrFail(TFFlow flow, PetscReal t, PetscInt pass, Vec U, PetscBool *changed)
{
  char reason[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCall(Adapt(flow, t, pass, U, changed, reason));
  PetscCall(PetscFPTrapPop());
  if (flow->adapt.full) PetscCall(TFBlameIfAny((PetscObject)flow, "-tf_adapt_levels", reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A front that a finer cell shows may lie beside a coarser one, so the passes may outnumber the levels. */
PetscErrorCode TFFlowRefineForProblem(TFFlow flow, PetscReal t, PetscInt pass, Vec U, PetscBool *changed,
                                      PetscBool *done)
{
  PetscFunctionBegin;
  *changed = PETSC_FALSE;
  if (pass < 2 * flow->settings.levels) PetscCall(AdaptOrFail(flow, t, pass, U, changed));
  *done = (PetscBool)(!*changed && pass + 1 >= flow->settings.levels);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transfer keeps the budgets, though a survey takes it for a caller's change. */
static PetscErrorCode SurveyAfterChange(TFFlow flow, PetscReal t, Vec U)
{
  const PetscBool budgeting = flow->watch.budgeting;

  PetscFunctionBegin;
  PetscCall(TFFlowSurvey(flow, t, U));
  flow->watch.budgeting = budgeting;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowAdapt(TFFlow flow, PetscReal t, Vec U, PetscBool *changed)
{
  PetscBool any = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(TFFlowSurvey(flow, t, U));
  TFCheckOption(flow, flow->mesh->forest, "-tf_adapt_levels", "is 0, so TFFlowAdapt() has nothing to do");
  PetscCall(AdaptOrFail(flow, t, -1, U, &any));
  PetscCall(SurveyAfterChange(flow, t, U));
  if (changed) *changed = any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowFeedsOnProblem(TFFlow flow, PetscBool *feeds)
{
  PetscFunctionBegin;
  PetscCall(TFMeshHasCondition(flow->mesh, TF_TAKES_STATE, feeds));
  if (flow->problem->zones) *feeds = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once the ranks have waited enough. Each has read only its own part of a problem's file. So a grid that goes on using
 * that keeps its partition. */
static PetscErrorCode ShareWork(TFFlow flow, PetscReal t, Vec U, PetscBool *changed)
{
  PetscBool feeds = PETSC_FALSE;
  TFMigration migration = {0};
  PetscReal balance = 0;
  TFMesh *next = NULL;
  int *work;

  PetscFunctionBegin;
  flow->adapt.spread = 0;
  PetscCall(TFMeshFindBalance(flow->mesh, TFWorkOfRank(flow->mesh, flow->current.pool.count), &balance));
  if (balance * (1 + LEAST_GAIN) >= 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (flow->problem->file && !flow->mesh->forest) PetscCall(TFFlowFeedsOnProblem(flow, &feeds));
  if (feeds) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFFlowSurvey(flow, t, U));
  PetscCall(CountWork(flow, &work));
  PetscCall((flow->mesh->forest ? TFMeshShareLeaves : TFMeshShareWork)(flow->mesh, work, balance * (1 + LEAST_GAIN),
                                                                       &next, &migration));
  PetscCall(PetscFree(work));
  *changed = (PetscBool)(next != NULL);
  if (next) PetscCall(TFFlowMigrate(flow, next, &migration, PETSC_TRUE, U));
  PetscCall(TFMigrationDestroy(&migration));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowRegrid(TFFlow flow, PetscInt step, PetscReal t, Vec U, char reason[TF_MESSAGE_SIZE])
{
  TFAdaptivity *adapt = &flow->adapt;
  const PetscBool due =
      (PetscBool)(flow->mesh->forest && step % adapt->interval == 0 && (step != adapt->lastStep || adapt->full));
  PetscBool changed = PETSC_FALSE;

  PetscFunctionBegin;
  if (!due && !(adapt->balance && adapt->spread >= SPREAD_OF_MOVE)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(TF_Adapt, 0, 0, 0, 0));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* a polynomial on trial may not be admissible */
  if (due) {
    adapt->lastStep = step;
    PetscCall(TFFlowSurvey(flow, t, U));
    PetscCall(Adapt(flow, t, -1, U, &changed, reason));
  } else PetscCall(ShareWork(flow, t, U, &changed));
  PetscCall(PetscFPTrapPop());
  if (changed) PetscCall(SurveyAfterChange(flow, t, U));
  PetscCall(PetscLogEventEnd(TF_Adapt, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFlowCountStep(TFFlow flow)
{
  TFTotals *totals = &flow->adapt.totals;

  totals->steps++;
  totals->cells += (double)flow->mesh->globalCells;
  if (flow->allmach) return;
  totals->own +=
      PetscMin(TFWorkOfRank(flow->mesh, flow->current.pool.count), flow->adapt.work[0]); /* zones come later */
  totals->busiest += flow->adapt.work[0];
  flow->adapt.spread += 1 + flow->adapt.work[1] / flow->adapt.work[0];
}

/* Where no work was counted, all cells have cost the same. */
PetscErrorCode TFFlowGetLoad(TFFlow flow, PetscReal *cells, PetscReal *balance)
{
  const TFTotals *totals = &flow->adapt.totals;
  double total, most;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  total = totals->busiest > 0 ? totals->own : (double)flow->mesh->cells;
  most = totals->busiest > 0 ? totals->busiest : total;
  PetscCallMPI(MPI_Comm_size(flow->mesh->comm, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, flow->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, flow->mesh->comm));
  if (cells) *cells = totals->steps > 0 ? totals->cells / totals->steps : (PetscReal)flow->mesh->globalCells;
  if (balance) *balance = total / (ranks * most);
  PetscFunctionReturn(PETSC_SUCCESS);
}
