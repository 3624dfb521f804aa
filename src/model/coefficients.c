/* The settings for the viscosities, the conductivities, the surface tension and immiscibility. */
#include "eos/caloric.h"
#include "model/model.h"

#define TENSION    "-tf_model_surface_tension"
#define IMMISCIBLE "-tf_model_immiscible"

static const char *const viscosityOptions[TF_MAX_FLUIDS] = {"-tf_phase1_viscosity", "-tf_phase2_viscosity",
                                                            "-tf_phase3_viscosity", "-tf_phase4_viscosity"};

static const char *const conductivityOptions[TF_MAX_FLUIDS] = {"-tf_phase1_conductivity", "-tf_phase2_conductivity",
                                                               "-tf_phase3_conductivity", "-tf_phase4_conductivity"};

static PetscErrorCode CheckOfPhase(TFModel model, const char what[], const char *const options[], PetscInt phase,
                                   PetscReal value)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, what));
  PetscCall(TFModelCheckPhase(model, phase));
  TFCheckOption(model, value >= 0 && isfinite(value), options[phase - 1], "must be finite and not negative, but is %g",
                value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetViscosity(TFModel model, PetscInt phase, PetscReal viscosity)
{
  PetscFunctionBegin;
  PetscCall(CheckOfPhase(model, "viscosity", viscosityOptions, phase, viscosity));
  model->viscosity[phase - 1] = viscosity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetConductivity(TFModel model, PetscInt phase, PetscReal conductivity)
{
  PetscFunctionBegin;
  PetscCall(CheckOfPhase(model, "conductivity", conductivityOptions, phase, conductivity));
  model->conductivity[phase - 1] = conductivity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Most(TFModel model, const PetscReal ofFluids[])
{
  PetscReal most = 0;

  for (PetscInt k = 0; k < model->fluids; k++) most = PetscMax(most, ofFluids[k]);
  return most;
}

PetscReal TFModelMostViscosity(TFModel model)
{
  return Most(model, model->viscosity);
}

PetscReal TFModelMostConductivity(TFModel model)
{
  return Most(model, model->conductivity);
}

PetscErrorCode TFModelSetSurfaceTension(TFModel model, PetscReal tension)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "surface tension"));
  TFCheckOption(model, tension >= 0 && isfinite(tension), TENSION, "must be finite and not negative, but is %g",
                tension);
  model->surfaceTension = tension;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetImmiscible(TFModel model, PetscBool immiscible)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "miscibility"));
  model->immiscible = immiscible;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelReadCoefficients(TFModel model, TFOptionItems items)
{
  PetscReal tension = model->surfaceTension;
  PetscBool immiscible;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < model->fluids; k++) {
    PetscReal viscosity = model->viscosity[k], conductivity = model->conductivity[k];

    PetscCall(TFOptionsReal(items, viscosityOptions[k], "Dynamic viscosity", &viscosity, NULL));
    PetscCall(TFModelSetViscosity(model, k + 1, viscosity));
    PetscCall(TFOptionsReal(items, conductivityOptions[k], "Thermal conductivity, with kapila", &conductivity, NULL));
    PetscCall(TFModelSetConductivity(model, k + 1, conductivity));
  }
  PetscCall(TFOptionsReal(items, TENSION, "Tension of the surface between the phases", &tension, NULL));
  PetscCall(TFModelSetSurfaceTension(model, tension));
  immiscible = TFModelIsImmiscible(model);
  PetscCall(TFOptionsFlag(items, IMMISCIBLE, "What a splash has mixed parts again; on with tension", &immiscible));
  if (immiscible != TFModelIsImmiscible(model)) PetscCall(TFModelSetImmiscible(model, immiscible));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCheckCoefficients(TFModel model)
{
  const char *type = ((PetscObject)model)->type_name;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < model->fluids; k++) {
    TFCheckOption(model, model->viscosity[k] == 0 || TFModelIsViscous(model), viscosityOptions[k],
                  "the model '%s' has no viscous stress", type);
    TFCheckOption(model, model->conductivity[k] == 0 || model->conducts, conductivityOptions[k],
                  "the model '%s' conducts no heat; use -tf_model_type kapila", type);
    for (PetscInt j = 0; model->conductivity[k] > 0 && j < model->fluids; j++)
      TFCheckOption(model, TFEOSHasHeatCapacity(model->eos[j]), conductivityOptions[k],
                    "every phase needs a temperature, but phase %d has none; " TF_HEAT_CAPACITY_ADVICE, (int)j + 1,
                    (int)j + 1);
  }
  TFCheckOption(
      model,
      (model->form != TF_PLAIN_FORM && !model->own) || (model->surfaceTension == 0 && !TFModelIsImmiscible(model)),
      model->surfaceTension > 0 ? TENSION : IMMISCIBLE,
      "the model '%s' cannot take it, as its phases must share one velocity; use -tf_model_type equilibrium", type);
  if (model->surfaceTension == 0) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(model, model->fluids == 2, TENSION, "it acts between two fluids, and the model '%s' has %d", type,
                (int)model->fluids);
  TFCheckOption(model, model->dim > 1 || model->geometry != TF_CARTESIAN, TENSION,
                "a surface on a 1D grid is flat, unless -tf_geometry is cylindrical or spherical");
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFModelDescribeCoefficients(TFModel model, TFDescription *description)
{
  if (TFModelMostViscosity(model) > 0)
    TFDescribe(description, "viscosities: %s\n", TFNumbers(model->fluids, model->viscosity));
  if (TFModelMostConductivity(model) > 0)
    TFDescribe(description, "conductivities: %s\n", TFNumbers(model->fluids, model->conductivity));
  if (model->surfaceTension > 0) TFDescribe(description, "surface tension: %s\n", TFNumber(model->surfaceTension));
  if (TFModelIsImmiscible(model) != (model->surfaceTension > 0))
    TFDescribe(description, "immiscible: %s\n", TFModelIsImmiscible(model) ? "yes" : "no");
}
