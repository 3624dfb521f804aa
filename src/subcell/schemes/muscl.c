/* MUSCL-Hancock with minmod slopes of the conserved variables. */
#include "subcell/limiter.h"
#include "sys/specialise.h"

TF_INLINE void Reconstruct(PetscInt vars, TFHancock *step)
{
  const TFPatch *patch = step->patch;
  const PetscInt size = patch->model->traceSize;

  for (PetscInt i = 0; i < step->count; i++) {
    const TFLanes *average = TFPatchAverage(patch, step->first + i);
    TFLanes q[TF_MAX_VARIABLES] = {0};

    TF_EACH (v, vars) q[v] = average[v];
    for (PetscInt d = 0; d < patch->model->dim; d++) {
      const TFLanes *below = average - patch->stride[d], *above = average + patch->stride[d];
      TFLanes *lower = step->traces[2 * d] + i * size, *upper = step->traces[2 * d + 1] + i * size;

      TF_EACH (v, vars) {
        const TFLanes slope = TFMinmod(q[v] - below[v], above[v] - q[v]);

        lower[v] = q[v] - 0.5 * slope;
        upper[v] = q[v] + 0.5 * slope;
      }
    }
  }
}

/* Half a step moves the centre, and every face with it. */
TF_INLINE void MoveFaces(PetscInt vars, TFHancock *step)
{
  const PetscInt faces = 2 * step->patch->model->dim, size = step->patch->model->traceSize;

  for (PetscInt i = 0; i < step->count; i++) {
    TFLanes change[TF_MAX_VARIABLES] = {0};

    TF_EACH (v, vars) change[v] = step->half[i * vars + v] - step->old[i * vars + v];
    for (PetscInt face = 0; face < faces; face++) {
      TFLanes *trace = step->traces[face] + i * size;

      TF_EACH (v, vars) trace[v] += change[v];
    }
  }
}

static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  const PetscInt vars = patch->model->vars;
  TFHancock step;

  PetscFunctionBeginHot;
  (void)limiter;
  for (PetscInt first = 0; first < patch->count; first += TF_HANCOCK_SUBCELLS) {
    TFHancockBegin(patch, first, &step);
    TF_WITH_VARIABLES(vars, Reconstruct, &step);
    TFHancockCompleteTraces(&step);
    PetscCall(TFHancockHalfStep(&step));
    TF_WITH_VARIABLES(vars, MoveFaces, &step);
    TFHancockCompleteTraces(&step);
    PetscCall(TFHancockWholeStep(&step));
  }
  TFCountFlops((double)(patch->count * vars * (1 + 8 * patch->model->dim)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterCreate_MUSCL(TFLimiter limiter)
{
  PetscFunctionBegin;
  limiter->layers = 1;
  limiter->pointwise = PETSC_TRUE;
  limiter->ops->predict = Predict;
  PetscFunctionReturn(PETSC_SUCCESS);
}
