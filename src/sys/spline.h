/* The cubic spline through some points, with not-a-knot ends. It has two continuous derivatives. */
#pragma once

#include "sys/sys.h"

typedef struct {
  PetscReal t, value, second; /* the last is the second derivative */
} TFKnot;

/* Sets the second derivatives. There are at least two knots, in rising order. */
PetscErrorCode TFSplineFit(PetscInt count, TFKnot knots[]);
/* Beyond the ends, a parabola goes on with the same two derivatives. */
PetscReal TFSplineValue(PetscInt count, const TFKnot knots[], PetscReal t);
