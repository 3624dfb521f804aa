/* The condition on each boundary face of a DMPlex: by the name or number of its face set, or by its side of a box. */
#include "mesh/plex.h"

/* The side of the mesh's bounds that a face lies in, or -1. */
static PetscInt SideOfBounds(const TFMesh *mesh, PetscInt side)
{
  PetscReal x[3];

  TFSideCentre(mesh, side, x); /* if the centre lies on a bound, so does the whole face */
  for (PetscInt f = 0; f < 2 * mesh->dim; f++)
    if (fabs(x[f / 2] - (f % 2 ? mesh->upper : mesh->lower)[f / 2]) <=
        1e-10 * (mesh->upper[f / 2] - mesh->lower[f / 2]))
      return f;
  return -1;
}

static PetscErrorCode FindPeriodicAxes(TFMesh *mesh)
{
  int periodic[3] = {0};

  PetscFunctionBegin;
  for (PetscInt side = 0; side < mesh->ownSides; side++) {
    const PetscInt f = mesh->links[side].condition == TF_INTERIOR ? SideOfBounds(mesh, side) : -1;

    if (f >= 0) periodic[f / 2] = 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, periodic, 3, MPI_INT, MPI_MAX, mesh->comm));
  for (int d = 0; d < 3; d++) mesh->periodic[d] = (PetscBool)periodic[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the numbers that the label has on any rank to the sets that have names. */
static PetscErrorCode ListSets(TFPlexReader *reader, DMLabel label)
{
  const PetscInt *values = NULL;
  PetscInt count = 0;
  IS list = NULL;

  PetscFunctionBegin;
  if (label) PetscCall(DMLabelGetValueIS(label, &list));
  if (label) PetscCall(ISGetLocalSize(list, &count));
  if (label) PetscCall(ISGetIndices(list, &values));
  for (PetscInt number = 0;;) {
    PetscInt next = PETSC_INT_MAX, known = 0;

    for (PetscInt i = 0; i < count; i++)
      if (values[i] > number && values[i] < TF_FIRST_ALIAS) next = PetscMin(next, values[i]);
    for (const TFAlias *alias = reader->aliases; alias < reader->aliases + reader->aliasCount; alias++)
      if (alias->number > number) next = PetscMin(next, alias->number);
    PetscCallMPI(MPI_Allreduce(&next, &number, 1, MPIU_INT, MPI_MIN, reader->mesh->comm));
    if (number == PETSC_INT_MAX) break;
    while (known < reader->setCount && reader->sets[known].number != number) known++;
    TFCheckOption(reader->settings->owner, known < TF_MAX_CONDITIONS, "-tf_bc",
                  "the mesh has more than %d sets of faces", TF_MAX_CONDITIONS);
    if (known == reader->setCount) reader->sets[reader->setCount++] = (TFFaceSet){.number = number};
  }
  if (label) PetscCall(ISRestoreIndices(list, &values));
  PetscCall(ISDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A boundary that a condition can name: a face set or, unless the mesh is from a file, a side of its bounds. */
typedef struct {
  char name[TF_NAME_SIZE], number[24];
  PetscInt set, side; /* one of them is negative */
  PetscInt named;     /* the condition set for it, or -1 */
} Part;

static PetscInt ListParts(const TFPlexReader *reader, Part parts[])
{
  const TFMeshSettings *settings = reader->settings;
  PetscInt count = 0;

  for (PetscInt f = 0; !settings->file && f < 2 * reader->mesh->dim; f++) {
    parts[count] = (Part){.set = -1, .side = f};
    TFAppend(TF_NAME_SIZE, parts[count++].name, "%s", TFSideNames[f]);
  }
  for (PetscInt i = 0; i < reader->setCount; i++, count++) {
    parts[count] = (Part){.set = reader->sets[i].number, .side = -1};
    TFAppend(sizeof parts->number, parts[count].number, "%" PetscInt_FMT, parts[count].set);
    TFAppend(TF_NAME_SIZE, parts[count].name, "%s",
             reader->sets[i].name[0] ? reader->sets[i].name : parts[count].number);
  }
  for (Part *part = parts; part < parts + count; part++)
    part->named = PetscMax(TFConditionsFind(&settings->conditions, part->name),
                           TFConditionsFind(&settings->conditions, part->number));
  return count;
}

static PetscErrorCode CheckNames(const TFPlexReader *reader, PetscInt count, const Part parts[])
{
  const TFConditions *conditions = &reader->settings->conditions;
  char known[TF_MESSAGE_SIZE / 2] = "";

  PetscFunctionBegin;
  for (const Part *part = parts; part < parts + count; part++) {
    TFAppend(sizeof known, known, "%s%s", part > parts ? ", " : "", part->name);
    if (part->set >= 0 && strcmp(part->name, part->number) != 0) TFAppend(sizeof known, known, " (%s)", part->number);
  }
  for (PetscInt i = 0; i < conditions->count; i++) {
    char option[256] = "";
    PetscInt p = 0;

    while (p < count && strcasecmp(conditions->name[i], parts[p].name) != 0 &&
           strcmp(conditions->name[i], parts[p].number) != 0)
      p++;
    TFAppend(sizeof option, option, "-tf_bc_%s", conditions->name[i]);
    TFCheckOption(reader->settings->owner, p < count, option, "the mesh has no such boundary; it has %s",
                  count ? known : "no physical groups on its boundary");
    TFCheckOption(reader->settings->owner, parts[p].named == (PetscInt)conditions->type[i], option,
                  "the boundary has another condition under its other name");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetHasFace(const TFPlexReader *reader, DMLabel label, PetscInt set, PetscInt point,
                                 PetscBool *inside)
{
  PetscFunctionBegin;
  PetscCall(DMLabelStratumHasPoint(label, set, point, inside));
  for (const TFAlias *alias = reader->aliases; !*inside && alias < reader->aliases + reader->aliasCount; alias++)
    if (alias->number == set) PetscCall(DMLabelStratumHasPoint(label, alias->value, point, inside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part that a side is in, or -1. Of several, it is one that has a condition of its own, and those must agree. */
static PetscErrorCode PartOf(const TFPlexReader *reader, DMLabel label, PetscInt count, const Part parts[],
                             PetscInt side, PetscInt *found, char message[TF_MESSAGE_SIZE])
{
  const PetscInt bound = SideOfBounds(reader->mesh, side);

  PetscFunctionBegin;
  *found = -1;
  for (PetscInt p = 0; p < count && !message[0]; p++) {
    PetscBool inside = (PetscBool)(parts[p].side >= 0 && parts[p].side == bound);

    if (parts[p].set >= 0 && label)
      PetscCall(SetHasFace(reader, label, parts[p].set, reader->facePoints[side], &inside));
    if (!inside || (*found >= 0 && parts[p].named < 0)) continue;
    if (*found >= 0 && parts[*found].named >= 0 && parts[*found].named != parts[p].named)
      TFAppend(TF_MESSAGE_SIZE, message,
               "The boundaries '%s' and '%s' share faces, but have different conditions; set -tf_bc for the larger one",
               parts[*found].name, parts[p].name);
    *found = p;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Complain(const TFPlexReader *reader, const Part *part, PetscInt side, PetscInt condition,
                     char message[TF_MESSAGE_SIZE])
{
  const char *prefix = reader->settings->owner->prefix ? reader->settings->owner->prefix : "";
  PetscReal x[3];

  TFSideCentre(reader->mesh, side, x);
  if (part) TFAppend(TF_MESSAGE_SIZE, message, "The boundary '%s'", part->name);
  else
    TFAppend(TF_MESSAGE_SIZE, message, "The boundary at (%s), which is in no physical group,",
             TFPoint(reader->mesh->dim, x));
  if (condition == TF_BOUNDARY_PERIODIC)
    TFAppend(TF_MESSAGE_SIZE, message, " is set to periodic, but the mesh is not periodic there");
  else TFAppend(TF_MESSAGE_SIZE, message, " has no condition");
  TFAppend(TF_MESSAGE_SIZE, message, "; set -%stf_bc%s%s to wall, outflow or state", prefix, part ? "_" : "",
           part ? part->name : "");
}

/* `used` gets the condition of each part that has faces, after that of the faces in none. */
static PetscErrorCode Assign(TFPlexReader *reader, DMLabel label, PetscInt count, const Part parts[], PetscInt used[])
{
  const TFMeshSettings *settings = reader->settings;
  TFMesh *mesh = reader->mesh;
  PetscInt others = settings->conditions.others;
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (others < 0 && !settings->file && !mesh->mapped) others = PetscMax(settings->boxDefault, TF_BOUNDARY_WALL);
  for (PetscInt side = 0, p = -1; side < mesh->ownSides && !message[0]; side++) {
    PetscInt condition;

    if (mesh->links[side].condition == TF_INTERIOR) continue;
    PetscCall(PartOf(reader, label, count, parts, side, &p, message));
    condition = p >= 0 && parts[p].named >= 0 ? parts[p].named : others;
    if (settings->radial && mesh->lower[0] == 0 && SideOfBounds(mesh, side) == 0) condition = TF_BOUNDARY_WALL;
    if (condition <= TF_BOUNDARY_PERIODIC && !message[0])
      Complain(reader, p < 0 ? NULL : &parts[p], side, condition, message);
    mesh->links[side].condition = (unsigned char)condition;
    used[p + 1] = PetscMax(used[p + 1], condition);
  }
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, used, (int)count + 1, MPIU_INT, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexSetConditions(TFPlexReader *reader)
{
  const TFMeshSettings *settings = reader->settings;
  PetscInt count, used[TF_MAX_CONDITIONS + 7] = {0};
  TFMesh *mesh = reader->mesh;
  Part parts[TF_MAX_CONDITIONS + 6];
  DMLabel label = NULL;

  PetscFunctionBegin;
  if (settings->radial && fabs(mesh->lower[0]) < 1e-12 * mesh->upper[0]) mesh->lower[0] = 0;
  TFCheckOption(settings->owner, !settings->radial || mesh->lower[0] >= 0, "-tf_geometry",
                "x is a radius, but the mesh reaches x = %g", mesh->lower[0]);
  PetscCall(FindPeriodicAxes(mesh));
  TFCheckOption(settings->owner, !settings->radial || !mesh->periodic[0], "-tf_geometry",
                "x is a radius, but the mesh is periodic in x");
  TFCheckOption(settings->owner,
                !reader->declaredPeriodic || mesh->periodic[0] || mesh->periodic[1] || mesh->periodic[2],
                "-dm_plex_filename",
                "the file is periodic, but no boundaries join; a Gmsh that was built without ANN does not pair the "
                "nodes of surfaces");
  /* A box of the library's own goes by its sides alone, whose names were checked when it was made. */
  if (settings->file || settings->dm) {
    PetscCall(DMGetLabel(mesh->dm, "Face Sets", &label));
    if (!label && mesh->dim == 1) PetscCall(DMGetLabel(mesh->dm, "Vertex Sets", &label));
    PetscCall(ListSets(reader, label));
  }
  count = ListParts(reader, parts);
  if (settings->file || settings->dm) PetscCall(CheckNames(reader, count, parts));
  PetscCall(Assign(reader, label, count, parts, used));
  for (PetscInt p = -1; p < count; p++) {
    if (used[p + 1])
      TFDescribe(&mesh->boundaries, "%s%s %s", mesh->boundaries.text[0] ? ", " : "", p < 0 ? "unnamed" : parts[p].name,
                 TFBoundaryNames[used[p + 1]]);
    if (p >= 0 && parts[p].named > TF_BOUNDARY_PERIODIC && parts[p].named != used[p + 1])
      PetscCall(TFWarn(settings->owner,
                       "-tf_bc_%s has no effect: its faces are inside the mesh, on the axis, or in another group",
                       parts[p].name));
  }
  for (PetscInt d = 0; d < mesh->dim; d++)
    if (mesh->periodic[d])
      TFDescribe(&mesh->boundaries, "%s%c periodic", mesh->boundaries.text[0] ? ", " : "", (char)('x' + d));
  PetscFunctionReturn(PETSC_SUCCESS);
}
