/* A user's model with three fluids and an energy: ideal gases that share a pressure and a velocity, and whose volume
   fractions the flow carries (Allaire, Clerc and Kokh 2002). test_own_model.py runs it. */
#include <twofluid.h>
#include <twofluid/private/contact.h>

enum { FLUIDS = 3, MASS = FLUIDS - 1, MOMENTUM = MASS + FLUIDS };

static PetscReal gammas[FLUIDS] = {1.4, 1.4, 1.4};
static PetscInt alphaField[FLUIDS - 1], rhoField[FLUIDS], pField[FLUIDS];

static TFLanes Fraction(const TFLanes alphas[], int k)
{
  return k < FLUIDS - 1 ? alphas[k] : 1 - alphas[0] - alphas[1];
}

/* The internal energy for each unit of pressure. */
static TFLanes Capacity(const TFLanes alphas[])
{
  TFLanes sum = {0};

  for (int k = 0; k < FLUIDS; k++) sum += Fraction(alphas, k) / (gammas[k] - 1);
  return sum;
}

static TFLanes Density(const TFLanes q[])
{
  return q[MASS] + q[MASS + 1] + q[MASS + 2];
}

static TFLanes Kinetic(TFModel model, const TFLanes q[])
{
  return 0.5 * TFDot(model->dim, q + MOMENTUM, q + MOMENTUM) / Density(q);
}

static void Mixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture *mixture)
{
  for (PetscInt i = 0; i < n; i++, q += stride, mixture++) {
    mixture->density = Density(q);
    mixture->pressure = (q[model->energy] - Kinetic(model, q)) / Capacity(q);
    mixture->sound = TFSqrt((1 + 1 / Capacity(q)) * mixture->pressure / mixture->density);
    for (int k = 0; k < FLUIDS; k++) {
      const TFMask present = (Fraction(q, k) > 1e-10) & (q[MASS + k] > 0);

      mixture->rho[k] = TFSelect(present, q[MASS + k] / Fraction(q, k), mixture->density);
      mixture->alpha[k] = q[MASS + k] / mixture->rho[k];
      mixture->a[k] = TFSqrt(gammas[k] * mixture->pressure / mixture->rho[k]);
      mixture->energy[k] = mixture->pressure / (gammas[k] - 1);
    }
  }
}

static void ToConserved(TFModel model, PetscInt n, const TFStates *state, TFLanes q[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars, state++) {
    const TFLanes *fields = (const TFLanes *)state;

    for (int k = 0; k < FLUIDS - 1; k++) q[k] = fields[alphaField[k]];
    for (int k = 0; k < FLUIDS; k++) q[MASS + k] = Fraction(q, k) * fields[rhoField[k]];
    for (PetscInt d = 0; d < model->dim; d++) q[MOMENTUM + d] = Density(q) * state->u1[d];
    q[model->energy] = state->p1 * Capacity(q) + Kinetic(model, q);
  }
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates *state)
{
  for (PetscInt i = 0; i < n; i++, q += model->vars, state++) {
    TFLanes *fields = (TFLanes *)state;
    TFMixture mixture;

    Mixtures(model, 1, model->vars, q, &mixture);
    *state = (TFStates){0};
    for (int k = 0; k < FLUIDS - 1; k++) fields[alphaField[k]] = q[k];
    for (int k = 0; k < FLUIDS; k++) {
      fields[rhoField[k]] = mixture.rho[k];
      fields[pField[k]] = mixture.pressure;
    }
    for (PetscInt d = 0; d < model->dim; d++) state->u1[d] = state->u2[d] = q[MOMENTUM + d] / mixture.density;
  }
}

static void Check(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  for (PetscInt i = 0; i < n; i++, q += stride) {
    TFMask good = (Density(q) > 0) & (q[model->energy] > Kinetic(model, q));

    for (int k = 0; k < FLUIDS; k++) good &= (Fraction(q, k) > -slack) & (q[MASS + k] > -slack * model->eos[k]->rho0);
    bad[i] = ~good;
  }
}

static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  for (PetscInt v = 0; v < MOMENTUM; v++) scales[v] = v < MASS ? TFSplat(1) : Density(q);
  for (PetscInt d = 0; d < model->dim; d++) scales[MOMENTUM + d] = TFSqrt(Density(q) * q[model->energy]);
  scales[model->energy] = q[model->energy];
}

static PetscErrorCode SetUp(TFModel model)
{
  static const char *const names[] = {"alpha1", "alpha2", "m1", "m2", "m3", "rho_u_x", "rho_u_y", "rho_u_z", "rho_E"};

  PetscFunctionBeginUser;
  model->fractions = FLUIDS - 1;
  for (int k = 0; k < FLUIDS - 1; k++) PetscCall(TFModelAddVariable(model, TF_SCALAR, names + k, alphaField[k]));
  for (int k = 0; k < FLUIDS; k++) {
    model->mass[k] = model->vars;
    PetscCall(TFModelAddVariable(model, TF_SCALAR, names + MASS + k, rhoField[k]));
  }
  model->momentum = model->vars;
  PetscCall(TFModelAddVariable(model, TF_VECTOR, names + MOMENTUM, TF_STATE_INDEX(u1)));
  model->energy = model->vars;
  PetscCall(TFModelAddVariable(model, TF_SCALAR, names + MOMENTUM + 3, pField[0]));
  for (PetscInt d = 0; d < model->dim; d++)
    for (PetscInt v = 0; v < model->vars; v++) TFVariableListAdd(&model->fluxes[d], v);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateGases(TFModel model)
{
  static const char *const fields[FLUIDS][3] = {{"rho1", "p1", "alpha1"}, {"rho2", "p2", "alpha2"}, {"rho3", "p3"}};

  PetscFunctionBeginUser;
  PetscCall(TFModelAddFluid(model));
  for (int k = 0; k < FLUIDS; k++) {
    PetscCall(TFModelGetField(model, fields[k][0], &rhoField[k]));
    PetscCall(TFModelGetField(model, fields[k][1], &pField[k]));
    if (k < FLUIDS - 1) PetscCall(TFModelGetField(model, fields[k][2], &alphaField[k]));
  }
  *model->ops = (struct _TFModelOps){.setup = SetUp,
                                     .toconserved = ToConserved,
                                     .tostates = ToStates,
                                     .check = Check,
                                     .scales = Scales,
                                     .mixtures = Mixtures};
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt count = FLUIDS;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-gammas", gammas, &count, NULL));
  PetscCall(TFModelRegister("gases", CreateGases));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
