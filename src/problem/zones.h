/* Where a problem draws the flow to a state: to waves, to still water, or to its own. flow/relaxation.c does that. */
#pragma once

#include "problem/problem.h"
#include "waves/waves.h"

enum { TF_MAKE, TF_ABSORB };
/* The water is the last fluid. */
#define TF_AIR 0

typedef struct TFZones {
  TFWaveTrain waves; /* its depth is 0 until that is given */
  PetscReal level;
  PetscReal stretch[2][2]; /* of x, by the names above; empty if there is no such zone */
  TFExpression sponge;
  double variables[4];

  /* From set-up on. */
  PetscInt up;        /* the axis against gravity */
  PetscReal entry[2]; /* the x at which each zone meets the free water */
  PetscReal rate[2];  /* at its other end */
} TFZones;

static inline PetscBool TFZonesHave(const TFZones *zones, int zone)
{
  return (PetscBool)(zones && zones->stretch[zone][1] > zones->stretch[zone][0]);
}

PetscErrorCode TFProblemReadZones(TFProblem problem, TFOptionItems items);
PetscErrorCode TFProblemSetUpZones(TFProblem problem);
PetscErrorCode TFProblemDropZones(TFProblem problem);
void TFProblemDescribeZones(TFProblem problem, TFDescription *description);

/* It grows from 0 like the square of the distance, as a sudden change would reflect. */
static inline TFLanes TFZoneRate(const TFZones *zones, int zone, TFLanes x)
{
  const PetscReal *stretch = zones->stretch[zone];
  TFLanes depth;

  if (!TFZonesHave(zones, zone)) return TFSplat(0);
  depth = (x - zones->entry[zone]) / (stretch[1] - stretch[0]);
  return TFSelect((x >= stretch[0]) & (x <= stretch[1]), zones->rate[zone] * depth * depth, TFSplat(0));
}
