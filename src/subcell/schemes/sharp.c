/* The type sharp: Hancock's scheme on the variables that are continuous across an interface, with a step-like profile
   of alpha inside it. A face's masses follow from its alpha and its pressures, so they always belong together. */
#include "subcell/schemes/sharp.h"

/* The slope of the profile tanh(b x) across an interface, with x in subcells. Along the interface some is left, so that
   the formulas stay finite. */
#define ACROSS 2.3
#define ALONG  0.01

/* The values on the faces of a subcell, as departures from the centre's. Those by axis belong to the upper face, and
   the lower has their opposites. */
typedef struct {
  TFMask firstIsMinor;
  TFLanes smoothness;
  TFLanes minor, minorOnFace[6]; /* the volume fraction of the scarcer phase, not as a departure */
  TFLanes pressure[6], enthalpyGap[3], u[3][3], w[3][3], further[3][3];
} Profile;

/* Half of van Leer's monotonised central slope, from the differences on either side. */
TF_INLINE TFLanes HalfSlope(TFLanes below, TFLanes above)
{
  return TFMinmod(TFMinmod(below, above), 0.25 * (below + above));
}

/* Replaces a few x in [0, 5] by exp(x) - 1, to 1e-10. Each is a long chain, so they go side by side. */
TF_INLINE void ExpMinusOne(int count, TFLanes x[])
{
  static const PetscReal series[] = {1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1};
  TFLanes sum[6];

  TF_EACH (i, count) {
    x[i] *= 1.0 / 32;
    sum[i] = TFSplat(1.0 / 5040);
  }
  TF_EACH (k, 6)
    TF_EACH (i, count) sum[i] = sum[i] * x[i] + series[k];
  TF_EACH (i, count) x[i] *= sum[i];
  TF_EACH (doubling, 5)
    TF_EACH (i, count) x[i] *= 2 + x[i];
}

/* The values at the low and the high end of a tanh profile that rises from 0 to 1 and has the given mean, along each
   axis. This is THINC (Xiao, Honma and Kono 2005), in a form that keeps the digits of a small mean. */
TF_INLINE void TanhEnds(PetscInt dim, const TFLanes slope[], const TFLanes mean[], TFLanes ends[][2])
{
  TFLanes powers[6];

  TF_EACH (d, dim) {
    powers[d] = 2 * slope[d];
    powers[dim + d] = 2 * slope[d] * mean[d];
  }
  ExpMinusOne(2 * (int)dim, powers);
  TF_EACH (d, dim) {
    const TFLanes whole = powers[d], part = powers[dim + d], shared = TFQuotient(part, whole * (1 + part));

    ends[d][0] = shared * (1 + part);
    ends[d][1] = shared * (1 + whole);
  }
}

TF_INLINE TFLanes MinorOf(TFMask firstIsMinor, const TFMixture *mixture)
{
  return TFMin(TFMax(TFSelect(firstIsMinor, mixture->alpha[0], mixture->alpha[1]), TFSplat(0)), TFSplat(1));
}

/* The step leads from one neighbour's value to the other's. Phases under tension do not mix, so theirs leads from 0 to
   1; otherwise a wake would draw the step's foot out into a skirt. */
TF_INLINE void ReconstructAlpha(PetscInt dim, const TFSubcell *subcell, const PetscInt strides[], PetscBool tense,
                                Profile *profile)
{
  const TFLanes own = profile->minor;
  TFLanes half[3], least[3], range[3], slope[3], mean[3], ends[3][2];
  TFMask sloping = {0};

  TF_EACH (d, dim) {
    const TFLanes below = MinorOf(profile->firstIsMinor, &subcell[-strides[d]].mixture),
                  above = MinorOf(profile->firstIsMinor, &subcell[strides[d]].mixture);

    half[d] = HalfSlope(own - below, above - own);
    least[d] = tense ? TFSplat(0) : TFMin(below, above);
    range[d] = tense ? TFSplat(1) : TFAbs(above - below);
    sloping |= half[d] != 0;
    profile->minorOnFace[2 * d] = own - half[d];
    profile->minorOnFace[2 * d + 1] = own + half[d];
  }
  if (!TFAny(sloping & (subcell->steepness > 0))) return;
  TF_EACH (d, dim) {
    slope[d] = ACROSS * TFAbs(subcell->rise[d]) + ALONG;
    mean[d] = (own - least[d]) / range[d];
  }
  TanhEnds(dim, slope, mean, ends);
  TF_EACH (face, 2 * dim) {
    const PetscInt d = face / 2;
    const TFLanes step = least[d] + range[d] * TFSelect(half[d] > 0, ends[d][face % 2], ends[d][1 - face % 2]);
    const TFLanes linear = profile->minorOnFace[face];

    profile->minorOnFace[face] =
        TFSelect((subcell->steepness > 0) & (half[d] != 0), linear + subcell->steepness * (step - linear), linear);
  }
}

/* The pressure has a kink at an interface, but the acceleration that it causes has none, so the slope follows that. */
TF_INLINE void ReconstructPressure(const TFSubcell *subcell, PetscInt stride, PetscInt d, const TFMask closed[2],
                                   Profile *profile)
{
  const TFLanes *head = subcell->head + 2 * d, density = subcell->mixture.density;
  TFLanes rise[2], inertia[2], half;

  TF_EACH (side, 2) {
    const TFSubcell *neighbour = subcell + (side ? stride : -stride);
    const TFLanes excess =
        (neighbour->motion.pressure - subcell->motion.pressure) + (neighbour->head[2 * d + 1 - side] - head[side]);

    rise[side] = TFSelect(closed[side], TFSplat(0), side ? excess : -excess);
    inertia[side] = density + neighbour->mixture.density;
  }
  half = 0.5 * density * (rise[0] * inertia[1] + rise[1] * inertia[0]) * TFReciprocal(inertia[0] * inertia[1]);
  half = TFMinmod(TFMinmod(rise[0], rise[1]), half);
  profile->pressure[2 * d] = head[0] - half;
  profile->pressure[2 * d + 1] = head[1] + half;
}

/* A subcell in which one phase only follows has no slip to compare with. */
TF_INLINE void ReconstructSlip(PetscInt dim, const TFSubcell *subcell, PetscInt stride, PetscInt d, Profile *profile)
{
  const TFMotion *own = &subcell->motion, *below = &subcell[-stride].motion, *above = &subcell[stride].motion;
  const TFMask all = (subcell->mixture.slipDensity > 0) & (subcell[-stride].mixture.slipDensity > 0) &
                     (subcell[stride].mixture.slipDensity > 0);

  profile->enthalpyGap[d] = TFSelect(
      all, HalfSlope(own->enthalpyGap - below->enthalpyGap, above->enthalpyGap - own->enthalpyGap), TFSplat(0));
  TF_EACH (c, dim)
    profile->w[d][c] = TFSelect(all, HalfSlope(own->w[c] - below->w[c], above->w[c] - own->w[c]), TFSplat(0));
}

TF_INLINE void Reconstruct(PetscInt dim, int slips, const TFSharp *sharp, const TFPatch *patch, PetscInt i,
                           Profile *profile)
{
  const TFSubcell *subcell = &sharp->subcells[sharp->offsets[patch->subcells[i]]];
  PetscInt index[3];
  const TFLanes *average = TFPatchSubcell(patch, i, index);

  profile->firstIsMinor = subcell->mixture.alpha[0] <= subcell->mixture.alpha[1];
  profile->smoothness = 1 - subcell->steepness;
  profile->minor = MinorOf(profile->firstIsMinor, &subcell->mixture);
  ReconstructAlpha(dim, subcell, sharp->stride, (PetscBool)(patch->laplace != NULL), profile);
  TF_EACH (d, dim) {
    const PetscInt stride = sharp->stride[d];
    const TFLanes *u = subcell->motion.u, *below = subcell[-stride].motion.u, *above = subcell[stride].motion.u;
    const TFMask closed[2] = {index[d] == 0 ? patch->continued[2 * d] : (TFMask){0},
                              index[d] == patch->n - 1 ? patch->continued[2 * d + 1] : (TFMask){0}};

    ReconstructPressure(subcell, stride, d, closed, profile);
    TF_EACH (c, dim) profile->u[d][c] = HalfSlope(u[c] - below[c], above[c] - u[c]);
    if (slips) ReconstructSlip(dim, subcell, stride, d, profile);
    for (PetscInt v = TF_FURTHER(dim); slips && v < patch->model->vars; v++)
      profile->further[d][v - TF_FURTHER(dim)] =
          HalfSlope(average[v] - average[v - patch->stride[d]], average[v + patch->stride[d]] - average[v]);
  }
  if (dim == 2 && TFPatchIsSkew(patch)) TFLevelFaces(patch, i, subcell, profile->firstIsMinor, profile->minorOnFace);
}

/* A shift of a tanh profile multiplies the odds alpha1 / alpha2 by one factor everywhere. That keeps them in bounds. */
TF_INLINE void ShiftProfile(PetscInt dim, const TFMixture *shifted, Profile *profile)
{
  const TFLanes from = profile->minor, to = MinorOf(profile->firstIsMinor, shifted);
  const TFLanes gain = to * (1 - from), loss = from * (1 - to);

  TF_EACH (face, 2 * dim) {
    const TFLanes minor = gain * profile->minorOnFace[face], both = minor + loss * (1 - profile->minorOnFace[face]);

    profile->minorOnFace[face] = TFSelect(both > 1e-200, minor / both, to);
  }
  profile->minor = to;
}

/* The factor by which a change of pressure compresses a phase. The scarcer one may be far too soft for a change that
   the other has set, and then stays as it is, or else each wave would pump it along. */
TF_INLINE TFLanes Compression(TFMask scarcer, TFLanes strain)
{
  strain = TFMin(strain, TFSplat(1));
  return TFMax(1 + TFSelect(scarcer, strain * TFMax(1 - TFAbs(strain), TFSplat(0)), strain), TFSplat(0.1));
}

TF_INLINE void SetTraces(PetscInt dim, int slips, TFHancock *step, PetscInt i, const TFLanes *restrict q,
                         const TFMixture *restrict mixture, const TFMotion *restrict centre,
                         const Profile *restrict profile)
{
  const PetscInt vars = slips ? step->patch->model->vars : TF_MOMENTUM(0) + dim;
  const TFMask slipping = slips ? mixture->slipDensity > 0 : (TFMask){0};
  TFLanes compressibility[2];

  TF_EACH (k, 2) compressibility[k] = TFReciprocal(mixture->rho[k] * mixture->a[k] * mixture->a[k]);
  TF_EACH (face, 2 * dim) {
    const PetscInt d = face / 2;
    const PetscReal sign = face % 2 ? 1 : -1;
    const TFLanes gain = profile->minorOnFace[face] - profile->minor,
                  alphaGain = TFSelect(profile->firstIsMinor, gain, -gain);
    TFLanes *restrict trace = step->traces[face] + i * step->patch->model->traceSize;
    TFLanes mass[2], change[2] = {profile->pressure[face], profile->pressure[face]};
    TFMotion at = {.pressure = centre->pressure + profile->pressure[face]};

    TF_EACH (k, 2) mass[k] = q[TF_MASS(slips, k)] + (k ? -alphaGain : alphaGain) * mixture->rho[k];
    if (slips) {
      const TFLanes gap = sign * profile->enthalpyGap[d], perDensity = TFReciprocal(mass[0] + mass[1]);
      /* Part of the mixture's change of pressure is only that of alpha. In a step, making up for it would leave the
         scarcer phase's errors behind, in ever less of it. */
      const TFLanes mean = profile->pressure[face] - profile->smoothness * alphaGain * mixture->pressureGap;

      TF_EACH (k, 2)
        change[k] =
            TFSelect(slipping, mixture->rho[k] * perDensity * (mean + (k ? -mass[0] : mass[1]) * gap), change[k]);
      at.enthalpyGap = centre->enthalpyGap + gap;
      TF_EACH (c, dim)
        trace[TF_RELATIVE(dim) + c] = at.w[c] = TFSelect(slipping, centre->w[c] + sign * profile->w[d][c], TFSplat(0));
      for (PetscInt v = TF_FURTHER(dim); v < vars; v++)
        trace[v] = q[v] + sign * profile->further[d][v - TF_FURTHER(dim)];
      trace[TF_ALPHA] = q[TF_ALPHA] + alphaGain;
    }
    TF_EACH (k, 2)
      change[k] = Compression(k ? ~profile->firstIsMinor : profile->firstIsMinor, change[k] * compressibility[k]);
    /* What round-off has left below zero goes with the other phase, so as never to outweigh it. */
    TF_EACH (k, 2) trace[TF_MASS(slips, k)] = mass[k] *= TFSelect(mass[k] < 0, change[1 - k], change[k]);
    TF_EACH (c, dim) {
      at.u[c] = centre->u[c] + sign * profile->u[d][c];
      trace[TF_MOMENTUM(slips) + c] = (mass[0] + mass[1]) * at.u[c];
    }
    TFCompleteContactTrace(dim, slips, vars, mixture, &at, &step->normals[face][i], trace);
  }
}

TF_INLINE void SetFirstTraces(PetscInt dim, int slips, const TFSharp *sharp, TFHancock *step, Profile profiles[])
{
  const TFPatch *patch = step->patch;

  for (PetscInt i = 0; i < step->count; i++) Reconstruct(dim, slips, sharp, patch, step->first + i, &profiles[i]);
  for (PetscInt i = 0; i < step->count; i++) {
    const TFSubcell *subcell = &sharp->subcells[sharp->offsets[patch->subcells[step->first + i]]];

    SetTraces(dim, slips, step, i, step->old + i * patch->model->vars, &subcell->mixture, &subcell->motion,
              &profiles[i]);
  }
}

/* Half a step moves the centre, and the faces keep their departures from it. */
TF_INLINE void SetMiddleTraces(PetscInt dim, int slips, TFHancock *step, Profile profiles[])
{
  TFModel model = step->patch->model;
  TFMixture mixtures[TF_HANCOCK_SUBCELLS];
  TFMotion centres[TF_HANCOCK_SUBCELLS];

  model->ops->mixtures(model, step->count, model->vars, step->half, mixtures);
  for (PetscInt i = 0; i < step->count; i++) {
    centres[i] = TFMotionOf(dim, slips, step->half + i * model->vars, &mixtures[i]);
    ShiftProfile(dim, &mixtures[i], &profiles[i]);
  }
  for (PetscInt i = 0; i < step->count; i++)
    SetTraces(dim, slips, step, i, step->half + i * model->vars, &mixtures[i], &centres[i], &profiles[i]);
}

static PetscErrorCode Predict(TFLimiter limiter, const TFPatch *patch)
{
  Profile profiles[TF_HANCOCK_SUBCELLS];
  TFHancock step;

  PetscFunctionBeginHot;
  for (PetscInt first = 0; first < patch->count; first += TF_HANCOCK_SUBCELLS) {
    TFHancockBegin(patch, first, &step);
    TF_WITH_FORM(patch->model, SetFirstTraces, limiter->data, &step, profiles);
    PetscCall(TFHancockHalfStep(&step));
    TF_WITH_FORM(patch->model, SetMiddleTraces, &step, profiles);
    PetscCall(TFHancockWholeStep(&step));
  }
  TFCountFlops((double)patch->count *
               (2 * patch->model->flops.trace + (double)(50 * patch->model->dim * patch->model->vars)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFLimiter limiter, TFModel model)
{
  return TFModelUseContactForm(model, (PetscObject)limiter, "-tf_limiter_type");
}

static PetscErrorCode Destroy(TFLimiter limiter)
{
  TFSharp *sharp = limiter->data;

  PetscFunctionBegin;
  PetscCall(TFAlignedFree(&sharp->memory));
  PetscCall(PetscFree3(sharp->offsets, sharp->wanted, sharp->listed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterCreate_Sharp(TFLimiter limiter)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((TFSharp **)&limiter->data));
  limiter->layers = 1;
  limiter->pointwise = limiter->capillary = PETSC_TRUE;
  *limiter->ops = (struct _TFLimiterOps){
      .setup = SetUp, .survey = TFSharpSurvey, .predict = Predict, .holds = TFSharpHolds, .destroy = Destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
}
