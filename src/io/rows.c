/* The rows of a checkpoint's tables, between the ranks that own their cells and those that write them. A table is dealt
   to the ranks in consecutive blocks, which they pass on a piece at a time, so that the buffers stay small. */
#include "io/checkpoint.h"

#define PIECE_BYTES (TF_BUFFER_BYTES / 16)

typedef struct {
  PetscInt block, piece; /* rows in those of a rank */
  PetscInt first, count; /* this rank's block */
} Deal;

static PetscErrorCode DealRows(MPI_Comm comm, PetscInt total, PetscInt piece, Deal *deal)
{
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  deal->block = (total + ranks - 1) / ranks;
  deal->piece = PetscClipInterval(piece, 1, PetscMax(deal->block, 1));
  deal->first = PetscMin(rank * deal->block, total);
  deal->count = PetscMin(deal->block, total - deal->first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Connects those of n records whose rows lie in the pieces that begin `offset` rows into each block. */
static PetscErrorCode Connect(MPI_Comm comm, const Deal *deal, PetscInt offset, PetscInt n, const PetscInt rows[],
                              PetscSF *sf)
{
  PetscInt count = 0, *local;
  PetscSFNode *remote;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &local, n, &remote));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt index = rows[i] % deal->block - offset;

    if (index < 0 || index >= deal->piece) continue;
    local[count] = i;
    remote[count].rank = (PetscMPIInt)(rows[i] / deal->block);
    remote[count++].index = index;
  }
  PetscCall(PetscSFCreate(comm, sf));
  PetscCall(PetscSFSetGraph(*sf, deal->piece, count, local, PETSC_COPY_VALUES, remote, PETSC_COPY_VALUES));
  PetscCall(PetscFree2(local, remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTransferRows(TFH5 *h5, const char name[], PetscInt total, PetscInt n, const PetscInt rows[],
                              PetscInt size, PetscReal records[])
{
  MPI_Datatype record;
  PetscReal *piece;
  Deal deal = {0};

  PetscFunctionBegin;
  PetscCall(DealRows(h5->comm, total, PIECE_BYTES / (size * (PetscInt)sizeof(PetscReal)), &deal));
  PetscCall(PetscCalloc1((size_t)deal.piece * size, &piece));
  PetscCallMPI(MPI_Type_contiguous((int)size, MPIU_REAL, &record));
  PetscCallMPI(MPI_Type_commit(&record));
  for (PetscInt offset = 0; offset < deal.block; offset += deal.piece) {
    PetscSF sf = NULL;

    PetscCall(Connect(h5->comm, &deal, offset, n, rows, &sf));
    if (h5->writing) {
      PetscCall(PetscSFReduceBegin(sf, record, records, piece, MPI_REPLACE));
      PetscCall(PetscSFReduceEnd(sf, record, records, piece, MPI_REPLACE));
    }
    TFH5Rows(h5, name, H5T_NATIVE_DOUBLE, deal.first + offset, PetscClipInterval(deal.count - offset, 0, deal.piece),
             size, piece);
    if (!h5->writing) {
      PetscCall(PetscSFBcastBegin(sf, record, piece, records, MPI_REPLACE));
      PetscCall(PetscSFBcastEnd(sf, record, piece, records, MPI_REPLACE));
    }
    PetscCall(PetscSFDestroy(&sf));
  }
  PetscCallMPI(MPI_Type_free(&record));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNumberTroubled(const TFMesh *mesh, const PetscInt ofCells[], const TFPool *pool, PetscInt rows[])
{
  PetscInt own = 0, before, *byCell, *block;
  PetscSF sf = NULL;
  Deal deal = {0};

  PetscFunctionBegin;
  PetscCall(DealRows(mesh->comm, mesh->globalCells, mesh->globalCells, &deal));
  PetscCall(Connect(mesh->comm, &deal, 0, mesh->cells, ofCells, &sf));
  PetscCall(PetscCalloc2(mesh->cells, &byCell, deal.block, &block));
  for (PetscInt slot = 0; slot < pool->count; slot++) byCell[pool->cell[slot]] = 1;
  PetscCall(PetscSFReduceBegin(sf, MPIU_INT, byCell, block, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, MPIU_INT, byCell, block, MPI_REPLACE));
  for (PetscInt i = 0; i < deal.count; i++) own += block[i];
  PetscCallMPI(MPI_Scan(&own, &before, 1, MPIU_INT, MPI_SUM, mesh->comm));
  before -= own;
  for (PetscInt i = 0; i < deal.count; i++) block[i] = block[i] ? before++ : -1;
  PetscCall(PetscSFBcastBegin(sf, MPIU_INT, block, byCell, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, MPIU_INT, block, byCell, MPI_REPLACE));
  for (PetscInt slot = 0; slot < pool->count; slot++) rows[slot] = byCell[pool->cell[slot]];
  PetscCall(PetscFree2(byCell, block));
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
