/* MUSCL-Hancock with minmod slopes of the conserved variables. */
#include "dg/relax.h"
#include "limiter/limiter.h"

/* Consecutive entries of a patch's list. */
typedef struct {
  PetscInt first, count;
  TFLanes *traces[6];
  TFLanes old[TF_CHUNK * TF_MAX_VARIABLES], half[TF_CHUNK * TF_MAX_VARIABLES], rate[TF_CHUNK * TF_MAX_VARIABLES];
} Chunk;

static void Reconstruct(const TFPatch *patch, Chunk *chunk)
{
  const PetscInt vars = patch->model->vars, size = TFTraceSize(vars);

  for (PetscInt i = 0, index[3]; i < chunk->count; i++) {
    const TFLanes *restrict q = TFPatchSubcell(patch, chunk->first + i, index);

    TFCopy(vars, q, chunk->old + i * vars);
    for (PetscInt d = 0; d < patch->model->dim; d++) {
      const TFLanes *restrict below = q - patch->stride[d], *restrict above = q + patch->stride[d];
      TFLanes *restrict lower = chunk->traces[2 * d] + i * size, *restrict upper = chunk->traces[2 * d + 1] + i * size;

      for (PetscInt v = 0; v < vars; v++) {
        const TFLanes slope = TFMinmod(q[v] - below[v], above[v] - q[v]);

        lower[v] = q[v] - 0.5 * slope;
        upper[v] = q[v] + 0.5 * slope;
      }
    }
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

/* Completes the traces, and gives the rate of change that they and the sources at the centre cause. */
static PetscErrorCode Rate(const TFPatch *patch, Chunk *chunk, PetscReal t, const TFLanes centre[])
{
  TFModel model = patch->model;
  const PetscInt vars = model->vars, size = TFTraceSize(vars);
  TFLanes product[TF_CHUNK * TF_MAX_VARIABLES];
  TFNormal middle[TF_CHUNK];

  PetscFunctionBeginHot;
  for (PetscInt face = 0; face < 2 * model->dim; face++)
    model->ops->trace(model, chunk->count, patch->normals + face * patch->capacity + chunk->first, chunk->traces[face]);
  for (PetscInt d = 0; d < model->dim; d++) {
    const TFLanes *restrict lower = chunk->traces[2 * d], *restrict upper = chunk->traces[2 * d + 1];
    TFLanes *restrict rate = chunk->rate;

    model->ops->path(model, chunk->count, MiddleNormals(patch, chunk, d, middle), lower, upper, product);
    for (PetscInt i = 0; i < chunk->count; i++, lower += size, upper += size, rate += vars)
      for (PetscInt v = 0; v < vars; v++)
        rate[v] = (d ? rate[v] : TFSplat(0)) -
                  patch->perVolume[chunk->first + i] * (lower[vars + v] + upper[vars + v] + product[i * vars + v]);
  }
  if (TFModelHasSources(model))
    PetscCall(TFModelAddSources(model, t, chunk->count, patch->position + 3 * chunk->first, centre, chunk->rate));
  TFCountFlops((double)(chunk->count * model->dim) * (2 * model->flops.trace + model->flops.path + 4 * (double)vars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PredictChunk(const TFPatch *patch, Chunk *chunk)
{
  TFModel model = patch->model;
  const PetscInt vars = model->vars, size = TFTraceSize(vars);
  TFLanes *predicted = patch->predicted + chunk->first * vars;
  const PetscReal dt = patch->dt;

  PetscFunctionBeginHot;
  Reconstruct(patch, chunk);

  /* Half a step moves the centre, and every face with it. */
  PetscCall(Rate(patch, chunk, patch->t, chunk->old));
  for (PetscInt k = 0; k < chunk->count * vars; k++) chunk->half[k] = chunk->old[k] + 0.5 * dt * chunk->rate[k];
  if (model->relaxing.count) TFRelaxStep(model, chunk->count, dt / 2, chunk->old, chunk->old, chunk->half);
  for (PetscInt i = 0; i < chunk->count; i++)
    for (PetscInt face = 0; face < 2 * model->dim; face++)
      for (PetscInt v = 0; v < vars; v++)
        chunk->traces[face][i * size + v] += chunk->half[i * vars + v] - chunk->old[i * vars + v];

  PetscCall(Rate(patch, chunk, patch->t + dt / 2, chunk->half));
  for (PetscInt k = 0; k < chunk->count * vars; k++) predicted[k] = chunk->old[k] + dt * chunk->rate[k];
  if (model->relaxing.count) TFRelaxStep(model, chunk->count, dt, chunk->old, chunk->half, predicted);
  TFCountFlops((double)(chunk->count * vars * (4 + 10 * model->dim)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  /* Fewer subcells at a time than the model could take, so that their traces stay in the first cache. */
  const PetscInt most = TF_CHUNK / 4;
  Chunk chunk;

  PetscFunctionBeginHot;
  (void)limiter;
  for (chunk.first = 0; chunk.first < patch->count; chunk.first += most) {
    chunk.count = PetscMin(most, patch->count - chunk.first);
    for (PetscInt face = 0; face < 6; face++)
      chunk.traces[face] = face < 2 * patch->model->dim ? TFPatchTrace(patch, face, chunk.first) : NULL;
    PetscCall(PredictChunk(patch, &chunk));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterCreate_MUSCL(TFLimiter limiter)
{
  PetscFunctionBegin;
  limiter->layers = 1;
  limiter->ops->predict = Predict;
  PetscFunctionReturn(PETSC_SUCCESS);
}
