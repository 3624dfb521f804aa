/* The contact form of a model, which the flux `contact` and the limiter `sharp` need. See docs/method.md.

   Its equations are dQ/dt + div(Q u + p (0, 0, I, u, 0) + R) + B . grad Q = D div u + S, for
   Q = (volume fractions, one mass for each fluid, momentum, energy, passive scalars), followed by any variables of the
   model's own, which the flow does not just carry. Only the masses and the momentum must be there. D, the dilatation,
   is zero but for the volume fractions, which are those of the first fluids.

   A model with R = B = 0 needs to give only `mixtures`. The library then supplies every operation on points that is
   still missing, but for `check`, `scales` and the two conversions. Any other model needs own.h too. */
#pragma once

#include <twofluid/private/modelimpl.h>

#include <twofluid/private/deprecated.h>

/* The thermodynamic state at a point. */
struct TFMixture {
  TFLanes density, pressure;
  TFLanes sound; /* a bound on its speed */
  /* Of the fluids. alpha rho is the mass, also where a fluid is all but absent. */
  TFLanes alpha[TF_MAX_FLUIDS], rho[TF_MAX_FLUIDS], a[TF_MAX_FLUIDS];
  TFLanes energy[TF_MAX_FLUIDS]; /* internal, in a unit of the fluid's volume; only a model with an energy sets it */
  union {
    TFLanes own[3];                     /* see own.h */
    TFLanes energySlope[TF_MAX_FLUIDS]; /* in a `caloric` model: of `energy` by rho, at one pressure */
    TF_DEPRECATED_IN_MIXTURE
  };
};

/* What follows the wave speed in a trace. The first two are continuous across a contact. Entries that go with the
   normal are scaled by its length. Only a model with volume fractions has the last two; the model's own follow. */
typedef struct {
  TFLanes velocity, pressure;        /* u . n, and the whole normal stress */
  TFLanes density;                   /* beside the face: the inertia that its flux acts on */
  TFLanes volumeFlux;                /* what the side's own div u has let through */
  TFLanes dilatation[TF_MAX_FLUIDS]; /* of a subcell: the factor of that div u */
} TFBulk;

/* The same at a node of a DG cell. The scheme averages the first line over the step, and extrapolates it to the faces.
   `across` and `divergence` are the scheme's to set. */
struct TFNodalBulk {
  TFLanes pressure, u[3], across;
  TFLanes density, sound;
  union {
    TFLanes divergence;
    TF_DEPRECATED_MEMBER(expansion)
  };
  union {
    TFLanes dilatation[TF_MAX_FLUIDS];
    TF_DEPRECATED_MEMBER(alpha)
  };
  union {
    TFLanes own[5];
    TF_DEPRECATED_IN_NODE
  };
};

#define TF_LANES_IN(type)       ((PetscInt)(sizeof(type) / sizeof(TFLanes)))
#define TF_LANE_OF(type, field) ((PetscInt)(offsetof(type, field) / sizeof(TFLanes)))

TF_INLINE TFBulk *TFTraceBulk(PetscInt vars, const TFLanes trace[])
{
  return (TFBulk *)(trace + TFTraceSize(vars));
}

/* Where the model's own entries begin in a trace. */
TF_INLINE PetscInt TFTraceOwnStart(PetscInt vars, PetscInt fractions)
{
  return TFTraceSize(vars) + (fractions ? TF_LANE_OF(TFBulk, dilatation) + fractions : TF_LANE_OF(TFBulk, volumeFlux));
}

/* A `caloric` model has one more entry there, for the damping that the face needs. From 0 to 1 it is that of shear, as
   a strong shock runs along the face. TF_DAMP_ALL asks for Rusanov's flux. */
#define TF_DAMP_ALL                            2
#define TFTraceDamping(vars, fractions, trace) ((trace)[TFTraceOwnStart(vars, fractions)])

/* How the faces of a subcell depart from its centre. Entries by axis belong to the upper face, and the lower has their
   opposites. */
#define TF_MAX_RECONSTRUCTED 8
typedef struct {
  TFMask major[TF_MAX_FLUIDS];     /* whether a fluid has the most volume */
  TFLanes smoothness;              /* 1 in a smooth mixture, and 0 in a surface */
  TFLanes alpha[TF_MAX_FLUIDS][6]; /* by face */
  TFLanes pressure[6], u[3][3];
  TFLanes further[TF_MAX_RECONSTRUCTED][3]; /* the values of the passive scalars, or the model's own */
} TFProfile;

/* The counts of variables, as constants for the compiler. */
typedef struct {
  PetscInt dim, fractions, fluids, energies, vars;
} TFLayout;

TF_INLINE PetscInt TFLayoutMomentum(TFLayout layout)
{
  return layout.fractions + layout.fluids;
}

/* The index of the energy, and the count of the variables before the passive ones. */
TF_INLINE PetscInt TFLayoutEnergy(TFLayout layout)
{
  return TFLayoutMomentum(layout) + layout.dim;
}

TF_INLINE PetscInt TFLayoutActive(TFLayout layout)
{
  return TFLayoutEnergy(layout) + layout.energies;
}

/* A loop over the passive scalars. */
#define TF_EACH_PASSIVE(v, layout) for (PetscInt v = TFLayoutActive(layout); (v) < (layout).vars; (v)++)

/* The masks tell the compiler how short its loops are. */
TF_INLINE TFLayout TFLayoutOf(TFModel model)
{
  return (TFLayout){1 + (model->dim > 1) + (model->dim > 2), model->fractions & 3, 1 + ((model->fluids - 1) & 3),
                    model->energy >= 0, model->vars};
}

#define TF_WITH_COUNTS(like, fractions, fluids, energies, kernel, ...) \
  do { \
    if ((like).dim == 1) kernel((TFLayout){1, fractions, fluids, energies, (like).vars}, __VA_ARGS__); \
    else if ((like).dim == 2) kernel((TFLayout){2, fractions, fluids, energies, (like).vars}, __VA_ARGS__); \
    else kernel((TFLayout){3, fractions, fluids, energies, (like).vars}, __VA_ARGS__); \
  } while (0)

/* Calls kernel(layout, ...). Two barotropic fluids, and one or two with an energy, get a kernel for each dimension. The
   others share one. */
#define TF_WITH_LAYOUT(model, kernel, ...) \
  do { \
    const TFLayout any_ = TFLayoutOf(model); \
    if (any_.fluids == 2 && !any_.fractions && !any_.energies) TF_WITH_COUNTS(any_, 0, 2, 0, kernel, __VA_ARGS__); \
    else if (any_.fluids == 2 && any_.fractions == 1 && any_.energies) \
      TF_WITH_COUNTS(any_, 1, 2, 1, kernel, __VA_ARGS__); \
    else if (any_.fluids == 1 && !any_.fractions && any_.energies) TF_WITH_COUNTS(any_, 0, 1, 1, kernel, __VA_ARGS__); \
    else kernel(any_, __VA_ARGS__); \
  } while (0)

/* Likewise kernel(dim, fluids, ...), where the place of the variables does not matter. */
#define TF_WITH_FLUIDS(model, kernel, ...) \
  do { \
    if ((model)->fluids == 2) TF_WITH_DIM((model)->dim, kernel, 2, __VA_ARGS__); \
    else kernel(TFLayoutOf(model).dim, TFLayoutOf(model).fluids, __VA_ARGS__); \
  } while (0)

TF_INLINE TFLanes TFDensityOf(TFLayout layout, const TFLanes q[])
{
  TFLanes density = q[layout.fractions];

  TF_EACH (k, layout.fluids - 1) density += q[layout.fractions + 1 + k];
  return density;
}

TF_INLINE void TFVelocityOf(TFLayout layout, const TFLanes q[], const TFMixture *mixture, TFLanes u[])
{
  const TFLanes perDensity = TFReciprocal(mixture->density);

  TF_EACH (d, layout.dim) u[d] = q[TFLayoutMomentum(layout) + d] * perDensity;
}

/* The dilatation of each volume fraction, at one point. */
TF_INLINE void TFModelDilatation(TFModel model, const TFLanes q[], TFLanes dilatation[])
{
  if (model->ops->dilatation) model->ops->dilatation(model, q, dilatation);
  else
    for (PetscInt k = 0; k < model->fractions; k++) dilatation[k] = q[k];
}

/* The factor by which a strain compresses a fluid on the face of a subcell. A scarcer one may be far too soft for a
   change of pressure that the major one has set, and then stays as it is, or else each wave would pump it along. */
TF_INLINE TFLanes TFCompression(TFMask major, TFLanes strain)
{
  strain = TFMin(strain, TFSplat(1));
  return TFMax(1 + TFSelect(major, strain, strain * TFMax(1 - TFAbs(strain), TFSplat(0))), TFSplat(TF_FLOOR));
}

/* Sets the flux Q u + p (0, 0, I, u, 0) of a trace, up to the passive scalars, and its speed and bulk state. */
TF_INLINE void TFCompleteCarriedTrace(TFLayout layout, const TFMixture *inside, TFLanes across, TFLanes pressure,
                                      const TFNormal *normal, TFLanes *restrict trace)
{
  TFLanes *flux = TFTraceFlux(layout.vars, trace);
  TFBulk *bulk = TFTraceBulk(layout.vars, trace);

  TF_EACH (v, TFLayoutMomentum(layout)) flux[v] = trace[v] * across;
  TF_EACH (d, layout.dim)
    flux[TFLayoutMomentum(layout) + d] = trace[TFLayoutMomentum(layout) + d] * across + pressure * normal->n[d];
  if (layout.energies) flux[TFLayoutEnergy(layout)] = (trace[TFLayoutEnergy(layout)] + pressure) * across;
  TFTraceSpeed(layout.vars, trace) = TFAbs(across) + inside->sound * normal->length;
  bulk->velocity = across;
  bulk->pressure = pressure;
  bulk->density = inside->density;
  if (layout.fractions) bulk->volumeFlux = across;
}

#include <twofluid/private/deprecated.h>
