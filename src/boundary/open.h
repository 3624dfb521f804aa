/* Open boundaries of a model in contact form. Each moves the given trace to the state that the exact solution has on
   the face, so that any Riemann solver finds next to nothing left to do but the wave that enters. */
#pragma once

#include "model/model.h"

/* `normal` is the inner trace's, and `given` has the opposite one. */
typedef void TFOpenFn(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[]);

TFOpenFn TFOpenToState, TFOpenToPressure, TFOpenToInflow;
