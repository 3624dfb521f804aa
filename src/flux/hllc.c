/* The type contact: the HLLC solver, for any model in contact form. */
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

  TF_EACH (k, layout.fractions) SetFluctuation(vars, whole, tamed, waves, &at, k, waves->star.u, none, none);
  TF_EACH (k, layout.fluids) SetFluctuation(vars, whole, tamed, waves, &at, layout.fractions + k, speed, none, none);
  TF_EACH (d, layout.dim) {
    const TFLanes unit = waves->perLength * faces->normals[i].n[d];

    SetFluctuation(vars, whole, tamed, waves, &at, TFLayoutMomentum(layout) + d, speed, stress * unit,
                   (l->P + r->P) * unit);
  }
  if (layout.energies) {
    const TFLanes work = behind.P * behind.u;

    SetFluctuation(vars, whole, tamed, waves, &at, TFLayoutEnergy(layout), speed,
                   work - at.wave.perRoom * (work - before.P * before.u) * behind.u, l->P * l->u + r->P * r->u);
  }
  TF_EACH_PASSIVE (v, layout) SetFluctuation(vars, whole, tamed, waves, &at, v, speed, none, none);
  if (layout.fractions) {
    const TFLanes own =
        TFSelect(at.half == 0, TFTraceBulk(vars, inner)->volumeFlux - TFTraceBulk(vars, outer)->volumeFlux,
                 at.length * (l->u + r->u));

    faces->expansion[i] += TFTamed(waves->violence, at.length * waves->star.u - 0.5 * own, TFSplat(0));
  }
}

/* A point is one long chain of roots and quotients, so a few take each stage in turn. */
TF_INLINE void SolvePoints(TFLayout layout, const TFFaces *given)
{
  const TFFaces faces = *given;
  const PetscInt size = faces.model->traceSize;

  for (PetscInt first = 0; first < faces.count; first += TF_CHUNK) {
    const PetscInt count = PetscMin(TF_CHUNK, faces.count - first);
    Waves waves[TF_CHUNK];

    for (PetscInt i = 0; i < count; i++) waves[i].perLength = TFReciprocal(faces.normals[first + i].length);
    for (PetscInt i = 0; i < count; i++) {
      TFRiemannSide l = TFRiemannSideOf(layout.vars, faces.inner + (first + i) * size, 1, waves[i].perLength);
      TFRiemannSide r = TFRiemannSideOf(layout.vars, faces.outer + (first + i) * size, -1, waves[i].perLength);

      waves[i].violence = TFViolence(&l, &r, TFMax(l.speed, r.speed), 2 * (r.u - l.u));
      TFRaiseToShocks(&l, &r);
      waves[i].l = l;
      waves[i].r = r;
    }
    for (PetscInt i = 0; i < count; i++) waves[i].star = TFStarOf(&waves[i].l, &waves[i].r);
    for (PetscInt i = 0; faces.stepPerWidth > 0 && i < count; i++)
      waves[i].star.P -= TFExcessDamping(layout, &faces, first + i, &waves[i].l, &waves[i].r);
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
