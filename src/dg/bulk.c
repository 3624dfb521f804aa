/* What a model in contact form adds to an element: D div u, and the bulk state of its traces.

   That is extrapolated from the nodes, like the fluxes. Computed from an extrapolated Q, it would not be the
   transpose of the volume terms, and a cell with a steep alpha would be unstable even at rest. */
#include "dg/element.h"
#include "sys/specialise.h"

#define RECORD TF_LANES_IN(TFNodalBulk)

static TFGrid GridOf(const TFElement *element, PetscInt record)
{
  return (TFGrid){element->grid.dim, element->grid.n, record};
}

PetscErrorCode TFElementCreateBulk(TFElement *element)
{
  PetscFunctionBegin;
  PetscCall(TFLanesCalloc(RECORD * element->nodes, &element->bulk));
  PetscCall(TFLanesCalloc(RECORD * element->nodes, &element->meanBulk));
  for (PetscInt d = 0; d < element->grid.dim; d++) {
    TFAxis *axis = &element->axis[d];

    PetscCall(TFLanesCalloc(RECORD * 2 * element->faceNodes, &axis->faceBulk));
    PetscCall(TFLinesCreate(GridOf(element, RECORD), &axis->bulk));
    PetscCall(TFLinesCreate(GridOf(element, 1), &axis->velocities));
    PetscCall(TFLinesCreate(GridOf(element, 1), &axis->expansions));
    TFLinesList(GridOf(element, RECORD), d, &(TFVariableList){.count = 1}, 0, &axis->velocities);
    TFLinesList(GridOf(element, 1), d, &(TFVariableList){.count = 1}, 1, &axis->expansions);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Cartesian face needs only the components along its normal. */
void TFElementListBulk(TFElement *element, PetscBool mapped)
{
  const struct TFOwn *own = element->model->own;

  for (PetscInt d = 0; d < element->grid.dim; d++) {
    TFVariableList list = {0};

    TFVariableListAdd(&list, TF_LANE_OF(TFNodalBulk, pressure));
    for (PetscInt k = 0; own && k < own->scalars; k++) TFVariableListAdd(&list, TF_LANE_OF(TFNodalBulk, own) + k);
    if (element->model->fractions && mapped) TFVariableListAdd(&list, TF_LANE_OF(TFNodalBulk, across));
    for (PetscInt c = mapped ? 0 : d; c < (mapped ? element->grid.dim : d + 1); c++) {
      TFVariableListAdd(&list, TF_LANE_OF(TFNodalBulk, u) + c);
      for (PetscInt k = 0; own && k < own->vectors; k++)
        TFVariableListAdd(&list, TF_LANE_OF(TFNodalBulk, own) + own->scalars + 3 * k + c);
    }
    TFLinesList(GridOf(element, RECORD), d, &list, RECORD, &element->axis[d].bulk);
  }
}

/* The velocity through the coordinate surfaces of one axis of a mapped cell. */
static void SetAcross(const TFElement *element, PetscInt d, TFNodalBulk nodes[])
{
  const PetscInt dim = element->grid.dim;

  for (PetscInt i = 0; i < element->nodes; i++)
    nodes[i].across = TFDot(dim, nodes[i].u, element->metrics.axes[i * dim + d].n);
}

void TFElementCompleteRate(TFElement *element, TFLanes q[])
{
  TFModel model = element->model;
  TFNodalBulk *nodes = element->bulk;

  for (PetscInt d = 0; model->fractions && d < model->dim; d++) {
    const TFAxis *axis = &element->axis[d];

    if (!element->shape->aligned) SetAcross(element, d, nodes);
    (d ? TFAddDerivative : TFDifferentiate)(&axis->velocities, &axis->gradient,
                                            element->shape->aligned ? &nodes->u[d] : &nodes->across, &nodes->divergence,
                                            &element->ahead);
  }
  for (PetscInt i = 0; model->fractions && !element->shape->aligned && i < element->nodes; i++)
    nodes[i].divergence += element->aliasing.expansion[i];
  for (PetscInt k = 0; k < model->fractions; k++)
    for (PetscInt i = 0; i < element->nodes; i++)
      q[i * model->vars + k] += nodes[i].dilatation[k] * nodes[i].divergence;
  if (model->own) model->own->restrain(model, element->nodes, nodes, q);
}

TF_INLINE void AddToMean(PetscInt dim, PetscBool first, const TFElement *element, PetscReal weight)
{
  const struct TFOwn *own = element->model->own;
  const PetscInt entries = own ? own->scalars + 3 * own->vectors : 0;
  const TFNodalBulk *restrict stage = element->bulk, *end = stage + element->nodes;

  for (TFNodalBulk *restrict mean = element->meanBulk; stage < end; stage++, mean++) {
    mean->pressure = first ? weight * stage->pressure : mean->pressure + weight * stage->pressure;
    TF_EACH (d, dim) mean->u[d] = first ? weight * stage->u[d] : mean->u[d] + weight * stage->u[d];
    if (!entries) continue;
    TF_EACH (k, TF_LANES_IN(stage->own))
      if (k < entries) mean->own[k] = first ? weight * stage->own[k] : mean->own[k] + weight * stage->own[k];
  }
}

void TFElementAddToMeanBulk(TFElement *element, PetscReal weight)
{
  if (element->stagesInMean++) TF_WITH_DIM(element->grid.dim, AddToMean, PETSC_FALSE, element, weight);
  else TF_WITH_DIM(element->grid.dim, AddToMean, PETSC_TRUE, element, weight);
}

/* What only weighs the dissipation comes from the nearest node, whose inertia the flux mostly acts on. */
TF_INLINE void SetEnds(PetscInt dim, const TFElement *element, const TFEnds *ends)
{
  const PetscInt vars = element->grid.vars;

  for (PetscInt i = 0; i < ends->count; i++) {
    const TFNormal *normal = &ends->normals[i];
    TFLanes *trace = ends->traces + i * element->traceSize;
    TFBulk *bulk = TFTraceBulk(vars, trace);

    bulk->velocity = TFDot(dim, ends->onFaces[i].u, normal->n);
    bulk->pressure = ends->onFaces[i].pressure;
    bulk->density = ends->nearest[i]->density;
    TFTraceSpeed(vars, trace) = TFAbs(bulk->velocity) + ends->nearest[i]->sound * normal->length;
    if (element->model->caloric) TFTraceDamping(vars, element->model->fractions, trace) = TFSplat(0);
    if (!element->model->fractions) continue;
    bulk->volumeFlux = element->shape->aligned ? bulk->velocity
                                               : (i < element->faceNodes ? -1 : 1) * ends->onFaces[i].across +
                                                     element->aliasing.volumes[normal - element->metrics.normals];
  }
}

void TFElementSetTraceBulk(TFElement *element, PetscInt d, TFLanes traces[])
{
  TFModel model = element->model;
  TFAxis *axis = &element->axis[d];
  const PetscInt n = element->grid.n, step = TFIntPower(n, d), count = 2 * element->faceNodes;
  const TFNodalBulk *nearest[2 * TF_MAX_NODES * TF_MAX_NODES], **next = nearest;
  const TFEnds ends = {count, axis->faceBulk, nearest, element->metrics.normals + d * count, traces};

  for (PetscInt side = 0; side < 2; side++)
    for (PetscInt block = side * (n - 1) * step; block < element->nodes; block += n * step)
      for (PetscInt node = block; node < block + step; node++) *next++ = &element->bulk[node];
  if (!element->shape->aligned && model->fractions) SetAcross(element, d, element->meanBulk);
  TFExtrapolate(&axis->bulk, element->basis.toFaces, (TFLanes *)element->meanBulk, (TFLanes *)axis->faceBulk);
  TF_WITH_DIM(model->dim, SetEnds, element, &ends);
  if (model->own) model->own->completeends(model, &ends);
}

/* At both ends of the line from a node on: the extrapolated product of Q and u, less the product of the extrapolations.
 */
TF_INLINE void MendLine(PetscInt carried, const TFElement *element, const TFLanes *restrict mean, PetscInt axis,
                        PetscInt point, PetscInt node, PetscInt step, TFLanes *restrict excess)
{
  const PetscInt n = element->grid.n, vars = element->grid.vars;
  const PetscInt ends[2] = {2 * axis * element->faceNodes + point, (2 * axis + 1) * element->faceNodes + point};
  TFLanes sums[2][TF_MAX_VARIABLES] = {0}, *trace[2];

  TF_EACH (side, 2) trace[side] = element->traces + ends[side] * element->traceSize;
  for (PetscInt k = 0; k < n; k++, node += step) {
    const TFLanes *u = element->meanBulk[node].u;
    TFLanes weight[2];

    TF_EACH (side, 2) {
      const TFLanes *normal = element->metrics.normals[ends[side]].n;
      const TFLanes across = element->shape->aligned ? u[axis] * normal[axis] : TFDot(element->grid.dim, u, normal);

      weight[side] = element->basis.toFaces[side * n + k] * (across - TFTraceBulk(vars, trace[side])->velocity);
    }
    TF_EACH (v, carried)
      TF_EACH (side, 2) sums[side][v] += weight[side] * mean[node * vars + v];
  }
  TF_EACH (side, 2)
    TF_EACH (v, carried) TFTraceFlux(vars, trace[side])[v] -= excess[ends[side] * vars + v] = sums[side][v];
}

TF_INLINE void MendLines(PetscInt carried, const TFElement *element, const TFLanes mean[], TFLanes excess[])
{
  const PetscInt n = element->grid.n, vars = element->grid.vars;

  for (PetscInt axis = 0, step = 1; axis < element->grid.dim; axis++, step *= n)
    for (PetscInt block = 0, point = 0; block < element->nodes; block += n * step)
      for (PetscInt node = block; node < block + step; node++)
        MendLine(carried, element, mean, axis, point++, node, step, excess);
  for (PetscInt v = carried; v < vars; v++)
    for (PetscInt end = 0; end < 2 * element->grid.dim * element->faceNodes; end++) excess[end * vars + v] = TFSplat(0);
}

/* The nodes take what the flow carries for a polynomial of their own degree. Across the streamlines nothing damps that
   error. The pressure is left as it is, and so is the stability. */
void TFElementMendProducts(TFElement *element, PetscReal scale, const TFLanes mean[])
{
  if (!element->bulk || element->grid.n == 2) return; /* degree 1 has pointwise fluxes */
  TF_WITH_VARIABLES(TFModelCarried(element->model), MendLines, element, mean, element->gradient);
  TFElementLift(element, scale, element->gradient, element->partial);
}
