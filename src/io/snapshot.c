/* A VTKHDF unstructured grid: a Lagrange cell for each healthy cell, and a constant linear cell for each subcell of a
   troubled one. Cells share no points, so jumps show as they are. All ranks write one partition, as VTK's reader gives
   another type of data set for several. */
#include "io/output.h"

/* Points are gathered up to this many at a time, so that output needs little memory. */
#define BUFFERED_POINTS 65536
/* The name is VTK's for the time of a data set. */
#define TIME  "/VTKHDF/FieldData/TimeValue"
#define LEVEL "/VTKHDF/CellData/level"

/* An array of the file: a field of the states, or the mean over the fluids of one kind of field. */
typedef struct {
  TFField field;
  PetscInt first, columns; /* in a TFState; -1 for a mean */
} Array;

typedef struct {
  TFH5 h5;
  TFFlow flow;
  Array arrays[TF_MAX_FIELDS];
  PetscInt arrayCount;
  TFDeriver deriver;
  TFDerivedValues *derived;
  int64_t firstPoint, firstCell; /* in the file, of what is buffered */
  PetscInt points, cells;
  PetscReal *x, *column;
  TFState *states;
  TFLocation *locations;
  int64_t *connectivity, *ends;
  uint8_t *types, *troubled, *levels;
} Writer;

#define PointData(name) TFJoin((char[PETSC_MAX_PATH_LEN]){0}, "/VTKHDF/PointData/", name)

/* Where VTK lists node (i, j, k) of a Lagrange cell: corners, then edges, then faces, then the interior. */
static PetscInt LagrangeRank(PetscInt dim, PetscInt degree, const PetscInt index[3])
{
  static const PetscInt aroundSquare[2][2] = {{0, 3}, {1, 2}};
  const PetscInt inner = degree - 1, i = index[0], j = index[1], k = index[2];
  const PetscInt x = i > 0, y = j > 0, z = k > 0; /* the side, for an index that is on one */
  const int onX = i % degree == 0, onY = j % degree == 0, onZ = k % degree == 0;
  const PetscInt edges = 1 << dim, faces = edges + (dim == 3 ? 12 : 4) * inner;

  if (onX && onY && onZ) return aroundSquare[x][y] + 4 * z;
  if (onY && onZ) return edges + (2 * y + 4 * z) * inner + i - 1;
  if (onX && onZ) return edges + (3 - 2 * x + 4 * z) * inner + j - 1;
  if (onX && onY) return edges + (8 + aroundSquare[x][y]) * inner + k - 1;
  if (dim == 2) return faces + (j - 1) * inner + i - 1;
  if (onX) return faces + (x * inner + k - 1) * inner + j - 1;
  if (onY) return faces + ((2 + y) * inner + k - 1) * inner + i - 1;
  if (onZ) return faces + ((4 + z) * inner + j - 1) * inner + i - 1;
  return faces + ((6 + k - 1) * inner + j - 1) * inner + i - 1;
}

/* A vector has all three components, and their name without its ending. */
static void ListArrays(TFModel model, Writer *writer)
{
  const TFFields *fields = model->fields;

  for (PetscInt f = 0, width; f < fields->count; f += width) {
    Array array = {fields->field[f], f, fields->field[f].axis < 0 ? 0 : 3};
    PetscBool used = PETSC_FALSE;

    width = PetscMax(array.columns, 1);
    for (PetscInt c = f; c < f + width; c++) used = (PetscBool)(used || TFModelUsesField(model, c));
    if (array.columns) array.field.name[strlen(array.field.name) - strlen("_x")] = 0;
    if (used) writer->arrays[writer->arrayCount++] = array;
  }
  writer->arrays[writer->arrayCount++] = (Array){{.name = "rho", .kind = TF_FIELD_DENSITY}, -1, 0};
  writer->arrays[writer->arrayCount++] = (Array){{.name = "p", .kind = TF_FIELD_PRESSURE}, -1, 0};
}

static PetscErrorCode FlushDerived(Writer *writer)
{
  const TFDerived *derived = writer->deriver.derived;

  PetscFunctionBegin;
  if (derived->count)
    PetscCall(TFDerive(&writer->deriver, writer->points, writer->locations, writer->states, writer->derived));
  for (PetscInt k = 0; k < derived->count; k++) {
    const TFDerivedField field = TFDerivedFieldAt(derived, k, writer->flow->mesh->dim);

    for (PetscInt i = 0; i < writer->points * field.width; i++)
      writer->column[i] = TFValue(&writer->derived[i / field.width], field.first + i % field.width);
    TFH5Rows(&writer->h5, PointData(field.name), H5T_NATIVE_DOUBLE, writer->firstPoint, writer->points, field.width,
             writer->column);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Flush(Writer *writer, const TFPool *troubled, const PetscReal solution[])
{
  TFH5 *h5 = &writer->h5;

  PetscFunctionBegin;
  PetscCall(TFFlowShowPoints(writer->flow, troubled, solution, writer->points, writer->locations, writer->states));
  for (const Array *array = writer->arrays; array < writer->arrays + writer->arrayCount; array++) {
    const PetscInt width = PetscMax(array->columns, 1);

    for (PetscInt i = 0; i < writer->points * width; i++)
      writer->column[i] = array->first < 0
                              ? TFMeanOverFluids(writer->flow->model->fields, &writer->states[i], array->field.kind)
                              : TFValue(&writer->states[i / width], array->first + i % width);
    TFH5Rows(h5, PointData(array->field.name), H5T_NATIVE_DOUBLE, writer->firstPoint, writer->points, array->columns,
             writer->column);
  }
  PetscCall(FlushDerived(writer));
  TFH5Rows(h5, "/VTKHDF/Points", H5T_NATIVE_DOUBLE, writer->firstPoint, writer->points, 3, writer->x);
  TFH5Rows(h5, "/VTKHDF/Connectivity", H5T_NATIVE_INT64, writer->firstPoint, writer->points, 0, writer->connectivity);
  TFH5Rows(h5, "/VTKHDF/Offsets", H5T_NATIVE_INT64, writer->firstCell + 1, writer->cells, 0, writer->ends);
  TFH5Rows(h5, "/VTKHDF/Types", H5T_NATIVE_UINT8, writer->firstCell, writer->cells, 0, writer->types);
  TFH5Rows(h5, "/VTKHDF/CellData/troubled", H5T_NATIVE_UINT8, writer->firstCell, writer->cells, 0, writer->troubled);
  if (writer->flow->mesh->forest)
    TFH5Rows(h5, LEVEL, H5T_NATIVE_UINT8, writer->firstCell, writer->cells, 0, writer->levels);
  writer->firstPoint += writer->points;
  writer->firstCell += writer->cells;
  writer->points = writer->cells = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One VTK cell on part `piece` of a cell that is cut into `pieces` along each axis. */
static void AddPiece(Writer *writer, PetscInt cell, PetscInt pieces, PetscInt piece)
{
  static const uint8_t lagrangeTypes[3] = {68, 70, 72}, linearTypes[3] = {3, 9, 12};
  const TFMesh *mesh = writer->flow->mesh;
  const PetscInt degree = pieces > 1 ? 1 : writer->flow->degree, n = degree + 1, count = TFIntPower(n, mesh->dim);

  for (PetscInt p = 0; p < count; p++) {
    const PetscInt index[3] = {p % n, p / n % n, p / (n * n)},
                   place[3] = {piece % pieces, piece / pieces % pieces, piece / (pieces * pieces)};
    const PetscInt point = writer->points + p;
    TFLocation *at = &writer->locations[point];

    at->cell = cell;
    for (int d = 0; d < 3; d++) {
      at->xi[d] = (PetscReal)(place[d] * degree + index[d]) / (PetscReal)(pieces * degree);
      at->nudged[d] = pieces > 1 ? ((PetscReal)place[d] + 0.5) / (PetscReal)pieces : at->xi[d];
    }
    TFMeshPosition(mesh, cell, at->xi, writer->x + 3 * point);
    writer->connectivity[writer->points + LagrangeRank(mesh->dim, degree, index)] = writer->firstPoint + point;
  }
  writer->points += count;
  writer->ends[writer->cells] = writer->firstPoint + writer->points;
  writer->types[writer->cells] = pieces > 1 ? linearTypes[mesh->dim - 1] : lagrangeTypes[mesh->dim - 1];
  writer->levels[writer->cells] = mesh->forest ? (uint8_t)mesh->keys[cell].level : 0;
  writer->troubled[writer->cells++] = pieces > 1;
}

enum { POINTS, CELLS, COUNTS };

static PetscErrorCode CreateTables(Writer *writer, const TFDerived *derived, const PetscReal *t,
                                   const int64_t total[COUNTS])
{
  const int64_t points = total[POINTS], cells = total[CELLS];
  const struct {
    const char *name;
    int64_t value;
  } counts[] = {{"/VTKHDF/NumberOfPoints", points},
                {"/VTKHDF/NumberOfCells", cells},
                {"/VTKHDF/NumberOfConnectivityIds", points}};
  TFH5 *h5 = &writer->h5;
  PetscMPIInt rank;

  PetscFunctionBegin;
  TFH5Group(h5, "/VTKHDF");
  TFH5Group(h5, "/VTKHDF/PointData");
  TFH5Group(h5, "/VTKHDF/CellData");
  TFH5Attribute(h5, "/VTKHDF", "Version", H5T_NATIVE_INT64, 2, (int64_t[]){1, 0});
  TFH5Text(h5, "/VTKHDF", "Type", 0, (char[]){"UnstructuredGrid"});
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(counts); i++) TFH5Table(h5, counts[i].name, H5T_NATIVE_INT64, 1, 0);
  TFH5Table(h5, "/VTKHDF/Points", H5T_NATIVE_DOUBLE, points, 3);
  TFH5Table(h5, "/VTKHDF/Connectivity", H5T_NATIVE_INT64, points, 0);
  TFH5Table(h5, "/VTKHDF/Offsets", H5T_NATIVE_INT64, cells + 1, 0);
  TFH5Table(h5, "/VTKHDF/Types", H5T_NATIVE_UINT8, cells, 0);
  TFH5Table(h5, "/VTKHDF/CellData/troubled", H5T_NATIVE_UINT8, cells, 0);
  if (writer->flow->mesh->forest) TFH5Table(h5, LEVEL, H5T_NATIVE_UINT8, cells, 0);
  for (const Array *array = writer->arrays; array < writer->arrays + writer->arrayCount; array++)
    TFH5Table(h5, PointData(array->field.name), H5T_NATIVE_DOUBLE, points, array->columns);
  for (PetscInt k = 0; k < derived->count; k++) {
    const TFDerivedField field = TFDerivedFieldAt(derived, k, writer->flow->mesh->dim);

    TFH5Table(h5, PointData(field.name), H5T_NATIVE_DOUBLE, points, field.width > 1 ? field.width : 0);
  }
  if (t) TFH5Group(h5, "/VTKHDF/FieldData");
  if (t) TFH5Table(h5, TIME, H5T_NATIVE_DOUBLE, 1, 0);
  PetscCall(TFH5EndLayout(h5));
  PetscCallMPI(MPI_Comm_rank(h5->comm, &rank));
  if (rank > 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (t) TFH5Rows(h5, TIME, H5T_NATIVE_DOUBLE, 0, 1, 0, (PetscReal[]){*t});
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(counts); i++)
    TFH5Rows(h5, counts[i].name, H5T_NATIVE_INT64, 0, 1, 0, (int64_t[]){counts[i].value});
  TFH5Rows(h5, "/VTKHDF/Offsets", H5T_NATIVE_INT64, 0, 1, 0, (int64_t[]){0});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteCells(Writer *writer, const TFDerived *derived, const TFPool *troubled, Vec U)
{
  TFFlow flow = writer->flow;
  const PetscInt room = BUFFERED_POINTS + flow->scheme->element.nodes;
  const PetscReal *solution;

  PetscFunctionBegin;
  PetscCall(
      PetscMalloc4(3 * room, &writer->x, 3 * room, &writer->column, room, &writer->states, room, &writer->locations));
  PetscCall(PetscMalloc5(room, &writer->connectivity, room, &writer->ends, room, &writer->types, room,
                         &writer->troubled, room, &writer->levels));
  PetscCall(PetscMalloc1(derived->count ? room : 0, &writer->derived));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(TFDeriverBegin(derived, flow, troubled, solution, &writer->deriver));
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++) {
    const PetscBool split = TFPoolHas(troubled, cell);

    for (PetscInt piece = 0; piece < (split ? flow->subgrid.subcells : 1); piece++) {
      AddPiece(writer, cell, split ? flow->subgrid.grid.n : 1, piece);
      if (writer->points >= BUFFERED_POINTS) PetscCall(Flush(writer, troubled, solution));
    }
  }
  PetscCall(Flush(writer, troubled, solution));
  PetscCall(TFDeriverEnd(&writer->deriver));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(PetscFree(writer->derived));
  PetscCall(PetscFree4(writer->x, writer->column, writer->states, writer->locations));
  PetscCall(PetscFree5(writer->connectivity, writer->ends, writer->types, writer->troubled, writer->levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSnapshotWrite(TFFlow flow, const TFDerived *derived, const PetscReal *t, Vec U, const char path[])
{
  Writer writer = {.flow = flow};
  int64_t own[COUNTS], upTo[COUNTS], total[COUNTS], healthy, subcells;
  double bytesPerPoint = (double)(flow->model->fields->count + 6) * sizeof(double);
  const TFPool *troubled;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  ListArrays(flow->model, &writer);
  for (PetscInt k = 0; k < derived->count; k++)
    bytesPerPoint += (double)TFDerivedFieldAt(derived, k, flow->mesh->dim).width * sizeof(double);
  healthy = flow->mesh->cells - troubled->count;
  subcells = (int64_t)troubled->count * flow->subgrid.subcells;
  own[POINTS] = healthy * flow->scheme->element.nodes + (subcells << flow->mesh->dim);
  own[CELLS] = healthy + subcells;
  PetscCallMPI(MPI_Scan(own, upTo, COUNTS, MPI_INT64_T, MPI_SUM, flow->mesh->comm));
  PetscCallMPI(MPI_Allreduce(own, total, COUNTS, MPI_INT64_T, MPI_SUM, flow->mesh->comm));
  writer.firstPoint = upTo[POINTS] - own[POINTS];
  writer.firstCell = upTo[CELLS] - own[CELLS];
  PetscCall(TFH5Create(flow->mesh->comm, TFUnfinished(path), bytesPerPoint * (double)total[POINTS], 0, &writer.h5));
  PetscCall(CreateTables(&writer, derived, t, total));
  PetscCall(WriteCells(&writer, derived, troubled, U));
  PetscCall(TFH5Close(&writer.h5));
  PetscCall(TFReplaceFile(flow->mesh->comm, TFUnfinished(path), path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowWriteSnapshot(TFFlow flow, Vec U, const char path[])
{
  return TFSnapshotWrite(flow, &(TFDerived){0}, NULL, U, path);
}
