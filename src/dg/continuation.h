#pragma once

#include "dg/element.h"

/* For a contact form: gives the means of the lines along axis d the pressure that gravity would make of them on the
   faces. */
void TFElementContinueHydrostatically(const TFElement *element, const TFLanes mean[], PetscInt d,
                                      const TFLanes traces[], TFLanes beyond[]);
