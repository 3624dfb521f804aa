/* The hybrid scheme: each cell takes a step either as a DG polynomial or as finite volumes on its subcells.

   Both kinds first predict, which gives their traces, and then correct for the jumps on their faces. Between the two
   kinds the polynomial's trace is averaged over the faces of the subcells, and both take the flux that is found there.
   Cells that are held on subcells go through the same sweep as the DG cells. What fails in it is repaired in rounds.

   The paper's limiters hold no cells. With those, a DG cell beside a troubled one does not offer its polynomial's
   trace, but predicts the layer of its own subcells that lies against that cell. */
#pragma once

#include "forces/band.h"
#include "limiter/detector.h"
#include "mesh/across.h"
#include "subcell/radial.h"

/* Of a cell, in the sweep or in a round. From TF_MARKED on it has changed since the last, and so have its traces. */
typedef enum {
  TF_ON_NODES,
  TF_ON_SUBCELLS,
  TF_FAILING, /* even at first order */
  TF_MARKED,  /* more of its subcells have dropped to first order */
  TF_REJECTED /* its DG candidate has failed */
} TFStatus;

/* The marks of a subcell. HLLC may take more energy than a fast, cold fluid has, so a caloric model has a second. */
enum { TF_FIRST_ORDER = 1, TF_DAMPED };

/* Questions that ride on the step's reduction. The first two are the caller's; see TFFlowPoll(). */
enum { TF_POLL_PROGRESS = 2, TF_POLL_STALE, TF_POLLS };

#define TF_HYBRID_POOLS 18

typedef struct {
  TFScheme *scheme;
  TFSubgrid *subgrid;
  TFDetector *detector;
  TFLimiter limiter;
  TFBand *band;              /* NULL without surface tension */
  struct TFMortars *mortars; /* NULL unless the mesh is adaptive */
  PetscBool byLayers;        /* as in the paper */
  PetscReal perWidth;        /* of the thinnest subcell on any rank */

  /* By cell, for the step under way. */
  const PetscReal *old;   /* the solution at its start */
  const TFPool *before;   /* the subcell averages of the cells that were troubled then */
  TFPool projected;       /* those of the other cells that it needs whole */
  TFPool rims;            /* of sides: the layers of the cells that are only neighbours */
  TFPool after;           /* the cells on subcells: their update without the jumps on their faces, and then with them */
  TFPool unrelaxed;       /* with stiff sources: the update without any jumps */
  TFPool unfitted;        /* for a model that refits: their parcels, without the flux through their faces */
  TFPool marks;           /* of first order, by subcell, for the few cells that have any */
  TFPool traces;          /* of sides, not of cells: [subcell][trace] */
  TFPool spoilt, failing; /* what the next round has to mend */
  TFPool onSubcells, onNodes, missing; /* lists for one round */
  TFPool lenders[6];                   /* by face: the DG cells that have yet to predict a layer there */
  TFPool *pools[TF_HYBRID_POOLS];      /* all of the above that it owns */
  PetscInt poolCount;
  uint8_t *status, *beside; /* a TFStatus; and bit f tells whether the cell across face f is on subcells */
  PetscBool *traded;        /* of each cut: whether either side is on subcells */
  TFHalo statuses;
  TFLayers layers, faces; /* of old averages, and of the subcells' traces */
  PetscInt predicted;     /* in the sweep: of the cells of `after` */
  TFBatch ready;          /* those that wait for a batch to fill, to be corrected */
  PetscBool unsettled;    /* a failing cell has a DG neighbour, whose trace may be to blame */
  PetscBool suspicious;   /* some step has had suspects; the same on all ranks */
  PetscBool votes[TF_POLLS], carried[TF_POLLS];
  char failure[TF_MESSAGE_SIZE];

  /* For one batch. */
  TFPatch patch;
  PetscInt faceSize, *everySubcell, *offsets, *layerPlaces;
  TFReadAhead ahead;
  TFNormal *normals;
  TFLanes *padded, *position, *perVolume, *firstOrder, *inner, *outer, *fluctuations, *opposite, *expansion,
      *stiffStart;
  PetscReal *records; /* of a batch's projections */
  TFMask *continued;
  TFLanes *areas;       /* [face][subcell], in a radial geometry; else NULL */
  TFLanes *laplace;     /* the patch's */
  TFParcel *parcels;    /* [subcell][fluid], for a model that refits; else NULL */
  TFDiffused *diffused; /* [subcell], for a model that diffuses; else NULL */
  TFGradient *stresses; /* likewise */
} TFHybrid;

/* hybrid.c */
PetscErrorCode TFHybridCreate(TFDetector *detector, TFLimiter limiter, TFHybrid *hybrid);
PetscErrorCode TFHybridDestroy(TFHybrid *hybrid);

/* sweep.c: one pass over all cells. It leaves in `result`, which may be the solution, the step or its rate. */
PetscErrorCode TFHybridSweep(TFHybrid *hybrid, const TFPool *before, const PetscReal solution[], PetscReal result[]);

/* repair.c */
typedef struct {
  PetscReal fastest;      /* the speed that limits the next step */
  PetscBool failed;       /* even at first order; `failure` says why, on the ranks where it happened */
  PetscBool badGravity;   /* on some rank */
  PetscReal work[2];      /* the greatest of any rank, and the negated least */
  PetscReal pressures[2]; /* the greatest on any face of a cell, and the negated least; only in contact form */
} TFOutcome;

/* The work of a step on a cell. One on subcells counts with what it adds to its neighbours'. */
static inline int TFWorkOfCell(PetscInt dim, PetscBool onSubcells)
{
  return !onSubcells ? 1 : dim == 3 ? 12 : 8;
}

static inline PetscReal TFWorkOfRank(const TFMesh *mesh, PetscInt onSubcells)
{
  return (PetscReal)(mesh->cells - onSubcells) + (PetscReal)onSubcells * TFWorkOfCell(mesh->dim, PETSC_TRUE);
}

/* After the sweep of a step: mends what has failed, on all ranks. If TF_POLL_STALE is carried, it gives up instead. */
PetscErrorCode TFHybridRepair(TFHybrid *hybrid, PetscReal solution[], TFOutcome *outcome);
/* Hands over the cells of a batch whose candidates failed. */
PetscErrorCode TFHybridReject(TFHybrid *hybrid, const TFBatch *batch, TFMask failed);
/* Tells the neighbours of the cells in `onSubcells` their statuses, and gets what their prediction needs. */
PetscErrorCode TFHybridAnnounce(TFHybrid *hybrid);

/* patch.c */
const PetscReal *TFHybridOldAverages(const TFHybrid *hybrid, PetscInt cell);
PetscErrorCode TFHybridFetchAverages(TFHybrid *hybrid);
PetscErrorCode TFHybridFindLaplace(TFHybrid *hybrid);
/* Selects a batch, and gives the patch the shapes of all its subcells, but no averages. */
void TFHybridMeasurePatch(TFHybrid *hybrid, const TFBatch *batch);
/* For the prediction of the subcells on the face `layer`, or of all if that is negative. */
PetscErrorCode TFHybridLoadPatch(TFHybrid *hybrid, const TFBatch *batch, PetscInt layer);

/* subcell_predictor.c and subcell_corrector.c */
PetscErrorCode TFHybridPredictSubcells(TFHybrid *hybrid, const TFBatch *batch, const TFBatch *next);
PetscErrorCode TFHybridPredictLayer(TFHybrid *hybrid, const TFBatch *batch, PetscInt face);
PetscErrorCode TFHybridCorrectSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscReal solution[]);
/* Between `marks` and `firstOrder`. The first tells whether there are any. */
PetscBool TFHybridLoadMarks(TFHybrid *hybrid, const TFBatch *batch);
PetscErrorCode TFHybridStoreMarks(TFHybrid *hybrid, const TFBatch *batch);

/* coupling.c, for the selected batch. */
/* The fluctuations of DG cells on all faces, and what the detector needs to know of those. */
PetscErrorCode TFHybridFluctuationsOfNodes(TFHybrid *hybrid, const TFBatch *batch, TFFaceEvidence *evidence);
/* After that, and with the partial update in the element: leaves the candidate there, and in `result`. */
void TFHybridCorrectNodes(TFHybrid *hybrid, const TFBatch *batch, const TFFaceEvidence *evidence, PetscReal result[]);
/* The Riemann problems on one face of cells that are on subcells. The traces across it are not turned. */
PetscErrorCode TFHybridFaceOfSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFFaces *faces);

/* One face of DG cells, or one mortar of it: their traces, and what they get there. */
typedef struct {
  const TFLanes *traces;
  TFLanes *fluctuations, *expansions, *shifts;
} TFNodalFace;

/* For so many subcells on a face, between the hybrid's `inner` and `outer`. */
TFFaces TFHybridFaces(const TFHybrid *hybrid, const TFNormal normals[]);
/* The means of a polynomial's traces over the faces of the subcells. */
PetscErrorCode TFHybridAverageTraces(const TFHybrid *hybrid, PetscInt face, const TFLanes onNodes[], TFLanes means[]);
/* In some lanes, replaces what a DG face gets by the fit to its Riemann problems against the subcells in `outer`. */
PetscErrorCode TFHybridTakeSubcellFlux(TFHybrid *hybrid, PetscInt face, TFMask lanes, const TFNormal normals[],
                                       const TFNodalFace *nodal, TFFaceEvidence *evidence);
/* Copies `count` values, in some lanes only. */
static inline void TFCopyLanes(TFMask lanes, PetscInt count, const TFLanes from[], TFLanes to[])
{
  for (PetscInt i = 0; i < count; i++) to[i] = TFSelect(lanes, from[i], to[i]);
}

/* A side's own flux of the variable v, or of the volume if v is negative. */
static inline TFLanes TFOwnFlux(TFModel model, const TFLanes trace[], PetscInt v)
{
  return v < 0 ? TFTraceBulk(model->vars, trace)->volumeFlux : TFWholeFlux(model, trace, v);
}

/* trade.c: what goes over the cuts. The first two are collective, and the faces need TFHaloEndSome() after them. */
PetscErrorCode TFHybridSendNodes(TFHybrid *hybrid);
PetscErrorCode TFHybridSendFaces(TFHybrid *hybrid);
/* At the `chosen` cuts, or at all if that is NULL. */
PetscErrorCode TFHybridTradeLayers(TFHybrid *hybrid, const PetscBool chosen[]);

/* parcels.c. The first two are for a whole patch, whose faces along an axis begin at the subcell `first`. The last
   takes from one subcell `scale` times what point i of its cell's face lets out. */
void TFHybridBeginParcels(TFHybrid *hybrid);
void TFHybridPassParcelsWithin(TFHybrid *hybrid, const TFFaces *faces, PetscInt axis, PetscInt first, PetscInt stride);
void TFHybridPassParcels(TFHybrid *hybrid, const TFFaces *faces, PetscInt i, PetscInt subcell, TFLanes scale);

/* subcell_diffusion.c: completes the traces of a predicted patch. In a radial geometry the subcells' own fluxes do not
   cancel, and the second adds them to the prediction. */
void TFHybridSetDiffusiveTraces(TFHybrid *hybrid);
void TFHybridDiffuseAroundAxis(TFHybrid *hybrid);

/* The entries of hybrid->status or hybrid->beside for the cells of a batch. */
static inline TFMask TFHybridGather(const uint8_t ofCells[], const TFBatch *batch)
{
  TFMask lanes = {0};

  for (int l = 0; l < TF_LANES; l++) lanes[l] = ofCells[batch->cell[l]];
  return lanes;
}

static inline TFMask TFHybridOnNodes(const TFHybrid *hybrid, const TFBatch *batch)
{
  return TFHybridGather(hybrid->status, batch) == TF_ON_NODES;
}

/* The lanes in which the cell across a face is on subcells; across a coarse side, any of the cells. */
static inline TFMask TFHybridBeside(const TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  return (TFHybridGather(hybrid->beside, batch) & (1 << face)) != 0;
}
