/* Warnings of results that may be wrong though the budgets close. Those of states assume SI units. */
#include "eos/saturation.h"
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
/* A cell whose faces have less slope is level. */
#define LEVEL 1e-6
/* A shock of Mach 1.5 changes the velocity of air by this share of sound. Its density is then 2 % too high. */
#define HOT_SHOCK 0.7

/* Whether the potential of gravity changes along more than one axis of some cell. */
static PetscErrorCode FindTiltedCells(TFFlow flow, PetscBool *tilted)
{
  const TFMetrics *metrics = &flow->scheme->element.metrics;
  int any = 0;

  PetscFunctionBegin;
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSchemeSelect(flow->scheme, &batch, 0);
    for (PetscInt p = 0; p < metrics->points; p += metrics->points - 1) {
      TFLanes sum = {0}, most = {0}, tangent[3];

      for (PetscInt axis = 0; axis < metrics->dim; axis++) {
        TFLanes fall = {0};

        TFShapeTangent(&flow->scheme->shape, axis, metrics->xi[p], tangent);
        for (PetscInt d = 0; d < metrics->dim; d++) fall += flow->model->gravity.value[d] * tangent[d];
        sum += TFAbs(fall);
        most = TFMax(TFAbs(fall), most);
      }
      if (TFAny(sum > (1 + LEVEL) * most)) any = 1;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, flow->mesh->comm));
  *tilted = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowWarnOfCurrents(TFFlow flow, const TFHoldings *holdings)
{
  TFModel model = flow->model;
  PetscBool rusanov, sharp, tilted;
  PetscInt present = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < model->fluids; k++)
    present += holdings->mass[k] > TF_THIN * model->eos[k]->rho0 * holdings->volume;
  PetscCall(PetscObjectTypeCompare((PetscObject)flow->flux, TFFLUXRUSANOV, &rusanov));
  PetscCall(PetscObjectTypeCompare((PetscObject)flow->limiter, TFLIMITERSHARP, &sharp));
  if (!sharp || present < 2 || !model->gravity.count || TFMeshIsBox(flow->mesh)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindTiltedCells(flow, &tilted));
  if (rusanov)
    PetscCall(TFWarn((PetscObject)flow, "on a mesh, the flux rusanov with the limiter sharp cannot keep a surface at "
                                        "rest under gravity; use -tf_flux_type contact"));
  else if (tilted && TFVariableListHas(&model->relaxing, 0))
    PetscCall(TFWarn((PetscObject)flow,
                     "with relaxation, a surface that cuts tilted cells does not stay at rest, as the "
                     "phases slip in it like bubbles in a mixture; use -tf_model_type equilibrium"));
  else if (tilted && (model->geometry != TF_CARTESIAN || (model->dim == 3 && flow->scheme->shape.order > 1)))
    PetscCall(TFWarn((PetscObject)flow,
                     "%s, a surface that cuts tilted cells does not stay at rest: expect currents of a few per cent of "
                     "sqrt(g h), for subcells of height h. If those matter, mesh in level layers around the surface",
                     model->dim == 3 ? "with curved cells in 3D" : "around an axis"));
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
    if (first->mach > INITIAL_MACH || PetscMax(first->compression, first->expansion) > INITIAL_STRAIN)
      return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscReal MostStrain(TFModel model, PetscInt k)
{
  for (PetscInt j = 0; j < model->fluids; j++)
    if (model->eos[j]->rho0 > 2 * model->eos[k]->rho0) return LIGHT_STRAIN;
  return HEAVY_STRAIN;
}

/* A pair of the user's own has no known range, but its curve has ends. */
static PetscErrorCode WarnOfSaturation(TFFlow flow, PetscReal t, const TFExtremes *liquid)
{
  const TFSaturation *curve = flow->model->phaseChange.curve;
  const PetscReal least = curve->fit ? curve->fit->range[0] : curve->coldest,
                  most = curve->fit ? curve->fit->range[1] : curve->hottest;

  PetscFunctionBegin;
  if (flow->watch.warned.unfitted || (-liquid->coldest >= least && liquid->hottest <= most))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      TFWarn((PetscObject)flow,
             "at t = %g phase %d boils or condenses at a temperature of %.4g, but its saturation curve %s only from "
             "%.4g to %.4g. Give both phases constants that suit that state",
             t, (int)flow->model->phaseChange.liquid + 1, liquid->hottest > most ? liquid->hottest : -liquid->coldest,
             curve->fit ? "is fitted" : "runs", least, most));
  flow->watch.warned.unfitted = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowWarnOfExtremes(TFFlow flow, PetscReal t, const TFExtremes extremes[])
{
  TFModel model = flow->model;
  TFWatch *watch = &flow->watch;

  PetscFunctionBegin;
  if (TFModelChangesPhase(model)) PetscCall(WarnOfSaturation(flow, t, &extremes[model->phaseChange.liquid]));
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
                       "it -tf_phase%d_eos_vapour_pressure%s",
                       t, k + 1, extremes[k].tension, k + 1, flow->allmach ? ", with -ts_type aderdg" : ""));
      watch->warned.torn[k] = PETSC_TRUE;
    }
    if (!watch->warned.hot[k] && IsGas(fluid) && extremes[k].shock > HOT_SHOCK) {
      PetscCall(TFWarn((PetscObject)flow,
                       "at t = %g a shock above Mach 1.5 runs through phase %d. It would heat a real gas, but this one "
                       "is barotropic, and gets too dense. Use -tf_model_type kapila, which has an energy equation",
                       t, k + 1));
      watch->warned.hot[k] = PETSC_TRUE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
