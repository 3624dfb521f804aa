/* The volumes that barotropic fluids take at a given pressure. An implicit step solves for the pressure at which they
   fill a subcell, and so never finds it from the masses, whose least error a liquid would magnify. */
#pragma once

#include "eos/powerlaw.h"
#include "model/model.h"

typedef struct {
  TFLanes volume; /* of a unit of mass */
  TFLanes yield;  /* what that loses for a unit of pressure */
} TFSpecific;

/* By a type's own `density`, lane by lane. */
TFSpecific TFSpecificByDensity(TFEOS eos, TFLanes p);
/* The pressure from which fluid k expands only linearly. */
TFLanes TFLowestPressure(TFModel model, PetscInt k, const TFLanes masses[]);

/* No type has a state at its least pressure, which a liquid may pull a wisp of gas below. So from a share TF_FLOOR of
   the way there the volume goes on along its tangent. */
TF_INLINE TFSpecific TFSpecificAt(TFModel model, PetscInt k, const TFLanes masses[], TFLanes p)
{
  TFEOS eos = model->eos[k];
  const TFReference *reference = TFEOSReference(eos);
  const TFPowerLaw *law = eos->data;
  TFLanes borne = p;
  TFSpecific specific;

  if (PetscUnlikely(TFAnyBelow(p, TF_FLOOR * reference->p + (1 - TF_FLOOR) * reference->leastPressure)))
    borne = TFMax(p, TFLowestPressure(model, k, masses));
  if (TFEOSIsPowerLaw(eos)) {
    const TFLanes absolute = borne + law->offset;

    TFPowers(1, &law->volume, (TFLanes[]){law->perPressure * absolute}, &specific.volume);
    specific.yield = TFQuotient(specific.volume, law->gamma * absolute);
  } else specific = TFSpecificByDensity(eos, borne);
  specific.volume += specific.yield * (borne - p);
  return specific;
}

/* Sets the volume of each fluid in a unit of space, and gives their sum and its yield. */
TF_INLINE TFSpecific TFVolumesAt(PetscInt fluids, TFModel model, const TFLanes masses[], TFLanes p, TFLanes volumes[])
{
  TFSpecific sum = {0};

  TF_EACH (k, fluids) {
    TFSpecific own = {0};

    if (TFAny(masses[k] != 0)) own = TFSpecificAt(model, k, masses, p);
    sum.volume += volumes[k] = masses[k] * own.volume;
    sum.yield += TFAbs(masses[k]) * own.yield;
  }
  return sum;
}

/* The state of q at a solved pressure p. Gives the energy that q has beyond that state's, as its fluids do not quite
   fill their space. */
TFLanes TFStatesAtPressure(TFModel model, const TFLanes q[], TFLanes p, TFStates *states);
/* Scales q so that the model finds p in it, as far as its fluids are the stiffest. Softer ones keep their masses,
   which give them nearly that pressure anyway. */
void TFFitToPressure(TFModel model, TFLanes p, TFLanes q[]);
