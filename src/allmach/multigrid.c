/* PCSUBCELLS: a V-cycle that merges the subcells within each cell, and hands one unknown for each cell to PETSc.

   Along an axis it merges pairs from both ends, and leaves one or three in the middle. So the two sides of a face
   agree however they are turned, and every level has an odd number, on which alternate points are red and black. */
#include "allmach/network.h"
#include "basis/basis.h"
#include <petsc/private/pcimpl.h>

#define MOST_LEVELS 6
/* Before the coarser level and after it. One needs half as many iterations again, at the same cost. */
#define SWEEPS 2
/* The coarse problem is factored while that takes at most about so many flops for each subcell of a rank. */
#define FACTOR_FLOPS 50

#if defined(PETSC_HAVE_HYPRE)
  #define ALGEBRAIC_MULTIGRID PCHYPRE
#else
  #define ALGEBRAIC_MULTIGRID PCGAMG
#endif

typedef struct {
  TFSubmesh submesh; /* the finest level has its network's */
  TFNetwork network;
  TFLanes *perDiagonal, *b;
  int widths[TF_MAX_SUBCELLS]; /* along an axis, in the finest subcells */
  /* By point of a cell: that of the next level; and by its face, the weight of its conductance there. */
  int *parents;
  PetscReal *weights;
} Level;

typedef struct {
  PetscInt count;
  Level levels[MOST_LEVELS];
  KSP coarse;
  Mat matrix;
  Vec b, x;
} Multigrid;

static PetscInt Coarser(PetscInt n)
{
  return 2 * ((n - 1) / 4) + 1;
}

static PetscInt ParentAlong(PetscInt n, PetscInt i)
{
  const PetscInt middle = Coarser(n) / 2;

  return i <= n / 2 ? PetscMin(i / 2, middle) : 2 * middle - PetscMin((n - 1 - i) / 2, middle);
}

/* A coarse face has the sum of its fine conductances, over the factor by which the centres are further apart. */
static PetscErrorCode Merge(Level *fine, Level *coarse)
{
  const PetscInt dim = fine->network.submesh->dim, n = fine->network.submesh->n, points = TFIntPower(n, dim);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) coarse->widths[ParentAlong(n, i)] += fine->widths[i];
  PetscCall(PetscCalloc2(points, &fine->parents, 2 * dim * points, &fine->weights));
  for (PetscInt s = 0; s < points; s++)
    for (PetscInt face = 0; face < 2 * dim; face++) {
      const PetscInt i = s / TFIntPower(n, face / 2) % n, j = PetscClipInterval(face % 2 ? i + 1 : i - 1, 0, n - 1);
      const PetscInt own = ParentAlong(n, i), other = ParentAlong(n, j);

      if (face % 2) fine->parents[s] += (int)(own * TFIntPower(Coarser(n), face / 2));
      if (i == j || own != other)
        fine->weights[2 * dim * s + face] =
            (PetscReal)(fine->widths[i] + fine->widths[j]) / (PetscReal)(coarse->widths[own] + coarse->widths[other]);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLevel(Multigrid *multigrid)
{
  Level *level = &multigrid->levels[multigrid->count++];
  const TFSubmesh *fine = level[-1].network.submesh;
  TFSubmesh *submesh = level->network.submesh = &level->submesh;

  PetscFunctionBegin;
  PetscCall(TFSubmeshCreate(fine->mesh, Coarser(fine->n), submesh));
  PetscCall(TFLanesCalloc(TFSubmeshSize(submesh) * submesh->dim, &level->network.conductance));
  PetscCall(TFLanesCalloc(TFSubmeshSize(submesh), &level->network.x));
  PetscCall(TFLanesCalloc(submesh->points, &level->network.yield));
  PetscCall(TFLanesCalloc(submesh->points, &level->b));
  PetscCall(TFLanesCalloc(level[-1].network.submesh->points, &level[-1].perDiagonal));
  PetscCall(Merge(level - 1, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nested dissection takes some ten times the cube of the cells in a cut through the mesh. */
static PetscErrorCode ChooseCoarseSolver(const TFSubmesh *finest, KSP ksp)
{
  const double cells = (double)finest->mesh->globalCells, dim = (double)finest->dim;
  PetscMPIInt ranks;
  PC pc;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(finest->mesh->comm, &ranks));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  if (cells > 1000 && 10 * pow(cells, fmax(3 - 3 / dim, 1)) > FACTOR_FLOPS * cells * (double)finest->perCell / ranks) {
    PetscCall(PCSetType(pc, ALGEBRAIC_MULTIGRID));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (ranks > 1) {
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &ksp));
    PetscCall(KSPGetPC(ksp, &pc));
  }
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, 0)); /* its default is absolute */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLevels(PC pc, const TFNetwork *finest)
{
  Multigrid *multigrid = pc->data;

  PetscFunctionBegin;
  multigrid->levels[multigrid->count++].network = *finest;
  for (PetscInt i = 0; i < finest->submesh->n; i++) multigrid->levels->widths[i] = 1;
  while (multigrid->levels[multigrid->count - 1].network.submesh->n > 1) PetscCall(AddLevel(multigrid));
  PetscCall(TFNetworkCreateMatrix(&multigrid->levels[multigrid->count - 1].network, PETSC_TRUE, &multigrid->matrix));
  PetscCall(MatCreateVecs(multigrid->matrix, &multigrid->x, &multigrid->b));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)pc), &multigrid->coarse));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)multigrid->coarse, (PetscObject)pc, 1));
  PetscCall(PetscObjectSetOptions((PetscObject)multigrid->coarse, ((PetscObject)pc)->options));
  PetscCall(KSPSetOptionsPrefix(multigrid->coarse, ((PetscObject)pc)->prefix));
  PetscCall(KSPAppendOptionsPrefix(multigrid->coarse, "coarse_"));
  PetscCall(ChooseCoarseSolver(finest->submesh, multigrid->coarse));
  PetscCall(KSPSetOperators(multigrid->coarse, multigrid->matrix, multigrid->matrix));
  PetscCall(KSPSetFromOptions(multigrid->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void Coarsen(PetscInt dim, Level *fine, TFNetwork *coarse)
{
  const TFSubmesh *submesh = fine->network.submesh;

  memset(coarse->conductance, 0, sizeof(TFLanes) * TFSubmeshSize(coarse->submesh) * dim);
  memset(coarse->yield, 0, sizeof(TFLanes) * coarse->submesh->points);
  for (PetscInt batch = 0, i = 0; batch < submesh->batches; batch++)
    for (PetscInt s = 0; s < submesh->perCell; s++, i++) {
      const PetscInt parent = batch * coarse->submesh->perCell + fine->parents[s];
      const int *beside = TFBeside(dim, submesh, i), *around = TFBeside(dim, coarse->submesh, parent);
      TFLanes diagonal = fine->network.yield[i];

      coarse->yield[parent] += diagonal;
      TF_EACH (face, 2 * dim) {
        const TFLanes conductance = fine->network.conductance[TFSlot(dim, beside, i, face)];

        diagonal += conductance;
        if (TFKeepsSlot(submesh, beside, face))
          coarse->conductance[TFSlot(dim, around, parent, face)] += fine->weights[2 * dim * s + face] * conductance;
      }
      fine->perDiagonal[i] = TFReciprocal(diagonal);
    }
}

static PetscErrorCode SetUp(PC pc)
{
  Multigrid *multigrid = pc->data;
  TFNetwork *finest = NULL;

  PetscFunctionBegin;
  PetscCall(TFNetworkOfMatrix(pc->mat, &finest));
  if (!multigrid->count) PetscCall(CreateLevels(pc, finest));
  for (Level *level = multigrid->levels; level < multigrid->levels + multigrid->count - 1; level++)
    TF_WITH_DIM(finest->submesh->dim, Coarsen, level, &level[1].network);
  PetscCall(TFNetworkSetMatrix(&multigrid->levels[multigrid->count - 1].network, multigrid->matrix));
  PetscCall(KSPSetUp(multigrid->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Seidel on the points of one colour. Going `back` is the adjoint, which keeps the cycle symmetric. */
TF_INLINE void Relax(PetscInt dim, const Level *level, const TFVecLanes *restrict b, PetscInt colour, PetscBool back)
{
  const TFSubmesh submesh = *level->network.submesh;
  const TFLanes *restrict conductance = level->network.conductance, *restrict perDiagonal = level->perDiagonal;
  const PetscInt count = (submesh.points + 1 - colour) / 2, step = back ? -2 : 2;
  TFLanes *restrict x = level->network.x;

  for (PetscInt k = 0, i = colour + (back ? 2 * (count - 1) : 0); k < count; k++, i += step) {
    const int *beside = TFBeside(dim, &submesh, i);
    TFLanes sum = b[i];

    TF_EACH (face, 2 * dim) sum += conductance[TFSlot(dim, beside, i, face)] * x[beside[face]];
    x[i] = sum * perDiagonal[i];
  }
}

TF_INLINE void Restrict(PetscInt dim, const Level *level, const TFVecLanes *restrict b)
{
  const TFSubmesh submesh = *level->network.submesh;
  const TFNetwork network = {(TFSubmesh *)&submesh, level->network.conductance, level->network.yield, level->network.x};
  TFLanes *restrict coarse = level[1].b;

  memset(coarse, 0, sizeof *coarse * level[1].submesh.points);
  for (PetscInt batch = 0, i = 0; batch < submesh.batches; batch++, coarse += level[1].submesh.perCell)
    for (PetscInt s = 0; s < submesh.perCell; s++, i++)
      coarse[level->parents[s]] += b[i] - TFNetworkAt(dim, &network, i);
}

static void Prolong(const Level *level)
{
  const PetscInt perCell = level->network.submesh->perCell;
  const TFLanes *restrict coarse = level[1].network.x;
  TFLanes *restrict x = level->network.x;

  for (PetscInt batch = 0; batch < level[1].submesh.batches; batch++, x += perCell, coarse += level[1].submesh.perCell)
    for (PetscInt s = 0; s < perCell; s++) x[s] += coarse[level->parents[s]];
}

static PetscErrorCode SolveOnCells(PC pc, const Level *level)
{
  const Multigrid *multigrid = pc->data;
  const PetscInt cells = level->submesh.mesh->cells, batches = level->submesh.batches;
  const PetscReal *x;
  PetscReal *b;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(multigrid->b, &b));
  for (PetscInt cell = 0; cell < cells; cell++) b[cell] = level->b[cell % batches][cell / batches];
  PetscCall(VecRestoreArrayWrite(multigrid->b, &b));
  PetscCall(KSPSolve(multigrid->coarse, multigrid->b, multigrid->x));
  PetscCall(KSPCheckSolve(multigrid->coarse, pc, multigrid->x));
  PetscCall(VecGetArrayRead(multigrid->x, &x));
  for (PetscInt cell = 0; cell < cells; cell++) level->network.x[cell % batches][cell / batches] = x[cell];
  PetscCall(VecRestoreArrayRead(multigrid->x, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(const Level *level, const TFVecLanes b[], PetscBool back)
{
  PetscFunctionBegin;
  for (PetscInt half = 0; half < 2 * SWEEPS; half++) {
    if (back) PetscCall(TFSubmeshFillInside(level->network.submesh, level->network.x));
    TF_WITH_DIM(level->network.submesh->dim, Relax, level, b, (half + back) % 2, back);
    if (!back) PetscCall(TFSubmeshFillInside(level->network.submesh, level->network.x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, Vec right, Vec result)
{
  const Multigrid *multigrid = pc->data;
  const Level *const finest = multigrid->levels, *level = finest;
  const PetscReal *b;
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(right, &b));
  for (; level < finest + multigrid->count - 1; level++) {
    const TFVecLanes *own = level == finest ? (const TFVecLanes *)b : level->b;

    PetscCall(PetscArrayzero(level->network.x, TFSubmeshSize(level->network.submesh)));
    PetscCall(Smooth(level, own, PETSC_FALSE));
    TF_WITH_DIM(level->network.submesh->dim, Restrict, level, own);
  }
  PetscCall(SolveOnCells(pc, level));
  while (level-- > finest) {
    Prolong(level);
    PetscCall(Smooth(level, level == finest ? (const TFVecLanes *)b : level->b, PETSC_TRUE));
  }
  PetscCall(VecRestoreArrayRead(right, &b));
  PetscCall(VecGetArrayWrite(result, &x));
  PetscCall(PetscMemcpy(x, finest->network.x, sizeof(TFLanes) * finest->network.submesh->points));
  PetscCall(VecRestoreArrayWrite(result, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(PC pc)
{
  Multigrid *multigrid = pc->data;

  PetscFunctionBegin;
  for (Level *level = multigrid->levels; level < multigrid->levels + multigrid->count; level++) {
    PetscCall(TFAlignedFree(&level->perDiagonal));
    PetscCall(PetscFree2(level->parents, level->weights));
    if (level == multigrid->levels) continue;
    PetscCall(TFSubmeshDestroy(&level->submesh));
    PetscCall(TFAlignedFree(&level->network.conductance));
    PetscCall(TFAlignedFree(&level->network.x));
    PetscCall(TFAlignedFree(&level->network.yield));
    PetscCall(TFAlignedFree(&level->b));
  }
  PetscCall(KSPDestroy(&multigrid->coarse));
  PetscCall(MatDestroy(&multigrid->matrix));
  PetscCall(VecDestroy(&multigrid->b));
  PetscCall(VecDestroy(&multigrid->x));
  PetscCall(PetscMemzero(multigrid, sizeof *multigrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC pc)
{
  PetscFunctionBegin;
  PetscCall(Reset(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer)
{
  const Multigrid *multigrid = pc->data;
  TFDescription description = {""};

  PetscFunctionBegin;
  if (!multigrid->count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < multigrid->count; k++)
    TFDescribe(&description, "%s %" PetscInt_FMT,
               k ? "," : "points along each axis of a cell, by level:", multigrid->levels[k].network.submesh->n);
  TFDescribe(&description, "\n");
  PetscCall(TFDescriptionView((PetscObject)pc, &description, viewer));
  PetscCall(KSPView(multigrid->coarse, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMultigridCreate(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((Multigrid **)&pc->data));
  pc->ops->setup = SetUp;
  pc->ops->apply = pc->ops->applytranspose = Apply;
  pc->ops->reset = Reset;
  pc->ops->destroy = Destroy;
  pc->ops->view = View;
  PetscFunctionReturn(PETSC_SUCCESS);
}
