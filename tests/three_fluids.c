/* A user's model like `equilibrium`, with three barotropic fluids. With -lift P its pressure is that much too high.
   test_allmach_features.py runs it. */
#include <twofluid.h>
#include <twofluid/private/contact.h>

enum { FLUIDS = 3, MOMENTUM = FLUIDS, NEWTON_STEPS = 30 };

static PetscReal lift;
static PetscInt alphaField[FLUIDS - 1], rhoField[FLUIDS], pField[FLUIDS];

/* Newton's method, from the pressure 0. */
static void Mixtures(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture mixtures[])
{
  for (TFMixture *m = mixtures; m < mixtures + n; m++, q += stride) {
    *m = (TFMixture){.density = q[0] + q[1] + q[2]};
    for (int step = 0; step < NEWTON_STEPS; step++) {
      TFLanes excess = TFSplat(-1), yield = {0};

      for (int k = 0; k < FLUIDS; k++) {
        TFThermo thermo;

        for (int l = 0; l < TF_LANES; l++) m->rho[k][l] = model->eos[k]->ops->density(model->eos[k], m->pressure[l]);
        model->eos[k]->ops->evaluate(model->eos[k], 1, &m->rho[k], &thermo);
        m->sound = TFMax(m->a[k] = thermo.a, m->sound);
        excess += m->alpha[k] = q[k] / m->rho[k];
        yield += m->alpha[k] / (m->rho[k] * thermo.a * thermo.a);
      }
      m->pressure += excess / yield;
      if (!TFAny(TFAbs(excess) > TF_ROUND_OFF)) break;
    }
    m->pressure += lift;
  }
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates states[])
{
  for (TFStates *state = states; state < states + n; state++, q += model->vars) {
    TFMixture mixture;

    *state = (TFStates){0};
    Mixtures(model, 1, model->vars, q, &mixture);
    for (int k = 0; k < FLUIDS; k++) {
      if (k < FLUIDS - 1) ((TFLanes *)state)[alphaField[k]] = mixture.alpha[k];
      ((TFLanes *)state)[rhoField[k]] = mixture.rho[k];
      ((TFLanes *)state)[pField[k]] = mixture.pressure;
    }
    for (PetscInt d = 0; d < model->dim; d++) state->u1[d] = state->u2[d] = q[MOMENTUM + d] / mixture.density;
  }
}

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  for (const TFStates *state = states; state < states + n; state++, q += model->vars) {
    const TFLanes *values = (const TFLanes *)state;

    for (int k = 0; k < FLUIDS; k++)
      q[k] = values[rhoField[k]] *
             (k < FLUIDS - 1 ? values[alphaField[k]] : 1 - values[alphaField[0]] - values[alphaField[1]]);
    for (PetscInt d = 0; d < model->dim; d++) q[MOMENTUM + d] = (q[0] + q[1] + q[2]) * state->u1[d];
  }
}

static void Check(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  for (PetscInt i = 0; i < n; i++, q += stride) {
    bad[i] = ~TFIsFinite(TFDot(model->vars, q, q));
    for (int k = 0; k < FLUIDS; k++) bad[i] |= q[k] < -slack * model->eos[k]->rho0;
  }
}

static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  TFMixture mixture;

  Mixtures(model, 1, model->vars, q, &mixture);
  for (PetscInt v = 0; v < model->vars; v++) scales[v] = v < FLUIDS ? mixture.rho[v] : mixture.density * mixture.sound;
}

static PetscErrorCode SetUp(TFModel model)
{
  static const char *const names[] = {"m1", "m2", "m3", "rho_u_x", "rho_u_y", "rho_u_z"};

  PetscFunctionBeginUser;
  for (int k = 0; k < FLUIDS; k++) {
    model->mass[k] = k;
    PetscCall(TFModelAddVariable(model, TF_SCALAR, names + k, rhoField[k]));
  }
  model->momentum = MOMENTUM;
  PetscCall(TFModelAddVariable(model, TF_VECTOR, names + MOMENTUM, TF_STATE_INDEX(u1)));
  for (PetscInt d = 0; d < model->dim; d++)
    for (PetscInt v = 0; v < model->vars; v++) TFVariableListAdd(&model->fluxes[d], v);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TFModel model)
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
  model->form = TF_CONTACT_FORM;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-lift", &lift, NULL));
  PetscCall(TFModelRegister("three_fluids", Create));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSALLMACH));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
