/* The operations that follow from `mixtures`, for a model whose variables the flow just carries. */
#include "model/mixture.h"

TF_INLINE void VolumeKernel(TFLayout layout, TFModel model, PetscInt n, TFLanes *restrict q, TFLanes *restrict flux,
                            TFNodalBulk *restrict node)
{
  const size_t direction = (size_t)n * layout.vars;

  TF_FOR_MIXTURES (mixture, model, n, layout.vars, q) {
    TFVelocityOf(layout, q, mixture, node->u);
    node->pressure = mixture->pressure;
    node->density = mixture->density;
    node->sound = mixture->sound;
    if (layout.fractions) TFModelDilatation(model, q, node->dilatation);
    TFCarryAtNode(layout, node++, direction, q, flux);
    flux += layout.vars;
  }
}

static void VolumeAndNodes(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                           TFNodalBulk nodes[])
{
  (void)gradient;
  TF_WITH_LAYOUT(model, VolumeKernel, model, n, q, flux, nodes);
}

TF_INLINE void TraceKernel(TFLayout layout, TFModel model, PetscInt n, const TFNormal *normal, TFLanes *trace)
{
  TF_FOR_MIXTURES (mixture, model, n, model->traceSize, trace) {
    TFLanes u[3] = {0}, across;

    TFVelocityOf(layout, trace, mixture, u);
    across = TFDot(layout.dim, u, normal->n);
    TFCompleteCarriedTrace(layout, mixture, across, mixture->pressure, normal++, trace);
    TF_EACH_PASSIVE (v, layout) TFTraceFlux(layout.vars, trace)[v] = trace[v] * across;
    if (layout.fractions) TFModelDilatation(model, trace, TFTraceBulk(layout.vars, trace)->dilatation);
    if (layout.energies && model->caloric) TFTraceDamping(layout.vars, layout.fractions, trace) = TFSplat(0);
  }
}

static void Trace(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[])
{
  TF_WITH_LAYOUT(model, TraceKernel, model, n, normals, traces);
}

TF_INLINE void SpeedKernel(TFLayout layout, TFModel model, PetscInt n, const TFNormal *axis, const TFLanes *q,
                           TFLanes *speed)
{
  TF_FOR_MIXTURES (mixture, model, n, layout.vars, q) {
    TFLanes u[3] = {0}, sum = {0};

    TFVelocityOf(layout, q, mixture, u);
    TF_EACH (d, layout.dim) sum += TFAbs(TFDot(layout.dim, u, axis[d].n)) + mixture->sound * axis[d].length;
    *speed++ = sum;
    axis += layout.dim;
  }
}

static void Speed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  TF_WITH_LAYOUT(model, SpeedKernel, model, n, axes, q, speed);
}

/* B = 0. */
static void Path(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes from[], const TFLanes to[],
                 TFLanes jump[])
{
  (void)normals, (void)from, (void)to;
  memset(jump, 0, sizeof(TFLanes) * n * model->vars);
}

/* The part of div u that the growth of the radius makes. */
static void AddRadialSource(TFModel model, TFLanes radius, const TFLanes q[], TFLanes rate[])
{
  const TFLanes spread =
      (PetscReal)TFModelRadialPower(model) * q[model->momentum] / (TFModelDensity(model, q) * radius);
  TFLanes dilatation[TF_MAX_FLUIDS];
  TFMixture mixture;

  for (PetscInt v = 0; v < model->vars; v++) rate[v] -= spread * q[v];
  TFModelDilatation(model, q, dilatation);
  for (PetscInt k = 0; k < model->fractions; k++) rate[k] += spread * dilatation[k];
  if (model->energy < 0) return;
  model->ops->mixtures(model, 1, model->vars, q, &mixture);
  rate[model->energy] -= spread * mixture.pressure;
}

TF_INLINE void AddWeight(TFLayout layout, TFTuple gravity, PetscInt n, const TFLanes *restrict q,
                         TFLanes *restrict rate)
{
  const PetscInt momentum = TFLayoutMomentum(layout);

  for (PetscInt i = 0; i < n; i++, q += layout.vars, rate += layout.vars) {
    const TFLanes density = TFDensityOf(layout, q);

    TF_EACH (d, layout.dim) rate[momentum + d] += gravity.value[d] * density;
    TF_EACH (d, layout.energies * layout.dim) rate[TFLayoutEnergy(layout)] += gravity.value[d] * q[momentum + d];
  }
}

static void Source(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[])
{
  TF_WITH_LAYOUT(model, AddWeight, model->gravity, n, q, rate);
  for (PetscInt i = 0; model->geometry != TF_CARTESIAN && i < n; i++)
    AddRadialSource(model, x[3 * i], q + i * model->vars, rate + i * model->vars);
}

void TFModelParcels(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFParcel parcels[])
{
  TF_FOR_MIXTURES (mixture, model, n, stride, q)
    for (PetscInt k = 0; k < model->fluids; k++)
      *parcels++ = (TFParcel){mixture->alpha[k], mixture->alpha[k] * mixture->pressure};
}

/* From about this factor between the ends of a cell on, its lighter nodes need a shorter step than the rest. It is
   clear of the factor that holds a cell, so that one that is let go does not fail at once. */
#define STEEPEST ((1 + TF_MARGIN) * TF_STEEP)

/* Whether a fluid's share varies too steeply for a polynomial, or dips too far below zero. */
TF_INLINE TFMask IsSteepTail(TFLanes least, TFLanes most)
{
  return ((most > TF_FAINT) & (most > STEEPEST * least)) | (least < -TF_NEGLIGIBLE);
}

TFMask TFMustPart(TFModel model, const TFLanes most[])
{
  TFMask one = {0}, two = {0};

  for (PetscInt k = 0; TFModelDrifts(model) && k < model->fluids; k++) {
    const TFMask present = most[k] > TF_THIN * model->eos[k]->rho0;

    two |= one & present;
    one |= present;
  }
  return two;
}

TFMask TFContactUnresolved(TFModel model, const TFLanes least[], const TFLanes most[])
{
  TFMask steep = TFModelDensity(model, most) > STEEPEST * TFModelDensity(model, least);

  steep |= TFMustPart(model, most + model->fractions);
  for (PetscInt k = 0; k < model->fluids; k++) {
    const PetscReal perRho0 = 1 / model->eos[k]->rho0;

    steep |= IsSteepTail(perRho0 * least[model->mass[k]], perRho0 * most[model->mass[k]]);
  }
  /* The last fluid has no fraction, but is what the others leave. */
  for (PetscInt k = 0; k < model->fractions; k++)
    steep |= IsSteepTail(least[k], most[k]) | IsSteepTail(1 - most[k], 1 - least[k]);
  return steep;
}

void TFModelSupplyContactForm(TFModel model)
{
  struct _TFModelOps *ops = model->ops;

  if (model->form == TF_PLAIN_FORM) model->form = TF_CONTACT_FORM;
  if (!ops->unresolved) ops->unresolved = TFContactUnresolved;
  if (model->own || model->form == TF_CONTACT_FORM_WITH_OWN) return;
  if (!ops->volumeandnodes) ops->volumeandnodes = VolumeAndNodes;
  if (!ops->trace) ops->trace = Trace;
  if (!ops->speed) ops->speed = Speed;
  if (!ops->path) ops->path = Path;
  if (!ops->source) ops->source = Source;
  if (!ops->outflow) ops->outflow = TFOutflowOfMixture;
}

PetscErrorCode TFModelCheckContactLayout(TFModel model)
{
  const TFLayout layout = TFLayoutOf(model);
  PetscBool ordered = (PetscBool)(layout.fractions == model->fractions && model->fractions <= model->fluids &&
                                  model->momentum == TFLayoutMomentum(layout));

  PetscFunctionBegin;
  for (PetscInt k = 0; k < model->fluids; k++)
    if (model->mass[k] != model->fractions + k) ordered = PETSC_FALSE;
  if (layout.energies && model->energy != TFLayoutEnergy(layout)) ordered = PETSC_FALSE;
  if (model->own ? model->passives > 0 : TFModelActive(model) != TFLayoutActive(layout)) ordered = PETSC_FALSE;
  PetscCheck(
      ordered, PetscObjectComm((PetscObject)model), PETSC_ERR_SUP,
      "The model '%s' is in contact form, so its variables must be: at most %d volume fractions, a mass for each "
      "fluid, the momentum, at most one energy, and then either passive scalars or its own",
      ((PetscObject)model)->type_name, TF_MAX_FLUIDS - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
