/* What a model in contact form adds to an element: the expansion in alpha's equation, and the parts of its traces.

   Those are extrapolated from the nodes, like the fluxes. Computed from an extrapolated Q, they would not be the
   transposes of the volume terms, and a cell with a steep alpha would be unstable even at rest. */
#include "dg/element.h"

#define RECORD TF_LANES_IN(TFNodeParts)

static TFGrid GridOf(const TFElement *element, PetscInt record)
{
  return (TFGrid){element->grid.dim, element->grid.n, record};
}

PetscErrorCode TFElementCreateParts(TFElement *element)
{
  PetscFunctionBegin;
  PetscCall(TFLanesCalloc(RECORD * element->nodes, &element->parts));
  PetscCall(TFLanesCalloc(RECORD * element->nodes, &element->meanParts));
  for (PetscInt d = 0; d < element->grid.dim; d++) {
    TFAxis *axis = &element->axis[d];

    PetscCall(TFLanesCalloc(RECORD * 2 * element->faceNodes, &axis->faceParts));
    PetscCall(TFLinesCreate(GridOf(element, RECORD), &axis->parts));
    PetscCall(TFLinesCreate(GridOf(element, 1), &axis->velocities));
    PetscCall(TFLinesCreate(GridOf(element, 1), &axis->expansions));
    TFLinesList(GridOf(element, RECORD), d, &(TFVariableList){.count = 1}, 0, &axis->velocities);
    TFLinesList(GridOf(element, 1), d, &(TFVariableList){.count = 1}, 1, &axis->expansions);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Cartesian face needs only the components along its normal. */
void TFElementListParts(TFElement *element, PetscBool mapped)
{
  const PetscBool slips = TFModelSlips(element->model);

  for (PetscInt d = 0; d < element->grid.dim; d++) {
    TFVariableList list = {0};

    TFVariableListAdd(&list, TF_LANE_OF(TFNodeParts, pressure));
    if (slips) TFVariableListAdd(&list, TF_LANE_OF(TFNodeParts, potential));
    if (slips && mapped) TFVariableListAdd(&list, TF_LANE_OF(TFNodeParts, across));
    for (PetscInt c = mapped ? 0 : d; c < (mapped ? element->grid.dim : d + 1); c++) {
      TFVariableListAdd(&list, TF_LANE_OF(TFNodeParts, u) + c);
      if (slips) TFVariableListAdd(&list, TF_LANE_OF(TFNodeParts, slip) + c);
    }
    TFLinesList(GridOf(element, RECORD), d, &list, RECORD, &element->axis[d].parts);
  }
}

/* The velocity through the coordinate surfaces of one axis of a mapped cell. */
static void SetAcross(const TFElement *element, PetscInt d, TFNodeParts parts[])
{
  const PetscInt dim = element->grid.dim;

  for (PetscInt i = 0; i < element->nodes; i++)
    parts[i].across = TFDot(dim, parts[i].u, element->metrics.axes[i * dim + d].n);
}

void TFElementAddExpansion(TFElement *element, TFLanes q[])
{
  const PetscInt dim = element->grid.dim, vars = element->grid.vars;
  TFNodeParts *parts = element->parts;

  for (PetscInt d = 0; d < dim; d++) {
    const TFAxis *axis = &element->axis[d];

    if (!element->shape->aligned) SetAcross(element, d, parts);
    (d ? TFAddDerivative : TFDifferentiate)(&axis->velocities, &axis->gradient,
                                            element->shape->aligned ? &parts->u[d] : &parts->across, &parts->expansion,
                                            &element->ahead);
  }
  for (PetscInt i = 0; i < element->nodes; i++, q += vars) {
    if (!element->shape->aligned) parts[i].expansion += element->aliasing.expansion[i];
    q[TF_ALPHA] += parts[i].alpha * parts[i].expansion;
    for (PetscInt v = TF_RELATIVE(dim); v < TF_FURTHER(dim); v++)
      q[v] = TFSelect(parts[i].slipDensity > 0, q[v], TFSplat(0));
  }
}

TF_INLINE void AddToMean(PetscInt dim, int slips, PetscInt nodes, PetscBool first, PetscReal weight,
                         const TFNodeParts *restrict parts, TFNodeParts *restrict mean)
{
  for (const TFNodeParts *end = parts + nodes; parts < end; parts++, mean++) {
    if (first) {
      mean->pressure = mean->potential = TFSplat(0);
      TF_EACH (d, dim) mean->u[d] = mean->slip[d] = TFSplat(0);
    }
    mean->pressure += weight * parts->pressure;
    TF_EACH (d, dim) mean->u[d] += weight * parts->u[d];
    if (slips) mean->potential += weight * parts->potential;
    TF_EACH (d, slips * dim) mean->slip[d] += weight * parts->slip[d];
  }
}

void TFElementAddToMeanParts(TFElement *element, PetscReal weight)
{
  TF_WITH_FORM(element->model, AddToMean, element->nodes, (PetscBool)!element->stagesInMean++, weight, element->parts,
               element->meanParts);
}

/* What only weighs the dissipation comes from the nearest node, whose inertia the flux mostly acts on. */
TF_INLINE void SetParts(PetscInt dim, int slips, const TFElement *element, const TFNodeParts *onFace,
                        const TFNodeParts *nearest, const TFNormal *normal, TFLanes outwards, TFLanes trace[])
{
  const PetscInt vars = element->grid.vars;
  TFContactParts *parts = TFTraceParts(vars, trace);

  parts->velocity = TFDot(dim, onFace->u, normal->n);
  parts->pressure = onFace->pressure;
  parts->density = nearest->density;
  TFTraceSpeed(vars, trace) = TFAbs(parts->velocity) + nearest->sound * normal->length;
  if (slips) {
    const TFLanes drift =
        TFSelect(nearest->slipDensity > 0, TFDot(dim, trace + TF_RELATIVE(dim), normal->n), TFSplat(0));

    TFTraceSpeed(vars, trace) += TFAbs(drift);
    parts->slip = TFDot(dim, onFace->slip, normal->n);
    parts->pressure += parts->slip * drift * TFReciprocal(normal->length * normal->length);
    parts->potential = onFace->potential;
    parts->slipDensity = nearest->slipDensity;
    parts->volumeFlux = element->shape->aligned
                            ? parts->velocity
                            : outwards * onFace->across + element->aliasing.volumes[normal - element->metrics.normals];
  }
}

TF_INLINE void SetPartsOfAxis(PetscInt dim, int slips, const TFElement *element, PetscInt d, TFLanes *trace)
{
  const PetscInt n = element->grid.n, step = TFIntPower(n, d);
  const TFNodeParts *onFace = element->axis[d].faceParts;
  const TFNormal *normal = element->metrics.normals + 2 * d * element->faceNodes;

  for (PetscInt side = 0; side < 2; side++)
    for (PetscInt block = side * (n - 1) * step; block < element->nodes; block += n * step)
      for (PetscInt node = block; node < block + step; node++, trace += element->traceSize)
        SetParts(dim, slips, element, onFace++, &element->parts[node], normal++, TFSplat(side ? 1 : -1), trace);
}

void TFElementSetTraceParts(TFElement *element, PetscInt d, TFLanes traces[])
{
  TFAxis *axis = &element->axis[d];

  if (!element->shape->aligned && TFModelSlips(element->model)) SetAcross(element, d, element->meanParts);
  TFExtrapolate(&axis->parts, element->basis.toFaces, (TFLanes *)element->meanParts, (TFLanes *)axis->faceParts);
  TF_WITH_FORM(element->model, SetPartsOfAxis, element, d, traces);
}

/* At one end of the line from a node on: the extrapolated product of Q and u, less the product of the extrapolations.
 */
TF_INLINE void MendEnd(PetscInt dim, int slips, const TFElement *element, const TFLanes mean[], PetscInt end,
                       PetscInt side, PetscInt node, PetscInt step, TFLanes excess[])
{
  const PetscInt n = element->grid.n, vars = element->grid.vars;
  TFLanes *trace = element->traces + end * element->traceSize, sums[TF_FURTHER(3)] = {0};

  for (PetscInt k = 0; k < n; k++, node += step) {
    const TFLanes across = TFDot(dim, element->meanParts[node].u, element->metrics.normals[end].n);
    const TFLanes weight = element->basis.toFaces[side * n + k] * (across - TFTraceParts(vars, trace)->velocity);

    TF_EACH (v, TF_MOMENTUM(slips) + dim) sums[v] += weight * mean[node * vars + v];
  }
  TF_EACH (v, TF_MOMENTUM(slips) + dim) TFTraceFlux(vars, trace)[v] -= excess[v] = sums[v];
  for (PetscInt v = TF_MOMENTUM(slips) + dim; v < vars; v++) excess[v] = TFSplat(0);
}

TF_INLINE void MendEnds(PetscInt dim, int slips, const TFElement *element, const TFLanes mean[], TFLanes excess[])
{
  const PetscInt n = element->grid.n;

  for (PetscInt face = 0, end = 0; face < 2 * dim; face++)
    for (PetscInt block = 0, step = TFIntPower(n, face / 2); block < element->nodes; block += n * step)
      for (PetscInt node = block; node < block + step; node++, end++)
        MendEnd(dim, slips, element, mean, end, face % 2, node, step, excess + end * element->grid.vars);
}

/* The nodes take what the flow carries for a polynomial of their own degree. Across the streamlines nothing damps that
   error. The pressure is left as it is, and so is the stability. */
void TFElementMendProducts(TFElement *element, PetscReal scale, const TFLanes mean[])
{
  if (!element->parts || element->grid.n == 2) return; /* degree 1 has pointwise fluxes */
  TF_WITH_FORM(element->model, MendEnds, element, mean, element->gradient);
  TFElementLift(element, scale, element->gradient, element->partial);
}

const TFLanes *TFElementLiftExpansion(TFElement *element, const TFLanes faces[])
{
  TFLanes *rate = element->gradient;

  memset(rate, 0, sizeof(TFLanes) * element->nodes);
  for (PetscInt d = 0; d < element->grid.dim; d++)
    TFLift(&element->axis[d].expansions, element->perSize, element->basis.lift, faces + 2 * d * element->faceNodes,
           rate);
  if (!element->shape->aligned) TFScalePoints(element->nodes, 1, element->metrics.perJacobian, rate, rate);
  TFElementLiftRestOfSphere(element, 1, 1, faces, rate);
  return rate;
}
