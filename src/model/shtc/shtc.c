/* The types original, godunov_powell and glm, from section 2 of the paper: their variables and parameters. */
#include "model/shtc/shtc.h"

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  const PetscInt dim = model->dim;

  for (const TFStates *state = states; state < states + n; state++, q += model->vars) {
    q[ALPHA] = state->alpha1;
    q[MASS1] = state->alpha1 * state->rho1;
    q[MASS2] = (1 - state->alpha1) * state->rho2;
    for (PetscInt d = 0; d < dim; d++) {
      q[MOMENTUM + d] = q[MASS1] * state->u1[d] + q[MASS2] * state->u2[d];
      q[RELATIVE(dim) + d] = state->u1[d] - state->u2[d];
    }
    TFCopy(model->vars - PSI(dim), state->psi + FIRST_PSI_AXIS(dim), q + PSI(dim));
  }
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates states[])
{
  const PetscInt dim = model->dim;

  for (TFStates *state = states; state < states + n; state++, q += model->vars) {
    Closure closure;
    Velocities v;

    SHTCClose(model, 1, model->vars, q, &closure);
    v = VelocitiesOf(dim, q, closure.perMixtureDensity[0]);
    *state = (TFStates){.alpha1 = q[ALPHA],
                        .rho1 = closure.rho[0][0],
                        .rho2 = closure.rho[1][0],
                        .p1 = closure.thermo[0][0].p,
                        .p2 = closure.thermo[1][0].p};
    TFCopy(dim, v.u1, state->u1);
    TFCopy(dim, v.u2, state->u2);
    TFCopy(model->vars - PSI(dim), q + PSI(dim), state->psi + FIRST_PSI_AXIS(dim));
  }
}

static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  Closure closure;
  TFLanes speed;

  SHTCClose(model, 1, model->vars, q, &closure);
  speed = TFMax(closure.thermo[0][0].a, closure.thermo[1][0].a);
  scales[ALPHA] = TFSplat(1);
  scales[MASS1] = closure.rho[0][0];
  scales[MASS2] = closure.rho[1][0];
  for (PetscInt c = MOMENTUM; c < model->vars; c++)
    scales[c] = c < RELATIVE(model->dim) ? (q[MASS1] + q[MASS2]) * speed : speed;
}

static PetscErrorCode AddVariables(TFModel model)
{
  static const char *const scalars[] = {"alpha1", "alpha1_rho1", "alpha2_rho2"};
  static const char *const momentum[] = {"rho_u_x", "rho_u_y", "rho_u_z"}, *const relative[] = {"w_x", "w_y", "w_z"};
  static const char *const cleaning[] = {"psi_x", "psi_y", "psi_z"};
  const SHTC *shtc = model->data;

  PetscFunctionBegin;
  for (PetscInt c = ALPHA; c <= MASS2; c++) PetscCall(TFModelAddVariable(model, TF_SCALAR, scalars + c, c));
  PetscCall(TFModelAddVariable(model, TF_VECTOR, momentum, TF_STATE_INDEX(u1)));
  PetscCall(TFModelAddVariable(model, TF_VECTOR, relative, TF_STATE_INDEX(u2)));
  if (shtc->variant == GLM && model->dim > 1) {
    const PetscInt psi = TF_STATE_INDEX(psi) + FIRST_PSI_AXIS(model->dim);

    PetscCall(TFModelAddVariable(model, model->dim == 2 ? TF_PSEUDOSCALAR : TF_PSEUDOVECTOR,
                                 cleaning + FIRST_PSI_AXIS(model->dim), psi));
  }
  model->mass[0] = MASS1;
  model->mass[1] = MASS2;
  model->momentum = MOMENTUM;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Additions, multiplications and divisions in the source of shtc.h, with 31 for each equation of state. */
static void CountFlops(TFModel model, Variant variant)
{
  const PetscReal dim = (PetscReal)model->dim, planes = dim * (dim - 1) / 2, closure = 25 + 2 * 31;
  const PetscReal velocities = 2 + 5 * dim, potentials = 5 + 4 * dim, fastest = 4 * dim + 2;
  const PetscReal product = 2 * dim + planes * (variant == GLM ? 10 + 2 * dim : variant == GODUNOV_POWELL ? 9 : 5);

  model->flops.volume = closure + velocities + potentials + dim * (3 + 3 * dim) + product;
  model->flops.trace = closure + velocities + potentials + 2 + 6 * dim + fastest;
  model->flops.path = (PetscReal)model->vars + dim * dim + 3 * (7 + 5 * dim) + 3 + product;
  model->flops.speed = closure + velocities + dim * (fastest + 1);
  model->flops.check = (PetscReal)model->vars + 21;
}

static PetscErrorCode SetUp(TFModel model)
{
  const SHTC *shtc = model->data;
  const PetscInt dim = model->dim;

  PetscFunctionBegin;
  PetscCall(AddVariables(model));
  PetscCall(TFModelAddViscosity(model));
  /* Along each direction a variable has a flux, or else B needs its derivative. */
  for (PetscInt d = 0; d < dim; d++)
    for (PetscInt c = 0; c < model->vars; c++) {
      const PetscBool hasFlux = (PetscBool)((c > ALPHA && c < RELATIVE(dim)) || c == RELATIVE(dim) + d);

      TFVariableListAdd(hasFlux ? &model->fluxes[d] : &model->gradients[d], c);
    }
  if (shtc->tau > 0) TFVariableListAdd(&model->relaxing, ALPHA);
  for (PetscInt d = 0; shtc->zeta > 0 && d < dim; d++) TFVariableListAdd(&model->relaxing, RELATIVE(dim) + d);
  if (shtc->variant == GLM) model->cleaningSpeed = shtc->cleaningSpeed;
  CountFlops(model, shtc->variant);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model's parameters, or NULL if it is of another family. */
static SHTC *ParametersOf(TFModel model)
{
  return model->ops->setup == SetUp ? model->data : NULL;
}

PetscErrorCode TFModelSetCleaningSpeed(TFModel model, PetscReal speed)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "cleaning speed"));
  TFCheckOption(model, ParametersOf(model) && ParametersOf(model)->variant == GLM, "-tf_model_cleaning_speed",
                "only the type glm has one");
  TFCheckOption(model, speed >= 0, "-tf_model_cleaning_speed", "must not be negative, but is %g", speed);
  ParametersOf(model)->cleaningSpeed = speed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetRelaxationTime(TFModel model, PetscReal tau)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "relaxation time"));
  TFCheckOption(model, ParametersOf(model), "-tf_model_relaxation_time", "this model has no pressure relaxation");
  TFCheckOption(model, tau > 0, "-tf_model_relaxation_time", "must be positive, not %g; omit it for no relaxation",
                tau);
  ParametersOf(model)->tau = tau;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetFriction(TFModel model, PetscReal zeta)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "friction"));
  TFCheckOption(model, ParametersOf(model), "-tf_model_friction", "this model has no friction");
  TFCheckOption(model, zeta >= 0, "-tf_model_friction", "must not be negative, but is %g", zeta);
  ParametersOf(model)->zeta = zeta;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFModel model, TFOptionItems items)
{
  SHTC given = *ParametersOf(model);
  PetscBool set;

  PetscFunctionBegin;
  if (given.variant == GLM) {
    PetscCall(TFOptionsReal(items, "-tf_model_cleaning_speed", "Speed of curl errors", &given.cleaningSpeed, NULL));
    PetscCall(TFModelSetCleaningSpeed(model, given.cleaningSpeed));
  }
  PetscCall(TFOptionsReal(items, "-tf_model_relaxation_time", "tau of the pressure relaxation", &given.tau, &set));
  if (set) PetscCall(TFModelSetRelaxationTime(model, given.tau));
  PetscCall(TFOptionsReal(items, "-tf_model_friction", "zeta of the friction between the phases", &given.zeta, NULL));
  PetscCall(TFModelSetFriction(model, given.zeta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFModel model, TFDescription *description)
{
  const SHTC *shtc = model->data;

  if (shtc->variant == GLM) TFDescribe(description, ", cleaning speed %s", TFNumber(shtc->cleaningSpeed));
  if (shtc->tau > 0) TFDescribe(description, ", relaxation time %s", TFNumber(shtc->tau));
  if (shtc->zeta > 0) TFDescribe(description, ", friction %s", TFNumber(shtc->zeta));
}

static PetscErrorCode Create(TFModel model, Variant variant)
{
  SHTC *shtc;

  PetscFunctionBegin;
  PetscCall(PetscNew(&shtc));
  *shtc = (SHTC){.variant = variant, .cleaningSpeed = 1};
  model->data = shtc;
  model->ops->setup = SetUp;
  model->ops->toconserved = ToConserved;
  model->ops->tostates = ToStates;
  model->ops->scales = Scales;
  model->ops->usecontactform = SHTCUseContactForm;
  model->ops->relaxation = SHTCRelaxation;
  model->ops->setfromoptions = SetFromOptions;
  model->ops->describe = Describe;
  SHTCSetKernels(model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCreate_Original(TFModel model)
{
  return Create(model, ORIGINAL);
}

PetscErrorCode TFModelCreate_GodunovPowell(TFModel model)
{
  return Create(model, GODUNOV_POWELL);
}

PetscErrorCode TFModelCreate_GLM(TFModel model)
{
  return Create(model, GLM);
}
