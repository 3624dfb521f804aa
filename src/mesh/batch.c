/* Moving a batch of cells into the lanes and back. */
#include "mesh/mesh.h"

void TFBatchLoad(const TFBatch *batch, PetscInt size, const PetscReal array[], TFLanes lanes[])
{
  const PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) records[l] = array + (size_t)batch->cell[l] * size;
  TFGather(size, records, lanes);
}

void TFBatchStore(const TFBatch *batch, PetscInt size, const TFLanes lanes[], PetscReal array[])
{
  PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) records[l] = array + (size_t)batch->cell[l] * size;
  TFScatter(size, lanes, records);
}

TF_INLINE void CopyVectors(int count, PetscInt first, const PetscReal *from, PetscReal *to)
{
  TFLanes held[TF_SIDE_BY_SIDE];

  TF_EACH (i, count) held[i] = TFLoad(from + (first + i) * TF_LANES);
  TF_EACH (i, count) TFStore(to + (first + i) * TF_LANES, held[i]);
}

/* At these sizes memcpy() uses string instructions, which are slower. */
static void CopyRecord(PetscInt size, const PetscReal from[], PetscReal to[])
{
  TF_IN_GROUPS(size / TF_LANES, CopyVectors, from, to);
  for (PetscInt i = size - size % TF_LANES; i < size; i++) to[i] = from[i];
}

void TFBatchCopy(const TFBatch *batch, PetscInt size, const PetscReal from[], PetscReal to[])
{
  for (int l = 0; l < batch->count; l++)
    CopyRecord(size, from + (size_t)batch->cell[l] * size, to + (size_t)batch->cell[l] * size);
}

void TFBatchPark(const TFBatch *batch, PetscInt size, const TFLanes lanes[], PetscReal array[])
{
  if (batch->count < TF_LANES) TFBatchStore(batch, size, lanes, array);
  for (int l = 0; batch->count == TF_LANES && l < TF_LANES; l++)
    CopyRecord(size, (const PetscReal *)lanes + l * size, array + (size_t)batch->cell[l] * size);
}

void TFBatchUnpark(const TFBatch *batch, PetscInt size, const PetscReal array[], TFLanes lanes[])
{
  if (batch->count < TF_LANES) TFBatchLoad(batch, size, array, lanes);
  for (int l = 0; batch->count == TF_LANES && l < TF_LANES; l++)
    CopyRecord(size, array + (size_t)batch->cell[l] * size, (PetscReal *)lanes + l * size);
}

/* Two neighbours multiply the same widths, and so agree on the area between them. */
static void MeasureGraded(TFShape *shape)
{
  const PetscInt dim = shape->dim;
  TFLanes width[3];

  for (PetscInt d = 0; d < 3; d++) width[d] = d < dim ? shape->coefficient[(dim << d) + d] : TFSplat(1);
  for (PetscInt d = 0; d < dim; d++) shape->area[d] = width[(d + 1) % 3] * width[(d + 2) % 3];
  shape->volume = width[0] * shape->area[0];
}

void TFBatchShape(const TFBatch *batch, const TFMesh *mesh, TFShape *shape)
{
  TFBatchLoad(batch, TFMeshShapeSize(mesh), mesh->coefficients, shape->coefficient);
  memcpy(shape->cell, batch->cell, sizeof shape->cell);
  shape->order = mesh->order;
  shape->dim = mesh->dim;
  shape->mapped = mesh->mapped;
  shape->size = 1;
  for (PetscInt d = 0; d < mesh->dim; d++) {
    shape->origin[d] = 0;
    shape->perWidth[d] = (PetscReal)mesh->box[d] / (mesh->upper[d] - mesh->lower[d]);
    shape->area[d] = TFSplat(shape->perWidth[d]);
  }
  shape->aligned = TFMeshIsBox(mesh);
  shape->volume = TFSplat(1);
  if (shape->aligned && shape->mapped) MeasureGraded(shape);
}

TFMask TFBatchCondition(const TFBatch *batch, const TFMesh *mesh, PetscInt face, TFBoundaryType condition)
{
  TFMask mask = {0};

  for (int l = 0; mesh->boundarySides && l < TF_LANES; l++)
    if (TFLinkOf(mesh, batch->cell[l], face)->condition == condition) mask[l] = -1;
  return mask;
}
