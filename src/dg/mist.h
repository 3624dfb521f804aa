#pragma once

#include "dg/element.h"

/* Bounds the mist in the polynomials q of some lanes of the element's batch.

   A candidate comes with the `jumps` on its faces, and with the lanes that are `fed` by subcells. It is left to fail if
   a surface lies on a face, or if the tail of one enters a clean cell. Without jumps q is a fit to subcells, which may
   overshoot the mist that those have. */
void TFEvenMist(const TFElement *element, TFMask lanes, TFMask fed, const TFLanes jumps[], TFLanes q[]);
