/* The discrete maximum principle. Keeping maxima negated makes every reduction a minimum. */
#include "limiter/detector.h"

/* A smooth peak rises and sinks as it crosses the subcells, and the equations have no maximum principle of their own.
   So a new extremum stands if the variable's jumps on the cell's faces are small.

   The composition moves so little in a step that ripples would grow within those margins. So it has none at a front,
   nor beside a plateau, where the jumps must also be below this. Away from a front a plateau must be twice as near. */
#define PLATEAU_JUMP (2 * TF_SHARE_OF_SCALE)

/* A record of bounds: the minima, the negated maxima, and for each variable of the composition the least of the cells'
   maxima and the negated largest of their minima. */
#define MAX_WIDTH (2 * TF_MAX_VARIABLES + 8)

/* These variables come first. */
static PetscInt CompositionSize(TFModel model)
{
  return model->form == TF_PLAIN_FORM ? 0 : model->fractions ? model->fractions : model->fluids;
}

PetscInt TFBoundsWidth(TFModel model)
{
  return (2 * (model->vars + CompositionSize(model)) + TF_LANES - 1) / TF_LANES * TF_LANES;
}

/* Half of each threshold, since the cell's own size and range stand in for those of its neighbourhood. */
TFMask TFIsNearlyContinuous(TFModel model, const TFLanes evidence[])
{
  const TFLanes *least = evidence, *most = least + model->vars, *jump = most + model->vars;
  TFLanes middle[TF_MAX_VARIABLES] = {0}, scales[TF_MAX_VARIABLES];
  TFMask continuous = ~(TFMask){0};

  for (PetscInt v = 0; v < model->vars; v++) middle[v] = 0.5 * (least[v] + most[v]);
  model->ops->scales(model, middle, scales);
  for (PetscInt v = 0; v < model->vars; v++) {
    continuous &= 2 * jump[v] <= TFMax(TF_SHARE_OF_SCALE * scales[v], TF_SMOOTH_JUMP * (most[v] - least[v]));
    if (v < CompositionSize(model)) continuous &= 2 * jump[v] <= PLATEAU_JUMP * scales[v];
  }
  return continuous;
}

/* Lists the cells that share a vertex with a suspect of any rank, and empties the bounds at those vertices. */
static PetscErrorCode ListCellsAround(TFDetector *detector, const TFPool *before)
{
  const TFMesh *mesh = detector->subgrid->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt vertex = 0; vertex < mesh->vertices; vertex++) detector->cleared[vertex] = 1;
  for (PetscInt i = 0; i < detector->suspects.count; i++)
    for (PetscInt m = 0; m < 1 << mesh->dim; m++)
      detector->cleared[TFMeshVerticesOf(mesh, detector->suspects.cell[i])[m]] = 0;
  PetscCall(TFMeshShareMinima(mesh, MPIU_REAL, detector->cleared));
  for (int k = 0; k < 2; k++) TFPoolClear(&detector->around[k]);
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    PetscBool near = PETSC_FALSE;

    for (PetscInt m = 0; !near && m < 1 << mesh->dim; m++)
      near = (PetscBool)(detector->cleared[TFMeshVerticesOf(mesh, cell)[m]] == 0);
    if (near) PetscCall(TFPoolAdd(&detector->around[TFPoolHas(before, cell)], cell));
  }
  for (size_t vertex = 0; vertex < (size_t)mesh->vertices; vertex++)
    for (PetscInt i = 0; detector->cleared[vertex] == 0 && i < detector->width; i += TF_LANES)
      TFStore(detector->vertexBounds + vertex * detector->width + i, TFSplat(INFINITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `bounds` holds the minima, then the maxima. From here on the entries of a record lie across the lanes. */
static void SpreadToVertices(TFDetector *detector, const TFBatch *batch, TFLanes bounds[MAX_WIDTH])
{
  const TFMesh *mesh = detector->subgrid->scheme->mesh;
  const PetscInt vars = detector->subgrid->grid.vars;
  PetscReal byCell[TF_LANES][MAX_WIDTH], *records[TF_LANES];

  for (PetscInt i = vars; i < detector->width; i++) bounds[i] = i < 2 * vars ? -bounds[i] : TFSplat(0);
  for (PetscInt v = 0; v < CompositionSize(detector->subgrid->scheme->model); v++) {
    bounds[2 * (vars + v)] = -bounds[vars + v];
    bounds[2 * (vars + v) + 1] = -bounds[v];
  }
  for (int l = 0; l < TF_LANES; l++) records[l] = byCell[l];
  TFScatter(detector->width, bounds, records);
  for (int l = 0; l < batch->count; l++)
    for (PetscInt i = 0; i < detector->width; i += TF_LANES)
      for (PetscInt m = 0; m < 1 << mesh->dim; m++) {
        PetscReal *least =
            detector->vertexBounds + (size_t)TFMeshVerticesOf(mesh, batch->cell[l])[m] * detector->width + i;

        TFStore(least, TFMin(TFLoad(byCell[l] + i), TFLoad(least)));
      }
}

static void SpreadOldBounds(TFDetector *detector, const TFPool *before)
{
  TFSubgrid *subgrid = detector->subgrid;
  TFElement *element = &subgrid->scheme->element;
  TFLanes bounds[MAX_WIDTH];

  TF_FOR_BATCHES (batch, detector->around[0].cell, detector->around[0].count) {
    TFSubgridSelect(subgrid, &batch, 0);
    TFBatchLoad(&batch, element->size, subgrid->scheme->previous, element->state);
    TFSubgridRange(subgrid, element->state, bounds, bounds + subgrid->grid.vars);
    SpreadToVertices(detector, &batch, bounds);
  }
  TF_FOR_BATCHES (batch, detector->around[1].cell, detector->around[1].count) {
    TFPoolLoad(before, &batch, 0, subgrid->size, subgrid->averages);
    TFRangeOfPoints(subgrid->subcells, subgrid->grid.vars, subgrid->averages, bounds, bounds + subgrid->grid.vars);
    SpreadToVertices(detector, &batch, bounds);
  }
}

/* The old bounds over all cells that share a vertex with each cell of the batch. */
static void LoadNeighbourhood(const TFDetector *detector, const TFBatch *batch, TFLanes bounds[MAX_WIDTH])
{
  const TFMesh *mesh = detector->subgrid->scheme->mesh;
  const size_t width = detector->width;
  PetscReal byCell[TF_LANES][MAX_WIDTH];
  const PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) {
    const PetscInt *vertices = TFMeshVerticesOf(mesh, batch->cell[l]);

    for (size_t i = 0; i < width; i += TF_LANES) {
      TFLanes least = TFLoad(detector->vertexBounds + vertices[0] * width + i);

      for (PetscInt m = 1; m < 1 << mesh->dim; m++)
        least = TFMin(TFLoad(detector->vertexBounds + vertices[m] * width + i), least);
      TFStore(byCell[l] + i, least);
    }
    records[l] = byCell[l];
  }
  TFGather(detector->width, records, bounds);
}

TFMask TFDetectorBreaksPrinciple(const TFDetector *detector, const TFBatch *batch, const TFLanes evidence[])
{
  TFModel model = detector->subgrid->scheme->model;
  const PetscInt vars = model->vars;
  TFLanes old[MAX_WIDTH], middle[TF_MAX_VARIABLES], scales[TF_MAX_VARIABLES];
  TFMask broken = {0};

  LoadNeighbourhood(detector, batch, old);
  for (PetscInt v = 0; v < vars; v++) middle[v] = 0.5 * (old[v] - old[vars + v]);
  model->ops->scales(model, middle, scales);
  for (PetscInt v = 0; v < vars; v++) {
    const TFLanes least = TF_SHARE_OF_SCALE * scales[v], range = -old[vars + v] - old[v];
    const TFLanes excess = TFMax(old[v] - evidence[v], evidence[vars + v] + old[vars + v]),
                  jump = evidence[2 * vars + v];

    broken |= (excess > TFMax(least, TF_SHARE_OF_RANGE * range)) & ~(jump <= TFMax(least, TF_SMOOTH_JUMP * range));
    if (v < CompositionSize(model)) {
      const TFMask front = range > TF_FRONT * scales[v];
      const TFLanes *flattest = old + 2 * (vars + v), margin = TF_SLACK * scales[v];
      const TFLanes flat = TFSelect(front, TF_PLATEAU * range, 0.5 * TF_PLATEAU * range);
      const TFMask below = (evidence[v] < old[v] - margin) & (flattest[0] - old[v] < flat);
      const TFMask above = (evidence[vars + v] > margin - old[vars + v]) & (flattest[1] - old[vars + v] < flat);
      const TFMask rough = front & (excess > margin) & (jump > 2 * TF_SHARE_OF_RANGE * range);

      broken |= (below | above | rough) & (jump > PLATEAU_JUMP * scales[v]);
    }
  }
  return broken;
}

PetscErrorCode TFDetectorTrySuspects(TFDetector *detector, const TFPool *before, TFPool *troubled)
{
  const TFPool *suspects = &detector->suspects;

  PetscFunctionBegin;
  PetscCall(ListCellsAround(detector, before));
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  SpreadOldBounds(detector, before);
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscCall(TFMeshShareMinima(detector->subgrid->scheme->mesh, detector->record, detector->vertexBounds));
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  TF_FOR_BATCHES (batch, suspects->cell, suspects->count) {
    TFLanes evidence[TF_MAX_EVIDENCE];
    TFMask broken;

    TFPoolLoad(suspects, &batch, 0, suspects->size, evidence);
    broken = TFDetectorBreaksPrinciple(detector, &batch, evidence);
    for (int l = 0; l < batch.count; l++)
      if (broken[l]) PetscCall(TFPoolAdd(troubled, batch.cell[l]));
  }
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
