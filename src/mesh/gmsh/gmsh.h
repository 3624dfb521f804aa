/* The reader of Gmsh's files. PETSc has one too, but it takes no curved cells of mixed shapes, no partitions, no
   further sections, only the first group of an entity, and neither the names nor the motions that are needed here. */
#pragma once

#include "mesh/gmsh/draft.h"
#include <petsc/private/hashmapi.h>

/* The tags of nodes need not be consecutive, so even a small mesh may have some that no PetscInt holds. */
PETSC_HASH_MAP(HMapTag, uint64_t, PetscInt, PetscHash_UInt64, PetscHashEqual, -1)

/* A point, curve, surface or volume of format 4. */
typedef struct {
  PetscInt tag; /* in a partition, that of the whole entity */
  size_t firstGroup, groupCount;
} TFGmshEntity;

typedef struct {
  PetscInt dim;
  TFFaceSet set;
} TFGmshName;

/* An entity that is a periodic copy of another. */
typedef struct {
  PetscInt dim, entity, master;
  TFRigid motion;
  PetscReal shown[3];      /* the shift that its nodes show, if they are paired */
  PetscBool moves, paired; /* the motion is known; the file pairs the nodes */
} TFGmshLink;

typedef struct {
  TFDraft *draft;
  const char *start, *at, *end;
  int version; /* times ten */
  PetscBool binary;
  size_t sizeBytes;
  PetscHMapTag nodeOfTag;
  PetscHMapI entityOfTag[4];
  TFList(TFGmshEntity) entities;
  TFList(PetscInt) groups;
  TFList(TFGmshName) names;
  TFList(TFGmshLink) links;
} TFGmsh;

/* gmsh_text.c: the next item, from text or binary. After a complaint they give zero. A tag is an int in the file and a
   size a size_t; a count is a size that the rest of the file has room for. */
PetscInt TFGmshTag(TFGmsh *file);
PetscInt TFGmshSize(TFGmsh *file);
PetscInt TFGmshCount(TFGmsh *file);
/* The tag of a node or an element, which may be any size_t. */
uint64_t TFGmshWideTag(TFGmsh *file);
PetscReal TFGmshReal(TFGmsh *file);
/* Passes over the word, in any case, if it comes next. */
PetscBool TFGmshAccept(TFGmsh *file, const char word[]);
void TFGmshSkipLine(TFGmsh *file);
/* The count that is a line of text at the start of a section of formats 1 and 2, even in a binary file. */
PetscInt TFGmshCountLine(TFGmsh *file);
/* Complains of damage at the present place. */
void TFGmshExpected(const TFGmsh *file, const char what[]);

/* A loop that ends early at a complaint. */
#define TF_GMSH_REPEAT(file, i, count) \
  for (PetscInt i = 0, i##End = (count); (i) < i##End && TFDraftIsSound((file)->draft); (i)++)

/* gmsh_cells.c */
PetscErrorCode TFGmshReadNodes(TFGmsh *file);
PetscErrorCode TFGmshReadParametricNodes(TFGmsh *file);
PetscErrorCode TFGmshReadElements(TFGmsh *file);
/* gmsh_groups.c and gmsh_periodic.c. What they read is settled at the end, when the mesh's dimension is known. */
PetscErrorCode TFGmshReadNames(TFGmsh *file);
PetscErrorCode TFGmshReadEntities(TFGmsh *file);
PetscErrorCode TFGmshReadPartitions(TFGmsh *file);
PetscErrorCode TFGmshSettleGroups(TFGmsh *file);
PetscErrorCode TFGmshReadLinks(TFGmsh *file);
PetscErrorCode TFGmshSettleLinks(TFGmsh *file);
