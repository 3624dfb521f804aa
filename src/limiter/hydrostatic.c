/* The pressure that gravity alone would give the faces of a subcell, so that only the departure from it is limited. */
#include "limiter/sharp.h"

#define TINY 1e-150

/* The centroid follows from the faces, by the divergence theorem. */
static void MappedPotentials(const TFPatch *patch, PetscInt i, TFLanes potentials[6])
{
  const PetscInt dim = patch->model->dim;
  TFLanes centre[3], volume = {0}, moment = {0};
  PetscReal xi[3];
  PetscInt index[3];

  (void)TFPatchSubcell(patch, i, index);
  for (int d = 0; d < 3; d++) xi[d] = ((PetscReal)index[d] + 0.5) / (PetscReal)patch->n;
  TFShapePosition(patch->shape, xi, centre);
  for (PetscInt face = 0; face < 2 * dim; face++) {
    PetscReal onFace[3] = {xi[0], xi[1], xi[2]};
    TFLanes x[3], cone;

    onFace[face / 2] += (face % 2 ? 0.5 : -0.5) / (PetscReal)patch->n;
    TFShapePosition(patch->shape, onFace, x);
    potentials[face] = TFSplat(0);
    for (PetscInt d = 0; d < dim; d++) {
      x[d] -= centre[d];
      potentials[face] += patch->model->gravity.value[d] * x[d];
    }
    cone = TFDot(dim, x, patch->normals[face * patch->capacity + i].n);
    volume += cone;
    moment += cone * potentials[face];
  }
  moment *= (PetscReal)dim / (PetscReal)(dim + 1) / volume;
  for (PetscInt face = 0; face < 2 * dim; face++) potentials[face] -= moment;
}

void TFSubcellPotentials(const TFPatch *patch, PetscInt i, TFLanes potentials[6])
{
  const TFShape *shape = patch->shape;

  if (!shape->aligned) MappedPotentials(patch, i, potentials);
  else
    for (PetscInt d = 0; d < patch->model->dim; d++) {
      potentials[2 * d + 1] =
          patch->model->gravity.value[d] * shape->volume * TFReciprocal(2 * (PetscReal)patch->n * shape->area[d]);
      potentials[2 * d] = -potentials[2 * d + 1];
    }
}

TFLanes TFSubcellLayering(PetscInt dim, const TFSubcell *subcell, const TFLanes potentials[6])
{
  TFLanes down[3] = {0}, along;

  if (!TFAny(subcell->steepness > 0)) return TFSplat(0);
  for (PetscInt d = 0; d < dim; d++) down[d] = potentials[2 * d + 1] - potentials[2 * d];
  along = TFDot(dim, down, subcell->rise) / TFSqrt(TFDot(dim, down, down) + TINY);
  along = TFSelect(subcell->mixture.rho[0] > subcell->mixture.rho[1], along, -along);
  return subcell->steepness * TFMin(TFMax(2 * along, TFSplat(0)), TFSplat(1));
}

/* A level surface in a subcell. The potential there is the sum of two parts, spread evenly over [-wide, wide] and
   [-narrow, narrow], which is exact for a parallelogram. */
typedef struct {
  TFLanes potential; /* of the surface */
  TFLanes depth;     /* the subcell's mean of the potential's excess over that */
} Level;

static Level LevelOf(TFLanes wide, TFLanes narrow, TFLanes filled)
{
  const TFLanes share = TFMin(filled, 1 - filled), corner = TFSqrt(8 * wide * narrow * share);
  const TFMask inCorner = 2 * wide * share < narrow;
  const TFLanes potential = TFSelect(inCorner, wide + narrow - corner, wide * (1 - 2 * share));
  const TFLanes depth = TFSelect(inCorner, share * corner * (1.0 / 3),
                                 wide * share * share + narrow * narrow * TFReciprocal(12 * wide + TINY));

  return (Level){TFSelect(filled > 0.5, -potential, potential), TFSelect(filled > 0.5, depth + potential, depth)};
}

/* The mean of max(x, 0), for x spread evenly over [middle - spread, middle + spread]. */
static TFLanes MeanExcess(TFLanes middle, TFLanes spread)
{
  const TFLanes overlap = TFMax(spread - TFAbs(middle), TFSplat(0));

  return TFMax(middle, TFSplat(0)) + overlap * overlap * TFReciprocal(4 * spread + TINY);
}

/* Phases that share a pressure have their means weighted by compressibility in it, so nearly the gas's alone. */
static void Weigh(const TFMixture *mixture, TFLanes weights[2])
{
  TFLanes stiffness[2], perSum;

  for (int k = 0; k < 2; k++) stiffness[k] = mixture->rho[k] * mixture->a[k] * mixture->a[k];
  perSum = TFReciprocal(TFAbs(mixture->alpha[0]) * stiffness[1] + TFAbs(mixture->alpha[1]) * stiffness[0]);
  for (int k = 0; k < 2; k++) weights[k] = TFSelect(mixture->slipDensity > 0, TFSplat(1), stiffness[1 - k] * perSum);
}

static void BlendInLayers(PetscInt dim, const TFLanes potentials[6], const TFLanes squares[3], TFLanes total,
                          TFLanes layering, TFSubcell *subcell)
{
  const TFMixture *mixture = &subcell->mixture;
  const TFMask firstIsHeavy = mixture->rho[0] > mixture->rho[1];
  const TFLanes light = TFMin(mixture->rho[0], mixture->rho[1]), excess = TFAbs(mixture->rho[0] - mixture->rho[1]);
  const TFLanes filled =
      TFMin(TFMax(TFSelect(firstIsHeavy, mixture->alpha[0], mixture->alpha[1]), TFSplat(0)), TFSplat(1));
  TFLanes widest = {0}, weights[2], ofHeavy, ofLight, own;
  Level level;

  for (PetscInt d = 0; d < dim; d++) widest = TFMax(widest, squares[d]);
  level = LevelOf(TFSqrt(widest), TFSqrt(TFMax(total - widest, TFSplat(0))), filled);
  Weigh(mixture, weights);
  ofHeavy = TFSelect(firstIsHeavy, weights[0], weights[1]);
  ofLight = TFSelect(firstIsHeavy, weights[1], weights[0]);
  own = ofHeavy * excess * level.depth + (ofHeavy - ofLight) * light * (filled * level.potential + level.depth);
  for (PetscInt face = 0; face < 2 * dim; face++) {
    const TFLanes spread = TFSqrt(TFMax(total - squares[face / 2], TFSplat(0)));
    const TFLanes layered =
        light * potentials[face] + excess * MeanExcess(potentials[face] - level.potential, spread) - own;

    subcell->head[face] +=
        TFSelect(layering > 0, layering * (layered - mixture->density * potentials[face]), TFSplat(0));
  }
}

void TFSubcellHeads(PetscInt dim, const TFLanes potentials[6], TFLanes layering, TFSubcell *subcell)
{
  const TFMixture *mixture = &subcell->mixture;
  TFLanes squares[3], total = {0}, bend = {0};

  for (PetscInt d = 0; d < dim; d++) {
    const TFLanes half = 0.5 * (potentials[2 * d + 1] - potentials[2 * d]);

    total += squares[d] = half * half;
  }
  /* The weight also compresses, which bends the profile. */
  for (int k = 0; k < 2; k++)
    bend += 0.5 * mixture->alpha[k] * mixture->rho[k] * TFReciprocal(mixture->a[k] * mixture->a[k]);
  for (PetscInt face = 0; face < 2 * dim; face++)
    subcell->head[face] = mixture->density * potentials[face] + bend * (total + 2 * squares[face / 2]) * (1.0 / 3);
  if (TFAny(layering > 0)) BlendInLayers(dim, potentials, squares, total, layering, subcell);
}
