/* Rusanov's flux, which damps every jump at the fastest wave speed. Each side takes half of the path integral.
   Both are as in section 3.1 of the paper. */
#include "flux/flux.h"
#include "sys/specialise.h"

TF_INLINE void Rusanov(PetscInt vars, const TFFaces *faces, TFLanes *restrict toInner, TFLanes *restrict toOuter)
{
  const PetscInt size = faces->model->traceSize, end = faces->count * vars;
  const TFLanes *restrict inner = faces->inner, *restrict outer = faces->outer;

  for (PetscInt i = 0; i < end; i += vars, inner += size, outer += size) {
    const TFLanes speed = TFMax(TFTraceSpeed(vars, inner), TFTraceSpeed(vars, outer));

    TF_EACH (v, vars) {
      const TFLanes jump = toInner[i + v] - (TFTraceFlux(vars, inner)[v] + TFTraceFlux(vars, outer)[v]);
      const TFLanes difference = outer[v] - inner[v];

      toInner[i + v] = 0.5 * (jump - speed * difference);
      if (toOuter) toOuter[i + v] = 0.5 * (jump + speed * difference);
    }
  }
}

static void Solve(TFFlux flux, const TFFaces *faces)
{
  const PetscInt vars = faces->model->vars;

  (void)flux;
  if (faces->toOuter) TF_WITH_VARIABLES(vars, Rusanov, faces, faces->toInner, faces->toOuter);
  else TF_WITH_VARIABLES(vars, Rusanov, faces, faces->toInner, NULL);
  TFCountFlops((double)(faces->count * vars * (faces->toOuter ? 8 : 6)));
}

PetscErrorCode TFFluxCreate_Rusanov(TFFlux flux)
{
  PetscFunctionBegin;
  flux->ops->solve = Solve;
  PetscFunctionReturn(PETSC_SUCCESS);
}
