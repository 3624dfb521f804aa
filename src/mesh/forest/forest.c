/* Planting a forest, and going from one of its meshes to the next. */
#include "mesh/forest/forest.h"
#include "mesh/forest/leaves.h"

#define OPTION "-tf_adapt_levels"

PetscErrorCode TFMeshPlant(const TFMeshSettings *settings, TFMesh **mesh)
{
  TFMesh *grid = *mesh;
  TFOnCurve *order;
  TFForest *forest;

  PetscFunctionBegin;
  TFCheckOption(settings->owner, grid->dim > 1, OPTION,
                "needs a grid in 2D or 3D; in 1D, grade the box with -tf_stretch_x");
  TFCheckOption(settings->owner, TFQuadtrees, OPTION,
                "this TwoFluid was built without p4est, which adaptive meshes need; install it (on Debian, "
                "libp4est-dev) and run make again");
  PetscCall(PetscNew(&forest));
  *forest = (TFForest){.levels = settings->levels, .users = 1, .engine = grid->dim == 2 ? TFQuadtrees : TFOctrees};
  grid->forest = forest;
  PetscCall(TFMeshReplicate(grid, &forest->roots));
  PetscCall(PetscMalloc2(grid->globalCells, &forest->rootOfTree, grid->globalCells, &forest->treeOfRoot));
  PetscCall(PetscMalloc1(grid->globalCells, &order));
  TFMeshFollowCurve(forest->roots, order);
  for (PetscInt tree = 0; tree < grid->globalCells; tree++)
    forest->treeOfRoot[forest->rootOfTree[tree] = order[tree].cell] = tree;
  PetscCall(PetscFree(order));
  forest->connectivity = forest->engine->connect(forest);
  TFCheckOption(settings->owner, forest->connectivity, OPTION, "the mesh has neighbours that are mirror images");
  PetscCall(TFMeshOfRoots(grid, mesh));
  PetscCall(TFMeshDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFForestRelease(TFForest **pointer)
{
  TFForest *forest = *pointer;

  PetscFunctionBegin;
  *pointer = NULL;
  if (!forest || --forest->users > 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (forest->connectivity) forest->engine->disconnect(forest->connectivity);
  PetscCall(TFMeshDestroy(&forest->roots));
  PetscCall(PetscFree2(forest->rootOfTree, forest->treeOfRoot));
  PetscCall(PetscFree(forest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A place on the curve through all trees, counted in cells of the greatest level. */
typedef struct {
  int64_t tree, within;
} Place;

/* Where a leaf begins and ends. Gives whether it is one. */
static PetscBool Span(const TFForest *forest, const TFCellKey *key, Place span[2])
{
  const PetscInt dim = forest->roots->dim, below = dim * (TF_MAX_LEVELS - key->level);

  if (key->root < 0 || key->root >= forest->roots->cells || key->level < 0 || key->level > TF_MAX_LEVELS)
    return PETSC_FALSE;
  for (PetscInt d = 0; d < dim; d++)
    if (key->at[d] < 0 || key->at[d] >> key->level) return PETSC_FALSE;
  span[0] = (Place){forest->treeOfRoot[key->root], TFMorton(dim, key->at) << below};
  span[1] = (Place){span[0].tree, span[0].within + ((int64_t)1 << below)};
  if (span[1].within >> dim * TF_MAX_LEVELS) span[1] = (Place){span[0].tree + 1, 0};
  return PETSC_TRUE;
}

/* Whether each leaf begins where the one before it ends, from the first tree to the last. */
static PetscErrorCode CoverRoots(const TFMesh *mesh, PetscInt count, const TFCellKey keys[], PetscBool *cover)
{
  Place own[2] = {{0}}, (*all)[2], reached = {0};
  PetscMPIInt ranks;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < count && own[0].tree >= 0; i++) {
    Place span[2] = {{0}};

    if (!Span(mesh->forest, &keys[i], span) || (i && memcmp(&span[0], &own[1], sizeof(Place)) != 0)) own[0].tree = -1;
    else if (!i) own[0] = span[0];
    own[1] = span[1];
  }
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCall(PetscMalloc1(ranks, &all));
  PetscCallMPI(MPI_Allgather(own, 4, MPI_INT64_T, all, 4, MPI_INT64_T, mesh->comm));
  *cover = PETSC_TRUE;
  for (int r = 0; r < ranks; r++) {
    if (!memcmp(&all[r][0], &all[r][1], sizeof(Place))) continue; /* it has none */
    if (memcmp(&all[r][0], &reached, sizeof reached) != 0) *cover = PETSC_FALSE;
    reached = all[r][1];
  }
  if (reached.tree != mesh->forest->roots->cells) *cover = PETSC_FALSE;
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshOfRoots(const TFMesh *mesh, TFMesh **result)
{
  PetscInt count = PETSC_DECIDE, all = mesh->forest->roots->cells, upTo;
  TFCellKey *keys;

  PetscFunctionBegin;
  PetscCall(PetscSplitOwnership(mesh->comm, &count, &all));
  PetscCallMPI(MPI_Scan(&count, &upTo, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCall(PetscCalloc1(count, &keys));
  for (PetscInt i = 0; i < count; i++) keys[i].root = mesh->forest->rootOfTree[upTo - count + i];
  PetscCall(TFMeshFromKeys(mesh, count, keys, result));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshFromKeys(const TFMesh *mesh, PetscInt count, const TFCellKey keys[], TFMesh **result)
{
  const TFEngine *engine = mesh->forest->engine;
  PetscBool cover = PETSC_FALSE;
  void *trees;

  PetscFunctionBegin;
  *result = NULL;
  PetscCall(CoverRoots(mesh, count, keys, &cover));
  if (!cover) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(engine->plant(mesh->forest, mesh->comm, count, keys, &trees));
  engine->partition(trees, NULL);
  if (engine->isBalanced(trees)) PetscCall(TFMeshOfLeaves(mesh->forest, mesh->comm, trees, result));
  engine->fell(trees);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a leaf comes from: the natural number of the old leaf, or of the first of them; and the levels it has gained.
 */
typedef struct {
  PetscInt old, gain;
} Descent;

/* The adapted leaves, before they move. */
typedef struct {
  PetscInt count;
  TFCellKey *keys;
  Descent *descents;
  int *work;
  PetscBool *changes; /* of the old ones */
} Offspring;

/* Both lists follow the curve over the same stretch. Gives whether they differ. */
static int TraceDescents(const TFMesh *mesh, const int work[], Offspring *offspring)
{
  const PetscInt family = 1 << mesh->dim;
  int differ = 0;

  for (PetscInt old = 0, next = 0; next < offspring->count;) {
    const PetscInt gain = offspring->keys[next].level - mesh->keys[old].level;
    const PetscInt olds = gain < 0 ? family : 1, news = gain > 0 ? family : 1;
    int most = 1;

    for (PetscInt k = 0; k < olds; k++) {
      offspring->changes[old + k] = (PetscBool)(gain != 0);
      if (work) most = PetscMax(most, work[old + k]);
    }
    for (PetscInt k = 0; k < news; k++, next++) {
      offspring->descents[next] = (Descent){mesh->natural[old], gain};
      offspring->work[next] = most;
    }
    old += olds;
    differ |= gain != 0;
  }
  return differ;
}

/* From the `own` entries of each rank to `count` consecutive ones, from `first` on. */
static PetscErrorCode CreateSF(MPI_Comm comm, PetscInt own, PetscInt first, PetscInt count, PetscSF *sf)
{
  PetscLayout layout;
  PetscInt *numbers;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &numbers));
  for (PetscInt i = 0; i < count; i++) numbers[i] = first + i;
  PetscCall(PetscLayoutCreateFromSizes(comm, own, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFCreate(comm, sf));
  PetscCall(PetscSFSetGraphLayout(*sf, layout, count, NULL, PETSC_COPY_VALUES, numbers));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanMigration(const TFMesh *old, const Offspring *offspring, const TFMesh *next,
                                    TFMigration *migration)
{
  Descent *descents;
  PetscSF moves;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(next->cells + 1, &descents));
  PetscCall(CreateSF(old->comm, offspring->count, next->cells ? next->natural[0] : 0, next->cells, &moves));
  PetscCall(PetscSFBcastBegin(moves, MPIU_2INT, offspring->descents, descents, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(moves, MPIU_2INT, offspring->descents, descents, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&moves));
  PetscCall(TFMigrationCreate(old->cells, next->cells, migration));
  PetscCall(PetscArraycpy(migration->changes, offspring->changes, old->cells));
  for (PetscInt cell = 0; cell < next->cells; cell++) {
    migration->source[cell] = descents[cell].old - descents[0].old;
    migration->gains[cell] = (signed char)descents[cell].gain;
    migration->arrivals = migration->source[cell] + (descents[cell].gain < 0 ? 1 << old->dim : 1);
  }
  PetscCall(CreateSF(old->comm, old->cells, descents[0].old, migration->arrivals, &migration->sf));
  PetscCall(PetscFree(descents));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless it `adapts`, the leaves only move, and only if that beats the `balance`. */
static PetscErrorCode Change(const TFMesh *mesh, const PetscInt wanted[], PetscBool adapts, const int work[],
                             PetscReal balance, TFMesh **next, TFMigration *migration)
{
  const TFEngine *engine = mesh->forest->engine;
  PetscReal reached = 0;
  Offspring offspring;
  void *trees;
  int differ;

  PetscFunctionBegin;
  *next = NULL;
  PetscCall(engine->plant(mesh->forest, mesh->comm, mesh->cells, mesh->keys, &trees));
  if (adapts) engine->adapt(trees, wanted);
  offspring.count = engine->count(trees);
  PetscCall(PetscCalloc4(offspring.count, &offspring.keys, offspring.count, &offspring.descents, offspring.count,
                         &offspring.work, mesh->cells, &offspring.changes));
  engine->list(mesh->forest, trees, offspring.keys);
  differ = TraceDescents(mesh, work, &offspring);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &differ, 1, MPI_INT, MPI_MAX, mesh->comm));
  if (differ || !adapts) engine->partition(trees, offspring.work);
  if (!adapts) PetscCall(TFMeshFindBalance(mesh, engine->work(trees), &reached));
  if (differ || reached > balance) {
    PetscCall(TFMeshOfLeaves(mesh->forest, mesh->comm, trees, next));
    PetscCall(PlanMigration(mesh, &offspring, *next, migration));
  }
  engine->fell(trees);
  PetscCall(PetscFree4(offspring.keys, offspring.descents, offspring.work, offspring.changes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshAdapt(const TFMesh *mesh, const PetscInt wanted[], const int work[], TFMesh **adapted,
                           TFMigration *migration)
{
  return Change(mesh, wanted, PETSC_TRUE, work, 1, adapted, migration);
}

PetscErrorCode TFMeshShareLeaves(const TFMesh *mesh, const int work[], PetscReal balance, TFMesh **moved,
                                 TFMigration *migration)
{
  return Change(mesh, NULL, PETSC_FALSE, work, balance, moved, migration);
}
