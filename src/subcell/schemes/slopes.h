/* The limiter `sharp`: the slopes of pressure and velocity in a subcell. */
#pragma once

#include "subcell/schemes/sharp.h"

/* What a subcell sees along one axis. The pairs are for the neighbours below and above. */
typedef struct {
  TFLanes density[2];
  TFLanes impedance[2];
  TFLanes rise[2];   /* upwards, of the pressure beyond that at rest */
  TFLanes gain[2];   /* upwards, of the velocity along the axis */
  TFLanes weight;    /* the most that gravity and tension change the pressure in the subcell */
  TFLanes spreading; /* the half slope of the velocity at which a radial flow keeps its volume */
  TFMask vapour;     /* whether a neighbour holds the vapour of a liquid that boils */
} TFLineOfSubcells;

/* The pressure has a kink at a surface, but the acceleration that it causes has none, so the slope follows that. */
TF_INLINE TFLanes TFHalfSlopeOfPressure(const TFLineOfSubcells *line, TFLanes density)
{
  const TFLanes *rise = line->rise, inertia[2] = {density + line->density[0], density + line->density[1]};

  return TFMinmod(TFMinmod(rise[0], rise[1]), 0.5 * density * (rise[0] * inertia[1] + rise[1] * inertia[0]) *
                                                  TFReciprocal(inertia[0] * inertia[1]));
}

/* How far the changes along a line are those of sharp sound, from 0 to 1. There the pressures of the two sides push
   differently, by about rho c du. In a slow flow they differ by less than the subcell's weight. The slopes act back on
   the pressures, so a steeper switch would chatter. */
TF_INLINE TFLanes TFLoudness(const TFLineOfSubcells *line, TFLanes density, TFLanes Z)
{
  const TFLanes inertia[2] = {density + line->density[0], density + line->density[1]}, both = inertia[0] + inertia[1];
  const TFLanes push = both * (TFMin(line->impedance[0], Z) * TFAbs(line->gain[0]) +
                               TFMin(line->impedance[1], Z) * TFAbs(line->gain[1]));
  const TFLanes kink = TFAbs(line->rise[0] * inertia[1] - line->rise[1] * inertia[0]) - both * line->weight;

  if (!TFAny(kink > 0)) return TFSplat(0);
  return TFRamp(TFQuotient(kink, TF_LOUD * push + both * line->weight + TF_TINY), 0, 1);
}

/* Mends the limited half slopes in two ways.

   In a slow flow the velocity has a kink at a surface, and would leave a jump on the heavy side's faces for the flux to
   damp. So beside a lighter neighbour its slope comes from the heavier one. In sound it has none there that would
   squeeze it, as only that jump keeps the subcell from ringing. A liquid that boils is never loud, however large
   the jump. So at the rim of a cavity no face may outrun the heavier neighbour, or it would hammer that.

   Where two sound waves meet in one fluid, only slopes that are limited wave by wave do not overshoot. */
TF_INLINE void TFMendSlopes(const TFLineOfSubcells *line, const TFMixture *mixture, TFLanes *pressure,
                            TFLanes *velocity)
{
  const TFLanes density = mixture->density, *rise = line->rise, *gain = line->gain, limited = *velocity;
  const TFLanes inertia[2] = {TFMin(line->density[0], density), TFMin(line->density[1], density)};
  const TFLanes both = inertia[0] + inertia[1], contrast = TFAbs(inertia[0] - inertia[1]) - TF_MIST_EFFECT * both;
  const TFLanes Z = density * mixture->sound, loud = TFLoudness(line, density, Z);
  const TFLanes most = TFMax(TFMax(line->impedance[0], line->impedance[1]), Z);
  const TFLanes alike = loud * (2 * TFMin(TFMin(line->impedance[0], line->impedance[1]), Z) - most);

  if (TFAny(contrast > 0)) {
    const TFLanes perBoth = TFReciprocal(both), heavier = 0.5 * perBoth * TFDot(2, inertia, gain);

    *velocity = TFSelect(contrast > 0,
                         limited + 1 / (1 - TF_MIST_EFFECT) * contrast * perBoth *
                                       ((1 - loud) * heavier + loud * line->spreading - limited),
                         limited);
    if (TFAny(line->vapour))
      *velocity = TFSelect(line->vapour & (contrast > 0),
                           TFMinmod(*velocity, TFSelect(inertia[0] > inertia[1], gain[0], gain[1])), *velocity);
  }
  if (TFAny(alike > 0)) {
    const TFLanes share = TFQuotient(alike, Z * most);
    const TFLanes ahead = TFHalfSlope(rise[0] + Z * gain[0], rise[1] + Z * gain[1]);
    const TFLanes back = TFHalfSlope(rise[0] - Z * gain[0], rise[1] - Z * gain[1]);

    *pressure = TFSelect(alike > 0, *pressure + share * Z * (0.5 * (ahead + back) - *pressure), *pressure);
    *velocity = TFSelect(alike > 0, *velocity + share * (0.5 * (ahead - back) - Z * limited), *velocity);
  }
}

/* Sets the pressures and velocities of the profile of entry i of a patch, along axis d. */
TF_INLINE void TFReconstructMotion(PetscInt dim, const TFSharp *sharp, const TFPatch *patch, PetscInt i, PetscInt d,
                                   TFProfile *restrict profile)
{
  const PetscInt s = patch->subcells[i];
  const TFSubcell *subcell = &sharp->subcells[sharp->places[s]];
  const TFMixture *mixture = &sharp->mixtures[sharp->places[s]];
  const TFLanes *head = subcell->head + 2 * d;
  const PetscBool aligned = patch->shape->aligned;
  TFLanes change[2][3] = {0}, *half = profile->u[d], unit[3] = {0}, along, velocity, pressure;
  TFLineOfSubcells line;

  line.weight = TFSplat(0);
  TF_EACH (c, dim) line.weight = TFMax(line.weight, TFAbs(subcell->head[2 * c + 1] - subcell->head[2 * c]));
  if (!aligned) {
    const TFNormal *lower = &patch->normals[2 * d * patch->capacity + i], *upper = lower + patch->capacity;

    TF_EACH (c, dim) unit[c] = upper->n[c] - lower->n[c];
    along = TFReciprocal(TFSqrt(TFDot(dim, unit, unit)));
    TF_EACH (c, dim) unit[c] *= along;
  }
  line.spreading = TFSplat(0);
  line.vapour = (TFMask){0};
  if (patch->model->geometry != TF_CARTESIAN)
    line.spreading =
        -0.5 * (PetscReal)TFModelRadialPower(patch->model) * subcell->u[0] *
        (aligned ? TFSplat(d == 0) : unit[0] * unit[0]) /
        (patch->position[3 * i] * patch->perVolume[i] * patch->normals[2 * d * patch->capacity + i].length);
  TF_EACH (side, 2) {
    const PetscInt offset = side ? sharp->stride[d] : -sharp->stride[d];
    const TFMask closed = sharp->sides[s] >> (2 * d + side) & 1 ? patch->continued[2 * d + side] : (TFMask){0};
    const TFLanes excess =
        (mixture[offset].pressure - mixture->pressure) + (subcell[offset].head[2 * d + 1 - side] - head[side]);

    TF_EACH (c, dim)
      change[side][c] = side ? subcell[offset].u[c] - subcell->u[c] : subcell->u[c] - subcell[offset].u[c];
    if (TFModelChangesPhase(patch->model))
      line.vapour |= mixture[offset].alpha[patch->model->phaseChange.vapour] > TF_NEGLIGIBLE;
    line.density[side] = mixture[offset].density;
    line.impedance[side] = mixture[offset].density * mixture[offset].sound;
    line.rise[side] = TFSelect(closed, TFSplat(0), side ? excess : -excess);
    line.gain[side] = aligned ? change[side][d] : TFDot(dim, change[side], unit);
  }
  TF_EACH (c, dim) half[c] = TFHalfSlope(change[0][c], change[1][c]);
  velocity = along = aligned ? half[d] : TFDot(dim, half, unit);
  pressure = TFHalfSlopeOfPressure(&line, mixture->density);
  TFMendSlopes(&line, mixture, &pressure, &velocity);
  if (aligned) half[d] = velocity;
  else
    TF_EACH (c, dim) half[c] += (velocity - along) * unit[c];
  profile->pressure[2 * d] = head[0] - pressure;
  profile->pressure[2 * d + 1] = head[1] + pressure;
}
