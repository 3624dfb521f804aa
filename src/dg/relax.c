/* Stiff sources: implicit in the predictor, and exponential on what comes after it. */
#include "dg/relax.h"
#include "dg/element.h"

/* For a few points, [point][variable]. */
#define GROUP (TF_SIDE_BY_SIDE * TF_MAX_VARIABLES)
typedef struct {
  TFLanes rate[GROUP], equilibrium[GROUP];
} Relaxation;

static void RelaxationAt(TFModel model, PetscInt n, const TFLanes q[], Relaxation *relaxation)
{
  model->ops->relaxation(model, n, q, relaxation->rate, relaxation->equilibrium);
}

/* Goes through the relaxing variables of n points. */
#define FOR_RELAXING(at, model, n) \
  for (PetscInt k_ = 0; k_ < (model)->relaxing.count; k_++) \
    for (PetscInt at = (model)->relaxing.index[k_]; (at) < (n) * (model)->vars; (at) += (model)->vars)

/* 1 - exp(-z): the share of a departure from equilibrium that a step removes. */
static TFLanes Decay(TFLanes z)
{
  if (!TFAny(~(z > 40))) return TFSplat(1);
  for (int l = 0; l < TF_LANES; l++) z[l] = z[l] > 40 ? 1 : -expm1(-z[l]);
  return z;
}

/* The same share for a departure that builds up evenly during the step. */
static TFLanes DecayOfDrift(TFLanes z, TFLanes decay)
{
  return TFSelect(z > cbrt(PETSC_MACHINE_EPSILON), 1 - decay / z, z * (0.5 - z * (1.0 / 6)));
}

static void Relax(TFModel model, PetscInt n, PetscReal dt, const TFLanes before[], const TFLanes middle[],
                  TFLanes after[])
{
  const PetscBool centred = (PetscBool)(middle && middle != before);

  for (PetscInt first = 0; first < n; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, n - first), i = first * model->vars;
    Relaxation start, during, end;

    RelaxationAt(model, count, before + i, &start);
    RelaxationAt(model, count, after + i, &end);
    if (centred) RelaxationAt(model, count, middle + i, &during);
    FOR_RELAXING (at, model, count) {
      const TFLanes z = dt * (centred ? during.rate[at] : start.rate[at]), decay = Decay(z);
      const TFLanes departure = before[i + at] - start.equilibrium[at];

      after[i + at] -= DecayOfDrift(z, decay) * (after[i + at] - end.equilibrium[at] - departure);
      if (middle) after[i + at] -= decay * departure;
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

    RelaxationAt(model, 1, after, &end);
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

    RelaxationAt(model, 1, q, &now);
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
    TFLanes points[TF_MAX_NODES * TF_MAX_VARIABLES], rate[TF_MAX_NODES * TF_MAX_VARIABLES],
        equilibrium[TF_MAX_NODES * TF_MAX_VARIABLES];

    for (PetscInt j = 0; j < n; j++) {
      TFLanes *q = points + j * model->vars;

      TFCopy(model->vars, stage + j * stride, q);
      for (PetscInt k = 0; k < relaxing->count; k++)
        q[relaxing->index[k]] = (firstSweep ? element->state + i : earlier + j * stride)[relaxing->index[k]];
    }
    model->ops->relaxation(model, n, points, rate, equilibrium);
    for (PetscInt k = 0; k < relaxing->count; k++) {
      const PetscInt v = relaxing->index[k];
      TFLanes z[TF_MAX_NODES], departure[TF_MAX_NODES], integral = {0};

      for (PetscInt j = 0; j < n; j++) {
        z[j] = dt * rate[j * model->vars + v];
        departure[j] = stage[j * stride + v] - equilibrium[j * model->vars + v];
      }
      SolveImplicit(n, element->rule.implicit, z, departure);
      for (PetscInt j = 0; j < n; j++) {
        const TFLanes relaxed = equilibrium[j * model->vars + v] + departure[j];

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

/* In an implicit-explicit method `stiff` keeps the last stage's departure from equilibrium, its rate,
   and for each stage after the first the step times its source. */
static TFLanes *SourceOf(const TFElement *element, PetscInt stage)
{
  return element->stiff + (size_t)(1 + stage) * element->stride;
}

/* Each sweep gains an order, as the rate depends on the result. Beyond this stiffness the rate no longer matters. */
#define MAX_SWEEPS 4
#define SATURATED  1e6

/* Solves q = given - weight rate (q - equilibrium) at a few points, from the guess in q. Each lane stops on its own. */
static void SolveStage(TFModel model, PetscInt n, PetscReal weight, const TFLanes given[], TFLanes q[],
                       TFLanes departure[], TFLanes rate[])
{
  TFMask active[GROUP], any = ~(TFMask){0};

  for (int sweep = 0; sweep < MAX_SWEEPS && TFAny(any); sweep++) {
    Relaxation now;

    RelaxationAt(model, n, q, &now);
    any = (TFMask){0};
    FOR_RELAXING (at, model, n) {
      const TFMask lanes = sweep ? active[at] : ~(TFMask){0};
      const TFLanes z = weight * now.rate[at], left = TFQuotient(given[at] - now.equilibrium[at], 1 + z);
      const TFLanes next = TFSelect(z > 0, now.equilibrium[at] + left, given[at]);

      any |= active[at] = lanes & (z < SATURATED) & (TFAbs(next - q[at]) > TF_ROUND_OFF * TFAbs(next));
      q[at] = TFSelect(lanes, next, q[at]);
      departure[at] = TFSelect(lanes, left, departure[at]);
      rate[at] = TFSelect(lanes, now.rate[at], rate[at]);
    }
  }
}

void TFElementRelaxStage(TFElement *element, PetscReal dt, PetscInt stage, TFLanes q[])
{
  TFModel model = element->model;
  const PetscReal *row = element->rule.stiffA[stage], diagonal = row[stage], perDiagonal = 1 / diagonal;

  for (PetscInt first = 0; first < element->nodes; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, element->nodes - first), i = first * model->vars;
    TFLanes given[GROUP];

    FOR_RELAXING (at, model, count) {
      TFLanes sum = q[i + at];

      for (PetscInt j = 1; j < stage; j++) sum += row[j] * SourceOf(element, j)[i + at];
      given[at] = sum;
      q[i + at] = stage > 1 ? sum + diagonal * SourceOf(element, stage - 1)[i + at] : sum;
    }
    SolveStage(model, count, dt * diagonal, given, q + i, element->stiff + i, element->stiff + element->stride + i);
    /* Taking the source from the result avoids multiplying its round-off by a huge rate. */
    FOR_RELAXING (at, model, count) SourceOf(element, stage)[i + at] = perDiagonal * (q[i + at] - given[at]);
  }
}

/* The sums end a little off the last stage. Stiff sources must take that back, but mild ones keep their order only if
   they leave it, so the share that is taken back starts with the cube of the stiffness. */
void TFElementRelaxSums(TFElement *element, PetscReal dt, TFLanes mean[])
{
  TFModel model = element->model;
  const TFTimeRule *rule = &element->rule;

  for (PetscInt first = 0; first < element->nodes; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, element->nodes - first), i = first * model->vars;
    const TFLanes *departure = element->stiff + i, *rate = departure + element->stride;
    TFLanes *q = element->partial + i;
    Relaxation end;

    FOR_RELAXING (at, model, count)
      for (PetscInt j = 1; j < rule->stages; j++) {
        q[at] += rule->b[j] * SourceOf(element, j)[i + at];
        mean[i + at] += rule->stiffToMean[j] * SourceOf(element, j)[i + at];
      }
    RelaxationAt(model, count, q, &end);
    FOR_RELAXING (at, model, count) {
      const TFLanes z = dt * rate[at], share = TFQuotient(z, 2 + z);

      q[at] -= share * share * share * (q[at] - end.equilibrium[at] - departure[at]);
    }
  }
}
