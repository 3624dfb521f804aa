/* Passive scalars. The model's type knows nothing of them: they are appended to its variables, and wrap three of its
   operations. */
#include "model/model.h"

struct TFPassives {
  struct _TFModelOps active; /* the type's own */
  char names[TF_MAX_FURTHER][40];
};

static void ToConserved(TFModel model, PetscInt n, const TFStates states[], TFLanes q[])
{
  model->passive->active.toconserved(model, n, states, q);
  for (PetscInt i = 0; i < n; i++, q += model->vars)
    for (PetscInt v = TFModelActive(model); v < model->vars; v++)
      q[v] = TFModelDensity(model, q) * TFValues(&states[i], model->primitive[v]);
}

static void ToStates(TFModel model, PetscInt n, const TFLanes q[], TFStates states[])
{
  model->passive->active.tostates(model, n, q, states);
  for (PetscInt i = 0; i < n; i++, q += model->vars)
    for (PetscInt v = TFModelActive(model); v < model->vars; v++)
      TFValues(&states[i], model->primitive[v]) = q[v] / TFModelDensity(model, q);
}

/* Against this scale no wiggle counts, so a passive scalar cannot change the flow by making a cell troubled. */
static void Scales(TFModel model, const TFLanes q[], TFLanes scales[])
{
  model->passive->active.scales(model, q, scales);
  for (PetscInt v = TFModelActive(model); v < model->vars; v++) scales[v] = TFSplat(1 / TF_TINY);
}

static PetscErrorCode Append(TFModel model, PetscInt field)
{
  char *name = model->passive->names[model->passives++];

  PetscFunctionBegin;
  TFAppend(sizeof model->passive->names[0], name, "rho_%s", model->fields->field[field].name);
  for (PetscInt d = 0; d < model->dim; d++) TFVariableListAdd(&model->fluxes[d], model->vars);
  PetscCall(TFModelAddVariable(model, TF_SCALAR, (const char *[]){name}, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetUpPassives(TFModel model)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < model->fields->count; f++) {
    if (model->fields->field[f].kind != TF_FIELD_PASSIVE) continue;
    PetscCheck(model->form == TF_CONTACT_FORM && !model->own, PetscObjectComm((PetscObject)model), PETSC_ERR_SUP,
               "The model '%s' cannot carry '%s': passive scalars need a contact form with one velocity",
               ((PetscObject)model)->type_name, model->fields->field[f].name);
    if (!model->passive) PetscCall(PetscNew(&model->passive));
    PetscCall(Append(model, f));
  }
  if (!model->passive) PetscFunctionReturn(PETSC_SUCCESS);
  model->passive->active = *model->ops;
  model->ops->toconserved = ToConserved;
  model->ops->tostates = ToStates;
  model->ops->scales = Scales;
  PetscFunctionReturn(PETSC_SUCCESS);
}
