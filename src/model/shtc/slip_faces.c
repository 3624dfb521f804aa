/* The SHTC model on a face: the HLLC solver with a second pair of waves, and what every solver needs around it. */
#include "model/hllc.h"
#include "model/shtc/slip.h"

/* A side on which one phase only follows has no M of its own, so the path takes back the jump in M's flux. */
TF_INLINE void TakeBackPotential(PetscInt dim, const TFFaces *faces)
{
  const PetscInt vars = faces->model->vars, size = faces->model->traceSize;

  for (PetscInt i = 0; i < faces->count; i++) {
    const TFLanes *inner = faces->inner + i * size, *outer = faces->outer + i * size;
    const TFLanes jump = TFSelect(Slips(vars, inner) & Slips(vars, outer), TFSplat(0),
                                  OwnOf(vars, outer)[TRACE_M] - OwnOf(vars, inner)[TRACE_M]);

    TF_EACH (d, dim) faces->toInner[i * vars + RELATIVE(dim) + d] -= jump * faces->normals[i].n[d];
  }
}

void SHTCBeforeFlux(const TFFaces *faces)
{
  TF_WITH_DIM(faces->model->dim, TakeBackPotential, faces);
}

/* Nothing drives w on such a side. */
TF_INLINE void StopSlip(PetscInt dim, const TFFaces *faces, const TFLanes traces[], TFLanes fluctuations[])
{
  for (PetscInt i = 0; i < faces->count; i++) {
    const TFMask slips = Slips(faces->model->vars, traces + i * faces->model->traceSize);
    TFLanes *w = fluctuations + i * faces->model->vars + RELATIVE(dim);

    TF_EACH (d, dim) w[d] = TFSelect(slips, w[d], TFSplat(0));
  }
}

void SHTCAfterFlux(const TFFaces *faces)
{
  TF_WITH_DIM(faces->model->dim, StopSlip, faces, faces->inner, faces->toInner);
  if (faces->toOuter) TF_WITH_DIM(faces->model->dim, StopSlip, faces, faces->outer, faces->toOuter);
}

typedef struct {
  TFRiemannSide bulk;
  TFLanes J, M, slipDensity;
  TFLanes borrowed; /* of M, from the other side */
  TFLanes q[RELATIVE(3)], wAcross, wAlong[3], uAlong[3];
} Side;

TF_INLINE Side SideOf(PetscInt dim, PetscInt vars, const TFLanes trace[], PetscReal sign, TFLanes perLength,
                      const TFLanes unit[])
{
  const TFLanes *own = OwnOf(vars, trace);
  Side side = {.bulk = TFRiemannSideOf(vars, trace, sign, perLength),
               .J = sign * perLength * own[TRACE_J],
               .M = own[TRACE_M],
               .slipDensity = TFMax(own[TRACE_SLIP_DENSITY], TFSplat(0))};

  TF_EACH (v, RELATIVE(dim)) side.q[v] = trace[v];
  TF_EACH (d, dim) side.wAlong[d] = TFSelect(side.slipDensity > 0, trace[RELATIVE(dim) + d], TFSplat(0));
  side.wAcross = TFDot(dim, side.wAlong, unit);
  if (dim > 1) {
    const TFLanes across = TFDot(dim, trace + MOMENTUM, unit), perDensity = TFReciprocal(trace[MASS1] + trace[MASS2]);

    TF_EACH (d, dim) side.uAlong[d] = (trace[MOMENTUM + d] - across * unit[d]) * perDensity;
  }
  TF_EACH (d, dim) side.wAlong[d] = dim > 1 ? side.wAlong[d] - side.wAcross * unit[d] : TFSplat(0);
  return side;
}

/* What one stage of the solver leaves for the next. */
typedef struct {
  TFLanes perLength, speed[2], violence;
  TFStar star;
  TFLanes J, M;
} Waves;

/* Where a phase only follows, M means nothing, so that side borrows the other's. */
TF_INLINE void LoadSides(PetscInt dim, const TFFaces *faces, PetscInt i, TFLanes perLength, TFLanes unit[3], Side *l,
                         Side *r)
{
  const PetscInt vars = faces->model->vars, size = faces->model->traceSize;
  TFMask left, right;

  TF_EACH (d, dim) unit[d] = perLength * faces->normals[i].n[d];
  *l = SideOf(dim, vars, faces->inner + i * size, 1, perLength, unit);
  *r = SideOf(dim, vars, faces->outer + i * size, -1, perLength, unit);
  left = l->slipDensity > 0;
  right = r->slipDensity > 0;
  l->borrowed = TFSelect(left, TFSplat(0), r->M - l->M);
  r->borrowed = TFSelect(left & ~right, l->M - r->M, TFSplat(0));
  l->M = TFSelect(left, l->M, r->M);
  r->M = TFSelect(right, r->M, l->M);
}

/* The slips may part like the velocities. And where the phases stream through each other at a good share of the speed
   of sound, a sharp contact would resonate with it. */
TF_INLINE TFLanes Violence(const Side *l, const Side *r)
{
  const TFLanes sound =
      TFMax(TFMax(l->bulk.speed - TFAbs(l->wAcross), r->bulk.speed - TFAbs(r->wAcross)), TFSplat(TF_TINY));
  const TFLanes streaming = TFMax(Streaming(l->q[ALPHA], l->slipDensity, l->bulk.density, TFAbs(l->wAcross)),
                                  Streaming(r->q[ALPHA], r->slipDensity, r->bulk.density, TFAbs(r->wAcross)));

  return TFViolence(
      &l->bulk, &r->bulk, sound,
      TFMax(2 * (r->bulk.u - l->bulk.u), TFMax(2 * TFAbs(r->wAcross - l->wAcross), streaming * (1 / TF_RESONANT))));
}

TF_INLINE void FindSpeeds(PetscInt dim, const TFFaces *faces, PetscInt i, Waves *waves)
{
  TFLanes unit[3] = {0}, jump, slower;
  Side l, r;

  LoadSides(dim, faces, i, waves->perLength, unit, &l, &r);
  waves->violence = Violence(&l, &r);
  jump = TFAbs(l.M - r.M);
  slower = TFMin(l.bulk.speed, r.bulk.speed);
  if (TFAny(jump > 0.5 * slower * slower)) {
    l.bulk.speed = TFMax(TFSqrt(jump), l.bulk.speed);
    r.bulk.speed = TFMax(TFSqrt(jump), r.bulk.speed);
  }
  TFRaiseToShocks(&l.bulk, &r.bulk);
  waves->speed[0] = l.bulk.speed;
  waves->speed[1] = r.bulk.speed;
}

/* The slip has the admittance Y = rho c1 c2 / s, which is zero in a pure phase. */
TF_INLINE void FindStar(PetscInt dim, const TFFaces *faces, PetscInt i, Waves *waves)
{
  const TFLanes perSpeeds = TFReciprocal(waves->speed[0] * waves->speed[1]);
  TFLanes unit[3] = {0}, Yl, Yr, perY;
  Side l, r;

  LoadSides(dim, faces, i, waves->perLength, unit, &l, &r);
  l.bulk.speed = waves->speed[0];
  r.bulk.speed = waves->speed[1];
  waves->star = TFStarOf(&l.bulk, &r.bulk);
  if (faces->stepPerWidth > 0)
    waves->star.P -= TFExcessDamping(LayoutOf(dim, faces->model->vars), faces, i, &l.bulk, &r.bulk);
  Yl = l.slipDensity * waves->speed[1] * perSpeeds;
  Yr = r.slipDensity * waves->speed[0] * perSpeeds;
  perY = TFSelect(Yl + Yr > 0, TFReciprocal(Yl + Yr), TFSplat(0));
  waves->M = perY * (Yl * l.M + Yr * r.M + (l.J - r.J));
  waves->J = perY * (Yr * l.J + Yl * r.J + Yl * Yr * (l.M - r.M));
}

/* The upwind side, behind its wave. */
TF_INLINE Side StateOnFace(PetscInt dim, const Waves *waves, const Side *l, const Side *r, const TFLanes unit[])
{
  const TFCrossing wave = TFCrossWave(waves->star, &l->bulk, &r->bulk);
  const TFMask left = wave.fromInner;
  const TFLanes J = TFSelect(left, l->J, r->J), M = TFSelect(left, l->M, r->M);
  Side side = {.bulk = {.u = wave.behind.u, .P = wave.behind.P},
               .J = TFSelect(wave.supersonic, J, waves->J),
               .M = TFSelect(wave.supersonic, M, waves->M)};

  TF_EACH (v, RELATIVE(dim)) side.q[v] = TFSelect(left, l->q[v], r->q[v]);
  TF_EACH (d, dim) side.q[MOMENTUM + d] += (side.q[MASS1] + side.q[MASS2]) * (wave.behind.u - wave.before.u) * unit[d];
  TF_EACH (v, 2 + dim) side.q[MASS1 + v] *= wave.compression;
  side.q[MASS1] -= wave.perRoom * (side.J - J);
  side.q[MASS2] += wave.perRoom * (side.J - J);
  side.wAcross =
      TFSelect(TFSelect(left, l->slipDensity, r->slipDensity) > 0,
               wave.compression * TFSelect(left, l->wAcross, r->wAcross) - wave.perRoom * (side.M - M), TFSplat(0));
  TF_EACH (d, dim) side.wAlong[d] = 0.5 * (l->wAlong[d] + r->wAlong[d]);
  return side;
}

/* For each unit of area. The flux of w has a normal component alone. */
typedef struct {
  TFLanes of[RELATIVE(3)], w;
} Flux;

/* `shear` is u . w along the face. */
TF_INLINE Flux FluxOf(PetscInt dim, const Side *side, TFLanes shear, const TFLanes unit[])
{
  Flux flux = {.w = side->wAcross * side->bulk.u + shear + side->M};

  TF_EACH (v, RELATIVE(dim)) flux.of[v] = side->q[v] * side->bulk.u;
  TF_EACH (d, dim) flux.of[MOMENTUM + d] += side->bulk.P * unit[d];
  flux.of[MASS1] += side->J;
  flux.of[MASS2] -= side->J;
  TF_EACH (d, dim) flux.of[MOMENTUM + d] += side->J * side->wAlong[d];
  return flux;
}

TF_INLINE TFLanes ShearOf(PetscInt dim, const Side *side)
{
  return dim > 1 ? TFDot(dim, side->uAlong, side->wAlong) : TFSplat(0);
}

TF_INLINE Flux FluxOnFace(PetscInt dim, const Waves *waves, const Side *l, const Side *r, const TFLanes unit[])
{
  const Side side = StateOnFace(dim, waves, l, r, unit);
  Flux flux = FluxOf(dim, &side, 0.5 * (ShearOf(dim, l) + ShearOf(dim, r)), unit);

  /* Each phase brings the tangential velocity of the side that it comes from. */
  TF_EACH (d, dim) flux.of[MOMENTUM + d] -= TFAbs(side.J) * (r->uAlong[d] - l->uAlong[d]);
  flux.of[ALPHA] = side.q[ALPHA] * waves->star.u;
  return flux;
}

/* What the numerical flux adds to the mean of the two sides' own. A trace that is not pointwise has a better flux than
   its state gives, so only the difference is taken from the states. Gives the same for the flux of volume. */
TF_INLINE TFLanes SetDissipation(PetscInt dim, PetscBool whole, const TFFaces *faces, PetscInt i, const Waves *waves,
                                 const Side *l, const Side *r, const TFLanes unit[], TFLanes dissipation[])
{
  const PetscInt vars = faces->model->vars, size = faces->model->traceSize, W = RELATIVE(dim);
  const TFLanes *inner = faces->inner + i * size, *outer = faces->outer + i * size, length = faces->normals[i].length;
  const TFMask pointwise = whole ? ~(TFMask){0} : TFHasJump(LayoutOf(dim, vars), faces->model, inner, outer);
  const Flux flux = FluxOnFace(dim, waves, l, r, unit);
  TFLanes volume = {0};

  if (whole || TFAny(pointwise)) {
    const TFLanes *Fl = TFTraceFlux(vars, inner), *Fr = TFTraceFlux(vars, outer);
    const TFLanes w = length * (flux.w - 0.5 * (l->borrowed + r->borrowed));

    TF_EACH (v, W) dissipation[v] = length * flux.of[v] - 0.5 * (Fl[v] - Fr[v]);
    TF_EACH (d, dim) dissipation[W + d] = w * unit[d] - 0.5 * (Fl[W + d] - Fr[W + d]);
    volume =
        length * waves->star.u - 0.5 * (TFTraceBulk(vars, inner)->volumeFlux - TFTraceBulk(vars, outer)->volumeFlux);
  }
  if (!whole && TFAny(~pointwise)) {
    const Flux Fl = FluxOf(dim, l, ShearOf(dim, l), unit), Fr = FluxOf(dim, r, ShearOf(dim, r), unit);
    const TFLanes w = length * (flux.w - 0.5 * (Fl.w + Fr.w));

    TF_EACH (v, W)
      dissipation[v] = TFSelect(pointwise, dissipation[v], length * (flux.of[v] - 0.5 * (Fl.of[v] + Fr.of[v])));
    TF_EACH (d, dim) dissipation[W + d] = TFSelect(pointwise, dissipation[W + d], w * unit[d]);
    volume = TFSelect(pointwise, volume, length * (waves->star.u - 0.5 * (l->bulk.u + r->bulk.u)));
  }
  return volume;
}

TF_INLINE void ShareFluctuation(PetscInt vars, PetscInt v, const TFLanes inner[], const TFLanes outer[],
                                TFLanes dissipation, TFLanes toInner[], TFLanes toOuter[])
{
  const TFLanes shared = 0.5 * (toInner[v] - (TFTraceFlux(vars, inner)[v] + TFTraceFlux(vars, outer)[v]));

  toInner[v] = shared + dissipation;
  if (toOuter) toOuter[v] = shared - dissipation;
}

TF_INLINE void SetFluctuations(PetscInt dim, PetscBool whole, const TFFaces *faces, PetscInt i, const Waves *waves)
{
  const PetscInt vars = faces->model->vars, size = faces->model->traceSize;
  const TFLanes *inner = faces->inner + i * size, *outer = faces->outer + i * size;
  const PetscBool tamed = TFAny(waves->violence > 0);
  TFLanes unit[3] = {0}, dissipation[PSI(3)] = {0}, carried;
  TFLanes *toInner = faces->toInner + i * vars, *toOuter = faces->toOuter ? faces->toOuter + i * vars : NULL;
  Side l, r;

  LoadSides(dim, faces, i, waves->perLength, unit, &l, &r);
  l.bulk.speed = waves->speed[0];
  r.bulk.speed = waves->speed[1];
  faces->expansion[i] +=
      TFTamed(waves->violence, SetDissipation(dim, whole, faces, i, waves, &l, &r, unit, dissipation), TFSplat(0));
  /* The tangential w and psi move with the flow and the cleaning waves, through the path integral. */
  carried = 0.5 * faces->normals[i].length * (TFMax(TFAbs(l.bulk.u), TFAbs(r.bulk.u)) + faces->model->cleaningSpeed);
  TF_EACH (d, dim) dissipation[RELATIVE(dim) + d] -= carried * (r.wAlong[d] - l.wAlong[d]);
  if (PetscUnlikely(tamed))
    TF_EACH (v, PSI(dim))
      dissipation[v] = TFTamed(waves->violence, dissipation[v], TFRusanovsDissipation(vars, v, inner, outer));
  TF_EACH (v, PSI(dim)) ShareFluctuation(vars, v, inner, outer, dissipation[v], toInner, toOuter);
  for (PetscInt v = PSI(dim); v < vars; v++)
    ShareFluctuation(vars, v, inner, outer, carried * (inner[v] - outer[v]), toInner, toOuter);
}

/* A point is one long chain of roots and quotients, so a few take each stage in turn. */
TF_INLINE void SolvePoints(PetscInt dim, const TFFaces *given)
{
  const TFFaces faces = *given;

  for (PetscInt first = 0; first < faces.count; first += TF_CHUNK) {
    const PetscInt count = PetscMin(TF_CHUNK, faces.count - first);
    Waves waves[TF_CHUNK];

    for (PetscInt i = 0; i < count; i++) waves[i].perLength = TFReciprocal(faces.normals[first + i].length);
    for (PetscInt i = 0; i < count; i++) FindSpeeds(dim, &faces, first + i, &waves[i]);
    for (PetscInt i = 0; i < count; i++) FindStar(dim, &faces, first + i, &waves[i]);
    if (faces.pointwise)
      for (PetscInt i = 0; i < count; i++) SetFluctuations(dim, PETSC_TRUE, &faces, first + i, &waves[i]);
    else
      for (PetscInt i = 0; i < count; i++) SetFluctuations(dim, PETSC_FALSE, &faces, first + i, &waves[i]);
  }
}

void SHTCSolveHLLC(const TFFaces *faces)
{
  TF_WITH_DIM(faces->model->dim, SolvePoints, faces);
  TFCountFlops((double)(faces->count * (130 + 45 * faces->model->dim)));
}
