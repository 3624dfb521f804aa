/* What the models in contact form share. */
#pragma once

#include "model/model.h"

/* A step towards the common pressure leaves an error of volume: a phase's volume times the square of its strain. */
#define TF_VOLUME_TOLERANCE (PETSC_MACHINE_EPSILON / 2)
#define TF_MOST_ITERATIONS  100

/* The floor for a mass that a polynomial has left just below zero. Its volume stays within the slack. */
TF_INLINE TFLanes TFDensityBelowZero(PetscReal rho0, TFLanes mass)
{
  return TFMax(TFSplat(TF_FLOOR * rho0), -2 / TF_SLACK * mass);
}

/* Evaluates a phase. Where it is absent `rho` must be its reference density, which costs nothing if that is everywhere.
 */
void TFEvaluateIfPresent(TFEOS eos, PetscBool intact, PetscInt n, TFMask present, const TFLanes rho[],
                         TFThermo thermo[]);

typedef struct {
  TFLanes mass[2];
  TFLanes leastDensity[2]; /* of the phase with the smaller volume, which is held at it whatever the pressure */
} TFMasses;

/* The state in which both phases have one pressure, for at most TF_SIDE_BY_SIDE points. Sets the phases' fields and
   the pressure. It knows no vapour pressure. */
void TFEquilibrate(TFModel model, PetscInt n, const TFMasses masses[], TFMixture mixtures[]);

/* cavities.c. The first takes two masses that are at one pressure, but below a liquid's vapour pressure, to that. */
void TFOpenCavities(TFModel model, const TFLanes mass[2], TFMixture *mixture);
/* The factor by which its cavities slow the sound of a mixture. */
TFLanes TFMuffling(TFModel model, const TFMixture *mixture);

/* Sets alpha1, the densities and the pressures of a state of two phases, with `gap` = p1 - p2. */
void TFShowPhases(TFModel model, const TFMixture *mixture, TFLanes gap, TFStates *state);

/* The operation `volumeandnodes` at one node whose bulk state is set. Its fluxes lie `direction` apart. */
TF_INLINE void TFCarryAtNode(TFLayout layout, const TFNodalBulk *node, size_t direction, TFLanes *restrict q,
                             TFLanes *restrict flux)
{
  const TFLanes pressure = node->pressure;
  TFLanes u[3] = {0};

  TF_EACH (d, layout.dim) u[d] = node->u[d];
  TF_EACH (d, layout.dim) {
    TFLanes *F = flux + d * direction;

    TF_EACH (v, TFLayoutActive(layout)) F[v] = q[v] * u[d];
    F[TFLayoutMomentum(layout) + d] += pressure;
    if (layout.energies) F[TFLayoutEnergy(layout)] += pressure * u[d];
  }
  TF_EACH (v, TFLayoutActive(layout)) q[v] = TFSplat(0);
  TF_EACH_PASSIVE (v, layout) {
    TF_EACH (d, layout.dim) flux[d * direction + v] = q[v] * u[d];
    q[v] = TFSplat(0);
  }
}

/* Goes through n points, `stride` apart from q on, with the mixture of each. */
#define TF_FOR_MIXTURES(mixture, model, n, stride, q) \
  for (PetscInt left_ = (n), group_; group_ = PetscMin(left_, TF_SIDE_BY_SIDE), left_ > 0; left_ -= group_) \
    for (TFMixture group[TF_SIDE_BY_SIDE], \
         *mixture = ((model)->ops->mixtures(model, group_, stride, q, group), group); \
         mixture < group + group_; mixture++, (q) += (stride))
