/* The step of TSALLMACH: finite volumes on all subcells, with implicit sound. See docs/allmach.md.

   It is a leapfrog. A kick changes the velocities by all forces, among them the pressure that it solves for. Then the
   fluids are transported by the volume fluxes through the faces. Nothing but the subcells' averages, their last
   pressure and a TFPace passes from one step to the next. */
#pragma once

#include "allmach/network.h"
#include "limiter/hybrid.h"
#include "model/volumes.h"

typedef enum {
  TF_PACE_FLOW,
  TF_PACE_GRAVITY,
  TF_PACE_VISCOSITY,
  TF_PACE_TENSION,
  TF_PACE_SQUEEZING,
  TF_PACE_TURNING
} TFPaceCause;

#define TF_STARTING_STEPS 10

typedef struct {
  PetscReal last;    /* the step that has led to a solution; 0 if its velocities do not lag behind */
  PetscReal allowed; /* the next one, or 0 until that is known */
  TFPaceCause cause;
  int steps; /* since the start, but at most TF_STARTING_STEPS */
} TFPace;

/* The shape of a point's subcells. Each face follows with its outward normal times its area, the vector from the centre
   to it, and one over that area squared. Idle lanes have no area. */
typedef struct {
  TFLanes volume, perVolume, counts; /* the last is 1, but 0 in idle lanes */
  TFLanes faces[];
} TFMeasures;

/* A seam that is on the boundary in some lane. Each lane has at most one of the four kinds. */
typedef struct {
  TFMask closed;  /* its flux is given: a wall, or an inflow */
  TFMask open;    /* its pressure is given */
  TFMask far;     /* both are, but only for the sound that enters */
  TFMask free;    /* neither is */
  TFMask holds;   /* what diffuses has the given values */
  TFMask mirrors; /* a wall */
  TFLanes flux, pressure;
  TFLanes force[3], untried[3]; /* on the boundary; and before the trial of a kick */
  TFLanes *given;               /* the volume fractions, and then what the masses carry */
  int ghost;
} TFBorder;

TF_INLINE TFMask TFBorderLanes(const TFBorder *border)
{
  return border->closed | border->open | border->far | border->free;
}

/* What a step finds out. The first line has maxima, and the others sums. */
typedef struct {
  PetscReal inflow, strain, viscous; /* in a unit of time, over a subcell's volume or its velocity */
  PetscReal motion[2];               /* kinetic energy, before the step and after it */
  PetscReal jolt, mass;              /* the energy in the change of the pressure; and all the mass */
  PetscReal yield[2][3];             /* its moments 0 to 2 of the pressure, before the solve and after it */
} TFFindings;

typedef struct {
  TFHybrid *hybrid;
  TFModel model;
  TFSubmesh submesh;
  PetscInt fluids, carried, normals; /* the last two count the values of the fields below */
  PetscBool skew;                    /* the faces need not be at right angles */
  PetscReal thinnest, widest;        /* of the subcells, and of the domain */
  PetscReal cfl;

  TFLanes *measures;
  int *measuresOf;  /* by point: where they begin */
  TFLanes *centres; /* by point, if the grid turns; else NULL */
  PetscInt borderCount;
  TFBorder *borders;
  int *borderOf; /* by ghost, or -1 */
  TFLanes *givens;

  /* The step under way, whose kick lasts `tau`. The volume is that at the pressure's extrapolation by `ahead` steps. */
  PetscReal t, dt, tau, ahead;
  PetscReal gravity; /* its size */
  TFFindings found;
  TFLanes *masses;    /* by point */
  TFLanes *values;    /* with ghosts: the velocity, and the passive scalars */
  TFLanes *pressure;  /* by point */
  TFLanes *alpha;     /* with ghosts */
  TFLanes *normal;    /* [point][fluid][axis]: towards the fluid, of length 1 in a surface. Two fluids share one */
  TFLanes *flux;      /* on faces, of volume */
  TFNetwork network;  /* its conductance is the area squared, over the mass beside the face */
  TFLanes *excess;    /* by point: the right-hand side */
  TFLanes *change;    /* by point: the solution */
  TFLanes *scratch;   /* holds those two, and at its start whatever one part of the step needs */
  TFLanes *across;    /* on the faces of a skew mesh: the flux that the pushes along other axes cause */
  TFLanes *deflected; /* like `values`, if the grid turns: the velocity that Coriolis's force acts on */
  TFPool levels;      /* of points: a TFStill */
  TFLanes *diffused, *stresses;

  KSP ksp;
  Mat shell, matrix;
  Vec right, solution;
  PetscInt iterations;  /* in the last step */
  PetscReal mostEnergy; /* of motion and sound, so far */
  PetscBool warnedOfSound;
} TFAllMach;

/* allmach.c. The first refuses what the step cannot take. The step keeps a reference to the KSP. */
PetscErrorCode TFAllMachCheck(PetscObject stepper, const TFHybrid *hybrid);
PetscErrorCode TFAllMachCreate(TFHybrid *hybrid, KSP ksp, TFAllMach **step);
PetscErrorCode TFAllMachDestroy(TFAllMach **step);

/* step.c. A pool has all cells, and in each record their subcells' pressures after the averages. */
/* Finds the step that a solution allows which no step has made. */
PetscErrorCode TFAllMachSurvey(TFAllMach *step, PetscReal t, const TFPool *averages, TFPace *pace);
/* Takes the step that the hybrid's scheme has, and leaves the polynomials in `solution`. If it fails, the hybrid's
   `failure` says why on some rank, and `pace` allows the step to try next. */
PetscErrorCode TFAllMachStep(TFAllMach *step, const TFPool *before, TFPool *after, PetscReal solution[], TFPace *pace,
                             TFOutcome *outcome);
const char *TFPaceName(TFModel model, TFPaceCause cause);

/* state.c. The second takes the gains of the transport, and notes a subcell that is not admissible as a failure. */
PetscErrorCode TFAllMachLoad(TFAllMach *step, const TFPool *averages);
PetscErrorCode TFAllMachStore(TFAllMach *step, TFPool *averages, PetscReal solution[]);
/* measures.c */
PetscErrorCode TFAllMachMeasure(TFAllMach *step);
/* surface.c: the volume fractions and the normals. It also starts the network's yield, and the excess. */
PetscErrorCode TFAllMachFindSurface(TFAllMach *step);
/* levels.c */
PetscErrorCode TFAllMachFindLevels(TFAllMach *step);
/* viscosity.c: kicks the values, and notes the rate that limits the step. */
PetscErrorCode TFAllMachDiffuse(TFAllMach *step);
/* kick.c. The first gives the faces their conductances and fluxes, and pushes with the last pressure. The second pushes
   with the change of the pressure that the network's x holds, and the third sets only `across` for that. */
PetscErrorCode TFAllMachKick(TFAllMach *step);
PetscErrorCode TFAllMachKickAgain(TFAllMach *step);
PetscErrorCode TFAllMachPushAcross(TFAllMach *step);
/* pressure.c. The second leaves the change of the pressure in the network's x, or else says why not. */
PetscErrorCode TFAllMachCreateSolver(TFAllMach *step, KSP ksp);
PetscErrorCode TFAllMachSolve(TFAllMach *step, char failure[TF_MESSAGE_SIZE]);
/* transport.c: leaves in the scratch what each subcell gains of each variable. */
PetscErrorCode TFAllMachTransport(TFAllMach *step);

/* borders.c, in the order of a step. */
PetscErrorCode TFBordersCreate(TFAllMach *step);
PetscErrorCode TFBordersEvaluate(TFAllMach *step);
/* Fills the ghosts of `values`, on the boundary too. */
PetscErrorCode TFBordersFillValues(TFAllMach *step);
/* Completes the sums that the kick has begun on the faces, and pushes the subcells by a mismatch of velocities. */
void TFBordersCloseFaces(TFAllMach *step, TFLanes drive[]);
/* Adds what enters to the `gains`, and notes what has crossed. */
void TFBordersExchange(TFAllMach *step, TFLanes gains[]);

/* What the compiler may know of a step. */
typedef struct {
  PetscInt dim, fluids;
  PetscBool skew;
} TFStepKind;

TF_INLINE TFStepKind TFStepKindOf(const TFAllMach *step)
{
  return (TFStepKind){TFLayoutOf(step->model).dim, TFLayoutOf(step->model).fluids, step->skew};
}

/* Calls kernel(kind, ...). Two fluids get a kernel for each kind of grid, and other models one for each dimension. */
#define TF_WITH_KIND(step, kernel, ...) \
  do { \
    const TFStepKind any_ = TFStepKindOf(step); \
    if (any_.dim == 1) kernel((TFStepKind){1, any_.fluids, PETSC_FALSE}, __VA_ARGS__); \
    else if (any_.fluids != 2 && any_.dim == 2) kernel((TFStepKind){2, any_.fluids, any_.skew}, __VA_ARGS__); \
    else if (any_.fluids != 2) kernel((TFStepKind){3, any_.fluids, any_.skew}, __VA_ARGS__); \
    else if (any_.dim == 2 && !any_.skew) kernel((TFStepKind){2, 2, PETSC_FALSE}, __VA_ARGS__); \
    else if (any_.dim == 2) kernel((TFStepKind){2, 2, PETSC_TRUE}, __VA_ARGS__); \
    else if (!any_.skew) kernel((TFStepKind){3, 2, PETSC_FALSE}, __VA_ARGS__); \
    else kernel((TFStepKind){3, 2, PETSC_TRUE}, __VA_ARGS__); \
  } while (0)

TF_INLINE const TFMeasures *TFMeasuresAt(const TFAllMach *step, PetscInt point)
{
  return (const TFMeasures *)(step->measures + step->measuresOf[point]);
}

TF_INLINE const TFLanes *TFArea(TFStepKind kind, const TFMeasures *measures, PetscInt face)
{
  return measures->faces + face * (2 * kind.dim + 1);
}

TF_INLINE const TFLanes *TFArm(TFStepKind kind, const TFMeasures *measures, PetscInt face)
{
  return TFArea(kind, measures, face) + kind.dim;
}

TF_INLINE TFLanes TFPerAreaSquared(TFStepKind kind, const TFMeasures *measures, PetscInt face)
{
  return TFArm(kind, measures, face)[kind.dim];
}

/* The product of two vectors, of which one goes with a face. In a box that has only one component. */
TF_INLINE TFLanes TFAlong(TFStepKind kind, PetscInt face, const TFLanes a[], const TFLanes b[])
{
  return kind.skew ? TFDot(kind.dim, a, b) : a[face / 2] * b[face / 2];
}

/* Adds a multiple of such a vector to another. */
TF_INLINE void TFAddAlong(TFStepKind kind, PetscInt face, TFLanes factor, const TFLanes vector[], TFLanes sum[])
{
  TF_EACH (d, kind.dim)
    if (kind.skew || d == face / 2) sum[d] += factor * vector[d];
}

TF_INLINE TFLanes TFDensityAt(TFStepKind kind, const TFAllMach *step, PetscInt point)
{
  TFLanes density = step->masses[(size_t)point * kind.fluids];

  TF_EACH (k, kind.fluids - 1) density += step->masses[(size_t)point * kind.fluids + 1 + k];
  return density;
}

TF_INLINE TFLanes TFNormalAt(TFStepKind kind, const TFAllMach *step, PetscInt point, PetscInt k, PetscInt axis)
{
  if (kind.fluids != 2) return step->normal[((size_t)point * kind.fluids + k) * kind.dim + axis];
  return (k ? -1 : 1) * step->normal[(size_t)point * kind.dim + axis];
}

/* By how much more of a quantity lies in the upper half of a subcell than in the lower, if each fluid has so much. */
TF_INLINE TFLanes TFImbalance(TFStepKind kind, const TFAllMach *step, PetscInt point, PetscInt axis,
                              const TFLanes amounts[])
{
  TFLanes sum = {0};

  TF_EACH (k, kind.fluids)
    sum += amounts[k] * (1 - step->alpha[(size_t)point * kind.fluids + k]) * TFNormalAt(kind, step, point, k, axis);
  return sum;
}

/* Half of van Leer's monotonised central slope of one of the `values`. */
TF_INLINE TFLanes TFHalfSlopeAt(const TFAllMach *step, const int beside[], PetscInt point, PetscInt axis, PetscInt v)
{
  const TFLanes *values = step->values + v, own = values[(size_t)point * step->carried];

  return TFHalfSlope(own - values[(size_t)beside[2 * axis] * step->carried],
                     values[(size_t)beside[2 * axis + 1] * step->carried] - own);
}

/* A surface that lies level in a subcell whose faces do not. */
typedef struct {
  TFLanes stillness;               /* how far what follows counts, from 0 to 1 */
  TFLanes head[6];                 /* the pressure at rest on each face, less the subcell's */
  TFLanes ratio[6][TF_MAX_FLUIDS]; /* the share of each face that a fluid covers, over its volume fraction */
} TFStill;

/* NULL if there is none in any lane. */
static inline const TFStill *TFStillAt(const TFAllMach *step, PetscInt point)
{
  return step->levels.count && TFPoolHas(&step->levels, point) ? (const TFStill *)TFPoolRecord(&step->levels, point)
                                                               : NULL;
}

/* 1 / (rho c^2) of a fluid at its reference density. */
static inline PetscReal TFSoftness(TFModel model, PetscInt k)
{
  const TFReference *fluid = TFEOSReference(model->eos[k]);

  return 1 / (fluid->rho * fluid->a * fluid->a);
}

TF_INLINE void TFGravityAt(TFStepKind kind, const TFAllMach *step, PetscInt point, TFLanes gravity[])
{
  TFLocalGravity(kind.dim, step->model, step->centres ? step->centres + (size_t)point * kind.dim : NULL, gravity);
}

static inline PetscReal TFMostOfLanes(TFLanes x)
{
  PetscReal most = x[0];

  for (int l = 1; l < TF_LANES; l++) most = isnan(x[l]) || x[l] > most ? x[l] : most;
  return most;
}

static inline PetscReal TFSumOfLanes(TFLanes x)
{
  PetscReal sum = 0;

  for (int l = 0; l < TF_LANES; l++) sum += x[l];
  return sum;
}
