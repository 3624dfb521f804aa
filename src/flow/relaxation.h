/* After each step, the problem's zones draw the flow towards their states. See docs/tanks.md. */
#pragma once

#include "mesh/pool.h"
#include "problem/zones.h"

typedef struct {
  TFPool cells;   /* those in any zone. With a sponge, a record has its rates at the nodes and then in the subcells */
  TFPool targets; /* of the sponge: the problem's state, likewise */
  TFPool list;    /* for one pass */
  TFLanes *work;  /* the sponge's rates and targets in one batch */
  TFWaveField field;
  PetscBool found; /* `cells` holds for all times */
} TFRelaxation;

/* One point of a batch. */
typedef struct {
  const TFLanes *x;
  TFLanes rise[3][2]; /* by axis of the cell: how far x and the height change across the point's volume */
} TFZonePoint;

/* zones.c: what is in the zones. The first two are collective, and the second prepares a step that ends at t. */
PetscErrorCode TFFlowSetUpZones(TFFlow flow);
PetscErrorCode TFFlowPrepareZones(TFFlow flow, PetscReal t);
PetscErrorCode TFFlowReleaseZones(TFFlow flow);
/* The waves in the lanes that are `made`, and still water in the others. Both have the pressure of the given state. */
void TFFlowFindWaves(TFFlow flow, const TFZonePoint *point, TFMask made, TFStates *state);

/* relaxation.c: after the step. It is collective, and updates the speed that limits the next one. */
PetscErrorCode TFFlowRelax(TFFlow flow, PetscReal solution[], PetscReal *fastest);
