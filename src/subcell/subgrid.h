/* The (2 N + 1)^d subcells of a batch of cells, and the maps between their averages and the cells' polynomials. */
#pragma once

#include "dg/scheme.h"
#include "mesh/pool.h"

typedef struct {
  TFScheme *scheme;
  TFGrid grid;
  PetscInt subcells, size, faceSubcells;
  PetscReal norm;                  /* of the projection on a Cartesian cell, for the largest value */
  PetscInt *onFace;                /* [face][point]: the subcell there */
  TFMetrics metrics;               /* at the centres; whoever needs them updates them */
  TFLanes *jacobian, *perJacobian; /* the mean over each subcell, for the selected batch */
  TFLanes *ring;                   /* the mean of the radius to the geometry's power over each subcell */
  TFLanes *share, *nodeShare;      /* of the cell's volume, in a radial geometry */
  TFLanes *averages;
  TFLanes *weighted, *scratch;
} TFSubgrid;

PetscErrorCode TFSubgridCreate(TFScheme *scheme, TFSubgrid *subgrid);
PetscErrorCode TFSubgridDestroy(TFSubgrid *subgrid);
/* The subcells' volumes in the selected batch; and TFSchemeSelect() followed by that. */
void TFSubgridMeasure(TFSubgrid *subgrid);
void TFSubgridSelect(TFSubgrid *subgrid, const TFBatch *batch, int metricTerms);
/* For the faces of the subcells of the selected batch, in the step under way. */
TFFaceContext TFSubgridFaceContext(const TFSubgrid *subgrid, const TFBatch *batch);
/* From the nodes to `averages` and back. Both keep a cell's integrals, and the second undoes the first. */
void TFSubgridProject(TFSubgrid *subgrid, const TFLanes nodal[]);
void TFSubgridReconstruct(TFSubgrid *subgrid, TFLanes nodal[]);
/* The least and the largest of the averages that TFSubgridProject() would give, at a fraction of its cost. */
void TFSubgridRange(TFSubgrid *subgrid, const TFLanes nodal[], TFLanes least[], TFLanes most[]);
/* Widens the range of the nodes until it holds those averages too, and then by a factor more. */
void TFSubgridWidenRange(const TFSubgrid *subgrid, PetscReal factor, TFLanes least[], TFLanes most[]);
void TFRangeOfPoints(PetscInt n, PetscInt vars, const TFLanes q[], TFLanes least[], TFLanes most[]);
/* Selects a batch and loads its averages: from the pool for the cells in it, and else from the solution. */
void TFSubgridLoad(TFSubgrid *subgrid, const TFBatch *batch, const TFPool *troubled, const PetscReal solution[]);
/* Appends to `message` where and why one lane fails the model's check, among the points of `metrics`. */
void TFExplainLane(const TFScheme *scheme, const TFMetrics *metrics, PetscInt cell, int lane, const TFLanes q[],
                   PetscReal slack, char message[TF_MESSAGE_SIZE]);
