/* The operations of the SHTC model in contact form, but for its closure and its Riemann solver. */
#include "model/shtc/slip.h"

/* How a point moves, and what pushes it. */
typedef struct {
  TFLanes u[3], w[3], pressure, enthalpyGap;
} Motion;

TF_INLINE Motion MotionOf(PetscInt dim, const TFLanes q[], const TFMixture *mixture)
{
  Motion motion = {.pressure = mixture->pressure, .enthalpyGap = mixture->own[ENTHALPY_GAP]};

  TFVelocityOf(LayoutOf(dim, 0), q, mixture, motion.u);
  TF_EACH (d, dim) motion.w[d] = TFSelect(mixture->own[SLIP_DENSITY] > 0, q[RELATIVE(dim) + d], TFSplat(0));
  return motion;
}

TF_INLINE void VolumeKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, TFLanes *restrict q,
                            const TFLanes *restrict gradient, TFLanes *restrict flux, TFNodalBulk *restrict node)
{
  const PetscInt vars = VARIABLES(dim, variant);
  const size_t direction = (size_t)n * vars;

  TF_FOR_MIXTURES (mixture, model, n, vars, q) {
    const TFLanes *const grad[3] = {gradient, gradient + (dim > 1) * direction, gradient + 2 * (dim > 2) * direction};
    const Motion at = MotionOf(dim, q, mixture);
    TFLanes product[TF_MAX_VARIABLES];
    Velocities v = {0};

    node->pressure = at.pressure;
    node->density = mixture->density;
    node->sound = mixture->sound;
    node->dilatation[0] = q[ALPHA];
    node->own[NODE_SLIP_DENSITY] = mixture->own[SLIP_DENSITY];
    node->own[NODE_M] =
        0.5 * (q[MASS2] - q[MASS1]) * TFReciprocal(mixture->density) * TFDot(dim, at.w, at.w) + at.enthalpyGap;
    TF_EACH (d, dim) {
      TFLanes *F = flux + d * direction;

      node->u[d] = v.u[d] = at.u[d];
      node->own[NODE_J + d] = v.drift[d] = mixture->own[SLIP_DENSITY] * at.w[d];
      TF_EACH (c, RELATIVE(dim)) F[c] = q[c] * at.u[d];
      F[MOMENTUM + d] += at.pressure;
      F[MASS1] += v.drift[d];
      F[MASS2] -= v.drift[d];
      TF_EACH (c, dim) F[MOMENTUM + c] += v.drift[d] * at.w[c];
      F[RELATIVE(dim) + d] = TFDot(dim, at.u, at.w) + node->own[NODE_M];
    }
    NonConservativeProduct(dim, variant, model->cleaningSpeed, &v, grad, product);
    TF_EACH (c, vars) q[c] = c == ALPHA ? TFSplat(0) : -product[c];
    gradient += vars;
    flux += vars;
    node++;
  }
}

static void VolumeAndNodes(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                           TFNodalBulk nodes[])
{
  const Variant variant = ((const SHTC *)model->data)->variant;

  if (variant == ORIGINAL) TF_WITH_DIM(model->dim, VolumeKernel, ORIGINAL, model, n, q, gradient, flux, nodes);
  else if (variant == GLM) TF_WITH_DIM(model->dim, VolumeKernel, GLM, model, n, q, gradient, flux, nodes);
  else TF_WITH_DIM(model->dim, VolumeKernel, GODUNOV_POWELL, model, n, q, gradient, flux, nodes);
}

/* Completes a trace whose Q is given, on a face of the subcell that holds `inside`. */
TF_INLINE void CompleteTrace(PetscInt dim, PetscInt vars, const TFMixture *inside, const Motion *at,
                             const TFNormal *normal, TFLanes *restrict trace)
{
  const TFLanes perDensity = TFReciprocal(trace[MASS1] + trace[MASS2]);
  /* A sharp profile can put far more of the scarcer phase on a face than the subcell could part with. */
  const TFLanes slipDensity =
      TFMin(trace[MASS1] * trace[MASS2] * perDensity, (1 + TF_MARGIN) * inside->own[SLIP_DENSITY]);
  const TFLanes drift = TFDot(dim, at->w, normal->n), J = slipDensity * drift;
  const TFLanes M = 0.5 * (trace[MASS2] - trace[MASS1]) * perDensity * TFDot(dim, at->w, at->w) + at->enthalpyGap;
  TFLanes *flux = TFTraceFlux(vars, trace), *own = OwnOf(vars, trace);

  TFCompleteCarriedTrace(LayoutOf(dim, vars), inside, TFDot(dim, at->u, normal->n), at->pressure, normal, trace);
  flux[MASS1] += J;
  flux[MASS2] -= J;
  TF_EACH (d, dim) {
    flux[MOMENTUM + d] += J * at->w[d];
    flux[RELATIVE(dim) + d] = (TFDot(dim, at->u, at->w) + M) * normal->n[d];
  }
  for (PetscInt v = PSI(dim); v < vars; v++) flux[v] = TFSplat(0);
  TFTraceSpeed(vars, trace) += TFAbs(drift);
  TFTraceBulk(vars, trace)->pressure += J * drift * TFReciprocal(normal->length * normal->length);
  TFTraceBulk(vars, trace)->dilatation[0] = trace[ALPHA];
  own[TRACE_J] = J;
  own[TRACE_M] = M;
  own[TRACE_SLIP_DENSITY] = inside->own[SLIP_DENSITY];
}

/* For deprecated.h. */
void TFCompleteSlipTrace(PetscInt dim, PetscInt vars, const TFMixture *inside, const TFLanes motion[8],
                         const TFNormal *normal, TFLanes trace[])
{
  TF_WITH_DIM(dim, CompleteTrace, vars, inside, (const Motion *)motion, normal, trace);
}

TF_INLINE void TraceKernel(PetscInt dim, TFModel model, PetscInt n, const TFNormal *normal, TFLanes *trace)
{
  TF_FOR_MIXTURES (mixture, model, n, model->traceSize, trace) {
    const Motion at = MotionOf(dim, trace, mixture);

    CompleteTrace(dim, model->vars, mixture, &at, normal++, trace);
  }
}

static void Trace(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[])
{
  TF_WITH_DIM(model->dim, TraceKernel, model, n, normals, traces);
}

TF_INLINE void SpeedKernel(PetscInt dim, TFModel model, PetscInt n, const TFNormal *axis, const TFLanes *q,
                           TFLanes *speed)
{
  TF_FOR_MIXTURES (mixture, model, n, model->vars, q) {
    const Motion at = MotionOf(dim, q, mixture);
    TFLanes sum = {0};

    TF_EACH (d, dim)
      sum += TFAbs(TFDot(dim, at.u, axis[d].n)) + mixture->sound * axis[d].length + TFAbs(TFDot(dim, at.w, axis[d].n));
    *speed++ = sum;
    axis += dim;
  }
}

static void Speed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  TF_WITH_DIM(model->dim, SpeedKernel, model, n, axes, q, speed);
}

static void ToStates(TFModel model, PetscInt n, const TFLanes points[], TFStates states[])
{
  const PetscInt dim = model->dim;

  for (TFStates *state = states; state < states + n; state++, points += model->vars) {
    TFLanes q[TF_MAX_VARIABLES];
    TFMixture mixture;
    Motion at;

    TFCopy(model->vars, points, q);
    model->ops->settle(model, 1, q);
    model->ops->mixtures(model, 1, model->vars, q, &mixture);
    at = MotionOf(dim, q, &mixture);
    TFShowPhases(model, &mixture, mixture.own[PRESSURE_GAP], state);
    state->alpha1 = q[ALPHA];
    for (PetscInt d = 0; d < dim; d++) {
      state->u1[d] = at.u[d] + q[MASS2] / mixture.density * at.w[d];
      state->u2[d] = at.u[d] - q[MASS1] / mixture.density * at.w[d];
    }
    TFCopy(model->vars - PSI(dim), q + PSI(dim), state->psi + FIRST_PSI_AXIS(dim));
  }
}

void SHTCSetSlipKernels(TFModel model)
{
  model->ops->volume = NULL;
  model->ops->volumeandnodes = VolumeAndNodes;
  model->ops->trace = Trace;
  model->ops->speed = Speed;
  model->ops->unresolved = TFContactUnresolved;
  model->ops->tostates = ToStates;
}

/* A subcell reconstructs h1 - h2, then w and psi. */
enum { GAP_VALUE, W_VALUE };

/* A jump in alpha is no surface if the phases stream through it, or differ in pressure by a good share of the mixture's
   stiffness. Sharpened, it would move at the wrong speed. A subcell in which one phase only follows has no slip to
   compare with. */
TF_INLINE void StateKernel(PetscInt dim, TFModel model, PetscInt n, PetscInt stride, const TFLanes *restrict q,
                           const TFMixture *restrict mixture, TFOwnState *restrict state)
{
  for (const TFMixture *end = mixture + n; mixture < end; mixture++, state++, q += stride) {
    const TFMask slips = mixture->own[SLIP_DENSITY] > 0;
    const TFLanes *w = q + RELATIVE(dim), gap = mixture->own[PRESSURE_GAP];

    state->values[GAP_VALUE] = TFSelect(slips, mixture->own[ENTHALPY_GAP], TFSplat(NAN));
    TF_EACH (d, dim) state->values[W_VALUE + d] = TFSelect(slips, w[d], TFSplat(NAN));
    for (PetscInt v = PSI(dim); v < model->vars; v++) state->values[W_VALUE + v - RELATIVE(dim)] = q[v];
    state->apart = slips;
    state->excess[0] = mixture->alpha[1] * gap;
    state->excess[1] = -mixture->alpha[0] * gap;
    state->together = TFSplat(1);
    if (TFAny(slips)) {
      const TFLanes perSound = TFReciprocal(mixture->sound);
      const TFLanes apart = TFSqrt(TFDot(dim, w, w)) + TFAbs(gap) * perSound * TFReciprocal(mixture->density);

      state->together -= TFSwitch(
          Streaming(mixture->alpha[0], mixture->own[SLIP_DENSITY], mixture->density, apart) * perSound, TF_STREAMING);
    }
  }
}

static PetscInt State(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], const TFMixture mixtures[],
                      TFOwnState states[])
{
  TF_WITH_DIM(model->dim, StateKernel, model, n, stride, q, mixtures, states);
  return W_VALUE + model->vars - RELATIVE(model->dim);
}

TF_INLINE void ComposeSubcell(PetscInt dim, TFModel model, const TFComposition *composition, PetscInt i,
                              const TFLanes *restrict q, const TFMixture *restrict mixture,
                              const TFProfile *restrict profile)
{
  const PetscInt vars = model->vars;
  const TFMask slips = mixture->own[SLIP_DENSITY] > 0;
  const Motion centre = MotionOf(dim, q, mixture);
  const TFLanes fraction = TFQuotient(q[MASS2], mixture->density);
  TFLanes compressibility[2];

  TF_EACH (k, 2) compressibility[k] = TFReciprocal(mixture->rho[k] * mixture->a[k] * mixture->a[k]);
  TF_EACH (face, 2 * dim) {
    const PetscInt d = face / 2;
    const PetscReal sign = face % 2 ? 1 : -1;
    const TFLanes gain = profile->alpha[0][face], gap = sign * profile->further[GAP_VALUE][d];
    /* Part of the mixture's change of pressure is only that of alpha. In a step, making up for it would leave the
       scarcer phase's errors behind, in ever less of it. */
    const TFLanes mean = profile->pressure[face] - profile->smoothness * gain * mixture->own[PRESSURE_GAP];
    TFLanes *restrict trace = composition->traces[face] + i * model->traceSize;
    TFLanes mass[2], growth[2], perDensity, shift;
    Motion at = {.pressure = centre.pressure + profile->pressure[face], .enthalpyGap = centre.enthalpyGap + gap};

    TF_EACH (k, 2) mass[k] = q[MASS1 + k] + (k ? -gain : gain) * mixture->rho[k];
    perDensity = TFReciprocal(mass[0] + mass[1]);
    TF_EACH (k, 2) {
      const TFLanes own = mixture->rho[k] * perDensity * (mean + (k ? -mass[0] : mass[1]) * gap);

      growth[k] = TFCompression(profile->major[k], TFSelect(slips, own, profile->pressure[face]) * compressibility[k]);
    }
    trace[ALPHA] = q[ALPHA] + gain;
    /* What round-off has left below zero goes with the other phase, so as never to outweigh it. */
    TF_EACH (k, 2) trace[MASS1 + k] = mass[k] *= TFSelect(mass[k] < 0, growth[1 - k], growth[k]);
    TF_EACH (c, dim) {
      at.u[c] = centre.u[c] + sign * profile->u[d][c];
      at.w[c] = TFSelect(slips, centre.w[c] + sign * profile->further[W_VALUE + c][d], TFSplat(0));
      trace[MOMENTUM + c] = (mass[0] + mass[1]) * at.u[c];
      trace[RELATIVE(dim) + c] = at.w[c];
    }
    /* M is continuous at a surface. With the slip of the centre and the mass fractions of the faces it would jump by
       |w|^2, and drive w ever faster. */
    shift = TFQuotient(mass[1], mass[0] + mass[1]) - fraction;
    at.enthalpyGap -= TFSwitch(TFAbs(shift), TF_KINK) * shift * TFDot(dim, at.w, at.w);
    for (PetscInt v = PSI(dim); v < vars; v++)
      trace[v] = q[v] + sign * profile->further[W_VALUE + v - RELATIVE(dim)][d];
    CompleteTrace(dim, vars, mixture, &at, &composition->normals[face][i], trace);
  }
}

static void Compose(TFModel model, const TFComposition *composition)
{
  for (PetscInt i = 0; i < composition->count; i++)
    TF_WITH_DIM(model->dim, ComposeSubcell, model, composition, i, composition->q + i * model->vars,
                composition->mixtures[i], &composition->profiles[i]);
}

TF_INLINE void EndsKernel(PetscInt dim, TFModel model, const TFEnds *ends)
{
  const PetscInt vars = model->vars;

  for (PetscInt i = 0; i < ends->count; i++) {
    const TFNormal *normal = &ends->normals[i];
    const TFLanes slipDensity = ends->nearest[i]->own[NODE_SLIP_DENSITY];
    TFLanes *trace = ends->traces + i * model->traceSize, *own = OwnOf(vars, trace);
    const TFLanes drift = TFSelect(slipDensity > 0, TFDot(dim, trace + RELATIVE(dim), normal->n), TFSplat(0));

    own[TRACE_J] = TFDot(dim, ends->onFaces[i].own + NODE_J, normal->n);
    own[TRACE_M] = ends->onFaces[i].own[NODE_M];
    own[TRACE_SLIP_DENSITY] = slipDensity;
    TFTraceSpeed(vars, trace) += TFAbs(drift);
    TFTraceBulk(vars, trace)->pressure += own[TRACE_J] * drift * TFReciprocal(normal->length * normal->length);
  }
}

static void CompleteEnds(TFModel model, const TFEnds *ends)
{
  TF_WITH_DIM(model->dim, EndsKernel, model, ends);
}

/* Nothing drives w where one phase only follows. */
TF_INLINE void RestrainKernel(PetscInt dim, PetscInt vars, PetscInt n, const TFNodalBulk nodes[], TFLanes *rate)
{
  for (PetscInt i = 0; i < n; i++, rate += vars)
    TF_EACH (d, dim)
      rate[RELATIVE(dim) + d] = TFSelect(nodes[i].own[NODE_SLIP_DENSITY] > 0, rate[RELATIVE(dim) + d], TFSplat(0));
}

static void Restrain(TFModel model, PetscInt n, const TFNodalBulk nodes[], TFLanes rates[])
{
  TF_WITH_DIM(model->dim, RestrainKernel, model->vars, n, nodes, rates);
}

static TFMask Apart(TFModel model, const TFLanes trace[])
{
  return Slips(model->vars, trace);
}

static void Move(TFModel model, const TFNormal *normal, TFLanes gain, const TFLanes from[], TFLanes outer[])
{
  const PetscInt dim = model->dim, vars = model->vars;
  const TFMask slips = Slips(vars, outer);
  TFLanes rise = {0}, *M = OwnOf(vars, outer) + TRACE_M;

  if (from) rise = TFSelect(slips & Slips(vars, from), OwnOf(vars, from)[TRACE_M] - *M, rise);
  *M += rise;
  rise += TFSelect(slips, gain * TFDot(dim, outer + RELATIVE(dim), normal->n), TFSplat(0));
  for (PetscInt d = 0; d < dim; d++) TFTraceFlux(vars, outer)[RELATIVE(dim) + d] -= rise * normal->n[d];
}

void SHTCDeclareSlip(TFModel model)
{
  static const struct TFOwn slip = {.traced = TRACED,
                                    .odd = TRACE_J + 1,
                                    .inertias = TRACED - TRACE_SLIP_DENSITY,
                                    .scalars = NODE_J,
                                    .vectors = 1,
                                    .state = State,
                                    .compose = Compose,
                                    .completeends = CompleteEnds,
                                    .restrain = Restrain,
                                    .beforeflux = SHTCBeforeFlux,
                                    .afterflux = SHTCAfterFlux,
                                    .hllc = SHTCSolveHLLC,
                                    .apart = Apart,
                                    .move = Move};

  model->fractions = 1;
  model->own = &slip;
}
