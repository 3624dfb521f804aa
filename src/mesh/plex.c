/* A mesh from a DMPlex: creating the DM, distributing it, and giving it the layout of a solution. */
#include "mesh/plex.h"

/* Roughly what DMPlex itself keeps for a cell, by dimension. */
static const double plexBytes[3] = {200, 600, 2000};

/* Refinement multiplies the cells, so the size is checked before it. */
static PetscErrorCode CheckRefinedSize(TFMesh *mesh, const TFMeshSettings *settings, double cells, TFCellSize size)
{
  PetscInt refinements = 0, dof;

  PetscFunctionBegin;
  if (settings->fromOptions)
    PetscCall(PetscOptionsGetInt(settings->owner->options, settings->owner->prefix, "-dm_refine", &refinements, NULL));
  PetscCall(TFMeshCheckSize(mesh, cells * pow(2, (double)mesh->dim * (double)refinements), plexBytes[mesh->dim - 1],
                            size, &dof));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateBox(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size, DM *dm)
{
  DMBoundaryType ends[3] = {DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE};
  TFBoundaryType sides[6];
  PetscInt cells[3] = {1, 1, 1};
  double total = 1;

  PetscFunctionBegin;
  TFCheckOption(settings->owner, settings->cells.count, "-tf_cells",
                "is required, or else a mesh file in -dm_plex_filename");
  PetscCall(TFMeshReadBox(mesh, settings, settings->cells.count, sides));
  for (PetscInt d = 0; d < mesh->dim; d++) total *= settings->cells.value[d];
  PetscCall(CheckRefinedSize(mesh, settings, total, size));
  for (PetscInt d = 0; d < mesh->dim; d++) {
    cells[d] = (PetscInt)settings->cells.value[d];
    if (mesh->periodic[d]) ends[d] = DM_BOUNDARY_PERIODIC;
    TFCheckOption(settings->owner, !mesh->periodic[d] || cells[d] >= 3, "-tf_cells",
                  "a periodic DMPlex needs at least 3 cells along %c, not %d; a DMDA (-dm_type da) takes fewer",
                  (char)('x' + d), (int)cells[d]);
  }
  PetscCall(TFPlexCreateBox(mesh->comm, mesh->dim, cells, mesh->lower, mesh->upper, ends, dm));
  PetscCall(DMLocalizeCoordinates(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFile(TFPlexReader *reader, TFCellSize size, DM *dm)
{
  PetscInt start, end, cells;

  PetscFunctionBegin;
  PetscCall(TFPlexReadGmsh(reader, dm));
  PetscCall(TFPlexCheckCellTypes(*dm));
  PetscCall(DMGetDimension(*dm, &reader->mesh->dim));
  PetscCall(DMPlexGetHeightStratum(*dm, 0, &start, &end));
  cells = end - start;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPIU_INT, MPI_SUM, reader->mesh->comm));
  PetscCall(CheckRefinedSize(reader->mesh, reader->settings, (double)cells, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -dm_distribute would do at once what follows anyway, and lose the numbers of the cells. */
static PetscErrorCode SetFromOptionsInOnePiece(DM dm)
{
  const PetscObject object = (PetscObject)dm;
  PetscBool distribute = PETSC_FALSE;
  char option[256] = "";

  PetscFunctionBegin;
  TFAppend(sizeof option, option, "-%sdm_distribute", object->prefix ? object->prefix : "");
  PetscCall(PetscOptionsGetBool(object->options, NULL, option, &distribute, NULL));
  if (distribute) PetscCall(PetscOptionsSetValue(object->options, option, "false"));
  PetscCall(DMSetFromOptions(dm));
  if (distribute) PetscCall(PetscOptionsSetValue(object->options, option, "true"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Refines before it distributes, so that the cells have numbers that do not depend on the ranks. `migration` tells
   them; it is NULL if nothing has moved. */
static PetscErrorCode CreateOwnPlex(TFPlexReader *reader, TFCellSize size, PetscSF *migration)
{
  const TFMeshSettings *settings = reader->settings;
  TFMesh *mesh = reader->mesh;
  PetscPartitioner partitioner;
  DM spread = NULL;

  PetscFunctionBegin;
  PetscCall(settings->file ? ReadFile(reader, size, &mesh->dm) : CreateBox(mesh, settings, size, &mesh->dm));
  PetscCall(TFInheritPrefix(settings->owner, NULL, (PetscObject)mesh->dm));
  PetscCall(DMPlexDistributeSetDefault(mesh->dm, PETSC_FALSE));
  if (settings->fromOptions) PetscCall(SetFromOptionsInOnePiece(mesh->dm));
  PetscCall(DMPlexGetPartitioner(mesh->dm, &partitioner));
  PetscCall(TFInheritPrefix(settings->owner, NULL, (PetscObject)partitioner));
  if (settings->fromOptions) PetscCall(PetscPartitionerSetFromOptions(partitioner));
  PetscCall(DMPlexDistribute(mesh->dm, 0, migration, &spread));
  if (spread) {
    PetscCall(DMDestroy(&mesh->dm));
    mesh->dm = spread;
  }
  PetscCall(TFInheritPrefix(settings->owner, NULL, (PetscObject)mesh->dm));
  PetscCall(DMViewFromOptions(mesh->dm, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells of the mesh are those of the DM that this rank owns, in the DM's order. */
static PetscErrorCode ListOwnedCells(TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  const PetscInt *numbers;
  PetscInt start, end;
  IS numbering;

  PetscFunctionBegin;
  PetscCall(DMPlexGetHeightStratum(mesh->dm, 0, &start, &end));
  PetscCall(DMPlexGetCellNumbering(mesh->dm, &numbering));
  PetscCall(ISGetIndices(numbering, &numbers));
  PetscCall(PetscMalloc1(end - start, &reader->points));
  for (PetscInt point = start; point < end; point++)
    if (numbers[point - start] >= 0) reader->points[mesh->cells++] = point;
  PetscCall(TFMeshAllocate(mesh));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) mesh->natural[cell] = numbers[reader->points[cell] - start];
  PetscCall(ISRestoreIndices(numbering, &numbers));
  PetscCallMPI(MPI_Allreduce(&mesh->cells, &mesh->globalCells, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the migration the first rank had all points, the cells first. */
static PetscErrorCode NumberAsBeforeMigration(TFPlexReader *reader, PetscSF migration)
{
  const PetscSFNode *origins;

  PetscFunctionBegin;
  PetscCall(PetscSFGetGraph(migration, NULL, NULL, NULL, &origins));
  for (PetscInt cell = 0; cell < reader->mesh->cells; cell++)
    reader->mesh->natural[cell] = origins[reader->points[cell]].index;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetLayout(DM dm, PetscInt dof)
{
  PetscInt start, end;
  PetscSection section;

  PetscFunctionBegin;
  PetscCall(PetscSectionCreate(PetscObjectComm((PetscObject)dm), &section));
  PetscCall(DMPlexGetChart(dm, &start, &end));
  PetscCall(PetscSectionSetChart(section, start, end));
  PetscCall(DMPlexGetHeightStratum(dm, 0, &start, &end));
  for (PetscInt point = start; point < end; point++) PetscCall(PetscSectionSetDof(section, point, dof));
  PetscCall(PetscSectionSetUp(section));
  PetscCall(DMSetLocalSection(dm, section));
  PetscCall(PetscSectionDestroy(&section));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(TFPlexReader *reader, TFCellSize size)
{
  TFMesh *mesh = reader->mesh;
  PetscSF migration = NULL;
  PetscInt dof;

  PetscFunctionBegin;
  if (reader->settings->dm) PetscCall(DMClone(reader->settings->dm, &mesh->dm));
  else PetscCall(CreateOwnPlex(reader, size, &migration));
  PetscCall(TFPlexCheckCellTypes(mesh->dm));
  PetscCall(DMGetDimension(mesh->dm, &mesh->dim));
  PetscCall(ListOwnedCells(reader));
  if (migration) PetscCall(NumberAsBeforeMigration(reader, migration));
  PetscCall(PetscSFDestroy(&migration));
  PetscCall(TFMeshCheckSize(mesh, (double)mesh->globalCells, 0, size, &dof));
  PetscCall(TFPlexReadCells(reader));
  PetscCall(TFPlexConnect(reader));
  PetscCall(TFPlexSetConditions(reader));
  PetscCall(SetLayout(mesh->dm, dof));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshFillFromPlex(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size)
{
  TFPlexReader reader = {.mesh = mesh, .settings = settings};
  PetscErrorCode status;

  PetscFunctionBegin;
  status = Read(&reader, size);
  PetscCall(PetscFree(reader.points));
  PetscCall(PetscFree(reader.facePoints));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
