/* The condition `outflow`. */
#include "boundary/open.h"

/* Under gravity the face must not take the weight of the fluid in its cell for a wave. Along a line from 0 to 1,
   p(1) - mean p is the integral of xi dp/dxi, and p(0) - mean p that of (xi - 1) dp/dxi. */
void TFLookAlongLines(const TFFaceContext *context, PetscInt face, const TFNodalMeans *means, const TFLanes traces[],
                      TFLanes inside[])
{
  TFModel model = context->problem->model;
  const TFBasis *basis = means->basis;
  const PetscInt n = basis->n, d = face / 2, side = face % 2, step = TFIntPower(n, d), vars = model->vars;
  const PetscBool weighs = (PetscBool)(means->pressure && model->gravity.count &&
                                       (!context->shape->aligned || model->gravity.value[d] != 0));

  for (PetscInt p = 0; p < context->metrics->facePoints; p++, traces += model->traceSize, inside += model->traceSize) {
    TFLanes excess = {0}; /* of the pressure on the face over the line's mean, beyond what gravity explains */
    TFMixture onFace;

    memset(inside, 0, sizeof(TFLanes) * model->traceSize);
    for (PetscInt j = 0, node = p / step * n * step + p % step; j < n; j++, node += step) {
      const TFLanes *q = means->q + node * vars;
      TFLanes tangent[3], weight = {0};

      for (PetscInt v = 0; v < vars; v++) inside[v] += basis->weights[j] * q[v];
      if (!weighs) continue;
      TFShapeTangent(context->shape, d, context->metrics->xi[node], tangent);
      for (PetscInt c = 0; c < model->dim; c++) weight += model->gravity.value[c] * tangent[c];
      excess += (basis->toFaces[side * n + j] - basis->weights[j]) * means->pressure[node * means->stride] -
                basis->weights[j] * (basis->nodes[j] - (PetscReal)(1 - side)) * weight * TFModelDensity(model, q);
    }
    if (!weighs) continue;
    model->ops->mixtures(model, 1, vars, traces, &onFace);
    for (int iteration = 0; iteration < 3; iteration++) TFModelCompress(model, onFace.pressure - excess, inside);
  }
}

/* The flux is that of the state on the face, with no dissipation. A copy of the trace would let entering waves grow
   like a polynomial in time, and Rusanov's flux against the mean would let them grow slowly, but exponentially. */
void TFOutflowFluctuations(const TFFaces *faces, TFMask lanes, TFLanes outer[])
{
  TFModel model = faces->model;
  const PetscInt vars = model->vars, size = model->traceSize;
  const TFNormal *normals = faces->normals;
  const TFLanes *inner = faces->inner;
  TFLanes *fluctuations = faces->toInner;

  for (PetscInt i = 0; i < faces->count; i++, inner += size, outer += size, fluctuations += vars) {
    TFLanes own[TF_MAX_TRACE], face[TF_MAX_TRACE], jump[TF_MAX_VARIABLES], unit[3] = {0};

    for (PetscInt d = 0; d < model->dim; d++) unit[d] = normals[i].n[d] / normals[i].length;
    TFCopy(vars, inner, own);
    TFCopy(vars, outer, face);
    model->ops->outflow(model, unit, own, face);
    model->ops->trace(model, 1, &normals[i], own);
    model->ops->trace(model, 1, &normals[i], face);
    model->ops->path(model, 1, &normals[i], own, face, jump);
    for (PetscInt v = 0; v < vars; v++) {
      fluctuations[v] =
          TFSelect(lanes, jump[v] + (TFTraceFlux(vars, face)[v] - TFTraceFlux(vars, own)[v]), fluctuations[v]);
      outer[v] = TFSelect(lanes, face[v], outer[v]);
    }
    if (model->fractions)
      faces->expansion[i] = TFSelect(lanes, TFTraceBulk(vars, face)->volumeFlux - TFTraceBulk(vars, own)->volumeFlux,
                                     faces->expansion[i]);
  }
}

/* Along the Rayleigh line from the state behind the shock, dP = -du^2 / d(1 / rho). */
static TFLanes PressureDeficit(TFModel model, const TFNormal *normal, const TFLanes behind[], const TFLanes trace[])
{
  const PetscInt *mass = model->mass;
  const TFBulk *bulk = TFTraceBulk(model->vars, trace);
  const TFLanes density = TFModelDensity(model, trace);
  TFLanes closing, rise, swelling, shock, deficit;
  TFMask alike = ~(TFMask){0};
  TFMixture mixture;

  model->ops->mixtures(model, 1, model->vars, behind, &mixture);
  closing = TFDot(model->dim, behind + model->momentum, normal->n) / mixture.density - bulk->velocity;
  closing /= normal->length;
  rise = mixture.pressure - bulk->pressure;
  swelling = 1 / density - 1 / mixture.density;
  for (PetscInt k = 0; k < model->fluids; k++)
    alike &=
        TFAbs(trace[mass[k]] * mixture.density / density - behind[mass[k]]) < TFMistShare(model, k) * mixture.rho[k];
  shock = TFSwitch(TFMin(closing, rise / (mixture.density * mixture.sound)) / mixture.sound, TF_SHOCK);
  deficit = shock * (rise - closing * closing / swelling);
  return TFSelect(alike & (swelling > 0) & (shock > 0) & (deficit > 0) & ~TFOwnStateOf(model, behind, &mixture).apart,
                  deficit, TFSplat(0));
}

/* Subcells take their own flux. But one that a shock is crossing holds a blend of its two sides, whose pressure lies
   below the shock's Rayleigh line. Inside the domain the fluxes' dissipation makes up for that. On an outflow face the
   deficit would come back as a rarefaction, so it is added here. */
void TFSubcellOutflowFluctuations(const TFFaces *faces, TFMask lanes, TFLanes outer[])
{
  TFModel model = faces->model;

  for (PetscInt p = 0; p < faces->count; p++) {
    const TFLanes *trace = faces->inner + p * model->traceSize;
    TFLanes *behind = outer + p * model->traceSize, fluctuation[TF_MAX_VARIABLES] = {0},
            *toInner = faces->toInner + p * model->vars;

    /* In the paper's scheme an outflow face has no jump. */
    if (model->form != TF_PLAIN_FORM) {
      /* Nothing comes back against a supersonic flow. */
      const TFMask subsonic = 2 * TFTraceBulk(model->vars, trace)->velocity < TFTraceSpeed(model->vars, trace);
      const TFLanes deficit = TFSelect(subsonic, PressureDeficit(model, &faces->normals[p], behind, trace), TFSplat(0));

      for (PetscInt d = 0; d < model->dim; d++) fluctuation[model->momentum + d] = deficit * faces->normals[p].n[d];
      if (model->energy >= 0) fluctuation[model->energy] = deficit * TFTraceBulk(model->vars, trace)->velocity;
    }
    /* The face passes the subcell's own volume, at its own pressure. */
    if (model->fractions) {
      TFLanes *beyond = &TFTraceBulk(model->vars, behind)->pressure;

      faces->expansion[p] = TFSelect(lanes, TFSplat(0), faces->expansion[p]);
      *beyond = TFSelect(lanes, TFTraceBulk(model->vars, trace)->pressure, *beyond);
    }
    for (PetscInt v = 0; v < model->vars; v++) toInner[v] = TFSelect(lanes, fluctuation[v], toInner[v]);
  }
}
