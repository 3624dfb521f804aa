/* For those who add a model. Operations act on n points at once, with arrays ordered [point][variable].
   They do not fail: an impossible state gives NaN, which the limiter detects. */
#pragma once

#include <stddef.h>
#include <twofluid/model.h>
#include <twofluid/private/eosimpl.h>
#include <twofluid/private/thresholds.h>

/* TFState across the lanes. */
typedef struct {
  TFLanes alpha1, rho1, rho2, u1[3], u2[3], psi[3], p1, p2, further[TF_MAX_FURTHER];
} TFStates;

#define TF_STATE_SIZE         ((PetscInt)(sizeof(TFState) / sizeof(PetscReal)))
#define TF_STATE_INDEX(field) ((PetscInt)(offsetof(TFState, field) / sizeof(PetscReal)))

/* A face's normal, scaled by the face's area. */
typedef struct {
  TFLanes n[3], length;
} TFNormal;

/* A trace is what one side knows at a point of a face: Q, then F(Q) . n, then the fastest wave speed times |n|.
   More follows in a model that is in contact form, or that diffuses; see contact.h and diffusion.h. */
#define TFTraceFlux(variables, trace)  ((trace) + (variables))
#define TFTraceSpeed(variables, trace) ((trace)[2 * (variables)])
#define TFTraceSize(variables)         (2 * (variables) + 1)
#define TF_MAX_DIFFUSING               4
#define TF_MAX_TRACE                   (TFTraceSize(TF_MAX_VARIABLES) + 12 + TF_MAX_VARIABLES + 3 * TF_MAX_DIFFUSING + 1)

/* Points on faces. The normals point from the inner side to the outer, and each trace has the flux along its own side's
   outward normal. */
typedef struct {
  TFModel model;
  PetscInt count;
  const TFNormal *normals;
  const TFLanes *inner, *outer; /* [point][trace] */
  TFLanes *toInner;             /* [point][variable]; arrives with the whole integral of B dQ */
  TFLanes *toOuter;             /* likewise, but arrives unset; NULL if it is not wanted */
  /* For a model with volume fractions: the volume that crosses the face, less the inner side's own flux of it. It
     arrives with the value for the mean of the two sides' velocities. */
  TFLanes *expansion;
  PetscBool pointwise; /* each trace's flux is to be replaced by that of its state, not only corrected for the jump */
  PetscReal stepPerWidth; /* on the faces of subcells, a bound on dt over their width; 0 between polynomials */
  const TFMask *open;     /* the lanes whose outer trace is given from beyond the boundary; NULL if there are none */
} TFFaces;

/* What a subcell holds of a fluid that has come and gone through its faces, and is not yet squeezed to fit. */
typedef struct {
  TFLanes volume;      /* over the subcell's */
  TFLanes pressurised; /* that, times the pressure which the fluid had */
} TFParcel;

typedef enum { TF_PLAIN_FORM, TF_CONTACT_FORM, TF_CONTACT_FORM_WITH_OWN } TFModelForm;
typedef struct TFMixture TFMixture;
typedef struct TFNodalBulk TFNodalBulk;
typedef struct TFDiffused TFDiffused;
typedef struct TFGradient TFGradient;

struct _TFModelOps {
  /* Describes the variables for model->dim, by the TFModelAdd...() functions below. */
  PetscErrorCode (*setup)(TFModel model);
  void (*toconserved)(TFModel model, PetscInt n, const TFStates states[], TFLanes q[]);
  void (*tostates)(TFModel model, PetscInt n, const TFLanes q[], TFStates states[]);
  /* Sets flux[direction][point][variable] = F(q), and replaces q by -B(q) . gradient, which is ordered like flux.
     Of those two arrays only the entries that `setup` declared are read or need writing. */
  void (*volume)(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[]);
  /* Completes traces whose Q is given. */
  void (*trace)(TFModel model, PetscInt n, const TFNormal normals[], TFLanes traces[]);
  /* The integral of (B . n) dQ along the straight path between the states of two traces. */
  void (*path)(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes from[], const TFLanes to[],
               TFLanes jump[]);
  /* The sum over the directions of the fastest wave speed along axes[point][direction], times its length. */
  void (*speed)(TFModel model, PetscInt n, const TFNormal axes[], const TFLanes q[], TFLanes speed[]);
  /* Marks points that are not finite or not physical. Bounds may be exceeded by `slack`, relative to their size. */
  void (*check)(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack, TFMask bad[]);
  /* Optional, to spare `check` on every subcell: marks lanes in which some finite state between the bounds may fail. */
  TFMask (*checkrange)(TFModel model, const TFLanes least[], const TFLanes most[], PetscReal slack);
  /* Optional: marks lanes in which a cell with these bounds is admissible, but no place for a polynomial. It gets
     the true bounds only where it or `checkrange` marks ones that are at least half as wide again. */
  TFMask (*unresolved)(TFModel model, const TFLanes least[], const TFLanes most[]);
  /* The natural size of each variable near one state, against which the limiter judges oscillations. */
  void (*scales)(TFModel model, const TFLanes q[], TFLanes scales[]);
  /* Adds the sources of gravity and of a radial geometry. Called only when there are any; x is [point][3]. */
  void (*source)(TFModel model, PetscInt n, const TFLanes x[], const TFLanes q[], TFLanes rate[]);
  /* Writes the stiff source of each relaxing variable as S = -rate (q - equilibrium), where the equilibrium depends on
     the other variables alone. Optional. */
  void (*relaxation)(TFModel model, PetscInt n, const TFLanes q[], TFLanes rate[], TFLanes equilibrium[]);
  PetscErrorCode (*setfromoptions)(TFModel model, TFOptionItems items);
  /* Appends every parameter as ", name value". A restart refuses another value. */
  void (*describe)(TFModel model, TFDescription *description);
  /* Frees what `data` points to; `data` itself goes to PetscFree(). */
  PetscErrorCode (*destroy)(TFModel model);
  /* Turns q, the state inside a cell, into that on its outflow face: waves that leave keep their value in `face`, and
     those that enter take the one inside. Optional; without it they are sound and what the flow carries, or in the
     plain form those of two phases. */
  void (*outflow)(TFModel model, const TFLanes unitNormal[3], const TFLanes face[], TFLanes q[]);

  /* Optional, for a model that also has a contact form: changes to it, after `setup`. */
  void (*usecontactform)(TFModel model);
  /* In contact form: the thermodynamic state of at most TF_SIDE_BY_SIDE points, and the stand-in for `volume`. */
  void (*mixtures)(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFMixture *mixtures);
  void (*volumeandnodes)(TFModel model, PetscInt n, TFLanes q[], const TFLanes gradient[], TFLanes flux[],
                         TFNodalBulk *nodes);
  /* Optional: resets, once a step, variables that follow from the others at some points. It keeps what is conserved. */
  void (*settle)(TFModel model, PetscInt n, TFLanes q[]);

  /* For a model that diffuses; see diffusion.h. The second is optional, and the identity without it. */
  void (*diffused)(TFModel model, PetscInt n, const TFLanes q[], TFDiffused *diffused);
  void (*stress)(TFModel model, PetscInt n, TFGradient *gradients);

  /* Optional, in contact form: D of each volume fraction at one point. Without it D = alpha, which the flow then
     carries unchanged. */
  void (*dilatation)(TFModel model, const TFLanes q[], TFLanes dilatation[]);
  /* Optional, where D changes too fast for the step of a subcell: sets the volume fractions of n points from their
     other variables and their parcels, [point][fluid]. */
  void (*refit)(TFModel model, PetscInt n, const TFParcel parcels[], TFLanes q[]);
  /* Optional: the relaxation that couples the fluids, by which heat and mass pass between them. It ends each step, at
     the n nodes or subcells of the cells in some lanes, and keeps the total mass, the momentum and the energy. `before`
     has each lane's points at the start of the step. In a model that conducts heat, `reach` is dt over the square of a
     subcell's width. */
  void (*exchange)(TFModel model, PetscInt n, TFMask lanes, TFLanes reach, const PetscReal *const before[TF_LANES],
                   TFLanes q[]);
};

/* How a variable behaves in a mirror. Each component of a vector carries its kind. */
typedef enum { TF_SCALAR, TF_VECTOR, TF_PSEUDOSCALAR, TF_PSEUDOVECTOR } TFParity;

/* Indices of variables. */
typedef struct {
  PetscInt count, index[TF_MAX_VARIABLES];
} TFVariableList;

struct _p_TFModel {
  PETSCHEADER(struct _TFModelOps);
  void *data;
  PetscInt fluids;
  TFEOS eos[TF_MAX_FLUIDS];
  TFGeometry geometry;
  TFTuple gravity; /* at the time last set */
  TFSourceFn *userSource;
  void *userContext;

  PetscInt dim, vars;
  const char *names[TF_MAX_VARIABLES];
  TFParity parity[TF_MAX_VARIABLES];
  PetscInt primitive[TF_MAX_VARIABLES];   /* where each primitive variable stands in a TFState */
  TFVariableList fluxes[3], gradients[3]; /* by direction: the fluxes that are not zero, the gradients that B uses */
  TFVariableList relaxing;
  PetscReal cleaningSpeed;                        /* of the waves in psi, for outflow faces; zero without them */
  PetscInt mass[TF_MAX_FLUIDS], momentum, energy; /* which variables these are; -1 for those that the model omits */
  struct {
    PetscReal volume, trace, path, speed, check;
  } flops; /* per point, with the equations of state, for -log_view */
  TFModelForm form;
  PetscInt traceSize;
  struct TFVaryingGravity *varying; /* NULL if gravity is constant */
  PetscReal viscosity[TF_MAX_FLUIDS], surfaceTension;
  struct {
    PetscInt first, count; /* the variables that have a diffusive flux */
  } diffusing;
  PetscInt fractions, passives; /* in contact form: how many variables are volume fractions, and passive scalars */
  const struct TFOwn *own;      /* see own.h; NULL for most models */
  struct TFFields *fields;
  struct TFPassives *passive;
  PetscInt immiscible;   /* a PetscBool, or PETSC_DECIDE: as surface tension asks */
  PetscBool caloric;     /* set with the type: it has an energy, which it takes from its equations of state */
  struct TFFrame *frame; /* NULL unless the grid moves */
  PetscReal conductivity[TF_MAX_FLUIDS];
  PetscBool conducts; /* the energy is the last variable that diffuses */
  struct {
    PetscInt liquid, vapour;    /* the fluids, from 0; equal if there is no phase change */
    struct TFSaturation *curve; /* from set-up on */
  } phaseChange;
};

/* An auxiliary field counts only in a model that has it as a primitive variable. */
typedef enum {
  TF_FIELD_FRACTION,
  TF_FIELD_DENSITY,
  TF_FIELD_PRESSURE,
  TF_FIELD_VELOCITY,
  TF_FIELD_AUXILIARY,
  TF_FIELD_PASSIVE,
  TF_FIELD_OTHER,
  TF_FIELD_TEMPERATURE
} TFFieldKind;

/* The next four are for the function that creates a type. This one makes the model a copy of another `type`. */
TF_EXTERN PetscErrorCode TFModelInherit(TFModel model, TFModelType type);
/* Every model has two fluids, and their fields. This adds another, with the next three fields: the volume fraction of
   the fluid before it, and its own density and pressure. It moves with that fluid. */
TF_EXTERN PetscErrorCode TFModelAddFluid(TFModel model);
/* Adds a scalar field, which gets formulas, columns and an array in snapshots. Gives its `index` in a TFState. */
TF_EXTERN PetscErrorCode TFModelAddField(TFModel model, const char name[], PetscInt *index);
/* Adds a field that the flow carries, such as a dye, to a model in contact form. The library appends its variable, the
   density times the field. It acts on nothing, and makes no cell troubled. */
TF_EXTERN PetscErrorCode TFModelAddPassive(TFModel model, const char name[]);

/* Appends one conserved variable, or the model->dim components of a vector, with the primitive variable that goes
   with it. The names must outlast the model. */
TF_EXTERN PetscErrorCode TFModelAddVariable(TFModel model, TFParity parity, const char *const names[],
                                            PetscInt primitive);

static inline void TFVariableListAdd(TFVariableList *list, PetscInt variable)
{
  list->index[list->count++] = variable;
}

static inline PetscBool TFVariableListHas(const TFVariableList *list, PetscInt variable)
{
  for (PetscInt k = 0; k < list->count; k++)
    if (list->index[k] == variable) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* So many points at a time keep the scratch of an operation on the stack. */
#define TF_CHUNK 16

/* The density filter: turns the fraction mass / alpha into one that tends to rho0 as the phase vanishes. The filter's
   epsilon fades out as alpha grows, and from TF_FILTERED_BELOW on the fraction is left exactly as it is. */
#define TF_FILTERED_BELOW TF_THIN

TF_INLINE void TFFilterDensity(PetscReal rho0, TFLanes *numerator, TFLanes *denominator)
{
  const TFLanes mass = *numerator, alpha = *denominator,
                epsilon = TF_FILTER - TF_FILTER / (TF_THIN * TF_THIN) * (alpha * alpha);
  const TFMask thin = alpha < TF_FILTERED_BELOW;

  *numerator = TFSelect(thin, mass * alpha + rho0 * TFMax(epsilon, TFSplat(0)), mass);
  *denominator = TFSelect(thin, alpha * alpha + TFMax(epsilon, TFSplat(0)), alpha);
}

/* Whether a phase thins out steeply in a cell and its densities at the two ends disagree, or so steeply that they soon
   would. The density is a quotient by alpha, so there the small ripples of a polynomial are large errors of pressure
   and sound speed, which feed the ripples. */
TF_INLINE TFMask TFIsRaggedTail(TFLanes leastAlpha, TFLanes mostAlpha, TFLanes leastMass, TFLanes mostMass)
{
  const TFLanes mismatch = TFAbs(leastMass * mostAlpha - mostMass * leastAlpha),
                thin = TFMax(leastAlpha, TFSplat(TF_FAINT));

  return ((mostAlpha > TF_FAINT) & (mostAlpha > TF_STEEP * leastAlpha) & (mismatch > TF_RAGGED * mostMass * thin)) |
         (TF_RAGGED * mostAlpha > thin);
}

/* The three-point Gauss rule on [0, 1], for path integrals. */
static const PetscReal TFPathPoints[3] = {0.1127016653792583115, 0.5, 0.8872983346207416885};
static const PetscReal TFPathWeights[3] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
