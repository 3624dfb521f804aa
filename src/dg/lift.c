/* The surface integrals of an element, which bring the jumps on its faces to its nodes. */
#include "dg/element.h"
#include "sys/specialise.h"

TF_INLINE void AddPerJacobian(PetscInt vars, const TFElement *element, const TFLanes *restrict change,
                              TFLanes *restrict q)
{
  for (PetscInt i = 0; i < element->nodes; i++, change += vars, q += vars)
    TF_EACH (v, vars) q[v] += element->metrics.perJacobian[i] * change[v];
}

/* Of all variables, or of one volume. The weights of each axis lie `step` further on. */
static void LiftWith(TFElement *element, PetscInt vars, const TFLanes weights[], PetscInt step, PetscReal scale,
                     const TFLanes faces[], TFLanes q[])
{
  TFLanes *change = element->shape->aligned ? q : element->copy;

  if (!element->shape->aligned) memset(change, 0, sizeof(TFLanes) * element->nodes * vars);
  for (PetscInt d = 0; d < element->grid.dim; d++)
    TFLift(vars == element->grid.vars ? &element->axis[d].lifts : &element->axis[d].expansions,
           scale * element->perSize, weights + d * step, faces + 2 * d * element->faceNodes * vars, change);
  if (!element->shape->aligned) TF_WITH_VARIABLES(vars, AddPerJacobian, element, change, q);
}

/* Two nodes take the square of the radius for a line, which falls short of it on the faces by h^2 / 6. */
static void LiftRestOfSphere(const TFElement *element, PetscInt vars, PetscReal scale, const TFLanes faces[],
                             TFLanes q[])
{
  TFLanes inner[3], outer[3], weight;

  TFShapePosition(element->shape, (PetscReal[]){0, 0, 0}, inner);
  TFShapePosition(element->shape, (PetscReal[]){1, 0, 0}, outer);
  weight = 0.5 * scale * element->metrics.perJacobian[0] * (outer[0] - inner[0]) * (outer[0] - inner[0]) /
           (outer[0] * outer[0] + outer[0] * inner[0] + inner[0] * inner[0]);
  for (PetscInt i = 0; i < 2 * vars; i++) q[i] += weight * (faces[i % vars] + faces[vars + i % vars]);
}

/* The mode that the lift of jumps withholds has no mean, but with the weight of the radius it has. That is put back. */
static void RestoreMean(TFElement *element, PetscInt vars, PetscReal scale, const TFLanes faces[], TFLanes q[])
{
  TFLanes *withheld = element->flux, mean[TF_MAX_VARIABLES] = {0}, volume = {0};
  TFLanes weights[3][TF_MAX_NODES];

  for (PetscInt d = 0; d < element->grid.dim; d++)
    for (PetscInt k = 0; k < element->grid.n; k++) weights[d][k] = element->lift[k] - element->liftOfJumps[d][k];
  memset(withheld, 0, sizeof(TFLanes) * element->nodes * vars);
  LiftWith(element, vars, *weights, TF_MAX_NODES, scale, faces, withheld);
  for (PetscInt i = 0; i < element->nodes; i++) {
    const TFLanes share = element->weights[i] * element->metrics.jacobian[i] *
                          TFShapeRing(element->shape, element->model->geometry, element->metrics.xi[i]);

    volume += share;
    for (PetscInt v = 0; v < vars; v++) mean[v] += share * withheld[i * vars + v];
  }
  for (PetscInt v = 0; v < vars; v++) {
    mean[v] /= volume;
    for (PetscInt i = 0; i < element->nodes; i++) q[i * vars + v] += mean[v];
  }
}

/* The growth in a step goes like the square of the Courant number, so the share goes like that number. It costs
   accuracy, and fades where the flow nears the speed of sound along the axis: no sound comes back there to grow. */
void TFElementPlanLift(TFElement *element, PetscReal span)
{
  TFModel model = element->model;
  const PetscInt dim = element->grid.dim, points = 2 * element->faceNodes;
  const TFLanes *trace = element->traces;
  TFLanes courant = {0}, perJacobian = {0}, subsonic[3];

  if (element->basis.withheld[0] == 0) return;
  for (PetscInt d = 0; d < dim; d++) {
    TFLanes fastest = {0}, flow = {0}, waves = TFSplat(TF_TINY);

    for (PetscInt p = d * points; p < (d + 1) * points; p++, trace += element->traceSize) {
      fastest = TFMax(TFTraceSpeed(model->vars, trace), fastest);
      if (model->momentum < 0) continue;
      flow += TFAbs(TFDot(dim, trace + model->momentum, element->metrics.normals[p].n));
      waves += TFModelDensity(model, trace) * TFTraceSpeed(model->vars, trace);
    }
    courant += fastest;
    flow = TFQuotient(2 * flow, waves); /* 1 at the speed of sound */
    subsonic[d] = TFRamp(1 - (flow * flow) * (flow * flow), 0, 1);
  }
  for (PetscInt i = 0; i < (element->shape->aligned ? 1 : element->nodes); i++)
    perJacobian = TFMax(element->metrics.perJacobian[i], perJacobian);
  courant = TFRamp(span * courant * perJacobian, 0, 1);
  for (PetscInt d = 0; d < dim; d++)
    for (PetscInt k = 0; k < element->grid.n; k++)
      element->liftOfJumps[d][k] = element->lift[k] - courant * subsonic[d] * element->basis.withheld[k];
}

static void Lift(TFElement *element, PetscBool jumps, PetscInt vars, PetscReal scale, const TFLanes faces[],
                 TFLanes q[])
{
  const TFGeometry geometry = element->model->geometry;
  const PetscBool withholds = (PetscBool)(jumps && element->basis.withheld[0] != 0);

  LiftWith(element, vars, withholds ? *element->liftOfJumps : element->lift, withholds ? TF_MAX_NODES : 0, scale, faces,
           q);
  if (geometry == TF_SPHERICAL && element->grid.n == 2) LiftRestOfSphere(element, vars, scale, faces, q);
  if (geometry != TF_CARTESIAN && withholds) RestoreMean(element, vars, scale, faces, q);
}

void TFElementLift(TFElement *element, PetscReal scale, const TFLanes faces[], TFLanes q[])
{
  Lift(element, PETSC_FALSE, element->grid.vars, scale, faces, q);
}

void TFElementLiftJumps(TFElement *element, PetscReal scale, const TFLanes faces[], TFLanes q[])
{
  Lift(element, PETSC_TRUE, element->grid.vars, scale, faces, q);
}

const TFLanes *TFElementLiftExpansion(TFElement *element, const TFLanes faces[])
{
  memset(element->gradient, 0, sizeof(TFLanes) * element->nodes);
  Lift(element, PETSC_TRUE, 1, 1, faces, element->gradient);
  return element->gradient;
}
