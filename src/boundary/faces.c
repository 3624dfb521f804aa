/* Boundary conditions. */
#include "boundary/open.h"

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

void TFTurnVariables(TFModel model, const TFMesh *mesh, const TFBatch *batch, PetscInt face, PetscInt count,
                     PetscInt stride, TFLanes q[])
{
  for (PetscInt v = 0; mesh->turned && v < model->vars; v++) {
    if (model->parity[v] != TF_VECTOR && model->parity[v] != TF_PSEUDOVECTOR) continue;
    TFTurnVectors(batch, mesh, face, ~(TFMask){0}, count, stride, 1, q + v);
    v += model->dim - 1;
  }
}

void TFAccumulateTrace(TFModel model, PetscReal kept, PetscReal weight, const TFLanes *restrict trace,
                       TFLanes *restrict mean)
{
  const TFLanes speed = TFTraceSpeed(model->vars, trace);
  const TFLanes fastest = kept == 0 ? speed : TFMax(speed, TFTraceSpeed(model->vars, mean));

  for (PetscInt v = 0; v < model->traceSize; v++)
    mean[v] = kept == 0 ? weight * trace[v] : kept * mean[v] + weight * trace[v];
  TFTraceSpeed(model->vars, mean) = fastest;
  TFCountFlops((double)(3 * model->traceSize));
}

void TFRegisterConditions(void)
{
  const int open = TF_TAKES_STATE | TF_NEEDS_CONTACT_FORM;

  TFEnterCondition(TF_BOUNDARY_PERIODIC, "periodic", 0, NULL);
  TFEnterCondition(TF_BOUNDARY_INTERIOR, "interior", 0, NULL);
  TFEnterCondition(TF_BOUNDARY_WALL, "wall", TF_MIRRORS | TF_WETS, NULL);
  TFEnterCondition(TF_BOUNDARY_NOSLIP, "noslip", TF_MIRRORS | TF_STICKS | TF_WETS, NULL);
  TFEnterCondition(TF_BOUNDARY_OUTFLOW, "outflow", TF_LOOKS_INSIDE, NULL);
  TFEnterCondition(TF_BOUNDARY_STATE, "state", TF_TAKES_STATE | TF_IMAGES_STATE | TF_HOLDS_VALUES, TFOpenToState);
  TFEnterCondition(TF_BOUNDARY_PRESSURE, "pressure", open, TFOpenToPressure);
  TFEnterCondition(TF_BOUNDARY_INFLOW, "inflow", open | TF_HOLDS_VALUES | TF_WETS, TFOpenToInflow);
}

PetscErrorCode TFSolveBoundaryFace(const TFFaceContext *context, PetscInt face, const TFFaces *faces, TFLanes outer[])
{
  TFModel model = context->problem->model;
  const PetscInt points = context->metrics->facePoints, size = model->traceSize;
  const TFMask wall = TFBatchHas(context->batch, context->mesh, face, TF_MIRRORS);
  const TFMask outflow = TFBatchHas(context->batch, context->mesh, face, TF_LOOKS_INSIDE);
  const TFMask given = TFBatchHas(context->batch, context->mesh, face, TF_TAKES_STATE);
  const TFLanes *inner = faces->inner;
  TFFaces opened = *faces;

  PetscFunctionBeginHot;
  TFTurnTraces(model, context->mesh, context->batch, face, points, outer);
  PetscCall(TFSetGivenTraces(context, face, inner, outer));
  /* Mirroring the predicted trace, with its flux, lets no mass through whatever the sources did to it. */
  for (PetscInt p = 0, at = 0; TFAny(wall) && p < points; p++, at += size) {
    TFMirror(model, wall, &context->metrics->normals[face * points + p], 2, inner + at, outer + at);
    for (PetscInt v = at + 2 * model->vars; v < at + size; v++) outer[v] = TFSelect(wall, inner[v], outer[v]);
  }
  /* Nothing drifts over the boundary. */
  for (PetscInt at = 0; TFModelDrifts(model) && TFAny(given) && at < points * size; at += size)
    for (PetscInt v = at; v < at + model->vars; v++)
      TFTraceDrift(model, outer)[v] = TFSelect(given, TFTraceDrift(model, inner)[v], TFTraceDrift(model, outer)[v]);
  if (TFModelDiffuses(model)) PetscCall(TFSetDiffusiveBoundary(context, face, inner, outer));
  opened.open = &given;
  if (TFAny(~outflow)) (context->subcells ? TFFluxSolveSubcells : TFFluxSolve)(context->flux, &opened);
  if (TFAny(outflow) && context->subcells) TFSubcellOutflowFluctuations(faces, outflow, outer);
  else if (TFAny(outflow)) TFOutflowFluctuations(faces, outflow, outer);
  PetscFunctionReturn(PETSC_SUCCESS);
}
