/* A mesh from a DMPlex: creating the DM, distributing it, and giving it the layout of a solution. */
#include "mesh/plex/plex.h"

/* Roughly what DMPlex itself keeps for a cell, by dimension. */
static const double plexBytes[3] = {200, 600, 2000};

/* -dm_refine_hierarchy overrides -dm_refine, as in PETSc. */
PetscErrorCode TFPlexCountRefinements(const TFMeshSettings *settings, PetscInt *levels)
{
  const PetscObject owner = settings->owner;
  PetscInt early = 0, late = 0;

  PetscFunctionBegin;
  *levels = 0;
  if (!settings->fromOptions) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetInt(owner->options, owner->prefix, "-dm_refine_pre", &early, NULL));
  PetscCall(PetscOptionsGetInt(owner->options, owner->prefix, "-dm_refine", &late, NULL));
  PetscCall(PetscOptionsGetInt(owner->options, owner->prefix, "-dm_refine_hierarchy", &late, NULL));
  TFCheckOption(owner, early >= 0 && late >= 0, "-dm_refine", "the number of refinements cannot be negative");
  *levels = PetscMin(early, 64) + PetscMin(late, 64);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexCheckRefinedSize(const TFPlexReader *reader, double cells, TFCellSize size)
{
  const TFMeshSettings *settings = reader->settings;
  const PetscInt dim = reader->mesh->dim;
  PetscInt levels, layers = 0, dof;
  double bytes = plexBytes[dim - 1];

  PetscFunctionBegin;
  if (settings->fromOptions)
    PetscCall(PetscOptionsGetInt(settings->owner->options, settings->owner->prefix, "-dm_extrude", &layers, NULL));
  TFCheckOption(settings->owner, !layers, "-dm_extrude", "is not supported; extrude the mesh in Gmsh");
  PetscCall(TFPlexCountRefinements(settings, &levels));
  if (reader->mesh->order > 1) /* the map, twice, and the metric terms at the nodes */
    bytes += (double)sizeof(PetscReal) *
             (double)(2 * TFMeshShapeSize(reader->mesh) + (dim * dim + 1) * TFIntPower(settings->degree + 1, dim));
  PetscCall(TFMeshCheckSize(reader->mesh, ldexp(cells, (int)(dim * levels)), bytes, size, &dof));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateBox(TFPlexReader *reader, TFCellSize size)
{
  const TFMeshSettings *settings = reader->settings;
  TFMesh *mesh = reader->mesh;
  DMBoundaryType ends[3] = {DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE};
  TFBoundaryType sides[6];
  PetscInt cells[3] = {1, 1, 1};
  double total = 1;

  PetscFunctionBegin;
  TFCheckOption(settings->owner, settings->cells.count, "-tf_cells",
                "is required, or else a mesh file in -dm_plex_filename");
  PetscCall(TFMeshReadBox(mesh, settings, settings->cells.count, sides));
  for (PetscInt d = 0; d < mesh->dim; d++) total *= settings->cells.value[d];
  PetscCall(TFPlexCheckRefinedSize(reader, total, size));
  for (PetscInt d = 0; d < mesh->dim; d++) {
    cells[d] = (PetscInt)settings->cells.value[d];
    if (mesh->periodic[d]) ends[d] = DM_BOUNDARY_PERIODIC;
    TFCheckOption(settings->owner, !mesh->periodic[d] || cells[d] >= 3, "-tf_cells",
                  "a periodic DMPlex needs at least 3 cells along %c, not %d; a DMDA (-dm_type da) takes fewer",
                  (char)('x' + d), (int)cells[d]);
  }
  PetscCall(TFPlexCreateBox(mesh->comm, mesh->dim, cells, mesh->lower, mesh->upper, ends, &mesh->dm));
  PetscCall(DMLocalizeCoordinates(mesh->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -dm_distribute would do at once what follows anyway, and lose the numbers of the cells. */
static PetscErrorCode SetFromOptionsInOnePiece(const TFPlexReader *reader)
{
  DM dm = reader->mesh->dm;
  const PetscObject object = (PetscObject)dm;
  PetscBool distribute = PETSC_FALSE;
  char option[256] = "";

  PetscFunctionBegin;
  TFAppend(sizeof option, option, "-%sdm_distribute", object->prefix ? object->prefix : "");
  PetscCall(PetscOptionsGetBool(object->options, NULL, option, &distribute, NULL));
  if (reader->outline.order > 1) PetscFunctionReturn(PETSC_SUCCESS); /* it has been refined with its curves */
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
  PetscCall(settings->file ? TFPlexReadFile(reader, size) : CreateBox(reader, size));
  PetscCall(TFInheritPrefix(settings->owner, NULL, (PetscObject)mesh->dm));
  PetscCall(DMPlexDistributeSetDefault(mesh->dm, PETSC_FALSE));
  if (settings->fromOptions) PetscCall(SetFromOptionsInOnePiece(reader));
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
  PetscCall(TFPlexGrade(reader));
  PetscCall(PetscCalloc4(mesh->ownSides, &reader->facePoints, mesh->ownSides, &reader->across, mesh->ownSides,
                         &reader->onSeam, mesh->ownSides, &reader->part));
  PetscCall(TFPlexFindSidesAcross(reader));
  PetscCall(TFPlexJoinSeams(reader));
  if (!reader->settings->file) PetscCall(TFPlexListParts(reader));
  PetscCall(TFPlexFindParts(reader));
  PetscCall(TFPlexCheckContacts(reader));
  PetscCall(TFPlexSetConditions(reader));
  PetscCall(TFPlexConnect(reader));
  PetscCall(TFMeshJoinVertices(mesh));
  PetscCall(SetLayout(mesh->dm, dof));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshFillFromPlex(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size)
{
  TFPlexReader *reader;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(PetscNew(&reader));
  reader->mesh = mesh;
  reader->settings = settings;
  reader->line[1] = 1;
  reader->draft.outline = &reader->outline;
  status = Read(reader, size);
  PetscCall(TFDraftDestroy(&reader->draft));
  PetscCall(PetscFree(reader->points));
  PetscCall(PetscFree(reader->curves));
  PetscCall(PetscFree4(reader->facePoints, reader->across, reader->onSeam, reader->part));
  PetscCall(PetscFree(reader));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
