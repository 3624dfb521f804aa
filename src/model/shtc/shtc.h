/* Romenski's barotropic SHTC model at one point: the equations of docs/model.md, in the order of that page. */
#pragma once

#include "model/mixture.h"

typedef enum { ORIGINAL, GODUNOV_POWELL, GLM } Variant;

typedef struct {
  Variant variant;
  PetscReal cleaningSpeed;
  PetscReal tau, zeta; /* zero when off */
} SHTC;

/* Q = (alpha1, alpha1 rho1, alpha2 rho2, rho u, w, psi) */
enum { ALPHA, MASS1, MASS2, MOMENTUM };
#define RELATIVE(dim)        (MOMENTUM + (dim))
#define PSI(dim)             (MOMENTUM + 2 * (dim))
#define PSI_COMPONENTS(dim)  ((dim) * ((dim)-1) / 2)
#define FIRST_PSI_AXIS(dim)  (3 - PSI_COMPONENTS(dim))
#define VARIABLES(dim, kind) (PSI(dim) + ((kind) == GLM) * PSI_COMPONENTS(dim))

/* A phase can gain volume where round-off and the slack have left its mass at or just below zero. Its equation of state
   then gets a vacuum. The mass itself is not changed, and one that is really negative still gives NaN. */
TF_INLINE void FilterPhase(TFEOS eos, TFLanes *mass, TFLanes *alpha)
{
  const TFMask withinSlack = *mass > -TF_SLACK / TF_FLOOR * eos->rho0;

  TFFilterDensity(eos->rho0, mass, alpha);
  *mass = TFSelect(withinSlack & (*mass <= 0), TFSplat(TF_TINY * eos->rho0), *mass);
}

/* What costs a division or a power, for a few points: more would crowd the first cache. */
typedef struct {
  TFLanes rho[2][TF_SIDE_BY_SIDE], perMixtureDensity[TF_SIDE_BY_SIDE];
  TFThermo thermo[2][TF_SIDE_BY_SIDE];
} Closure;

/* For at most TF_SIDE_BY_SIDE points, `stride` apart. */
void SHTCClose(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], Closure *closure);

typedef struct {
  TFLanes u[3], u1[3], u2[3]; /* of the mixture and of the phases */
  TFLanes drift[3];           /* rho c1 c2 w */
} Velocities;

TF_INLINE Velocities VelocitiesOf(PetscInt dim, const TFLanes q[], TFLanes perRho)
{
  const TFLanes c1 = q[MASS1] * perRho, c2 = q[MASS2] * perRho, *w = q + RELATIVE(dim);
  Velocities v = {0};

  TF_UNROLL
  for (PetscInt d = 0; d < dim; d++) {
    v.u[d] = q[MOMENTUM + d] * perRho;
    v.u1[d] = v.u[d] + c2 * w[d];
    v.u2[d] = v.u[d] - c1 * w[d];
    v.drift[d] = q[MASS1] * c2 * w[d];
  }
  return v;
}

TF_INLINE TFLanes MixturePressure(const TFLanes q[], const TFThermo *phase1, const TFThermo *phase2)
{
  return phase2->p + q[ALPHA] * (phase1->p - phase2->p);
}

/* Its gradient drives the relative velocity. */
TF_INLINE TFLanes BernoulliDifference(PetscInt dim, const Velocities *v, const TFThermo *phase1, const TFThermo *phase2)
{
  return 0.5 * (TFDot(dim, v->u1, v->u1) - TFDot(dim, v->u2, v->u2)) + (phase1->h - phase2->h);
}

/* The flux of the masses and of momentum, less the pressure, given the phases' velocities across the surface. */
TF_INLINE void AdvectiveFlux(PetscInt dim, const TFLanes q[], const Velocities *v, TFLanes across1, TFLanes across2,
                             TFLanes flux[])
{
  const TFLanes flow1 = q[MASS1] * across1, flow2 = q[MASS2] * across2;

  flux[MASS1] = flow1;
  flux[MASS2] = flow2;
  TF_UNROLL
  for (PetscInt d = 0; d < dim; d++) flux[MOMENTUM + d] = flow1 * v->u1[d] + flow2 * v->u2[d];
}

/* B(Q) . grad Q, where grad[d][variable] is the derivative along d. It is linear in the velocities u and drift. */
TF_INLINE void NonConservativeProduct(PetscInt dim, Variant variant, PetscReal cleaningSpeed, const Velocities *v,
                                      const TFLanes *const grad[3], TFLanes product[])
{
  const PetscInt W = RELATIVE(dim);

  TF_UNROLL
  for (PetscInt c = 0; c < VARIABLES(dim, variant); c++) product[c] = -TFSplat(0); /* adding to this costs nothing */
  TF_UNROLL
  for (PetscInt d = 0; d < dim; d++) product[ALPHA] += v->u[d] * grad[d][ALPHA];

  /* Component m of each curl lives in the plane (k, l), with k, l, m in cyclic order. */
  TF_UNROLL
  for (PetscInt m = FIRST_PSI_AXIS(dim); m < 3; m++) {
    const PetscInt k = (m + 1) % 3, l = (m + 2) % 3, psi = PSI(dim) + m - FIRST_PSI_AXIS(dim);
    const TFLanes curl = grad[k][W + l] - grad[l][W + k];

    product[W + k] -= v->u[l] * curl;
    product[W + l] += v->u[k] * curl;
    if (variant == GODUNOV_POWELL) {
      product[MOMENTUM + k] += v->drift[l] * curl;
      product[MOMENTUM + l] -= v->drift[k] * curl;
    }
    if (variant == GLM) {
      product[W + k] += cleaningSpeed * grad[l][psi];
      product[W + l] -= cleaningSpeed * grad[k][psi];
      product[psi] = -cleaningSpeed * curl;
      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) product[psi] += v->u[d] * grad[d][psi];
    }
  }
}

TF_INLINE TFLanes FastestSpeed(PetscInt dim, Variant variant, PetscReal cleaningSpeed, const Velocities *v,
                               const TFThermo *phase1, const TFThermo *phase2, const TFNormal *normal)
{
  const TFLanes sound = TFMax(TFAbs(TFDot(dim, v->u1, normal->n)) + phase1->a * normal->length,
                              TFAbs(TFDot(dim, v->u2, normal->n)) + phase2->a * normal->length);

  if (variant != GLM) return sound;
  return TFMax(TFAbs(TFDot(dim, v->u, normal->n)) + cleaningSpeed * normal->length, sound);
}

/* From slip.c, contact.c, kernels.c and relaxation.c. */
void SHTCDeclareSlip(TFModel model);
void SHTCUseContactForm(TFModel model);
void SHTCSetKernels(TFModel model);
void SHTCSource(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[]);
void SHTCRelaxation(TFModel model, PetscInt n, const TFLanes q[], TFLanes rate[], TFLanes equilibrium[]);
