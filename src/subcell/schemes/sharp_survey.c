/* What the limiter `sharp` reads from the averages: each subcell's mixture, and where the interface lies. */
#include "subcell/schemes/sharp.h"

static PetscErrorCode Allocate(TFSharp *sharp, const TFPatch *patch)
{
  TFModel model = patch->model;

  PetscFunctionBegin;
  sharp->size = TFIntPower(patch->n + 2, model->dim);
  PetscCall(TFAlignedCalloc(sizeof(TFSubcell) * sharp->size, &sharp->subcells));
  PetscCall(TFAlignedCalloc(sizeof(TFMixture) * sharp->size, &sharp->mixtures));
  if (model->own || model->passives) PetscCall(TFAlignedCalloc(sizeof(TFOwnState) * sharp->size, &sharp->states));
  PetscCall(PetscMalloc3(patch->capacity, &sharp->places, patch->capacity, &sharp->sides, sharp->size, &sharp->roles));
  for (PetscInt d = 0; d < model->dim; d++) sharp->first += sharp->stride[d] = patch->stride[d] / model->vars;
  for (PetscInt s = 0; s < patch->capacity; s++) {
    sharp->places[s] = sharp->first + patch->offsets[s] / model->vars;
    sharp->sides[s] = 0;
    for (PetscInt d = 0, rest = s; d < model->dim; d++, rest /= patch->n)
      sharp->sides[s] |= ((rest % patch->n == 0) + 2 * (rest % patch->n == patch->n - 1)) << 2 * d;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetRoles(TFSharp *sharp, const TFPatch *patch)
{
  if (patch->subcells == sharp->listedFor && patch->count == sharp->listedCount) return;
  memset(sharp->roles, 0, sizeof(*sharp->roles) * sharp->size);
  for (PetscInt i = 0; i < patch->count; i++)
    for (PetscInt face = 0; face < 2 * patch->model->dim; face++)
      sharp->roles[sharp->places[patch->subcells[i]] + (face % 2 ? 1 : -1) * sharp->stride[face / 2]] = TF_BESIDE;
  for (PetscInt i = 0; i < patch->count; i++) sharp->roles[sharp->places[patch->subcells[i]]] = TF_LISTED;
  sharp->listedFor = patch->subcells;
  sharp->listedCount = patch->count;
}

/* Closes a few subcells in a row. */
TF_INLINE void ReadRow(PetscInt dim, TFSharp *sharp, const TFPatch *patch, PetscInt place, PetscInt count)
{
  TFModel model = patch->model;
  const TFLanes *q = patch->averages + (place - sharp->first) * model->vars;
  TFMixture *mixtures = sharp->mixtures + place;

  model->ops->mixtures(model, count, model->vars, q, mixtures);
  sharp->further =
      model->own ? model->own->state(model, count, model->vars, q, mixtures, sharp->states + place) : model->passives;
  for (PetscInt i = 0; i < count; i++, q += model->vars) {
    const TFLanes perDensity = TFReciprocal(mixtures[i].density);

    TF_EACH (d, dim) sharp->subcells[place + i].u[d] = q[model->momentum + d] * perDensity;
    for (PetscInt k = 0; k < model->passives; k++)
      sharp->states[place + i].values[k] = q[TFModelActive(model) + k] * perDensity;
  }
}

/* The change of alpha over two subcells, relative to alpha (1 - alpha), is twice the slope of its logit. That is 0.15
   in a sine wave of 100 subcells, and at least 4 in a surface. */
TF_INLINE void FindSurface(PetscInt dim, PetscInt fluids, TFModel model, const TFSharp *sharp, PetscInt place)
{
  const TFMixture *mixture = &sharp->mixtures[place];
  const TFRanks ranks = TFRanksOf(fluids, mixture);
  TFSubcell *subcell = &sharp->subcells[place];
  TFLanes change[3] = {0}, minor = {0}, size;

  TF_EACH (j, fluids - 1) {
    minor += TFMinor(&ranks, j, mixture->alpha);
    TF_EACH (d, dim)
      change[d] +=
          TFMinor(&ranks, j, mixture[sharp->stride[d]].alpha) - TFMinor(&ranks, j, mixture[-sharp->stride[d]].alpha);
  }
  size = TFDot(dim, change, change);
  subcell->steepness = TFSplat(0);
  if (!TFAny(size > TF_ABSENT * TF_ABSENT)) return;
  {
    const TFMask varies = size > TF_ABSENT * TF_ABSENT;
    const TFLanes perSize = TFReciprocal(TFSqrt(size));
    TFLanes steepness = size * perSize / TFMax(minor * TFMajor(fluids, &ranks, mixture->alpha), TFSplat(TF_ABSENT));

    steepness = TFSwitch(steepness, TF_SURFACE_SLOPE);
    if (model->own) steepness *= sharp->states[place].together;
    subcell->steepness = TFSelect(varies, steepness, TFSplat(0));
    TF_EACH (d, dim) subcell->rise[d] = TFSelect(varies, perSize * change[d], TFSplat(0));
  }
}

/* A neighbour that is not listed takes the rest of the jump. */
static void AddLaplaceToHeads(TFSharp *sharp, const TFPatch *patch, PetscInt i)
{
  const PetscBool weighs = (PetscBool)(patch->model->gravity.count > 0);
  const PetscInt place = sharp->places[patch->subcells[i]];

  for (PetscInt face = 0; face < 2 * patch->model->dim; face++) {
    const PetscInt beside = place + (face % 2 ? 1 : -1) * sharp->stride[face / 2];
    const TFLanes share = patch->laplace[face * patch->capacity + i];
    TFLanes *own = &sharp->subcells[place].head[face], *other = &sharp->subcells[beside].head[face ^ 1];

    *own = (weighs ? *own : TFSplat(0)) + share;
    if (sharp->roles[beside] == TF_LISTED) continue;
    *other = (weighs ? *other : TFSplat(0)) - share * sharp->mixtures[beside].density / sharp->mixtures[place].density;
  }
}

TF_INLINE void Survey(PetscInt dim, PetscInt fluids, TFSharp *sharp, const TFPatch *patch)
{
  for (PetscInt place = 0, count; place < sharp->size; place += PetscMax(count, 1)) {
    for (count = 0; count < TF_SIDE_BY_SIDE && place + count < sharp->size && sharp->roles[place + count];) count++;
    if (count) ReadRow(dim, sharp, patch, place, count);
  }
  for (PetscInt i = 0; i < patch->count; i++)
    FindSurface(dim, fluids, patch->model, sharp, sharp->places[patch->subcells[i]]);
}

PetscErrorCode TFSharpSurvey(TFLimiter limiter, const TFPatch *patch)
{
  TFSharp *sharp = limiter->data;

  PetscFunctionBeginHot;
  if (!sharp->subcells) PetscCall(Allocate(sharp, patch));
  PetscCall(TFModelSetTime(patch->model, patch->t + patch->dt / 2)); /* the heads balance the source of that time */
  sharp->gravity = TFModelGravitySize(patch->model);
  SetRoles(sharp, patch);
  TF_WITH_FLUIDS(patch->model, Survey, sharp, patch);
  if (sharp->immiscible && patch->model->dim > 1) TFSmoothNormals(sharp, patch);
  if (patch->model->gravity.count) TFSetHeads(sharp, patch);
  for (PetscInt i = 0; patch->laplace && i < patch->count; i++) AddLaplaceToHeads(sharp, patch, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The volume fraction of fluid k, or nearly that, without an equation of state. */
TF_INLINE TFLanes AlphaOf(TFModel model, const PetscReal perRho0[], PetscInt k, const TFLanes q[])
{
  TFLanes sum = {0};

  if (k < model->fractions) return q[k];
  for (PetscInt j = 0; j < model->fluids; j++) sum += perRho0[j] * q[model->mass[j]];
  return perRho0[k] * q[model->mass[k]] / sum;
}

static TFMask HasKink(TFModel model, const PetscReal perRho0[], PetscInt k, PetscInt n, const TFLanes averages[])
{
  const PetscInt subcells = TFIntPower(n, model->dim), vars = model->vars;
  TFLanes largest = {0};

  for (PetscInt step = 1; step < subcells; step *= n)
    for (PetscInt block = 0; block < subcells; block += n * step)
      for (PetscInt start = block; start < block + step; start++) {
        TFLanes alpha[TF_MAX_SUBCELLS];

        for (PetscInt j = 0; j < n; j++) alpha[j] = AlphaOf(model, perRho0, k, averages + (start + j * step) * vars);
        for (PetscInt j = 2; j < n; j++) largest = TFMax(TFAbs(alpha[j] - 2 * alpha[j - 1] + alpha[j - 2]), largest);
      }
  return largest > TF_KINK;
}

/* Whether variable v falls steeply from the layer on some face to the next, as in the tail of a surface beyond it.
   Along one axis or the other, the tail of the tanh profile falls by exp(2 b / sqrt(2)) at least. */
static TFMask HasTail(TFModel model, PetscInt v, PetscInt n, TFLanes most, const TFLanes averages[])
{
  const PetscInt subcells = TFIntPower(n, model->dim);
  const PetscReal fall = exp(PETSC_SQRT2 * TF_THINC_SLOPE);
  TFMask tail = {0};

  for (PetscInt step = 1; step < subcells; step *= n)
    for (PetscInt block = 0; block < subcells; block += n * step)
      for (PetscInt start = block; start < block + step; start++) {
        const TFLanes *line = averages + start * model->vars + v;
        const PetscInt next = step * model->vars, last = (n - 1) * next;

        tail |= ((line[0] == most) & (most > fall * line[next])) |
                ((line[last] == most) & (most > fall * line[last - next]));
      }
  return tail;
}

/* A cell holds a surface if a fluid that is more than mist varies steeply, if alpha has a kink, or if fluids
   have yet to part. */
TFMask TFSharpHolds(TFLimiter limiter, TFModel model, PetscInt n, const TFLanes averages[])
{
  const PetscInt size = TFIntPower(n, model->dim) * model->vars;
  PetscReal perRho0[TF_MAX_FLUIDS];
  TFLanes greatest[TF_MAX_FLUIDS];
  TFMask holds = {0};

  (void)limiter;
  for (PetscInt k = 0; k < model->fluids; k++) {
    TFLanes least = TFSplat(INFINITY), most = {0};
    TFMask steep;

    perRho0[k] = 1 / model->eos[k]->rho0;
    for (PetscInt i = model->mass[k]; i < size; i += model->vars) {
      least = TFMin(averages[i], least);
      most = TFMax(averages[i], most);
    }
    greatest[k] = most;
    steep = (perRho0[k] * most > TF_NEGLIGIBLE) & (most > TF_STEEP * least);
    holds |= steep & (perRho0[k] * most > TFMistShare(model, k));
    if (TFAny(steep & ~holds)) holds |= steep & HasTail(model, model->mass[k], n, most, averages);
  }
  holds |= TFMustPart(model, greatest);
  for (PetscInt k = 0; k < model->fluids - 1 && TFAny(~holds); k++) holds |= HasKink(model, perRho0, k, n, averages);
  return holds;
}
