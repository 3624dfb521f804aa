/* The type kapila: heat conduction, from point to point and between the fluids at one. See docs/heat.md. */
#include "model/kapila/kapila.h"
#include "model/series.h"

/* The fluids' temperatures count by their heat capacities. A fluid that has hardly any cannot disturb that mean. */
typedef struct {
  TFLanes alpha[TF_MAX_FLUIDS], pressure, capacity, temperature;
} Warmth;

TF_INLINE void WarmthOf(TFLayout layout, TFModel model, const TFLanes q[], Warmth *warmth)
{
  TFLanes heat = {0};

  KapilaFractions(layout, q, warmth->alpha);
  warmth->pressure = KapilaPressure(layout, PETSC_TRUE, model, warmth->alpha, q);
  warmth->capacity = TFSplat(0);
  TF_EACH (k, layout.fluids) {
    const TFNobleAbel *gas = model->eos[k]->data;

    heat += KapilaHeat(gas, warmth->alpha[k], q[layout.fractions + k], warmth->pressure);
    warmth->capacity += gas->cv * q[layout.fractions + k];
  }
  warmth->temperature = TFQuotient(heat, warmth->capacity);
}

TF_INLINE void TemperaturesKernel(TFLayout layout, TFModel model, PetscInt n, const TFLanes *restrict q,
                                  TFDiffused *restrict diffused)
{
  const TFInSeries series = TFInSeriesOf(layout.fluids, model->conductivity);

  for (PetscInt i = 0; i < n; i++, q += layout.vars, diffused++) {
    Warmth warmth;

    WarmthOf(layout, model, q, &warmth);
    diffused->value[model->diffusing.count - 1] = warmth.temperature;
    diffused->conductivity = TFMeanInSeries(layout.fluids, &series, warmth.alpha);
    diffused->heatCapacity = warmth.capacity;
  }
}

static void Diffused(TFModel model, PetscInt n, const TFLanes q[], TFDiffused diffused[])
{
  if (TFModelIsViscous(model)) TFDiffusedVelocities(model, n, q, diffused);
  else
    for (PetscInt i = 0; i < n; i++) diffused[i] = (TFDiffused){.capacity = TFSplat(1)};
  TF_WITH_LAYOUT(model, TemperaturesKernel, model, n, q, diffused);
}

PetscErrorCode KapilaAddConduction(TFModel model)
{
  const PetscInt first = TFModelIsViscous(model) ? model->momentum : model->energy;

  PetscFunctionBegin;
  if (TFModelMostConductivity(model) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  model->ops->diffused = Diffused;
  model->conducts = PETSC_TRUE;
  PetscCall(TFModelAddDiffusion(model, first, model->energy + 1 - first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fluids lie in layers across a subcell of width h, whose middles are h / 2 apart. Each gains its heat at a fixed
   volume, by a step of implicit Euler, and the refit then takes them back to one pressure. */
TF_INLINE void ConductKernel(TFLayout layout, TFModel model, PetscInt n, TFMask lanes, TFLanes reach, TFLanes *q)
{
  const TFInSeries series = TFInSeriesOf(layout.fluids, model->conductivity);

  for (PetscInt i = 0; i < n; i++, q += layout.vars) {
    const TFLanes *mass = q + layout.fractions;
    TFLanes alpha[TF_MAX_FLUIDS], fitted[TF_MAX_VARIABLES], sum = {0}, pairs = {0}, passed, share;
    TFMask present[TF_MAX_FLUIDS] = {0}, one = {0}, mixed = {0};
    TFParcel parcels[TF_MAX_FLUIDS];
    Warmth warmth;

    KapilaFractions(layout, q, alpha);
    TF_EACH (k, layout.fluids) {
      const TFLanes capacity = ((const TFNobleAbel *)model->eos[k]->data)->cv * TFMax(mass[k], TFSplat(0));

      present[k] = (alpha[k] > TF_NEGLIGIBLE) & (mass[k] > 0) & (mass[k] * (1 / model->eos[k]->rhoMax) < alpha[k]);
      mixed |= lanes & one & present[k];
      one |= present[k];
      pairs += sum * capacity;
      sum += capacity;
    }
    if (!TFAny(mixed)) continue;
    mixed &= ~TFModelAnyBad(model, 1, layout.vars, q, TF_SLACK); /* the limiter must see those */
    WarmthOf(layout, model, q, &warmth);
    passed = 2 * reach * TFMeanInSeries(layout.fluids, &series, alpha);
    share = TFQuotient(passed, passed + TFQuotient(pairs, sum));
    TF_EACH (k, layout.fluids) {
      const TFNobleAbel *gas = model->eos[k]->data;
      const TFLanes even = TFQuotient(gas->cv * mass[k] * warmth.temperature, gas->xi * alpha[k] + gas->dxi * mass[k]);
      const TFLanes rise = TFSelect(present[k], share * (even - gas->pinf - warmth.pressure), TFSplat(0));

      parcels[k] = (TFParcel){alpha[k], alpha[k] * (warmth.pressure + rise)};
    }
    TFCopy(layout.vars, q, fitted);
    KapilaRefit(model, 1, parcels, fitted);
    TF_EACH (k, layout.fractions) q[k] = TFSelect(mixed, fitted[k], q[k]);
  }
}

void KapilaConductWithin(TFModel model, PetscInt n, TFMask lanes, TFLanes reach, TFLanes q[])
{
  TF_WITH_LAYOUT(model, ConductKernel, model, n, lanes, reach, q);
}
