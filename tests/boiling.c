/* Heat and phase change through the C interface. */
#include "check.h"

static PetscErrorCode ColdWater(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  (void)t, (void)x, (void)ctx;
  *state = (TFState){.alpha1 = 1, .rho1 = 998.2, .rho2 = 1, .p1 = 101325, .p2 = 101325};
  return PETSC_SUCCESS;
}

static PetscErrorCode HotWall(void)
{
  TFIntegrals before, after;
  PetscReal p, heat, t;
  TFProblem problem;
  TFFlow flow;
  TFModel model;
  TS ts;
  Vec U;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetBox(flow, 1, (PetscInt[]){4}, NULL, (PetscReal[]){1e-6}));
  PetscCall(TFFlowSetBoundary(flow, NULL, TF_BOUNDARY_WALL));
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelSetType(model, TFMODELKAPILA));
  PetscCall(TFModelSetMaterial(model, 1, "water"));
  PetscCall(TFModelSetMaterial(model, 2, "steam"));
  PetscCall(TFModelSetConductivity(model, 1, 0.6));
  PetscCall(TFModelSetPhaseChange(model, 1, 2));
  ExpectError(TFModelSetConductivity(model, 3, 1));
  ExpectError(TFModelSetPhaseChange(model, 0, 2));
  ExpectError(TFModelGetSaturationPressure(model, 300, &p));
  PetscCall(TFFlowGetProblem(flow, &problem));
  PetscCall(TFProblemSetFunction(problem, ColdWater, NULL));
  PetscCall(TFProblemSetBoundaryFormula(problem, "xmin", "temperature", "300"));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetUp(ts));
  PetscCall(TFModelGetSaturationPressure(model, 373.124, &p));
  ExpectNear(p, 101325, 0.015 * 101325);
  PetscCall(TFModelGetSaturationPressure(model, 3000, &p));
  Expect(isnan(p));
  PetscCall(TFFlowTrackForces(flow));
  PetscCall(TSGetSolution(ts, &U));
  PetscCall(TFFlowIntegrate(flow, U, &before));
  PetscCall(TSStep(ts));
  PetscCall(TSGetTime(ts, &t));
  PetscCall(TFFlowIntegrate(flow, U, &after));
  PetscCall(TFFlowGetHeat(flow, "xmin", &heat));
  Expect(heat < 0);
  ExpectNear(before.energy - after.energy, t * heat, -1e-7 * t * heat);
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"hot_wall", HotWall}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
