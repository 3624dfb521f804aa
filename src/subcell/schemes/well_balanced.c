/* Well-balancing: the pressure that gravity alone would give the faces of a subcell. Only the departure from it is
   limited. */
#include "subcell/schemes/sharp.h"

/* The potential g . (x - centroid) in a subcell. */
typedef struct {
  TFLanes face[6]; /* at the centres */
  PetscBool skew;  /* a general quadrilateral; only then are the corners set */
  TFLanes corner[4];
} Potentials;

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

static TFLanes Cross(const TFLanes a[2], const TFLanes b[2])
{
  return a[0] * b[1] - a[1] * b[0];
}

/* The two corners of each face of a quadrilateral. */
static const int ENDS[4][2] = {{0, 2}, {1, 3}, {0, 1}, {2, 3}};

/* The mean normal of a face is the chord between its corners, turned. So a curved subcell counts as their polygon. */
static void SkewPotentials(const TFPatch *patch, PetscInt i, Potentials *potentials)
{
  const PetscReal *g = patch->model->gravity.value, perN = 1 / (PetscReal)patch->n;
  const TFLanes gravity[2] = {TFSplat(perN * g[0]), TFSplat(perN * g[1])}, *n[4];
  TFLanes *corner = potentials->corner, areas[2];

  for (int face = 0; face < 4; face++) n[face] = patch->normals[face * patch->capacity + i].n;
  corner[1] = Cross(n[2], gravity);
  corner[2] = Cross(gravity, n[0]);
  corner[3] = corner[1] + Cross(n[1], gravity);
  areas[0] = Cross(n[2], n[1]);
  areas[1] = Cross(n[3], n[0]);
  corner[0] = (corner[3] + (areas[0] * corner[1] + areas[1] * corner[2]) / (areas[0] + areas[1])) * (-1.0 / 3);
  for (int c = 1; c < 4; c++) corner[c] += corner[0];
  for (int face = 0; face < 4; face++) potentials->face[face] = 0.5 * (corner[ENDS[face][0]] + corner[ENDS[face][1]]);
}

static void FindPotentials(const TFPatch *patch, PetscInt i, Potentials *potentials)
{
  const TFShape *shape = patch->shape;

  potentials->skew = TFPatchIsSkew(patch);
  if (potentials->skew) SkewPotentials(patch, i, potentials);
  else if (!shape->aligned) MappedPotentials(patch, i, potentials->face);
  else
    for (PetscInt d = 0; d < patch->model->dim; d++) {
      potentials->face[2 * d + 1] =
          patch->model->gravity.value[d] * shape->volume * TFReciprocal(2 * (PetscReal)patch->n * shape->area[d]);
      potentials->face[2 * d] = -potentials->face[2 * d + 1];
    }
}

/* The cosine of the surface's slope, which is negative if the heavier side is on top. */
TF_INLINE TFLanes Flatness(PetscInt dim, const TFSubcell *subcell, const TFSides *sides, const Potentials *potentials)
{
  TFLanes down[3] = {0}, along;

  TF_EACH (d, dim) down[d] = potentials->face[2 * d + 1] - potentials->face[2 * d];
  along = TFDot(dim, down, subcell->rise) / TFSqrt(TFDot(dim, down, down) + TF_TINY);
  return TFSelect(sides->minor.rho > sides->major.rho, along, -along);
}

/* A level surface in a subcell. */
typedef struct {
  TFLanes potential; /* of the surface */
  TFLanes depth;     /* the subcell's mean of the potential's excess over that */
} Level;

/* The potential is the sum of two parts, spread evenly over [-wide, wide] and [-narrow, narrow], which is exact for a
   parallelogram. */
TF_INLINE Level LevelOf(TFLanes wide, TFLanes narrow, TFLanes filled)
{
  const TFLanes share = TFMin(filled, 1 - filled), corner = TFSqrt(8 * wide * narrow * share);
  const TFMask inCorner = 2 * wide * share < narrow;
  const TFLanes potential = TFSelect(inCorner, wide + narrow - corner, wide * (1 - 2 * share));
  const TFLanes depth = TFSelect(inCorner, share * corner * (1.0 / 3),
                                 wide * share * share + narrow * narrow * TFReciprocal(12 * wide + TF_TINY));

  return (Level){TFSelect(filled > 0.5, -potential, potential), TFSelect(filled > 0.5, depth + potential, depth)};
}

static void Order(TFLanes *low, TFLanes *high)
{
  const TFLanes least = TFMin(*low, *high);

  *high = TFMax(*low, *high);
  *low = least;
}

/* The corners of a convex quadrilateral have the potentials a <= b <= c <= d. Its width is linear between them, and
   follows from them alone, since the potential's mean is zero. */
static Level LevelInQuadrilateral(const TFLanes corner[4], TFLanes filled)
{
  TFLanes a = corner[0], b = corner[1], c = corner[2], d = corner[3];
  TFLanes perHeight, widthB, widthC, underC, overB, tip[2], rest, width, rise;
  Level level;

  Order(&a, &b);
  Order(&c, &d);
  Order(&a, &c);
  Order(&b, &d);
  Order(&b, &c);
  perHeight = TFReciprocal(d - a + TF_TINY);
  widthB = 2 * (b + c + d) * perHeight * TFReciprocal(c - a + TF_TINY);
  widthC = -2 * (a + b + c) * perHeight * TFReciprocal(d - b + TF_TINY);
  underC = 0.5 * widthC * (d - c);
  overB = 0.5 * widthB * (b - a);
  tip[0] = TFSqrt(2 * filled * (d - c) * TFReciprocal(widthC + TF_TINY));
  tip[1] = TFSqrt(2 * (1 - filled) * (b - a) * TFReciprocal(widthB + TF_TINY));
  rest = filled - underC;
  width = TFSqrt(TFMax(widthC * widthC + 2 * rest * (widthB - widthC) * TFReciprocal(c - b + TF_TINY), TFSplat(0)));
  rise = 2 * rest * TFReciprocal(widthC + width + TF_TINY);
  level.potential = c - rise;
  level.depth = underC * (rise + (d - c) * (1.0 / 3)) + rise * rise * (2 * widthC + width) * (1.0 / 6);
  level.potential = TFSelect(rest <= 0, d - tip[0], TFSelect(1 - filled <= overB, a + tip[1], level.potential));
  level.depth =
      TFSelect(rest <= 0, filled * tip[0] * (1.0 / 3),
               TFSelect(1 - filled <= overB, (1 - filled) * tip[1] * (1.0 / 3) - level.potential, level.depth));
  return level;
}

/* The mean of max(x, 0), for x spread evenly over [middle - spread, middle + spread]. */
TF_INLINE TFLanes MeanExcess(TFLanes middle, TFLanes spread)
{
  const TFLanes overlap = TFMax(spread - TFAbs(middle), TFSplat(0));

  return TFMax(middle, TFSplat(0)) + overlap * overlap * TFReciprocal(4 * spread + TF_TINY);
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

TF_INLINE void BlendInLayers(PetscInt dim, const Potentials *potentials, const TFLanes squares[3], TFLanes total,
                             TFLanes layering, const TFSides *sides, PetscBool relaxes, TFSubcell *subcell)
{
  const TFMask minorIsHeavy = sides->minor.rho > sides->major.rho;
  const TFLanes light = TFMin(sides->minor.rho, sides->major.rho), excess = TFAbs(sides->minor.rho - sides->major.rho);
  const TFLanes filled = TFRamp(TFSelect(minorIsHeavy, sides->minor.alpha, sides->major.alpha), 0, 1);
  /* Fluids that share a pressure have their means weighted by compressibility in it, so nearly the gas's alone. */
  const TFLanes perSum = TFReciprocal(TFAbs(sides->minor.alpha) * sides->major.stiffness +
                                      TFAbs(sides->major.alpha) * sides->minor.stiffness);
  const TFLanes ofMinor = sides->major.stiffness * perSum, ofMajor = sides->minor.stiffness * perSum;
  const TFLanes ofHeavy = TFSelect(minorIsHeavy, ofMinor, ofMajor), ofLight = TFSelect(minorIsHeavy, ofMajor, ofMinor);
  TFLanes widest = {0}, own, apart;
  Level level;

  TF_EACH (d, dim) widest = TFMax(widest, squares[d]);
  level = potentials->skew ? LevelInQuadrilateral(potentials->corner, filled)
                           : LevelOf(TFSqrt(widest), TFSqrt(TFMax(total - widest, TFSplat(0))), filled);
  own = ofHeavy * excess * level.depth + (ofHeavy - ofLight) * light * (filled * level.potential + level.depth);
  /* With pressures of their own the mean is by volume. As those relax, it goes from the one to the other. */
  apart = TFSelect(sides->apart & (layering > 0), layering * (excess * level.depth - own), TFSplat(0));
  if (relaxes) apart = subcell->unrelaxed = TFMinmod(subcell->layered = apart, Unrelaxed(sides));
  TF_EACH (face, 2 * dim) {
    const TFLanes middle = potentials->face[face];
    const TFLanes spread = dim == 2 && potentials->skew ? TFAbs(potentials->corner[ENDS[face][0]] - middle)
                                                        : TFSqrt(TFMax(total - squares[face / 2], TFSplat(0)));
    const TFLanes layered = light * middle + excess * MeanExcess(middle - level.potential, spread) - own;

    subcell->head[face] += TFSelect(layering > 0, layering * (layered - sides->density * middle) - apart, TFSplat(0));
  }
}

/* `layering` tells how far the heavier side lies under the lighter, from 0 for a mixture to 1 for two layers. */
TF_INLINE void SetHead(PetscInt dim, PetscInt fluids, const Potentials *restrict potentials, TFLanes layering,
                       TFSharp *sharp, PetscInt place)
{
  const TFMixture *mixture = &sharp->mixtures[place];
  TFLanes squares[3] = {0}, total = {0}, bend = {0}, *restrict head = sharp->subcells[place].head;

  TF_EACH (d, dim) {
    const TFLanes half = 0.5 * (potentials->face[2 * d + 1] - potentials->face[2 * d]);

    total += squares[d] = half * half;
  }
  /* The weight also compresses, which bends the profile. */
  TF_EACH (k, fluids) bend += TFQuotient(0.5 * mixture->alpha[k] * mixture->rho[k], mixture->a[k] * mixture->a[k]);
  TF_EACH (face, 2 * dim)
    head[face] = mixture->density * potentials->face[face] + bend * (total + 2 * squares[face / 2]) * (1.0 / 3);
  sharp->subcells[place].layered = TFSplat(0);
  if (TFAny(layering > 0)) {
    const TFSides sides = TFSidesOf(fluids, sharp, place);

    BlendInLayers(dim, potentials, squares, total, layering, &sides, sharp->relaxes, &sharp->subcells[place]);
  }
}

/* A neighbour that is not listed has no geometry here, so it borrows that of the one subcell that it touches. */
TF_INLINE void SetHeads(PetscInt dim, PetscInt fluids, TFSharp *sharp, const TFPatch *patch)
{
  Potentials potentials;

  for (PetscInt i = 0; i < patch->count; i++) {
    const PetscInt place = sharp->places[patch->subcells[i]];
    const TFSubcell *subcell = &sharp->subcells[place];
    PetscInt places[7] = {place}, count = 1;
    TFLanes layering = {0};

    if (i == 0 || !patch->shape->aligned) FindPotentials(patch, i, &potentials);
    if (TFAny(subcell->steepness > 0)) {
      const TFSides sides = TFSidesOf(fluids, sharp, place);

      layering = subcell->steepness * TFRamp(Flatness(dim, subcell, &sides, &potentials), 0, 2 * TF_LEVEL_COSINE / 3);
    }
    TF_EACH (face, 2 * dim) {
      places[count] = place + (face % 2 ? 1 : -1) * sharp->stride[face / 2];
      count += sharp->roles[places[count]] != TF_LISTED;
    }
    for (PetscInt k = 0; k < count; k++) SetHead(dim, fluids, &potentials, layering, sharp, places[k]);
  }
}

void TFSetHeads(TFSharp *sharp, const TFPatch *patch)
{
  TF_WITH_FLUIDS(patch->model, SetHeads, sharp, patch);
}

/* 0 where tension shapes the surface within a subcell, and 1 where gravity does. `fall` is g times its width. */
static TFLanes Heaviness(TFModel model, TFLanes excess, TFLanes fall)
{
  const PetscReal *g = model->gravity.value;

  if (model->surfaceTension == 0) return TFSplat(1);
  return TFSwitch(excess * fall * fall / (model->surfaceTension * hypot(g[0], g[1]) + TF_TINY), TF_LEVEL_BOND);
}

/* 1 where a surface is too slow and too flat to leave its level, and 0 elsewhere. */
static TFLanes Stillness(TFModel model, const TFSubcell *subcell, const TFSides *sides, const Potentials *potentials)
{
  const TFLanes *u = subcell->u, *corner = potentials->corner, excess = TFAbs(sides->minor.rho - sides->major.rho);
  const TFLanes fall = TFMax(TFAbs(corner[3] - corner[0]), TFAbs(corner[2] - corner[1]));
  const TFLanes froude = TFSqrt((sides->minor.rho + sides->major.rho) * TFDot(2, u, u) / (excess * fall + TF_TINY));

  return subcell->steepness * TFSwitch(Flatness(2, subcell, sides, potentials), TF_LEVEL_COSINE) *
         (1 - TFSwitch(froude, TF_LEVEL_FROUDE)) * Heaviness(model, excess, fall);
}

/* The faces bear the pressure of a level surface. If they passed the phases in other shares than that surface gives
   them, the work would not match the potential energy, and water at rest would begin to stir. */
void TFLevelFaces(const TFSharp *sharp, const TFPatch *patch, PetscInt i, TFLanes minorOnFace[4])
{
  const PetscInt place = sharp->places[patch->subcells[i]];
  const TFSubcell *subcell = &sharp->subcells[place];
  const TFSides sides = TFSidesOf(TFLayoutOf(patch->model).fluids, sharp, place);
  const TFMask minorIsHeavy = sides.minor.rho > sides.major.rho;
  const TFLanes minor = TFMax(sides.minor.alpha, TFSplat(0));
  Potentials potentials;
  TFLanes stillness, level;

  if (!TFAny(subcell->steepness > 0)) return;
  SkewPotentials(patch, i, &potentials);
  stillness = Stillness(patch->model, subcell, &sides, &potentials);
  /* With a light phase, up is down. That keeps the digits of a small share. */
  for (int c = 0; c < 4; c++)
    potentials.corner[c] = TFSelect(minorIsHeavy, potentials.corner[c], -potentials.corner[c]);
  level = LevelInQuadrilateral(potentials.corner, minor).potential;
  for (int face = 0; face < 4; face++) {
    const TFLanes from = potentials.corner[ENDS[face][0]], to = potentials.corner[ENDS[face][1]];
    const TFLanes covered = (TFMax(from, to) - level) / (TFAbs(to - from) + TF_TINY);
    const TFLanes share = TFMin(TFMax(covered, TFSplat(0)), TFMin(TF_MOST_ON_FACE * minor, TFSplat(1)));

    minorOnFace[face] =
        TFSelect(stillness > 0, minorOnFace[face] + stillness * (share - minorOnFace[face]), minorOnFace[face]);
  }
}
