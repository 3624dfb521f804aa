/* The operations of a model in contact form that follow from its `mixtures`. */
#include "model/shtc/shtc.h"

/* Goes through n points, `stride` apart from q on, with the mixture of each. */
#define FOR_MIXTURES(mixture, model, n, stride, q) \
  for (PetscInt left_ = (n), group_; group_ = PetscMin(left_, TF_SIDE_BY_SIDE), left_ > 0; left_ -= group_) \
    for (TFMixture group[TF_SIDE_BY_SIDE], \
         *mixture = ((model)->ops->mixtures(model, group_, stride, q, group), group); \
         mixture < group + group_; mixture++, (q) += (stride))

TF_INLINE void SetSlipTerms(PetscInt dim, Variant variant, TFModel model, const TFMixture *mixture, const TFMotion *at,
                            size_t direction, const TFLanes *restrict gradient, TFLanes *restrict q,
                            TFLanes *restrict flux, TFNodeParts *restrict parts)
{
  const TFLanes *const grad[3] = {gradient, gradient + (dim > 1) * direction, gradient + 2 * (dim > 2) * direction};
  TFLanes product[TF_MAX_VARIABLES];
  Velocities v = {0};

  parts->alpha = q[ALPHA];
  parts->slipDensity = mixture->slipDensity;
  parts->potential =
      0.5 * (q[MASS2] - q[MASS1]) * TFReciprocal(mixture->density) * TFDot(dim, at->w, at->w) + at->enthalpyGap;
  TF_EACH (d, dim) {
    TFLanes *F = flux + d * direction;

    v.u[d] = at->u[d];
    v.drift[d] = parts->slip[d] = mixture->slipDensity * at->w[d];
    F[MASS1] += v.drift[d];
    F[MASS2] -= v.drift[d];
    TF_EACH (c, dim) F[MOMENTUM + c] += v.drift[d] * at->w[c];
    F[RELATIVE(dim) + d] = TFDot(dim, at->u, at->w) + parts->potential;
  }
  NonConservativeProduct(dim, variant, model->cleaningSpeed, &v, grad, product);
  TF_EACH (c, VARIABLES(dim, variant)) q[c] = c == ALPHA ? TFSplat(0) : -product[c];
}

TF_INLINE void VolumeKernel(PetscInt dim, int slips, Variant variant, TFModel model, PetscInt n, TFLanes *restrict q,
                            const TFLanes *restrict gradient, TFLanes *restrict flux, TFNodeParts *restrict parts)
{
  const PetscInt vars = slips ? VARIABLES(dim, variant) : TF_MOMENTUM(0) + dim;
  const size_t direction = (size_t)n * vars;

  FOR_MIXTURES (mixture, model, n, vars, q) {
    const TFMotion at = TFMotionOf(dim, slips, q, mixture);

    parts->pressure = at.pressure;
    parts->density = mixture->density;
    parts->sound = mixture->sound;
    TF_EACH (d, dim) {
      TFLanes *F = flux + d * direction;

      parts->u[d] = at.u[d];
      TF_EACH (c, TF_MOMENTUM(slips) + dim) F[c] = q[c] * at.u[d];
      F[TF_MOMENTUM(slips) + d] += at.pressure;
    }
    if (slips) SetSlipTerms(dim, variant, model, mixture, &at, direction, gradient, q, flux, parts);
    else
      TF_EACH (c, vars) q[c] = TFSplat(0);
    gradient += vars;
    flux += vars;
    parts++;
  }
}

static void VolumeAndParts(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                           TFNodeParts parts[])
{
  const Variant variant = TFModelSlips(model) ? ((const SHTC *)model->data)->variant : ORIGINAL;

  if (variant == ORIGINAL) TF_WITH_FORM(model, VolumeKernel, ORIGINAL, model, n, q, gradient, flux, parts);
  else if (variant == GLM) TF_WITH_DIM(model->dim, VolumeKernel, 1, GLM, model, n, q, gradient, flux, parts);
  else TF_WITH_DIM(model->dim, VolumeKernel, 1, GODUNOV_POWELL, model, n, q, gradient, flux, parts);
}

TF_INLINE void TraceKernel(PetscInt dim, int slips, TFModel model, PetscInt n, const TFNormal *normal, TFLanes *trace)
{
  FOR_MIXTURES (mixture, model, n, model->traceSize, trace) {
    const TFMotion at = TFMotionOf(dim, slips, trace, mixture);

    TFCompleteContactTrace(dim, slips, model->vars, mixture, &at, normal++, trace);
  }
}

static void Trace(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[])
{
  TF_WITH_FORM(model, TraceKernel, model, n, normals, traces);
}

TF_INLINE void SpeedKernel(PetscInt dim, int slips, TFModel model, PetscInt n, const TFNormal *axis, const TFLanes *q,
                           TFLanes *speed)
{
  FOR_MIXTURES (mixture, model, n, model->vars, q) {
    const TFMotion at = TFMotionOf(dim, slips, q, mixture);
    TFLanes sum = {0};

    TF_EACH (d, dim) {
      sum += TFAbs(TFDot(dim, at.u, axis[d].n)) + mixture->sound * axis[d].length;
      if (slips) sum += TFAbs(TFDot(dim, at.w, axis[d].n));
    }
    *speed++ = sum;
    axis += dim;
  }
}

static void Speed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  TF_WITH_FORM(model, SpeedKernel, model, n, axes, q, speed);
}

/* From about this factor between the ends of a cell on, its lighter nodes need a shorter step than the rest. */
#define STEEPEST 12

/* Whether a phase's share varies too steeply for a polynomial, or dips too far below zero. */
TF_INLINE TFMask IsSteepTail(TFLanes least, TFLanes most)
{
  return ((most > 1e-7) & (most > STEEPEST * least)) | (least < -TF_TRACE_FLOOR * TF_SLACK);
}

static TFMask Unresolved(TFModel model, const TFLanes least[], const TFLanes most[])
{
  const PetscInt *mass = model->mass;
  TFMask steep = most[mass[0]] + most[mass[1]] > STEEPEST * (least[mass[0]] + least[mass[1]]);

  TF_EACH (k, 2) {
    const PetscReal perRho0 = 1 / model->eos[k]->rho0;

    steep |= IsSteepTail(perRho0 * least[mass[k]], perRho0 * most[mass[k]]);
  }
  if (TFModelSlips(model))
    steep |= IsSteepTail(least[ALPHA], most[ALPHA]) | IsSteepTail(1 - most[ALPHA], 1 - least[ALPHA]);
  return steep;
}

/* A phase that is all but absent is shown at the other's pressure, if it can have that. */
static TFLanes ShownDensity(TFEOS eos, TFLanes alpha, TFLanes pressure, TFLanes rho)
{
  for (int l = 0; eos->ops->density && l < TF_LANES; l++)
    if (alpha[l] < TF_SLACK) {
      const PetscReal following = eos->ops->density(eos, pressure[l]);

      if (following > 0) rho[l] = following;
    }
  return rho;
}

static void ToStates(TFModel model, PetscInt n, const TFLanes points[], TFStates states[])
{
  const PetscInt dim = model->dim, slips = TFModelSlips(model);

  for (TFStates *state = states; state < states + n; state++, points += model->vars) {
    TFLanes q[TF_MAX_VARIABLES];
    TFMixture mixture;
    TFMotion at;

    TFCopy(model->vars, points, q);
    if (model->ops->settle) model->ops->settle(model, 1, q);
    model->ops->mixtures(model, 1, model->vars, q, &mixture);
    at = TFMotionOf(dim, (int)slips, q, &mixture);
    *state = (TFStates){.alpha1 = slips ? q[ALPHA] : mixture.alpha[0],
                        .rho1 = ShownDensity(model->eos[0], mixture.alpha[0], at.pressure, mixture.rho[0]),
                        .rho2 = ShownDensity(model->eos[1], mixture.alpha[1], at.pressure, mixture.rho[1]),
                        .p1 = at.pressure + mixture.alpha[1] * mixture.pressureGap,
                        .p2 = at.pressure - mixture.alpha[0] * mixture.pressureGap};
    for (PetscInt d = 0; d < dim; d++) {
      state->u1[d] = at.u[d] + q[TF_MASS(slips, 1)] / mixture.density * at.w[d];
      state->u2[d] = at.u[d] - q[TF_MASS(slips, 0)] / mixture.density * at.w[d];
    }
    if (slips) TFCopy(model->vars - PSI(dim), q + PSI(dim), state->psi + FIRST_PSI_AXIS(dim));
  }
}

void TFModelSetContactKernels(TFModel model, TFModelForm form)
{
  model->form = form;
  model->ops->volume = NULL;
  model->ops->volumeandparts = VolumeAndParts;
  model->ops->trace = Trace;
  model->ops->speed = Speed;
  model->ops->unresolved = Unresolved;
  model->ops->tostates = ToStates;
}
