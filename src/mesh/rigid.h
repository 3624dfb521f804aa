/* The rigid motion x -> turn x + shift, which takes one periodic boundary to the other. */
#pragma once

#include "sys/sys.h"

#define TF_MAX_MOTIONS 32

typedef struct {
  PetscReal turn[3][3], shift[3];
} TFRigid;

static inline PetscReal TFDistance(const PetscReal a[3], const PetscReal b[3])
{
  return sqrt(PetscSqr(a[0] - b[0]) + PetscSqr(a[1] - b[1]) + PetscSqr(a[2] - b[2]));
}

static inline void TFCross(const PetscReal a[3], const PetscReal b[3], PetscReal product[3])
{
  for (int d = 0; d < 3; d++) product[d] = a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3];
}

/* Both work in place, on a vector and on a point. */
static inline void TFRigidTurn(const TFRigid *motion, PetscReal v[3])
{
  const PetscReal old[3] = {v[0], v[1], v[2]};

  for (int i = 0; i < 3; i++)
    v[i] = motion->turn[i][0] * old[0] + motion->turn[i][1] * old[1] + motion->turn[i][2] * old[2];
}

static inline void TFRigidMove(const TFRigid *motion, PetscReal x[3])
{
  TFRigidTurn(motion, x);
  for (int i = 0; i < 3; i++) x[i] += motion->shift[i];
}

static inline TFRigid TFRigidInverse(const TFRigid *motion)
{
  TFRigid inverse = {.shift = {-motion->shift[0], -motion->shift[1], -motion->shift[2]}};

  for (int i = 0; i < 9; i++) inverse.turn[i / 3][i % 3] = motion->turn[i % 3][i / 3];
  TFRigidTurn(&inverse, inverse.shift);
  return inverse;
}

/* The angle of the rotation, in degrees. */
static inline PetscReal TFRigidAngle(const TFRigid *motion)
{
  const PetscReal(*m)[3] = motion->turn;
  const PetscReal sine = TFDistance((PetscReal[]){m[2][1], m[0][2], m[1][0]}, (PetscReal[]){m[1][2], m[2][0], m[0][1]});

  return atan2(sine, m[0][0] + m[1][1] + m[2][2] - 1) * 180 / PETSC_PI;
}
