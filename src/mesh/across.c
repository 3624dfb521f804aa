/* Brings what lies across the faces of a batch into its lanes. */
#include "mesh/across.h"
#include "sys/specialise.h"

TFMask TFBatchOnBoundary(const TFBatch *batch, const TFMesh *mesh, PetscInt face)
{
  TFMask lanes = {0};

  for (int l = 0; mesh->boundarySides && l < TF_LANES; l++)
    if (TFAcrossFace(mesh, batch->cell[l], face).kind == TF_ACROSS_BOUNDARY) lanes[l] = -1;
  return lanes;
}

TFMask TFBatchCoarse(const TFBatch *batch, const TFMesh *mesh, PetscInt face)
{
  TFMask lanes = {0};

  for (int l = 0; mesh->coarse && l < TF_LANES; l++)
    if (TFLinkOf(mesh, batch->cell[l], face)->hanging == TF_COARSE) lanes[l] = -1;
  return lanes;
}

TFMask TFBatchTurned(const TFBatch *batch, const TFMesh *mesh, PetscInt face)
{
  TFMask lanes = {0};

  for (int l = 0; mesh->turned && l < TF_LANES; l++)
    if (TFAcrossFace(mesh, batch->cell[l], face).turn) lanes[l] = -1;
  return lanes;
}

void TFTurnVectors(const TFBatch *batch, const TFMesh *mesh, PetscInt face, TFMask lanes, PetscInt count,
                   PetscInt stride, PetscInt step, TFLanes vectors[])
{
  for (int l = 0; mesh->turned && l < TF_LANES; l++) {
    const TFRigid *turn = TFAcrossFace(mesh, batch->cell[l], face).turn;

    for (PetscInt i = 0; turn && lanes[l] && i < count; i++) {
      PetscReal vector[3] = {0};

      for (PetscInt d = 0; d < mesh->dim; d++) vector[d] = vectors[i * stride + d * step][l];
      TFRigidTurn(turn, vector);
      for (PetscInt d = 0; d < mesh->dim; d++) vectors[i * stride + d * step][l] = vector[d];
    }
  }
}

PetscErrorCode TFLayersCreate(const TFMesh *mesh, PetscInt n, PetscInt count, PetscInt size, TFLayers *layers)
{
  const PetscInt points = TFIntPower(n, mesh->dim - 1), all = 2 * mesh->dim * count * points;

  PetscFunctionBegin;
  *layers = (TFLayers){.mesh = mesh, .n = n, .points = points, .count = count, .size = size};
  PetscCall(PetscMalloc2(all, &layers->offsets, all, &layers->inOrder));
  for (PetscInt i = 0; i < all; i++) layers->offsets[i] = layers->inOrder[i] = i * size;
  PetscCall(TFHaloCreate(mesh, count * points * size, &layers->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLayersDestroy(TFLayers *layers)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(layers->offsets, layers->inOrder));
  PetscCall(TFHaloDestroy(&layers->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt *OffsetsOf(const TFLayers *layers, PetscInt face, PetscInt layer)
{
  return layers->offsets + (face * layers->count + layer) * layers->points;
}

void TFLayersUseGrid(TFLayers *layers, PetscInt layer, PetscInt first, PetscInt depth)
{
  const PetscInt n = layers->n;

  layers->scattered = PETSC_TRUE;
  for (PetscInt face = 0; face < 2 * layers->mesh->dim; face++) {
    const PetscInt step = TFIntPower(n, face / 2), along = face % 2 ? n - 1 - depth : depth;

    for (PetscInt p = 0; p < layers->points; p++)
      OffsetsOf(layers, face, layer)[p] = first + ((p / step * n + along) * step + p % step) * layers->size;
  }
}

void TFLayersUseFaces(TFLayers *layers, PetscInt layer, PetscInt first)
{
  layers->scattered = PETSC_TRUE;
  for (PetscInt face = 0; face < 2 * layers->mesh->dim; face++)
    for (PetscInt p = 0; p < layers->points; p++)
      OffsetsOf(layers, face, layer)[p] = first + (face * layers->points + p) * layers->size;
}

/* The layers of one side: point i of them is at record + offsets[i]. Without a record it has none. */
typedef struct {
  const PetscReal *record;
  const PetscInt *offsets;
  PetscInt orientation;
} Source;

static inline Source SourceOf(const TFLayers *layers, const TFAcross *side)
{
  const PetscInt key = layers->ofSides ? TFSideOf(layers->mesh, side->cell, side->face) : side->cell;
  Source source = {NULL, layers->inOrder, side->orientation};

  if (side->kind != TF_ACROSS_CUT && !layers->ofSides) source.offsets = OffsetsOf(layers, side->face, 0);
  if (side->kind == TF_ACROSS_CUT) source.record = TFHaloAcross(&layers->halo, side);
  else if (TFPoolHas(layers->pool, key)) source.record = TFPoolRecord(layers->pool, key);
  else if (layers->spare && TFPoolHas(layers->spare, key)) source.record = TFPoolRecord(layers->spare, key);
  else if (layers->rims && TFPoolHas(layers->rims, TFSideOf(layers->mesh, side->cell, side->face)))
    source = (Source){TFPoolRecord(layers->rims, TFSideOf(layers->mesh, side->cell, side->face)), layers->inOrder,
                      side->orientation};
  return source;
}

static void CopyPoints(const TFLayers *layers, const PetscReal record[], const PetscInt offsets[], PetscReal *to)
{
  for (PetscInt i = 0; i < layers->count * layers->points; i++)
    for (PetscInt v = 0; v < layers->size; v++) *to++ = record[offsets[i] + v];
}

void TFLayersCutRim(const TFLayers *layers, PetscInt face, const PetscReal record[], PetscReal rim[])
{
  CopyPoints(layers, record, OffsetsOf(layers, face, 0), rim);
}

void TFLayersPack(TFLayers *layers)
{
  for (PetscInt entry = 0; entry < layers->mesh->cutSides; entry++) {
    const TFAcross side = TFSideAtCut(layers->mesh, entry);
    const Source source = SourceOf(layers, &side);

    if (source.record) CopyPoints(layers, source.record, source.offsets, TFHaloSent(&layers->halo, entry));
  }
}

/* A whole tile is faster than a few reals, so this reads past the point. Pools and halos leave room for that. */
TF_INLINE void GatherPoint(PetscInt size, const PetscReal *const records[TF_LANES], TFLanes point[])
{
  TFLanes tile[TF_MAX_VARIABLES];

  TFGather(PetscMax(size, TF_LANES), records, tile);
  TF_EACH (v, size) point[v] = tile[v];
}

static void GatherPoints(const TFLayers *layers, const Source sources[TF_LANES], const PetscInt places[], TFLanes out[])
{
  for (PetscInt first = 0; first < layers->count * layers->points; first += layers->points)
    for (PetscInt p = 0; p < layers->points; p++) {
      const PetscReal *records[TF_LANES];
      TFLanes *point = out + places[first + p];

      TF_EACH (l, TF_LANES)
        records[l] =
            sources[l].record + sources[l].offsets[first + TFOrientPoint(sources[l].orientation, layers->n, p)];
      if (layers->size == 1)
        TF_EACH (l, TF_LANES) (*point)[l] = *records[l];
      else if (layers->size >= TF_LANES) TFGather(layers->size, records, point);
      else TF_WITH_VARIABLES(layers->size, GatherPoint, records, point);
    }
}

void TFLayersGather(const TFLayers *layers, const TFBatch *batch, PetscInt face, TFMask lanes, const PetscInt places[],
                    TFLanes out[])
{
  PetscBool whole = (PetscBool)(!places && !layers->scattered);
  const PetscReal *records[TF_LANES];
  Source sources[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) {
    const TFAcross own = {.kind = TF_ACROSS_OWN, .cell = batch->cell[l], .face = face};
    const TFAcross side = lanes[l] ? TFAcrossFace(layers->mesh, batch->cell[l], face) : own;

    sources[l] = SourceOf(layers, &side);
    records[l] = sources[l].record + sources[l].offsets[0];
    if (side.orientation) whole = PETSC_FALSE;
  }
  if (whole) TFGather(layers->count * layers->points * layers->size, records, out);
  else GatherPoints(layers, sources, places ? places : layers->inOrder, out);
}
