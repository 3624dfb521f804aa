/* The setting of which two phases boil and condense into each other. The model's `exchange` does the rest. */
#include "eos/saturation.h"
#include "model/model.h"

#define OPTION "-tf_model_phase_change"

PetscErrorCode TFModelSetPhaseChange(TFModel model, PetscInt liquid, PetscInt vapour)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "phase change"));
  TFCheckOption(model, (!liquid && !vapour) || (liquid != vapour && PetscMin(liquid, vapour) >= 1), OPTION,
                "needs two different phases, the liquid and then its vapour, not %" PetscInt_FMT ",%" PetscInt_FMT,
                liquid, vapour);
  model->phaseChange.liquid = liquid - 1;
  model->phaseChange.vapour = vapour - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelReadPhaseChange(TFModel model, TFOptionItems items)
{
  PetscReal phases[2] = {(PetscReal)model->phaseChange.liquid + 1, (PetscReal)model->phaseChange.vapour + 1};
  PetscInt count = TFModelChangesPhase(model) ? 2 : 0;

  PetscFunctionBegin;
  PetscCall(
      TFOptionsReals(items, OPTION, "A liquid and its vapour, by their numbers, with kapila", 2, 2, phases, &count));
  for (PetscInt i = 0; i < count; i++)
    TFCheckOption(model, phases[i] == floor(phases[i]) && phases[i] >= 0 && phases[i] <= TF_MAX_FLUIDS, OPTION,
                  "%s is not the number of a phase", TFNumber(phases[i]));
  if (count) PetscCall(TFModelSetPhaseChange(model, (PetscInt)phases[0], (PetscInt)phases[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetUpPhaseChange(TFModel model)
{
  const PetscInt pair[2] = {model->phaseChange.liquid, model->phaseChange.vapour};
  char fault[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (!TFModelChangesPhase(model)) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(model, model->caloric && model->ops->exchange, OPTION,
                "the model '%s' has no phase change; use -tf_model_type kapila", ((PetscObject)model)->type_name);
  for (int i = 0; i < 2; i++) {
    const int phase = (int)pair[i] + 1;

    TFCheckOption(model, phase <= model->fluids, OPTION, "there is no phase %d, as -tf_model_phases is %d", phase,
                  (int)model->fluids);
    TFCheckOption(model, TFEOSHasHeatCapacity(model->eos[pair[i]]), OPTION,
                  "phase %d has no temperature; " TF_HEAT_CAPACITY_ADVICE, phase, phase);
  }
  PetscCall(PetscNew(&model->phaseChange.curve));
  TFSaturationFind(model->eos[pair[0]]->data, model->eos[pair[1]]->data, model->phaseChange.curve, fault);
  TFCheckOption(model, !fault[0], OPTION, "the liquid %d and the vapour %d have no saturation curve: %s",
                (int)pair[0] + 1, (int)pair[1] + 1, fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelGetSaturationPressure(TFModel model, PetscReal T, PetscReal *p)
{
  const TFSaturation *curve;

  PetscFunctionBegin;
  PetscCall(TFModelCheckFixed(model));
  PetscAssertPointer(p, 3);
  curve = model->phaseChange.curve;
  PetscCheck(curve, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "The model has no phase change");
  *p = T >= curve->coldest && T <= curve->hottest ? TFSaturationPressure(curve, TFSplat(T), NULL)[0] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFModelDescribePhaseChange(TFModel model, TFDescription *description)
{
  if (TFModelChangesPhase(model))
    TFDescribe(description, "phase change: liquid %d, vapour %d\n", (int)model->phaseChange.liquid + 1,
               (int)model->phaseChange.vapour + 1);
}
