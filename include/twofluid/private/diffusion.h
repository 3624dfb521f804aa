/* For a model with a viscous or other diffusive flux. See docs/viscosity.md.

   A few adjacent variables gain the flux -stress(coefficient grad value). The operation `diffused` gives the values and
   the coefficient, and `stress` is linear, symmetric, and at most 4/3 times its argument along any one direction.
   The library adds entries to the traces, so the model's `trace` and `path` must step by model->traceSize. */
#pragma once

#include <twofluid/private/modelimpl.h>

struct TFDiffused {
  TFLanes value[TF_MAX_DIFFUSING]; /* one for each diffusing variable: for the momentum, the velocity */
  TFLanes coefficient;
  TFLanes capacity; /* the change of a variable for a unit change of its value, which bounds the step */
  /* Only where heat is conducted: those two for the temperature, which is the last value. */
  TFLanes conductivity, heatCapacity;
};

/* Derivatives along x, y and z, times the coefficient. `stress` replaces them by the stress. */
struct TFGradient {
  TFLanes of[TF_MAX_DIFFUSING][3];
  TFLanes hoop; /* of a vector in a radial geometry: its first value over the radius, which is the strain around */
};

/* For `setup`, after the variables and once `diffused` is set: lets `count` variables from `first` on diffuse. At most
   one vector may be among them, and it comes first. */
TF_EXTERN PetscErrorCode TFModelAddDiffusion(TFModel model, PetscInt first, PetscInt count);
/* For `setup` of a model that has named its masses and momentum: adds Newton's stress, if a phase has a viscosity. */
TF_EXTERN PetscErrorCode TFModelAddViscosity(TFModel model);
