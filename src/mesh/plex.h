/* The stages in which a DMPlex becomes a mesh. */
#pragma once

#include "mesh/build.h"
#include <petscdmplex.h>

#define TF_NAME_SIZE 128

/* A numbered set of faces, with its physical name if it has one. */
typedef struct {
  PetscInt number;
  char name[TF_NAME_SIZE];
} TFFaceSet;

/* Faces whose label has this value belong to the set with this number. */
#define TF_FIRST_ALIAS 1000000000
#define TF_MAX_ALIASES 4096
typedef struct {
  PetscInt value, number, dim;
} TFAlias;

typedef struct {
  TFMesh *mesh;
  const TFMeshSettings *settings;
  PetscInt setCount;
  TFFaceSet sets[TF_MAX_CONDITIONS];
  PetscInt aliasCount;
  TFAlias aliases[TF_MAX_ALIASES];
  PetscBool declaredPeriodic; /* in the file */
  PetscInt *points;           /* the DM's point for each cell of the mesh */
  PetscInt *facePoints;       /* and for each side */
} TFPlexReader;

/* gmsh.c: reads the settings' file, and the names of its boundaries. */
PetscErrorCode TFPlexReadGmsh(TFPlexReader *reader, DM *dm);
/* plex_cells.c: the corners of the cells, their shapes, and the bounds of the mesh. */
PetscErrorCode TFPlexCheckCellTypes(DM dm);
PetscErrorCode TFPlexReadCells(TFPlexReader *reader);
/* plex_links.c: how the cells join. */
PetscErrorCode TFPlexConnect(TFPlexReader *reader);
/* plex_boundary.c: the conditions. Until then every side on the boundary is a wall. */
PetscErrorCode TFPlexSetConditions(TFPlexReader *reader);

/* Corner p of a face is this corner of its cell. */
static inline PetscInt TFFaceCorner(PetscInt face, PetscInt p)
{
  const PetscInt below = (1 << face / 2) - 1;

  return (p & below) | (face % 2) << face / 2 | (p & ~below) << 1;
}

/* The centre of one side. */
void TFSideCentre(const TFMesh *mesh, PetscInt side, PetscReal x[3]);
