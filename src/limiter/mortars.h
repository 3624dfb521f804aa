/* Hanging faces, as their coarse side sees them. It sends each fine cell what a cell of that size would, so those see a
   plain cut. It then solves the same Riemann problems as they do, and gathers what they give. */
#pragma once

#include "basis/halves.h"
#include "limiter/hybrid.h"

typedef struct TFMortars {
  TFHalves halves;
  int kinds[TF_MAX_TRACE]; /* of the entries of a trace */
  PetscInt *cells;         /* a list for one pass */

  /* For one mortar of a batch. Each array has room for traces or layers on the subcells of a face. */
  TFLanes *whole, *inner, *outer, *fluctuations, *sums, *scratch;
  TFNormal *normals[2]; /* at the nodes, and on the subcells */
} TFMortars;

/* Gives NULL unless the mesh is adaptive. */
PetscErrorCode TFMortarsCreate(const TFSubgrid *subgrid, TFMortars **mortars);
PetscErrorCode TFMortarsDestroy(TFMortars **mortars);

/* All that follows is for one face of a batch, in the `lanes` where that is coarse. */

/* The entries of a halo that mortar k has. The other lanes borrow one. */
TFBatch TFMortarEntries(const TFMesh *mesh, const TFBatch *batch, PetscInt face, TFMask lanes, PetscInt k);
/* The lanes in which the fine cell is on subcells. */
TFMask TFMortarFacesSubcells(const TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFMask lanes, PetscInt k);
/* Sets the `normals` of mortar k, if the element has those of the selected batch. */
void TFMeasureMortar(TFHybrid *hybrid, PetscInt face, PetscInt k);

/* Both replace what the plain face has given those lanes: to DG cells, and to subcells in the hybrid's arrays. */
PetscErrorCode TFSolveMortarsOfNodes(TFHybrid *hybrid, const TFBatch *batch, PetscInt face, TFMask lanes,
                                     const TFNodalFace *whole, TFFaceEvidence *evidence);
PetscErrorCode TFSolveMortarsOfSubcells(TFHybrid *hybrid, const TFBatch *batch, PetscInt face);
