/* What the limiter `sharp` reads from the averages: each subcell's mixture, and where the interface lies. */
#include "subcell/schemes/sharp.h"

/* The change of alpha over two subcells, relative to alpha1 alpha2, is twice the slope of its logit. That is 0.15 in a
   sine wave of 100 subcells, and at least 4 in an interface of one. Between these two values the profile turns sharp.
 */
#define SMOOTH 0.8
#define STEEP  1.2

/* A cell holds an interface if a phase above this share varies by more than this factor, or if alpha has a kink. */
#define HELD_SHARE  (TF_TRACE_FLOOR * TF_SLACK)
#define HELD_FACTOR 8
#define HELD_KINK   0.02

static PetscErrorCode Allocate(TFSharp *sharp, const TFPatch *patch)
{
  const PetscInt dim = patch->model->dim, vars = patch->model->vars;
  PetscInt first = 0;

  PetscFunctionBegin;
  sharp->size = TFIntPower(patch->n + 2, dim);
  PetscCall(TFAlignedCalloc(sizeof(TFSubcell) * sharp->size, &sharp->memory));
  PetscCall(PetscMalloc3(patch->capacity, &sharp->offsets, sharp->size, &sharp->wanted, sharp->size, &sharp->listed));
  for (PetscInt d = 0; d < dim; d++) first += sharp->stride[d] = patch->stride[d] / vars;
  for (PetscInt s = 0; s < patch->capacity; s++) sharp->offsets[s] = patch->offsets[s] / vars;
  sharp->subcells = sharp->memory + first;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the number of wanted subcells. */
static PetscInt ListWanted(TFSharp *sharp, const TFPatch *patch)
{
  const PetscInt first = (PetscInt)(sharp->subcells - sharp->memory);
  PetscInt count = patch->count;

  if (patch->subcells == sharp->listedFor && count == sharp->listedCount) return sharp->wantedCount;
  memset(sharp->listed, 0, sizeof(PetscBool) * sharp->size);
  for (PetscInt i = 0; i < patch->count; i++) {
    sharp->wanted[i] = sharp->offsets[patch->subcells[i]];
    sharp->listed[first + sharp->wanted[i]] = PETSC_TRUE;
  }
  for (PetscInt i = 0; i < patch->count; i++)
    for (PetscInt face = 0; face < 2 * patch->model->dim; face++) {
      const PetscInt neighbour = sharp->wanted[i] + (face % 2 ? 1 : -1) * sharp->stride[face / 2];

      if (!sharp->listed[first + neighbour]) sharp->wanted[count++] = neighbour;
    }
  sharp->listedFor = patch->subcells;
  sharp->listedCount = patch->count;
  return sharp->wantedCount = count;
}

TF_INLINE void ReadAverages(PetscInt dim, int slips, TFSharp *sharp, const TFPatch *patch, PetscInt wanted)
{
  TFModel model = patch->model;
  const PetscInt used = TF_MOMENTUM(slips) + (1 + slips) * dim;

  for (PetscInt first = 0; first < wanted; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, wanted - first);
    TFLanes q[TF_SIDE_BY_SIDE][TF_FURTHER(3)];
    TFMixture mixtures[TF_SIDE_BY_SIDE];

    for (PetscInt i = 0; i < count; i++) {
      const TFLanes *average = patch->averages + sharp->wanted[first + i] * model->vars;

      TF_EACH (v, used) q[i][v] = average[v];
    }
    model->ops->mixtures(model, count, TF_FURTHER(3), q[0], mixtures);
    for (PetscInt i = 0; i < count; i++) {
      TFSubcell *subcell = &sharp->subcells[sharp->wanted[first + i]];

      /* An assignment would call memcpy(). */
      TF_EACH (k, TF_LANES_IN(TFMixture)) ((TFLanes *)&subcell->mixture)[k] = ((const TFLanes *)&mixtures[i])[k];
      subcell->motion = TFMotionOf(dim, slips, q[i], &mixtures[i]);
    }
  }
}

/* A jump in alpha is no surface if the phases stream through it, or differ in pressure by a good share of the mixture's
   stiffness. Sharpened, it would move at the wrong speed. */
TF_INLINE TFLanes Calm(PetscInt dim, const TFSubcell *subcell)
{
  const TFMixture *mixture = &subcell->mixture;
  const TFLanes w = TFSqrt(TFDot(dim, subcell->motion.w, subcell->motion.w)), perSound = TFReciprocal(mixture->sound);
  const TFLanes apart = w + TFAbs(mixture->pressureGap) * perSound * TFReciprocal(mixture->density);

  return 1 -
         TFRamp(TFStreaming(mixture->alpha[0], mixture->slipDensity, mixture->density, apart) * perSound, 0.02, 0.1);
}

TF_INLINE void FindInterface(PetscInt dim, int slips, const TFSharp *sharp, TFSubcell *subcell)
{
  const TFLanes *alpha = subcell->mixture.alpha;
  const TFMask firstIsMinor = alpha[0] <= alpha[1];
  TFLanes change[3], size;

  /* The scarcer phase has the more digits. */
  TF_EACH (d, dim) {
    const TFLanes *below = subcell[-sharp->stride[d]].mixture.alpha, *above = subcell[sharp->stride[d]].mixture.alpha;

    change[d] = TFSelect(firstIsMinor, above[0] - below[0], below[1] - above[1]);
  }
  size = TFDot(dim, change, change);
  subcell->steepness = TFSplat(0);
  if (!TFAny(size > TF_ABSENT * TF_ABSENT)) return;
  {
    const TFMask varies = size > TF_ABSENT * TF_ABSENT;
    const TFLanes perSize = TFReciprocal(TFSqrt(size)),
                  steepness = size * perSize / TFMax(alpha[0] * alpha[1], TFSplat(TF_ABSENT));

    subcell->steepness =
        TFSelect(varies, TFRamp(steepness, SMOOTH, STEEP) * (slips ? Calm(dim, subcell) : TFSplat(1)), TFSplat(0));
    TF_EACH (d, dim) subcell->rise[d] = TFSelect(varies, perSize * change[d], TFSplat(0));
  }
}

/* A neighbour that is not listed has no geometry here, so it borrows that of the one subcell that it touches. */
static void SetHeads(TFSharp *sharp, const TFPatch *patch, PetscInt i)
{
  const PetscInt dim = patch->model->dim;
  TFSubcell *subcell = &sharp->subcells[sharp->wanted[i]];
  TFPotentials potentials;
  TFLanes layering;

  TFSubcellPotentials(patch, i, &potentials);
  layering = TFSubcellLayering(dim, subcell, &potentials);
  TFSubcellHeads(dim, &potentials, layering, subcell);
  for (PetscInt face = 0; face < 2 * dim; face++) {
    TFSubcell *neighbour = subcell + (face % 2 ? 1 : -1) * sharp->stride[face / 2];

    if (!sharp->listed[neighbour - sharp->memory]) TFSubcellHeads(dim, &potentials, layering, neighbour);
  }
}

/* A neighbour that is not listed takes the rest of the jump. */
static void AddLaplaceToHeads(TFSharp *sharp, const TFPatch *patch, PetscInt i)
{
  const PetscBool weighs = (PetscBool)(patch->model->gravity.count > 0);
  TFSubcell *subcell = &sharp->subcells[sharp->wanted[i]];

  for (PetscInt face = 0; face < 2 * patch->model->dim; face++) {
    TFSubcell *neighbour = subcell + (face % 2 ? 1 : -1) * sharp->stride[face / 2];
    const TFLanes share = patch->laplace[face * patch->capacity + i];

    subcell->head[face] = (weighs ? subcell->head[face] : TFSplat(0)) + share;
    if (sharp->listed[neighbour - sharp->memory]) continue;
    neighbour->head[face ^ 1] = (weighs ? neighbour->head[face ^ 1] : TFSplat(0)) -
                                share * neighbour->mixture.density / subcell->mixture.density;
  }
}

TF_INLINE void Survey(PetscInt dim, int slips, TFSharp *sharp, const TFPatch *patch)
{
  ReadAverages(dim, slips, sharp, patch, ListWanted(sharp, patch));
  for (PetscInt i = 0; i < patch->count; i++) FindInterface(dim, slips, sharp, &sharp->subcells[sharp->wanted[i]]);
  for (PetscInt i = 0; patch->model->gravity.count && i < patch->count; i++) SetHeads(sharp, patch, i);
  for (PetscInt i = 0; patch->laplace && i < patch->count; i++) AddLaplaceToHeads(sharp, patch, i);
}

PetscErrorCode TFSharpSurvey(TFLimiter limiter, const TFPatch *patch)
{
  TFSharp *sharp = limiter->data;

  PetscFunctionBeginHot;
  if (!sharp->memory) PetscCall(Allocate(sharp, patch));
  PetscCall(TFModelSetTime(patch->model, patch->t + patch->dt / 2)); /* the heads balance the source of that time */
  TF_WITH_FORM(patch->model, Survey, sharp, patch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nearly the volume fractions, without an equation of state. */
TF_INLINE void SharesOf(int slips, const PetscReal perRho0[2], const TFLanes q[], TFLanes shares[2])
{
  TF_EACH (k, 2) shares[k] = perRho0[k] * q[TF_MASS(slips, k)];
}

TF_INLINE TFLanes AlphaOf(int slips, const PetscReal perRho0[2], const TFLanes q[])
{
  TFLanes shares[2];

  SharesOf(slips, perRho0, q, shares);
  return slips ? q[TF_ALPHA] : shares[0] / (shares[0] + shares[1]);
}

static TFMask HasKink(TFModel model, const PetscReal perRho0[2], PetscInt n, const TFLanes averages[])
{
  const PetscInt subcells = TFIntPower(n, model->dim), vars = model->vars;
  const int slips = TFModelSlips(model);
  TFLanes largest = {0};

  for (PetscInt step = 1; step < subcells; step *= n)
    for (PetscInt block = 0; block < subcells; block += n * step)
      for (PetscInt start = block; start < block + step; start++) {
        TFLanes alpha[TF_MAX_SUBCELLS];

        for (PetscInt j = 0; j < n; j++) alpha[j] = AlphaOf(slips, perRho0, averages + (start + j * step) * vars);
        for (PetscInt j = 2; j < n; j++) largest = TFMax(TFAbs(alpha[j] - 2 * alpha[j - 1] + alpha[j - 2]), largest);
      }
  return largest > HELD_KINK;
}

TFMask TFSharpHolds(TFLimiter limiter, TFModel model, PetscInt n, const TFLanes averages[])
{
  const PetscReal perRho0[2] = {1 / model->eos[0]->rho0, 1 / model->eos[1]->rho0};
  const int slips = TFModelSlips(model);
  TFLanes least[2] = {TFSplat(INFINITY), TFSplat(INFINITY)}, most[2] = {0};
  TFMask holds = {0};

  (void)limiter;
  for (PetscInt s = 0; s < TFIntPower(n, model->dim); s++) {
    TFLanes shares[2];

    SharesOf(slips, perRho0, averages + s * model->vars, shares);
    TF_EACH (k, 2) {
      least[k] = TFMin(shares[k], least[k]);
      most[k] = TFMax(shares[k], most[k]);
    }
  }
  TF_EACH (k, 2) holds |= (most[k] > HELD_SHARE) & (most[k] > HELD_FACTOR * least[k]);
  return TFAny(~holds) ? holds | HasKink(model, perRho0, n, averages) : holds;
}
