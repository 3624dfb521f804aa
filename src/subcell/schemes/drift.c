/* Drops and bubbles that are smaller than a subcell. With one velocity nothing would let them fall or rise. So across
   each face a volume of such a fluid changes places with as much of another, and each keeps its density and velocity.
 */
#include "subcell/schemes/drift.h"
#include "subcell/schemes/sharp.h"

/* The volume of fluid k in a subcell, as far as it is loose: no part of a body that fills a subcell nearby. */
TF_INLINE TFLanes LooseVolume(PetscInt dim, const TFSharp *sharp, PetscInt place, PetscInt k)
{
  const TFMixture *mixture = &sharp->mixtures[place];
  TFLanes most = mixture->alpha[k];

  TF_EACH (d, dim) most = TFMax(most, TFMax(mixture[-sharp->stride[d]].alpha[k], mixture[sharp->stride[d]].alpha[k]));
  return TFSelect(mixture->alpha[k] > TF_ABSENT, mixture->alpha[k] * (1 - TFSwitch(most, TF_LOOSE)), TFSplat(0));
}

/* Adds what a volume of fluid k takes out of a subcell. */
TF_INLINE void Carry(TFLayout layout, const TFSharp *sharp, PetscInt place, PetscInt k, TFLanes volume, TFLanes flux[])
{
  const TFMixture *mixture = &sharp->mixtures[place];
  const TFLanes *u = sharp->subcells[place].u, mass = volume * mixture->rho[k];

  if (k < layout.fractions) flux[k] += volume;
  flux[layout.fractions + k] += mass;
  TF_EACH (d, layout.dim) flux[TFLayoutMomentum(layout) + d] += mass * u[d];
  if (layout.energies)
    flux[TFLayoutEnergy(layout)] += volume * mixture->energy[k] + 0.5 * mass * TFDot(layout.dim, u, u);
  TF_EACH_PASSIVE (v, layout) flux[v] += mass * sharp->states[place].values[v - TFLayoutActive(layout)];
}

TF_INLINE void DriftOfFluid(TFLayout layout, const TFSharp *sharp, const TFPatch *patch, PetscInt i, PetscInt k)
{
  TFModel model = patch->model;
  const PetscInt place = sharp->places[patch->subcells[i]];
  const TFLanes loose = LooseVolume(layout.dim, sharp, place, k), rho = sharp->mixtures[place].rho[k];
  TFLanes g[3];

  if (!TFAny(loose > 0)) return;
  TFLocalGravity(layout.dim, model, patch->position + 3 * i, g);
  for (PetscInt face = 0; face < 2 * layout.dim; face++) {
    const TFNormal *normal = &patch->normals[face * patch->capacity + i];
    const PetscInt beside = place + (face % 2 ? 1 : -1) * sharp->stride[face / 2];
    const TFMixture *other = &sharp->mixtures[beside];
    TFLanes down = {0}, *flux = TFTraceDrift(model, TFPatchTrace(patch, face, i));

    TF_EACH (d, layout.dim) down += g[d] * normal->n[d];
    TF_EACH (l, layout.fluids) {
      const TFMask leaves = (loose > 0) & ((rho - other->rho[l]) * down > 0) & (other->alpha[l] > 0);
      TFLanes volume;

      if (l == k || !TFAny(leaves)) continue;
      volume = TFDriftOverGravity(rho, other->rho[l], model->viscosity[l], sharp->gravity,
                                  TFReciprocal(patch->perVolume[i] * normal->length));
      volume = TFSelect(leaves, volume * TFAbs(down) * loose * other->alpha[l], TFSplat(0));
      Carry(layout, sharp, place, k, volume, flux);
      Carry(layout, sharp, beside, l, -volume, flux);
    }
  }
}

TF_INLINE void SetDrift(TFLayout layout, const TFSharp *sharp, const TFPatch *patch)
{
  for (PetscInt i = 0; i < patch->count; i++) {
    TF_EACH (face, 2 * layout.dim) {
      TFLanes *flux = TFTraceDrift(patch->model, TFPatchTrace(patch, face, i));

      TF_EACH (v, TFLayoutActive(layout)) flux[v] = TFSplat(0);
      TF_EACH_PASSIVE (v, layout) flux[v] = TFSplat(0);
    }
    TF_EACH (k, layout.fluids) DriftOfFluid(layout, sharp, patch, i, k);
  }
}

void TFSetDrift(const TFSharp *sharp, const TFPatch *patch)
{
  TF_WITH_LAYOUT(patch->model, SetDrift, sharp, patch);
}
