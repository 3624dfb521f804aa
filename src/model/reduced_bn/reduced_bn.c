/* The reduced barotropic Baer-Nunziato model: the liquid, phase 2, under a gas that exerts no pressure.
   Section 4.4 of the paper compares its dambreak with this model. */
#include "model/model.h"

/* Q = (alpha, alpha rho, alpha rho v) of the liquid */
enum { ALPHA, MASS, MOMENTUM };

typedef struct {
  TFLanes rho, v[3];
  TFThermo thermo;
} Liquid;

/* The velocity is filtered like the density, and tends to zero where the liquid vanishes. */
static void Velocity(TFModel model, const TFLanes q[], TFLanes v[3])
{
  const PetscReal perRho0 = 1 / model->eos[1]->rho0;

  for (PetscInt d = 0; d < 3; d++) v[d] = TFSplat(0);
  for (PetscInt d = 0; d < model->dim; d++) {
    TFLanes above = perRho0 * q[MOMENTUM + d], below = perRho0 * q[MASS];

    TFFilterDensity(0, &above, &below);
    v[d] = above / below;
  }
}

static Liquid LiquidOf(TFModel model, const TFLanes q[])
{
  TFEOS eos = model->eos[1];
  TFLanes above = q[MASS], below = q[ALPHA];
  Liquid liquid;

  TFFilterDensity(eos->rho0, &above, &below);
  liquid.rho = above / below;
  eos->ops->evaluate(eos, 1, &liquid.rho, &liquid.thermo);
  Velocity(model, q, liquid.v);
  return liquid;
}

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    q[ALPHA] = 1 - states[i].alpha1;
    q[MASS] = q[ALPHA] * states[i].rho2;
    for (PetscInt d = 0; d < model->dim; d++) q[MOMENTUM + d] = q[MASS] * states[i].u2[d];
  }
}

/* The gas is shown at its reference density, moving with the liquid. */
static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates states[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    const Liquid liquid = LiquidOf(model, q);

    states[i] = (TFStates){
        .alpha1 = 1 - q[ALPHA], .rho1 = TFSplat(model->eos[0]->rho0), .rho2 = liquid.rho, .p2 = liquid.thermo.p};
    TFCopy(3, liquid.v, states[i].u1);
    TFCopy(3, liquid.v, states[i].u2);
  }
}

static void Volume(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[])
{
  const PetscInt dim = model->dim, vars = model->vars;

  for (PetscInt i = 0; i < n; i++, q += vars) {
    const Liquid liquid = LiquidOf(model, q);
    TFLanes advection = {0};

    for (PetscInt d = 0; d < dim; d++) {
      TFLanes *F = flux + (d * n + i) * vars;

      for (PetscInt c = MASS; c < vars; c++) F[c] = q[c] * liquid.v[d];
      F[MOMENTUM + d] += q[ALPHA] * liquid.thermo.p;
      advection += liquid.v[d] * gradient[(d * n + i) * vars + ALPHA];
    }
    for (PetscInt c = 0; c < vars; c++) q[c] = c == ALPHA ? -advection : TFSplat(0);
  }
}

static void Trace(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[])
{
  const PetscInt dim = model->dim, vars = model->vars;

  for (PetscInt i = 0; i < n; i++) {
    TFLanes *q = traces + i * model->traceSize, *F = TFTraceFlux(vars, q);
    const Liquid liquid = LiquidOf(model, q);
    const TFLanes across = TFDot(dim, liquid.v, normals[i].n);

    F[ALPHA] = TFSplat(0);
    for (PetscInt c = MASS; c < vars; c++) F[c] = q[c] * across;
    for (PetscInt d = 0; d < dim; d++) F[MOMENTUM + d] += q[ALPHA] * liquid.thermo.p * normals[i].n[d];
    TFTraceSpeed(vars, q) = TFAbs(across) + liquid.thermo.a * normals[i].length;
  }
}

static void Path(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes from[], const TFLanes to[],
                 TFLanes jump[])
{
  const PetscInt vars = model->vars;

  for (PetscInt i = 0; i < n; i++, from += model->traceSize, to += model->traceSize, jump += vars) {
    for (PetscInt c = 0; c < vars; c++) jump[c] = TFSplat(0);
    for (int g = 0; g < 3; g++) {
      TFLanes q[MOMENTUM + 3] = {0}, v[3];

      for (PetscInt c = MASS; c < vars; c++) q[c] = from[c] + TFPathPoints[g] * (to[c] - from[c]);
      Velocity(model, q, v);
      jump[ALPHA] += TFPathWeights[g] * TFDot(model->dim, v, normals[i].n) * (to[ALPHA] - from[ALPHA]);
    }
  }
}

static void Speed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    const Liquid liquid = LiquidOf(model, q);

    speed[i] = TFSplat(0);
    for (PetscInt d = 0; d < model->dim; d++, axes++)
      speed[i] += TFAbs(TFDot(model->dim, liquid.v, axes->n)) + liquid.thermo.a * axes->length;
  }
}

static void Check(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  const PetscReal rho0 = model->eos[1]->rho0;

  for (PetscInt i = 0; i < n; i++, q += stride) {
    TFLanes rhoSign = q[MASS], alpha = q[ALPHA];

    TFFilterDensity(rho0, &rhoSign, &alpha);
    bad[i] = ~((q[ALPHA] > -slack) & (q[ALPHA] < 1 + slack) & (q[MASS] > -slack * rho0) & (rhoSign > 0));
    for (PetscInt c = MASS; c < model->vars; c++) bad[i] |= ~TFIsFinite(q[c]);
  }
}

static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  const Liquid liquid = LiquidOf(model, q);

  scales[ALPHA] = TFSplat(1);
  scales[MASS] = liquid.rho;
  for (PetscInt c = MOMENTUM; c < model->vars; c++) scales[c] = liquid.rho * liquid.thermo.a;
}

static TFMask Unresolved(TFModel model, const TFLanes least[], const TFLanes most[])
{
  (void)model;
  return TFIsRaggedTail(least[ALPHA], most[ALPHA], least[MASS], most[MASS]);
}

static void Source(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars, rate += model->vars) {
    for (PetscInt d = 0; d < model->dim; d++) rate[MOMENTUM + d] += model->gravity.value[d] * q[MASS];
    if (model->geometry != TF_CARTESIAN) {
      TFLanes v[3];

      Velocity(model, q, v);
      for (PetscInt c = MASS; c < model->vars; c++)
        rate[c] -= (PetscReal)TFModelRadialPower(model) / x[3 * i] * v[0] * q[c];
    }
  }
}

static PetscErrorCode SetUp(TFModel model)
{
  static const char *const names[] = {"alpha2", "alpha2_rho2", "rho_u_x", "rho_u_y", "rho_u_z"};
  const PetscReal dim = (PetscReal)model->dim, liquid = 40 + 11 * dim;

  PetscFunctionBegin;
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + ALPHA, TF_STATE_INDEX(alpha1)));
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + MASS, TF_STATE_INDEX(rho2)));
  PetscCall(TFModelAddVariable(model, TF_VECTOR, names + MOMENTUM, TF_STATE_INDEX(u2)));
  for (PetscInt d = 0; d < model->dim; d++)
    for (PetscInt c = 0; c < model->vars; c++)
      TFVariableListAdd(c == ALPHA ? &model->gradients[d] : &model->fluxes[d], c);
  model->mass[1] = MASS;
  model->momentum = MOMENTUM;
  model->flops.volume = liquid + dim * (dim + 5);
  model->flops.trace = liquid + 6 * dim + 2;
  model->flops.path = 3 * (16 * dim + 6);
  model->flops.speed = liquid + dim * (2 * dim + 2);
  model->flops.check = 8;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCreate_ReducedBN(TFModel model)
{
  PetscFunctionBegin;
  *model->ops = (struct _TFModelOps){.setup = SetUp,
                                     .toconserved = ToConserved,
                                     .tostates = ToStates,
                                     .volume = Volume,
                                     .trace = Trace,
                                     .path = Path,
                                     .speed = Speed,
                                     .check = Check,
                                     .unresolved = Unresolved,
                                     .scales = Scales,
                                     .source = Source};
  PetscFunctionReturn(PETSC_SUCCESS);
}
