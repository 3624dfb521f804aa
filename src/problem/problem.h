#pragma once

#include "mesh/mesh.h"
#include "model/model.h"
#include <twofluid/private/problemimpl.h>

extern TFClass TFProblemClass;

PetscErrorCode TFProblemCreate_Vortex(TFProblem problem);
PetscErrorCode TFProblemCreate_Riemann(TFProblem problem);
PetscErrorCode TFProblemCreate_Explosion(TFProblem problem);
PetscErrorCode TFProblemCreate_Dambreak(TFProblem problem);
PetscErrorCode TFProblemCreate_Formula(TFProblem problem);
PetscErrorCode TFProblemCreate_Function(TFProblem problem);

/* A description shows so many characters of a formula, and then this mark and a checksum of the whole. */
#define TF_FORMULA_SHOWN   400
#define TF_FORMULA_GOES_ON " ... crc32 "

void TFProblemDescribe(TFProblem problem, TFDescription *description);
/* Call it once the model and the domain are filled in. */
PetscErrorCode TFProblemSetUp(TFProblem problem);
/* Whether its state is known to be the same at all times. */
PetscBool TFProblemIsSteady(TFProblem problem);

/* The state at a point. If it is impossible and `complaint` is empty, that then says why; `complaint` may be NULL. */
PetscErrorCode TFProblemEvaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state,
                                 char complaint[TF_MESSAGE_SIZE]);
/* The same without that check, and as if the problem had no shock. */
PetscErrorCode TFProblemEvaluateUnshocked(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state);
/* The first field of a state that is impossible, or -1. */
PetscInt TFStateFindFault(TFModel model, const TFState *state);
/* The option, without its dash, that gives the problem's field. */
const char *TFProblemBlame(TFProblem problem, PetscInt field);
/* Says what is wrong with that field. Without an option it blames the boundary function. */
void TFProblemComplain(TFProblem problem, const char option[], PetscInt field, PetscReal t, const PetscReal x[3],
                       const TFState *state, char complaint[TF_MESSAGE_SIZE]);

/* boundary.c */
PetscErrorCode TFProblemReadBoundaries(TFProblem problem, TFOptionItems items);
PetscErrorCode TFProblemSetUpBoundaries(TFProblem problem, const TFMesh *mesh);
PetscErrorCode TFProblemDropBoundaries(TFProblem problem);
void TFProblemDescribeBoundaries(TFProblem problem, TFDescription *description);
/* The states that are given at x[3], in some lanes, each on its part of the mesh's boundary. Other lanes get zeros. */
PetscErrorCode TFProblemBoundaryStates(TFProblem problem, PetscReal t, TFMask lanes, const PetscInt parts[],
                                       const TFLanes x[3], TFStates *states);
/* The same as conserved variables. Other lanes keep their values. */
PetscErrorCode TFProblemEvaluateBoundary(TFProblem problem, PetscReal t, TFMask lanes, const PetscInt parts[],
                                         const TFLanes x[3], TFLanes q[]);
/* On a grid that moves, the lightest fluid outside moves along. This adds its pressure to the q of `pressure`
   boundaries, unless the user has given one that is theirs, or that varies in time. */
PetscErrorCode TFProblemMoveAtmosphere(TFProblem problem, PetscReal t, TFMask lanes, const PetscInt parts[],
                                       const TFLanes x[3], TFLanes q[]);

/* shock.c: a plane shock that runs into the problem's state. */
static inline PetscBool TFProblemHasShock(TFProblem problem)
{
  return (PetscBool)(problem->shock.direction.count > 0);
}

PetscErrorCode TFProblemReadShock(TFProblem problem, TFOptionItems items);
PetscErrorCode TFProblemCheckShock(TFProblem problem);
void TFProblemDescribeShock(TFProblem problem, TFDescription *description);
/* Changes a state at a point that the shock has passed. The complaint is as in TFProblemEvaluate(). */
PetscErrorCode TFProblemPassShock(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state,
                                  char complaint[TF_MESSAGE_SIZE]);

/* wall.c. The velocity u with which a `noslip` wall slides at x, where it has the given unit normal. */
PetscErrorCode TFProblemWallVelocity(TFProblem problem, PetscInt part, PetscReal t, const PetscReal x[3],
                                     const PetscReal unit[3], PetscReal u[3]);
/* Whether a wall on a part of the boundary has a temperature, and if so its value at x. */
PetscBool TFProblemHeatsWall(TFProblem problem, PetscInt part);
PetscReal TFProblemWallTemperature(TFProblem problem, PetscInt part, PetscReal t, const PetscReal x[3]);
/* The cotangent of the contact angle on a part of the boundary; part -1 has a right angle. */
PetscReal TFProblemContactSlope(TFProblem problem, PetscInt part);
/* Refuses a model that the states of this type cannot describe. */
PetscErrorCode TFProblemRequireTwoPhases(TFProblem problem);
