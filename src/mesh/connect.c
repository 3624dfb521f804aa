/* From the side across each side to the links, the cuts and the order of the sweep. */
#include "mesh/across.h"
#include "mesh/build.h"

/* Appends the new cells that follow each other through opposite faces, from one end of their chain to the other. On a
   regular mesh the neighbours of such a chain form chains too, which keeps them side by side in the lanes. */
static void AppendChain(const TFMesh *mesh, const PetscSFNode across[], PetscMPIInt rank, PetscInt cell,
                        PetscInt seen[], PetscInt order[], PetscInt *end)
{
  const PetscInt faces = 2 * mesh->dim, first = *end;

  if (seen[cell]) return;
  seen[cell] = 1;
  order[(*end)++] = cell;
  for (PetscInt face = 0; face < 2; face++) {
    for (PetscSFNode next = across[faces * cell + face]; next.rank == rank && !seen[next.index / faces];
         next = across[next.index ^ 1]) {
      seen[next.index / faces] = 1;
      order[(*end)++] = next.index / faces;
    }
    for (PetscInt i = first, j = *end - 1; face == 0 && i < j; i++, j--) {
      const PetscInt held = order[i];

      order[i] = order[j];
      order[j] = held;
    }
  }
}

/* Row by row in a box, and else chain by chain, breadth first. */
PetscErrorCode TFMeshOrderByNearness(const TFMesh *mesh, const PetscSFNode across[], PetscInt order[])
{
  const PetscInt faces = 2 * mesh->dim;
  PetscInt *key, end = 0;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscCalloc1(mesh->cells, &key));
  for (PetscInt seed = 0, next = 0; seed < mesh->cells; seed++) {
    AppendChain(mesh, across, rank, seed, key, order, &end);
    for (; next < end; next++)
      for (const PetscSFNode *side = across + faces * order[next]; side < across + faces * (order[next] + 1); side++)
        if (side->rank == rank) AppendChain(mesh, across, rank, side->index / faces, key, order, &end);
  }
  for (PetscInt i = 0; i < mesh->cells; i++) key[i] = mesh->natural[order[i]];
  if (TFMeshIsBox(mesh)) PetscCall(PetscSortIntWithArray(mesh->cells, key, order));
  PetscCall(PetscFree(key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOnBorder(const TFMesh *mesh, PetscInt cell)
{
  for (PetscInt f = 0; f < 2 * mesh->dim; f++)
    if (TFAcrossFace(mesh, cell, f).kind == TF_ACROSS_CUT) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode PlanSweeps(TFMesh *mesh, const PetscInt nearby[])
{
  const PetscInt faces = 2 * mesh->dim;
  PetscInt inner, border = 0;

  PetscFunctionBegin;
  mesh->batches = (mesh->cells + TF_LANES - 1) / TF_LANES;
  PetscCall(PetscCalloc4(mesh->cells, &mesh->sweep, mesh->cells, &mesh->place, mesh->batches, &mesh->followers,
                         mesh->batches, &mesh->lag));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) mesh->borderCells += IsOnBorder(mesh, cell) ? 1 : 0;
  inner = mesh->borderCells;
  for (PetscInt i = 0; i < mesh->cells; i++) {
    const PetscInt cell = nearby ? nearby[i] : i;

    mesh->place[cell] = IsOnBorder(mesh, cell) ? border++ : inner++;
    mesh->sweep[mesh->place[cell]] = cell;
  }
  TF_FOR_BATCHES (batch, mesh->sweep, mesh->cells) {
    PetscInt lag = batch.first + batch.count + (batch.first < mesh->borderCells ? mesh->cells : 0);

    for (PetscInt i = 0; i < batch.count * faces; i++) {
      const TFAcross across = TFAcrossFace(mesh, batch.cell[i / faces], i % faces);

      if (across.kind == TF_ACROSS_OWN) lag = PetscMax(lag, mesh->place[across.cell] + 1);
    }
    mesh->followers[batch.first / TF_LANES] = batch.first;
    mesh->lag[batch.first / TF_LANES] = lag;
  }
  PetscCall(PetscSortIntWithArray(mesh->batches, mesh->lag, mesh->followers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank asks where in the other's list of cut faces a side stands, so that messages hold cut faces alone. `remote`
   arrives with the side across each cut. */
static PetscErrorCode CreateFaceSF(TFMesh *mesh, PetscSFNode remote[])
{
  PetscInt *place, *remotePlace;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(mesh->ownSides, &place, mesh->cutSides, &remotePlace));
  for (PetscInt i = 0; i < mesh->cutSides; i++) place[mesh->cut[i]] = mesh->links[mesh->cut[i]].side - mesh->ownSides;
  PetscCall(PetscSFCreate(mesh->comm, &mesh->faceSF));
  PetscCall(PetscSFSetGraph(mesh->faceSF, mesh->ownSides, mesh->cutSides, NULL, PETSC_COPY_VALUES, remote,
                            PETSC_COPY_VALUES));
  PetscCall(PetscSFBcastBegin(mesh->faceSF, MPIU_INT, place, remotePlace, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(mesh->faceSF, MPIU_INT, place, remotePlace, MPI_REPLACE));
  for (PetscInt i = 0; i < mesh->cutSides; i++)
    remote[i].index = remotePlace[i] + PetscMax(mesh->links[mesh->cut[i]].hanging - TF_FINE, 0);
  PetscCall(PetscSFSetGraph(mesh->faceSF, mesh->cutSides, mesh->cutSides, NULL, PETSC_COPY_VALUES, remote,
                            PETSC_COPY_VALUES));
  PetscCall(PetscFree2(place, remotePlace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListCoarseSides(TFMesh *mesh)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cutSides + 1, &mesh->coarse));
  for (PetscInt face = 0; face < 2 * mesh->dim; mesh->coarseFrom[++face] = count)
    for (PetscInt cell = 0; cell < mesh->cells; cell++)
      if (TFLinkOf(mesh, cell, face)->hanging == TF_COARSE) mesh->coarse[count++] = cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshConnectHanging(TFMesh *mesh, const PetscSFNode across[], const PetscSFNode fine[],
                                    const PetscInt nearby[])
{
  PetscInt cuts = 0, ends = 0;
  PetscSFNode *remote;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  for (PetscInt s = 0; s < mesh->ownSides; s++) {
    if (across[s].rank < 0) mesh->boundarySides++;
    else if (across[s].rank != rank || mesh->links[s].hanging)
      mesh->cutSides += TFEntriesOf(mesh, mesh->links[s].hanging);
  }
  PetscCall(PetscMalloc2(mesh->cutSides, &mesh->cut, mesh->boundarySides, &mesh->boundary));
  PetscCall(PetscMalloc1(mesh->cutSides, &remote));
  for (PetscInt s = 0; s < mesh->ownSides; s++) {
    TFLink *link = &mesh->links[s];

    if (across[s].rank == rank && !link->hanging) link->side = across[s].index;
    else if (across[s].rank < 0) {
      link->side = mesh->ownSides + mesh->cutSides + ends;
      mesh->boundary[ends++] = s;
    } else {
      link->side = mesh->ownSides + cuts;
      for (PetscInt k = 0; k < TFEntriesOf(mesh, link->hanging); k++) {
        remote[cuts] = fine && link->hanging == TF_COARSE ? fine[across[s].index + k] : across[s];
        mesh->cut[cuts++] = s;
      }
    }
  }
  if (fine) PetscCall(ListCoarseSides(mesh));
  PetscCall(PlanSweeps(mesh, nearby));
  PetscCall(CreateFaceSF(mesh, remote));
  PetscCall(PetscFree(remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshConnect(TFMesh *mesh, const PetscSFNode across[], const PetscInt nearby[])
{
  return TFMeshConnectHanging(mesh, across, NULL, nearby);
}
