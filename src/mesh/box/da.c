/* A mesh from a DMDA, whose points are the cells. */
#include "mesh/box/solid.h"
#include <petscdmda.h>

typedef struct {
  PetscInt ranks[3];
  PetscInt *start[3]; /* the first cell of each rank along each axis, and the end */
  PetscInt mine[3];   /* this rank's place */
} Partition;

/* The split with the least cut area. On a tie later axes are cut first, which keeps rows of cells long. */
static PetscErrorCode ChooseRanks(const TFMesh *mesh, PetscInt best[3])
{
  const PetscInt *box = mesh->box;
  double least = INFINITY;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  for (PetscInt m = 1; m <= PetscMin(size, box[0]); m++)
    for (PetscInt n = 1; size % m == 0 && n <= PetscMin(size / m, box[1]); n++) {
      const PetscInt p = size / (m * n);
      const double area = (double)m / (double)box[0] + (double)n / (double)box[1] + (double)p / (double)box[2];

      if (m * n * p != size || p > box[2] || area >= least * (1 - 1e-12)) continue;
      least = area;
      best[0] = m;
      best[1] = n;
      best[2] = p;
    }
  PetscCheck(
      least < INFINITY, mesh->comm, PETSC_ERR_USER_INPUT,
      "%d ranks are too many for this grid: it has no split into that many blocks; use fewer ranks or more cells",
      size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOwnDA(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size,
                                  TFBoundaryType sides[6])
{
  PetscInt *box = mesh->box, ranks[3], dof;
  DMBoundaryType ends[3];
  double cells = 1;

  PetscFunctionBegin;
  PetscCall(TFMeshReadBox(mesh, settings, settings->cells.count, sides));
  for (PetscInt d = 0; d < mesh->dim; d++) cells *= settings->cells.value[d];
  PetscCall(TFMeshCheckSize(mesh, cells, 0, size, &dof));
  for (PetscInt d = 0; d < 3; d++) {
    box[d] = d < mesh->dim ? (PetscInt)settings->cells.value[d] : 1;
    ends[d] = mesh->periodic[d] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  }
  PetscCall(DMDACreate(mesh->comm, &mesh->dm));
  PetscCall(TFInheritPrefix(settings->owner, NULL, (PetscObject)mesh->dm));
  PetscCall(DMSetDimension(mesh->dm, mesh->dim));
  PetscCall(DMDASetSizes(mesh->dm, box[0], box[1], box[2]));
  PetscCall(DMDASetBoundaryType(mesh->dm, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetInterpolationType(mesh->dm, DMDA_Q0)); /* so that -da_refine doubles the cells */
  PetscCall(DMDASetRefinementFactor(mesh->dm, 2, mesh->dim > 1 ? 2 : 1, mesh->dim > 2 ? 2 : 1));
  PetscCall(DMDASetStencilWidth(mesh->dm, 0)); /* faces are traded, not cells */
  PetscCall(DMDASetDof(mesh->dm, dof));
  if (settings->fromOptions) PetscCall(TFMeshCheckDAOptions(mesh, settings, size));
  if (settings->fromOptions) PetscCall(DMSetFromOptions(mesh->dm));
  PetscCall(DMDAGetInfo(mesh->dm, NULL, &box[0], &box[1], &box[2], &ranks[0], &ranks[1], &ranks[2], NULL, NULL, NULL,
                        NULL, NULL, NULL));
  PetscCall(TFMeshCheckSize(mesh, (double)box[0] * (double)box[1] * (double)box[2], 0, size, &dof));
  if (ranks[0] < 1 && ranks[1] < 1 && ranks[2] < 1) {
    PetscCall(ChooseRanks(mesh, ranks));
    PetscCall(DMDASetNumProcs(mesh->dm, ranks[0], ranks[1], ranks[2]));
  }
  PetscCall(DMSetUp(mesh->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The caller's DMDA decides the cells, their partition and which directions are periodic. */
static PetscErrorCode AdoptDA(TFMesh *mesh, const TFMeshSettings *given, TFCellSize size, TFBoundaryType sides[6])
{
  TFMeshSettings settings = *given;
  PetscInt *box = mesh->box, ranks[3], dof;
  const PetscInt *owned[3];
  DMBoundaryType ends[3];

  PetscFunctionBegin;
  PetscCall(DMSetUp(given->dm));
  PetscCall(DMDAGetInfo(given->dm, &mesh->dim, &box[0], &box[1], &box[2], &ranks[0], &ranks[1], &ranks[2], NULL, NULL,
                        &ends[0], &ends[1], &ends[2], NULL));
  for (PetscInt d = mesh->dim; d < 3; d++) box[d] = 1;
  PetscCall(TFMeshReadCentres(mesh, &settings));
  if (settings.boxDefault == TF_BOUNDARY_PERIODIC) settings.boxDefault = TF_BOUNDARY_WALL;
  PetscCall(TFMeshReadBox(mesh, &settings, mesh->dim, sides));
  for (PetscInt f = 0; f < 2 * mesh->dim; f++) {
    const PetscInt named = TFConditionsFind(&settings.conditions, TFSideNames[f]);
    const PetscBool periodic = (PetscBool)(ends[f / 2] == DM_BOUNDARY_PERIODIC);

    PetscCheck(periodic ? named <= TF_BOUNDARY_PERIODIC : sides[f] != TF_BOUNDARY_PERIODIC, mesh->comm,
               PETSC_ERR_USER_INPUT, "The side %s is set to %s, but the DMDA is%s periodic there", TFSideNames[f],
               TFBoundaryNames[sides[f]], periodic ? "" : " not");
    mesh->periodic[f / 2] = periodic;
    if (periodic) sides[f] = TF_BOUNDARY_PERIODIC;
  }
  PetscCall(TFMeshCheckSize(mesh, (double)box[0] * (double)box[1] * (double)box[2], 0, size, &dof));
  PetscCall(DMDAGetOwnershipRanges(given->dm, &owned[0], &owned[1], &owned[2]));
  PetscCall(DMDACreate(mesh->comm, &mesh->dm));
  PetscCall(DMSetDimension(mesh->dm, mesh->dim));
  PetscCall(DMDASetSizes(mesh->dm, box[0], box[1], box[2]));
  PetscCall(DMDASetNumProcs(mesh->dm, ranks[0], ranks[1], ranks[2]));
  PetscCall(
      DMDASetOwnershipRanges(mesh->dm, owned[0], mesh->dim > 1 ? owned[1] : NULL, mesh->dim > 2 ? owned[2] : NULL));
  PetscCall(DMDASetBoundaryType(mesh->dm, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetStencilWidth(mesh->dm, 0));
  PetscCall(DMDASetDof(mesh->dm, dof));
  PetscCall(DMSetUp(mesh->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPartition(const TFMesh *mesh, Partition *partition)
{
  PetscInt *ranks = partition->ranks;
  const PetscInt *owned[3];
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(DMDAGetInfo(mesh->dm, NULL, NULL, NULL, NULL, &ranks[0], &ranks[1], &ranks[2], NULL, NULL, NULL, NULL, NULL,
                        NULL));
  PetscCall(DMDAGetOwnershipRanges(mesh->dm, &owned[0], &owned[1], &owned[2]));
  for (PetscInt d = 0, rest = rank; d < 3; rest /= ranks[d++]) {
    if (d >= mesh->dim) ranks[d] = 1;
    partition->mine[d] = rest % ranks[d];
    PetscCall(PetscCalloc1(ranks[d] + 1, &partition->start[d]));
    for (PetscInt r = 0; r < ranks[d]; r++)
      partition->start[d][r + 1] = partition->start[d][r] + (d < mesh->dim ? owned[d][r] : 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rank that has a cell (extra = 0) or a vertex (extra = 1), and its number there. */
static PetscSFNode Owner(const TFMesh *mesh, const Partition *partition, PetscInt extra, const PetscInt index[3])
{
  PetscSFNode owner = {0, 0};

  for (PetscInt d = mesh->dim - 1; d >= 0; d--) {
    const PetscInt *start = partition->start[d],
                   i = mesh->periodic[d] ? (index[d] + mesh->box[d]) % mesh->box[d] : index[d];
    PetscInt r = partition->mine[d];

    while (i < start[r]) r--;
    while (i >= start[r + 1] && r + 1 < partition->ranks[d]) r++;
    owner.rank = owner.rank * partition->ranks[d] + r;
    owner.index = owner.index * (start[r + 1] - start[r] + extra) + i - start[r];
  }
  return owner;
}

/* The global indices of a cell (extra = 0) or a vertex (extra = 1) that a rank has. */
static void IndexOf(const Partition *partition, PetscInt extra, PetscSFNode owner, PetscInt index[3])
{
  for (PetscInt d = 0, rank = owner.rank, number = owner.index; d < 3; rank /= partition->ranks[d++]) {
    const PetscInt *start = partition->start[d] + rank % partition->ranks[d], count = start[1] - start[0] + extra;

    index[d] = start[0] + number % count;
    number /= count;
  }
}

static PetscInt NumberOf(const TFMesh *mesh, const PetscInt index[3])
{
  return index[0] + mesh->box[0] * (index[1] + mesh->box[1] * index[2]);
}

static PetscErrorCode NameParts(TFMesh *mesh, PetscBool solid)
{
  PetscFunctionBegin;
  mesh->partCount = 2 * mesh->dim + (solid ? 1 : 0);
  PetscCall(PetscCalloc1(mesh->partCount, &mesh->partNames));
  for (PetscInt f = 0; f < mesh->partCount; f++)
    TFAppend(sizeof mesh->partNames[f].name, mesh->partNames[f].name, "%s",
             f < 2 * mesh->dim ? TFSideNames[f] : TF_SOLID_NAME);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillCells(TFMesh *mesh, const Partition *partition, const TFSolidCells *solid,
                                const TFBoundaryType sides[6])
{
  const PetscInt faces = 2 * mesh->dim;
  PetscSFNode *across;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(TFMeshAllocate(mesh));
  if (solid->count) PetscCall(PetscMalloc1(mesh->cells, &mesh->inBox));
  if (solid->count) PetscCall(PetscMalloc1(mesh->ownSides, &mesh->partOfSide));
  PetscCall(PetscMalloc1(mesh->ownSides, &across));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    PetscInt index[3];

    IndexOf(partition, 0, TFSolidBefore(solid, (PetscSFNode){rank, cell}), index);
    mesh->natural[cell] = TFSolidRenumber(solid, NumberOf(mesh, index));
    if (solid->count) mesh->inBox[cell] = NumberOf(mesh, index);
    TFMeshSetBoxCell(mesh, cell, index);
    for (PetscInt f = 0; f < faces; f++) {
      PetscInt next[3] = {index[0], index[1], index[2]};
      const PetscInt side = cell * faces + f, d = f / 2;
      PetscBool inside;

      next[d] += f % 2 ? 1 : -1;
      inside = (PetscBool)(mesh->periodic[d] || (next[d] >= 0 && next[d] < mesh->box[d]));
      across[side] = inside ? TFSolidAfter(solid, Owner(mesh, partition, 0, next)) : (PetscSFNode){-1, 0};
      across[side].index = across[side].index * faces + (f ^ 1);
      mesh->links[side].condition = across[side].rank >= 0 ? TF_INTERIOR : inside ? solid->condition : sides[f];
      if (solid->count) mesh->partOfSide[side] = across[side].rank >= 0 ? -1 : inside ? faces : f;
    }
  }
  PetscCall(TFMeshConnect(mesh, across, NULL));
  PetscCall(PetscFree(across));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillVertices(TFMesh *mesh, const Partition *partition, const PetscInt count[3])
{
  const PetscInt corners = 1 << mesh->dim, row = count[0] + 1, plane = row * (count[1] + 1);
  PetscInt copies = 0, *local;
  PetscSFNode *remote;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const PetscInt first =
        cell % count[0] + row * (cell / count[0] % count[1]) + plane * (cell / (count[0] * count[1]));

    for (PetscInt m = 0; m < corners; m++)
      mesh->cellVertices[cell * corners + m] = first + (m & 1) + row * (m >> 1 & 1) + plane * (m >> 2);
  }
  mesh->vertices = mesh->cellVertices[mesh->cells * corners - 1] + 1;
  PetscCall(PetscMalloc2(mesh->vertices, &local, mesh->vertices, &remote));
  for (PetscInt v = 0; v < mesh->vertices; v++) {
    PetscInt index[3];

    IndexOf(partition, 1, (PetscSFNode){rank, v}, index);
    local[copies] = v;
    remote[copies] = Owner(mesh, partition, 1, index);
    if (remote[copies].rank != rank || remote[copies].index != v) copies++;
  }
  PetscCall(PetscSFCreate(mesh->comm, &mesh->vertexSF));
  PetscCall(
      PetscSFSetGraph(mesh->vertexSF, mesh->vertices, copies, local, PETSC_COPY_VALUES, remote, PETSC_COPY_VALUES));
  PetscCall(PetscFree2(local, remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size, Partition *partition,
                           TFSolidCells *solid)
{
  TFBoundaryType sides[6];
  PetscInt count[3], index[3];
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(settings->dm ? AdoptDA(mesh, settings, size, sides) : CreateOwnDA(mesh, settings, size, sides));
  PetscCall(TFMeshGrade(mesh, settings));
  TFMeshDescribeSides(mesh, sides);
  PetscCall(NameParts(mesh, (PetscBool)(settings->solid.function != NULL)));
  PetscCall(ReadPartition(mesh, partition));
  for (int d = 0; d < 3; d++)
    count[d] = partition->start[d][partition->mine[d] + 1] - partition->start[d][partition->mine[d]];
  mesh->cells = count[0] * count[1] * count[2];
  mesh->globalCells = mesh->box[0] * mesh->box[1] * mesh->box[2];
  if (settings->solid.function) {
    PetscCall(PetscMalloc1(mesh->cells, &solid->block));
    for (PetscInt cell = 0; cell < mesh->cells; cell++) {
      IndexOf(partition, 0, (PetscSFNode){rank, cell}, index);
      solid->block[cell] = NumberOf(mesh, index);
    }
    PetscCall(TFSolidLeaveOut(mesh, settings, size, solid));
  }
  PetscCall(FillCells(mesh, partition, solid, sides));
  PetscCall(solid->count ? TFMeshJoinVertices(mesh) : FillVertices(mesh, partition, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshFillFromDA(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size)
{
  Partition partition = {0};
  TFSolidCells solid = {0};
  PetscErrorCode status;

  PetscFunctionBegin;
  TFCheckOption(settings->owner, settings->dm || settings->cells.count, "-tf_cells",
                "is required: the number of cells along each axis, as in 64,32");
  status = Fill(mesh, settings, size, &partition, &solid);
  for (int d = 0; d < 3; d++) PetscCall(PetscFree(partition.start[d]));
  PetscCall(TFSolidDestroy(&solid));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
