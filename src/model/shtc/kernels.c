/* The SHTC model's operations on arrays of points, specialised by the compiler for each dimension and variant. */
#include "model/shtc/shtc.h"

/* Calls kernel(dim, variant, model, ...) with the first two as constants. */
#define SPECIALISE(model, kernel, ...) \
  do { \
    const Variant variant_ = ((const SHTC *)(model)->data)->variant; \
    if (variant_ == ORIGINAL || (model)->dim == 1) TF_WITH_DIM((model)->dim, kernel, ORIGINAL, model, __VA_ARGS__); \
    else if (variant_ == GLM) TF_WITH_DIM((model)->dim, kernel, GLM, model, __VA_ARGS__); \
    else TF_WITH_DIM((model)->dim, kernel, GODUNOV_POWELL, model, __VA_ARGS__); \
  } while (0)

static PetscReal CleaningSpeed(TFModel model)
{
  return ((const SHTC *)model->data)->cleaningSpeed;
}

TF_INLINE void VolumeKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, TFLanes *restrict q,
                            const TFLanes *restrict gradient, TFLanes *restrict flux)
{
  const PetscInt vars = VARIABLES(dim, variant);
  const size_t direction = (size_t)n * vars;
  const PetscReal cleaningSpeed = CleaningSpeed(model);
  Closure closure;

  for (PetscInt left = n; left > 0; left -= TF_SIDE_BY_SIDE) {
    SHTCClose(model, PetscMin(left, TF_SIDE_BY_SIDE), vars, q, &closure);
    for (PetscInt i = 0; i < PetscMin(left, TF_SIDE_BY_SIDE); i++, q += vars, gradient += vars, flux += vars) {
      const TFThermo *phase1 = &closure.thermo[0][i], *phase2 = &closure.thermo[1][i];
      const Velocities v = VelocitiesOf(dim, q, closure.perMixtureDensity[i]);
      const TFLanes p = MixturePressure(q, phase1, phase2), bernoulli = BernoulliDifference(dim, &v, phase1, phase2);
      const TFLanes *grad[3] = {NULL};
      TFLanes product[TF_MAX_VARIABLES];

      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) {
        TFLanes *F = flux + d * direction;

        AdvectiveFlux(dim, q, &v, v.u1[d], v.u2[d], F);
        F[MOMENTUM + d] += p;
        F[RELATIVE(dim) + d] = bernoulli;
        grad[d] = gradient + d * direction;
      }
      NonConservativeProduct(dim, variant, cleaningSpeed, &v, grad, product);
      TF_UNROLL
      for (PetscInt c = 0; c < vars; c++) q[c] = -product[c];
    }
  }
}

static void Volume(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[])
{
  SPECIALISE(model, VolumeKernel, n, q, gradient, flux);
}

TF_INLINE void TraceKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFNormal *restrict normal,
                           TFLanes *restrict q)
{
  const PetscInt vars = VARIABLES(dim, variant), size = model->traceSize;
  const PetscReal cleaningSpeed = CleaningSpeed(model);
  Closure closure;

  for (PetscInt left = n; left > 0; left -= TF_SIDE_BY_SIDE) {
    SHTCClose(model, PetscMin(left, TF_SIDE_BY_SIDE), size, q, &closure);
    for (PetscInt i = 0; i < PetscMin(left, TF_SIDE_BY_SIDE); i++, q += size, normal++) {
      const TFThermo *phase1 = &closure.thermo[0][i], *phase2 = &closure.thermo[1][i];
      const Velocities v = VelocitiesOf(dim, q, closure.perMixtureDensity[i]);
      const TFLanes p = MixturePressure(q, phase1, phase2), bernoulli = BernoulliDifference(dim, &v, phase1, phase2);
      TFLanes *F = TFTraceFlux(vars, q);

      F[ALPHA] = TFSplat(0);
      AdvectiveFlux(dim, q, &v, TFDot(dim, v.u1, normal->n), TFDot(dim, v.u2, normal->n), F);
      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) {
        F[MOMENTUM + d] += p * normal->n[d];
        F[RELATIVE(dim) + d] = bernoulli * normal->n[d];
      }
      for (PetscInt c = PSI(dim); c < vars; c++) F[c] = TFSplat(0);
      TFTraceSpeed(vars, q) = FastestSpeed(dim, variant, cleaningSpeed, &v, phase1, phase2, normal);
    }
  }
}

static void Trace(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[])
{
  SPECIALISE(model, TraceKernel, n, normals, traces);
}

/* B is linear in two velocities, so their means along the path give the mean of B. */
TF_INLINE Velocities MeanVelocities(PetscInt dim, const TFLanes from[], const TFLanes change[])
{
  const TFLanes first = from[MASS1] + from[MASS2], gain = change[MASS1] + change[MASS2];
  TFLanes rho[3], perAll, ofFrom = -TFSplat(0), ofChange = ofFrom;
  Velocities mean = {0};

  TF_EACH (g, 3) rho[g] = first + TFPathPoints[g] * gain;
  perAll = TFReciprocal(rho[0] * rho[1] * rho[2]);
  TF_EACH (g, 3) {
    const TFLanes others = rho[(g + 1) % 3] * rho[(g + 2) % 3];
    TFLanes q[PSI(3)];

    ofFrom += TFPathWeights[g] * others;
    ofChange += TFPathWeights[g] * TFPathPoints[g] * others;
    TF_EACH (c, PSI(dim)) q[c] = from[c] + TFPathPoints[g] * change[c];
    TF_EACH (d, dim) mean.drift[d] += TFPathWeights[g] * VelocitiesOf(dim, q, others * perAll).drift[d];
  }
  TF_EACH (d, dim) mean.u[d] = perAll * (ofFrom * from[MOMENTUM + d] + ofChange * change[MOMENTUM + d]);
  return mean;
}

TF_INLINE void PathKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFNormal *restrict normal,
                          const TFLanes *restrict from, const TFLanes *restrict to, TFLanes *restrict jump)
{
  const PetscInt vars = VARIABLES(dim, variant), size = model->traceSize;
  const PetscReal cleaningSpeed = CleaningSpeed(model);

  for (PetscInt i = 0; i < n; i++, normal++, from += size, to += size, jump += vars) {
    TFLanes change[TF_MAX_VARIABLES], along[3][TF_MAX_VARIABLES];
    const TFLanes *const grad[3] = {along[0], along[1], along[2]};
    Velocities mean;

    TF_UNROLL
    for (PetscInt c = 0; c < vars; c++) {
      change[c] = to[c] - from[c];
      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) along[d][c] = normal->n[d] * change[c];
    }
    mean = MeanVelocities(dim, from, change);
    NonConservativeProduct(dim, variant, cleaningSpeed, &mean, grad, jump);
    if (model->form != TF_PLAIN_FORM) jump[ALPHA] = TFSplat(0);
  }
}

static void Path(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes from[], const TFLanes to[],
                 TFLanes jump[])
{
  SPECIALISE(model, PathKernel, n, normals, from, to, jump);
}

TF_INLINE void SpeedKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFNormal *restrict axes,
                           const TFLanes *restrict q, TFLanes *restrict speed)
{
  const PetscInt vars = VARIABLES(dim, variant);
  const PetscReal cleaningSpeed = CleaningSpeed(model);
  Closure closure;

  for (PetscInt left = n; left > 0; left -= TF_SIDE_BY_SIDE) {
    SHTCClose(model, PetscMin(left, TF_SIDE_BY_SIDE), vars, q, &closure);
    for (PetscInt i = 0; i < PetscMin(left, TF_SIDE_BY_SIDE); i++, q += vars, axes += dim) {
      const Velocities v = VelocitiesOf(dim, q, closure.perMixtureDensity[i]);
      TFLanes sum = {0};

      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++)
        sum += FastestSpeed(dim, variant, cleaningSpeed, &v, &closure.thermo[0][i], &closure.thermo[1][i], &axes[d]);
      *speed++ = sum;
    }
  }
}

static void Speed(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[])
{
  SPECIALISE(model, SpeedKernel, n, axes, q, speed);
}

TF_INLINE TFMask IsInadmissible(TFModel model, PetscReal slack, TFLanes alpha1, TFLanes mass1, TFLanes mass2)
{
  TFLanes mass[2] = {mass1, mass2}, alpha[2] = {alpha1, 1 - alpha1};
  /* Near vacuum the slack of one phase must not outweigh the mass of the other. */
  TFMask good = TFMin(mass1, mass2) > (slack > TF_SLACK ? -1 : -TF_DEBT) * (mass1 + mass2);

  TF_EACH (k, 2) {
    good &= (alpha[k] > -slack) & (mass[k] > -slack * model->eos[k]->rho0);
    if (slack > TF_SLACK) FilterPhase(model->eos[k], &mass[k], &alpha[k]);
    else TFFilterDensity(model->eos[k]->rho0, &mass[k], &alpha[k]);
    good &= mass[k] > 0;
  }
  return ~good;
}

TF_INLINE void CheckKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, PetscInt stride,
                           const TFLanes *restrict q, PetscReal slack, TFMask *restrict bad)
{
  for (PetscInt i = 0; i < n; i++, q += stride) {
    const TFLanes least = TFMin(q[ALPHA] * (1 - q[ALPHA]), TFMin(q[MASS1], q[MASS2]));
    TFLanes sum = q[0];

    TF_EACH (c, VARIABLES(dim, variant) - 1) sum += q[c + 1];
    bad[i] = ~TFIsFinite(sum);
    /* Only where a phase is absent does it take a closer look. */
    if (TFAny(least <= 0)) bad[i] |= (least <= 0) & IsInadmissible(model, slack, q[ALPHA], q[MASS1], q[MASS2]);
  }
}

static TFMask CheckRange(TFModel model, const TFLanes least[], const TFLanes most[], PetscReal slack)
{
  return IsInadmissible(model, slack, least[ALPHA], least[MASS1], least[MASS2]) |
         IsInadmissible(model, slack, most[ALPHA], least[MASS1], least[MASS2]);
}

static TFMask Unresolved(TFModel model, const TFLanes least[], const TFLanes most[])
{
  (void)model;
  return TFIsRaggedTail(least[ALPHA], most[ALPHA], least[MASS1], most[MASS1]) |
         TFIsRaggedTail(1 - most[ALPHA], 1 - least[ALPHA], least[MASS2], most[MASS2]);
}

static void Check(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[])
{
  SPECIALISE(model, CheckKernel, n, stride, q, slack, bad);
}

TF_INLINE void SourceKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFLanes *restrict x,
                            const TFLanes *restrict q, TFLanes *restrict rate)
{
  const PetscInt vars = VARIABLES(dim, variant);
  const PetscReal power = (PetscReal)TFModelRadialPower(model), *gravity = model->gravity.value;

  for (PetscInt i = 0; i < n; i++, q += vars, rate += vars) {
    const TFLanes rho = q[MASS1] + q[MASS2];

    for (PetscInt d = 0; d < dim; d++) rate[MOMENTUM + d] += gravity[d] * rho;
    if (TFModelTurns(model)) TFAddCoriolis(dim, model, q + RELATIVE(dim), rate + RELATIVE(dim));
    if (power > 0) {
      const Velocities v = VelocitiesOf(dim, q, 1 / rho);
      const TFLanes spreading = power / x[3 * i];
      TFLanes radialFlux[PSI(3)];

      AdvectiveFlux(dim, q, &v, v.u1[0], v.u2[0], radialFlux);
      for (PetscInt c = MASS1; c < RELATIVE(dim); c++) rate[c] -= spreading * radialFlux[c];
      if (variant == GLM && dim == 2) rate[RELATIVE(dim) + 1] += spreading * CleaningSpeed(model) * q[PSI(dim)];
    }
  }
}

void SHTCSource(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[])
{
  SPECIALISE(model, SourceKernel, n, x, q, rate);
}

void SHTCSetKernels(TFModel model)
{
  model->ops->volume = Volume;
  model->ops->trace = Trace;
  model->ops->path = Path;
  model->ops->speed = Speed;
  model->ops->check = Check;
  model->ops->unresolved = Unresolved;
  model->ops->checkrange = CheckRange;
  model->ops->source = SHTCSource;
}
