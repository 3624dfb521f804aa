/* This rank's cells, how they join, and what it trades with other ranks. Nothing else knows the kind of DM. */
#pragma once

#include "mesh/rigid.h"
#include <petscsf.h>
#include <twofluid/adapt.h>
#include <twofluid/private/boundaryimpl.h>
#include <twofluid/private/shape.h>

/* Faces between cells, periodic ones included, have this condition. */
#define TF_INTERIOR TF_BOUNDARY_PERIODIC

/* How the points of a face appear from its other side: after the swap of the two axes, each may be reversed. */
enum { TF_REVERSE_FIRST = 1, TF_REVERSE_SECOND = 2, TF_SWAP_AXES = 4 };

/* A hanging face joins one coarse side to 2^(dim - 1) fine ones. Each of those pairs is a mortar. They count as the
   corners of the coarse side do, and the fine side of mortar k is TF_FINE + k. */
enum { TF_CONFORMING, TF_COARSE, TF_FINE };

/* Face f of cell c is side 2 dim c + f. After a rank's own sides come those across its cuts, then one for each face on
   the boundary. */
typedef struct {
  PetscInt side; /* the other one */
  unsigned char orientation, condition;
  unsigned char turn; /* across a periodic rotation, one more than the place in the mesh's `turns`; else zero */
  unsigned char hanging;
} TFLink;

/* Whether the faces with a condition take a state from the problem. */
#define TF_MAX_BOUNDARY_TYPES 32

typedef struct {
  int traits;
  TFOpenFn *open;
} TFCondition;

/* conditions.c. Both are by TFBoundaryType, and the names end in NULL. */
extern TFCondition TFConditionTable[];
extern const char *TFBoundaryNames[];
void TFEnterCondition(TFBoundaryType type, const char name[], int traits, TFOpenFn *open);
void TFForgetConditions(void);

/* Whether it has any of the traits. A negative one is not set, and has none. */
static inline PetscBool TFConditionHas(PetscInt condition, int traits)
{
  return (PetscBool)(condition >= 0 && TFConditionTable[condition].traits & traits);
}

/* What options call a side of a box, or a group of faces. Only a group has a number. */
typedef struct {
  char name[256], number[24];
} TFPartName;

typedef struct TFMesh TFMesh;

/* What the meshes of an adaptive run share. */
typedef struct {
  TFMesh *roots; /* all cells of the grid, on every rank and in their natural order. Only its cells and links are set */
  PetscInt levels; /* how often one may be halved */
  PetscInt users;
  PetscInt *rootOfTree, *treeOfRoot; /* the trees follow a curve through the grid */
  const struct TFEngine *engine;
  void *connectivity;
} TFForest;

struct TFMesh {
  MPI_Comm comm;
  DM dm;        /* of solution vectors; cell c has entries c * dof onwards of the local array */
  char kind[8]; /* the type of the DM that the cells first came from */
  PetscInt dim, dof, cells, globalCells;
  TFForest *forest;  /* NULL unless the mesh is adaptive */
  TFCellKey *keys;   /* likewise */
  PetscInt order;    /* of the cells' maps, as in TFShape; it is at most the scheme's degree */
  PetscInt *natural; /* each cell's number, which does not depend on the partition */
  PetscBool mapped, periodic[3];
  PetscReal lower[3], upper[3];
  PetscInt box[3];          /* cells along each axis, if the cells are those of a box */
  PetscReal *planes[3];     /* where its box[d] + 1 layers of vertices lie, along each axis that is graded */
  PetscInt *inBox;          /* each cell's number in the whole box, if solid cells are left out; else NULL */
  PetscReal *coefficients;  /* [cell][TFMeshShapeSize()], as in TFShape */
  TFDescription boundaries; /* their conditions in words */
  TFDescription origin;     /* what was done to the cells of a file or a box, if anything */

  TFLink *links; /* [cell][face] */
  PetscInt ownSides, cutSides, boundarySides;
  PetscInt *cut, *boundary;        /* this rank's side of each cut face, and of each on the boundary */
  PetscInt *coarse, coarseFrom[7]; /* the cells whose face f is coarse begin at coarseFrom[f] */
  PetscBool turned;
  TFRigid turns[2 * TF_MAX_MOTIONS]; /* each takes the vectors across a periodic face into this side's frame */
  PetscSF faceSF;                    /* from the entries of `cut` on other ranks to those on this one */

  /* A sweep over the cells starts with the `borderCells` at the cuts, and `place` is its inverse. The batch that begins
     at followers[i] and its neighbours have all been swept after lag[i] cells, so a second sweep can follow the first
     while its data is in the cache. Batches on the border come last in that, since they wait for other ranks. */
  PetscInt borderCells, batches, *sweep, *place, *followers, *lag;

  PetscInt vertices, *cellVertices; /* [cell][corner] */
  PetscSF vertexSF;                 /* from the owners of shared vertices to their copies */

  PetscInt partCount;
  TFPartName *partNames;
  PetscInt *partOfSide; /* or -1; NULL on a whole DMDA, whose parts are the faces of its cells */
};

/* The mesh before any cell was halved. */
static inline const TFMesh *TFMeshGrid(const TFMesh *mesh)
{
  return mesh->forest ? mesh->forest->roots : mesh;
}

/* How many of the finest cells fit along a cell of the grid, and along a cell of the mesh. */
static inline PetscReal TFMeshRefinement(const TFMesh *mesh)
{
  return mesh->forest ? (PetscReal)(1 << mesh->forest->levels) : 1;
}

static inline PetscReal TFMeshCoarseness(const TFMesh *mesh, PetscInt cell)
{
  return ldexp(TFMeshRefinement(mesh), mesh->keys ? -(int)mesh->keys[cell].level : 0);
}

static inline PetscInt TFMeshMortars(const TFMesh *mesh)
{
  return 1 << (mesh->dim - 1);
}

/* For a face on the boundary. */
static inline PetscInt TFMeshPartOf(const TFMesh *mesh, PetscInt cell, PetscInt face)
{
  return mesh->partOfSide ? mesh->partOfSide[2 * mesh->dim * cell + face] : face;
}

static inline PetscBool TFMeshIsGraded(const TFMesh *mesh)
{
  return (PetscBool)(mesh->planes[0] || mesh->planes[1] || mesh->planes[2]);
}

/* Uniform or graded, with or without solid cells, or refined from such a one. */
static inline PetscBool TFMeshIsBox(const TFMesh *mesh)
{
  return (PetscBool)(!TFMeshGrid(mesh)->mapped || TFMeshIsGraded(mesh));
}

static inline PetscBool TFMeshHasFlatFaces(const TFMesh *mesh)
{
  return (PetscBool)(TFMeshIsBox(mesh) || (mesh->dim == 2 && mesh->order == 1));
}

/* Whether its bounds and its counts along the axes tell all about its cells. */
static inline PetscBool TFMeshIsPlainBox(const TFMesh *mesh)
{
  return (PetscBool)(!mesh->mapped && !mesh->inBox);
}

/* The number of a cell of a box, counted along x first, and with the solid ones. */
static inline PetscInt TFMeshNumberInBox(const TFMesh *mesh, PetscInt cell)
{
  return (mesh->inBox ? mesh->inBox : mesh->natural)[cell];
}

static inline const PetscInt *TFMeshVerticesOf(const TFMesh *mesh, PetscInt cell)
{
  return mesh->cellVertices + ((size_t)cell << mesh->dim);
}

static inline PetscInt TFMeshShapeSize(const TFMesh *mesh)
{
  return mesh->dim * TFIntPower(mesh->order + 1, mesh->dim);
}

static inline PetscReal *TFMeshShapeOf(const TFMesh *mesh, PetscInt cell)
{
  return mesh->coefficients + (size_t)cell * TFMeshShapeSize(mesh);
}

/* The conditions that the user has set. */
#define TF_MAX_CONDITIONS 256
typedef struct {
  PetscInt count;
  char *name[TF_MAX_CONDITIONS];
  TFBoundaryType type[TF_MAX_CONDITIONS];
  PetscInt others; /* for boundaries without a named condition; negative if not set */
} TFConditions;

/* The condition set for a name, or -1. */
PetscInt TFConditionsFind(const TFConditions *conditions, const char name[]);

typedef struct {
  TFStretchFn *function; /* or NULL */
  void *ctx;
} TFStretch;

extern const char *const TFStretchOptions[3];

typedef struct {
  TFSolidFn *function; /* or NULL */
  void *ctx;
} TFSolid;

#define TF_SOLID_NAME   "solid"
#define TF_SOLID_OPTION "-tf_solid"

/* All that decides a mesh. */
typedef struct {
  PetscObject owner; /* gives the communicator, and the prefix of options */
  DM dm;             /* the caller's, or NULL */
  PetscBool plex, fromOptions;
  char *file;
  TFTuple cells, lower, upper;
  TFStretch stretch[3];
  TFSolid solid;
  TFConditions conditions;
  TFBoundaryType boxDefault;
  PetscBool radial; /* faces on x = 0 are the axis */
  PetscInt degree;  /* of the scheme */
  PetscInt levels;  /* of an adaptive mesh */
} TFMeshSettings;

/* What a cell needs, by dimension: its unknowns, and the memory of the whole solver. */
typedef struct {
  PetscErrorCode (*measure)(void *ctx, PetscInt dim, PetscInt *dof, double *bytes);
  void *ctx;
} TFCellSize;

extern const char *const TFSideNames[];

PetscErrorCode TFMeshCreate(const TFMeshSettings *settings, TFCellSize size, TFMesh **mesh);
PetscErrorCode TFMeshDestroy(TFMesh **mesh);
/* Collective. Whether a vector is the same after each of the mesh's periodic rotations. */
PetscErrorCode TFMeshKeepsVector(const TFMesh *mesh, const PetscReal vector[3], PetscBool *kept);
/* Collective. Whether any face has a condition with one of the traits. */
PetscErrorCode TFMeshHasCondition(const TFMesh *mesh, int traits, PetscBool *found);
void TFMeshDescribe(const TFMesh *mesh, TFDescription *description);

/* Where points lie: each is claimed by one cell of one rank, the same under any partition. */
typedef struct {
  PetscInt cell; /* negative on the other ranks, and on all if the point is outside */
  PetscReal xi[3];
  PetscReal nudged[3]; /* xi moved a little along one fixed direction, to settle ties between subcells */
} TFLocation;

PetscErrorCode TFMeshLocate(const TFMesh *mesh, PetscInt n, const PetscReal x[], TFLocation locations[]);
/* The position of one point of one cell. */
void TFMeshPosition(const TFMesh *mesh, PetscInt cell, const PetscReal xi[3], PetscReal x[3]);
/* Its derivatives along the cell's axes. Those beyond the dimension are unit vectors. */
void TFMeshTangents(const TFMesh *mesh, PetscInt cell, const PetscReal xi[3], PetscReal tangents[3][3]);
/* Appends to `message` that the map of a cell folds over, and what helps. */
void TFMeshExplainTangle(const TFMesh *mesh, PetscInt cell, char message[TF_MESSAGE_SIZE]);

/* Point p of a face with n points along each axis, as the other side numbers it. */
static inline PetscInt TFOrientPoint(PetscInt orientation, PetscInt n, PetscInt p)
{
  PetscInt first, second;

  if (!orientation) return p;
  first = orientation & TF_SWAP_AXES ? p / n : p % n;
  second = orientation & TF_SWAP_AXES ? p % n : p / n;
  if (orientation & TF_REVERSE_FIRST) first = n - 1 - first;
  if (orientation & TF_REVERSE_SECOND) second = n - 1 - second;
  return first + n * second;
}

/* The reference coordinates of point p in a tensor grid on the cell, or on one of its faces. */
void TFGridPoint(PetscInt dim, PetscInt n, const PetscReal line[], PetscInt p, PetscReal xi[3]);
void TFGridFacePoint(PetscInt dim, PetscInt n, const PetscReal line[], PetscInt face, PetscInt p, PetscReal xi[3]);
/* The n points of Lobatto's rule on [0, 1], which include its ends. */
PetscErrorCode TFLobattoPoints(PetscInt n, PetscReal line[]);

/* As many cells as there are lanes. The last cell is repeated in the lanes from `count` on. */
typedef struct {
  PetscInt first, count, cell[TF_LANES];
} TFBatch;

static inline TFBatch TFBatchAt(const PetscInt list[], PetscInt length, PetscInt first)
{
  TFBatch batch = {.first = first, .count = PetscMin(TF_LANES, length - first)};

  for (int l = 0; batch.count > 0 && l < TF_LANES; l++) {
    const PetscInt i = first + PetscMin(l, batch.count - 1);

    batch.cell[l] = list ? list[i] : i;
  }
  return batch;
}

/* Goes through a list of cells; a NULL list stands for 0, 1, 2, ... */
#define TF_FOR_BATCHES(batch, list, length) \
  for (TFBatch batch = TFBatchAt(list, length, 0); (batch).count > 0; \
       (batch) = TFBatchAt(list, length, (batch).first + TF_LANES))

/* Between lanes and an array that has `size` reals for each cell. */
void TFBatchLoad(const TFBatch *batch, PetscInt size, const PetscReal array[], TFLanes lanes[]);
void TFBatchStore(const TFBatch *batch, PetscInt size, const TFLanes lanes[], PetscReal array[]);
/* The same, but in between the batch's part of the array makes no sense. That spares both transpositions. */
void TFBatchPark(const TFBatch *batch, PetscInt size, const TFLanes lanes[], PetscReal array[]);
void TFBatchUnpark(const TFBatch *batch, PetscInt size, const PetscReal array[], TFLanes lanes[]);
void TFBatchCopy(const TFBatch *batch, PetscInt size, const PetscReal from[], PetscReal to[]);
void TFBatchShape(const TFBatch *batch, const TFMesh *mesh, TFShape *shape);
/* The lanes whose face has a condition. */
TFMask TFBatchCondition(const TFBatch *batch, const TFMesh *mesh, PetscInt face, TFBoundaryType condition);

TFMask TFBatchHas(const TFBatch *batch, const TFMesh *mesh, PetscInt face, int traits);

static inline const TFLink *TFLinkOf(const TFMesh *mesh, PetscInt cell, PetscInt face)
{
  return &mesh->links[2 * mesh->dim * cell + face];
}

/* A record of `size` reals for each cut face, traded with the rank across it. */
typedef struct {
  const TFMesh *mesh;
  PetscInt size;
  MPI_Datatype type;
  PetscReal *sent, *received;
  MPI_Request *requests; /* of a trade of some records */
  int pending;
} TFHalo;

PetscErrorCode TFHaloCreate(const TFMesh *mesh, PetscInt size, TFHalo *halo);
PetscErrorCode TFHaloDestroy(TFHalo *halo);
PetscErrorCode TFHaloBegin(TFHalo *halo);
PetscErrorCode TFHaloEnd(TFHalo *halo);
/* These trade only the records of some entries of the mesh's `cut`, which both ranks at each must agree on. NULL
   chooses all. */
PetscErrorCode TFHaloBeginSome(TFHalo *halo, const PetscBool chosen[]);
PetscErrorCode TFHaloEndSome(TFHalo *halo);
/* What came from a side across a cut. */
static inline const PetscReal *TFHaloReceived(const TFHalo *halo, PetscInt side)
{
  return halo->received + (size_t)(side - halo->mesh->ownSides) * halo->size;
}

/* Gives all copies of each vertex the entrywise minimum of their records, which have the contiguous type given. */
PetscErrorCode TFMeshShareMinima(const TFMesh *mesh, MPI_Datatype record, PetscReal values[]);
