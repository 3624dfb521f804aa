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
