/* Warnings of results that may be wrong though the budgets close. Those of states assume SI units. */
#include "flow/flow.h"

/* No real gas carries sound more slowly, and no liquid of at least that density. */
#define SLOWEST_GAS    100
#define SLOWEST_LIQUID 400
#define LEAST_LIQUID   400
/* A flow that starts with more strain, or faster, is meant to be compressible. */
#define INITIAL_STRAIN 0.05
#define INITIAL_MACH   0.3
/* The further strain that changes a slow flow: in the heaviest fluids, and in those that only cushion them. */
#define HEAVY_STRAIN 0.01
#define LIGHT_STRAIN 0.1
/* Water with the usual nuclei in it tears at less than this tension. */
#define MOST_TENSION 1e5
/* A shock of Mach 1.5 changes the velocity of air by this share of sound. Its density is then 2 % too high. */
#define HOT_SHOCK 0.7

PetscErrorCode TFFlowWarnOfSetUp(TFFlow flow)
{
  PetscBool rusanov, sharp;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)flow->flux, TFFLUXRUSANOV, &rusanov));
  PetscCall(PetscObjectTypeCompare((PetscObject)flow->limiter, TFLIMITERSHARP, &sharp));
  if (rusanov && sharp && flow->model->gravity.count && flow->mesh->dim > 1 && !TFMeshIsBox(flow->mesh))
    PetscCall(TFWarn((PetscObject)flow, "on a mesh, the flux rusanov with the limiter sharp cannot keep a surface at "
                                        "rest under gravity; use -tf_flux_type contact"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A gas has no pressure left in a vacuum, and none below that. */
static PetscBool IsGas(const TFReference *fluid)
{
  return (PetscBool)(fabs(fluid->leastPressure) < TF_THIN * fluid->p);
}

static PetscBool IsSoftened(const TFReference *fluid)
{
  return (PetscBool)(!IsGas(fluid) && fluid->a < (fluid->rho > LEAST_LIQUID ? SLOWEST_LIQUID : SLOWEST_GAS));
}

static PetscBool StartedSlow(TFFlow flow)
{
  for (const TFExtremes *first = flow->watch.initial; first < flow->watch.initial + flow->model->fluids; first++)
    if (first->mach > INITIAL_MACH || PetscMax(first->compression, first->expansion) > INITIAL_STRAIN) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscReal MostStrain(TFModel model, PetscInt k)
{
  for (PetscInt j = 0; j < model->fluids; j++)
    if (model->eos[j]->rho0 > 2 * model->eos[k]->rho0) return LIGHT_STRAIN;
  return HEAVY_STRAIN;
}

PetscErrorCode TFFlowWarnOfExtremes(TFFlow flow, PetscReal t, const TFExtremes extremes[])
{
  TFModel model = flow->model;
  TFWatch *watch = &flow->watch;

  PetscFunctionBegin;
  for (int k = 0; model->energy < 0 && k < model->fluids; k++) {
    const TFReference *fluid = TFEOSReference(model->eos[k]);
    const PetscReal strain = extremes[k].compression - PetscMax(watch->initial[k].compression, 0);

    if (!watch->warned.soft[k] && IsSoftened(fluid) && StartedSlow(flow) && strain > MostStrain(model, k)) {
      PetscCall(TFWarn((PetscObject)flow,
                       "at t = %g phase %d is compressed by %.2g %%. If its speed of sound of %g is softened, peaks of "
                       "pressure depend on that choice. Double -tf_phase%d_eos_c0, and trust what stays the same",
                       t, k + 1, 100 * extremes[k].compression, fluid->a, k + 1));
      watch->warned.soft[k] = PETSC_TRUE;
    }
    if (!watch->warned.torn[k] && !IsSoftened(fluid) && fluid->rho > LEAST_LIQUID && !TFEOSCavitates(model->eos[k]) &&
        extremes[k].tension > MOST_TENSION) {
      PetscCall(TFWarn((PetscObject)flow,
                       "at t = %g phase %d is under a tension of %.2g Pa, at which a real liquid would cavitate. Give "
                       "it -tf_phase%d_eos_vapour_pressure", t, k + 1, extremes[k].tension, k + 1));
      watch->warned.torn[k] = PETSC_TRUE;
    }
    if (!watch->warned.hot[k] && IsGas(fluid) && extremes[k].shock > HOT_SHOCK) {
      PetscCall(TFWarn((PetscObject)flow,
                       "at t = %g a shock above Mach 1.5 runs through phase %d. It would heat a real gas, but this one "
                       "is barotropic, and gets too dense. Check the result against a model with an energy equation",
                       t, k + 1));
      watch->warned.hot[k] = PETSC_TRUE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
