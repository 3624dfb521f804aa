/* MUSCL-Hancock with minmod slopes of the conserved variables. */
#include "dg/relax.h"
#include "dg/tensor.h"
#include "limiter/limiter.h"
#include "sys/ahead.h"

/* Consecutive entries of a patch's list: few enough for their traces to stay in the first cache. */
#define CHUNK TF_SIDE_BY_SIDE
typedef struct {
  PetscInt first, count;
  TFLanes *traces[6];
  TFLanes old[CHUNK * TF_MAX_VARIABLES], half[CHUNK * TF_MAX_VARIABLES], rate[CHUNK * TF_MAX_VARIABLES];
} Chunk;

TF_INLINE void Reconstruct(PetscInt vars, const TFPatch *patch, Chunk *chunk)
{
  for (PetscInt i = 0; i < chunk->count; i++) {
    const TFLanes *average = TFPatchAverage(patch, chunk->first + i);
    TFLanes q[TF_MAX_VARIABLES] = {0};

    TF_EACH (v, vars) chunk->old[i * vars + v] = q[v] = average[v];
    for (PetscInt d = 0; d < patch->model->dim; d++) {
      const TFLanes *below = average - patch->stride[d], *above = average + patch->stride[d];
      TFLanes *lower = chunk->traces[2 * d] + i * TFTraceSize(vars),
              *upper = chunk->traces[2 * d + 1] + i * TFTraceSize(vars);

      TF_EACH (v, vars) {
        const TFLanes slope = TFMinmod(q[v] - below[v], above[v] - q[v]);

        lower[v] = q[v] - 0.5 * slope;
        upper[v] = q[v] + 0.5 * slope;
      }
    }
  }
}

/* Half a step moves the centre, and every face with it. */
TF_INLINE void MoveFaces(PetscInt vars, PetscInt faces, Chunk *chunk)
{
  for (PetscInt i = 0; i < chunk->count; i++) {
    TFLanes change[TF_MAX_VARIABLES] = {0};

    TF_EACH (v, vars) change[v] = chunk->half[i * vars + v] - chunk->old[i * vars + v];
    for (PetscInt face = 0; face < faces; face++) {
      TFLanes *trace = chunk->traces[face] + i * TFTraceSize(vars);

      TF_EACH (v, vars) trace[v] += change[v];
    }
  }
}

/* The rate that the fluxes through the faces cause, with the products B dq along each axis. */
TF_INLINE void SumOverFaces(PetscInt vars, const TFPatch *patch, TFLanes products[][CHUNK * TF_MAX_VARIABLES],
                            Chunk *chunk)
{
  for (PetscInt i = 0; i < chunk->count; i++) {
    const TFLanes perVolume = patch->perVolume[chunk->first + i];
    TFLanes rate[TF_MAX_VARIABLES] = {0};

    for (PetscInt d = 0; d < patch->model->dim; d++) {
      const TFLanes *lower = chunk->traces[2 * d] + i * TFTraceSize(vars) + vars;
      const TFLanes *upper = chunk->traces[2 * d + 1] + i * TFTraceSize(vars) + vars;
      const TFLanes *product = products[d] + i * vars;

      TF_EACH (v, vars) rate[v] -= perVolume * (lower[v] + upper[v] + product[v]);
    }
    TF_EACH (v, vars) chunk->rate[i * vars + v] = rate[v];
  }
}

/* The mean of the normals of two opposite faces. With it, B . grad q balances the fluxes as it does in the equations.
 */
static const TFNormal *MiddleNormals(const TFPatch *patch, const Chunk *chunk, PetscInt axis, TFNormal middle[])
{
  const TFNormal *lower = patch->normals + 2 * axis * patch->capacity + chunk->first, *upper = lower + patch->capacity;

  if (!patch->shape->mapped) return upper;
  for (PetscInt i = 0; i < chunk->count; i++)
    for (PetscInt d = 0; d < patch->model->dim; d++) middle[i].n[d] = 0.5 * (upper[i].n[d] - lower[i].n[d]);
  return middle;
}

/* Completes the traces, and advances `old` by dt at the rate that they and the sources at the centre cause. */
static PetscErrorCode Advance(const TFPatch *patch, Chunk *chunk, PetscReal t, const TFLanes centre[], PetscReal dt,
                              TFLanes result[])
{
  TFModel model = patch->model;
  TFLanes products[3][CHUNK * TF_MAX_VARIABLES];
  TFNormal middle[CHUNK];

  PetscFunctionBeginHot;
  for (PetscInt face = 0; face < 2 * model->dim; face++) {
    TFReadAheadSteps(patch->ahead, model->vars + 1);
    model->ops->trace(model, chunk->count, patch->normals + face * patch->capacity + chunk->first, chunk->traces[face]);
  }
  for (PetscInt d = 0; d < model->dim; d++)
    model->ops->path(model, chunk->count, MiddleNormals(patch, chunk, d, middle), chunk->traces[2 * d],
                     chunk->traces[2 * d + 1], products[d]);
  TF_WITH_VARIABLES(model->vars, SumOverFaces, patch, products, chunk);
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, t, chunk->count, patch->position + 3 * chunk->first, centre, chunk->rate));
  TFCombine(chunk->count * model->vars, chunk->old, 1, &dt, (const TFLanes *[]){chunk->rate}, result);
  if (model->relaxing.count) TFRelaxStep(model, chunk->count, dt, chunk->old, centre, result);
  TFCountFlops((double)(chunk->count * model->dim) *
               (2 * model->flops.trace + model->flops.path + 4 * (double)model->vars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  const PetscInt vars = patch->model->vars, faces = 2 * patch->model->dim;
  const PetscReal t = patch->t, dt = patch->dt;
  Chunk chunk;

  PetscFunctionBeginHot;
  (void)limiter;
  for (chunk.first = 0; chunk.first < patch->count; chunk.first += CHUNK) {
    chunk.count = PetscMin(CHUNK, patch->count - chunk.first);
    for (PetscInt face = 0; face < 6; face++)
      chunk.traces[face] = face < faces ? TFPatchTrace(patch, face, chunk.first) : NULL;
    TF_WITH_VARIABLES(vars, Reconstruct, patch, &chunk);
    PetscCall(Advance(patch, &chunk, t, chunk.old, dt / 2, chunk.half));
    TF_WITH_VARIABLES(vars, MoveFaces, faces, &chunk);
    PetscCall(Advance(patch, &chunk, t + dt / 2, chunk.half, dt, patch->predicted + chunk.first * vars));
  }
  TFCountFlops((double)(patch->count * vars * (1 + 4 * faces)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterCreate_MUSCL(TFLimiter limiter)
{
  PetscFunctionBegin;
  limiter->layers = 1;
  limiter->ops->predict = Predict;
  PetscFunctionReturn(PETSC_SUCCESS);
}
