/* Faces that meet although the DM does not join them: by a periodic motion, or because blocks touch. Both are found by
   locating a point just beyond each face. */
#include "mesh/plex/plex.h"

/* In reference coordinates: how far beyond its face that point lies, and how near to a face it counts as on it. */
#define BEYOND  1e-4
#define SHALLOW 0.05

typedef enum { NOTHING, DEEP_IN_CELL, ON_FACE, SAME_FACE } Contact;

/* What a point has met. For a face on the boundary, the rank and side, and whether it is in a group. */
typedef struct {
  PetscInt contact, rank, side, grouped;
} Finding;

typedef struct {
  PetscInt count, *sides;
  Finding *findings;
} Search;

static Finding Examine(const TFPlexReader *reader, const TFLocation *at, const PetscReal point[3],
                       const PetscReal centre[3], PetscMPIInt rank)
{
  const TFMesh *mesh = reader->mesh;
  Finding finding = {DEEP_IN_CELL, 0, 0, 0};
  PetscReal least = SHALLOW, x[3];

  for (PetscInt face = 0, side = 2 * mesh->dim * at->cell; face < 2 * mesh->dim; face++, side++) {
    const PetscReal depth = fabs(at->xi[face / 2] - (PetscReal)(face % 2));

    if (!TFPlexIsBoundary(reader, side) || depth > least) continue;
    least = depth;
    TFSideCentre(mesh, side, x);
    finding = (Finding){TFDistance(x, centre) < TFDistance(point, centre) ? SAME_FACE : ON_FACE, rank, side,
                        reader->part[side] >= 0};
  }
  return finding;
}

/* Looks beyond the listed sides of all ranks, after a motion unless that is NULL. */
static PetscErrorCode LookBeyond(const TFPlexReader *reader, const TFRigid *motion, Search *search)
{
  const TFMesh *mesh = reader->mesh;
  PetscInt first, total;
  PetscReal *points, *centres;
  PetscMPIInt rank, size;
  TFLocation *locations;
  Finding *findings;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Scan(&search->count, &first, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&search->count, &total, 1, MPIU_INT, MPI_SUM, mesh->comm));
  if (!total) PetscFunctionReturn(PETSC_SUCCESS);
  first -= search->count;
  PetscCall(PetscMPIIntCast(6 * total, &size));
  PetscCall(PetscCalloc3(size, &points, total, &locations, total, &findings));
  centres = points + 3 * total;
  for (PetscInt i = 0; i < search->count; i++) {
    const PetscInt side = search->sides[i], face = side % (2 * mesh->dim);
    PetscReal xi[3] = {0.5, 0.5, 0.5}, *point = points + 3 * (first + i), *centre = centres + 3 * (first + i);

    xi[face / 2] = face % 2 ? 1 + BEYOND : -BEYOND;
    TFMeshPosition(mesh, side / (2 * mesh->dim), xi, point);
    TFSideCentre(mesh, side, centre);
    if (motion) TFRigidMove(motion, point);
    if (motion) TFRigidMove(motion, centre);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, points, size, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscCall(TFMeshLocate(mesh, total, points, locations));
  for (PetscInt i = 0; i < total; i++)
    if (locations[i].cell >= 0) findings[i] = Examine(reader, &locations[i], points + 3 * i, centres + 3 * i, rank);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, findings, 4 * (int)total, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCall(PetscArraycpy(search->findings, findings + first, search->count));
  PetscCall(PetscFree3(points, locations, findings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsRotation(const TFRigid *motion)
{
  return (PetscBool)(TFRigidAngle(motion) > 1e-7);
}

/* A translation across the whole mesh along an axis makes that axis periodic, as in a box. */
static void DescribeMotion(TFMesh *mesh, const TFRigid *motion, TFDescription *words)
{
  for (PetscInt d = 0; d < mesh->dim && !IsRotation(motion); d++) {
    PetscReal across[3] = {0};

    across[d] = copysign(mesh->upper[d] - mesh->lower[d], motion->shift[d]);
    if (TFDistance(across, motion->shift) > 1e-9 * fabs(across[d])) continue;
    mesh->periodic[d] = PETSC_TRUE;
    return;
  }
  if (IsRotation(motion)) TFDescribe(words, ", periodic by %g degrees", TFRigidAngle(motion));
  else TFDescribe(words, ", periodic by (%s)", TFPoint(mesh->dim, motion->shift));
}

/* Joins the listed sides to those that motion m takes them to; an odd m is the inverse of the one before. */
static PetscErrorCode JoinByMotion(TFPlexReader *reader, PetscInt m, Search *search, PetscSFNode partners[],
                                   PetscBool misfits[], int *joined)
{
  const TFRigid *given = &reader->outline.motions[m / 2], motion = m % 2 ? TFRigidInverse(given) : *given;
  TFMesh *mesh = reader->mesh;

  PetscFunctionBegin;
  PetscCall(LookBeyond(reader, &motion, search));
  mesh->turns[m] = TFRigidInverse(&motion);
  for (PetscInt i = 0; i < search->count; i++) {
    const Finding *found = &search->findings[i];
    const PetscInt side = search->sides[i];

    if (found->contact == ON_FACE) misfits[i] = PETSC_TRUE;
    if (found->contact != SAME_FACE) continue;
    *joined = 1;
    if (reader->onSeam[side]) continue;
    reader->onSeam[side] = PETSC_TRUE;
    partners[i] = (PetscSFNode){found->rank, found->side};
    mesh->links[side].turn = (unsigned char)(IsRotation(&motion) ? m + 1 : 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexJoinSeams(TFPlexReader *reader)
{
  static const char *const advice = "Give both boundaries the same nodes, by 'Periodic' or by equal 'Transfinite' "
                                    "settings";
  TFMesh *mesh = reader->mesh;
  char message[TF_MESSAGE_SIZE] = "";
  int joined[TF_MAX_MOTIONS] = {0};
  PetscSFNode *partners;
  Search search = {0};
  PetscBool *misfits;
  DMLabel label;
  PetscReal x[3];

  PetscFunctionBegin;
  if (!reader->outline.motionCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetLabel(mesh->dm, TF_SEAM_LABEL, &label));
  PetscCall(PetscMalloc1(mesh->ownSides, &search.sides));
  for (PetscInt side = 0, value; side < mesh->ownSides; side++) {
    if (!TFPlexIsBoundary(reader, side)) continue;
    PetscCall(DMLabelGetValue(label, reader->facePoints[side], &value));
    if (value > 0) search.sides[search.count++] = side;
  }
  PetscCall(PetscCalloc3(search.count, &search.findings, search.count, &partners, search.count, &misfits));
  for (PetscInt m = 0; m < 2 * reader->outline.motionCount; m++)
    PetscCall(JoinByMotion(reader, m, &search, partners, misfits, &joined[m / 2]));
  for (PetscInt i = 0; i < search.count; i++) {
    if (reader->onSeam[search.sides[i]]) reader->across[search.sides[i]] = partners[i];
    else if (misfits[i] && !message[0]) {
      TFSideCentre(mesh, search.sides[i], x);
      TFAppend(sizeof message, message, "The periodic face at (%s) does not match the faces opposite. %s",
               TFPoint(mesh->dim, x), advice);
    }
  }
  PetscCall(PetscFree3(search.findings, partners, misfits));
  PetscCall(PetscFree(search.sides));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, joined, TF_MAX_MOTIONS, MPI_INT, MPI_MAX, mesh->comm));
  for (PetscInt m = 0; m < reader->outline.motionCount; m++) {
    const TFRigid *motion = &reader->outline.motions[m];

    TFCheckOption(reader->settings->owner, joined[m], "-dm_plex_filename",
                  "the file is periodic by %g degrees and (%s), but that takes no boundary face to another. %s",
                  TFRigidAngle(motion), TFPoint(mesh->dim, motion->shift), advice);
    TFCheckOption(reader->settings->owner, !reader->settings->radial || (!IsRotation(motion) && !motion->shift[0]),
                  "-tf_geometry", "x is a radius, so the mesh can be periodic along y only");
    if (IsRotation(motion)) mesh->turned = PETSC_TRUE;
    DescribeMotion(mesh, motion, &reader->seams);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexCheckContacts(TFPlexReader *reader)
{
  const TFMesh *mesh = reader->mesh;
  char message[TF_MESSAGE_SIZE] = "";
  Search search = {0};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->ownSides, &search.sides));
  for (PetscInt side = 0; side < mesh->ownSides; side++)
    if (TFPlexIsBoundary(reader, side) && TFSideOfBounds(mesh, side) < 0) search.sides[search.count++] = side;
  PetscCall(PetscCalloc1(search.count, &search.findings));
  PetscCall(LookBeyond(reader, NULL, &search));
  for (PetscInt i = 0; i < search.count && !message[0]; i++) {
    const Finding *found = &search.findings[i];
    const PetscInt part = reader->part[search.sides[i]];
    PetscReal x[3];

    if (found->contact == NOTHING) continue;
    if (part >= 0) reader->parts[part].slit = PETSC_TRUE;
    if (found->contact != DEEP_IN_CELL && (found->grouped || part >= 0)) continue;
    TFSideCentre(mesh, search.sides[i], x);
    TFAppend(sizeof message, message,
             found->contact == DEEP_IN_CELL
                 ? "The mesh is tangled: the cells overlap at (%s). If they are of two blocks, "
                 : "Blocks touch at (%s), but are not joined. Put their faces in a physical "
                   "group if a slit is meant, or else ",
             TFPoint(mesh->dim, x));
    TFAppend(sizeof message, message, "join them in Gmsh with 'BooleanFragments{ %s{:}; Delete; }{}' or 'Coherence;'",
             (const char *[]){"Curve", "Surface", "Volume"}[mesh->dim - 1]);
  }
  PetscCall(PetscFree(search.findings));
  PetscCall(PetscFree(search.sides));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}
