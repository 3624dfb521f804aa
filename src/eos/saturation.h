/* The saturation curve of a liquid and its vapour: the pressure at which their Gibbs energies agree at a temperature.
   It is a table of cubics, so that a step takes no logarithm. */
#pragma once

#include "eos/caloric.h"
#include <twofluid/private/thresholds.h>

/* The leading bits of a temperature are the number of its piece. That gives 256 pieces to an octave, and the pressure
   of water to 1e-7. */
#define TF_PIECE_BITS  44
#define TF_MOST_PIECES (6 * 256)

typedef struct TFSaturation {
  TFNobleAbel liquid, vapour;
  PetscReal coldest, hottest, highest; /* its ends, and the pressure at the hot one */
  const TFMaterialPair *fit;           /* NULL unless both are materials */
  unsigned long long last;             /* the number of the hottest piece, which comes first */
  PetscReal pieces[TF_MOST_PIECES][4]; /* in powers of the temperature above that of their start */
} TFSaturation;

/* If there is no curve, `fault` says why. */
void TFSaturationFind(const TFNobleAbel *liquid, const TFNobleAbel *vapour, TFSaturation *curve,
                      char fault[TF_MESSAGE_SIZE]);
/* What the liquid's Gibbs energy exceeds the vapour's by, anywhere. */
PetscReal TFGibbsExcess(const TFSaturation *curve, PetscReal p, PetscReal T);

/* Beyond an end it gives the values there. The `slope` by T may be NULL. */
TF_INLINE TFLanes TFSaturationPressure(const TFSaturation *curve, TFLanes T, TFLanes *slope)
{
  const TFLanes within = TFMin(TFMax(T, TFSplat(curve->coldest)), TFSplat(curve->hottest));
  const TFBits piece = (TFBits)within >> TF_PIECE_BITS;
  const TFLanes x = within - (TFLanes)(piece << TF_PIECE_BITS);
  double byPower[4][TF_LANES];
  TFLanes c[4];

  TF_EACH (l, TF_LANES)
    TF_EACH (i, 4) byPower[i][l] = curve->pieces[curve->last - piece[l]][i];
  TF_EACH (i, 4) c[i] = TFLoad(byPower[i]);
  if (slope) *slope = c[1] + x * (2 * c[2] + x * 3 * c[3]);
  return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}

/* Bounds on the pressures of saturation in some lanes, from the ends of one piece. They cost far less than the
   pressures, and settle all that is far from the curve. */
TF_INLINE PetscReal TFSaturationBound(const TFSaturation *curve, PetscBool upper, TFMask lanes, TFLanes T)
{
  const TFLanes within = TFMin(TFMax(T, TFSplat(curve->coldest)), TFSplat(curve->hottest));
  const TFBits pieces = curve->last - ((TFBits)within >> TF_PIECE_BITS);
  const TFBits counted = upper ? pieces | ~(TFBits)lanes : pieces & (TFBits)lanes;
  unsigned long long piece = counted[0];

  TF_EACH (l, TF_LANES) piece = upper ? PetscMin(piece, counted[l]) : PetscMax(piece, counted[l]);
  if (!upper) return curve->pieces[piece][0];
  return piece - 1 < TF_MOST_PIECES ? curve->pieces[piece - 1][0] : curve->highest;
}

/* The lanes among some in which p exceeds the pressure of saturation by less than a `share` of that. */
TF_INLINE TFMask TFIsBelowSaturation(const TFSaturation *curve, PetscReal share, TFMask lanes, TFLanes p, TFLanes T)
{
  const PetscReal bound = TFSaturationBound(curve, PETSC_TRUE, lanes, T);
  TFLanes saturation;

  if (!TFAny(lanes & (p - bound <= share * (bound + curve->vapour.pinf)))) return (TFMask){0};
  saturation = TFSaturationPressure(curve, T, NULL);
  return lanes & (p - saturation < share * (saturation + curve->vapour.pinf));
}

TF_INLINE TFMask TFIsAboveSaturation(const TFSaturation *curve, TFMask lanes, TFLanes p, TFLanes T)
{
  if (!TFAny(lanes) || !TFAny(lanes & (p > TFSaturationBound(curve, PETSC_FALSE, lanes, T)))) return (TFMask){0};
  return lanes & (p > TFSaturationPressure(curve, T, NULL));
}

/* The specific volume and enthalpy at a pressure and a temperature. */
TF_INLINE TFLanes TFNobleAbelVolume(const TFNobleAbel *gas, TFLanes p, TFLanes T)
{
  return gas->b + TFQuotient((gas->gamma - 1) * gas->cv * T, p + gas->pinf);
}

TF_INLINE TFLanes TFNobleAbelEnthalpy(const TFNobleAbel *gas, TFLanes p, TFLanes T)
{
  return gas->gamma * gas->cv * T + gas->b * p + gas->q;
}
