/* A level surface in a hexahedron. Each face is taken for four triangles around its centre, which keeps its mean normal
   and the volume. By the divergence theorem, all integrals below the level are then sums over those. */
#include "subcell/schemes/level.h"

#define MOST_STEPS 16

/* The corners of each face, anticlockwise from outside. */
static const int LOOPS[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};

TF_INLINE TFLanes Mean(const TFLanes x[3])
{
  return (x[0] + x[1] + x[2]) * (1.0 / 3);
}

/* Of a linear function over a triangle. */
TF_INLINE TFLanes HalfMeanSquare(const TFLanes x[3])
{
  return 3.0 / 8 * Mean(x) * Mean(x) + (1.0 / 24) * TFDot(3, x, x);
}

/* From the first, to keep their digits. */
static void FindCorners(const TFPatch *patch, PetscInt i, TFLanes corners[8][3])
{
  PetscInt index[3];

  (void)TFPatchSubcell(patch, i, index);
  for (int c = 0; c < 8; c++) {
    PetscReal xi[3];

    TF_EACH (d, 3) xi[d] = (PetscReal)(index[d] + (c >> d & 1)) / (PetscReal)patch->n;
    TFShapePosition(patch->shape, xi, corners[c]);
  }
  for (int c = 7; c >= 0; c--)
    TF_EACH (d, 3) corners[c][d] -= corners[0][d];
}

/* The first corner of each triangle is the centre of the face. */
static void SplitFace(const TFLanes gravity[3], const TFLanes *const loop[4], TFTriangle triangles[4])
{
  TFLanes centre[3], twist[3], area[3];

  TF_EACH (d, 3) {
    centre[d] = 0.25 * ((loop[0][d] + loop[2][d]) + (loop[1][d] + loop[3][d]));
    twist[d] = (loop[0][d] + loop[2][d]) - (loop[1][d] + loop[3][d]);
  }
  TF_EACH (k, 4) {
    const TFLanes *a = loop[k], *b = loop[(k + 1) % 4];

    TF_EACH (d, 3) {
      const int e = (d + 1) % 3, f = (d + 2) % 3;

      area[d] = (a[e] - centre[e]) * (b[f] - centre[f]) - (a[f] - centre[f]) * (b[e] - centre[e]);
    }
    triangles[k] = (TFTriangle){{TFDot(3, gravity, centre), TFDot(3, gravity, a), TFDot(3, gravity, b)},
                                TFDot(3, gravity, area),
                                (k % 2 ? 0.25 : -0.25) * TFDot(3, gravity, gravity) * TFDot(3, twist, area)};
  }
}

void TFMeasureHexahedron(const TFPatch *patch, PetscInt i, TFPotentials *potentials)
{
  TFTriangle *const first = potentials->triangles, *const end = first + 24;
  TFLanes corners[8][3], volume = TFSplat(TF_TINY), centroid = {0}, perVolume, gravity[3];

  TFLocalGravity(3, patch->model, patch->position + 3 * i, gravity);
  FindCorners(patch, i, corners);
  for (int face = 0; face < 6; face++) {
    const int *loop = LOOPS[face];

    SplitFace(gravity, (const TFLanes *[]){corners[loop[0]], corners[loop[1]], corners[loop[2]], corners[loop[3]]},
              first + 4 * face);
  }
  for (const TFTriangle *t = first; t < end; t++) {
    volume += t->weight * Mean(t->corner);
    centroid += t->weight * HalfMeanSquare(t->corner);
  }
  perVolume = TFReciprocal(volume);
  potentials->least = potentials->most = TFSplat(0);
  for (TFTriangle *t = first; t < end; t++) {
    TF_EACH (c, 3) t->corner[c] -= centroid * perVolume;
    t->weight *= perVolume;
    t->bulge *= perVolume;
    potentials->least = TFMin(t->corner[1], potentials->least);
    potentials->most = TFMax(t->corner[1], potentials->most);
  }
  for (int face = 0; face < 6; face++) {
    potentials->face[face] = first[4 * face].corner[0];
    potentials->square[face] = TFSplat(0);
    TF_EACH (k, 4) potentials->square[face] += 0.25 * HalfMeanSquare(first[4 * face + k].corner);
  }
}

/* Means over a triangle, of what lies where a linear function is positive: 1, the function, half its square, and the
   distance of the face from the triangle. In barycentric coordinates that is l0 (l1 - l2), which has no mean. */
typedef struct {
  TFLanes share, excess, square, bulge;
} Moments;

/* The zero line cuts a tip off the triangle, which is either the part that is sought or the rest. */
TF_INLINE Moments MomentsOf(const TFLanes x[3])
{
  const TFMask in[3] = {x[0] > 0, x[1] > 0, x[2] > 0}, rest = (in[0] & in[1]) | (in[2] & (in[0] | in[1]));
  const TFMask tip[3] = {in[0] ^ rest, in[1] ^ rest, in[2] ^ rest};
  const TFLanes own = TFSelect(tip[0], x[0], TFSelect(tip[1], x[1], TFSelect(tip[2], x[2], TFSplat(0))));
  const TFLanes next = TFSelect(tip[0], x[1], TFSelect(tip[1], x[2], x[0]));
  const TFLanes last = TFSelect(tip[0], x[2], TFSelect(tip[1], x[0], x[1]));
  const TFLanes f = TFQuotient(TFAbs(own), TFAbs(own - next) + TF_TINY),
                g = TFQuotient(TFAbs(own), TFAbs(own - last) + TF_TINY);
  /* Twelve times the tip's means of the products of its own coordinate with the next and the last, and of those two. */
  const TFLanes withNext = f * (4 - 2 * f - g), withLast = g * (4 - 2 * g - f), both = f * g;
  const TFLanes bulge =
      both * (1.0 / 12) * TFSelect(tip[0], withNext - withLast, TFSelect(tip[1], withLast - both, both - withNext));
  const TFLanes excess = both * own * (1.0 / 3), square = 0.25 * excess * own;

  return (Moments){TFSelect(rest, 1 - both, both), TFSelect(rest, Mean(x) - excess, excess),
                   TFSelect(rest, HalfMeanSquare(x) - square, square), TFSelect(rest, -bulge, bulge)};
}

TF_INLINE Moments MomentsBeyond(const TFTriangle *t, TFLanes sign, TFLanes level)
{
  return MomentsOf((TFLanes[]){sign * t->corner[0] - level, sign * t->corner[1] - level, sign * t->corner[2] - level});
}

/* The volume goes like a power of the height over the last corner, between the first and the third. Halley's method for
   that power keeps the height positive. */
static TFLanes FindLevel(const TFPotentials *potentials, TFMask lanes, TFLanes sign, TFLanes volume)
{
  const TFLanes corner = TFSelect(sign > 0, potentials->most, -potentials->least);
  TFLanes height = (potentials->most - potentials->least) * TFSqrt(0.5 * volume);

  lanes &= volume > 0;
  for (int step = 0; step < MOST_STEPS && TFAny(lanes); step++) {
    TFLanes found = {0}, area = {0}, power;

    for (const TFTriangle *t = potentials->triangles; t < potentials->triangles + 24; t++) {
      const Moments moments = MomentsBeyond(t, sign, corner - height);

      found += sign * t->weight * moments.excess + t->bulge * moments.bulge;
      area += sign * t->weight * moments.share;
    }
    found = TFMax(found, TFSplat(TF_TINY));
    power = TFMin(TFMax(height * area / found, TFSplat(0.5)), TFSplat(3));
    lanes &= TFAbs(found - volume) > TF_ROUND_OFF;
    height = TFSelect(lanes,
                      height * TFMax((power - 1) * found + (power + 1) * volume, 0.5 * volume) /
                          TFMax((power + 1) * found + (power - 1) * volume, 0.5 * found),
                      height);
    lanes &= TFAbs(found - volume) > TF_THIN * volume; /* the step has about squared that error */
  }
  return corner - height;
}

/* A subcell that is more than half full is turned upside down, which keeps the digits of a small share. */
void TFCutHexahedron(const TFPotentials *potentials, TFMask lanes, TFLanes filled, TFLevel *level)
{
  const TFMask full = filled > 0.5;
  const TFLanes sign = TFSelect(full, TFSplat(-1), TFSplat(1));
  const TFLanes turned = FindLevel(potentials, lanes, sign, TFMin(filled, 1 - filled));

  *level = (TFLevel){.potential = sign * turned};
  for (int i = 0; i < 24; i++) {
    const TFTriangle *t = &potentials->triangles[i];
    const Moments moments = MomentsBeyond(t, TFSplat(1), level->potential);

    level->covered[i / 4] += 0.25 * TFSelect(full, 1 - moments.share, moments.share);
    level->excess[i / 4] += 0.25 * moments.excess;
    level->square[i / 4] += 0.25 * moments.square;
    level->depth += t->weight * moments.square;
  }
}
