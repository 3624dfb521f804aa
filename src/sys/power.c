/* A power with a fixed exponent. */
#include <twofluid/private/power.h>

/* The bound of |r|. */
#define REACH (1.0L / 33)

/* The interpolant of (1 + r)^y at the Chebyshev points, by divided differences. */
static void SetPolynomial(TFPower *power, long double y)
{
  long double r[TF_POWER_TERMS], c[TF_POWER_TERMS];

  for (int i = 0; i < TF_POWER_TERMS; i++) {
    r[i] = REACH * cosl(PETSC_PI * (i + 0.5) / TF_POWER_TERMS);
    c[i] = expm1l(y * log1pl(r[i]));
  }
  for (int k = 1; k < TF_POWER_TERMS; k++)
    for (int i = TF_POWER_TERMS - 1; i >= k; i--) c[i] = (c[i] - c[i - 1]) / (r[i] - r[i - k]);
  for (int k = TF_POWER_TERMS - 2; k >= 0; k--)
    for (int i = k; i < TF_POWER_TERMS - 1; i++) c[i] -= r[k] * c[i + 1];
  for (int i = 0; i < TF_POWER_TERMS; i++) power->polynomial[i] = (double)(c[i] + (i == 0));
}

void TFPowerSetUp(TFPower *power, PetscReal c, PetscReal y)
{
  const int digitsOfOne[3] = {8, 8, 4};

  for (int i = 0; i < 16; i++) {
    for (int digit = 0; digit < 3; digit++)
      power->exponent[digit][i] = (double)exp2l((long double)y * (i - digitsOfOne[digit]) * (1 << 4 * digit));
    /* Zero, negative numbers, infinity and NaN all land on these entries. */
    if (i == 0 || i >= 8) power->exponent[2][i] = NAN;
    power->inverseMiddle[i] = 32.0 / (33 + 2 * i);
    power->middle[i] = (double)(c * powl(power->inverseMiddle[i], -(long double)y));
  }
  SetPolynomial(power, y);
}
