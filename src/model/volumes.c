/* States whose pressure is known beside their masses. */
#include "model/volumes.h"

TFSpecific TFSpecificByDensity(TFEOS eos, TFLanes p)
{
  TFThermo thermo;
  TFLanes rho = {0};

  for (int l = 0; l < TF_LANES; l++) rho[l] = eos->ops->density(eos, p[l]);
  eos->ops->evaluate(eos, 1, &rho, &thermo);
  return (TFSpecific){1 / rho, 1 / (rho * rho * thermo.a * thermo.a)};
}

/* A gas that the others leave room for is no wisp, and may be as thin as its mass says. */
TFLanes TFLowestPressure(TFModel model, PetscInt k, const TFLanes masses[])
{
  const TFReference *reference = TFEOSReference(model->eos[k]);
  const TFLanes lowest = TFSplat(TF_FLOOR * reference->p + (1 - TF_FLOOR) * reference->leastPressure);
  TFLanes room = TFSplat(1), rho;
  TFThermo thermo;

  for (PetscInt j = 0; j < model->fluids; j++)
    if (j != k) room -= masses[j] / model->eos[j]->rho0;
  rho = TFMax((1 - TF_MARGIN) * masses[k] / TFMax(room, TFSplat(TF_MIST_EFFECT)), TFSplat(TF_FAINT * reference->rho));
  model->eos[k]->ops->evaluate(model->eos[k], 1, &rho, &thermo);
  return TFSelect((room > TF_MIST_EFFECT) & (masses[k] > TF_FAINT * reference->rho), TFMin(thermo.p, lowest), lowest);
}

TFLanes TFStatesAtPressure(TFModel model, const TFLanes q[], TFLanes p, TFStates *states)
{
  TFLanes fitted[TF_MAX_VARIABLES], volumes[TF_MAX_FLUIDS];
  const TFLanes volume = TFVolumesAt(TFLayoutOf(model).fluids, model, q, p, volumes).volume;

  for (PetscInt v = 0; v < model->vars; v++) fitted[v] = q[v] / volume;
  model->ops->tostates(model, 1, fitted, states);
  for (PetscInt k = 0; k < model->fluids; k++) TFValues(states, model->fields->of[k].p) = p;
  return p * (volume - 1);
}

void TFFitToPressure(TFModel model, TFLanes p, TFLanes q[])
{
  TFLanes volumes[TF_MAX_FLUIDS], softness[TF_MAX_FLUIDS], least = TFSplat(PETSC_MAX_REAL), stiff = {0};
  const TFLanes volume = TFVolumesAt(TFLayoutOf(model).fluids, model, q, p, volumes).volume;

  for (PetscInt k = 0; k < model->fluids; k++) {
    const TFSpecific own = TFSpecificAt(model, k, q, p);

    least = TFMin(softness[k] = own.yield / own.volume, least);
  }
  for (PetscInt k = 0; k < model->fluids; k++) stiff += volumes[k] / volume * least / softness[k];
  for (PetscInt v = 0; v < model->vars; v++) q[v] /= 1 + (volume - 1) * stiff;
}
