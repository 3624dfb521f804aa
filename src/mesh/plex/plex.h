/* The stages in which a DMPlex becomes a mesh. A seam is a pair of periodic faces, and a part is something that a
   condition can name: a group of faces or, unless the mesh is from a file, a side of its bounds. */
#pragma once

#include "mesh/build.h"
#include "mesh/gmsh/draft.h"
#include <petscdmplextransform.h>

typedef struct {
  char name[TF_NAME_SIZE], number[24];
  PetscInt set, side; /* one of them is negative */
  PetscInt named;     /* the condition set for it, or -1 */
  PetscBool slit;     /* on this rank, some of its faces touch others */
} TFPart;

/* A cell as part of an element of the draft: where in that element its vertices lie. */
typedef struct {
  PetscInt element;
  PetscReal corners[8][3];
} TFPiece;

typedef struct {
  TFMesh *mesh;
  const TFMeshSettings *settings;
  TFOutline outline;
  TFDraft draft;
  PetscInt partCount;
  TFPart parts[TF_MAX_CONDITIONS + 6];
  TFDescription seams;              /* those that no axis describes, each after a comma */
  PetscInt *points;                 /* the DM's point for each cell of the mesh */
  PetscReal line[TF_MAX_ORDER + 1]; /* a cell's map is given by its values on the grid of these points */

  /* For each cell of a curved file, while all are on the first rank: */
  TFPiece *pieces;
  PetscInt curveCount;
  PetscReal *curves; /* those values */

  /* For each side: */
  PetscInt *facePoints;
  PetscSFNode *across; /* as for TFMeshConnect() */
  PetscBool *onSeam;
  PetscInt *part; /* or -1 */
} TFPlexReader;

/* plex.c: how often the options halve the cells, and whether so many cells are too many after that. */
PetscErrorCode TFPlexCountRefinements(const TFMeshSettings *settings, PetscInt *levels);
PetscErrorCode TFPlexCheckRefinedSize(const TFPlexReader *reader, double cells, TFCellSize size);
/* plex_file.c: makes the mesh's DM from the settings' file, split into boxes and all on the first rank. */
PetscErrorCode TFPlexReadFile(TFPlexReader *reader, TFCellSize size);
/* plex_curves.c: follows the cells through a transform of the mesh's DM into a finer one, then turns the pieces into
   curves and moves the vertices onto them, and after the distribution copies them to the mesh's `coefficients`. */
PetscErrorCode TFPlexBeginPieces(TFPlexReader *reader);
PetscErrorCode TFPlexCutPieces(TFPlexReader *reader, DMPlexTransform transform, DM fine);
PetscErrorCode TFPlexSampleCurves(TFPlexReader *reader);
PetscErrorCode TFPlexFetchCurves(TFPlexReader *reader);
/* plex_cells.c: the corners of the cells, their shapes, and the bounds of the mesh. */
PetscErrorCode TFPlexCheckCellTypes(DM dm);
PetscErrorCode TFPlexGetVertices(DM dm, PetscInt point, PetscInt *count, PetscInt vertices[8]);
PetscErrorCode TFPlexReadCells(TFPlexReader *reader);
PetscErrorCode TFPlexGrade(TFPlexReader *reader);
/* plex_faces.c: the sides that the DM joins. */
PetscErrorCode TFPlexFindSidesAcross(TFPlexReader *reader);
/* Given a value for each side in `least`, finds the least and the greatest among the sides of its face in the DM. */
PetscErrorCode TFPlexRangeOverFaces(const TFPlexReader *reader, PetscReal least[], PetscReal most[]);
/* pairs.c: on the first rank, adds the motions and seams of a file's groups that only their condition makes periodic.
 */
PetscErrorCode TFPlexPairGroups(TFPlexReader *reader);
/* plex_seams.c: joins the file's periodic faces, and refuses boundaries that touch without a name. */
PetscErrorCode TFPlexJoinSeams(TFPlexReader *reader);
PetscErrorCode TFPlexCheckContacts(TFPlexReader *reader);
/* plex_parts.c: lists the parts, as early as possible to check the names of conditions, and finds their sides. */
PetscErrorCode TFPlexListParts(TFPlexReader *reader);
PetscErrorCode TFPlexFindParts(TFPlexReader *reader);
/* plex_boundary.c: the conditions, which also part the cells at thin walls. */
PetscErrorCode TFPlexSetConditions(TFPlexReader *reader);
/* plex_links.c: completes the links. */
PetscErrorCode TFPlexConnect(TFPlexReader *reader);

static inline PetscBool TFPlexIsBoundary(const TFPlexReader *reader, PetscInt side)
{
  return (PetscBool)(reader->across[side].rank < 0);
}

/* The corner that is a cell's vertex i. DMPlex goes round a quadrilateral, and round a hexahedron's lower and upper
   face in opposite senses. */
static inline PetscInt TFCornerOfVertex(PetscInt dim, PetscInt i)
{
  static const PetscInt corners[3][8] = {{0, 1}, {0, 1, 3, 2}, {0, 2, 3, 1, 4, 5, 7, 6}};

  return corners[dim - 1][i];
}

/* The centre of one side, and the side of the mesh's bounds that it lies in, or -1. */
void TFSideCentre(const TFMesh *mesh, PetscInt side, PetscReal x[3]);
PetscInt TFSideOfBounds(const TFMesh *mesh, PetscInt side);
