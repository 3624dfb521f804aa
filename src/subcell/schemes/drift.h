/* How fast a drop falls, or a bubble rises, that is smaller than a subcell. */
#pragma once

#include <twofluid/private/thresholds.h>

/* Stokes's drag lets a sphere of diameter h sink at excess g h^2 / (TF_STOKES viscosity). */
#define TF_STOKES 18

/* A drop as wide as the subcell has the speed of free fall through that width, unless viscosity holds it back. */
TF_INLINE TFLanes TFDriftOverGravity(TFLanes rho, TFLanes around, PetscReal viscosity, PetscReal gravity, TFLanes width)
{
  const TFLanes excess = TFAbs(rho - around) * width + TF_TINY;

  return excess * width * TFReciprocal(width * TFSqrt(gravity * excess * (rho + around)) + TF_STOKES * viscosity);
}
