/* Mist is a fluid of which a cell has too little to matter; see TFMistShare(). It must not keep the cell on subcells,
   but a polynomial cannot follow its steep tails without going below zero. So it is drawn towards its mean, as in the
   limiter of Zhang and Shu (2010). It changes places with the main fluid, which leaves the pressure and the velocity as
   they are, and keeps every integral. */
#include "dg/mist.h"

/* Nodes within this factor of each other leave a smooth polynomial positive up to the faces; degree 1 needs less
   than 3.7. */
#define SPAN sqrt(TF_STEEP)

static void FindMeans(const TFElement *element, const TFLanes q[], TFLanes mean[])
{
  const PetscInt vars = element->grid.vars;
  const TFGeometry geometry = element->model->geometry;
  TFLanes volume = {0};

  for (PetscInt v = 0; v < vars; v++) mean[v] = TFSplat(0);
  for (PetscInt i = 0; i < element->nodes; i++, q += vars) {
    TFLanes weight = element->weights[i] * element->metrics.jacobian[i];

    if (geometry != TF_CARTESIAN) weight *= TFShapeRing(element->shape, geometry, element->metrics.xi[i]);
    volume += weight;
    for (PetscInt v = 0; v < vars; v++) mean[v] += weight * q[v];
  }
  volume = TFReciprocal(volume);
  for (PetscInt v = 0; v < vars; v++) mean[v] *= volume;
}

/* How the variables change as fluid k gains a `mass`, and takes a `volume` from the main fluid. */
static void FindExchange(TFModel model, PetscInt k, TFLanes mass, TFLanes volume, const TFLanes q[],
                         const TFMixture *mixture, TFLanes exchange[])
{
  const TFLanes perDensity = TFReciprocal(mixture->density);
  TFLanes most = TFSplat(-1), density = {0}, energy = {0};
  TFMask taken = {0};

  for (PetscInt v = 0; v < model->vars; v++) exchange[v] = TFSplat(0);
  for (PetscInt j = 0; j < model->fluids; j++) most = TFMax(mixture->alpha[j], most);
  for (PetscInt j = 0; j < model->fluids; j++) {
    const TFMask main = (mixture->alpha[j] == most) & ~taken;
    const TFLanes gain = j == k ? volume : TFSelect(main, -volume, TFSplat(0));

    taken |= main;
    if (j < model->fractions) exchange[j] = gain;
    density += exchange[model->mass[j]] = j == k ? mass : gain * mixture->rho[j];
    if (model->energy >= 0) energy += gain * mixture->energy[j];
  }
  if (model->caloric) energy += (mass - volume * mixture->rho[k]) * mixture->energySlope[k];
  for (PetscInt v = model->momentum; v < TFModelCarried(model); v++) exchange[v] = density * q[v] * perDensity;
  if (model->energy >= 0)
    exchange[model->energy] =
        energy + 0.5 * TFDot(model->dim, q + model->momentum, exchange + model->momentum) * perDensity;
}

/* In a model with volume fractions. */
static TFLanes FractionOf(TFModel model, PetscInt k, const TFLanes q[])
{
  TFLanes rest = TFSplat(1);

  for (PetscInt j = 0; j < model->fractions; j++) rest -= q[j];
  return k < model->fractions ? q[k] : rest;
}

static void Even(const TFElement *element, PetscInt k, TFMask lanes, PetscReal share, TFLanes least, TFLanes most,
                 TFLanes q[])
{
  TFModel model = element->model;
  const PetscInt vars = model->vars, m = model->mass[k];
  const PetscBool apart = (PetscBool)(model->energy >= 0 && model->fractions);
  TFLanes mean[TF_MAX_VARIABLES], richest[TF_MAX_VARIABLES], byMass[TF_MAX_VARIABLES], byVolume[TF_MAX_VARIABLES], kept;
  TFMixture mixture;

  FindMeans(element, q, mean);
  /* The mist's density has the most digits where there is the most of it. */
  TFCopy(vars, mean, richest);
  for (PetscInt i = 0; i < element->size; i += vars)
    for (PetscInt v = 0; v < vars; v++) richest[v] = TFSelect(q[i + m] == most, q[i + v], richest[v]);
  model->ops->mixtures(model, 1, vars, richest, &mixture);
  lanes &= TFMax(most, -least) < share * mixture.rho[k]; /* it may fill a cavity */
  /* An energy needs the fraction's own change, as each fluid has its own at one pressure. */
  FindExchange(model, k, TFSplat(1), apart ? TFSplat(0) : TFReciprocal(mixture.rho[k]), richest, &mixture, byMass);
  if (apart) FindExchange(model, k, TFSplat(0), TFSplat(1), richest, &mixture, byVolume);
  kept = TFRamp(((SPAN - 1) * mean[m] + TF_NEGLIGIBLE * model->eos[k]->rho0) /
                    ((most - mean[m]) + SPAN * (mean[m] - least)),
                0, 1);
  for (PetscInt i = 0; i < element->nodes; i++, q += vars) {
    const TFLanes moved = (kept - 1) * (q[m] - mean[m]);

    if (apart) {
      const TFLanes volume = (kept - 1) * (FractionOf(model, k, q) - FractionOf(model, k, mean));

      for (PetscInt v = 0; v < vars; v++) q[v] = TFSelect(lanes, q[v] + moved * byMass[v] + volume * byVolume[v], q[v]);
      continue;
    }
    /* Of two fluids, the one fraction tells of both. */
    for (PetscInt f = 0; f < model->fractions; f++)
      if (f == k || model->fluids == 2) q[f] = TFSelect(lanes, mean[f] + kept * (q[f] - mean[f]), q[f]);
    for (PetscInt v = model->fractions; v < vars; v++) q[v] = TFSelect(lanes, q[v] + moved * byMass[v], q[v]);
  }
}

void TFEvenMist(const TFElement *element, TFMask lanes, TFMask fed, const TFLanes jumps[], TFLanes q[])
{
  TFModel model = element->model;

  for (PetscInt k = 0; model->fluids > 1 && k < model->fluids; k++) {
    const PetscReal rho0 = model->eos[k]->rho0;
    TFLanes least = q[model->mass[k]], most = least;
    PetscReal share;
    TFMask ragged;

    if (!TFAny(lanes & (least < TF_STEEP * TF_THIN * rho0))) continue;
    for (PetscInt i = model->mass[k]; i < element->size; i += model->vars) {
      least = TFMin(q[i], least);
      most = TFMax(q[i], most);
    }
    ragged = lanes & ~(fed & (least <= 0)) & (most - SPAN * least > TF_NEGLIGIBLE * rho0);
    if (!TFAny(ragged)) continue;
    share = TFMistShare(model, k) * (jumps ? 1 : TF_STEEP);
    ragged &= TFMax(TFMax(most, -least), jumps ? jumps[model->mass[k]] : most) < share * rho0;
    if (TFAny(ragged)) Even(element, k, ragged, share, least, most, q);
  }
}
