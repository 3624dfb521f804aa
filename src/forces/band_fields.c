/* Moves the band's fields between its cells' records, the other ranks, and the lanes. */
#include "forces/band.h"

PetscErrorCode TFBandTrade(TFBand *band, const TFBandReads *reads)
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt onFaces = 2 * subgrid->grid.dim * subgrid->faceSubcells;
  TFLayers *layers = &band->layers;

  PetscFunctionBegin;
  layers->count = reads->count;
  for (PetscInt k = 0; k < reads->count; k++) {
    const PetscInt component = (PetscInt)reads->component[k];

    if (component < TF_BAND_INWARDS) TFLayersUseGrid(layers, k, component * subgrid->subcells, 0);
    else TFLayersUseFaces(layers, k, band->inwardsAt + (component - TF_BAND_INWARDS) * onFaces);
  }
  TFLayersPack(layers);
  PetscCall(TFHaloBegin(&layers->halo));
  PetscCall(TFHaloEnd(&layers->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFBandLoad(TFBand *band, const TFBatch *batch, const TFBandReads *reads)
{
  const TFMesh *mesh = band->layers.mesh;
  const PetscInt subcells = band->subgrid->subcells, points = band->layers.points;

  for (PetscInt k = 0; k < reads->count; k++)
    if (reads->component[k] < TF_BAND_INWARDS)
      TFPoolLoad(&band->cells, batch, (PetscInt)reads->component[k] * subcells, subcells, band->read[k]);
  for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
    TFLanes *beyond = band->read[0] + subcells + face * points;
    TFMask lacking = {0};

    for (int l = 0; l < TF_LANES; l++) lacking[l] = TFBandNearnessAcross(band, batch->cell[l], face) == 0 ? -1 : 0;
    band->lacking[face] = lacking;
    TFLayersGather(&band->layers, batch, face, ~lacking, band->beyond, beyond);
    if (reads->component[0] >= TF_BAND_NORMAL)
      TFTurnVectors(batch, mesh, face, ~lacking, points, 1, (PetscInt)(band->read[1] - band->read[0]), beyond);
  }
}

void TFBandStore(TFBand *band, const TFBatch *batch, TFBandField first, PetscInt count)
{
  const PetscInt subcells = band->subgrid->subcells;

  TFPoolStore(&band->cells, batch, (PetscInt)first * subcells, count * subcells, band->written);
}

TFBandReads TFBandVector(const TFBand *band, TFBandField first)
{
  return (TFBandReads){band->subgrid->grid.dim, {first, first + 1, first + 2}};
}

void TFBandFaceNormal(const TFBand *band, PetscInt point, TFLanes unit[3])
{
  const TFSubgrid *subgrid = band->subgrid;
  TFNormal normal;

  TFShapeNormal(&subgrid->scheme->shape, point / subgrid->faceSubcells, subgrid->metrics.faceXi[point], &normal);
  for (PetscInt d = 0; d < 3; d++) unit[d] = d < subgrid->grid.dim ? normal.n[d] / normal.length : TFSplat(0);
}

TFMask TFBandWalls(const TFBand *band, const TFBatch *batch, PetscInt face, TFLanes *slope)
{
  const TFScheme *scheme = band->subgrid->scheme;
  const TFMask walls = TFBatchHas(batch, scheme->mesh, face, TF_WETS);

  *slope = TFSplat(0);
  for (int l = 0; l < TF_LANES; l++)
    if (walls[l])
      (*slope)[l] = TFProblemContactSlope(scheme->problem, TFMeshPartOf(scheme->mesh, batch->cell[l], face));
  return walls;
}
