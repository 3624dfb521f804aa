/* The limiter `sharp`: what its files share. */
#pragma once

#include "subcell/limiter.h"
#include "basis/basis.h"
#include "model/mixture.h"

/* A subcell at the start of the step. The fields after `u` are set only where it is to be predicted, and `head` on the
   faces that such a one shares. */
typedef struct {
  TFLanes u[3];
  TFLanes head[6];   /* the pressure at rest on each face, from gravity and tension, less the subcell's own */
  TFLanes steepness; /* 0 in a smooth mixture, and 1 in a surface */
  TFLanes rise[3];   /* the direction in which the major fluid thins, along the cell's axes; a unit vector, or zero */
  /* Two layers whose pressures relax: the most that their mean by volume exceeds the relaxed one, and how much of that
     the heads count on. */
  TFLanes layered, unrelaxed;
  /* Only in a skew patch. Where the surface is still, the minor side has the shares of the faces that a level one has
     `covered`. In 3D the momentum gains `warp` per time. */
  TFLanes stillness, covered[6], warp[3];
} TFSubcell;

/* The patch's subcells and its layers, in the order of its averages. Each array has `size` entries. */
typedef struct {
  PetscInt size, stride[3];
  TFSubcell *subcells;
  TFMixture *mixtures;
  TFOwnState *states;      /* for a model with further variables: its own, or passive ones */
  PetscInt further;        /* the number of values in those */
  PetscInt first, *places; /* of the cell's first subcell, and of each */
  PetscInt *sides;         /* of each: bit f tells whether it lies on face f of the cell */
  enum { TF_UNUSED, TF_BESIDE, TF_LISTED } * roles;
  const PetscInt *listedFor; /* the patch's list, of so many subcells, for which the roles are set */
  PetscInt listedCount;
  PetscBool immiscible, relaxes; /* the second, of the pressures */
  PetscReal gravity;             /* its size, in the step under way */
} TFSharp;

/* The fluids of a subcell by rank. The major one has the most volume. The minor ones have more digits in a departure
   from their volume fractions, so it is those that are reconstructed. */
typedef struct {
  TFMask beforeMajor[TF_MAX_FLUIDS - 1]; /* minor fluid j is fluid j, and not j + 1 */
} TFRanks;

TF_INLINE TFRanks TFRanksOf(PetscInt fluids, const TFMixture *mixture)
{
  TFLanes most = *mixture->alpha;
  TFRanks ranks = {0};

  TF_EACH (k, fluids - 1) {
    const TFMask leads = most <= mixture->alpha[k + 1];

    TF_EACH (j, k + 1) ranks.beforeMajor[j] |= leads;
    most = TFMax(most, mixture->alpha[k + 1]);
  }
  return ranks;
}

/* Of values by fluid. */
TF_INLINE TFLanes TFMinor(const TFRanks *ranks, PetscInt j, const TFLanes values[])
{
  return TFSelect(ranks->beforeMajor[j], values[j], values[j + 1]);
}

TF_INLINE TFLanes TFMajor(PetscInt fluids, const TFRanks *ranks, const TFLanes values[])
{
  TFLanes major = values[0];

  TF_EACH (j, fluids - 1) major = TFSelect(ranks->beforeMajor[j], values[j + 1], major);
  return major;
}

/* The major fluid has the last rank. */
TF_INLINE TFLanes TFOfRank(PetscInt fluids, const TFRanks *ranks, PetscInt j, const TFLanes values[])
{
  return j < fluids - 1 ? TFMinor(ranks, j, values) : TFMajor(fluids, ranks, values);
}

/* The other way: the value of fluid k. */
TF_INLINE TFLanes TFUnrank(PetscInt fluids, const TFRanks *ranks, PetscInt k, const TFLanes minors[], TFLanes major)
{
  if (k > 0) major = TFSelect(ranks->beforeMajor[k - 1], major, minors[k - 1]);
  return k < fluids - 1 ? TFSelect(ranks->beforeMajor[k], minors[k], major) : major;
}

/* The two sides of a subcell's surface: the major fluid, and all others as one. */
typedef struct {
  struct {
    TFLanes alpha, rho, stiffness;
  } minor, major;
  TFLanes density;
  TFMask apart;   /* as in TFOwnState */
  TFLanes excess; /* likewise, of the major fluid */
} TFSides;

TF_INLINE TFSides TFSidesOfState(PetscInt fluids, const TFMixture *mixture, const TFOwnState *state)
{
  const TFRanks ranks = TFRanksOf(fluids, mixture);
  const TFLanes rho = TFMajor(fluids, &ranks, mixture->rho), a = TFMajor(fluids, &ranks, mixture->a);
  TFSides sides = {.major = {TFMajor(fluids, &ranks, mixture->alpha), rho, rho * a * a},
                   .density = mixture->density,
                   .apart = state ? state->apart : (TFMask){0},
                   .excess = state ? TFMajor(fluids, &ranks, state->excess) : TFSplat(0)};
  TFLanes volume = {0}, mass = {0}, yield = {0};

  sides.minor = sides.major;
  sides.minor.alpha = TFSplat(0);
  TF_EACH (j, fluids - 1) {
    const TFLanes alpha = TFMinor(&ranks, j, mixture->alpha), sound = TFMinor(&ranks, j, mixture->a);

    sides.minor.alpha += alpha;
    sides.minor.rho = TFMinor(&ranks, j, mixture->rho);
    sides.minor.stiffness = sides.minor.rho * sound * sound;
    volume += TFAbs(alpha) + TF_TINY;
    mass += (TFAbs(alpha) + TF_TINY) * sides.minor.rho;
    yield += (TFAbs(alpha) + TF_TINY) / sides.minor.stiffness;
  }
  if (fluids > 2) {
    sides.minor.rho = mass / volume;
    sides.minor.stiffness = volume / yield;
  }
  return sides;
}

TF_INLINE TFSides TFSidesOf(PetscInt fluids, const TFSharp *sharp, PetscInt place)
{
  return TFSidesOfState(fluids, &sharp->mixtures[place], sharp->states ? &sharp->states[place] : NULL);
}

/* sharp_survey.c */
PetscErrorCode TFSharpSurvey(TFLimiter limiter, const TFPatch *patch);
TFMask TFSharpHolds(TFLimiter limiter, TFModel model, PetscInt n, const TFLanes averages[]);

/* normals.c: for a whole patch, turns each `rise` into the normal of a plane surface. */
void TFSmoothNormals(TFSharp *sharp, const TFPatch *patch);

/* drift.c: completes the traces of a model that drifts. */
void TFSetDrift(const TFSharp *sharp, const TFPatch *patch);

/* well_balanced.c */
/* Sets the heads of the patch's subcells, and of their neighbours. */
void TFSetHeads(TFSharp *sharp, const TFPatch *patch);
/* What the heads of a subcell gain as its pressures relax to those of another state. */
TFLanes TFRelaxHeads(TFModel model, const TFSubcell *subcell, const TFLanes q[], const TFMixture *mixture);

/* General quadrilaterals and hexahedra under gravity. */
static inline PetscBool TFPatchIsSkew(const TFPatch *patch)
{
  return (PetscBool)(patch->model->dim > 1 && !patch->shape->aligned && patch->model->gravity.count);
}
