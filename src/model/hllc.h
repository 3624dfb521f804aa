/* The sound waves and the contact of the HLLC solver, each side with its own impedance. The flux `contact` is made of
   these, and so is a model's own version of it. docs/method.md has the formulas. */
#pragma once

#include "model/model.h"

/* Along the inner side's unit normal. `speed` is that of the side's wave, relative to its fluid. */
typedef struct {
  TFLanes u, P, speed, density;
} TFRiemannSide;

/* `sign` is 1 for the inner trace, and -1 for the outer. */
TF_INLINE TFRiemannSide TFRiemannSideOf(PetscInt vars, const TFLanes trace[], PetscReal sign, TFLanes perLength)
{
  const TFBulk *bulk = TFTraceBulk(vars, trace);

  return (TFRiemannSide){sign * perLength * bulk->velocity, bulk->pressure,
                         TFMax(perLength * (TFTraceSpeed(vars, trace) - TFAbs(bulk->velocity)), TFSplat(TF_TINY)),
                         bulk->density};
}

/* A shock that raises the pressure by dP, and stops the velocity du, has the speed s with
   s^2 = a^2 + TF_STEEPENING dP / rho = a^2 + TF_STEEPENING s du. */
TF_INLINE TFLanes TFShockSpeed(TFLanes sound, TFLanes stopped)
{
  const TFLanes gain = 0.5 * TF_STEEPENING * TFMax(stopped, TFSplat(0));

  return gain + TFSqrt(gain * gain + sound * sound);
}

/* Turns the speeds of sound into those of the shocks that the acoustic solution implies. A side with less room
   to be compressed has a faster one, by the factor `stiffening`. */
TF_INLINE void TFRaiseToStiffShocks(TFRiemannSide *l, TFRiemannSide *r, const TFLanes stiffening[2])
{
  const TFLanes Zl = l->density * l->speed, Zr = r->density * r->speed, closing = TFReciprocal(Zl + Zr);

  l->speed = TFShockSpeed(l->speed, stiffening[0] * closing * (Zr * (l->u - r->u) + (r->P - l->P)));
  r->speed = TFShockSpeed(r->speed, stiffening[1] * closing * (Zl * (l->u - r->u) + (l->P - r->P)));
}

TF_INLINE void TFRaiseToShocks(TFRiemannSide *l, TFRiemannSide *r)
{
  TFRaiseToStiffShocks(l, r, (TFLanes[]){TFSplat(1), TFSplat(1)});
}

/* One over the share of a trace's volume that pressure could take from its fluids. With it the estimate is right for
   a Noble-Abel gas, and no wave packs a fluid beyond its greatest density. */
TF_INLINE TFLanes TFStiffening(TFLayout layout, const PetscReal covolume[], const TFLanes trace[])
{
  TFLanes room = TFSplat(1);

  TF_EACH (k, layout.fluids) room -= covolume[k] * trace[layout.fractions + k];
  return TFReciprocal(TFMax(room, TFSplat(TF_THIN)));
}

typedef struct {
  TFLanes u, P;
} TFStar;

/* No expansion takes more from a side's pressure than it takes from a gas down to vacuum. */
TF_INLINE TFStar TFStarOf(const TFRiemannSide *l, const TFRiemannSide *r)
{
  const TFLanes Zl = l->density * l->speed, Zr = r->density * r->speed, perZ = TFReciprocal(Zl + Zr);
  const PetscReal perGamma = 1 / (2 * TF_STEEPENING - 1);
  const TFLanes vacuum =
      TFMin(TFMax(l->P - perGamma * Zl * l->speed, r->P - perGamma * Zr * r->speed), TFMin(l->P, r->P));

  return (TFStar){perZ * (Zl * l->u + Zr * r->u + (l->P - r->P)),
                  TFMax(vacuum, l->P + Zl * perZ * (Zr * (l->u - r->u) + (r->P - l->P)))};
}

/* What to take from P* on face i, if that is one of subcells. Its term Z du damps a slow flow at the speed of sound,
   and at a free surface du is of first order. So the term is capped at Z du (M + (du / u)^2) + k |dP|. The Mach number
   M leaves the damping of an upwind scheme, and the next term that of a blow, before it has raised any pressure. In
   sound dP is 2 Z du, so k = 1/2 keeps the whole. Beyond a Courant number nu of 1/3, stability needs k = nu / (1 - nu).
 */
TF_INLINE TFLanes TFExcessDamping(TFLayout layout, const TFFaces *faces, PetscInt i, const TFRiemannSide *l,
                                  const TFRiemannSide *r)
{
  const PetscInt size = faces->model->traceSize;
  const TFLanes *inner = faces->inner + i * size, *outer = faces->outer + i * size;
  const TFLanes Zl = l->density * l->speed, Zr = r->density * r->speed, du = l->u - r->u;
  const TFLanes courant = TFMin(TFMax(faces->stepPerWidth * TFMax(l->speed, r->speed), TFSplat(1.0 / 3)), TFSplat(1));
  /* The term and its cap for sound, both times `common`. */
  const TFLanes common = (1 - courant) * (Zl + Zr), whole = (1 - courant) * Zl * Zr * TFAbs(du);
  const TFLanes sound = courant * (Zl + Zr) * TFAbs(l->P - r->P);
  const TFMask capped = (whole > sound) & ~(faces->open ? *faces->open : (TFMask){0});
  const TFLanes *ml = inner + TFLayoutMomentum(layout), *mr = outer + TFLayoutMomentum(layout);
  const TFLanes rhoL = TFDensityOf(layout, inner), rhoR = TFDensityOf(layout, outer),
                slower = TFMin(l->speed, r->speed);
  TFLanes square, unit, excess;

  if (!TFAny(capped)) return TFSplat(0);
  square = TFMax(TFDot(layout.dim, ml, ml) * (rhoR * rhoR), TFDot(layout.dim, mr, mr) * (rhoL * rhoL));
  square = TFQuotient(square, (rhoL * rhoL) * (rhoR * rhoR)) + TF_TINY;
  unit = square * slower;
  excess = TFQuotient(whole * (unit - TFSqrt(square) * square - du * du * slower) - sound * unit, common * unit);
  return TFSelect(capped & (excess > 0), TFSelect(du > 0, excess, -excess), TFSplat(0));
}

/* The wave between the upwind side and the face. A supersonic side reaches the face itself. */
typedef struct {
  TFMask fromInner, supersonic;
  TFStar before, behind;
  TFLanes compression; /* the factor of the density */
  TFLanes perRoom;     /* behind the wave, a state has lost this times the gain of its flux beyond Q u */
} TFCrossing;

TF_INLINE TFCrossing TFCrossWave(TFStar star, const TFRiemannSide *l, const TFRiemannSide *r)
{
  const TFMask inner = star.u >= 0;
  const TFLanes sign = TFSelect(inner, TFSplat(1), TFSplat(-1)), own = TFSelect(inner, l->speed, r->speed);
  const TFStar before = {TFSelect(inner, l->u, r->u), TFSelect(inner, l->P, r->P)};
  const TFMask supersonic = sign * before.u >= own;
  const TFStar behind = {TFSelect(supersonic, before.u, star.u), TFSelect(supersonic, before.P, star.P)};
  const TFLanes gain = sign * (behind.u - before.u), speed = TFMax(own, -gain * (1 / (1 - TF_FLOOR)));
  const TFLanes perRoom = TFReciprocal(speed + gain);

  return (TFCrossing){inner, supersonic, before, behind, speed * perRoom, sign * perRoom};
}

/* Across a jump in a mass, what one side's flux has beyond that of its state could empty the other side. */
TF_INLINE TFMask TFHasJump(TFLayout layout, TFModel model, const TFLanes inner[], const TFLanes outer[])
{
  TFMask jumps = {0};

  TF_EACH (k, layout.fluids) {
    const TFLanes left = inner[layout.fractions + k], right = outer[layout.fractions + k];

    jumps |= TFMax(left, right) > TF_STEEP / 2 * TFMin(left, right) + TF_FAINT * model->eos[k]->rho0;
  }
  return jumps;
}

/* How far the flux turns into Rusanov's, from 0 to 1. Where the sides part at `speed`, or their pressures push, by
   about the speed of `sound`, a fluid is near vacuum, and its velocity runs away unless its neighbours damp it. But a
   light side that parts from a far heavier one does not stretch that, as Rusanov's flux would. */
TF_INLINE TFLanes TFViolence(const TFRiemannSide *l, const TFRiemannSide *r, TFLanes sound, TFLanes speed)
{
  const TFLanes Zl = l->density * l->speed, Zr = r->density * r->speed, impedance = Zl + Zr;
  const TFLanes push = TFMax(TFMin(impedance, 1 / TF_MIST_EFFECT * TFMin(Zl, Zr)) * speed, TFAbs(l->P - r->P));
  const TFMask violent = push > 2 * TF_VIOLENT / 3 * impedance * sound;

  return TFAny(violent) ? TFSelect(violent, TFSwitch(push / (impedance * sound), TF_VIOLENT), TFSplat(0)) : TFSplat(0);
}

TF_INLINE TFLanes TFTamed(TFLanes violence, TFLanes hllc, TFLanes rusanov)
{
  return TFSelect(violence > 0, TFSelect(violence < 1, hllc + violence * (rusanov - hllc), rusanov), hllc);
}

/* What Rusanov's flux adds to the mean of the two sides' own. */
TF_INLINE TFLanes TFRusanovsDissipation(PetscInt vars, PetscInt v, const TFLanes inner[], const TFLanes outer[])
{
  return 0.5 * TFMax(TFTraceSpeed(vars, inner), TFTraceSpeed(vars, outer)) * (inner[v] - outer[v]);
}
