/* The one-dimensional operators of the nodal basis on [0, 1]. Matrices are by rows. */
#pragma once

#include "sys/sys.h"
#include <twofluid/ts.h>

#define TF_MAX_NODES    (TF_MAX_DEGREE + 1)
#define TF_MAX_SUBCELLS (2 * TF_MAX_DEGREE + 1)

/* The first point of the two-point Gauss rule on [0, 1]. */
#define TF_GAUSS_OF_TWO 0.21132486540518713

/* Weights for the even part of a line, x[j] + x[n - 1 - j], and for its odd part. */
typedef struct {
  PetscReal even[TF_MAX_NODES / 2], odd[TF_MAX_NODES / 2];
} TFFolded;

/* A derivative turns a line's even part into an odd one and its odd part into an even one, which halves its cost. */
typedef struct {
  PetscReal ofEven[TF_MAX_NODES / 2][TF_MAX_NODES / 2], ofOdd[TF_MAX_NODES / 2][TF_MAX_NODES / 2];
} TFDerivative;

typedef struct {
  PetscInt n, subcells; /* N + 1 and 2 N + 1 */
  PetscReal nodes[TF_MAX_NODES], weights[TF_MAX_NODES], centres[TF_MAX_SUBCELLS];
  PetscReal derivative[TF_MAX_NODES * TF_MAX_NODES];
  TFDerivative foldedDerivative;
  PetscReal toFaces[2 * TF_MAX_NODES]; /* the values at 0 and 1 */
  PetscReal lift[TF_MAX_NODES];        /* those at 0 over the weights */
  PetscReal withheld[TF_MAX_NODES];    /* the part of that which a full step leaves out, to be stable for sound */
  PetscReal project[TF_MAX_SUBCELLS * TF_MAX_NODES];     /* to subcell averages */
  PetscReal reconstruct[TF_MAX_NODES * TF_MAX_SUBCELLS]; /* back by least squares, which keeps the mean */
  TFFolded foldedEnds;                                   /* to the sum and the difference of the values at 0 and 1 */
  TFFolded foldedProject[TF_MAX_NODES];                  /* for the subcells up to the middle */
} TFBasis;

PetscErrorCode TFBasisSetUp(TFBasis *basis, PetscInt degree);
PetscErrorCode TFGaussRule(PetscInt n, PetscReal nodes[], PetscReal weights[]);
/* The values at x of the n Lagrange polynomials of the nodes, and their integrals from a to b. */
void TFLagrangeValues(PetscInt n, const PetscReal nodes[], PetscReal x, PetscReal values[]);
PetscErrorCode TFLagrangeIntegrals(PetscInt n, const PetscReal nodes[], PetscReal a, PetscReal b,
                                   PetscReal integrals[]);
/* Legendre's polynomial on [0, 1] that is 1 at 0. */
PetscReal TFLegendre(PetscInt degree, PetscReal x);
/* Replaces the n x m matrix B by the solution of A X = B. */
PetscErrorCode TFSolveDense(PetscInt n, PetscInt m, const PetscReal A[], PetscReal B[]);
