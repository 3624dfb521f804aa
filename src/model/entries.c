#include "model/entries.h"

static void Mark(const TFLanes trace[], const TFLanes *first, PetscInt count, int kind, int kinds[])
{
  for (PetscInt i = 0; i < count; i++) kinds[first - trace + i] |= kind;
}

static void SortBulk(TFModel model, const TFLanes trace[], int kinds[])
{
  const TFBulk *bulk = TFTraceBulk(model->vars, trace);
  const TFLanes *own = trace + TFTraceOwnStart(model->vars, model->fractions);

  Mark(trace, &bulk->velocity, 1, TF_BY_AREA, kinds);
  Mark(trace, &bulk->density, 1, TF_INERTIA, kinds);
  if (model->fractions) Mark(trace, &bulk->volumeFlux, 1, TF_BY_AREA, kinds);
  if (model->caloric) Mark(trace, own, 1, TF_INERTIA, kinds);
  if (!model->own) return;
  Mark(trace, own, model->own->odd, TF_BY_AREA, kinds);
  Mark(trace, own + model->own->traced - model->own->inertias, model->own->inertias, TF_INERTIA, kinds);
}

void TFModelSortEntries(TFModel model, int kinds[TF_MAX_TRACE])
{
  TFLanes trace[TF_MAX_TRACE] = {0}; /* only for its addresses */

  memset(kinds, 0, sizeof *kinds * model->traceSize);
  Mark(trace, TFTraceFlux(model->vars, trace), model->vars, TF_BY_AREA, kinds);
  Mark(trace, &TFTraceSpeed(model->vars, trace), 1, TF_BY_AREA | TF_INERTIA, kinds);
  if (model->form != TF_PLAIN_FORM) SortBulk(model, trace, kinds);
  if (TFModelDrifts(model)) Mark(trace, TFTraceDrift(model, trace), model->vars, TF_BY_AREA, kinds);
  if (TFModelDiffuses(model)) {
    const TFDiffusiveTrace diffusive = TFDiffusiveTraceOf(model, trace);

    Mark(trace, diffusive.flux, (PetscInt)(trace + model->traceSize - diffusive.flux), TF_BY_AREA, kinds);
    Mark(trace, diffusive.conductance, (PetscInt)(diffusive.work - diffusive.conductance), TF_INERTIA, kinds);
  }
}
