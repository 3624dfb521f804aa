/* What the entries of a TFState mean for one model. Problems, output and import go through this table. */
#pragma once

#include <twofluid/private/modelimpl.h>

#define TF_MAX_FIELDS (sizeof(TFState) / sizeof(PetscReal))
/* Entry f of a TFState, and of a TFStates. */
#define TFValue(state, f)   (((PetscReal *)(state))[f])
#define TFValues(states, f) (((TFLanes *)(states))[f])

typedef struct {
  char name[32];
  TFFieldKind kind;
  PetscInt fluid; /* -1 if it belongs to none */
  PetscInt axis;  /* -1 for a scalar */
} TFField;

typedef struct TFFields {
  PetscInt count, fluids;
  TFField field[TF_MAX_FIELDS];
  /* Where each fluid's fields are. The last has no volume fraction, but the rest; further ones share a velocity. */
  struct {
    PetscInt alpha, rho, p, u;
    PetscInt temperature; /* 0 if the model has none */
  } of[TF_MAX_FLUIDS];
} TFFields;

/* Those of two phases, which every model begins with. */
extern const TFFields TFStandardFields;

static inline const TFFields *TFFieldsOf(TFModel model)
{
  return model ? model->fields : &TFStandardFields;
}

/* For a type's own use: gives each fluid a temperature, and leaves a model only its first fluid or gives it back. */
PetscErrorCode TFModelAddTemperatures(TFModel model);
void TFModelHideSecondFluid(TFModel model, PetscBool hidden);
/* The index of the field of that name, or -1. */
PetscInt TFFindField(const TFFields *fields, const char name[]);
/* Whether a model that is set up has any use for a field. */
PetscBool TFModelUsesField(TFModel model, PetscInt f);
/* The fields that a table shows, in the order of its columns. Gives their number. */
PetscInt TFModelColumns(TFModel model, PetscInt columns[TF_MAX_FIELDS]);

PetscReal TFFraction(const TFFields *fields, const TFState *state, PetscInt k);
TFLanes TFFractions(const TFFields *fields, const TFStates *states, PetscInt k);
/* The mixture's density or pressure: the fluids' own, weighted by volume. */
PetscReal TFMeanOverFluids(const TFFields *fields, const TFState *state, TFFieldKind kind);
/* Component d of the velocity of its centre of mass. */
PetscReal TFMeanVelocity(const TFFields *fields, const TFState *state, PetscInt d);
/* The velocity of the first fluid less that of the last. */
void TFRelativeVelocity(const TFFields *fields, const TFStates *states, TFLanes w[3]);
/* From the list alpha1, rho1, rho2, u1, u2 of the options, with `dim` components in each velocity. */
TFState TFStateOfTwoPhases(PetscInt dim, const PetscReal values[]);
/* Moves the further fields of a state to where another model has them, by name. Those that it lacks become 0. */
void TFTranslateState(const TFFields *from, const TFFields *to, TFState *state);
/* What is wrong with the value of field f, or NULL. */
const char *TFFieldFault(const TFFields *fields, const TFState *state, PetscInt f);

/* The same for a state that a model is given. `blamed` is that field, or -1. */
const char *TFStateFault(TFModel model, const TFState *state, PetscInt *blamed);

/* After the type's `setup`: appends the variables of the passive scalars. */
PetscErrorCode TFModelSetUpPassives(TFModel model);
