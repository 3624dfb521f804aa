/* The settings for the viscosities, the surface tension and immiscibility, which belong to no one type. */
#include "model/model.h"

#define TENSION    "-tf_model_surface_tension"
#define IMMISCIBLE "-tf_model_immiscible"

static const char *const viscosityOptions[TF_MAX_FLUIDS] = {"-tf_phase1_viscosity", "-tf_phase2_viscosity",
                                                            "-tf_phase3_viscosity", "-tf_phase4_viscosity"};

PetscErrorCode TFModelSetViscosity(TFModel model, PetscInt phase, PetscReal viscosity)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "viscosity"));
  PetscCall(TFModelCheckPhase(model, phase));
  TFCheckOption(model, viscosity >= 0 && isfinite(viscosity), viscosityOptions[phase - 1],
                "must be finite and not negative, but is %g", viscosity);
  model->viscosity[phase - 1] = viscosity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TFModelMostViscosity(TFModel model)
{
  PetscReal most = 0;

  for (PetscInt k = 0; k < model->fluids; k++) most = PetscMax(most, model->viscosity[k]);
  return most;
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
    PetscReal viscosity = model->viscosity[k];

    PetscCall(TFOptionsReal(items, viscosityOptions[k], "Dynamic viscosity", &viscosity, NULL));
    PetscCall(TFModelSetViscosity(model, k + 1, viscosity));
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
  for (PetscInt k = 0; k < model->fluids; k++)
    TFCheckOption(model, model->viscosity[k] == 0 || TFModelIsViscous(model), viscosityOptions[k],
                  "the model '%s' has no viscous stress", type);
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
  if (model->surfaceTension > 0) TFDescribe(description, "surface tension: %s\n", TFNumber(model->surfaceTension));
  if (TFModelIsImmiscible(model) != (model->surfaceTension > 0))
    TFDescribe(description, "immiscible: %s\n", TFModelIsImmiscible(model) ? "yes" : "no");
}
