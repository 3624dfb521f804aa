/* The corners of a DMPlex's cells, put in the order of the reference cell. */
#include "mesh/plex/plex.h"

/* Corners that differ by this share of a cell's width are the same, as far as a box is concerned. */
#define BOX_TOLERANCE 1e-9

static PetscErrorCode CountCoordinates(DM dm, PetscInt cell, PetscInt *count)
{
  const PetscScalar *array;
  PetscScalar *x = NULL;
  PetscBool local;

  PetscFunctionBegin;
  PetscCall(DMPlexGetCellCoordinates(dm, cell, &local, count, &array, &x));
  PetscCall(DMPlexRestoreCellCoordinates(dm, cell, &local, (PetscInt[]){*count}, &array, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexCheckCellTypes(DM dm)
{
  static const DMPolytopeType wanted[3] = {DM_POLYTOPE_SEGMENT, DM_POLYTOPE_QUADRILATERAL, DM_POLYTOPE_HEXAHEDRON};
  MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  char message[TF_MESSAGE_SIZE] = "";
  PetscInt dim, space, depth, start, end;

  PetscFunctionBegin;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMGetCoordinateDim(dm, &space));
  PetscCheck(dim >= 1 && dim <= 3 && space == dim, comm, PETSC_ERR_SUP, "A %dD mesh in %dD space is not supported",
             (int)dim, (int)space);
  PetscCall(DMGetCoordinatesLocalSetUp(dm));
  PetscCall(DMPlexGetDepth(dm, &depth));
  PetscCall(DMPlexGetHeightStratum(dm, 0, &start, &end));
  if (end > start && depth != dim)
    TFAppend(sizeof message, message, "The DMPlex has no faces; call DMPlexInterpolate()");
  for (PetscInt cell = start, count = 0; cell < end && !message[0]; cell++) {
    DMPolytopeType type;

    PetscCall(DMPlexGetCellType(dm, cell, &type));
    if (type != wanted[dim - 1])
      TFAppend(
          sizeof message, message,
          "The DMPlex has a cell that is a %s. Split it with the transform refine_tobox, or give TwoFluid the file",
          DMPolytopeTypes[type]);
    else PetscCall(CountCoordinates(dm, cell, &count));
    if (!message[0] && count != dim << dim)
      TFAppend(sizeof message, message, "The DMPlex has curved cells, which TwoFluid takes only from a Gmsh file");
  }
  PetscCall(TFFailIfAny(comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves corner m of a straight cell to place[m]. */
static void Permute(TFMesh *mesh, PetscInt cell, const PetscInt place[])
{
  const PetscInt dim = mesh->dim, corners = 1 << dim;
  PetscInt *vertices = mesh->cellVertices + (size_t)cell * corners, oldVertices[8];
  PetscReal *x = TFMeshShapeOf(mesh, cell), oldX[24];

  memcpy(oldVertices, vertices, sizeof *vertices * corners);
  memcpy(oldX, x, sizeof *x * corners * dim);
  for (PetscInt m = 0; m < corners; m++) {
    vertices[place[m]] = oldVertices[m];
    memcpy(x + place[m] * dim, oldX + m * dim, sizeof *x * dim);
  }
}

PetscErrorCode TFPlexGetVertices(DM dm, PetscInt point, PetscInt *count, PetscInt vertices[8])
{
  PetscInt first, end, size, *closure = NULL;

  PetscFunctionBeginHot;
  *count = 0;
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, &end));
  PetscCall(DMPlexGetTransitiveClosure(dm, point, PETSC_TRUE, &size, &closure));
  for (PetscInt i = 0; i < size && *count < 8; i++)
    if (closure[2 * i] >= first && closure[2 * i] < end) vertices[(*count)++] = closure[2 * i];
  PetscCall(DMPlexRestoreTransitiveClosure(dm, point, PETSC_TRUE, &size, &closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Until the cells are joined, `cellVertices` holds the DM's points. */
static PetscErrorCode ReadCorners(TFPlexReader *reader, PetscInt cell)
{
  TFMesh *mesh = reader->mesh;
  const PetscInt dim = mesh->dim;
  PetscInt count, vertices[8];
  const PetscScalar *array;
  PetscScalar *x = NULL;
  PetscBool local;

  PetscFunctionBegin;
  PetscCall(TFPlexGetVertices(mesh->dm, reader->points[cell], &count, vertices));
  for (PetscInt i = 0; i < count; i++)
    mesh->cellVertices[((size_t)cell << dim) + TFCornerOfVertex(dim, i)] = vertices[i];
  if (mesh->order > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMPlexGetCellCoordinates(mesh->dm, reader->points[cell], &local, &count, &array, &x));
  for (PetscInt i = 0; i < 1 << dim; i++)
    memcpy(TFMeshShapeOf(mesh, cell) + TFCornerOfVertex(dim, i) * dim, x + i * dim, sizeof *x * dim);
  PetscCall(DMPlexRestoreCellCoordinates(mesh->dm, reader->points[cell], &local, &count, &array, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also gives the width of the widest cell along each axis. */
static PetscErrorCode FindBounds(TFMesh *mesh, PetscReal widest[3])
{
  const PetscInt size = TFMeshShapeSize(mesh);
  PetscReal most[3][3]; /* -lower, upper, width */

  PetscFunctionBegin;
  for (int i = 0; i < 9; i++) most[i / 3][i % 3] = -PETSC_MAX_REAL;
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (PetscInt i = 0, d = 0; i < size; d = ++i % mesh->dim) {
      const PetscReal *x = TFMeshShapeOf(mesh, cell);

      most[0][d] = PetscMax(most[0][d], -x[i]);
      most[1][d] = PetscMax(most[1][d], x[i]);
      most[2][d] = PetscMax(most[2][d], fabs(x[i] - x[d]));
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 9, MPIU_REAL, MPI_MAX, mesh->comm));
  for (PetscInt d = 0; d < mesh->dim; d++) {
    widest[d] = most[2][d];
    /* A box of the library's own has its bounds already, free of round-off. */
    if (fabs(mesh->lower[d] + most[0][d]) + fabs(mesh->upper[d] - most[1][d]) < BOX_TOLERANCE * widest[d]) continue;
    mesh->lower[d] = 0 - most[0][d];
    mesh->upper[d] = most[1][d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a cell is one of the uniform box's; if so, which, and where each of its corners belongs. */
static PetscBool FitsBox(const TFMesh *mesh, PetscInt cell, PetscInt index[3], PetscInt place[8])
{
  const PetscInt dim = mesh->dim, corners = 1 << dim;
  const PetscReal *x = TFMeshShapeOf(mesh, cell);
  unsigned taken = 0;

  memset(place, 0, 8 * sizeof *place);
  for (PetscInt d = 0; d < dim; d++) {
    PetscReal at[8], least = PETSC_MAX_REAL;

    for (PetscInt m = 0; m < corners; m++) {
      at[m] = (x[m * dim + d] - mesh->lower[d]) / (mesh->upper[d] - mesh->lower[d]) * (PetscReal)mesh->box[d];
      least = PetscMin(least, round(at[m]));
    }
    index[d] = (PetscInt)least;
    for (PetscInt m = 0; m < corners; m++) {
      if (!(fabs(fabs(at[m] - least - 0.5) - 0.5) < BOX_TOLERANCE)) return PETSC_FALSE;
      place[m] |= (at[m] > least + 0.5) << d;
    }
  }
  /* A cell whose corners are in a twisted order is tangled, although they are those of a box. */
  for (PetscInt m = 0; m < corners; m++) {
    taken |= 1U << place[m];
    if (__builtin_popcount(place[m] ^ place[0]) != __builtin_popcount(m)) return PETSC_FALSE;
  }
  return (PetscBool)(taken + 1 == 1U << corners);
}

/* A mesh that fills its bounds with equal cells takes the Cartesian path, wherever it came from. */
static PetscErrorCode RecogniseBox(TFMesh *mesh, const PetscReal widest[3])
{
  PetscInt index[3] = {0}, place[8];
  double cells = 1;
  int fits;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) cells *= d < mesh->dim ? round((mesh->upper[d] - mesh->lower[d]) / widest[d]) : 1;
  fits = mesh->order == 1 && cells == (double)mesh->globalCells;
  for (PetscInt d = 0; fits && d < 3; d++)
    mesh->box[d] = d < mesh->dim ? (PetscInt)round((mesh->upper[d] - mesh->lower[d]) / widest[d]) : 1;
  for (PetscInt cell = 0; fits && cell < mesh->cells; cell++) fits = FitsBox(mesh, cell, index, place);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, mesh->comm));
  mesh->mapped = (PetscBool)!fits;
  for (PetscInt cell = 0; fits && cell < mesh->cells; cell++) {
    (void)FitsBox(mesh, cell, index, place);
    Permute(mesh, cell, place);
    TFMeshSetBoxCell(mesh, cell, index);
    mesh->natural[cell] = index[0] + mesh->box[0] * (index[1] + mesh->box[1] * index[2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Jacobian at the centre, and the least at the corners, the middles of the edges and faces, and the centre, as a
   share of that. A flat corner, with a share of zero, does no harm: no node lies on it. */
static PetscReal LeastJacobianShare(const TFMesh *mesh, PetscInt cell, PetscReal *centre)
{
  static const PetscReal line[3] = {0.5, 0, 1};
  const TFBatch batch = TFBatchAt(&cell, 1, 0);
  PetscReal least = 1;
  TFShape shape;

  TFBatchShape(&batch, mesh, &shape);
  for (PetscInt p = 0; p < TFIntPower(3, mesh->dim); p++) {
    TFLanes jacobian;
    TFNormal axes[3];
    PetscReal xi[3];

    TFGridPoint(mesh->dim, 3, line, p, xi);
    TFShapeAxes(&shape, xi, axes, &jacobian);
    if (p == 0) *centre = jacobian[0];
    if (!(jacobian[0] / *centre >= least)) least = isfinite(jacobian[0] / *centre) ? jacobian[0] / *centre : -1;
  }
  return least;
}

/* Gives a cell these points and its vertices in the opposite order along its first axis. */
static void Mirror(TFMesh *mesh, PetscInt cell, const PetscReal points[])
{
  const PetscInt dim = mesh->dim, n = mesh->order + 1;
  PetscInt *vertices = mesh->cellVertices + ((size_t)cell << dim);

  for (PetscInt p = 0; p < TFIntPower(n, dim); p++)
    memcpy(TFMeshShapeOf(mesh, cell) + (p + n - 1 - 2 * (p % n)) * dim, points + p * dim, sizeof *points * dim);
  for (PetscInt m = 0; m < 1 << dim; m += 2) {
    const PetscInt held = vertices[m];

    vertices[m] = vertices[m + 1];
    vertices[m + 1] = held;
  }
}

static PetscErrorCode OrientCells(TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  /* Two curved edges along one smooth wall meet in a corner that is flat only as nearly as they follow the wall. */
  const PetscReal flat = reader->outline.order > 1 ? -0.05 : -1e-9;
  char message[TF_MESSAGE_SIZE] = "";
  PetscInt turned = 0;

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < mesh->cells && !message[0]; cell++) {
    PetscReal points[3 * TF_MAX_KIND_NODES], centre = 0;

    PetscCall(PetscArraycpy(points, TFMeshShapeOf(mesh, cell), TFMeshShapeSize(mesh)));
    TFMeshPointsToCoefficients(mesh, reader->line, cell);
    if (LeastJacobianShare(mesh, cell, &centre) < flat) TFMeshExplainTangle(mesh, cell, message);
    else if (centre < 0) {
      Mirror(mesh, cell, points);
      TFMeshPointsToCoefficients(mesh, reader->line, cell);
      turned++;
    }
  }
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &turned, 1, MPIU_INT, MPI_SUM, mesh->comm));
  if (turned && !reader->outline.groupsAllFaces) /* Fluent's cells have no orientation */
    PetscCall(
        TFWarn(reader->settings->owner, "%" PetscInt_FMT " clockwise cells of the mesh have been turned over", turned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexReadCells(TFPlexReader *reader)
{
  PetscReal widest[3] = {1, 1, 1};

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < reader->mesh->cells; cell++) PetscCall(ReadCorners(reader, cell));
  if (reader->mesh->order > 1) PetscCall(TFPlexFetchCurves(reader));
  PetscCall(FindBounds(reader->mesh, widest));
  PetscCall(RecogniseBox(reader->mesh, widest));
  if (reader->mesh->mapped) PetscCall(OrientCells(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}
