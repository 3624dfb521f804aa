/* The parts of a mesh that do not depend on the kind of DM. */
#include "mesh/across.h"
#include "mesh/build.h"
#include <petscdmda.h>
#include <petscdmplex.h>

const char *const TFSideNames[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", NULL};

PetscErrorCode TFMeshCreate(const TFMeshSettings *settings, TFCellSize size, TFMesh **mesh)
{
  PetscBool plex = settings->plex, da = (PetscBool)!plex;

  PetscFunctionBegin;
  PetscCall(PetscNew(mesh));
  (*mesh)->comm = PetscObjectComm(settings->owner);
  (*mesh)->order = 1;
  if (settings->dm) {
    PetscCall(PetscObjectTypeCompare((PetscObject)settings->dm, DMPLEX, &plex));
    PetscCall(PetscObjectTypeCompare((PetscObject)settings->dm, DMDA, &da));
    PetscCheck(plex || da, (*mesh)->comm, PETSC_ERR_SUP, "The DM must be a DMDA or a DMPlex");
  }
  TFCheckOption(settings->owner, !settings->solid.function || !settings->dm, TF_SOLID_OPTION,
                "cannot leave cells out of a DM of the caller's; give the box with TFFlowSetBox()");
  TFCheckOption(settings->owner, !settings->solid.function || !plex, TF_SOLID_OPTION, "is for a box, %s",
                settings->file ? "not for a mesh file; leave the obstacle out where the mesh is made"
                               : "and needs -dm_type da, not plex");
  PetscCall(plex ? TFMeshFillFromPlex(*mesh, settings, size) : TFMeshFillFromDA(*mesh, settings, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshDestroy(TFMesh **pointer)
{
  TFMesh *mesh = *pointer;

  PetscFunctionBegin;
  if (!mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDestroy(&mesh->dm));
  PetscCall(PetscSFDestroy(&mesh->faceSF));
  PetscCall(PetscSFDestroy(&mesh->vertexSF));
  PetscCall(PetscFree4(mesh->natural, mesh->coefficients, mesh->links, mesh->cellVertices));
  PetscCall(PetscFree4(mesh->sweep, mesh->place, mesh->followers, mesh->lag));
  PetscCall(PetscFree2(mesh->cut, mesh->boundary));
  PetscCall(PetscFree(mesh->partNames));
  PetscCall(PetscFree(mesh->partOfSide));
  PetscCall(PetscFree(mesh->inBox));
  for (int d = 0; d < 3; d++) PetscCall(PetscFree(mesh->planes[d]));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshKeepsVector(const TFMesh *mesh, const PetscReal vector[3], PetscBool *kept)
{
  PetscReal change = 0;

  PetscFunctionBegin;
  for (PetscInt side = 0; mesh->turned && side < mesh->ownSides; side++) {
    PetscReal turned[3] = {vector[0], vector[1], vector[2]};

    if (mesh->links[side].turn) TFRigidTurn(&mesh->turns[mesh->links[side].turn - 1], turned);
    change = PetscMax(change, TFDistance(turned, vector));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &change, 1, MPIU_REAL, MPI_MAX, mesh->comm));
  *kept = (PetscBool)(change <= 1e-6 * TFDistance(vector, (PetscReal[3]){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFMeshDescribe(const TFMesh *mesh, TFDescription *description)
{
  /* A box that lacks cells is told like a mesh, which is how other runs read its checkpoints. */
  const PetscBool whole = (PetscBool)(TFMeshIsBox(mesh) && !mesh->inBox);

  TFDescribe(description, "grid: %s, ", ((PetscObject)mesh->dm)->type_name);
  if (!whole) TFDescribe(description, "%" PetscInt_FMT, mesh->globalCells);
  for (PetscInt d = 0; whole && d < mesh->dim; d++)
    TFDescribe(description, "%s%" PetscInt_FMT, d ? " x " : "", mesh->box[d]);
  TFDescribe(description, " cells from (%s) to (%s)", TFNumbers(mesh->dim, mesh->lower),
             TFNumbers(mesh->dim, mesh->upper));
  if (whole) TFMeshDescribeGrading(mesh, description);
  TFDescribe(description, "\n");
  if (mesh->origin.text[0]) TFDescribe(description, "mesh: %s\n", mesh->origin.text);
  /* Hundreds of names must not crowd out the lines that a restart compares. */
  TFDescribe(description, "boundaries: %.1500s\n", mesh->boundaries.text);
}

PetscErrorCode TFMeshCheckSize(const TFMesh *mesh, double cells, double extraBytes, TFCellSize size, PetscInt *dof)
{
  char what[128] = "";
  PetscMPIInt ranks;
  double bytes;

  PetscFunctionBegin;
  PetscCall(size.measure(size.ctx, mesh->dim, dof, &bytes));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  bytes = cells * (bytes + extraBytes);
  PetscCheck(cells * (double)*dof <= (double)PETSC_INT_MAX, mesh->comm, PETSC_ERR_USER_INPUT,
             "The grid is too large: %.4g cells would need %.4g unknowns and %.4g GiB of memory, and this PETSc's "
             "%zu-bit indices end at %.4g",
             cells, cells * (double)*dof, ldexp(bytes, -30), 8 * sizeof(PetscInt), (double)PETSC_INT_MAX);
  PetscCheck(cells >= ranks, mesh->comm, PETSC_ERR_USER_INPUT,
             "%d ranks are too many for a grid of %.0f cells: each rank needs one", ranks, cells);
  TFAppend(sizeof what, what, "The grid is too large: %.4g cells", cells);
  PetscCall(TFCheckMemory(mesh->comm, bytes / ranks, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshAllocate(TFMesh *mesh)
{
  const size_t cells = mesh->cells, corners = (size_t)1 << mesh->dim;

  PetscFunctionBegin;
  mesh->ownSides = 2 * mesh->dim * mesh->cells;
  PetscCall(PetscCalloc4(cells, &mesh->natural, cells * TFMeshShapeSize(mesh), &mesh->coefficients, mesh->ownSides,
                         &mesh->links, cells * corners, &mesh->cellVertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton's divided differences along each line of the grid, which are then multiplied out. */
void TFMeshPointsToCoefficients(TFMesh *mesh, const PetscReal line[], PetscInt cell)
{
  const PetscInt order = mesh->order, size = TFMeshShapeSize(mesh);

  for (PetscInt stride = mesh->dim; stride < size; stride *= order + 1)
    for (PetscInt i = 0; i < size / (order + 1); i++) {
      PetscReal *x = TFMeshShapeOf(mesh, cell) + i % stride + i / stride * stride * (order + 1);

      for (PetscInt k = 1; k <= order; k++)
        for (PetscInt j = order; j >= k; j--)
          x[j * stride] = (x[j * stride] - x[(j - 1) * stride]) / (line[j] - line[j - k]);
      for (PetscInt k = order - 1; k > 0; k--)
        for (PetscInt j = k; j < order; j++) x[j * stride] -= line[k] * x[(j + 1) * stride];
    }
}

void TFMeshExplainTangle(const TFMesh *mesh, PetscInt cell, char message[TF_MESSAGE_SIZE])
{
  PetscReal x[3];

  TFMeshPosition(mesh, cell, (PetscReal[]){0.5, 0.5, 0.5}, x);
  TFAppend(TF_MESSAGE_SIZE, message, "The mesh is tangled: the cell at (%s) is %s", TFPoint(mesh->dim, x),
           mesh->order == 1 ? "twisted, flat or not convex"
                            : "folded over. In Gmsh, set 'Mesh.HighOrderOptimize = 2;' or use smaller cells there");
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

/* Each rank asks where in the other's list of cut faces a side stands, so that messages hold cut faces alone. */
static PetscErrorCode CreateFaceSF(TFMesh *mesh, const PetscSFNode across[])
{
  PetscInt *place, *remotePlace;
  PetscSFNode *remote;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(mesh->ownSides, &place, mesh->cutSides, &remotePlace, mesh->cutSides, &remote));
  for (PetscInt i = 0; i < mesh->cutSides; i++) {
    place[mesh->cut[i]] = i;
    remote[i] = across[mesh->cut[i]];
  }
  PetscCall(PetscSFCreate(mesh->comm, &mesh->faceSF));
  PetscCall(PetscSFSetGraph(mesh->faceSF, mesh->ownSides, mesh->cutSides, NULL, PETSC_COPY_VALUES, remote,
                            PETSC_COPY_VALUES));
  PetscCall(PetscSFBcastBegin(mesh->faceSF, MPIU_INT, place, remotePlace, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(mesh->faceSF, MPIU_INT, place, remotePlace, MPI_REPLACE));
  for (PetscInt i = 0; i < mesh->cutSides; i++) remote[i].index = remotePlace[i];
  PetscCall(PetscSFSetGraph(mesh->faceSF, mesh->cutSides, mesh->cutSides, NULL, PETSC_COPY_VALUES, remote,
                            PETSC_COPY_VALUES));
  PetscCall(PetscFree3(place, remotePlace, remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshConnect(TFMesh *mesh, const PetscSFNode across[], const PetscInt nearby[])
{
  PetscMPIInt rank;
  PetscInt cuts = 0, ends = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  for (PetscInt s = 0; s < mesh->ownSides; s++) {
    mesh->cutSides += across[s].rank >= 0 && across[s].rank != rank;
    mesh->boundarySides += across[s].rank < 0;
  }
  PetscCall(PetscMalloc2(mesh->cutSides, &mesh->cut, mesh->boundarySides, &mesh->boundary));
  for (PetscInt s = 0; s < mesh->ownSides; s++) {
    if (across[s].rank == rank) mesh->links[s].side = across[s].index;
    else if (across[s].rank < 0) {
      mesh->links[s].side = mesh->ownSides + mesh->cutSides + ends;
      mesh->boundary[ends++] = s;
    } else {
      mesh->links[s].side = mesh->ownSides + cuts;
      mesh->cut[cuts++] = s;
    }
  }
  PetscCall(PlanSweeps(mesh, nearby));
  PetscCall(CreateFaceSF(mesh, across));
  PetscFunctionReturn(PETSC_SUCCESS);
}
