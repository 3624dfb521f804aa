/* The hyperbolicity analysis, by differentiating the operations that the solver runs. */
#include "model/model.h"
#include <petscblaslapack.h>

#define MAX TF_MAX_VARIABLES
/* In a matrix of norm one with errors of 1e-12, a defective eigenvalue splits by 1e-6, and a rank shows to 1e-10. */
#define SAME_EIGENVALUE     3e-5
#define ZERO_SINGULAR_VALUE 1e-8

/* The natural size of each primitive variable, and the distance over which it may be varied. */
static void PrimitiveScales(TFModel model, const TFState *state, PetscReal speed, PetscReal scales[])
{
  for (PetscInt j = 0; j < model->vars; j++) {
    const PetscInt field = model->primitive[j];

    if (field == TF_STATE_INDEX(alpha1)) scales[j] = state->alpha1 * (1 - state->alpha1);
    else scales[j] = field <= TF_STATE_INDEX(rho2) ? ((const PetscReal *)state)[field] : speed;
  }
}

static void TraceOf(TFModel model, const TFState *state, const TFNormal *normal, TFLanes trace[])
{
  TFStates lanes;

  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) ((TFLanes *)&lanes)[f] = TFSplat(((const PetscReal *)state)[f]);
  model->ops->toconserved(model, 1, &lanes, trace);
  model->ops->trace(model, 1, normal, trace);
}

/* One column each of dQ/dV and of dF/dV + B dQ/dV, by central differences extrapolated to sixth order. */
static void Differentiate(TFModel model, const TFState *state, const TFNormal *normal, PetscInt field, PetscReal scale,
                          PetscReal dQ[], PetscReal dF[])
{
  const PetscReal step = 1.0 / 512, weights[3] = {3.0 / 4, -3.0 / 20, 1.0 / 60};
  const PetscInt vars = model->vars;

  for (int k = 0; k < 3; k++) {
    TFLanes trace[2][TF_MAX_TRACE], jump[MAX];

    for (int side = 0; side < 2; side++) {
      TFState moved = *state;

      ((PetscReal *)&moved)[field] += (2 * side - 1) * (k + 1) * step * scale;
      TraceOf(model, &moved, normal, trace[side]);
    }
    model->ops->path(model, 1, normal, trace[0], trace[1], jump);
    for (int side = 0; side < 2; side++) {
      TFLanes dilatation[TF_MAX_FLUIDS];

      TFModelDilatation(model, trace[side], dilatation);
      for (PetscInt f = 0; f < model->fractions; f++)
        jump[f] -=
            0.5 * dilatation[f] * (TFTraceBulk(vars, trace[1])->volumeFlux - TFTraceBulk(vars, trace[0])->volumeFlux);
    }
    for (PetscInt i = 0; i < vars; i++) {
      dQ[i] += weights[k] / step * (trace[1][i] - trace[0][i])[0];
      dF[i] += weights[k] / step * (TFTraceFlux(vars, trace[1])[i] - TFTraceFlux(vars, trace[0])[i] + jump[i])[0];
    }
  }
}

/* C in scaled variables, by columns as LAPACK has it. */
static PetscErrorCode ScaledMatrix(TFModel model, const TFState *state, const TFNormal *normal,
                                   const PetscReal scales[], PetscReal C[MAX][MAX])
{
  const PetscBLASInt n = (PetscBLASInt)model->vars, leading = MAX;
  PetscReal dQ[MAX][MAX] = {{0}};
  PetscBLASInt pivots[MAX], info;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < n; j++) Differentiate(model, state, normal, model->primitive[j], scales[j], dQ[j], C[j]);
  PetscCallBLAS("LAPACKgesv", LAPACKgesv_(&n, &n, dQ[0], &leading, pivots, C[0], &leading, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "dQ/dV is singular at this state");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Eigenvalues(PetscBLASInt n, PetscReal C[MAX][MAX], PetscReal real[], PetscReal imaginary[])
{
  PetscBLASInt leading = MAX, one = 1, workSize = 8 * MAX, info;
  PetscReal A[MAX][MAX], work[8 * MAX], unused;

  PetscFunctionBegin;
  memcpy(A, C, sizeof A);
  PetscCallBLAS("LAPACKgeev", LAPACKgeev_("N", "N", &n, A[0], &leading, real, imaginary, &unused, &one, &unused, &one,
                                          work, &workSize, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK found no eigenvalues");
  PetscCall(PetscSortReal(n, real));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The dimension of the null space of C - lambda I. */
static PetscErrorCode CountEigenvectors(PetscBLASInt n, PetscReal C[MAX][MAX], PetscReal lambda, PetscReal zero,
                                        PetscInt *count)
{
  PetscBLASInt leading = MAX, one = 1, workSize = 8 * MAX, info;
  PetscReal A[MAX][MAX], singular[MAX], work[8 * MAX], unused;

  PetscFunctionBegin;
  memcpy(A, C, sizeof A);
  for (PetscInt i = 0; i < n; i++) A[i][i] -= lambda;
  PetscCallBLAS("LAPACKgesvd", LAPACKgesvd_("N", "N", &n, &n, A[0], &leading, singular, &unused, &one, &unused, &one,
                                            work, &workSize, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK found no singular values");
  *count = 0;
  for (PetscInt i = 0; i < n; i++) *count += singular[i] <= zero;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean of a cluster of eigenvalues is as accurate as the matrix, although its members are not. */
static PetscErrorCode ResolveClusters(PetscReal C[MAX][MAX], PetscReal speed, TFWaves *waves)
{
  PetscReal *lambda = waves->eigenvalues;

  PetscFunctionBegin;
  for (PetscInt first = 0, end = 1; first < waves->size; first = end++) {
    PetscReal mean = lambda[first];
    PetscInt count;

    for (; end < waves->size && lambda[end] - lambda[end - 1] <= SAME_EIGENVALUE * speed; end++) mean += lambda[end];
    mean /= (PetscReal)(end - first);
    for (PetscInt i = first; i < end; i++) lambda[i] = mean;
    PetscCall(CountEigenvectors((PetscBLASInt)waves->size, C, mean, ZERO_SINGULAR_VALUE * speed, &count));
    waves->eigenvectors += PetscClipInterval(count, 1, end - first);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFModelComputeWaves(TFModel model, const TFState *state, const PetscReal direction[], TFWaves *waves)
{
  PetscReal C[MAX][MAX] = {{0}}, scales[MAX], imaginary[MAX], length = 0, speed;
  MPI_Comm comm = PetscObjectComm((PetscObject)model);
  TFNormal normal = {.length = TFSplat(1)};
  TFLanes trace[TF_MAX_TRACE];

  PetscFunctionBegin;
  PetscCall(TFModelCheckFixed(model));
  PetscCheck(model->fields->count == TFStandardFields.count && model->energy < 0, comm, PETSC_ERR_SUP,
             "The analysis is for two barotropic phases, and the model '%s' has more", ((PetscObject)model)->type_name);
  for (PetscInt d = 0; d < model->dim; d++) length = hypot(length, direction[d]);
  PetscCheck(length > 0, comm, PETSC_ERR_USER_INPUT, "The direction of the waves must not be zero");
  PetscCheck(state->alpha1 > 0 && state->alpha1 < 1 && state->rho1 > 0 && state->rho2 > 0, comm, PETSC_ERR_USER_INPUT,
             "The analysis needs both phases: 0 < alpha1 < 1 and positive densities");
  for (PetscInt d = 0; d < model->dim; d++) normal.n[d] = TFSplat(direction[d] / length);
  /* Without a flow no initial state has given the phases their reference densities. */
  for (int k = 0; k < 2; k++)
    if (model->eos[k]->rho0 == 0) model->eos[k]->rho0 = k ? state->rho2 : state->rho1;
  TraceOf(model, state, &normal, trace);
  speed = TFTraceSpeed(model->vars, trace)[0];
  PrimitiveScales(model, state, speed, scales);
  PetscCall(ScaledMatrix(model, state, &normal, scales, C));

  *waves = (TFWaves){.size = model->vars};
  PetscCall(Eigenvalues((PetscBLASInt)model->vars, C, waves->eigenvalues, imaginary));
  PetscCall(ResolveClusters(C, speed, waves));
  for (PetscInt i = 0; i < model->vars; i++) {
    for (PetscInt j = 0; j < model->vars; j++) waves->matrix[i][j] = scales[i] * C[j][i] / scales[j];
    if (fabs(imaginary[i]) > SAME_EIGENVALUE * speed) waves->imaginary = PetscMax(waves->imaginary, fabs(imaginary[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
