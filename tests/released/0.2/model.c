/* Your own model: one barotropic gas, phase 1, that carries alpha1 as a dye. Run it with -tf_model_type dyed_gas.
     d(alpha)/dt + u . grad alpha = 0,   d(rho)/dt + div(rho u) = 0,   d(rho u)/dt + div(rho u u + p I) = 0
   Either the gas may have a viscosity, or the dye may spread by -dye_diffusivity. */
#include <twofluid.h>
#include <twofluid/private/diffusion.h>

enum { DYE, RHO, MOMENTUM };

static PetscReal diffusivity = 0;

static TFThermo ThermoOf(TFModel model, const TFLanes q[])
{
  TFThermo thermo;

  model->eos[0]->ops->evaluate(model->eos[0], 1, &q[RHO], &thermo);
  return thermo;
}

static TFLanes VelocityAcross(TFModel model, const TFLanes q[], const TFNormal *normal)
{
  return TFDot(model->dim, q + MOMENTUM, normal->n) / q[RHO];
}

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    q[DYE] = states[i].alpha1;
    q[RHO] = states[i].rho1;
    for (PetscInt d = 0; d < model->dim; d++) q[MOMENTUM + d] = states[i].rho1 * states[i].u1[d];
  }
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates states[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    states[i] = (TFStates){.alpha1 = q[DYE], .rho1 = q[RHO], .rho2 = q[RHO], .p1 = ThermoOf(model, q).p};
    states[i].p2 = states[i].p1;
    for (PetscInt d = 0; d < model->dim; d++) states[i].u1[d] = states[i].u2[d] = q[MOMENTUM + d] / q[RHO];
  }
}

static void Volume(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    const TFLanes p = ThermoOf(model, q).p;
    TFLanes advection = {0};

    for (PetscInt d = 0; d < model->dim; d++) {
      const PetscInt entry = (d * n + i) * model->vars;
      const TFLanes u = q[MOMENTUM + d] / q[RHO];

      for (PetscInt v = RHO; v < model->vars; v++) flux[entry + v] = u * q[v];
      flux[entry + MOMENTUM + d] += p;
      advection += u * gradient[entry + DYE];
    }
    for (PetscInt v = 0; v < model->vars; v++) q[v] = v == DYE ? -advection : TFSplat(0);
  }
}

static void Trace(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[])
{
  for (PetscInt i = 0; i < n; i++, traces += model->traceSize) {
    const TFThermo thermo = ThermoOf(model, traces);
    const TFLanes u = VelocityAcross(model, traces, &normals[i]);
    TFLanes *flux = traces + model->vars;

    for (PetscInt v = 0; v < model->vars; v++) flux[v] = v == DYE ? TFSplat(0) : u * traces[v];
    for (PetscInt d = 0; d < model->dim; d++) flux[MOMENTUM + d] += thermo.p * normals[i].n[d];
    flux[model->vars] = TFAbs(u) + thermo.a * normals[i].length;
  }
}

/* The trapezoidal rule along the path. */
static void Path(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes from[], const TFLanes to[],
                 TFLanes jump[])
{
  for (PetscInt i = 0; i < n; i++, from += model->traceSize, to += model->traceSize) {
    const TFLanes u = 0.5 * (VelocityAcross(model, from, &normals[i]) + VelocityAcross(model, to, &normals[i]));

    for (PetscInt v = 0; v < model->vars; v++) *jump++ = v == DYE ? u * (to[DYE] - from[DYE]) : TFSplat(0);
  }
}

static void Speed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    const TFLanes a = ThermoOf(model, q).a;

    speed[i] = TFSplat(0);
    for (PetscInt d = 0; d < model->dim; d++, axes++)
      speed[i] += TFAbs(VelocityAcross(model, q, axes)) + a * axes->length;
  }
}

static void Check(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  for (PetscInt i = 0; i < n; i++, q += stride) {
    bad[i] = ~((q[RHO] > 0) & (TFAbs(q[DYE] - 0.5) <= 0.5 + slack));
    for (PetscInt v = RHO; v < model->vars; v++) bad[i] |= ~TFIsFinite(q[v]);
  }
}

static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  for (PetscInt v = 0; v < model->vars; v++)
    scales[v] = v == DYE ? TFSplat(1) : v == RHO ? q[RHO] : q[RHO] * ThermoOf(model, q).a;
}

/* Fick's law. Another linear law would take the operation `stress` as well. */
static void Diffused(TFModel model, PetscInt n, const TFLanes q[], TFDiffused diffused[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars)
    diffused[i] = (TFDiffused){.value = {q[DYE]}, .coefficient = TFSplat(diffusivity), .capacity = TFSplat(1)};
}

static PetscErrorCode SetUp(TFModel model)
{
  static const char *const names[] = {"dye", "rho", "rho_u_x", "rho_u_y", "rho_u_z"};

  PetscFunctionBeginUser;
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + DYE, TF_STATE_INDEX(alpha1)));
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + RHO, TF_STATE_INDEX(rho1)));
  PetscCall(TFModelAddVariable(model, TF_VECTOR, names + MOMENTUM, TF_STATE_INDEX(u1)));
  for (PetscInt d = 0; d < model->dim; d++) {
    TFVariableListAdd(&model->gradients[d], DYE);
    for (PetscInt v = RHO; v < model->vars; v++) TFVariableListAdd(&model->fluxes[d], v);
  }
  model->mass[0] = RHO;
  model->momentum = MOMENTUM;
  PetscCall(diffusivity > 0 ? TFModelAddDiffusion(model, DYE, 1) : TFModelAddViscosity(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateDyedGas(TFModel model)
{
  *model->ops = (struct _TFModelOps){.setup = SetUp,
                                     .toconserved = ToConserved,
                                     .tostates = ToStates,
                                     .volume = Volume,
                                     .trace = Trace,
                                     .path = Path,
                                     .speed = Speed,
                                     .check = Check,
                                     .scales = Scales,
                                     .diffused = Diffused};
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-dye_diffusivity", &diffusivity, NULL));
  PetscCall(TFModelRegister("dyed_gas", CreateDyedGas));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
