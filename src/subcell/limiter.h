#pragma once

#include "model/model.h"
#include <twofluid/private/limiterimpl.h>

extern TFClass TFLimiterClass;

PetscErrorCode TFLimiterCreate_None(TFLimiter limiter);
PetscErrorCode TFLimiterCreate_Sharp(TFLimiter limiter);
PetscErrorCode TFLimiterCreate_MUSCL(TFLimiter limiter);
PetscErrorCode TFLimiterCreate_WENO3(TFLimiter limiter);

PetscErrorCode TFLimiterSetUp(TFLimiter limiter, TFModel model);
void TFLimiterDescribe(TFLimiter limiter, TFDescription *description);

/* Hancock's half step or his whole one, for a type that has found the `rates` of its traces itself. */
PetscErrorCode TFHancockAdvance(TFHancock *step, PetscBool whole, TFLanes rates[]);

/* Half of van Leer's monotonised central slope, from the differences on either side. */
TF_INLINE TFLanes TFHalfSlope(TFLanes below, TFLanes above)
{
  return TFMinmod(TFMinmod(below, above), 0.25 * (below + above));
}

/* Takes from the parcels of a subcell `scale` times what a face lets out: the fluxes of the volume fractions, and of
   the whole `volume`. Each fluid has the pressure of the side that it comes from. */
TF_INLINE void TFPassParcels(TFLayout layout, const TFLanes fluxes[], TFLanes volume, TFLanes inside, TFLanes outside,
                             TFLanes scale, TFParcel parcels[])
{
  TF_EACH (k, layout.fluids) {
    const TFLanes flux = k < layout.fluids - 1 ? fluxes[k] : volume;

    volume -= flux;
    parcels[k].volume -= scale * flux;
    parcels[k].pressurised -= scale * flux * TFSelect(flux > 0, inside, outside);
  }
}

/* Adds to the rate of entry i of a patch the force of surface tension, which cancels the push of `laplace` on one face.
   `area` is 1, but for the true areas of a radial geometry. It works on the velocity of the state q. */
TF_INLINE void TFAddLaplaceForce(const TFPatch *patch, PetscInt i, PetscInt face, TFLanes area, const TFLanes q[],
                                 TFLanes rate[])
{
  TFModel model = patch->model;
  const PetscInt at = face * patch->capacity + i;
  const TFLanes push = area * patch->perVolume[i] * patch->laplace[at], *normal = patch->normals[at].n;

  for (PetscInt d = 0; d < model->dim; d++) rate[model->momentum + d] += push * normal[d];
  if (model->energy >= 0)
    rate[model->energy] += push * TFQuotient(TFDot(model->dim, q + model->momentum, normal), TFModelDensity(model, q));
}

static inline PetscBool TFLimiterIsOn(TFLimiter limiter)
{
  return (PetscBool)(limiter->ops->predict != NULL);
}
