/* The one-dimensional operators of the nodal basis on [0, 1], and the predictor's rules in time. Matrices are by rows.
 */
#pragma once

#include "sys/sys.h"
#include <twofluid/ts.h>

#define TF_MAX_NODES    (TF_MAX_DEGREE + 1)
#define TF_MAX_SUBCELLS (2 * TF_MAX_DEGREE + 1)

/* A derivative turns a line's even part into an odd one and its odd part into an even one, which halves its cost. */
typedef struct {
  PetscReal ofEven[TF_MAX_NODES / 2][TF_MAX_NODES / 2], ofOdd[TF_MAX_NODES / 2][TF_MAX_NODES / 2];
} TFDerivative;

typedef struct {
  PetscInt n, subcells; /* N + 1 and 2 N + 1 */
  PetscReal nodes[TF_MAX_NODES], weights[TF_MAX_NODES], centres[TF_MAX_SUBCELLS];
  PetscReal derivative[TF_MAX_NODES * TF_MAX_NODES];
  TFDerivative strong, weak;           /* the same, and after integration by parts without the boundary terms */
  PetscReal toFaces[2 * TF_MAX_NODES]; /* the values at 0 and 1 */
  PetscReal toMean[2 * TF_MAX_NODES];  /* the mean, for both faces */
  PetscReal lift[2 * TF_MAX_NODES];    /* toFaces over the weights */
  PetscReal project[TF_MAX_SUBCELLS * TF_MAX_NODES];     /* to subcell averages */
  PetscReal reconstruct[TF_MAX_NODES * TF_MAX_SUBCELLS]; /* back by least squares, which keeps the mean */
} TFBasis;

PetscErrorCode TFBasisSetUp(TFBasis *basis, PetscInt degree);
PetscErrorCode TFGaussRule(PetscInt n, PetscReal nodes[], PetscReal weights[]);
/* The values at x of the n Lagrange polynomials of the nodes, and their integrals from a to b. */
void TFLagrangeValues(PetscInt n, const PetscReal nodes[], PetscReal x, PetscReal values[]);
PetscErrorCode TFLagrangeIntegrals(PetscInt n, const PetscReal nodes[], PetscReal a, PetscReal b,
                                   PetscReal integrals[]);
/* Replaces the n x m matrix B by the solution of A X = B. */
PetscErrorCode TFSolveDense(PetscInt n, PetscInt m, const PetscReal A[], PetscReal B[]);

/* One iteration of the predictor: the state at each time is u + dt matrix . rates, where the first rate is that of u
   and the others belong to the times of the sweep before. */
typedef struct {
  PetscInt times, rates;
  PetscReal time[TF_MAX_NODES], matrix[TF_MAX_NODES][TF_MAX_NODES + 1];
} TFSweep;

/* The times of the last sweep are Gauss points, on which the corrector integrates. */
typedef struct {
  PetscInt count;
  TFSweep sweep[TF_MAX_NODES];
  PetscReal weights[TF_MAX_NODES];
  PetscReal implicit[TF_MAX_NODES * TF_MAX_NODES]; /* picard only: the matrix for rates at the sweep's own times */
} TFSweeps;

PetscErrorCode TFSweepsSetUp(TFSweeps *sweeps, TFPredictorType type, const TFBasis *basis);
