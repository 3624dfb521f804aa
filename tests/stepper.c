/* The contract of a TS, as TSADERDG keeps it. */
#include "check.h"
#include <twofluid/private/compat.h>

static PetscErrorCode SolveAlone(PetscReal end, Profile *profile)
{
  Solver solver = {0};

  PetscFunctionBeginUser;
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  PetscCall(TSSetMaxTime(solver.ts, end));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(TakeProfile(solver.flow, solver.U, profile));
  Expect(profile->troubled > 0);
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every third step is taken twice, and each is looked into by interpolation. None of that may leave a mark. */
static PetscErrorCode OwnLoop(void)
{
  Profile whole, before, after;
  Solver solver = {0};
  PetscReal t = 0;
  Vec between;

  PetscFunctionBeginUser;
  PetscCall(SolveAlone(0.1, &whole));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  PetscCall(VecDuplicate(solver.U, &between));
  for (int step = 0; t < 0.1; step++) {
    const PetscReal start = t;

    PetscCall(TakeProfile(solver.flow, solver.U, &before));
    PetscCall(TSStep(solver.ts));
    PetscCall(TSGetTime(solver.ts, &t));
    PetscCall(TakeProfile(solver.flow, solver.U, &after));
    PetscCall(TSInterpolate(solver.ts, start, between));
    PetscCall(ExpectProfile(solver.flow, between, &before, 0));
    PetscCall(TSInterpolate(solver.ts, t, between));
    PetscCall(ExpectProfile(solver.flow, between, &after, 1e-12));
    PetscCall(TSInterpolate(solver.ts, (start + t) / 2, between));
    if (step % 3 != 1) continue;
    PetscCall(TSRollBack(solver.ts));
    PetscCall(TSGetTime(solver.ts, &t));
    Expect(t == start);
    PetscCall(ExpectProfile(solver.flow, solver.U, &before, 0));
  }
  PetscCall(ExpectProfile(solver.flow, solver.U, &whole, 0));
  PetscCall(VecDestroy(&between));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt calls[3];

static PetscErrorCode Before(TS ts)
{
  (void)ts;
  calls[0]++;
  return PETSC_SUCCESS;
}

static PetscErrorCode After(TS ts)
{
  (void)ts;
  calls[1]++;
  return PETSC_SUCCESS;
}

static PetscErrorCode Watch(TS ts, PetscInt step, PetscReal t, Vec U, void *ctx)
{
  (void)ts, (void)step, (void)t, (void)U, (void)ctx;
  calls[2]++;
  return PETSC_SUCCESS;
}

static PetscErrorCode RepeatedSolves(void)
{
  Solver solver = {0};
  Profile whole;
  PetscInt steps;

  PetscFunctionBeginUser;
  PetscCall(SolveAlone(0.1, &whole));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  PetscCall(TSSetPreStep(solver.ts, Before));
  PetscCall(TSSetPostStep(solver.ts, After));
  PetscCall(TSMonitorSet(solver.ts, Watch, NULL, NULL));
  PetscCall(TSSetMaxSteps(solver.ts, 9));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(TSSetMaxSteps(solver.ts, 1000));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(ExpectProfile(solver.flow, solver.U, &whole, 0));
  PetscCall(TSGetStepNumber(solver.ts, &steps));
  Expect(calls[0] == steps && calls[1] == steps && calls[2] == steps + 2);

  PetscCall(TSReset(solver.ts));
  PetscCall(TFFlowCreateSolution(solver.flow, &solver.U));
  PetscCall(TSSetTime(solver.ts, 0));
  PetscCall(TSSetStepNumber(solver.ts, 0));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(ExpectProfile(solver.flow, solver.U, &whole, 0));
  PetscCall(VecDestroy(&solver.U));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A uniform mixture, held on subcells, falls freely under gravity 1, so its velocity is the time. */
static PetscErrorCode CreateFall(Solver *solver)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL, "-tf_bc periodic -tf_model_gravity 1 -tf_limiter_always "
                                           "-tf_problem_left 0.3,1,2,0,0 -tf_problem_right 0.3,1,2,0,0"));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeanVelocity(TFFlow flow, Vec U, PetscReal *velocity)
{
  TFIntegrals totals;

  PetscFunctionBeginUser;
  PetscCall(TFFlowIntegrate(flow, U, &totals));
  *velocity = totals.momentum[0] / (totals.mass[0] + totals.mass[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeSpan(void)
{
  PetscReal times[] = {0, 0.013, 0.05, 0.0501, 0.1}, velocity = 0;
  Solver solver = {0};
  PetscInt count;
  Vec *states;

  PetscFunctionBeginUser;
  PetscCall(CreateFall(&solver));
  PetscCall(TSSetTimeSpan(solver.ts, 5, times));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(TFGetSpanSolutions(solver.ts, &count, &states));
  Expect(count == 5);
  for (int i = 0; i < count; i++) {
    PetscCall(MeanVelocity(solver.flow, states[i], &velocity));
    ExpectNear(velocity, times[i], 1e-12);
  }
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinalInterpolation(void)
{
  PetscReal velocity = 0;
  Solver solver = {0};
  Vec result;

  PetscFunctionBeginUser;
  PetscCall(CreateFall(&solver));
  PetscCall(TSSetExactFinalTime(solver.ts, TS_EXACTFINALTIME_INTERPOLATE));
  PetscCall(TFFlowCreateSolution(solver.flow, &result));
  PetscCall(TSSolve(solver.ts, result));
  PetscCall(MeanVelocity(solver.flow, result, &velocity));
  ExpectNear(velocity, 0.1, 1e-12);
  PetscCall(VecDestroy(&result));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Indicator(TS ts, PetscReal t, Vec U, PetscReal value[], void *flow)
{
  PetscFunctionBeginUser;
  (void)ts, (void)t;
  PetscCall(MeanVelocity(flow, U, value));
  value[0] = value[0] * value[0] - 0.0321 * 0.0321;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Events(void)
{
  Solver solver = {0};
  PetscReal t;

  PetscFunctionBeginUser;
  PetscCall(CreateFall(&solver));
  PetscCall(TSSetEventHandler(solver.ts, 1, (PetscInt[]){1}, (PetscBool[]){PETSC_TRUE}, Indicator, NULL, solver.flow));
  PetscCall(TSSetEventTolerances(solver.ts, 1e-11, NULL));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(TSGetTime(solver.ts, &t));
  ExpectNear(t, 0.0321, 1e-9);
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoRate(TS ts, PetscReal t, Vec U, Vec rate, void *ctx)
{
  (void)ts, (void)t, (void)U, (void)ctx;
  return VecZeroEntries(rate);
}

static PetscErrorCode Refusals(void)
{
  Solver solver = {0};
  Vec small;
  TS bare;

  PetscFunctionBeginUser;
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  ExpectError(TSRollBack(solver.ts));
  ExpectError(TFFlowSetDegree(solver.flow, 2));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, 3, PETSC_DETERMINE, &small));
  ExpectError(TFFlowIntegrate(solver.flow, small, &(TFIntegrals){0}));
  PetscCall(TSSetRHSFunction(solver.ts, NULL, NoRate, NULL));
  ExpectError(TSSetUp(solver.ts));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &bare));
  PetscCall(TSSetType(bare, TSADERDG));
  PetscCall(TSSetSolution(bare, small));
  ExpectError(TSSetUp(bare));
  PetscCall(TSDestroy(&bare));
  PetscCall(VecDestroy(&small));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"own_loop", OwnLoop},   {"repeated_solves", RepeatedSolves},
                          {"time_span", TimeSpan}, {"final_interpolation", FinalInterpolation},
                          {"events", Events},      {"refusals", Refusals}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
