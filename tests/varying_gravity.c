/* Gravity from a callback, and the phases' integrals. */
#include "check.h"

static PetscErrorCode Ramp(PetscReal t, PetscReal g[3], void *ctx)
{
  PetscFunctionBeginUser;
  g[0] += *(const PetscReal *)ctx * t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectVelocity(const Solver *solver, PetscReal velocity)
{
  TFPhaseIntegrals phases[2];

  PetscFunctionBeginUser;
  PetscCall(TFFlowIntegratePhases(solver->flow, solver->U, phases));
  for (int k = 0; k < 2; k++) {
    ExpectNear(phases[k].volume, k ? 0.75 : 0.25, 1e-13);
    ExpectNear(phases[k].centre[0], 0.5, 1e-13);
    ExpectNear(phases[k].velocity[0], velocity, 1e-13);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A uniform mixture falls freely. A step that meets a bad gravity leaves it as it was. */
static PetscErrorCode Callback(void)
{
  PetscReal slope = 2;
  Solver solver;
  TFModel model;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL, "-tf_bc periodic -tf_model_gravity 1 -tf_problem_left 0.25,1,2,0,0 "
                                           "-tf_problem_right 0.25,1,2,0,0"));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  PetscCall(TFFlowGetModel(solver.flow, &model));
  PetscCall(TFModelSetGravityFunction(model, Ramp, &slope));
  PetscCall(TSSolve(solver.ts, NULL));
  PetscCall(ExpectVelocity(&solver, 0.11));

  PetscCall(TSSetMaxTime(solver.ts, 0.2));
  slope = NAN;
  ExpectError(TSStep(solver.ts));
  PetscCall(ExpectVelocity(&solver, 0.11));

  PetscCall(TFModelSetGravityFunction(model, NULL, NULL));
  PetscCall(TSSolve(solver.ts, NULL));
  PetscCall(ExpectVelocity(&solver, 0.21));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"callback", Callback}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
