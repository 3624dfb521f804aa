/* What the models in contact form share. */
#pragma once

#include "model/model.h"
#include <twofluid/private/contact.h>

/* A phase with less than this share of its reference density is absent: it could not change a pressure's last bit. */
#define TF_ABSENT 1e-17
/* The least share of its reference density that a mere trace of a phase expands to. Without such a floor, round-off in
   the mass of air would decide whether water bears tension. */
#define TF_TRACE_FLOOR 0.1

/* The floor for a mass that a polynomial has left just below zero. Its volume stays within the slack. */
TF_INLINE TFLanes TFDensityBelowZero(PetscReal rho0, TFLanes mass)
{
  return TFMax(TFSplat(TF_TRACE_FLOOR * rho0), -2 / TF_SLACK * mass);
}

/* Evaluates a phase. Where it is absent `rho` must be its reference density, which costs nothing if that is everywhere.
 */
void TFEvaluateIfPresent(TFEOS eos, PetscInt n, TFMask present, const TFLanes rho[], TFThermo thermo[]);

typedef struct {
  TFLanes mass[2];
  TFLanes leastDensity[2]; /* of the phase with the smaller volume, which is held at it whatever the pressure */
} TFMasses;

/* The state in which both phases have one pressure, for at most TF_SIDE_BY_SIDE points. Sets the phases' fields and
   the pressure. */
void TFEquilibrate(TFModel model, PetscInt n, const TFMasses masses[], TFMixture mixtures[]);

/* Gives a model whose `mixtures` is set the operations that follow from it, and the traces of its form. */
void TFModelSetContactKernels(TFModel model, TFModelForm form);
