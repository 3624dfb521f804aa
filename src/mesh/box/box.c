/* The bounds and boundary conditions of a box, on either kind of DM. */
#include "mesh/build.h"

PetscInt TFConditionsFind(const TFConditions *conditions, const char name[])
{
  for (PetscInt i = 0; i < conditions->count; i++)
    if (!strcasecmp(conditions->name[i], name)) return conditions->type[i];
  return -1;
}

static PetscErrorCode ReadBounds(TFMesh *mesh, const TFMeshSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(TFTupleCheck(settings->owner, "-tf_cells", &settings->cells, mesh->dim));
  PetscCall(TFTupleCheck(settings->owner, "-tf_lower", &settings->lower, mesh->dim));
  PetscCall(TFTupleCheck(settings->owner, "-tf_upper", &settings->upper, mesh->dim));
  for (PetscInt d = 0; d < mesh->dim; d++) {
    mesh->lower[d] = settings->lower.value[d];
    mesh->upper[d] = settings->upper.count ? settings->upper.value[d] : 1;
    TFCheckOption(settings->owner, mesh->lower[d] < mesh->upper[d], "-tf_upper",
                  "%c = %g must be greater than the lower bound, %g", (char)('x' + d), mesh->upper[d], mesh->lower[d]);
  }
  TFCheckOption(settings->owner, !settings->radial || settings->stretch[0].function || mesh->lower[0] >= 0, "-tf_lower",
                "x is a radius in this geometry and cannot be %g", mesh->lower[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNames(const TFMesh *mesh, const TFMeshSettings *settings)
{
  const PetscInt count = 2 * mesh->dim + (settings->solid.function ? 1 : 0);
  const char *names[7];

  PetscFunctionBegin;
  for (PetscInt f = 0; f < count; f++) names[f] = f < 2 * mesh->dim ? TFSideNames[f] : TF_SOLID_NAME;
  for (PetscInt i = 0; i < settings->conditions.count; i++) {
    const char *name = settings->conditions.name[i];
    char option[256] = "", known[64] = "";
    PetscInt side = 0;

    if (!strcasecmp(name, TF_SOLID_NAME)) {
      TFCheckOption(settings->owner, settings->solid.function, "-tf_bc_" TF_SOLID_NAME,
                    "the box has no obstacle; " TF_SOLID_OPTION " makes one");
      continue;
    }
    while (side < 6 && strcasecmp(name, TFSideNames[side]) != 0) side++;
    for (PetscInt f = 0; f < count; f++) TFAppend(sizeof known, known, "%s%s", f ? ", " : "", names[f]);
    TFAppend(sizeof option, option, "-tf_bc_%s", name);
    TFCheckOption(settings->owner, side < 6, option,
                  "the box has no such side; did you mean -tf_bc_%s? Its sides are %s",
                  TFNearestWord(name, count, names), known);
    if (side >= 2 * mesh->dim)
      PetscCall(TFWarn(settings->owner, "%s has no effect on a %dD grid", option, (int)mesh->dim));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshReadBox(TFMesh *mesh, const TFMeshSettings *settings, PetscInt dim, TFBoundaryType sides[6])
{
  const TFConditions *conditions = &settings->conditions;
  const TFBoundaryType others = conditions->others < 0 ? settings->boxDefault : (TFBoundaryType)conditions->others;
  PetscReal inner = 0;

  PetscFunctionBegin;
  mesh->dim = dim;
  PetscCall(ReadBounds(mesh, settings));
  PetscCall(CheckNames(mesh, settings));
  if (settings->radial) PetscCall(TFMeshInnerRadius(mesh, settings, &inner));
  for (PetscInt f = 0; f < 2 * dim; f++) {
    const PetscInt named = TFConditionsFind(conditions, TFSideNames[f]);
    const PetscBool axis = (PetscBool)(f == 0 && settings->radial && inner == 0);

    TFCheckOption(settings->owner, !axis || named < 0 || named == TF_BOUNDARY_WALL, "-tf_bc_xmin",
                  "x = 0 is the axis in this geometry, which is always a wall");
    sides[f] = axis ? TF_BOUNDARY_WALL : named < 0 ? others : (TFBoundaryType)named;
    TFCheckOption(settings->owner, sides[f] != TF_BOUNDARY_INTERIOR, "-tf_bc",
                  "%s is set to interior, which is for a group of faces inside a mesh", TFSideNames[f]);
  }
  TFCheckOption(settings->owner, !settings->radial || sides[1] != TF_BOUNDARY_PERIODIC, "-tf_bc_xmax",
                "a radius cannot be periodic");
  for (PetscInt d = 0; d < dim; d++) {
    mesh->periodic[d] = (PetscBool)(sides[2 * d] == TF_BOUNDARY_PERIODIC);
    TFCheckOption(settings->owner, mesh->periodic[d] == (sides[2 * d + 1] == TF_BOUNDARY_PERIODIC), "-tf_bc",
                  "%s is %s and %s is %s, but opposite sides can only be periodic together", TFSideNames[2 * d],
                  TFBoundaryNames[sides[2 * d]], TFSideNames[2 * d + 1], TFBoundaryNames[sides[2 * d + 1]]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFMeshDescribeSides(TFMesh *mesh, const TFBoundaryType sides[6])
{
  for (PetscInt f = 0; f < 2 * mesh->dim; f++)
    TFDescribe(&mesh->boundaries, "%s%s %s", f ? ", " : "", TFSideNames[f], TFBoundaryNames[sides[f]]);
}

PetscReal TFMeshLayer(const TFMesh *mesh, PetscInt d, PetscInt layer, PetscReal *width)
{
  const PetscReal length = mesh->upper[d] - mesh->lower[d], *planes = mesh->planes[d];

  *width = planes ? planes[layer + 1] - planes[layer] : length / (PetscReal)mesh->box[d];
  return planes ? planes[layer] : mesh->lower[d] + length * (PetscReal)layer / (PetscReal)mesh->box[d];
}

void TFMeshSetBoxCell(TFMesh *mesh, PetscInt cell, const PetscInt index[3])
{
  const PetscInt dim = mesh->dim;
  PetscReal *x = TFMeshShapeOf(mesh, cell);

  memset(x, 0, (sizeof *x << dim) * dim);
  for (PetscInt d = 0; d < dim; d++) x[d] = TFMeshLayer(mesh, d, index[d], &x[(dim << d) + d]);
}
