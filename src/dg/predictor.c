/* The local space-time predictor, and the integrals over it that the corrector needs. */
#include "dg/element.h"
#include "dg/relax.h"

/* out[j] = u + dt weights[j] . rates. The rates follow u in memory, so this is one small matrix product. */
static void Integrate(TFElement *element, PetscReal dt, PetscInt times, PetscInt rates,
                      const PetscReal weights[][TF_MAX_NODES + 1], TFLanes out[])
{
  PetscReal matrix[TF_MAX_NODES * (TF_MAX_NODES + 2)], *entry = matrix;

  for (PetscInt j = 0; j < times; j++) {
    *entry++ = 1;
    for (PetscInt k = 0; k < rates; k++) *entry++ = dt * weights[j][k];
  }
  TFContract(times, 1 + rates, matrix, 1, element->stride, element->state, out);
}

static TFLanes *RateAt(const TFElement *element, PetscInt k)
{
  return element->state + (size_t)(1 + k) * element->stride;
}

static void TracesOf(TFElement *element, const PetscReal toFaces[], const TFLanes q[], TFLanes traces[])
{
  const PetscInt points = 2 * element->grid.dim * element->faceNodes;

  TFExtrapolate(element->grid, toFaces, q, element->traceSize, traces);
  element->model->ops->trace(element->model, points, element->metrics.normals, traces);
  TFCountFlops(element->model->flops.trace * (double)points);
}

/* The traces of the last sweep's stages, averaged over the step. */
static void MeanTraces(TFElement *element, const PetscReal toFaces[], TFLanes mean[])
{
  const TFSweeps *sweeps = &element->sweeps;

  for (PetscInt j = 0; j < sweeps->sweep[sweeps->count - 1].times; j++) {
    TracesOf(element, toFaces, element->stages + (size_t)j * element->stride, element->instant);
    TFAccumulateTraces(element->grid.vars, 2 * element->grid.dim * element->faceNodes, (PetscBool)(j == 0),
                       sweeps->weights[j], element->instant, mean);
  }
}

void TFAccumulateTraces(PetscInt vars, PetscInt n, PetscBool first, PetscReal weight, const TFLanes *restrict traces,
                        TFLanes *restrict mean)
{
  const PetscInt speed = 2 * vars;

  for (PetscInt i = 0; i < n; i++, traces += speed + 1, mean += speed + 1) {
    if (first)
      for (PetscInt v = 0; v < speed; v++) mean[v] = weight * traces[v];
    else
      for (PetscInt v = 0; v < speed; v++) mean[v] += weight * traces[v];
    mean[speed] = first ? traces[speed] : TFMax(traces[speed], mean[speed]);
  }
  TFCountFlops((double)(n * speed * (first ? 1 : 2)));
}

/* Adds the integral of the stiff sources, and lets them act on what `partial` gains over the predictor's last state. */
static void AddStiffSources(TFElement *element, PetscReal dt)
{
  const PetscInt n = element->basis.n;
  TFLanes *last = element->state + element->stride;

  for (PetscInt i = 0; i < element->size; i++) element->partial[i] += element->stiff[i];
  TFContract(1, n, element->basis.toFaces + n, 1, element->stride, element->stages, last);
  TFRelaxChange(element->model, element->nodes, dt, last, element->partial);
}

PetscErrorCode TFElementPredict(TFElement *element, PetscReal t, PetscReal dt, PetscBool outflow)
{
  const TFSweeps *sweeps = &element->sweeps;
  const TFSweep *last = &sweeps->sweep[sweeps->count - 1];
  PetscReal quadrature[1][TF_MAX_NODES + 1] = {{0}};

  PetscFunctionBeginHot;
  PetscCall(TFElementRate(element, t, PETSC_FALSE, element->state, RateAt(element, 0)));
  for (const TFSweep *sweep = sweeps->sweep; sweep <= last; sweep++) {
    Integrate(element, dt, sweep->times, sweep->rates, sweep->matrix, element->stages);
    if (element->stiff) TFElementRelaxStages(element, dt, (PetscBool)(sweep == sweeps->sweep));
    /* The rates of the last sweep are the corrector's volume integral. */
    for (PetscInt j = 0; j < sweep->times; j++)
      PetscCall(TFElementRate(element, t + dt * sweep->time[j], (PetscBool)(sweep == last),
                              element->stages + (size_t)j * element->stride,
                              RateAt(element, sweep == last ? j : 1 + j)));
  }
  PetscCall(PetscArraycpy(quadrature[0], sweeps->weights, last->times));
  Integrate(element, dt, 1, last->times, (const PetscReal(*)[TF_MAX_NODES + 1]) quadrature, element->partial);
  MeanTraces(element, element->basis.toFaces, element->traces);
  if (outflow) MeanTraces(element, element->basis.toMean, element->beyond);
  TFElementLift(element, -dt, element->traceSize, element->traces + element->grid.vars, element->partial);
  if (element->stiff) AddStiffSources(element, dt);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementDerive(TFElement *element, PetscReal t, PetscBool outflow)
{
  PetscFunctionBeginHot;
  PetscCall(TFElementRate(element, t, PETSC_TRUE, element->state, element->partial));
  TracesOf(element, element->basis.toFaces, element->state, element->traces);
  if (outflow) TracesOf(element, element->basis.toMean, element->state, element->beyond);
  TFElementLift(element, -1, element->traceSize, element->traces + element->grid.vars, element->partial);
  if (element->stiff) TFAddRelaxationRate(element->model, element->nodes, element->state, element->partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}
