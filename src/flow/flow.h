/* TFFlow inside the library. */
#pragma once

#include "allmach/allmach.h"
#include "flow/adapt/adapt.h"
#include "flow/relaxation.h"
#include "flow/watch.h"
#include <twofluid/flow.h>

/* Which contents of which Vec. */
typedef struct {
  PetscObjectId id;
  PetscObjectState state;
} TFVersion;

/* The subcell averages of the troubled cells of one version of a solution. With implicit sound those are all cells, and
   each record goes on with the pressures of its subcells. */
typedef struct {
  TFPool pool;
  TFPace pace; /* only with implicit sound */
  TFVersion version;
} TFTroubled;

typedef struct {
  TFLoads *means; /* on each boundary, over all ranks */
  PetscBool known;
} TFStepForces;

/* The boundaries here are the parts of the mesh that have such a face on some rank. */
typedef struct {
  PetscInt count;
  TFPartName *names;
  PetscInt *entryOfPart; /* from part -1 on; -1 for a part that is no boundary */
  TFStepForces last, retaken;
} TFBoundaryForces;

static inline void TFLoadsAdd(PetscReal weight, const TFLoads *term, TFLoads *sum)
{
  for (int d = 0; d < 3; d++) sum->moment[d] += weight * term->moment[d];
  for (int d = 0; d < 3; d++) sum->force[d] += weight * term->force[d];
  for (int k = 0; k < TF_MAX_FLUIDS; k++) sum->outflow[k] += weight * term->outflow[k];
  sum->heat += weight * term->heat;
}

struct _TFFlowOps {
  void *none;
};

struct _p_TFFlow {
  PETSCHEADER(struct _TFFlowOps);
  TFModel model;
  TFProblem problem;
  TFFlux flux;
  TFLimiter limiter;
  TFMeshSettings settings;
  struct TFStretchFormula *stretchFormulas; /* for the three axes, or NULL */
  struct TFSolidFormula *solidFormula;      /* or NULL */
  PetscInt degree;
  TFPredictorType predictor;

  PetscBool setUp;
  PetscObjectState physics; /* the state counters of the model, its phases and the problem, as last taken in */
  TFMesh *mesh;
  TFScheme *scheme;
  TFSubgrid subgrid;
  TFDetector detector;
  TFHybrid hybrid;
  TFAllMach *allmach;   /* NULL unless sound is implicit */
  PetscBool hasStepper; /* and so knows whether it is */

  TFTroubled current;  /* of the solution that is being advanced */
  TFTroubled other;    /* of the last other Vec that was looked at */
  TFTroubled previous; /* at the start of the last step, to go with the scheme's `previous` */
  PetscBool trusted;   /* all ranks take it that the solution is still that of the last step */
  PetscBool meddled;   /* once it was not, so now they ask each other before every step */
  PetscBool surveyed;  /* the detector has noted the current solution */
  PetscReal fastest;   /* its largest speed over width, on all ranks */
  PetscReal retry;     /* what an implicit step that has failed would allow */

  TFBoundaryForces forces;
  PetscReal initialMass[TF_MAX_FLUIDS]; /* of the run, which a restart carries on */
  PetscReal suggestedStep;              /* what TFFlowAttach() gave the TS */
  PetscInt64 iterations;                /* of the pressure's solver, likewise over the run */
  PetscBool warnedOfNoLimiter;
  TFWarnings warnings;
  TFWatch watch;
  TFRelaxation relaxation;
  TFAdaptivity adapt;
};

/* Fails once the flow is set up. */
PetscErrorCode TFFlowCheckUnfixed(TFFlow flow);
/* Makes anew all that has the size of the mesh, for another one, which the flow then owns. With NULL it only frees.
   No cell is troubled afterwards, and carrying a solution over is the caller's task. */
PetscErrorCode TFFlowRebuild(TFFlow flow, TFMesh *mesh);
/* The same for the next mesh of one grid, in the course of a run. */
PetscErrorCode TFFlowReplaceMesh(TFFlow flow, TFMesh *mesh);
/* About the memory that so many cells need, of which some are on subcells. */
double TFFlowBytes(TFFlow flow, double cells, double onSubcells);

/* Takes in what the caller has changed in the model, its phases or the problem since the set-up. */
PetscErrorCode TFFlowFollowChanges(TFFlow flow);
/* Gives the parts the flow's options prefix. */
PetscErrorCode TFFlowPassOnPrefix(TFFlow flow);
PetscErrorCode TFFlowReadStretches(TFFlow flow, TFOptionItems items);
PetscErrorCode TFFlowReleaseStretches(TFFlow flow);
PetscErrorCode TFFlowReadSolid(TFFlow flow, TFOptionItems items);
/* Warns of a formula in a coordinate that the box lacks. */
PetscErrorCode TFFlowCheckSolid(TFFlow flow);
PetscErrorCode TFFlowReleaseSolid(TFFlow flow);

/* The troubled cells of any solution, valid until the next call. A Vec that the flow has not written inherits them
   from the current solution, adjusted to its polynomials. */
PetscErrorCode TFFlowGetTroubled(TFFlow flow, Vec U, const TFPool **troubled);
/* Declares that U, as it is now, goes with the pool of `current`. */
PetscErrorCode TFFlowMarkCurrent(TFFlow flow, Vec U);
/* Makes U the current solution, checks it and notes its speeds and bounds, unless that is done. */
PetscErrorCode TFFlowSurvey(TFFlow flow, PetscReal t, Vec U);
/* The same before a step, but with no message if the solution is trusted. If a rank has changed it after all, the step
   fails as stale. */
PetscErrorCode TFFlowSurveyForStep(TFFlow flow, PetscReal t, Vec U);
static inline PetscBool TFFlowWasStale(TFFlow flow)
{
  return flow->hybrid.carried[TF_POLL_STALE];
}

/* TFFlowPoll(), for any question. */
PetscErrorCode TFFlowAsk(TFFlow flow, PetscInt question, PetscBool vote, PetscBool *carried);
/* Fails unless U has the layout of the flow's solutions. Sets the flow up. */
PetscErrorCode TFFlowCheckVec(TFFlow flow, Vec U);
PetscErrorCode TFVersionOf(Vec U, TFVersion *version);
/* All but the version. */
PetscErrorCode TFTroubledCopy(const TFTroubled *from, TFTroubled *to);

/* implicit.c. The first makes sound implicit, with that solver for the pressure, or with NULL explicit. */
PetscErrorCode TFFlowSetPressureSolver(TFFlow flow, KSP ksp);
/* Makes the current solution U one that the stepper can take, if the other has left it. */
PetscErrorCode TFFlowSuitStepper(TFFlow flow, Vec U);
/* Gives the subcells of the selected batch the pressures that their averages have. */
void TFFlowFindPressures(TFFlow flow, const TFLanes averages[], TFLanes pressures[]);

static inline PetscBool TFFlowHasPressures(TFFlow flow, const TFPool *troubled)
{
  return (PetscBool)(troubled->size > flow->subgrid.size);
}

/* For the surveyed solution: at cfl = 1, or with implicit sound at the stepper's own. */
PetscReal TFFlowStableStep(TFFlow flow);
/* Collective. What does most to set that step, in words; NULL for the wave speed. */
PetscErrorCode TFFlowStepCause(TFFlow flow, const char **name);
/* Says where the waves are fastest, on the rank that has that cell. */
void TFFlowExplainSpeed(TFFlow flow, char message[TF_MESSAGE_SIZE]);
/* Advances the surveyed solution. If that fails, it is left as it was and the `failure` of its hybrid scheme says why.
 */
PetscErrorCode TFFlowStep(TFFlow flow, PetscReal t, PetscReal dt, Vec U, PetscBool *failed);
/* The step to try after one of dt has failed. */
PetscReal TFFlowShorterStep(TFFlow flow, PetscReal dt);
/* Puts the state from before the last step into U. */
PetscErrorCode TFFlowRollBack(TFFlow flow, Vec U);
/* Takes the last step again, from t but only dt far, into another Vec. */
PetscErrorCode TFFlowRetakeStep(TFFlow flow, PetscReal t, PetscReal dt, Vec result);

/* forces.c. The first sets the `last` forces, after a step. The second sets the `retaken` ones to those of a solution
   at its own instant, after which the last step cannot be rolled back. */
PetscErrorCode TFFlowSumForces(TFFlow flow);
PetscErrorCode TFFlowFindInstantForces(TFFlow flow, PetscReal t, Vec U);
PetscErrorCode TFFlowReleaseForces(TFFlow flow);
/* The first component of a moment that the flow has; 3 if it has none. */
PetscInt TFFlowFirstMoment(TFFlow flow);
void TFMomentAbout(const TFLoads *loads, const PetscReal centre[3], PetscReal moment[3]);

/* Gives the phases that have none their reference densities. */
PetscErrorCode TFFlowChooseReferenceDensities(TFFlow flow);
void TFFlowDescribe(TFFlow flow, TFDescription *description);
PetscInt TFSubcellAt(const TFSubgrid *subgrid, const TFLocation *at);
/* The states that are shown for points of one cell: its subcells if it is troubled, and else its polynomial. */
PetscErrorCode TFFlowShowPoints(TFFlow flow, const TFPool *troubled, const PetscReal solution[], PetscInt n,
                                const TFLocation locations[], TFState states[]);
/* TFFlowEvaluate() for points that have been located. */
PetscErrorCode TFFlowEvaluateAt(TFFlow flow, Vec U, PetscInt n, const TFLocation locations[], TFState states[],
                                TFPlace places[]);
/* The share of all cells that are troubled. */
PetscErrorCode TFFlowTroubledShare(TFFlow flow, Vec U, PetscReal *share);
