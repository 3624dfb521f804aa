/* Judges candidates, and notes the wave speed of each accepted state for the next step.

   Bounds on subcells are dear, so a cheap screening comes first. It clears the candidates that are nearly continuous
   with their neighbours. The others are suspects, and only around them are the old bounds ever computed. */
#pragma once

#include "dg/step_limits.h"
#include "subcell/limiter.h"
#include "subcell/subgrid.h"

#define TF_WAVE_BOUNDS 4

typedef struct {
  TFSubgrid *subgrid;
  TFLimiter limiter;
  PetscBool bounded;  /* false where no maximum principle is checked */
  PetscReal *speed;   /* of each cell: the largest sum over the axes of wave speed over width; see also TFLimitStep() */
  TFStepCause *cause; /* of each cell: the largest term in that */
  PetscBool *held;    /* of each cell: whether its next step is on subcells, with no candidate */
  TFLanes *scratch;

  /* For the step under way. */
  TFPool suspects;  /* their candidates' minima, maxima and largest jumps */
  TFPool around[2]; /* the cells that share a vertex with one, by whether they were troubled */
  PetscInt width;   /* of a record of bounds, with its padding */
  MPI_Datatype record;
  PetscReal *cleared, *vertexBounds; /* by vertex; the first is zero at those of suspects */
  PetscReal *ringing; /* of each DG cell: the strongest wave that enters it; NULL in plain form, or if not `bounded` */
  PetscReal waves[TF_WAVE_BOUNDS]; /* maxima that tell how strong the flow's waves are */
} TFDetector;

/* What a candidate shows on its faces, by variable. */
typedef struct {
  TFLanes jumps[TF_MAX_VARIABLES]; /* the largest */
  /* The range of the volume fractions and masses that it has offered to subcells, which take them unlimited. */
  TFLanes least[2 * TF_MAX_FLUIDS], most[2 * TF_MAX_FLUIDS];
  PetscInt offered; /* of those variables; 0 if no lane lies beside subcells */
} TFFaceEvidence;

PetscErrorCode TFDetectorCreate(TFSubgrid *subgrid, TFLimiter limiter, TFDetector *detector);
PetscErrorCode TFDetectorDestroy(TFDetector *detector);

/* For the selected batch. The first gives the lanes that are not admissible. */
TFMask TFDetectorNotePolynomial(TFDetector *detector, const TFBatch *batch, const TFLanes nodal[], PetscReal slack);
void TFDetectorNoteAverages(TFDetector *detector, const TFBatch *batch);
/* Notes a candidate, gives the lanes that fail whatever their neighbourhood, and adds to the suspects. The
   lanes of `held` have no candidate. */
PetscErrorCode TFDetectorScreen(TFDetector *detector, const TFBatch *batch, TFMask held, const TFLanes candidate[],
                                const TFFaceEvidence *faces, TFMask *troubled);
/* On all ranks, after the screening: adds the suspects that break the maximum principle to `troubled`. `before` holds
   the cells that were troubled at the start of the step. */
PetscErrorCode TFDetectorTrySuspects(TFDetector *detector, const TFPool *before, TFPool *troubled);
/* After that: notes a changed candidate, and gives the lanes that fail in either way. */
TFMask TFDetectorJudgeAgain(TFDetector *detector, const TFBatch *batch, const TFLanes candidate[],
                            const TFFaceEvidence *faces);
/* The largest noted speed on this rank. */
PetscReal TFDetectorFastest(const TFDetector *detector);

/* The discrete maximum principle, in principle.c. Evidence is the minima, the maxima and the largest jumps. */
#define TF_MAX_EVIDENCE (3 * TF_MAX_VARIABLES)
PetscInt TFBoundsWidth(TFModel model);
TFMask TFIsNearlyContinuous(TFModel model, const TFLanes evidence[]);
TFMask TFDetectorBreaksPrinciple(const TFDetector *detector, const TFBatch *batch, const TFLanes evidence[]);

/* ringing.c */
void TFDetectorForgetWaves(TFDetector *detector);
void TFDetectorNotePressures(TFDetector *detector, TFMask lanes, PetscInt count, const TFLanes traces[]);
/* For the selected batch, after its fluctuations. The lanes `near` a known front were troubled, or lie beside such. */
void TFDetectorNoteRinging(TFDetector *detector, const TFBatch *batch, TFMask held, TFMask near);
/* Given the waves of all ranks: the ringing beyond which a cell is rejected. */
PetscReal TFMostRinging(const PetscReal waves[TF_WAVE_BOUNDS]);
