/* The state of two phases on an outflow face: waves that leave take their value at the face, and waves that enter that
   of the interior. The split is exact for sound in each phase, for cleaning waves and for what the mixture carries;
   these drive each other in one direction only, so leaving that out changes no eigenvalue. */
#include "model/model.h"

static void Cross(const TFLanes a[3], const TFLanes b[3], TFLanes product[3])
{
  for (int d = 0; d < 3; d++) product[d] = a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3];
}

/* The invariants u + a ln(rho) and u - a ln(rho). Gives the change of the normal velocity. */
static TFLanes TakeBackSound(TFEOS eos, TFLanes velocity, TFLanes velocityChange, TFLanes interior, TFLanes *rho)
{
  const TFLanes middle = 0.5 * (*rho + interior);
  TFLanes forwards, backwards;
  TFThermo thermo;

  eos->ops->evaluate(eos, 1, &middle, &thermo);
  forwards = TFEntering(velocity + thermo.a, velocityChange + thermo.a * (*rho - interior) / middle);
  backwards = TFEntering(velocity - thermo.a, velocityChange - thermo.a * (*rho - interior) / middle);
  *rho -= 0.5 * (forwards - backwards) * middle / thermo.a;
  return -0.5 * (forwards + backwards);
}

static void TakeBackEnteringWaves(TFModel model, const TFLanes n[3], const TFStates *interior, TFStates *face)
{
  const TFLanes mass1 = face->alpha1 * face->rho1, c1 = mass1 / (mass1 + (1 - face->alpha1) * face->rho2), c2 = 1 - c1;
  const TFLanes across1 = TFDot(3, face->u1, n), across2 = TFDot(3, face->u2, n), u = c1 * across1 + c2 * across2;
  const TFLanes change1 = across1 - TFDot(3, interior->u1, n), change2 = across2 - TFDot(3, interior->u2, n);
  const TFLanes sound1 = TakeBackSound(model->eos[0], across1, change1, interior->rho1, &face->rho1);
  const TFLanes sound2 = TakeBackSound(model->eos[1], across2, change2, interior->rho2, &face->rho2);
  TFLanes psi[3], turnedPsi[3], turnedBack[3], psiBack[3];

  face->alpha1 -= TFEntering(u, face->alpha1 - interior->alpha1);
  for (int d = 0; d < 3; d++) psi[d] = face->psi[d] - interior->psi[d];
  Cross(n, psi, turnedPsi);
  for (int d = 0; d < 3; d++) {
    const TFLanes along1 = face->u1[d] - interior->u1[d] - change1 * n[d],
                  along2 = face->u2[d] - interior->u2[d] - change2 * n[d];
    /* Along the face, w + n x psi and w - n x psi move at u plus and minus the cleaning speed. */
    const TFLanes forwards = TFEntering(u + model->cleaningSpeed, along1 - along2 + turnedPsi[d]);
    const TFLanes backwards = TFEntering(u - model->cleaningSpeed, along1 - along2 - turnedPsi[d]);
    const TFLanes mixture = TFEntering(u, c1 * along1 + c2 * along2), relative = 0.5 * (forwards + backwards);

    face->u1[d] += sound1 * n[d] - mixture - c2 * relative;
    face->u2[d] += sound2 * n[d] - mixture + c1 * relative;
    turnedBack[d] = 0.5 * (forwards - backwards);
  }
  Cross(turnedBack, n, psiBack);
  for (int d = 0; d < 3; d++) face->psi[d] -= psiBack[d] + TFEntering(u, TFDot(3, psi, n)) * n[d];
}

void TFOutflowOfTwoPhases(TFModel model, const TFLanes unit[3], const TFLanes trace[], TFLanes q[])
{
  TFLanes before[TF_MAX_VARIABLES];
  TFStates interior, face;

  model->ops->tostates(model, 1, q, &interior);
  model->ops->tostates(model, 1, trace, &face);
  model->ops->toconserved(model, 1, &face, before);
  TakeBackEnteringWaves(model, unit, &interior, &face);
  model->ops->toconserved(model, 1, &face, q);
  /* As a change of the trace, since the density filter keeps the way to states and back from being exact. */
  for (PetscInt v = 0; v < model->vars; v++) q[v] = trace[v] + (q[v] - before[v]);
}
