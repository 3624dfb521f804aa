/* A plane surface in a subcell (PLIC; Youngs 1982). The subcell is the unit cube, and a fluid fills the part where
   m . x < depth, for a normal m with positive components. The formulas keep their digits as a component vanishes. */
#pragma once

#include <twofluid/private/thresholds.h>

/* Newton's steps for the depth in 3D. They leave an error of volume below 1e-3. */
#define TF_PLIC_STEPS 2

/* The share of a square in which m . x < depth. Its normal is (narrow, wide), with narrow <= wide. */
typedef struct {
  TFLanes narrow, wide, perNarrow, perWide;
} TFSquare;

TF_INLINE TFLanes TFClamp(TFLanes x, TFLanes most)
{
  return TFMin(TFMax(x, TFSplat(0)), most);
}

TF_INLINE TFLanes TFShareOfSquare(TFSquare m, TFLanes depth)
{
  const TFLanes first = TFClamp(depth, m.narrow), last = TFClamp(depth - m.wide, m.narrow);

  return m.perWide * (0.5 * m.perNarrow * (first * first - last * last) + last + (TFClamp(depth, m.wide) - first));
}

/* Its integral over the depth. */
TF_INLINE TFLanes TFWedgeOfSquare(TFSquare m, TFLanes depth)
{
  const TFLanes first = TFClamp(depth, m.narrow), last = TFClamp(depth - m.wide, m.narrow);
  const TFLanes within = TFClamp(depth, m.narrow + m.wide);

  return (TFMax(depth, within) - within) +
         m.perWide *
             ((1.0 / 6) * m.perNarrow * (first * first * first - last * last * last) + 0.5 * within * (within - first));
}

/* For a volume of at most a half. */
TF_INLINE TFLanes TFDepthInSquare(TFLanes narrow, TFLanes wide, TFLanes volume)
{
  return TFSelect(2 * wide * volume < narrow, TFSqrt(2 * narrow * wide * volume), wide * volume + 0.5 * narrow);
}

/* The volume is convex in the depth, so Newton's method comes down to it from the depth of a prism. */
TF_INLINE TFLanes TFDepthInCube(const TFLanes m[3], const TFSquare across[3], TFLanes volume)
{
  const TFLanes most = TFMax(TFMax(m[0], m[1]), m[2]);
  const TFMask first = m[0] == most, second = m[1] == most;
#define ACROSS_MOST(field) TFSelect(first, across[0].field, TFSelect(second, across[1].field, across[2].field))
  const TFSquare base = {ACROSS_MOST(narrow), ACROSS_MOST(wide), ACROSS_MOST(perNarrow), ACROSS_MOST(perWide)};
#undef ACROSS_MOST
  TFLanes depth = TFDepthInSquare(base.wide, most, volume) + 0.5 * base.narrow;

  TF_EACH (step, TF_PLIC_STEPS) {
    const TFLanes beyond = TFMax(depth - most, TFSplat(0));
    const TFLanes corner = 0.5 * beyond * beyond * base.perNarrow * base.perWide;

    depth -= TFQuotient(TFWedgeOfSquare(base, depth) - (1.0 / 3) * corner * beyond - most * volume,
                        TFShareOfSquare(base, depth) - corner);
  }
  return depth;
}

/* The shares of the two faces of each axis that a fluid covers, the smaller first. `normal` is a unit vector, and the
   fluid's `volume` is at most a half. */
TF_INLINE void TFPlaneEnds(PetscInt dim, const TFLanes normal[], TFLanes volume, TFLanes ends[][2])
{
  TFLanes m[3] = {0}, per[3] = {0}, depth;
  TFSquare across[3];

  TF_EACH (d, dim) per[d] = TFReciprocal(m[d] = TFAbs(normal[d]) + TF_ROUND_OFF);
  if (dim == 1) {
    ends[0][0] = TFSplat(0);
    ends[0][1] = TFSplat(1);
  } else if (dim == 2) {
    depth = TFDepthInSquare(TFMin(m[0], m[1]), TFMax(m[0], m[1]), volume);
    TF_EACH (d, 2)
      TF_EACH (end, 2) ends[d][end] = TFClamp((end ? depth : depth - m[d]) * per[1 - d], TFSplat(1));
  } else {
    TF_EACH (d, 3) {
      const int a = (d + 1) % 3, b = (d + 2) % 3;

      across[d] = (TFSquare){TFMin(m[a], m[b]), TFMax(m[a], m[b]), TFMax(per[a], per[b]), TFMin(per[a], per[b])};
    }
    depth = TFDepthInCube(m, across, volume);
    TF_EACH (d, 3)
      TF_EACH (end, 2) ends[d][end] = TFShareOfSquare(across[d], end ? depth : depth - m[d]);
  }
}
