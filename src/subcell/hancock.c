/* The two steps of Hancock's predictor, for any reconstruction. */
#include "dg/relax.h"
#include "sys/specialise.h"
#include "subcell/limiter.h"
#include "sys/ahead.h"

TF_INLINE void CopyAverages(PetscInt vars, TFHancock *step)
{
  for (PetscInt i = 0; i < step->count; i++) {
    const TFLanes *average = TFPatchAverage(step->patch, step->first + i);

    TF_EACH (v, vars) step->old[i * vars + v] = average[v];
  }
}

void TFHancockBegin(const TFPatch *patch, PetscInt first, TFHancock *step)
{
  step->patch = patch;
  step->first = first;
  step->count = PetscMin(TF_HANCOCK_SUBCELLS, patch->count - first);
  for (PetscInt face = 0; face < 2 * patch->model->dim; face++) {
    step->traces[face] = TFPatchTrace(patch, face, first);
    step->normals[face] = patch->normals + face * patch->capacity + first;
  }
  TF_WITH_VARIABLES(patch->model->vars, CopyAverages, step);
}

void TFHancockCompleteTraces(TFHancock *step)
{
  TFModel model = step->patch->model;

  for (PetscInt face = 0; face < 2 * model->dim; face++)
    model->ops->trace(model, step->count, step->normals[face], step->traces[face]);
  TFCountFlops((double)(2 * model->dim * step->count) * model->flops.trace);
}

/* The mean of the normals of two opposite faces. With it, B . grad q balances the fluxes as it does in the equations.
 */
static const TFNormal *MiddleNormals(const TFHancock *step, PetscInt axis, TFNormal middle[])
{
  const TFNormal *lower = step->normals[2 * axis], *upper = step->normals[2 * axis + 1];

  if (step->patch->shape->aligned) return upper;
  for (PetscInt i = 0; i < step->count; i++)
    for (PetscInt d = 0; d < step->patch->model->dim; d++) middle[i].n[d] = 0.5 * (upper[i].n[d] - lower[i].n[d]);
  return middle;
}

/* The rate that the fluxes through the faces cause, with the products B dq along each axis. */
TF_INLINE void SumOverFaces(PetscInt vars, const TFHancock *step,
                            TFLanes products[][TF_HANCOCK_SUBCELLS * TF_MAX_VARIABLES], TFLanes rates[])
{
  const PetscInt dim = step->patch->model->dim, size = step->patch->model->traceSize;

  for (PetscInt i = 0; i < step->count; i++) {
    const TFLanes perVolume = step->patch->perVolume[step->first + i];
    TFLanes rate[TF_MAX_VARIABLES] = {0};

    for (PetscInt d = 0; d < dim; d++) {
      const TFLanes *lower = TFTraceFlux(vars, step->traces[2 * d] + i * size);
      const TFLanes *upper = TFTraceFlux(vars, step->traces[2 * d + 1] + i * size);
      const TFLanes *product = products[d] + i * vars;

      TF_EACH (v, vars) rate[v] -= perVolume * (lower[v] + upper[v] + product[v]);
    }
    TF_EACH (v, vars) rates[i * vars + v] = rate[v];
  }
}

/* D div u. The jumps on the faces will add to it with the same factor. */
static void AddDilatation(const TFHancock *step, const TFLanes centre[], TFLanes rates[])
{
  TFModel model = step->patch->model;

  for (PetscInt i = 0; i < step->count; i++) {
    TFLanes dilatation[TF_MAX_FLUIDS], volume = {0};

    TFModelDilatation(model, centre + i * model->vars, dilatation);
    for (PetscInt face = 0; face < 2 * model->dim; face++) {
      TFBulk *bulk = TFTraceBulk(model->vars, step->traces[face] + i * model->traceSize);

      TF_EACH (k, TFLayoutOf(model).fractions) bulk->dilatation[k] = dilatation[k];
      volume += bulk->volumeFlux;
    }
    for (PetscInt k = 0; k < model->fractions; k++)
      rates[i * model->vars + k] += step->patch->perVolume[step->first + i] * dilatation[k] * volume;
  }
}

TF_INLINE void AddRates(PetscInt vars, PetscInt count, const TFLanes *restrict old, PetscReal dt,
                        const TFLanes *restrict rates, TFLanes *restrict result)
{
  for (PetscInt i = 0; i < count * vars; i += vars)
    TF_EACH (v, vars) result[i + v] = old[i + v] + dt * rates[i + v];
}

PetscErrorCode TFHancockAdvance(TFHancock *step, PetscBool whole, TFLanes rates[])
{
  const TFPatch *patch = step->patch;
  TFModel model = patch->model;
  const PetscReal dt = whole ? patch->dt : patch->dt / 2;
  const TFLanes *centre = whole ? step->half : step->old;
  TFLanes *result = whole ? patch->predicted + step->first * model->vars : step->half;

  PetscFunctionBeginHot;
  TFReadAheadSteps(patch->ahead, 2 * model->dim * (model->vars + 1));
  for (PetscInt i = 0; patch->laplace && i < step->count; i++)
    for (PetscInt face = 0; face < 2 * model->dim; face++)
      TFAddLaplaceForce(patch, step->first + i, face, TFSplat(1), centre + i * model->vars, rates + i * model->vars);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, patch->t + (whole ? dt / 2 : 0), step->count, patch->position + 3 * step->first,
                                centre, rates));
  TF_WITH_VARIABLES(model->vars, AddRates, step->count, step->old, dt, rates, result);
  if (model->relaxing.count) TFRelaxStep(model, step->count, dt, step->old, centre, result);
  TFCountFlops((double)(step->count * model->dim) * (model->flops.path + 4 * (double)model->vars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdvanceByTraces(TFHancock *step, PetscBool whole)
{
  TFModel model = step->patch->model;
  TFLanes products[3][TF_HANCOCK_SUBCELLS * TF_MAX_VARIABLES], rates[TF_HANCOCK_SUBCELLS * TF_MAX_VARIABLES];
  TFNormal middle[TF_HANCOCK_SUBCELLS];

  for (PetscInt d = 0; d < model->dim; d++)
    model->ops->path(model, step->count, MiddleNormals(step, d, middle), step->traces[2 * d], step->traces[2 * d + 1],
                     products[d]);
  TF_WITH_VARIABLES(model->vars, SumOverFaces, step, products, rates);
  if (model->fractions) AddDilatation(step, whole ? step->half : step->old, rates);
  return TFHancockAdvance(step, whole, rates);
}

PetscErrorCode TFHancockHalfStep(TFHancock *step)
{
  return AdvanceByTraces(step, PETSC_FALSE);
}

PetscErrorCode TFHancockWholeStep(TFHancock *step)
{
  return AdvanceByTraces(step, PETSC_TRUE);
}
