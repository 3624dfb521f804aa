/* A vertex is a set of corners that links join. So it reaches across a seam, and not across a thin wall. */
#include "mesh/build.h"

static PetscInt CornerOfSide(const TFMesh *mesh, PetscInt side, PetscInt p)
{
  return (side / (2 * mesh->dim) << mesh->dim) + TFFaceCorner(side % (2 * mesh->dim), p);
}

/* The first corner of a set, in a forest of corners that each point to an earlier one or to themselves. */
static PetscInt Root(PetscInt earlier[], PetscInt corner)
{
  while (earlier[corner] != corner) corner = earlier[corner] = earlier[earlier[corner]];
  return corner;
}

static void JoinOwnCorners(TFMesh *mesh)
{
  const PetscInt corners = mesh->cells << mesh->dim;
  PetscInt *earlier = mesh->cellVertices;

  for (PetscInt corner = 0; corner < corners; corner++) earlier[corner] = corner;
  for (PetscInt side = 0; side < mesh->ownSides; side++)
    for (PetscInt p = 0; mesh->links[side].side < side && p < 1 << (mesh->dim - 1); p++) {
      const TFLink *link = &mesh->links[side];
      const PetscInt own = Root(earlier, CornerOfSide(mesh, side, p));
      const PetscInt other = Root(earlier, CornerOfSide(mesh, link->side, TFOrientPoint(link->orientation, 2, p)));

      earlier[PetscMax(own, other)] = PetscMin(own, other);
    }
  mesh->vertices = 0;
  for (PetscInt corner = 0; corner < corners; corner++)
    mesh->cellVertices[corner] = earlier[corner] == corner ? mesh->vertices++ : mesh->cellVertices[earlier[corner]];
}

/* A mortar joins its sides at the one corner of the coarse cell that it has. */
static PetscBool Joins(const TFMesh *mesh, PetscInt entry, PetscInt p)
{
  const TFLink *link = &mesh->links[mesh->cut[entry]];

  return (PetscBool)(link->hanging != TF_COARSE || p == mesh->ownSides + entry - link->side);
}

/* Gives the copies of a vertex the least of their names, which goes round the vertex cut by cut. */
static PetscErrorCode AgreeOnNames(const TFMesh *mesh, PetscReal names[])
{
  const PetscInt corners = 1 << (mesh->dim - 1);
  TFHalo halo;

  PetscFunctionBegin;
  PetscCall(TFHaloCreate(mesh, corners, &halo));
  for (int changed = 1; changed;) {
    changed = 0;
    for (PetscInt i = 0; i < mesh->cutSides * corners; i++)
      halo.sent[i] = Joins(mesh, i / corners, i % corners)
                         ? names[mesh->cellVertices[CornerOfSide(mesh, mesh->cut[i / corners], i % corners)]]
                         : INFINITY;
    PetscCall(TFHaloBegin(&halo));
    PetscCall(TFHaloEnd(&halo));
    for (PetscInt i = 0; i < mesh->cutSides * corners; i++) {
      const PetscInt side = mesh->cut[i / corners], p = i % corners;
      const TFLink *link = &mesh->links[side];
      const PetscReal other =
          TFHaloReceived(&halo, mesh->ownSides + i / corners)[TFOrientPoint(link->orientation, 2, p)];
      PetscReal *name = &names[mesh->cellVertices[CornerOfSide(mesh, side, p)]];

      if (!Joins(mesh, i / corners, p)) continue;
      changed |= other < *name;
      *name = PetscMin(*name, other);
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, mesh->comm));
  }
  PetscCall(TFHaloDestroy(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshJoinVertices(TFMesh *mesh)
{
  PetscInt copies = 0, *local;
  PetscSFNode *owners;
  PetscReal *names;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  JoinOwnCorners(mesh);
  PetscCall(PetscMalloc3(mesh->vertices, &names, mesh->vertices, &local, mesh->vertices, &owners));
  for (PetscInt v = 0; v < mesh->vertices; v++) names[v] = TF_RANK_UNIT * rank + (PetscReal)v;
  PetscCall(AgreeOnNames(mesh, names));
  for (PetscInt v = 0; v < mesh->vertices; v++) {
    if (names[v] == TF_RANK_UNIT * rank + (PetscReal)v) continue;
    local[copies] = v;
    owners[copies++] = (PetscSFNode){(PetscMPIInt)(names[v] / TF_RANK_UNIT), (PetscInt)fmod(names[v], TF_RANK_UNIT)};
  }
  PetscCall(PetscSFCreate(mesh->comm, &mesh->vertexSF));
  PetscCall(
      PetscSFSetGraph(mesh->vertexSF, mesh->vertices, copies, local, PETSC_COPY_VALUES, owners, PETSC_COPY_VALUES));
  PetscCall(PetscFree3(names, local, owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}
