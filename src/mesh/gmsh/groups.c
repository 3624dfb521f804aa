/* The physical groups of a Gmsh file: their names, and in format 4 the entities that they consist of. */
#include "mesh/gmsh/gmsh.h"

/* Names are text even in a binary file. Spaces, which no option can hold, become '_'. */
PetscErrorCode TFGmshReadNames(TFGmsh *file)
{
  const PetscBool binary = file->binary;

  PetscFunctionBegin;
  file->binary = PETSC_FALSE;
  TF_GMSH_REPEAT (file, i, TFGmshCount(file)) {
    const PetscInt first = TFGmshTag(file);
    TFGmshName *name;

    PetscCall(TFListAppend(file->names, 1, &name));
    *name = (TFGmshName){.dim = -1, .set.number = first}; /* format 2.0 may give no dimension */
    if (file->at[strspn(file->at, " \t")] != '"') *name = (TFGmshName){.dim = first, .set.number = TFGmshTag(file)};
    name->set.number = PetscAbsInt(name->set.number); /* its sign only turns the elements over */
    file->at += strspn(file->at, " \t");
    file->at += *file->at == '"';
    TFAppend(TF_NAME_SIZE, name->set.name, "%.*s", (int)PetscMin(strcspn(file->at, "\"\r\n"), TF_NAME_SIZE), file->at);
    for (char *space = strchr(name->set.name, ' '); space; space = strchr(space, ' ')) *space = '_';
    TFGmshSkipLine(file);
  }
  file->binary = binary;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks in `seen`, unless that is NULL, the partitions that have cells. */
static PetscErrorCode ReadEntity(TFGmsh *file, PetscInt dim, PetscHMapI seen)
{
  const PetscInt tag = TFGmshTag(file), wholeDim = seen ? TFGmshTag(file) : dim;
  TFGmshEntity *entity;

  PetscFunctionBegin;
  PetscCall(PetscHMapISet(file->entityOfTag[dim], tag, (PetscInt)file->entities.count));
  PetscCall(TFListAppend(file->entities, 1, &entity));
  *entity = (TFGmshEntity){.tag = seen ? TFGmshTag(file) : tag, .firstGroup = file->groups.count};
  TF_GMSH_REPEAT (file, i, seen ? TFGmshCount(file) : 0) {
    const PetscInt partition = TFGmshTag(file);

    if (wholeDim == dim) PetscCall(PetscHMapISet(seen, partition, 1));
  }
  for (int i = 0; i < (dim == 0 && file->version > 40 ? 3 : 6); i++) (void)TFGmshReal(file);
  TF_GMSH_REPEAT (file, i, TFGmshCount(file)) {
    PetscInt *group;

    PetscCall(TFListAppend(file->groups, 1, &group));
    *group = TFGmshTag(file);
    /* A cut between partitions bears the groups of the cells that it runs through. */
    if (wholeDim == dim) entity->groupCount++;
    if (i == TF_MAX_CONDITIONS) TFDraftComplain(file->draft, "an entity is in more than %d groups", TF_MAX_CONDITIONS);
  }
  if (wholeDim != dim) entity->tag = 0;
  TF_GMSH_REPEAT (file, i, dim > 0 ? TFGmshCount(file) : 0) (void)TFGmshTag(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntityLists(TFGmsh *file, PetscHMapI seen)
{
  PetscInt counts[4];

  PetscFunctionBegin;
  for (int dim = 0; dim < 4; dim++) counts[dim] = TFGmshCount(file);
  for (int dim = 0; dim < 4; dim++)
    TF_GMSH_REPEAT (file, i, counts[dim]) PetscCall(ReadEntity(file, dim, seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFGmshReadEntities(TFGmsh *file)
{
  return ReadEntityLists(file, NULL);
}

PetscErrorCode TFGmshReadPartitions(TFGmsh *file)
{
  const PetscInt partitions = TFGmshSize(file);
  PetscInt present;
  PetscHMapI seen;

  PetscFunctionBegin;
  TF_GMSH_REPEAT (file, ghost, TFGmshCount(file))
    for (int i = 0; i < 2; i++) (void)TFGmshTag(file);
  PetscCall(PetscHMapICreate(&seen));
  PetscCall(ReadEntityLists(file, seen));
  PetscCall(PetscHMapIGetSize(seen, &present));
  PetscCall(PetscHMapIDestroy(&seen));
  if (present == 1 && partitions > 1)
    TFDraftComplain(file->draft, "it holds only one of %d partitions; save them in one file, without -part_split",
                    (int)partitions);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Format 2 may give each piece of a partitioned group a number of its own, and a name such as
   _part{2}_physical{7}_dim{1}. This gives the whole group; zero for a cut, which lists several parts; or else -1. */
static PetscInt WholeGroup(const char name[])
{
  const char *physical = strstr(name, "}_physical{");

  if (strncmp(name, "_part{", 6) != 0 || !physical) return -1;
  return strchr(name, ',') ? 0 : (PetscInt)(strtol(physical + strlen("}_physical{"), NULL, 10) & INT32_MAX);
}

static void AddSet(const TFDraft *draft, const TFFaceSet *set)
{
  const TFFaceSet *known = TFDraftFindSet(draft, set->number);

  if (!known) TFDraftAddSet(draft, set);
  else if (strcmp(known->name, set->name) != 0)
    TFDraftComplain(draft, "its groups %s and %s both have the number %d, whose sign does not count; renumber one",
                    known->name, set->name, (int)set->number);
}

PetscErrorCode TFGmshSettleGroups(TFGmsh *file)
{
  const PetscInt dim = PetscMax(TFDraftDimension(file->draft) - 1, 0);
  TFEntry *faces = file->draft->elements[dim].at;
  PetscHMapI wholes;

  PetscFunctionBegin;
  PetscCall(PetscHMapICreate(&wholes));
  for (size_t i = 0; i < file->names.count; i++) {
    const TFGmshName *name = &file->names.at[i];

    if (name->dim != dim && name->dim >= 0) continue;
    if (WholeGroup(name->set.name) >= 0) PetscCall(PetscHMapISet(wholes, name->set.number, WholeGroup(name->set.name)));
    else if (name->dim >= 0) AddSet(file->draft, &name->set);
    else TFDraftAddSet(file->draft, &name->set);
  }
  for (size_t i = 0; i < file->draft->elements[dim].count; i++) {
    PetscInt whole;

    PetscCall(PetscHMapIGet(wholes, faces[i].group, &whole));
    if (whole >= 0) faces[i].group = whole;
  }
  PetscCall(PetscHMapIDestroy(&wholes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
