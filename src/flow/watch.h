/* A run that watches itself: its budgets, and states that its model describes badly. See docs/warnings.md. */
#pragma once

#include "dg/scheme.h"
#include <twofluid/flow.h>

/* Integrals of a solution. */
typedef struct {
  PetscReal mass[TF_MAX_FLUIDS], volume, momentum[3], moment[3];
  PetscReal energy;              /* internal and kinetic */
  PetscReal available;           /* what of that, and of the potential energy, could turn into motion */
  PetscReal stiffness, surfaces; /* of rho c^2; and a bound on the area between the fluids */
  PetscReal size;                /* of the terms in the energy, for its round-off */
} TFHoldings;

/* Maxima over a solution, by fluid, where that is all but alone. */
typedef struct {
  PetscReal compression, expansion; /* of the density over the reference density, less 1; and of the opposite */
  PetscReal mach, tension;
  PetscReal hottest, coldest; /* of a liquid that is saturated, beside its vapour; the second is negated */
  PetscReal shock;            /* the speed at which nearby subcells close in, over that of sound */
} TFExtremes;

typedef struct {
  PetscBool on, begun;
  PetscBool budgeting;             /* only the steps have changed the solution since `first` */
  PetscInt steps;                  /* since the last look */
  PetscReal pressures[2], seen[2]; /* of the last step, as in TFOutcome; and the most of that at a look */

  /* The budgets: at their start and at the last look, and what has been added since the start. */
  TFHoldings first, last;
  PetscReal time, gravity[3]; /* of the last look */
  TFCrossed crossed;          /* on this rank */
  PetscReal work, stir, surfaces;
  PetscReal sway; /* since the last look: the integral of how far gravity anywhere has been from that of the look */

  TFExtremes initial[TF_MAX_FLUIDS];
  struct {
    PetscBool mass, energy, unfitted, soft[TF_MAX_FLUIDS], torn[TF_MAX_FLUIDS], hot[TF_MAX_FLUIDS];
  } warned;
} TFWatch;

/* watch.c, around each step of a TS. The second takes the time at its end, and whether it is the `last`. If a budget is
   `absurd`, the reason says so. Both are collective, but send messages only now and then. */
PetscErrorCode TFFlowWatchBefore(TFFlow flow, PetscReal t, Vec U);
PetscErrorCode TFFlowWatchAfter(TFFlow flow, PetscReal t, PetscReal dt, PetscBool last, Vec U,
                                char reason[TF_MESSAGE_SIZE], PetscBool *absurd);

/* look.c; collective. */
PetscErrorCode TFFlowLook(TFFlow flow, Vec U, TFHoldings *holdings, TFExtremes extremes[TF_MAX_FLUIDS]);

/* doubts.c: warn of what the model, or the scheme, is not made for. */
PetscErrorCode TFFlowWarnOfCurrents(TFFlow flow, const TFHoldings *holdings);
PetscErrorCode TFFlowWarnOfExtremes(TFFlow flow, PetscReal t, const TFExtremes extremes[]);
