/* A uniform flow whose momentum m has the source -m^2 cos t. The scheme then only integrates this equation in time. */
#include <twofluid.h>

enum { MOMENTUM = 3 };

static PetscErrorCode Source(PetscReal t, const PetscReal x[3], const PetscReal Q[], PetscReal S[], void *ctx)
{
  (void)x, (void)ctx;
  S[MOMENTUM] = -Q[MOMENTUM] * Q[MOMENTUM] * cos(t);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  PetscBool forget;
  TFModel model;
  TFOutput output;
  TFFlow flow;
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelSetSource(model, Source, NULL));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TFFlowAttach(flow, ts));
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetFromOptions(output));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-forget_output", &forget));
  if (!forget) PetscCall(TFOutputSetUp(output));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(PetscFinalize());
  return 0;
}
