/* c x^y for a fixed c and y, in about twenty vector instructions and to a few units in the last place.

   With x = 2^e m (1 + r), where m is the middle of one of 16 equal parts of [1, 2), the factors 2^(e y) and c m^y
   come from tables, and (1 + r)^y from a polynomial. The result is NaN unless 2^-904 <= x < 2^888. */
#pragma once

#include <twofluid/private/lanes.h>

#define TF_POWER_TERMS 8
/* At this |y| the error has grown to 1e-12. Up to |y| = 7 it is that of rounding. */
#define TF_POWER_MAX_EXPONENT 12

/* Added to the exponent of x, it turns that of 1.0 into 0x488. This puts x = 1 in the middle of every table, which
   keeps the entries in range for large y. */
#define TF_POWER_SHIFT 137ULL

typedef struct {
  double exponent[3][16]; /* one table for each hexadecimal digit of the sign and shifted exponent */
  double middle[16];
  double inverseMiddle[16];
  double polynomial[TF_POWER_TERMS];
} TFPower;

TF_EXTERN void TFPowerSetUp(TFPower *power, PetscReal c, PetscReal y);

/* result[i] = c x[i]^y, for a constant n of at most TF_SIDE_BY_SIDE. */
TF_INLINE void TFPowers(int n, const TFPower *restrict power, const TFLanes *restrict x, TFLanes *restrict result)
{
  TFLanes r[TF_SIDE_BY_SIDE], factor[TF_SIDE_BY_SIDE], sum[TF_SIDE_BY_SIDE];
  TFBits bits[TF_SIDE_BY_SIDE], unusual = {0};

  TF_EACH (i, n) {
    const TFLanes mantissa = (TFLanes)(((TFBits)x[i] & ((1ULL << 52) - 1)) | (1023ULL << 52));

    bits[i] = (TFBits)x[i] + (TF_POWER_SHIFT << 52);
    r[i] = mantissa * TFLookUp(power->inverseMiddle, bits[i] >> 48) - 1;
    factor[i] = TFLookUp(power->exponent[0], bits[i] >> 52) * TFLookUp(power->middle, bits[i] >> 48);
    sum[i] = TFSplat(power->polynomial[TF_POWER_TERMS - 1]);
    unusual |= bits[i] ^ (0x48ULL << 56);
  }
  TF_UNROLL
  for (int k = TF_POWER_TERMS - 2; k >= 0; k--)
    TF_EACH (i, n) sum[i] = sum[i] * r[i] + power->polynomial[k];
  /* Between 1/256 and 256 the other two tables give exactly 1. */
  if (PetscUnlikely(TFAnyBit(unusual, 255ULL << 56)))
    TF_EACH (i, n)
      factor[i] *= TFLookUp(power->exponent[2], bits[i] >> 60) * TFLookUp(power->exponent[1], bits[i] >> 56);
  TF_EACH (i, n) result[i] = factor[i] * sum[i];
}
