/* The program `twofluid`: one run, from options. */
#include "driver/driver.h"

static const char help[] =
    "TwoFluid " TF_VERSION ": compressible two-fluid flow by ADER-DG.\n"
    "Usage: twofluid -options_file options/ce2.opts -tf_output DIR [more options]\n"
    "The options of a type are listed once the type is chosen, as in -tf_problem_type formula -help.\n\n";

static PetscBool allRanksFailed = PETSC_FALSE;

/* One line and no stack trace. An error of all ranks is printed by the first. */
static PetscErrorCode PrintError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                 PetscErrorType type, const char *message, void *arguments)
{
  const char *place;
  int rank = 0, size = 1, all = 1;

  (void)line, (void)function, (void)file;
  if (type != PETSC_ERROR_INITIAL) return code;
  (void)MPI_Comm_rank(comm, &rank);
  (void)MPI_Comm_size(comm, &size);
  (void)MPI_Comm_size(PETSC_COMM_WORLD, &all);
  allRanksFailed = (PetscBool)(size == all);
  if (!message || strlen(message) < 2) (void)PetscErrorMessage(code, &message, NULL);
  (void)fflush(stdout);
  place = PlaceOfOption(arguments, message);
  if (rank == 0)
    (void)fprintf(stderr, "twofluid: error: %s%s%s%s\n", message, place ? " (" : "", place ? place : "",
                  place ? ")" : "");
  return code;
}

static PetscErrorCode Solve(TFFlow flow, TS ts, TFOutput output)
{
  TSConvergedReason reason;
  PetscErrorCode status;
  PetscBool ends[2];
  PetscReal start = 0;
  Vec U;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ts_init_time", &start, NULL));
  PetscCall(TSSetTime(ts, start));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_max_time", &ends[0]));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_max_steps", &ends[1]));
  PetscCheck(ends[0] || ends[1], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-ts_max_time: is required, or else -ts_max_steps");
  PetscCall(TSSetMaxTime(ts, PETSC_MAX_REAL));
  PetscCall(TSSetMaxSteps(ts, PETSC_INT_MAX));
  PetscCall(TSSetPostStep(ts, ObeySignals));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSetUp(ts)); /* it may still refuse, so it comes before any file is touched */
  PetscCall(TFOutputSetUp(output));
  PetscCall(WarnOfIdleOptions(flow));
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(PetscObjectReference((PetscObject)U)); /* to interpolate into it, the TS takes another for itself */
  CatchSignalsOfRun();
  status = TSSolve(ts, U);
  PetscCall(VecDestroy(&U));
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason == TS_DIVERGED_STEP_REJECTED) PetscCall(TFOutputSaveLastState(output));
  PetscCall(status);
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "The run broke down: %s",
             TSConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own viewers of the solution count on the order of the DM that it began with. */
static PetscErrorCode BalanceUnlessViewed(TFFlow flow)
{
  const char *const viewers[] = {"-ts_view_solution", "-ts_monitor_solution", "-ts_monitor_solution_vtk",
                                 "-ts_monitor_draw_solution"};
  PetscBool viewed = PETSC_FALSE;

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(viewers) && !viewed; i++)
    PetscCall(PetscOptionsHasName(NULL, NULL, viewers[i], &viewed));
  PetscCall(TFFlowSetBalance(flow, (PetscBool)!viewed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const Arguments *arguments)
{
  PetscBool listing, analysed;
  TFOutput output;
  TFFlow flow;
  TS ts;

  PetscFunctionBegin;
  PetscCall(CheckArguments(arguments));
  PetscCall(PetscOptionsHasHelp(NULL, &listing));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetProgress(output, 10));
  PetscCall(BalanceUnlessViewed(flow));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TFOutputSetFromOptions(output));
  PetscCall(CheckOptions(flow));
  PetscCall(AnalyseWaves(flow, &analysed));
  if (listing) PetscCall(ListStepperOptions(flow, ts));
  else PetscCall(analysed ? WarnOfIdleOptions(flow) : Solve(flow, ts, output));
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Arguments arguments;

  NoteIgnoredSignals();
  CatchSignalsOfSetUp();
  ExpandArguments(argc, argv, &arguments);
  argc = arguments.error[0] ? 1 : arguments.count;
  argv = arguments.words;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  CatchSignalsOfSetUp(); /* PETSc has taken some for itself */
  PetscCall(PetscPushErrorHandler(PrintError, &arguments));
  if (Run(&arguments)) {
    (void)fflush(NULL);
    if (!allRanksFailed) (void)MPI_Abort(PETSC_COMM_WORLD, 1);
    (void)MPI_Barrier(PETSC_COMM_WORLD); /* until the message is out */
    _Exit(1);
  }
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  FreeArguments(&arguments);
  PassOnInterrupt();
  return 0;
}
