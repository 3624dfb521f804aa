/* TFModel: the interface. */
#include "model/shtc/shtc.h"

const char *const TFGeometryNames[] = {"cartesian", "cylindrical", "spherical", NULL};

static PetscErrorCode DropType(TFModel model)
{
  PetscFunctionBegin;
  TFDropType(model);
  model->form = TF_PLAIN_FORM;
  if (!model->fields) PetscCall(PetscNew(&model->fields));
  *model->fields = TFStandardFields;
  model->fluids = model->fields->fluids;
  model->fractions = 0;
  model->own = NULL;
  model->caloric = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnfixed(TFModel model)
{
  return TFModelCheckUnfixed(model, "type");
}

static PetscErrorCode Release(TFModel model)
{
  PetscFunctionBegin;
  PetscCall(TFModelDropVaryingGravity(model));
  PetscCall(TFModelDropFrame(model));
  for (int k = 0; k < TF_MAX_FLUIDS; k++) PetscCall(TFEOSDestroy(&model->eos[k]));
  PetscCall(PetscFree(model->fields));
  PetscCall(PetscFree(model->passive));
  PetscCall(PetscFree(model->phaseChange.curve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFClass TFModelClass = {.name = "TFModel",
                        .typeOption = "-tf_model_type",
                        .dropType = (TFMethodFn *)DropType,
                        .checkUnfixed = (TFMethodFn *)CheckUnfixed,
                        .release = (TFMethodFn *)Release,
                        .describe = (TFDescribeFn *)TFModelDescribe};

PetscErrorCode TFModelRegister(const char name[], PetscErrorCode (*create)(TFModel))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFModelClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCreate(MPI_Comm comm, TFModel *model)
{
  PetscFunctionBegin;
  PetscAssertPointer(model, 2);
  PetscCall(TFInitializePackage());
  PetscCall(
      PetscHeaderCreate(*model, TFModelClass.id, "TFModel", "Equations", "TF", comm, TFModelDestroy, TFModelView));
  for (int k = 0; k < 2; k++) PetscCall(TFEOSCreate(comm, &(*model)->eos[k]));
  (*model)->immiscible = PETSC_DECIDE;
  PetscCall(TFModelSetType(*model, TFMODELORIGINAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelDestroy(TFModel *model)
{
  return TFClassDestroy(&TFModelClass, (PetscObject *)model);
}

PetscErrorCode TFModelCheckUnfixed(TFModel model, const char what[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  PetscCheck(!model->dim, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_WRONGSTATE,
             "The model's %s cannot change after set-up", what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetType(TFModel model, TFModelType type)
{
  return TFClassSetType(&TFModelClass, (PetscObject)model, type);
}

PetscErrorCode TFModelInherit(TFModel model, TFModelType type)
{
  PetscErrorCode (*create)(TFModel);

  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "type"));
  PetscCall(PetscFunctionListFind(TFModelClass.types, type, &create));
  PetscCheck(create, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_UNKNOWN_TYPE,
             "There is no model '%s' to inherit from", type);
  PetscCall(create(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCheckPhase(TFModel model, PetscInt phase)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  PetscCheck(phase >= 1 && phase <= model->fluids, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_OUTOFRANGE,
             "The phases are 1 %s %d, not %" PetscInt_FMT, model->fluids == 2 ? "and" : "to", (int)model->fluids,
             phase);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *TFPhaseKey(PetscInt k)
{
  static const char *const keys[TF_MAX_FLUIDS] = {"phase 1", "phase 2", "phase 3", "phase 4"};

  return keys[k];
}

PetscErrorCode TFModelGetEOS(TFModel model, PetscInt phase, TFEOS *eos)
{
  char prefix[32] = "";

  PetscFunctionBegin;
  PetscCall(TFModelCheckPhase(model, phase));
  *eos = model->eos[phase - 1];
  TFAppend(sizeof prefix, prefix, "tf_phase%d_", (int)phase);
  PetscCall(TFInheritPrefix((PetscObject)model, prefix, (PetscObject)*eos));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetMaterial(TFModel model, PetscInt phase, const char name[])
{
  TFEOS eos;

  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "materials"));
  PetscAssertPointer(name, 3);
  PetscCall(TFModelGetEOS(model, phase, &eos));
  PetscCall(TFEOSSetMaterial(eos, name, model->caloric, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelGetFluidCount(TFModel model, PetscInt *fluids)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  *fluids = model->fluids;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelGetField(TFModel model, const char name[], PetscInt *index)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  *index = TFFindField(model->fields, name);
  PetscCheck(*index >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The model '%s' has no field '%s'",
             ((PetscObject)model)->type_name, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetGeometry(TFModel model, TFGeometry geometry)
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "geometry"));
  model->geometry = geometry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetSource(TFModel model, TFSourceFn *source, void *ctx)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  model->userSource = source;
  model->userContext = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It takes the form of the type that the options give the phase, if they give one. */
static PetscErrorCode ReadMaterial(TFModel model, PetscInt phase, TFOptionItems items)
{
  char option[32] = "", type[256] = "";
  PetscInt index = -1;
  TFEOS eos;

  PetscFunctionBegin;
  TFAppend(sizeof option, option, "-tf_phase%d_material", (int)phase);
  PetscCall(TFOptionsChoice(items, option, "Sets the equation of state", TFMaterialNames, &index));
  if (index < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFModelGetEOS(model, phase, &eos));
  PetscCall(PetscOptionsGetString(eos->hdr.options, eos->hdr.prefix, "-eos_type", type, sizeof type, NULL));
  PetscCall(TFEOSSetMaterial(eos, TFMaterialNames[index], model->caloric, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetFromOptions(TFModel model)
{
  PetscInt geometry, fluids;

  PetscFunctionBegin;
  PetscCall(TFModelCheckUnfixed(model, "options"));
  geometry = model->geometry;
  PetscObjectOptionsBegin((PetscObject)model);
  PetscCall(TFClassReadType(&TFModelClass, PetscOptionsObject, NULL));
  PetscCall(TFOptionsChoice(PetscOptionsObject, "-tf_geometry", "What x measures", TFGeometryNames, &geometry));
  fluids = model->fluids;
  PetscCall(TFOptionsInt(PetscOptionsObject, "-tf_model_phases", "Their number, 1 to 4 with kapila", &fluids));
  PetscCall(TFModelSetFluidCount(model, fluids));
  PetscCall(TFModelReadGravity(model, PetscOptionsObject));
  PetscCall(TFModelReadFrame(model, PetscOptionsObject));
  PetscTryTypeMethod(model, setfromoptions, PetscOptionsObject);
  PetscCall(TFModelReadCoefficients(model, PetscOptionsObject));
  PetscCall(TFModelReadPhaseChange(model, PetscOptionsObject));
  for (PetscInt phase = 1; phase <= model->fluids; phase++) PetscCall(ReadMaterial(model, phase, PetscOptionsObject));
  PetscOptionsEnd();
  model->geometry = (TFGeometry)geometry;
  for (PetscInt phase = 1; phase <= model->fluids; phase++) {
    TFEOS eos;

    PetscCall(TFModelGetEOS(model, phase, &eos));
    PetscCall(TFEOSSetFromOptions(eos));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelAddVariable(TFModel model, TFParity parity, const char *const names[], PetscInt primitive)
{
  const PetscInt components = parity == TF_VECTOR || parity == TF_PSEUDOVECTOR ? model->dim : 1;

  PetscFunctionBegin;
  PetscCheck(model->vars + components <= TF_MAX_VARIABLES, PetscObjectComm((PetscObject)model), PETSC_ERR_SUP,
             "A model has at most %d variables", TF_MAX_VARIABLES);
  for (PetscInt i = 0; i < components; i++, model->vars++) {
    model->names[model->vars] = names[i];
    model->parity[model->vars] = parity;
    model->primitive[model->vars] = primitive + i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once the variables are known, and again if the form changes. */
static PetscErrorCode CompleteForm(TFModel model)
{
  PetscFunctionBegin;
  /* In version 0.2 this form had the variables of SHTC. */
  if (model->form == TF_CONTACT_FORM_WITH_OWN && !model->own) SHTCDeclareSlip(model);
  if (model->own) model->form = TF_CONTACT_FORM_WITH_OWN;
  model->traceSize = TFTraceSize(model->vars);
  if (model->form != TF_PLAIN_FORM) {
    PetscCall(TFModelCheckContactLayout(model));
    model->traceSize = TFTraceOwnStart(model->vars, model->fractions) + (model->own ? model->own->traced : 0);
    if (model->caloric) model->traceSize++;
  }
  model->traceSize += TFDriftSize(model) + TFDiffusiveSize(model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCheckPhases(TFModel model)
{
  PetscFunctionBegin;
  for (PetscInt phase = 1; phase <= model->fluids && (model->caloric || model->energy < 0); phase++) {
    TFEOS eos;

    PetscCall(TFModelGetEOS(model, phase, &eos));
    PetscCall(TFEOSCheckUse(eos, ((PetscObject)model)->type_name, model->caloric));
    eos->inUse = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelSetUp(TFModel model, PetscInt dim)
{
  const struct _TFModelOps *ops = model->ops;

  PetscFunctionBegin;
  if (model->dim && model->dim == dim) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFModelCheckUnfixed(model, "dimension"));
  PetscCheck(dim >= 1 && dim <= 3, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_OUTOFRANGE,
             "The dimension must be 1, 2 or 3, not %" PetscInt_FMT, dim);
  if (ops->mixtures && !ops->volume) TFModelSupplyContactForm(model);
  PetscCheck(ops->setup && ops->toconserved && ops->tostates && (ops->volume || ops->volumeandnodes) && ops->trace &&
                 ops->path && ops->speed && ops->check && ops->scales,
             PetscObjectComm((PetscObject)model), PETSC_ERR_SUP, "The model '%s' lacks a required operation",
             ((PetscObject)model)->type_name);
  PetscCall(TFTupleCheck((PetscObject)model, "-tf_model_gravity", &model->gravity, dim));
  TFCheckOption(model, dim + TFModelRadialPower(model) <= 3, "-tf_geometry", "%s needs a %s grid, not a %dD one",
                TFGeometryNames[model->geometry], model->geometry == TF_SPHERICAL ? "1D" : "1D or 2D", (int)dim);
  TFCheckOption(model, ops->source || !(model->gravity.count || model->geometry), "-tf_model_type",
                "'%s' has neither gravity nor radial geometries", ((PetscObject)model)->type_name);
  if (!ops->outflow) model->ops->outflow = TFOutflowOfTwoPhases;
  model->dim = dim;
  for (int k = 0; k < TF_MAX_FLUIDS; k++) model->mass[k] = -1;
  model->momentum = model->energy = -1;
  PetscCall(TFModelSetUpGravity(model));
  PetscUseTypeMethod(model, setup);
  PetscCall(TFModelCheckPhases(model));
  PetscCall(TFModelSetUpPassives(model));
  PetscCall(TFModelCheckCoefficients(model));
  PetscCall(TFModelSetUpPhaseChange(model));
  PetscCall(TFModelCheckFrame(model));
  PetscCall(CompleteForm(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelUseContactForm(TFModel model, PetscObject user, const char option[])
{
  PetscFunctionBegin;
  TFCheckOption(user, TFModelHasContactForm(model), option,
                "'%s' does not work with the model '%s', which has no contact form", user->type_name,
                ((PetscObject)model)->type_name);
  if (model->form == TF_PLAIN_FORM) model->ops->usecontactform(model);
  PetscCall(CompleteForm(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelCheckFixed(TFModel model)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(model, TFModelClass.id, 1);
  PetscCheck(model->dim, PetscObjectComm((PetscObject)model), PETSC_ERR_ARG_WRONGSTATE,
             "Call TFFlowSetUp() or TFModelSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelGetVariables(TFModel model, PetscInt *count, const char *const *names[])
{
  PetscFunctionBegin;
  PetscCall(TFModelCheckFixed(model));
  if (count) *count = model->vars;
  if (names) *names = model->names;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFModelDescribe(TFModel model, TFDescription *description)
{
  TFDescribe(description, "model: %s", ((PetscObject)model)->type_name);
  if (model->geometry != TF_CARTESIAN) TFDescribe(description, ", %s", TFGeometryNames[model->geometry]);
  TFModelDescribeConstantGravity(model, description);
  if (model->ops->describe) model->ops->describe(model, description);
  TFDescribe(description, "\n");
  TFModelDescribeVaryingGravity(model, description);
  TFModelDescribeFrame(model, description);
  for (PetscInt k = 0; k < model->fluids; k++) TFEOSDescribe(model->eos[k], TFPhaseKey(k), description);
  TFModelDescribeCoefficients(model, description);
  TFModelDescribePhaseChange(model, description);
}

PetscErrorCode TFModelView(TFModel model, PetscViewer viewer)
{
  return TFClassView(&TFModelClass, (PetscObject)model, viewer);
}
