/* A flow that has run on one mesh is rebuilt on another, and must then give the bits of a flow that began there. */
#include "flow/flow.h"

static PetscErrorCode Run(TFFlow flow, TFIntegrals *totals, TFLoads *forces)
{
  PetscBool failed;
  PetscReal t = 0;
  Vec U;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreateSolution(flow, &U));
  PetscCall(TFFlowSetSolutionFromProblem(flow, 0, U));
  for (int step = 0; step < 20; step++) {
    PetscReal dt;

    PetscCall(TFFlowSurvey(flow, t, U));
    dt = TFFlowStableStep(flow) / 2;
    PetscCall(TFFlowStep(flow, t, dt, U, &failed));
    PetscCheck(!failed, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "step %d failed", step);
    t += dt;
  }
  PetscCall(TFFlowIntegrate(flow, U, totals));
  *forces = flow->forces.last.means[0];
  PetscCall(VecDestroy(&U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(PetscInt cells, TFFlow *flow)
{
  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, flow));
  PetscCall(TFFlowSetFromOptions(*flow));
  PetscCall(TFFlowSetBox(*flow, 2, (PetscInt[]){cells, cells}, NULL, NULL));
  PetscCall(TFFlowTrackForces(*flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TFIntegrals fresh, rebuilt;
  TFLoads forces[2];
  TFFlow first, second;
  TFMesh *mesh;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Create(5, &first));
  PetscCall(Create(9, &second));
  PetscCall(Run(first, &rebuilt, &forces[0]));
  PetscCall(Run(second, &fresh, &forces[1]));
  mesh = second->mesh;
  second->mesh = NULL;
  PetscCall(TFFlowRebuild(first, mesh));
  PetscCall(Run(first, &rebuilt, &forces[0]));
  PetscCheck(fresh.troubled > 0 && fresh.troubled < 1 && fresh.troubled == rebuilt.troubled &&
                 fresh.energy == rebuilt.energy && fresh.momentum[0] == rebuilt.momentum[0] &&
                 forces[0].force[0] == forces[1].force[0],
             PETSC_COMM_WORLD, PETSC_ERR_PLIB, "the energies are %.17g and %.17g", fresh.energy, rebuilt.energy);
  PetscCall(TFFlowDestroy(&second));
  PetscCall(TFFlowDestroy(&first));
  PetscCall(PetscFinalize());
  return 0;
}
