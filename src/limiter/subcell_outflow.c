/* The outflow faces of subcells take their own flux. But a subcell that a shock is crossing holds a blend of its two
   sides, whose pressure lies below the shock's Rayleigh line. Inside the domain the fluxes' dissipation makes up for
   that. On an outflow face the deficit would come back as a rarefaction, so it is added here. */
#include "limiter/repair.h"

/* Between these strains, in both pressure and velocity, a compression comes to count as a shock. */
#define WEAK   0.002
#define STRONG 0.01
/* States whose volume fractions differ by more have a surface between them. */
#define MIXED 1e-6

/* The old average at the far end of the line across the cell. */
static void LoadFarEnd(const TFRepair *repair, const TFBatch *batch, PetscInt face, PetscInt point, TFLanes q[])
{
  const TFSubgrid *subgrid = repair->subgrid;
  const PetscInt vars = subgrid->grid.vars, subcell = subgrid->onFace[(face ^ 1) * subgrid->faceSubcells + point];

  for (int l = 0; l < TF_LANES; l++)
    for (PetscInt v = 0; v < vars; v++) q[v][l] = TFRepairOldAverages(repair, batch->cell[l])[subcell * vars + v];
}

/* Along the Rayleigh line from the state behind the shock, dP = -du^2 / d(1 / rho). */
static TFLanes PressureDeficit(TFModel model, const TFNormal *normal, const TFLanes behind[], const TFLanes trace[])
{
  const PetscInt *mass = model->mass;
  const TFContactParts *parts = TFTraceParts(model->vars, trace);
  const TFLanes density = trace[mass[0]] + trace[mass[1]];
  TFLanes closing, rise, swelling, shock, deficit;
  TFMask alike = ~(TFMask){0};
  TFMixture mixture;

  model->ops->mixtures(model, 1, model->vars, behind, &mixture);
  closing = TFDot(model->dim, behind + model->momentum, normal->n) / mixture.density - parts->velocity;
  closing /= normal->length;
  rise = mixture.pressure - parts->pressure;
  swelling = 1 / density - 1 / mixture.density;
  for (int k = 0; k < 2; k++)
    alike &= TFAbs(trace[mass[k]] * mixture.density / density - behind[mass[k]]) < MIXED * mixture.rho[k];
  shock = TFRamp(TFMin(closing, rise / (mixture.density * mixture.sound)) / mixture.sound, WEAK, STRONG);
  deficit = shock * (rise - closing * closing / swelling);
  return TFSelect(alike & (swelling > 0) & (shock > 0) & (deficit > 0) & (mixture.slipDensity == 0), deficit,
                  TFSplat(0));
}

void TFRepairOutflowFluctuations(const TFRepair *repair, const TFBatch *batch, PetscInt face, TFMask lanes,
                                 const TFFaces *faces)
{
  TFModel model = faces->model;

  for (PetscInt p = 0; p < faces->count; p++) {
    const TFLanes *trace = faces->inner + p * model->traceSize;
    TFLanes behind[TF_MAX_VARIABLES], fluctuation[TF_MAX_VARIABLES] = {0}, *toInner = faces->toInner + p * model->vars;

    /* In the paper's scheme an outflow face has no jump. */
    if (model->form != TF_PLAIN_FORM) {
      /* Nothing comes back against a supersonic flow. */
      const TFMask subsonic = 2 * TFTraceParts(model->vars, trace)->velocity < TFTraceSpeed(model->vars, trace);
      TFLanes deficit;

      LoadFarEnd(repair, batch, face, p, behind);
      deficit = TFSelect(subsonic, PressureDeficit(model, &faces->normals[p], behind, trace), TFSplat(0));
      for (PetscInt d = 0; d < model->dim; d++) fluctuation[model->momentum + d] = deficit * faces->normals[p].n[d];
    }
    for (PetscInt v = 0; v < model->vars; v++) toInner[v] = TFSelect(lanes, fluctuation[v], toInner[v]);
  }
}
