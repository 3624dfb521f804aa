/* The cells that obstacles take out of a box. Those that remain keep the order of the DMDA's blocks, and are dealt
   evenly to the ranks. Every rank lists all solid cells, so it can tell where any other cell has gone. */
#pragma once

#include "mesh/build.h"

typedef struct {
  PetscInt *block;            /* the caller's: the number in the box of each cell of this rank's block */
  PetscInt count;             /* on all ranks; with none, the functions below change nothing */
  PetscInt *places, *numbers; /* ascending: in the order of the blocks, and in that of the box */
  PetscLayout before, after;  /* of all cells, and of those that remain */
  TFBoundaryType condition;
} TFSolidCells;

/* Collective. Finds them, and gives the mesh its new counts of cells and its new DM. */
PetscErrorCode TFSolidLeaveOut(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size, TFSolidCells *solid);
PetscErrorCode TFSolidDestroy(TFSolidCells *solid);
/* Where a cell of a block has gone, with a negative rank if it is solid; and where a cell has come from. */
PetscSFNode TFSolidAfter(const TFSolidCells *solid, PetscSFNode cell);
PetscSFNode TFSolidBefore(const TFSolidCells *solid, PetscSFNode cell);
/* From a cell's number in the box to that among the cells that remain. */
PetscInt TFSolidRenumber(const TFSolidCells *solid, PetscInt number);
