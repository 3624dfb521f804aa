/* What the user has said about one named boundary, for boundary.c and wall.c. */
#pragma once

#include "problem/formulas.h"
#include "problem/problem.h"

#define TF_ANGLE_FIELD "contact_angle"

typedef struct TFBoundaryFormulas {
  TFFormulas formulas;
  PetscReal angle; /* of contact, in degrees; zero if it is not given */
  struct TFBoundaryFormulas *next;
} TFNamedBoundary;

/* Adds the boundary if it is new. */
PetscErrorCode TFProblemNamedBoundary(TFProblem problem, const char name[], TFNamedBoundary **boundary);

PetscErrorCode TFBoundaryReadAngle(TFNamedBoundary *boundary, TFOptionItems items);
const char *TFBoundaryAngleOption(const TFNamedBoundary *boundary, char option[TF_OPTION_SIZE]);
/* Collective. Refuses an angle that could not act on this part of the mesh. */
PetscErrorCode TFBoundaryCheckAngle(TFProblem problem, const TFMesh *mesh, const TFNamedBoundary *boundary,
                                    PetscInt part);
/* Whether a field's formula is one that moves a `noslip` wall. */
PetscBool TFBoundarySlidesBy(const TFNamedBoundary *boundary, PetscInt field);
/* Whether it is one that gives a wall its temperature, in a model that conducts. */
PetscBool TFBoundaryHeatsBy(const TFNamedBoundary *boundary, PetscInt field);
/* Collective. Refuses a temperature on the axis, which has no area for heat to pass. */
PetscErrorCode TFBoundaryCheckTemperature(TFProblem problem, const TFMesh *mesh, const TFNamedBoundary *boundary,
                                          PetscInt part);
