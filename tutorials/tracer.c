/* A model made from another: `equilibrium` with a dye. Run it with -tf_model_type tracer.
   The dye gets its formulas, such as -tf_problem_dye and -tf_boundary_xmin_dye, and its column in all output. */
#include <twofluid.h>
#include <twofluid/private/modelimpl.h>

static PetscErrorCode CreateTracer(TFModel model)
{
  PetscFunctionBeginUser;
  PetscCall(TFModelInherit(model, TFMODELEQUILIBRIUM));
  PetscCall(TFModelAddPassive(model, "dye"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFModelRegister("tracer", CreateTracer));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
