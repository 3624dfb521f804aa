/* Judges candidates, and notes of each accepted state what the next step needs: its bounds and its wave speed. */
#pragma once

#include "limiter/subgrid.h"

typedef struct {
  TFSubgrid *subgrid;
  PetscBool bounded; /* false where no maximum principle is checked */
  PetscInt width;    /* of a record of bounds: the minima, the negated maxima, and padding */
  MPI_Datatype record;
  PetscReal *cellBounds, *vertexBounds;
  PetscReal *speed; /* of each cell: the largest sum over the axes of wave speed over width */
  TFLanes *scratch;
} TFDetector;

PetscErrorCode TFDetectorCreate(TFSubgrid *subgrid, PetscBool bounded, TFDetector *detector);
PetscErrorCode TFDetectorDestroy(TFDetector *detector);

/* For the selected batch. The first gives the lanes that are not admissible. */
TFMask TFDetectorNotePolynomial(TFDetector *detector, const TFBatch *batch, const TFLanes nodal[], PetscReal slack);
void TFDetectorNoteAverages(TFDetector *detector, const TFBatch *batch);
/* Starts a step: spreads the noted bounds to the vertices, where they stay while new ones are noted. */
PetscErrorCode TFDetectorBeginStep(TFDetector *detector);
/* Notes a candidate, and gives the lanes in which it is not admissible or breaks the discrete maximum principle. */
TFMask TFDetectorJudge(TFDetector *detector, const TFBatch *batch, const TFLanes candidate[]);
/* The largest noted speed on this rank. */
PetscReal TFDetectorFastest(const TFDetector *detector);
