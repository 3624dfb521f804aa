/* Which side of which cell lies across each face of a DMPlex, and how it is turned. */
#include "mesh/plex.h"

/* A rank and a number on it, in one number that a real holds exactly. */
#define RANK_UNIT 4294967296.0

void TFSideCentre(const TFMesh *mesh, PetscInt side, PetscReal x[3])
{
  PetscReal xi[3];

  TFGridFacePoint(mesh->dim, 1, (PetscReal[]){0.5}, side % (2 * mesh->dim), 0, xi);
  TFMeshPosition(mesh, side / (2 * mesh->dim), xi, x);
}

/* A face of the DM is the side whose corners are all among its vertices. */
static PetscErrorCode MatchFace(TFPlexReader *reader, PetscInt cell, PetscInt point, PetscInt firstVertex)
{
  const TFMesh *mesh = reader->mesh;
  const PetscInt corners = 1 << mesh->dim, *vertices = mesh->cellVertices + (size_t)cell * corners;
  PetscInt count, *closure = NULL, present = 0;

  PetscFunctionBegin;
  PetscCall(DMPlexGetTransitiveClosure(mesh->dm, point, PETSC_TRUE, &count, &closure));
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt m = 0; m < corners; m++) present |= (closure[2 * i] == firstVertex + vertices[m]) << m;
  PetscCall(DMPlexRestoreTransitiveClosure(mesh->dm, point, PETSC_TRUE, &count, &closure));
  for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
    PetscInt wanted = 0;

    for (PetscInt p = 0; p < corners / 2; p++) wanted |= 1 << TFFaceCorner(face, p);
    if (present == wanted) reader->facePoints[2 * mesh->dim * cell + face] = point;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindFacePoints(TFPlexReader *reader)
{
  const TFMesh *mesh = reader->mesh;
  PetscInt firstVertex, unmatched = 0;

  PetscFunctionBegin;
  PetscCall(DMPlexGetDepthStratum(mesh->dm, 0, &firstVertex, NULL));
  PetscCall(PetscMalloc1(mesh->ownSides, &reader->facePoints));
  for (PetscInt side = 0; side < mesh->ownSides; side++) reader->facePoints[side] = -1;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const PetscInt *cone;

    PetscCall(DMPlexGetCone(mesh->dm, reader->points[cell], &cone));
    for (PetscInt i = 0; i < 2 * mesh->dim; i++) PetscCall(MatchFace(reader, cell, cone[i], firstVertex));
  }
  for (PetscInt side = 0; side < mesh->ownSides; side++) unmatched += reader->facePoints[side] < 0;
  PetscCall(TFFailIfAny(
      mesh->comm, PETSC_ERR_USER_INPUT,
      unmatched ? "A cell of the mesh uses a vertex twice; a periodic direction needs at least 3 cells" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The DM's point SF, if it has been given a graph; a DM on one rank may not have. */
static PetscErrorCode GetSharing(DM dm, PetscSF *sf, PetscInt *count, const PetscInt **local,
                                 const PetscSFNode **remote)
{
  PetscInt roots;

  PetscFunctionBegin;
  PetscCall(DMGetPointSF(dm, sf));
  PetscCall(PetscSFGetGraph(*sf, &roots, count, local, remote));
  if (roots < 0) *sf = NULL;
  if (roots < 0) *count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each side signs its face. Of the least and the greatest signature, one is the side's own and one the other's. */
static PetscErrorCode FindSidesAcross(TFPlexReader *reader, PetscSFNode across[])
{
  const TFMesh *mesh = reader->mesh;
  PetscInt points, shared, crowded = 0;
  PetscReal *most[2]; /* of the signatures, and of their negatives */
  PetscMPIInt rank;
  PetscSF sf;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &points));
  PetscCall(GetSharing(mesh->dm, &sf, &shared, NULL, NULL));
  PetscCall(PetscMalloc2(points, &most[0], points, &most[1]));
  for (int k = 0; k < 2; k++) {
    for (PetscInt p = 0; p < points; p++) most[k][p] = -PETSC_MAX_REAL;
    for (PetscInt side = 0; side < mesh->ownSides; side++)
      most[k][reader->facePoints[side]] =
          PetscMax(most[k][reader->facePoints[side]], (k ? -1 : 1) * (RANK_UNIT * rank + (PetscReal)side));
    if (!sf) continue;
    PetscCall(PetscSFReduceBegin(sf, MPIU_REAL, most[k], most[k], MPI_MAX));
    PetscCall(PetscSFReduceEnd(sf, MPIU_REAL, most[k], most[k], MPI_MAX));
    PetscCall(PetscSFBcastBegin(sf, MPIU_REAL, most[k], most[k], MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(sf, MPIU_REAL, most[k], most[k], MPI_REPLACE));
  }
  for (PetscInt side = 0; side < mesh->ownSides; side++) {
    const PetscReal own = RANK_UNIT * rank + (PetscReal)side, greatest = most[0][reader->facePoints[side]],
                    least = -most[1][reader->facePoints[side]];
    const PetscReal other = own == least ? greatest : least;

    crowded += own != least && own != greatest;
    across[side] =
        (PetscSFNode){least == greatest ? -1 : (PetscMPIInt)(other / RANK_UNIT), (PetscInt)fmod(other, RANK_UNIT)};
    mesh->links[side].condition = least == greatest ? TF_BOUNDARY_WALL : TF_INTERIOR;
  }
  PetscCall(PetscFree2(most[0], most[1]));
  PetscCall(TFFailIfAny(
      mesh->comm, PETSC_ERR_USER_INPUT,
      crowded ? "A face of the mesh has more than two cells. Either a periodic direction has fewer than 3 cells, or "
                "cells are repeated, as format 2.2 does for those in two physical groups"
              : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
static PetscErrorCode OrderByNearness(const TFMesh *mesh, const PetscSFNode across[], PetscInt order[])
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
  if (!mesh->mapped) PetscCall(PetscSortIntWithArray(mesh->cells, key, order));
  PetscCall(PetscFree(key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also names each vertex after its owner's copy, the same on all ranks. */
static PetscErrorCode ShareVertices(TFMesh *mesh, PetscReal names[])
{
  PetscInt count, first, copies = 0, *local, *numbers, points;
  const PetscSFNode *owners;
  const PetscInt *shared;
  PetscSFNode *remote;
  PetscMPIInt rank;
  PetscSF sf;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(GetSharing(mesh->dm, &sf, &count, &shared, &owners));
  PetscCall(DMPlexGetDepthStratum(mesh->dm, 0, &first, NULL));
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &points));
  PetscCall(PetscMalloc3(count, &local, count, &remote, points, &numbers));
  for (PetscInt p = 0; p < points; p++) numbers[p] = p - first;
  if (sf) PetscCall(PetscSFBcastBegin(sf, MPIU_INT, numbers, numbers, MPI_REPLACE));
  if (sf) PetscCall(PetscSFBcastEnd(sf, MPIU_INT, numbers, numbers, MPI_REPLACE));
  for (PetscInt v = 0; v < mesh->vertices; v++) names[v] = RANK_UNIT * rank + (PetscReal)v;
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt point = shared ? shared[i] : i, v = point - first;

    if (v < 0 || v >= mesh->vertices) continue;
    local[copies] = v;
    remote[copies++] = (PetscSFNode){owners[i].rank, numbers[point]};
    names[v] = RANK_UNIT * (PetscReal)owners[i].rank + (PetscReal)numbers[point];
  }
  PetscCall(PetscSFCreate(mesh->comm, &mesh->vertexSF));
  PetscCall(
      PetscSFSetGraph(mesh->vertexSF, mesh->vertices, copies, local, PETSC_COPY_VALUES, remote, PETSC_COPY_VALUES));
  PetscCall(PetscFree3(local, remote, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a side tells the one across it. */
typedef struct {
  PetscReal corners[4], normal[3];
} View;

static View ViewOf(const TFMesh *mesh, const PetscReal names[], PetscInt side)
{
  const PetscInt cell = side / (2 * mesh->dim), face = side % (2 * mesh->dim);
  const TFBatch batch = TFBatchAt(&cell, 1, 0);
  TFNormal normal = {0};
  View view = {0};
  PetscReal xi[3];
  TFShape shape;

  for (PetscInt p = 0; p < 1 << (mesh->dim - 1); p++)
    view.corners[p] = names[mesh->cellVertices[((size_t)cell << mesh->dim) + TFFaceCorner(face, p)]];
  TFBatchShape(&batch, mesh, &shape);
  TFGridFacePoint(mesh->dim, 1, (PetscReal[]){0.5}, face, 0, xi);
  TFShapeNormal(&shape, face, xi, &normal);
  for (PetscInt d = 0; d < mesh->dim; d++) view.normal[d] = normal.n[d][0] / normal.length[0];
  return view;
}

/* The orientation that takes the corners of one side to those of the other, or -1. */
static PetscInt RelativeOrientation(PetscInt dim, const View *own, const View *other)
{
  for (PetscInt orientation = 0; orientation < (dim == 3 ? 8 : dim); orientation++) {
    PetscInt matches = 0;

    for (PetscInt p = 0; p < 1 << (dim - 1); p++)
      matches += own->corners[p] == other->corners[TFOrientPoint(orientation, 2, p)];
    if (matches == 1 << (dim - 1)) return orientation;
  }
  return -1;
}

static PetscErrorCode OrientFaces(TFMesh *mesh, const PetscReal names[])
{
  char message[TF_MESSAGE_SIZE] = "";
  TFHalo halo;

  PetscFunctionBegin;
  PetscCall(TFHaloCreate(mesh, sizeof(View) / sizeof(PetscReal), &halo));
  for (PetscInt i = 0; i < mesh->cutSides; i++) ((View *)halo.sent)[i] = ViewOf(mesh, names, mesh->cut[i]);
  PetscCall(TFHaloBegin(&halo));
  PetscCall(TFHaloEnd(&halo));
  for (PetscInt side = 0; side < mesh->ownSides && !message[0]; side++) {
    TFLink *link = &mesh->links[side];
    PetscReal x[3], mismatch = 0;
    PetscInt orientation;
    View own, other;

    if (link->condition != TF_INTERIOR) continue;
    own = ViewOf(mesh, names, side);
    other = link->side < mesh->ownSides ? ViewOf(mesh, names, link->side)
                                        : *(const View *)TFHaloReceived(&halo, link->side);
    orientation = RelativeOrientation(mesh->dim, &own, &other);
    link->orientation = (unsigned char)orientation;
    for (int d = 0; d < 3; d++) mismatch += fabs(own.normal[d] + other.normal[d]);
    if (orientation >= 0 && mismatch < 1e-6) continue;
    TFSideCentre(mesh, side, x);
    TFAppend(sizeof message, message,
             "The mesh is tangled: the cells overlap at (%s), or meet there by a periodic rotation",
             TFPoint(mesh->dim, x));
  }
  PetscCall(TFHaloDestroy(&halo));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexConnect(TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  PetscSFNode *across;
  PetscReal *names;
  PetscInt *order;

  PetscFunctionBegin;
  PetscCall(FindFacePoints(reader));
  PetscCall(PetscCalloc3(mesh->ownSides, &across, mesh->cells, &order, mesh->vertices, &names));
  PetscCall(FindSidesAcross(reader, across));
  PetscCall(OrderByNearness(mesh, across, order));
  PetscCall(TFMeshConnect(mesh, across, order));
  PetscCall(ShareVertices(mesh, names));
  PetscCall(OrientFaces(mesh, names));
  PetscCall(PetscFree3(across, order, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}
