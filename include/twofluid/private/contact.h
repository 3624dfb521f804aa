/* The contact form of a model, which the flux `contact` and the limiter `sharp` need. See docs/interfaces.md.

   With one velocity Q is (alpha1 rho1, alpha2 rho2, rho u). Where the phases slip it is (alpha1, alpha1 rho1,
   alpha2 rho2, rho u, w, ...), and alpha1 obeys d(alpha1)/dt + div(alpha1 u) = alpha1 div u. The model gives the flux
   in that equation, and the scheme adds the right side, the expansion. */
#pragma once

#include <twofluid/private/modelimpl.h>

#define TF_ALPHA           0
#define TF_MASS(slips, k)  ((slips) + (k))
#define TF_MOMENTUM(slips) ((slips) + 2)
#define TF_RELATIVE(dim)   (3 + (dim))
#define TF_FURTHER(dim)    (3 + 2 * (dim))

static inline PetscBool TFModelSlips(TFModel model)
{
  return (PetscBool)(model->form == TF_CONTACT_FORM_WITH_SLIP);
}

/* Calls kernel(dim, slips, ...) with both as constants. */
#define TF_WITH_FORM(model, kernel, ...) \
  do { \
    if (TFModelSlips(model)) TF_WITH_DIM((model)->dim, kernel, 1, __VA_ARGS__); \
    else TF_WITH_DIM((model)->dim, kernel, 0, __VA_ARGS__); \
  } while (0)

/* The thermodynamic state at a point. */
struct TFMixture {
  TFLanes alpha[2], rho[2], a[2]; /* of the phases; alpha rho is the mass, also where a phase is all but absent */
  TFLanes density, pressure;
  TFLanes sound; /* a bound on its speed */
  /* rho c1 c2, p1 - p2 and h1 - h2. The first two are zero where one phase follows the other. */
  TFLanes slipDensity, pressureGap, enthalpyGap;
};

/* What follows the wave speed in a trace. The first two and the next two are continuous across a contact. Entries that
   go with the normal are scaled by its length. With one velocity a trace ends before `slip`. */
typedef struct {
  TFLanes velocity, pressure; /* u . n, and P = p + rho c1 c2 w_n^2 */
  TFLanes density;            /* beside the face: the inertia that its flux acts on */
  TFLanes slip, potential;    /* J = rho c1 c2 w . n, and M = (c2 - c1) |w|^2 / 2 + h1 - h2 */
  TFLanes slipDensity;        /* beside the face, too */
  TFLanes volumeFlux;         /* what the side's own expansion has let through */
  TFLanes alphaInside;        /* of a subcell: the factor of its expansion */
} TFContactParts;

#define TF_LANES_IN(type)         ((PetscInt)(sizeof(type) / sizeof(TFLanes)))
#define TF_LANE_OF(type, field)   ((PetscInt)(offsetof(type, field) / sizeof(TFLanes)))
#define TFTraceParts(vars, trace) ((TFContactParts *)((trace) + TFTraceSize(vars)))
#define TFContactSize(slips, vars) \
  (TFTraceSize(vars) + ((slips) ? TF_LANES_IN(TFContactParts) : TF_LANE_OF(TFContactParts, slip)))

/* The same at a node of a DG cell, from which the scheme extrapolates them. */
struct TFNodeParts {
  TFLanes pressure, u[3], potential, slip[3]; /* p, u, M and rho c1 c2 w */
  TFLanes density, sound, slipDensity, alpha;
  TFLanes across, expansion; /* the scheme's own */
};

/* How a point moves, and what pushes it. */
typedef struct {
  TFLanes u[3], w[3], pressure, enthalpyGap;
} TFMotion;

TF_INLINE TFMotion TFMotionOf(PetscInt dim, int slips, const TFLanes q[], const TFMixture *mixture)
{
  const TFLanes perDensity = TFReciprocal(mixture->density);
  TFMotion motion = {.pressure = mixture->pressure};

  TF_EACH (d, dim) motion.u[d] = q[TF_MOMENTUM(slips) + d] * perDensity;
  if (!slips) return motion;
  TF_EACH (d, dim) motion.w[d] = TFSelect(mixture->slipDensity > 0, q[TF_RELATIVE(dim) + d], TFSplat(0));
  motion.enthalpyGap = mixture->enthalpyGap;
  return motion;
}

/* 16 alpha1 alpha2 c1 c2 |w|, which is |w| in an even mixture. Against the speed of sound it tells how hard the phases
   stream through each other. Between water and air it stays small, as one of them has all the mass. */
TF_INLINE TFLanes TFStreaming(TFLanes alpha1, TFLanes slipDensity, TFLanes density, TFLanes w)
{
  return 16 * alpha1 * (1 - alpha1) * slipDensity * TFReciprocal(density) * w;
}

/* 0 up to `from`, 1 from `to` on, and linear in between. */
TF_INLINE TFLanes TFRamp(TFLanes x, PetscReal from, PetscReal to)
{
  return TFMin(TFMax((x - from) * (1 / (to - from)), TFSplat(0)), TFSplat(1));
}

/* Completes a trace whose Q is given, on a face of the subcell that holds `inside`. */
TF_INLINE void TFCompleteContactTrace(PetscInt dim, int slips, PetscInt vars, const TFMixture *inside,
                                      const TFMotion *at, const TFNormal *normal, TFLanes *restrict trace)
{
  const TFLanes across = TFDot(dim, at->u, normal->n);
  TFLanes *flux = TFTraceFlux(vars, trace);
  TFContactParts *parts = TFTraceParts(vars, trace);

  TF_EACH (v, TF_MOMENTUM(slips) + dim) flux[v] = trace[v] * across;
  TF_EACH (d, dim) flux[TF_MOMENTUM(slips) + d] += at->pressure * normal->n[d];
  TFTraceSpeed(vars, trace) = TFAbs(across) + inside->sound * normal->length;
  parts->velocity = across;
  parts->pressure = at->pressure;
  parts->density = inside->density;
  if (slips) {
    const TFLanes *mass = trace + TF_MASS(1, 0), perDensity = TFReciprocal(mass[0] + mass[1]);
    /* A sharp profile can put far more of the scarcer phase on a face than the subcell could part with. */
    const TFLanes slipDensity = TFMin(mass[0] * mass[1] * perDensity, 1.5 * inside->slipDensity);
    const TFLanes drift = TFDot(dim, at->w, normal->n), slip = slipDensity * drift;
    const TFLanes potential = 0.5 * (mass[1] - mass[0]) * perDensity * TFDot(dim, at->w, at->w) + at->enthalpyGap;

    flux[TF_MASS(1, 0)] += slip;
    flux[TF_MASS(1, 1)] -= slip;
    TF_EACH (d, dim) {
      flux[TF_MOMENTUM(1) + d] += slip * at->w[d];
      flux[TF_RELATIVE(dim) + d] = (TFDot(dim, at->u, at->w) + potential) * normal->n[d];
    }
    for (PetscInt v = TF_FURTHER(dim); v < vars; v++) flux[v] = TFSplat(0);
    TFTraceSpeed(vars, trace) += TFAbs(drift);
    parts->pressure += slip * drift * TFReciprocal(normal->length * normal->length);
    parts->slip = slip;
    parts->potential = potential;
    parts->slipDensity = inside->slipDensity;
    parts->volumeFlux = across;
    parts->alphaInside = trace[TF_ALPHA];
  }
}
