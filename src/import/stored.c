/* Loading the cells of a checkpoint that lie near this rank's own. */
#include "import/stored.h"

/* Tables over all cells are read so many rows at a time. */
#define CHUNK 4096

TFBounds TFBoundsOfPoints(const TFStored *stored, const PetscReal points[], PetscReal reach)
{
  TFBounds bounds = {0};
  PetscReal size = 0;

  for (PetscInt i = 0; i < stored->pointsSize; i++) {
    const PetscInt d = i % stored->dim;

    bounds.lower[d] = i == d ? points[i] : PetscMin(bounds.lower[d], points[i]);
    bounds.upper[d] = i == d ? points[i] : PetscMax(bounds.upper[d], points[i]);
    size = PetscMax(size, bounds.upper[d] - bounds.lower[d]);
  }
  for (PetscInt d = 0; d < stored->dim; d++) {
    bounds.lower[d] -= reach * size;
    bounds.upper[d] += reach * size;
  }
  return bounds;
}

static TFBounds BoundsInBox(const TFStored *stored, PetscInt number)
{
  TFBounds bounds = {0};

  for (PetscInt d = 0; d < stored->dim; number /= stored->box[d++]) {
    bounds.lower[d] = stored->old[d].at[number % stored->box[d]];
    bounds.upper[d] = stored->old[d].at[number % stored->box[d] + 1];
  }
  return bounds;
}

static PetscBool Meet(PetscInt dim, TFBounds a, const TFBounds *b)
{
  for (PetscInt d = 0; d < dim; d++)
    if (!(a.lower[d] <= b->upper[d] && b->lower[d] <= a.upper[d])) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode ChooseCells(TFH5 *h5, const TFBounds *own, TFStored *stored)
{
  const PetscInt size = stored->pointsSize;
  PetscSegBuffer chosen;
  PetscReal *points;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferCreate(sizeof(PetscInt), CHUNK, &chosen));
  PetscCall(PetscCalloc1(CHUNK * size, &points));
  for (PetscInt number = 0; number < stored->globalCells && !h5->failed; number++) {
    PetscInt *slot;

    if (size && number % CHUNK == 0)
      TFH5Rows(h5, "points", H5T_NATIVE_DOUBLE, number, PetscMin(CHUNK, stored->globalCells - number), size, points);
    if (!Meet(stored->dim,
              size ? TFBoundsOfPoints(stored, points + number % CHUNK * size, TF_REACH) : BoundsInBox(stored, number),
              own))
      continue;
    PetscCall(PetscSegBufferGet(chosen, 1, &slot));
    *slot = number;
    stored->cells++;
  }
  PetscCall(PetscSegBufferExtractAlloc(chosen, &stored->number));
  PetscCall(PetscSegBufferDestroy(&chosen));
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Version 0.1 saved only a hash of a mesh, so the run must be on that same mesh. */
static PetscErrorCode TakeOwnCells(TFProblem problem, const char path[], TFStored *stored)
{
  const TFMesh *mesh = problem->flow->mesh;
  PetscBool same;
  PetscInt *cell;

  PetscFunctionBegin;
  PetscCall(TFCheckpointHasMesh(&stored->header, mesh, &same));
  TFCheckOption(problem, same && mesh->mapped && !mesh->forest && mesh->globalCells == stored->globalCells,
                TF_FILE_OPTION,
                "the checkpoint '%s' is from version 0.1, which did not save its mesh, and this run has another mesh "
                "or other boundaries. " TF_RENEW,
                path);
  stored->cells = mesh->cells;
  stored->order = mesh->order;
  stored->pointsSize = TFMeshShapeSize(mesh);
  PetscCall(PetscMalloc1(mesh->cells, &stored->number));
  PetscCall(PetscMalloc1(mesh->cells, &cell));
  PetscCall(PetscMalloc1((size_t)mesh->cells * stored->pointsSize, &stored->points));
  PetscCall(PetscArraycpy(stored->number, mesh->natural, mesh->cells));
  for (PetscInt i = 0; i < mesh->cells; i++) cell[i] = i;
  PetscCall(PetscSortIntWithArray(mesh->cells, stored->number, cell));
  for (PetscInt i = 0; i < mesh->cells; i++)
    TFCheckpointShape(mesh, cell[i], stored->points + (size_t)i * stored->pointsSize);
  PetscCall(PetscFree(cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads n rows, which ascend, with one call for each run of consecutive ones. */
static void ReadRuns(TFH5 *h5, const char name[], PetscInt n, const PetscInt rows[], PetscInt size, PetscReal records[])
{
  for (PetscInt first = 0, end = 1; first < n; end++) {
    if (end < n && rows[end] == rows[end - 1] + 1) continue;
    TFH5Rows(h5, name, H5T_NATIVE_DOUBLE, rows[first], end - first, size, records + (size_t)first * size);
    first = end;
  }
}

/* The new run finds its pressures from the masses. */
static void FitToPressures(TFModel model, PetscInt subcells, PetscReal record[])
{
  TF_FOR_BATCHES (batch, NULL, subcells) {
    TFLanes q[TF_MAX_VARIABLES] = {0}, p = {0};

    for (int l = 0; l < TF_LANES; l++) {
      for (PetscInt v = 0; v < model->vars; v++) q[v][l] = record[batch.cell[l] * model->vars + v];
      p[l] = record[subcells * model->vars + batch.cell[l]];
    }
    TFFitToPressure(model, p, q);
    for (int l = 0; l < batch.count; l++)
      for (PetscInt v = 0; v < model->vars; v++) record[batch.cell[l] * model->vars + v] = q[v][l];
  }
}

static PetscErrorCode ReadSubcells(TFH5 *h5, TFStored *stored)
{
  const PetscInt subcells = stored->subcellSize / stored->model->vars;
  PetscReal flags[CHUNK] = {0};
  PetscInt *rows;

  PetscFunctionBegin;
  PetscCall(TFPoolCreate(stored->cells, TFStoredRowSize(stored), &stored->troubled));
  PetscCall(PetscMalloc1(stored->cells, &rows));
  for (PetscInt number = 0, cell = 0, row = 0; cell < stored->cells; row += flags[number++ % CHUNK] != 0) {
    if (number % CHUNK == 0)
      TFH5Rows(h5, "troubled", H5T_NATIVE_DOUBLE, number, PetscMin(CHUNK, stored->globalCells - number), 1, flags);
    if (number != stored->number[cell]) continue;
    rows[stored->troubled.count] = row;
    if (flags[number % CHUNK] != 0) PetscCall(TFPoolAdd(&stored->troubled, cell));
    cell++;
  }
  ReadRuns(h5, "subcells", stored->troubled.count, rows, stored->troubled.size, stored->troubled.records);
  for (PetscInt slot = 0; stored->header.solved && slot < stored->troubled.count; slot++)
    FitToPressures(stored->model, subcells, TFPoolRecord(&stored->troubled, stored->troubled.cell[slot]));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCells(MPI_Comm comm, const char path[], TFStored *stored)
{
  const double troubled = (double)PetscMin(stored->cells, stored->header.troubled);
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(
      TFCheckMemory(comm,
                    sizeof(PetscReal) * ((double)stored->cells * (double)(stored->nodalSize + stored->pointsSize) +
                                         troubled * (double)stored->subcellSize),
                    "The problem's file"));
  PetscCall(TFH5Open(comm, path, &h5));
  PetscCall(PetscMalloc1((size_t)stored->cells * stored->nodalSize, &stored->nodal));
  ReadRuns(&h5, "solution", stored->cells, stored->number, stored->nodalSize, stored->nodal);
  if (stored->pointsSize && !stored->points) {
    PetscCall(PetscMalloc1((size_t)stored->cells * stored->pointsSize, &stored->points));
    ReadRuns(&h5, "points", stored->cells, stored->number, stored->pointsSize, stored->points);
  }
  PetscCall(ReadSubcells(&h5, stored));
  PetscCall(TFH5Close(&h5));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStoredLoad(TFProblem problem, const char path[], const TFBounds *own, TFStored **result)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem);
  PetscReal slack[3] = {0};
  TFStored *stored;
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(PetscNew(result));
  stored = *result;
  PetscCall(TFCheckpointReadHeader(comm, path, &stored->header));
  PetscCall(TFStoredReadOrigin(problem, path, stored));
  for (PetscInt d = 0; d < stored->dim; d++) slack[d] = 1e-11 * (problem->upper[d] - problem->lower[d]);
  if (stored->box[0]) PetscCall(TFCheckCovered(problem, path, &stored->bounds, slack));
  if (stored->box[0] || stored->order) {
    PetscCall(TFH5Open(comm, path, &h5));
    if (stored->box[0]) PetscCall(TFStoredReadPlanes(&h5, stored));
    PetscCall(ChooseCells(&h5, own, stored));
    PetscCall(TFH5Close(&h5));
  } else PetscCall(TakeOwnCells(problem, path, stored));
  PetscCall(ReadCells(comm, path, stored));
  if (!stored->box[0]) PetscCall(TFCellTreeCreate(stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStoredDestroy(TFStored **pointer)
{
  TFStored *stored = *pointer;

  PetscFunctionBegin;
  if (!stored) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFModelDestroy(&stored->model));
  PetscCall(PetscFree(stored->number));
  PetscCall(PetscFree(stored->points));
  PetscCall(PetscFree(stored->nodal));
  PetscCall(PetscFree(stored->work));
  for (int d = 0; d < 3; d++) {
    PetscCall(PetscFree(stored->old[d].at));
    PetscCall(PetscFree(stored->new[d].at));
  }
  PetscCall(TFPoolDestroy(&stored->troubled));
  PetscCall(TFCellTreeDestroy(&stored->tree));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFStoredDescribe(const TFStored *stored, TFDescription *description)
{
  TFDescribe(description, ", checkpoint of step %lld at t = %s", (long long)stored->header.step,
             TFNumber(stored->header.time));
}
