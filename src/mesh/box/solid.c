/* Leaving the solid cells out of a box. */
#include "mesh/box/solid.h"
#include <petscdmda.h>

/* How many entries of an ascending list lie below `limit`, once entry i is lowered by i times `step`. */
static PetscInt CountBelow(PetscInt n, const PetscInt list[], PetscInt step, PetscInt limit)
{
  PetscInt first = 0;

  while (first < n) {
    const PetscInt middle = first + (n - first) / 2;

    if (list[middle] - middle * step < limit) first = middle + 1;
    else n = middle;
  }
  return first;
}

static PetscSFNode OwnerIn(PetscLayout layout, PetscInt place)
{
  const PetscMPIInt rank = (PetscMPIInt)CountBelow(layout->size, layout->range + 1, 0, place + 1);

  return (PetscSFNode){rank, place - layout->range[rank]};
}

PetscSFNode TFSolidAfter(const TFSolidCells *solid, PetscSFNode cell)
{
  PetscInt place, earlier;

  if (!solid->count) return cell;
  place = solid->before->range[cell.rank] + cell.index;
  earlier = CountBelow(solid->count, solid->places, 0, place);
  if (earlier < solid->count && solid->places[earlier] == place) return (PetscSFNode){-1, 0};
  return OwnerIn(solid->after, place - earlier);
}

PetscSFNode TFSolidBefore(const TFSolidCells *solid, PetscSFNode cell)
{
  PetscInt place;

  if (!solid->count) return cell;
  place = solid->after->range[cell.rank] + cell.index;
  return OwnerIn(solid->before, place + CountBelow(solid->count, solid->places, 1, place + 1));
}

PetscInt TFSolidRenumber(const TFSolidCells *solid, PetscInt number)
{
  return number - CountBelow(solid->count, solid->numbers, 0, number);
}

/* -tf_bc reaches the obstacles only if it is a kind of wall. */
static PetscErrorCode ChooseCondition(const TFMeshSettings *settings, TFBoundaryType *condition)
{
  const PetscInt named = TFConditionsFind(&settings->conditions, TF_SOLID_NAME), others = settings->conditions.others;

  PetscFunctionBegin;
  *condition = (TFBoundaryType)(named >= 0 ? named : TFConditionHas(others, TF_MIRRORS) ? others : TF_BOUNDARY_WALL);
  TFCheckOption(settings->owner, *condition != TF_BOUNDARY_PERIODIC && *condition != TF_BOUNDARY_INTERIOR,
                "-tf_bc_" TF_SOLID_NAME, "cannot be %s, as there are no cells beyond its faces",
                TFBoundaryNames[*condition]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists those of this rank's block. */
static PetscErrorCode FindOwn(const TFMesh *mesh, const TFMeshSettings *settings, TFSolidCells *solid)
{
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cells, &solid->places));
  PetscCall(PetscMalloc1(mesh->cells, &solid->numbers));
  for (PetscInt cell = 0; cell < mesh->cells && !message[0]; cell++) {
    PetscReal x[3] = {0}, width, value = NAN;
    PetscInt index[3];

    TFMeshIndexOf(mesh, solid->block[cell], index);
    for (PetscInt d = 0; d < mesh->dim; d++) {
      x[d] = TFMeshLayer(mesh, d, index[d], &width);
      x[d] += width / 2;
    }
    PetscCall(settings->solid.function(x, &value, settings->solid.ctx));
    if (!isfinite(value)) TFAppend(sizeof message, message, "is not finite at (%s)", TFPoint(mesh->dim, x));
    if (value == 0) continue;
    solid->places[solid->count] = solid->before->rstart + cell;
    solid->numbers[solid->count++] = solid->block[cell];
  }
  PetscCall(TFBlameIfAny(settings->owner, TF_SOLID_OPTION, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces each rank's list by those of all, in ascending order. */
static PetscErrorCode Gather(MPI_Comm comm, PetscInt count, PetscInt **list, PetscInt *total)
{
  const PetscInt *all;
  IS own, gathered;

  PetscFunctionBegin;
  PetscCall(ISCreateGeneral(comm, count, *list, PETSC_COPY_VALUES, &own));
  PetscCall(ISAllGather(own, &gathered));
  PetscCall(ISGetSize(gathered, total));
  PetscCall(PetscFree(*list));
  PetscCall(PetscMalloc1(*total, list));
  PetscCall(ISGetIndices(gathered, &all));
  PetscCall(PetscArraycpy(*list, all, *total));
  PetscCall(ISRestoreIndices(gathered, &all));
  PetscCall(ISDestroy(&gathered));
  PetscCall(ISDestroy(&own));
  PetscCall(PetscSortInt(*total, *list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Vectors have entries only for the cells that remain, which no DMDA of the box's shape can give. */
static PetscErrorCode ReplaceDM(TFMesh *mesh, const TFMeshSettings *settings, PetscInt dof, PetscLayout cells)
{
  PetscInt *counts;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(cells->size, &counts));
  for (PetscMPIInt r = 0; r < cells->size; r++) counts[r] = cells->range[r + 1] - cells->range[r];
  PetscCall(DMDestroy(&mesh->dm));
  PetscCall(DMDACreate1d(mesh->comm, DM_BOUNDARY_NONE, cells->N, dof, 0, counts, &mesh->dm));
  PetscCall(PetscFree(counts));
  PetscCall(TFInheritPrefix(settings->owner, NULL, (PetscObject)mesh->dm));
  PetscCall(DMSetUp(mesh->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFMesh *mesh, const TFSolidCells *solid)
{
  TFDescribe(&mesh->boundaries, ", " TF_SOLID_NAME " %s", TFBoundaryNames[solid->condition]);
  TFDescribe(&mesh->origin, "all but %" PetscInt_FMT " of ", solid->count);
  for (PetscInt d = 0; d < mesh->dim; d++) TFDescribe(&mesh->origin, "%s%" PetscInt_FMT, d ? " x " : "", mesh->box[d]);
  TFDescribe(&mesh->origin, " cells");
  TFMeshDescribeGrading(mesh, &mesh->origin);
}

PetscErrorCode TFSolidLeaveOut(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size, TFSolidCells *solid)
{
  PetscInt own, dof;

  PetscFunctionBegin;
  PetscCall(ChooseCondition(settings, &solid->condition));
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, mesh->cells, mesh->globalCells, 1, &solid->before));
  PetscCall(FindOwn(mesh, settings, solid));
  own = solid->count;
  PetscCall(Gather(mesh->comm, own, &solid->places, &solid->count));
  PetscCall(Gather(mesh->comm, own, &solid->numbers, &solid->count));
  if (!solid->count) {
    PetscCall(TFWarn(settings->owner,
                     "%s is true at the centre of no cell, so there is no obstacle; thin ones need "
                     "smaller cells",
                     TF_SOLID_OPTION));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  mesh->globalCells -= solid->count;
  TFCheckOption(settings->owner, mesh->globalCells > 0, TF_SOLID_OPTION,
                "is true at the centres of all %" PetscInt_FMT " cells; it must be 0 where there is fluid",
                solid->count);
  PetscCall(TFMeshCheckSize(mesh, (double)mesh->globalCells, 0, size, &dof));
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, PETSC_DECIDE, mesh->globalCells, 1, &solid->after));
  mesh->cells = solid->after->n;
  PetscCall(ReplaceDM(mesh, settings, dof, solid->after));
  Describe(mesh, solid);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSolidDestroy(TFSolidCells *solid)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(solid->block));
  PetscCall(PetscFree(solid->places));
  PetscCall(PetscFree(solid->numbers));
  PetscCall(PetscLayoutDestroy(&solid->before));
  PetscCall(PetscLayoutDestroy(&solid->after));
  PetscFunctionReturn(PETSC_SUCCESS);
}
