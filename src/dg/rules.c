/* The predictors' rules in time. */
#include "dg/rules.h"

/* Row i of A gives stage i + 1. Each method has a stage in the middle of the step; zeros save work. */
typedef struct {
  PetscInt stages;
  PetscReal A[TF_MAX_STAGES - 1][TF_MAX_STAGES], b[TF_MAX_STAGES];
} Tableau;

/* Orders 2 to 6: the midpoint rule, Kutta's method, one on Simpson's rule, and two of Butcher's. */
/* clang-format off */
static const Tableau tableaux[] = {
  {2, {{1.0 / 2}}, {0, 1}},
  {3, {{1.0 / 2}, {-1, 2}}, {1.0 / 6, 2.0 / 3, 1.0 / 6}},
  {4, {{1.0 / 4}, {0, 1.0 / 2}, {1, -2, 2}}, {1.0 / 6, 0, 2.0 / 3, 1.0 / 6}},
  {6, {{1.0 / 4},
       {1.0 / 8, 1.0 / 8},
       {0, -1.0 / 2, 1},
       {3.0 / 16, 0, 0, 9.0 / 16},
       {-3.0 / 7, 2.0 / 7, 12.0 / 7, -12.0 / 7, 8.0 / 7}},
      {7.0 / 90, 0, 32.0 / 90, 12.0 / 90, 32.0 / 90, 7.0 / 90}},
  {7, {{1.0 / 3},
       {0, 2.0 / 3},
       {1.0 / 12, 1.0 / 3, -1.0 / 12},
       {-1.0 / 16, 9.0 / 8, -3.0 / 16, -3.0 / 8},
       {0, 9.0 / 8, -3.0 / 8, -3.0 / 4, 1.0 / 2},
       {9.0 / 44, -9.0 / 11, 63.0 / 44, 18.0 / 11, 0, -16.0 / 11}},
      {11.0 / 120, 0, 27.0 / 40, 27.0 / 40, -4.0 / 15, -4.0 / 15, 11.0 / 120}},
};

/* The implicit-explicit pair of order 4 of Calvo, de Frutos and Novo. Its implicit half is L-stable, and ends on its
   last stage. It never evaluates a stiff source explicitly, so a state far from equilibrium does not ring. */
static const Tableau explicitHalf =
  {6, {{1.0 / 4},
       {-1.0 / 4, 1},
       {-13.0 / 100, 43.0 / 75, 8.0 / 75},
       {-6.0 / 85, 42.0 / 85, 179.0 / 1360, -15.0 / 272},
       {0, 79.0 / 24, -5.0 / 8, 25.0 / 2, -85.0 / 6}},
      {0, 25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 1.0 / 4}};
static const PetscReal implicitHalf[5][TF_MAX_STAGES] =
  {{0, 1.0 / 4},
   {0, 1.0 / 2, 1.0 / 4},
   {0, 17.0 / 50, -1.0 / 25, 1.0 / 4},
   {0, 371.0 / 1360, -137.0 / 2720, 15.0 / 544, 1.0 / 4},
   {0, 25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 1.0 / 4}};
/* clang-format on */

/* N + 1 at first. Higher degrees take such short steps that these orders keep the error in time far below that in
   space, all the way down to round-off. */
static const PetscInt gradedOrders[TF_MAX_DEGREE] = {2, 3, 4, 5, 5, 6, 6, 6, 6};

static PetscErrorCode SetUpRungeKutta(TFTimeRule *rule, PetscInt order, const Tableau *tableau)
{
  PetscFunctionBegin;
  rule->times = (order + 1) / 2;
  rule->stages = tableau->stages;
  PetscCall(TFGaussRule(rule->times, rule->time, rule->weight));
  PetscCall(PetscArraycpy(rule->b, tableau->b, rule->stages));
  for (PetscInt i = 1; i < rule->stages; i++) {
    for (PetscInt j = 0; j < i; j++) {
      rule->c[i] += rule->A[i][j] = tableau->A[i - 1][j];
      rule->toMean[j] += rule->b[i] * rule->A[i][j];
    }
    if (fabs(rule->c[i] - 0.5) < 1e-14) rule->middle = i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpImplicitExplicit(TFTimeRule *rule)
{
  PetscFunctionBegin;
  PetscCall(SetUpRungeKutta(rule, 4, &explicitHalf));
  for (PetscInt i = 1; i < rule->stages; i++)
    for (PetscInt j = 1; j <= i; j++) {
      rule->stiffA[i][j] = implicitHalf[i - 1][j];
      rule->stiffToMean[j] += rule->b[i] * rule->stiffA[i][j];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The paper's DG method in time, K q = phi(0) u + dt M rates, solved for q. */
static PetscErrorCode SetUpPicard(TFTimeRule *rule, const TFBasis *basis)
{
  const PetscInt n = basis->n;
  const PetscReal *atEnd = basis->toFaces + n;
  PetscReal K[TF_MAX_NODES * TF_MAX_NODES] = {0};

  PetscFunctionBegin;
  rule->times = n;
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt j = 0; j < n; j++)
      K[i * n + j] = atEnd[i] * atEnd[j] - basis->weights[j] * basis->derivative[j * n + i];
    rule->time[i] = basis->nodes[i];
    rule->implicit[i * n + i] = rule->weight[i] = basis->weights[i];
  }
  PetscCall(TFSolveDense(n, n, K, rule->implicit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTimeRuleSetUp(TFTimeRule *rule, TFPredictorType type, PetscBool stiff, const TFBasis *basis)
{
  const PetscInt graded = gradedOrders[basis->n - 2], order = type == TF_PREDICTOR_RK4 ? PetscMin(graded, 4) : graded;

  PetscFunctionBegin;
  *rule = (TFTimeRule){0};
  if (TFPredictorInUse(type, stiff, basis->n - 1) == TF_PREDICTOR_PICARD) PetscCall(SetUpPicard(rule, basis));
  else if (stiff) PetscCall(SetUpImplicitExplicit(rule));
  else PetscCall(SetUpRungeKutta(rule, order, &tableaux[order - 2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
