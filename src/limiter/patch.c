/* Assembles the old subcell averages of a batch of cells and of the layers around them. */
#include "geometry/curved.h"
#include "limiter/hybrid.h"

const PetscReal *TFHybridOldAverages(const TFHybrid *hybrid, PetscInt cell)
{
  return TFPoolRecord(TFPoolHas(hybrid->before, cell) ? hybrid->before : &hybrid->projected, cell);
}

static PetscErrorCode Want(TFHybrid *hybrid, PetscInt cell)
{
  PetscFunctionBeginHot;
  if (TFPoolHas(hybrid->before, cell) || TFPoolHas(&hybrid->projected, cell)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFPoolAdd(&hybrid->projected, cell));
  PetscCall(TFPoolAdd(&hybrid->missing, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WantRim(TFHybrid *hybrid, const TFAcross *side)
{
  const PetscInt key = TFSideOf(hybrid->scheme->mesh, side->cell, side->face);

  PetscFunctionBeginHot;
  if (TFPoolHas(hybrid->before, side->cell) || TFPoolHas(&hybrid->projected, side->cell) ||
      TFPoolHas(&hybrid->rims, key))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFPoolAdd(&hybrid->rims, key));
  PetscCall(TFPoolAdd(&hybrid->missing, side->cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rim is cut from the whole projection, so that it has the same bits on a rank that needs all of that. */
static void ProjectMissing(TFHybrid *hybrid)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  TFElement *element = &hybrid->scheme->element;
  TFSubgrid *subgrid = hybrid->subgrid;

  TF_FOR_BATCHES (batch, hybrid->missing.cell, hybrid->missing.count) {
    PetscReal *records[TF_LANES];

    TFSubgridSelect(subgrid, &batch, 0);
    TFBatchLoad(&batch, element->size, hybrid->old, element->state);
    TFSubgridProject(subgrid, element->state);
    for (int l = 0; l < TF_LANES; l++)
      records[l] = TFPoolHas(&hybrid->projected, batch.cell[l]) ? TFPoolRecord(&hybrid->projected, batch.cell[l])
                                                                : hybrid->records + l * subgrid->size;
    TFScatter(subgrid->size, subgrid->averages, records);
    for (int l = 0; l < batch.count; l++)
      for (PetscInt face = 0, side = TFSideOf(mesh, batch.cell[l], 0); face < 2 * mesh->dim; face++, side++)
        if (TFPoolHas(&hybrid->rims, side))
          TFLayersCutRim(&hybrid->layers, face, records[l], TFPoolRecord(&hybrid->rims, side));
  }
  TFPoolClear(&hybrid->missing);
}

/* The prediction of the layer on one face does not reach across the cell, so it skips the `opposite` one. */
static PetscErrorCode WantPatches(TFHybrid *hybrid, const TFPool *cells, PetscInt opposite)
{
  const TFMesh *mesh = hybrid->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < cells->count; i++) {
    PetscCall(Want(hybrid, cells->cell[i]));
    for (PetscInt face = 0; face < 2 * mesh->dim; face++)
      if (face != opposite) PetscCall(WantRim(hybrid, (TFAcross[]){TFAcrossFace(mesh, cells->cell[i], face)}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt OutOfReach(const TFHybrid *hybrid, PetscInt face)
{
  return hybrid->limiter->layers < hybrid->subgrid->grid.n ? face ^ 1 : -1;
}

/* For the cells that are to be predicted, and for their neighbours on all ranks. A cell does not know whether the one
   across a cut will predict a layer, so with those all cuts are traded. */
PetscErrorCode TFHybridFetchAverages(TFHybrid *hybrid)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  const PetscBool all = (PetscBool)(hybrid->byLayers && hybrid->old == hybrid->scheme->previous);

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  PetscCall(WantPatches(hybrid, &hybrid->onSubcells, -1));
  for (PetscInt face = 0; all && face < 2 * mesh->dim; face++)
    PetscCall(WantPatches(hybrid, &hybrid->lenders[face], OutOfReach(hybrid, face)));
  for (PetscInt i = 0; i < mesh->cutSides; i++)
    if (all || hybrid->traded[i]) PetscCall(WantRim(hybrid, (TFAcross[]){TFSideAtCut(mesh, i)}));
  ProjectMissing(hybrid);
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  hybrid->layers.pool = hybrid->before;
  PetscCall(TFHybridTradeLayers(hybrid, all ? NULL : hybrid->traded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridFindLaplace(TFHybrid *hybrid)
{
  const TFPool *band = &hybrid->band->cells;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  for (PetscInt i = 0; i < band->count; i++) PetscCall(Want(hybrid, band->cell[i]));
  ProjectMissing(hybrid);
  TF_FOR_BATCHES (batch, band->cell, band->count) {
    const PetscReal *records[TF_LANES];

    for (int l = 0; l < TF_LANES; l++) records[l] = TFHybridOldAverages(hybrid, batch.cell[l]);
    TFGather(hybrid->subgrid->size, records, hybrid->subgrid->averages);
    TFBandReadAverages(hybrid->band, &batch);
  }
  PetscCall(TFBandFindLaplace(hybrid->band));
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadLayers(TFHybrid *hybrid, const TFBatch *batch, PetscInt face)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFMesh *mesh = hybrid->scheme->mesh;
  const PetscInt layers = hybrid->limiter->layers, points = subgrid->faceSubcells;
  const PetscInt *places = hybrid->layerPlaces + face * layers * points, stride = hybrid->patch.stride[face / 2];
  const TFFaceContext context = TFSubgridFaceContext(subgrid, batch);
  TFLanes *averages = (TFLanes *)hybrid->patch.averages;

  PetscFunctionBeginHot;
  TFLayersGather(&hybrid->layers, batch, face, ~(TFMask){0}, places, averages);
  for (PetscInt p = 0; mesh->turned && p < points; p++)
    TFTurnVariables(hybrid->scheme->model, mesh, batch, face, layers, face % 2 ? stride : -stride,
                    averages + places[p]);
  PetscCall(TFFillBoundaryLayers(&context, face, layers, hybrid->patch.stride, averages, &hybrid->continued[face]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureSubcells(TFHybrid *hybrid, PetscInt count, const PetscInt subcells[])
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFShape *shape = &hybrid->scheme->shape;
  const PetscReal n = (PetscReal)subgrid->grid.n;

  if (shape->aligned) TFAlignedNormals(shape, count, subgrid->subcells, hybrid->normals);
  if (shape->order > 1) TFCurvedSubcellNormals(shape, count, subcells, subgrid->subcells, hybrid->normals);
  for (PetscInt i = 0; i < count; i++) {
    const PetscReal *centre = subgrid->metrics.xi[subcells[i]];

    hybrid->perVolume[i] = n * subgrid->perJacobian[subcells[i]];
    for (PetscInt face = 0; shape->order == 1 && !shape->aligned && face < 2 * shape->dim; face++) {
      PetscReal xi[3] = {centre[0], centre[1], centre[2]};

      xi[face / 2] = (floor(centre[face / 2] * n) + (PetscReal)(face % 2)) / n;
      TFShapeNormal(shape, face, xi, &hybrid->normals[face * subgrid->subcells + i]);
    }
  }
}

static void PlaceSubcells(TFHybrid *hybrid, PetscInt count, const PetscInt subcells[])
{
  for (PetscInt i = 0; TFModelNeedsPositions(hybrid->patch.model) && i < count; i++)
    TFShapePosition(&hybrid->scheme->shape, hybrid->subgrid->metrics.xi[subcells[i]], hybrid->position + 3 * i);
}

void TFHybridMeasurePatch(TFHybrid *hybrid, const TFBatch *batch)
{
  TFSubgridSelect(hybrid->subgrid, batch, 0);
  hybrid->patch.count = hybrid->subgrid->subcells;
  hybrid->patch.subcells = hybrid->everySubcell;
  MeasureSubcells(hybrid, hybrid->patch.count, hybrid->patch.subcells);
  PlaceSubcells(hybrid, hybrid->patch.count, hybrid->patch.subcells);
}

PetscErrorCode TFHybridLoadPatch(TFHybrid *hybrid, const TFBatch *batch, PetscInt layer)
{
  TFSubgrid *subgrid = hybrid->subgrid;
  const TFShape *shape = &hybrid->scheme->shape;
  const PetscInt row = subgrid->grid.n * subgrid->grid.vars,
                 count = layer < 0 ? subgrid->subcells : subgrid->faceSubcells;
  const PetscInt *subcells = layer < 0 ? hybrid->everySubcell : subgrid->onFace + layer * count;
  const PetscReal *records[TF_LANES];

  PetscFunctionBeginHot;
  TFSubgridSelect(subgrid, batch, 0);
  if (shape->mapped) MeasureSubcells(hybrid, count, subcells);
  else if (!hybrid->patch.count) MeasureSubcells(hybrid, subgrid->subcells, hybrid->everySubcell); /* once for all */
  PlaceSubcells(hybrid, count, subcells);
  hybrid->patch.count = count;
  hybrid->patch.subcells = subcells;
  if (hybrid->band) TFBandLoadLaplace(hybrid->band, batch, count, subcells, hybrid->laplace);

  for (int l = 0; l < TF_LANES; l++) records[l] = TFHybridOldAverages(hybrid, batch->cell[l]);
  for (PetscInt first = 0; first < subgrid->subcells; first += subgrid->grid.n) {
    TFGather(row, records, (TFLanes *)hybrid->patch.averages + hybrid->offsets[first]);
    for (int l = 0; l < TF_LANES; l++) records[l] += row;
  }
  for (PetscInt face = 0; face < 2 * shape->dim; face++)
    if (layer < 0 || face != OutOfReach(hybrid, layer)) PetscCall(LoadLayers(hybrid, batch, face));
  PetscFunctionReturn(PETSC_SUCCESS);
}
