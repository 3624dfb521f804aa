/* Radial geometries on subcells. The polynomials keep the paper's source terms, with which Gauss's rule already
   conserves mass. Subcells need the true areas and volumes, which grow like a power of the radius: their ring. */
#pragma once

#include "subcell/limiter.h"
#include "subcell/subgrid.h"

static inline PetscBool TFSubgridIsRadial(const TFSubgrid *subgrid)
{
  return (PetscBool)(subgrid->scheme->model->geometry != TF_CARTESIAN);
}

/* Whether the jumps of variable v on a subcell's faces count by their true areas. A vector other than the momentum,
   such as the slip, is driven by a gradient as in a plane. With areas it would not feel the axis, and could run away
   there. */
static inline PetscBool TFGoesByAreas(TFModel model, PetscInt v)
{
  return (PetscBool)(model->parity[v] != TF_VECTOR || (v >= model->momentum && v < model->momentum + model->dim));
}

/* Multiplies the jumps of those variables on one face of a subcell by its `area`. */
static inline void TFWeighJumps(TFModel model, TFLanes area, TFLanes jumps[])
{
  for (PetscInt v = 0; v < model->vars; v++)
    if (TFGoesByAreas(model, v)) jumps[v] *= area;
}

/* The ring at a point of the selected batch. */
TFLanes TFRingAt(const TFScheme *scheme, const PetscReal xi[3]);
/* Sets the subgrid's `ring` and its weights, after its Jacobians. */
void TFMeasureRings(TFSubgrid *subgrid);
/* Adds the constant to the averages, or to the nodes, that gives both the same integrals. */
void TFMatchAverages(TFSubgrid *subgrid, const TFLanes nodal[]);
void TFMatchNodes(const TFSubgrid *subgrid, TFLanes nodal[]);

/* areas[face][subcell] = the face's ring over the subcell's, which weighs the jumps there. */
void TFMeasureAreas(const TFSubgrid *subgrid, TFLanes areas[]);
/* Replaces the geometric sources in the prediction of a whole patch by the fluxes through the true areas. */
PetscErrorCode TFConservePrediction(const TFPatch *patch, const TFLanes areas[]);
/* The constant by which values on the nodes of a face fall short of the integral of those on its subcells. */
TFLanes TFShortfallOnFace(const TFSubgrid *subgrid, PetscInt face, const TFLanes onSubcells[], const TFLanes onNodes[]);
