/* The limiter `sharp`: what a profile has in a `caloric` model, whose densities do not follow from the pressure. */
#pragma once

#include "subcell/schemes/slopes.h"

/* By axis. */
typedef struct {
  TFLanes growth[TF_MAX_FLUIDS][3]; /* by rank: of the density to the upper face, beyond what the pressure explains */
  TFLanes shock[3];                 /* the entry of the traces on its faces */
} TFHeatProfile;

/* Half of Roe's steepest slope that makes no new extremum. No wave steepens a contact, so its slope has to. */
TF_INLINE TFLanes TFHalfSuperbee(TFLanes below, TFLanes above)
{
  return TFMinmod(TFMinmod(below, above), 0.5 * TFSelect(TFAbs(below) > TFAbs(above), below, above));
}

/* Only a fluid that has a part in all three subcells has one. */
TF_INLINE TFLanes TFHalfSlopeOfEntropy(const TFMixture *mixture, PetscInt stride, PetscInt k)
{
  const TFMixture *below = mixture - stride, *above = mixture + stride;
  const TFMask present = TFMin(TFMin(below->alpha[k], above->alpha[k]), mixture->alpha[k]) > TF_MIST_EFFECT;
  const TFLanes square = mixture->a[k] * mixture->a[k], rho = mixture->rho[k];
  TFLanes half;

  if (!TFAny(present)) return TFSplat(0);
  half = TFHalfSuperbee(square * (rho - below->rho[k]) - (mixture->pressure - below->pressure),
                        square * (above->rho[k] - rho) - (above->pressure - mixture->pressure));
  return TFSelect(present, TFQuotient(half, square * rho), TFSplat(0));
}

/* How far the neighbours along axis d have a strong shock between them. */
TF_INLINE TFLanes TFShockAlong(PetscInt dim, const TFSharp *sharp, const TFPatch *patch, PetscInt i, PetscInt d)
{
  const PetscInt place = sharp->places[patch->subcells[i]], stride = sharp->stride[d];
  const TFMixture *below = &sharp->mixtures[place - stride], *above = &sharp->mixtures[place + stride];
  const TFLanes jump = TFAbs(above->pressure - below->pressure);
  const TFLanes stiffness =
      TFMin(below->density * below->sound * below->sound, above->density * above->sound * above->sound);
  const TFLanes *normal = patch->normals[(2 * d + 1) * patch->capacity + i].n;
  TFMask closing;

  if (!TFAny(jump > 0.5 * TF_CARBUNCLE * stiffness)) return TFSplat(0);
  closing =
      TFDot(dim, sharp->subcells[place + stride].u, normal) < TFDot(dim, sharp->subcells[place - stride].u, normal);
  return TFSelect(closing, TFSwitch(TFQuotient(jump, stiffness), TF_CARBUNCLE), TFSplat(0));
}

TF_INLINE void TFReconstructHeat(PetscInt dim, PetscInt fluids, const TFSharp *sharp, const TFPatch *patch, PetscInt i,
                                 TFHeatProfile *restrict profile)
{
  const TFMixture *mixture = &sharp->mixtures[sharp->places[patch->subcells[i]]];
  const TFRanks ranks = TFRanksOf(fluids, mixture);
  TFLanes along[3] = {0};

  TF_EACH (d, dim) {
    TFLanes half[TF_MAX_FLUIDS] = {0};

    TF_EACH (k, fluids) half[k] = TFHalfSlopeOfEntropy(mixture, sharp->stride[d], k);
    TF_EACH (j, fluids) profile->growth[j][d] = TFOfRank(fluids, &ranks, j, half);
    if (dim > 1) along[d] = TFShockAlong(dim, sharp, patch, i, d);
  }
  TF_EACH (d, dim) profile->shock[d] = TFMax(along[(d + 1) % 3], along[(d + 2) % 3]);
}
