/* Third-order ADER-WENO: a quadratic is reconstructed in each subcell, and the predictor of degree 2 evolves it. */
#include "dg/element.h"
#include "boundary/faces.h"
#include "subcell/limiter.h"

/* The average plus slope x plus curvature (x^2 - 1/12), for x in [-1/2, 1/2]. */
typedef struct {
  TFLanes slope, curvature;
} Parabola;

/* The weights depend on ratios of oscillations alone, so units do not matter. */
static Parabola ReconstructLine(const TFLanes *q, PetscInt stride)
{
  TFLanes step[4], oscillation[3], least, total = {0};
  Parabola stencil[3], blend = {0};

  for (int k = 0; k < 4; k++) step[k] = q[(k - 1) * stride] - q[(k - 2) * stride];
  for (int s = 0; s < 3; s++) {
    stencil[s].curvature = 0.5 * (step[s + 1] - step[s]);
    stencil[s].slope = 0.5 * (step[s + 1] + step[s]) + 2.0 * (1 - s) * stencil[s].curvature;
    oscillation[s] =
        stencil[s].slope * stencil[s].slope + 13.0 / 3 * stencil[s].curvature * stencil[s].curvature + TF_TINY;
  }
  least = TFMin(oscillation[0], TFMin(oscillation[1], oscillation[2]));
  for (int s = 0; s < 3; s++) {
    TFLanes weight = least / oscillation[s];

    for (int squarings = 0; squarings < 3; squarings++) weight *= weight;
    if (s == 1) weight *= TF_CENTRAL_WEIGHT;
    total += weight;
    blend.slope += weight * stencil[s].slope;
    blend.curvature += weight * stencil[s].curvature;
  }
  total = 1 / total;
  return (Parabola){blend.slope * total, blend.curvature * total};
}

/* The coefficient of x y: the minmod of the differences around the subcell's corners. At a corner of the cell one of
   the four would need a diagonal neighbour, which an unstructured mesh may not have. */
static TFLanes MixedTerm(const TFPatch *patch, const TFLanes *q, const PetscInt index[3], PetscInt a, PetscInt b)
{
  TFLanes least = TFSplat(INFINITY), most = -least;

  for (PetscInt i = -1; i <= 1; i += 2)
    for (PetscInt j = -1; j <= 1; j += 2) {
      const PetscInt alongA = i * patch->stride[a], alongB = j * patch->stride[b];
      TFLanes difference;

      if ((index[a] + i < 0 || index[a] + i == patch->n) && (index[b] + j < 0 || index[b] + j == patch->n)) continue;
      difference = (PetscReal)(i * j) * ((q[alongA + alongB] - q[alongA]) - (q[alongB] - q[0]));
      least = TFMin(least, difference);
      most = TFMax(most, difference);
    }
  return TFMinmod(least, most);
}

static void Reconstruct(const TFPatch *patch, const TFLanes average[], const PetscInt index[3], TFElement *element)
{
  const PetscInt dim = element->grid.dim, vars = element->grid.vars;

  for (PetscInt v = 0; v < vars; v++) {
    TFLanes mixed[3][3];
    Parabola along[3];

    for (PetscInt a = 0; a < dim; a++) {
      along[a] = ReconstructLine(average + v, patch->stride[a]);
      for (PetscInt b = 0; b < a; b++) mixed[a][b] = MixedTerm(patch, average + v, index, a, b);
    }
    for (PetscInt node = 0; node < element->nodes; node++) {
      const PetscReal *xi = element->metrics.xi[node];
      TFLanes change = {0};

      for (PetscInt a = 0; a < dim; a++) {
        const PetscReal x = xi[a] - 0.5;

        change += x * along[a].slope + (x * x - 1.0 / 12) * along[a].curvature;
        for (PetscInt b = 0; b < a; b++) change += x * (xi[b] - 0.5) * mixed[a][b];
      }
      element->state[node * vars + v] = average[v] + change;
    }
  }
  TFCountFlops((double)(vars * dim * (58 + 8 * (dim - 1) + element->nodes * (3 + dim))));
}

/* From the nodes of the element to the means over the subcell and its faces. */
static void Average(const TFPatch *patch, PetscInt i, const TFLanes average[], const TFElement *element)
{
  const PetscInt vars = element->grid.vars;
  TFLanes *predicted = patch->predicted + i * vars;

  TFCopy(vars, average, predicted);
  for (PetscInt node = 0; node < element->nodes; node++) {
    const TFLanes share = element->weights[node] * element->metrics.jacobian[node] * patch->perVolume[i];

    for (PetscInt v = 0; v < vars; v++)
      predicted[v] += share * (element->partial[node * vars + v] - element->state[node * vars + v]);
  }
  for (PetscInt face = 0; face < 2 * element->grid.dim; face++)
    for (PetscInt p = 0; p < element->faceNodes; p++)
      TFAccumulateTrace(patch->model, p > 0, element->weights[p] / element->basis.weights[0],
                        element->traces + (face * element->faceNodes + p) * element->traceSize,
                        TFPatchTrace(patch, face, i));
  for (PetscInt face = 0; patch->model->fractions && face < 2 * element->grid.dim; face++)
    TFModelDilatation(patch->model, average, TFTraceBulk(vars, TFPatchTrace(patch, face, i))->dilatation);
}

static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  const int wanted = TF_VOLUME | TF_FACES | (TFModelNeedsPositions(patch->model) ? TF_POSITIONS : 0);
  TFElement *element = limiter->data;
  TFShape window = *patch->shape;

  PetscFunctionBeginHot;
  window.size = 1 / (PetscReal)patch->n;
  for (PetscInt i = 0, index[3]; i < patch->count; i++) {
    const TFLanes *average = TFPatchSubcell(patch, i, index);

    for (int d = 0; d < 3; d++) window.origin[d] = (PetscReal)index[d] / (PetscReal)patch->n;
    TFElementSetShape(element, &window, wanted);
    Reconstruct(patch, average, index, element);
    PetscCall(TFElementPredict(element, patch->t, patch->dt));
    Average(patch, i, average, element);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFLimiter limiter, TFModel model)
{
  return TFElementCreate(model, 2, limiter->data);
}

static PetscErrorCode Destroy(TFLimiter limiter)
{
  return TFElementDestroy(limiter->data);
}

_Static_assert(_Alignof(TFElement) <= PETSC_MEMALIGN, "PetscNew() does not align lanes");

PetscErrorCode TFLimiterCreate_WENO3(TFLimiter limiter)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((TFElement **)&limiter->data));
  limiter->layers = 2;
  limiter->ops->setup = SetUp;
  limiter->ops->predict = Predict;
  limiter->ops->destroy = Destroy;
  PetscFunctionReturn(PETSC_SUCCESS);
}
