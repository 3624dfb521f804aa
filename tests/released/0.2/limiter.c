/* Your own scheme on the subcells: MUSCL-Hancock with slopes from minmod (theta = 1) to the monotonised central ones
   (theta = 2). Any case takes -tf_limiter_type tutorial. */
#include <twofluid.h>
#include <twofluid/private/limiterimpl.h>

/* Gives the faces of subcell i of the step the values of its limited slopes about a centre. A TFLanes holds one number
   for each of several cells, and computes like a scalar. */
static void SetFaces(PetscReal theta, TFHancock *step, PetscInt i, const TFLanes centre[])
{
  const TFPatch *patch = step->patch;
  const TFLanes *q = TFPatchAverage(patch, step->first + i);

  for (PetscInt d = 0; d < patch->model->dim; d++) {
    TFLanes *lower = TFPatchTrace(patch, 2 * d, step->first + i);
    TFLanes *upper = TFPatchTrace(patch, 2 * d + 1, step->first + i);

    for (PetscInt v = 0; v < patch->model->vars; v++) {
      const TFLanes left = q[v] - q[v - patch->stride[d]], right = q[v + patch->stride[d]] - q[v];
      const TFLanes slope = TFMinmod(theta * TFMinmod(left, right), 0.5 * (left + right));

      lower[v] = centre[v] - 0.5 * slope;
      upper[v] = centre[v] + 0.5 * slope;
    }
  }
}

/* Hancock's steps bring in the fluxes, the nonconservative products and all sources. */
static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  const PetscReal theta = *(PetscReal *)limiter->data;
  const PetscInt vars = patch->model->vars;
  TFHancock step;

  PetscFunctionBeginUser;
  for (PetscInt first = 0; first < patch->count; first += TF_HANCOCK_SUBCELLS) {
    TFHancockBegin(patch, first, &step);
    for (PetscInt i = 0; i < step.count; i++) SetFaces(theta, &step, i, step.old + i * vars);
    TFHancockCompleteTraces(&step);
    PetscCall(TFHancockHalfStep(&step));
    for (PetscInt i = 0; i < step.count; i++) SetFaces(theta, &step, i, step.half + i * vars);
    TFHancockCompleteTraces(&step);
    PetscCall(TFHancockWholeStep(&step));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFLimiter limiter, TFOptionItems items)
{
  PetscReal *theta = limiter->data;

  PetscFunctionBeginUser;
  PetscCall(TFOptionsReal(items, "-tf_limiter_theta", "Steepest slope, over minmod's", theta, NULL));
  TFCheckOption(limiter, *theta >= 1 && *theta <= 2, "-tf_limiter_theta", "must lie in [1, 2], not %g", *theta);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TFLimiter limiter)
{
  PetscReal *theta;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&theta));
  *theta = 2;
  limiter->data = theta;
  limiter->layers = 1;
  limiter->pointwise = PETSC_TRUE;
  limiter->ops->predict = Predict;
  limiter->ops->setfromoptions = SetFromOptions;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFLimiterRegister("tutorial", Create));
  /* A TSADERDG that has no flow builds one from the options, with its output. */
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
