/* Wraps a model's `exchange`, and notes the most by which it lowers the entropy of a point. */
#pragma once

#include <twofluid/private/modelimpl.h>

/* Over the heat capacity. A vapour's pressure of 1 Pa is a difference of energies of 1e9 J/m^3. */
#define ENTROPY_ROUND_OFF 1e-9

static struct {
  __typeof__(((struct _TFModelOps *)NULL)->exchange) exchange;
  PetscReal fall, changes;
} entropy;

/* A Noble-Abel stiffened gas has the entropy cv ln(T^gamma / (p + pinf)^(gamma - 1)) + qprime. Its `data` begins with
   those constants. */
typedef struct {
  PetscReal gamma, pinf, b, cv, q, qprime;
} Constants;

/* NaN if a fluid is present that has no entropy, or cannot have the pressure. `size` is the heat capacity. A fluid
   whose volume or pressure is round-off has no known temperature, so its entropy counts as uncertain by 100 cv. */
static PetscReal EntropyOf(TFModel model, const TFLanes q[], int lane, PetscReal *size)
{
  PetscReal point[TF_MAX_VARIABLES], rest = 1, sum = 0;
  TFState state;

  for (PetscInt v = 0; v < model->vars; v++) point[v] = q[v][lane];
  if (TFModelToStates(model, 1, point, &state) != PETSC_SUCCESS) return NAN;
  *size = 0;
  for (PetscInt k = 0; k < model->fluids; k++) {
    const Constants *c = model->eos[k]->data;
    const PetscReal alpha = k < model->fractions ? point[k] : rest, mass = point[model->mass[k]];
    PetscReal T;

    rest -= alpha;
    if (!model->eos[k]->ops->temperature && alpha > TF_NEGLIGIBLE) return NAN;
    if (!model->eos[k]->ops->temperature) {
      /* The last bit of an absent metal's volume holds 1e-4 J/m^3, which the others get at 100 K or more. */
      *size += 1e-6 / ENTROPY_ROUND_OFF;
      continue;
    }
    *size += c->cv * fabs(mass);
    if (!(alpha > TF_NEGLIGIBLE && mass > 0) || (state.p1 + c->pinf < 1e-5 && c->pinf == 0)) {
      *size += 100 / ENTROPY_ROUND_OFF * c->cv * fabs(mass);
      continue;
    }
    *size += 4 * PETSC_MACHINE_EPSILON / (alpha - c->b * mass) / ENTROPY_ROUND_OFF * c->cv * mass; /* of a fraction */
    T = (state.p1 + c->pinf) * (alpha / mass - c->b) / ((c->gamma - 1) * c->cv);
    sum += mass * (c->cv * (c->gamma * log(T) - (c->gamma - 1) * log(state.p1 + c->pinf)) + c->qprime);
  }
  return sum;
}

static void WatchedExchange(TFModel model, PetscInt n, TFMask lanes, TFLanes reach,
                            const PetscReal *const before[TF_LANES], TFLanes q[])
{
  static TFLanes old[128 * TF_MAX_VARIABLES];

  TFCopy(n * model->vars, q, old);
  entropy.exchange(model, n, lanes, reach, before, q);
  for (PetscInt at = 0; at < n * model->vars; at += model->vars)
    for (int l = 0; l < TF_LANES; l++) {
      const PetscInt vapour = at + model->mass[model->phaseChange.vapour];
      PetscReal first, last, sizes[2] = {0};
      TFMask bad;

      model->ops->check(model, 1, model->vars, old + at, TF_SLACK, &bad);
      if (!lanes[l] || bad[l] || q[vapour][l] == old[vapour][l]) continue;
      first = EntropyOf(model, old + at, l, &sizes[0]);
      if (isnan(first)) continue;
      last = EntropyOf(model, q + at, l, &sizes[1]);
      entropy.changes++;
      entropy.fall = isnan(last) ? INFINITY : fmax(entropy.fall, (first - last) / (sizes[0] + sizes[1]));
    }
}

/* After set-up, for cells of at most 128 subcells. */
static void WatchEntropy(TFModel model)
{
  entropy.exchange = model->ops->exchange;
  entropy.fall = 0;
  model->ops->exchange = WatchedExchange;
}
