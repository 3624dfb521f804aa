/* The trace beyond a `state`, `pressure` or `inflow` face. The wave that enters the domain obeys
   P* - P = -Z (u* - u), with u along the outward normal. */
#include "boundary/open.h"
#include "model/hllc.h"

/* Well below a shock's strain a wave is sound, which every flux gets right. */
#define WEAK (TF_FLOOR * TF_SHOCK)

/* `sign` is 1 for the inner trace, and -1 for the outer. */
static TFRiemannSide SideOf(TFModel model, const TFNormal *normal, PetscReal sign, const TFLanes trace[])
{
  return TFRiemannSideOf(model->vars, trace, sign, 1 / normal->length);
}

static TFLanes ImpedanceAt(const TFRiemannSide *side, TFLanes P)
{
  const TFLanes rise = TFMax(P - side->P, TFSplat(0));

  return side->density * TFSqrt(side->speed * side->speed + TF_STEEPENING * rise / side->density);
}

static TFMask Apart(TFModel model, const TFLanes trace[])
{
  return model->own ? model->own->apart(model, trace) : (TFMask){0};
}

static TFLanes KineticEnergy(TFModel model, const TFLanes q[])
{
  return 0.5 * TFDot(model->dim, q + model->momentum, q + model->momentum) / TFModelDensity(model, q);
}

/* Gives a state other masses and the velocity `gain` times `normal` more. Its energy follows Hugoniot's relation. */
static void MoveState(TFModel model, const TFNormal *normal, TFLanes gain, TFLanes meanPressure, const TFLanes growth[],
                      TFLanes q[])
{
  const TFLanes before = TFModelDensity(model, q), kinetic = KineticEnergy(model, q);
  TFLanes after;

  for (PetscInt k = 0; k < model->fluids; k++) q[model->mass[k]] *= growth[k];
  after = TFModelDensity(model, q);
  for (PetscInt d = 0; d < model->dim; d++)
    q[model->momentum + d] = after * (q[model->momentum + d] / before + gain * normal->n[d]);
  for (PetscInt v = TFModelActive(model); v < model->vars; v++) q[v] *= after / before;
  if (model->energy >= 0)
    q[model->energy] =
        (q[model->energy] - kinetic + meanPressure) * after / before - meanPressure + KineticEnergy(model, q);
}

/* Gives an outer trace another velocity and pressure, and multiplies its masses. What drives the model's own waves
   comes `from` another trace, unless that is NULL. */
static void Move(TFModel model, const TFNormal *normal, TFLanes u, TFLanes P, const TFLanes growth[],
                 const TFLanes from[], TFLanes outer[])
{
  TFLanes *flux = TFTraceFlux(model->vars, outer);
  TFBulk *bulk = TFTraceBulk(model->vars, outer);
  const TFLanes velocity = -u * normal->length, before = TFModelDensity(model, outer);
  const TFLanes gain = (bulk->velocity - velocity) / (normal->length * normal->length);

  for (PetscInt v = 0; v < TFModelCarried(model); v++) flux[v] -= outer[v] * bulk->velocity;
  MoveState(model, normal, gain, 0.5 * (P + bulk->pressure), growth, outer);
  for (PetscInt v = 0; v < TFModelCarried(model); v++) flux[v] += outer[v] * velocity;
  for (PetscInt d = 0; d < model->dim; d++) flux[model->momentum + d] -= (P - bulk->pressure) * normal->n[d];
  if (model->energy >= 0) flux[model->energy] += P * velocity - bulk->pressure * bulk->velocity;
  if (model->own) model->own->move(model, normal, gain, from, outer);
  if (model->fractions) bulk->volumeFlux += velocity - bulk->velocity;
  TFTraceSpeed(model->vars, outer) += TFAbs(velocity) - TFAbs(bulk->velocity);
  bulk->velocity = velocity;
  bulk->pressure = P;
  bulk->density *= TFModelDensity(model, outer) / before;
}

/* The same growth for every fluid. */
static const TFLanes *Evenly(TFLanes factor, TFLanes growth[TF_MAX_FLUIDS])
{
  for (int k = 0; k < TF_MAX_FLUIDS; k++) growth[k] = factor;
  return growth;
}

void TFMoveGivenTrace(TFModel model, const TFNormal *normal, TFLanes u, TFLanes P, TFLanes given[])
{
  TFLanes growth[TF_MAX_FLUIDS];

  Move(model, normal, u, P, Evenly(TFSplat(1), growth), NULL, given);
}

/* The inner trace as the outer side would have it. */
static void Reverse(TFModel model, const TFLanes inner[], TFLanes outer[])
{
  TFBulk *bulk = TFTraceBulk(model->vars, outer);

  TFCopy(model->traceSize, inner, outer);
  for (PetscInt v = 0; v < model->vars; v++) TFTraceFlux(model->vars, outer)[v] *= -1;
  bulk->velocity = -bulk->velocity;
  if (model->fractions) bulk->volumeFlux = -bulk->volumeFlux;
  for (PetscInt k = 0; model->own && k < model->own->odd; k++)
    outer[TFTraceOwnStart(model->vars, model->fractions) + k] *= -1;
}

static void Take(TFModel model, TFMask lanes, const TFLanes from[], TFLanes trace[])
{
  for (PetscInt v = 0; v < model->traceSize; v++) trace[v] = TFSelect(lanes, from[v], trace[v]);
}

/* The factor by which the density of fluid k grows from its pressure `own` to p. It is 1 if the fluid cannot have that.
 */
static TFLanes GrowthAt(TFModel model, const TFMixture *mixture, PetscInt k, TFLanes own, TFLanes p)
{
  TFEOS eos = model->eos[k];
  TFLanes rho = mixture->rho[k] + (p - own) / (mixture->a[k] * mixture->a[k]);

  for (int l = 0; model->energy < 0 && eos->ops->density && l < TF_LANES; l++)
    if (mixture->alpha[k][l] > 0) rho[l] = eos->ops->density(eos, p[l]);
  return TFSelect((mixture->alpha[k] > 0) & (rho > 0), rho / mixture->rho[k], TFSplat(1));
}

/* The exact impedance of the wave that takes a mixture to the pressure P, and the volume that this leaves of it. */
static TFLanes ExactImpedance(TFModel model, const TFMixture *mixture, TFLanes P, TFLanes *volume)
{
  TFLanes loss = {0};

  for (PetscInt k = 0; k < model->fluids; k++)
    loss += mixture->alpha[k] * (1 - 1 / GrowthAt(model, mixture, k, mixture->pressure, P));
  *volume = 1 - loss;
  return TFSqrt(mixture->density * (P - mixture->pressure) / loss);
}

/* A flux only estimates the speed of a shock. Inside the domain that does no harm, but here the jump stays on the face
   after the shock has left, and the error would come back as a wave. So the given state takes the jump first. */
void TFOpenToState(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[])
{
  const TFRiemannSide in = SideOf(model, normal, 1, inner), out = SideOf(model, normal, -1, given);
  const TFLanes weak = WEAK * out.density * out.speed * out.speed;
  TFMask strong = (TFAbs(in.P - out.P) > weak) & (out.u + out.speed > 0) & ~Apart(model, given);
  TFLanes behind[TF_MAX_TRACE], growth[TF_MAX_FLUIDS], P = in.P, Z, volume;
  TFMixture mixture;

  if (!TFAny(strong)) return;
  model->ops->mixtures(model, 1, model->vars, given, &mixture);
  Z = ExactImpedance(model, &mixture, P, &volume);
  P += (Z * (in.u - out.u) + (out.P - in.P)) / (1 + Z / (in.density * in.speed));
  Z = ExactImpedance(model, &mixture, P, &volume);
  strong &= (TFAbs(P - out.P) > weak) & (Z > 0) & TFIsFinite(Z) & ~TFOwnStateOf(model, given, &mixture).apart;
  strong &= out.u + (P - out.P) / Z + TFMin(out.speed, Z / out.density) > 0; /* or else a fan covers the face */
  TFCopy(model->traceSize, given, behind);
  Move(model, normal, out.u + (P - out.P) / Z, P, Evenly(1 / volume, growth), NULL, behind);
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
  const TFRiemannSide in = SideOf(model, normal, 1, inner), out = SideOf(model, normal, -1, given);
  const TFLanes Z = ImpedanceAt(&in, out.P);
  /* A flow that reaches the speed of sound is choked, and feels no lower pressure. */
  const TFLanes unbraked = TFMin(in.u + (in.P - out.P) / Z, TFMax(in.u, in.speed));
  const TFLanes u = BrakeBackflow(unbraked, Z, out.density - TFModelDensity(model, inner), TFMin(out.u, TFSplat(0)));
  const TFLanes P = in.P - Z * (u - in.u), speed = Z / in.density;
  TFLanes leaving[TF_MAX_TRACE], growth[TF_MAX_FLUIDS];

  Reverse(model, inner, leaving);
  Move(model, normal, u, P, Evenly(speed / TFMax(speed + (u - in.u), TF_FLOOR * speed), growth), given, leaving);
  TFMoveGivenTrace(model, normal, u, P, given);
  Take(model, u >= 0, leaving, given);
}

void TFOpenToInflow(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[])
{
  const TFRiemannSide in = SideOf(model, normal, 1, inner), out = SideOf(model, normal, -1, given);
  const TFLanes P = in.P + in.density * TFShockSpeed(in.speed, in.u - out.u) * (in.u - out.u);
  const TFMask apart = Apart(model, inner) & Apart(model, given);
  TFLanes subsonic[TF_MAX_TRACE], growth[TF_MAX_FLUIDS], mean = {0};
  TFOwnState inside = {0}, own;
  TFMixture mixture;

  /* Fluids that have a pressure each get them all from inside. */
  if (TFAny(apart)) {
    model->ops->mixtures(model, 1, model->vars, inner, &mixture);
    inside = TFOwnStateOf(model, inner, &mixture);
  }
  model->ops->mixtures(model, 1, model->vars, given, &mixture);
  own = TFOwnStateOf(model, given, &mixture);
  for (PetscInt k = 0; k < model->fluids; k++) mean += mixture.alpha[k] * inside.excess[k];
  for (PetscInt k = 0; k < model->fluids; k++)
    growth[k] = GrowthAt(model, &mixture, k, mixture.pressure + own.excess[k],
                         TFSelect(apart, P - (out.P - mixture.pressure) + (inside.excess[k] - mean), P));
  TFCopy(model->traceSize, given, subsonic);
  Move(model, normal, out.u, P, growth, inner, subsonic);
  Take(model, out.u + out.speed > 0, subsonic, given);
}
