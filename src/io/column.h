/* Columns: thin prisms along the last axis, and what each subcell has of them. */
#pragma once

#include "mesh/mesh.h"

typedef struct {
  PetscInt count;
  TFLocation *at;    /* the centres of this rank's subcells that a column meets */
  PetscInt *column;  /* which one that is */
  PetscReal *length; /* the volume that they share, over the column's cross-section */
} TFColumnPieces;

/* Collective. For n columns about the points x, [column][dim - 1], each as wide as the narrowest subcell on its axis.
   `missing` is the first column that lies outside the grid, or -1. */
PetscErrorCode TFColumnsCut(const TFMesh *mesh, PetscInt subcells, PetscInt n, const PetscReal x[],
                            TFColumnPieces *pieces, PetscInt *missing);
PetscErrorCode TFColumnPiecesDestroy(TFColumnPieces *pieces);
