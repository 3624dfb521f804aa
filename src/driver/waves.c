/* -tf_waves_state: the hyperbolicity analysis, printed as JSON. */
#include "driver/driver.h"

static PetscErrorCode PrintList(PetscInt n, const PetscReal values[], const char after[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s% .10e", i ? ", " : "[", values[i]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "]%s\n", after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Print(const TFWaves *waves)
{
  const char *verdict = waves->imaginary > 0 ? "not" : waves->eigenvectors < waves->size ? "weakly" : "strongly";

  PetscFunctionBegin;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\n  \"matrix\": [\n"));
  for (PetscInt i = 0; i < waves->size; i++) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "    "));
    PetscCall(PrintList(waves->size, waves->matrix[i], i + 1 < waves->size ? "," : ""));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  ],\n  \"eigenvalues\": "));
  PetscCall(PrintList(waves->size, waves->eigenvalues, ","));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  \"eigenvectors\": %d,\n  \"hyperbolic\": \"%s\"\n}\n",
                        (int)waves->eigenvectors, verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnalyseWaves(TFFlow flow, PetscBool *done)
{
  TFTuple direction = {.value = {1}};
  PetscInt count = 0, dim;
  PetscReal values[9];
  TFState state = {0};
  TFWaves waves;
  TFModel model;

  PetscFunctionBegin;
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Hyperbolicity analysis, in place of a run", "TF");
  PetscCall(TFOptionsReals(PetscOptionsObject, "-tf_waves_state", "alpha1,rho1,rho2, then u1 and u2 as vectors", 5, 9,
                           values, &count));
  PetscCall(TFOptionsReals(PetscOptionsObject, "-tf_waves_direction", "Direction of the waves", 1, 3, direction.value,
                           &direction.count));
  PetscOptionsEnd();
  *done = (PetscBool)(count > 0);
  PetscCheck(count || !direction.count, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-tf_waves_direction: needs -tf_waves_state");
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(count % 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-tf_waves_state: needs 5, 7 or 9 values, but has %d",
             (int)count);
  dim = (count - 3) / 2;
  PetscCall(TFTupleCheck((PetscObject)flow, "-tf_waves_direction", &direction, dim));
  for (PetscInt f = 0, given = 0; given < count; f++)
    if (f < 3 || f % 3 < dim)
      ((PetscReal *)&state)[f] = values[given++]; /* a state has three components in each vector */
  PetscCall(TFFlowGetModel(flow, &model));
  PetscCall(TFModelSetUp(model, dim));
  PetscCall(TFModelComputeWaves(model, &state, direction.value, &waves));
  PetscCall(Print(&waves));
  PetscFunctionReturn(PETSC_SUCCESS);
}
