/* Formulas for some fields of a state: those of the problem `formula`, or those of one boundary. */
#pragma once

#include "model/model.h"
#include "sys/expression.h"

typedef struct TFFormulas {
  PetscObject owner;         /* a TFProblem, whose model has the fields */
  char stem[TF_OPTION_SIZE]; /* of the options, such as "-tf_problem" */
  TFExpression field[TF_MAX_FIELDS];
  double variables[4]; /* x, y, z and t, where the parsers read them */
} TFFormulas;

/* The fields of a state, then the names that stand for a field of all fluids. NULL beyond the last. */
const char *TFFormulaName(const TFFields *fields, PetscInt i);

/* The formulas must not move in memory after this. */
void TFFormulasInitialize(TFFormulas *formulas, PetscObject owner, const char stem[]);
PetscErrorCode TFFormulasRelease(TFFormulas *formulas);
PetscErrorCode TFFormulasSet(TFFormulas *formulas, const char field[], const char text[]);
/* From the field `first` on; of the names for all fluids, only the temperature comes without the very first. */
PetscErrorCode TFFormulasRead(TFFormulas *formulas, PetscInt first, TFOptionItems items);
/* Refuses a density beside its pressure, and warns of what a grid of this dimension has no use for. */
PetscErrorCode TFFormulasCheck(TFFormulas *formulas, PetscInt dim);
/* Replaces the fields that have a formula. A pressure sets its density too. */
PetscErrorCode TFFormulasApply(TFFormulas *formulas, TFModel model, PetscReal t, const PetscReal x[3], TFState *state);
/* The value of one field, which must have a formula. */
PetscReal TFFormulaAt(TFFormulas *formulas, PetscInt field, PetscReal t, const PetscReal x[3]);
/* Whether none of them uses t. */
PetscBool TFFormulasAreSteady(const TFFormulas *formulas);
/* The option, without its dash, that gives a field, or NULL. */
const char *TFFormulasBlame(const TFFormulas *formulas, PetscInt field);
void TFFormulasDescribe(const TFFormulas *formulas, TFDescription *description);
