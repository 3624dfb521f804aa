/* Where gravity is not along an axis of the subcells, a normal is too rough to keep water at rest. A surface that is
   slow and nearly flat is then taken to be level, as the limiter `sharp` does. */
#include "allmach/allmach.h"
#include "subcell/schemes/level.h"

/* The fluids of a point as two layers. */
typedef struct {
  TFMask heavy[TF_MAX_FLUIDS];
  TFLanes share[2], density[2], softness[2]; /* of the upper and the lower */
} Layers;

static Layers LayersAt(const TFAllMach *step, PetscInt i)
{
  const TFLanes *alpha = step->alpha + (size_t)i * step->fluids, *masses = step->masses + (size_t)i * step->fluids;
  TFLanes least = TFSplat(PETSC_MAX_REAL), most = {0};
  Layers layers = {0};

  for (PetscInt k = 0; k < step->fluids; k++) {
    least = TFSelect(alpha[k] > TF_NEGLIGIBLE, TFMin(TFSplat(step->model->eos[k]->rho0), least), least);
    most = TFSelect(alpha[k] > TF_NEGLIGIBLE, TFMax(TFSplat(step->model->eos[k]->rho0), most), most);
  }
  for (PetscInt k = 0; k < step->fluids; k++) {
    layers.heavy[k] = step->model->eos[k]->rho0 > 0.5 * (least + most);
    for (int lower = 0; lower < 2; lower++) {
      const TFMask in = lower ? layers.heavy[k] : ~layers.heavy[k];

      layers.share[lower] += TFSelect(in, alpha[k], TFSplat(0));
      layers.density[lower] += TFSelect(in, masses[k], TFSplat(0));
      layers.softness[lower] += TFSelect(in, alpha[k] * TFSoftness(step->model, k), TFSplat(0));
    }
  }
  for (int lower = 0; lower < 2; lower++) {
    layers.density[lower] /= layers.share[lower] + TF_TINY;
    layers.softness[lower] /= layers.share[lower] + TF_TINY;
  }
  return layers;
}

/* 1 where a surface is too slow and too flat to leave its level, and 0 elsewhere, as in a smooth mixture. */
static TFLanes Stillness(const TFAllMach *step, PetscInt i, const Layers *layers)
{
  const TFStepKind kind = {step->submesh.dim, step->fluids, PETSC_TRUE};
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  const TFLanes *u = step->values + (size_t)i * step->carried, excess = layers->density[1] - layers->density[0];
  const PetscReal tension = step->model->surfaceTension;
  TFLanes down[3] = {0}, rise[3] = {0}, fall, stillness, gravity[3];

  TFGravityAt(kind, step, i, gravity);
  for (PetscInt face = 0; face < 2 * kind.dim; face++) {
    for (PetscInt d = 0; d < kind.dim; d++)
      down[face / 2] += gravity[d] * TFOutwards(face, TFArm(kind, measures, face)[d]);
    for (PetscInt k = 0; k < kind.fluids; k++)
      rise[face / 2] +=
          TFSelect(layers->heavy[k], TFOutwards(face, step->alpha[(size_t)beside[face] * kind.fluids + k]), TFSplat(0));
  }
  fall = TFSqrt(TFDot(3, down, down));
  stillness = TFSwitch(TFDot(3, down, rise) / (fall * TFSqrt(TFDot(3, rise, rise)) + TF_TINY), TF_LEVEL_COSINE);
  stillness *=
      TFSwitch(TFSqrt(TFDot(3, rise, rise)) / (layers->share[0] * layers->share[1] + TF_TINY), TF_SURFACE_SLOPE);
  stillness *= 1 - TFSwitch(TFSqrt((layers->density[0] + layers->density[1]) * TFDot(kind.dim, u, u) /
                                   (TFAbs(excess) * fall + TF_TINY)),
                            TF_LEVEL_FROUDE);
  if (tension > 0) stillness *= TFSwitch(excess * fall * fall / (tension * step->gravity), TF_LEVEL_BOND);
  return TFSelect(TFMin(layers->share[0], layers->share[1]) > TF_NEGLIGIBLE, stillness, TFSplat(0));
}

/* The subcell's pressure is the mean of those in its layers, weighted by compressibility. */
static void SetLevel(const TFAllMach *step, PetscInt s, const Layers *layers, TFStill *still)
{
  const TFLanes *share = layers->share, *density = layers->density, *softness = layers->softness;
  TFPotentials potentials;
  TFLanes common;
  TFLevel level;

  (step->submesh.dim == 2 ? TFMeasureQuadrilateral : TFMeasureHexahedron)(&step->hybrid->patch, s, &potentials);
  if (step->submesh.dim == 2) TFCutQuadrilateral(&potentials, share[1], &level);
  else TFCutHexahedron(&potentials, still->stillness > 0, share[1], &level);
  common = (softness[1] * density[1] * level.depth - softness[0] * density[0] * (level.potential + level.depth)) /
           (share[0] * softness[0] + share[1] * softness[1]);
  for (PetscInt face = 0; face < 2 * step->submesh.dim; face++) {
    const TFLanes head =
        density[0] * (potentials.face[face] - level.potential) + (density[1] - density[0]) * level.excess[face];

    still->head[face] = TFSelect(still->stillness > 0, head - common, TFSplat(0));
    for (PetscInt k = 0; k < step->fluids; k++) {
      const TFMask lesser = layers->heavy[k] ^ (share[1] > 0.5);
      const TFLanes ratio = TFSelect(lesser, level.covered[face], 1 - level.covered[face]) /
                            TFSelect(layers->heavy[k], share[1], share[0]);

      still->ratio[face][k] = TFSelect(still->stillness > 0, ratio, TFSplat(1));
    }
  }
}

static PetscBool IsTilted(const TFAllMach *step)
{
  PetscInt components = 0;

  for (PetscInt d = 0; d < step->model->gravity.count; d++) components += step->model->gravity.value[d] != 0;
  return (PetscBool)(components > (step->skew ? 0 : 1) || (step->centres && step->submesh.dim > 1));
}

PetscErrorCode TFAllMachFindLevels(TFAllMach *step)
{
  const TFSubmesh *submesh = &step->submesh;

  PetscFunctionBegin;
  TFPoolClear(&step->levels);
  if (!IsTilted(step)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!step->levels.slot) PetscCall(TFPoolCreate(submesh->points, sizeof(TFStill) / sizeof(PetscReal), &step->levels));
  for (PetscInt i = 0, measured = -1; i < submesh->points; i++) {
    TFLanes stillness = TFSplat(1);
    TFStill *still;
    Layers layers;

    for (PetscInt k = 0; k < step->fluids; k++)
      stillness = TFMin(1 - step->alpha[(size_t)i * step->fluids + k], stillness);
    if (!TFAny(stillness > TF_NEGLIGIBLE)) continue;
    layers = LayersAt(step, i);
    stillness = Stillness(step, i, &layers);
    if (!TFAny(stillness > 0)) continue;
    if (measured != i / submesh->perCell)
      TFHybridMeasurePatch(step->hybrid, (TFBatch[]){TFSubmeshBatch(submesh, measured = i / submesh->perCell)});
    PetscCall(TFPoolAdd(&step->levels, i));
    still = (TFStill *)TFPoolRecord(&step->levels, i);
    still->stillness = stillness;
    SetLevel(step, i % submesh->perCell, &layers, still);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
