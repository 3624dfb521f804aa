/* From a mesh file to a DMPlex of segments, quadrilaterals or hexahedra. */
#include "mesh/plex/plex.h"

/* Tells all ranks what the first has found so far. */
static PetscErrorCode ShareOutline(TFPlexReader *reader)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&reader->outline, sizeof reader->outline, MPI_BYTE, 0, reader->mesh->comm));
  TFCheckOption(reader->settings->owner, TFDraftIsSound(&reader->draft), "-dm_plex_filename", "cannot read '%s': %s",
                reader->settings->file, reader->outline.complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NeedsSplitting(const TFOutline *outline)
{
  const PetscInt *cells = outline->cells;

  return (PetscBool)(cells[DM_POLYTOPE_TRIANGLE] || cells[DM_POLYTOPE_TETRAHEDRON] || cells[DM_POLYTOPE_TRI_PRISM]);
}

/* Splitting gives a cell for each corner. The boxes of a mixed mesh are split too, so that the faces still match. */
static double CountBoxes(const TFOutline *outline)
{
  double boxes = 0;

  for (int type = 0; type < DM_NUM_POLYTOPES; type++)
    if (outline->cells[type])
      boxes += (double)outline->cells[type] *
               (double)(NeedsSplitting(outline) ? DMPolytopeTypeGetNumVertices((DMPolytopeType)type) : 1);
  return boxes;
}

static void DescribeSplitting(const TFOutline *outline, TFDescription *origin)
{
  static const char *const plural[DM_NUM_POLYTOPES] = {[DM_POLYTOPE_TRIANGLE] = "triangles",
                                                       [DM_POLYTOPE_QUADRILATERAL] = "quadrilaterals",
                                                       [DM_POLYTOPE_TETRAHEDRON] = "tetrahedra",
                                                       [DM_POLYTOPE_HEXAHEDRON] = "hexahedra",
                                                       [DM_POLYTOPE_TRI_PRISM] = "prisms"};

  for (int type = 0; type < DM_NUM_POLYTOPES; type++)
    if (outline->cells[type])
      TFDescribe(origin, "%s%" PetscInt_FMT " %s", origin->text[0] ? " and " : "", outline->cells[type], plural[type]);
  TFDescribe(origin, " split into %.0f %s", CountBoxes(outline),
             plural[outline->dim == 2 ? DM_POLYTOPE_QUADRILATERAL : DM_POLYTOPE_HEXAHEDRON]);
}

static PetscErrorCode Divide(TFPlexReader *reader, DMPlexTransformType type)
{
  TFMesh *mesh = reader->mesh;
  DMPlexTransform transform;
  DM fine;

  PetscFunctionBegin;
  PetscCall(DMPlexTransformCreate(mesh->comm, &transform));
  PetscCall(DMPlexTransformSetDM(transform, mesh->dm));
  PetscCall(DMPlexTransformSetType(transform, type));
  PetscCall(DMPlexTransformSetUp(transform));
  PetscCall(DMPlexTransformApply(transform, mesh->dm, &fine));
  if (reader->outline.order > 1) PetscCall(TFPlexCutPieces(reader, transform, fine));
  PetscCall(DMPlexTransformDestroy(&transform));
  PetscCall(DMDestroy(&mesh->dm));
  mesh->dm = fine;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* DMSetFromOptions() would lose track of the pieces, so a curved mesh is refined here. */
static PetscErrorCode FinishCurves(TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  PetscInt levels;

  PetscFunctionBegin;
  PetscCall(TFPlexCountRefinements(reader->settings, &levels));
  while (levels--) PetscCall(Divide(reader, DMPLEXREFINEREGULAR));
  PetscCall(TFLobattoPoints(mesh->order + 1, reader->line));
  PetscCall(TFPlexSampleCurves(reader));
  TFDescribe(&mesh->origin, "%scurved to order %d", mesh->origin.text[0] ? ", " : "", (int)mesh->order);
  if (mesh->order < reader->outline.order)
    TFDescribe(&mesh->origin, " (the file's %d exceeds the degree)", (int)reader->outline.order);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexReadFile(TFPlexReader *reader, TFCellSize size)
{
  TFMesh *mesh = reader->mesh;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  if (rank == 0) PetscCall(TFDraftRead(&reader->draft, reader->settings->file));
  PetscCall(ShareOutline(reader));
  mesh->dim = reader->outline.dim;
  mesh->order = PetscMin(reader->outline.order, reader->settings->degree);
  PetscCall(TFPlexListParts(reader));
  PetscCall(TFPlexCheckRefinedSize(reader, CountBoxes(&reader->outline), size));
  PetscCall(TFDraftCreatePlex(mesh->comm, &reader->draft, &mesh->dm));
  if (rank == 0 && TFDraftIsSound(&reader->draft)) PetscCall(TFPlexPairGroups(reader));
  PetscCall(ShareOutline(reader));
  if (reader->outline.order > 1) PetscCall(TFPlexBeginPieces(reader));
  if (NeedsSplitting(&reader->outline)) {
    PetscCall(Divide(reader, DMPLEXREFINETOBOX));
    DescribeSplitting(&reader->outline, &mesh->origin);
  }
  if (reader->outline.order > 1) PetscCall(FinishCurves(reader));
  PetscCall(TFDraftDestroy(&reader->draft));
  PetscFunctionReturn(PETSC_SUCCESS);
}
