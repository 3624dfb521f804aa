/* The parts of a mesh that do not depend on the kind of DM. */
#include "mesh/build.h"
#include "mesh/forest/forest.h"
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
  PetscCall(size.measure(size.ctx, (*mesh)->dim, &(*mesh)->dof, (double[]){0}));
  PetscCall(PetscStrncpy((*mesh)->kind, ((PetscObject)(*mesh)->dm)->type_name, sizeof(*mesh)->kind));
  if (settings->levels) PetscCall(TFMeshPlant(settings, mesh));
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
  PetscCall(PetscFree(mesh->coarse));
  PetscCall(PetscFree(mesh->keys));
  PetscCall(TFForestRelease(&mesh->forest));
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

PetscErrorCode TFMeshHasCondition(const TFMesh *mesh, int traits, PetscBool *found)
{
  int any = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->boundarySides; i++)
    if (TFConditionHas(mesh->links[mesh->boundary[i]].condition, traits)) any = 1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, mesh->comm));
  *found = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFMeshDescribe(const TFMesh *mesh, TFDescription *description)
{
  /* A box that lacks cells is told like a mesh, which is how other runs read its checkpoints. */
  const PetscBool whole = (PetscBool)(TFMeshIsBox(mesh) && !mesh->inBox);

  TFDescribe(description, "grid: %s, ", mesh->kind);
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
