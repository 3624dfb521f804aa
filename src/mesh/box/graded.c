/* Graded boxes, whose cells lie between planes at any distances. */
#include "mesh/build.h"

const char *const TFStretchOptions[3] = {"-tf_stretch_x", "-tf_stretch_y", "-tf_stretch_z"};

static PetscErrorCode Move(const TFMeshSettings *settings, PetscInt d, PetscReal x, PetscReal *moved)
{
  const TFStretch *stretch = &settings->stretch[d];

  PetscFunctionBegin;
  *moved = NAN;
  PetscCall(stretch->function(x, moved, stretch->ctx));
  TFCheckOption(settings->owner, isfinite(*moved), TFStretchOptions[d], "is not finite at %c = %g", (char)('x' + d), x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshInnerRadius(const TFMesh *mesh, const TFMeshSettings *settings, PetscReal *radius)
{
  PetscReal outer;

  PetscFunctionBegin;
  *radius = mesh->lower[0];
  if (!settings->stretch[0].function) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Move(settings, 0, mesh->lower[0], radius));
  PetscCall(Move(settings, 0, mesh->upper[0], &outer));
  if (fabs(*radius) < TF_ON_AXIS * outer) *radius = 0;
  TFCheckOption(settings->owner, *radius >= 0, TFStretchOptions[0],
                "x is a radius in this geometry, but x = %g moves to %g", mesh->lower[0], *radius);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpaceEvenly(TFMesh *mesh, PetscInt d)
{
  const PetscReal length = mesh->upper[d] - mesh->lower[d];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->box[d] + 1, &mesh->planes[d]));
  for (PetscInt i = 0; i < mesh->box[d]; i++)
    mesh->planes[d][i] = mesh->lower[d] + length * (PetscReal)i / (PetscReal)mesh->box[d];
  mesh->planes[d][mesh->box[d]] = mesh->upper[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank moves all planes, so that all fail alike. */
static PetscErrorCode StretchAxis(TFMesh *mesh, const TFMeshSettings *settings, PetscInt d)
{
  PetscReal *planes, before = 0;

  PetscFunctionBegin;
  if (!mesh->planes[d]) PetscCall(SpaceEvenly(mesh, d));
  planes = mesh->planes[d];
  for (PetscInt i = 0; i <= mesh->box[d]; i++) {
    const PetscReal x = planes[i];

    if (settings->radial && d == 0 && i == 0) PetscCall(TFMeshInnerRadius(mesh, settings, planes));
    else PetscCall(Move(settings, d, x, &planes[i]));
    TFCheckOption(settings->owner, i == 0 || planes[i] > planes[i - 1], TFStretchOptions[d],
                  "must increase, but %c = %g moves to %g, and %c = %g to %g", (char)('x' + d), before, planes[i - 1],
                  (char)('x' + d), x, planes[i]);
    before = x;
  }
  mesh->lower[d] = planes[0];
  mesh->upper[d] = planes[mesh->box[d]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshGrade(TFMesh *mesh, const TFMeshSettings *settings)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    if (settings->stretch[d].function && d >= mesh->dim)
      PetscCall(TFWarn(settings->owner, "%s has no effect on a %dD grid", TFStretchOptions[d], (int)mesh->dim));
    else if (settings->stretch[d].function) {
      TFCheckOption(settings->owner, !settings->file && !mesh->mapped, TFStretchOptions[d],
                    "is for a box of equal cells, not for a mesh; grade that where it is made");
      PetscCall(StretchAxis(mesh, settings, d));
    }
  }
  if (!TFMeshIsGraded(mesh)) PetscFunctionReturn(PETSC_SUCCESS);
  mesh->mapped = PETSC_TRUE;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    PetscInt index[3];

    TFMeshIndexOf(mesh, mesh->natural[cell], index);
    TFMeshSetBoxCell(mesh, cell, index);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFMeshDescribeGrading(const TFMesh *mesh, TFDescription *description)
{
  for (PetscInt d = 0; d < mesh->dim; d++) {
    const PetscReal *planes = mesh->planes[d];
    PetscReal least = INFINITY, most = 0;

    if (!planes) continue;
    for (PetscInt i = 0; i < mesh->box[d]; i++) {
      least = PetscMin(least, planes[i + 1] - planes[i]);
      most = PetscMax(most, planes[i + 1] - planes[i]);
    }
    TFDescribe(description, ", %g to %g wide along %c", least, most, (char)('x' + d));
  }
}
