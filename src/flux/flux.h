#pragma once

#include "model/model.h"
#include <twofluid/private/fluximpl.h>

extern TFClass TFFluxClass;

PetscErrorCode TFFluxCreate_Contact(TFFlux flux);
PetscErrorCode TFFluxCreate_Rusanov(TFFlux flux);

PetscErrorCode TFFluxSetUp(TFFlux flux, TFModel model);
void TFFluxDescribe(TFFlux flux, TFDescription *description);
/* Sets the fluctuations of the faces. */
void TFFluxSolve(TFFlux flux, const TFFaces *faces);
/* The same between subcells, whose expansion then goes into the fluctuations of the volume fractions. */
void TFFluxSolveSubcells(TFFlux flux, const TFFaces *faces);

/* diffusive.c, for a model that diffuses. Adds that flux's fluctuations. `shifts` may be NULL; it gets, by point and
   diffusing variable, the value on the face less the inner side's. */
void TFAddDiffusiveFluctuations(const TFFaces *faces, TFLanes shifts[]);
/* For a model that conducts: the heat that this flux takes from the inner trace to the outer. */
TFLanes TFHeatFlux(TFModel model, const TFLanes inner[], const TFLanes outer[]);
