/* c x^y for a fixed c and y, in about twenty vector instructions and to a few units in the last place.

   With x = 2^e m (1 + r), where m is the middle of one of 16 equal parts of [1, 2), the factors 2^(e y) and c m^y
   come from tables, and (1 + r)^y from its binomial series. The result is NaN unless 2^-904 <= x < 2^888. */
#pragma once

#include <twofluid/private/lanes.h>

#define TF_POWER_TERMS 10
/* The series loses digits beyond this |y|. */
#define TF_POWER_MAX_EXPONENT 12

typedef struct {
  double exponent[3][16]; /* one table for each hexadecimal digit of the sign and shifted exponent */
  double middle[16];
  double inverseMiddle[16];
  double series[TF_POWER_TERMS];
} TFPower;

TF_EXTERN void TFPowerSetUp(TFPower *power, PetscReal c, PetscReal y);

TF_INLINE TFLanes TFPowerOf(const TFPower *power, TFLanes x)
{
  /* The shift puts x = 1 in the middle of every table, which keeps the entries in range for large y. */
  const TFBits bits = (TFBits)x + (137ULL << 52);
  const TFLanes mantissa = (TFLanes)((bits & ((1ULL << 52) - 1)) | (1023ULL << 52));
  const TFLanes r = mantissa * TFLookUp(power->inverseMiddle, bits >> 48) - 1, r2 = r * r;
  const TFLanes high = TFLookUp(power->exponent[2], bits >> 60) * TFLookUp(power->exponent[1], bits >> 56);
  const TFLanes low = TFLookUp(power->exponent[0], bits >> 52) * TFLookUp(power->middle, bits >> 48);
  TFLanes odd = TFSplat(power->series[TF_POWER_TERMS - 1]), even = TFSplat(power->series[TF_POWER_TERMS - 2]);

  TF_UNROLL
  for (int k = TF_POWER_TERMS - 3; k > 0; k -= 2) {
    odd = odd * r2 + power->series[k];
    even = even * r2 + power->series[k - 1];
  }
  return (high * low) * (odd * r + even);
}
