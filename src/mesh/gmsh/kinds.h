/* The kinds of element that a mesh file may hold, with their nodes in Gmsh's order. */
#pragma once

#include "sys/sys.h"
#include <petscdmplex.h>

#define TF_MAX_KIND_NODES 125

typedef struct {
  int gmshType;
  DMPolytopeType polytope;
  PetscInt order, nodes; /* the corners come first; an incomplete element has further nodes on its edges alone */
} TFKind;

/* These give NULL for a kind that is not supported. */
const TFKind *TFKindOfGmshType(long long type);
const TFKind *TFKindOfPolytope(DMPolytopeType polytope);

static inline PetscInt TFKindCorners(const TFKind *kind)
{
  return DMPolytopeTypeGetNumVertices(kind->polytope);
}
