/* Groups that are periodic by their condition, and not by the file: which two belong together, and by what motion.
   Whether their faces match shows when the seams are joined. */
#include "mesh/plex/plex.h"

#define TOLERANCE 1e-6

/* The faces that a group has on the boundary. */
typedef struct {
  const TFPart *part;
  PetscReal area, centre[3], normal[3]; /* the outward normal is a mean, and so at most of length 1 */
  PetscInt unpaired;                    /* faces that the file does not pair */
} Patch;

/* From the worst to the best. */
typedef enum { NO_FIT, TURNED, SHIFTED, NAMED } Fit;

static const PetscReal origin[3] = {0};

static PetscReal Dot(const PetscReal a[3], const PetscReal b[3])
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The vertices of a face, in their order around it, or of a cell; and their mean. */
static PetscErrorCode GetCorners(DM dm, PetscInt point, PetscInt *count, PetscReal x[8][3], PetscReal mean[3])
{
  PetscInt dim, first, vertices[8];
  const PetscScalar *all;
  Vec coordinates;

  PetscFunctionBegin;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, NULL));
  PetscCall(TFPlexGetVertices(dm, point, count, vertices));
  PetscCall(DMGetCoordinatesLocalNoncollective(dm, &coordinates));
  PetscCall(VecGetArrayRead(coordinates, &all));
  mean[0] = mean[1] = mean[2] = 0;
  for (PetscInt i = 0; i < *count; i++)
    for (int d = 0; d < 3; d++) {
      x[i][d] = d < dim ? all[(size_t)(vertices[i] - first) * dim + d] : 0;
      mean[d] += x[i][d] / (PetscReal)*count;
    }
  PetscCall(VecRestoreArrayRead(coordinates, &all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFace(DM dm, PetscInt face, Patch *patch)
{
  PetscReal x[8][3] = {{0}}, inside[3], centre[3], a[3] = {0, 1, 0}, b[3] = {0, 0, 1}, normal[3], area, sign;
  const PetscInt *cell;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(DMPlexGetSupport(dm, face, &cell));
  PetscCall(GetCorners(dm, cell[0], &count, x, inside));
  PetscCall(GetCorners(dm, face, &count, x, centre));
  for (int d = 0; d < 3 && count > 1; d++) { /* the diagonals of a face, or an edge and the z axis */
    a[d] = x[count > 2 ? 2 : 1][d] - x[0][d];
    if (count > 2) b[d] = (x[3 % count][d] - x[1][d]) / 2;
  }
  TFCross(a, b, normal);
  area = TFDistance(normal, origin);
  sign = Dot(normal, centre) > Dot(normal, inside) ? 1 : -1;
  patch->area += area;
  for (int d = 0; d < 3; d++) {
    patch->centre[d] += area * centre[d];
    patch->normal[d] += sign * normal[d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Measures a patch or, with `mark`, puts its faces among those that may be periodic. */
static PetscErrorCode VisitFaces(DM dm, Patch *patch, PetscBool mark)
{
  const PetscInt *faces;
  PetscInt count;
  DMLabel seams;
  IS stratum;

  PetscFunctionBegin;
  PetscCall(DMGetLabel(dm, TF_SEAM_LABEL, &seams));
  PetscCall(DMGetStratumIS(dm, "Face Sets", patch->part->set, &stratum));
  if (!stratum) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ISGetLocalSize(stratum, &count));
  PetscCall(ISGetIndices(stratum, &faces));
  for (PetscInt i = 0, cells, seam; i < count; i++) {
    PetscCall(DMPlexGetSupportSize(dm, faces[i], &cells));
    if (cells != 1) continue;
    if (mark) PetscCall(DMLabelSetValue(seams, faces[i], 1));
    else {
      PetscCall(DMLabelGetValue(seams, faces[i], &seam));
      patch->unpaired += seam <= 0;
      PetscCall(AddFace(dm, faces[i], patch));
    }
  }
  PetscCall(ISRestoreIndices(stratum, &faces));
  PetscCall(ISDestroy(&stratum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As in PyFR: NAME_l and NAME_r. */
static PetscBool AreNamedAlike(const char a[], const char b[])
{
  const size_t stem = PetscMax(strlen(a), 2) - 2;

  if (strncmp(a, b, stem) != 0) return PETSC_FALSE;
  return (PetscBool)((!strcmp(a + stem, "_l") && !strcmp(b + stem, "_r")) ||
                     (!strcmp(a + stem, "_r") && !strcmp(b + stem, "_l")));
}

/* The motion takes a to b, so that they face each other. Its axis is normal to both normals. */
static Fit FitMotion(const Patch *a, const Patch *b, TFRigid *motion)
{
  const PetscReal length = TFDistance(a->normal, origin), back[3] = {-b->normal[0], -b->normal[1], -b->normal[2]};
  const Fit fit = TFDistance(a->normal, back) < TOLERANCE ? SHIFTED : TURNED;
  PetscReal axis[3], moved[3] = {a->centre[0], a->centre[1], a->centre[2]}, extent;

  if (a == b || fabs(a->area - b->area) > TOLERANCE * a->area || length < TOLERANCE) return NO_FIT;
  if (fabs(TFDistance(back, origin) - length) > TOLERANCE) return NO_FIT;
  TFCross(a->normal, back, axis);
  if (fit == TURNED && TFDistance(axis, origin) < TOLERANCE * length * length / 2) return NO_FIT;
  *motion = (TFRigid){.turn = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int j = 0; j < 3 && fit == TURNED; j++) { /* Rodrigues' formula */
    PetscReal once[3], twice[3];

    TFCross(axis, (PetscReal[]){j == 0, j == 1, j == 2}, once);
    TFCross(axis, once, twice);
    for (int i = 0; i < 3; i++)
      motion->turn[i][j] += (once[i] + twice[i] / (length * length + Dot(a->normal, back))) / (length * length);
  }
  TFRigidTurn(motion, moved);
  extent = TFDistance(a->centre, b->centre);
  if (!(extent > TOLERANCE * TOLERANCE * TFDistance(a->centre, origin))) return NO_FIT;
  for (int d = 0; d < 3; d++) motion->shift[d] = TFWithoutNoise(b->centre[d] - moved[d], extent);
  return AreNamedAlike(a->part->name, b->part->name) ? NAMED : fit;
}

static void AddMotion(const TFDraft *draft, const TFRigid *motion, PetscReal length)
{
  if (TFEnterMotion(motion, length, &draft->outline->motionCount, draft->outline->motions) < 0)
    TFDraftComplain(draft, "it is periodic in more than %d ways", TF_MAX_MOTIONS);
}

/* Pairs the patches that fit so well. One that is paired has no `unpaired` faces left. */
static PetscErrorCode Pair(const TFPlexReader *reader, Fit wanted, PetscInt count, Patch patches[])
{
  TFRigid motion;

  PetscFunctionBegin;
  for (Patch *a = patches; a < patches + count; a++) {
    const Patch *found = NULL;

    for (const Patch *b = patches; a->unpaired && b < patches + count; b++) {
      if (!b->unpaired || FitMotion(a, b, &motion) != wanted) continue;
      if (found)
        TFDraftComplain(&reader->draft,
                        "the periodic group %s fits both %s and %s. Name the two of each pair NAME_l and NAME_r",
                        a->part->name, found->part->name, b->part->name);
      found = b;
    }
  }
  for (Patch *a = patches; a < patches + count; a++)
    for (Patch *b = a; a->unpaired && b < patches + count; b++) {
      if (!b->unpaired || FitMotion(a, b, &motion) != wanted) continue;
      AddMotion(&reader->draft, &motion, TFDistance(a->centre, b->centre));
      PetscCall(VisitFaces(reader->mesh->dm, a, PETSC_TRUE));
      PetscCall(VisitFaces(reader->mesh->dm, b, PETSC_TRUE));
      a->unpaired = b->unpaired = 0;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexPairGroups(TFPlexReader *reader)
{
  Patch patches[TF_MAX_CONDITIONS];
  PetscInt count = 0;

  PetscFunctionBegin;
  for (const TFPart *part = reader->parts; part < reader->parts + reader->partCount; part++) {
    Patch patch = {.part = part};

    if ((part->named >= 0 ? part->named : reader->settings->conditions.others) != TF_BOUNDARY_PERIODIC) continue;
    PetscCall(VisitFaces(reader->mesh->dm, &patch, PETSC_FALSE));
    if (!patch.unpaired || !(patch.area > 0)) continue;
    for (int d = 0; d < 3; d++) {
      patch.centre[d] /= patch.area;
      patch.normal[d] /= patch.area;
    }
    patches[count++] = patch;
  }
  for (int fit = NAMED; fit > NO_FIT; fit--) PetscCall(Pair(reader, (Fit)fit, count, patches));
  PetscFunctionReturn(PETSC_SUCCESS);
}
