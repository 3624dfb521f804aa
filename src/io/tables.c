/* CSV files: the final sample, and probes and integrals against time. */
#include "io/output.h"
#include <unistd.h>

/* A sample is evaluated this many points at a time. */
#define SAMPLE_CHUNK      262144
#define MAX_SAMPLE_POINTS 1e9
#define MAX_HEADER        1024

/* Gives the length that the header has up to `troubled`, where version 0.2 ended it. */
static size_t PointHeader(TFModel model, char header[MAX_HEADER])
{
  PetscInt columns[TF_MAX_FIELDS];
  size_t length;

  for (PetscInt d = 0; d < model->dim; d++) TFAppend(MAX_HEADER, header, "%c,", (char)('x' + d));
  for (PetscInt i = 0, count = TFModelColumns(model, columns); i < count; i++)
    TFAppend(MAX_HEADER, header, "%s,", model->fields->field[columns[i]].name);
  TFAppend(MAX_HEADER, header, "troubled");
  length = strlen(header);
  TFAppend(MAX_HEADER, header, ",rho,p");
  for (PetscInt d = 0; d < model->dim; d++) TFAppend(MAX_HEADER, header, ",u_%c", (char)('x' + d));
  if (model->caloric) TFAppend(MAX_HEADER, header, ",alpha%d", (int)model->fluids);
  TFAppend(MAX_HEADER, header, "\n");
  return length;
}

static void PrintPoint(TFTextFile *file, TFModel model, const PetscReal x[], const TFState *state, TFPlace place,
                       PetscBool isShort)
{
  const TFFields *fields = model->fields;
  PetscInt columns[TF_MAX_FIELDS];

  for (PetscInt d = 0; d < model->dim; d++) TFTextPrint(file, "%.17g,", x[d]);
  for (PetscInt i = 0, count = TFModelColumns(model, columns); i < count; i++)
    TFTextPrint(file, "%.17g,", TFValue(state, columns[i]));
  TFTextPrint(file, "%d", place == TF_IN_TROUBLED_CELL);
  if (!isShort) {
    TFTextPrint(file, ",%.17g,%.17g", TFMeanOverFluids(fields, state, TF_FIELD_DENSITY),
                TFMeanOverFluids(fields, state, TF_FIELD_PRESSURE));
    for (PetscInt d = 0; d < model->dim; d++) TFTextPrint(file, ",%.17g", TFMeanVelocity(fields, state, d));
    if (model->caloric)
      TFTextPrint(file, ",%.17g", place == TF_OUTSIDE ? NAN : TFFraction(fields, state, model->fluids - 1));
  }
  TFTextPrint(file, "\n");
}

PetscErrorCode TFSampleSetUp(TFOutput output)
{
  const TFMesh *mesh = output->flow->mesh;
  const PetscBool counted = (PetscBool)(output->samplePoints.count > 0);
  PetscReal *points = output->samplePoints.value, total = 1;

  PetscFunctionBegin;
  PetscCall(TFTupleCheck((PetscObject)output, "-tf_sample_points", &output->samplePoints, mesh->dim));
  PetscCall(TFTupleCheck((PetscObject)output, "-tf_sample_lower", &output->sampleLower, mesh->dim));
  PetscCall(TFTupleCheck((PetscObject)output, "-tf_sample_upper", &output->sampleUpper, mesh->dim));
  if (!output->sampleLower.count) TFTupleSet(&output->sampleLower, mesh->dim, mesh->lower);
  if (!output->sampleUpper.count) TFTupleSet(&output->sampleUpper, mesh->dim, mesh->upper);
  for (PetscInt d = 0; d < mesh->dim; d++) {
    const PetscReal lower = output->sampleLower.value[d], upper = output->sampleUpper.value[d];
    const PetscReal cells =
        TFMeshIsBox(mesh) ? (PetscReal)mesh->box[d] : ceil(pow((double)mesh->globalCells, 1 / (double)mesh->dim));
    const PetscReal slack = 1e-9 * (mesh->upper[d] - mesh->lower[d]);
    PetscReal halfBin;

    TFCheckOption(output, lower <= upper, "-tf_sample_upper", "%c = %g lies below the lower bound, %g", (char)('x' + d),
                  upper, lower);
    if (!counted) points[d] = lower == upper ? 1 : cells * (PetscReal)(output->flow->degree + 1);
    total *= points[d];
    halfBin = (upper - lower) / points[d] / 2;
    TFCheckOption(output, !TFMeshIsBox(mesh) || lower + halfBin >= mesh->lower[d] - slack, "-tf_sample_lower",
                  "%c = %g lies outside the grid, which begins at %g", (char)('x' + d), lower, mesh->lower[d]);
    TFCheckOption(output, !TFMeshIsBox(mesh) || upper - halfBin <= mesh->upper[d] + slack, "-tf_sample_upper",
                  "%c = %g lies outside the grid, which ends at %g", (char)('x' + d), upper, mesh->upper[d]);
  }
  TFCheckOption(output, total <= MAX_SAMPLE_POINTS, "-tf_sample_points",
                "%g points are more than the %g that a sample may have", total, MAX_SAMPLE_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SamplePoint(TFOutput output, PetscInt number, PetscReal x[3])
{
  for (PetscInt d = 0; d < output->flow->mesh->dim; d++) {
    const PetscInt bins = (PetscInt)output->samplePoints.value[d];
    const PetscReal lower = output->sampleLower.value[d], upper = output->sampleUpper.value[d];

    x[d] = lower + (upper - lower) * ((PetscReal)(number % bins) + 0.5) / (PetscReal)bins;
    number /= bins;
  }
}

PetscErrorCode TFSampleWrite(TFOutput output, Vec U)
{
  const PetscInt dim = output->flow->mesh->dim;
  PetscInt total = 1, outside = 0, chunk;
  char header[MAX_HEADER] = "";
  TFTextFile file;
  TFState *states;
  TFPlace *places;
  PetscReal *x;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < dim; d++) total *= (PetscInt)output->samplePoints.value[d];
  chunk = PetscMin(total, SAMPLE_CHUNK);
  PetscCall(PetscCalloc3(3 * chunk, &x, chunk, &states, chunk, &places));
  PetscCall(TFTextOpen(output->flow->mesh->comm, output->sample.path, "w", &file));
  (void)PointHeader(output->flow->model, header);
  TFTextPrint(&file, "%s", header);
  for (PetscInt first = 0; first < total; first += chunk) {
    const PetscInt count = PetscMin(chunk, total - first);

    for (PetscInt i = 0; i < count; i++) SamplePoint(output, first + i, x + 3 * i);
    PetscCall(TFFlowEvaluate(output->flow, U, count, x, states, places));
    for (PetscInt i = 0; i < count; i++) {
      PrintPoint(&file, output->flow->model, x + 3 * i, &states[i], places[i], PETSC_FALSE);
      outside += places[i] == TF_OUTSIDE;
    }
  }
  PetscCall(PetscFree3(x, states, places));
  PetscCall(TFTextClose(&file));
  if (outside)
    PetscCall(TFWarn((PetscObject)output,
                     "%" PetscInt_FMT " of the %" PetscInt_FMT
                     " sample points lie outside the mesh; their fields are nan",
                     outside, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a header has only the series' first columns, as an earlier version wrote them. */
static PetscBool IsShortHeader(const TFTimeSeries *series, const char header[], const char line[])
{
  const size_t length = series->shortHeader;

  return (PetscBool)(length && !strncmp(line, header, length) && !strcmp(line + length, "\n"));
}

/* Cuts a file after its last whole row up to time t, and tells whether it has the right header, or none. */
static PetscBool KeepRowsUpTo(TFTimeSeries *series, const char header[], PetscReal t, int *hasHeader)
{
  FILE *file = fopen(series->target.path, "r");
  char *line = NULL;
  size_t room = 0;
  PetscBool fits = PETSC_TRUE;
  long kept = 0;

  while (file && fits && getline(&line, &room, file) > 0 && strchr(line, '\n')) {
    if (kept && TFParseReal(line, NULL) > t) break;
    if (kept) series->lastTime = TFParseReal(line, NULL);
    else series->isShort = IsShortHeader(series, header, line);
    if (!kept) fits = (PetscBool)(series->isShort || !strcmp(line, header));
    kept = ftell(file);
  }
  if (file) (void)fclose(file);
  free(line);
  *hasHeader = kept > 0;
  return (PetscBool)(!file || (fits && !truncate(series->target.path, kept)));
}

PetscErrorCode TFTimeSeriesOpen(TFOutput output, TFTimeSeries *series, const char option[], const char header[],
                                PetscReal t)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)output);
  int fits = 1, hasHeader = 0;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  series->lastTime = -PETSC_MAX_REAL;
  series->isShort = 0;
  if (output->restart.path && rank == 0) fits = KeepRowsUpTo(series, header, t, &hasHeader);
  PetscCallMPI(MPI_Bcast(&fits, 1, MPI_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&series->isShort, 1, MPI_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&series->lastTime, 1, MPIU_REAL, 0, comm));
  TFCheckOption(output, fits, option, "cannot continue '%s', whose columns are not those of this run",
                series->target.path);
  if (series->isShort)
    PetscCall(TFWarn((PetscObject)output, "'%s' goes on with the columns that it has; give %s a new file to get all",
                     series->target.path, option));
  PetscCall(TFTextOpen(comm, series->target.path, output->restart.path ? "a" : "w", &series->file));
  if (!hasHeader) TFTextPrint(&series->file, "%s", header);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LocateProbes(TFOutput output)
{
  const TFMesh *mesh = output->flow->mesh;
  const PetscInt count = output->probePoints.coordinates / mesh->dim;
  PetscReal *x;

  PetscFunctionBegin;
  TFCheckOption(output, count && output->probePoints.coordinates % mesh->dim == 0, "-tf_probes_points",
                "needs %d coordinates for each probe, but has %d in all", (int)mesh->dim,
                (int)output->probePoints.coordinates);
  PetscCall(PetscCalloc1(3 * count, &x));
  PetscCall(PetscMalloc1(count, &output->probeLocations));
  for (PetscInt i = 0; i < count; i++)
    PetscCall(PetscArraycpy(x + 3 * i, output->probePoints.x + mesh->dim * i, mesh->dim));
  PetscCall(TFMeshLocate(mesh, count, x, output->probeLocations));
  PetscCall(PetscFree(x));
  for (PetscInt i = 0; i < count; i++) {
    int found = output->probeLocations[i].cell >= 0;

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, mesh->comm));
    TFCheckOption(output, found, "-tf_probes_points", "the point (%s) lies outside the grid",
                  TFPoint(mesh->dim, output->probePoints.x + mesh->dim * i));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTimeSeriesSetUp(TFOutput output, PetscReal t)
{
  const PetscInt dim = output->flow->mesh->dim;
  TFModel model = output->flow->model;
  char probes[MAX_HEADER] = "time,probe,", integrals[MAX_HEADER] = "time,";

  PetscFunctionBegin;
  for (int k = 1; k <= model->fluids; k++) TFAppend(MAX_HEADER, integrals, "mass%d,", k);
  for (PetscInt d = 0; d < dim; d++) TFAppend(MAX_HEADER, integrals, "momentum_%c,", (char)('x' + d));
  TFAppend(MAX_HEADER, integrals, "energy,curl_w,troubled_fraction");
  output->integrals.shortHeader = strlen(integrals);
  for (int k = 1; k <= model->fluids; k++) {
    TFAppend(MAX_HEADER, integrals, ",volume%d", k);
    for (PetscInt d = 0; d < dim; d++) TFAppend(MAX_HEADER, integrals, ",centre%d_%c", k, (char)('x' + d));
    for (PetscInt d = 0; d < dim; d++) TFAppend(MAX_HEADER, integrals, ",velocity%d_%c", k, (char)('x' + d));
  }
  for (PetscInt v = TFModelActive(model); v < model->vars; v++) TFAppend(MAX_HEADER, integrals, ",%s", model->names[v]);
  TFAppend(MAX_HEADER, integrals, "\n");
  if (output->probes.target.path) PetscCall(LocateProbes(output));
  if (output->gauges.series.target.path) {
    PetscCall(TFGaugesPlace(output));
    PetscCall(TFTimeSeriesOpen(output, &output->gauges.series, "-tf_gauges", "time,gauge,depth\n", t));
  }
  if (output->forces.series.target.path) PetscCall(TFForcesSetUp(output, t));
  output->probes.shortHeader = PointHeader(model, probes);
  if (output->probes.target.path) PetscCall(TFTimeSeriesOpen(output, &output->probes, "-tf_probes", probes, t));
  if (output->integrals.target.path)
    PetscCall(TFTimeSeriesOpen(output, &output->integrals, "-tf_integrals", integrals, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFIntegralsAddRow(TFOutput output, PetscReal t, Vec U)
{
  TFTextFile *file = &output->integrals.file;
  TFModel model = output->flow->model;
  TFPhaseIntegrals phases[TF_MAX_FLUIDS];
  TFIntegrals totals;

  PetscFunctionBegin;
  PetscCall(TFModelSetTime(output->flow->model, t));
  PetscCall(TFFlowIntegrate(output->flow, U, &totals));
  PetscCall(TFFlowIntegratePhases(output->flow, U, phases));
  TFTextPrint(file, "%.17g,", t);
  for (PetscInt k = 0; k < model->fluids; k++) TFTextPrint(file, "%.17g,", totals.mass[k]);
  for (PetscInt d = 0; d < output->flow->mesh->dim; d++) TFTextPrint(file, "%.17g,", totals.momentum[d]);
  TFTextPrint(file, "%.17g,%.17g,%.17g", totals.energy, totals.curl, totals.troubled);
  for (int k = 0; k < model->fluids && !output->integrals.isShort; k++) {
    TFTextPrint(file, ",%.17g", phases[k].volume);
    for (PetscInt d = 0; d < output->flow->mesh->dim; d++) TFTextPrint(file, ",%.17g", phases[k].centre[d]);
    for (PetscInt d = 0; d < output->flow->mesh->dim; d++) TFTextPrint(file, ",%.17g", phases[k].velocity[d]);
  }
  for (PetscInt k = 0; !output->integrals.isShort && k < model->passives; k++)
    TFTextPrint(file, ",%.17g", totals.passive[k]);
  TFTextPrint(file, "\n");
  output->integrals.lastTime = t;
  PetscCall(TFTextFlush(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProbesAddRow(TFOutput output, PetscReal t, Vec U)
{
  const PetscInt dim = output->flow->mesh->dim, count = output->probePoints.coordinates / dim;
  TFTextFile *file = &output->probes.file;
  TFState *states;
  TFPlace *places;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &states, count, &places));
  PetscCall(TFFlowEvaluateAt(output->flow, U, count, output->probeLocations, states, places));
  for (PetscInt i = 0; i < count; i++) {
    TFTextPrint(file, "%.17g,%" PetscInt_FMT ",", t, i);
    PrintPoint(file, output->flow->model, output->probePoints.x + dim * i, &states[i], places[i],
               (PetscBool)output->probes.isShort);
  }
  PetscCall(PetscFree2(states, places));
  output->probes.lastTime = t;
  PetscCall(TFTextFlush(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
