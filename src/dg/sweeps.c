/* The two predictors, as tables of times and weights. */
#include "dg/basis.h"

/* Sweep k integrates the polynomial through k rates and so gains one order. The first rate is always that at t^n. */
static PetscErrorCode SetUpGraded(TFSweeps *sweeps, PetscInt degree)
{
  PetscReal known[TF_MAX_NODES + 1] = {0};

  PetscFunctionBegin;
  sweeps->count = degree;
  for (PetscInt k = 1; k <= sweeps->count; k++) {
    TFSweep *sweep = &sweeps->sweep[k - 1];

    sweep->rates = k;
    sweep->times = k < sweeps->count ? k : degree / 2 + 1;
    if (k == sweeps->count) PetscCall(TFGaussRule(sweep->times, sweep->time, sweeps->weights));
    else /* with zero, these are the Chebyshev-Radau points */
      for (PetscInt j = 0; j < k; j++)
        sweep->time[j] = (1 - cos(2 * PETSC_PI * (PetscReal)(j + 1) / (PetscReal)(2 * k + 1))) / 2;
    for (PetscInt j = 0; j < sweep->times; j++)
      PetscCall(TFLagrangeIntegrals(k, known, 0, sweep->time[j], sweep->matrix[j]));
    PetscCall(PetscArraycpy(known + 1, sweep->time, sweep->times));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The paper's DG method in time, K q = phi(0) u + dt M rates, by N + 1 fixed-point iterations from q = u. */
static PetscErrorCode SetUpPicard(TFSweeps *sweeps, const TFBasis *basis)
{
  const PetscInt n = basis->n;
  const PetscReal *atEnd = basis->toFaces + n;
  PetscReal K[TF_MAX_NODES * TF_MAX_NODES] = {0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt j = 0; j < n; j++)
      K[i * n + j] = atEnd[i] * atEnd[j] - basis->weights[j] * basis->derivative[j * n + i];
    sweeps->implicit[i * n + i] = sweeps->weights[i] = basis->weights[i];
  }
  PetscCall(TFSolveDense(n, n, K, sweeps->implicit));
  sweeps->count = n;
  for (PetscInt k = 0; k < n; k++) {
    TFSweep *sweep = &sweeps->sweep[k];

    sweep->times = n;
    sweep->rates = k ? n + 1 : 1;
    for (PetscInt i = 0; i < n; i++) {
      sweep->time[i] = basis->nodes[i];
      if (k) PetscCall(PetscArraycpy(sweep->matrix[i] + 1, sweeps->implicit + i * n, n));
      else sweep->matrix[i][0] = basis->nodes[i];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSweepsSetUp(TFSweeps *sweeps, TFPredictorType type, const TFBasis *basis)
{
  PetscFunctionBegin;
  PetscCall(PetscMemzero(sweeps, sizeof *sweeps));
  PetscCall(type == TF_PREDICTOR_GRADED ? SetUpGraded(sweeps, basis->n - 1) : SetUpPicard(sweeps, basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}
