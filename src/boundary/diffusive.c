/* The diffusive entries of the traces beyond the boundary. Both sides have one conductance, so the face gets the mean
   of their values, and half the difference of their outward fluxes. */
#include "boundary/open.h"

/* Entries for the diffusing variables, among zeros for the others, so that they turn and mirror as those do. */
static TFLanes *AsVariables(TFModel model, const TFLanes entries[], TFLanes q[TF_MAX_VARIABLES])
{
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSplat(0);
  TFCopy(model->diffusing.count, entries, q + model->diffusing.first);
  return q;
}

void TFTurnTraces(TFModel model, const TFMesh *mesh, const TFBatch *batch, PetscInt face, PetscInt count,
                  TFLanes traces[])
{
  TFTurnVariables(model, mesh, batch, face, count, model->traceSize, traces);
  TFTurnVariables(model, mesh, batch, face, count, model->traceSize, TFTraceFlux(model->vars, traces));
  if (TFModelDrifts(model))
    TFTurnVariables(model, mesh, batch, face, count, model->traceSize, TFTraceDrift(model, traces));
  for (PetscInt i = 0; mesh->turned && TFModelDiffuses(model) && i < 2 * count; i++) {
    const TFDiffusiveTrace diffusive = TFDiffusiveTraceOf(model, traces + i / 2 * model->traceSize);
    TFLanes q[TF_MAX_VARIABLES], *entries = i % 2 ? diffusive.flux : diffusive.value;

    TFTurnVariables(model, mesh, batch, face, 1, 0, AsVariables(model, entries, q));
    TFCopy(model->diffusing.count, q + model->diffusing.first, entries);
  }
}

static void Mirror(TFModel model, TFMask wall, const TFNormal *normal, TFLanes entries[])
{
  TFLanes q[TF_MAX_VARIABLES];

  TFMirror(model, wall, normal, 1, AsVariables(model, entries, q), q);
  TFCopy(model->diffusing.count, q + model->diffusing.first, entries);
}

/* The face takes the given values for `count` variables from `first` on, with whatever flux that needs. */
static void Hold(TFModel model, TFMask lanes, PetscInt first, PetscInt count, const TFLanes given[],
                 TFDiffusiveTrace inner, TFDiffusiveTrace outer)
{
  for (PetscInt c = first; c < first + count; c++) {
    outer.value[c] = TFSelect(lanes, 2 * given[c - first] - inner.value[c], outer.value[c]);
    outer.flux[c] = TFSelect(lanes, -inner.flux[c], outer.flux[c]);
  }
  for (PetscInt k = 0; k < TFModelCoefficients(model); k++)
    outer.conductance[k] = TFSelect(lanes, inner.conductance[k], outer.conductance[k]);
}

/* The values do not change along the normal. The stress of their change along the face remains, or else a developed
   channel flow would be bent as it leaves. */
static void Release(TFModel model, TFMask lanes, const TFNormal *normal, TFDiffusiveTrace inner, TFDiffusiveTrace outer)
{
  TFLanes traction[TF_MAX_DIFFUSING];

  Hold(model, lanes, 0, model->diffusing.count, inner.value, inner, outer);
  TFCopy(model->diffusing.count, inner.slope, traction);
  TFModelTraction(model, normal, traction);
  for (PetscInt c = 0; c < model->diffusing.count; c++) outer.flux[c] -= TFSelect(lanes, 2 * traction[c], TFSplat(0));
}

PetscErrorCode TFWallVelocity(const TFFaceContext *context, PetscInt face, PetscInt point, TFMask lanes,
                              TFLanes velocity[3])
{
  const TFNormal *normal = &context->metrics->normals[point];
  TFLanes x[3];

  PetscFunctionBeginHot;
  for (int d = 0; d < 3; d++) velocity[d] = TFSplat(0);
  if (!context->problem->boundaries) PetscFunctionReturn(PETSC_SUCCESS);
  TFShapePosition(context->shape, context->metrics->faceXi[point], x);
  for (int l = 0; l < TF_LANES; l++)
    for (PetscInt j = 0; lanes[l] && j < context->times; j++) {
      PetscReal unit[3] = {0}, u[3];

      for (PetscInt d = 0; d < context->mesh->dim; d++) unit[d] = normal->n[d][l] / normal->length[l];
      PetscCall(TFProblemWallVelocity(context->problem, TFMeshPartOf(context->mesh, context->batch->cell[l], face),
                                      context->t + context->dt * context->time[j],
                                      (PetscReal[]){x[0][l], x[1][l], x[2][l]}, unit, u));
      for (int d = 0; d < 3; d++) velocity[d][l] += context->weight[j] * u[d];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Holds the walls that have a temperature at its mean over the step. */
static void HoldTemperature(const TFFaceContext *context, PetscInt face, PetscInt point, TFMask lanes,
                            TFDiffusiveTrace inner, TFDiffusiveTrace outer)
{
  TFModel model = context->problem->model;
  TFLanes x[3], T = {0};

  TFShapePosition(context->shape, context->metrics->faceXi[point], x);
  for (int l = 0; l < TF_LANES; l++) {
    const PetscInt part = lanes[l] ? TFMeshPartOf(context->mesh, context->batch->cell[l], face) : -1;

    if (!TFProblemHeatsWall(context->problem, part)) lanes[l] = 0;
    for (PetscInt j = 0; lanes[l] && j < context->times; j++)
      T[l] += context->weight[j] * TFProblemWallTemperature(context->problem, part,
                                                            context->t + context->dt * context->time[j],
                                                            (PetscReal[]){x[0][l], x[1][l], x[2][l]});
  }
  Hold(model, lanes, model->diffusing.count - 1, 1, &T, inner, outer);
}

static TFMask LanesOf(const TFFaceContext *context, PetscInt face, int traits)
{
  return TFBatchHas(context->batch, context->mesh, face, traits);
}

PetscErrorCode TFSetDiffusiveBoundary(const TFFaceContext *context, PetscInt face, const TFLanes inner[],
                                      TFLanes outer[])
{
  TFModel model = context->problem->model;
  const PetscInt points = context->metrics->facePoints;
  const TFMask wall = LanesOf(context, face, TF_MIRRORS), noslip = LanesOf(context, face, TF_STICKS);
  const TFMask given = LanesOf(context, face, TF_HOLDS_VALUES);
  const TFMask free = LanesOf(context, face, TF_LOOKS_INSIDE | TF_TAKES_STATE) & ~given;

  PetscFunctionBeginHot;
  for (PetscInt p = face * points; p < (face + 1) * points; p++, inner += model->traceSize, outer += model->traceSize) {
    const TFDiffusiveTrace own = TFDiffusiveTraceOf(model, inner), beyond = TFDiffusiveTraceOf(model, outer);
    const TFNormal *normal = &context->metrics->normals[p];
    TFLanes velocity[3];

    for (int k = 0; TFAny(wall) && k < 2; k++) Mirror(model, wall, normal, k ? beyond.flux : beyond.value);
    if (TFAny(given)) Hold(model, given, 0, model->diffusing.count, beyond.value, own, beyond);
    if (TFAny(free)) Release(model, free, normal, own, beyond);
    if (model->conducts && context->problem->boundaries && TFAny(wall))
      HoldTemperature(context, face, p, wall, own, beyond);
    if (!TFAny(noslip)) continue;
    PetscCall(TFWallVelocity(context, face, p, noslip, velocity));
    Hold(model, noslip, 0, model->dim, velocity, own, beyond);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
