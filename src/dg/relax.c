/* Stiff sources: implicit in the predictor, and exponential on what comes after it. */
#include "dg/relax.h"
#include "dg/element.h"

typedef struct {
  TFLanes rate[TF_MAX_VARIABLES], equilibrium[TF_MAX_VARIABLES];
} Relaxation;

static void RelaxationAt(TFModel model, const TFLanes q[], Relaxation *relaxation)
{
  model->ops->relaxation(model, 1, q, relaxation->rate, relaxation->equilibrium);
}

/* 1 - exp(-z): the share of a departure from equilibrium that a step removes. */
static TFLanes Decay(TFLanes z)
{
  for (int l = 0; l < TF_LANES; l++) z[l] = z[l] > 40 ? 1 : -expm1(-z[l]);
  return z;
}

/* The same share for a departure that builds up evenly during the step. */
static TFLanes DecayOfDrift(TFLanes z, TFLanes decay)
{
  return TFSelect(z > 1e-5, 1 - decay / z, z * (0.5 - z / 6));
}

static void Relax(TFModel model, PetscInt n, PetscReal dt, const TFLanes before[], const TFLanes middle[],
                  TFLanes after[])
{
  for (PetscInt i = 0; i < n * model->vars; i += model->vars) {
    Relaxation start, during, end;

    RelaxationAt(model, before + i, &start);
    RelaxationAt(model, after + i, &end);
    if (middle && middle != before) RelaxationAt(model, middle + i, &during);
    for (PetscInt k = 0; k < model->relaxing.count; k++) {
      const PetscInt v = model->relaxing.index[k];
      const TFLanes z = dt * (middle && middle != before ? during.rate[v] : start.rate[v]), decay = Decay(z);
      const TFLanes departure = before[i + v] - start.equilibrium[v];

      after[i + v] -= DecayOfDrift(z, decay) * (after[i + v] - end.equilibrium[v] - departure);
      if (middle) after[i + v] -= decay * departure;
    }
  }
}

void TFRelaxStep(TFModel model, PetscInt n, PetscReal dt, const TFLanes before[], const TFLanes middle[],
                 TFLanes after[])
{
  Relax(model, n, dt, before, middle, after);
}

void TFRelaxChange(TFModel model, PetscInt n, PetscReal dt, const TFLanes before[], TFLanes after[])
{
  Relax(model, n, dt, before, NULL, after);
}

void TFRelaxSplit(TFModel model, PetscInt n, PetscReal dt, TFLanes after[])
{
  for (PetscInt i = 0; i < n; i++, after += model->vars) {
    Relaxation end;

    RelaxationAt(model, after, &end);
    for (PetscInt k = 0; k < model->relaxing.count; k++) {
      const PetscInt v = model->relaxing.index[k];

      after[v] -= Decay(dt * end.rate[v]) * (after[v] - end.equilibrium[v]);
    }
  }
}

void TFAddRelaxationRate(TFModel model, PetscInt n, const TFLanes q[], TFLanes rate[])
{
  for (PetscInt i = 0; i < n; i++, q += model->vars, rate += model->vars) {
    Relaxation now;

    RelaxationAt(model, q, &now);
    for (PetscInt k = 0; k < model->relaxing.count; k++) {
      const PetscInt v = model->relaxing.index[k];

      rate[v] -= now.rate[v] * (q[v] - now.equilibrium[v]);
    }
  }
}

/* Solves (I + A diag(z)) x = b in place. The leading minors of A are positive, so no pivots are needed. */
static void SolveImplicit(PetscInt n, const PetscReal A[], const TFLanes z[], TFLanes b[])
{
  TFLanes M[TF_MAX_NODES][TF_MAX_NODES];

  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) M[i][j] = (PetscReal)(i == j) + A[i * n + j] * z[j];
  for (PetscInt k = 0; k < n; k++) {
    M[k][k] = TFReciprocal(M[k][k]);
    for (PetscInt i = k + 1; i < n; i++) {
      const TFLanes factor = M[i][k] * M[k][k];

      for (PetscInt j = k + 1; j < n; j++) M[i][j] -= factor * M[k][j];
      b[i] -= factor * b[k];
    }
  }
  for (PetscInt k = n - 1; k >= 0; k--)
    b[k] = (b[k] - (k < n - 1 ? TFDot(n - 1 - k, &M[k][k + 1], &b[k + 1]) : TFSplat(0))) * M[k][k];
  TFCountFlops((double)(2 * n * n * n) / 3 + (double)(4 * n * n));
}

/* The equilibrium comes from this sweep's other variables, and the rate from the last sweep's relaxing ones.
   `stiff` keeps the integral of the sources, the state at the end of the step, and those earlier stages. */
void TFElementRelaxStages(TFElement *element, PetscReal dt, PetscBool firstSweep)
{
  TFModel model = element->model;
  const TFVariableList *relaxing = &model->relaxing;
  const PetscInt n = element->basis.n, stride = element->stride;

  for (PetscInt i = 0; i < element->size; i += model->vars) {
    TFLanes *stage = element->partial + i, *earlier = element->stiff + 2 * stride + i;
    Relaxation at[TF_MAX_NODES];

    for (PetscInt j = 0; j < n; j++) {
      TFLanes q[TF_MAX_VARIABLES];

      TFCopy(model->vars, stage + j * stride, q);
      for (PetscInt k = 0; k < relaxing->count; k++)
        q[relaxing->index[k]] = (firstSweep ? element->state + i : earlier + j * stride)[relaxing->index[k]];
      RelaxationAt(model, q, &at[j]);
    }
    for (PetscInt k = 0; k < relaxing->count; k++) {
      const PetscInt v = relaxing->index[k];
      TFLanes z[TF_MAX_NODES], departure[TF_MAX_NODES], integral = {0};

      for (PetscInt j = 0; j < n; j++) {
        z[j] = dt * at[j].rate[v];
        departure[j] = stage[j * stride + v] - at[j].equilibrium[v];
      }
      SolveImplicit(n, element->rule.implicit, z, departure);
      for (PetscInt j = 0; j < n; j++) {
        const TFLanes relaxed = at[j].equilibrium[v] + departure[j];

        /* Taking the integral from the stages avoids multiplying their round-off by a huge rate. */
        integral += element->basis.toFaces[n + j] * (relaxed - stage[j * stride + v]);
        stage[j * stride + v] = earlier[j * stride + v] = relaxed;
      }
      element->stiff[i + v] = integral;
    }
  }
  TFContract(1, n, element->basis.toFaces + n, 1, stride, element->partial, element->stiff + stride);
}

/* The sources also act on what `partial` gains over the predictor's state at the end of the step. */
void TFElementRelaxPartial(TFElement *element, PetscReal dt)
{
  for (PetscInt i = 0; i < element->size; i++) element->partial[i] += element->stiff[i];
  TFRelaxChange(element->model, element->nodes, dt, element->stiff + element->stride, element->partial);
}
