/* Mixtures in which a liquid has torn at its vapour pressure. The cavities count as the liquid's volume. */
#include "model/mixture.h"

/* The liquid expands until it is as thin as a vapour. Only then can the pressure fall further, or else any mist would
   keep a gas from expanding. */
static void OpenIn(TFModel model, int k, const TFLanes mass[2], TFMixture *mixture)
{
  TFEOS liquid = model->eos[k], other = model->eos[1 - k];
  const TFReference *reference = TFEOSReference(liquid);
  const TFMask torn = (mixture->pressure < liquid->vapour.p) & (mass[k] > TF_ABSENT * reference->rho);
  TFLanes room, alpha, rho;
  PetscReal density;
  TFThermo thermo;

  if (!TFAny(torn)) return;
  density = other->ops->density ? other->ops->density(other, liquid->vapour.p) : NAN;
  rho = density > 0 ? TFSplat(density) : mixture->rho[1 - k];
  room = 1 - mass[1 - k] / rho;
  alpha = TFMin(room, mass[k] / (TF_THIN * reference->rho));
  rho = TFSelect(alpha < room, TFMax(mass[1 - k] / (1 - alpha), TFSplat(TF_ABSENT * other->rho0)), rho);
  other->ops->evaluate(other, 1, &rho, &thermo);
  mixture->pressure = TFSelect(torn, TFSelect(alpha < room, thermo.p, TFSplat(liquid->vapour.p)), mixture->pressure);
  mixture->alpha[k] = TFSelect(torn, alpha, mixture->alpha[k]);
  mixture->alpha[1 - k] = TFSelect(torn, TFSelect(alpha < room, 1 - alpha, mass[1 - k] / rho), mixture->alpha[1 - k]);
  mixture->rho[k] = TFSelect(torn, mass[k] / alpha, mixture->rho[k]);
  mixture->rho[1 - k] = TFSelect(torn, rho, mixture->rho[1 - k]);
  mixture->a[k] = TFSelect(torn, TFSplat(liquid->vapour.a), mixture->a[k]);
  mixture->a[1 - k] = TFSelect(torn, thermo.a, mixture->a[1 - k]);
}

void TFOpenCavities(TFModel model, const TFLanes mass[2], TFMixture *mixture)
{
  for (int k = 0; k < 2; k++)
    if (TFEOSCavitates(model->eos[k])) OpenIn(model, k, mass, mixture);
}

/* No sound crosses cavities, and with the liquid's impedance a flux would hold them open, or stop them from closing.
   But a shock that closes the share x of the volume, and stops the velocity du, runs at du / x. */
TFLanes TFMuffling(TFModel model, const TFMixture *mixture)
{
  TFLanes cavities = {0};

  for (PetscInt k = 0; k < model->fluids; k++)
    if (TFEOSCavitates(model->eos[k]))
      cavities += TFMax(mixture->alpha[k] * (1 - mixture->rho[k] / model->eos[k]->vapour.rho), TFSplat(0));
  return TF_CAVITY / (TF_CAVITY + cavities);
}
