/* The diffusive flux on subcells, from the averages at the start of the step. That costs no order, since the stable
   step is already proportional to the square of their width.

   Each subcell has one stress, from differences inside its own cell. Its part along a face's normal cancels in the
   fluctuation, against that of the values on the face, and leaves the difference of the two averages. */
#include "limiter/hybrid.h"
#include "subcell/resistances.h"

/* The change of the values over one subcell along an axis. */
static void Differences(const TFHybrid *hybrid, PetscInt subcell, PetscInt index, PetscInt step, TFLanes change[])
{
  const PetscInt below = index > 0, above = index < hybrid->patch.n - 1;
  const TFDiffused *lower = hybrid->diffused + subcell - below * step,
                   *upper = hybrid->diffused + subcell + above * step;

  for (PetscInt c = 0; c < hybrid->patch.model->diffusing.count; c++)
    change[c] = (below && above ? 0.5 : 1) * (upper->value[c] - lower->value[c]);
}

/* Sets the gradient of entry i of the patch, and all entries of its traces but the fluxes. */
TF_INLINE void Differentiate(PetscInt dim, const TFHybrid *hybrid, const TFResistances *resistances, PetscInt i)
{
  const TFPatch *patch = &hybrid->patch;
  TFModel model = patch->model;
  const TFDiffused *own = &hybrid->diffused[patch->subcells[i]];
  TFGradient *gradient = &hybrid->stresses[i];
  TFLanes change[3][TF_MAX_DIFFUSING], across[3][3], halves[6];
  const TFLanes *around[6];
  PetscInt index[3];

  (void)TFPatchSubcell(patch, i, index);
  TF_EACH (axis, dim) {
    const TFNormal *lower = &patch->normals[2 * axis * patch->capacity + i], *upper = lower + patch->capacity;

    Differences(hybrid, patch->subcells[i], index[axis], TFIntPower(patch->n, axis), change[axis]);
    TF_EACH (d, dim) across[d][axis] = 0.5 * patch->perVolume[i] * (upper->n[d] - lower->n[d]);
  }
  for (PetscInt c = 0; c < model->diffusing.count; c++) {
    TFLanes byAxis[3];

    TF_EACH (axis, dim) byAxis[axis] = TFCoefficientOf(own, TFModelIsHeat(model, c)) * change[axis][c];
    TF_EACH (d, dim) gradient->of[c][d] = TFDot(dim, across[d], byAxis);
  }
  TF_EACH (face, 2 * dim) around[face] = TFPatchAverage(patch, i) + (face % 2 ? 1 : -1) * patch->stride[face / 2];
  TFFindHalves(dim, model, resistances, TFPatchAverage(patch, i), around, halves);
  gradient->hoop = TFModelHasHoopStress(model) ? own->coefficient * own->value[0] / patch->position[3 * i] : TFSplat(0);
  TF_EACH (face, 2 * dim) {
    const TFNormal *normal = &patch->normals[face * patch->capacity + i];
    const TFDiffusiveTrace diffusive = TFDiffusiveTraceOf(model, TFPatchTrace(patch, face, i));
    const TFLanes perHalf = 2 * patch->perVolume[i] * normal->length * normal->length;

    for (PetscInt c = 0; c < model->diffusing.count; c++) {
      const TFLanes half = TFModelIsHeat(model, c) ? TFSplat(1) : halves[face];

      diffusive.value[c] = own->value[c] + (face % 2 ? 0.5 : -0.5) * half * change[face / 2][c];
      diffusive.slope[c] = TFDot(dim, gradient->of[c], normal->n);
    }
    diffusive.conductance[0] = TFQuotient(own->coefficient * perHalf, halves[face]);
    if (model->conducts) diffusive.conductance[1] = own->conductivity * perHalf;
    if (TFModelStressWorks(model)) *diffusive.work = TFSplat(0); /* it is all in the fluctuation */
  }
}

TF_INLINE void SetTraces(PetscInt dim, const TFHybrid *hybrid)
{
  const TFPatch *patch = &hybrid->patch;
  TFModel model = patch->model;
  const TFResistances resistances = TFResistancesOf(model);

  for (PetscInt i = 0; i < patch->count; i++) Differentiate(dim, hybrid, &resistances, i);
  model->ops->stress(model, patch->count, hybrid->stresses);
  for (PetscInt face = 0; face < 2 * dim; face++)
    for (PetscInt i = 0; i < patch->count; i++) {
      TFLanes *flux = TFDiffusiveTraceOf(model, TFPatchTrace(patch, face, i)).flux;

      for (PetscInt c = 0; c < model->diffusing.count; c++)
        flux[c] = -TFDot(dim, hybrid->stresses[i].of[c], patch->normals[face * patch->capacity + i].n);
    }
}

void TFHybridSetDiffusiveTraces(TFHybrid *hybrid)
{
  const TFPatch *patch = &hybrid->patch;
  TFModel model = patch->model;

  for (PetscInt first = 0; first < patch->capacity; first += patch->n)
    model->ops->diffused(model, patch->n, patch->averages + patch->offsets[first], hybrid->diffused + first);
  TF_WITH_DIM(model->dim, SetTraces, hybrid);
  TFCountFlops((double)(patch->count * model->diffusing.count * model->dim * (10 * model->dim + 6)));
}

/* The hoop stress acts on the same areas as the others, so that a uniform pressure-like stress has no force. */
void TFHybridDiffuseAroundAxis(TFHybrid *hybrid)
{
  const TFPatch *patch = &hybrid->patch;
  TFModel model = patch->model;

  for (PetscInt face = 0; face < 2 * model->dim; face++)
    for (PetscInt i = 0, at = face * patch->capacity; i < patch->count; i++, at++) {
      const TFLanes scale = patch->dt * patch->perVolume[i] * hybrid->areas[at];
      const TFLanes *flux = TFDiffusiveTraceOf(model, TFPatchTrace(patch, face, i)).flux;
      TFLanes *predicted = patch->predicted + i * model->vars + model->diffusing.first;

      for (PetscInt c = 0; c < model->diffusing.count; c++) predicted[c] -= scale * flux[c];
      predicted[0] -= scale * hybrid->stresses[i].hoop * patch->normals[at].n[0];
    }
}
