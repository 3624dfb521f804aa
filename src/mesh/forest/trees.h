/* The operations of engine.h, in the names of p4est. In 3D its own header turns those into the names of p8est. */
#pragma once

#include "mesh/across.h"

#define FOR_LEAVES(trees, tree, leaf) \
  for (p4est_topidx_t tree = (trees)->first_local_tree; (tree) <= (trees)->last_local_tree; (tree)++) \
    for (p4est_quadrant_t *leaf = (p4est_quadrant_t *)TreeOf(trees, tree)->quadrants.array, \
                          *end_ = (leaf) + TreeOf(trees, tree)->quadrants.elem_count; \
         (leaf) < end_; (leaf)++)

static p4est_tree_t *TreeOf(p4est_t *trees, p4est_topidx_t tree)
{
  return p4est_tree_array_index(trees->trees, tree);
}

/* p4est's number for an orientation, or -1. */
static int OrientationOf(int face, int other, PetscInt orientation)
{
  for (int number = 0; number < P4EST_HALF; number++) {
    int fits = 0;

    for (int p = 0; p < P4EST_HALF; p++)
      fits += p4est_connectivity_face_neighbor_face_corner(p, face, other, number) == TFOrientPoint(orientation, 2, p);
    if (fits == P4EST_HALF) return number;
  }
  return -1;
}

/* Only faces join the trees. That is all that the schemes need, and it suits thin walls and any periodic seam. */
static void *Connect(const TFForest *forest)
{
  const p4est_topidx_t count = (p4est_topidx_t)forest->roots->cells;
  p4est_connectivity_t *connectivity;

  if (p4est_package_id < 0) p4est_init(NULL, SC_LP_ERROR);
#ifdef P4_TO_P8
  connectivity = p4est_connectivity_new(0, count, 0, 0, 0, 0);
#else
  connectivity = p4est_connectivity_new(0, count, 0, 0);
#endif
  for (p4est_topidx_t side = 0; side < P4EST_FACES * count; side++) {
    const int face = side % P4EST_FACES;
    const TFLink *link = TFLinkOf(forest->roots, forest->rootOfTree[side / P4EST_FACES], face);
    const int other = link->side < 0 ? face : (int)(link->side % P4EST_FACES);
    const int number = link->side < 0 ? 0 : OrientationOf(face, other, link->orientation);

    if (number < 0) {
      p4est_connectivity_destroy(connectivity);
      return NULL;
    }
    connectivity->tree_to_tree[side] =
        link->side < 0 ? side / P4EST_FACES : (p4est_topidx_t)forest->treeOfRoot[link->side / P4EST_FACES];
    connectivity->tree_to_face[side] = (int8_t)(other + P4EST_FACES * number);
  }
  return connectivity;
}

static void Disconnect(void *connectivity)
{
  p4est_connectivity_destroy(connectivity);
}

static PetscErrorCode Plant(const TFForest *forest, MPI_Comm comm, PetscInt count, const TFCellKey keys[], void **trees)
{
  const PetscInt roots = forest->roots->cells;
  sc_array_t *leaves = sc_array_new_size(sizeof(p4est_qcoord_t), (size_t)(P4EST_DIM + 1) * count);
  p4est_qcoord_t *next = (p4est_qcoord_t *)leaves->array;
  p4est_gloidx_t *beforeRank, *beforeTree;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc2(ranks + 1, &beforeRank, roots + 1, &beforeTree));
  for (const TFCellKey *key = keys; key < keys + count; key++) {
    for (int d = 0; d < P4EST_DIM; d++) *next++ = (p4est_qcoord_t)key->at[d] * P4EST_QUADRANT_LEN(key->level);
    *next++ = (p4est_qcoord_t)key->level;
    beforeTree[forest->treeOfRoot[key->root] + 1]++;
  }
  PetscCallMPI(MPI_Allgather((int64_t[]){count}, 1, MPI_INT64_T, beforeRank + 1, 1, MPI_INT64_T, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, beforeTree + 1, (int)roots, MPI_INT64_T, MPI_SUM, comm));
  for (int r = 0; r < ranks; r++) beforeRank[r + 1] += beforeRank[r];
  for (PetscInt tree = 0; tree < roots; tree++) beforeTree[tree + 1] += beforeTree[tree];
  *trees = p4est_inflate(comm, forest->connectivity, beforeRank, beforeTree, leaves, NULL, NULL);
  sc_array_destroy(leaves);
  PetscCall(PetscFree2(beforeRank, beforeTree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Fell(void *trees)
{
  p4est_destroy(trees);
}

/* Gives whether it has had to halve any leaf. */
static PetscBool Balance(p4est_t *trees)
{
  const p4est_gloidx_t before = trees->global_num_quadrants;

  p4est_balance(trees, P4EST_CONNECT_FACE, NULL);
  return (PetscBool)(trees->global_num_quadrants > before);
}

static PetscBool IsBalanced(void *trees)
{
  return (PetscBool)!Balance(trees);
}

static int WantsFiner(p4est_t *trees, p4est_topidx_t tree, p4est_quadrant_t *leaf)
{
  (void)trees, (void)tree;
  return leaf->p.user_int > leaf->level;
}

static int WantCoarser(p4est_t *trees, p4est_topidx_t tree, p4est_quadrant_t *family[])
{
  (void)trees, (void)tree;
  for (int k = 0; k < P4EST_CHILDREN; k++)
    if (family[k]->p.user_int >= family[k]->level) return 0;
  return 1;
}

static void WantNothing(p4est_t *trees, p4est_topidx_t tree, p4est_quadrant_t *leaf)
{
  (void)trees, (void)tree;
  leaf->p.user_int = 0;
}

/* p4est does not know which trees meet at a corner, so a ripple that goes round one takes another pass. */
static void Adapt(void *given, const PetscInt wanted[])
{
  p4est_t *trees = given;
  const long revision = p4est_revision(trees);

  FOR_LEAVES (trees, tree, leaf) leaf->p.user_int = (int)*wanted++;
  p4est_coarsen(trees, 0, WantCoarser, WantNothing);
  p4est_refine(trees, 0, WantsFiner, NULL);
  while (p4est_revision(trees) != revision && Balance(trees)) continue;
}

static int WorkOf(p4est_t *trees, p4est_topidx_t tree, p4est_quadrant_t *leaf)
{
  (void)trees, (void)tree;
  return leaf->p.user_int;
}

static void Partition(void *given, const int work[])
{
  p4est_t *trees = given;

  FOR_LEAVES (trees, tree, leaf) leaf->p.user_int = work ? *work++ : 1;
  p4est_partition(trees, 1, WorkOf);
}

static double Work(void *given)
{
  p4est_t *trees = given;
  double work = 0;

  FOR_LEAVES (trees, tree, leaf) work += leaf->p.user_int;
  return work;
}

static PetscInt Count(void *trees)
{
  return ((p4est_t *)trees)->local_num_quadrants;
}

static void List(const TFForest *forest, void *given, TFCellKey keys[])
{
  p4est_t *trees = given;

  FOR_LEAVES (trees, tree, leaf) {
    const int below = P4EST_MAXLEVEL - leaf->level;

    *keys = (TFCellKey){forest->rootOfTree[tree], leaf->level, {leaf->x >> below, leaf->y >> below}};
#ifdef P4_TO_P8
    keys->at[2] = leaf->z >> below;
#endif
    keys++;
  }
}

typedef struct {
  TFMesh *mesh;
  PetscSFNode *across, *fine;
  PetscInt mortars;
  PetscMPIInt *rankOfGhost;
} Joining;

/* Leaf k of a side that hangs, or its one leaf. The rank is negative for a ghost that this rank does not need. */
static PetscSFNode SideOf(const p4est_iter_face_info_t *info, const Joining *joining,
                          const p4est_iter_face_side_t *side, int k)
{
  const p4est_quadrant_t *leaf = side->is_hanging ? side->is.hanging.quad[k] : side->is.full.quad;
  const p4est_locidx_t number = side->is_hanging ? side->is.hanging.quadid[k] : side->is.full.quadid;

  if (!leaf) return (PetscSFNode){-1, 0};
  if (side->is_hanging ? side->is.hanging.is_ghost[k] : side->is.full.is_ghost)
    return (PetscSFNode){joining->rankOfGhost[number], P4EST_FACES * (PetscInt)leaf->p.piggy3.local_num + side->face};
  return (PetscSFNode){info->p4est->mpirank,
                       P4EST_FACES * (PetscInt)(TreeOf(info->p4est, side->treeid)->quadrants_offset + number) +
                           side->face};
}

static void JoinFace(p4est_iter_face_info_t *info, void *ctx)
{
  const p4est_iter_face_side_t *sides = (const p4est_iter_face_side_t *)info->sides.array;
  Joining *joining = ctx;

  for (int i = 0; info->sides.elem_count == 2 && i < 2; i++)
    for (int k = 0; k < (sides[i].is_hanging ? P4EST_HALF : 1); k++) {
      const PetscSFNode own = SideOf(info, joining, &sides[i], k);
      const p4est_iter_face_side_t *other = &sides[1 - i];
      TFLink *link;

      if (own.rank != info->p4est->mpirank) continue;
      link = &joining->mesh->links[own.index];
      joining->across[own.index] = SideOf(info, joining, other, 0);
      if (sides[i].is_hanging) link->hanging = (unsigned char)(TF_FINE + TFOrientPoint(link->orientation, 2, k));
      if (!other->is_hanging) continue;
      link->hanging = TF_COARSE;
      joining->across[own.index].index = joining->mortars;
      for (int mortar = 0; mortar < P4EST_HALF; mortar++)
        joining->fine[joining->mortars++] =
            SideOf(info, joining, other, (int)TFOrientPoint(link->orientation, 2, mortar));
    }
}

static PetscErrorCode Join(void *given, TFMesh *mesh, PetscSFNode across[], PetscSFNode **fine)
{
  p4est_t *trees = given;
  p4est_ghost_t *ghosts = p4est_ghost_new(trees, P4EST_CONNECT_FACE);
  Joining joining = {.mesh = mesh, .across = across};

  PetscFunctionBegin;
  /* Each mortar has a fine side of its own, of this rank or of a ghost. */
  PetscCall(PetscMalloc1(mesh->ownSides + P4EST_FACES * ghosts->ghosts.elem_count + 1, fine));
  PetscCall(PetscMalloc1(ghosts->ghosts.elem_count, &joining.rankOfGhost));
  joining.fine = *fine;
  for (int r = 0; r < trees->mpisize; r++)
    for (p4est_locidx_t i = ghosts->proc_offsets[r]; i < ghosts->proc_offsets[r + 1]; i++) joining.rankOfGhost[i] = r;
#ifdef P4_TO_P8
  p4est_iterate(trees, ghosts, &joining, NULL, JoinFace, NULL, NULL);
#else
  p4est_iterate(trees, ghosts, &joining, NULL, JoinFace, NULL);
#endif
  p4est_ghost_destroy(ghosts);
  PetscCall(PetscFree(joining.rankOfGhost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const TFEngine engine = {Connect,   Disconnect, Plant, Fell, IsBalanced, Adapt,
                                Partition, Work,       Count, List, Join};
