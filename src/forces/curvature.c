/* The continuum surface force (CSF): the curvature, and Laplace's jump. The logit of a smoothed alpha1 is nearly a
   distance from the surface, so that plain differences give its normal, and the divergence of that. */
#include "forces/band.h"

/* Passes that carry the curvature along the surface into the margin. A drop that touches an open side has about
   sqrt(8 R) of its R subcells of radius in there, so these serve up to R = 32. */
#define EXTENSIONS 16

/* A pass gets a batch with its fields and stencils loaded, and stores what it finds. */
typedef void PassFn(TFBand *band, const TFBatch *batch, TFBandField to);

static PetscErrorCode Pass(TFBand *band, PassFn *pass, TFBandReads reads, TFBandField to)
{
  PetscFunctionBegin;
  PetscCall(TFBandTrade(band, &reads));
  TF_FOR_BATCHES (batch, band->cells.cell, band->cells.count) {
    TFBandLoad(band, &batch, &reads);
    pass(band, &batch, to);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFBandReadAverages(TFBand *band, const TFBatch *batch)
{
  const TFSubgrid *subgrid = band->subgrid;
  TFModel model = subgrid->scheme->model;

  for (PetscInt first = 0; first < subgrid->subcells; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, subgrid->subcells - first);
    TFMixture mixtures[TF_SIDE_BY_SIDE];

    model->ops->mixtures(model, count, model->vars, subgrid->averages + first * model->vars, mixtures);
    for (PetscInt i = 0; i < count; i++) {
      band->written[first + i] = TFRamp(mixtures[i].alpha[0], 0, 1);
      band->written[subgrid->subcells + first + i] = mixtures[i].density;
    }
  }
  TFBandStore(band, batch, TF_BAND_ALPHA, 2);
}

TF_INLINE void Gradient(PetscInt dim, const TFBand *band, const TFLanes field[], PetscInt s, TFLanes gradient[3])
{
  TF_EACH (d, dim) gradient[d] = TFSplat(0);
  TF_EACH (face, 2 * dim) {
    const TFLanes change = field[band->across[2 * dim * s + face]] - field[s];

    TF_EACH (d, dim) gradient[d] += band->stencils[2 * dim * s + face].gradient[d] * change;
  }
}

/* Selects the batch if it has walls at a face, and gives their lanes and the cotangents of their contact angles. */
static TFMask WallsOf(TFBand *band, const TFBatch *batch, PetscInt face, TFLanes *slope)
{
  TFScheme *scheme = band->subgrid->scheme;
  const TFMask walls = TFBandWalls(band, batch, face, slope);

  if (TFAny(walls)) TFBatchShape(batch, scheme->mesh, &scheme->shape);
  return walls;
}

/* Of a field's values, and of their change over a subcell. In central differences, a step of alpha is half as high. */
typedef struct {
  PetscReal least, most, change;
} Bounds;

#define OF_ALPHA ((Bounds){0, 1, 0.5})
#define OF_LOGIT ((Bounds){-log(1 + 1 / TF_LOGIT_OFFSET), log(1 + 1 / TF_LOGIT_OFFSET), INFINITY})

/* Continues a field beyond the walls so that its level lines meet them at the contact angle. A small angle would take
   it far out of its bounds. */
static void TiltAtWalls(TFBand *band, const TFBatch *batch, Bounds bounds, TFLanes field[])
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt dim = subgrid->grid.dim, points = subgrid->faceSubcells;
  TFLanes slope;

  for (PetscInt face = 0; face < 2 * dim; face++) {
    if (!TFAny(WallsOf(band, batch, face, &slope)) || !TFAny(slope != 0)) continue;
    for (PetscInt p = face * points; p < (face + 1) * points; p++) {
      const PetscInt s = subgrid->onFace[p];
      TFLanes unit[3], gradient[3], centre[3], x[3], across, change, distance = {0},
                                                                     *beyond = field + subgrid->subcells + p;

      TFBandFaceNormal(band, p, unit);
      TFShapePosition(&subgrid->scheme->shape, subgrid->metrics.xi[s], centre);
      TFShapePosition(&subgrid->scheme->shape, subgrid->metrics.faceXi[p], x);
      TF_WITH_DIM(dim, Gradient, band, field, s, gradient);
      across = TFDot(dim, gradient, unit);
      for (PetscInt d = 0; d < dim; d++) {
        gradient[d] -= across * unit[d];
        distance += 2 * (x[d] - centre[d]) * unit[d];
      }
      change = slope * distance * TFSqrt(TFDot(dim, gradient, gradient));
      change = TFMin(TFMax(change, TFSplat(-bounds.change)), TFSplat(bounds.change));
      *beyond =
          TFSelect(slope != 0, TFMin(TFMax(*beyond - change, TFSplat(bounds.least)), TFSplat(bounds.most)), *beyond);
    }
  }
}

TF_INLINE void SmoothField(PetscInt dim, TFBand *band)
{
  const TFLanes *field = band->read[0];

  for (PetscInt s = 0; s < band->subgrid->subcells; s++) {
    TFLanes sum = field[s];

    TF_EACH (face, 2 * dim)
      sum += band->stencils[2 * dim * s + face].smoothing * (field[band->across[2 * dim * s + face]] - field[s]);
    band->written[s] = sum;
  }
}

static void WriteSmoothed(TFBand *band, const TFBatch *batch, Bounds bounds)
{
  TFBandLoadStencils(band, batch);
  TiltAtWalls(band, batch, bounds, band->read[0]);
  TF_WITH_DIM(band->subgrid->grid.dim, SmoothField, band);
}

static void Smooth(TFBand *band, const TFBatch *batch, TFBandField to)
{
  WriteSmoothed(band, batch, OF_ALPHA);
  TFBandStore(band, batch, to, 1);
}

static void SmoothDistance(TFBand *band, const TFBatch *batch, TFBandField to)
{
  WriteSmoothed(band, batch, OF_LOGIT);
  TFBandStore(band, batch, to, 1);
}

/* Smooths alpha1 once more, and then takes its logit. The weight tells how near the surface a subcell is. */
static void SmoothToDistance(TFBand *band, const TFBatch *batch, TFBandField to)
{
  const PetscInt subcells = band->subgrid->subcells;
  TFLanes *alpha = band->read[1];

  WriteSmoothed(band, batch, OF_ALPHA);
  for (PetscInt s = 0; s < subcells; s++) {
    alpha[s] = TFRamp(band->written[s], 0, 1);
    band->written[s] = (alpha[s] + TF_LOGIT_OFFSET) / (1 - alpha[s] + TF_LOGIT_OFFSET);
    for (int l = 0; l < TF_LANES; l++) band->written[s][l] = log(band->written[s][l]);
  }
  TFBandStore(band, batch, to, 1);
  for (PetscInt s = 0; s < subcells; s++) band->written[s] = PetscSqr(alpha[s] * (1 - alpha[s])) + TF_TINY;
  TFBandStore(band, batch, TF_BAND_WEIGHT, 1);
}

/* A field that is flat but for round-off has no normal. */
TF_INLINE void NormaliseGradients(PetscInt dim, TFBand *band)
{
  const PetscInt subcells = band->subgrid->subcells;

  for (PetscInt s = 0; s < subcells; s++) {
    const TFStencil *stencils = band->stencils + 2 * dim * s;
    TFLanes gradient[3], perLength, flat = {0};

    Gradient(dim, band, band->read[0], s, gradient);
    TF_EACH (face, 2 * dim) flat += TFDot(dim, stencils[face].gradient, stencils[face].gradient);
    perLength = TFReciprocal(TFSqrt(TFDot(dim, gradient, gradient) + TF_FAINT * TF_FAINT * flat + TF_TINY));
    TF_EACH (d, dim) band->written[d * subcells + s] = perLength * gradient[d];
  }
}

static void FindNormals(TFBand *band, const TFBatch *batch, TFBandField to)
{
  TFBandLoadStencils(band, batch);
  TiltAtWalls(band, batch, OF_LOGIT, band->read[0]);
  TF_WITH_DIM(band->subgrid->grid.dim, NormaliseGradients, band);
  TFBandStore(band, batch, to, band->subgrid->grid.dim);
}

/* Gives the normals beyond the walls the values with which, halfway, they make the contact angle. */
static void TurnNormalsAtWalls(TFBand *band, const TFBatch *batch)
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt dim = subgrid->grid.dim, points = subgrid->faceSubcells;

  for (PetscInt face = 0; face < 2 * dim; face++) {
    TFLanes slope;
    const TFMask walls = WallsOf(band, batch, face, &slope);

    for (PetscInt p = face * points; TFAny(walls) && p < (face + 1) * points; p++) {
      TFLanes unit[3], excess = slope / TFSqrt(1 + slope * slope);

      TFBandFaceNormal(band, p, unit);
      for (PetscInt d = 0; d < dim; d++) excess += band->read[d][subgrid->onFace[p]] * unit[d];
      for (PetscInt d = 0; d < dim; d++)
        band->read[d][subgrid->subcells + p] -= TFSelect(walls, 2 * excess * unit[d], TFSplat(0));
    }
  }
}

TF_INLINE void Converge(PetscInt dim, TFBand *band)
{
  for (PetscInt s = 0; s < band->subgrid->subcells; s++) {
    TFLanes sum = {0};

    TF_EACH (face, 2 * dim)
      TF_EACH (d, dim)
        sum -= band->stencils[2 * dim * s + face].gradient[d] *
               (band->read[d][band->across[2 * dim * s + face]] - band->read[d][s]);
    band->written[s] = sum;
  }
}

/* It is positive where phase 1 bulges. */
static void FindCurvature(TFBand *band, const TFBatch *batch, TFBandField to)
{
  TFSubgrid *subgrid = band->subgrid;
  TFScheme *scheme = subgrid->scheme;
  const PetscReal power = (PetscReal)TFModelRadialPower(scheme->model);

  TFBandLoadStencils(band, batch);
  TurnNormalsAtWalls(band, batch);
  TF_WITH_DIM(subgrid->grid.dim, Converge, band);
  if (power > 0) {
    TFBatchShape(batch, scheme->mesh, &scheme->shape);
    TFMetricsUpdate(&subgrid->metrics, &scheme->shape, TF_POSITIONS);
    for (PetscInt s = 0; s < subgrid->subcells; s++)
      band->written[s] -= power * band->read[0][s] / subgrid->metrics.position[3 * s];
  }
  TFBandStore(band, batch, to, 1);
}

/* The weights carry the curvature of the surface itself to the subcells beside it. */
static void Average(TFBand *band, const TFBatch *batch, TFBandField to)
{
  const PetscInt faces = 2 * band->subgrid->grid.dim, *across = band->across;
  const TFLanes *curvature = band->read[0], *weight = band->read[1];

  for (PetscInt s = 0; s < band->subgrid->subcells; s++) {
    TFLanes total = weight[s], sum = weight[s] * curvature[s];

    for (PetscInt face = 0; face < faces; face++, across++) {
      total += weight[*across];
      sum += weight[*across] * curvature[*across];
    }
    band->written[s] = sum * TFReciprocal(total);
  }
  TFBandStore(band, batch, to, 1);
}

/* Nothing tells how the surface goes on beyond an open side. So its curvature is false in the margin, as far as the
   smoothing and the gradient reach from there. */
static void FindMargin(TFBand *band, const TFBatch *batch, TFMask margin[])
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt n = subgrid->grid.n, reach = subgrid->grid.dim + 2;

  memset(margin, 0, sizeof(TFMask) * subgrid->subcells);
  for (PetscInt face = 0; face < 2 * subgrid->grid.dim; face++) {
    TFLanes slope;
    const TFMask open = TFBatchOnBoundary(batch, subgrid->scheme->mesh, face) & ~TFBandWalls(band, batch, face, &slope);

    for (PetscInt s = 0, stride = TFIntPower(n, face / 2); TFAny(open) && s < subgrid->subcells; s++)
      if ((face % 2 ? n - 1 - s / stride % n : s / stride % n) < reach) margin[s] |= open;
  }
}

static void Distrust(TFBand *band, const TFBatch *batch, TFBandField to)
{
  TFMask *margin = (TFMask *)band->read[1];

  FindMargin(band, batch, margin);
  for (PetscInt s = 0; s < band->subgrid->subcells; s++)
    band->written[s] = TFSelect(margin[s], TF_TINY * band->read[0][s], band->read[0][s]);
  TFBandStore(band, batch, to, 1);
}

/* There the curvature comes from further along the surface, one subcell in each pass, and the trust in it with it. */
static void Extend(TFBand *band, const TFBatch *batch, TFBandField to)
{
  const PetscInt faces = 2 * band->subgrid->grid.dim, subcells = band->subgrid->subcells, *across = band->across;
  const TFLanes *curvature = band->read[0], *trust = band->read[1], *weight = band->read[2];
  TFMask *margin = (TFMask *)band->read[3];

  FindMargin(band, batch, margin);
  for (PetscInt s = 0; s < subcells; s++) {
    TFLanes total = trust[s], sum = trust[s] * curvature[s], best = trust[s];

    for (PetscInt face = 0; face < faces; face++, across++) {
      total += trust[*across];
      sum += trust[*across] * curvature[*across];
      best = TFMax(trust[*across], best);
    }
    band->written[s] = TFSelect(margin[s], sum / total, curvature[s]);
    band->written[subcells + s] = TFSelect(margin[s], TFMin(best, weight[s]), trust[s]);
  }
  TFBandStore(band, batch, to, 2);
}

/* The two sides of a face share the jump by their densities, so that it gives both the same acceleration. */
static void ShareJumps(TFBand *band, const TFBatch *batch, TFBandField unused)
{
  const PetscInt faces = 2 * band->subgrid->grid.dim, subcells = band->subgrid->subcells;
  const TFLanes *curvature = band->read[0], *weight = band->read[1], *alpha = band->read[2], *density = band->read[3];
  const PetscReal tension = band->subgrid->scheme->model->surfaceTension;

  (void)unused;
  for (PetscInt s = 0; s < subcells; s++)
    for (PetscInt face = 0; face < faces; face++) {
      const PetscInt other = band->across[s * faces + face];
      const TFLanes weighted = weight[s] * curvature[s] + weight[other] * curvature[other];

      band->written[face * subcells + s] = tension * weighted * (alpha[other] - alpha[s]) * density[s] *
                                           TFReciprocal((weight[s] + weight[other]) * (density[s] + density[other]));
    }
  TFPoolStore(&band->cells, batch, band->laplaceAt, faces * subcells, band->written);
}

static TFBandField Other(TFBandField field)
{
  return field == TF_BAND_PING ? TF_BAND_PONG : TF_BAND_PING;
}

/* A pass for each dimension spreads a field equally far in all of them. Fewer leave the curvature depending on where in
   its subcell the surface lies, and more slow short waves down. Where mesh lines bend it is rougher, and averaged twice
   as often. */
PetscErrorCode TFBandFindLaplace(TFBand *band)
{
  const PetscInt passes = band->subgrid->grid.dim,
                 averages = TFMeshIsBox(band->subgrid->scheme->mesh) ? passes : 2 * passes;
  TFBandField field = TF_BAND_ALPHA;

  PetscFunctionBegin;
  PetscCall(TFBandMeasure(band));
  for (PetscInt i = 1; i <= passes + 1; i++, field = Other(field))
    PetscCall(Pass(band,
                   i < passes    ? Smooth
                   : i == passes ? SmoothToDistance
                                 : SmoothDistance,
                   (TFBandReads){1, {field}}, Other(field)));
  PetscCall(Pass(band, FindNormals, (TFBandReads){1, {field}}, TF_BAND_NORMAL));
  PetscCall(Pass(band, FindCurvature, TFBandVector(band, TF_BAND_NORMAL), field));
  for (PetscInt i = 0; i < averages; i++, field = Other(field))
    PetscCall(Pass(band, Average, (TFBandReads){2, {field, TF_BAND_WEIGHT}}, Other(field)));
  if (band->open) PetscCall(Pass(band, Distrust, (TFBandReads){1, {TF_BAND_WEIGHT}}, field + 1));
  for (PetscInt i = 0; band->open && i < EXTENSIONS; i++, field = Other(field))
    PetscCall(Pass(band, Extend, (TFBandReads){3, {field, field + 1, TF_BAND_WEIGHT}}, Other(field)));
  PetscCall(Pass(band, ShareJumps, (TFBandReads){4, {field, TF_BAND_WEIGHT, TF_BAND_ALPHA, TF_BAND_DENSITY}}, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}
