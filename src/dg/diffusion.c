#include "dg/diffusion.h"

static PetscInt SizeOf(const TFElement *element)
{
  return element->nodes * element->model->diffusing.count;
}

PetscErrorCode TFElementCreateDiffusion(TFElement *element)
{
  const TFBasis *basis = &element->basis;
  const PetscInt size = SizeOf(element), dim = element->grid.dim, n = basis->n;
  TFDiffusion *diffusion;

  PetscFunctionBegin;
  PetscCall(PetscNew(&element->diffusion));
  diffusion = element->diffusion;
  PetscCall(TFAlignedCalloc(sizeof(TFDiffused) * element->nodes, &diffusion->diffused));
  PetscCall(TFAlignedCalloc(sizeof(TFGradient) * 2 * element->nodes, &diffusion->gradients));
  PetscCall(TFLanesCalloc((9 + 2 * dim) * size, &diffusion->values));
  diffusion->meanGradients = diffusion->gradients + element->nodes;
  diffusion->meanValues = diffusion->values + size;
  diffusion->rate = diffusion->meanValues + size;
  diffusion->scratch = diffusion->rate + size;
  diffusion->alongAxes = diffusion->scratch + 6 * size;
  diffusion->shifts = diffusion->alongAxes + dim * size;
  if (TFModelStressWorks(element->model)) {
    PetscCall(TFLanesCalloc((2 * dim + 1) * element->nodes, &diffusion->work));
    diffusion->meanWork = diffusion->work + dim * element->nodes;
    diffusion->heating = diffusion->meanWork + dim * element->nodes;
  }
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++)
      diffusion->weakDerivative[i * n + j] = -basis->weights[j] * basis->derivative[j * n + i] / basis->weights[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementDestroyDiffusion(TFElement *element)
{
  PetscFunctionBegin;
  if (!element->diffusion) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFAlignedFree(&element->diffusion->diffused));
  PetscCall(TFAlignedFree(&element->diffusion->gradients));
  PetscCall(TFAlignedFree(&element->diffusion->values));
  PetscCall(TFAlignedFree(&element->diffusion->work));
  PetscCall(PetscFree(element->diffusion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies a matrix along one axis of an array with `record` entries at each node. */
static void AlongAxis(const TFElement *element, PetscInt d, PetscInt rows, const PetscReal matrix[], PetscInt record,
                      const TFLanes in[], TFLanes out[])
{
  const TFGrid grid = element->grid;

  TFContract(rows, grid.n, matrix, TFIntPower(grid.n, grid.dim - 1 - d), TFIntPower(grid.n, d) * record, in, out);
}

/* From the derivatives along the cell's axes. */
TF_INLINE void SetGradients(PetscInt dim, const TFElement *element)
{
  const TFDiffusion *diffusion = element->diffusion;
  const PetscInt count = element->model->diffusing.count, size = SizeOf(element);

  for (PetscInt i = 0; i < element->nodes; i++) {
    const TFNormal *axes = element->metrics.axes + i * dim;

    for (PetscInt c = 0; c < count; c++) {
      const TFLanes scale =
          TFCoefficientOf(&diffusion->diffused[i], TFModelIsHeat(element->model, c)) * element->metrics.perJacobian[i];
      TFLanes sum[3] = {0};

      TF_EACH (axis, dim)
        TF_EACH (d, dim) sum[d] += diffusion->alongAxes[axis * size + i * count + c] * axes[axis].n[d];
      TF_EACH (d, dim) diffusion->gradients[i].of[c][d] = scale * sum[d];
    }
    diffusion->gradients[i].hoop = TFSplat(0);
  }
}

/* out[node] = each gradient or stress, dotted with the area normal of one axis. */
TF_INLINE void Across(PetscInt dim, const TFElement *element, PetscInt axis, const TFGradient gradients[],
                      PetscInt record, TFLanes *restrict out)
{
  const PetscInt count = element->model->diffusing.count;

  for (PetscInt i = 0; i < element->nodes; i++, out += record)
    for (PetscInt c = 0; c < count; c++)
      out[c] = TFDot(dim, gradients[i].of[c], element->metrics.axes[i * dim + axis].n);
}

static void AddRadialTerms(const TFElement *element)
{
  TFModel model = element->model;
  const TFDiffusion *diffusion = element->diffusion;

  for (PetscInt i = 0; i < element->nodes; i++) {
    const TFLanes spreading = (PetscReal)TFModelRadialPower(model) / element->metrics.position[3 * i];
    TFLanes *rate = diffusion->rate + i * model->diffusing.count;

    for (PetscInt c = 0; c < model->diffusing.count; c++) rate[c] += spreading * diffusion->gradients[i].of[c][0];
    rate[0] -= spreading * diffusion->gradients[i].hoop;
  }
}

/* After the stresses: the divergence of their work. */
static void SetHeating(const TFElement *element, const PetscReal derivative[])
{
  TFModel model = element->model;
  const TFDiffusion *diffusion = element->diffusion;
  const PetscInt dim = model->dim, nodes = element->nodes;

  for (PetscInt i = 0; i < nodes; i++) {
    TFLanes flux[3] = {0};

    for (PetscInt c = 0; c < dim; c++)
      for (PetscInt d = 0; d < dim; d++) flux[d] += diffusion->diffused[i].value[c] * diffusion->gradients[i].of[c][d];
    for (PetscInt d = 0; d < dim; d++)
      diffusion->work[d * nodes + i] = TFDot(dim, flux, element->metrics.axes[i * dim + d].n);
    diffusion->heating[i] = model->geometry == TF_CARTESIAN
                                ? TFSplat(0)
                                : (PetscReal)TFModelRadialPower(model) * flux[0] / element->metrics.position[3 * i];
  }
  for (PetscInt d = 0; d < dim; d++) {
    AlongAxis(element, d, element->grid.n, derivative, 1, diffusion->work + d * nodes, diffusion->scratch);
    for (PetscInt i = 0; i < nodes; i++)
      diffusion->heating[i] += element->metrics.perJacobian[i] * diffusion->scratch[i];
  }
}

/* Turns the gradients into stresses, and sets the rate to their divergence. */
static void SetRate(TFElement *element, const PetscReal derivative[])
{
  TFModel model = element->model;
  const TFDiffusion *diffusion = element->diffusion;
  const PetscInt count = model->diffusing.count, size = SizeOf(element);

  model->ops->stress(model, element->nodes, diffusion->gradients);
  for (PetscInt d = 0; d < model->dim; d++) {
    TF_WITH_DIM(model->dim, Across, element, d, diffusion->gradients, count, diffusion->alongAxes);
    AlongAxis(element, d, element->grid.n, derivative, count, diffusion->alongAxes,
              d ? diffusion->scratch : diffusion->rate);
    for (PetscInt i = 0; d && i < size; i++) diffusion->rate[i] += diffusion->scratch[i];
  }
  if (element->shape->mapped)
    TFScalePoints(element->nodes, count, element->metrics.perJacobian, diffusion->rate, diffusion->rate);
  if (model->geometry != TF_CARTESIAN) AddRadialTerms(element);
  if (diffusion->work) SetHeating(element, derivative);
  TFCountFlops((double)(size * model->dim * (4 * model->dim + 3)));
}

void TFElementBeginDiffusion(TFElement *element)
{
  memset(element->diffusion->meanValues, 0, sizeof(TFLanes) * SizeOf(element));
  memset(element->diffusion->meanGradients, 0, sizeof(TFGradient) * element->nodes);
  if (element->diffusion->work)
    memset(element->diffusion->meanWork, 0, sizeof(TFLanes) * element->grid.dim * element->nodes);
}

TF_INLINE void AddToMeans(PetscInt dim, const TFElement *element, PetscReal weight)
{
  const TFDiffusion *diffusion = element->diffusion;
  const PetscInt count = element->model->diffusing.count;

  for (PetscInt i = 0; i < element->nodes; i++) {
    for (PetscInt c = 0; c < count; c++) {
      diffusion->meanValues[i * count + c] += weight * diffusion->values[i * count + c];
      TF_EACH (d, dim) diffusion->meanGradients[i].of[c][d] += weight * diffusion->gradients[i].of[c][d];
    }
    diffusion->meanGradients[i].hoop += weight * diffusion->gradients[i].hoop;
  }
}

void TFElementDiffuse(TFElement *element, PetscReal weight, const TFLanes q[])
{
  TFModel model = element->model;
  const TFDiffusion *diffusion = element->diffusion;
  const TFDiffused *diffused = diffusion->diffused;
  const PetscInt count = model->diffusing.count;

  model->ops->diffused(model, element->nodes, q, diffusion->diffused);
  for (PetscInt c = 0; c < count; c++)
    for (PetscInt i = 0; i < element->nodes; i++) diffusion->values[i * count + c] = diffused[i].value[c];
  for (PetscInt d = 0; d < model->dim; d++)
    AlongAxis(element, d, element->grid.n, element->basis.derivative, count, diffusion->values,
              diffusion->alongAxes + d * SizeOf(element));
  TF_WITH_DIM(model->dim, SetGradients, element);
  for (PetscInt i = 0; TFModelHasHoopStress(model) && i < element->nodes; i++)
    diffusion->gradients[i].hoop = diffused[i].coefficient * diffused[i].value[0] / element->metrics.position[3 * i];
  if (weight != 0) TF_WITH_DIM(model->dim, AddToMeans, element, weight);
  SetRate(element, element->basis.derivative);
  for (PetscInt i = 0; diffusion->work && weight != 0 && i < model->dim * element->nodes; i++)
    diffusion->meanWork[i] += weight * diffusion->work[i];
}

/* Of the line of nodes along an axis, from its first node on. */
static TFLanes Conductance(const TFElement *element, PetscBool heat, PetscInt axis, PetscInt node)
{
  const PetscInt n = element->grid.n, step = TFIntPower(n, axis);
  TFLanes largest = {0};

  for (PetscInt k = 0; k < n; k++, node += step) {
    const TFLanes area = element->metrics.axes[node * element->grid.dim + axis].length;

    largest = TFMax(TFCoefficientOf(&element->diffusion->diffused[node], heat) * area * area *
                        element->metrics.perJacobian[node],
                    largest);
  }
  return (PetscReal)(TF_PENALTY * n * n) * largest;
}

void TFElementSetDiffusiveTraces(TFElement *element, PetscInt d, TFLanes traces[])
{
  TFModel model = element->model;
  const TFDiffusion *diffusion = element->diffusion;
  const PetscInt count = model->diffusing.count, record = 3 * count, step = TFIntPower(element->grid.n, d);
  TFLanes *nodal = diffusion->scratch, *ends = nodal + 3 * SizeOf(element);

  if (d == 0) {
    memcpy(diffusion->gradients, diffusion->meanGradients, sizeof(TFGradient) * element->nodes);
    model->ops->stress(model, element->nodes, diffusion->gradients);
  }
  for (PetscInt c = 0; c < count; c++)
    for (PetscInt i = 0; i < element->nodes; i++) nodal[i * record + c] = diffusion->meanValues[i * count + c];
  TF_WITH_DIM(model->dim, Across, element, d, diffusion->gradients, record, nodal + count);
  TF_WITH_DIM(model->dim, Across, element, d, diffusion->meanGradients, record, nodal + 2 * count);
  AlongAxis(element, d, 2, element->basis.toFaces, record, nodal, ends);
  if (diffusion->work)
    AlongAxis(element, d, 2, element->basis.toFaces, 1, diffusion->meanWork + d * element->nodes, nodal);
  for (PetscInt p = 0; p < element->faceNodes; p++) {
    TFLanes conductance[2];

    for (PetscInt k = 0; k < TFModelCoefficients(model); k++)
      conductance[k] = Conductance(element, (PetscBool)k, d, p % step + p / step * step * element->grid.n);
    for (PetscInt side = 0; side < 2; side++) {
      const PetscInt point = p % step + (2 * (p / step) + side) * step;
      const TFLanes *end = ends + point * record;
      const TFDiffusiveTrace diffusive =
          TFDiffusiveTraceOf(model, traces + (side * element->faceNodes + p) * element->traceSize);
      const PetscReal outwards = side ? 1 : -1;

      for (PetscInt c = 0; c < count; c++) {
        diffusive.value[c] = end[c];
        diffusive.flux[c] = -outwards * end[count + c];
        diffusive.slope[c] = outwards * end[2 * count + c];
      }
      TFCopy(TFModelCoefficients(model), conductance, diffusive.conductance);
      if (diffusion->work) *diffusive.work = -outwards * nodal[point];
    }
  }
}

void TFElementDiffuseShifts(TFElement *element, const TFLanes q[])
{
  TFModel model = element->model;
  const TFDiffusion *diffusion = element->diffusion;
  const PetscInt n = element->grid.n, count = model->diffusing.count, faceSize = element->faceNodes * count;
  const PetscReal *lift = element->basis.lift;
  TFLanes *derivative = diffusion->alongAxes;

  model->ops->diffused(model, element->nodes, q, diffusion->diffused);
  for (PetscInt d = 0, step = count; d < model->dim; d++, step *= n) {
    const TFLanes *lower = diffusion->shifts + 2 * d * faceSize, *upper = lower + faceSize;

    for (PetscInt block = 0; block < faceSize; block += step)
      for (PetscInt k = 0; k < n; k++)
        for (PetscInt p = block; p < block + step; p++) *derivative++ = lift[n - 1 - k] * upper[p] - lift[k] * lower[p];
  }
  TF_WITH_DIM(model->dim, SetGradients, element);
  if (model->geometry != TF_CARTESIAN) TFMetricsUpdate(&element->metrics, element->shape, TF_POSITIONS);
  SetRate(element, diffusion->weakDerivative);
}

void TFElementAddDiffusion(const TFElement *element, PetscReal scale, TFLanes q[])
{
  TFModel model = element->model;

  for (PetscInt c = 0; c < model->diffusing.count; c++)
    for (PetscInt i = 0; i < element->nodes; i++)
      q[i * model->vars + model->diffusing.first + c] +=
          scale * element->diffusion->rate[i * model->diffusing.count + c];
  for (PetscInt i = 0; element->diffusion->work && i < element->nodes; i++)
    q[i * model->vars + model->energy] += scale * element->diffusion->heating[i];
}
