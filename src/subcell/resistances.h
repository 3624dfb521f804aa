/* How the layers in a subcell resist shear. */
#pragma once

#include "model/model.h"

/* One over the viscosity is a resistance to shear. These are those of the fluids. */
typedef struct {
  PetscReal of[TF_MAX_FLUIDS], perRho0[TF_MAX_FLUIDS], least, most;
} TFResistances;

static inline TFResistances TFResistancesOf(TFModel model)
{
  TFResistances r = {.least = PETSC_MAX_REAL};

  for (PetscInt k = 0; TFModelIsViscous(model) && k < model->fluids; k++) {
    r.of[k] = 1 / PetscMax(model->viscosity[k], TF_LEAST_VISCOSITY * TFModelMostViscosity(model));
    r.perRho0[k] = 1 / model->eos[k]->rho0;
    r.least = PetscMin(r.least, r.of[k]);
    r.most = PetscMax(r.most, r.of[k]);
  }
  return r;
}

/* A state's mean resistance, by volume and by mass. */
typedef struct {
  TFLanes byVolume, byMass;
} TFMeanResistances;

TF_INLINE TFMeanResistances TFMeanResistancesOf(TFModel model, const TFResistances *r, const TFLanes q[])
{
  TFLanes mass = {0}, volume = {0};
  TFMeanResistances sums = {0};

  for (PetscInt k = 0; k < model->fluids; k++) {
    const TFLanes own = model->mass[k] < 0 ? TFSplat(0) : TFMax(q[model->mass[k]], TFSplat(TF_TINY));

    mass += own;
    volume += own * r->perRho0[k];
    sums.byMass += own * r->of[k];
    sums.byVolume += own * (r->perRho0[k] * r->of[k]);
  }
  return (TFMeanResistances){TFQuotient(sums.byVolume, volume), TFQuotient(sums.byMass, mass)};
}

/* The resistance of each half of a subcell, over that of the whole. The harmonic mean holds for the way across two
   layers. But the half towards the more viscous neighbour holds the more viscous one, and so a film sticks to a wall.
   And towards a neighbour that is mixed too there are no layers, and the shear acts on the fluid that has the mass. A
   smooth mixture has no such halves. Of q and the states `around` it, by face, it reads only the masses. */
TF_INLINE void TFFindHalves(PetscInt dim, TFModel model, const TFResistances *r, const TFLanes q[],
                            const TFLanes *const around[6], TFLanes halves[6])
{
  TFLanes room, rise[3] = {0}, scale, steep;
  TFMeanResistances own, beside[6];

  TF_EACH (face, 2 * dim) halves[face] = TFSplat(1);
  if (r->most <= r->least) return;
  own = TFMeanResistancesOf(model, r, q);
  room = TFMin(own.byVolume - r->least, r->most - own.byVolume);
  if (!TFAny(room > TF_SLACK * own.byVolume)) return;
  TF_EACH (face, 2 * dim) {
    beside[face] = TFMeanResistancesOf(model, r, around[face]);
    rise[face / 2] += face % 2 ? beside[face].byVolume : -beside[face].byVolume;
  }
  scale = room / TFSqrt(TFDot(dim, rise, rise) + TF_TINY);
  steep = TFSwitch(1 / scale, TF_SURFACE_SLOPE);
  scale = TFMin(scale, TFSplat(1));
  TF_EACH (face, 2 * dim) {
    const TFLanes layered = own.byVolume + (face % 2 ? scale : -scale) * rise[face / 2];
    const TFLanes mixed = 1 - TFMin(beside[face].byMass / beside[face].byVolume, TFSplat(1));

    halves[face] = TFSelect(
        room > TF_SLACK * own.byVolume,
        1 + steep * ((layered - mixed * TFMax(layered - own.byMass, TFSplat(0))) / own.byVolume - 1), halves[face]);
  }
}
