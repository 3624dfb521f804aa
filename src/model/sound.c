/* What a weak wave does to a mixture, for the open boundaries of a model in contact form. */
#include "eos/caloric.h"
#include "model/model.h"

TFOwnState TFOwnStateOf(TFModel model, const TFLanes q[], const TFMixture *mixture)
{
  TFOwnState state = {.together = TFSplat(1)};

  if (model->own) (void)model->own->state(model, 1, model->vars, q, mixture, &state);
  return state;
}

PetscReal TFMistShare(TFModel model, PetscInt k)
{
  const TFReference *own = TFEOSReference(model->eos[k]);
  PetscReal effect = TF_MIST_EFFECT / TF_THIN;

  for (PetscInt j = 0; j < model->fluids; j++) {
    const TFReference *other = TFEOSReference(model->eos[j]);
    /* With an energy, a gas is as soft as its pressure makes it. So it counts as air does in water. */
    const PetscReal softness = model->energy < 0 ? other->rho * PetscSqr(other->a / own->a) / own->rho : 1 / TF_THIN;

    effect = PetscMax(effect, PetscMax(own->rho / other->rho, softness));
  }
  return TF_MIST_EFFECT / effect;
}

/* One over Wood's modulus. */
static TFLanes Compressibility(TFModel model, const TFMixture *mixture)
{
  TFLanes sum = {0};

  for (PetscInt k = 0; k < model->fluids; k++)
    sum += TFAbs(mixture->alpha[k]) / (mixture->rho[k] * mixture->a[k] * mixture->a[k]);
  return sum;
}

/* Packs 1 + strain units of volume into one, against a pressure. */
static void Pack(TFModel model, TFLanes strain, TFLanes pressure, TFLanes q[])
{
  TFLanes dilatation[TF_MAX_FLUIDS];

  TFModelDilatation(model, q, dilatation);
  for (PetscInt k = 0; k < model->fractions; k++) q[k] += strain * (q[k] - dilatation[k]);
  for (PetscInt v = model->fractions; v < TFModelCarried(model); v++) q[v] *= 1 + strain;
  if (model->energy >= 0) q[model->energy] += strain * pressure;
}

/* The most pressure that one step may take. At -pi a fluid has no stiffness, and the next would divide by round-off. */
static TFLanes MostFall(TFModel model, const TFMixture *mixture)
{
  TFLanes most = TFSplat(INFINITY);

  for (PetscInt k = 0; model->caloric && k < model->fluids; k++) {
    const TFLanes above = TFMax(mixture->pressure + TFEOSTangent(model->eos[k], mixture->rho[k]).pi, TFSplat(0));

    most = TFSelect(mixture->alpha[k] > TF_NEGLIGIBLE, TFMin((1 - TF_FLOOR) * above, most), most);
  }
  return most;
}

/* Fluids that have a pressure each gain the same enthalpy. */
void TFModelCompress(TFModel model, TFLanes p, TFLanes q[])
{
  const TFLanes before = TFModelDensity(model, q);
  TFLanes packed[TF_MAX_VARIABLES], rise;
  TFMixture mixture;
  TFMask apart;

  model->ops->mixtures(model, 1, model->vars, q, &mixture);
  apart = TFOwnStateOf(model, q, &mixture).apart;
  rise = TFMax(-MostFall(model, &mixture), p - mixture.pressure);
  TFCopy(model->vars, q, packed);
  Pack(model, rise * Compressibility(model, &mixture), mixture.pressure, packed);
  for (PetscInt k = 0; k < model->fluids; k++)
    q[model->mass[k]] *= 1 + rise / (mixture.density * mixture.a[k] * mixture.a[k]);
  for (PetscInt d = 0; d < model->dim; d++) q[model->momentum + d] *= TFModelDensity(model, q) / before;
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(apart, q[v], packed[v]);
}

/* Sound has the invariants u + p / Z and u - p / Z. The composition and the tangential velocity go with the flow. */
void TFOutflowOfMixture(TFModel model, const TFLanes unit[3], const TFLanes trace[], TFLanes q[])
{
  const PetscInt dim = model->dim;
  TFLanes leaving[TF_MAX_VARIABLES], from[3], to[3];
  TFLanes impedance, u, sound, gain, forwards, backwards, pressure, density;
  TFMixture inside, onFace;

  model->ops->mixtures(model, 1, model->vars, q, &inside);
  model->ops->mixtures(model, 1, model->vars, trace, &onFace);
  TFVelocityOf(TFLayoutOf(model), q, &inside, from);
  TFVelocityOf(TFLayoutOf(model), trace, &onFace, to);
  impedance = TFSqrt(onFace.density / Compressibility(model, &onFace));
  sound = impedance / onFace.density;
  u = TFDot(dim, to, unit);
  gain = u - TFDot(dim, from, unit);
  forwards = TFEntering(u + sound, gain + (onFace.pressure - inside.pressure) / impedance);
  backwards = TFEntering(u - sound, gain - (onFace.pressure - inside.pressure) / impedance);
  pressure = onFace.pressure - 0.5 * impedance * (forwards - backwards);
  TFCopy(model->vars, trace, leaving);
  Pack(model, (pressure - inside.pressure) * Compressibility(model, &inside), inside.pressure, q);
  Pack(model, (pressure - onFace.pressure) * Compressibility(model, &onFace), onFace.pressure, leaving);
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(u < 0, q[v], leaving[v]);
  density = TFModelDensity(model, q);
  for (PetscInt d = 0; d < dim; d++) {
    const TFLanes along = TFSelect(u < 0, from[d] - TFDot(dim, from, unit) * unit[d], to[d] - u * unit[d]);
    const TFLanes before = q[model->momentum + d],
                  after = density * (along + (u - 0.5 * (forwards + backwards)) * unit[d]);

    q[model->momentum + d] = after;
    if (model->energy >= 0) q[model->energy] += 0.5 * (after - before) * (after + before) / density;
  }
}
