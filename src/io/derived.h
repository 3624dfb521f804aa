/* The further fields of -tf_fields, which follow from the solution or from its history. */
#pragma once

#include "flow/gradients.h"

typedef enum { TF_SCHLIEREN, TF_VORTICITY, TF_MACH, TF_P_MAX, TF_P_MIN, TF_DERIVED_KINDS } TFDerivedKind;

/* Of the pressure, over time. */
typedef struct {
  PetscReal least, most;
} TFPressureRange;

/* Which fields are wanted, in their order. */
typedef struct {
  PetscInt count;
  TFDerivedKind kinds[TF_DERIVED_KINDS];
  Vec extremes; /* a TFPressureRange for each subcell; NULL unless they are wanted */
} TFDerived;

/* At one point. */
typedef struct {
  PetscReal schlieren, vorticity[3], mach;
  TFPressureRange p;
} TFDerivedValues;

#define TF_DERIVED_SIZE ((PetscInt)(sizeof(TFDerivedValues) / sizeof(PetscReal)))

/* Where a field lies in a TFDerivedValues. */
typedef struct {
  const char *name;
  PetscInt first, width;
} TFDerivedField;

/* From a list with commas; NULL or an empty one asks for none. */
PetscErrorCode TFDerivedParse(PetscObject object, const char names[], TFDerived *derived);
/* Fails if the flow cannot give a field. */
PetscErrorCode TFDerivedCheck(PetscObject object, const TFDerived *derived, TFFlow flow);
PetscBool TFDerivedWants(const TFDerived *derived, TFDerivedKind kind);
TFDerivedField TFDerivedFieldAt(const TFDerived *derived, PetscInt i, PetscInt dim);

/* Looks at one solution. Beginning is collective. */
typedef struct {
  const TFDerived *derived;
  TFFlow flow;
  const TFPool *troubled;
  TFGradients gradients; /* with no flow if none are wanted */
} TFDeriver;

PetscErrorCode TFDeriverBegin(const TFDerived *derived, TFFlow flow, const TFPool *troubled, const PetscReal solution[],
                              TFDeriver *deriver);
/* For n points and their states. Those of other ranks get zeros. */
PetscErrorCode TFDerive(TFDeriver *deriver, PetscInt n, const TFLocation locations[], const TFState states[],
                        TFDerivedValues values[]);
PetscErrorCode TFDeriverEnd(TFDeriver *deriver);
