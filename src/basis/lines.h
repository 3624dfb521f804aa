/* Derivatives, traces and surface integrals, each a small matrix applied to lines of nodes along one axis. */
#pragma once

#include "basis/tensor.h"
#include "sys/ahead.h"

/* Where a line begins in an array over a cell, and where it meets the lower face in one over the faces, in bytes. */
typedef struct {
  uint32_t cell, face;
} TFLine;

/* On a graded box the matrices cannot hold the widths, which differ from lane to lane. Values on the faces are then
   for the face's area, as on any mapped cell, and not divided by the cell's volume. */
typedef struct {
  TFLanes perWidth, volume, perVolume;
} TFLineScales;

/* The lines of some variables along one axis. Listing them leaves each kernel a single loop. */
typedef struct {
  PetscInt n, count;
  size_t stride, toUpperFace; /* in TFLanes */
  TFLine *line;
  const TFLineScales *scales; /* NULL except on a graded box */
} TFLines;

PetscErrorCode TFLinesCreate(TFGrid grid, TFLines *lines);
PetscErrorCode TFLinesDestroy(TFLines *lines);
/* Arrays over the two faces of the axis are [side][point][record], with `record` entries at a point. */
void TFLinesList(TFGrid grid, PetscInt axis, const TFVariableList *variables, PetscInt record, TFLines *lines);

/* The outward values of a flux at both ends of each line, as their sum and difference, gathered over a step's stages.
   The fluxes on the faces differ a little from those ends, by the defects. */
typedef struct {
  const TFBasis *basis;
  PetscReal outwards; /* turns a value at the upper end into an outward flux */
  TFLanes (*sums)[2], (*defects)[2];
} TFLineEnds;

/* What one stage adds to them. */
typedef struct {
  TFLineEnds ends;
  PetscReal ofEnds, ofDefects; /* the weights */
  const TFLanes *faces;        /* the fluxes there; not read if the defects have no weight */
} TFEndsOfStage;

/* out = the derivative of `in`, and out += it. */
void TFDifferentiate(const TFLines *lines, const TFDerivative *matrix, const TFLanes in[], TFLanes out[],
                     TFReadAhead *ahead);
void TFAddDerivative(const TFLines *lines, const TFDerivative *matrix, const TFLanes in[], TFLanes out[],
                     TFReadAhead *ahead);
/* Also gathers the ends. */
void TFAddDerivativeAndEnds(const TFLines *lines, const TFDerivative *matrix, const TFEndsOfStage *stage,
                            const TFLanes in[], TFLanes out[], TFReadAhead *ahead);
/* faces = sums + defects, and out += scale times the surface integral of the defects. */
void TFCloseEnds(const TFLines *lines, const TFLineEnds *ends, PetscReal scale, TFLanes faces[], TFLanes out[]);

/* faces = weights . q, and the transpose, q += scale weights faces. The upper face takes the weights in reverse. */
void TFExtrapolate(const TFLines *lines, const PetscReal weights[], const TFLanes q[], TFLanes faces[]);
void TFLift(const TFLines *lines, PetscReal scale, const TFLanes weights[], const TFLanes faces[], TFLanes q[]);
