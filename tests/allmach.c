/* TSALLMACH from a caller's program. */
#include "check.h"

/* Water lies on a cushion of air, which it squeezes. */
#define PISTON \
  "-ts_type allmach -tf_model_type equilibrium -tf_phase1_material air -tf_phase2_material water -tf_cells 20 " \
  "-tf_bc wall -tf_model_gravity -9.81 -tf_problem_type formula -tf_problem_alpha1 x<0.31||x>0.62 " \
  "-tf_problem_p 1e5 -ts_max_time 0.1"

static PetscErrorCode CreatePiston(Solver *solver)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL, PISTON));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &solver->flow));
  PetscCall(TFFlowSetFromOptions(solver->flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &solver->ts));
  PetscCall(TFFlowAttach(solver->flow, solver->ts));
  PetscCall(TSSetFromOptions(solver->ts));
  PetscCall(TSGetSolution(solver->ts, &solver->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAlone(Profile *profile)
{
  Solver solver = {0};

  PetscFunctionBeginUser;
  PetscCall(CreatePiston(&solver));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(TakeProfile(solver.flow, solver.U, profile));
  Expect(profile->troubled == POINTS && fabs(profile->states[POINTS / 2].u1[0]) > 1e-3);
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neither a step that is taken back nor an interpolation may leave a mark, and a new solution starts afresh. */
static PetscErrorCode OwnLoop(void)
{
  Profile whole, after;
  Solver solver = {0};
  PetscReal t = 0;
  Vec between;

  PetscFunctionBeginUser;
  PetscCall(SolveAlone(&whole));
  PetscCall(CreatePiston(&solver));
  PetscCall(VecDuplicate(solver.U, &between));
  for (int step = 0; t < 0.1; step++) {
    const PetscReal start = t;

    PetscCall(TSStep(solver.ts));
    PetscCall(TSGetTime(solver.ts, &t));
    PetscCall(TakeProfile(solver.flow, solver.U, &after));
    PetscCall(TSInterpolate(solver.ts, t, between));
    PetscCall(ExpectProfile(solver.flow, between, &after, 1e-9));
    PetscCall(TSInterpolate(solver.ts, (start + t) / 2, between));
    if (step % 3 != 1) continue;
    PetscCall(TSRollBack(solver.ts));
    PetscCall(TSGetTime(solver.ts, &t));
  }
  PetscCall(ExpectProfile(solver.flow, solver.U, &whole, 1e-9));
  PetscCall(TSReset(solver.ts));
  PetscCall(TFFlowSetSolutionFromProblem(solver.flow, 0, between));
  PetscCall(TSSetTime(solver.ts, 0));
  PetscCall(TSSolve(solver.ts, between));
  PetscCall(ExpectProfile(solver.flow, between, &whole, 1e-9));
  PetscCall(VecDestroy(&between));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* There and back, and with a solver that the caller has chosen. */
static PetscErrorCode ChangeOfType(void)
{
  const TSType types[] = {TSALLMACH, TSADERDG, TSALLMACH};
  Profile whole, changed;
  Solver solver = {0};
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsSetValue(NULL, "-ts_allmach_cfl", "0.1"));
  PetscCall(SolveAlone(&whole));
  PetscCall(CreatePiston(&solver));
  for (int part = 0; part < 3; part++) {
    PetscCall(TSSetType(solver.ts, types[part]));
    PetscCall(TSALLMACHSetCFL(solver.ts, 0.1));
    if (part == 1) ExpectError(TSALLMACHGetKSP(solver.ts, &ksp));
    if (part == 2) {
      PetscCall(TSALLMACHGetKSP(solver.ts, &ksp));
      PetscCall(KSPGetPC(ksp, &pc));
      PetscCall(PCSetType(pc, PCBJACOBI));
    }
    PetscCall(TSSetMaxTime(solver.ts, part == 2 ? 0.1 : 0.04 + 0.01 * part));
    PetscCall(TSSolve(solver.ts, solver.U));
  }
  PetscCall(TakeProfile(solver.flow, solver.U, &changed));
  /* The water swings at up to 0.15 m/s. */
  ExpectNear(changed.states[POINTS / 2].u1[0], whole.states[POINTS / 2].u1[0], 0.02);
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sources of air and of momentum, in a periodic box. */
static PetscErrorCode Source(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx)
{
  (void)x, (void)Q, (void)ctx;
  S[0] = 4 * t;
  S[2] = 3;
  return PETSC_SUCCESS;
}

static PetscErrorCode Sources(void)
{
  TFIntegrals first, last;
  Solver solver = {0};
  TFModel model;
  PetscReal dt;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL, "-tf_bc_xmin periodic -tf_bc_xmax periodic -ts_adapt_dt_max 1e-3"));
  PetscCall(CreatePiston(&solver));
  PetscCall(TFFlowGetModel(solver.flow, &model));
  PetscCall(TFModelSetSource(model, Source, NULL));
  PetscCall(TFFlowIntegrate(solver.flow, solver.U, &first));
  PetscCall(TSSolve(solver.ts, solver.U));
  PetscCall(TFFlowIntegrate(solver.flow, solver.U, &last));
  PetscCall(TSGetPrevTime(solver.ts, &dt));
  dt = 0.1 - dt;
  ExpectNear(last.mass[0] - first.mass[0], 0.02, 1e-12);
  ExpectNear(last.momentum[0], (3 - 9.81 * (first.mass[0] + first.mass[1])) * (0.1 - dt / 2), 0.02 * 9.81 * 0.1);
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"own_loop", OwnLoop}, {"change_of_type", ChangeOfType}, {"sources", Sources}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
