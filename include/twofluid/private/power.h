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

/* Where a look-up is not one instruction, the divider gives the same bits sooner. */
TF_INLINE TFLanes TFInverseMiddle(const TFPower *power, TFLanes mantissa)
{
  if (TF_LANES == 8) return TFLookUp(power->inverseMiddle, (TFBits)mantissa >> 48);
  return 1 / (TFLanes)(((TFBits)mantissa & ~((1ULL << 48) - 1)) | 1ULL << 47);
}

/* Whether all lanes of all points share their entries of the tables, as they do in a fluid that is hardly compressed.
   With eight lanes, looking each up costs no more than asking. */
TF_INLINE PetscBool TFPowersAreClose(int n, const TFLanes x[])
{
  TFBits differences = {0};

  if (TF_LANES == 8) return PETSC_FALSE;
  TF_EACH (i, n) differences |= (TFBits)x[i] ^ (TFBits)TFSplat(x[0][0]);
  return (PetscBool)!TFAnyBit(differences, 0xffffULL << 48);
}

TF_INLINE TFLanes TFMantissa(TFLanes x)
{
  return (TFLanes)(((TFBits)x & ((1ULL << 52) - 1)) | (1023ULL << 52));
}

/* Splits each c x^y into a factor and (1 + r)^y. */
TF_INLINE void TFPowerSplit(int n, const TFPower *restrict power, const TFLanes *restrict x, TFLanes factor[],
                            TFLanes r[])
{
  TFBits bits[TF_SIDE_BY_SIDE], unusual = {0};

  if (TFPowersAreClose(n, x)) {
    const unsigned long long top = (((TFBits)x[0])[0] + (TF_POWER_SHIFT << 52)) >> 48;
    const double shared = (power->exponent[0][top >> 4 & 15] * power->middle[top & 15]) *
                          (power->exponent[2][top >> 12] * power->exponent[1][top >> 8 & 15]);

    TF_EACH (i, n) {
      r[i] = TFMantissa(x[i]) * power->inverseMiddle[top & 15] - 1;
      factor[i] = TFSplat(shared);
    }
    return;
  }
  TF_EACH (i, n) {
    bits[i] = (TFBits)x[i] + (TF_POWER_SHIFT << 52);
    r[i] = TFMantissa(x[i]) * TFInverseMiddle(power, TFMantissa(x[i])) - 1;
    factor[i] = TFLookUp(power->exponent[0], bits[i] >> 52) * TFLookUp(power->middle, bits[i] >> 48);
    unusual |= bits[i] ^ (0x48ULL << 56);
  }
  /* Between 1/256 and 256 the other two tables give exactly 1. */
  if (PetscUnlikely(TFAnyBit(unusual, 255ULL << 56)))
    TF_EACH (i, n)
      factor[i] *= TFLookUp(power->exponent[2], bits[i] >> 60) * TFLookUp(power->exponent[1], bits[i] >> 56);
}

/* result[i] = c x[i]^y, for a constant n of at most TF_SIDE_BY_SIDE. */
TF_INLINE void TFPowers(int n, const TFPower *restrict power, const TFLanes *restrict x, TFLanes *restrict result)
{
  TFLanes r[TF_SIDE_BY_SIDE], factor[TF_SIDE_BY_SIDE], sum[TF_SIDE_BY_SIDE];

  TFPowerSplit(n, power, x, factor, r);
  TF_EACH (i, n) sum[i] = TFSplat(power->polynomial[TF_POWER_TERMS - 1]);
  TF_UNROLL
  for (int k = TF_POWER_TERMS - 2; k >= 0; k--)
    TF_EACH (i, n) sum[i] = sum[i] * r[i] + power->polynomial[k];
  TF_EACH (i, n) result[i] = factor[i] * sum[i];
}
