/* The layers of subcells beyond the boundary. */
#include "boundary/open.h"

/* Beyond a wall lies the mirror image, and beyond a `state` face the image that puts this state on the face. Across a
   shock or a surface there may be no such image. The contact form then does without, and as on any other open face
   repeats the last subcell. */
PetscErrorCode TFFillBoundaryLayers(const TFFaceContext *context, PetscInt face, PetscInt layers,
                                    const PetscInt stride[3], TFLanes averages[], TFMask *continued)
{
  TFModel model = context->problem->model;
  const PetscInt n = context->metrics->n, points = context->metrics->facePoints, axis = face / 2;
  const PetscInt inwards = face % 2 ? -stride[axis] : stride[axis];
  PetscInt parts[TF_LANES] = {0};
  const TFMask wall = TFBatchHas(context->batch, context->mesh, face, TF_MIRRORS);
  const TFMask state = TFBatchHas(context->batch, context->mesh, face, TF_IMAGES_STATE);
  const TFMask open = TFBatchHas(context->batch, context->mesh, face, TF_LOOKS_INSIDE) |
                      (TFGivenLanes(context->batch, context->mesh, face, parts) & ~state);

  PetscFunctionBeginHot;
  *continued = wall | open;
  for (PetscInt p = 0; TFAny(wall | open | state) && p < points; p++) {
    const PetscReal *xi = context->metrics->faceXi[face * points + p];
    TFLanes *last = averages + face % 2 * (n - 1) * stride[axis], given[TF_MAX_VARIABLES], x[3];
    TFMask copied = open;
    TFNormal normal;

    for (PetscInt d = 0, rest = p; d < model->dim; d++)
      if (d != axis) last += rest % n * stride[d], rest /= n;
    TFShapeNormal(context->shape, face, xi, &normal);
    if (TFAny(state)) {
      TFCopy(model->vars, last, given);
      TFShapePosition(context->shape, xi, x);
      PetscCall(TFProblemEvaluateBoundary(context->problem, context->t, state, parts, x, given));
    }
    for (PetscInt depth = 0; TFAny(state) && depth < layers; depth++) {
      TFLanes *outside = last - (depth + 1) * inwards;

      for (PetscInt v = 0; v < model->vars; v++)
        outside[v] = TFSelect(state, 2 * given[v] - last[depth * inwards + v], outside[v]);
      if (model->form != TF_PLAIN_FORM) copied |= state & TFModelAnyBad(model, 1, model->vars, outside, TF_SLACK);
    }
    *continued |= copied;
    for (PetscInt depth = 0; depth < layers; depth++) {
      TFLanes *outside = last - (depth + 1) * inwards;

      for (PetscInt v = 0; v < model->vars; v++) outside[v] = TFSelect(copied, last[v], outside[v]);
      TFMirror(model, wall, &normal, 1, last + depth * inwards, outside);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
