/* The library inside a caller's program. */
#include "check.h"
#include <petscdmplex.h>
#include <twofluid/private/compat.h>
#include <twofluid/private/power.h>

#define VARIABLES 5

/* Multiplies one conserved variable at every node, and adds to it. */
static PetscErrorCode Change(Vec U, int variable, PetscReal factor, PetscReal shift)
{
  PetscScalar *u;
  PetscInt size;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(U, &size));
  PetscCall(VecGetArray(U, &u));
  for (PetscInt i = variable; i < size; i += VARIABLES) u[i] = factor * u[i] + shift;
  PetscCall(VecRestoreArray(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChangedSolution(void)
{
  const PetscReal uniform[VARIABLES] = {0.5, 1, 2, 0, 0};
  TFIntegrals before, after;
  Solver solver = {0};
  Profile profile;

  PetscFunctionBeginUser;
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &solver));
  for (int step = 0; step < 3; step++) PetscCall(TSStep(solver.ts));
  PetscCall(TakeProfile(solver.flow, solver.U, &profile));
  PetscCall(TFFlowIntegrate(solver.flow, solver.U, &before));
  Expect(profile.troubled > 0);

  /* Tripling the masses and the momentum triples the densities, in every subcell. */
  for (int v = 1; v <= 3; v++) PetscCall(Change(solver.U, v, 3, 0));
  for (int i = 0; i < POINTS; i++) profile.states[i].rho2 *= 3;
  PetscCall(ExpectProfile(solver.flow, solver.U, &profile, 1e-11));
  PetscCall(TSStep(solver.ts));
  PetscCall(TFFlowIntegrate(solver.flow, solver.U, &after));
  ExpectNear(after.mass[1], 3 * before.mass[1], 1e-12);

  for (int v = 0; v < VARIABLES; v++) PetscCall(Change(solver.U, v, 0, uniform[v]));
  PetscCall(TSStep(solver.ts));
  for (int i = 0; i < POINTS; i++) profile.states[i] = (TFState){.alpha1 = 0.5, .rho2 = 4};
  PetscCall(ExpectProfile(solver.flow, solver.U, &profile, 1e-12));

  PetscCall(Change(solver.U, 1, -1, 0));
  ExpectError(TSStep(solver.ts));
  PetscCall(DestroySolver(&solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One solver spans all ranks while each rank has another to itself, and their steps alternate. */
static PetscErrorCode TwoSolvers(void)
{
  const MPI_Comm comms[2] = {PETSC_COMM_WORLD, PETSC_COMM_SELF};
  const char *const prefixes[2] = {"a_", "b_"};
  Solver solvers[2] = {{0}};
  Profile alone[2];

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL,
                                     "-a_tf_degree 2 -b_tf_degree 5 -b_tf_limiter_type weno3 -b_tf_phase2_eos_gamma 2 "
                                     "-a_tf_bc_xmin outflow -b_ts_aderdg_cfl 0.5 -b_dm_type plex"));
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateTube(comms[k], prefixes[k], &solvers[k]));
    for (int step = 0; step < 10; step++) PetscCall(TSStep(solvers[k].ts));
    PetscCall(TakeProfile(solvers[k].flow, solvers[k].U, &alone[k]));
    PetscCall(DestroySolver(&solvers[k]));
  }
  for (int k = 0; k < 2; k++) {
    PetscInt size;

    PetscCall(CreateTube(comms[k], prefixes[k], &solvers[k]));
    PetscCall(VecGetSize(solvers[k].U, &size));
    Expect(size == 20 * VARIABLES * (k ? 6 : 3));
  }
  for (int step = 0; step < 20; step++) PetscCall(TSStep(solvers[step % 2].ts));
  for (int k = 0; k < 2; k++) {
    PetscCall(ExpectProfile(solvers[k].flow, solvers[k].U, &alone[k], 0));
    PetscCall(DestroySolver(&solvers[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ramp(PetscReal t, const PetscReal x[3], TFState *state, void *ctx)
{
  *state = (TFState){.alpha1 = 0.3 + 0.2 * (x[0] - t) + 0.1 * x[1], .rho1 = 1, .rho2 = 1, .u1 = {1}, .u2 = {1}};
  ++*(int *)ctx;
  return PETSC_SUCCESS;
}

/* A sheared mesh with overlap, or else one that leaves all ranks but the first empty. */
static PetscErrorCode CreateOwnPlex(DM *dm)
{
  PetscBool undistributed;
  DM spread = NULL;
  PetscScalar *x;
  PetscInt size;
  Vec vertices;

  PetscFunctionBeginUser;
  PetscCall(TFPlexCreateBox(PETSC_COMM_WORLD, 2, ((PetscInt[]){5, 4}), NULL, NULL, NULL, dm));
  PetscCall(DMGetCoordinatesLocal(*dm, &vertices));
  PetscCall(VecGetLocalSize(vertices, &size));
  PetscCall(VecGetArray(vertices, &x));
  for (PetscInt i = 0; i < size; i += 2) x[i] += 0.3 * x[i + 1];
  PetscCall(VecRestoreArray(vertices, &x));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-undistributed", &undistributed));
  if (!undistributed) PetscCall(DMPlexDistribute(*dm, 1, NULL, &spread));
  if (spread) {
    PetscCall(DMDestroy(dm));
    *dm = spread;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OwnPlex(void)
{
  int initialCalls = 0, boundaryCalls = 0;
  Solver solver = {0};
  TFProblem problem;
  TFState state;
  PetscReal sum;
  Vec averages;
  DM dm = NULL;

  PetscFunctionBeginUser;
  PetscCall(CreateOwnPlex(&dm));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &solver.flow));
  PetscCall(TFFlowSetDM(solver.flow, dm));
  PetscCall(TFFlowSetBoundary(solver.flow, NULL, TF_BOUNDARY_STATE));
  PetscCall(TFFlowSetBoundary(solver.flow, "1", TF_BOUNDARY_WALL));
  PetscCall(TFFlowSetBoundary(solver.flow, "ymax", TF_BOUNDARY_WALL));
  PetscCall(TFFlowGetProblem(solver.flow, &problem));
  PetscCall(TFProblemSetFunction(problem, Ramp, &initialCalls));
  PetscCall(TFProblemSetBoundaryFunction(problem, Ramp, &boundaryCalls));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &solver.ts));
  PetscCall(TFFlowAttach(solver.flow, solver.ts));
  initialCalls = 0;
  PetscCall(TSSetMaxTime(solver.ts, 0.5));
  PetscCall(TSSolve(solver.ts, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &boundaryCalls, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD));
  Expect(initialCalls == 0 && boundaryCalls > 0);

  PetscCall(TSGetSolution(solver.ts, &solver.U));
  PetscCall(TFFlowEvaluate(solver.flow, solver.U, 1, (PetscReal[]){0.6, 0.9, 0}, &state, NULL));
  ExpectNear(state.alpha1, 0.41, 1e-12);
  PetscCall(TFFlowCreateCellAverages(solver.flow, solver.U, &averages));
  PetscCall(VecStrideNorm(averages, 0, NORM_1, &sum));
  ExpectNear(sum / 20, 0.3 + 0.2 * (0.65 - 0.5) + 0.05, 1e-12);
  PetscCall(VecDestroy(&averages));
  PetscCall(DestroySolver(&solver));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Power(void)
{
  const PetscReal exponents[] = {0.05, 0.2, 1, 3.075, 7, TF_POWER_MAX_EXPONENT},
                  impossible[] = {0, -1e-9, -1, NAN, -NAN, INFINITY};
  TFLanes x, result;
  TFPower power;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(exponents); k++) {
    TFPowerSetUp(&power, 3, exponents[k]);
    for (int i = -4000; i <= 4000; i++) {
      x = TFSplat(exp(i * 0.01));
      TFPowers(1, &power, &x, &result);
      ExpectNear(result[0] / (3 * pow(x[0], exponents[k])), 1, exponents[k] <= 7 ? 2e-15 : 5e-12);
    }
  }
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(impossible); k++) {
    x = TFSplat(impossible[k]);
    TFPowers(1, &power, &x, &result);
    Expect(isnan(result[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank that only looks at its array still changes the Vec's state counter, and the others do not. */
static PetscErrorCode OneRankTouches(void)
{
  Solver touched = {0}, plain = {0};
  PetscMPIInt rank;
  Profile profile;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &touched));
  PetscCall(CreateTube(PETSC_COMM_WORLD, NULL, &plain));
  for (int step = 0; step < 4; step++) {
    if (rank == step % 2) PetscCall(Change(touched.U, 0, 1, 0));
    PetscCall(TSStep(touched.ts));
    PetscCall(TSStep(plain.ts));
  }
  PetscCall(TakeProfile(plain.flow, plain.U, &profile));
  PetscCall(ExpectProfile(touched.flow, touched.U, &profile, 0));
  PetscCall(DestroySolver(&touched));
  PetscCall(DestroySolver(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"changed_solution", ChangedSolution},
                          {"two_solvers", TwoSolvers},
                          {"own_plex", OwnPlex},
                          {"power", Power},
                          {"one_rank_touches", OneRankTouches}};

  /* MPI starts only once, so a program that restarts PETSc starts it itself. */
  if (MPI_Init(&argc, &argv)) return 1;
  for (int round = 0; round < 2; round++) {
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
    PetscCall(PetscFinalize());
  }
  return MPI_Finalize();
}
