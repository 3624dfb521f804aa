/* The weight of the slivers between the curved faces of subcells and their chords, for a contact form in the plane.

   A face has one pressure and its mean normal, as its chord would. The true push of a hydrostatic pressure on the arc
   is more by the sliver's weight, and without it water at rest would begin to turn. */
#pragma once

#include "subcell/subgrid.h"
#include <twofluid/private/fluximpl.h>
#include <twofluid/private/limiterimpl.h>

/* Takes that push off the prediction of each subcell of a patch. */
PetscErrorCode TFWeighSlivers(const TFPatch *patch);
/* Adds it to the fluctuations that a healthy cell takes from the subcells of one face. */
PetscErrorCode TFWeighSliversOnFace(const TFSubgrid *subgrid, PetscInt face, const TFFaces *faces);

static inline PetscBool TFHasSlivers(TFModel model, const TFShape *shape)
{
  return (PetscBool)(shape->order > 1 && model->dim == 2 && model->gravity.count && model->form != TF_PLAIN_FORM);
}

/* Gives the means of a polynomial's traces the pressure of the chords, which is the one that subcells have. */
PetscErrorCode TFMovePressureToChords(const TFSubgrid *subgrid, PetscInt face, TFLanes traces[]);

/* The same holds in 3D for a warped face, over which pressure and normal both vary. The limiter `sharp` takes that push
   off the subcells itself, and this adds it for a healthy cell. */
PetscErrorCode TFWeighWarpOnFace(const TFSubgrid *subgrid, PetscInt face, const TFFaces *faces);
