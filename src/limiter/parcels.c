/* For a model that refits: what each subcell holds of each fluid, as the fluxes through its faces leave it. */
#include "limiter/hybrid.h"

void TFHybridBeginParcels(TFHybrid *hybrid)
{
  const TFPatch *patch = &hybrid->patch;
  TFModel model = patch->model;

  for (PetscInt first = 0; first < patch->capacity; first += patch->n)
    TFModelParcels(model, patch->n, model->vars, patch->averages + patch->offsets[first],
                   hybrid->parcels + first * model->fluids);
}

/* What point i of solved faces lets out of its inner side. */
typedef struct {
  TFLanes fluxes[TF_MAX_FLUIDS], volume, inside, outside;
} Outflow;

TF_INLINE Outflow OutflowAt(TFLayout layout, const TFFaces *faces, PetscInt i)
{
  const PetscInt size = faces->model->traceSize;
  const TFLanes *inner = faces->inner + i * size;
  const TFBulk *bulk = TFTraceBulk(layout.vars, inner);
  Outflow outflow = {.volume = bulk->volumeFlux + faces->expansion[i],
                     .inside = bulk->pressure,
                     .outside = TFTraceBulk(layout.vars, faces->outer + i * size)->pressure};

  TF_EACH (k, layout.fractions)
    outflow.fluxes[k] = TFTraceFlux(layout.vars, inner)[k] +
                        (faces->toInner[i * layout.vars + k] + bulk->dilatation[k] * faces->expansion[i]);
  return outflow;
}

TF_INLINE void PassWithin(TFLayout layout, TFHybrid *hybrid, const TFFaces *faces, PetscInt axis, PetscInt first,
                          PetscInt stride)
{
  const TFPatch *patch = &hybrid->patch;

  for (PetscInt i = 0; i < faces->count; i++) {
    const Outflow outflow = OutflowAt(layout, faces, i);

    TF_EACH (side, 2) {
      const PetscInt s = first + i + side * stride;
      TFLanes scale = (side ? -patch->dt : patch->dt) * patch->perVolume[s];

      if (hybrid->areas) scale *= hybrid->areas[(2 * axis + 1 - side) * patch->capacity + s];
      TFPassParcels(layout, outflow.fluxes, outflow.volume, outflow.inside, outflow.outside, scale,
                    hybrid->parcels + s * layout.fluids);
    }
  }
}

void TFHybridPassParcelsWithin(TFHybrid *hybrid, const TFFaces *faces, PetscInt axis, PetscInt first, PetscInt stride)
{
  TF_WITH_LAYOUT(faces->model, PassWithin, hybrid, faces, axis, first, stride);
}

TF_INLINE void Pass(TFLayout layout, const TFFaces *faces, PetscInt i, TFLanes scale, TFParcel parcels[])
{
  const Outflow outflow = OutflowAt(layout, faces, i);

  TFPassParcels(layout, outflow.fluxes, outflow.volume, outflow.inside, outflow.outside, scale, parcels);
}

void TFHybridPassParcels(TFHybrid *hybrid, const TFFaces *faces, PetscInt i, PetscInt subcell, TFLanes scale)
{
  TF_WITH_LAYOUT(faces->model, Pass, faces, i, scale, hybrid->parcels + subcell * faces->model->fluids);
}
