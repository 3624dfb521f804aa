/* What the step under way lets through each face on the boundary. */
#pragma once

#include "dg/scheme.h"

/* A TFLoads as an array. */
#define TF_LOADS_SIZE ((PetscInt)(sizeof(TFLoads) / sizeof(PetscReal)))

/* Adds the moment about the origin of a force that acts at x. */
static inline void TFAddMoment(const PetscReal x[3], const PetscReal force[3], PetscReal moment[3])
{
  for (int d = 0; d < 3; d++) moment[d] += x[(d + 1) % 3] * force[(d + 2) % 3] - x[(d + 2) % 3] * force[(d + 1) % 3];
}

/* The potential energy of a unit of mass at x, as the budgets count it. A periodic axis has none. */
static inline TFLanes TFPotentialAt(const TFScheme *scheme, const TFLanes x[3])
{
  TFLanes potential = {0};

  for (PetscInt d = 0; d < scheme->model->gravity.count; d++)
    if (!scheme->mesh->periodic[d]) potential -= scheme->model->gravity.value[d] * x[d];
  return potential;
}

/* Adds a force that acts on a face of a cell, at the point of that face which lies beyond xi. */
void TFLoadFace(const TFMesh *mesh, PetscInt cell, PetscInt face, const PetscReal xi[3], const PetscReal force[3],
                TFLoads *loads);

/* Sets the scheme's `boundaryFluxes` on one face of the selected batch, from the Riemann problems at the points of
   `metrics`: the element's, or else those of subcells. A cell that is
   corrected again overwrites its entry, so what remains is what the cell took in the end. */
void TFNoteBoundaryFluxes(TFScheme *scheme, const TFBatch *batch, PetscInt face, const TFMetrics *metrics,
                          const TFFaces *faces);
/* The same on all faces, after TFSchemeFluctuations(). */
void TFNoteBoundaryFluxesOfNodes(TFScheme *scheme, const TFBatch *batch);
