/* Obstacles through the C API. */
#include "check.h"
#include <petscdmda.h>

static PetscErrorCode Below(const PetscReal x[3], PetscReal *solid, void *ctx)
{
  PetscFunctionBeginUser;
  *solid = x[1] < *(const PetscReal *)ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFlow(PetscReal *level, TFFlow *flow)
{
  TFProblem problem;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, flow));
  PetscCall(TFFlowGetProblem(*flow, &problem));
  PetscCall(TFProblemSetFormula(problem, "alpha1", "0.5"));
  PetscCall(TFProblemSetFormula(problem, "rho1", "2 * y"));
  PetscCall(TFProblemSetFormula(problem, "rho2", "1"));
  PetscCall(TFFlowSetSolidFormula(*flow, "x < 0.5"));
  PetscCall(TFFlowSetSolidFunction(*flow, Below, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Four of ten rows remain, and each of three ranks has four of their cells. */
static PetscErrorCode Callback(void)
{
  PetscReal level = 0.6;
  TFIntegrals integrals;
  TFState states[2];
  TFPlace places[2];
  PetscInt size, vars;
  Vec U, averages;
  TFFlow flow;

  PetscFunctionBeginUser;
  PetscCall(CreateFlow(&level, &flow));
  PetscCall(TFFlowSetBox(flow, 2, (PetscInt[]){3, 10}, NULL, NULL));
  PetscCall(TFFlowCreateSolution(flow, &U));
  PetscCall(TFFlowIntegrate(flow, U, &integrals));
  ExpectNear(integrals.mass[0], (1 - level * level) / 2, 1e-14);
  PetscCall(TFFlowEvaluate(flow, U, 2, (PetscReal[]){0.2, 0.59, 0, 0.2, 0.6, 0}, states, places));
  Expect(places[0] == TF_OUTSIDE && places[1] != TF_OUTSIDE);
  ExpectNear(states[1].rho1, 2 * level, 1e-13);
  PetscCall(TFFlowCreateCellAverages(flow, U, &averages));
  PetscCall(VecGetLocalSize(averages, &size));
  PetscCall(VecGetBlockSize(averages, &vars));
  Expect(size == 4 * vars);
  ExpectError(TFFlowSetSolidFunction(flow, NULL, NULL));
  PetscCall(VecDestroy(&averages));
  PetscCall(VecDestroy(&U));
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallersDM(void)
{
  PetscReal level = 0.6;
  TFFlow flow;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 3, 10, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  for (int solid = 0; solid < 2; solid++) {
    PetscCall(CreateFlow(&level, &flow));
    PetscCall(TFFlowSetDM(flow, da));
    if (solid) ExpectError(TFFlowSetUp(flow));
    else {
      PetscCall(TFFlowSetSolidFormula(flow, NULL));
      PetscCall(TFFlowSetUp(flow));
    }
    PetscCall(TFFlowDestroy(&flow));
  }
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"callback", Callback}, {"callers_dm", CallersDM}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
