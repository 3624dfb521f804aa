/* The default indicator. A surface asks for the finest level. Elsewhere a cell is too coarse if the highest Legendre
   mode of a field, or its jump at a corner, exceeds a share of that field's range. */
#include "flow/flow.h"

/* The fields. The compression is that of the fluids, weighted by volume; it shows a contact within one fluid. The
   volume fractions follow, then the model's further fields, and the temperature if heat is conducted. */
enum { PRESSURE, VELOCITY, COMPRESSION = VELOCITY + 3, FRACTIONS };
#define MAX_FIELDS (FRACTIONS + TF_MAX_FLUIDS + TF_MAX_FURTHER + 1)

/* What is noted of a cell; an entry for each field follows, with its highest mode. */
typedef struct {
  PetscReal span;     /* of any volume fraction */
  PetscReal noise[2]; /* of the pressure and of the velocity */
  PetscReal modes[];
} Notes;

typedef struct {
  TFFlow flow;
  PetscInt count, further, ofState[TF_MAX_FURTHER]; /* fields; the first of the further ones, and what they are */
  PetscReal highest[TF_MAX_NODES];                  /* gives that mode of a line */
  PetscReal *notes;
  PetscReal *corners;                     /* [vertex]: the least of each field, and then the negated greatest */
  PetscReal extremes[2 * MAX_FIELDS + 1]; /* likewise of the cells' means; and the negated greatest density */
  TFLanes *values, *nodal, *scratch;
} Indicator;

static Notes *NotesOf(const Indicator *indicator, PetscInt cell)
{
  return (Notes *)(indicator->notes + (size_t)cell * (sizeof(Notes) / sizeof(PetscReal) + indicator->count));
}

static PetscErrorCode Create(TFFlow flow, Indicator *indicator)
{
  const TFBasis *basis = &flow->scheme->element.basis;
  const TFFields *fields = flow->model->fields;
  const TFMesh *mesh = flow->mesh;
  size_t size;

  PetscFunctionBegin;
  *indicator =
      (Indicator){.flow = flow, .count = FRACTIONS + fields->fluids - 1, .further = FRACTIONS + fields->fluids - 1};
  for (PetscInt f = 0; f < fields->count; f++)
    if (fields->field[f].kind == TF_FIELD_PASSIVE || fields->field[f].kind == TF_FIELD_OTHER)
      indicator->ofState[indicator->count++ - indicator->further] = f;
  if (flow->model->conducts) indicator->count++;
  for (PetscInt i = 0; i < basis->n; i++)
    indicator->highest[i] = (PetscReal)basis->subcells * basis->weights[i] * TFLegendre(basis->n - 1, basis->nodes[i]);
  size = (size_t)flow->subgrid.subcells * indicator->count;
  PetscCall(PetscMalloc2(mesh->cells * (sizeof(Notes) / sizeof(PetscReal) + indicator->count), &indicator->notes,
                         (size_t)mesh->vertices * 2 * indicator->count, &indicator->corners));
  for (size_t i = 0; i < (size_t)mesh->vertices * 2 * indicator->count; i++) indicator->corners[i] = PETSC_MAX_REAL;
  for (int i = 0; i <= 2 * MAX_FIELDS; i++) indicator->extremes[i] = PETSC_MAX_REAL;
  PetscCall(TFLanesCalloc(5 * size, &indicator->values));
  indicator->nodal = indicator->values + size;
  indicator->scratch = indicator->nodal + size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fluid that is absent may have any state. */
static TFLanes IfFinite(TFLanes x)
{
  return TFSelect(TFIsFinite(x), x, TFSplat(0));
}

/* Gives the density. */
static TFLanes FindFields(const Indicator *indicator, const TFLanes q[], const TFStates *state, TFLanes values[])
{
  TFModel model = indicator->flow->model;
  const TFFields *fields = model->fields;
  TFLanes density = TFSplat(TF_TINY), perDensity;

  for (int i = 0; i < FRACTIONS; i++) values[i] = TFSplat(0);
  for (PetscInt k = 0; k < fields->fluids; k++) {
    const TFLanes alpha = TFFractions(fields, state, k);
    const TFLanes mass = model->mass[k] >= 0 ? q[model->mass[k]] : IfFinite(alpha * TFValues(state, fields->of[k].rho));

    values[PRESSURE] += IfFinite(alpha * TFValues(state, fields->of[k].p));
    for (PetscInt d = 0; d < model->dim; d++)
      values[VELOCITY + d] += IfFinite(mass * TFValues(state, fields->of[k].u + d));
    if (model->eos[k]->rho0 > 0) values[COMPRESSION] += mass * (1 / model->eos[k]->rho0);
    if (k < fields->fluids - 1) values[FRACTIONS + k] = alpha;
    density += mass;
  }
  perDensity = 1 / density;
  for (PetscInt d = 0; d < model->dim; d++) values[VELOCITY + d] *= perDensity;
  for (PetscInt i = indicator->further; i < indicator->count - (PetscInt)model->conducts; i++)
    values[i] = TFValues(state, indicator->ofState[i - indicator->further]);
  if (model->conducts) {
    TFDiffused diffused;

    model->ops->diffused(model, 1, q, &diffused);
    values[indicator->count - 1] = diffused.value[model->diffusing.count - 1];
  }
  return density;
}

/* Rounding leaves this much of a sound wave. */
static void NoteNoise(Indicator *indicator, const TFBatch *batch, const TFLanes q[], TFLanes density)
{
  TFModel model = indicator->flow->model;
  TFNormal axes[3] = {0};
  TFLanes speed;

  for (PetscInt d = 0; d < model->dim; d++) axes[d].n[d] = axes[d].length = TFSplat(1 / (PetscReal)model->dim);
  model->ops->speed(model, 1, axes, q, &speed);
  for (int l = 0; l < batch->count; l++) {
    NotesOf(indicator, batch->cell[l])->noise[PRESSURE] = TF_NEGLIGIBLE * density[l] * speed[l] * speed[l];
    NotesOf(indicator, batch->cell[l])->noise[VELOCITY] = TF_NEGLIGIBLE * speed[l];
    indicator->extremes[2 * indicator->count] = PetscMin(indicator->extremes[2 * indicator->count], -density[l]);
  }
}

static void NoteSpans(Indicator *indicator, const TFBatch *batch, PetscInt points)
{
  TFLanes span = {0};

  for (PetscInt i = FRACTIONS; i < indicator->further; i++) {
    TFLanes least = indicator->values[i], most = least;

    for (PetscInt p = 1; p < points; p++) {
      least = TFMin(indicator->values[p * indicator->count + i], least);
      most = TFMax(indicator->values[p * indicator->count + i], most);
    }
    span = TFMax(most - least, span);
  }
  for (int l = 0; l < batch->count; l++) NotesOf(indicator, batch->cell[l])->span = span[l];
}

/* Widens a record of the least values and the negated greatest. */
static void Widen(PetscInt count, const TFLanes values[], int lane, PetscReal range[])
{
  for (PetscInt i = 0; i < count; i++) {
    range[i] = PetscMin(range[i], values[i][lane]);
    range[count + i] = PetscMin(range[count + i], -values[i][lane]);
  }
}

static void NoteModes(Indicator *indicator, const TFBatch *batch, const TFLanes nodal[])
{
  const TFElement *element = &indicator->flow->scheme->element;
  const PetscInt n = element->grid.n, count = indicator->count;
  TFLanes modes[MAX_FIELDS] = {0}, means[MAX_FIELDS] = {0};

  for (PetscInt d = 0; d < element->grid.dim; d++) {
    TFContract(1, n, indicator->highest, TFIntPower(n, element->grid.dim - 1 - d), TFIntPower(n, d) * count, nodal,
               indicator->scratch);
    for (PetscInt p = 0; p < element->faceNodes; p++)
      for (PetscInt i = 0; i < count; i++) modes[i] = TFMax(TFAbs(indicator->scratch[p * count + i]), modes[i]);
  }
  for (PetscInt p = 0; p < element->nodes; p++)
    for (PetscInt i = 0; i < count; i++) means[i] += element->weights[p] * nodal[p * count + i];
  for (int l = 0; l < batch->count; l++) {
    for (PetscInt i = 0; i < count; i++) NotesOf(indicator, batch->cell[l])->modes[i] = modes[i][l];
    Widen(count, means, l, indicator->extremes);
  }
}

/* Subcells show the values of those in the corners. A periodic rotation turns the velocity, but not its size. */
static void NoteCorners(Indicator *indicator, const TFBatch *batch, PetscBool troubled)
{
  const TFMesh *mesh = indicator->flow->mesh;
  const TFBasis *basis = &indicator->flow->scheme->element.basis;
  const PetscInt count = indicator->count, m = basis->subcells;

  if (!troubled)
    TFResample((TFGrid){mesh->dim, basis->n, count}, 2, basis->toFaces, indicator->values, indicator->scratch,
               indicator->nodal);
  for (PetscInt c = 0; c < 1 << mesh->dim; c++) {
    TFLanes *values = troubled ? indicator->values + (m - 1) * ((c & 1) + m * ((c >> 1 & 1) + m * (c >> 2))) * count
                               : indicator->nodal + c * count;

    if (mesh->turned) {
      values[VELOCITY] = TFSqrt(TFDot(3, values + VELOCITY, values + VELOCITY));
      values[VELOCITY + 1] = values[VELOCITY + 2] = TFSplat(0);
    }
    for (int l = 0; l < batch->count; l++)
      Widen(count, values, l, indicator->corners + (size_t)TFMeshVerticesOf(mesh, batch->cell[l])[c] * 2 * count);
  }
}

/* q has the values of a batch at its nodes, or on its subcells. */
static void Note(Indicator *indicator, const TFBatch *batch, PetscBool troubled, const TFLanes q[])
{
  const TFSubgrid *subgrid = &indicator->flow->subgrid;
  const TFElement *element = &subgrid->scheme->element;
  const PetscInt points = troubled ? subgrid->subcells : element->nodes;
  TFStates states[TF_SIDE_BY_SIDE] = {0};

  for (PetscInt first = 0; first < points; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, points - first);

    element->model->ops->tostates(element->model, count, q + first * element->grid.vars, states);
    for (PetscInt p = first; p < first + count; p++) {
      const TFLanes density = FindFields(indicator, q + p * element->grid.vars, &states[p - first],
                                         indicator->values + p * indicator->count);

      if (p == 0) NoteNoise(indicator, batch, q, density);
    }
  }
  NoteSpans(indicator, batch, points);
  if (troubled)
    TFResample((TFGrid){subgrid->grid.dim, subgrid->grid.n, indicator->count}, element->grid.n,
               element->basis.reconstruct, indicator->values, indicator->scratch, indicator->nodal);
  NoteModes(indicator, batch, troubled ? indicator->nodal : indicator->values);
  NoteCorners(indicator, batch, troubled);
}

/* `list` has room for all cells. */
static PetscErrorCode NoteAll(Indicator *indicator, Vec U, const TFPool *troubled, PetscInt list[])
{
  TFFlow flow = indicator->flow;
  TFLanes *q = flow->subgrid.averages;
  const PetscReal *solution;
  PetscInt healthy = 0;
  MPI_Datatype record;

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++)
    if (!TFPoolHas(troubled, cell)) list[healthy++] = cell;
  PetscCall(VecGetArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, list, healthy) {
    TFBatchLoad(&batch, flow->scheme->element.size, solution, q);
    Note(indicator, &batch, PETSC_FALSE, q);
  }
  PetscCall(VecRestoreArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, troubled->cell, troubled->count) {
    TFPoolLoad(troubled, &batch, 0, flow->subgrid.size, q);
    Note(indicator, &batch, PETSC_TRUE, q);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, indicator->extremes, 2 * (int)indicator->count + 1, MPIU_REAL, MPI_MIN,
                             flow->mesh->comm));
  PetscCallMPI(MPI_Type_contiguous(2 * (int)indicator->count, MPIU_REAL, &record));
  PetscCallMPI(MPI_Type_commit(&record));
  PetscCall(TFMeshShareMinima(flow->mesh, record, indicator->corners));
  PetscCallMPI(MPI_Type_free(&record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The velocity's range is at least that which the pressure's would drive in the densest fluid. */
static void FindRanges(const Indicator *indicator, PetscReal ranges[])
{
  const PetscReal *extremes = indicator->extremes;
  const PetscInt count = indicator->count;
  PetscReal velocity;

  for (PetscInt i = 0; i < count; i++) {
    ranges[i] = -extremes[count + i] - extremes[i] + TF_TINY;
    if (i >= COMPRESSION && i < indicator->further) ranges[i] = PetscMax(ranges[i], 1);
    if (i >= indicator->further) ranges[i] += TF_FAINT * fabs(extremes[i]);
  }
  velocity = sqrt(ranges[PRESSURE] / fabs(extremes[2 * count]));
  for (int d = 0; d < 3; d++) velocity = PetscMax(velocity, ranges[VELOCITY + d]);
  for (int d = 0; d < 3; d++) ranges[VELOCITY + d] = velocity;
}

/* The largest of a cell's errors, each over its field's range. */
static PetscReal Largest(const Indicator *indicator, const Notes *notes, const PetscReal errors[],
                         const PetscReal ranges[])
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < indicator->count; i++)
    largest = PetscMax(largest, (errors[i] - (i < COMPRESSION ? notes->noise[PetscMin(i, VELOCITY)] : 0)) / ranges[i]);
  return largest;
}

/* Gives the level that a cell asks for itself, and in `ring` the one that it asks for its neighbours too. */
static PetscInt Judge(const Indicator *indicator, const TFPool *troubled, PetscInt cell, const PetscReal ranges[],
                      PetscInt *ring)
{
  TFFlow flow = indicator->flow;
  const PetscInt level = flow->mesh->keys[cell].level, count = indicator->count;
  const PetscReal tolerance = flow->adapt.tolerance;
  const Notes *notes = NotesOf(indicator, cell);
  const PetscReal mode = Largest(indicator, notes, notes->modes, ranges);
  PetscReal jumps[MAX_FIELDS] = {0};

  for (PetscInt c = 0; c < 1 << flow->mesh->dim; c++) {
    const PetscReal *range = indicator->corners + (size_t)TFMeshVerticesOf(flow->mesh, cell)[c] * 2 * count;

    for (PetscInt i = 0; i < count; i++) jumps[i] = PetscMax(jumps[i], -range[count + i] - range[i]);
  }
  *ring = mode > tolerance ? level + 1 : 0;
  if (TFPoolHas(troubled, cell) && notes->span > (flow->hybrid.band ? TF_BAND_TOUCHED : TF_MIST_EFFECT))
    *ring = flow->settings.levels;
  for (PetscInt i = FRACTIONS; i < indicator->further; i++)
    if (2 * jumps[i] > 1) return flow->settings.levels; /* a surface on a face */
  if (Largest(indicator, notes, jumps, ranges) > tolerance) return level + 1;
  /* The mode of a smooth field is 2^N times as large in the parent. */
  return ldexp(mode, (int)flow->degree) < tolerance ? level - 1 : level;
}

PetscErrorCode TFFlowIndicate(TFFlow flow, Vec U, PetscInt levels[])
{
  const TFMesh *mesh = flow->mesh;
  PetscReal ranges[MAX_FIELDS] = {0}, *rings;
  const TFPool *troubled;
  Indicator indicator;

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  PetscCall(Create(flow, &indicator));
  PetscCall(NoteAll(&indicator, U, troubled, levels));
  FindRanges(&indicator, ranges);
  PetscCall(PetscCalloc1(mesh->vertices, &rings)); /* negated */
  for (PetscInt cell = 0, ring; cell < mesh->cells; cell++) {
    levels[cell] = Judge(&indicator, troubled, cell, ranges, &ring);
    for (PetscInt c = 0; c < 1 << mesh->dim; c++)
      rings[TFMeshVerticesOf(mesh, cell)[c]] = PetscMin(rings[TFMeshVerticesOf(mesh, cell)[c]], (PetscReal)-ring);
  }
  PetscCall(TFMeshShareMinima(mesh, MPIU_REAL, rings));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (PetscInt c = 0; c < 1 << mesh->dim; c++)
      levels[cell] = PetscClipInterval(
          levels[cell], PetscMin((PetscInt)-rings[TFMeshVerticesOf(mesh, cell)[c]], flow->settings.levels),
          flow->settings.levels);
  PetscCall(PetscFree(rings));
  PetscCall(PetscFree2(indicator.notes, indicator.corners));
  PetscCall(TFAlignedFree(&indicator.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
