/* What lies across a face. Traces of DG, layers of subcells and the band of tension all ask here, and nothing outside
   this folder decodes a link.

   Every side has one other side. A hanging face keeps to that, as each of its mortars is a cut face, even within one
   rank. A fine cell sees a plain cut. A coarse side has one entry for each mortar, and must put in each what a fine
   cell would; see limiter/mortars.c. A neighbour at an edge or a corner is reached face by face, with one trade for
   each; what all cells around a vertex share goes through TFMeshShareMinima(). */
#pragma once

#include "mesh/pool.h"

typedef enum { TF_ACROSS_OWN, TF_ACROSS_CUT, TF_ACROSS_BOUNDARY } TFAcrossKind;

typedef struct {
  TFAcrossKind kind;   /* a cell of this rank, one of another, or none */
  PetscInt cell, face; /* of this rank's side there; in the other two cases, of the side that asks */
  PetscInt entry;   /* in every halo, or among the faces on the boundary; of the first mortar, if the side is coarse */
  PetscInt hanging; /* of the side that asks, as in TFLink */
  PetscInt orientation; /* for TFOrientPoint() */
  const TFRigid *turn;  /* takes its vectors into this side's frame; NULL but across a periodic rotation */
} TFAcross;

static inline PetscInt TFSideOf(const TFMesh *mesh, PetscInt cell, PetscInt face)
{
  return 2 * mesh->dim * cell + face;
}

/* One of this rank's sides, as if seen from itself. The divisors are constants, for speed. */
static inline TFAcross TFOwnSide(const TFMesh *mesh, PetscInt side)
{
  const PetscInt cell = mesh->dim == 3 ? side / 6 : side >> mesh->dim;

  return (TFAcross){.kind = TF_ACROSS_OWN, .cell = cell, .face = side - TFSideOf(mesh, cell, 0)};
}

/* The side whose values this rank puts in an entry of a halo. */
static inline TFAcross TFSideAtCut(const TFMesh *mesh, PetscInt entry)
{
  return TFOwnSide(mesh, mesh->cut[entry]);
}

/* The side that a face on the boundary belongs to. */
static inline TFAcross TFSideOnBoundary(const TFMesh *mesh, PetscInt entry)
{
  return TFOwnSide(mesh, mesh->boundary[entry]);
}

static inline TFAcross TFAcrossFace(const TFMesh *mesh, PetscInt cell, PetscInt face)
{
  const TFLink *link = TFLinkOf(mesh, cell, face);
  const PetscInt beyond = link->side - mesh->ownSides;
  TFAcross across = {.kind = TF_ACROSS_CUT, .cell = cell, .face = face, .entry = beyond};

  if (beyond < 0) across = TFOwnSide(mesh, link->side);
  else if (beyond >= mesh->cutSides) {
    across.kind = TF_ACROSS_BOUNDARY;
    across.entry -= mesh->cutSides;
  }
  across.orientation = link->orientation;
  across.hanging = link->hanging;
  across.turn = link->turn ? &mesh->turns[link->turn - 1] : NULL;
  return across;
}

/* The record that this rank sends at an entry of a halo, and the one that it has received there. */
static inline PetscReal *TFHaloSent(const TFHalo *halo, PetscInt entry)
{
  return halo->sent + (size_t)entry * halo->size;
}

static inline const PetscReal *TFHaloAcross(const TFHalo *halo, const TFAcross *across)
{
  return halo->received + (size_t)across->entry * halo->size;
}

/* The cut faces that a side has if it has any. */
static inline PetscInt TFEntriesOf(const TFMesh *mesh, PetscInt hanging)
{
  return hanging == TF_COARSE ? TFMeshMortars(mesh) : 1;
}

TFMask TFBatchCoarse(const TFBatch *batch, const TFMesh *mesh, PetscInt face);
/* The lanes whose face is on the boundary, and those in which it is periodic by a rotation. */
TFMask TFBatchOnBoundary(const TFBatch *batch, const TFMesh *mesh, PetscInt face);
TFMask TFBatchTurned(const TFBatch *batch, const TFMesh *mesh, PetscInt face);
/* Turns `count` vectors from across a face into this side's frame, in those of `lanes` that need it. Component d of
   vector i is vectors[i * stride + d * step]. */
void TFTurnVectors(const TFBatch *batch, const TFMesh *mesh, PetscInt face, TFMask lanes, PetscInt count,
                   PetscInt stride, PetscInt step, TFLanes vectors[]);

/* Layers of points along the sides of cells, each with the points of a face and `size` reals at each: the subcells next
   to a face, the traces on it, or several fields. This rank's lie in the records of pools, and the others' in a halo.
 */
typedef struct {
  const TFMesh *mesh;
  PetscInt n, points, count,
      size;                   /* points along an axis and on a face; layers, which may be lowered; reals at a point */
  const TFPool *pool, *spare; /* the caller sets these four; `spare` may hold the cells that `pool` lacks */
  const TFPool *rims;         /* may hold, by side, the layers of cells that both lack */
  PetscBool ofSides;          /* the pools are of sides, by TFSideOf(), and not of cells */
  PetscBool scattered;        /* the points of a side do not lie side by side in its record */
  PetscInt *offsets;          /* [face][layer][point]: where in a record the point's reals begin */
  PetscInt *inOrder;          /* the same in the halo, where they lie side by side */
  TFHalo halo;
} TFLayers;

/* A cell's record is taken to be [face][layer][point][size], and a side's [layer][point][size]. */
PetscErrorCode TFLayersCreate(const TFMesh *mesh, PetscInt n, PetscInt count, PetscInt size, TFLayers *layers);
PetscErrorCode TFLayersDestroy(TFLayers *layers);
/* Takes a layer to lie `depth` points inside a cell's tensor grid of n^dim points, which begins at `first` in its
   record; or to be one of the cell's arrays [face][point][size], which begins there. */
void TFLayersUseGrid(TFLayers *layers, PetscInt layer, PetscInt first, PetscInt depth);
void TFLayersUseFaces(TFLayers *layers, PetscInt layer, PetscInt first);
/* Copies the layers on one face out of a cell's record, as `rims` holds them. */
void TFLayersCutRim(const TFLayers *layers, PetscInt face, const PetscReal record[], PetscReal rim[]);
/* Fills the halo's `sent` from the sides at the cuts that have a record. The caller then trades the halo. */
void TFLayersPack(TFLayers *layers);
/* The layers across a face, in this side's order of points but not turned. The lanes outside `lanes`, and those on the
   boundary, get the side's own. Point p of a layer goes to out + places[layer * points + p], or without `places` to
   out + (layer * points + p) * size. */
void TFLayersGather(const TFLayers *layers, const TFBatch *batch, PetscInt face, TFMask lanes, const PetscInt places[],
                    TFLanes out[]);
