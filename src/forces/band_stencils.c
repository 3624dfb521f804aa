/* The band's stencils, from where the neighbours of each subcell lie. Least squares keep them exact for a linear field
   where mesh lines bend; a bend would otherwise pass for a curvature of one over the subcell's width. */
#include "forces/band.h"

/* The rows of the inverse of a symmetric matrix are the cross products of its other rows, over the determinant. */
static void Invert(TFLanes matrix[3][3], TFLanes inverse[3][3])
{
  TFLanes perDeterminant;

  TF_EACH (r, 3)
    TF_EACH (c, 3) {
      const TFLanes *a = matrix[(r + 1) % 3], *b = matrix[(r + 2) % 3];

      inverse[r][c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
    }
  perDeterminant = 1 / TFDot(3, matrix[0], inverse[0]);
  TF_EACH (r, 3)
    TF_EACH (c, 3) inverse[r][c] *= perDeterminant;
}

/* offsets[face] leads from the subcell's centre to its neighbour's. */
TF_INLINE void FitStencil(PetscInt dim, TFLanes offsets[6][3], TFStencil stencil[])
{
  TFLanes moments[3][3] = {0}, inverse[3][3], weighted[6][3], sum[3] = {0};

  TF_EACH (face, 2 * dim) {
    const TFLanes weight = 1 / TFDot(dim, offsets[face], offsets[face]);

    TF_EACH (r, dim) {
      sum[r] += offsets[face][r];
      weighted[face][r] = weight * offsets[face][r];
      TF_EACH (c, dim) moments[r][c] += weighted[face][r] * offsets[face][c];
    }
  }
  for (PetscInt d = dim; d < 3; d++) moments[d][d] = TFSplat(1);
  Invert(moments, inverse);
  TF_EACH (face, 2 * dim) {
    TF_EACH (d, dim) stencil[face].gradient[d] = TFDot(dim, inverse[d], weighted[face]);
    stencil[face].smoothing = TF_SMOOTHING / (PetscReal)(2 * dim) * (1 - TFDot(dim, stencil[face].gradient, sum));
  }
}

static void MeasureUniform(TFBand *band)
{
  const TFSubgrid *subgrid = band->subgrid;
  const TFMesh *mesh = subgrid->scheme->mesh;
  TFLanes offsets[6][3] = {0};

  for (PetscInt d = 0; d < mesh->dim; d++) {
    offsets[2 * d + 1][d] = TFSplat((mesh->upper[d] - mesh->lower[d]) / (PetscReal)(mesh->box[d] * subgrid->grid.n));
    offsets[2 * d][d] = -offsets[2 * d + 1][d];
  }
  TF_WITH_DIM(mesh->dim, FitStencil, offsets, band->stencils);
  for (PetscInt i = 2 * mesh->dim; i < 2 * mesh->dim * subgrid->subcells; i++)
    band->stencils[i] = band->stencils[i % (2 * mesh->dim)];
}

/* Selects a batch, and gives the centres of its subcells. */
static const TFLanes *Centres(TFBand *band, const TFBatch *batch)
{
  TFSubgrid *subgrid = band->subgrid;

  TFBatchShape(batch, subgrid->scheme->mesh, &subgrid->scheme->shape);
  TFMetricsUpdate(&subgrid->metrics, &subgrid->scheme->shape, TF_POSITIONS);
  return subgrid->metrics.position;
}

/* Positions jump across a periodic face, so each side measures from the face. */
static void MeasureInwards(TFBand *band, const TFBatch *batch)
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt dim = subgrid->grid.dim, points = 2 * dim * subgrid->faceSubcells;
  const TFLanes *centres = Centres(band, batch);

  for (PetscInt p = 0; p < points; p++) {
    TFLanes x[3];

    TFShapePosition(&subgrid->scheme->shape, subgrid->metrics.faceXi[p], x);
    for (PetscInt d = 0; d < dim; d++) band->written[d * points + p] = centres[3 * subgrid->onFace[p] + d] - x[d];
  }
  TFPoolStore(&band->cells, batch, band->inwardsAt, dim * points, band->written);
}

/* To the subcell beyond a point of the cell's faces; where there is none, to the mirror image. */
static void OffsetBeyond(const TFBand *band, PetscInt point, TFLanes offset[3])
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt dim = subgrid->grid.dim, points = 2 * dim * subgrid->faceSubcells;
  const TFMask lacking = band->lacking[point / subgrid->faceSubcells];
  TFLanes own[3] = {0}, unit[3] = {0};

  for (PetscInt d = 0; d < dim; d++) own[d] = band->written[d * points + point];
  if (TFAny(lacking)) TFBandFaceNormal(band, point, unit);
  for (PetscInt d = 0; d < dim; d++)
    offset[d] =
        TFSelect(lacking, -2 * TFDot(dim, own, unit) * unit[d], band->read[d][subgrid->subcells + point] - own[d]);
}

static void MeasureStencils(TFBand *band, const TFBatch *batch)
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt dim = subgrid->grid.dim;
  const TFLanes *centres = Centres(band, batch);

  TFPoolLoad(&band->cells, batch, band->inwardsAt, band->stencilsAt - band->inwardsAt, band->written);
  for (PetscInt s = 0; s < subgrid->subcells; s++) {
    TFLanes offsets[6][3] = {0};

    for (PetscInt face = 0; face < 2 * dim; face++) {
      const PetscInt other = band->across[2 * dim * s + face];

      if (other >= subgrid->subcells) OffsetBeyond(band, other - subgrid->subcells, offsets[face]);
      else
        for (PetscInt d = 0; d < dim; d++) offsets[face][d] = centres[3 * other + d] - centres[3 * s + d];
    }
    TF_WITH_DIM(dim, FitStencil, offsets, band->stencils + 2 * dim * s);
  }
  TFPoolStore(&band->cells, batch, band->stencilsAt, band->laplaceAt - band->stencilsAt, (TFLanes *)band->stencils);
}

PetscErrorCode TFBandMeasure(TFBand *band)
{
  const TFBandReads inwards = TFBandVector(band, TF_BAND_INWARDS);

  PetscFunctionBegin;
  if (!band->subgrid->scheme->mesh->mapped) {
    MeasureUniform(band);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  TF_FOR_BATCHES (batch, band->cells.cell, band->cells.count) MeasureInwards(band, &batch);
  PetscCall(TFBandTrade(band, &inwards));
  TF_FOR_BATCHES (batch, band->cells.cell, band->cells.count) {
    TFBandLoad(band, &batch, &inwards);
    MeasureStencils(band, &batch);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFBandLoadStencils(TFBand *band, const TFBatch *batch)
{
  if (band->subgrid->scheme->mesh->mapped)
    TFPoolLoad(&band->cells, batch, band->stencilsAt, band->laplaceAt - band->stencilsAt, (TFLanes *)band->stencils);
}
