/* Grading a DMPlex box. Its DM's coordinates move too, for those who view or use it. */
#include "mesh/plex/plex.h"

/* Works on a copy, as the caller's DM may share the Vec. */
static PetscErrorCode MoveCoordinates(const TFMesh *mesh, const PetscReal lower[3], const PetscReal upper[3],
                                      PetscErrorCode (*get)(DM, Vec *), PetscErrorCode (*set)(DM, Vec))
{
  Vec uniform, graded;
  PetscInt size;
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(get(mesh->dm, &uniform));
  if (!uniform) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(uniform, &graded));
  PetscCall(PetscObjectSetName((PetscObject)graded, "coordinates"));
  PetscCall(VecCopy(uniform, graded));
  PetscCall(VecGetLocalSize(graded, &size));
  PetscCall(VecGetArray(graded, &x));
  for (PetscInt i = 0, d = 0; i < size; d = ++i % mesh->dim) {
    const PetscReal layer = round((x[i] - lower[d]) / (upper[d] - lower[d]) * (PetscReal)mesh->box[d]);

    if (mesh->planes[d] && layer >= 0 && layer <= (PetscReal)mesh->box[d]) x[i] = mesh->planes[d][(PetscInt)layer];
  }
  PetscCall(VecRestoreArray(graded, &x));
  PetscCall(set(mesh->dm, graded));
  PetscCall(VecDestroy(&graded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MovePeriods(const TFMesh *mesh)
{
  const PetscReal *oldWidest, *oldStart, *oldLength;
  PetscReal widest[3] = {0}, start[3] = {0}, length[3] = {0};

  PetscFunctionBegin;
  PetscCall(DMGetPeriodicity(mesh->dm, &oldWidest, &oldStart, &oldLength));
  if (!oldLength) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < mesh->dim; d++) {
    const PetscReal *planes = oldLength[d] > 0 ? mesh->planes[d] : NULL;

    start[d] = mesh->lower[d];
    length[d] = planes ? mesh->upper[d] - mesh->lower[d] : oldLength[d];
    widest[d] = oldWidest && !planes ? oldWidest[d] : 0;
    for (PetscInt i = 0; planes && i < mesh->box[d]; i++) widest[d] = PetscMax(widest[d], planes[i + 1] - planes[i]);
  }
  PetscCall(DMSetPeriodicity(mesh->dm, oldWidest ? widest : NULL, start, length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexGrade(TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  PetscReal lower[3], upper[3];

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(lower, mesh->lower, 3));
  PetscCall(PetscArraycpy(upper, mesh->upper, 3));
  PetscCall(TFMeshGrade(mesh, reader->settings));
  if (!TFMeshIsGraded(mesh)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MoveCoordinates(mesh, lower, upper, DMGetCoordinatesLocal, DMSetCoordinatesLocal));
  PetscCall(MoveCoordinates(mesh, lower, upper, DMGetCellCoordinatesLocal, DMSetCellCoordinatesLocal));
  PetscCall(MovePeriods(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
