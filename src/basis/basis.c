/* The one-dimensional operators of the Gauss-Legendre nodal basis. */
#include "basis/basis.h"
#include <petscblaslapack.h>
#include <petscdt.h>

/* Mirror symmetry is made exact, so that results do not depend on a cell's orientation more than they must. */
PetscErrorCode TFGaussRule(PetscInt n, PetscReal nodes[], PetscReal weights[])
{
  long double total = 0;

  PetscFunctionBegin;
  PetscCall(PetscDTGaussQuadrature(n, 0, 1, nodes, weights));
  for (PetscInt i = 0, j = n - 1; i <= j; i++, j--) {
    nodes[j] = (nodes[j] + 1 - nodes[i]) / 2;
    nodes[i] = 1 - nodes[j];
    weights[i] = weights[j] = (weights[i] + weights[j]) / 2;
  }
  for (PetscInt i = 0; i < n; i++) total += weights[i];
  for (PetscInt i = 0; i < n; i++) weights[i] = (PetscReal)(weights[i] / total);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Polynomial j at x, leaving out the factor that vanishes at node `without`. */
static long double Lagrange(PetscInt n, const PetscReal nodes[], PetscInt j, PetscInt without, long double x)
{
  long double value = 1;

  for (PetscInt k = 0; k < n; k++)
    if (k != j) value *= (k == without ? 1 : x - nodes[k]) / ((long double)nodes[j] - nodes[k]);
  return value;
}

void TFLagrangeValues(PetscInt n, const PetscReal nodes[], PetscReal x, PetscReal values[])
{
  for (PetscInt j = 0; j < n; j++) values[j] = (PetscReal)Lagrange(n, nodes, j, -1, x);
}

PetscErrorCode TFLagrangeIntegrals(PetscInt n, const PetscReal nodes[], PetscReal a, PetscReal b, PetscReal integrals[])
{
  PetscReal points[TF_MAX_NODES], weights[TF_MAX_NODES];

  PetscFunctionBegin;
  PetscCall(TFGaussRule(n, points, weights));
  for (PetscInt j = 0; j < n; j++) {
    long double sum = 0;

    for (PetscInt g = 0; g < n; g++)
      sum += weights[g] * Lagrange(n, nodes, j, -1, a + ((long double)b - a) * points[g]);
    integrals[j] = (PetscReal)(sum * ((long double)b - a));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSolveDense(PetscInt n, PetscInt m, const PetscReal A[], PetscReal B[])
{
  const PetscBLASInt rows = (PetscBLASInt)n, columns = (PetscBLASInt)m;
  PetscReal a[TF_MAX_NODES * TF_MAX_NODES], b[TF_MAX_NODES * TF_MAX_SUBCELLS];
  PetscBLASInt pivots[TF_MAX_NODES], info;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt j = 0; j < n; j++) a[i + n * j] = A[i * n + j];
    for (PetscInt j = 0; j < m; j++) b[i + n * j] = B[i * m + j];
  }
  PetscCallBLAS("LAPACKgesv", LAPACKgesv_(&rows, &columns, a, &rows, pivots, b, &rows, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "A matrix of the basis is singular");
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < m; j++) B[i * m + j] = b[i + n * j];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The middle node of an odd n counts twice in the even part of a line. */
static TFFolded FoldRow(PetscInt n, PetscReal scale, const PetscReal row[])
{
  TFFolded folded = {0};

  for (PetscInt j = 0; 2 * j < n; j++) {
    folded.even[j] = scale * (row[j] + row[n - 1 - j]) / (2 * j + 1 == n ? 4 : 2);
    folded.odd[j] = scale * (row[j] - row[n - 1 - j]) / 2;
  }
  return folded;
}

static void Fold(PetscInt n, const PetscReal matrix[], TFDerivative *folded)
{
  for (PetscInt i = 0; 2 * i < n; i++) {
    const TFFolded row = FoldRow(n, 1, matrix + i * n);

    memcpy(folded->ofEven[i], row.even, sizeof row.even);
    memcpy(folded->ofOdd[i], row.odd, sizeof row.odd);
  }
}

static void SetDerivatives(TFBasis *basis)
{
  const PetscInt n = basis->n;

  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) {
      long double slope = 0;

      for (PetscInt k = 0; k < n; k++)
        if (k != j) slope += Lagrange(n, basis->nodes, j, k, basis->nodes[i]);
      basis->derivative[i * n + j] = (PetscReal)slope;
    }
  Fold(n, basis->derivative, &basis->foldedDerivative);
}

/* Constants are polynomials and the subcells are equal, so least squares meets the paper's constraint by itself. */
static PetscErrorCode SetSubcellOperators(TFBasis *basis)
{
  const PetscInt n = basis->n, m = basis->subcells;
  PetscReal normal[TF_MAX_NODES * TF_MAX_NODES] = {0};

  PetscFunctionBegin;
  for (PetscInt s = 0; s < m; s++) {
    const PetscReal a = (PetscReal)s / (PetscReal)m, b = (PetscReal)(s + 1) / (PetscReal)m;
    PetscReal *row = basis->project + s * n;

    basis->centres[s] = (a + b) / 2;
    PetscCall(TFLagrangeIntegrals(n, basis->nodes, a, b, row));
    for (PetscInt i = 0; i < n; i++) basis->reconstruct[i * m + s] = row[i] /= b - a;
    for (PetscInt i = 0; i < n; i++)
      for (PetscInt j = 0; j < n; j++) normal[i * n + j] += row[i] * row[j];
  }
  for (PetscInt s = 0; s < n; s++) basis->foldedProject[s] = FoldRow(n, 1, basis->project + s * n);
  PetscCall(TFSolveDense(n, m, normal, basis->reconstruct));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TFLegendre(PetscInt degree, PetscReal x)
{
  PetscReal before = 0, legendre = 1;

  for (PetscInt k = 0; k < degree; k++) {
    const PetscReal next = ((2 * k + 1) * (1 - 2 * x) * legendre - k * before) / (k + 1);

    before = legendre;
    legendre = next;
  }
  return legendre;
}

/* The predictor does not see the jumps on the faces. From degree 4 on, that lets waves of a cell or two grow by up to
   1e-4 in a step. Lifting a little less of a jump into the Legendre mode N - 3 damps just those waves, and keeps the
   order. These shares pass the von Neumann analysis in tests/test_stability.py. */
static void SetWithheldLift(TFBasis *basis)
{
  static const PetscReal shares[TF_MAX_NODES] = {[4] = 0.06, [5] = 0.12, [6] = 0.1, [7] = 0.07, [8] = 0.04};
  const PetscInt degree = basis->n - 1, mode = degree - 3;

  for (PetscInt i = 0; i < basis->n; i++)
    basis->withheld[i] = shares[degree] * (2 * mode + 1) * TFLegendre(mode, basis->nodes[i]);
}

PetscErrorCode TFBasisSetUp(TFBasis *basis, PetscInt degree)
{
  const PetscInt n = degree + 1;

  PetscFunctionBegin;
  *basis = (TFBasis){.n = n, .subcells = 2 * degree + 1};
  PetscCall(TFGaussRule(n, basis->nodes, basis->weights));
  for (PetscInt side = 0; side < 2; side++)
    TFLagrangeValues(n, basis->nodes, (PetscReal)side, basis->toFaces + side * n);
  for (PetscInt i = 0; i < n; i++) basis->lift[i] = basis->toFaces[i] / basis->weights[i];
  SetWithheldLift(basis);
  basis->foldedEnds = FoldRow(n, 2, basis->toFaces);
  SetDerivatives(basis);
  PetscCall(SetSubcellOperators(basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}
