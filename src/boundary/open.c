/* The trace beyond a `state`, `pressure` or `inflow` face. The wave that enters the domain obeys
   P* - P = -Z (u* - u), with u along the outward normal. */
#include "boundary/open.h"

/* A shock that raises the pressure by dP, and stops the velocity du, has the speed s with
   s^2 = a^2 + STEEPENING dP / rho = a^2 + STEEPENING s du, as in the flux `contact`. */
#define STEEPENING 1.2
/* Below this strain a wave is sound, which every flux gets right. */
#define WEAK 1e-3

typedef struct {
  TFLanes u, P, density, sound;
} Side;

/* `sign` is 1 for the inner trace, and -1 for the outer. */
static Side SideOf(TFModel model, const TFNormal *normal, PetscReal sign, const TFLanes trace[])
{
  const TFContactParts *parts = TFTraceParts(model->vars, trace);

  return (Side){sign * parts->velocity / normal->length, parts->pressure, parts->density,
                (TFTraceSpeed(model->vars, trace) - TFAbs(parts->velocity)) / normal->length};
}

static TFLanes ImpedanceAt(const Side *side, TFLanes P)
{
  const TFLanes rise = TFMax(P - side->P, TFSplat(0));

  return side->density * TFSqrt(side->sound * side->sound + STEEPENING * rise / side->density);
}

static const TFLanes *MassesOf(TFModel model, const TFLanes trace[])
{
  return trace + TF_MASS(TFModelSlips(model), 0);
}

static TFMask Slips(TFModel model, const TFLanes trace[])
{
  return TFModelSlips(model) ? TFTraceParts(model->vars, trace)->slipDensity > 0 : (TFMask){0};
}

/* Gives an outer trace another velocity and pressure, and multiplies its masses. */
static void Move(TFModel model, const TFNormal *normal, TFLanes u, TFLanes P, const TFLanes growth[2], TFLanes outer[])
{
  const PetscInt dim = model->dim, slips = TFModelSlips(model), conserved = TF_MOMENTUM(slips) + dim;
  TFLanes *mass = outer + TF_MASS(slips, 0), *momentum = outer + TF_MOMENTUM(slips);
  TFLanes *flux = TFTraceFlux(model->vars, outer);
  TFContactParts *parts = TFTraceParts(model->vars, outer);
  const TFLanes velocity = -u * normal->length, before = mass[0] + mass[1];
  const TFLanes gain = (parts->velocity - velocity) / (normal->length * normal->length); /* times the normal */
  const TFLanes after = growth[0] * mass[0] + growth[1] * mass[1];

  for (PetscInt v = 0; v < conserved; v++) flux[v] -= outer[v] * parts->velocity;
  for (int k = 0; k < 2; k++) mass[k] *= growth[k];
  for (PetscInt d = 0; d < dim; d++) momentum[d] = after * (momentum[d] / before + gain * normal->n[d]);
  for (PetscInt v = 0; v < conserved; v++) flux[v] += outer[v] * velocity;
  for (PetscInt d = 0; d < dim; d++) flux[TF_MOMENTUM(slips) + d] -= (P - parts->pressure) * normal->n[d];
  if (slips) {
    const TFLanes drift = TFSelect(Slips(model, outer), TFDot(dim, outer + TF_RELATIVE(dim), normal->n), TFSplat(0));

    for (PetscInt d = 0; d < dim; d++) flux[TF_RELATIVE(dim) + d] -= gain * drift * normal->n[d];
    parts->volumeFlux += velocity - parts->velocity;
  }
  TFTraceSpeed(model->vars, outer) += TFAbs(velocity) - TFAbs(parts->velocity);
  parts->velocity = velocity;
  parts->pressure = P;
  parts->density *= after / before;
}

/* Gives an outer trace the M of another, where the phases slip in both. */
static void TakePotential(TFModel model, const TFNormal *normal, const TFLanes from[], TFLanes outer[])
{
  TFContactParts *parts = TFTraceParts(model->vars, outer);
  TFLanes rise;

  if (!TFModelSlips(model)) return;
  rise = TFSelect(Slips(model, from) & Slips(model, outer),
                  TFTraceParts(model->vars, from)->potential - parts->potential, TFSplat(0));
  parts->potential += rise;
  for (PetscInt d = 0; d < model->dim; d++)
    TFTraceFlux(model->vars, outer)[TF_RELATIVE(model->dim) + d] -= rise * normal->n[d];
}

/* The inner trace as the outer side would have it. */
static void Reverse(TFModel model, const TFLanes inner[], TFLanes outer[])
{
  TFContactParts *parts = TFTraceParts(model->vars, outer);

  TFCopy(model->traceSize, inner, outer);
  for (PetscInt v = 0; v < model->vars; v++) TFTraceFlux(model->vars, outer)[v] *= -1;
  parts->velocity = -parts->velocity;
  if (!TFModelSlips(model)) return;
  parts->slip = -parts->slip;
  parts->volumeFlux = -parts->volumeFlux;
}

static void Take(TFModel model, TFMask lanes, const TFLanes from[], TFLanes trace[])
{
  for (PetscInt v = 0; v < model->traceSize; v++) trace[v] = TFSelect(lanes, from[v], trace[v]);
}

/* The factor by which the density of phase k grows at the pressure p. It is 1 if the phase cannot have that. */
static TFLanes GrowthAt(TFModel model, const TFMixture *mixture, int k, TFLanes p)
{
  TFEOS eos = model->eos[k];
  const TFLanes own = mixture->pressure + (k ? -mixture->alpha[0] : mixture->alpha[1]) * mixture->pressureGap;
  TFLanes rho = mixture->rho[k] + (p - own) / (mixture->a[k] * mixture->a[k]);

  for (int l = 0; eos->ops->density && l < TF_LANES; l++)
    if (mixture->alpha[k][l] > 0) rho[l] = eos->ops->density(eos, p[l]);
  return TFSelect((mixture->alpha[k] > 0) & (rho > 0), rho / mixture->rho[k], TFSplat(1));
}

/* The exact impedance of the wave that takes a mixture to the pressure P, and the volume that this leaves of it. */
static TFLanes ExactImpedance(TFModel model, const TFMixture *mixture, TFLanes P, TFLanes *volume)
{
  TFLanes loss = {0};

  for (int k = 0; k < 2; k++) loss += mixture->alpha[k] * (1 - 1 / GrowthAt(model, mixture, k, P));
  *volume = 1 - loss;
  return TFSqrt(mixture->density * (P - mixture->pressure) / loss);
}

/* A flux only estimates the speed of a shock. Inside the domain that does no harm, but here the jump stays on the face
   after the shock has left, and the error would come back as a wave. So the given state takes the jump first. */
void TFOpenToState(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[])
{
  const Side in = SideOf(model, normal, 1, inner), out = SideOf(model, normal, -1, given);
  const TFLanes weak = WEAK * out.density * out.sound * out.sound;
  TFMask strong = (TFAbs(in.P - out.P) > weak) & (out.u + out.sound > 0) & ~Slips(model, given);
  TFLanes behind[TF_MAX_TRACE], P = in.P, Z, volume;
  TFMixture mixture;

  if (!TFAny(strong)) return;
  model->ops->mixtures(model, 1, model->vars, given, &mixture);
  Z = ExactImpedance(model, &mixture, P, &volume);
  P += (Z * (in.u - out.u) + (out.P - in.P)) / (1 + Z / (in.density * in.sound));
  Z = ExactImpedance(model, &mixture, P, &volume);
  strong &= (TFAbs(P - out.P) > weak) & (Z > 0) & TFIsFinite(Z) & (mixture.slipDensity == 0);
  strong &= out.u + (P - out.P) / Z + TFMin(out.sound, Z / out.density) > 0; /* or else a fan covers the face */
  TFCopy(model->traceSize, given, behind);
  Move(model, normal, out.u + (P - out.P) / Z, P, (TFLanes[]){1 / volume, 1 / volume}, behind);
  Take(model, strong, behind, given);
}

/* Heavy fluid that enters light fluid would get that one's speed for nothing, and keep it. So the pressure has to pay
   for the excess of kinetic energy, as in Bernoulli's law: Z (u* - u) = excess (u*^2 - free^2) / 2. */
static TFLanes BrakeBackflow(TFLanes u, TFLanes Z, TFLanes excess, TFLanes free)
{
  const TFLanes push = 0.5 * excess * free * free - Z * u;

  return TFSelect((excess > 0) & (u < free), -2 * push / (Z + TFSqrt(Z * Z + 2 * excess * push)), u);
}

void TFOpenToPressure(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[])
{
  const Side in = SideOf(model, normal, 1, inner), out = SideOf(model, normal, -1, given);
  const TFLanes Z = ImpedanceAt(&in, out.P), *mass = MassesOf(model, inner);
  /* A flow that reaches the speed of sound is choked, and feels no lower pressure. */
  const TFLanes unbraked = TFMin(in.u + (in.P - out.P) / Z, TFMax(in.u, in.sound));
  const TFLanes u = BrakeBackflow(unbraked, Z, out.density - (mass[0] + mass[1]), TFMin(out.u, TFSplat(0)));
  const TFLanes P = in.P - Z * (u - in.u), speed = Z / in.density;
  const TFLanes growth = speed / TFMax(speed + (u - in.u), 0.1 * speed);
  TFLanes leaving[TF_MAX_TRACE];

  Reverse(model, inner, leaving);
  TakePotential(model, normal, given, leaving);
  Move(model, normal, u, P, (TFLanes[]){growth, growth}, leaving);
  Move(model, normal, u, P, (TFLanes[]){TFSplat(1), TFSplat(1)}, given);
  Take(model, u >= 0, leaving, given);
}

void TFOpenToInflow(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[])
{
  const Side in = SideOf(model, normal, 1, inner), out = SideOf(model, normal, -1, given);
  const TFLanes gain = 0.5 * STEEPENING * TFMax(in.u - out.u, TFSplat(0));
  const TFLanes P = in.P + in.density * (gain + TFSqrt(gain * gain + in.sound * in.sound)) * (in.u - out.u);
  const TFMask slipping = Slips(model, inner) & Slips(model, given);
  TFLanes subsonic[TF_MAX_TRACE], growth[2], gap = {0}, p;
  TFMixture mixture;

  /* Phases that slip have a pressure each, and both come from inside. */
  if (TFAny(slipping)) {
    model->ops->mixtures(model, 1, model->vars, inner, &mixture);
    gap = TFSelect(slipping, mixture.pressureGap, gap);
  }
  model->ops->mixtures(model, 1, model->vars, given, &mixture);
  p = TFSelect(slipping, P - (out.P - mixture.pressure), P);
  for (int k = 0; k < 2; k++)
    growth[k] = GrowthAt(model, &mixture, k, p + (k ? -mixture.alpha[0] : mixture.alpha[1]) * gap);
  TFCopy(model->traceSize, given, subsonic);
  TakePotential(model, normal, inner, subsonic);
  Move(model, normal, out.u, P, growth, subsonic);
  Take(model, out.u + out.sound > 0, subsonic, given);
}
