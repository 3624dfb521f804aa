/* The reader of Fluent's files. PETSc has one too, but it keeps no names, and crashes on what it does not expect. */
#pragma once

#include "mesh/gmsh/draft.h"

/* The file lists no nodes for its cells. Instead each face names the cells on its two sides, or -1. */
typedef struct {
  PetscInt count, nodes[4], cells[2], zone;
} TFFluentFace;

/* fluent_cells.c: adds to the draft the faces, and the cells that they enclose. */
PetscErrorCode TFFluentAddElements(TFDraft *draft, PetscInt dim, size_t count, const TFFluentFace faces[]);

#define TF_POLYHEDRA_ADVICE \
  "it has polyhedra or hanging nodes. Only triangles, quadrilaterals, tetrahedra, prisms and hexahedra can be used"
