/* The records of cells on their way to another mesh, and that mesh before it has cells. */
#include "mesh/build.h"
#include "mesh/move.h"
#include <petscdmshell.h>

/* A shell keeps the layout of its vectors as a strided IS, with one entry for each cell. A Vec would cost memory. */
#define LAYOUT "TFLayout"

static PetscErrorCode CreateVector(DM dm, Vec *vector)
{
  PetscInt cells, dof;
  IS layout;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)dm, LAYOUT, (PetscObject *)&layout));
  PetscCall(ISGetLocalSize(layout, &cells));
  PetscCall(ISStrideGetInfo(layout, NULL, &dof));
  PetscCall(VecCreate(PetscObjectComm((PetscObject)dm), vector));
  PetscCall(VecSetSizes(*vector, cells * dof, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(*vector, dof));
  PetscCall(VecSetType(*vector, VECSTANDARD));
  PetscCall(VecSetDM(*vector, dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateShell(TFMesh *mesh)
{
  IS layout;

  PetscFunctionBegin;
  PetscCall(DMShellCreate(mesh->comm, &mesh->dm));
  PetscCall(DMSetDimension(mesh->dm, mesh->dim));
  PetscCall(DMShellSetCreateGlobalVector(mesh->dm, CreateVector));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, mesh->cells, 0, mesh->dof, &layout));
  PetscCall(PetscObjectCompose((PetscObject)mesh->dm, LAYOUT, (PetscObject)layout));
  PetscCall(ISDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshCreateLike(const TFMesh *other, MPI_Comm comm, PetscInt cells, TFMesh **result)
{
  TFMesh *mesh;

  PetscFunctionBegin;
  PetscCall(PetscNew(result));
  mesh = *result;
  *mesh = (TFMesh){.comm = comm,
                   .dim = other->dim,
                   .dof = other->dof,
                   .cells = cells,
                   .order = other->order,
                   .mapped = other->mapped,
                   .boundaries = other->boundaries,
                   .origin = other->origin,
                   .turned = other->turned,
                   .partCount = other->partCount};
  PetscCallMPI(MPI_Allreduce(&cells, &mesh->globalCells, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(PetscArraycpy(mesh->kind, other->kind, sizeof mesh->kind));
  PetscCall(PetscArraycpy(mesh->turns, other->turns, PETSC_STATIC_ARRAY_LENGTH(mesh->turns)));
  for (int d = 0; d < 3; d++) {
    mesh->periodic[d] = other->periodic[d];
    mesh->lower[d] = other->lower[d];
    mesh->upper[d] = other->upper[d];
    mesh->box[d] = other->box[d];
    if (!other->planes[d]) continue;
    PetscCall(PetscMalloc1(mesh->box[d] + 1, &mesh->planes[d]));
    PetscCall(PetscArraycpy(mesh->planes[d], other->planes[d], mesh->box[d] + 1));
  }
  PetscCall(PetscMalloc1(mesh->partCount, &mesh->partNames));
  PetscCall(PetscArraycpy(mesh->partNames, other->partNames, mesh->partCount));
  PetscCall(TFMeshAllocate(mesh));
  PetscCall(PetscMalloc1(mesh->ownSides, &mesh->partOfSide));
  PetscCall(CreateShell(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMigrationCreate(PetscInt oldCells, PetscInt newCells, TFMigration *migration)
{
  PetscFunctionBegin;
  *migration = (TFMigration){.arrivals = newCells};
  PetscCall(PetscCalloc3(newCells, &migration->source, newCells, &migration->gains, oldCells, &migration->changes));
  for (PetscInt cell = 0; cell < newCells; cell++) migration->source[cell] = cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMigrationDestroy(TFMigration *migration)
{
  PetscFunctionBegin;
  PetscCall(PetscSFDestroy(&migration->sf));
  PetscCall(PetscFree3(migration->source, migration->gains, migration->changes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Broadcast(PetscSF sf, PetscInt size, const PetscReal from[], PetscReal to[])
{
  MPI_Datatype record;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_contiguous((int)size, MPIU_REAL, &record));
  PetscCallMPI(MPI_Type_commit(&record));
  PetscCall(PetscSFBcastBegin(sf, record, from, to, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, record, from, to, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMigrate(const TFMigration *migration, PetscInt size, const PetscReal old[], PetscReal arrived[])
{
  return Broadcast(migration->sf, size, old, arrived);
}

PetscErrorCode TFMigratePool(const TFMigration *migration, const TFPool *old, TFPool *arrived)
{
  const PetscSFNode *origins;
  PetscSFNode *remote;
  PetscInt *slots, count = 0;
  PetscSF sf;

  PetscFunctionBegin;
  PetscCall(TFPoolCreate(migration->arrivals, old->size, arrived));
  PetscCall(PetscMalloc2(migration->arrivals, &slots, migration->arrivals, &remote));
  PetscCall(PetscSFBcastBegin(migration->sf, MPIU_INT, old->slot, slots, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(migration->sf, MPIU_INT, old->slot, slots, MPI_REPLACE));
  PetscCall(PetscSFGetGraph(migration->sf, NULL, NULL, NULL, &origins));
  for (PetscInt i = 0; i < migration->arrivals; i++) count += slots[i] >= 0;
  PetscCall(TFPoolReserve(arrived, count));
  for (PetscInt i = 0; i < migration->arrivals; i++) {
    if (slots[i] < 0) continue;
    remote[arrived->count] = (PetscSFNode){origins[i].rank, slots[i]};
    PetscCall(TFPoolAdd(arrived, i));
  }
  PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)migration->sf), &sf));
  PetscCall(PetscSFSetGraph(sf, old->count, arrived->count, NULL, PETSC_COPY_VALUES, remote, PETSC_COPY_VALUES));
  PetscCall(Broadcast(sf, old->size, old->records, arrived->records));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree2(slots, remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}
