/* The ADER-DG scheme on a mesh: the element, and what one pass over the cells leaves for the next. */
#pragma once

#include "dg/element.h"
#include "dg/faces.h"

typedef struct {
  TFShape shape;
  const TFMesh *mesh;
  TFModel model;
  TFProblem problem;
  TFElement element;
  PetscReal t, dt; /* of the step under way; dt = 0 asks for the semi-discrete rate instead */

  PetscReal *previous, *partial; /* [cell], like the solution */
  PetscReal *traces;             /* [side][point][trace] */
  PetscInt faceSize;
  TFHalo halo;

  TFLanes *outer, *fluctuations; /* [face][point][trace], and [face][point][variable] */
  PetscReal *scratch;
} TFScheme;

PetscErrorCode TFSchemeCreate(const TFMesh *mesh, TFProblem problem, PetscInt degree, TFScheme **scheme);
PetscErrorCode TFSchemeDestroy(TFScheme **scheme);
/* Makes a batch the one that the element works on. */
void TFSchemeSelect(TFScheme *scheme, const TFBatch *batch, int metricParts);

/* Runs the predictor on a batch of the solution, and keeps that as `previous` if this is a step. */
PetscErrorCode TFSchemePredict(TFScheme *scheme, const TFBatch *batch, const PetscReal solution[]);
/* Between these two, only inner cells can be corrected. */
PetscErrorCode TFSchemeSendTraces(TFScheme *scheme);
PetscErrorCode TFSchemeReceiveTraces(TFScheme *scheme);
/* For the selected batch: loads the element's traces and computes the fluctuations on all faces. */
PetscErrorCode TFSchemeFluctuations(TFScheme *scheme, const TFBatch *batch);
/* After that: the largest jump of a variable on the faces of each cell. */
TFLanes TFSchemeLargestJump(const TFScheme *scheme, PetscInt variable);
/* Adds the fluctuations to the partial update. The result goes to the solution and stays in the element's `partial`. */
void TFSchemeCorrect(TFScheme *scheme, const TFBatch *batch, PetscReal solution[]);

/* C_N in dt = cfl C_N / (the sum over the axes of speed / width). */
PetscReal TFSchemeCourantNumber(const TFScheme *scheme);
