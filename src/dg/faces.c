/* Numerical fluxes and boundary conditions. */
#include "dg/faces.h"
#include "dg/specialise.h"

TF_INLINE void AddRusanov(PetscInt vars, PetscInt n, const TFLanes *restrict inner, const TFLanes *restrict outer,
                          TFLanes *restrict toInner, TFLanes *restrict toOuter)
{
  for (PetscInt i = 0; i < n * vars; i += vars, inner += TFTraceSize(vars), outer += TFTraceSize(vars)) {
    const TFLanes speed = TFMax(inner[2 * vars], outer[2 * vars]);

    TF_EACH (v, vars) {
      const TFLanes jump = toInner[i + v] - (inner[vars + v] + outer[vars + v]), difference = outer[v] - inner[v];

      toInner[i + v] = 0.5 * (jump - speed * difference);
      if (toOuter) toOuter[i + v] = 0.5 * (jump + speed * difference);
    }
  }
}

void TFFluctuations(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes inner[], const TFLanes outer[],
                    TFLanes toInner[], TFLanes toOuter[])
{
  const PetscInt vars = model->vars;

  model->ops->path(model, n, normals, inner, outer, toInner);
  if (toOuter) TF_WITH_VARIABLES(vars, AddRusanov, n, inner, outer, toInner, toOuter);
  else TF_WITH_VARIABLES(vars, AddRusanov, n, inner, outer, toInner, NULL);
  TFCountFlops((double)n * (model->flops.path + (double)(vars * (toOuter ? 8 : 6))));
}

/* The flux is that of the state on the face, with no dissipation. A copy of the trace would let entering waves grow
   like a polynomial in time, and Rusanov's flux against the mean would let them grow slowly, but exponentially. */
void TFOutflowFluctuations(TFModel model, TFMask lanes, PetscInt n, const TFNormal normals[], const TFLanes inner[],
                           TFLanes outer[], TFLanes fluctuations[])
{
  const PetscInt vars = model->vars, size = TFTraceSize(vars);

  for (PetscInt i = 0; i < n; i++, inner += size, outer += size, fluctuations += vars) {
    TFLanes own[TFTraceSize(TF_MAX_VARIABLES)], face[TFTraceSize(TF_MAX_VARIABLES)], jump[TF_MAX_VARIABLES];

    TFCopy(vars, inner, own);
    TFCopy(vars, outer, face);
    TFModelOutflowState(model, &normals[i], own, face);
    model->ops->trace(model, 1, &normals[i], own);
    model->ops->trace(model, 1, &normals[i], face);
    model->ops->path(model, 1, &normals[i], own, face, jump);
    for (PetscInt v = 0; v < vars; v++) {
      fluctuations[v] = TFSelect(lanes, jump[v] + (face[vars + v] - own[vars + v]), fluctuations[v]);
      outer[v] = TFSelect(lanes, face[v], outer[v]);
    }
  }
}

void TFMirror(TFModel model, TFMask wall, const TFNormal *normal, PetscInt count, const TFLanes inner[],
              TFLanes outer[])
{
  TFLanes unit[3], image[TF_MAX_VARIABLES];

  for (PetscInt d = 0; d < model->dim; d++) unit[d] = normal->n[d] / normal->length;
  for (PetscInt i = 0; i < count * model->vars; i += model->vars) {
    TFCopy(model->vars, inner + i, image);
    TFModelReflect(model, unit, image);
    for (PetscInt v = 0; v < model->vars; v++) outer[i + v] = TFSelect(wall, image[v], outer[i + v]);
  }
}

void TFAccumulateTrace(PetscInt vars, PetscReal kept, PetscReal weight, const TFLanes *restrict trace,
                       TFLanes *restrict mean)
{
  for (PetscInt v = 0; v < 2 * vars; v++) mean[v] = kept == 0 ? weight * trace[v] : kept * mean[v] + weight * trace[v];
  mean[2 * vars] = kept == 0 ? trace[2 * vars] : TFMax(trace[2 * vars], mean[2 * vars]);
  TFCountFlops((double)(6 * vars));
}

/* The trace of the problem's state at one point, averaged over the step. */
static PetscErrorCode GivenTrace(const TFFaceContext *context, TFMask given, PetscInt point, const TFLanes inner[],
                                 TFLanes outer[])
{
  TFModel model = context->problem->model;
  TFLanes x[3], trace[TFTraceSize(TF_MAX_VARIABLES)], mean[TFTraceSize(TF_MAX_VARIABLES)];
  TFNormal inward = context->metrics->normals[point];

  PetscFunctionBegin;
  TFShapePosition(context->shape, context->metrics->faceXi[point], x);
  for (PetscInt d = 0; d < model->dim; d++) inward.n[d] = -inward.n[d];
  for (PetscInt j = 0; j < context->times; j++) {
    TFCopy(model->vars, inner, trace);
    PetscCall(
        TFProblemEvaluateBoundary(context->problem, context->t + context->dt * context->time[j], given, x, trace));
    model->ops->trace(model, 1, &inward, trace);
    TFAccumulateTrace(model->vars, j > 0, context->weight[j], trace, mean);
  }
  for (PetscInt v = 0; context->times && v < TFTraceSize(model->vars); v++)
    outer[v] = TFSelect(given, mean[v], outer[v]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSetBoundaryTraces(const TFFaceContext *context, PetscInt face, const TFLanes inner[], TFLanes outer[])
{
  TFModel model = context->problem->model;
  const PetscInt points = context->metrics->facePoints, size = TFTraceSize(model->vars);
  const TFMask wall = TFBatchCondition(context->batch, context->mesh, face, TF_BOUNDARY_WALL);
  const TFMask given = TFBatchCondition(context->batch, context->mesh, face, TF_BOUNDARY_STATE);
  const PetscBool walls = TFAny(wall), givens = TFAny(given);

  PetscFunctionBeginHot;
  for (PetscInt p = 0; (walls || givens) && p < points; p++, inner += size, outer += size) {
    if (walls) {
      /* Mirroring the predicted trace, with its flux, lets no mass through whatever the sources did to it. */
      TFMirror(model, wall, &context->metrics->normals[face * points + p], 2, inner, outer);
      outer[size - 1] = TFSelect(wall, inner[size - 1], outer[size - 1]);
    }
    if (givens) PetscCall(GivenTrace(context, given, face * points + p, inner, outer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
