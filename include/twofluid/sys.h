/* What every class shares: the package, and the state of the mixture at a point. */
#pragma once

#include <petscsys.h>
#include <petscviewer.h>
#include <twofluid/conf.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
  #error "TwoFluid needs a PETSc with real scalars in double precision"
#endif

/* PETSc 3.18 lacks this name, which code that calls TwoFluid may want as well. */
#if PETSC_VERSION_LT(3, 19, 0) && !defined(PETSC_SUCCESS)
  #define PETSC_SUCCESS 0
#endif

#if defined(__cplusplus)
  #define TF_EXTERN extern "C" __attribute__((visibility("default")))
#else
  #define TF_EXTERN extern __attribute__((visibility("default")))
#endif

#define TF_MAX_FURTHER 14

/* The mixture at a point. Vectors have three components in every dimension; the unused ones are zero. */
typedef struct {
  PetscReal alpha1; /* volume fraction of phase 1 */
  PetscReal rho1, rho2;
  PetscReal u1[3], u2[3];
  PetscReal psi[3];                  /* cleaning field of the glm model; 2D has psi[2] alone */
  PetscReal p1, p2;                  /* on input the densities count, unless the model has an energy */
  PetscReal further[TF_MAX_FURTHER]; /* the fields that the model adds; see TFModelGetField() */
} TFState;

/* Registers all classes and types, TSADERDG among them. Every function that creates an object or registers a type
   calls it, so it is needed only before TSSetType() in a program that has done neither.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFInitializePackage(void);
