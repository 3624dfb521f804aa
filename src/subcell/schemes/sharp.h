/* The limiter `sharp`: what its files share. */
#pragma once

#include "subcell/limiter.h"
#include "basis/basis.h"
#include "model/mixture.h"

/* A subcell at the start of the step. The last three fields are set only where it is to be predicted, and `head` on the
   faces that such a one shares. */
typedef struct {
  TFMixture mixture;
  TFMotion motion;
  TFLanes head[6];   /* the pressure at rest on each face, from gravity and tension, less the subcell's own */
  TFLanes steepness; /* 0 in a smooth mixture, and 1 in an interface */
  TFLanes rise[3];   /* the direction in which alpha1 grows, along the cell's axes; a unit vector, or zero */
} TFSubcell;

/* The patch's subcells and its layers, in the order of its averages. */
typedef struct {
  TFSubcell *memory, *subcells; /* the second at the patch's first subcell */
  PetscInt size, stride[3];
  PetscInt *offsets; /* of each subcell of the cell */
  PetscInt *wanted;  /* the subcells to predict, then their neighbours */
  PetscBool *listed;
  const PetscInt *listedFor; /* the patch's list, of so many subcells, for which the last two are set */
  PetscInt listedCount, wantedCount;
} TFSharp;

/* sharp_survey.c */
PetscErrorCode TFSharpSurvey(TFLimiter limiter, const TFPatch *patch);
TFMask TFSharpHolds(TFLimiter limiter, TFModel model, PetscInt n, const TFLanes averages[]);

/* The potential g . (x - centroid) in a subcell. */
typedef struct {
  TFLanes face[6]; /* at the centres */
  PetscBool skew;  /* a general quadrilateral; only then are the corners set */
  TFLanes corner[4];
} TFPotentials;

/* hydrostatic.c */
void TFSubcellPotentials(const TFPatch *patch, PetscInt i, TFPotentials *potentials);
/* How far the heavier phase of a subcell lies under the lighter, from 0 for a mixture to 1 for two layers. */
TFLanes TFSubcellLayering(PetscInt dim, const TFSubcell *subcell, const TFPotentials *potentials);
void TFSubcellHeads(PetscInt dim, const TFPotentials *potentials, TFLanes layering, TFSubcell *subcell);
/* For a skew patch: where the surface is still, the scarcer phase's share of each face becomes that of a level one. */
void TFLevelFaces(const TFPatch *patch, PetscInt i, const TFSubcell *subcell, TFMask firstIsMinor,
                  TFLanes minorOnFace[4]);

/* General quadrilaterals under gravity. */
static inline PetscBool TFPatchIsSkew(const TFPatch *patch)
{
  return (PetscBool)(patch->model->dim == 2 && !patch->shape->aligned && patch->model->gravity.count);
}
