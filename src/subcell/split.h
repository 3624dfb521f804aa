/* The subcells of a child from those of its parent, in a cell or on a face. */
#pragma once

#include "basis/halves.h"
#include "model/model.h"

/* Each point of the grid has the model's variables, or a whole trace. `scratch` holds the grid twice. */
void TFSplitSubcells(TFModel model, TFGrid grid, PetscInt child, const TFLanes parent[], TFLanes scratch[],
                     TFLanes out[]);
