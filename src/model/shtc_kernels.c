/* The SHTC model's operations on arrays of points, specialised by the compiler for each dimension and variant. */
#include "model/shtc.h"

/* Calls kernel(dim, variant, model, ...) with the first two as constants. */
#define SPECIALISE(model, kernel, ...)                                                                                 \
  do {                                                                                                                 \
    const Variant variant_ = ((const SHTC *)(model)->data)->variant;                                                   \
    if (variant_ == ORIGINAL || (model)->dim == 1) TF_WITH_DIM((model)->dim, kernel, ORIGINAL, model, __VA_ARGS__);    \
    else if (variant_ == GLM) TF_WITH_DIM((model)->dim, kernel, GLM, model, __VA_ARGS__);                              \
    else TF_WITH_DIM((model)->dim, kernel, GODUNOV_POWELL, model, __VA_ARGS__);                                        \
  } while (0)

static PetscReal CleaningSpeed(TFModel model)
{
  return ((const SHTC *)model->data)->cleaningSpeed;
}

TF_INLINE void VolumeKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFLanes *restrict q,
                            const TFLanes *restrict gradient, TFLanes *restrict flux, TFLanes *restrict rate)
{
  const PetscInt vars = VARIABLES(dim, variant);
  const size_t direction = (size_t)n * vars;
  const PetscReal cleaningSpeed = CleaningSpeed(model);
  Closure closure;

  for (PetscInt left = n; left > 0; left -= TF_CHUNK) {
    Close(model, PetscMin(left, TF_CHUNK), vars, q, &closure);
    for (PetscInt i = 0; i < PetscMin(left, TF_CHUNK); i++, q += vars, gradient += vars, flux += vars, rate += vars) {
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
      for (PetscInt c = 0; c < vars; c++) rate[c] = 0 - product[c];
    }
  }
}

static void Volume(TFModel model, PetscInt n, const TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                   TFLanes rate[])
{
  SPECIALISE(model, VolumeKernel, n, q, gradient, flux, rate);
}

TF_INLINE void TraceKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFNormal *restrict normal,
                           TFLanes *restrict q)
{
  const PetscInt vars = VARIABLES(dim, variant), size = TFTraceSize(vars);
  const PetscReal cleaningSpeed = CleaningSpeed(model);
  Closure closure;

  for (PetscInt left = n; left > 0; left -= TF_CHUNK) {
    Close(model, PetscMin(left, TF_CHUNK), size, q, &closure);
    for (PetscInt i = 0; i < PetscMin(left, TF_CHUNK); i++, q += size, normal++) {
      const TFThermo *phase1 = &closure.thermo[0][i], *phase2 = &closure.thermo[1][i];
      const Velocities v = VelocitiesOf(dim, q, closure.perMixtureDensity[i]);
      const TFLanes p = MixturePressure(q, phase1, phase2), bernoulli = BernoulliDifference(dim, &v, phase1, phase2);
      TFLanes *F = q + vars;

      F[ALPHA] = TFSplat(0);
      AdvectiveFlux(dim, q, &v, TFDot(dim, v.u1, normal->n), TFDot(dim, v.u2, normal->n), F);
      TF_UNROLL
      for (PetscInt d = 0; d < dim; d++) {
        F[MOMENTUM + d] += p * normal->n[d];
        F[RELATIVE(dim) + d] = bernoulli * normal->n[d];
      }
      for (PetscInt c = PSI(dim); c < vars; c++) F[c] = TFSplat(0);
      F[vars] = FastestSpeed(dim, variant, cleaningSpeed, &v, phase1, phase2, normal);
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
  TFLanes q[3][PSI(3)], rho[3], perAll;
  Velocities mean = {0};

  TF_UNROLL
  for (int g = 0; g < 3; g++) {
    TF_UNROLL
    for (PetscInt c = MASS1; c < PSI(dim); c++) q[g][c] = from[c] + TFPathPoints[g] * change[c];
    rho[g] = q[g][MASS1] + q[g][MASS2];
  }
  perAll = 1 / (rho[0] * rho[1] * rho[2]);
  TF_UNROLL
  for (int g = 0; g < 3; g++) {
    const Velocities v = VelocitiesOf(dim, q[g], rho[(g + 1) % 3] * rho[(g + 2) % 3] * perAll);

    TF_UNROLL
    for (PetscInt d = 0; d < dim; d++) {
      mean.u[d] += TFPathWeights[g] * v.u[d];
      mean.drift[d] += TFPathWeights[g] * v.drift[d];
    }
  }
  return mean;
}

TF_INLINE void PathKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, const TFNormal *restrict normal,
                          const TFLanes *restrict from, const TFLanes *restrict to, TFLanes *restrict jump)
{
  const PetscInt vars = VARIABLES(dim, variant), size = TFTraceSize(vars);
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

  for (PetscInt left = n; left > 0; left -= TF_CHUNK) {
    Close(model, PetscMin(left, TF_CHUNK), vars, q, &closure);
    for (PetscInt i = 0; i < PetscMin(left, TF_CHUNK); i++, q += vars, axes += dim) {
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

TF_INLINE void CheckKernel(PetscInt dim, Variant variant, TFModel model, PetscInt n, PetscInt stride,
                           const TFLanes *restrict q, PetscReal slack, TFMask *restrict bad)
{
  const PetscReal rho01 = model->eos[0]->rho0, rho02 = model->eos[1]->rho0;

  for (PetscInt i = 0; i < n; i++, q += stride) {
    const TFLanes alpha2 = 1 - q[ALPHA];
    TFLanes rho1Sign, rho2Sign, unused, margin, sum = q[0];

    TF_UNROLL
    for (PetscInt c = 1; c < VARIABLES(dim, variant); c++) sum += q[c];
    TFFilterDensity(q[ALPHA], q[MASS1], rho01, &rho1Sign, &unused);
    TFFilterDensity(alpha2, q[MASS2], rho02, &rho2Sign, &unused);
    margin = TFMin(TFMin(q[ALPHA], alpha2) + slack, TFMin(rho1Sign, rho2Sign));
    margin = TFMin(margin, TFMin(q[MASS1] + slack * rho01, q[MASS2] + slack * rho02));
    /* Near vacuum the slack of one phase must not outweigh the mass of the other. */
    margin = TFMin(margin, TFMin(q[MASS1], q[MASS2]) + 1e-3 * (q[MASS1] + q[MASS2]));
    bad[i] = ~(margin + 0 * sum > 0); /* 0 * sum is NaN unless all is finite */
  }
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

static void Source(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[])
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
  model->ops->source = Source;
}
