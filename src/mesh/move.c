/* Moves the cells of a mesh without hanging faces: to the ranks that their work asks for, or to all ranks. */
#include "mesh/move.h"
#include "mesh/across.h"
#include "mesh/build.h"

/* A cell travels as these reals, which its shape follows. */
typedef struct {
  PetscReal natural, inBox;
  struct {
    PetscReal rank, side, orientation, condition, turn, part;
  } links[6];
  PetscReal shape[];
} Luggage;

static PetscInt SizeOfLuggage(const TFMesh *mesh)
{
  return (PetscInt)(sizeof(Luggage) / sizeof(PetscReal)) + TFMeshShapeSize(mesh);
}

/* The links name the sides across by where their cells will be. */
static PetscErrorCode Pack(const TFMesh *mesh, const PetscSFNode destinations[], PetscReal all[])
{
  PetscSFNode *sent, *received;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(mesh->cutSides, &sent, mesh->cutSides, &received));
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    const TFAcross side = TFSideAtCut(mesh, i);

    sent[i] = (PetscSFNode){destinations[side.cell].rank, TFSideOf(mesh, destinations[side.cell].index, side.face)};
  }
  PetscCall(PetscSFBcastBegin(mesh->faceSF, TF_SF_NODE, sent, received, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(mesh->faceSF, TF_SF_NODE, sent, received, MPI_REPLACE));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    Luggage *luggage = (Luggage *)(all + (size_t)cell * SizeOfLuggage(mesh));

    luggage->natural = (PetscReal)mesh->natural[cell];
    luggage->inBox = (PetscReal)TFMeshNumberInBox(mesh, cell);
    PetscCall(PetscArraycpy(luggage->shape, TFMeshShapeOf(mesh, cell), TFMeshShapeSize(mesh)));
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const TFAcross across = TFAcrossFace(mesh, cell, face);
      const TFLink *link = TFLinkOf(mesh, cell, face);
      PetscSFNode other = {-1, -1};

      if (across.kind == TF_ACROSS_CUT) other = received[across.entry];
      if (across.kind == TF_ACROSS_OWN)
        other =
            (PetscSFNode){destinations[across.cell].rank, TFSideOf(mesh, destinations[across.cell].index, across.face)};
      luggage->links[face].rank = (PetscReal)other.rank;
      luggage->links[face].side = (PetscReal)other.index;
      luggage->links[face].orientation = link->orientation;
      luggage->links[face].condition = link->condition;
      luggage->links[face].turn = link->turn;
      luggage->links[face].part = (PetscReal)TFMeshPartOf(mesh, cell, face);
    }
  }
  PetscCall(PetscFree2(sent, received));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `across` may be NULL. */
static void Unpack(const Luggage *luggage, PetscInt cell, TFMesh *mesh, PetscSFNode across[])
{
  mesh->natural[cell] = (PetscInt)luggage->natural;
  if (mesh->inBox) mesh->inBox[cell] = (PetscInt)luggage->inBox;
  memcpy(TFMeshShapeOf(mesh, cell), luggage->shape, sizeof(PetscReal) * TFMeshShapeSize(mesh));
  for (PetscInt face = 0, side = TFSideOf(mesh, cell, 0); face < 2 * mesh->dim; face++, side++) {
    mesh->links[side] = (TFLink){.side = (PetscInt)luggage->links[face].side,
                                 .orientation = (unsigned char)luggage->links[face].orientation,
                                 .condition = (unsigned char)luggage->links[face].condition,
                                 .turn = (unsigned char)luggage->links[face].turn};
    mesh->partOfSide[side] = (PetscInt)luggage->links[face].part;
    if (across) across[side] = (PetscSFNode){(PetscMPIInt)luggage->links[face].rank, mesh->links[side].side};
  }
}

PetscErrorCode TFMeshReplicate(const TFMesh *mesh, TFMesh **whole)
{
  const size_t size = SizeOfLuggage(mesh);
  PetscSFNode *destinations;
  PetscReal *own, *all;
  PetscMPIInt ranks;
  MPI_Datatype record;
  int *counts, *firsts;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCall(TFCheckMemory(mesh->comm, 2 * (double)(sizeof(PetscReal) * size) * (double)mesh->globalCells,
                          "Every rank keeps the grid of an adaptive mesh, which"));
  PetscCall(PetscCalloc5(mesh->cells, &destinations, mesh->cells * size, &own, mesh->globalCells * size, &all, ranks,
                         &counts, ranks, &firsts));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) destinations[cell].index = mesh->natural[cell];
  PetscCall(Pack(mesh, destinations, own));
  PetscCallMPI(MPI_Allgather((int[]){(int)mesh->cells}, 1, MPI_INT, counts, 1, MPI_INT, mesh->comm));
  for (int r = 1; r < ranks; r++) firsts[r] = firsts[r - 1] + counts[r - 1];
  PetscCallMPI(MPI_Type_contiguous((int)size, MPIU_REAL, &record));
  PetscCallMPI(MPI_Type_commit(&record));
  PetscCallMPI(MPI_Allgatherv(own, (int)mesh->cells, record, all, counts, firsts, record, mesh->comm));
  PetscCallMPI(MPI_Type_free(&record));
  PetscCall(TFMeshCreateLike(mesh, PETSC_COMM_SELF, mesh->globalCells, whole));
  if (mesh->inBox) PetscCall(PetscMalloc1(mesh->globalCells, &(*whole)->inBox));
  for (PetscInt i = 0; i < mesh->globalCells; i++) {
    const Luggage *luggage = (const Luggage *)(all + i * size);

    Unpack(luggage, (PetscInt)luggage->natural, *whole, NULL);
  }
  PetscCall(PetscFree5(destinations, own, all, counts, firsts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's cells along the curve, with the work before each. */
typedef struct {
  PetscInt cells;
  TFOnCurve *order;
  int64_t *before;
} Stretch;

static PetscInt CountBefore(const Stretch *own, int64_t place)
{
  PetscInt first = 0;

  for (PetscInt end = own->cells; first < end;) {
    const PetscInt middle = first + (end - first) / 2;

    if (own->order[middle].place < place) first = middle + 1;
    else end = middle;
  }
  return first;
}

/* Finds, bit by bit, the last place before which the ranks up to r have no more than their share; and that work. */
static PetscErrorCode FindEnds(MPI_Comm comm, int ranks, const Stretch *own, int64_t ends[], int64_t upTo[])
{
  int64_t total, *trial;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(ranks, &trial));
  PetscCallMPI(MPI_Allreduce(&own->before[own->cells], &total, 1, MPI_INT64_T, MPI_SUM, comm));
  for (int64_t bit = (int64_t)1 << TF_CURVE_BITS; bit; bit >>= 1) {
    for (int r = 0; r < ranks; r++) trial[r] = own->before[CountBefore(own, ends[r] + bit)];
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, trial, ranks, MPI_INT64_T, MPI_SUM, comm));
    for (int r = 0; r < ranks; r++) {
      if (trial[r] * ranks > total * (r + 1)) continue;
      ends[r] += bit;
      upTo[r] = trial[r];
    }
  }
  PetscCall(PetscFree(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the rank of each destination. The balance is 0 if a rank would get nothing. */
static PetscErrorCode ChooseRanks(const TFMesh *mesh, const int work[], PetscSFNode destinations[], PetscReal *balance)
{
  Stretch own = {.cells = mesh->cells};
  int64_t *ends, *upTo, most = 0, least = INT64_MAX;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCall(PetscCalloc4(mesh->cells, &own.order, mesh->cells + 1, &own.before, ranks, &ends, ranks + 1, &upTo));
  TFMeshFollowCurve(mesh, own.order);
  for (PetscInt i = 0; i < mesh->cells; i++) own.before[i + 1] = own.before[i] + work[own.order[i].cell];
  PetscCall(FindEnds(mesh->comm, ranks, &own, ends, upTo + 1));
  for (PetscMPIInt r = 0; r < ranks; r++) {
    for (PetscInt i = r ? CountBefore(&own, ends[r - 1]) : 0, end = CountBefore(&own, ends[r]); i < end; i++)
      destinations[own.order[i].cell] = (PetscSFNode){r, 0};
    most = PetscMax(most, upTo[r + 1] - upTo[r]);
    least = PetscMin(least, upTo[r + 1] - upTo[r]);
  }
  *balance = least ? (PetscReal)upTo[ranks] / (PetscReal)(ranks * most) : 0;
  PetscCall(PetscFree4(own.order, own.before, ends, upTo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells arrive in their natural order, which keeps the rows of a box. Completes the destinations. */
static PetscErrorCode PlanMigration(const TFMesh *mesh, PetscSFNode destinations[], TFMigration *migration)
{
  PetscSFNode *own, *gathered, *origins;
  PetscInt arrivals, *natural, *order;
  const PetscInt *degree;
  PetscMPIInt rank;
  PetscSF toRanks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscSFCreate(mesh->comm, &toRanks));
  PetscCall(PetscSFSetGraph(toRanks, 1, mesh->cells, NULL, PETSC_COPY_VALUES, destinations, PETSC_COPY_VALUES));
  PetscCall(PetscSFComputeDegreeBegin(toRanks, &degree));
  PetscCall(PetscSFComputeDegreeEnd(toRanks, &degree));
  arrivals = *degree;
  PetscCall(
      PetscMalloc5(mesh->cells, &own, arrivals, &gathered, arrivals, &origins, arrivals, &natural, arrivals, &order));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) own[cell] = (PetscSFNode){rank, cell};
  PetscCall(PetscSFGatherBegin(toRanks, TF_SF_NODE, own, gathered));
  PetscCall(PetscSFGatherEnd(toRanks, TF_SF_NODE, own, gathered));
  PetscCall(PetscSFGatherBegin(toRanks, MPIU_INT, mesh->natural, natural));
  PetscCall(PetscSFGatherEnd(toRanks, MPIU_INT, mesh->natural, natural));
  PetscCall(PetscSFDestroy(&toRanks));
  for (PetscInt i = 0; i < arrivals; i++) order[i] = i;
  PetscCall(PetscIntSortSemiOrderedWithArray(arrivals, natural, order));
  for (PetscInt i = 0; i < arrivals; i++) origins[i] = gathered[order[i]];
  PetscCall(TFMigrationCreate(mesh->cells, arrivals, migration));
  PetscCall(PetscSFCreate(mesh->comm, &migration->sf));
  PetscCall(PetscSFSetGraph(migration->sf, mesh->cells, arrivals, NULL, PETSC_COPY_VALUES, origins, PETSC_COPY_VALUES));
  for (PetscInt i = 0; i < arrivals; i++) gathered[i] = (PetscSFNode){rank, i};
  PetscCall(PetscSFReduceBegin(migration->sf, TF_SF_NODE, gathered, destinations, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(migration->sf, TF_SF_NODE, gathered, destinations, MPI_REPLACE));
  PetscCall(PetscFree5(own, gathered, origins, natural, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(const TFMesh *mesh, const PetscSFNode destinations[], const TFMigration *migration,
                           TFMesh **moved)
{
  const size_t size = SizeOfLuggage(mesh), cells = migration->arrivals;
  PetscReal *sent, *arrived;
  PetscSFNode *across;
  PetscInt *order;

  PetscFunctionBegin;
  PetscCall(TFMeshCreateLike(mesh, mesh->comm, migration->arrivals, moved));
  if (mesh->inBox) PetscCall(PetscMalloc1(cells, &(*moved)->inBox));
  PetscCall(
      PetscCalloc4(mesh->cells * size, &sent, cells * size, &arrived, (*moved)->ownSides, &across, cells, &order));
  PetscCall(Pack(mesh, destinations, sent));
  PetscCall(TFMigrate(migration, (PetscInt)size, sent, arrived));
  for (PetscInt cell = 0; cell < migration->arrivals; cell++)
    Unpack((Luggage *)(arrived + cell * size), cell, *moved, across);
  PetscCall(TFMeshOrderByNearness(*moved, across, order));
  PetscCall(TFMeshConnect(*moved, across, order));
  PetscCall(TFMeshJoinVertices(*moved));
  PetscCall(PetscFree4(sent, arrived, across, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshFindBalance(const TFMesh *mesh, PetscReal work, PetscReal *balance)
{
  PetscReal total, most;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCallMPI(MPI_Allreduce(&work, &total, 1, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&work, &most, 1, MPIU_REAL, MPI_MAX, mesh->comm));
  *balance = total / (ranks * most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshShareWork(const TFMesh *mesh, const int work[], PetscReal balance, TFMesh **moved,
                               TFMigration *migration)
{
  PetscReal reached = 0;
  PetscSFNode *destinations;

  PetscFunctionBegin;
  *moved = NULL;
  PetscCall(PetscCalloc1(mesh->cells, &destinations));
  PetscCall(ChooseRanks(mesh, work, destinations, &reached));
  if (reached > balance) {
    PetscCall(PlanMigration(mesh, destinations, migration));
    PetscCall(Move(mesh, destinations, migration, moved));
  }
  PetscCall(PetscFree(destinations));
  PetscFunctionReturn(PETSC_SUCCESS);
}
