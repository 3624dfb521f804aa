/* Detection of troubled cells. Keeping maxima negated makes every reduction a minimum. */
#include "limiter/detector.h"

/* A candidate may leave its neighbourhood's range by the larger of these shares of its natural size and of that range.
 */
#define SHARE_OF_SCALE 1e-4
#define SHARE_OF_RANGE 1e-3

/* A smooth peak rises and sinks as it crosses the subcells, and the equations have no maximum principle of their own.
   So a new extremum stands if the variable's jumps on the cell's faces are below this share of the range. */
#define SMOOTH_JUMP 1e-2

#define MAX_WIDTH (2 * TF_MAX_VARIABLES)

PetscErrorCode TFDetectorCreate(TFSubgrid *subgrid, PetscBool bounded, TFDetector *detector)
{
  const TFMesh *mesh = subgrid->scheme->mesh;
  const PetscInt width = (2 * subgrid->grid.vars + TF_LANES - 1) / TF_LANES * TF_LANES;

  PetscFunctionBegin;
  *detector = (TFDetector){.subgrid = subgrid, .bounded = bounded, .width = width};
  PetscCall(PetscCalloc1(mesh->cells, &detector->speed));
  PetscCall(TFLanesCalloc(subgrid->subcells, &detector->scratch));
  if (!bounded) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * width * mesh->cells, &detector->cellBounds));
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * width * mesh->vertices, &detector->vertexBounds));
  PetscCallMPI(MPI_Type_contiguous((int)width, MPIU_REAL, &detector->record));
  PetscCallMPI(MPI_Type_commit(&detector->record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDetectorDestroy(TFDetector *detector)
{
  PetscFunctionBegin;
  if (detector->vertexBounds) PetscCallMPI(MPI_Type_free(&detector->record));
  PetscCall(PetscFree(detector->speed));
  PetscCall(TFAlignedFree(&detector->scratch));
  PetscCall(TFAlignedFree(&detector->cellBounds));
  PetscCall(TFAlignedFree(&detector->vertexBounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteSpeed(TFDetector *detector, const TFBatch *batch, const TFMetrics *metrics, const TFLanes q[])
{
  TFModel model = detector->subgrid->scheme->model;
  TFLanes fastest = {0};

  model->ops->speed(model, metrics->points, metrics->axes, q, detector->scratch);
  for (PetscInt p = 0; p < metrics->points; p++)
    fastest = TFMax(detector->scratch[p] * metrics->perJacobian[p], fastest);
  for (int l = 0; l < batch->count; l++) detector->speed[batch->cell[l]] = fastest[l];
  TFCountFlops((double)metrics->points * (model->flops.speed + 1));
}

/* `bounds` holds the minima, then the maxima. */
static void NoteBounds(TFDetector *detector, const TFBatch *batch, const TFLanes bounds[])
{
  const PetscInt vars = detector->subgrid->grid.vars;
  TFLanes record[MAX_WIDTH];

  for (PetscInt i = 0; i < detector->width; i++)
    record[i] = i < vars ? bounds[i] : i < 2 * vars ? -bounds[i] : TFSplat(0);
  TFBatchStore(batch, detector->width, record, detector->cellBounds);
}

static TFMask NotePolynomial(TFDetector *detector, const TFBatch *batch, const TFLanes nodal[], PetscReal slack,
                             TFLanes bounds[MAX_WIDTH])
{
  TFSubgrid *subgrid = detector->subgrid;
  const TFElement *element = &subgrid->scheme->element;
  TFModel model = element->model;
  TFMask bad = TFModelAnyBad(model, element->nodes, model->vars, nodal, slack), doubtful = ~bad;

  NoteSpeed(detector, batch, &element->metrics, nodal);
  if (!detector->bounded) return bad;
  TFSubgridRange(subgrid, nodal, bounds, bounds + model->vars);
  if (model->ops->checkrange) doubtful &= model->ops->checkrange(model, bounds, bounds + model->vars, slack);
  NoteBounds(detector, batch, bounds);
  if (!TFAny(doubtful)) return bad;
  TFSubgridProject(subgrid, nodal);
  return bad | (doubtful & TFModelAnyBad(model, subgrid->subcells, model->vars, subgrid->averages, slack));
}

TFMask TFDetectorNotePolynomial(TFDetector *detector, const TFBatch *batch, const TFLanes nodal[], PetscReal slack)
{
  TFLanes bounds[MAX_WIDTH];

  return NotePolynomial(detector, batch, nodal, slack, bounds);
}

void TFDetectorNoteAverages(TFDetector *detector, const TFBatch *batch)
{
  TFSubgrid *subgrid = detector->subgrid;
  const PetscInt vars = subgrid->grid.vars;
  TFLanes bounds[MAX_WIDTH];

  TFMetricsUpdate(&subgrid->metrics, &subgrid->scheme->shape, TF_VOLUME);
  NoteSpeed(detector, batch, &subgrid->metrics, subgrid->averages);
  if (!detector->bounded) return;
  TFCopy(vars, subgrid->averages, bounds);
  TFCopy(vars, subgrid->averages, bounds + vars);
  /* The number of subcells is odd, so the others come in pairs. */
  for (const TFLanes *q = subgrid->averages + vars; q < subgrid->averages + subgrid->size; q += 2 * vars)
    for (PetscInt v = 0; v < vars; v++) {
      bounds[v] = TFMin(TFMin(q[v], q[vars + v]), bounds[v]);
      bounds[vars + v] = TFMax(TFMax(q[v], q[vars + v]), bounds[vars + v]);
    }
  NoteBounds(detector, batch, bounds);
}

/* into = min(into, from) over a record, with the record's entries in the lanes. */
TF_INLINE void Lower(PetscInt width, const PetscReal *restrict from, PetscReal *restrict into)
{
  for (PetscInt i = 0; i < width; i += TF_LANES) TFStore(into + i, TFMin(TFLoad(from + i), TFLoad(into + i)));
}

PetscErrorCode TFDetectorBeginStep(TFDetector *detector)
{
  const TFMesh *mesh = detector->subgrid->scheme->mesh;
  const size_t width = detector->width, corners = (size_t)1 << mesh->dim;

  PetscFunctionBegin;
  if (!detector->bounded) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(TF_Limiter, 0, 0, 0, 0));
  for (size_t i = 0; i < width * mesh->vertices; i += TF_LANES) TFStore(detector->vertexBounds + i, TFSplat(INFINITY));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (size_t m = 0; m < corners; m++)
      Lower(detector->width, detector->cellBounds + cell * width,
            detector->vertexBounds + mesh->cellVertices[cell * corners + m] * width);
  PetscCall(PetscLogEventEnd(TF_Limiter, 0, 0, 0, 0));
  PetscCall(TFMeshShareMinima(mesh, detector->record, detector->vertexBounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The old bounds over all cells that share a vertex with each cell of the batch. */
static void LoadNeighbourhood(const TFDetector *detector, const TFBatch *batch, TFLanes bounds[MAX_WIDTH])
{
  const TFMesh *mesh = detector->subgrid->scheme->mesh;
  const size_t width = detector->width, corners = (size_t)1 << mesh->dim;
  PetscReal byCell[TF_LANES][MAX_WIDTH];
  const PetscReal *records[TF_LANES];

  for (int l = 0; l < TF_LANES; l++) {
    const PetscInt *vertices = mesh->cellVertices + batch->cell[l] * corners;

    for (size_t i = 0; i < width; i += TF_LANES) {
      TFLanes least = TFLoad(detector->vertexBounds + vertices[0] * width + i);

      for (size_t m = 1; m < corners; m++)
        least = TFMin(TFLoad(detector->vertexBounds + vertices[m] * width + i), least);
      TFStore(byCell[l] + i, least);
    }
    records[l] = byCell[l];
  }
  TFGather(detector->width, records, bounds);
}

TFMask TFDetectorJudge(TFDetector *detector, const TFBatch *batch, const TFLanes candidate[])
{
  const TFScheme *scheme = detector->subgrid->scheme;
  const PetscInt vars = scheme->model->vars;
  TFLanes new[MAX_WIDTH], old[MAX_WIDTH], middle[TF_MAX_VARIABLES], scales[TF_MAX_VARIABLES];
  TFMask troubled = NotePolynomial(detector, batch, candidate, detector->bounded ? TF_SLACK : TF_LAST_SLACK, new);

  if (!detector->bounded) return troubled;
  if (scheme->model->ops->unresolved) troubled |= scheme->model->ops->unresolved(scheme->model, new, new + vars);
  LoadNeighbourhood(detector, batch, old);
  for (PetscInt v = 0; v < vars; v++) middle[v] = 0.5 * (old[v] - old[vars + v]);
  scheme->model->ops->scales(scheme->model, middle, scales);
  for (PetscInt v = 0; v < vars; v++) {
    const TFLanes least = SHARE_OF_SCALE * scales[v], range = -old[vars + v] - old[v];
    const TFLanes delta = TFMax(least, SHARE_OF_RANGE * range);
    const TFMask beyond = (new[v] < old[v] - delta) | (new[vars + v] > delta - old[vars + v]);

    if (TFAny(beyond & ~troubled))
      troubled |= beyond & ~(TFSchemeLargestJump(scheme, v) <= TFMax(least, SMOOTH_JUMP * range));
  }
  return troubled;
}

PetscReal TFDetectorFastest(const TFDetector *detector)
{
  PetscReal fastest = 0;

  for (PetscInt cell = 0; cell < detector->subgrid->scheme->mesh->cells; cell++)
    fastest = PetscMax(fastest, detector->speed[cell]);
  return fastest;
}
