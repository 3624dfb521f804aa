/* The local space-time predictors, and the integrals over them that the corrector needs. */
#include "dg/element.h"
#include "dg/relax.h"

/* out[j] = u + dt rows[j] . rates. The rates follow u in memory, so this is one small matrix product. */
static void Integrate(TFElement *element, PetscReal dt, PetscInt count, const PetscReal *const rows[], PetscInt rates,
                      TFLanes out[])
{
  PetscReal matrix[TF_MAX_NODES * (TF_MAX_NODES + 1)], *entry = matrix;

  for (PetscInt j = 0; j < count; j++) {
    *entry++ = 1;
    for (PetscInt k = 0; k < rates; k++) *entry++ = dt * rows[j][k];
  }
  TFContract(count, 1 + rates, matrix, 1, element->stride, element->state, out);
}

static TFLanes *RateOf(const TFElement *element, PetscInt stage)
{
  return element->partial + (size_t)stage * element->stride;
}

/* Puts a Runge-Kutta stage where its rate will be. */
static void FormStage(TFElement *element, PetscReal dt, PetscInt stage)
{
  const TFLanes *rates[TF_MAX_STAGES] = {NULL};
  PetscReal weights[TF_MAX_STAGES] = {0};
  PetscInt terms = 0;

  for (PetscInt k = 0; k < stage; k++) {
    weights[terms] = dt * element->rule.A[stage][k];
    rates[terms] = RateOf(element, k);
    terms += weights[terms] != 0;
  }
  TFCombine(element->size, element->state, terms, weights, rates, RateOf(element, stage));
}

static PetscErrorCode PredictRungeKutta(TFElement *element, PetscReal t, PetscReal dt)
{
  const TFTimeRule *rule = &element->rule;

  PetscFunctionBeginHot;
  for (PetscInt i = 0; i < rule->stages; i++) {
    FormStage(element, dt, i);
    if (element->stiff && i > 0) TFElementRelaxStage(element, dt, i, RateOf(element, i));
    PetscCall(TFElementRate(element, t + dt * rule->c[i], rule->b[i], i == rule->middle,
                            (PetscBool)(i == rule->stages - 1), RateOf(element, i)));
  }
  Integrate(element, dt, 2, (const PetscReal *[]){rule->b, rule->toMean}, rule->stages, element->partial);
  if (element->stiff) TFElementRelaxSums(element, dt, RateOf(element, 1));
  TFElementEndRates(element, RateOf(element, 1));
  TFElementMendProducts(element, dt, RateOf(element, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* N + 1 fixed-point iterations from q = u. The last gives the corrector's integrals over the faces and the volume. */
static PetscErrorCode PredictPicard(TFElement *element, PetscReal t, PetscReal dt)
{
  const TFTimeRule *rule = &element->rule;
  const PetscInt n = rule->times;
  const PetscReal *rows[TF_MAX_NODES];
  TFLanes *mean = RateOf(element, n);

  PetscFunctionBeginHot;
  FormStage(element, dt, 0);
  PetscCall(TFElementRate(element, t, 0, 0, PETSC_FALSE, element->partial));
  for (PetscInt sweep = 0; sweep < n; sweep++) {
    for (PetscInt j = 0; j < n; j++) rows[j] = sweep ? rule->implicit + j * n : rule->time + j;
    Integrate(element, dt, n, rows, sweep ? n : 1, element->partial);
    if (element->stiff) TFElementRelaxStages(element, dt, (PetscBool)(sweep == 0));
    if (sweep == n - 1) TFContract(1, n, rule->weight, 1, element->stride, element->partial, mean);
    for (PetscInt j = 0; j < n; j++) {
      const PetscReal weight = sweep == n - 1 ? rule->weight[j] : 0;

      PetscCall(TFElementRate(element, t + dt * rule->time[j], weight, weight, (PetscBool)(weight > 0 && j == n - 1),
                              RateOf(element, j)));
    }
  }
  Integrate(element, dt, 1, (const PetscReal *[]){rule->weight}, n, element->partial);
  TFElementEndRates(element, mean);
  TFElementMendProducts(element, dt, mean);
  if (element->stiff) TFElementRelaxPartial(element, dt);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFElementPredict(TFElement *element, PetscReal t, PetscReal dt)
{
  TFElementBeginRates(element);
  return (element->rule.stages ? PredictRungeKutta : PredictPicard)(element, t, dt);
}

PetscErrorCode TFElementDerive(TFElement *element, PetscReal t)
{
  PetscFunctionBeginHot;
  TFElementBeginRates(element);
  FormStage(element, 0, 0);
  PetscCall(TFElementRate(element, t, 1, 1, PETSC_TRUE, element->partial));
  TFElementEndRates(element, element->state);
  TFElementMendProducts(element, 1, element->state);
  if (element->stiff) TFAddRelaxationRate(element->model, element->nodes, element->state, element->partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}
