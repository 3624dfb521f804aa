/* The diffusive flux through a face. Each side reaches the face's value through its own conductance, and the two fluxes
   agree there. Between polynomials that is an interior penalty with weighted means, and between subcells the
   difference of their averages times the harmonic mean of their coefficients. A stress works on the face's velocity. */
#include "flux/flux.h"

/* The shares of the two sides in their conductances for one coefficient, and those conductances in series. */
typedef struct {
  TFLanes ofInner, ofOuter, inSeries;
} Junction;

TF_INLINE Junction JunctionOf(TFLanes inner, TFLanes outer)
{
  const TFLanes both = inner + outer, perBoth = TFSelect(both > 0, TFReciprocal(both), TFSplat(0));

  return (Junction){inner * perBoth, outer * perBoth, inner * outer * perBoth};
}

TFLanes TFHeatFlux(TFModel model, const TFLanes innerTrace[], const TFLanes outerTrace[])
{
  const TFDiffusiveTrace inner = TFDiffusiveTraceOf(model, innerTrace), outer = TFDiffusiveTraceOf(model, outerTrace);
  const Junction junction = JunctionOf(inner.conductance[1], outer.conductance[1]);
  const PetscInt c = model->diffusing.count - 1;

  return inner.flux[c] - junction.ofInner * (inner.flux[c] + outer.flux[c]) -
         junction.inSeries * (outer.value[c] - inner.value[c]);
}

void TFAddDiffusiveFluctuations(const TFFaces *faces, TFLanes shifts[])
{
  TFModel model = faces->model;
  const PetscInt count = model->diffusing.count, working = TFModelStressWorks(model) ? model->dim : 0;

  for (PetscInt i = 0, at = model->diffusing.first; i < faces->count; i++, at += model->vars) {
    const TFDiffusiveTrace inner = TFDiffusiveTraceOf(model, faces->inner + i * model->traceSize),
                           outer = TFDiffusiveTraceOf(model, faces->outer + i * model->traceSize);
    const Junction first = JunctionOf(inner.conductance[0], outer.conductance[0]);
    const Junction heat = model->conducts ? JunctionOf(inner.conductance[1], outer.conductance[1]) : first;
    TFLanes jump[TF_MAX_DIFFUSING], work = {0};

    for (PetscInt c = 0; c < count; c++) jump[c] = outer.value[c] - inner.value[c];
    for (PetscInt c = 0; shifts && c < count; c++)
      shifts[i * count + c] = (TFModelIsHeat(model, c) ? heat : first).ofOuter * jump[c];
    TFModelTraction(model, &faces->normals[i], jump);
    for (PetscInt c = 0; c < count; c++) {
      const Junction *junction = TFModelIsHeat(model, c) ? &heat : &first;
      const TFLanes ofInner = junction->ofInner, ofOuter = junction->ofOuter;
      const TFLanes mismatch = inner.flux[c] + outer.flux[c], penalty = junction->inSeries * jump[c];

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
