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

static void TracesOf(TFElement *element, const TFLanes q[], TFLanes traces[])
{
  const PetscInt points = 2 * element->grid.dim * element->faceNodes;

  TFExtrapolate(element->grid, element->basis.toFaces, q, element->traceSize, traces);
  element->model->ops->trace(element->model, points, element->metrics.normals, traces);
  TFCountFlops(element->model->flops.trace * (double)points);
}

void TFAccumulateTraces(PetscInt vars, PetscInt n, PetscReal kept, PetscReal weight, const TFLanes *restrict traces,
                        TFLanes *restrict mean)
{
  const PetscInt speed = 2 * vars;

  for (PetscInt i = 0; i < n; i++, traces += speed + 1, mean += speed + 1) {
    if (kept == 0)
      for (PetscInt v = 0; v < speed; v++) mean[v] = weight * traces[v];
    else
      for (PetscInt v = 0; v < speed; v += 2)
        TF_EACH (k, 2) mean[v + k] = kept * mean[v + k] + weight * traces[v + k];
    mean[speed] = kept == 0 ? traces[speed] : TFMax(traces[speed], mean[speed]);
  }
  TFCountFlops((double)(n * speed * 3));
}

/* Adds stage j of the last sweep to the mean traces over the step. The first stage gets its weight with the second. */
static void AddTraces(TFElement *element, PetscInt j, const TFLanes stage[])
{
  const PetscReal *weights = element->sweeps.weights;

  TracesOf(element, stage, j ? element->instant : element->traces);
  if (j)
    TFAccumulateTraces(element->grid.vars, 2 * element->grid.dim * element->faceNodes, j == 1 ? weights[0] : 1,
                       weights[j], element->instant, element->traces);
}

PetscErrorCode TFElementPredict(TFElement *element, PetscReal t, PetscReal dt, PetscBool outflow)
{
  const TFSweeps *sweeps = &element->sweeps;
  const TFSweep *last = &sweeps->sweep[sweeps->count - 1];
  PetscReal quadrature[1][TF_MAX_NODES + 1] = {{0}};

  PetscFunctionBeginHot;
  TFCopy(element->size, element->state, element->partial);
  PetscCall(TFElementRate(element, t, PETSC_FALSE, element->partial));
  for (const TFSweep *sweep = sweeps->sweep; sweep <= last; sweep++) {
    Integrate(element, dt, sweep->times, sweep->rates, sweep->matrix, element->stages);
    if (element->stiff) TFElementRelaxStages(element, dt, (PetscBool)(sweep == sweeps->sweep));
    if (sweep == last && outflow) {
      TFContract(1, last->times, sweeps->weights, 1, element->stride, element->stages, element->copy);
      TFExtrapolate(element->grid, element->basis.toMean, element->copy, element->traceSize, element->beyond);
    }
    /* The last sweep gives the corrector's integrals over the faces and the volume. */
    for (PetscInt j = 0; j < sweep->times; j++) {
      TFLanes *stage = element->stages + (size_t)j * element->stride;

      if (sweep == last) AddTraces(element, j, stage);
      PetscCall(TFElementRate(element, t + dt * sweep->time[j], (PetscBool)(sweep == last), stage));
    }
  }
  PetscCall(PetscArraycpy(quadrature[0] + 1, sweeps->weights, last->times));
  Integrate(element, dt, 1, 1 + last->times, (const PetscReal(*)[TF_MAX_NODES + 1]) quadrature, element->partial);
  TFElementLift(element, -dt, element->traceSize, element->traces + element->grid.vars, element->partial);
  if (element->stiff) TFElementRelaxPartial(element, dt);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementDerive(TFElement *element, PetscReal t, PetscBool outflow)
{
  PetscFunctionBeginHot;
  TracesOf(element, element->state, element->traces);
  if (outflow) TFExtrapolate(element->grid, element->basis.toMean, element->state, element->traceSize, element->beyond);
  TFCopy(element->size, element->state, element->partial);
  PetscCall(TFElementRate(element, t, PETSC_TRUE, element->partial));
  TFElementLift(element, -1, element->traceSize, element->traces + element->grid.vars, element->partial);
  if (element->stiff) TFAddRelaxationRate(element->model, element->nodes, element->state, element->partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}
