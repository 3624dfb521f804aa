/* Youngs' normal of a surface, from the block of three subcells along each axis. */
#include "subcell/schemes/sharp.h"

/* The patch has no subcells beyond the cell's edges and corners. So the volume fractions there continue those further
   in, with no mixed derivative. `out` leads outwards along each of `axes` axes. */
TF_INLINE void Continue(int axes, PetscInt fluids, const PetscInt out[], TFMixture *last)
{
  TF_EACH (k, fluids) {
    TFLanes alpha = {0};

    TF_EACH (subset, (1 << axes) - 1) {
      PetscInt offset = 0, missing = 0;

      TF_EACH (a, axes)
        if (subset >> a & 1) offset += out[a];
        else missing++;
      alpha += missing % 2 ? last[offset].alpha[k] : -last[offset].alpha[k];
    }
    last[out[0] + out[1] + (axes == 3 ? out[2] : 0)].alpha[k] = TFRamp(alpha, 0, 1);
  }
}

/* The first subcell of the cell, moved to the end that `corner` names along each of the given strides. */
TF_INLINE TFMixture *AtCorner(int axes, const TFSharp *sharp, PetscInt n, int corner, PetscInt out[])
{
  TFMixture *last = sharp->mixtures + sharp->first;

  TF_EACH (a, axes)
    if (corner >> a & 1) last += (n - 1) * out[a];
    else out[a] = -out[a];
  return last;
}

TF_INLINE void FillBlock(PetscInt dim, PetscInt fluids, TFSharp *sharp, PetscInt n)
{
  const PetscInt *stride = sharp->stride;

  for (PetscInt axis = dim == 3 ? 0 : 2; axis < 3; axis++)
    for (int corner = 0; corner < 4; corner++) {
      PetscInt out[2] = {stride[(axis + 1) % 3], stride[(axis + 2) % 3]};
      TFMixture *last = AtCorner(2, sharp, n, corner, out);

      for (PetscInt along = 0; along < (dim == 3 ? n : 1); along++)
        Continue(2, fluids, out, last + along * stride[axis]);
    }
  for (int corner = 0; dim == 3 && corner < 8; corner++) {
    PetscInt out[3] = {stride[0], stride[1], stride[2]};
    TFMixture *last = AtCorner(3, sharp, n, corner, out);

    Continue(3, fluids, out, last);
  }
}

/* Central differences, smoothed along the other axes with the weights 1, 2, 1. Opposite neighbours go in pairs. */
TF_INLINE void SmoothNormal(PetscInt dim, PetscInt fluids, const TFSharp *sharp, PetscInt place)
{
  const TFMixture *mixture = &sharp->mixtures[place];
  const TFRanks ranks = TFRanksOf(fluids, mixture);
  TFSubcell *subcell = &sharp->subcells[place];
  const int axes = dim == 3 ? 3 : 2, pairs = dim == 3 ? 13 : 4;
  TFLanes change[3] = {0}, size;

  TF_EACH (pair, pairs) {
    const int step[3] = {pair % 3 - 1, pair / 3 % 3 - 1, dim == 3 ? pair / 9 - 1 : 0};
    PetscInt offset = 0, weight = 1;
    TFLanes difference = -TFSplat(0);

    TF_EACH (d, axes) {
      offset += step[d] * sharp->stride[d];
      weight *= step[d] ? 1 : 2;
    }
    TF_EACH (j, fluids - 1)
      difference += TFMinor(&ranks, j, mixture[offset].alpha) - TFMinor(&ranks, j, mixture[-offset].alpha);
    TF_EACH (d, axes)
      if (step[d]) change[d] += (PetscReal)(step[d] * weight) * difference;
  }
  /* A tilt by round-off would send a thin enough film to one side. */
  TF_EACH (d, dim) change[d] -= TFMin(TFMax(change[d], TFSplat(-TF_ROUND_OFF)), TFSplat(TF_ROUND_OFF));
  size = TFSqrt(TFDot(dim, change, change));
  TF_EACH (d, dim) subcell->rise[d] = TFSelect(size > TF_ABSENT, TFQuotient(change[d], size), subcell->rise[d]);
}

TF_INLINE void SmoothNormals(PetscInt dim, PetscInt fluids, TFSharp *sharp, const TFPatch *patch)
{
  FillBlock(dim, fluids, sharp, patch->n);
  for (PetscInt s = 0; s < patch->capacity; s++)
    if (TFAny(sharp->subcells[sharp->places[s]].steepness > 0)) SmoothNormal(dim, fluids, sharp, sharp->places[s]);
}

void TFSmoothNormals(TFSharp *sharp, const TFPatch *patch)
{
  TF_WITH_FLUIDS(patch->model, SmoothNormals, sharp, patch);
}
