/* CSV files against time: how they begin or go on, and that of the integrals. */
#include "io/output.h"
#include <unistd.h>

/* Whether a header has only the series' first columns, as an earlier version wrote them. */
static PetscBool IsShortHeader(const TFTimeSeries *series, const char header[], const char line[])
{
  const size_t length = series->shortHeader;

  return (PetscBool)(length && !strncmp(line, header, length) && !strcmp(line + length, "\n"));
}

static PetscReal TimeOfRow(const TFTimeSeries *series, const char line[])
{
  return TFParseReal(series->endsInTime && strrchr(line, ',') ? strrchr(line, ',') + 1 : line, NULL);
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
    if (kept && TimeOfRow(series, line) > t) break;
    if (kept) series->lastTime = TimeOfRow(series, line);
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

PetscErrorCode TFTimeSeriesSetUp(TFOutput output, PetscReal t)
{
  const PetscInt dim = output->flow->mesh->dim;
  TFModel model = output->flow->model;
  char probes[TF_MAX_HEADER] = "time,probe,", integrals[TF_MAX_HEADER] = "time,", sample[TF_MAX_HEADER] = "";

  PetscFunctionBegin;
  for (int k = 1; k <= model->fluids; k++) TFAppend(TF_MAX_HEADER, integrals, "mass%d,", k);
  for (PetscInt d = 0; d < dim; d++) TFAppend(TF_MAX_HEADER, integrals, "momentum_%c,", (char)('x' + d));
  TFAppend(TF_MAX_HEADER, integrals, "energy,curl_w,troubled_fraction");
  output->integrals.shortHeader = strlen(integrals);
  for (int k = 1; k <= model->fluids; k++) {
    TFAppend(TF_MAX_HEADER, integrals, ",volume%d", k);
    for (PetscInt d = 0; d < dim; d++) TFAppend(TF_MAX_HEADER, integrals, ",centre%d_%c", k, (char)('x' + d));
    for (PetscInt d = 0; d < dim; d++) TFAppend(TF_MAX_HEADER, integrals, ",velocity%d_%c", k, (char)('x' + d));
  }
  for (PetscInt v = TFModelActive(model); v < model->vars; v++)
    TFAppend(TF_MAX_HEADER, integrals, ",%s", model->names[v]);
  TFAppend(TF_MAX_HEADER, integrals, "\n");
  if (output->forces.series.target.path) PetscCall(TFForcesSetUp(output, t));
  if (output->gauges.series.target.path)
    PetscCall(TFTimeSeriesOpen(output, &output->gauges.series, "-tf_gauges", "time,gauge,depth\n", t));
  (void)TFPointHeader(output, ",time\n", sample);
  output->sample.endsInTime = PETSC_TRUE;
  if (output->sample.target.path && output->sample.target.interval > 0)
    PetscCall(TFTimeSeriesOpen(output, &output->sample, "-tf_sample", sample, t));
  output->probes.shortHeader = TFPointHeader(output, "\n", probes);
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
