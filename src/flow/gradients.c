/* In a healthy cell a gradient is that of the polynomial through the nodes. In a troubled one it comes from central
   differences between subcells, which reach across faces, so that a jump on a face shows. */
#include "flow/gradients.h"

/* The values of a subcell, and the way to its centre from a point on one of its faces. */
typedef struct {
  PetscReal values[TF_BULK_VALUES], arm[3];
} Neighbour;

static void BulkOf(TFFlow flow, const TFState *state, PetscReal values[TF_BULK_VALUES])
{
  values[TF_BULK_DENSITY] = TFMeanOverFluids(flow->model->fields, state, TF_FIELD_DENSITY);
  for (PetscInt d = 0; d < 3; d++)
    values[TF_BULK_VELOCITY + d] = d < flow->mesh->dim ? TFMeanVelocity(flow->model->fields, state, d) : 0;
}

/* For the subcell whose centre is xi, seen from `origin` in the same cell. */
static PetscErrorCode Visit(TFGradients *gradients, PetscInt cell, const PetscReal xi[3], const PetscReal origin[3],
                            Neighbour *neighbour)
{
  const TFLocation at = {cell, {xi[0], xi[1], xi[2]}, {xi[0], xi[1], xi[2]}};
  PetscReal from[3];
  TFState state;

  PetscFunctionBegin;
  PetscCall(TFFlowShowPoints(gradients->flow, gradients->troubled, gradients->solution, 1, &at, &state));
  BulkOf(gradients->flow, &state, neighbour->values);
  TFMeshPosition(gradients->flow->mesh, cell, xi, neighbour->arm);
  TFMeshPosition(gradients->flow->mesh, cell, origin, from);
  for (int d = 0; d < 3; d++) neighbour->arm[d] -= from[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the subcell behind point p of a side. */
static PetscErrorCode VisitRim(TFGradients *gradients, TFAcross side, PetscInt p, Neighbour *neighbour)
{
  const TFMetrics *metrics = &gradients->flow->subgrid.metrics;
  const PetscReal *onFace = metrics->faceXi[side.face * metrics->facePoints + p];
  PetscReal xi[3] = {onFace[0], onFace[1], onFace[2]};

  xi[side.face / 2] = metrics->line[side.face % 2 ? metrics->n - 1 : 0];
  return Visit(gradients, side.cell, xi, onFace, neighbour);
}

PetscErrorCode TFGradientsCreate(TFFlow flow, const TFPool *troubled, const PetscReal solution[],
                                 TFGradients *gradients)
{
  const PetscInt points = flow->subgrid.metrics.facePoints;

  PetscFunctionBegin;
  *gradients = (TFGradients){.flow = flow, .troubled = troubled, .solution = solution, .cell = -1};
  PetscCall(PetscMalloc1(flow->scheme->element.nodes, &gradients->nodal));
  PetscCall(TFHaloCreate(flow->mesh, points * (PetscInt)(sizeof(Neighbour) / sizeof(PetscReal)), &gradients->halo));
  for (PetscInt entry = 0; entry < flow->mesh->cutSides; entry++)
    for (PetscInt p = 0; p < points; p++)
      PetscCall(
          VisitRim(gradients, TFSideAtCut(flow->mesh, entry), p, (Neighbour *)TFHaloSent(&gradients->halo, entry) + p));
  PetscCall(TFHaloBegin(&gradients->halo));
  PetscCall(TFHaloEnd(&gradients->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFGradientsDestroy(TFGradients *gradients)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(gradients->nodal));
  PetscCall(TFHaloDestroy(&gradients->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The subcell beyond a face of subcell `index`, seen from the centre of that. At the boundary, and at a hanging face,
 * it is itself. */
static PetscErrorCode VisitBeyond(TFGradients *gradients, PetscInt cell, const PetscInt index[3], PetscInt face,
                                  Neighbour *neighbour)
{
  const TFMetrics *metrics = &gradients->flow->subgrid.metrics;
  const TFAcross across = TFAcrossFace(gradients->flow->mesh, cell, face);
  const PetscInt n = metrics->n, axis = face / 2, next = index[axis] + (face % 2 ? 1 : -1);
  PetscReal centre[3] = {0}, xi[3] = {0}, from[3], to[3];
  PetscInt p = 0;

  PetscFunctionBegin;
  for (PetscInt d = metrics->dim - 1; d >= 0; d--) {
    xi[d] = centre[d] = metrics->line[index[d]];
    if (d != axis) p = p * n + index[d];
  }
  if ((next >= 0 && next < n) || across.kind == TF_ACROSS_BOUNDARY || across.hanging) {
    xi[axis] = metrics->line[PetscClipInterval(next, 0, n - 1)];
    PetscCall(Visit(gradients, cell, xi, centre, neighbour));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  p = TFOrientPoint(across.orientation, n, p);
  if (across.kind == TF_ACROSS_CUT) *neighbour = ((const Neighbour *)TFHaloAcross(&gradients->halo, &across))[p];
  else PetscCall(VisitRim(gradients, across, p, neighbour));
  if (across.turn) {
    TFRigidTurn(across.turn, neighbour->arm);
    TFRigidTurn(across.turn, neighbour->values + TF_BULK_VELOCITY);
  }
  xi[axis] = (PetscReal)(face % 2);
  TFMeshPosition(gradients->flow->mesh, cell, centre, from);
  TFMeshPosition(gradients->flow->mesh, cell, xi, to);
  for (int d = 0; d < 3; d++) neighbour->arm[d] += to[d] - from[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the changes of the values along three independent ways. */
static TFBulkGradient Solve(PetscReal ways[3][3], PetscReal changes[3][TF_BULK_VALUES])
{
  TFBulkGradient gradient = {0};

  for (int axis = 0; axis < 3; axis++) {
    PetscReal normal[3], volume = 0;

    TFCross(ways[(axis + 1) % 3], ways[(axis + 2) % 3], normal);
    for (int d = 0; d < 3; d++) volume += normal[d] * ways[axis][d];
    for (int v = 0; v < TF_BULK_VALUES; v++)
      for (int d = 0; d < 3; d++) gradient.of[v][d] += changes[axis][v] * normal[d] / volume;
  }
  return gradient;
}

static PetscErrorCode InSubcell(TFGradients *gradients, PetscInt cell, PetscInt subcell, TFBulkGradient *gradient)
{
  const PetscInt n = gradients->flow->subgrid.grid.n, index[3] = {subcell % n, subcell / n % n, subcell / (n * n)};
  PetscReal ways[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, changes[3][TF_BULK_VALUES] = {{0}};

  PetscFunctionBegin;
  for (PetscInt axis = 0; axis < gradients->flow->mesh->dim; axis++) {
    Neighbour below = {0}, above = {0};

    PetscCall(VisitBeyond(gradients, cell, index, 2 * axis, &below));
    PetscCall(VisitBeyond(gradients, cell, index, 2 * axis + 1, &above));
    for (int d = 0; d < 3; d++) ways[axis][d] = above.arm[d] - below.arm[d];
    for (int v = 0; v < TF_BULK_VALUES; v++) changes[axis][v] = above.values[v] - below.values[v];
  }
  *gradient = Solve(ways, changes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadNodes(TFGradients *gradients, PetscInt cell)
{
  const TFElement *element = &gradients->flow->scheme->element;
  const PetscReal *q = gradients->solution + (size_t)cell * element->size;
  TFState states[TF_LANES];

  PetscFunctionBegin;
  for (PetscInt first = 0; first < element->nodes; first += TF_LANES) {
    const PetscInt count = PetscMin(TF_LANES, element->nodes - first);

    PetscCall(TFModelToStates(gradients->flow->model, count, q + first * element->grid.vars, states));
    for (PetscInt i = 0; i < count; i++) BulkOf(gradients->flow, &states[i], gradients->nodal[first + i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFBulkGradient InPolynomial(const TFGradients *gradients, const TFLocation *at)
{
  const TFElement *element = &gradients->flow->scheme->element;
  const PetscInt n = element->grid.n, dim = element->grid.dim;
  PetscReal values[3][TF_MAX_NODES], slopes[3][TF_MAX_NODES] = {{0}}, ways[3][3], changes[3][TF_BULK_VALUES] = {{0}};

  for (PetscInt d = 0; d < dim; d++) {
    TFLagrangeValues(n, element->basis.nodes, at->xi[d], values[d]);
    for (PetscInt i = 0; i < n; i++)
      for (PetscInt j = 0; j < n; j++) slopes[d][j] += values[d][i] * element->basis.derivative[i * n + j];
  }
  for (PetscInt axis = 0; axis < dim; axis++)
    for (PetscInt node = 0; node < element->nodes; node++) {
      PetscReal weight = 1;

      for (PetscInt d = 0, rest = node; d < dim; d++, rest /= n) weight *= (d == axis ? slopes : values)[d][rest % n];
      for (int v = 0; v < TF_BULK_VALUES; v++)
        changes[axis][v] += weight * (gradients->nodal[node][v] - gradients->nodal[0][v]);
    }
  TFMeshTangents(gradients->flow->mesh, at->cell, at->xi, ways);
  return Solve(ways, changes);
}

PetscErrorCode TFGradientsAt(TFGradients *gradients, const TFLocation *at, TFBulkGradient *gradient)
{
  const PetscInt subcell = TFSubcellAt(&gradients->flow->subgrid, at);

  PetscFunctionBegin;
  if (TFPoolHas(gradients->troubled, at->cell)) {
    if (at->cell != gradients->cell || subcell != gradients->subcell)
      PetscCall(InSubcell(gradients, at->cell, subcell, &gradients->last));
    *gradient = gradients->last;
  } else {
    if (at->cell != gradients->cell) PetscCall(LoadNodes(gradients, at->cell));
    *gradient = InPolynomial(gradients, at);
  }
  gradients->cell = at->cell;
  gradients->subcell = subcell;
  PetscFunctionReturn(PETSC_SUCCESS);
}
