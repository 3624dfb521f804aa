/* All subcells of a rank as one mesh, across the lanes.

   Each lane takes a run of the rank's cells, and a point is the same subcell of one cell in each lane. Mostly its
   neighbours are then another point. Where they are not, the face is a seam, and the neighbours are copied to a ghost.
   A field has `count` values for each point and then for each ghost. A field on faces has that for each axis: the value
   on the lower face, or for a ghost on its seam. Both sides of a seam keep their own copy. */
#pragma once

#include "mesh/across.h"

#define TF_MAX_TRADED PetscMax(TF_MAX_VARIABLES, 3 * TF_MAX_FLUIDS)
/* For `vectors` below: none of the values is one. */
#define TF_SCALARS 0

typedef struct {
  int point, face;
} TFSeam;

/* One lane of a ghost, and where its values come from. Each is TF_LANES times an index, plus the lane. */
typedef struct {
  int ghost, from[2]; /* the ghost of the other side, and its point */
} TFStitch;

typedef struct {
  const TFMesh *mesh;
  PetscInt dim, n, perCell, perFace; /* subcells along an axis, in a cell, and on a face of it */
  PetscInt batches, points, ghosts;
  PetscInt *order, *place; /* the cells, lane after lane, and the inverse */
  int *beside;             /* [point][face]: a point, or `points` more than a ghost */
  int *firstGhost;         /* [batch][face], or -1 */
  TFSeam *seams;           /* [ghost] */
  PetscInt stitchCount;
  TFStitch *stitches;
  TFStitch *cuts; /* [cut][point of its face]: this rank's ghost there, and `from` as the other rank sees it */
  int *arrivals;  /* likewise: the place of its values in a halo */
  TFHalo halos[TF_MAX_TRADED + 1]; /* by the number of values */
  PetscBool parallel;
  PetscInt room;
  TFLanes *buffer;
} TFSubmesh;

/* It cuts each cell into n^dim subcells. */
PetscErrorCode TFSubmeshCreate(const TFMesh *mesh, PetscInt n, TFSubmesh *submesh);
PetscErrorCode TFSubmeshDestroy(TFSubmesh *submesh);
/* The cells of a batch. Its lanes from `count` on are idle, and have no neighbours. */
TFBatch TFSubmeshBatch(const TFSubmesh *submesh, PetscInt batch);

/* These are collective. The first `vectors` times dim values are vectors, which a periodic rotation turns.

   Gives the ghosts their neighbours' values. On the boundary they get their own side's, or with the second keep theirs.
 */
PetscErrorCode TFSubmeshFill(TFSubmesh *submesh, PetscInt count, PetscInt vectors, TFLanes field[]);
PetscErrorCode TFSubmeshFillInside(TFSubmesh *submesh, TFLanes field[]);
/* Adds what the ghosts hold to the subcells that they stand for. Here a vector begins at `first`, unless that is -1. */
PetscErrorCode TFSubmeshDeliver(TFSubmesh *submesh, PetscInt count, PetscInt first, TFLanes field[]);
/* Adds up the two copies of a field on the seams. One that is `directed` counts along the axis, like a flux. */
PetscErrorCode TFSubmeshJoin(TFSubmesh *submesh, PetscInt count, PetscInt vectors, PetscBool directed, TFLanes field[]);

static inline size_t TFSubmeshSize(const TFSubmesh *submesh)
{
  return (size_t)submesh->points + submesh->ghosts;
}

/* The neighbours of a point, by face. */
TF_INLINE const int *TFBeside(PetscInt dim, const TFSubmesh *submesh, PetscInt point)
{
  return submesh->beside + (size_t)point * 2 * dim;
}

/* Where a point has one of its faces, in a field on faces. */
TF_INLINE size_t TFSlot(PetscInt dim, const int beside[], PetscInt point, PetscInt face)
{
  return (size_t)(face % 2 ? beside[face] : point) * dim + face / 2;
}

static inline size_t TFSeamSlot(const TFSubmesh *submesh, TFSeam seam)
{
  return TFSlot(submesh->dim, TFBeside(submesh->dim, submesh, seam.point), seam.point, seam.face);
}

/* Whether a loop over all points is to treat this face, if it must do so once for each slot. */
TF_INLINE PetscBool TFKeepsSlot(const TFSubmesh *submesh, const int beside[], PetscInt face)
{
  return (PetscBool)(face % 2 == 0 || beside[face] >= submesh->points);
}

/* Turns what counts along the axis into what counts outwards, and back. */
TF_INLINE TFLanes TFOutwards(PetscInt face, TFLanes value)
{
  return face % 2 ? value : -value;
}
