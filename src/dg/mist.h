#pragma once

#include "dg/element.h"

/* Bounds the mist in the polynomials q of some lanes of the element's batch. */
void TFEvenMist(const TFElement *element, TFMask lanes, TFLanes q[]);
