/* Waves of water that run along +x, as sums of modes. See docs/tanks.md. */
#pragma once

#include "sys/sys.h"
#include <twofluid/tank.h>

#define TF_MAX_MODES 128

/* With the angle k x - omega t + phase, the surface rises by its cosine times `rise`. At the height Y above the floor
   the velocity is (cos cosh(k Y), sin sinh(k Y)) times `speed` over cosh(k depth). */
typedef struct {
  PetscReal k, omega, phase, rise, speed;
} TFMode;

typedef struct {
  TFWaveType type;
  PetscReal height, period, depth, gravity, gamma;
  PetscInt seed;

  /* What the theory makes of those. */
  TFMode modes[TF_MAX_MODES];
  PetscInt count;
  PetscReal rise, current; /* uniform; no water flows on average */
  PetscReal length,
      celerity; /* of the main wave. A solitary one is a hundredth of its height half a length from its crest */
  PetscReal crest, trough; /* bounds on the surface, from the still level */
  PetscReal start, reach;  /* of a solitary wave: its crest at t = 0, and how far from that it ends */
} TFWaveTrain;

/* theory.c. Gives the modes of waves that begin at `start`; or else says why there are none, or what is doubtful. */
PetscErrorCode TFWaveTrainSolve(TFWaveTrain *waves, PetscReal start, char refusal[TF_MESSAGE_SIZE],
                                char doubt[TF_MESSAGE_SIZE]);
/* stream.c: the modes of a steady wave of about this wave number, or of exactly that if it is solitary. */
PetscErrorCode TFWaveTrainSolveStream(TFWaveTrain *waves, PetscReal k, PetscBool *found);

/* The waves at one time, on a lattice over a stretch of x and the height above the floor. So the cost of a point does
   not grow with the number of modes. */
typedef struct {
  const TFWaveTrain *waves;
  PetscInt columns, rows;
  PetscReal first, spacing;
  PetscReal *turns;    /* [column][mode]: the cosine and the sine of k x */
  PetscReal *profiles; /* [mode][row][component] */
  PetscReal *surface;  /* [column] */
  PetscReal *velocity; /* [column][row][component] */
} TFWaveField;

/* field.c. It keeps the pointer to the waves. */
PetscErrorCode TFWaveFieldCreate(const TFWaveTrain *waves, const PetscReal stretch[2], TFWaveField *field);
PetscErrorCode TFWaveFieldDestroy(TFWaveField *field);
/* The velocities are those of `lag` earlier. */
void TFWaveFieldSetTime(TFWaveField *field, PetscReal t, PetscReal lag);
/* The rise of the surface and its slope; and under that rise, the velocity at a height above the floor. */
void TFWaveFieldSurface(const TFWaveField *field, PetscReal x, PetscReal surface[2]);
void TFWaveFieldVelocity(const TFWaveField *field, PetscReal x, PetscReal rise, PetscReal height, PetscReal u[2]);
