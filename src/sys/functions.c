/* The functions that formulas have beyond muParser's. */
#include "sys/functions.h"
#include "sys/sys.h"

/* With the sign of the divisor, so that mod(x, L) has the period L on both sides of 0. */
static double Modulo(double a, double b)
{
  const double rest = fmod(a, b);

  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

/* Stirs a number into a hash, by the finaliser of SplitMix64. */
static uint64_t Stir(uint64_t hash, double number)
{
  uint64_t bits = 0;

  if (number != 0) memcpy(&bits, &number, sizeof bits); /* -0 is 0 */
  hash = (hash ^ bits) + 0x9e3779b97f4a7c15;
  hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
  hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
  return hash ^ hash >> 31;
}

/* Blends the values at the corners of a unit cube along its remaining axes, with two continuous derivatives. */
static double Blend(uint64_t hash, int axes, const double x[])
{
  double corner, s, lower;

  if (!axes) return ldexp((double)(hash >> 11), -52) - 1;
  corner = floor(x[0]);
  s = x[0] - corner;
  lower = Blend(Stir(hash, corner), axes - 1, x + 1);
  if (s == 0) return lower;
  return lower + s * s * s * (10 + s * (6 * s - 15)) * (Blend(Stir(hash, corner + 1), axes - 1, x + 1) - lower);
}

/* Value noise. It has no state, so neither the ranks nor the order of the calls matter. */
static double Noise(double x, double y, double z, double seed)
{
  return isfinite(seed) ? Blend(Stir(0, seed), 3, (double[]){x, y, z}) : NAN;
}

/* muParser's _pi has 13 digits, its log was once to base 10, and its asinh cancels for negative numbers. */
void TFDefineFunctions(muParserHandle_t parser)
{
  mupDefineConst(parser, "pi", PETSC_PI);
  mupDefineConst(parser, "_pi", PETSC_PI);
  mupDefineFun1(parser, "log", log, 1);
  mupDefineFun1(parser, "asinh", asinh, 1);
  mupDefineFun1(parser, "floor", floor, 1);
  mupDefineFun1(parser, "erf", erf, 1);
  mupDefineFun2(parser, "pow", pow, 1);
  mupDefineFun2(parser, "mod", Modulo, 1);
  mupDefineFun4(parser, "noise", Noise, 1);
}
