/* What the slip w adds to the contact form: a second pair of waves, across which J = rho c1 c2 w . n and the potential
   M = (c2 - c1) |w|^2 / 2 + h1 - h2 jump. Both are continuous across a contact, as is P = p + rho c1 c2 w_n^2. */
#pragma once

#include "model/shtc/shtc.h"

/* TFMixture.own: rho c1 c2, p1 - p2 and h1 - h2. The first two are zero where one phase follows the other. */
enum { SLIP_DENSITY, PRESSURE_GAP, ENTHALPY_GAP };
/* The own entries of a trace: J, M, and rho c1 c2 beside the face. */
enum { TRACE_J, TRACE_M, TRACE_SLIP_DENSITY, TRACED };
/* TFNodalBulk.own: M, the vector rho c1 c2 w, and rho c1 c2. */
enum { NODE_M, NODE_J, NODE_SLIP_DENSITY = NODE_J + 3 };

TF_INLINE TFLayout LayoutOf(PetscInt dim, PetscInt vars)
{
  return (TFLayout){.dim = dim, .fractions = 1, .fluids = 2, .vars = vars};
}

TF_INLINE TFLanes *OwnOf(PetscInt vars, const TFLanes trace[])
{
  return (TFLanes *)trace + TFTraceOwnStart(vars, 1);
}

TF_INLINE TFMask Slips(PetscInt vars, const TFLanes trace[])
{
  return OwnOf(vars, trace)[TRACE_SLIP_DENSITY] > 0;
}

/* 16 alpha1 alpha2 c1 c2 |w|, which is |w| in an even mixture. Against the speed of sound it tells how hard the phases
   stream through each other. Between water and air it stays small, as one of them has all the mass. */
TF_INLINE TFLanes Streaming(TFLanes alpha1, TFLanes slipDensity, TFLanes density, TFLanes w)
{
  return 16 * alpha1 * (1 - alpha1) * slipDensity * TFReciprocal(density) * w;
}

/* slip_faces.c */
void SHTCBeforeFlux(const TFFaces *faces);
void SHTCAfterFlux(const TFFaces *faces);
void SHTCSolveHLLC(const TFFaces *faces);
/* slip.c */
void SHTCSetSlipKernels(TFModel model);
