/* Options that are misspelt, malformed or idle. */
#include "driver/driver.h"

static PetscBool IsOwn(const char name[])
{
  return (PetscBool)(!strncasecmp(name, "tf", 2) || !strncasecmp(name, "ts_ader", 7) ||
                     !strncasecmp(name, "ts_allm", 7));
}

/* PETSc's errors for these would not say which option is meant. */
static PetscErrorCode CheckStepperOptions(void)
{
  PetscErrorCode (*create)(TS) = NULL;
  PetscReal time = 0, dt = 1, largest = 1, unused = 0;
  PetscInt steps = 0;
  PetscBool listing;
  char *type = NULL;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasHelp(NULL, &listing));
  if (listing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "", NULL);
  PetscCall(TFOptionsReal(PetscOptionsObject, "-ts_max_time", "", &time, NULL));
  PetscCall(TFOptionsReal(PetscOptionsObject, TF_TIME_STEP_OPTION, "", &dt, NULL));
  PetscCall(TFOptionsReal(PetscOptionsObject, "-ts_init_time", "", &unused, NULL));
  PetscCall(TFOptionsReal(PetscOptionsObject, "-ts_adapt_dt_max", "", &largest, NULL));
  PetscCall(TFOptionsInt(PetscOptionsObject, "-ts_max_steps", "", &steps));
  PetscCall(TFOptionsString(PetscOptionsObject, "-ts_type", "", &type));
  PetscOptionsEnd();
  PetscCheck(time >= 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-ts_max_time: must not be negative, but is %g", time);
  PetscCheck(dt > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, TF_TIME_STEP_OPTION ": must be positive, not %g", dt);
  PetscCheck(largest > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-ts_adapt_dt_max: must be positive, not %g",
             largest);
  PetscCheck(steps >= 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-ts_max_steps: must not be negative, but is %d",
             (int)steps);
  if (steps) PetscCall(PetscOptionsSetValue(NULL, "-ts_max_steps", TFNumber((PetscReal)steps))); /* as 1000, not 1e3 */
  if (type) PetscCall(PetscFunctionListFind(TSList, type, &create));
  PetscCheck(!type || create, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-ts_type: unknown type '%s'; use aderdg or allmach, or rk or ssp for smooth flows", type);
  PetscCall(PetscFree(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a flow TSADERDG would create its own, and TFFlowAttach() would need a whole case. */
PetscErrorCode ListStepperOptions(TFFlow flow, TS ts)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectCompose((PetscObject)ts, "TFFlow", (PetscObject)flow));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadEveryOption(void)
{
  PetscErrorCode status;
  PetscBool analysed;
  TFOutput output;
  TFFlow flow;
  TS ts;

  PetscFunctionBegin;
  PetscCall(TFFlowCreate(PETSC_COMM_SELF, &flow));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetFromOptions(output));
  PetscCall(ListStepperOptions(flow, ts));
  PetscCall(TSSetType(ts, TSALLMACH));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(AnalyseWaves(flow, &analysed));
  status = TFFlowSetFromOptions(flow);
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(status);
}

/* Those are PETSc's own, under our prefix. */
static PetscBool IsOfPressureSolver(const char name[])
{
  return (PetscBool)!strncasecmp(name, "tf_pressure_", strlen("tf_pressure_"));
}

/* For an option that nothing has read yet. It may belong to a type that the run has not chosen. */
static PetscErrorCode CheckSpelling(const char name[], PetscInt fluids, TFCatalogue *known)
{
  const size_t digit = strlen("tf_phase");
  const int phase =
      !strncasecmp(name, "tf_phase", digit) && name[digit] && name[digit + 1] == '_' ? name[digit] - '0' : 0;
  char first[256], nearest[256];

  PetscFunctionBegin;
  PetscCheck(phase <= fluids || phase > 9, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-%s: the model has no phase %d; see -tf_model_phases", name, phase);
  if (!known->count) PetscCall(TFCatalogueCreate(ReadEveryOption, known));
  /* All phases have the options of the first. */
  PetscCall(PetscStrncpy(first, name, sizeof first));
  if (phase > 2 && phase <= fluids) first[digit] = '1';
  PetscCall(
      PetscStrncpy(nearest, TFNearestWord(first, known->count, (const char *const *)known->names), sizeof nearest));
  if (phase > 2 && phase <= fluids && !strncmp(nearest, "tf_phase1", digit + 1)) nearest[digit] = name[digit];
  PetscCheck(!strcasecmp(name, nearest), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-%s: unknown option; did you mean -%s?", name, nearest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckOptions(TFFlow flow)
{
  TFCatalogue known = {0};
  char **names, **values;
  PetscInt count, fluids;
  PetscBool kapila;
  TFModel model;

  PetscFunctionBegin;
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelGetFluidCount(model, &fluids));
  PetscCall(PetscObjectTypeCompare((PetscObject)model, TFMODELKAPILA, &kapila));
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    /* These can only come from PETSc's environment variables and petscrc files, or from a prefix. */
    PetscCheck(!strchr(names[i], '=') && strncasecmp(names[i], "options_file", 12) != 0, PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "-%s: PETSc cannot read this; give it on the command line", names[i]);
    if (IsOwn(names[i]) && !IsOfPressureSolver(names[i])) PetscCall(CheckSpelling(names[i], fluids, &known));
    /* The released models only warn of these. */
    PetscCheck(!kapila || strncasecmp(names[i], "tf_model_", 9) != 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "-%s: the model 'kapila' has no use for it", names[i]);
  }
  PetscCall(TFCatalogueDestroy(&known));
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscCall(CheckStepperOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfIdleOptions(TFFlow flow)
{
  /* PETSc reads options with these in their names only during the run, or as it shuts down. */
  const char *const late[] = {"view",
                              "log_",
                              "malloc_",
                              "memory_",
                              "options_",
                              "objects_",
                              "citations",
                              "get_total_flops",
                              "mpidump",
                              "ts_convergence",
                              "tf_pressure_coarse_",
                              "tf_pressure_mg_",
                              "tf_pressure_sub_",
                              "tf_pressure_redundant_"};
  PetscBool asked;
  char **names, **values, text[512];
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    PetscBool idle = PETSC_TRUE;

    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(late); k++)
      if (strstr(names[i], late[k])) idle = PETSC_FALSE;
    if (!idle) continue;
    PetscCall(PetscSNPrintf(text, sizeof text, "-%s %s", names[i],
                            IsOwn(names[i]) ? "has no effect with the other options of this run"
                                            : "is unknown, or has no effect in this run"));
    PetscCall(TFFlowWarn(flow, text));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  /* A PETSc with debugging would say it again, on the standard output. */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-options_left", &asked));
  if (!asked) PetscCall(PetscOptionsSetValue(NULL, "-options_left", "false"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
