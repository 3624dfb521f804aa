/* The nodes and elements of a Gmsh file. */
#include "mesh/gmsh/gmsh.h"

static PetscErrorCode AddNode(TFGmsh *file)
{
  PetscBool fresh;
  TFNode *node;

  PetscFunctionBeginHot;
  PetscCall(PetscHMapTagQuerySet(file->nodeOfTag, TFGmshWideTag(file), (PetscInt)file->draft->nodes.count, &fresh));
  if (!fresh) TFGmshExpected(file, "a node that is not listed yet");
  PetscCall(TFListAppend(file->draft->nodes, 1, &node));
  *node = (TFNode){.paired = PETSC_FALSE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadPlace(TFGmsh *file, size_t node)
{
  PetscReal *x = file->draft->nodes.at[node].x;

  for (int d = 0; d < 3; d++) {
    x[d] = TFGmshReal(file);
    if (!isfinite(x[d]) || fabs(x[d]) > 1e100) TFGmshExpected(file, "a finite coordinate");
  }
}

/* Those on its curve or surface, which may follow a node's place. */
static void SkipParameters(TFGmsh *file, PetscInt count)
{
  TF_GMSH_REPEAT (file, i, count) (void)TFGmshReal(file);
}

static PetscErrorCode ReadNodeList(TFGmsh *file, PetscBool parametric)
{
  PetscFunctionBegin;
  TF_GMSH_REPEAT (file, i, TFGmshCountLine(file)) {
    PetscCall(AddNode(file));
    ReadPlace(file, file->draft->nodes.count - 1);
    if (parametric) {
      const PetscInt dim = TFGmshTag(file);

      (void)TFGmshTag(file);
      SkipParameters(file, dim % 3);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Format 4 lists nodes and elements in blocks, one or more for each entity. */
typedef struct {
  PetscInt dim, entity, type, count;
} Block;

static PetscInt CountBlocks(TFGmsh *file)
{
  const PetscInt count = TFGmshCount(file);

  for (int i = 0; i < (file->version == 40 ? 1 : 3); i++) (void)TFGmshWideTag(file);
  return count;
}

static Block ReadBlock(TFGmsh *file)
{
  const PetscInt first = TFGmshTag(file), second = TFGmshTag(file), type = TFGmshTag(file), count = TFGmshCount(file);
  const Block block = file->version == 40 ? (Block){second, first, type, count} : (Block){first, second, type, count};

  if (block.dim >= 0 && block.dim <= 3) return block;
  TFGmshExpected(file, "a dimension");
  return (Block){0};
}

static PetscErrorCode ReadNodeBlock(TFGmsh *file)
{
  const size_t first = file->draft->nodes.count;
  const Block block = ReadBlock(file);

  PetscFunctionBegin;
  TF_GMSH_REPEAT (file, i, file->version == 40 ? 0 : block.count) PetscCall(AddNode(file));
  TF_GMSH_REPEAT (file, i, block.count) {
    if (file->version == 40) PetscCall(AddNode(file));
    ReadPlace(file, first + i);
    SkipParameters(file, block.type ? block.dim : 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFGmshReadNodes(TFGmsh *file)
{
  PetscFunctionBegin;
  if (file->version < 40) PetscCall(ReadNodeList(file, PETSC_FALSE));
  else
    TF_GMSH_REPEAT (file, b, CountBlocks(file)) PetscCall(ReadNodeBlock(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFGmshReadParametricNodes(TFGmsh *file)
{
  return ReadNodeList(file, PETSC_TRUE);
}

static const TFKind *FindKind(const TFGmsh *file, PetscInt type)
{
  const TFKind *kind = TFKindOfGmshType(type);

  if (type == 7 || type == 14 || type == 19 || (type >= 118 && type <= 131))
    TFDraftComplain(file->draft, TF_PYRAMID_ADVICE);
  else if (!kind)
    TFDraftComplain(file->draft,
                    "it has elements of Gmsh's type %d, but curved cells can be of order 4 at most; set "
                    "'Mesh.ElementOrder = 4;' or less",
                    (int)type);
  return kind;
}

/* Reads an element's nodes, and enters it for each of its groups. */
static PetscErrorCode AddElement(TFGmsh *file, const TFKind *kind, PetscInt entity, size_t count,
                                 const PetscInt groups[])
{
  TFDraft *draft = file->draft;
  const size_t first = draft->members.count;
  PetscInt *nodes;
  TFEntry *entries;

  PetscFunctionBeginHot;
  PetscCall(TFListAppend(draft->members, kind->nodes, &nodes));
  for (PetscInt i = 0; i < kind->nodes; i++) {
    PetscCall(PetscHMapTagGet(file->nodeOfTag, TFGmshWideTag(file), &nodes[i]));
    if (nodes[i] < 0) TFGmshExpected(file, "a node that the file lists");
  }
  PetscCall(TFListAppend(draft->elements[DMPolytopeTypeGetDim(kind->polytope)], PetscMax(count, 1), &entries));
  for (size_t i = 0; i < PetscMax(count, 1); i++)
    entries[i] = (TFEntry){kind, first, count ? PetscAbsInt(groups[i]) : 0, entity}; /* reversed ones are negative */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In formats 1 and 2 an element's tags are its group, its entity, and then some of no use. Text gives each element its
   type and the count of its tags, and binary files each run of elements. */
static PetscErrorCode ReadElementList(TFGmsh *file)
{
  PetscInt type = 0, tagCount = 3, run = 0;

  PetscFunctionBegin;
  TF_GMSH_REPEAT (file, e, TFGmshCountLine(file)) {
    PetscInt tags[2] = {0};
    const TFKind *kind;

    while (file->binary && run == 0 && TFDraftIsSound(file->draft)) {
      type = TFGmshTag(file);
      run = TFGmshCount(file);
      tagCount = TFGmshCount(file);
    }
    run--;
    (void)TFGmshWideTag(file);
    if (!file->binary) type = TFGmshTag(file);
    if (!file->binary && file->version > 10) tagCount = TFGmshCount(file);
    TF_GMSH_REPEAT (file, i, tagCount) {
      const PetscInt tag = TFGmshTag(file);

      if (i < 2) tags[i] = tag;
    }
    kind = FindKind(file, type);
    if (kind) PetscCall(AddElement(file, kind, tags[1], 1, tags));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Other programs write format 4 without its entities, and so without groups. */
static PetscErrorCode ReadElementBlock(TFGmsh *file)
{
  const Block block = ReadBlock(file);
  const TFKind *kind = FindKind(file, block.type);
  TFGmshEntity entity = {.tag = block.entity};
  PetscInt known;

  PetscFunctionBegin;
  PetscCall(PetscHMapIGet(file->entityOfTag[block.dim], block.entity, &known));
  if (known >= 0) entity = file->entities.at[known];
  TF_GMSH_REPEAT (file, e, kind ? block.count : 0) {
    (void)TFGmshWideTag(file);
    PetscCall(AddElement(file, kind, entity.tag, entity.groupCount,
                         entity.groupCount ? file->groups.at + entity.firstGroup : NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFGmshReadElements(TFGmsh *file)
{
  PetscFunctionBegin;
  if (file->version < 40) PetscCall(ReadElementList(file));
  else
    TF_GMSH_REPEAT (file, b, CountBlocks(file)) PetscCall(ReadElementBlock(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
