/* A grid that moves and turns. What acts alike everywhere is part of the model's gravity; this has the rest. */
#pragma once

#include "sys/expression.h"
#include <twofluid/private/modelimpl.h>

/* The three angles, and then the three shifts. */
#define TF_FRAME_FORMULAS 6
#define TF_KEPT_INSTANTS  16

/* The motion at one time. Vectors are in the grid's axes, but for the first. */
typedef struct {
  PetscReal t;
  PetscReal acceleration[3];
  PetscReal axes[3][3];  /* the grid's, in the fixed ones */
  PetscReal spin[3];     /* the angular velocity */
  PetscReal swing[3][3]; /* the centrifugal and Euler's acceleration, for a unit of distance from the centre */
  PetscReal pull;        /* the most of that in the domain */
  int fault;             /* a formula that is not finite, or -1 */
} TFFrameMotion;

typedef struct TFFrame {
  TFExpression formula[TF_FRAME_FORMULAS];
  double variables[4];
  TFTuple centre;
  PetscBool turns;
  PetscReal lower[3], upper[3]; /* of the domain, which the flow tells */
  PetscReal before, after;      /* the steps around a time, over which the formulas are differenced */
  TFFrameMotion now;            /* at the time last set */
  TFFrameMotion kept[TF_KEPT_INSTANTS];
  PetscInt keptCount;
} TFFrame;

extern const char *const TFFrameOptions[TF_FRAME_FORMULAS];

PetscErrorCode TFModelReadFrame(TFModel model, TFOptionItems items);
/* After the type's `setup`. */
PetscErrorCode TFModelCheckFrame(TFModel model);
PetscErrorCode TFModelDropFrame(TFModel model);
void TFModelDescribeFrame(TFModel model, TFDescription *description);
/* Tells the frame the corners of the domain. */
void TFModelPlaceFrame(TFModel model, const PetscReal lower[], const PetscReal upper[]);
/* A stepper says how far apart the times lie at which it takes the forces. So a jerk gives its whole impulse. */
void TFModelSetSteps(TFModel model, PetscReal before, PetscReal after);
const TFFrameMotion *TFFrameMotionAt(TFFrame *frame, PetscReal t);
/* Adds the forces of turning at the time last set, and their work. x is [point][3]. */
void TFModelAddTurning(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[]);

static inline PetscBool TFModelTurns(TFModel model)
{
  return (PetscBool)(model->frame && model->frame->turns);
}

/* The size of gravity; with turning, a bound on it. */
static inline PetscReal TFModelGravitySize(TFModel model)
{
  PetscReal size = 0;

  for (PetscInt d = 0; d < model->gravity.count; d++) size = hypot(size, model->gravity.value[d]);
  return TFModelTurns(model) ? size + model->frame->now.pull : size;
}

/* The acceleration of a fluid at rest at x, which is read only if the model turns. */
TF_INLINE void TFLocalGravity(PetscInt dim, TFModel model, const TFLanes *x, TFLanes gravity[])
{
  TF_EACH (d, dim) gravity[d] = TFSplat(model->gravity.value[d]);
  if (PetscLikely(!TFModelTurns(model))) return;
  for (PetscInt d = 0; d < dim; d++)
    for (PetscInt c = 0; c < dim; c++)
      gravity[d] += model->frame->now.swing[d][c] * (x[c] - model->frame->centre.value[c]);
}

/* Adds Coriolis's acceleration of a velocity, or the force on a momentum. What points out of the grid is dropped. */
TF_INLINE void TFAddCoriolis(PetscInt dim, TFModel model, const TFLanes u[], TFLanes sum[])
{
  const PetscReal *spin = model->frame->now.spin;

  for (PetscInt d = 0; d < dim; d++) {
    const PetscInt next = (d + 1) % 3, last = (d + 2) % 3;

    if (next < dim) sum[d] += 2 * spin[last] * u[next];
    if (last < dim) sum[d] -= 2 * spin[next] * u[last];
  }
}
