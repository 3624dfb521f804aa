/* From the SHTC model's conserved variables to the densities, and through the equations of state. */
#include "eos/powerlaw.h"
#include "model/shtc/shtc.h"
#include <float.h>

/* One reciprocal serves all three densities. */
TF_INLINE void Close(int count, PetscInt first, TFModel model, PetscInt stride, const TFLanes *restrict points,
                     Closure *restrict closure)
{
  TFLanes above[2][TF_SIDE_BY_SIDE], below[2][TF_SIDE_BY_SIDE], mixture[TF_SIDE_BY_SIDE], both[TF_SIDE_BY_SIDE];
  TFLanes perAll[TF_SIDE_BY_SIDE], least = {0}, lightest = {0};

  TF_EACH (i, count) {
    const TFLanes *q = points + (first + i) * stride;

    above[0][i] = q[MASS1];
    above[1][i] = q[MASS2];
    below[0][i] = q[ALPHA];
    below[1][i] = 1 - q[ALPHA];
    mixture[i] = q[MASS1] + q[MASS2];
    both[i] = below[0][i] * below[1][i];
    least = TFMin(both[i], i ? least : TFSplat(1));
    lightest = TFMin(TFMin(q[MASS1], q[MASS2]), i ? lightest : TFSplat(1));
  }
  if (PetscUnlikely(TFAnyBelow(least, TF_FILTERED_BELOW) || TFAnyBelow(lightest, DBL_MIN)))
    TF_EACH (i, count) {
      TF_EACH (k, 2) FilterPhase(model->eos[k], &above[k][i], &below[k][i]);
      both[i] = below[0][i] * below[1][i];
    }
  TF_EACH (i, count) perAll[i] = TFReciprocal(both[i] * mixture[i]);
  TF_EACH (i, count) {
    TF_EACH (k, 2) closure->rho[k][first + i] = (above[k][i] * below[1 - k][i]) * (mixture[i] * perAll[i]);
    closure->perMixtureDensity[first + i] = both[i] * perAll[i];
  }
  if (PetscLikely(TFEOSIsPowerLaw(model->eos[0]) && TFEOSIsPowerLaw(model->eos[1])))
    TF_EACH (k, 2) TFPowerLawGroup(count, first, model->eos[k]->data, closure->rho[k], closure->thermo[k]);
  else
    TF_EACH (k, 2)
      model->eos[k]->ops->evaluate(model->eos[k], count, closure->rho[k] + first, closure->thermo[k] + first);
}

void SHTCClose(TFModel model, PetscInt n, PetscInt stride, const TFLanes *restrict q, Closure *restrict closure)
{
  if (PetscLikely(n == TF_SIDE_BY_SIDE)) Close(TF_SIDE_BY_SIDE, 0, model, stride, q, closure);
  else
    for (PetscInt i = 0; i < n; i++) Close(1, i, model, stride, q, closure);
}
