/* The curves of a file's cells, through splitting and refinement. The DM knows only straight cells, so each is followed
   as a piece of its element. On such a piece, the element's map of order p is a polynomial of order p along each axis,
   and nothing is lost. */
#include "mesh/gmsh/element_map.h"
#include "mesh/plex/plex.h"

static const TFEntry *CellsOf(const TFDraft *draft, PetscInt *count)
{
  *count = (PetscInt)draft->elements[draft->outline->dim].count;
  return draft->elements[draft->outline->dim].at;
}

PetscErrorCode TFPlexBeginPieces(TFPlexReader *reader)
{
  PetscInt count;
  const TFEntry *cells = CellsOf(&reader->draft, &count);
  TFElementMap map = {0};

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(count, &reader->pieces));
  for (PetscInt c = 0; c < count; c++) {
    PetscInt corners[8] = {0, 1, 2, 3, 4, 5, 6, 7};

    if (c == 0 || cells[c].kind != cells[c - 1].kind) TFElementMapSet(&map, &reader->draft, &cells[c]);
    PetscCall(DMPlexInvertCell(map.kind->polytope, corners));
    reader->pieces[c].element = c;
    for (PetscInt i = 0; i < 3 * TFKindCorners(map.kind); i++)
      reader->pieces[c].corners[i / 3][i % 3] = map.lattice[corners[i / 3]][i % 3] > 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each new vertex is the centre of a point of the old cell. */
static PetscErrorCode CutPiece(const TFPlexReader *reader, DMPlexTransform transform, DM fine, PetscInt cell,
                               TFPiece *piece)
{
  PetscInt parent, source, count, oldCount, around, vertices[8], oldVertices[8], ofSource[8];

  PetscFunctionBeginHot;
  PetscCall(DMPlexTransformGetSourcePoint(transform, cell, NULL, NULL, &parent, NULL));
  PetscCall(TFPlexGetVertices(reader->mesh->dm, parent, &oldCount, oldVertices));
  PetscCall(TFPlexGetVertices(fine, cell, &count, vertices));
  piece->element = reader->pieces[parent].element;
  for (PetscInt m = 0; m < count; m++) {
    PetscCall(DMPlexTransformGetSourcePoint(transform, vertices[m], NULL, NULL, &source, NULL));
    PetscCall(TFPlexGetVertices(reader->mesh->dm, source, &around, ofSource));
    for (PetscInt old = 0; old < oldCount; old++)
      for (PetscInt i = 0; i < around; i++)
        for (int d = 0; ofSource[i] == oldVertices[old] && d < 3; d++)
          piece->corners[m][d] += reader->pieces[parent].corners[old][d] / (PetscReal)around;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexCutPieces(TFPlexReader *reader, DMPlexTransform transform, DM fine)
{
  TFPiece *pieces;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(DMPlexGetHeightStratum(fine, 0, NULL, &count));
  PetscCall(PetscCalloc1(count, &pieces));
  for (PetscInt cell = 0; cell < count; cell++) PetscCall(CutPiece(reader, transform, fine, cell, &pieces[cell]));
  PetscCall(PetscFree(reader->pieces));
  reader->pieces = pieces;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the reference coordinates of a cell to those of its element. */
static void IntoElement(PetscInt dim, const TFPiece *piece, const PetscReal xi[3], PetscReal inElement[3])
{
  inElement[0] = inElement[1] = inElement[2] = 0;
  for (PetscInt m = 0; m < 1 << dim; m++) {
    PetscReal weight = 1;

    for (PetscInt d = 0; d < dim; d++) weight *= TFCornerOfVertex(dim, m) >> d & 1 ? xi[d] : 1 - xi[d];
    for (int d = 0; d < 3; d++) inElement[d] += weight * piece->corners[m][d];
  }
}

PetscErrorCode TFPlexSampleCurves(TFPlexReader *reader)
{
  const TFMesh *mesh = reader->mesh;
  const PetscInt dim = mesh->dim, size = TFMeshShapeSize(mesh);
  PetscInt count, firstVertex, vertices[8];
  const TFEntry *elements = CellsOf(&reader->draft, &count);
  TFElementMap map = {0};
  PetscScalar *places;
  Vec coordinates;

  PetscFunctionBegin;
  PetscCall(DMPlexGetHeightStratum(mesh->dm, 0, NULL, &reader->curveCount));
  PetscCall(DMPlexGetDepthStratum(mesh->dm, 0, &firstVertex, NULL));
  PetscCall(PetscMalloc1((size_t)reader->curveCount * size, &reader->curves));
  PetscCall(DMGetCoordinatesLocal(mesh->dm, &coordinates));
  PetscCall(VecGetArray(coordinates, &places));
  for (PetscInt cell = 0; cell < reader->curveCount; cell++) {
    const TFPiece *piece = &reader->pieces[cell];
    PetscReal xi[3], inElement[3], x[3];

    if (cell == 0 || piece->element != piece[-1].element)
      TFElementMapSet(&map, &reader->draft, &elements[piece->element]);
    for (PetscInt p = 0; p < size / dim; p++) {
      TFGridPoint(dim, mesh->order + 1, reader->line, p, xi);
      IntoElement(dim, piece, xi, inElement);
      TFElementMapEvaluate(&map, inElement, x);
      memcpy(reader->curves + (size_t)cell * size + p * dim, x, sizeof *x * dim);
    }
    PetscCall(TFPlexGetVertices(mesh->dm, cell, &count, vertices));
    for (PetscInt m = 0; m < count; m++) {
      TFElementMapEvaluate(&map, piece->corners[m], x);
      memcpy(places + (size_t)(vertices[m] - firstVertex) * dim, x, sizeof *x * dim);
    }
  }
  PetscCall(VecRestoreArray(coordinates, &places));
  PetscCall(PetscFree(reader->pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexFetchCurves(TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  PetscSFNode *origins;
  MPI_Datatype record;
  PetscSF sf;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cells, &origins));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) origins[cell] = (PetscSFNode){0, mesh->natural[cell]};
  PetscCall(PetscSFCreate(mesh->comm, &sf));
  PetscCall(PetscSFSetGraph(sf, reader->curveCount, mesh->cells, NULL, PETSC_OWN_POINTER, origins, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous((int)TFMeshShapeSize(mesh), MPIU_REAL, &record));
  PetscCallMPI(MPI_Type_commit(&record));
  PetscCall(PetscSFBcastBegin(sf, record, reader->curves, mesh->coefficients, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, record, reader->curves, mesh->coefficients, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCallMPI(MPI_Type_free(&record));
  PetscCall(PetscFree(reader->curves));
  PetscFunctionReturn(PETSC_SUCCESS);
}
