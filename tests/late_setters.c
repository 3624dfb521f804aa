/* Calls each setter before set-up and after it. Every run prints a heading, the message of a refusal, and a
   fingerprint of its result, which tests/test_reference.py compares. */
#include "check.h"
#include <petscdmda.h>
#include <twofluid/private/modelimpl.h>

#define REALS(...) ((PetscReal[]){__VA_ARGS__})

typedef enum { NEVER, EARLY, LATE } When;

typedef struct {
  TFFlow flow;
  TFModel model;
  TFEOS eos;
  TFProblem problem;
  TFFlux flux;
  TFLimiter limiter;
  TFOutput output;
  TS ts;
  DM dm;
} Parts;

static PetscErrorCode State(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  (void)t, (void)ctx;
  *state = (TFState){.alpha1 = 0.3 + 0.1 * x[0], .rho1 = 1.1, .rho2 = 2.1};
  return PETSC_SUCCESS;
}

static PetscErrorCode Source(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx)
{
  (void)t, (void)Q, (void)ctx;
  S[3] = x[1];
  return PETSC_SUCCESS;
}

static PetscErrorCode Gravity(PetscReal t, PetscReal g[3], void *ctx)
{
  (void)ctx;
  g[1] = -1 - t;
  return PETSC_SUCCESS;
}

static PetscErrorCode Stretch(PetscReal x, PetscReal *moved, void *ctx)
{
  (void)ctx;
  *moved = 2 * x;
  return PETSC_SUCCESS;
}

/* Options for the call that follows. */
static void Give(const char options[])
{
  PetscCallVoid(PetscOptionsInsertString(NULL, options));
}

static PetscErrorCode ReadWithPrefix(Parts *p)
{
  PetscFunctionBeginUser;
  Give("-other_tf_problem_rho2 2.2");
  PetscCall(TFFlowSetOptionsPrefix(p->flow, "other_"));
  PetscCall(TFProblemSetFromOptions(p->problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define TRY_AS(title, call) \
  if (which-- == 0) return *name = title, p ? (call) : PETSC_SUCCESS
#define TRY(setter, ...)                TRY_AS(#setter, setter(__VA_ARGS__))
#define TRY_WITH(options, setter, what) TRY_AS(#setter, (Give(options), setter(what)))

/* Names a setter, and calls it unless `p` is NULL. */
static PetscErrorCode Set(int which, Parts *p, const char **name)
{
  TRY(TFFlowSetDM, p->flow, p->dm);
  TRY(TFFlowSetPlex, p->flow, NULL);
  TRY(TFFlowSetBox, p->flow, 2, ((PetscInt[]){2, 2}), NULL, NULL);
  TRY(TFFlowSetStretchFunction, p->flow, 0, Stretch, NULL);
  TRY(TFFlowSetStretchFormula, p->flow, 0, "2 * x");
  TRY(TFFlowSetSolidFunction, p->flow, NULL, NULL);
  TRY(TFFlowSetSolidFormula, p->flow, "x < 0.5");
  TRY(TFFlowSetDegree, p->flow, 2);
  TRY(TFFlowSetWatch, p->flow, PETSC_FALSE);
  TRY(TFFlowSetBoundary, p->flow, "xmin", TF_BOUNDARY_WALL);
  TRY(TFFlowSetAdaptLevels, p->flow, 1);
  TRY(TFFlowSetAdaptTolerance, p->flow, 0.1);
  TRY(TFFlowSetAdaptInterval, p->flow, 2);
  TRY(TFFlowSetAdaptBounds, p->flow, "1", NULL);
  TRY(TFFlowSetAdaptMaxCells, p->flow, 100);
  TRY(TFFlowSetAdaptIndicator, p->flow, NULL, NULL);
  TRY(TFFlowSetBalance, p->flow, PETSC_TRUE);
  TRY_WITH("-tf_degree 2", TFFlowSetFromOptions, p->flow);
  TRY_AS("TFFlowSetOptionsPrefix", ReadWithPrefix(p));

  TRY(TFModelSetType, p->model, TFMODELEQUILIBRIUM);
  TRY(TFModelSetGeometry, p->model, TF_CYLINDRICAL);
  TRY(TFModelSetGravity, p->model, 2, REALS(0, -1));
  TRY(TFModelSetGravityFunction, p->model, Gravity, NULL);
  TRY(TFModelSetGravityFormula, p->model, 1, "-1 - t");
  TRY(TFModelSetFrameAngle, p->model, 2, "t");
  TRY(TFModelSetFrameShift, p->model, 0, "t^2");
  TRY(TFModelSetFrameCentre, p->model, 2, REALS(0, 1));
  TRY(TFModelSetSource, p->model, Source, NULL);
  TRY(TFModelSetCleaningSpeed, p->model, 3);
  TRY(TFModelSetRelaxationTime, p->model, 1);
  TRY(TFModelSetFriction, p->model, 1);
  TRY(TFModelSetViscosity, p->model, 1, 1e-3);
  TRY(TFModelSetConductivity, p->model, 1, 0.6);
  TRY(TFModelSetPhaseChange, p->model, 2, 1);
  TRY(TFModelSetSurfaceTension, p->model, 0.1);
  TRY(TFModelSetImmiscible, p->model, PETSC_TRUE);
  TRY(TFModelSetFluidCount, p->model, 3);
  TRY(TFModelSetMaterial, p->model, 2, "water");
  TRY_WITH("-tf_model_friction 1", TFModelSetFromOptions, p->model);

  TRY(TFEOSSetType, p->eos, TFEOSSTIFFENED);
  TRY(TFEOSSetIdeal, p->eos, 2, 0.1);
  TRY(TFEOSSetStiffened, p->eos, 2, 0, 2, 3, 1);
  TRY(TFEOSSetStiffenedGas, p->eos, 2, 1);
  TRY(TFEOSSetNobleAbel, p->eos, 2, 1, 0.1);
  TRY(TFEOSSetHeat, p->eos, 1, 0, 0);
  TRY(TFEOSSetJWL, p->eos, 1, 1, 1, 4, 1, 0.3);
  TRY(TFEOSSetMieGrueneisen, p->eos, 1, 1, 1.5, 2);
  TRY(TFEOSSetReferenceDensity, p->eos, 1e-3);
  TRY(TFEOSSetVapourPressure, p->eos, 2.639);
  TRY_WITH("-tf_phase2_eos_gamma 2", TFEOSSetFromOptions, p->eos);

  TRY(TFProblemSetType, p->problem, TFPROBLEMVORTEX);
  TRY(TFProblemSetVortex, p->problem, REALS(1, 0));
  TRY(TFProblemSetRiemann, p->problem, REALS(0.7, 2, 3, 0, 0), REALS(0.2, 1, 1, 0, 0), 0.4);
  TRY(TFProblemSetExplosion, p->problem, REALS(0.7, 2, 3, 0, 0), REALS(0.2, 1, 1, 0, 0), 0.4);
  TRY(TFProblemSetDambreak, p->problem, 2, REALS(0.4, 0.4));
  TRY(TFProblemSetFormula, p->problem, "u_x", "0.1");
  TRY(TFProblemSetFile, p->problem, "absent.csv");
  TRY(TFProblemSetFunction, p->problem, State, NULL);
  TRY(TFProblemSetBoundaryFunction, p->problem, State, NULL);
  TRY(TFProblemSetBoundaryFormula, p->problem, "xmin", "u_x", "0.1");
  TRY(TFProblemSetContactAngle, p->problem, "xmin", 60);
  TRY(TFProblemSetShock, p->problem, 2, 0, 0.2, 1, REALS(1));
  TRY(TFProblemSetStillWater, p->problem, 0.5, 0.5);
  TRY(TFProblemSetWaves, p->problem, TF_WAVE_AIRY, 0.01, 1, REALS(0, 0.5));
  TRY(TFProblemSetSpectrum, p->problem, 2, 1);
  TRY(TFProblemSetBeach, p->problem, REALS(0.5, 1));
  TRY(TFProblemSetSponge, p->problem, "x");
  TRY(TFProblemSetExact, p->problem, PETSC_TRUE);
  TRY_WITH("-tf_problem_u_x 0.1", TFProblemSetFromOptions, p->problem);

  TRY(TFFluxSetType, p->flux, TFFLUXRUSANOV);
  TRY_WITH("-tf_flux_type rusanov", TFFluxSetFromOptions, p->flux);
  TRY(TFLimiterSetType, p->limiter, TFLIMITERMUSCL);
  TRY(TFLimiterSetAlways, p->limiter, PETSC_TRUE);
  TRY_WITH("-tf_limiter_always", TFLimiterSetFromOptions, p->limiter);
  TRY(TSADERDGSetCFL, p->ts, 0.5);
  TRY(TSADERDGSetPredictorType, p->ts, TF_PREDICTOR_PICARD);
  TRY(TSALLMACHSetCFL, p->ts, 0.001);

  TRY(TFOutputSetSnapshots, p->output, "late", 0);
  TRY(TFOutputSetCheckpoint, p->output, "late.h5", 0);
  TRY(TFOutputSetRestart, p->output, "late.h5");
  TRY(TFOutputSetIntegrals, p->output, "late.csv", 0);
  TRY(TFOutputSetForces, p->output, "late.csv", 0);
  TRY(TFOutputSetForcesCentre, p->output, REALS(0.5, 0.5));
  TRY(TFOutputSetGauges, p->output, "late.csv", 0, 1, REALS(0.5));
  TRY(TFOutputSetProbes, p->output, "late.csv", 0, 1, REALS(0.5, 0.5));
  TRY(TFOutputSetSample, p->output, "late.csv", NULL, NULL, NULL);
  TRY(TFOutputSetSampleInterval, p->output, 0.1);
  TRY(TFOutputSetFields, p->output, "mach");
  TRY(TFOutputSetSummary, p->output, "late.json");
  TRY(TFOutputSetProgress, p->output, 0);
  TRY(TFOutputSetCurlMonitor, p->output, PETSC_TRUE);
  TRY_WITH("-tf_output late", TFOutputSetFromOptions, p->output);
  *name = NULL;
  return PETSC_SUCCESS;
}

/* A mixture beside a pure phase, so that there are DG cells, subcells, and a use for the reference density. */
static PetscErrorCode Create(Parts *p)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsClear(NULL));
  Give("-tf_cells 5,3 -tf_degree 1 -tf_bc state -tf_model_type glm -tf_phase1_eos_rho0 1 -tf_phase2_eos_rho0 2 "
       "-tf_problem_type formula -tf_problem_alpha1 x>0.75?1:0.5+0.1*y -tf_problem_rho1 1+0.1*x -tf_problem_rho2 2");
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &p->flow));
  PetscCall(TFFlowSetFromOptions(p->flow));
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(TFFlowGetModel(p->flow, &p->model));
  PetscCall(TFModelGetEOS(p->model, 2, &p->eos));
  PetscCall(TFFlowGetProblem(p->flow, &p->problem));
  PetscCall(TFFlowGetFlux(p->flow, &p->flux));
  PetscCall(TFFlowGetLimiter(p->flow, &p->limiter));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &p->ts));
  PetscCall(TSSetType(p->ts, TSADERDG));
  PetscCall(TFOutputFromTS(p->ts, &p->output));
  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 4, 1, 0, NULL, &p->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Parts *p)
{
  PetscFunctionBeginUser;
  PetscCall(DMDestroy(&p->dm));
  PetscCall(TSDestroy(&p->ts));
  PetscCall(TFFlowDestroy(&p->flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRefusal(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                   PetscErrorType type, const char *message, void *ctx)
{
  (void)line, (void)function, (void)file, (void)ctx;
  if (type == PETSC_ERROR_INITIAL) (void)PetscPrintf(comm, "refused: %s\n", message);
  return code;
}

static PetscErrorCode SolveFromTheStart(Parts *p)
{
  Vec U;

  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(p->ts, &U));
  PetscCall(TFFlowSetSolutionFromProblem(p->flow, 0, U));
  PetscCall(TSSetTime(p->ts, 0));
  PetscCall(TSSetStepNumber(p->ts, 0));
  PetscCall(TSSetTimeStep(p->ts, 1));
  PetscCall(TSSetMaxSteps(p->ts, 2));
  PetscCall(TSSolve(p->ts, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(int which, When when, PetscErrorCode *status)
{
  const char *name;
  PetscBool known;
  PetscReal norm;
  TFState error, state;
  Parts p = {0};
  Vec U;

  PetscFunctionBeginUser;
  PetscCall(Set(which, NULL, &name));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "== %s %s\n", name, (char *[]){"never", "early", "late"}[when]));
  PetscCall(Create(&p));
  if (strstr(name, "ALLMACH")) {
    PetscCall(TSSetType(p.ts, TSALLMACH));
    PetscCall(TFModelSetType(p.model, TFMODELEQUILIBRIUM));
  }
  if (when == EARLY) PetscCall(Set(which, &p, &name));
  PetscCall(TFFlowAttach(p.flow, p.ts));
  PetscCall(TFOutputSetUp(p.output));
  if (when == LATE) {
    PetscCall(SolveFromTheStart(&p));
    PetscCall(PetscPushErrorHandler(PrintRefusal, NULL));
    *status = Set(which, &p, &name);
    PetscCall(PetscPopErrorHandler());
  }
  PetscCall(SolveFromTheStart(&p));
  PetscCall(TSGetSolution(p.ts, &U));
  PetscCall(VecNorm(U, NORM_2, &norm));
  PetscCall(TFFlowComputeError(p.flow, 0, U, &error, &known));
  PetscCall(TFFlowEvaluate(p.flow, U, 1, REALS(0.99, 0.5, 0), &state, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "result %a %a %d\n", norm, state.rho2, (int)known));
  PetscCall(Destroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EverySetter(void)
{
  PetscErrorCode status = PETSC_SUCCESS;
  const char *name;

  PetscFunctionBeginUser;
  for (int which = 0; !Set(which, NULL, &name) && name; which++) {
    PetscCall(Run(which, NEVER, &status));
    PetscCall(Run(which, LATE, &status));
    if (!status) PetscCall(Run(which, EARLY, &status));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the solution untouched, the next step must know that sound is ten times faster. */
static PetscErrorCode FasterSound(void)
{
  PetscReal times[3] = {0};
  Parts p = {0};
  TFEOS eos;

  PetscFunctionBeginUser;
  PetscCall(Create(&p));
  PetscCall(TFModelSetType(p.model, TFMODELORIGINAL));
  PetscCall(TFProblemSetRiemann(p.problem, REALS(0.5, 1, 1, 0, 0), REALS(0.5, 1, 1, 0, 0), 0));
  PetscCall(TFFlowAttach(p.flow, p.ts));
  PetscCall(TSSetMaxTime(p.ts, 1));
  for (int step = 1; step <= 2; step++) {
    PetscCall(TSStep(p.ts));
    PetscCall(TSGetTime(p.ts, &times[step]));
    for (PetscInt phase = 1; phase <= 2; phase++) {
      PetscCall(TFModelGetEOS(p.model, phase, &eos));
      PetscCall(TFEOSSetIdeal(eos, 1.4, log(100)));
    }
  }
  ExpectNear((times[2] - times[1]) / times[1], 0.1, 1e-12);
  PetscCall(Destroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What only some types, or some options, must refuse. The run goes on after each. */
static PetscErrorCode Refusals(void)
{
  Parts p = {0};

  PetscFunctionBeginUser;
  PetscCall(Create(&p));
  PetscCall(TFFlowAttach(p.flow, p.ts));
  ExpectError(TFModelSetGravity(p.model, 3, REALS(0, 0, -1)));
  p.model->ops->source = NULL; /* as in a model that has no gravity */
  ExpectError(TFModelSetGravity(p.model, 2, REALS(0, -1)));
  ExpectError(TFModelSetGravityFunction(p.model, Gravity, NULL));
  ExpectError(TFModelSetGravityFormula(p.model, 1, "t"));
  Give("-tf_boundary_xmin_u_x 1");
  ExpectError(TFProblemSetFromOptions(p.problem));
  PetscCall(SolveFromTheStart(&p));

  /* A problem that is left incomplete is named in the next step. */
  PetscCall(TFProblemSetType(p.problem, TFPROBLEMFUNCTION));
  ExpectError(SolveFromTheStart(&p));
  ExpectError(TFProblemSetType(p.problem, TFPROBLEMFILE));
  ExpectError(SolveFromTheStart(&p));
  PetscCall(Destroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"every_setter", EverySetter}, {"faster_sound", FasterSound}, {"refusals", Refusals}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFInitializePackage());
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
