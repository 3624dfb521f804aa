/* The parts of a DMPlex that conditions can name, and which of them each side is in. */
#include "mesh/plex/plex.h"

/* A box of the library's own goes by its sides alone. */
static PetscErrorCode GetFaceSets(const TFPlexReader *reader, DMLabel *label)
{
  PetscFunctionBegin;
  *label = NULL;
  if (reader->settings->file || reader->settings->dm) PetscCall(DMGetLabel(reader->mesh->dm, "Face Sets", label));
  if (!*label && reader->settings->dm && reader->mesh->dim == 1)
    PetscCall(DMGetLabel(reader->mesh->dm, "Vertex Sets", label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The numbers that the label of a caller's DM has on any rank. */
static PetscErrorCode ListCallersSets(TFPlexReader *reader)
{
  TFOutline *outline = &reader->outline;
  const PetscInt *values = NULL;
  PetscInt count = 0;
  IS list = NULL;
  DMLabel label;

  PetscFunctionBegin;
  PetscCall(GetFaceSets(reader, &label));
  if (label) PetscCall(DMLabelGetValueIS(label, &list));
  if (label) PetscCall(ISGetLocalSize(list, &count));
  if (label) PetscCall(ISGetIndices(list, &values));
  for (PetscInt number = 0;;) {
    PetscInt next = PETSC_INT_MAX;

    for (PetscInt i = 0; i < count; i++)
      if (values[i] > number) next = PetscMin(next, values[i]);
    PetscCallMPI(MPI_Allreduce(&next, &number, 1, MPIU_INT, MPI_MIN, reader->mesh->comm));
    if (number == PETSC_INT_MAX) break;
    TFCheckOption(reader->settings->owner, outline->setCount < TF_MAX_CONDITIONS, "-tf_bc",
                  "the mesh has more than %d sets of faces", TF_MAX_CONDITIONS);
    outline->sets[outline->setCount++] = (TFFaceSet){.number = number};
  }
  if (label) PetscCall(ISRestoreIndices(list, &values));
  PetscCall(ISDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AppendPart(size_t size, char text[], const TFPart *part)
{
  TFAppend(size, text, "%s%s", text[0] ? ", " : "", part->name);
  if (part->set >= 0 && strcmp(part->name, part->number) != 0) TFAppend(size, text, " (%s)", part->number);
}

/* Options ignore case, so a name may fit groups that the file keeps apart. */
static PetscErrorCode CheckName(const TFPlexReader *reader, const char name[], TFBoundaryType type)
{
  char option[256] = "", known[TF_MESSAGE_SIZE / 3] = "", fitting[TF_MESSAGE_SIZE / 3] = "";
  const PetscObject owner = reader->settings->owner;
  PetscInt fits = 0, disagreeing = 0;

  PetscFunctionBegin;
  TFAppend(sizeof option, option, "-tf_bc_%s", name);
  for (const TFPart *part = reader->parts; part < reader->parts + reader->partCount; part++) {
    AppendPart(sizeof known, known, part);
    if (strcasecmp(name, part->name) != 0 && strcmp(name, part->number) != 0) continue;
    AppendPart(sizeof fitting, fitting, part);
    fits++;
    disagreeing += part->named != (PetscInt)type;
  }
  TFCheckOption(owner, fits > 0, option, "the mesh has no such boundary; it has %s",
                known[0] ? known : "no physical groups on its boundary");
  TFCheckOption(owner, fits == 1, option,
                "options ignore case, so this fits several groups: %s. Name each by its number, or rename them",
                fitting);
  TFCheckOption(owner, !disagreeing, option, "the boundary has another condition under its other name");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexListParts(TFPlexReader *reader)
{
  const TFMeshSettings *settings = reader->settings;
  const TFConditions *conditions = &settings->conditions;
  TFPart *part = reader->parts;

  PetscFunctionBegin;
  if (settings->dm) PetscCall(ListCallersSets(reader));
  for (PetscInt f = 0; !settings->file && f < 2 * reader->mesh->dim; f++, part++) {
    *part = (TFPart){.set = -1, .side = f};
    TFAppend(TF_NAME_SIZE, part->name, "%s", TFSideNames[f]);
  }
  for (const TFFaceSet *set = reader->outline.sets; set < reader->outline.sets + reader->outline.setCount;
       set++, part++) {
    *part = (TFPart){.set = set->number, .side = -1};
    TFAppend(sizeof part->number, part->number, "%" PetscInt_FMT, set->number);
    TFAppend(TF_NAME_SIZE, part->name, "%s", set->name[0] ? set->name : part->number);
  }
  reader->partCount = (PetscInt)(part - reader->parts);
  while (part-- > reader->parts) {
    part->named = PetscMax(TFConditionsFind(conditions, part->name), TFConditionsFind(conditions, part->number));
    if (part->named < 0 && settings->file && reader->outline.sets[part - reader->parts].interior)
      part->named = TF_BOUNDARY_INTERIOR;
  }
  /* The names of a box's sides were checked when it was made. */
  for (PetscInt i = 0; (settings->file || settings->dm) && i < conditions->count; i++)
    PetscCall(CheckName(reader, conditions->name[i], conditions->type[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of several parts, a side goes with one that has a condition of its own, and those must agree. */
static void Enter(const TFPlexReader *reader, PetscInt p, PetscInt *found, char message[TF_MESSAGE_SIZE])
{
  const TFPart *parts = reader->parts;

  if (*found >= 0 && parts[p].named < 0) return;
  if (*found >= 0 && parts[*found].named >= 0 && parts[*found].named != parts[p].named && !message[0])
    TFAppend(TF_MESSAGE_SIZE, message,
             "The boundaries '%s' and '%s' share faces, but have different conditions; set -tf_bc for the larger one",
             parts[*found].name, parts[p].name);
  *found = p;
}

/* `byPoint` has -2 for the points that are not the face of a side, or are that of a seam. */
static PetscErrorCode EnterSet(const TFPlexReader *reader, DMLabel label, PetscInt p, PetscInt byPoint[],
                               char message[TF_MESSAGE_SIZE])
{
  const PetscInt *points;
  PetscInt count;
  IS stratum;

  PetscFunctionBegin;
  PetscCall(DMLabelGetStratumIS(label, reader->parts[p].set, &stratum));
  if (!stratum) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ISGetLocalSize(stratum, &count));
  PetscCall(ISGetIndices(stratum, &points));
  for (PetscInt i = 0; i < count; i++)
    if (byPoint[points[i]] > -2) Enter(reader, p, &byPoint[points[i]], message);
  PetscCall(ISRestoreIndices(stratum, &points));
  PetscCall(ISDestroy(&stratum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexFindParts(TFPlexReader *reader)
{
  const TFMesh *mesh = reader->mesh;
  char message[TF_MESSAGE_SIZE] = "";
  PetscInt points, *byPoint;
  DMLabel label;

  PetscFunctionBegin;
  PetscCall(GetFaceSets(reader, &label));
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &points));
  PetscCall(PetscMalloc1(points, &byPoint));
  for (PetscInt point = 0; point < points; point++) byPoint[point] = -2;
  for (PetscInt side = 0; side < mesh->ownSides; side++)
    if (!reader->onSeam[side])
      byPoint[reader->facePoints[side]] =
          !reader->settings->file && TFPlexIsBoundary(reader, side) ? TFSideOfBounds(mesh, side) : -1;
  for (PetscInt p = 0; label && p < reader->partCount; p++)
    if (reader->parts[p].set >= 0) PetscCall(EnterSet(reader, label, p, byPoint, message));
  for (PetscInt side = 0; side < mesh->ownSides; side++)
    reader->part[side] = PetscMax(byPoint[reader->facePoints[side]], -1);
  PetscCall(PetscFree(byPoint));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}
