/* Assembles the old subcell averages of a batch of cells and of the layers around them. */
#include "geometry/curved.h"
#include "limiter/repair.h"

const PetscReal *TFRepairOldAverages(const TFRepair *repair, PetscInt cell)
{
  return TFPoolRecord(TFPoolHas(repair->before, cell) ? repair->before : &repair->projected, cell);
}

static PetscErrorCode Want(TFRepair *repair, PetscInt cell)
{
  PetscFunctionBeginHot;
  if (TFPoolHas(repair->before, cell) || TFPoolHas(&repair->projected, cell)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFPoolAdd(&repair->projected, cell));
  PetscCall(TFPoolAdd(&repair->missing, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ProjectMissing(TFRepair *repair)
{
  TFElement *element = &repair->scheme->element;

  TF_FOR_BATCHES (batch, repair->missing.cell, repair->missing.count) {
    TFSubgridSelect(repair->subgrid, &batch, 0);
    TFBatchLoad(&batch, element->size, repair->scheme->previous, element->state);
    TFSubgridProject(repair->subgrid, element->state);
    TFPoolStore(&repair->projected, &batch, 0, repair->subgrid->size, repair->subgrid->averages);
  }
  TFPoolClear(&repair->missing);
}

/* Whether the prediction of some subcells reads the layers beyond a face. That of one face does not reach across the
   cell. */
static PetscBool Reaches(const TFRepair *repair, const PetscInt subcells[], PetscInt face)
{
  const TFSubgrid *subgrid = repair->subgrid;

  return (PetscBool)(subcells != subgrid->onFace + (face ^ 1) * subgrid->faceSubcells ||
                     repair->limiter->layers >= subgrid->grid.n);
}

static PetscErrorCode WantPatches(TFRepair *repair, const TFPool *cells, const PetscInt subcells[])
{
  const TFMesh *mesh = repair->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < cells->count; i++) {
    PetscCall(Want(repair, cells->cell[i]));
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const PetscInt side = TFLinkOf(mesh, cells->cell[i], face)->side;

      if (side < mesh->ownSides && Reaches(repair, subcells, face)) PetscCall(Want(repair, side / (2 * mesh->dim)));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the cells that this round predicts in, and their neighbours. */
PetscErrorCode TFRepairEnsureAverages(TFRepair *repair)
{
  const TFSubgrid *subgrid = repair->subgrid;

  PetscFunctionBegin;
  PetscCall(WantPatches(repair, &repair->changed, repair->everySubcell));
  for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++)
    PetscCall(WantPatches(repair, &repair->beside[face], subgrid->onFace + face * subgrid->faceSubcells));
  ProjectMissing(repair);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRepairFindLaplace(TFRepair *repair)
{
  const TFPool *band = &repair->band->cells;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  for (PetscInt i = 0; i < band->count; i++) PetscCall(Want(repair, band->cell[i]));
  ProjectMissing(repair);
  TF_FOR_BATCHES (batch, band->cell, band->count) {
    const PetscReal *records[TF_LANES];

    for (int l = 0; l < TF_LANES; l++) records[l] = TFRepairOldAverages(repair, batch.cell[l]);
    TFGather(repair->subgrid->size, records, repair->subgrid->averages);
    TFBandReadAverages(repair->band, &batch);
  }
  PetscCall(TFBandFindLaplace(repair->band));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The step from a subcell on a face to the next one inwards, given the steps along the axes. */
static PetscInt Inwards(PetscInt face, PetscInt stride)
{
  return face % 2 ? -stride : stride;
}

/* The subcells next to one side, in any kind of record: entry (point, depth) is at base + onFace[point] * perPoint +
   depth * perDepth. */
typedef struct {
  const PetscReal *base;
  const PetscInt *onFace;
  PetscInt perPoint, perDepth;
} Layers;

static Layers LayersOfSide(const TFRepair *repair, PetscInt side)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const PetscInt faces = 2 * subgrid->grid.dim, face = side % faces, vars = subgrid->grid.vars;

  if (side >= repair->scheme->mesh->ownSides)
    return (Layers){TFHaloReceived(&repair->layerHalo, side), repair->everySubcell, repair->limiter->layers * vars,
                    vars};
  return (Layers){TFRepairOldAverages(repair, side / faces), subgrid->onFace + face * subgrid->faceSubcells, vars,
                  Inwards(face, vars * TFIntPower(subgrid->grid.n, face / 2))};
}

static const PetscReal *LayerEntry(const Layers *layers, PetscInt point, PetscInt depth)
{
  return layers->base + layers->onFace[point] * layers->perPoint + depth * layers->perDepth;
}

PetscErrorCode TFRepairTradeLayers(TFRepair *repair)
{
  const TFMesh *mesh = repair->scheme->mesh;
  const PetscInt vars = repair->subgrid->grid.vars;
  PetscReal *sent = repair->layerHalo.sent;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  for (PetscInt i = 0; i < mesh->cutSides; i++) PetscCall(Want(repair, mesh->cut[i] / (2 * mesh->dim)));
  ProjectMissing(repair);
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    const Layers layers = LayersOfSide(repair, mesh->cut[i]);

    for (PetscInt p = 0; p < repair->subgrid->faceSubcells; p++)
      for (PetscInt depth = 0; depth < repair->limiter->layers; depth++, sent += vars)
        memcpy(sent, LayerEntry(&layers, p, depth), sizeof(PetscReal) * vars);
  }
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscCall(TFHaloBegin(&repair->layerHalo));
  PetscCall(TFHaloEnd(&repair->layerHalo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFLanes *PatchEntry(TFRepair *repair, PetscInt subcell)
{
  return repair->padded + (repair->patch.averages - repair->padded) + repair->offsets[subcell];
}

/* A whole tile is faster than a part, so this reads past the variables. */
TF_INLINE void GatherSubcell(PetscInt vars, const PetscReal *const records[TF_LANES], TFLanes subcell[])
{
  TFLanes tile[TF_MAX_VARIABLES];

  TFGather(PetscMax(vars, TF_LANES), records, tile);
  TF_EACH (v, vars) subcell[v] = tile[v];
}

static PetscErrorCode LoadLayers(TFRepair *repair, const TFBatch *batch, PetscInt face)
{
  const TFSubgrid *subgrid = repair->subgrid;
  const TFMesh *mesh = repair->scheme->mesh;
  const PetscInt inwards = Inwards(face, repair->patch.stride[face / 2]), points = subgrid->faceSubcells;
  const TFFaceContext context = TFSubgridFaceContext(subgrid, batch);
  const PetscReal *(*records)[TF_LANES] = repair->records;

  PetscFunctionBeginHot;
  for (int l = 0; l < TF_LANES; l++) {
    const TFLink link = *TFLinkOf(mesh, batch->cell[l], face);
    const Layers layers =
        LayersOfSide(repair, link.condition == TF_INTERIOR ? link.side : 2 * mesh->dim * batch->cell[l] + face);

    for (PetscInt depth = 0; depth < repair->limiter->layers; depth++)
      for (PetscInt p = 0; p < points; p++)
        records[depth * points + p][l] =
            LayerEntry(&layers, TFOrientPoint(link.orientation, subgrid->grid.n, p), depth);
  }
  for (PetscInt depth = 0; depth < repair->limiter->layers; depth++)
    for (PetscInt p = 0; p < points; p++)
      TF_WITH_VARIABLES(subgrid->grid.vars, GatherSubcell, records[depth * points + p],
                        PatchEntry(repair, subgrid->onFace[face * points + p]) - (depth + 1) * inwards);
  for (PetscInt p = 0; mesh->turned && p < points; p++)
    TFTurnVariables(repair->scheme->model, mesh, batch, face, repair->limiter->layers, -inwards,
                    PatchEntry(repair, subgrid->onFace[face * points + p]) - inwards);
  PetscCall(TFFillBoundaryLayers(&context, face, repair->limiter->layers, repair->patch.stride, PatchEntry(repair, 0),
                                 &repair->continued[face]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureSubcells(TFRepair *repair, PetscInt count, const PetscInt subcells[])
{
  const TFSubgrid *subgrid = repair->subgrid;
  const TFShape *shape = &repair->scheme->shape;
  const PetscReal n = (PetscReal)subgrid->grid.n;

  if (shape->aligned) TFAlignedNormals(shape, count, subgrid->subcells, repair->normals);
  if (shape->order > 1) TFCurvedSubcellNormals(shape, count, subcells, subgrid->subcells, repair->normals);
  for (PetscInt i = 0; i < count; i++) {
    const PetscReal *centre = subgrid->metrics.xi[subcells[i]];

    repair->perVolume[i] = n * subgrid->perJacobian[subcells[i]];
    for (PetscInt face = 0; shape->order == 1 && !shape->aligned && face < 2 * shape->dim; face++) {
      PetscReal xi[3] = {centre[0], centre[1], centre[2]};

      xi[face / 2] = (floor(centre[face / 2] * n) + (PetscReal)(face % 2)) / n;
      TFShapeNormal(shape, face, xi, &repair->normals[face * subgrid->subcells + i]);
    }
  }
}

PetscErrorCode TFRepairLoadPatch(TFRepair *repair, const TFBatch *batch, PetscInt count, const PetscInt subcells[])
{
  TFSubgrid *subgrid = repair->subgrid;
  const TFShape *shape = &repair->scheme->shape;
  const PetscInt row = subgrid->grid.n * subgrid->grid.vars;
  const PetscReal *records[TF_LANES];

  PetscFunctionBeginHot;
  TFSubgridSelect(subgrid, batch, 0);
  if (shape->mapped) MeasureSubcells(repair, count, subcells);
  else if (!repair->patch.count) MeasureSubcells(repair, subgrid->subcells, repair->everySubcell); /* once for all */
  for (PetscInt i = 0; TFModelNeedsPositions(repair->patch.model) && i < count; i++)
    TFShapePosition(shape, subgrid->metrics.xi[subcells[i]], repair->position + 3 * i);
  repair->patch.count = count;
  repair->patch.subcells = subcells;
  if (repair->band) TFBandLoadLaplace(repair->band, batch, count, subcells, repair->laplace);

  for (int l = 0; l < TF_LANES; l++) records[l] = TFRepairOldAverages(repair, batch->cell[l]);
  for (PetscInt first = 0; first < subgrid->subcells; first += subgrid->grid.n) {
    TFGather(row, records, PatchEntry(repair, first));
    for (int l = 0; l < TF_LANES; l++) records[l] += row;
  }
  for (PetscInt face = 0; face < 2 * shape->dim; face++)
    if (Reaches(repair, subcells, face)) PetscCall(LoadLayers(repair, batch, face));
  PetscFunctionReturn(PETSC_SUCCESS);
}
