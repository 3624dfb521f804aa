/* A level surface in a distorted subcell. Potentials are g . (x - centroid), so they grow downwards. */
#pragma once

#include "subcell/limiter.h"

typedef struct {
  TFLanes potential; /* of the surface */
  TFLanes depth;     /* the subcell's mean of the potential's excess over that */
  /* By face: the means of that excess and of half its square, and the share that the lesser layer covers. */
  TFLanes excess[6], square[6], covered[6];
} TFLevel;

/* The potentials at the corners. `weight` turns the mean of a function into its part of the subcell's mean of the
   function's derivative. */
typedef struct {
  TFLanes corner[3], weight;
  TFLanes bulge; /* the same for the volume between it and the face, in units of the twist */
} TFTriangle;

/* The potentials of a subcell. A box has only `face` and `square`. */
typedef struct {
  TFLanes face[6];   /* at the centres */
  TFLanes square[6]; /* half of their mean square on each face */
  TFLanes least, most;
  union {
    TFLanes corner[4];        /* of a quadrilateral */
    TFTriangle triangles[24]; /* four for each face of a hexahedron */
  };
} TFPotentials;

/* Each pair measures entry i of a patch, and finds the level below which the share `filled` of it lies. A curved
   subcell counts as the straight one with its corners. */
void TFMeasureQuadrilateral(const TFPatch *patch, PetscInt i, TFPotentials *potentials);
void TFCutQuadrilateral(const TFPotentials *potentials, TFLanes filled, TFLevel *level);
void TFMeasureHexahedron(const TFPatch *patch, PetscInt i, TFPotentials *potentials);
void TFCutHexahedron(const TFPotentials *potentials, TFMask lanes, TFLanes filled, TFLevel *level);
