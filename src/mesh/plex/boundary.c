/* The condition on each boundary face of a DMPlex, and on the faces of groups inside it. */
#include "mesh/plex/plex.h"

/* What has become of the faces of a part: the condition of those on a boundary, and whether some are inside. */
typedef struct {
  PetscInt condition, thin, open;
} Fate;

static const char *Prefix(const TFPlexReader *reader)
{
  return reader->settings->owner->prefix ? reader->settings->owner->prefix : "";
}

static PetscInt ConditionOf(const TFPlexReader *reader, PetscInt side, PetscInt others)
{
  const PetscInt p = reader->part[side];

  return p >= 0 && reader->parts[p].named >= 0 ? reader->parts[p].named : others;
}

/* The sides of a face agree first, since the label of a caller's DM may be on one rank alone. */
static PetscErrorCode PartAtThinWalls(TFPlexReader *reader, Fate fates[], PetscReal least[], PetscReal wall[])
{
  const PetscInt others = reader->outline.groupsAllFaces ? -1 : reader->settings->conditions.others;

  PetscFunctionBegin;
  for (PetscInt side = 0; side < reader->mesh->ownSides; side++)
    least[side] = reader->part[side] >= 0 && !TFPlexIsBoundary(reader, side) &&
                          TFConditionHas(ConditionOf(reader, side, others), TF_MIRRORS)
                      ? (PetscReal)reader->part[side]
                      : -1;
  PetscCall(TFPlexRangeOverFaces(reader, least, wall));
  for (PetscInt side = 0; side < reader->mesh->ownSides; side++)
    if (wall[side] >= 0) {
      reader->part[side] = (PetscInt)wall[side];
      reader->across[side].rank = -1;
      fates[reader->part[side]].thin = 1;
    } else if (reader->part[side] >= 0 && !TFPlexIsBoundary(reader, side)) fates[reader->part[side]].open = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Complain(const TFPlexReader *reader, PetscInt side, PetscInt condition, char message[TF_MESSAGE_SIZE])
{
  const TFPart *part = reader->part[side] < 0 ? NULL : &reader->parts[reader->part[side]];
  PetscReal x[3];

  TFSideCentre(reader->mesh, side, x);
  if (part) TFAppend(TF_MESSAGE_SIZE, message, "The boundary '%s'", part->name);
  else
    TFAppend(TF_MESSAGE_SIZE, message, "The boundary at (%s), which is in no physical group,",
             TFPoint(reader->mesh->dim, x));
  if (condition == TF_BOUNDARY_PERIODIC)
    TFAppend(TF_MESSAGE_SIZE, message, " is set to periodic, but the mesh is not periodic there%s",
             reader->settings->file && part ? ", and no other periodic group is its image" : "");
  else if (condition == TF_BOUNDARY_INTERIOR)
    TFAppend(TF_MESSAGE_SIZE, message, " is set to interior, but has cells on one side only");
  else TFAppend(TF_MESSAGE_SIZE, message, " has no condition");
  TFAppend(TF_MESSAGE_SIZE, message, "; set -%stf_bc%s%s to wall, noslip, outflow, state, pressure", Prefix(reader),
           part ? "_" : "", part ? part->name : "");
  for (int type = TF_BOUNDARY_NOSLIP + 1; TFBoundaryNames[type]; type++)
    TFAppend(TF_MESSAGE_SIZE, message, ", %s", TFBoundaryNames[type]);
  TFAppend(TF_MESSAGE_SIZE, message, " or inflow");
}

/* fates[-1] is that of the faces in no part. */
static PetscErrorCode Assign(TFPlexReader *reader, Fate fates[])
{
  const TFMeshSettings *settings = reader->settings;
  TFMesh *mesh = reader->mesh;
  PetscInt others = settings->conditions.others;
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (others < 0 && !settings->file && TFMeshIsBox(mesh)) others = PetscMax(settings->boxDefault, TF_BOUNDARY_WALL);
  for (PetscInt side = 0; side < mesh->ownSides && !message[0]; side++) {
    PetscInt condition = ConditionOf(reader, side, others);

    mesh->links[side].condition = TF_INTERIOR;
    if (!TFPlexIsBoundary(reader, side)) continue;
    if (settings->radial && mesh->lower[0] == 0 && TFSideOfBounds(mesh, side) == 0) condition = TF_BOUNDARY_WALL;
    if (condition <= TF_BOUNDARY_PERIODIC || condition == TF_BOUNDARY_INTERIOR)
      Complain(reader, side, condition, message);
    mesh->links[side].condition = (unsigned char)condition;
    fates[reader->part[side]].condition = PetscMax(fates[reader->part[side]].condition, condition);
  }
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnAbout(const TFPlexReader *reader, const TFPart *part, const Fate *fate)
{
  const PetscObject owner = reader->settings->owner;

  PetscFunctionBegin;
  if (part->named == TF_BOUNDARY_PERIODIC || part->named == TF_BOUNDARY_INTERIOR) PetscFunctionReturn(PETSC_SUCCESS);
  if (fate->open && (part->named >= 0 || reader->settings->conditions.others != TF_BOUNDARY_INTERIOR))
    PetscCall(TFWarn(owner,
                     "the group '%s' has faces inside the mesh, which stay open; set -%stf_bc_%s to wall for a thin "
                     "wall, or to interior",
                     part->name, Prefix(reader), part->name));
  else if (part->named >= 0 && part->named != fate->condition)
    PetscCall(TFWarn(owner, "-%stf_bc_%s has no effect: its faces are periodic, on the axis, or in another group",
                     Prefix(reader), part->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(const TFPlexReader *reader, const Fate fates[])
{
  TFMesh *mesh = reader->mesh;
  TFDescription words = {""};

  for (PetscInt p = -1; p < reader->partCount; p++)
    if (fates[p].condition)
      TFDescribe(&words, ", %s %s%s", p < 0 ? "unnamed" : reader->parts[p].name, TFBoundaryNames[fates[p].condition],
                 fates[p].thin ? " on both sides" : "");
  for (PetscInt d = 0; d < mesh->dim; d++)
    if (mesh->periodic[d]) TFDescribe(&words, ", %c periodic", (char)('x' + d));
  TFDescribe(&words, "%s", reader->seams.text);
  TFDescribe(&mesh->boundaries, "%s", words.text + strlen(", "));
}

static PetscErrorCode KeepParts(const TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;

  PetscFunctionBegin;
  mesh->partCount = reader->partCount;
  PetscCall(PetscCalloc1(mesh->partCount, &mesh->partNames));
  for (PetscInt p = 0; p < mesh->partCount; p++) {
    TFPartName *names = &mesh->partNames[p];

    TFAppend(sizeof names->name, names->name, "%s", reader->parts[p].name);
    TFAppend(sizeof names->number, names->number, "%s", reader->parts[p].number);
  }
  PetscCall(PetscMalloc1(mesh->ownSides, &mesh->partOfSide));
  PetscCall(PetscArraycpy(mesh->partOfSide, reader->part, mesh->ownSides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexSetConditions(TFPlexReader *reader)
{
  const TFMeshSettings *settings = reader->settings;
  Fate all[TF_MAX_CONDITIONS + 7] = {{0}}, *fates = all + 1;
  TFMesh *mesh = reader->mesh;
  PetscReal *least, *most;

  PetscFunctionBegin;
  if (settings->radial && fabs(mesh->lower[0]) < TF_ON_AXIS * mesh->upper[0]) mesh->lower[0] = 0;
  TFCheckOption(settings->owner, !settings->radial || mesh->lower[0] >= 0, "-tf_geometry",
                "x is a radius, but the mesh reaches x = %g", mesh->lower[0]);
  TFCheckOption(settings->owner, !settings->radial || !mesh->periodic[0], "-tf_geometry",
                "x is a radius, but the mesh is periodic in x");
  PetscCall(PetscMalloc2(mesh->ownSides, &least, mesh->ownSides, &most));
  PetscCall(PartAtThinWalls(reader, fates, least, most));
  PetscCall(PetscFree2(least, most));
  PetscCall(Assign(reader, fates));
  for (PetscInt p = 0; p < reader->partCount; p++) fates[p].thin |= reader->parts[p].slit ? 1 : 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, 3 * (1 + (int)reader->partCount), MPIU_INT, MPI_MAX, mesh->comm));
  for (PetscInt p = 0; p < reader->partCount; p++) PetscCall(WarnAbout(reader, &reader->parts[p], &fates[p]));
  Describe(reader, fates);
  PetscCall(KeepParts(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}
