/* The periodic links of a Gmsh file, and the motions that they stand for. */
#include "mesh/gmsh/gmsh.h"

#define TOLERANCE 1e-7

/* Of the pairs of a link's nodes, the first and the one farthest from it. */
typedef struct {
  const PetscReal *from[2], *to[2];
} Pairs;

/* Old files give no motion. A translation or a rotation about z can be told from two pairs; whether it is right shows
   when the faces are joined. */
static TFRigid FitMotion(const Pairs *pairs)
{
  const PetscReal *const *from = pairs->from, *const *to = pairs->to;
  const PetscReal a[2] = {from[1][0] - from[0][0], from[1][1] - from[0][1]};
  const PetscReal b[2] = {to[1][0] - to[0][0], to[1][1] - to[0][1]};
  const PetscReal fitted = atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]);
  const PetscReal angle = fabs(fitted) < TOLERANCE ? 0 : fitted;
  TFRigid motion = {.turn = {{cos(angle), -sin(angle), 0}, {sin(angle), cos(angle), 0}, {0, 0, 1}}};

  for (int i = 0; i < 3; i++) {
    motion.shift[i] = to[0][i];
    for (int j = 0; j < 3; j++) motion.shift[i] -= motion.turn[i][j] * from[0][j];
  }
  return motion;
}

static PetscErrorCode ReadPairs(TFGmsh *file, TFGmshLink *link)
{
  TFNode *nodes = file->draft->nodes.at;
  Pairs pairs = {{NULL}, {NULL}};

  PetscFunctionBegin;
  TF_GMSH_REPEAT (file, i, TFGmshCount(file)) {
    PetscInt copy, master;

    PetscCall(PetscHMapTagGet(file->nodeOfTag, TFGmshWideTag(file), &copy));
    PetscCall(PetscHMapTagGet(file->nodeOfTag, TFGmshWideTag(file), &master));
    if (copy < 0 || master < 0) continue; /* Gmsh also pairs the nodes of cells that it does not save */
    nodes[copy].paired = nodes[master].paired = PETSC_TRUE;
    if (!pairs.from[0]) pairs = (Pairs){{nodes[master].x, nodes[master].x}, {nodes[copy].x, nodes[copy].x}};
    if (TFDistance(nodes[master].x, pairs.from[0]) <= TFDistance(pairs.from[1], pairs.from[0])) continue;
    pairs.from[1] = nodes[master].x;
    pairs.to[1] = nodes[copy].x;
  }
  if (!pairs.from[0]) PetscFunctionReturn(PETSC_SUCCESS);
  if (!link->moves) link->motion = FitMotion(&pairs);
  memcpy(link->shown, pairs.from[0], sizeof link->shown);
  TFRigidTurn(&link->motion, link->shown);
  for (int d = 0; d < 3; d++) link->shown[d] = pairs.to[0][d] - link->shown[d];
  link->moves = link->paired = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 4 x 4 matrix by rows, or nothing. */
static void ReadMotion(TFGmsh *file, TFGmshLink *link)
{
  const PetscInt count = file->version > 40 ? TFGmshCount(file) : TFGmshAccept(file, "Affine") ? 16 : 0;

  if (count != 0 && count != 16) TFGmshExpected(file, "a transformation of 16 numbers");
  link->moves = (PetscBool)(count == 16);
  TF_GMSH_REPEAT (file, i, count) {
    const PetscReal value = TFGmshReal(file);

    if (!isfinite(value) || fabs(value) > 1e100) TFGmshExpected(file, "a finite transformation");
    else if (i < 12) *(i % 4 < 3 ? &link->motion.turn[i / 4][i % 4] : &link->motion.shift[i / 4]) = value;
  }
}

PetscErrorCode TFGmshReadLinks(TFGmsh *file)
{
  const PetscBool binary = file->binary;

  PetscFunctionBegin;
  if (file->version < 40) file->binary = PETSC_FALSE;
  TF_GMSH_REPEAT (file, i, TFGmshCount(file)) {
    TFGmshLink *link;

    PetscCall(TFListAppend(file->links, 1, &link));
    *link = (TFGmshLink){.dim = TFGmshTag(file)};
    link->entity = TFGmshTag(file);
    link->master = TFGmshTag(file);
    ReadMotion(file, link);
    PetscCall(ReadPairs(file, link));
  }
  file->binary = binary;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether it is a translation or a rotation within the mesh's dimensions. */
static PetscBool IsRigid(PetscInt dim, const TFRigid *motion)
{
  PetscReal m[3][3], error = 0, determinant = 0;

  for (int i = 0; i < 9; i++) m[i / 3][i % 3] = i / 3 < dim && i % 3 < dim ? motion->turn[i / 3][i % 3] : i % 4 == 0;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) error += fabs(m[i][0] * m[j][0] + m[i][1] * m[j][1] + m[i][2] * m[j][2] - (i == j));
    determinant += m[0][i] * (m[1][(i + 1) % 3] * m[2][(i + 2) % 3] - m[1][(i + 2) % 3] * m[2][(i + 1) % 3]);
  }
  return (PetscBool)(error < TOLERANCE && determinant > 0);
}

/* Whether two motions are the same, or undo each other. */
static PetscBool AreAlike(const TFRigid *a, const TFRigid *b, PetscReal length)
{
  const TFRigid forms[2] = {*b, TFRigidInverse(b)};

  for (int k = 0; k < 2; k++) {
    PetscReal difference = TFDistance(a->shift, forms[k].shift) / length;

    for (int i = 0; i < 3; i++) difference += TFDistance(a->turn[i], forms[k].turn[i]);
    if (difference < TOLERANCE) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscInt TFEnterMotion(const TFRigid *motion, PetscReal length, PetscInt *count, TFRigid list[TF_MAX_MOTIONS])
{
  for (PetscInt i = 0; i < *count; i++)
    if (AreAlike(motion, &list[i], length)) return i;
  if (*count == TF_MAX_MOTIONS) return -1;
  list[*count] = *motion;
  return (*count)++;
}

/* The factor other than 1 by which the shift that a link's nodes show is a multiple of its own; or else 0. */
static PetscReal ScaleOf(const TFGmshLink *link, PetscReal length)
{
  const PetscReal origin[3] = {0}, *shift = link->motion.shift, shown = TFDistance(link->shown, origin);
  PetscReal scale, scaled[3];

  if (!link->paired || !(TFDistance(shift, origin) > 0) || shown <= TOLERANCE * length) return 0;
  scale = shown / TFDistance(shift, origin);
  if (fabs(scale - 1) < 1e-5) return 0; /* the nodes are only rounded */
  for (int d = 0; d < 3; d++) scaled[d] = scale * shift[d];
  return TFDistance(scaled, link->shown) <= TOLERANCE * length ? scale : 0;
}

/* Mesh.ScalingFactor scales the nodes as they are saved, but not the motions. Not all links pair their nodes. */
static void ScaleLinks(const TFGmsh *file, PetscReal length)
{
  PetscReal scale = 0;

  for (size_t i = 0; i < file->links.count && !scale; i++) scale = ScaleOf(&file->links.at[i], length);
  for (size_t i = 0; i < file->links.count && scale; i++) {
    TFGmshLink *link = &file->links.at[i];

    if (link->paired && !ScaleOf(link, length)) continue;
    for (int d = 0; d < 3; d++) link->motion.shift[d] = TFWithoutNoise(scale * link->motion.shift[d], length);
  }
}

PetscErrorCode TFGmshSettleLinks(TFGmsh *file)
{
  TFDraft *draft = file->draft;
  const PetscInt dim = TFDraftDimension(draft);
  PetscInt copies = 0, count, *entities;
  TFRigid motions[TF_MAX_MOTIONS];
  PetscReal length = 1e-100;
  PetscBool paired = PETSC_TRUE;

  PetscFunctionBegin;
  for (size_t i = 0; file->links.count && i < draft->nodes.count; i++)
    length = PetscMax(length, TFDistance(draft->nodes.at[i].x, draft->nodes.at[0].x));
  ScaleLinks(file, length);
  /* A link between blocks of cells only copies their mesh, and so do the links between their boundaries. */
  for (size_t i = 0; i < file->links.count; i++)
    if (file->links.at[i].dim == dim) (void)TFEnterMotion(&file->links.at[i].motion, length, &copies, motions);
  count = copies;
  for (size_t i = 0; i < file->links.count; i++) {
    const TFGmshLink *link = &file->links.at[i];
    PetscInt place;

    if (link->dim != dim - 1) continue;
    place = TFEnterMotion(&link->motion, length, &count, motions);
    if (place >= 0 && place < copies) continue;
    if (place < 0) TFDraftComplain(draft, "it is periodic in more than %d ways", TF_MAX_MOTIONS);
    if (!link->moves || !IsRigid(dim, &link->motion))
      TFDraftComplain(draft, "its entities %d and %d are Periodic, but not by a translation or a rotation",
                      (int)link->entity, (int)link->master);
    if (!link->paired) paired = PETSC_FALSE;
    PetscCall(TFListAppend(draft->periodicEntities, 2, &entities));
    entities[0] = link->entity;
    entities[1] = link->master;
  }
  if (paired) draft->periodicEntities.count = 0;
  for (PetscInt i = copies; i < count; i++) draft->outline->motions[draft->outline->motionCount++] = motions[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}
