/* The map of an element in a file, of any kind and order, from Gmsh's reference element. */
#pragma once

#include "mesh/gmsh/draft.h"

typedef struct {
  const TFKind *kind;
  PetscBool complete;
  PetscInt lattice[TF_MAX_KIND_NODES][3]; /* the nodes' reference coordinates, times the order */
  /* The corners' places; and for the other nodes, how far they lie from where straight edges would put them. */
  PetscReal x[TF_MAX_KIND_NODES][3];
} TFElementMap;

/* `map` must be zero before the first call. */
void TFElementMapSet(TFElementMap *map, const TFDraft *draft, const TFEntry *element);
void TFElementMapEvaluate(const TFElementMap *map, const PetscReal xi[3], PetscReal x[3]);
/* Whether it bends by more than the round-off that Gmsh leaves on straight lines. */
PetscBool TFElementMapIsCurved(const TFElementMap *map);
