#pragma once

#include "sys/sys.h"
#include <twofluid/private/eosimpl.h>

PetscErrorCode TFEOSCreate_Ideal(TFEOS eos);
PetscErrorCode TFEOSCreate_Stiffened(TFEOS eos);

/* Appends a line that begins with the title. */
void TFEOSDescribe(TFEOS eos, const char title[], TFDescription *description);
