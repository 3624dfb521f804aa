/* Options that are misspelt, malformed or idle. */
#include "driver/driver.h"

#define EOS(phase) \
  "tf_phase" #phase "_eos_type", "tf_phase" #phase "_eos_gamma", "tf_phase" #phase "_eos_entropy", \
      "tf_phase" #phase "_eos_rho0", "tf_phase" #phase "_eos_c0", "tf_phase" #phase "_eos_p0"
#define VECTOR(name) name "_x", name "_y", name "_z"

/* The options of all built-in types. An option of another type is known once that type has read it. */
static const char *const known[] = {"tf_cells",
                                    "tf_lower",
                                    "tf_upper",
                                    "tf_stretch_x",
                                    "tf_stretch_y",
                                    "tf_stretch_z",
                                    "tf_geometry",
                                    "tf_degree",
                                    "tf_bc",
                                    "tf_bc_xmin",
                                    "tf_bc_xmax",
                                    "tf_bc_ymin",
                                    "tf_bc_ymax",
                                    "tf_bc_zmin",
                                    "tf_bc_zmax",
                                    "tf_boundary_NAME_alpha1",
                                    "tf_boundary_NAME_rho1",
                                    "tf_boundary_NAME_rho2",
                                    "tf_boundary_NAME_p1",
                                    "tf_boundary_NAME_p2",
                                    "tf_boundary_NAME_p",
                                    VECTOR("tf_boundary_NAME_u"),
                                    VECTOR("tf_boundary_NAME_u1"),
                                    VECTOR("tf_boundary_NAME_u2"),
                                    VECTOR("tf_boundary_NAME_psi"),
                                    "tf_model_type",
                                    "tf_model_cleaning_speed",
                                    "tf_model_gravity",
                                    "tf_model_gravity_x",
                                    "tf_model_gravity_y",
                                    "tf_model_gravity_z",
                                    "tf_model_relaxation_time",
                                    "tf_model_friction",
                                    EOS(1),
                                    EOS(2),
                                    "tf_flux_type",
                                    "tf_limiter_type",
                                    "tf_limiter_always",
                                    "tf_problem_type",
                                    "tf_problem_background",
                                    "tf_problem_left",
                                    "tf_problem_right",
                                    "tf_problem_position",
                                    "tf_problem_corner",
                                    "tf_problem_exact",
                                    "tf_problem_file",
                                    "tf_problem_alpha1",
                                    "tf_problem_rho1",
                                    "tf_problem_rho2",
                                    "tf_problem_p1",
                                    "tf_problem_p2",
                                    "tf_problem_p",
                                    VECTOR("tf_problem_u"),
                                    VECTOR("tf_problem_u1"),
                                    VECTOR("tf_problem_u2"),
                                    VECTOR("tf_problem_psi"),
                                    "tf_output",
                                    "tf_output_interval",
                                    "tf_sample",
                                    "tf_sample_points",
                                    "tf_sample_lower",
                                    "tf_sample_upper",
                                    "tf_summary",
                                    "tf_checkpoint",
                                    "tf_checkpoint_interval",
                                    "tf_restart",
                                    "tf_integrals",
                                    "tf_integrals_interval",
                                    "tf_probes",
                                    "tf_probes_interval",
                                    "tf_probes_points",
                                    "tf_progress",
                                    "tf_monitor_curl",
                                    "tf_waves_state",
                                    "tf_waves_direction",
                                    "ts_aderdg_cfl",
                                    "ts_aderdg_predictor_type"};

static PetscBool IsOwn(const char name[])
{
  return (PetscBool)(!strncasecmp(name, "tf", 2) || !strncasecmp(name, "ts_ader", 7));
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
             "-ts_type: unknown type '%s'; use aderdg, or rk or ssp for smooth flows", type);
  PetscCall(PetscFree(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckOptions(void)
{
  char **names, **values;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    const char *nearest = TFNearestWord(names[i], PETSC_STATIC_ARRAY_LENGTH(known), known);

    /* These can only come from PETSc's environment variables and petscrc files, or from a prefix. */
    PetscCheck(!strchr(names[i], '=') && strncasecmp(names[i], "options_file", 12) != 0, PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "-%s: PETSc cannot read this; give it on the command line", names[i]);
    PetscCheck(!IsOwn(names[i]) || !strcasecmp(names[i], nearest), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "-%s: unknown option; did you mean -%s?", names[i], nearest);
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscCall(CheckStepperOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfIdleOptions(void)
{
  /* PETSc reads options with these in their names only during the run, or as it shuts down. */
  const char *const late[] = {"view",     "log_",      "malloc_",         "memory_", "options_",
                              "objects_", "citations", "get_total_flops", "mpidump", "ts_convergence"};
  PetscBool asked;
  char **names, **values;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    PetscBool idle = PETSC_TRUE;

    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(late); k++)
      if (strstr(names[i], late[k])) idle = PETSC_FALSE;
    if (idle)
      PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "twofluid: warning: -%s %s\n", names[i],
                             IsOwn(names[i]) ? "has no effect with the other options of this run"
                                             : "is unknown, or has no effect in this run"));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  /* A PETSc with debugging would say it again, on the standard output. */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-options_left", &asked));
  if (!asked) PetscCall(PetscOptionsSetValue(NULL, "-options_left", "false"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
