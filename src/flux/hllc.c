/* The type contact: the HLLC solver, for any model in contact form. */
#include "eos/saturation.h"
#include "flux/flux.h"
#include "model/hllc.h"

/* What one stage of the solver leaves for the next. */
typedef struct {
  TFLanes perLength, violence;
  TFRiemannSide l, r;
  TFStar star;
} Waves;

/* One point, with the wave that runs into its upwind side. */
typedef struct {
  const TFLanes *inner, *outer;
  TFLanes *toInner, *toOuter;
  TFLanes length, half; /* the second is 0 where the face is pointwise */
  TFCrossing wave;
} Point;

/* The flux of variable v is `speed` times its upwind value, plus `rest`. `push` is what each side's own has beyond Q u.
   A trace that is not pointwise has a better flux than its state gives, so the solver only adds to that. */
TF_INLINE void SetFluctuation(PetscInt vars, PetscBool whole, PetscBool tamed, const Waves *waves, const Point *at,
                              PetscInt v, TFLanes speed, TFLanes rest, TFLanes push)
{
  const TFLanes *inner = at->inner, *outer = at->outer;
  const TFLanes left = TFTraceFlux(vars, inner)[v], right = TFTraceFlux(vars, outer)[v], path = at->toInner[v];
  TFLanes flux = TFSelect(at->wave.fromInner, inner[v], outer[v]) * speed + rest;

  if (!whole) flux -= at->half * (inner[v] * waves->l.u + outer[v] * waves->r.u + push);
  flux *= at->length;
  if (!whole) flux += at->half * (left - right);
  if (PetscUnlikely(tamed))
    flux = TFTamed(waves->violence, flux, 0.5 * (left - right) + TFRusanovsDissipation(vars, v, inner, outer));
  at->toInner[v] = 0.5 * path + (flux - left);
  if (at->toOuter) at->toOuter[v] = 0.5 * path - (flux + right);
}

TF_INLINE TFLanes DampingAt(TFLayout layout, const TFLanes inner[], const TFLanes outer[])
{
  return TFMax(TFTraceDamping(layout.vars, layout.fractions, inner),
               TFTraceDamping(layout.vars, layout.fractions, outer));
}

TF_INLINE void AddFlux(const Point *at, TFMask lanes, PetscInt v, TFLanes flux)
{
  at->toInner[v] = TFSelect(lanes, at->toInner[v] + flux, at->toInner[v]);
  if (at->toOuter) at->toOuter[v] = TFSelect(lanes, at->toOuter[v] - flux, at->toOuter[v]);
}

/* HLLC does not damp shear, which lets a strong shock break into a carbuncle. So across the faces that one runs along,
   the tangential velocities pull on each other as the normal ones push. */
TF_INLINE void DampShear(TFLayout layout, const Waves *waves, const Point *at, const TFNormal *normal)
{
  const TFLanes shock = DampingAt(layout, at->inner, at->outer);
  TFLanes left[3] = {0}, right[3] = {0}, unit[3] = {0}, jump[3] = {0}, Zl, Zr, share, drag, along, work = {0};

  if (layout.dim == 1 || !TFAny(shock > 0)) return;
  Zl = waves->l.density * waves->l.speed;
  Zr = waves->r.density * waves->r.speed;
  share = TFQuotient(Zl, Zl + Zr);
  drag = shock * (1 - waves->violence) * at->length * share * Zr;
  TF_EACH (d, layout.dim) {
    unit[d] = waves->perLength * normal->n[d];
    left[d] = at->inner[TFLayoutMomentum(layout) + d] * TFReciprocal(TFDensityOf(layout, at->inner));
    right[d] = at->outer[TFLayoutMomentum(layout) + d] * TFReciprocal(TFDensityOf(layout, at->outer));
    jump[d] = left[d] - right[d];
  }
  along = TFDot(layout.dim, jump, unit);
  TF_EACH (d, layout.dim) {
    const TFLanes stress = drag * (jump[d] - along * unit[d]);

    work += stress * (right[d] + share * jump[d]);
    AddFlux(at, shock > 0, TFLayoutMomentum(layout) + d, stress);
  }
  AddFlux(at, shock > 0, TFLayoutEnergy(layout), work);
}

TF_INLINE void SetFluctuations(TFLayout layout, PetscBool whole, const TFFaces *faces, PetscInt i, const Waves *waves)
{
  const PetscInt vars = layout.vars, size = faces->model->traceSize;
  const TFLanes *inner = faces->inner + i * size, *outer = faces->outer + i * size, none = -TFSplat(0);
  const TFRiemannSide *l = &waves->l, *r = &waves->r;
  const PetscBool tamed = TFAny(waves->violence > 0);
  const Point at = {inner,
                    outer,
                    faces->toInner + i * vars,
                    faces->toOuter ? faces->toOuter + i * vars : NULL,
                    faces->normals[i].length,
                    whole ? TFSplat(0)
                          : TFSelect(TFHasJump(layout, faces->model, inner, outer), TFSplat(0), TFSplat(0.5)),
                    TFCrossWave(waves->star, l, r)};
  const TFStar before = at.wave.before, behind = at.wave.behind;
  const TFLanes speed = at.wave.compression * behind.u;
  const TFLanes density = TFSelect(at.wave.fromInner, TFDensityOf(layout, inner), TFDensityOf(layout, outer));
  const TFLanes stress = density * (behind.u - before.u) * speed + behind.P;

  TF_EACH (k, layout.fractions) SetFluctuation(vars, whole, tamed, waves, &at, k, speed, none, none);
  TF_EACH (k, layout.fluids) SetFluctuation(vars, whole, tamed, waves, &at, layout.fractions + k, speed, none, none);
  TF_EACH (d, layout.dim) {
    const TFLanes unit = waves->perLength * faces->normals[i].n[d];

    SetFluctuation(vars, whole, tamed, waves, &at, TFLayoutMomentum(layout) + d, speed, stress * unit,
                   (l->P + r->P) * unit);
  }
  if (layout.energies) {
    /* The wave changes the kinetic energy, and the internal one by Hugoniot's relation. */
    const TFLanes kinetic = density * (behind.u - before.u) * (behind.u + before.u) * speed;
    const TFLanes internal = (behind.P + before.P) * (speed - behind.u);

    SetFluctuation(vars, whole, tamed, waves, &at, TFLayoutEnergy(layout), speed,
                   0.5 * (kinetic + internal) + behind.P * behind.u, l->P * l->u + r->P * r->u);
    if (faces->model->caloric) DampShear(layout, waves, &at, &faces->normals[i]);
  }
  TF_EACH_PASSIVE (v, layout) SetFluctuation(vars, whole, tamed, waves, &at, v, speed, none, none);
  if (layout.fractions) {
    const TFLanes own =
        TFSelect(at.half == 0, TFTraceBulk(vars, inner)->volumeFlux - TFTraceBulk(vars, outer)->volumeFlux,
                 at.length * (l->u + r->u));

    faces->expansion[i] += TFTamed(waves->violence, at.length * speed - 0.5 * own, TFSplat(0));
  }
}

/* A point is one long chain of roots and quotients, so a few take each stage in turn. */
TF_INLINE void SolvePoints(TFLayout layout, const TFFaces *given)
{
  const TFFaces faces = *given;
  const PetscInt size = faces.model->traceSize;
  const TFSaturation *curve = layout.energies ? faces.model->phaseChange.curve : NULL;
  PetscReal covolume[TF_MAX_FLUIDS] = {0};
  PetscBool bounded = PETSC_FALSE;

  for (PetscInt k = 0; layout.energies && k < layout.fluids; k++) {
    covolume[k] = 1 / faces.model->eos[k]->rhoMax;
    if (covolume[k] > 0) bounded = PETSC_TRUE;
  }
  for (PetscInt first = 0; first < faces.count; first += TF_CHUNK) {
    const PetscInt count = PetscMin(TF_CHUNK, faces.count - first);
    Waves waves[TF_CHUNK];

    for (PetscInt i = 0; i < count; i++) waves[i].perLength = TFReciprocal(faces.normals[first + i].length);
    for (PetscInt i = 0; i < count; i++) {
      const TFLanes *inner = faces.inner + (first + i) * size, *outer = faces.outer + (first + i) * size;
      TFRiemannSide l = TFRiemannSideOf(layout.vars, inner, 1, waves[i].perLength);
      TFRiemannSide r = TFRiemannSideOf(layout.vars, outer, -1, waves[i].perLength);

      waves[i].violence = TFViolence(&l, &r, TFMax(l.speed, r.speed), 2 * (r.u - l.u));
      if (layout.energies && faces.model->caloric)
        waves[i].violence = TFSelect(DampingAt(layout, inner, outer) == TF_DAMP_ALL, TFSplat(1), waves[i].violence);
      if (bounded)
        TFRaiseToStiffShocks(&l, &r,
                             (TFLanes[]){TFStiffening(layout, covolume, inner), TFStiffening(layout, covolume, outer)});
      else TFRaiseToShocks(&l, &r);
      waves[i].l = l;
      waves[i].r = r;
    }
    for (PetscInt i = 0; i < count; i++) waves[i].star = TFStarOf(&waves[i].l, &waves[i].r);
    for (PetscInt i = 0; faces.stepPerWidth > 0 && i < count; i++)
      waves[i].star.P -= TFExcessDamping(layout, &faces, first + i, &waves[i].l, &waves[i].r);
    /* A liquid that boils would tear before it held two sides together by a tension. */
    for (PetscInt i = 0; curve && i < count; i++)
      waves[i].star.P = TFMax(TFMin(TFMin(waves[i].l.P, waves[i].r.P), TFSplat(-curve->vapour.pinf)), waves[i].star.P);
    if (faces.pointwise)
      for (PetscInt i = 0; i < count; i++) SetFluctuations(layout, PETSC_TRUE, &faces, first + i, &waves[i]);
    else
      for (PetscInt i = 0; i < count; i++) SetFluctuations(layout, PETSC_FALSE, &faces, first + i, &waves[i]);
  }
}

static void Solve(TFFlux flux, const TFFaces *faces)
{
  TFModel model = faces->model;

  (void)flux;
  if (model->own) model->own->hllc(faces);
  else {
    TF_WITH_LAYOUT(model, SolvePoints, faces);
    TFCountFlops((double)(faces->count * (55 + 10 * model->vars + 4 * model->dim)));
  }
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
