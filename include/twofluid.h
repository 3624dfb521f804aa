/* TwoFluid: ADER discontinuous Galerkin schemes for compressible two-fluid flow, as a PETSc plugin. */
#pragma once

#include <twofluid/adapt.h>
#include <twofluid/flow.h>
#include <twofluid/output.h>
#include <twofluid/tank.h>
#include <twofluid/ts.h>
