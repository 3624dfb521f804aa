/* Under gravity, an outflow face must not take the weight of the fluid in its cell for a wave. */
#include "dg/continuation.h"

/* How far the pressure on a face exceeds the line's mean, beyond what gravity explains. Along a line from 0 to 1,
   p(1) - mean p is the integral of xi dp/dxi, and p(0) - mean p that of (xi - 1) dp/dxi. */
static TFLanes ExcessOnFace(const TFElement *element, const TFLanes mean[], PetscInt d, PetscInt side, PetscInt first)
{
  TFModel model = element->model;
  const PetscInt n = element->grid.n, step = TFIntPower(n, d);
  TFLanes excess = {0};

  for (PetscInt j = 0, node = first; j < n; j++, node += step) {
    const TFLanes *q = mean + node * model->vars;
    TFLanes tangent[3], weight = {0};

    TFShapeTangent(element->shape, d, element->metrics.xi[node], tangent);
    for (PetscInt c = 0; c < model->dim; c++) weight += model->gravity.value[c] * tangent[c];
    weight *= q[model->mass[0]] + q[model->mass[1]];
    excess -= element->basis.weights[j] *
              (element->meanParts[node].pressure + (element->basis.nodes[j] - (PetscReal)(1 - side)) * weight);
  }
  return excess;
}

/* Compresses a state towards the pressure p, by one step of Newton's method. Phases that slip gain the same enthalpy.
 */
static void Compress(TFModel model, TFLanes p, TFLanes q[])
{
  const TFLanes before = q[model->mass[0]] + q[model->mass[1]];
  TFLanes compressibility = {0};
  TFMixture mixture;

  model->ops->mixtures(model, 1, model->vars, q, &mixture);
  for (int k = 0; k < 2; k++) compressibility += mixture.alpha[k] / (mixture.rho[k] * mixture.a[k] * mixture.a[k]);
  for (int k = 0; k < 2; k++) {
    const TFLanes own = 1 / (mixture.density * mixture.a[k] * mixture.a[k]);

    q[model->mass[k]] *= 1 + (p - mixture.pressure) * TFSelect(mixture.slipDensity > 0, own, compressibility);
  }
  for (PetscInt d = 0; d < model->dim; d++) q[model->momentum + d] *= (q[model->mass[0]] + q[model->mass[1]]) / before;
}

void TFElementContinueHydrostatically(const TFElement *element, const TFLanes mean[], PetscInt d,
                                      const TFLanes traces[], TFLanes beyond[])
{
  TFModel model = element->model;
  const PetscInt n = element->grid.n, step = TFIntPower(n, d);

  if (element->shape->aligned && model->gravity.value[d] == 0) return;
  for (PetscInt side = 0; side < 2; side++)
    for (PetscInt p = 0; p < element->faceNodes; p++, traces += element->traceSize, beyond += element->traceSize) {
      const TFLanes excess = element->axis[d].faceParts[side * element->faceNodes + p].pressure +
                             ExcessOnFace(element, mean, d, side, p / step * n * step + p % step);
      TFMixture onFace;

      model->ops->mixtures(model, 1, model->vars, traces, &onFace);
      for (int iteration = 0; iteration < 3; iteration++) Compress(model, onFace.pressure - excess, beyond);
    }
}
