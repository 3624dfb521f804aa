/* The problem's state at points of the selected batch, and its averages over the subcells. */
#pragma once

#include "flow/flow.h"

/* Points keep this far inside a cell or box, so that a jump on its face does not count as inside it. */
#define TF_INSET 1e-9

typedef struct {
  TFFlow flow;
  PetscReal t;
  char complaint[TF_MESSAGE_SIZE];
  PetscBool unresolved;   /* some subcells have held more detail than their averages could follow */
  PetscReal bounds[2][3]; /* of those subcells' centres: the negated lower corner, and the upper one */
} TFSampler;

PetscErrorCode TFSampleStates(TFSampler *sampler, const PetscReal xi[3], TFStates *states);
PetscErrorCode TFSampleConserved(TFSampler *sampler, const PetscReal xi[3], TFLanes q[]);
/* Sets the subgrid's `averages`. */
PetscErrorCode TFSamplerAverage(TFSampler *sampler);
/* Of the unresolved subcells, after the last average. Collective. */
PetscErrorCode TFSamplerWarn(TFSampler *sampler);
