/* Messages between ranks: records on cut faces, and minima at shared vertices. */
#include "mesh/mesh.h"

PetscErrorCode TFHaloCreate(const TFMesh *mesh, PetscInt size, TFHalo *halo)
{
  const size_t reals = (size_t)mesh->cutSides * size + TF_LANES; /* a gather may read one vector past its record */

  PetscFunctionBegin;
  *halo = (TFHalo){.mesh = mesh, .size = size};
  PetscCall(PetscCalloc2(reals, &halo->sent, reals, &halo->received));
  PetscCallMPI(MPI_Type_contiguous((int)size, MPIU_REAL, &halo->type));
  PetscCallMPI(MPI_Type_commit(&halo->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHaloDestroy(TFHalo *halo)
{
  PetscFunctionBegin;
  if (!halo->sent) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree2(halo->sent, halo->received));
  PetscCall(PetscFree(halo->requests));
  PetscCallMPI(MPI_Type_free(&halo->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHaloBegin(TFHalo *halo)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCall(PetscSFBcastBegin(halo->mesh->faceSF, halo->type, halo->sent, halo->received, MPI_REPLACE));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHaloEnd(TFHalo *halo)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCall(PetscSFBcastEnd(halo->mesh->faceSF, halo->type, halo->sent, halo->received, MPI_REPLACE));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The entries of `cut` that are traded with each neighbour, in the order of the messages. */
typedef struct {
  TFRankCount count;
  const PetscMPIInt *ranks;
  const PetscInt *offsets, *entries;
} Neighbours;

static PetscErrorCode PostSome(TFHalo *halo, const Neighbours *neighbours, const PetscBool chosen[], PetscBool send,
                               PetscMPIInt tag, int places[], MPI_Request requests[])
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)halo->mesh->faceSF);
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (PetscInt k = 0; k < neighbours->count; k++) {
    MPI_Datatype some;
    int count = 0;

    requests[k] = MPI_REQUEST_NULL;
    if (neighbours->ranks[k] == rank) continue;
    for (PetscInt i = neighbours->offsets[k]; i < neighbours->offsets[k + 1]; i++)
      if (!chosen || chosen[neighbours->entries[i]]) places[count++] = (int)neighbours->entries[i];
    if (!count) continue;
    PetscCallMPI(MPI_Type_create_indexed_block(count, 1, places, halo->type, &some));
    PetscCallMPI(MPI_Type_commit(&some));
    if (send) PetscCallMPI(MPI_Isend(halo->sent, 1, some, neighbours->ranks[k], tag, comm, &requests[k]));
    else PetscCallMPI(MPI_Irecv(halo->received, 1, some, neighbours->ranks[k], tag, comm, &requests[k]));
    PetscCallMPI(MPI_Type_free(&some));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Mortars are cuts within a rank too. */
static PetscErrorCode CopyWithinRank(TFHalo *halo, const PetscBool chosen[])
{
  const PetscSFNode *remote;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(halo->mesh->comm, &rank));
  PetscCall(PetscSFGetGraph(halo->mesh->faceSF, NULL, NULL, NULL, &remote));
  for (size_t i = 0; i < (size_t)halo->mesh->cutSides; i++)
    if (remote[i].rank == rank && (!chosen || chosen[i]))
      memcpy(halo->received + i * halo->size, halo->sent + (size_t)remote[i].index * halo->size,
             sizeof(PetscReal) * halo->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHaloBeginSome(TFHalo *halo, const PetscBool chosen[])
{
  PetscSF sf = halo->mesh->faceSF;
  Neighbours from, to;
  PetscMPIInt tag;
  int *places;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCall(PetscSFSetUp(sf));
  PetscCall(PetscObjectGetNewTag((PetscObject)sf, &tag));
  PetscCall(PetscSFGetRootRanks(sf, &from.count, &from.ranks, &from.offsets, &from.entries, NULL));
  PetscCall(PetscSFGetLeafRanks(sf, &to.count, &to.ranks, &to.offsets, &to.entries));
  halo->pending = (int)(from.count + to.count);
  if (!halo->requests) PetscCall(PetscMalloc1(halo->pending + 1, &halo->requests));
  PetscCall(PetscMalloc1(halo->mesh->cutSides, &places));
  PetscCall(PostSome(halo, &from, chosen, PETSC_FALSE, tag, places, halo->requests));
  PetscCall(PostSome(halo, &to, chosen, PETSC_TRUE, tag, places, halo->requests + from.count));
  PetscCall(PetscFree(places));
  if (halo->mesh->coarse) PetscCall(CopyWithinRank(halo, chosen));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHaloEndSome(TFHalo *halo)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCallMPI(MPI_Waitall(halo->pending, halo->requests, MPI_STATUSES_IGNORE));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshShareMinima(const TFMesh *mesh, MPI_Datatype record, PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(TF_Halo, 0, 0, 0, 0));
  PetscCall(PetscSFReduceBegin(mesh->vertexSF, record, values, values, MPI_MIN));
  PetscCall(PetscSFReduceEnd(mesh->vertexSF, record, values, values, MPI_MIN));
  PetscCall(PetscSFBcastBegin(mesh->vertexSF, record, values, values, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(mesh->vertexSF, record, values, values, MPI_REPLACE));
  PetscCall(PetscLogEventEnd(TF_Halo, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
