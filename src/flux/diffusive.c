/* The diffusive flux through a face. Each side reaches the face's value through its own conductance, and the two fluxes
   agree there. Between polynomials that is an interior penalty with weighted means, and between subcells the
   difference of their averages times the harmonic mean of their coefficients. A stress works on the face's velocity. */
#include "flux/flux.h"

void TFAddDiffusiveFluctuations(const TFFaces *faces, TFLanes shifts[])
{
  TFModel model = faces->model;
  const PetscInt count = model->diffusing.count, working = TFModelStressWorks(model) ? model->dim : 0;

  for (PetscInt i = 0, at = model->diffusing.first; i < faces->count; i++, at += model->vars) {
    const TFDiffusiveTrace inner = TFDiffusiveTraceOf(model, faces->inner + i * model->traceSize),
                           outer = TFDiffusiveTraceOf(model, faces->outer + i * model->traceSize);
    const TFLanes both = *inner.conductance + *outer.conductance;
    const TFLanes perBoth = TFSelect(both > 0, TFReciprocal(both), TFSplat(0));
    const TFLanes ofInner = *inner.conductance * perBoth, ofOuter = *outer.conductance * perBoth;
    const TFLanes inSeries = *inner.conductance * *outer.conductance * perBoth;
    TFLanes jump[TF_MAX_DIFFUSING], work = {0};

    for (PetscInt c = 0; c < count; c++) jump[c] = outer.value[c] - inner.value[c];
    for (PetscInt c = 0; shifts && c < count; c++) shifts[i * count + c] = ofOuter * jump[c];
    TFModelTraction(model, &faces->normals[i], jump);
    for (PetscInt c = 0; c < count; c++) {
      const TFLanes mismatch = inner.flux[c] + outer.flux[c], penalty = inSeries * jump[c];

      faces->toInner[at + c] -= ofInner * mismatch + penalty;
      if (faces->toOuter) faces->toOuter[at + c] -= ofOuter * mismatch - penalty;
      if (c < working)
        work +=
            (inner.flux[c] - (ofInner * mismatch + penalty)) * (ofInner * inner.value[c] + ofOuter * outer.value[c]);
    }
    if (!working) continue;
    faces->toInner[i * model->vars + model->energy] += work - *inner.work;
    if (faces->toOuter) faces->toOuter[i * model->vars + model->energy] -= work + *outer.work;
  }
}
