/* The finite-volume step of the troubled cells, and its coupling to the healthy ones. */
#pragma once

#include "forces/band.h"
#include "limiter/detector.h"
#include "subcell/radial.h"

typedef struct {
  TFScheme *scheme;
  TFSubgrid *subgrid;
  TFDetector *detector;
  TFLimiter limiter;
  TFBand *band; /* NULL without surface tension */

  /* By cell, for the step under way. */
  const TFPool *before; /* the subcell averages of the cells that were troubled at its start */
  TFPool projected;     /* those of the other cells that it needs */
  TFPool after;         /* the new ones; the cells of this pool are the troubled ones */
  TFPool partial;       /* the update without the jumps on the cell's faces, then the subcells' marks of first order */
  TFPool uncorrected;   /* the partial DG update of the healthy cells that are corrected again */
  TFPool traces;        /* of sides, not of cells: [subcell][trace] */
  TFPool changed;       /* cells that have to be predicted, in this round */
  TFPool spoilt;        /* and in the next */
  TFPool failing;       /* cells in which first order is not admissible, unless a neighbour's next round mends it */
  TFPool troubled, healthy, missing, beside[6]; /* lists for one round */
  TFPool *pools[17];                            /* all of the above that the repair owns */
  PetscInt poolCount;
  PetscInt *lag; /* how many changed cells must be predicted before each troubled one can be corrected */
  TFHalo statusHalo, layerHalo, traceHalo;
  char failure[TF_MESSAGE_SIZE];

  /* For one batch. */
  TFPatch patch;
  PetscInt faceSize, *everySubcell, *offsets;
  TFReadAhead ahead;
  const PetscReal *(*records)[TF_LANES]; /* of the layers beyond one face */
  TFNormal *normals;
  TFLanes *padded, *position, *perVolume, *firstOrder, *inner, *outer, *fluctuations, *opposite, *expansion,
      *stiffStart;
  TFMask *continued;
  TFLanes *areas;       /* [face][subcell], in a radial geometry; else NULL */
  TFLanes *laplace;     /* the patch's */
  TFDiffused *diffused; /* [subcell], for a model that diffuses; else NULL */
  TFGradient *stresses; /* likewise, of the listed ones */
  PetscReal *scratch;
} TFRepair;

PetscErrorCode TFRepairCreate(TFDetector *detector, TFLimiter limiter, TFRepair *repair);
PetscErrorCode TFRepairDestroy(TFRepair *repair);
void TFRepairBeginStep(TFRepair *repair, const TFPool *before);
/* Hands over the cells of a batch whose candidates failed. */
PetscErrorCode TFRepairReject(TFRepair *repair, const TFBatch *batch, TFMask failed);
/* Replaces them in the solution, and gives the fastest speed on all ranks. If even first order fails, `failed` is set
   on all ranks, and `failure` on those where it happened. */
PetscErrorCode TFRepairRun(TFRepair *repair, PetscReal solution[], PetscReal *fastest, PetscBool *failed);

/* The stages of a round, in patch.c, subcell_predictor.c and subcell_corrector.c. */
PetscErrorCode TFRepairEnsureAverages(TFRepair *repair);
const PetscReal *TFRepairOldAverages(const TFRepair *repair, PetscInt cell);
PetscErrorCode TFRepairTradeLayers(TFRepair *repair);
PetscErrorCode TFRepairFindLaplace(TFRepair *repair);
PetscErrorCode TFRepairLoadPatch(TFRepair *repair, const TFBatch *batch, PetscInt count, const PetscInt subcells[]);
PetscErrorCode TFRepairPredictCells(TFRepair *repair, const TFBatch *batch, const TFBatch *next);
PetscErrorCode TFRepairPredictFace(TFRepair *repair, const TFBatch *batch, PetscInt face);
PetscErrorCode TFRepairCorrectTroubled(TFRepair *repair, const TFBatch *batch, PetscReal solution[]);
PetscErrorCode TFRepairCorrectHealthy(TFRepair *repair, const TFBatch *batch, PetscReal solution[]);
/* subcell_diffusion.c: gives the traces of a predicted patch their diffusive parts. In a radial geometry the subcells'
   own fluxes do not cancel, and the second adds them to the prediction of a whole patch. */
void TFRepairSetDiffusiveTraces(TFRepair *repair);
void TFRepairDiffuseAroundAxis(TFRepair *repair);

typedef enum { TF_HEALTHY, TF_TROUBLED, TF_CHANGED } TFStatus;

static inline TFStatus TFRepairStatus(const TFRepair *repair, PetscInt cell)
{
  return TFPoolHas(&repair->changed, cell) ? TF_CHANGED : TFPoolHas(&repair->after, cell) ? TF_TROUBLED : TF_HEALTHY;
}

/* The status of the cell across a face, on whichever rank it is. The boundary counts as healthy. */
static inline TFStatus TFRepairStatusAcross(const TFRepair *repair, const TFLink *link)
{
  const TFMesh *mesh = repair->scheme->mesh;

  if (link->condition != TF_INTERIOR) return TF_HEALTHY;
  if (link->side < mesh->ownSides) return TFRepairStatus(repair, link->side / (2 * mesh->dim));
  return (TFStatus)*TFHaloReceived(&repair->statusHalo, link->side);
}
