/* Stiff sources at a point, S = -rate (q - equilibrium), by exponential integration. Each function takes the state
   `after` that the other terms alone would give at the end of the step, and changes its relaxing variables. */
#pragma once

#include "model/model.h"

/* The whole relaxation from `before`, with the rate at `middle`. */
void TFRelaxStep(TFModel model, PetscInt n, PetscReal dt, const TFLanes before[], const TFLanes middle[],
                 TFLanes after[]);
/* Only of the change from `before`, a state that has been relaxed over the same step. */
void TFRelaxChange(TFModel model, PetscInt n, PetscReal dt, const TFLanes before[], TFLanes after[]);
/* A first-order split step. It moves `after` straight towards its equilibrium, and so keeps it admissible. */
void TFRelaxSplit(TFModel model, PetscInt n, PetscReal dt, TFLanes after[]);
/* rate += S(q) */
void TFAddRelaxationRate(TFModel model, PetscInt n, const TFLanes q[], TFLanes rate[]);
