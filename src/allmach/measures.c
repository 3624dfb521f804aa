/* The true volumes and areas of the subcells. Those of a box are alike within a cell, and share their measures. */
#include "allmach/allmach.h"

static PetscInt SizeOfMeasures(PetscInt dim)
{
  return TF_LANES_IN(TFMeasures) + 2 * dim * (2 * dim + 1);
}

/* What the scheme's Jacobians and normals leave out, for one subcell. */
static PetscReal UnitOfVolume(const TFSubgrid *subgrid)
{
  const TFShape *shape = &subgrid->scheme->shape;
  const PetscReal angles[] = {1, 2 * PETSC_PI, 4 * PETSC_PI};
  PetscReal unit = angles[TFModelRadialPower(subgrid->scheme->model)] / (PetscReal)subgrid->subcells;

  for (PetscInt d = 0; !shape->mapped && d < shape->dim; d++) unit /= shape->perWidth[d];
  return unit;
}

/* The mean of the corners of a subcell's face, as both its sides find it. Gives its reference coordinates too. */
static void FindCentre(const TFSubgrid *subgrid, PetscInt s, PetscInt face, PetscReal xi[3], TFLanes centre[3])
{
  const PetscInt dim = subgrid->grid.dim;
  const PetscReal half = 0.5 / (PetscReal)subgrid->grid.n;

  memcpy(xi, subgrid->metrics.xi[s], 3 * sizeof *xi);
  xi[face / 2] += face % 2 ? half : -half;
  TF_EACH (d, 3) centre[d] = TFSplat(0);
  for (int corner = 0; corner < 1 << dim; corner++) {
    PetscReal at[3] = {xi[0], xi[1], xi[2]};
    TFLanes x[3];

    if (corner >> face / 2 & 1) continue;
    for (int d = 0; d < 3; d++)
      if (d < dim && d != face / 2) at[d] += corner >> d & 1 ? half : -half;
    TFShapePosition(&subgrid->scheme->shape, at, x);
    TF_EACH (d, 3) centre[d] += x[d] / (PetscReal)(1 << (dim - 1));
  }
}

static void MeasurePoint(TFAllMach *step, PetscInt s, TFLanes counts, TFMeasures *measures)
{
  const TFSubgrid *subgrid = step->hybrid->subgrid;
  const TFStepKind kind = TFStepKindOf(step);
  const PetscReal unit = UnitOfVolume(subgrid);
  TFLanes middle[3] = {0};

  measures->volume = unit * subgrid->jacobian[s] * subgrid->ring[s];
  measures->perVolume = 1 / measures->volume;
  measures->counts = counts;
  for (PetscInt face = 0; face < 2 * kind.dim; face++) {
    const TFNormal *normal = &step->hybrid->normals[face * subgrid->subcells + s];
    TFLanes *area = (TFLanes *)TFArea(kind, measures, face), factor = counts * unit * (PetscReal)subgrid->grid.n;
    TFLanes centre[3];
    PetscReal xi[3];

    FindCentre(subgrid, s, face, xi, centre);
    if (TFSubgridIsRadial(subgrid)) factor *= TFRingAt(subgrid->scheme, xi);
    for (PetscInt d = 0; d < kind.dim; d++) {
      area[d] = factor * normal->n[d];
      area[kind.dim + d] = centre[d];
      middle[d] += centre[d] / (PetscReal)(2 * kind.dim);
    }
    factor = TFDot(kind.dim, area, area);
    area[2 * kind.dim] = TFSelect(factor > TF_TINY, 1 / TFMax(factor, TFSplat(TF_TINY)), TFSplat(0));
  }
  for (PetscInt face = 0; face < 2 * kind.dim; face++)
    for (PetscInt d = 0; d < kind.dim; d++) ((TFLanes *)TFArm(kind, measures, face))[d] -= middle[d];
}

/* Whether a point cannot share the measures of the one before. */
static PetscBool IsNew(const TFAllMach *step, PetscInt point)
{
  const TFSubmesh *submesh = &step->submesh;
  const PetscInt batch = point / submesh->perCell;

  if (step->skew || TFSubgridIsRadial(step->hybrid->subgrid) || !point) return PETSC_TRUE;
  if (point % submesh->perCell) return PETSC_FALSE;
  return (PetscBool)(submesh->mesh->mapped ||
                     TFSubmeshBatch(submesh, batch).count != TFSubmeshBatch(submesh, batch - 1).count);
}

PetscErrorCode TFAllMachMeasure(TFAllMach *step)
{
  const TFSubmesh *submesh = &step->submesh;
  const PetscInt size = SizeOfMeasures(submesh->dim);
  PetscInt64 count = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < submesh->points; i++) count += IsNew(step, i);
  PetscCheck(count * size < INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A rank has too many subcells for -ts_type allmach; use more ranks");
  PetscCall(TFLanesCalloc(count * size, &step->measures));
  if (TFModelTurns(step->model)) PetscCall(TFLanesCalloc((size_t)submesh->points * submesh->dim, &step->centres));
  PetscCall(PetscMalloc1(submesh->points, &step->measuresOf));
  for (PetscInt batch = 0, i = 0, first = -size; batch < submesh->batches; batch++) {
    const TFBatch cells = TFSubmeshBatch(submesh, batch);
    TFLanes counts = {0};

    for (int l = 0; l < cells.count; l++) counts[l] = 1;
    TFHybridMeasurePatch(step->hybrid, &cells);
    for (PetscInt s = 0; s < submesh->perCell; s++, i++) {
      if (IsNew(step, i)) MeasurePoint(step, s, counts, (TFMeasures *)(step->measures + (first += size)));
      step->measuresOf[i] = (int)first;
      if (step->centres) TFCopy(submesh->dim, step->hybrid->position + 3 * s, step->centres + (size_t)i * submesh->dim);
    }
  }
  step->thinnest = 1 / step->hybrid->perWidth;
  step->widest = TFDistance(submesh->mesh->lower, submesh->mesh->upper);
  PetscFunctionReturn(PETSC_SUCCESS);
}
