/* Every number that decides a computed flow. docs/thresholds.md gives the derivation or the test of each.
   A share is a fluid's mass over its reference density. */
#pragma once

#include <twofluid/private/lanes.h>

/* In a build with TF_VARY_THRESHOLDS, an environment variable of a threshold's name multiplies it. */
#ifdef TF_VARY_THRESHOLDS
  #define TF_THRESHOLD(name, value) \
    static PetscReal name; \
    __attribute__((constructor)) static void Vary##name(void) \
    { \
      name = (value) * (getenv(#name) ? strtod(getenv(#name), NULL) : 1); \
    } \
    extern int TFEndOfThreshold
#else
  #define TF_THRESHOLD(name, value) __attribute__((unused)) static const PetscReal name = (value)
#endif

/* Not thresholds: the first keeps a quotient finite, and the second is what a few dozen roundings may add up to. */
#define TF_TINY      1e-100
#define TF_ROUND_OFF (64 * PETSC_MACHINE_EPSILON)

/* Presence: how much of a fluid is there. */
TF_THRESHOLD(TF_ABSENT, 1e-17);     /* a share that could not change the last bit of a pressure */
TF_THRESHOLD(TF_SLACK, 1e-9);       /* by which a candidate may leave the physical range */
TF_THRESHOLD(TF_FAINT, 1e-7);       /* below it, a polynomial may follow a tail however steep */
TF_THRESHOLD(TF_LAST_SLACK, 1e-6);  /* beyond it, even a state of first order ends the step */
TF_THRESHOLD(TF_THIN, 1e-4);        /* below it, a fluid's own pressure and velocity would be quotients of errors */
TF_THRESHOLD(TF_MIST_EFFECT, 0.01); /* on density and compressibility, below which a thin fluid is mist */
TF_THRESHOLD(TF_DEBT, 1e-3);        /* the most that a mass may be below zero, over the mixture's */

/* How far a density may go. */
TF_THRESHOLD(TF_FLOOR, 0.1);   /* the least ratio of two densities across one wave, and of a wisp's to its reference */
TF_THRESHOLD(TF_TORN, 0.5);    /* the share at which a stretched liquid tears */
TF_THRESHOLD(TF_CAVITY, 1e-4); /* the volume fraction of cavities that halves the speed of sound */
TF_THRESHOLD(TF_THIN_STRETCH, 0.3); /* the share of its reference density that a thin SHTC phase may lose */

/* Where a surface is. */
TF_THRESHOLD(TF_STEEP, 8);         /* the factor by which a share varies in a cell that holds one */
TF_THRESHOLD(TF_KINK, 0.02);       /* or else the second difference of alpha there */
TF_THRESHOLD(TF_SURFACE_SLOPE, 1); /* the change of the logit of alpha over two subcells, from which it is sharpened */
TF_THRESHOLD(TF_THINC_SLOPE, 2.3); /* b in the profile tanh(b x), with x in subcells */
TF_THRESHOLD(TF_STREAMING, 0.06);  /* the Mach number of the slip from which a jump in alpha is no surface */
TF_THRESHOLD(TF_LOOSE, 0.45);  /* an immiscible fluid that fills no more of any subcell nearby is drops, and drifts */
TF_THRESHOLD(TF_RAGGED, 0.01); /* in the paper's scheme: the mismatch of a thin phase's densities in a cell */

/* Where it lies level. */
TF_THRESHOLD(TF_LEVEL_COSINE, 0.65);
TF_THRESHOLD(TF_LEVEL_FROUDE, 0.1);
TF_THRESHOLD(TF_LEVEL_BOND, 2.5);
TF_THRESHOLD(TF_MOST_ON_FACE, 30); /* a face's volume fraction over its subcell's */

/* Waves. */
TF_THRESHOLD(TF_STEEPENING, 1.2); /* (gamma + 1) / 2, in the estimate of a shock's speed */
TF_THRESHOLD(TF_LOUD, 0.04);      /* the kink of the pressure over rho c du, from which a subcell holds sharp sound */
TF_THRESHOLD(TF_SHOCK, 0.006);    /* the strain from which an open boundary takes a wave for a shock */
TF_THRESHOLD(TF_VIOLENT, 1.5);    /* the Mach number of a jump from which HLLC turns into Rusanov's flux */
TF_THRESHOLD(TF_CARBUNCLE, 1);    /* the jump of pressure over rho c^2 from which a shock damps shear along it */
TF_THRESHOLD(TF_RESONANT, 0.2);   /* the Mach number of the slip that counts as 1 in that */
TF_THRESHOLD(TF_RUNAWAY, 0.1);    /* the share by which a new speed may exceed those that it came from */
TF_THRESHOLD(TF_MARGIN, 0.5);     /* the share by which one bound is kept clear of another */
TF_THRESHOLD(TF_ZONE_DAMPING, 4); /* the logarithm of what a wave loses in crossing a zone */
TF_THRESHOLD(TF_SQUEEZE, 0.005);  /* the strain of a subcell in one implicit step, at a Courant number of 1 */

/* Phase change. */
TF_THRESHOLD(TF_SATURATED, 0.05); /* a liquid whose pressure exceeds that of saturation by less is saturated */

/* The maximum principle. */
TF_THRESHOLD(TF_SHARE_OF_SCALE, 1e-4); /* a candidate may leave the old range by this share of its natural size, */
TF_THRESHOLD(TF_SHARE_OF_RANGE, 1e-3); /* or by this share of that range, */
TF_THRESHOLD(TF_SMOOTH_JUMP, 1e-2);    /* or by any, if its jumps on the faces are below this share of the range */
TF_THRESHOLD(TF_FRONT, 0.35);      /* the range of a composition, over its size, from which it has no such freedom */
TF_THRESHOLD(TF_PLATEAU, 0.08);    /* a cell this near to the extremum, over the range, takes that freedom too */
TF_THRESHOLD(TF_RINGING, 5e-4);    /* the wave that may enter a polynomial, over the range of pressure in the flow */
TF_THRESHOLD(TF_UNRESOLVED, 0.05); /* the error of a coarse smooth flow, over the pressure that goes with it */

/* The initial state. */
TF_THRESHOLD(TF_MISS_OF_RANGE, 0.1); /* a polynomial that misses it by this share of its range spans a jump */
TF_THRESHOLD(TF_STEEPEST_AXIS, 0.7); /* a jump is searched along the axes with this share of the largest change */

/* Viscosity, tension and WENO. */
TF_THRESHOLD(TF_LEAST_VISCOSITY, 1e-3); /* over the largest, in the weights of their harmonic mean */
TF_THRESHOLD(TF_PENALTY, 2);            /* a DG face's conductance, in units of (N + 1)^2 coefficient / width */
TF_THRESHOLD(TF_SMOOTHING, 2.0 / 3);    /* the share of all neighbours in one smoothing of alpha */
TF_THRESHOLD(TF_LOGIT_OFFSET, 0.02);    /* squeezes alpha before its logit, so that wisps do not bend the curvature */
TF_THRESHOLD(TF_CENTRAL_WEIGHT, 1e5);   /* of WENO's central stencil */
TF_THRESHOLD(TF_FILTER, 1e-12);         /* epsilon in the paper's filter for the density */

/* A share that no slack would notice, whatever its sign. */
#define TF_NEGLIGIBLE (TF_FLOOR * TF_SLACK)

/* 0 up to `from`, 1 from `to` on, and linear in between. */
TF_INLINE TFLanes TFRamp(TFLanes x, PetscReal from, PetscReal to)
{
  return TFMin(TFMax((x - from) * (1 / (to - from)), TFSplat(0)), TFSplat(1));
}

/* Whatever is switched goes from 0 to 1 over the octave around its threshold, so that no result jumps. */
TF_INLINE TFLanes TFSwitch(TFLanes x, PetscReal threshold)
{
  return TFRamp(x, 2 * threshold / 3, 4 * threshold / 3);
}
