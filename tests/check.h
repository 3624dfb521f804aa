/* What the C tests share. Each is a program with named checks, of which -check picks one. */
#pragma once

#include <twofluid.h>

#define Expect(condition) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected %s", #condition)
#define ExpectNear(a, b, tolerance) \
  PetscCheck(fabs((a) - (b)) <= (tolerance), PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s = %.17g, but expected %.17g", #a, \
             (double)(a), (double)(b))
#define ExpectError(call) \
  do { \
    PetscErrorCode status_; \
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL)); \
    status_ = (call); \
    PetscCall(PetscPopErrorHandler()); \
    Expect(status_ != PETSC_SUCCESS); \
  } while (0)

typedef struct {
  const char *name;
  PetscErrorCode (*run)(void);
} Check;

typedef struct {
  TFFlow flow;
  TS ts;
  Vec U;
} Solver;

/* A shock tube between walls whose jump lies inside a cell, so that it has troubled cells from the start. */
static inline PetscErrorCode CreateTube(MPI_Comm comm, const char prefix[], Solver *solver)
{
  TFProblem problem;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(comm, &solver->flow));
  PetscCall(TFFlowSetOptionsPrefix(solver->flow, prefix));
  PetscCall(TFFlowSetBox(solver->flow, 1, (PetscInt[]){20}, NULL, NULL));
  PetscCall(TFFlowSetBoundary(solver->flow, NULL, TF_BOUNDARY_WALL));
  PetscCall(TFFlowGetProblem(solver->flow, &problem));
  PetscCall(TFProblemSetRiemann(problem, (PetscReal[]){0.7, 2, 3, 0, 0}, (PetscReal[]){0.2, 1, 0.5, 0, 0}, 0.52));
  PetscCall(TFFlowSetFromOptions(solver->flow));
  PetscCall(TSCreate(comm, &solver->ts));
  PetscCall(TSSetOptionsPrefix(solver->ts, prefix));
  PetscCall(TFFlowAttach(solver->flow, solver->ts));
  PetscCall(TSSetMaxTime(solver->ts, 0.1));
  PetscCall(TSSetFromOptions(solver->ts));
  PetscCall(TSGetSolution(solver->ts, &solver->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode DestroySolver(Solver *solver)
{
  PetscFunctionBeginUser;
  PetscCall(TSDestroy(&solver->ts));
  PetscCall(TFFlowDestroy(&solver->flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define POINTS 140

/* The states at the centres of the tube's subcells. */
typedef struct {
  TFState states[POINTS];
  TFPlace places[POINTS];
  int troubled;
} Profile;

static inline PetscErrorCode TakeProfile(TFFlow flow, Vec U, Profile *profile)
{
  PetscReal x[POINTS][3] = {{0}};

  PetscFunctionBeginUser;
  for (int i = 0; i < POINTS; i++) x[i][0] = (i + 0.5) / POINTS;
  PetscCall(TFFlowEvaluate(flow, U, POINTS, x[0], profile->states, profile->places));
  profile->troubled = 0;
  for (int i = 0; i < POINTS; i++) profile->troubled += profile->places[i] == TF_IN_TROUBLED_CELL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode ExpectProfile(TFFlow flow, Vec U, const Profile *expected, PetscReal tolerance)
{
  Profile found;

  PetscFunctionBeginUser;
  PetscCall(TakeProfile(flow, U, &found));
  for (int i = 0; i < POINTS; i++) {
    ExpectNear(found.states[i].alpha1, expected->states[i].alpha1, tolerance);
    ExpectNear(found.states[i].rho2, expected->states[i].rho2, tolerance);
    ExpectNear(found.states[i].u1[0], expected->states[i].u1[0], tolerance);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode RunCheck(size_t count, const Check checks[])
{
  char name[64] = "";
  size_t i = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-check", name, sizeof name, NULL));
  while (i < count && strcmp(name, checks[i].name) != 0) i++;
  PetscCheck(i < count, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "No check is called '%s'", name);
  PetscCall(checks[i].run());
  PetscFunctionReturn(PETSC_SUCCESS);
}
