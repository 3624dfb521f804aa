/* A draft is a mesh as its file lists it: nodes, elements of any kind, and groups. Only the first rank has one. */
#pragma once

#include "mesh/gmsh/kinds.h"
#include "mesh/mesh.h"

/* An array that grows. TFListAppend() gives the place of `more` new entries at its end. */
#define TFList(type) \
  struct { \
    type *at; \
    size_t count, room; \
  }
#define TFListAppend(list, more, result) \
  TFListGrow(sizeof *(list).at, more, &(list).at, &(list).count, &(list).room, result)
PetscErrorCode TFListGrow(size_t size, size_t more, void *pointerToArray, size_t *count, size_t *room,
                          void *pointerToResult);

#define TF_NAME_SIZE 128

/* A physical group of faces. */
typedef struct {
  PetscInt number;
  char name[TF_NAME_SIZE];
  PetscBool interior; /* the file says that it is no boundary */
} TFFaceSet;

/* What all ranks learn of a file. */
typedef struct {
  PetscInt dim, cells[DM_NUM_POLYTOPES];
  PetscInt order; /* 1 if all cells are straight, whatever nodes they have */
  PetscInt setCount, motionCount;
  TFFaceSet sets[TF_MAX_CONDITIONS];
  TFRigid motions[TF_MAX_MOTIONS];
  PetscBool groupsAllFaces; /* as Fluent does, so that a group inside the mesh is no sign of a wall */
  char complaint[TF_MESSAGE_SIZE];
} TFOutline;

typedef struct {
  PetscReal x[3];
  PetscBool paired; /* with a node of another periodic boundary */
} TFNode;

/* An element stands once for each group that it is in. An entity is a curve or a surface of the geometry. */
typedef struct {
  const TFKind *kind;
  size_t first; /* in the draft's `members` */
  PetscInt group, entity;
} TFEntry;

typedef struct {
  TFList(TFNode) nodes;
  TFList(PetscInt) members;    /* the nodes of the elements */
  TFList(TFEntry) elements[4]; /* by dimension */
  /* If the file does not pair the nodes of all periodic boundaries, these are their entities. */
  TFList(PetscInt) periodicEntities;
  TFOutline *outline;
} TFDraft;

/* Only the first complaint is kept. Readers stop at it, and return no error. */
void TFDraftComplain(const TFDraft *draft, const char format[], ...) __attribute__((format(printf, 2, 3)));
/* Complains of damage at a place between the start and the end of a file. */
void TFDraftExpected(const TFDraft *draft, const char *start, const char *at, const char *end, PetscBool binary,
                     const char what[]);
static inline PetscBool TFDraftIsSound(const TFDraft *draft)
{
  return (PetscBool)!draft->outline->complaint[0];
}

/* draft.c: reads a file of any format. The cells are then distinct, and sorted by their polytope. */
PetscErrorCode TFDraftRead(TFDraft *draft, const char path[]);
PetscErrorCode TFDraftDestroy(TFDraft *draft);
/* The outline's group of that number, or NULL. */
TFFaceSet *TFDraftFindSet(const TFDraft *draft, PetscInt number);
void TFDraftAddSet(const TFDraft *draft, const TFFaceSet *set);
/* The highest dimension of its elements so far. */
PetscInt TFDraftDimension(const TFDraft *draft);
/* gmsh.c: `bytes` ends in a zero, beyond `size`. Without Gmsh's header, `recognised` is false. */
PetscErrorCode TFDraftReadGmsh(TFDraft *draft, const char bytes[], size_t size, PetscBool *recognised);
/* fluent.c: the same for Fluent's meshes and case files. */
PetscErrorCode TFDraftReadFluent(TFDraft *draft, const char bytes[], size_t size, PetscBool *recognised);
/* foreign.c: the formats that PETSc reads. */
PetscErrorCode TFDraftReadForeign(TFDraft *draft, const char path[], const char bytes[]);
/* draft_plex.c: collective. The DM's cells are the draft's, in their order and with straight edges. Faces are in the
   label "Face Sets" by their groups, and in TF_SEAM_LABEL if they may be periodic. */
#define TF_SEAM_LABEL "Periodic Faces"
PetscErrorCode TFDraftCreatePlex(MPI_Comm comm, const TFDraft *draft, DM *dm);

/* periodic.c: adds a motion to a list, unless it has one alike. Gives its place, or -1 if the list is full. */
PetscInt TFEnterMotion(const TFRigid *motion, PetscReal length, PetscInt *count, TFRigid list[TF_MAX_MOTIONS]);
/* Rounds a length that was found from the nodes of a mesh of that extent, so that 0.1 does not show their noise. */
static inline PetscReal TFWithoutNoise(PetscReal length, PetscReal extent)
{
  const PetscReal units = pow(10, 10 - floor(log10(extent)));

  return round(length * units) / units + 0.0; /* not -0 */
}

#define TF_PYRAMID_ADVICE \
  "it has pyramids, which cannot be split into hexahedra. Gmsh puts them where tetrahedra meet quadrilaterals: " \
  "leave out 'Recombine' and 'Mesh.RecombineAll' for the surfaces of such volumes"
