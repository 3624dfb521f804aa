/* Well-balancing: the pressure that gravity alone would give the faces of a subcell. Only the departure from it is
   limited. */
#include "subcell/schemes/level.h"
#include "subcell/schemes/sharp.h"

static void MeasureBox(const TFPatch *patch, PetscInt i, TFPotentials *potentials)
{
  const PetscInt dim = patch->model->dim;
  TFLanes *face = potentials->face, total = {0}, gravity[3];

  TFLocalGravity(dim, patch->model, patch->position + 3 * i, gravity);
  for (PetscInt d = 0; d < dim; d++) {
    face[2 * d + 1] = 0.5 * gravity[d] / (patch->perVolume[i] * patch->normals[(2 * d + 1) * patch->capacity + i].n[d]);
    face[2 * d] = -face[2 * d + 1];
    total += face[2 * d] * face[2 * d];
  }
  for (PetscInt f = 0; f < 2 * dim; f++) potentials->square[f] = (total + 2 * face[f] * face[f]) * (1.0 / 6);
}

/* The cosine of the surface's slope, which is negative if the heavier side is on top. */
TF_INLINE TFLanes Flatness(PetscInt dim, const TFSubcell *subcell, const TFSides *sides, const TFPotentials *potentials)
{
  TFLanes down[3] = {0}, along;

  TF_EACH (d, dim) down[d] = potentials->face[2 * d + 1] - potentials->face[2 * d];
  along = TFDot(dim, down, subcell->rise) / TFSqrt(TFDot(dim, down, down) + TF_TINY);
  return TFSelect(sides->minor.rho > sides->major.rho, along, -along);
}

/* The mean of max(x, 0), for x spread evenly over [middle - spread, middle + spread]. */
TF_INLINE TFLanes MeanExcess(TFLanes middle, TFLanes spread)
{
  const TFLanes overlap = TFMax(spread - TFAbs(middle), TFSplat(0));

  return TFMax(middle, TFSplat(0)) + overlap * overlap * TFReciprocal(4 * spread + TF_TINY);
}

/* The potential is the sum of two parts, spread evenly over [-wide, wide] and [-narrow, narrow], which is exact unless
   gravity has three components. It sets no `square`, and nothing as `covered`. */
TF_INLINE void CutBox(PetscInt dim, const TFPotentials *potentials, TFLanes filled, TFLevel *level)
{
  const TFLanes share = TFMin(filled, 1 - filled);
  TFLanes total = {0}, wide = {0}, narrow, corner, potential, depth;
  TFMask inCorner;

  TF_EACH (d, dim) {
    total += potentials->face[2 * d] * potentials->face[2 * d];
    wide = TFMax(wide, TFAbs(potentials->face[2 * d]));
  }
  narrow = TFSqrt(TFMax(total - wide * wide, TFSplat(0)));
  corner = TFSqrt(8 * wide * narrow * share);
  inCorner = 2 * wide * share < narrow;
  potential = TFSelect(inCorner, wide + narrow - corner, wide * (1 - 2 * share));
  depth = TFSelect(inCorner, share * corner * (1.0 / 3),
                   wide * share * share + narrow * narrow * TFReciprocal(12 * wide + TF_TINY));
  level->potential = TFSelect(filled > 0.5, -potential, potential);
  level->depth = TFSelect(filled > 0.5, depth + potential, depth);
  TF_EACH (face, 2 * dim) {
    const TFLanes middle = potentials->face[face];

    level->excess[face] = MeanExcess(middle - level->potential, TFSqrt(TFMax(total - middle * middle, TFSplat(0))));
  }
}

/* By how much the mean by volume of the two sides' pressures exceeds the one that they would relax to. */
TF_INLINE TFLanes Unrelaxed(const TFSides *sides)
{
  return TFQuotient(sides->excess * sides->major.alpha * (sides->major.stiffness - sides->minor.stiffness),
                    TFAbs(sides->minor.alpha) * sides->major.stiffness +
                        TFAbs(sides->major.alpha) * sides->minor.stiffness);
}

TFLanes TFRelaxHeads(TFModel model, const TFSubcell *subcell, const TFLanes q[], const TFMixture *mixture)
{
  const TFOwnState state = TFOwnStateOf(model, q, mixture);
  const TFSides sides = TFSidesOfState(TFLayoutOf(model).fluids, mixture, &state);

  return TFSelect(subcell->layered != 0, subcell->unrelaxed - TFMinmod(subcell->layered, Unrelaxed(&sides)),
                  TFSplat(0));
}

/* The two layers of a subcell. */
typedef struct {
  TFLanes light, heavy; /* their densities */
  TFLanes filled;       /* the lower one's share */
  TFLanes soft, stiff;  /* rho c^2 of the upper and the lower */
} Layers;

TF_INLINE Layers LayersOf(const TFSides *sides)
{
  const TFMask minorIsHeavy = sides->minor.rho > sides->major.rho;

  return (Layers){TFMin(sides->minor.rho, sides->major.rho), TFMax(sides->minor.rho, sides->major.rho),
                  TFRamp(TFSelect(minorIsHeavy, sides->minor.alpha, sides->major.alpha), 0, 1),
                  TFSelect(minorIsHeavy, sides->major.stiffness, sides->minor.stiffness),
                  TFSelect(minorIsHeavy, sides->minor.stiffness, sides->major.stiffness)};
}

/* By how much a pressure that the layers share exceeds the one at the surface. It has their means weighted by
   compressibility, so nearly the gas's alone. */
TF_INLINE TFLanes CommonPressure(const Layers *layers, const TFLevel *level, TFLanes bend)
{
  const TFLanes below =
      layers->heavy * level->depth + 0.5 * bend * TFQuotient(level->depth * level->depth, layers->filled + TF_TINY);
  const TFLanes above = -layers->light * (level->potential + level->depth);

  return TFQuotient(layers->soft * below + layers->stiff * above,
                    layers->filled * layers->soft + (1 - layers->filled) * layers->stiff);
}

/* In a box, the mixture's bend would push the air with the water's. So each layer bends as a subcell of its own depth
   would, and counts as it does in the subcell's pressure: by compressibility, or as far as they are `apart` by volume.
   The spread between their pressures adds the rest, by which two layers of one fluid bend as one. It takes the
   greater stiffness, as it may be no small strain of the softer layer. */
TF_INLINE TFLanes BendOfLayers(const Layers *layers, TFLanes apart)
{
  const TFLanes lower = layers->filled, upper = 1 - lower, heavy = lower * layers->heavy, light = upper * layers->light;
  const TFLanes common = TFQuotient(lower * layers->soft, lower * layers->soft + upper * layers->stiff);
  const TFLanes share = common + apart * (lower - common);
  const TFLanes spread = 3 * common * (1 - common) * (heavy + light) * (heavy + light);

  return TFQuotient(share * heavy * heavy, layers->stiff) + TFQuotient((1 - share) * light * light, layers->soft) +
         TFQuotient(spread, TFMax(layers->soft, layers->stiff));
}

static void CutSkew(PetscInt dim, const TFPotentials *potentials, TFMask lanes, TFLanes filled, TFLevel *level)
{
  if (dim == 2) TFCutQuadrilateral(potentials, filled, level);
  else TFCutHexahedron(potentials, lanes, filled, level);
}

/* Neighbours of unlike shapes agree on their level only if each counts how weight compresses its layers. Unless they
   are `apart`, those come with their volumes and densities at the common pressure. They leave with the true volumes,
   and the densities at the surface. */
static void Compress(const TFLevel *level, TFMask apart, TFLanes bend, Layers *layers)
{
  const TFLanes common = CommonPressure(layers, level, bend), weight = layers->heavy * level->depth,
                filled = layers->filled;
  const TFLanes loss = TFMax(TFQuotient(weight - filled * common, layers->stiff), TFSplat(0));

  layers->filled = TFSelect(apart, filled, TFMax(filled - loss, TFSplat(0)));
  layers->light *= TFQuotient(1 - filled + TF_TINY, 1 - layers->filled + TF_TINY);
  layers->heavy *= 1 - TFQuotient(TFSelect(apart, TFQuotient(weight, filled + TF_TINY), common), layers->stiff);
}

TF_INLINE void BlendInLayers(PetscInt dim, PetscBool skew, const TFPotentials *potentials, TFLanes layering,
                             const TFSides *sides, PetscBool relaxes, TFSubcell *subcell)
{
  Layers layers = LayersOf(sides);
  TFLanes own, apart, whole, bend = {0};
  TFLevel level;

  if (skew) {
    bend = TFQuotient(layers.heavy * layers.heavy, layers.stiff);
    CutSkew(dim, potentials, layering > 0, layers.filled, &level);
    Compress(&level, sides->apart, bend, &layers);
    CutSkew(dim, potentials, layering > 0, layers.filled, &level);
  } else CutBox(dim, potentials, layers.filled, &level);
  own = CommonPressure(&layers, &level, bend) + layers.light * level.potential;
  /* With pressures of their own the mean is by volume. As those relax, it goes from the one to the other. */
  apart = whole = TFSelect(sides->apart & (layering > 0),
                           layering * ((layers.heavy - layers.light) * level.depth - own), TFSplat(0));
  if (relaxes) apart = subcell->unrelaxed = TFMinmod(subcell->layered = whole, Unrelaxed(sides));
  if (!skew) bend = BendOfLayers(&layers, TFSelect(whole != 0, TFQuotient(apart, whole), TFSplat(0)));
  TF_EACH (face, 2 * dim) {
    const TFLanes middle = potentials->face[face];
    const TFLanes layered = layers.light * middle + (layers.heavy - layers.light) * level.excess[face] - own;
    const TFLanes gain = layered + bend * (skew ? level.square : potentials->square)[face] - subcell->head[face];

    subcell->head[face] += TFSelect(layering > 0, layering * gain - apart, TFSplat(0));
    if (skew) subcell->covered[face] = level.covered[face];
  }
}

/* `layering` tells how far the heavier side lies under the lighter, from 0 for a mixture to 1 for two layers. */
TF_INLINE void SetHead(PetscInt dim, PetscInt fluids, PetscBool skew, const TFPotentials *restrict potentials,
                       TFLanes layering, TFSharp *sharp, PetscInt place)
{
  const TFMixture *mixture = &sharp->mixtures[place];
  TFLanes bend = {0}, *restrict head = sharp->subcells[place].head;

  /* The weight also compresses, which bends the profile. */
  TF_EACH (k, fluids) bend += TFQuotient(mixture->alpha[k] * mixture->rho[k], mixture->a[k] * mixture->a[k]);
  TF_EACH (face, 2 * dim) head[face] = mixture->density * potentials->face[face] + bend * potentials->square[face];
  sharp->subcells[place].layered = TFSplat(0);
  if (TFAny(layering > 0)) {
    const TFSides sides = TFSidesOf(fluids, sharp, place);

    BlendInLayers(dim, skew, potentials, layering, &sides, sharp->relaxes, &sharp->subcells[place]);
  }
}

/* 0 where tension shapes the surface within a subcell, and 1 where gravity does. `fall` is g times its width. */
static TFLanes Heaviness(TFModel model, PetscReal gravity, TFLanes excess, TFLanes fall)
{
  if (model->surfaceTension == 0) return TFSplat(1);
  return TFSwitch(excess * fall * fall / (model->surfaceTension * gravity + TF_TINY), TF_LEVEL_BOND);
}

/* 1 where a surface is too slow and too flat to leave its level, and 0 elsewhere. */
static TFLanes Stillness(TFModel model, const TFSharp *sharp, PetscInt place, const TFPotentials *potentials)
{
  const TFSubcell *subcell = &sharp->subcells[place];
  const TFSides sides = TFSidesOf(TFLayoutOf(model).fluids, sharp, place);
  const TFLanes *u = subcell->u, excess = TFAbs(sides.minor.rho - sides.major.rho);
  const TFLanes fall = potentials->most - potentials->least;
  const TFLanes froude =
      TFSqrt((sides.minor.rho + sides.major.rho) * TFDot(model->dim, u, u) / (excess * fall + TF_TINY));

  return subcell->steepness * TFSwitch(Flatness(model->dim, subcell, &sides, potentials), TF_LEVEL_COSINE) *
         (1 - TFSwitch(froude, TF_LEVEL_FROUDE)) * Heaviness(model, sharp->gravity, excess, fall);
}

/* A warped face has one pressure and one normal, and so misses a little of the push that bears the weight. */
static void SetWarp(const TFPatch *patch, PetscInt i, TFLanes density, TFSubcell *subcell)
{
  TFLanes gravity[3];

  TFLocalGravity(3, patch->model, patch->position + 3 * i, gravity);
  TF_EACH (d, 3) {
    TFLanes push = {0};

    TF_EACH (face, 6) push += subcell->head[face] * patch->normals[face * patch->capacity + i].n[d];
    subcell->warp[d] = patch->perVolume[i] * push - density * gravity[d];
  }
}

/* A neighbour that is not listed has no geometry here, so it borrows that of the one subcell that it touches. */
TF_INLINE void SetHeads(PetscInt dim, PetscInt fluids, TFSharp *sharp, const TFPatch *patch)
{
  const PetscBool skew = TFPatchIsSkew(patch);
  TFPotentials potentials;

  for (PetscInt i = 0; i < patch->count; i++) {
    const PetscInt place = sharp->places[patch->subcells[i]];
    TFSubcell *subcell = &sharp->subcells[place];
    PetscInt places[7] = {place}, count = 1;
    TFLanes layering = {0};

    if (skew) (dim == 2 ? TFMeasureQuadrilateral : TFMeasureHexahedron)(patch, i, &potentials);
    else if (i == 0 || !patch->shape->aligned || TFModelTurns(patch->model)) MeasureBox(patch, i, &potentials);
    if (TFAny(subcell->steepness > 0)) {
      const TFSides sides = TFSidesOf(fluids, sharp, place);

      layering = subcell->steepness * TFRamp(Flatness(dim, subcell, &sides, &potentials), 0, 2 * TF_LEVEL_COSINE / 3);
    }
    TF_EACH (face, 2 * dim) {
      places[count] = place + (face % 2 ? 1 : -1) * sharp->stride[face / 2];
      count += sharp->roles[places[count]] != TF_LISTED;
    }
    for (PetscInt k = 0; k < count; k++) SetHead(dim, fluids, skew, &potentials, layering, sharp, places[k]);
    if (skew)
      subcell->stillness = TFAny(layering > 0) ? Stillness(patch->model, sharp, place, &potentials) : TFSplat(0);
    if (skew && dim == 3) SetWarp(patch, i, sharp->mixtures[place].density, subcell);
  }
}

void TFSetHeads(TFSharp *sharp, const TFPatch *patch)
{
  TF_WITH_FLUIDS(patch->model, SetHeads, sharp, patch);
}
