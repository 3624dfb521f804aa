/* The steady vortex of the paper's section 4.1, about the origin, carried by a uniform background velocity. */
#include "problem/problem.h"

typedef struct {
  PetscReal background[3];
} Vortex;

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  const Vortex *vortex = problem->data;
  const TFFields *fields = problem->model->fields;
  PetscReal offset[2], r2, bump, p, angularVelocity;

  PetscFunctionBeginHot;
  for (int d = 0; d < 2; d++) {
    const PetscReal period = problem->upper[d] - problem->lower[d];

    offset[d] = x[d] - vortex->background[d] * t;
    if (problem->periodic[d]) offset[d] -= period * floor((offset[d] - problem->lower[d]) / period);
  }
  r2 = offset[0] * offset[0] + offset[1] * offset[1];
  bump = exp(1 - r2);
  p = 1 - bump / 4;
  TFValue(state, fields->of->alpha) = 1.0 / 3 + exp(-r2 / 2) / (2 * sqrt(2 * PETSC_PI));
  for (PetscInt k = 0; k < fields->fluids; k++)
    PetscCall(TFEOSDensity(problem->model->eos[k], p, &TFValue(state, fields->of[k].rho)));
  /* The pressure gradient, r bump / 2, balances the centrifugal force. */
  angularVelocity = sqrt(bump / 2 / TFMeanOverFluids(fields, state, TF_FIELD_DENSITY));
  for (PetscInt k = 0; k < fields->fluids; k++) {
    PetscReal *u = &TFValue(state, fields->of[k].u);

    u[0] = vortex->background[0] - angularVelocity * offset[1];
    u[1] = vortex->background[1] + angularVelocity * offset[0];
    u[2] = vortex->background[2];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vortex is steady only if the phases are alike and nothing else acts on them. */
static PetscErrorCode SetUp(TFProblem problem)
{
  const Vortex *vortex = problem->data;
  TFModel model = problem->model;
  const PetscReal *g = model->gravity.value;

  PetscFunctionBegin;
  PetscCall(TFProblemRequireTwoPhases(problem));
  TFCheckOption(problem, model->dim > 1, "-tf_problem_type", "the vortex needs a 2D or 3D grid");
  TFCheckOption(problem, model->dim == 3 || vortex->background[2] == 0, "-tf_problem_background",
                "needs 2 values on a 2D grid, but has 3");
  problem->exact = (PetscBool)(*model->mass >= 0 && model->geometry == TF_CARTESIAN && !model->varying && g[0] == 0 &&
                               g[1] == 0 && g[2] == 0);
  for (int i = 0; i < 3; i++) {
    PetscReal rho[TF_MAX_FLUIDS];

    for (PetscInt k = 0; k < model->fluids; k++) {
      PetscCall(TFEOSDensity(model->eos[k], 1 - 0.3 * i, &rho[k]));
      if (!PetscIsCloseAtTol(*rho, rho[k], 1e-13, 0)) problem->exact = PETSC_FALSE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetVortex(TFProblem problem, const PetscReal background[2])
{
  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, TFPROBLEMVORTEX));
  *(Vortex *)problem->data = (Vortex){{background[0], background[1], 0}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  Vortex *vortex = problem->data;
  PetscInt count = 2;

  PetscFunctionBegin;
  PetscCall(TFOptionsReals(items, "-tf_problem_background", "Velocity that carries the vortex", 2, 3,
                           vortex->background, &count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFProblem problem, TFDescription *description)
{
  const Vortex *vortex = problem->data;

  TFDescribe(description, ", background %s", TFNumbers(vortex->background[2] == 0 ? 2 : 3, vortex->background));
}

PetscErrorCode TFProblemCreate_Vortex(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((Vortex **)&problem->data));
  problem->defaultBoundary = TF_BOUNDARY_PERIODIC;
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  PetscFunctionReturn(PETSC_SUCCESS);
}
