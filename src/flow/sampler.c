/* Sampling the problem, and a quadrature that finds its jumps. */
#include "flow/sampler.h"

#define BISECTIONS 26
/* A subcell may halve this many boxes. That is enough for 28 jumps on a line, and for all that a plane or a cube may
   ask. */
#define MOST_HALVED 1024
/* A state that is rough in all of so many boxes, each with about this share of a subcell's width, is rough throughout.
 */
#define PROBES     6
#define PROBE_SIZE (1.0 / 64)

static PetscErrorCode StatesAt(TFSampler *sampler, const TFLanes x[3], TFStates *states)
{
  TFState state[TF_LANES];
  const PetscReal *records[TF_LANES];

  PetscFunctionBeginHot;
  for (int l = 0; l < TF_LANES; l++) {
    PetscCall(TFProblemEvaluate(sampler->flow->problem, sampler->t, (PetscReal[]){x[0][l], x[1][l], x[2][l]}, &state[l],
                                sampler->complaint));
    records[l] = (const PetscReal *)&state[l];
  }
  TFGather(TF_STATE_SIZE, records, (TFLanes *)states);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSampleStates(TFSampler *sampler, const PetscReal xi[3], TFStates *states)
{
  TFLanes x[3];

  TFShapePosition(&sampler->flow->scheme->shape, xi, x);
  return StatesAt(sampler, x, states);
}

PetscErrorCode TFSampleConserved(TFSampler *sampler, const PetscReal xi[3], TFLanes q[])
{
  TFStates states;

  PetscFunctionBeginHot;
  PetscCall(TFSampleStates(sampler, xi, &states));
  sampler->flow->model->ops->toconserved(sampler->flow->model, 1, &states, q);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFLanes InRing(const TFSampler *sampler, const PetscReal xi[3], TFLanes jacobian)
{
  return TFSubgridIsRadial(&sampler->flow->subgrid) ? jacobian * TFRingAt(sampler->flow->scheme, xi) : jacobian;
}

/* A cube in reference coordinates, and the integrals of the state and of 1 over the part of it that is done. */
typedef struct {
  PetscReal origin[3], size;
} Box;

typedef struct {
  TFLanes q[TF_MAX_VARIABLES], volume;
  TFParcel parcels[TF_MAX_FLUIDS]; /* for a model that refits */
  TFLanes halved;                  /* the number of such boxes */
} Integral;

static void AddPoint(TFModel model, TFMask lanes, TFLanes weight, const TFLanes q[], Integral *integral)
{
  TFParcel parcels[TF_MAX_FLUIDS];

  integral->volume += weight;
  for (PetscInt v = 0; v < model->vars; v++) integral->q[v] += TFSelect(lanes, weight * q[v], TFSplat(0));
  if (!TFModelRefits(model)) return;
  TFModelParcels(model, 1, model->vars, q, parcels);
  for (PetscInt k = 0; k < model->fluids; k++) {
    integral->parcels[k].volume += TFSelect(lanes, weight * parcels[k].volume, TFSplat(0));
    integral->parcels[k].pressurised += TFSelect(lanes, weight * parcels[k].pressurised, TFSplat(0));
  }
}

static const PetscReal *PointOfBox(PetscInt dim, const Box *box, PetscReal fromFace, PetscInt corner, PetscReal xi[3])
{
  for (PetscInt d = 0; d < 3; d++)
    xi[d] = d < dim ? box->origin[d] + box->size * (corner >> d & 1 ? 1 - fromFace : fromFace) : 0;
  return xi;
}

/* The lanes in which the state at the centre of a box is far from the mean of its corners. */
static PetscErrorCode FindRoughness(TFSampler *sampler, const Box *box, TFMask *rough)
{
  TFModel model = sampler->flow->model;
  const PetscInt corners = 1 << model->dim;
  TFLanes excess[TF_MAX_VARIABLES], scales[TF_MAX_VARIABLES], q[TF_MAX_VARIABLES];
  PetscReal xi[3];

  PetscFunctionBeginHot;
  PetscCall(TFSampleConserved(sampler, PointOfBox(model->dim, box, 0.5, 0, xi), excess));
  model->ops->scales(model, excess, scales);
  for (PetscInt m = 0; m < corners; m++) {
    PetscCall(TFSampleConserved(sampler, PointOfBox(model->dim, box, TF_INSET, m, xi), q));
    for (PetscInt v = 0; v < model->vars; v++) excess[v] -= q[v] / (PetscReal)corners;
  }
  *rough = (TFMask){0};
  for (PetscInt v = 0; v < model->vars; v++) *rough |= TFAbs(excess[v]) > TF_SHARE_OF_SCALE * scales[v];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line across a box, along one of its axes. Each of the `lanes` has its own. */
typedef struct {
  TFMask lanes;
  TFLanes start[3];
  PetscReal size;
  PetscInt axis;
  const TFLanes *scales;
} Line;

/* Other lanes get a copy. */
static PetscErrorCode SampleLine(TFSampler *sampler, const Line *line, TFLanes along, TFLanes q[], TFLanes *jacobian)
{
  const TFShape *shape = &sampler->flow->scheme->shape;
  const PetscReal *records[TF_LANES], *any = NULL;
  TFState state[TF_LANES];
  TFStates states;

  PetscFunctionBeginHot;
  for (int l = 0; l < TF_LANES; l++) {
    PetscReal xi[3] = {line->start[0][l], line->start[1][l], line->start[2][l]};
    TFLanes x[3], volume;
    TFNormal axes[3];

    if (!line->lanes[l]) continue;
    xi[line->axis] += line->size * along[l];
    TFShapePosition(shape, xi, x);
    PetscCall(TFProblemEvaluate(sampler->flow->problem, sampler->t, (PetscReal[]){x[0][l], x[1][l], x[2][l]}, &state[l],
                                sampler->complaint));
    any = (const PetscReal *)&state[l];
    if (!jacobian) continue;
    TFShapeAxes(shape, xi, axes, &volume);
    (*jacobian)[l] = InRing(sampler, xi, volume)[l];
  }
  for (int l = 0; l < TF_LANES; l++) records[l] = line->lanes[l] ? (const PetscReal *)&state[l] : any;
  TFGather(TF_STATE_SIZE, records, (TFLanes *)&states);
  sampler->flow->model->ops->toconserved(sampler->flow->model, 1, &states, q);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFLanes Distance(PetscInt vars, const TFLanes scales[], const TFLanes a[], const TFLanes b[])
{
  TFLanes sum = {0};

  for (PetscInt v = 0; v < vars; v++) sum += TFAbs(a[v] - b[v]) / scales[v];
  return sum;
}

/* Bisects towards the larger change. Where that fades, the line is smooth, and the `jump` is left as it is. */
static PetscErrorCode FindJump(TFSampler *sampler, Line line, int bisections, TFLanes *jump)
{
  const PetscInt vars = sampler->flow->model->vars;
  TFLanes at[2] = {TFSplat(TF_INSET), TFSplat(1 - TF_INSET)}, ends[2][TF_MAX_VARIABLES], q[TF_MAX_VARIABLES];

  PetscFunctionBeginHot;
  for (int end = 0; end < 2; end++) PetscCall(SampleLine(sampler, &line, at[end], ends[end], NULL));
  while (TFAny(line.lanes &= Distance(vars, line.scales, ends[0], ends[1]) > TF_SHARE_OF_SCALE) && bisections--) {
    const TFLanes middle = 0.5 * (at[0] + at[1]);
    TFMask beyond;

    PetscCall(SampleLine(sampler, &line, middle, q, NULL));
    beyond = Distance(vars, line.scales, ends[0], q) < Distance(vars, line.scales, q, ends[1]);
    for (int end = 0; end < 2; end++) {
      at[end] = TFSelect(end ? ~beyond : beyond, middle, at[end]);
      for (PetscInt v = 0; v < vars; v++) ends[end][v] = TFSelect(end ? ~beyond : beyond, q[v], ends[end][v]);
    }
  }
  *jump = TFSelect(line.lanes, 0.5 * (at[0] + at[1]), *jump);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two-point rule on either side of the jump. */
static PetscErrorCode IntegrateLine(TFSampler *sampler, const Line *line, TFLanes weight, Integral *integral)
{
  TFLanes jump = TFSplat(0.5), q[TF_MAX_VARIABLES], jacobian = {0};

  PetscFunctionBeginHot;
  PetscCall(FindJump(sampler, *line, BISECTIONS, &jump));
  for (int point = 0; point < 4; point++) {
    const TFLanes length = point / 2 ? 1 - jump : jump;

    PetscCall(SampleLine(sampler, line,
                         (PetscReal)(point >> 1) * jump + length * (point % 2 ? 1 - TF_GAUSS_OF_TWO : TF_GAUSS_OF_TWO),
                         q, &jacobian));
    AddPoint(sampler->flow->model, line->lanes, weight * length * jacobian, q, integral);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sweeps a line along the next `axes` axes. Its integral has a kink where the jump passes an edge of the box, so each
   piece between those gets a rule of its own. An error in the place of a kink counts squared. */
static PetscErrorCode Sweep(TFSampler *sampler, const Line *line, PetscInt axes, TFLanes weight, Integral *integral)
{
  const PetscInt dim = sampler->flow->model->dim, axis = (line->axis + axes) % dim, edges = 1 << axes;
  TFLanes kinks[6] = {0};

  PetscFunctionBeginHot;
  if (!axes) PetscFunctionReturn(IntegrateLine(sampler, line, weight, integral));
  for (PetscInt m = 0; m < edges; m++) {
    Line edge = *line;

    edge.axis = axis;
    for (PetscInt k = 0; k < axes; k++)
      edge.start[(line->axis + k) % dim] += line->size * (m >> k & 1 ? 1 - TF_INSET : TF_INSET);
    PetscCall(FindJump(sampler, edge, BISECTIONS / 2, &kinks[m + 1]));
    for (PetscInt k = m; k > 0; k--) {
      const TFLanes least = TFMin(kinks[k], kinks[k + 1]);

      kinks[k + 1] = TFMax(kinks[k], kinks[k + 1]);
      kinks[k] = least;
    }
  }
  kinks[edges + 1] = TFSplat(1);
  for (PetscInt point = 0; point < 2 * (edges + 1); point++) {
    const TFLanes from = kinks[point / 2], length = kinks[point / 2 + 1] - from;
    Line moved = *line;

    moved.start[axis] += line->size * (from + length * (point % 2 ? 1 - TF_GAUSS_OF_TWO : TF_GAUSS_OF_TWO));
    if (TFAny(moved.lanes &= length > 0)) PetscCall(Sweep(sampler, &moved, axes - 1, weight * length, integral));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each axis's share of the lines: all for the one that crosses the jump most squarely, and alike for those that tie. */
static PetscErrorCode WeighAxes(TFSampler *sampler, const Box *box, const TFLanes scales[], TFLanes shares[3])
{
  TFModel model = sampler->flow->model;
  TFLanes corners[8][TF_MAX_VARIABLES] = {0}, largest = TFSplat(TF_INSET), total = {0};
  PetscReal xi[3];

  PetscFunctionBeginHot;
  for (PetscInt m = 0; m < 1 << model->dim; m++)
    PetscCall(TFSampleConserved(sampler, PointOfBox(model->dim, box, TF_INSET, m, xi), corners[m]));
  for (PetscInt d = 0; d < model->dim; d++) {
    shares[d] = TFSplat(TF_INSET);
    for (PetscInt m = 0; m < 1 << model->dim; m++)
      shares[d] += Distance(model->vars, scales, corners[m], corners[m ^ 1 << d]);
    largest = TFMax(shares[d], largest);
  }
  for (PetscInt d = 0; d < model->dim; d++)
    total += shares[d] = TFMax(shares[d] - TF_STEEPEST_AXIS * largest, TFSplat(0));
  for (PetscInt d = 0; d < model->dim; d++) shares[d] /= total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Along lines that cross the jump. A level surface is then all but exact, as water at rest needs. */
static PetscErrorCode IntegrateAcrossJump(TFSampler *sampler, const Box *box, TFMask lanes, Integral *integral)
{
  TFModel model = sampler->flow->model;
  TFLanes centre[TF_MAX_VARIABLES], scales[TF_MAX_VARIABLES], shares[3] = {0};
  Line line = {.size = box->size, .scales = scales};
  PetscReal xi[3];

  PetscFunctionBeginHot;
  PetscCall(TFSampleConserved(sampler, PointOfBox(model->dim, box, 0.5, 0, xi), centre));
  model->ops->scales(model, centre, scales);
  PetscCall(WeighAxes(sampler, box, scales, shares));
  for (PetscInt d = 0; d < model->dim; d++) line.start[d] = TFSplat(box->origin[d]);
  for (line.axis = 0; line.axis < model->dim; line.axis++)
    if (TFAny(line.lanes = lanes & (shares[line.axis] > 0)))
      PetscCall(Sweep(sampler, &line, model->dim - 1,
                      TFSelect(line.lanes, shares[line.axis] * pow(box->size, (double)model->dim), TFSplat(0)),
                      integral));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The paper's scheme smears a jump at once, and has no use for its exact place. On a line, halving finds that. */
static PetscBool LocatesJumps(const TFSampler *sampler)
{
  return (PetscBool)(sampler->flow->model->form != TF_PLAIN_FORM && sampler->flow->model->dim > 1);
}

/* The two-point Gauss rule, on boxes that are halved in the lanes where the state is `rough`. */
static PetscErrorCode IntegrateBox(TFSampler *sampler, const Box *box, int halvings, TFMask lanes, TFMask rough,
                                   Integral *integral)
{
  const TFShape *shape = &sampler->flow->scheme->shape;
  const PetscInt dim = shape->dim;

  PetscFunctionBeginHot;
  if (halvings) integral->halved += TFSelect(lanes & rough, TFSplat(1), TFSplat(0));
  lanes &= integral->halved <= MOST_HALVED;
  if (!halvings && TFAny(lanes & rough)) PetscCall(IntegrateAcrossJump(sampler, box, lanes & rough, integral));
  for (PetscInt m = 0; m < 1 << dim; m++) {
    Box half = {.size = box->size / 2};
    TFLanes q[TF_MAX_VARIABLES], weight;
    TFNormal axes[3];
    PetscReal xi[3];

    for (PetscInt d = 0; d < dim; d++) half.origin[d] = box->origin[d] + (PetscReal)(m >> d & 1) * half.size;
    if (halvings && TFAny(lanes & rough)) {
      TFMask within = {0};

      if (halvings > 1 || LocatesJumps(sampler)) PetscCall(FindRoughness(sampler, &half, &within));
      PetscCall(IntegrateBox(sampler, &half, halvings - 1, lanes & rough, within, integral));
    }
    if (!TFAny(lanes & ~rough)) continue;
    PetscCall(TFSampleConserved(sampler, PointOfBox(dim, box, TF_GAUSS_OF_TWO, m, xi), q));
    TFShapeAxes(shape, xi, axes, &weight);
    weight = TFSelect(lanes & ~rough, InRing(sampler, xi, weight) * pow(box->size, (double)dim), TFSplat(0));
    AddPoint(sampler->flow->model, lanes & ~rough, weight, q, integral);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the lanes in which the state is rough throughout. The probes lie on no line or plane, so no jump cuts all.
   Their size differs between subcells, as a sine may look flat at one size. */
static PetscErrorCode Probe(TFSampler *sampler, const Box *box, PetscInt subcell, TFMask *lanes)
{
  PetscFunctionBeginHot;
  for (int i = 1; i <= PROBES && TFAny(*lanes); i++) {
    Box probe = {.size = PROBE_SIZE * box->size * (1 - fmod((double)subcell * sqrt(2), 0.25))};
    TFMask rough;

    for (int d = 0; d < 3; d++)
      probe.origin[d] = box->origin[d] + (box->size - probe.size) * fmod(i * i * sqrt((double[]){2, 3, 5}[d]), 1);
    PetscCall(FindRoughness(sampler, &probe, &rough));
    *lanes &= rough;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteUnresolved(TFSampler *sampler, const PetscReal xi[3], TFMask lanes)
{
  TFLanes x[3];

  TFShapePosition(&sampler->flow->scheme->shape, xi, x);
  for (int l = 0; l < TF_LANES; l++) {
    for (int d = 0; lanes[l] && d < 3; d++)
      for (int end = 0; end < 2; end++) {
        const PetscReal bound = end ? x[d][l] : -x[d][l];

        if (!sampler->unresolved || bound > sampler->bounds[end][d]) sampler->bounds[end][d] = bound;
      }
    if (lanes[l]) sampler->unresolved = PETSC_TRUE;
  }
}

static void SetAverages(TFModel model, Integral *integral, TFLanes averages[])
{
  for (PetscInt v = 0; v < model->vars; v++) averages[v] = integral->q[v] / integral->volume;
  if (!TFModelRefits(model)) return;
  /* Plain averages would give the fluids on the two sides of a jump in pressure each other's energy. */
  for (TFParcel *parcel = integral->parcels; parcel < integral->parcels + model->fluids; parcel++)
    *parcel = (TFParcel){parcel->volume / integral->volume, parcel->pressurised / integral->volume};
  model->ops->refit(model, 1, integral->parcels, averages);
}

static void Discard(TFMask lanes, Integral *integral)
{
  for (TFLanes *sum = (TFLanes *)integral; sum < (TFLanes *)(integral + 1); sum++)
    *sum = TFSelect(lanes, TFSplat(0), *sum);
}

PetscErrorCode TFSamplerAverage(TFSampler *sampler)
{
  /* By dimension, since the work grows like the area of the jump. Locating it needs fewer. So does a state that no
     number of them would resolve. */
  static const int halvings[2][3] = {{36, 5, 2}, {0, 2, 0}}, few[2][3] = {{7, 2, 1}, {0, 1, 0}};
  TFSubgrid *subgrid = &sampler->flow->subgrid;
  const PetscInt locates = LocatesJumps(sampler), dim = subgrid->grid.dim;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    Box box = {.size = 1 / (PetscReal)subgrid->grid.n};
    Integral integral = {0};
    TFMask rough, unresolved;

    for (PetscInt d = 0; d < dim; d++) box.origin[d] = subgrid->metrics.xi[s][d] - box.size / 2;
    PetscCall(FindRoughness(sampler, &box, &rough));
    unresolved = s == subgrid->subcells / 2 ? ~(TFMask){0} : rough; /* one is probed even if it looks flat */
    PetscCall(Probe(sampler, &box, s, &unresolved));
    PetscCall(IntegrateBox(sampler, &box, halvings[locates][dim - 1], ~unresolved, rough, &integral));
    unresolved |= integral.halved > MOST_HALVED;
    if (TFAny(unresolved)) {
      Discard(unresolved, &integral);
      PetscCall(IntegrateBox(sampler, &box, few[locates][dim - 1], unresolved, rough, &integral));
      NoteUnresolved(sampler, subgrid->metrics.xi[s], unresolved);
    }
    SetAverages(sampler->flow->model, &integral, subgrid->averages + s * subgrid->grid.vars);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSamplerWarn(TFSampler *sampler)
{
  const TFMesh *mesh = sampler->flow->mesh;
  PetscReal(*bounds)[3] = sampler->bounds;

  PetscFunctionBegin;
  for (int d = 0; !sampler->unresolved && d < 3; d++) bounds[0][d] = bounds[1][d] = -PETSC_MAX_REAL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bounds, 6, MPIU_REAL, MPI_MAX, mesh->comm));
  if (bounds[0][0] == -PETSC_MAX_REAL) PetscFunctionReturn(PETSC_SUCCESS);
  for (int d = 0; d < 3; d++) bounds[0][d] = -bounds[0][d];
  PetscCall(TFWarn((PetscObject)sampler->flow,
                   "the initial state varies on a scale far below a subcell, between (%s) and (%s), so its averages "
                   "there come from a sample; smooth it, or refine the grid",
                   TFPoint(mesh->dim, bounds[0]), TFPoint(mesh->dim, bounds[1])));
  PetscFunctionReturn(PETSC_SUCCESS);
}
