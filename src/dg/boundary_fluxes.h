/* What the step under way lets through each face on the boundary. */
#pragma once

#include "dg/scheme.h"

/* A TFForces as an array. */
#define TF_FORCES_SIZE ((PetscInt)(sizeof(TFForces) / sizeof(PetscReal)))

/* Sets the scheme's `boundaryFluxes` on one face of the selected batch, from the Riemann problems at the points of
   `metrics`: the element's, or else those of subcells. A cell that is
   corrected again overwrites its entry, so what remains is what the cell took in the end. */
void TFNoteBoundaryFluxes(TFScheme *scheme, const TFBatch *batch, PetscInt face, const TFMetrics *metrics,
                          const TFFaces *faces);
/* The same on all faces, after TFSchemeFluctuations(). */
void TFNoteBoundaryFluxesOfNodes(TFScheme *scheme, const TFBatch *batch);
