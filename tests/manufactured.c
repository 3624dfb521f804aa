/* A manufactured solution with unequal phases and curl w != 0, for any variant, dimension, source and viscosity.

   All fields are functions of one phase angle, so one complex step gives every derivative exactly. The source is the
   residual of the paper's equations, written out here in its index notation and sharing no code with the library.
   -flip_curl turns the sign of the variant's own curl term, after which the solver must not converge. */
#include <complex.h>
#include <twofluid.h>

#define STEP 1e-30

typedef double complex Dual;

typedef struct {
  PetscInt dim;
  PetscBool powell, glm, equilibrium, cylindrical;
  PetscReal k[3], gravity[3], cleaning, tau, zeta, curlSign, viscosity[2];
} Setup;

static const PetscReal gammas[2] = {1.4, 2}, frequency = 3;

typedef struct {
  Dual alpha, rho[2], u[2][3], psi[3];
} Fields;

static Dual Power(Dual base, PetscReal exponent)
{
  return pow(creal(base), exponent) * (1 + I * exponent * cimag(base) / creal(base));
}

/* The flow is fast, since even degrees reach their order late on waves that are much slower than the fastest. */
static Fields FieldsAt(const Setup *setup, PetscReal t, const PetscReal x[3], PetscReal step)
{
  const PetscReal angle = setup->k[0] * x[0] + setup->k[1] * x[1] + setup->k[2] * x[2] - frequency * t;
  const Dual s = sin(angle) + I * step * cos(angle), c = cos(angle) - I * step * sin(angle);
  Fields f = {.alpha = 0.4 + 0.1 * s,
              .rho = {1 + 0.1 * c, 1.6 + 0.1 * s - 0.05 * c},
              .u = {{3.5 + 0.2 * s, 2.7 + 0.2 * c, -2.6 - 0.1 * s}, {2.8 + 0.1 * c, 3.6 + 0.15 * s, -3.5 + 0.2 * c}}};

  for (PetscInt d = setup->dim; d < 3; d++) f.u[0][d] = f.u[1][d] = 0;
  if (setup->equilibrium) f.rho[1] = Power(f.rho[0], gammas[0] / gammas[1]);
  for (int d = 0; setup->equilibrium && d < 3; d++) f.u[1][d] = f.u[0][d];
  if (setup->glm && setup->dim > 1) f.psi[2] = 0.1 * s + 0.2 * c;
  if (setup->glm && setup->dim > 2) f.psi[0] = 0.2 * s, f.psi[1] = -0.1 * c;
  return f;
}

static PetscErrorCode Exact(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  const Fields f = FieldsAt(ctx, t, x, 0);

  *state = (TFState){.alpha1 = creal(f.alpha), .rho1 = creal(f.rho[0]), .rho2 = creal(f.rho[1])};
  for (int d = 0; d < 3; d++) {
    state->u1[d] = creal(f.u[0][d]);
    state->u2[d] = creal(f.u[1][d]);
    state->psi[d] = creal(f.psi[d]);
  }
  return PETSC_SUCCESS;
}

static PetscReal Epsilon(int k, int l, int m)
{
  return (k - l) * (l - m) * (m - k) / 2.0;
}

#define DT(f)    (-frequency * cimag(f) / STEP)
#define DX(f, d) (setup->k[d] * cimag(f) / STEP)

/* Newton's stress. In a cylinder the third direction is that around the axis. */
static void StressAt(const Setup *setup, PetscReal t, const PetscReal x[3], PetscReal stress[3][3])
{
  const Fields f = FieldsAt(setup, t, x, STEP);
  const Dual m[2] = {f.alpha * f.rho[0], (1 - f.alpha) * f.rho[1]};
  const PetscReal mu = 1 / (creal(f.alpha) / setup->viscosity[0] + creal(1 - f.alpha) / setup->viscosity[1]);
  PetscReal gradient[3][3] = {0};

  for (int k = 0; k < setup->dim; k++) {
    const Dual u = (m[0] * f.u[0][k] + m[1] * f.u[1][k]) / (m[0] + m[1]);

    for (int l = 0; l < setup->dim; l++) gradient[k][l] = DX(u, l);
    if (setup->cylindrical && k == 0) gradient[2][2] = creal(u) / x[0];
  }
  for (int k = 0; k < 3; k++)
    for (int l = 0; l < 3; l++)
      stress[k][l] = mu * (gradient[k][l] + gradient[l][k] -
                           (k == l) * 2 * (gradient[0][0] + gradient[1][1] + gradient[2][2]) / 3);
}

/* By central differences of fourth order, which are good to 1e-10. */
static void SubtractViscousForce(const Setup *setup, PetscReal t, const PetscReal x[3], PetscReal momentum[])
{
  static const PetscReal h = 2e-4, offsets[4] = {-2, -1, 1, 2}, weights[4] = {1, -8, 8, -1};
  PetscReal stress[3][3];

  for (int l = 0; l < setup->dim; l++)
    for (int j = 0; j < 4; j++) {
      PetscReal beside[3] = {x[0], x[1], x[2]};

      beside[l] += offsets[j] * h;
      StressAt(setup, t, beside, stress);
      for (int k = 0; k < setup->dim; k++) momentum[k] -= weights[j] * stress[k][l] / (12 * h);
    }
  if (!setup->cylindrical) return;
  StressAt(setup, t, x, stress);
  for (int k = 0; k < setup->dim; k++) momentum[k] -= (stress[k][0] - (k == 0) * stress[2][2]) / x[0];
}

static void ResidualOfSHTC(const Setup *setup, PetscReal t, const PetscReal x[3], PetscReal S[])
{
  const Fields f = FieldsAt(setup, t, x, STEP);
  const int dim = (int)setup->dim;
  const Dual m[2] = {f.alpha * f.rho[0], (1 - f.alpha) * f.rho[1]};
  const Dual p[2] = {Power(f.rho[0], gammas[0]), Power(f.rho[1], gammas[1])};
  const PetscReal rho = creal(m[0] + m[1]), c1c2 = creal(m[0]) * creal(m[1]) / (rho * rho);
  const PetscReal perRadius = setup->cylindrical ? 1 / x[0] : 0;
  const PetscReal ownSign = setup->powell || setup->glm ? 1 : setup->curlSign;
  PetscReal *momentum = S + 3, *relative = momentum + dim, *psi = relative + dim - (dim == 2 ? 2 : 0), u[3];
  Dual w[3], delta = 0;

  for (int j = 0; j < 2; j++) {
    delta += (j ? -1 : 1) * gammas[j] / (gammas[j] - 1) * p[j] * conj(f.rho[j]) / PetscSqr(creal(f.rho[j]));
    for (int l = 0; l < 3; l++) delta += (j ? -0.5 : 0.5) * f.u[j][l] * f.u[j][l];
  }
  for (int l = 0; l < 3; l++) {
    u[l] = creal(m[0] * f.u[0][l] + m[1] * f.u[1][l]) / rho;
    w[l] = f.u[0][l] - f.u[1][l];
  }
  S[0] = DT(f.alpha) + (setup->tau > 0 ? creal(p[1] - p[0]) / (setup->tau * rho) : 0);
  for (int j = 0; j < 2; j++) S[1 + j] = DT(m[j]) + perRadius * creal(m[j] * f.u[j][0]);
  for (int k = 0; k < dim; k++) {
    S[0] += u[k] * DX(f.alpha, k);
    momentum[k] = DX(f.alpha * p[0] + (1 - f.alpha) * p[1], k) - rho * setup->gravity[k];
    relative[k] = DT(w[k]) + DX(delta, k) + setup->zeta * c1c2 * creal(w[k]);
    for (int j = 0; j < 2; j++) {
      S[1 + j] += DX(m[j] * f.u[j][k], k);
      momentum[k] += DT(m[j] * f.u[j][k]) + perRadius * creal(m[j] * f.u[j][k] * f.u[j][0]);
      for (int l = 0; l < dim; l++) momentum[k] += DX(m[j] * f.u[j][k] * f.u[j][l], l);
    }
    for (int l = 0; l < dim; l++) {
      relative[k] += ownSign * u[l] * (DX(w[k], l) - DX(w[l], k));
      if (setup->powell) momentum[k] += setup->curlSign * rho * c1c2 * creal(w[l]) * (DX(w[l], k) - DX(w[k], l));
      for (int n = 0; n < 3; n++) relative[k] += setup->cleaning * Epsilon(k, l, n) * DX(f.psi[n], l);
    }
  }
  if (dim == 2) relative[1] -= setup->cleaning * perRadius * creal(f.psi[2]);
  for (int k = dim == 2 ? 2 : 0; setup->glm && dim > 1 && k < 3; k++) {
    psi[k] = DT(f.psi[k]);
    for (int l = 0; l < dim; l++) {
      psi[k] += u[l] * DX(f.psi[k], l);
      for (int n = 0; n < 3; n++) psi[k] -= setup->curlSign * setup->cleaning * Epsilon(k, l, n) * DX(w[n], l);
    }
  }
  if (setup->viscosity[0] > 0) SubtractViscousForce(setup, t, x, momentum);
}

/* With one pressure and one velocity, the masses and the momentum obey the same equations. */
static PetscErrorCode Residual(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx)
{
  const Setup *setup = ctx;
  PetscReal all[TF_MAX_VARIABLES];

  (void)Q;
  ResidualOfSHTC(setup, t, x, setup->equilibrium ? all : S);
  if (setup->equilibrium) memcpy(S, all + 1, sizeof(PetscReal) * (2 + setup->dim));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSetup(TFModel model, Setup *setup)
{
  PetscBool flip;
  PetscInt count = 3;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)model, TFMODELGODUNOVPOWELL, &setup->powell));
  PetscCall(PetscObjectTypeCompare((PetscObject)model, TFMODELGLM, &setup->glm));
  PetscCall(PetscObjectTypeCompare((PetscObject)model, TFMODELEQUILIBRIUM, &setup->equilibrium));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-tf_phase1_viscosity", &setup->viscosity[0], NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-tf_phase2_viscosity", &setup->viscosity[1], NULL));
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-tf_model_gravity", setup->gravity, &count, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-tf_model_relaxation_time", &setup->tau, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-tf_model_friction", &setup->zeta, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-tf_geometry", &setup->cylindrical));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-flip_curl", &flip));
  setup->curlSign = flip ? -1 : 1;
  setup->cleaning = setup->glm ? 1.5 : 0;
  if (setup->glm) PetscCall(TFModelSetCleaningSpeed(model, setup->cleaning));
  for (PetscInt phase = 1; phase <= 2; phase++) {
    TFEOS eos;

    PetscCall(TFModelGetEOS(model, phase, &eos));
    PetscCall(TFEOSSetIdeal(eos, gammas[phase - 1], 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Setup setup = {.k = {2 * PETSC_PI, -2 * PETSC_PI, 2 * PETSC_PI}};
  TFProblem problem;
  TFOutput output;
  TFModel model;
  TFFlow flow;
  DM dm;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(ReadSetup(model, &setup));
  PetscCall(TFModelSetSource(model, Residual, &setup));
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetFunction(problem, Exact, &setup));
  PetscCall(TFProblemSetExact(problem, PETSC_TRUE));
  PetscCall(TFFlowGetDM(flow, &dm));
  PetscCall(DMGetDimension(dm, &setup.dim));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetFromOptions(output));
  PetscCall(TFOutputSetUp(output));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(PetscFinalize());
  return 0;
}
