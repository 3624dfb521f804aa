/* Gauges, moments, further fields and the sample over time, from C. A gas rests at p = 2 in a box of 1 by 3. */
#include "check.h"

int main(int argc, char **argv)
{
  PetscReal moment[3];
  TFOutput output;
  TFFlow flow;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsInsertString(
      NULL,
      "-tf_problem_type formula -tf_problem_alpha1 0.25 -tf_problem_p 2 -tf_cells 2,2 -tf_upper 1,3 -tf_bc wall"));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TSSetMaxTime(ts, 0.01));
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetGauges(output, "gauges.csv", 0, 2, (PetscReal[]){0.2, 0.7}));
  PetscCall(TFOutputSetForces(output, "forces.csv", 0));
  PetscCall(TFOutputSetForcesCentre(output, (PetscReal[]){0, 1}));
  PetscCall(TFOutputSetSampleInterval(output, 1));
  PetscCall(TFOutputSetSample(output, "sample.csv", NULL, NULL, NULL));
  PetscCall(TFOutputSetFields(output, "mach, p_max"));
  ExpectError(TFOutputWriteSnapshot(output, "now.hdf"));
  PetscCall(TFOutputSetUp(output));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TFOutputWriteSnapshot(output, "now.hdf"));
  PetscCall(TFFlowGetMoment(flow, "xmax", NULL, moment));
  ExpectNear(moment[2], -6 * 1.5, 1e-12);
  PetscCall(TFFlowGetMoment(flow, "ymax", (PetscReal[]){2, 0}, moment));
  ExpectNear(moment[2], 2 * -1.5, 1e-12);
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(PetscFinalize());
  return 0;
}
