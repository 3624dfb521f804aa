/* A look into a Gmsh file before PETSc reads it. */
#pragma once

#include "mesh/plex.h"

typedef struct {
  char path[PETSC_MAX_PATH_LEN]; /* of the file, or of a temporary copy that PETSc's reader can take */
  PetscBool temporary, binary, periodic;
  char complaint[TF_MESSAGE_SIZE];
  PetscInt groupCount, groupDims[TF_MAX_CONDITIONS];
  TFFaceSet groups[TF_MAX_CONDITIONS];
  PetscInt aliasCount;
  TFAlias aliases[TF_MAX_ALIASES];
} TFGmshSurvey;

void TFGmshSurveyFile(const char path[], TFGmshSurvey *survey);
