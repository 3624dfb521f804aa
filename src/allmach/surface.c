/* The volume fractions at the last pressure, and how the fluids lie within each subcell. */
#include "allmach/allmach.h"

TF_INLINE void FindVolumes(TFStepKind kind, TFAllMach *step)
{
  const PetscReal stiffening = 1 + step->ahead;

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const TFMeasures *measures = TFMeasuresAt(step, i);
    TFLanes volumes[TF_MAX_FLUIDS], filled = {0};
    const TFSpecific sum =
        TFVolumesAt(kind.fluids, step->model, step->masses + (size_t)i * kind.fluids, step->pressure[i], volumes);

    TF_EACH (k, kind.fluids) filled += volumes[k] = TFMax(volumes[k], TFSplat(0));
    filled = TFReciprocal(filled);
    TF_EACH (k, kind.fluids) step->alpha[(size_t)i * kind.fluids + k] = volumes[k] * filled;
    step->excess[i] = measures->counts * measures->volume * (sum.volume - 1);
    step->network.yield[i] = stiffening * measures->volume * sum.yield;
  }
}

TF_INLINE void FindGradients(TFStepKind kind, const TFAllMach *step, TFLanes *restrict gradients)
{
  const PetscInt fluids = kind.fluids == 2 ? 1 : kind.fluids;

  for (PetscInt i = 0; i < step->submesh.points; i++)
    TF_EACH (k, fluids) {
      const TFMeasures *measures = TFMeasuresAt(step, i);
      const int *beside = TFBeside(kind.dim, &step->submesh, i);
      const TFLanes *alpha = step->alpha + k;
      TFLanes sum[3] = {0};

      TF_EACH (face, 2 * kind.dim)
        TFAddAlong(kind, face, alpha[(size_t)beside[face] * kind.fluids] - alpha[(size_t)i * kind.fluids],
                   TFArea(kind, measures, face), sum);
      TF_EACH (d, kind.dim) *gradients++ = 0.5 * measures->perVolume * sum[d];
    }
}

/* The length of the normal in a mixture, as far as its neighbours differ too little for a surface. It gives the profile
   van Leer's harmonic slope, which makes no new extrema. */
TF_INLINE TFLanes Blunted(TFStepKind kind, const TFLanes alpha[], const int beside[], TFLanes own, TFLanes sharp)
{
  TFLanes least = own, most = own, gentle, steepness;

  TF_EACH (face, 2 * kind.dim) {
    least = TFMin(alpha[(size_t)beside[face] * kind.fluids], least);
    most = TFMax(alpha[(size_t)beside[face] * kind.fluids], most);
  }
  gentle = TFQuotient((own - least) * (most - own), TF_THINC_SLOPE * (most - least) * own * (1 - own) + TF_TINY);
  steepness = TFSwitch(TFSqrt(TFQuotient(most * (1 - least), TFMax(least * (1 - most), TFSplat(TF_TINY)))), TF_STEEP);
  return gentle + steepness * (sharp - gentle);
}

/* Youngs's normal: each difference is averaged with those beside it. It is along the subcell's own axes. */
TF_INLINE void FindNormal(TFStepKind kind, const TFAllMach *step, PetscInt i, PetscInt k, PetscBool immiscible,
                          const TFLanes gradients[], TFLanes normal[])
{
  const PetscInt size = step->normals;
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  const TFLanes own = step->alpha[(size_t)i * kind.fluids + k], mixed = own * (1 - own);
  TFLanes slopes[3], slope, length;

  TF_EACH (axis, kind.dim) {
    TFLanes sum[3], span[3];

    TF_EACH (d, kind.dim) {
      sum[d] = 2 * gradients[(size_t)i * size + d];
      TF_EACH (face, 2 * kind.dim)
        if (face / 2 != axis) sum[d] += gradients[(size_t)beside[face] * size + d];
      span[d] = TFArm(kind, measures, 2 * axis + 1)[d] - TFArm(kind, measures, 2 * axis)[d];
    }
    slopes[axis] = TFAlong(kind, 2 * axis, span, sum) * (0.5 / (PetscReal)kind.dim);
  }
  slope = TFSqrt(TFDot(kind.dim, slopes, slopes));
  length = TFMin(TFQuotient(slope, mixed + TF_TINY), TFSplat(1));
  if (!immiscible) length = Blunted(kind, step->alpha + k, beside, own, length);
  length = TFSelect(mixed > TF_FAINT, TFQuotient(length, slope + TF_TINY), TFSplat(0));
  TF_EACH (axis, kind.dim) normal[axis] = length * slopes[axis];
}

TF_INLINE void FindNormals(TFStepKind kind, TFAllMach *step, const TFLanes gradients[])
{
  const PetscBool immiscible = TFModelIsImmiscible(step->model);
  const PetscInt fluids = kind.fluids == 2 ? 1 : kind.fluids;
  TFLanes *normal = step->normal;

  for (PetscInt i = 0; i < step->submesh.points; i++)
    TF_EACH (k, fluids) {
      const TFLanes own = step->alpha[(size_t)i * kind.fluids + k];

      if (TFAny(own * (1 - own) > TF_FAINT)) FindNormal(kind, step, i, k, immiscible, gradients + k * kind.dim, normal);
      else
        TF_EACH (axis, kind.dim) normal[axis] = TFSplat(0);
      normal += kind.dim;
    }
}

PetscErrorCode TFAllMachFindSurface(TFAllMach *step)
{
  PetscFunctionBegin;
  TF_WITH_KIND(step, FindVolumes, step);
  PetscCall(TFSubmeshFill(&step->submesh, step->fluids, TF_SCALARS, step->alpha));
  TF_WITH_KIND(step, FindGradients, step, step->scratch);
  PetscCall(TFSubmeshFill(&step->submesh, step->normals, step->normals / step->submesh.dim, step->scratch));
  TF_WITH_KIND(step, FindNormals, step, step->scratch);
  PetscFunctionReturn(PETSC_SUCCESS);
}
