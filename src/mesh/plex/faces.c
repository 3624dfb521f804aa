/* Which side of which cell lies across each face of a DMPlex. */
#include "mesh/plex/plex.h"

void TFSideCentre(const TFMesh *mesh, PetscInt side, PetscReal x[3])
{
  PetscReal xi[3];

  TFGridFacePoint(mesh->dim, 1, (PetscReal[]){0.5}, side % (2 * mesh->dim), 0, xi);
  TFMeshPosition(mesh, side / (2 * mesh->dim), xi, x);
}

PetscInt TFSideOfBounds(const TFMesh *mesh, PetscInt side)
{
  PetscReal x[3];

  TFSideCentre(mesh, side, x); /* if the centre lies on a bound, so does the whole face */
  for (PetscInt f = 0; f < 2 * mesh->dim; f++)
    if (fabs(x[f / 2] - (f % 2 ? mesh->upper : mesh->lower)[f / 2]) <=
        1e-10 * (mesh->upper[f / 2] - mesh->lower[f / 2]))
      return f;
  return -1;
}

/* A face of the DM is the side whose corners are all among its vertices. */
static PetscErrorCode MatchFace(TFPlexReader *reader, PetscInt cell, PetscInt point)
{
  const TFMesh *mesh = reader->mesh;
  const PetscInt corners = 1 << mesh->dim, *vertices = mesh->cellVertices + (size_t)cell * corners;
  PetscInt count, ofFace[8], present = 0;

  PetscFunctionBegin;
  PetscCall(TFPlexGetVertices(mesh->dm, point, &count, ofFace));
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt m = 0; m < corners; m++) present |= (ofFace[i] == vertices[m]) << m;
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
  PetscInt unmatched = 0;

  PetscFunctionBegin;
  for (PetscInt side = 0; side < mesh->ownSides; side++) reader->facePoints[side] = -1;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const PetscInt *cone;

    PetscCall(DMPlexGetCone(mesh->dm, reader->points[cell], &cone));
    for (PetscInt i = 0; i < 2 * mesh->dim; i++) PetscCall(MatchFace(reader, cell, cone[i]));
  }
  for (PetscInt side = 0; side < mesh->ownSides; side++) unmatched += reader->facePoints[side] < 0;
  PetscCall(TFFailIfAny(
      mesh->comm, PETSC_ERR_USER_INPUT,
      unmatched ? "A cell of the mesh uses a vertex twice; a periodic direction needs at least 3 cells" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexRangeOverFaces(const TFPlexReader *reader, PetscReal least[], PetscReal most[])
{
  const TFMesh *mesh = reader->mesh;
  PetscInt points, roots;
  PetscReal *greatest;
  PetscSF sf;

  PetscFunctionBegin;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &points));
  PetscCall(DMGetPointSF(mesh->dm, &sf));
  PetscCall(PetscSFGetGraph(sf, &roots, NULL, NULL, NULL)); /* a DM on one rank may have no graph */
  PetscCall(PetscMalloc1(points, &greatest));
  for (int sign = 1; sign >= -1; sign -= 2) {
    for (PetscInt p = 0; p < points; p++) greatest[p] = -PETSC_MAX_REAL;
    for (PetscInt side = 0; side < mesh->ownSides; side++)
      greatest[reader->facePoints[side]] = PetscMax(greatest[reader->facePoints[side]], sign * least[side]);
    if (roots >= 0) {
      PetscCall(PetscSFReduceBegin(sf, MPIU_REAL, greatest, greatest, MPI_MAX));
      PetscCall(PetscSFReduceEnd(sf, MPIU_REAL, greatest, greatest, MPI_MAX));
      PetscCall(PetscSFBcastBegin(sf, MPIU_REAL, greatest, greatest, MPI_REPLACE));
      PetscCall(PetscSFBcastEnd(sf, MPIU_REAL, greatest, greatest, MPI_REPLACE));
    }
    for (PetscInt side = 0; side < mesh->ownSides; side++)
      (sign > 0 ? most : least)[side] = sign * greatest[reader->facePoints[side]];
  }
  PetscCall(PetscFree(greatest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each side signs its face. Of the least and the greatest signature, one is the side's own and one the other's. */
static PetscErrorCode PairSides(TFPlexReader *reader, PetscReal least[], PetscReal most[])
{
  const TFMesh *mesh = reader->mesh;
  char message[TF_MESSAGE_SIZE] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  for (PetscInt side = 0; side < mesh->ownSides; side++) least[side] = TF_RANK_UNIT * rank + (PetscReal)side;
  PetscCall(TFPlexRangeOverFaces(reader, least, most));
  for (PetscInt side = 0; side < mesh->ownSides && !message[0]; side++) {
    const PetscReal own = TF_RANK_UNIT * rank + (PetscReal)side, other = own == least[side] ? most[side] : least[side];
    PetscReal x[3];

    reader->across[side] =
        (PetscSFNode){other == own ? -1 : (PetscMPIInt)(other / TF_RANK_UNIT), (PetscInt)fmod(other, TF_RANK_UNIT)};
    if (own == least[side] || own == most[side]) continue;
    TFSideCentre(mesh, side, x);
    TFAppend(sizeof message, message,
             "The face at (%s) has more than two cells. Either cells are repeated or overlap, or a periodic DMPlex has "
             "fewer than 3 along a direction",
             TFPoint(mesh->dim, x));
  }
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a periodic DM, the two sides of some faces lie apart. */
static PetscErrorCode FindOwnSeams(TFPlexReader *reader, PetscReal least[], PetscReal most[])
{
  TFMesh *mesh = reader->mesh;
  int periodic[3] = {0};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < mesh->dim; d++) {
    for (PetscInt side = 0; side < mesh->ownSides; side++) {
      PetscReal x[3];

      TFSideCentre(mesh, side, x);
      least[side] = x[d];
    }
    PetscCall(TFPlexRangeOverFaces(reader, least, most));
    for (PetscInt side = 0; side < mesh->ownSides; side++) {
      const PetscReal share = (most[side] - least[side]) / (mesh->upper[d] - mesh->lower[d]);

      if (share > 1e-6) reader->onSeam[side] = PETSC_TRUE;
      if (share > 1 - 1e-6) periodic[d] = 1;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, periodic, 3, MPI_INT, MPI_MAX, mesh->comm));
  for (int d = 0; d < 3; d++) mesh->periodic[d] = (PetscBool)periodic[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexFindSidesAcross(TFPlexReader *reader)
{
  PetscReal *least, *most;

  PetscFunctionBegin;
  PetscCall(FindFacePoints(reader));
  PetscCall(PetscMalloc2(reader->mesh->ownSides, &least, reader->mesh->ownSides, &most));
  PetscCall(PairSides(reader, least, most));
  if (!reader->settings->file) PetscCall(FindOwnSeams(reader, least, most));
  PetscCall(PetscFree2(least, most));
  PetscFunctionReturn(PETSC_SUCCESS);
}
