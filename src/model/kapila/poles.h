/* The type kapila: the pressure at which some fluids fill a volume. */
#pragma once

#include "model/kapila/kapila.h"

/* Of a search for a pressure. */
#define MOST_ROUNDS 40
#define TOLERANCE   1e-13

/* The positive x with soft / x + stiff / (x + gap) = room. */
TF_INLINE TFLanes RootOfTwoPoles(TFLanes soft, TFLanes stiff, TFLanes gap, TFLanes room)
{
  const TFLanes B = soft + stiff - room * gap, root = TFSqrt(B * B + 4 * room * soft * gap);

  return TFQuotient(TFSelect(B > 0, B + root, 2 * soft * gap), TFSelect(B > 0, 2 * room, root - B));
}

/* The positive x at which the sum of a / (x + gap) is `room`. Some gap is 0. The poles of the others count as one with
   their value and slope, which is exact if there is only one. */
TF_INLINE TFLanes RootOfPoles(PetscInt fluids, const TFLanes a[], const TFLanes gap[], TFLanes room, TFMask open)
{
  TFLanes soft = {0}, stiff = {0}, widest = {0}, x;

  TF_EACH (k, fluids) {
    soft += TFSelect(gap[k] > 0, TFSplat(0), a[k]);
    stiff += TFSelect(gap[k] > 0, a[k], TFSplat(0));
    widest = TFMax(gap[k], widest);
  }
  x = RootOfTwoPoles(soft, stiff, widest, room);
  for (int round = 0; fluids > 2 && round < MOST_ROUNDS && TFAny(open); round++) {
    TFLanes value = {0}, slope = {0}, reach, next;

    TF_EACH (k, fluids) {
      const TFLanes near = TFSelect(gap[k] > 0, TFReciprocal(x + gap[k]), TFSplat(0));

      value += a[k] * near;
      slope += a[k] * near * near;
    }
    open &= slope > 0;
    reach = TFQuotient(value, slope);
    next = TFSelect(open, RootOfTwoPoles(soft, value * reach, TFMax(reach - x, TFSplat(0)), room), x);
    open &= TFAbs(next - x) > TOLERANCE * x;
    x = next;
  }
  return x;
}
