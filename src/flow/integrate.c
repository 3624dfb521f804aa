/* Integrals of the solution: by the nodes' Gauss rule in healthy cells, and over the subcells in troubled ones. */
#include "flow/flow.h"

#define MAX_TERMS 32

/* One point of a quadrature, in each lane. */
typedef struct {
  const TFLanes *q, *x;
  TFStates state;
  TFLanes centroid[3]; /* of the volume that the point stands for */
  TFLanes curlSquared;
} Point;

typedef struct Integrand Integrand;
struct Integrand {
  PetscErrorCode (*terms)(TFFlow flow, Integrand *integrand, const Point *point, TFLanes terms[MAX_TERMS]);
  PetscReal t;
  PetscBool needsCurl;
  long double sums[MAX_TERMS]; /* a sum over millions of nodes must not hide the conservation that it measures */
  char complaint[TF_MESSAGE_SIZE];
};

/* The volume that a unit of the Jacobian stands for. */
static TFLanes Measure(TFFlow flow, TFLanes radius)
{
  const TFGeometry geometry = flow->model->geometry;
  TFLanes measure = geometry == TF_SPHERICAL     ? 4 * PETSC_PI * radius * radius
                    : geometry == TF_CYLINDRICAL ? 2 * PETSC_PI * radius
                                                 : TFSplat(1);

  for (PetscInt d = 0; !flow->mesh->mapped && d < flow->mesh->dim; d++) measure /= flow->scheme->shape.perWidth[d];
  return measure;
}

/* A subcell of a radial geometry has more of its volume on its outer side. This moves the point's centroid there, and
   gives the subcell's mean of Measure() over that at its centre. The centroid is exact if its faces are parallel. */
static TFLanes WeighOutwards(TFFlow flow, const TFMetrics *metrics, PetscInt p, Point *point)
{
  const PetscReal power = (PetscReal)TFModelRadialPower(flow->model), n = (PetscReal)metrics->n;
  const TFLanes radius = point->x[0];
  TFLanes covariance[3] = {0}, tangent[3], excess; /* of each coordinate with the radius */

  for (PetscInt axis = 0; axis < metrics->dim; axis++) {
    TFShapeTangent(&flow->scheme->shape, axis, metrics->xi[p], tangent);
    for (PetscInt d = 0; d < metrics->dim; d++) covariance[d] += tangent[d] * tangent[0] / (12 * n * n);
  }
  excess = 1 + (power - 1) * covariance[0] / (radius * radius);
  for (PetscInt d = 0; d < metrics->dim; d++) point->centroid[d] += power * covariance[d] / (radius * excess);
  return flow->subgrid.ring[p] / (power > 1 ? radius * radius : radius);
}

/* Differences between neighbouring subcells, one-sided at the ends. */
static void SetDifferences(PetscInt n, PetscReal matrix[])
{
  memset(matrix, 0, sizeof(PetscReal) * n * n);
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt below = PetscMax(i - 1, 0), above = PetscMin(i + 1, n - 1);

    matrix[i * n + above] = (PetscReal)n / (PetscReal)(above - below);
    matrix[i * n + below] = -matrix[i * n + above];
  }
}

/* |curl w|^2 at point p of a grid, from w[point][3] and the grid's differentiation matrix. */
static TFLanes CurlSquared(const TFMetrics *metrics, const PetscReal derivative[], const TFLanes w[], PetscInt p)
{
  const PetscInt n = metrics->n;
  TFLanes curl[3] = {0};

  for (PetscInt axis = 0, stride = 1; axis < metrics->dim; axis++, stride *= n) {
    const PetscInt i = p / stride % n;
    const TFLanes *normal = metrics->axes[p * metrics->dim + axis].n;
    TFLanes slope[3] = {0};

    for (PetscInt j = 0; j < n; j++)
      for (int d = 0; d < 3; d++) slope[d] += derivative[i * n + j] * w[3 * (p + (j - i) * stride) + d];
    for (int d = 0; d < 3; d++)
      curl[d] += normal[(d + 1) % 3] * slope[(d + 2) % 3] - normal[(d + 2) % 3] * slope[(d + 1) % 3];
  }
  return TFDot(3, curl, curl) * metrics->perJacobian[p] * metrics->perJacobian[p];
}

static PetscErrorCode AddBatch(TFFlow flow, const TFBatch *batch, PetscBool subcells, const TFPool *skip,
                               Integrand *integrand)
{
  TFElement *element = &flow->scheme->element;
  TFMetrics *metrics = subcells ? &flow->subgrid.metrics : &element->metrics;
  const TFLanes *q = subcells ? flow->subgrid.averages : element->state;
  TFModel model = flow->model;
  TFLanes sums[MAX_TERMS] = {0}, *w = flow->subgrid.scratch;
  PetscReal differences[TF_MAX_SUBCELLS * TF_MAX_SUBCELLS];
  Point point = {0};

  PetscFunctionBegin;
  TFMetricsUpdate(metrics, &flow->scheme->shape, TF_VOLUME | TF_POSITIONS);
  if (subcells) SetDifferences(metrics->n, differences);
  for (PetscInt p = 0; integrand->needsCurl && p < metrics->points; p++) {
    model->ops->tostates(model, 1, q + p * model->vars, &point.state);
    TFRelativeVelocity(model->fields, &point.state, w + 3 * p);
  }
  for (PetscInt p = 0; p < metrics->points; p++) {
    TFLanes weight =
        Measure(flow, metrics->position[3 * p]) * (subcells ? flow->subgrid.jacobian[p] / (PetscReal)metrics->points
                                                            : element->weights[p] * metrics->jacobian[p]);
    TFLanes terms[MAX_TERMS] = {0};

    point.q = q + p * model->vars;
    point.x = metrics->position + 3 * p;
    TFCopy(3, point.x, point.centroid);
    if (subcells && model->geometry != TF_CARTESIAN) weight *= WeighOutwards(flow, metrics, p, &point);
    model->ops->tostates(model, 1, point.q, &point.state);
    if (integrand->needsCurl)
      point.curlSquared = CurlSquared(metrics, subcells ? differences : element->basis.derivative, w, p);
    PetscCall(integrand->terms(flow, integrand, &point, terms));
    for (int k = 0; k < MAX_TERMS; k++) sums[k] += weight * terms[k];
  }
  for (int l = 0; l < batch->count; l++)
    for (int k = 0; k < MAX_TERMS && !(skip && TFPoolHas(skip, batch->cell[l])); k++) integrand->sums[k] += sums[k][l];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(TFFlow flow, Vec U, Integrand *integrand, PetscReal totals[MAX_TERMS])
{
  const PetscReal *solution;
  const TFPool *troubled;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  PetscCall(VecGetArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSchemeSelect(flow->scheme, &batch, 0);
    TFBatchLoad(&batch, flow->scheme->element.size, solution, flow->scheme->element.state);
    PetscCall(AddBatch(flow, &batch, PETSC_FALSE, troubled, integrand));
  }
  PetscCall(VecRestoreArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, troubled->cell, troubled->count) {
    TFSubgridSelect(&flow->subgrid, &batch, 0);
    TFPoolLoad(troubled, &batch, 0, flow->subgrid.size, flow->subgrid.averages);
    PetscCall(AddBatch(flow, &batch, PETSC_TRUE, NULL, integrand));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, integrand->sums, MAX_TERMS, MPI_LONG_DOUBLE, MPI_SUM, flow->mesh->comm));
  for (int k = 0; k < MAX_TERMS; k++) totals[k] = (PetscReal)integrand->sums[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { MASS, MOMENTUM = MASS + TF_MAX_FLUIDS, ENERGY = MOMENTUM + 3, CURL, PASSIVE };

static PetscErrorCode Totals(TFFlow flow, Integrand *integrand, const Point *point, TFLanes terms[MAX_TERMS])
{
  TFModel model = flow->model;
  TFLanes potential = {0};

  PetscFunctionBeginHot;
  (void)integrand;
  for (PetscInt d = 0; d < model->dim; d++) potential -= model->gravity.value[d] * point->x[d];
  for (PetscInt k = 0; k < model->fluids; k++) {
    const TFLanes *rho = &TFValues(&point->state, model->fields->of[k].rho);
    const TFLanes *u = &TFValues(&point->state, model->fields->of[k].u);
    TFThermo thermo;

    if (model->mass[k] < 0) continue;
    model->eos[k]->ops->evaluate(model->eos[k], 1, rho, &thermo);
    terms[MASS + k] = point->q[model->mass[k]];
    terms[ENERGY] += terms[MASS + k] * (thermo.h - thermo.p / *rho + 0.5 * TFDot(3, u, u) + potential);
  }
  if (model->energy >= 0) terms[ENERGY] = point->q[model->energy] + TFModelDensity(model, point->q) * potential;
  TFCopy(model->passives, point->q + TFModelActive(model), terms + PASSIVE);
  for (PetscInt d = 0; model->momentum >= 0 && d < model->dim; d++) terms[MOMENTUM + d] = point->q[model->momentum + d];
  terms[CURL] = point->curlSquared;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowIntegrate(TFFlow flow, Vec U, TFIntegrals *integrals)
{
  Integrand integrand = {.terms = Totals, .needsCurl = PETSC_TRUE};
  PetscReal totals[MAX_TERMS];

  PetscFunctionBegin;
  PetscCall(Integrate(flow, U, &integrand, totals));
  PetscCall(TFModelCheckGravity(flow->model));
  *integrals = (TFIntegrals){.energy = totals[ENERGY], .curl = sqrt(totals[CURL])};
  PetscCall(PetscArraycpy(integrals->mass, totals + MASS, TF_MAX_FLUIDS));
  PetscCall(PetscArraycpy(integrals->passive, totals + PASSIVE, TF_MAX_FURTHER));
  PetscCall(PetscArraycpy(integrals->momentum, totals + MOMENTUM, 3));
  PetscCall(TFFlowTroubledShare(flow, U, &integrals->troubled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PRESENCE is the volume in which a phase is more than round-off. A share of the domain would overlook a bubble. */
enum { VOLUME, PRESENCE, CENTRE, VELOCITY = CENTRE + 3, PHASE_TERMS = VELOCITY + 3 };

static PetscErrorCode Moments(TFFlow flow, Integrand *integrand, const Point *point, TFLanes terms[MAX_TERMS])
{
  PetscFunctionBeginHot;
  (void)integrand;
  for (PetscInt k = 0; k < flow->model->fluids; k++, terms += PHASE_TERMS) {
    const TFLanes alpha = TFFractions(flow->model->fields, &point->state, k);
    const TFLanes *u = &TFValues(&point->state, flow->model->fields->of[k].u);

    terms[VOLUME] = alpha;
    terms[PRESENCE] = TFSelect(alpha > TF_SLACK, TFSplat(1), TFSplat(0));
    for (PetscInt d = 0; d < flow->mesh->dim; d++) {
      terms[CENTRE + d] = alpha * point->centroid[d];
      terms[VELOCITY + d] = alpha * u[d];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowIntegratePhases(TFFlow flow, Vec U, TFPhaseIntegrals phases[])
{
  Integrand integrand = {.terms = Moments};
  PetscReal totals[MAX_TERMS];

  PetscFunctionBegin;
  PetscCall(Integrate(flow, U, &integrand, totals));
  for (PetscInt k = 0; k < flow->model->fluids; k++) {
    const PetscReal *own = totals + k * PHASE_TERMS;

    phases[k] = (TFPhaseIntegrals){.volume = own[VOLUME]};
    for (int d = 0; own[PRESENCE] > 0 && own[VOLUME] > 0 && d < 3; d++) {
      phases[k].centre[d] = own[CENTRE + d] / own[VOLUME];
      phases[k].velocity[d] = own[VELOCITY + d] / own[VOLUME];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SquaredErrors(TFFlow flow, Integrand *integrand, const Point *point, TFLanes terms[MAX_TERMS])
{
  const TFFields *fields = flow->model->fields;

  PetscFunctionBeginHot;
  for (int l = 0; l < TF_LANES; l++) {
    TFState exact;

    PetscCall(TFProblemEvaluate(flow->problem, integrand->t,
                                (PetscReal[]){point->x[0][l], point->x[1][l], point->x[2][l]}, &exact,
                                integrand->complaint));
    for (PetscInt k = 0; flow->model->energy < 0 && k < fields->fluids; k++)
      PetscCall(TFEOSEvaluate(flow->model->eos[k], TFValue(&exact, fields->of[k].rho),
                              &TFValue(&exact, fields->of[k].p), NULL, NULL));
    for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
      terms[f][l] = PetscSqr(((const TFLanes *)&point->state)[f][l] - ((PetscReal *)&exact)[f]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowComputeError(TFFlow flow, PetscReal t, Vec U, TFState *error, PetscBool *known)
{
  Integrand integrand = {.terms = SquaredErrors, .t = t};
  PetscReal totals[MAX_TERMS];

  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  *known = flow->problem->exact;
  if (!*known) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Integrate(flow, U, &integrand, totals));
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, integrand.complaint));
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) ((PetscReal *)error)[f] = sqrt(totals[f]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A troubled cell's polynomial has the mean of its subcells, so the nodes serve for all cells. */
PetscErrorCode TFFlowCreateCellAverages(TFFlow flow, Vec U, Vec *averages)
{
  const PetscReal *solution;
  TFElement *element;
  PetscReal *means;
  PetscInt vars;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  element = &flow->scheme->element;
  vars = flow->model->vars;
  PetscCall(VecCreate(flow->mesh->comm, averages));
  PetscCall(VecSetSizes(*averages, flow->mesh->cells * vars, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(*averages, vars));
  PetscCall(VecSetType(*averages, VECSTANDARD));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(VecGetArrayWrite(*averages, &means));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFLanes sum[TF_MAX_VARIABLES] = {0}, volume = {0};

    TFSchemeSelect(flow->scheme, &batch, TF_VOLUME | TF_POSITIONS);
    TFBatchLoad(&batch, element->size, solution, element->state);
    for (PetscInt i = 0; i < element->nodes; i++) {
      const TFLanes weight =
          element->weights[i] * element->metrics.jacobian[i] * Measure(flow, element->metrics.position[3 * i]);

      volume += weight;
      for (PetscInt v = 0; v < vars; v++) sum[v] += weight * element->state[i * vars + v];
    }
    for (PetscInt v = 0; v < vars; v++) sum[v] /= volume;
    TFBatchStore(&batch, vars, sum, means);
  }
  PetscCall(VecRestoreArrayWrite(*averages, &means));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}
