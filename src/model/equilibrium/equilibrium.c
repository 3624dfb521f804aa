/* The type equilibrium: the SHTC model's limit of no relaxation time and infinite friction. The phases share one
   pressure and one velocity, so the masses alone decide the volume fractions. */
#include "model/equilibrium/newton.h"

/* Q = (alpha1 rho1, alpha2 rho2, rho u) */
enum { MASS1, MASS2, MOMENTUM };

/* Phase k is alone, and not torn. */
TF_INLINE TFMask IsPure(int k, const Phases *phases, const TFLanes q[])
{
  return (TFAbs(q[MASS2 - k]) <= TF_ABSENT * phases->rho[1 - k]) & (q[MASS1 + k] >= phases->torn[k]);
}

/* Most batches of a real flow hold one phase. This gives them the bits that the general case would. */
TF_INLINE PetscBool TakeAsPure(int k, TFModel model, const Phases *phases, PetscInt n, PetscInt stride,
                               const TFLanes *restrict q, TFMixture *restrict mixtures)
{
  TFThermo thermo[TF_SIDE_BY_SIDE];
  TFLanes rho[TF_SIDE_BY_SIDE];
  TFMask pure = ~(TFMask){0};

  if (TFAny(~IsPure(k, phases, q))) return PETSC_FALSE;
  TF_UNROLL_GROUP
  for (PetscInt i = 0; i < n; i++) {
    pure &= IsPure(k, phases, q + i * stride);
    rho[i] = q[i * stride + MASS1 + k];
  }
  if (TFAny(~pure)) return PETSC_FALSE;
  TFEOSEvaluateIntact(model->eos[k], n, rho, thermo);
  TF_UNROLL_GROUP
  for (PetscInt i = 0; i < n; i++, q += stride) {
    TFMixture *mixture = &mixtures[i];

    mixture->alpha[k] = TFSplat(1);
    mixture->alpha[1 - k] = q[MASS2 - k] * phases->perRho[1 - k];
    mixture->rho[k] = rho[i];
    mixture->rho[1 - k] = TFSplat(phases->rho[1 - k]);
    mixture->a[k] = mixture->sound = thermo[i].a;
    mixture->a[1 - k] = TFSplat(phases->a[1 - k]);
    mixture->density = q[MASS1] + q[MASS2];
    mixture->pressure = thermo[i].p;
  }
  return PETSC_TRUE;
}

/* A mere wisp of a phase expands no further than TF_FLOOR, or round-off in the mass of air would decide whether water
   bears tension. Beyond the slack that floor falls away. A liquid that is stretched too far tears, and a cavity
   opens at the other phase's least pressure, even if none of that phase is there. */
TF_INLINE void ListMasses(int k, TFModel model, const Phases *phases, PetscInt n, PetscInt stride,
                          const TFLanes *restrict q, TFMasses *restrict masses)
{
  const PetscReal rho0 = phases->rho[k], torn = phases->torn[1 - k];
  const PetscReal margin =
      TFEOSReference(model->eos[k])->leastPressure - TFEOSReference(model->eos[1 - k])->leastPressure;
  const PetscBool fillsCavities = (PetscBool)(margin > TF_LAST_SLACK * torn * phases->a[1 - k] * phases->a[1 - k]);

  for (PetscInt i = 0; i < n; i++, q += stride) {
    const TFLanes mass = q[MASS1 + k];
    const TFMask free = q[MASS2 - k] < torn;
    const TFLanes floor = TFQuotient(TFSplat(TF_FLOOR * TF_SLACK * rho0 * rho0), TFMax(mass, TFSplat(TF_SLACK * rho0)));
    const TFLanes counted = fillsCavities ? TFSelect(free, TFMax(TFSplat(2 * TF_ABSENT * rho0), mass), mass) : mass;

    masses[i].mass[k] = counted;
    masses[i].leastDensity[k] =
        TFSelect(counted <= 0, TFDensityBelowZero(rho0, mass), TFSelect(free, TFSplat(TF_TINY * rho0), floor));
  }
}

/* Replaces the lanes that Newton's method has left. */
static void EquilibrateFar(TFModel model, const Phases *phases, PetscInt n, PetscInt stride, const TFLanes q[],
                           const TFMask far[], TFMixture mixtures[])
{
  TFMasses masses[TF_SIDE_BY_SIDE];
  TFMixture found[TF_SIDE_BY_SIDE];

  TF_EACH (k, 2) ListMasses(k, model, phases, n, stride, q, masses);
  /* The other lanes pass for pure, which takes no step. */
  for (PetscInt i = 0; i < n; i++)
    TF_EACH (k, 2) masses[i].mass[k] = TFSelect(far[i], masses[i].mass[k], TFSplat(k * phases->rho[k]));
  TFEquilibrate(model, n, masses, found);
  for (PetscInt i = 0; i < n; i++) {
    TF_EACH (k, 2) {
      mixtures[i].alpha[k] = TFSelect(far[i], found[i].alpha[k], mixtures[i].alpha[k]);
      mixtures[i].rho[k] = TFSelect(far[i], found[i].rho[k], mixtures[i].rho[k]);
      mixtures[i].a[k] = TFSelect(far[i], found[i].a[k], mixtures[i].a[k]);
    }
    mixtures[i].pressure = TFSelect(far[i], found[i].pressure, mixtures[i].pressure);
  }
}

TF_INLINE void Mixed(PetscInt n, TFModel model, const Phases *phases, PetscInt stride, const TFLanes *restrict q,
                     TFMixture *restrict mixtures)
{
  TFMask far[TF_SIDE_BY_SIDE];

  if (EquilibrateByNewton(n, model, phases, stride, q, mixtures, far))
    EquilibrateFar(model, phases, n, stride, q, far, mixtures);
  TF_EACH (i, n) {
    const TFLanes *a = mixtures[i].a, *mass = q + i * stride, density = mass[0] + mass[1];
    /* The frozen speed. Wood's is the true one, but any compression can raise that a hundredfold. */
    TFLanes sound = TFSqrt(TFQuotient(TFAbs(mass[0]) * a[0] * a[0] + TFAbs(mass[1]) * a[1] * a[1], density));

    TF_EACH (k, 2) sound = TFSelect(IsPure(k, phases, mass), a[k], sound);
    mixtures[i].density = density;
    mixtures[i].sound = sound;
  }
}

/* A tension beyond rho a^2 would pull a liquid's surface faster than its sound, and a spray that was packed so densely
   would gain energy by that. So it tears there, or at the latest at the share TF_TORN. */
static PetscReal TornDensity(TFEOS liquid, PetscReal cavity)
{
  PetscReal torn = TF_TORN * liquid->reference.rho, step = 0.5 * (liquid->reference.rho - torn);

  while (step > TF_THIN * torn) {
    TFThermo thermo;

    TFEOSEvaluateIntact(liquid, 1, (TFLanes[]){TFSplat(torn + step)}, &thermo);
    if (cavity - thermo.p[0] > (torn + step) * thermo.a[0] * thermo.a[0]) torn += step;
    step /= 2;
  }
  return torn;
}

static void ReadPhases(TFModel model, Phases *phases)
{
  PetscReal intercept[2];

  for (int k = 0; k < 2; k++) {
    const TFReference *reference = TFEOSReference(model->eos[k]);

    phases->rho[k] = reference->rho;
    phases->perRho[k] = 1 / reference->rho;
    phases->least[k] = reference->leastPressure;
    phases->torn[k] = TornDensity(model->eos[k], TFEOSReference(model->eos[1 - k])->leastPressure);
    phases->a[k] = reference->a;
    phases->p[k] = reference->p;
    phases->slope[k] = reference->a * reference->a;
    phases->perSlope[k] = 1 / phases->slope[k];
    intercept[k] = reference->p - phases->slope[k] * reference->rho;
  }
  phases->soft = intercept[1] > intercept[0];
  phases->gap = fabs(intercept[1] - intercept[0]);
  for (int k = 0; k < 2; k++) phases->lead[k] = k == phases->soft ? 0 : phases->gap;
}

static void IntactMixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture mixtures[])
{
  Phases *phases = model->data;

  /* A phase may change its parameters at any time. */
  TF_EACH (k, 2) {
    const TFReference *reference = TFEOSReference(model->eos[k]);

    if (PetscUnlikely(reference->rho != phases->rho[k] || reference->a != phases->a[k] ||
                      reference->p != phases->p[k] || reference->leastPressure != phases->least[k]))
      ReadPhases(model, phases);
  }
  TF_EACH (k, 2)
    if (n == TF_SIDE_BY_SIDE ? TakeAsPure(k, model, phases, TF_SIDE_BY_SIDE, stride, q, mixtures)
                             : TakeAsPure(k, model, phases, n, stride, q, mixtures))
      return;
  if (n == TF_SIDE_BY_SIDE) Mixed(TF_SIDE_BY_SIDE, model, phases, stride, q, mixtures);
  else
    for (PetscInt i = 0; i < n; i++) Mixed(1, model, phases, stride, q + i * stride, mixtures + i);
}

static void Mixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture mixtures[])
{
  IntactMixtures(model, n, stride, q, mixtures);
  for (PetscInt i = 0; PetscUnlikely(TFModelCavitates(model)) && i < n; i++) {
    TFOpenCavities(model, q + i * stride, &mixtures[i]);
    mixtures[i].sound *= TFMuffling(model, &mixtures[i]);
  }
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates *state)
{
  TF_FOR_MIXTURES (mixture, model, n, model->vars, q) {
    TFShowPhases(model, mixture, TFSplat(0), state);
    TFVelocityOf(TFLayoutOf(model), q, mixture, state->u1);
    TFCopy(model->dim, state->u1, state->u2);
    state++;
  }
}

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  for (const TFStates *state = states; state < states + n; state++, q += model->vars) {
    q[MASS1] = state->alpha1 * state->rho1;
    q[MASS2] = (1 - state->alpha1) * state->rho2;
    for (PetscInt d = 0; d < model->dim; d++) q[MOMENTUM + d] = q[MASS1] * state->u1[d] + q[MASS2] * state->u2[d];
  }
}

TF_INLINE TFMask IsInadmissible(const PetscReal rho0[2], const TFLanes q[], PetscReal slack)
{
  /* Near vacuum the slack of one phase must not outweigh the mass of the other. */
  TFMask good = TFMin(q[MASS1], q[MASS2]) > (slack > TF_SLACK ? -1 : -TF_DEBT) * (q[MASS1] + q[MASS2]);

  TF_EACH (k, 2) good &= q[MASS1 + k] > -slack * rho0[k];
  return ~(good & (q[MASS1] + q[MASS2] > 0));
}

static TFMask CheckRange(TFModel model, const TFLanes least[], const TFLanes most[], PetscReal slack)
{
  (void)most;
  return IsInadmissible((PetscReal[]){model->eos[0]->rho0, model->eos[1]->rho0}, least, slack);
}

TF_INLINE void CheckKernel(PetscInt dim, TFModel model, PetscInt n, PetscInt stride, const TFLanes *restrict q,
                           PetscReal slack, TFMask *restrict bad)
{
  const PetscReal rho0[2] = {model->eos[0]->rho0, model->eos[1]->rho0};

  for (PetscInt i = 0; i < n; i++, q += stride) {
    TFLanes sum = q[MASS1] + q[MASS2];

    TF_EACH (d, dim) sum += q[MOMENTUM + d];
    bad[i] = ~TFIsFinite(sum) | IsInadmissible(rho0, q, slack);
  }
}

static void Check(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  TF_WITH_DIM(model->dim, CheckKernel, model, n, stride, q, slack, bad);
}

static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  TFMixture mixture;

  Mixtures(model, 1, model->vars, q, &mixture);
  TFCopy(2, mixture.rho, scales + MASS1);
  for (PetscInt d = 0; d < model->dim; d++) scales[MOMENTUM + d] = mixture.density * mixture.sound;
}

static PetscErrorCode SetUp(TFModel model)
{
  static const char *const names[] = {"alpha1_rho1", "alpha2_rho2", "rho_u_x", "rho_u_y", "rho_u_z"};
  const PetscReal dim = (PetscReal)model->dim, closure = 20 + 31; /* of a pure phase */

  PetscFunctionBegin;
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + MASS1, TF_STATE_INDEX(rho1)));
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + MASS2, TF_STATE_INDEX(rho2)));
  PetscCall(TFModelAddVariable(model, TF_VECTOR, names + MOMENTUM, TF_STATE_INDEX(u1)));
  for (PetscInt d = 0; d < model->dim; d++)
    for (PetscInt c = 0; c < model->vars; c++) TFVariableListAdd(&model->fluxes[d], c);
  model->mass[0] = MASS1;
  model->mass[1] = MASS2;
  model->momentum = MOMENTUM;
  PetscCall(TFModelAddViscosity(model));
  model->flops.volume = closure + dim * (dim + 4);
  model->flops.trace = closure + 6 * dim + 4;
  model->flops.speed = closure + dim * (2 * dim + 3);
  model->flops.check = dim + 8;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCreate_Equilibrium(TFModel model)
{
  PetscFunctionBegin;
  *model->ops = (struct _TFModelOps){.setup = SetUp,
                                     .toconserved = ToConserved,
                                     .tostates = ToStates,
                                     .check = Check,
                                     .checkrange = CheckRange,
                                     .scales = Scales,
                                     .mixtures = Mixtures};
  PetscCall(PetscNew((Phases **)&model->data));
  model->form = TF_CONTACT_FORM;
  PetscFunctionReturn(PETSC_SUCCESS);
}
