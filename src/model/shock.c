/* The jump conditions of a plane shock. In a mixture each fluid follows its own Hugoniot, to one pressure. */
#include "eos/caloric.h"
#include "model/model.h"

#define MOST_ITERATIONS 200
#define TOLERANCE       1e-12

/* The fluids on one side of the shock. */
typedef struct {
  PetscReal alpha[TF_MAX_FLUIDS], rho[TF_MAX_FLUIDS], p[TF_MAX_FLUIDS];
  PetscReal density, pressure, sound; /* of the mixture; the last is Wood's */
} Side;

static Side SideAhead(TFModel model, const TFState *state)
{
  const TFFields *fields = model->fields;
  PetscReal yield = 0;
  Side side = {0};

  for (PetscInt k = 0; k < model->fluids; k++) {
    TFEOS eos = model->eos[k];
    const PetscReal alpha = side.alpha[k] = TFFraction(fields, state, k);
    const TFLanes rho = TFSplat(side.rho[k] = TFValue(state, fields->of[k].rho));
    TFThermo thermo = {.p = TFSplat(TFValue(state, fields->of[k].p))};
    TFTangent law;

    if (alpha <= 0 || model->mass[k] < 0) continue;
    if (model->energy < 0) eos->ops->evaluate(eos, 1, &rho, &thermo);
    else law = TFEOSTangent(eos, rho);
    yield += alpha / (model->energy < 0 ? rho * thermo.a * thermo.a : TFStiffness(&law, rho, thermo.p))[0];
    side.p[k] = thermo.p[0];
    side.density += alpha * side.rho[k];
    side.pressure += alpha * side.p[k];
  }
  side.sound = 1 / sqrt(side.density * yield);
  return side;
}

/* Gives the square of the shock's speed through the fluid ahead. */
static PetscReal Compress(TFModel model, const Side *ahead, PetscReal rise, Side *behind)
{
  PetscReal loss = 0;

  *behind = *ahead;
  for (PetscInt k = 0; k < model->fluids; k++) {
    TFEOS eos = model->eos[k];
    const PetscBool present = (PetscBool)(ahead->alpha[k] > 0 && model->mass[k] >= 0);

    behind->p[k] = (present ? ahead->p[k] : ahead->pressure) + rise;
    if (!present) continue;
    behind->rho[k] = model->energy < 0 ? eos->ops->density(eos, behind->p[k])
                                       : TFEOSHugoniot(eos, ahead->rho[k], ahead->p[k], behind->p[k]);
    behind->alpha[k] *= ahead->rho[k] / behind->rho[k];
    loss += ahead->alpha[k] * (behind->rho[k] - ahead->rho[k]) / behind->rho[k];
  }
  for (PetscInt k = 0; k < model->fluids; k++) behind->alpha[k] = PetscMin(behind->alpha[k] / (1 - loss), 1);
  return rise / (ahead->density * loss);
}

/* The square of the speed is nearly linear in the pressure, so this takes secants within a bracket. */
static PetscReal RiseAtMach(TFModel model, const Side *ahead, PetscReal mach)
{
  const PetscReal goal = PetscSqr(mach * ahead->sound);
  PetscReal last = 0, lastMiss = PetscSqr(ahead->sound) - goal, least = 0, most = INFINITY;
  PetscReal rise = -ahead->density * lastMiss / TF_STEEPENING;
  Side behind;

  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const PetscReal miss = Compress(model, ahead, rise, &behind) - goal;
    const PetscReal next = rise - miss * (rise - last) / (miss - lastMiss);

    if (fabs(miss) <= TOLERANCE * goal || most - least <= TOLERANCE * rise) return rise;
    *(miss < 0 ? &least : &most) = last = rise;
    lastMiss = miss;
    rise = next > least && next < most ? next : isfinite(most) ? 0.5 * (least + most) : 2 * least;
  }
  return NAN;
}

PetscReal TFModelShock(TFModel model, PetscReal mach, PetscReal pressure, const PetscReal unit[3], TFState *state)
{
  const TFFields *fields = model->fields;
  const Side ahead = SideAhead(model, state);
  const PetscReal rise = mach > 0 ? RiseAtMach(model, &ahead, mach) : pressure - ahead.pressure;
  PetscReal speed, carried = 0;
  Side behind;

  if (!(rise > 0)) return NAN;
  speed = sqrt(Compress(model, &ahead, rise, &behind));
  if (!isfinite(speed)) return NAN;
  for (PetscInt k = 0; k < model->fluids; k++)
    for (int d = 0; model->mass[k] >= 0 && d < 3; d++)
      carried += ahead.alpha[k] * ahead.rho[k] / ahead.density * TFValue(state, fields->of[k].u + d) * unit[d];
  for (PetscInt k = 0; k < model->fluids; k++) {
    TFEOS eos = model->eos[k];

    /* A barotropic fluid that is absent has the pressure too, as it may be present nearby. */
    if (model->energy < 0 && ahead.alpha[k] <= 0 && eos->ops->density(eos, behind.p[k]) > 0)
      behind.rho[k] = eos->ops->density(eos, behind.p[k]);
    if (fields->of[k].alpha >= 0) TFValue(state, fields->of[k].alpha) = behind.alpha[k];
    TFValue(state, fields->of[k].rho) = behind.rho[k];
    TFValue(state, fields->of[k].p) = model->energy < 0 ? 0 : behind.p[k];
    if (fields->of[k].temperature) TFValue(state, fields->of[k].temperature) = 0;
    for (int d = 0; (!k || fields->of[k].u != fields->of[k - 1].u) && d < 3; d++)
      TFValue(state, fields->of[k].u + d) += rise / (ahead.density * speed) * unit[d];
  }
  return carried + speed;
}
