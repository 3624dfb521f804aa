/* Two uniform states that meet on a plane (riemann) or on a sphere about the origin (explosion). */
#include "problem/problem.h"

enum { ALPHA1, RHO1, RHO2, U1, U2, VALUES };

typedef struct {
  PetscBool radial;
  PetscReal side[2][VALUES], position;
  PetscInt given[2];
} Jump;

static const char *const sideOptions[2] = {"-tf_problem_left", "-tf_problem_right"};

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  const Jump *jump = problem->data;
  const PetscReal distance = jump->radial ? sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]) : x[0];
  const PetscReal *side = jump->side[distance < jump->position ? 0 : 1];

  PetscFunctionBeginHot;
  (void)t;
  *state = TFStateOfTwoPhases(1, side);
  for (PetscInt k = 0; jump->radial && k < problem->model->fluids; k++) {
    PetscReal *u = &TFValue(state, problem->model->fields->of[k].u);
    const PetscReal radial = *u;

    for (int d = 0; d < 3; d++) u[d] = distance > 0 ? x[d] / distance * radial : 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  const Jump *jump = problem->data;

  PetscFunctionBegin;
  PetscCall(TFProblemRequireTwoPhases(problem));
  for (int s = 0; s < 2; s++) {
    const PetscReal *side = jump->side[s];

    TFCheckOption(problem, jump->given[s], sideOptions[s], "is required: alpha1,rho1,rho2,u1,u2");
    TFCheckOption(problem, side[ALPHA1] >= 0 && side[ALPHA1] <= 1, sideOptions[s], "alpha1 = %s lies outside [0, 1]",
                  TFNumber(side[ALPHA1]));
    for (int k = RHO1; k <= RHO2; k++)
      TFCheckOption(problem, side[k] > 0, sideOptions[s], "the density rho%d = %g is not positive", k, side[k]);
  }
  TFCheckOption(problem, !jump->radial || jump->position > 0, "-tf_problem_position",
                "the radius must be positive, not %g", jump->position);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Set(TFProblem problem, TFProblemType type, const PetscReal left[], const PetscReal right[],
                          PetscReal position)
{
  Jump *jump;

  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, type));
  jump = problem->data;
  PetscCall(PetscArraycpy(jump->side[0], left, VALUES));
  PetscCall(PetscArraycpy(jump->side[1], right, VALUES));
  jump->given[0] = jump->given[1] = VALUES;
  jump->position = position;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetRiemann(TFProblem problem, const PetscReal left[5], const PetscReal right[5],
                                   PetscReal position)
{
  return Set(problem, TFPROBLEMRIEMANN, left, right, position);
}

PetscErrorCode TFProblemSetExplosion(TFProblem problem, const PetscReal inside[5], const PetscReal outside[5],
                                     PetscReal radius)
{
  return Set(problem, TFPROBLEMEXPLOSION, inside, outside, radius);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  Jump *jump = problem->data;

  PetscFunctionBegin;
  for (int s = 0; s < 2; s++)
    PetscCall(TFOptionsReals(items, sideOptions[s], "alpha1,rho1,rho2,u1,u2", VALUES, VALUES, jump->side[s],
                             &jump->given[s]));
  PetscCall(TFOptionsReal(items, "-tf_problem_position", "x or radius of the jump", &jump->position, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFProblem problem, TFDescription *description)
{
  const Jump *jump = problem->data;

  TFDescribe(description, ", left %s, right %s, position %s", TFNumbers(VALUES, jump->side[0]),
             TFNumbers(VALUES, jump->side[1]), TFNumber(jump->position));
}

PetscErrorCode TFProblemCreate_Riemann(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((Jump **)&problem->data));
  problem->defaultBoundary = TF_BOUNDARY_OUTFLOW;
  problem->steady = PETSC_TRUE;
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCreate_Explosion(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(TFProblemCreate_Riemann(problem));
  *(Jump *)problem->data = (Jump){.radial = PETSC_TRUE, .position = 0.5};
  PetscFunctionReturn(PETSC_SUCCESS);
}
