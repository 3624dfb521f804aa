/* A block of pure water (phase 2) at rest in pure air (phase 1), each under its own weight.
   It is that of section 4.4 of the paper, with the sign of the pressures mended. */
#include "problem/problem.h"

enum { AIR, WATER };

typedef struct {
  TFTuple corner;
  PetscInt up; /* the axis that gravity acts along */
  PetscReal rho0[2], p0[2];
} Dambreak;

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  const Dambreak *dam = problem->data;
  PetscBool wet = PETSC_TRUE;
  PetscReal gravity[3];

  PetscFunctionBeginHot;
  PetscCall(TFModelGravityAt(problem->model, problem->steady ? 0 : t, gravity));
  for (PetscInt d = 0; d < dam->corner.count; d++)
    if (x[d] >= dam->corner.value[d]) wet = PETSC_FALSE;
  *state = TFStateOfTwoPhases(0, (PetscReal[]){!wet, dam->rho0[AIR], dam->rho0[WATER]});
  {
    const PetscReal g = -gravity[dam->up];
    const PetscReal depth = (wet ? dam->corner.value[dam->up] : problem->upper[dam->up]) - x[dam->up];

    PetscCall(TFEOSDensity(problem->model->eos[wet], dam->p0[wet] + dam->rho0[wet] * g * depth,
                           &TFValue(state, problem->model->fields->of[wet].rho)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  Dambreak *dam = problem->data;
  TFModel model = problem->model;

  PetscFunctionBegin;
  PetscCall(TFProblemRequireTwoPhases(problem));
  TFCheckOption(problem, model->dim > 1, "-tf_problem_type", "the dambreak needs a 2D or 3D grid");
  problem->steady = (PetscBool)(!model->varying || model->frame);
  /* A grid that moves tilts gravity, so there it goes by the larger component. */
  dam->up =
      model->dim == 3 && fabs(model->gravity.value[2]) > (model->frame ? fabs(model->gravity.value[1]) : 0) ? 2 : 1;
  PetscCall(TFTupleCheck((PetscObject)problem, "-tf_problem_corner", &dam->corner, model->dim));
  if (!dam->corner.count) {
    TFTupleSet(&dam->corner, model->dim, problem->upper);
    dam->corner.value[0] = 2;
    dam->corner.value[dam->up] = 1;
  }
  for (int k = 0; k < 2; k++) {
    TFCheckOption(model->eos[k], model->eos[k]->rho0 > 0, "-eos_rho0", "the dambreak needs each phase's density");
    dam->rho0[k] = model->eos[k]->rho0;
    PetscCall(TFEOSEvaluate(model->eos[k], dam->rho0[k], &dam->p0[k], NULL, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetDambreak(TFProblem problem, PetscInt dim, const PetscReal corner[])
{
  PetscFunctionBegin;
  PetscCall(TFProblemSetType(problem, TFPROBLEMDAMBREAK));
  TFTupleSet(&((Dambreak *)problem->data)->corner, dim, corner);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  return TFOptionsTuple(items, "-tf_problem_corner", "Upper corner of the water", &((Dambreak *)problem->data)->corner);
}

static void Describe(TFProblem problem, TFDescription *description)
{
  const Dambreak *dam = problem->data;

  if (dam->corner.count) TFDescribe(description, ", corner %s", TFNumbers(dam->corner.count, dam->corner.value));
}

PetscErrorCode TFProblemCreate_Dambreak(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((Dambreak **)&problem->data));
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  PetscFunctionReturn(PETSC_SUCCESS);
}
