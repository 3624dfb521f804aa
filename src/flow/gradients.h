/* The gradients of the mixture's density and velocity, for output. */
#pragma once

#include "flow/flow.h"

/* The density, and then the velocity. */
enum { TF_BULK_DENSITY, TF_BULK_VELOCITY, TF_BULK_VALUES = TF_BULK_VELOCITY + 3 };

typedef struct {
  PetscReal of[TF_BULK_VALUES][3];
} TFBulkGradient;

/* Holds on to one solution, which must last until it is destroyed. */
typedef struct {
  TFFlow flow;
  const TFPool *troubled;
  const PetscReal *solution;
  TFHalo halo;
  PetscInt cell, subcell; /* the last that was asked for: `nodal` has it if it is healthy, and else `last` */
  PetscReal (*nodal)[TF_BULK_VALUES];
  TFBulkGradient last;
} TFGradients;

/* Collective. */
PetscErrorCode TFGradientsCreate(TFFlow flow, const TFPool *troubled, const PetscReal solution[],
                                 TFGradients *gradients);
PetscErrorCode TFGradientsDestroy(TFGradients *gradients);
/* At a point of this rank. */
PetscErrorCode TFGradientsAt(TFGradients *gradients, const TFLocation *at, TFBulkGradient *gradient);
