/* How the points of a submesh join, and the trades across its seams. */
#include "allmach/submesh.h"

enum { FROM_GHOST, FROM_POINT };

TFBatch TFSubmeshBatch(const TFSubmesh *submesh, PetscInt batch)
{
  TFBatch cells = {0};

  for (int l = 0; l < TF_LANES; l++) {
    if (l * submesh->batches + batch < submesh->mesh->cells) cells.count++;
    cells.cell[l] = submesh->order[(cells.count - 1) * submesh->batches + batch];
  }
  return cells;
}

/* A cell's number in a box, if its layers along `axis` were counted last. */
static PetscInt KeyOf(const TFMesh *mesh, PetscInt axis, PetscInt cell)
{
  const PetscInt number = TFMeshNumberInBox(mesh, cell), layers = mesh->box[axis];
  PetscInt before = 1, all = 1;

  for (PetscInt d = 0; d < mesh->dim; all *= mesh->box[d++])
    if (d == axis) before = all;
  return number / before % layers * (all / layers) + number / before / layers * before + number % before;
}

/* The axis along which this rank's part of a box has the most layers; on a tie the last. */
static PetscInt LongestAxis(const TFMesh *mesh)
{
  PetscInt longest = 0, most = 0;

  for (PetscInt d = 0, stride = 1; d < mesh->dim; stride *= mesh->box[d++]) {
    PetscInt first = mesh->box[d], last = 0;

    for (PetscInt cell = 0; cell < mesh->cells; cell++) {
      first = PetscMin(first, TFMeshNumberInBox(mesh, cell) / stride % mesh->box[d]);
      last = PetscMax(last, TFMeshNumberInBox(mesh, cell) / stride % mesh->box[d]);
    }
    if (last - first >= most) longest = d;
    most = PetscMax(most, last - first);
  }
  return longest;
}

/* The lanes share a box along its longest axis, which leaves the fewest seams between them. */
static PetscErrorCode OrderCells(TFSubmesh *submesh)
{
  const TFMesh *mesh = submesh->mesh;
  const PetscInt axis = TFMeshIsBox(mesh) ? LongestAxis(mesh) : -1;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(mesh->cells, &submesh->order, mesh->cells, &submesh->place));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    submesh->order[cell] = cell;
    submesh->place[cell] = axis < 0 ? cell : KeyOf(mesh, axis, cell);
  }
  if (axis >= 0) PetscCall(PetscSortIntWithArray(mesh->cells, submesh->place, submesh->order));
  for (PetscInt i = 0; i < mesh->cells; i++) submesh->place[submesh->order[i]] = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int PointOnFace(const TFSubmesh *submesh, PetscInt batch, PetscInt face, PetscInt p)
{
  const PetscInt n = submesh->n, stride = TFIntPower(n, face / 2);

  return (int)(batch * submesh->perCell + p % stride + stride * (face % 2 * (n - 1) + n * (p / stride)));
}

/* The batch that lies across a face just as the next subcells would, or -1. */
static PetscInt BatchAcross(const TFSubmesh *submesh, PetscInt batch, PetscInt face)
{
  const TFBatch cells = TFSubmeshBatch(submesh, batch);
  const PetscInt other = submesh->place[TFAcrossFace(submesh->mesh, cells.cell[0], face).cell];

  for (int l = 0; l < TF_LANES; l++) {
    const TFAcross across = TFAcrossFace(submesh->mesh, cells.cell[l], face);

    if (l >= cells.count || across.kind != TF_ACROSS_OWN ||
        submesh->place[across.cell] != other + l * submesh->batches || across.face != (face ^ 1) ||
        across.orientation || across.turn)
      return -1;
  }
  return other < submesh->batches ? other : -1;
}

static PetscErrorCode ListNeighbours(TFSubmesh *submesh)
{
  const PetscInt faces = 2 * submesh->dim;

  PetscFunctionBegin;
  PetscCall(
      PetscMalloc2(submesh->batches * faces, &submesh->firstGhost, (size_t)submesh->points * faces, &submesh->beside));
  for (PetscInt face = 0; face < faces; face++)
    for (PetscInt i = 0, step = (face % 2 ? 1 : -1) * TFIntPower(submesh->n, face / 2); i < submesh->points; i++)
      submesh->beside[i * faces + face] = (int)(i + step);
  for (PetscInt side = 0; side < submesh->batches * faces; side++) {
    const PetscInt batch = side / faces, face = side % faces, other = BatchAcross(submesh, batch, face);

    submesh->firstGhost[side] = other < 0 ? (int)submesh->ghosts : -1;
    for (PetscInt p = 0; p < submesh->perFace; p++)
      submesh->beside[PointOnFace(submesh, batch, face, p) * faces + face] =
          other < 0 ? (int)(submesh->points + submesh->ghosts++) : PointOnFace(submesh, other, face ^ 1, p);
  }
  PetscCall(PetscMalloc1(submesh->ghosts, &submesh->seams));
  for (PetscInt side = 0; side < submesh->points * faces; side++)
    if (submesh->beside[side] >= submesh->points)
      submesh->seams[submesh->beside[side] - submesh->points] = (TFSeam){(int)(side / faces), (int)(side % faces)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of point p on a side of a cell. */
static void FindLanes(const TFSubmesh *submesh, PetscInt cell, PetscInt face, PetscInt p, int lanes[2])
{
  const PetscInt batch = submesh->place[cell] % submesh->batches, lane = submesh->place[cell] / submesh->batches;

  lanes[FROM_GHOST] = (int)((submesh->firstGhost[batch * 2 * submesh->dim + face] + p) * TF_LANES + lane);
  lanes[FROM_POINT] = (int)(PointOnFace(submesh, batch, face, p) * TF_LANES + lane);
}

static void StitchSide(TFSubmesh *submesh, PetscInt cell, PetscInt face)
{
  const TFAcross across = TFAcrossFace(submesh->mesh, cell, face);

  for (PetscInt p = 0; across.kind != TF_ACROSS_BOUNDARY && p < submesh->perFace; p++) {
    const PetscInt there = TFOrientPoint(across.orientation, submesh->n, p);
    TFStitch stitch;

    FindLanes(submesh, cell, face, p, stitch.from);
    stitch.ghost = stitch.from[FROM_GHOST];
    if (across.kind == TF_ACROSS_CUT) {
      submesh->cuts[across.entry * submesh->perFace + p] = stitch;
      submesh->arrivals[across.entry * submesh->perFace + p] = (int)(across.entry * submesh->perFace + there);
    } else {
      FindLanes(submesh, across.cell, across.face, there, stitch.from);
      submesh->stitches[submesh->stitchCount++] = stitch;
    }
  }
}

PetscErrorCode TFSubmeshCreate(const TFMesh *mesh, PetscInt n, TFSubmesh *submesh)
{
  const PetscInt faces = 2 * mesh->dim, perFace = TFIntPower(n, mesh->dim - 1), cuts = mesh->cutSides * perFace;
  double most = (double)mesh->cells * (double)(perFace * (n + faces));
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, mesh->comm));
  PetscCheck(most * faces < INT_MAX, mesh->comm, PETSC_ERR_SUP,
             "A rank has too many subcells for -ts_type allmach; use more ranks");
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  *submesh = (TFSubmesh){.mesh = mesh, .dim = mesh->dim, .n = n, .perCell = n * perFace, .perFace = perFace};
  submesh->parallel = (PetscBool)(ranks > 1);
  submesh->batches = (mesh->cells + TF_LANES - 1) / TF_LANES;
  submesh->points = submesh->batches * submesh->perCell;
  PetscCall(OrderCells(submesh));
  PetscCall(ListNeighbours(submesh));
  PetscCall(
      PetscMalloc3(submesh->ghosts * TF_LANES, &submesh->stitches, cuts, &submesh->cuts, cuts, &submesh->arrivals));
  for (PetscInt side = 0; side < submesh->batches * faces; side++) {
    const TFBatch cells = TFSubmeshBatch(submesh, side / faces);

    for (int l = 0; submesh->firstGhost[side] >= 0 && l < cells.count; l++)
      StitchSide(submesh, cells.cell[l], side % faces);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSubmeshDestroy(TFSubmesh *submesh)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(submesh->firstGhost, submesh->beside));
  PetscCall(PetscFree3(submesh->stitches, submesh->cuts, submesh->arrivals));
  PetscCall(PetscFree(submesh->seams));
  PetscCall(PetscFree2(submesh->order, submesh->place));
  PetscCall(TFAlignedFree(&submesh->buffer));
  for (int count = 0; count <= TF_MAX_TRADED; count++) PetscCall(TFHaloDestroy(&submesh->halos[count]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first of a lane's values, which lie TF_LANES apart. */
TF_INLINE size_t PlaceOf(PetscInt count, int lane)
{
  return (size_t)(lane & ~(TF_LANES - 1)) * count + (lane & (TF_LANES - 1));
}

/* Copies to the ghosts in `to` what their other sides have in `from`, which is by ghost or by point. */
TF_INLINE PetscErrorCode Trade(TFSubmesh *submesh, PetscInt count, int by, const TFLanes from[], TFLanes to[])
{
  const PetscInt cuts = submesh->mesh->cutSides * submesh->perFace;
  const PetscReal *source = (const PetscReal *)from;
  PetscReal *target = (PetscReal *)to;
  TFHalo *halo = &submesh->halos[count];

  PetscFunctionBeginHot;
  if (submesh->parallel && !halo->sent) PetscCall(TFHaloCreate(submesh->mesh, count * submesh->perFace, halo));
  for (PetscInt i = 0; submesh->parallel && i < cuts; i++)
    for (PetscInt c = 0; c < count; c++)
      halo->sent[i * count + c] = source[PlaceOf(count, submesh->cuts[i].from[by]) + c * TF_LANES];
  if (submesh->parallel) PetscCall(TFHaloBegin(halo));
  for (const TFStitch *s = submesh->stitches, *end = s + submesh->stitchCount; s < end; s++)
    for (PetscInt c = 0; c < count; c++)
      target[PlaceOf(count, s->ghost) + c * TF_LANES] = source[PlaceOf(count, s->from[by]) + c * TF_LANES];
  if (submesh->parallel) PetscCall(TFHaloEnd(halo));
  for (PetscInt i = 0; submesh->parallel && i < cuts; i++)
    for (PetscInt c = 0; c < count; c++)
      target[PlaceOf(count, submesh->cuts[i].ghost) + c * TF_LANES] = halo->received[submesh->arrivals[i] * count + c];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Turn(const TFSubmesh *submesh, PetscInt count, PetscInt vectors, TFLanes ghosts[])
{
  for (PetscInt g = 0; submesh->mesh->turned && vectors && g < submesh->ghosts; g++) {
    const TFBatch cells = TFSubmeshBatch(submesh, submesh->seams[g].point / submesh->perCell);

    TFTurnVectors(&cells, submesh->mesh, submesh->seams[g].face, ~(TFMask){0}, vectors, submesh->dim, 1,
                  ghosts + g * count);
  }
}

PetscErrorCode TFSubmeshFill(TFSubmesh *submesh, PetscInt count, PetscInt vectors, TFLanes field[])
{
  TFLanes *ghosts = field + (size_t)submesh->points * count;

  PetscFunctionBegin;
  for (PetscInt g = 0; g < submesh->ghosts; g++)
    TFCopy(count, field + (size_t)submesh->seams[g].point * count, ghosts + g * count);
  PetscCall(Trade(submesh, count, FROM_POINT, field, ghosts));
  Turn(submesh, count, vectors, ghosts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSubmeshFillInside(TFSubmesh *submesh, TFLanes field[])
{
  return Trade(submesh, 1, FROM_POINT, field, field + submesh->points);
}

/* Zeroes so many values for each ghost. */
static PetscErrorCode ClearBuffer(TFSubmesh *submesh, PetscInt count)
{
  PetscFunctionBegin;
  if (count > submesh->room) {
    PetscCall(TFAlignedFree(&submesh->buffer));
    PetscCall(TFLanesCalloc((size_t)submesh->ghosts * count, &submesh->buffer));
    submesh->room = count;
  }
  PetscCall(PetscArrayzero(submesh->buffer, (size_t)submesh->ghosts * count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSubmeshDeliver(TFSubmesh *submesh, PetscInt count, PetscInt first, TFLanes field[])
{
  PetscFunctionBegin;
  PetscCall(ClearBuffer(submesh, count));
  PetscCall(Trade(submesh, count, FROM_GHOST, field + (size_t)submesh->points * count, submesh->buffer));
  if (first >= 0) Turn(submesh, count, 1, submesh->buffer + first);
  for (PetscInt g = 0; g < submesh->ghosts; g++)
    for (PetscInt c = 0; c < count; c++)
      field[(size_t)submesh->seams[g].point * count + c] += submesh->buffer[g * count + c];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSubmeshJoin(TFSubmesh *submesh, PetscInt count, PetscInt vectors, PetscBool directed, TFLanes field[])
{
  TFLanes *own, *other;

  PetscFunctionBegin;
  PetscCall(ClearBuffer(submesh, 2 * count));
  own = submesh->buffer;
  other = own + submesh->ghosts * count;
  for (PetscInt g = 0; g < submesh->ghosts; g++) {
    const TFLanes *values = field + TFSeamSlot(submesh, submesh->seams[g]) * count;

    for (PetscInt c = 0; c < count; c++)
      own[g * count + c] = directed ? TFOutwards(submesh->seams[g].face, values[c]) : values[c];
  }
  PetscCall(Trade(submesh, count, FROM_GHOST, own, other));
  Turn(submesh, count, vectors, other);
  for (PetscInt g = 0; g < submesh->ghosts; g++) {
    TFLanes *values = field + TFSeamSlot(submesh, submesh->seams[g]) * count;

    for (PetscInt c = 0; c < count; c++)
      values[c] += directed ? -TFOutwards(submesh->seams[g].face, other[g * count + c]) : other[g * count + c];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
