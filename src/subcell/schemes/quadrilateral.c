/* A level surface in a quadrilateral. */
#include "subcell/schemes/level.h"

static TFLanes Cross(const TFLanes a[2], const TFLanes b[2])
{
  return a[0] * b[1] - a[1] * b[0];
}

/* The two corners of each face of a quadrilateral. */
static const int ENDS[4][2] = {{0, 2}, {1, 3}, {0, 1}, {2, 3}};

/* The mean normal of a face is the chord between its corners, turned. In a uniform box it is over the cell's area. */
void TFMeasureQuadrilateral(const TFPatch *patch, PetscInt i, TFPotentials *potentials)
{
  const PetscReal *perWidth = patch->shape->perWidth;
  const PetscReal perN = 1 / ((PetscReal)patch->n * (patch->shape->mapped ? 1 : perWidth[0] * perWidth[1]));
  const TFLanes *n[4];
  TFLanes *corner = potentials->corner, areas[2], gravity[2];

  TFLocalGravity(2, patch->model, patch->position + 3 * i, gravity);
  TF_EACH (d, 2) gravity[d] *= perN;
  for (int face = 0; face < 4; face++) n[face] = patch->normals[face * patch->capacity + i].n;
  corner[1] = Cross(n[2], gravity);
  corner[2] = Cross(gravity, n[0]);
  corner[3] = corner[1] + Cross(n[1], gravity);
  areas[0] = Cross(n[2], n[1]);
  areas[1] = Cross(n[3], n[0]);
  corner[0] = (corner[3] + (areas[0] * corner[1] + areas[1] * corner[2]) / (areas[0] + areas[1])) * (-1.0 / 3);
  for (int c = 1; c < 4; c++) corner[c] += corner[0];
  for (int face = 0; face < 4; face++) {
    const TFLanes from = corner[ENDS[face][0]], to = corner[ENDS[face][1]];

    potentials->face[face] = 0.5 * (from + to);
    potentials->square[face] = (1.0 / 6) * (from * from + from * to + to * to);
  }
  potentials->least = TFMin(TFMin(corner[0], corner[1]), TFMin(corner[2], corner[3]));
  potentials->most = TFMax(TFMax(corner[0], corner[1]), TFMax(corner[2], corner[3]));
}

static void Order(TFLanes *low, TFLanes *high)
{
  const TFLanes least = TFMin(*low, *high);

  *high = TFMax(*low, *high);
  *low = least;
}

/* The corners of a convex quadrilateral have the potentials a <= b <= c <= d. Its width is linear between them, and
   follows from them alone, since the potential's mean is zero. */
static void FindLevel(const TFLanes corner[4], TFLanes filled, TFLevel *level)
{
  TFLanes a = corner[0], b = corner[1], c = corner[2], d = corner[3];
  TFLanes perHeight, widthB, widthC, underC, overB, tip[2], rest, width, rise;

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
  level->potential = c - rise;
  level->depth = underC * (rise + (d - c) * (1.0 / 3)) + rise * rise * (2 * widthC + width) * (1.0 / 6);
  level->potential = TFSelect(rest <= 0, d - tip[0], TFSelect(1 - filled <= overB, a + tip[1], level->potential));
  level->depth =
      TFSelect(rest <= 0, filled * tip[0] * (1.0 / 3),
               TFSelect(1 - filled <= overB, (1 - filled) * tip[1] * (1.0 / 3) - level->potential, level->depth));
}

void TFCutQuadrilateral(const TFPotentials *potentials, TFLanes filled, TFLevel *level)
{
  FindLevel(potentials->corner, filled, level);
  for (int face = 0; face < 4; face++) {
    TFLanes low = potentials->corner[ENDS[face][0]] - level->potential,
            high = potentials->corner[ENDS[face][1]] - level->potential;
    TFLanes under;

    Order(&low, &high);
    under = TFRamp(TFQuotient(high, high - low + TF_TINY), 0, 1);
    level->covered[face] = TFSelect(filled > 0.5, 1 - under, under);
    low = TFMax(low, TFSplat(0));
    level->excess[face] = under * 0.5 * (low + high);
    level->square[face] = under * (1.0 / 6) * (low * low + low * high + high * high);
  }
}
