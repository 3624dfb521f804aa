/* The planes between the layers of cells of a box, uniform or graded. */
#include "import/stored.h"

PetscErrorCode TFPlanesCreate(PetscInt layers, PetscReal lower, PetscReal upper, TFPlanes *planes)
{
  PetscFunctionBegin;
  planes->layers = layers;
  PetscCall(PetscMalloc1(layers + 1, &planes->at));
  for (PetscInt i = 0; i < layers; i++) planes->at[i] = lower + (upper - lower) * (PetscReal)i / (PetscReal)layers;
  planes->at[layers] = upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt TFPlanesFindLayer(const TFPlanes *planes, PetscReal x)
{
  PetscInt first = 0, end = planes->layers;

  while (end - first > 1) {
    const PetscInt middle = first + (end - first) / 2;

    if (x < planes->at[middle]) end = middle;
    else first = middle;
  }
  return first;
}

/* A graded box has saved the corners of its cells as a mesh does, and those along its edges give the planes. */
PetscErrorCode TFStoredReadPlanes(TFH5 *h5, TFStored *stored)
{
  PetscReal corners[8 * 3] = {0};

  PetscFunctionBegin;
  for (PetscInt d = 0, stride = 1; d < stored->dim; stride *= stored->box[d++]) {
    TFPlanes *planes = &stored->old[d];

    PetscCall(TFPlanesCreate(stored->box[d], stored->bounds.lower[d], stored->bounds.upper[d], planes));
    for (PetscInt i = 1; stored->order && i < planes->layers; i++) {
      TFH5Rows(h5, "points", H5T_NATIVE_DOUBLE, i * stride, 1, stored->dim << stored->dim, corners);
      planes->at[i] = corners[d];
    }
    for (PetscInt i = 0; i < planes->layers; i++)
      if (!(planes->at[i] < planes->at[i + 1])) h5->failed = PETSC_TRUE;
  }
  stored->order = stored->pointsSize = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
