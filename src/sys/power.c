/* The tables of TFPowerOf(). */
#include <twofluid/private/power.h>

void TFPowerSetUp(TFPower *power, PetscReal c, PetscReal y)
{
  /* The shifted exponent of 1.0 is 1023 + 137, or 0x488. */
  const int digitsOfOne[3] = {8, 8, 4};
  long double coefficient = 1;

  for (int i = 0; i < 16; i++) {
    for (int digit = 0; digit < 3; digit++)
      power->exponent[digit][i] = (double)exp2l((long double)y * (i - digitsOfOne[digit]) * (1 << 4 * digit));
    /* Zero, negative numbers, infinity and NaN all land on these entries. */
    if (i == 0 || i >= 8) power->exponent[2][i] = NAN;
    power->inverseMiddle[i] = 32.0 / (33 + 2 * i);
    power->middle[i] = (double)(c * powl(power->inverseMiddle[i], -(long double)y));
  }
  for (int k = 0; k < TF_POWER_TERMS; k++) {
    power->series[k] = (double)coefficient;
    coefficient *= ((long double)y - k) / (k + 1);
  }
}
