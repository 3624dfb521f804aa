/* Finds and tabulates a saturation curve. */
#include "eos/saturation.h"
#include <fenv.h>

#define MOST_ITERATIONS 100
#define TOLERANCE       1e-11

/* These laws have no critical point. So the curve ends where the vapour has only so many times the liquid's volume, or
   where evaporation would take no energy. Its cold end is at so small a share of the pressure there. */
#define LEAST_EXPANSION 2
#define LEAST_SHARE     1e-40

/* The search for the hot end comes down from a temperature that no system of units exceeds. */
#define FIRST_TEMPERATURE 0x1p40
#define LAST_TEMPERATURE  0x1p-20
#define SEARCH_FACTOR     0.98

static PetscReal GasConstant(const TFNobleAbel *gas)
{
  return (gas->gamma - 1) * gas->cv;
}

/* All of the Gibbs energy but its logarithm of the pressure. */
static PetscReal GibbsRest(const TFNobleAbel *gas, PetscReal p, PetscReal T)
{
  return (gas->gamma * gas->cv * (1 - log(T)) - gas->qprime) * T + gas->b * p + gas->q;
}

static PetscReal Gibbs(const TFNobleAbel *gas, PetscReal p, PetscReal T)
{
  return GibbsRest(gas, p, T) + GasConstant(gas) * T * log(p + gas->pinf);
}

PetscReal TFGibbsExcess(const TFSaturation *curve, PetscReal p, PetscReal T)
{
  return Gibbs(&curve->liquid, p, T) - Gibbs(&curve->vapour, p, T);
}

/* Its pressure is p + pinf of the vapour, which keeps its digits however small it is. */
typedef struct {
  PetscReal T, pressure, slope;
} Point;

/* Newton's method in the logarithm of that pressure. The excess is convex in it, so from below it never overshoots. */
static PetscBool FindPoint(const TFSaturation *curve, PetscReal T, Point *point)
{
  const TFNobleAbel *liquid = &curve->liquid, *vapour = &curve->vapour;
  const PetscReal RT = GasConstant(vapour) * T;
  PetscReal logarithm = (Gibbs(liquid, -vapour->pinf, T) - GibbsRest(vapour, -vapour->pinf, T)) / RT;

  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const PetscReal x = exp(logarithm), p = x - vapour->pinf;
    const PetscReal dense = TFNobleAbelVolume(liquid, TFSplat(p), TFSplat(T))[0], thin = vapour->b + RT / x;
    const PetscReal step = (Gibbs(liquid, p, T) - GibbsRest(vapour, p, T) - RT * logarithm) / (x * (thin - dense));
    const PetscReal latent =
        (TFNobleAbelEnthalpy(vapour, TFSplat(p), TFSplat(T)) - TFNobleAbelEnthalpy(liquid, TFSplat(p), TFSplat(T)))[0];

    if (!(thin > LEAST_EXPANSION * dense && isfinite(step))) break;
    logarithm += step;
    if (fabs(step) > TOLERANCE) continue;
    *point = (Point){T, exp(logarithm), latent / (T * (thin - dense))}; /* Clausius and Clapeyron */
    return (PetscBool)(latent > x * (thin - dense));
  }
  return PETSC_FALSE;
}

static PetscReal StartOf(unsigned long long piece)
{
  return ((TFLanes)((TFBits){piece} << TF_PIECE_BITS))[0];
}

static PetscBool Tabulate(TFSaturation *curve)
{
  PetscReal T = FIRST_TEMPERATURE, least;
  Point low, high;

  while (T > LAST_TEMPERATURE && !FindPoint(curve, T, &high)) T *= SEARCH_FACTOR;
  curve->last = (((TFBits)TFSplat(T))[0] >> TF_PIECE_BITS) - 1;
  if (!FindPoint(curve, StartOf(curve->last + 1), &high)) return PETSC_FALSE;
  curve->coldest = curve->hottest = nextafter(high.T, 0);
  curve->highest = high.pressure - curve->vapour.pinf;
  least = LEAST_SHARE * high.pressure + TOLERANCE * fabs(curve->vapour.pinf);
  for (unsigned long long i = 0;
       i < TF_MOST_PIECES && FindPoint(curve, StartOf(curve->last - i), &low) && low.pressure > least;
       i++, high = low) {
    const PetscReal width = high.T - low.T, mean = (high.pressure - low.pressure) / width;
    PetscReal *cubic = curve->pieces[i];

    cubic[0] = low.pressure - curve->vapour.pinf;
    cubic[1] = low.slope;
    cubic[2] = (3 * mean - 2 * low.slope - high.slope) / width;
    cubic[3] = (low.slope + high.slope - 2 * mean) / (width * width);
    curve->coldest = low.T;
  }
  return (PetscBool)(curve->coldest < curve->hottest);
}

static PetscBool Is(const char name[], const char other[])
{
  return (PetscBool)(name && !strcmp(name, other));
}

/* The constants of two substances may cross by chance, so a material must play its own part. */
static void CheckMaterials(TFSaturation *curve, char fault[TF_MESSAGE_SIZE])
{
  const char *liquid = TFNobleAbelMaterial(&curve->liquid), *vapour = TFNobleAbelMaterial(&curve->vapour);
  const TFMaterialPair *pair = TFMaterialPairs;

  while (pair->liquid && !((!liquid || Is(liquid, pair->liquid)) && (!vapour || Is(vapour, pair->vapour)))) pair++;
  curve->fit = liquid && vapour ? pair : NULL;
  if (pair->liquid) return;
  TFAppend(TF_MESSAGE_SIZE, fault, "%s does not boil into %s. The liquid comes first, and the materials that pair are",
           liquid ? liquid : "that liquid", vapour ? vapour : "that vapour");
  for (pair = TFMaterialPairs; pair->liquid; pair++)
    TFAppend(TF_MESSAGE_SIZE, fault, "%s %s with %s", pair == TFMaterialPairs ? "" : ",", pair->liquid, pair->vapour);
}

void TFSaturationFind(const TFNobleAbel *liquid, const TFNobleAbel *vapour, TFSaturation *curve,
                      char fault[TF_MESSAGE_SIZE])
{
  curve->liquid = *liquid;
  curve->vapour = *vapour;
  CheckMaterials(curve, fault);
  if (fault[0]) return;
  if (liquid->pinf <= vapour->pinf)
    TFAppend(TF_MESSAGE_SIZE, fault, "the liquid, which comes first, must have the greater pinf");
  else if (liquid->q == vapour->q || liquid->qprime == vapour->qprime)
    TFAppend(TF_MESSAGE_SIZE, fault,
             "they must differ in _eos_q and _eos_qprime, which set the latent heat and the boiling point");
  else {
    fenv_t environment;

    (void)feholdexcept(&environment); /* the search passes through overflows */
    if (!Tabulate(curve))
      TFAppend(TF_MESSAGE_SIZE, fault,
               "at no temperature do their Gibbs energies agree, with a latent heat and a vapour that is the thinner");
    (void)fesetenv(&environment);
  }
}
