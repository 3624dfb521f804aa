/* Moves a solution between the records of its cells and the fields of a step. */
#include "allmach/allmach.h"

/* A user's sources act at once: those of momentum over the kick, and the others over the step. */
static PetscErrorCode AddSources(const TFAllMach *step, const TFBatch *cells, TFLanes q[])
{
  const TFSubgrid *subgrid = step->hybrid->subgrid;
  TFModel model = step->model;

  PetscFunctionBegin;
  TFSchemeSelect(subgrid->scheme, cells, 0);
  for (PetscInt s = 0; s < subgrid->subcells; s++, q += model->vars) {
    TFLanes x[3], rates[2][TF_MAX_VARIABLES] = {0};

    TFShapePosition(&subgrid->scheme->shape, subgrid->metrics.xi[s], x);
    for (int late = 0; late < 2; late++)
      PetscCall(TFModelAddUserSource(model, step->t + 0.5 * late * step->dt, x, q, rates[late]));
    for (PetscInt v = 0; v < model->vars; v++)
      q[v] += model->parity[v] == TF_VECTOR ? step->tau * rates[0][v] : step->dt * rates[1][v];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void LoadDiffused(const TFAllMach *step, PetscInt batch, const TFLanes q[])
{
  const PetscInt count = step->model->diffusing.count, perCell = step->submesh.perCell;
  TFLanes *to = step->diffused + (size_t)batch * perCell * (count + 1 + step->fluids);

  step->model->ops->diffused(step->model, perCell, q, step->hybrid->diffused);
  for (const TFDiffused *from = step->hybrid->diffused; from < step->hybrid->diffused + perCell; from++) {
    TFCopy(count, from->value, to);
    to[count] = from->coefficient;
    TFCopy(step->fluids, q, to + count + 1);
    to += count + 1 + step->fluids;
    q += step->model->vars;
  }
}

/* `sums` gains twice the kinetic energy, and the mass. */
TF_INLINE void Unpack(TFStepKind kind, const TFAllMach *step, PetscInt first, const TFLanes *restrict q,
                      TFLanes sums[2])
{
  const PetscInt carried = step->carried;

  for (PetscInt i = first; i < first + step->submesh.perCell; i++, q += kind.fluids + carried) {
    const TFLanes volume = TFMeasuresAt(step, i)->counts * TFMeasuresAt(step, i)->volume;
    TFLanes *values = step->values + (size_t)i * carried, density = {0}, perDensity;

    TF_EACH (k, kind.fluids) density += step->masses[(size_t)i * kind.fluids + k] = q[k];
    perDensity = TFReciprocal(density);
    TF_EACH (d, kind.dim) values[d] = q[kind.fluids + d] * perDensity;
    for (PetscInt v = kind.dim; v < carried; v++) values[v] = q[kind.fluids + v] * perDensity;
    sums[0] += volume * TFDot(kind.dim, values, q + kind.fluids);
    sums[1] += volume * density;
  }
}

PetscErrorCode TFAllMachLoad(TFAllMach *step, const TFPool *averages)
{
  const TFSubgrid *subgrid = step->hybrid->subgrid;
  TFLanes sums[2] = {0};

  PetscFunctionBegin;
  for (PetscInt batch = 0, first = 0; batch < step->submesh.batches; batch++, first += subgrid->subcells) {
    const TFBatch cells = TFSubmeshBatch(&step->submesh, batch);

    TFPoolLoad(averages, &cells, 0, subgrid->size, subgrid->averages);
    TFPoolLoad(averages, &cells, subgrid->size, subgrid->subcells, step->pressure + first);
    if (step->model->userSource) PetscCall(AddSources(step, &cells, subgrid->averages));
    if (TFModelDiffuses(step->model)) LoadDiffused(step, batch, subgrid->averages);
    TF_WITH_KIND(step, Unpack, step, first, subgrid->averages, sums);
  }
  step->found = (TFFindings){.motion = {0.5 * TFSumOfLanes(sums[0])}, .mass = TFSumOfLanes(sums[1])};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `motion` gains twice the kinetic energy. */
TF_INLINE void Pack(TFStepKind kind, const TFAllMach *step, PetscInt first, TFLanes *restrict q, TFLanes *motion)
{
  const PetscInt carried = step->carried, vars = kind.fluids + carried;

  for (PetscInt i = first; i < first + step->submesh.perCell; i++, q += vars) {
    const TFMeasures *measures = TFMeasuresAt(step, i);
    const TFLanes *gains = step->scratch + (size_t)i * vars, *values = step->values + (size_t)i * carried;
    const TFLanes density = TFDensityAt(kind, step, i);

    TF_EACH (k, kind.fluids) q[k] = step->masses[(size_t)i * kind.fluids + k] + measures->perVolume * gains[k];
    for (PetscInt v = 0; v < carried; v++)
      q[kind.fluids + v] = density * values[v] + measures->perVolume * gains[kind.fluids + v];
    *motion += measures->counts * measures->volume * density * TFDot(kind.dim, values, values);
  }
}

/* Idle lanes are stored too, so they must repeat the last cell. */
static void RepeatLast(const TFBatch *cells, PetscInt count, TFLanes values[])
{
  for (int l = (int)cells->count; l < TF_LANES; l++)
    for (PetscInt i = 0; i < count; i++) values[i][l] = values[i][l - 1];
}

PetscErrorCode TFAllMachStore(TFAllMach *step, TFPool *averages, PetscReal solution[])
{
  TFSubgrid *subgrid = step->hybrid->subgrid;
  TFElement *element = &subgrid->scheme->element;
  TFLanes motion = {0};

  PetscFunctionBegin;
  for (PetscInt cell = 0; averages->count < step->submesh.mesh->cells; cell++) PetscCall(TFPoolAdd(averages, cell));
  for (PetscInt batch = 0, first = 0; batch < step->submesh.batches; batch++, first += subgrid->subcells) {
    const TFBatch cells = TFSubmeshBatch(&step->submesh, batch);
    TFMask bad;

    TF_WITH_KIND(step, Pack, step, first, subgrid->averages, &motion);
    RepeatLast(&cells, subgrid->size, subgrid->averages);
    RepeatLast(&cells, subgrid->subcells, step->pressure + first);
    TFPoolStore(averages, &cells, 0, subgrid->size, subgrid->averages);
    TFPoolStore(averages, &cells, subgrid->size, subgrid->subcells, step->pressure + first);
    bad = TFModelAnyBad(step->model, subgrid->subcells, step->model->vars, subgrid->averages, TF_LAST_SLACK);
    TFSubgridSelect(subgrid, &cells, 0);
    for (int l = 0; l < cells.count; l++)
      if (bad[l])
        TFExplainLane(subgrid->scheme, &subgrid->metrics, cells.cell[l], l, subgrid->averages, TF_LAST_SLACK,
                      step->hybrid->failure);
    TFSubgridReconstruct(subgrid, element->state);
    for (int l = 0; l < cells.count; l++)
      for (PetscInt i = 0; i < element->size; i++)
        solution[(size_t)cells.cell[l] * element->size + i] = element->state[i][l];
  }
  step->found.motion[1] = 0.5 * TFSumOfLanes(motion);
  PetscFunctionReturn(PETSC_SUCCESS);
}
