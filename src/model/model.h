#pragma once

#include "eos/eos.h"
#include "model/fields.h"
#include "model/frame.h"
#include <twofluid/private/diffusion.h>
#include <twofluid/private/own.h>

extern const char *const TFGeometryNames[];

extern TFClass TFModelClass;

PetscErrorCode TFModelCreate_Original(TFModel model);
PetscErrorCode TFModelCreate_GodunovPowell(TFModel model);
PetscErrorCode TFModelCreate_GLM(TFModel model);
PetscErrorCode TFModelCreate_Equilibrium(TFModel model);
PetscErrorCode TFModelCreate_Kapila(TFModel model);
PetscErrorCode TFModelCreate_ReducedBN(TFModel model);

/* Fail unless the model is, or is not yet, set up. */
PetscErrorCode TFModelCheckFixed(TFModel model);
PetscErrorCode TFModelCheckUnfixed(TFModel model, const char what[]);
PetscErrorCode TFModelCheckPhase(TFModel model, PetscInt phase);
/* At set-up, and after a phase has changed: refuses an equation of state that the model cannot use. */
PetscErrorCode TFModelCheckPhases(TFModel model);
/* How a description names fluid k. */
const char *TFPhaseKey(PetscInt k);
void TFModelDescribe(TFModel model, TFDescription *description);

PetscErrorCode TFModelReadGravity(TFModel model, TFOptionItems items);
/* Gives varying gravity its value at t = 0, if the model has its dimension. */
PetscErrorCode TFModelSetUpGravity(TFModel model);
PetscErrorCode TFModelDropVaryingGravity(TFModel model);
/* Unlike TFModelSetTime(), this leaves the model's gravity as it is. */
PetscErrorCode TFModelGravityAt(TFModel model, PetscReal t, PetscReal gravity[3]);
/* On a grid that moves: what its motion adds at x to the pressure at rest, for a unit of density. */
PetscErrorCode TFModelHeadOfMotion(TFModel model, PetscReal t, const TFLanes x[3], TFLanes *head);
/* Whether this rank has met a gravity that is not finite. The second, which is collective, fails for it, once. */
PetscBool TFModelHasMetBadGravity(TFModel model);
PetscErrorCode TFModelCheckGravity(TFModel model);
void TFModelDescribeConstantGravity(TFModel model, TFDescription *description);
void TFModelDescribeVaryingGravity(TFModel model, TFDescription *description);

/* coefficients.c: the viscosities, the conductivities, the surface tension and immiscibility. The check follows the
   type's `setup`. */
PetscErrorCode TFModelReadCoefficients(TFModel model, TFOptionItems items);
PetscReal TFModelMostViscosity(TFModel model);
PetscReal TFModelMostConductivity(TFModel model);
PetscErrorCode TFModelCheckCoefficients(TFModel model);
void TFModelDescribeCoefficients(TFModel model, TFDescription *description);

/* phase_change.c: its settings. The set-up follows the type's. */
PetscErrorCode TFModelReadPhaseChange(TFModel model, TFOptionItems items);
PetscErrorCode TFModelSetUpPhaseChange(TFModel model);
void TFModelDescribePhaseChange(TFModel model, TFDescription *description);

static inline PetscBool TFModelChangesPhase(TFModel model)
{
  return (PetscBool)(model->phaseChange.liquid != model->phaseChange.vapour);
}

static inline PetscBool TFModelCavitates(TFModel model)
{
  for (PetscInt k = 0; k < model->fluids; k++)
    if (TFEOSCavitates(model->eos[k])) return PETSC_TRUE;
  return PETSC_FALSE;
}

static inline PetscBool TFModelIsImmiscible(TFModel model)
{
  return (PetscBool)(model->immiscible == PETSC_DECIDE ? model->surfaceTension > 0 : model->immiscible);
}

/* Whether drops fall, and bubbles rise, that are smaller than a subcell. */
static inline PetscBool TFModelDrifts(TFModel model)
{
  return (PetscBool)(TFModelIsImmiscible(model) && model->gravity.count);
}

static inline PetscBool TFModelDiffuses(TFModel model)
{
  return (PetscBool)(model->diffusing.count > 0);
}

static inline PetscBool TFModelIsViscous(TFModel model)
{
  return (PetscBool)(TFModelDiffuses(model) && model->diffusing.first == model->momentum);
}

/* Whether entry c of the diffusing variables is the energy, whose value is the temperature. */
static inline PetscBool TFModelIsHeat(TFModel model, PetscInt c)
{
  return (PetscBool)(model->conducts && c == model->diffusing.count - 1);
}

/* The diffusing variables share one coefficient, and heat has a second. */
static inline PetscInt TFModelCoefficients(TFModel model)
{
  return model->conducts ? 2 : 1;
}

TF_INLINE TFLanes TFCoefficientOf(const TFDiffused *diffused, PetscBool heat)
{
  return heat ? diffused->conductivity : diffused->coefficient;
}

/* Whether a vector diffuses in a radial geometry, where it is strained around the axis too. */
static inline PetscBool TFModelHasHoopStress(TFModel model)
{
  return (PetscBool)(model->geometry != TF_CARTESIAN && model->parity[model->diffusing.first] == TF_VECTOR);
}

/* The end of a trace of a model that diffuses. Its fluxes are scaled by the normal's length, like the other fluxes. */
typedef struct {
  TFLanes *value;
  TFLanes *flux;        /* the side's own, outwards; TFTraceFlux() does not include it */
  TFLanes *slope;       /* the coefficient times the values' derivative along the normal */
  TFLanes *conductance; /* the flux that a unit difference between the face and this side drives; then heat's */
  TFLanes *work;        /* only where the stress works: the side's own flux of energy by that */
} TFDiffusiveTrace;

static inline PetscBool TFModelStressWorks(TFModel model)
{
  return (PetscBool)(model->energy >= 0 && TFModelIsViscous(model));
}

static inline PetscInt TFDiffusiveSize(TFModel model)
{
  return TFModelDiffuses(model)
             ? 3 * model->diffusing.count + TFModelCoefficients(model) + (PetscInt)TFModelStressWorks(model)
             : 0;
}

TF_INLINE TFDiffusiveTrace TFDiffusiveTraceOf(TFModel model, const TFLanes trace[])
{
  const PetscInt count = model->diffusing.count;
  TFLanes *value = (TFLanes *)trace + model->traceSize - TFDiffusiveSize(model);

  return (TFDiffusiveTrace){value, value + count, value + 2 * count, value + 3 * count,
                            value + 3 * count + TFModelCoefficients(model)};
}

static inline PetscInt TFDriftSize(TFModel model)
{
  return TFModelDrifts(model) ? model->vars : 0;
}

/* The flux of each variable that a subcell's drift sends out through the face. Both sides of the face take it. */
TF_INLINE TFLanes *TFTraceDrift(TFModel model, const TFLanes trace[])
{
  return (TFLanes *)trace + model->traceSize - TFDiffusiveSize(model) - model->vars;
}

/* A side's own flux of one variable, with the diffusive part. */
TF_INLINE TFLanes TFWholeFlux(TFModel model, const TFLanes trace[], PetscInt v)
{
  const PetscInt c = v - model->diffusing.first;
  TFLanes flux = TFTraceFlux(model->vars, trace)[v];

  if (v == model->energy && TFModelStressWorks(model)) flux += *TFDiffusiveTraceOf(model, trace).work;
  return c >= 0 && c < model->diffusing.count ? flux + TFDiffusiveTraceOf(model, trace).flux[c] : flux;
}

/* The operation `diffused` of Newton's stress. */
void TFDiffusedVelocities(TFModel model, PetscInt n, const TFLanes q[], TFDiffused diffused[]);
/* Replaces values by the traction that they cause as derivatives along a normal, as if that had unit length. */
void TFModelTraction(TFModel model, const TFNormal *normal, TFLanes values[]);

static inline PetscBool TFModelHasContactForm(TFModel model)
{
  return (PetscBool)(model->form != TF_PLAIN_FORM || model->ops->usecontactform);
}

/* Changes a model that is set up to its contact form, or else refuses the type that `option` has given `user`. */
PetscErrorCode TFModelUseContactForm(TFModel model, PetscObject user, const char option[]);

/* carried.c. The first sets the operations that a model in contact form has left out. */
void TFModelSupplyContactForm(TFModel model);
PetscErrorCode TFModelCheckContactLayout(TFModel model);
/* The parcels of n points that are as they were, for the operation `refit`. */
void TFModelParcels(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], TFParcel parcels[]);
/* Whether a cell with at `most` these masses holds immiscible fluids under gravity. Only subcells can part them. */
TFMask TFMustPart(TFModel model, const TFLanes most[]);
TFMask TFContactUnresolved(TFModel model, const TFLanes least[], const TFLanes most[]);

/* sound.c, for the contact form */
/* What own.h says of one state. A model without variables of its own has its fluids together. */
TFOwnState TFOwnStateOf(TFModel model, const TFLanes q[], const TFMixture *mixture);
/* Compresses a state towards the pressure p, by one step of Newton's method. */
void TFModelCompress(TFModel model, TFLanes p, TFLanes q[]);
/* Below this share fluid k is mist: it is thin, and changes neither the density nor the compressibility of another
   fluid by more than TF_MIST_EFFECT. */
PetscReal TFMistShare(TFModel model, PetscInt k);
void TFOutflowOfMixture(TFModel model, const TFLanes unit[3], const TFLanes trace[], TFLanes q[]);

/* shock.c: takes a state behind a plane shock that runs along `unit`, with the given Mach number or else pressure.
   Gives the shock's speed, or NaN if there is no such shock. */
PetscReal TFModelShock(TFModel model, PetscReal mach, PetscReal pressure, const PetscReal unit[3], TFState *state);

static inline PetscBool TFModelRefits(TFModel model)
{
  return (PetscBool)(model->ops->refit && model->fractions);
}

/* Of the fluids that the model has. */
static inline TFLanes TFModelDensity(TFModel model, const TFLanes q[])
{
  TFLanes density = model->mass[0] < 0 ? TFSplat(0) : q[model->mass[0]];

  for (PetscInt k = 1; k < model->fluids; k++)
    if (model->mass[k] >= 0) density += q[model->mass[k]];
  return density;
}

static inline PetscBool TFModelIsMass(TFModel model, PetscInt v)
{
  for (PetscInt k = 0; k < model->fluids; k++)
    if (model->mass[k] == v) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The variables before the passive scalars. */
static inline PetscInt TFModelActive(TFModel model)
{
  return model->vars - model->passives;
}

/* The variables of a contact form whose flux is the flow's, or has that as a term. */
static inline PetscInt TFModelCarried(TFModel model)
{
  return model->own ? TFLayoutActive(TFLayoutOf(model)) : model->vars;
}

/* The power of the radius in the volume element: 0, 1 or 2. */
static inline PetscInt TFModelRadialPower(TFModel model)
{
  return (PetscInt)model->geometry;
}

static inline PetscBool TFModelHasSources(TFModel model)
{
  return (PetscBool)(model->gravity.count || model->geometry != TF_CARTESIAN || model->userSource);
}

static inline PetscBool TFModelNeedsPositions(TFModel model)
{
  return (PetscBool)(model->geometry != TF_CARTESIAN || model->userSource || TFModelTurns(model));
}

/* Sets the time, and adds all sources but the stiff ones. x is [point][3]. */
PetscErrorCode TFModelAddSources(TFModel model, PetscReal t, PetscInt n, const TFLanes x[], const TFLanes q[],
                                 TFLanes rate[]);
/* The same at one point, without the sources of a radial geometry. */
PetscErrorCode TFModelAddPlanarSources(TFModel model, PetscReal t, const TFLanes x[3], const TFLanes q[],
                                       TFLanes rate[]);
/* Likewise only the user's, which the model must have. */
PetscErrorCode TFModelAddUserSource(TFModel model, PetscReal t, const TFLanes x[3], const TFLanes q[], TFLanes rate[]);
/* The lanes in which any of n points fails the model's check. */
TFMask TFModelAnyBad(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], PetscReal slack);
/* Marks the lanes in which a supersonic trace has a velocity beyond those of its state q and the two `stride` from it.
 */
void TFModelMarkOutrunners(TFModel model, PetscInt n, const TFNormal normals[], const TFLanes traces[],
                           const TFLanes *const q[], PetscInt stride, TFMask marks[]);
/* Mirrors one point's variables, or their fluxes, in the plane with a unit normal. */
void TFModelReflect(TFModel model, const TFLanes unit[], TFLanes q[]);
/* What of a wave's change from the interior to an outflow face is taken back: all of it if the wave enters. */
TF_INLINE TFLanes TFEntering(TFLanes speed, TFLanes change)
{
  return TFSelect(speed < 0, change, TFSplat(0));
}

/* The operation `outflow` for phases that each carry their own sound. */
void TFOutflowOfTwoPhases(TFModel model, const TFLanes unit[3], const TFLanes trace[], TFLanes q[]);
/* Appends to `message` the quantity that makes one point fail the check. */
void TFModelExplain(TFModel model, const PetscReal q[], char message[TF_MESSAGE_SIZE]);
