/* Moves the band's fields between its cells' records, the other ranks, and the lanes. */
#include "forces/band.h"

/* One component at a point of one of this rank's sides. */
static PetscReal OnSide(const TFBand *band, PetscInt side, TFBandField component, PetscInt point)
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt faces = 2 * subgrid->grid.dim, at = side % faces * subgrid->faceSubcells + point;
  const PetscReal *record = TFPoolRecord(&band->cells, side / faces);

  if (component < TF_BAND_INWARDS) return record[(PetscInt)component * subgrid->subcells + subgrid->onFace[at]];
  return record[band->inwardsAt + (PetscInt)(component - TF_BAND_INWARDS) * faces * subgrid->faceSubcells + at];
}

PetscErrorCode TFBandTrade(TFBand *band, const TFBandReads *reads)
{
  const TFMesh *mesh = band->subgrid->scheme->mesh;
  const PetscInt points = band->subgrid->faceSubcells;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    PetscReal *sent = band->fieldHalo.sent + (size_t)i * band->fieldHalo.size;

    if (!TFPoolHas(&band->cells, mesh->cut[i] / (2 * mesh->dim))) continue;
    for (PetscInt k = 0; k < reads->count; k++)
      for (PetscInt p = 0; p < points; p++) *sent++ = OnSide(band, mesh->cut[i], reads->component[k], p);
  }
  PetscCall(TFHaloBegin(&band->fieldHalo));
  PetscCall(TFHaloEnd(&band->fieldHalo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TurnVectors(TFBand *band, const TFLink *link, PetscInt first, int lane)
{
  const TFMesh *mesh = band->subgrid->scheme->mesh;

  for (PetscInt i = first; i < first + band->subgrid->faceSubcells; i++) {
    PetscReal vector[3] = {0};

    for (PetscInt d = 0; d < mesh->dim; d++) vector[d] = band->read[d][i][lane];
    TFRigidTurn(&mesh->turns[link->turn - 1], vector);
    for (PetscInt d = 0; d < mesh->dim; d++) band->read[d][i][lane] = vector[d];
  }
}

static void LoadBeyond(TFBand *band, PetscInt cell, PetscInt face, int lane, const TFBandReads *reads)
{
  const TFSubgrid *subgrid = band->subgrid;
  const TFMesh *mesh = subgrid->scheme->mesh;
  const TFLink *link = TFLinkOf(mesh, cell, face);
  const PetscBool lacking = (PetscBool)(TFBandNearnessAcross(band, link) == 0);
  const PetscInt side = lacking ? 2 * mesh->dim * cell + face : link->side, points = subgrid->faceSubcells;
  const PetscInt first = subgrid->subcells + face * points;

  band->lacking[face][lane] = -(int64_t)lacking;
  for (PetscInt k = 0; k < reads->count; k++)
    for (PetscInt p = 0; p < points; p++) {
      const PetscInt point = lacking ? p : TFOrientPoint(link->orientation, subgrid->grid.n, p);

      band->read[k][first + p][lane] = side < mesh->ownSides
                                           ? OnSide(band, side, reads->component[k], point)
                                           : TFHaloReceived(&band->fieldHalo, side)[k * points + point];
    }
  if (link->turn && !lacking && reads->component[0] >= TF_BAND_NORMAL) TurnVectors(band, link, first, lane);
}

void TFBandLoad(TFBand *band, const TFBatch *batch, const TFBandReads *reads)
{
  const PetscInt subcells = band->subgrid->subcells;

  for (PetscInt k = 0; k < reads->count; k++)
    if (reads->component[k] < TF_BAND_INWARDS)
      TFPoolLoad(&band->cells, batch, (PetscInt)reads->component[k] * subcells, subcells, band->read[k]);
  for (PetscInt face = 0; face < 2 * band->subgrid->grid.dim; face++)
    for (int l = 0; l < TF_LANES; l++) LoadBeyond(band, batch->cell[l], face, l, reads);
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
