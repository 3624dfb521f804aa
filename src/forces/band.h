/* Surface tension. Each step finds the band of cells around the surface, and on its subcells the curvature, in passes
   that need only the neighbours across faces. The result is Laplace's jump on each face of a subcell. */
#pragma once

#include "subcell/limiter.h"
#include "subcell/subgrid.h"

/* The fields on the band's subcells. The last two have dim components, and the last lives on the cell's faces alone:
   the vector from the face to the centre of the subcell on it. */
typedef enum {
  TF_BAND_ALPHA,
  TF_BAND_DENSITY,
  TF_BAND_WEIGHT,
  TF_BAND_PING,
  TF_BAND_PONG = TF_BAND_PING + 2, /* each of these two may have a second component */
  TF_BAND_NORMAL = TF_BAND_PONG + 2,
  TF_BAND_INWARDS = TF_BAND_NORMAL + 3
} TFBandField;

/* The surface touches a cell if alpha varies by more than this, in the cell and the subcells against it. */
#define TF_BAND_TOUCHED (TF_FLOOR * TF_THIN)

/* A pass reads at most so many components of its neighbours. */
#define TF_BAND_READS 4

/* The factors of a subcell's differences to the neighbour across one face. Both sums are exact for linear fields. */
typedef struct {
  TFLanes gradient[3], smoothing;
} TFStencil;

typedef struct {
  TFSubgrid *subgrid;
  PetscReal (*range)[2]; /* of alpha1, on each side */
  PetscReal *nearness;   /* of each cell to the surface; zero outside the band */
  TFHalo rangeHalo, nearnessHalo;
  TFLayers layers; /* one for each component that a pass reads */
  TFPool cells;    /* the fields, and then the arrays that begin at these places */
  PetscBool open;  /* the mesh has a boundary that is neither a wall nor an inflow */
  PetscInt inwardsAt, stencilsAt, laplaceAt;

  /* For one batch. A field that is read has its subcells first, and then those beyond each face. */
  PetscInt *across; /* [subcell][face]: the neighbour's place in such a field */
  PetscInt *beyond; /* [component][point]: where the layers go, counted from those of face 0 */
  TFLanes *read[TF_BAND_READS], *written;
  TFStencil *stencils; /* [subcell][face] */
  TFMask lacking[6];   /* the lanes with no band beyond a face, where the fields repeat the last subcell */
} TFBand;

/* band.c. Without surface tension the band is NULL. */
PetscErrorCode TFBandCreate(TFSubgrid *subgrid, TFLimiter limiter, TFBand **band);
PetscErrorCode TFBandDestroy(TFBand **band);
PetscErrorCode TFBandWarnIfSoft(const TFSubgrid *subgrid);
/* Collective, before a step. Lists the band, and holds the cells that the surface touches to their subcells. */
PetscErrorCode TFBandFind(TFBand *band, const TFPool *troubled, const PetscReal solution[], PetscBool held[]);
/* laplace[face][i] for the listed subcells of a batch, as in a TFPatch. It is zero outside the band. */
void TFBandLoadLaplace(const TFBand *band, const TFBatch *batch, PetscInt count, const PetscInt subcells[],
                       TFLanes laplace[]);

static inline PetscReal TFBandNearnessAcross(const TFBand *band, PetscInt cell, PetscInt face)
{
  const TFAcross across = TFAcrossFace(band->layers.mesh, cell, face);

  if (across.kind == TF_ACROSS_BOUNDARY || across.hanging) return 0; /* the band lies on one level */
  return across.kind == TF_ACROSS_OWN ? band->nearness[across.cell] : *TFHaloAcross(&band->nearnessHalo, &across);
}

/* band_fields.c. A pass trades the components that it reads, and then loads them batch by batch. */
typedef struct {
  PetscInt count;
  TFBandField component[TF_BAND_READS];
} TFBandReads;

PetscErrorCode TFBandTrade(TFBand *band, const TFBandReads *reads);
void TFBandLoad(TFBand *band, const TFBatch *batch, const TFBandReads *reads);
/* Stores `count` components from `written`. */
void TFBandStore(TFBand *band, const TFBatch *batch, TFBandField first, PetscInt count);
/* The components of a vector. */
TFBandReads TFBandVector(const TFBand *band, TFBandField first);
/* The lanes in which the surface meets a face at a contact angle, and its cotangents. Those are walls and inflows. */
TFMask TFBandWalls(const TFBand *band, const TFBatch *batch, PetscInt face, TFLanes *slope);
/* The unit normal at a point of the faces of the selected batch. */
void TFBandFaceNormal(const TFBand *band, PetscInt point, TFLanes unit[3]);

/* band_stencils.c. Collective; after it, TFBandLoadStencils() sets the stencils of a batch. */
PetscErrorCode TFBandMeasure(TFBand *band);
void TFBandLoadStencils(TFBand *band, const TFBatch *batch);

/* curvature.c. The first takes the fields alpha and density from the subgrid's averages, for each batch of the band.
   The second is collective, and does the rest. */
void TFBandReadAverages(TFBand *band, const TFBatch *batch);
PetscErrorCode TFBandFindLaplace(TFBand *band);
