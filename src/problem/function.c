/* A state that the caller's own function gives. */
#include "problem/problem.h"

typedef struct {
  TFStateFn *function;
  void *ctx;
} Callback;

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  const Callback *callback = problem->data;

  return callback->function(t, x, state, callback->ctx);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  PetscFunctionBegin;
  TFCheckOption(problem, ((Callback *)problem->data)->function, "-tf_problem_type",
                "'function' is for programs that call TFProblemSetFunction(); try 'formula'");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetFunction(TFProblem problem, TFStateFn *function, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, TFPROBLEMFUNCTION));
  *(Callback *)problem->data = (Callback){function, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCreate_Function(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((Callback **)&problem->data));
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  PetscFunctionReturn(PETSC_SUCCESS);
}
