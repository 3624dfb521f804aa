/* On a mapped cell, the flux along an axis is the model's flux times a normal that varies. The nodes take that product
   for a polynomial of their own degree. In a piece of a split triangle the normal varies by a third however small the
   cell is, and so the error would cost up to two orders.

   It shows at the ends of each line, as the extrapolated flux times the face's normal less the extrapolated product.
   Its surface integral mends the divergence, exactly so on straight cells. It changes too little in a step to matter,
   and is measured in the first stage only. */
#include "dg/element.h"

PetscErrorCode TFElementCreateAliasing(TFElement *element)
{
  TFAliasing *aliasing = &element->aliasing;
  const PetscInt points = 2 * element->grid.dim * element->faceNodes, vars = element->grid.vars;

  PetscFunctionBegin;
  PetscCall(TFLanesCalloc((points + element->nodes) * (vars + 1), &aliasing->fluxes));
  aliasing->volumes = aliasing->fluxes + points * vars;
  aliasing->rate = aliasing->volumes + points;
  aliasing->expansion = aliasing->rate + element->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error at both ends of the line that begins at a node. */
TF_INLINE void MeasureLine(PetscInt dim, TFElement *element, PetscInt axis, PetscInt point, PetscInt node,
                           PetscInt step)
{
  const PetscInt n = element->grid.n, vars = element->grid.vars;
  const PetscInt ends[2] = {2 * axis * element->faceNodes + point, (2 * axis + 1) * element->faceNodes + point};
  TFLanes weights[TF_MAX_NODES][2][3], volumes[2] = {0};

  for (PetscInt k = 0; k < n; k++)
    TF_EACH (side, 2) {
      const TFLanes *onFace = element->metrics.normals[ends[side]].n;
      const TFLanes *inside = element->metrics.axes[(node + k * step) * dim + axis].n;

      TF_EACH (c, dim)
        weights[k][side][c] = element->basis.toFaces[side * n + k] * (onFace[c] + (side ? -inside[c] : inside[c]));
      if (element->bulk) volumes[side] += TFDot(dim, weights[k][side], element->bulk[node + k * step].u);
    }
  TF_EACH (side, 2) element->aliasing.volumes[ends[side]] = volumes[side];
  for (const PetscInt *v = element->fluxes.index; v < element->fluxes.index + element->fluxes.count; v++) {
    const TFLanes *flux = element->gradient + node * vars + *v;
    TFLanes sums[2][3] = {0};

    for (PetscInt k = 0; k < n; k++, flux += step * vars)
      TF_EACH (c, dim)
        TF_EACH (side, 2) sums[side][c] += weights[k][side][c] * flux[c * element->size];
    TF_EACH (side, 2) element->aliasing.fluxes[ends[side] * vars + *v] = sums[side][0] + sums[side][1] + sums[side][2];
  }
}

TF_INLINE void MeasureLines(PetscInt dim, TFElement *element)
{
  const PetscInt n = element->grid.n;

  for (PetscInt axis = 0, step = 1; axis < dim; axis++, step *= n)
    for (PetscInt block = 0, point = 0; block < element->nodes; block += n * step)
      for (PetscInt node = block; node < block + step; node++) MeasureLine(dim, element, axis, point++, node, step);
  TFCountFlops((double)(4 * dim * dim * element->nodes * (element->fluxes.count + 2)));
}

static void Measure(TFElement *element)
{
  TFAliasing *aliasing = &element->aliasing;

  TF_WITH_DIM(element->grid.dim, MeasureLines, element);
  memset(aliasing->rate, 0, sizeof(TFLanes) * (element->size + element->nodes));
  for (PetscInt d = 0, first = 0; d < element->grid.dim; d++, first += 2 * element->faceNodes) {
    const TFAxis *axis = &element->axis[d];

    TFLift(&axis->lifts, -1, element->lift, aliasing->fluxes + first * element->grid.vars, aliasing->rate);
    if (element->bulk) TFLift(&axis->expansions, 1, element->lift, aliasing->volumes + first, aliasing->expansion);
  }
  aliasing->known = PETSC_TRUE;
}

/* In the plain form the update has a mending of its own, from the fluxes on the faces. The last rate makes way for it.
 */
void TFElementMendAliasing(TFElement *element, PetscReal weight, PetscBool last, TFLanes q[])
{
  const PetscInt vars = element->grid.vars;
  const PetscReal share = last && !element->bulk ? 1 - 1 / weight : 1;

  if (!element->aliasing.known) Measure(element);
  TFCombine(element->size, q, 1, &share, (const TFLanes *[]){element->aliasing.rate}, q);
  for (PetscInt p = 0; last && element->bulk && p < 2 * element->grid.dim * element->faceNodes; p++)
    for (const PetscInt *v = element->fluxes.index; v < element->fluxes.index + element->fluxes.count; v++)
      TFTraceFlux(vars, element->traces + p * element->traceSize)[*v] += element->aliasing.fluxes[p * vars + *v];
}
