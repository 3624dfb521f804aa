/* The type kapila: one to four fluids with one pressure and one velocity, each with its own temperature, and their
   total energy (Kapila, Menikoff, Bdzil, Son and Stewart 2001). */
#include "model/kapila/kapila.h"

#define PHASES "-tf_model_phases"

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  const TFFields *fields = model->fields;
  const TFLayout layout = TFLayoutOf(model);

  for (const TFStates *state = states; state < states + n; state++, q += model->vars) {
    TFLanes *momentum = q + model->momentum, energy = {0};

    for (PetscInt d = 0; d < model->dim; d++) momentum[d] = TFSplat(0);
    for (PetscInt k = 0; k < model->fluids; k++) {
      const TFLanes alpha = TFFractions(fields, state, k), mass = alpha * TFValues(state, fields->of[k].rho);
      const TFTangent law = KapilaLaw(layout, PETSC_FALSE, model->eos[k], alpha, mass);

      if (k < model->fractions) q[k] = alpha;
      q[model->mass[k]] = mass;
      for (PetscInt d = 0; d < model->dim; d++) momentum[d] += mass * TFValues(state, fields->of[k].u + d);
      energy += TFCapacity(&law, alpha, mass) * TFValues(state, fields->of[k].p) + TFColdEnergy(&law, alpha, mass);
    }
    q[model->energy] = energy + 0.5 * TFDot(model->dim, momentum, momentum) / TFModelDensity(model, q);
  }
}

/* An absent fluid has no temperature, and shows that of the others. */
static void ShowTemperatures(TFModel model, const TFMixture *mixture, TFStates *state)
{
  TFLanes sum = {0}, volume = TFSplat(TF_TINY);

  for (int pass = 0; pass < 2; pass++)
    for (PetscInt k = 0; k < model->fluids; k++) {
      TFEOS eos = model->eos[k];
      const TFMask present = mixture->alpha[k] > TF_NEGLIGIBLE;
      TFLanes *T = &TFValues(state, model->fields->of[k].temperature);

      if (!eos->ops->temperature) continue;
      if (pass) *T = TFSelect(present, *T, sum / volume);
      else {
        *T = eos->ops->temperature(eos, mixture->rho[k], mixture->pressure);
        sum += TFSelect(present, mixture->alpha[k] * *T, TFSplat(0));
        volume += TFSelect(present, mixture->alpha[k], TFSplat(0));
      }
    }
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates *state)
{
  const TFFields *fields = model->fields;

  TF_FOR_MIXTURES (mixture, model, n, model->vars, q) {
    *state = (TFStates){.alpha1 = *mixture->alpha};
    for (PetscInt k = 0; k < model->fluids; k++) {
      if (k < model->fractions) TFValues(state, fields->of[k].alpha) = q[k];
      TFValues(state, fields->of[k].rho) =
          TFSelect(mixture->alpha[k] > TF_NEGLIGIBLE, mixture->rho[k], TFSplat(model->eos[k]->rho0));
      TFValues(state, fields->of[k].p) = mixture->pressure;
      TFVelocityOf(TFLayoutOf(model), q, mixture, &TFValues(state, fields->of[k].u));
    }
    ShowTemperatures(model, mixture, state++);
  }
}

/* The energy has an arbitrary zero, but sound changes it by the enthalpy times the strain. */
static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  TFMixture mixture;
  TFLanes impedance;

  KapilaMixtures(model, 1, model->vars, q, &mixture);
  impedance = mixture.density * mixture.sound;
  for (PetscInt k = 0; k < model->fractions; k++) scales[k] = TFSplat(1);
  for (PetscInt k = 0; k < model->fluids; k++) {
    const PetscReal rho0 = model->eos[k]->rho0;
    /* The density of a cavity is round-off, but a negligible share must not count as an oscillation. */
    const TFLanes rho = TFMax(TFSplat(TF_NEGLIGIBLE / TF_SHARE_OF_SCALE * rho0), mixture.rho[k]);

    scales[model->mass[k]] = TFSelect(mixture.alpha[k] > TF_LAST_SLACK, rho, TFSplat(rho0));
  }
  for (PetscInt d = 0; d < model->dim; d++) scales[model->momentum + d] = impedance;
  scales[model->energy] = TFMax(TFAbs(q[model->energy] + mixture.pressure), impedance * mixture.sound);
}

static void Exchange(TFModel model, PetscInt n, TFMask lanes, TFLanes reach, const PetscReal *const before[TF_LANES],
                     TFLanes q[])
{
  if (model->conducts) KapilaConductWithin(model, n, lanes, reach, q);
  if (TFModelChangesPhase(model)) KapilaBoil(model, n, lanes, before, q);
}

static PetscErrorCode SetUp(TFModel model)
{
  static const char *const fractions[] = {"alpha1", "alpha2", "alpha3"};
  static const char *const masses[] = {"alpha1_rho1", "alpha2_rho2", "alpha3_rho3", "alpha4_rho4"};
  static const char *const momentum[] = {"rho_u_x", "rho_u_y", "rho_u_z"}, *const energy[] = {"rho_E"};
  const TFFields *fields = model->fields;
  const PetscReal dim = (PetscReal)model->dim, closure = 2 * dim + 6 + 24 * (PetscReal)model->fluids;

  PetscFunctionBegin;
  model->fractions = model->fluids - 1;
  for (PetscInt k = 0; k < model->fractions; k++)
    PetscCall(TFModelAddVariable(model, TF_SCALAR, fractions + k, fields->of[k].alpha));
  for (PetscInt k = 0; k < model->fluids; k++) {
    model->mass[k] = model->vars;
    PetscCall(TFModelAddVariable(model, TF_SCALAR, masses + k, fields->of[k].rho));
  }
  model->momentum = model->vars;
  PetscCall(TFModelAddVariable(model, TF_VECTOR, momentum, fields->of->u));
  model->energy = model->vars;
  PetscCall(TFModelAddVariable(model, TF_SCALAR, energy, fields->of->p));
  for (PetscInt d = 0; d < model->dim; d++)
    for (PetscInt v = 0; v < model->vars; v++) TFVariableListAdd(&model->fluxes[d], v);
  PetscCall(TFModelAddViscosity(model));
  PetscCall(KapilaAddConduction(model));
  if (TFModelChangesPhase(model) || (model->conducts && model->fluids > 1)) model->ops->exchange = Exchange;
  model->flops.volume = closure + dim * (PetscReal)(model->vars + 4);
  model->flops.trace = closure + 4 * dim + (PetscReal)model->vars;
  model->flops.speed = closure + dim * (2 * dim + 3);
  model->flops.check = 2 * dim + 4 + 14 * (PetscReal)model->fluids;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetFluidCount(TFModel model, PetscInt fluids)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "number of fluids"));
  if (fluids == model->fluids) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(model, model->ops->mixtures == KapilaMixtures, PHASES,
                "the model '%s' has %d phases; for another number use -tf_model_type kapila",
                ((PetscObject)model)->type_name, (int)model->fluids);
  TFCheckOption(model, fluids >= 1 && fluids <= TF_MAX_FLUIDS, PHASES, "must be 1 to %d, not %" PetscInt_FMT,
                TF_MAX_FLUIDS, fluids);
  TFCheckOption(model, fluids > model->fluids || model->fluids == 2, PHASES, "cannot go down from %d",
                (int)model->fluids);
  if (model->fluids <= 2) TFModelHideSecondFluid(model, (PetscBool)(fluids == 1));
  while (model->fluids < fluids) PetscCall(TFModelAddFluid(model));
  PetscCall(TFModelAddTemperatures(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFModel model, TFDescription *description)
{
  TFDescribe(description, ", phases %d", (int)model->fluids);
}

PetscErrorCode TFModelCreate_Kapila(TFModel model)
{
  PetscFunctionBegin;
  *model->ops = (struct _TFModelOps){.setup = SetUp,
                                     .toconserved = ToConserved,
                                     .tostates = ToStates,
                                     .check = KapilaCheck,
                                     .checkrange = KapilaCheckRange,
                                     .scales = Scales,
                                     .describe = Describe,
                                     .mixtures = KapilaMixtures,
                                     .volumeandnodes = KapilaVolumeAndNodes,
                                     .speed = KapilaSpeed,
                                     .dilatation = KapilaDilatation,
                                     .refit = KapilaRefit};
  model->form = TF_CONTACT_FORM;
  model->caloric = PETSC_TRUE;
  PetscCall(TFModelAddTemperatures(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
