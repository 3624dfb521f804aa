/* The SHTC model in contact form. There a thin phase follows the other's pressure and velocity: its own would be a
   quotient of two errors. */
#include "model/shtc/slip.h"

typedef struct {
  TFLanes amount[2];
  TFMask thin[2];
} Presence;

/* A phase that has lost its mass but not its volume is thin too, once its share is faint. */
TF_INLINE Presence PresenceOf(const PetscReal perRho0[2], const TFLanes q[])
{
  Presence presence;

  presence.amount[0] = TFMin(q[ALPHA], TF_THIN / TF_FAINT * perRho0[0] * q[MASS1]);
  presence.amount[1] = TFMin(1 - q[ALPHA], TF_THIN / TF_FAINT * perRho0[1] * q[MASS2]);
  presence.thin[0] = (presence.amount[0] < TF_THIN) & (presence.amount[0] <= presence.amount[1]);
  presence.thin[1] = (presence.amount[1] < TF_THIN) & ~presence.thin[0];
  return presence;
}

/* A liquid that is stretched towards vacuum has no sound left, but its tension still pulls on what little mass there
   is. That pull must count as a speed. */
TF_INLINE void RaiseSoundByPull(const TFLanes q[], TFLanes gap, TFMixture *mixture)
{
  const TFLanes both = q[ALPHA] * (1 - q[ALPHA]), pull = both * TFAbs(gap);
  const TFMask pulled = (both > TF_THIN) & (pull > mixture->density * mixture->sound * mixture->sound);

  if (TFAny(pulled)) mixture->sound = TFSelect(pulled, TFSqrt(pull / mixture->density), mixture->sound);
}

/* Most batches of a real flow hold phase k alone. This gives them the bits that the general case would. */
TF_INLINE PetscBool TakeAsPure(int k, TFModel model, PetscInt n, PetscInt stride, const TFLanes *restrict q,
                               TFMixture *restrict mixtures)
{
  TFReference other;
  TFThermo thermo[TF_SIDE_BY_SIDE];
  TFLanes rho[TF_SIDE_BY_SIDE];

  for (PetscInt i = 0; i < n; i++) {
    const TFLanes alpha[2] = {q[i * stride + ALPHA], 1 - q[i * stride + ALPHA]}, mass = q[i * stride + MASS1 + k];

    if (TFAny(~((alpha[1 - k] <= TF_ROUND_OFF) & (mass > 2 * TF_FAINT * model->eos[k]->rho0)))) return PETSC_FALSE;
    mixtures[i].alpha[k] = alpha[k];
    mixtures[i].rho[k] = rho[i] = TFQuotient(mass, alpha[k]);
  }
  model->eos[k]->ops->evaluate(model->eos[k], n, rho, thermo);
  other = *TFEOSReference(model->eos[1 - k]);
  for (PetscInt i = 0; i < n; i++, q += stride) {
    TFMixture *mixture = &mixtures[i];

    mixture->alpha[1 - k] = 1 / other.rho * q[MASS2 - k];
    mixture->rho[1 - k] = TFSplat(other.rho);
    mixture->a[k] = thermo[i].a;
    mixture->a[1 - k] = TFSplat(other.a);
    mixture->density = q[MASS1] + q[MASS2];
    mixture->pressure = thermo[i].p;
    mixture->sound = TFMax(TFSplat(model->cleaningSpeed), thermo[i].a);
    mixture->own[SLIP_DENSITY] = mixture->own[PRESSURE_GAP] = TFSplat(0);
    mixture->own[ENTHALPY_GAP] = k ? other.h - thermo[i].h : thermo[i].h - other.h;
  }
  return PETSC_TRUE;
}

static void Mixed(TFModel model, PetscInt n, PetscInt stride, const TFLanes points[], TFMixture mixtures[])
{
  const PetscReal rho0[2] = {model->eos[0]->rho0, model->eos[1]->rho0}, perRho0[2] = {1 / rho0[0], 1 / rho0[1]};
  const PetscReal h0[2] = {TFEOSReference(model->eos[0])->h, TFEOSReference(model->eos[1])->h};
  TFThermo thermo[2][TF_SIDE_BY_SIDE];
  TFLanes rho[2][TF_SIDE_BY_SIDE];
  TFMask anywhere[2] = {0};

  for (PetscInt i = 0; i < n; i++) {
    const TFLanes *q = points + i * stride, alpha[2] = {q[ALPHA], 1 - q[ALPHA]};

    TF_EACH (k, 2) {
      const TFMask present = (alpha[k] > TF_ROUND_OFF) & (q[MASS1 + k] > TF_TINY * rho0[k]);

      mixtures[i].rho[k] = rho[k][i] = TFSelect(present, TFQuotient(q[MASS1 + k], alpha[k]), TFSplat(rho0[k]));
      mixtures[i].alpha[k] = TFSelect(present, alpha[k], perRho0[k] * q[MASS1 + k]);
      anywhere[k] |= present;
    }
  }
  TF_EACH (k, 2) TFEvaluateIfPresent(model->eos[k], PETSC_FALSE, n, anywhere[k], rho[k], thermo[k]);
  for (PetscInt i = 0; i < n; i++) {
    const TFLanes *q = points + i * stride, zero = {0};
    const TFThermo *phase1 = &thermo[0][i], *phase2 = &thermo[1][i];
    const Presence presence = PresenceOf(perRho0, q);
    const TFMask follows = presence.thin[0] | presence.thin[1];
    TFMixture *mixture = &mixtures[i];

    mixture->density = q[MASS1] + q[MASS2];
    mixture->pressure = TFSelect(q[ALPHA] < TF_THIN, phase2->p,
                                 TFSelect(q[ALPHA] > 1 - TF_THIN, phase1->p, MixturePressure(q, phase1, phase2)));
    mixture->own[SLIP_DENSITY] = TFSelect(follows, zero, q[MASS1] * q[MASS2] * TFReciprocal(mixture->density));
    mixture->own[PRESSURE_GAP] = TFSelect(follows, zero, phase1->p - phase2->p);
    /* Nodes above the threshold need h from those below. Far below, a phase's own could be any size. */
    mixture->own[ENTHALPY_GAP] = TFSelect(presence.amount[0] < TF_LAST_SLACK, TFSplat(h0[0]), phase1->h) -
                                 TFSelect(presence.amount[1] < TF_LAST_SLACK, TFSplat(h0[1]), phase2->h);
    mixture->sound = TFSplat(model->cleaningSpeed);
    /* A phase's sound counts from a little below the threshold, since the next step may carry it across. */
    TF_EACH (k, 2) {
      const TFMask silent = presence.thin[k] & (presence.amount[k] < (1 - TF_MARGIN) * TF_THIN);

      mixture->a[k] = thermo[k][i].a;
      mixture->sound = TFMax(mixture->sound, TFSelect(silent, zero, thermo[k][i].a));
    }
    RaiseSoundByPull(q, phase1->p - phase2->p, mixture);
  }
}

static void Mixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes points[], TFMixture mixtures[])
{
  if (!TakeAsPure(0, model, n, stride, points, mixtures) && !TakeAsPure(1, model, n, stride, points, mixtures))
    Mixed(model, n, stride, points, mixtures);
  /* A phase that is not thin carries its own sound past the cavities. */
  for (TFMixture *mixture = mixtures; PetscUnlikely(TFModelCavitates(model)) && mixture < mixtures + n; mixture++)
    mixture->sound = TFMax(
        mixture->sound * TFMuffling(model, mixture),
        TFSelect(mixture->own[SLIP_DENSITY] > 0, TFMin(mixture->a[0], mixture->a[1]), TFSplat(model->cleaningSpeed)));
}

/* A cavity that is there already closes only under pressure. But tension must not blow a thin gas up until it counts as
   a phase of its own, which would draw more in through the slip: water that rings would fill with it. */
TF_INLINE TFLanes LeastDensity(PetscReal rho0, TFLanes mass, TFLanes alpha)
{
  const TFLanes floor = TFMax(TFDensityBelowZero(rho0, mass),
                              TFMin(1 / (TF_FLOOR * TF_THIN) * mass, TFSplat((1 - TF_THIN_STRETCH) * rho0)));

  return TFSelect((mass > 0) & (alpha * floor > mass), mass / alpha, floor);
}

/* A phase that holds a cavity open never counts as absent. Else the cavity would vanish with the last of its gas, and a
   few drops would fill it, with all their tension and next to no mass. */
TF_INLINE TFLanes CountedMass(PetscReal rho0, TFLanes mass, TFLanes alpha)
{
  return TFSelect((alpha > TF_THIN) & (mass > TF_TINY * rho0), TFMax(mass, TFSplat(2 * TF_ABSENT * rho0)), mass);
}

/* Stops the slip of a thin phase, and gives it the volume that its mass has at the common pressure. */
TF_INLINE void SettleGroup(int count, PetscInt first, TFModel model, TFLanes points[])
{
  const PetscReal rho0[2] = {model->eos[0]->rho0, model->eos[1]->rho0}, perRho0[2] = {1 / rho0[0], 1 / rho0[1]};
  TFMask thin[TF_SIDE_BY_SIDE][2], traced[TF_SIDE_BY_SIDE], any = {0};
  TFMasses masses[TF_SIDE_BY_SIDE];
  TFMixture settled[TF_SIDE_BY_SIDE];

  for (int i = 0; i < count; i++) {
    TFLanes *q = points + (first + i) * model->vars;
    const Presence presence = PresenceOf(perRho0, q);
    const TFMask follows = presence.thin[0] | presence.thin[1];
    const TFLanes share = TFSelect(presence.thin[0], perRho0[0] * CountedMass(rho0[0], q[MASS1], q[ALPHA]),
                                   perRho0[1] * CountedMass(rho0[1], q[MASS2], 1 - q[ALPHA]));

    traced[i] = follows & (TFAbs(share) > TF_ABSENT);
    any |= traced[i];
    TF_EACH (k, 2) thin[i][k] = presence.thin[k];
    for (PetscInt c = RELATIVE(model->dim); c < PSI(model->dim); c++) q[c] = TFSelect(follows, TFSplat(0), q[c]);
    q[ALPHA] = TFSelect(follows & ~traced[i], TFSelect(presence.thin[0], share, TFSplat(1)), q[ALPHA]);
  }
  if (!TFAny(any)) return;
  for (int i = 0; i < count; i++) {
    const TFLanes *q = points + (first + i) * model->vars, alpha[2] = {q[ALPHA], 1 - q[ALPHA]};

    TF_EACH (k, 2) {
      const TFLanes mass = CountedMass(rho0[k], q[MASS1 + k], alpha[k]);

      masses[i].mass[k] = TFSelect(traced[i], mass, TFSplat(k * rho0[k]));
      masses[i].leastDensity[k] = LeastDensity(rho0[k], mass, alpha[k]);
    }
  }
  TFEquilibrate(model, count, masses, settled);
  for (int i = 0; i < count; i++) {
    TFLanes *q = points + (first + i) * model->vars;

    q[ALPHA] = TFSelect(traced[i], TFSelect(thin[i][0], settled[i].alpha[0], 1 - settled[i].alpha[1]), q[ALPHA]);
  }
}

static void Settle(TFModel model, PetscInt n, TFLanes q[])
{
  TF_IN_GROUPS(n, SettleGroup, model, q);
}

/* The radial sources conserve the masses only if they see the same slip as the fluxes. */
static void RadialSource(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[])
{
  const PetscReal perRho0[2] = {1 / model->eos[0]->rho0, 1 / model->eos[1]->rho0};

  for (PetscInt i = 0; i < n; i++, q += model->vars, rate += model->vars) {
    const Presence presence = PresenceOf(perRho0, q);
    TFLanes own[TF_MAX_VARIABLES];

    TFCopy(model->vars, q, own);
    for (PetscInt c = RELATIVE(model->dim); c < PSI(model->dim); c++)
      own[c] = TFSelect(presence.thin[0] | presence.thin[1], TFSplat(0), q[c]);
    SHTCSource(model, 1, x + 3 * i, own, rate);
  }
}

void SHTCUseContactForm(TFModel model)
{
  for (PetscInt d = 0; d < model->dim; d++) {
    const TFVariableList gradients = model->gradients[d];

    TFVariableListAdd(&model->fluxes[d], ALPHA);
    model->gradients[d].count = 0;
    for (PetscInt k = 0; k < gradients.count; k++)
      if (gradients.index[k] != ALPHA) TFVariableListAdd(&model->gradients[d], gradients.index[k]);
  }
  model->ops->mixtures = Mixtures;
  model->ops->settle = Settle;
  if (model->geometry != TF_CARTESIAN && model->ops->source == SHTCSource) model->ops->source = RadialSource;
  SHTCSetSlipKernels(model);
  SHTCDeclareSlip(model);
}
