/* A Riemann solver that knows the contact. It has one pair of waves for sound and one for the slip, each side with its
   own impedance. docs/interfaces.md has the formulas. */
#include "flux/flux.h"

#define TINY 1e-50

/* What is continuous across the contact, along the inner side's unit normal. */
typedef struct {
  TFLanes u, P, J, M;
} Contact;

typedef struct {
  Contact at;
  TFLanes speed; /* of its wave, relative to the fluid */
  TFLanes density, slipDensity;
  TFLanes borrowed; /* of M, from the other side */
  TFLanes q[TF_FURTHER(3)], wAcross, wAlong[3], uAlong[3];
} Side;

TF_INLINE PetscInt VariablesOf(PetscInt dim, int slips, const TFFaces *faces)
{
  return slips ? faces->model->vars : TF_MOMENTUM(0) + dim;
}

TF_INLINE Side SideOf(PetscInt dim, int slips, PetscInt vars, const TFLanes trace[], PetscReal sign, TFLanes perLength,
                      const TFLanes unit[])
{
  const TFContactParts *parts = TFTraceParts(vars, trace);
  Side side = {.at = {.u = sign * perLength * parts->velocity, .P = parts->pressure},
               .speed = TFMax(perLength * (TFTraceSpeed(vars, trace) - TFAbs(parts->velocity)), TFSplat(TINY)),
               .density = parts->density};

  TF_EACH (v, TF_MOMENTUM(slips) + dim) side.q[v] = trace[v];
  if (!slips) return side;
  side.at.J = sign * perLength * parts->slip;
  side.at.M = parts->potential;
  side.slipDensity = parts->slipDensity;
  TF_EACH (d, dim) side.wAlong[d] = TFSelect(side.slipDensity > 0, trace[TF_RELATIVE(dim) + d], TFSplat(0));
  side.wAcross = TFDot(dim, side.wAlong, unit);
  if (dim > 1) {
    const TFLanes *momentum = trace + TF_MOMENTUM(1), across = TFDot(dim, momentum, unit);
    const TFLanes perDensity = TFReciprocal(trace[TF_MASS(1, 0)] + trace[TF_MASS(1, 1)]);

    TF_EACH (d, dim) side.uAlong[d] = (momentum[d] - across * unit[d]) * perDensity;
  }
  TF_EACH (d, dim) side.wAlong[d] = dim > 1 ? side.wAlong[d] - side.wAcross * unit[d] : TFSplat(0);
  return side;
}

/* Where a phase only follows, M means nothing. TFFluxSolve() has taken its jump out of the path integral. */
TF_INLINE void LendPotential(Side *l, Side *r)
{
  const TFMask left = l->slipDensity > 0, right = r->slipDensity > 0;
  const TFLanes jump = r->at.M - l->at.M;

  l->borrowed = TFSelect(left, TFSplat(0), jump);
  r->borrowed = TFSelect(left & ~right, -jump, TFSplat(0));
  l->at.M = TFSelect(left, l->at.M, r->at.M);
  r->at.M = TFSelect(right, r->at.M, l->at.M);
}

/* A shock outruns sound by a share of the velocity that it stops. */
TF_INLINE TFLanes ShockSpeed(TFLanes sound, TFLanes compression)
{
  const TFLanes gain = 0.6 * TFMax(compression, TFSplat(0));

  return gain + TFSqrt(gain * gain + sound * sound);
}

TF_INLINE void ChooseSpeeds(int slips, Side *l, Side *r)
{
  TFLanes Zl, Zr, closing;

  if (slips) {
    const TFLanes jump = TFAbs(l->at.M - r->at.M), slower = TFMin(l->speed, r->speed);

    if (TFAny(jump > 0.5 * slower * slower)) {
      l->speed = TFMax(TFSqrt(jump), l->speed);
      r->speed = TFMax(TFSqrt(jump), r->speed);
    }
  }
  Zl = l->density * l->speed;
  Zr = r->density * r->speed;
  closing = TFReciprocal(Zl + Zr);
  l->speed = ShockSpeed(l->speed, closing * (Zr * (l->at.u - r->at.u) + (r->at.P - l->at.P)));
  r->speed = ShockSpeed(r->speed, closing * (Zl * (l->at.u - r->at.u) + (l->at.P - r->at.P)));
}

/* Sound has the impedance Z = rho s, and slip the admittance Y = rho c1 c2 / s, which is zero in a pure phase. */
TF_INLINE Contact SolveContact(int slips, const Side *l, const Side *r)
{
  const TFLanes Zl = l->density * l->speed, Zr = r->density * r->speed, perZ = TFReciprocal(Zl + Zr);
  Contact star = {.u = perZ * (Zl * l->at.u + Zr * r->at.u + (l->at.P - r->at.P)),
                  .P = l->at.P + Zl * perZ * (Zr * (l->at.u - r->at.u) + (r->at.P - l->at.P))};

  if (slips) {
    const TFLanes perSpeeds = TFReciprocal(l->speed * r->speed);
    const TFLanes Yl = l->slipDensity * r->speed * perSpeeds, Yr = r->slipDensity * l->speed * perSpeeds;
    const TFLanes perY = TFSelect(Yl + Yr > 0, TFReciprocal(Yl + Yr), TFSplat(0));

    star.M = perY * (Yl * l->at.M + Yr * r->at.M + (l->at.J - r->at.J));
    star.J = perY * (Yr * l->at.J + Yl * r->at.J + Yl * Yr * (l->at.M - r->at.M));
  }
  return star;
}

TF_INLINE Side Upwind(PetscInt dim, int slips, TFMask left, const Side *l, const Side *r)
{
  Side side = {.at = {TFSelect(left, l->at.u, r->at.u), TFSelect(left, l->at.P, r->at.P),
                      TFSelect(left, l->at.J, r->at.J), TFSelect(left, l->at.M, r->at.M)},
               .speed = TFSelect(left, l->speed, r->speed),
               .slipDensity = TFSelect(left, l->slipDensity, r->slipDensity),
               .wAcross = TFSelect(left, l->wAcross, r->wAcross)};

  TF_EACH (v, TF_MOMENTUM(slips) + dim) side.q[v] = TFSelect(left, l->q[v], r->q[v]);
  return side;
}

/* Turns the upwind side into the state behind its wave, which runs against `sign`. */
TF_INLINE void CrossWave(PetscInt dim, int slips, TFLanes sign, Contact star, const TFLanes unit[], Side *side)
{
  const TFLanes gain = star.u - side->at.u, density = side->q[TF_MASS(slips, 0)] + side->q[TF_MASS(slips, 1)];
  const TFLanes speed = TFMax(side->speed, -1.1 * sign * gain), perRoom = TFReciprocal(speed + sign * gain);
  const TFLanes compression = speed * perRoom, exchange = sign * perRoom * (star.J - side->at.J);

  TF_EACH (d, dim) side->q[TF_MOMENTUM(slips) + d] += density * gain * unit[d];
  TF_EACH (v, 2 + dim) side->q[TF_MASS(slips, 0) + v] *= compression;
  if (slips) {
    side->q[TF_MASS(1, 0)] -= exchange;
    side->q[TF_MASS(1, 1)] += exchange;
    side->wAcross = TFSelect(side->slipDensity > 0,
                             compression * side->wAcross - sign * perRoom * (star.M - side->at.M), TFSplat(0));
  }
  side->at = star;
}

/* For each unit of area. The flux of w has a normal component alone, which comes last. */
typedef struct {
  TFLanes of[TF_FURTHER(3)], w, volume;
} Flux;

/* `shear` is u . w along the face. */
TF_INLINE Flux FluxOf(PetscInt dim, int slips, const Side *side, TFLanes shear, const TFLanes unit[])
{
  Flux flux = {.volume = side->at.u, .w = side->wAcross * side->at.u + shear + side->at.M};

  TF_EACH (v, TF_MOMENTUM(slips) + dim) flux.of[v] = side->q[v] * side->at.u;
  TF_EACH (d, dim) flux.of[TF_MOMENTUM(slips) + d] += side->at.P * unit[d];
  if (slips) {
    flux.of[TF_MASS(1, 0)] += side->at.J;
    flux.of[TF_MASS(1, 1)] -= side->at.J;
    TF_EACH (d, dim) flux.of[TF_MOMENTUM(1) + d] += side->at.J * side->wAlong[d];
  }
  return flux;
}

TF_INLINE TFLanes ShearOf(PetscInt dim, const Side *side)
{
  return dim > 1 ? TFDot(dim, side->uAlong, side->wAlong) : TFSplat(0);
}

TF_INLINE Flux FluxOnFace(PetscInt dim, int slips, Contact star, const Side *l, const Side *r, const TFLanes unit[])
{
  const TFLanes sign = TFSelect(star.u >= 0, TFSplat(1), TFSplat(-1));
  Side side = Upwind(dim, slips, star.u >= 0, l, r);
  const TFMask supersonic = sign * side.at.u >= side.speed;
  const Contact at = {TFSelect(supersonic, side.at.u, star.u), TFSelect(supersonic, side.at.P, star.P),
                      TFSelect(supersonic, side.at.J, star.J), TFSelect(supersonic, side.at.M, star.M)};
  Flux flux;

  CrossWave(dim, slips, sign, at, unit, &side);
  TF_EACH (d, dim) side.wAlong[d] = 0.5 * (l->wAlong[d] + r->wAlong[d]);
  flux = FluxOf(dim, slips, &side, 0.5 * (ShearOf(dim, l) + ShearOf(dim, r)), unit);
  if (slips) {
    /* Each phase brings the tangential velocity of the side that it comes from. */
    TF_EACH (d, dim) flux.of[TF_MOMENTUM(1) + d] -= TFAbs(at.J) * (r->uAlong[d] - l->uAlong[d]);
    flux.of[TF_ALPHA] = side.q[TF_ALPHA] * star.u;
    flux.volume = star.u;
  }
  return flux;
}

/* Across a jump in a mass, what one side's flux has beyond its parts could empty the other side. */
TF_INLINE TFMask HasJump(int slips, const TFFaces *faces, const Side *l, const Side *r)
{
  TFMask jumps = {0};

  TF_EACH (k, 2) {
    const TFLanes left = l->q[TF_MASS(slips, k)], right = r->q[TF_MASS(slips, k)];

    jumps |= TFMax(left, right) > 4 * TFMin(left, right) + 1e-7 * faces->model->eos[k]->rho0;
  }
  return jumps;
}

/* What the numerical flux adds to the mean of the two sides' own: the dissipation. A trace that is not pointwise has a
   better flux than its parts give, so only the difference is taken from them. */
TF_INLINE void SetDissipation(PetscInt dim, int slips, PetscBool whole, const TFFaces *faces, PetscInt i, const Side *l,
                              const Side *r, const Flux *flux, const TFLanes unit[], TFLanes dissipation[],
                              TFLanes *ofVolume)
{
  const PetscInt vars = VariablesOf(dim, slips, faces), size = faces->model->traceSize,
                 conserved = TF_MOMENTUM(slips) + dim;
  const TFLanes *inner = faces->inner + i * size, *outer = faces->outer + i * size, length = faces->normals[i].length;
  const TFMask pointwise = whole ? ~(TFMask){0} : HasJump(slips, faces, l, r);

  if (whole || TFAny(pointwise)) {
    const TFLanes *Fl = TFTraceFlux(vars, inner), *Fr = TFTraceFlux(vars, outer);
    const TFLanes w = length * (flux->w - 0.5 * (l->borrowed + r->borrowed));

    TF_EACH (v, conserved) dissipation[v] = length * flux->of[v] - 0.5 * (Fl[v] - Fr[v]);
    TF_EACH (d, slips * dim) dissipation[conserved + d] = w * unit[d] - 0.5 * (Fl[conserved + d] - Fr[conserved + d]);
    if (slips)
      *ofVolume =
          length * flux->volume - 0.5 * (TFTraceParts(vars, inner)->volumeFlux - TFTraceParts(vars, outer)->volumeFlux);
  }
  if (!whole && TFAny(~pointwise)) {
    const Flux Fl = FluxOf(dim, slips, l, ShearOf(dim, l), unit), Fr = FluxOf(dim, slips, r, ShearOf(dim, r), unit);
    const TFLanes w = length * (flux->w - 0.5 * (Fl.w + Fr.w));

    TF_EACH (v, conserved)
      dissipation[v] = TFSelect(pointwise, dissipation[v], length * (flux->of[v] - 0.5 * (Fl.of[v] + Fr.of[v])));
    TF_EACH (d, slips * dim) dissipation[conserved + d] = TFSelect(pointwise, dissipation[conserved + d], w * unit[d]);
    *ofVolume = TFSelect(pointwise, *ofVolume, length * (flux->volume - 0.5 * (Fl.volume + Fr.volume)));
  }
}

/* How far the flux turns into Rusanov's, from 0 to 1. Where the sides part, their slips differ or their pressures push
   by about the speed of sound, a phase is near vacuum, and its velocity runs away unless its neighbours damp it. Where
   the phases stream through each other at a good share of it, a sharp contact would resonate with their sound. */
TF_INLINE TFLanes Violence(int slips, const Side *l, const Side *r)
{
  const TFLanes sound = TFMax(TFMax(l->speed - TFAbs(l->wAcross), r->speed - TFAbs(r->wAcross)), TFSplat(TINY));
  const TFLanes impedance = l->density * l->speed + r->density * r->speed;
  TFLanes speed = 2 * (r->at.u - l->at.u), push;

  if (slips) {
    const TFLanes streaming = TFMax(TFStreaming(l->q[TF_ALPHA], l->slipDensity, l->density, TFAbs(l->wAcross)),
                                    TFStreaming(r->q[TF_ALPHA], r->slipDensity, r->density, TFAbs(r->wAcross)));

    speed = TFMax(speed, TFMax(2 * TFAbs(r->wAcross - l->wAcross), 5 * streaming));
  }
  push = TFMax(impedance * speed, TFAbs(l->at.P - r->at.P));
  if (!TFAny(push > impedance * sound)) return TFSplat(0);
  return TFSelect(push > impedance * sound, TFRamp(push / (impedance * sound), 1, 2), TFSplat(0));
}

TF_INLINE TFLanes Tamed(TFLanes violence, TFLanes contact, TFLanes rusanov)
{
  return TFSelect(violence > 0, TFSelect(violence < 1, contact + violence * (rusanov - contact), rusanov), contact);
}

/* What one stage of the solver leaves for the next. */
typedef struct {
  TFLanes perLength, speed[2], violence;
  Contact star;
} Waves;

TF_INLINE void LoadSides(PetscInt dim, int slips, const TFFaces *faces, PetscInt i, TFLanes perLength, TFLanes unit[3],
                         Side *l, Side *r)
{
  const PetscInt vars = VariablesOf(dim, slips, faces), size = faces->model->traceSize;

  TF_EACH (d, dim) unit[d] = perLength * faces->normals[i].n[d];
  *l = SideOf(dim, slips, vars, faces->inner + i * size, 1, perLength, unit);
  *r = SideOf(dim, slips, vars, faces->outer + i * size, -1, perLength, unit);
  if (slips) LendPotential(l, r);
}

TF_INLINE void FindSpeeds(PetscInt dim, int slips, const TFFaces *faces, PetscInt i, Waves *waves)
{
  TFLanes unit[3] = {0};
  Side l, r;

  LoadSides(dim, slips, faces, i, waves->perLength, unit, &l, &r);
  waves->violence = Violence(slips, &l, &r);
  ChooseSpeeds(slips, &l, &r);
  waves->speed[0] = l.speed;
  waves->speed[1] = r.speed;
}

TF_INLINE void FindStar(PetscInt dim, int slips, const TFFaces *faces, PetscInt i, Waves *waves)
{
  TFLanes unit[3] = {0};
  Side l, r;

  LoadSides(dim, slips, faces, i, waves->perLength, unit, &l, &r);
  l.speed = waves->speed[0];
  r.speed = waves->speed[1];
  waves->star = SolveContact(slips, &l, &r);
}

TF_INLINE void SetFluctuations(PetscInt dim, int slips, PetscBool whole, const TFFaces *faces, PetscInt i,
                               const Waves *waves)
{
  const PetscInt vars = VariablesOf(dim, slips, faces), solved = slips ? TF_FURTHER(dim) : vars;
  const TFLanes *inner = faces->inner + i * faces->model->traceSize,
                *outer = faces->outer + i * faces->model->traceSize;
  const TFNormal *normal = &faces->normals[i];
  const TFLanes violence = waves->violence;
  TFLanes unit[3] = {0}, dissipation[TF_FURTHER(3)] = {0}, ofVolume = {0}, *toInner = faces->toInner + i * vars;
  TFLanes *toOuter = faces->toOuter ? faces->toOuter + i * vars : NULL, carried = {0};
  Side l, r;
  Flux flux;

  LoadSides(dim, slips, faces, i, waves->perLength, unit, &l, &r);
  l.speed = waves->speed[0];
  r.speed = waves->speed[1];
  flux = FluxOnFace(dim, slips, waves->star, &l, &r, unit);
  SetDissipation(dim, slips, whole, faces, i, &l, &r, &flux, unit, dissipation, &ofVolume);
  if (slips) {
    /* The tangential w and psi move with the flow and the cleaning waves, through the path integral. */
    carried = 0.5 * normal->length * (TFMax(TFAbs(l.at.u), TFAbs(r.at.u)) + faces->model->cleaningSpeed);
    TF_EACH (d, dim) dissipation[TF_RELATIVE(dim) + d] -= carried * (r.wAlong[d] - l.wAlong[d]);
    faces->expansion[i] += Tamed(violence, ofVolume, TFSplat(0));
  }
  if (PetscUnlikely(TFAny(violence > 0))) {
    const TFLanes speed = 0.5 * TFMax(TFTraceSpeed(vars, inner), TFTraceSpeed(vars, outer));

    TF_EACH (v, solved) dissipation[v] = Tamed(violence, dissipation[v], speed * (inner[v] - outer[v]));
  }
  TF_EACH (v, solved) {
    const TFLanes shared = 0.5 * (toInner[v] - (TFTraceFlux(vars, inner)[v] + TFTraceFlux(vars, outer)[v]));

    toInner[v] = shared + dissipation[v];
    if (toOuter) toOuter[v] = shared - dissipation[v];
  }
  for (PetscInt v = solved; v < vars; v++) {
    if (toOuter) toOuter[v] = 0.5 * toInner[v] + carried * (outer[v] - inner[v]);
    toInner[v] = 0.5 * toInner[v] - carried * (outer[v] - inner[v]);
  }
}

/* A point is one long chain of roots and quotients, so a few take each stage in turn. */
TF_INLINE void SolvePoints(PetscInt dim, int slips, const TFFaces *given)
{
  const TFFaces faces = *given;

  for (PetscInt first = 0; first < faces.count; first += TF_CHUNK) {
    const PetscInt count = PetscMin(TF_CHUNK, faces.count - first);
    Waves waves[TF_CHUNK];

    for (PetscInt i = 0; i < count; i++) waves[i].perLength = TFReciprocal(faces.normals[first + i].length);
    for (PetscInt i = 0; i < count; i++) FindSpeeds(dim, slips, &faces, first + i, &waves[i]);
    for (PetscInt i = 0; i < count; i++) FindStar(dim, slips, &faces, first + i, &waves[i]);
    if (faces.pointwise)
      for (PetscInt i = 0; i < count; i++) SetFluctuations(dim, slips, PETSC_TRUE, &faces, first + i, &waves[i]);
    else
      for (PetscInt i = 0; i < count; i++) SetFluctuations(dim, slips, PETSC_FALSE, &faces, first + i, &waves[i]);
  }
}

static void Solve(TFFlux flux, const TFFaces *faces)
{
  TFModel model = faces->model;

  (void)flux;
  TF_WITH_FORM(model, SolvePoints, faces);
  TFCountFlops((double)(faces->count * (TFModelSlips(model) ? 130 + 45 * model->dim : 75 + 14 * model->dim)));
}

static PetscErrorCode SetUp(TFFlux flux, TFModel model)
{
  return TFModelUseContactForm(model, (PetscObject)flux, "-tf_flux_type");
}

PetscErrorCode TFFluxCreate_Contact(TFFlux flux)
{
  PetscFunctionBegin;
  flux->ops->setup = SetUp;
  flux->ops->solve = Solve;
  PetscFunctionReturn(PETSC_SUCCESS);
}
