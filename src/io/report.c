/* What a run tells its user: the set-up, its progress, and the figures at its end. */
#include "io/output.h"

static double NodeCount(TFFlow flow)
{
  return (double)flow->mesh->globalCells * (double)flow->scheme->element.nodes;
}

PetscErrorCode TFReportSetUp(TFOutput output)
{
  TFDescription description = {""};
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(output->flow->mesh->comm, &ranks));
  TFDescribe(&description, "TwoFluid %s: %.0f nodes on %d rank%s, %d lanes\n", TF_VERSION, NodeCount(output->flow),
             ranks, ranks > 1 ? "s" : "", TF_LANES);
  TFFlowDescribe(output->flow, &description);
  TFStepperDescribe(output->ts, output->flow, &description);
  if (output->restart.path)
    TFDescribe(&description, "restart: from %s at t = %g\n", output->restart.path, output->ts->ptime);
  PetscCall(TFDescriptionView((PetscObject)output, &description, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFReportChanges(PetscObject object, const TFDescription *changes, PetscBool asWarnings)
{
  TFDescription copy = *changes;
  char *rest;

  PetscFunctionBegin;
  for (char *line = strtok_r(copy.text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
    PetscCall(asWarnings ? TFWarn(object, "restart: %s", line)
                         : PetscPrintf(PetscObjectComm(object), "restart: %s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Duration(double seconds, char text[32])
{
  if (seconds < 100) TFAppend(32, text, "%.*f s", seconds < 10 ? 1 : 0, seconds);
  else if (seconds < 6000) TFAppend(32, text, "%.0f min", seconds / 60);
  else TFAppend(32, text, "%.1f h", seconds / 3600);
  return text;
}

/* A line comes with each tenth of the run, and whenever the given seconds have passed without one. */
PetscErrorCode TFReportProgress(TFOutput output, PetscInt step, PetscReal t, Vec U)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)output);
  const TS ts = output->ts;
  const PetscReal done =
      PetscMax((t - output->clock.firstTime) / (ts->max_time - output->clock.firstTime),
               (PetscReal)(step - output->clock.firstStep) / (PetscReal)(ts->max_steps - output->clock.firstStep));
  PetscLogDouble now;
  PetscReal troubled;
  const char *cause;
  PetscBool late, due;
  char cells[48] = "";

  PetscFunctionBegin;
  PetscCall(PetscTime(&now));
  /* The ranks' clocks differ, so they vote. A vote is dropped if a line has come since. */
  late = (PetscBool)(now - output->clock.printed > output->progressSeconds);
  PetscCall(TFFlowAsk(output->flow, TF_POLL_PROGRESS, late, &due));
  if (!due && !(floor(10 * done) > floor(10 * output->clock.printedShare))) PetscFunctionReturn(PETSC_SUCCESS);
  output->flow->hybrid.votes[TF_POLL_PROGRESS] = (PetscBool)(output->progressSeconds <= 0);
  output->clock.printed = now;
  output->clock.printedShare = done;
  PetscCall(TFFlowTroubledShare(output->flow, U, &troubled));
  PetscCall(TFFlowStepCause(output->flow, &cause));
  if (output->flow->mesh->forest)
    TFAppend(sizeof cells, cells, " of %" PetscInt_FMT " cells", output->flow->mesh->globalCells);
  PetscCall(PetscPrintf(comm, "  t = %-11.5g step %-8" PetscInt_FMT " dt = %-9.3g troubled %5.1f%%%s   %s left%s%s\n",
                        t, step, ts->time_step, 100 * troubled, cells,
                        Duration((now - output->clock.start) * PetscMax(1 - done, 0) / done, (char[32]){0}),
                        cause ? "; dt set by " : "", cause ? cause : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt steps;
  PetscReal time, seconds, meanCells, balance;
  TFIntegrals totals;
  PetscBool exact;
  TFState error;
} Figures;

/* Without an energy the pressures only repeat the densities. */
static PetscBool HasError(TFModel model, PetscInt f)
{
  const TFFieldKind kind = model->fields->field[f].kind;

  return (PetscBool)(TFModelUsesField(model, f) && kind != TF_FIELD_AUXILIARY &&
                     (kind != TF_FIELD_PRESSURE || model->energy >= 0));
}

static void PrintWarnings(TFTextFile *file, const TFWarnings *warnings)
{
  TFTextPrint(file, ",\n  \"warnings\": [");
  for (PetscInt i = 0; i < warnings->count; i++) {
    TFTextPrint(file, "%s\n    \"", i ? "," : "");
    for (const unsigned char *c = (const unsigned char *)warnings->texts[i]; *c; c++)
      TFTextPrint(file, *c < ' ' || *c == '"' || *c == '\\' ? "\\u%04x" : "%c", *c);
    TFTextPrint(file, "\"");
  }
  TFTextPrint(file, "%s]", warnings->count ? "\n  " : "");
}

static PetscErrorCode WriteSummary(TFOutput output, const Figures *figures)
{
  TFFlow flow = output->flow;
  TFTextFile file;

  PetscFunctionBegin;
  PetscCall(TFTextOpen(flow->mesh->comm, output->summary.path, "w", &file));
  TFTextPrint(&file, "{\n  \"steps\": %" PetscInt_FMT ",\n  \"retries\": %" PetscInt_FMT ",\n", figures->steps,
              output->ts->reject);
  TFTextPrint(&file, "  \"time\": %s,\n  \"nodes\": %.0f,\n", TFNumber(figures->time), NodeCount(flow));
  TFTextPrint(&file, "  \"step_seconds\": %.6g,\n  \"troubled_fraction\": %s,\n", figures->seconds,
              TFNumber(figures->totals.troubled));
  TFTextPrint(&file, "  \"mass_initial\": [%s],\n", TFNumbers(flow->model->fluids, flow->initialMass));
  TFTextPrint(&file, "  \"mass_final\": [%s],\n  \"curl_w\": %s", TFNumbers(flow->model->fluids, figures->totals.mass),
              TFNumber(figures->totals.curl));
  if (figures->exact) {
    const char *separator = ",\n  \"l2_error\": {";

    for (PetscInt f = 0; f < flow->model->fields->count; f++) {
      if (!HasError(flow->model, f)) continue;
      TFTextPrint(&file, "%s\n    \"%s\": %s", separator, flow->model->fields->field[f].name,
                  TFNumber(TFValue(&figures->error, f)));
      separator = ",";
    }
    TFTextPrint(&file, "\n  }");
  }
  PrintWarnings(&file, &flow->warnings);
  TFTextPrint(&file, ",\n  \"iterations\": %lld", (long long)flow->iterations);
  TFTextPrint(&file, ",\n  \"mean_cells\": %s,\n  \"balance\": %s", TFNumber(figures->meanCells),
              TFNumber(figures->balance));
  TFTextPrint(&file, "\n}\n");
  PetscCall(TFTextClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintEnd(TFOutput output, const Figures *figures)
{
  const PetscReal *initial = output->flow->initialMass, *final = figures->totals.mass;
  const PetscInt steps = figures->steps - output->clock.firstStep;
  TFModel model = output->flow->model;
  TFDescription text = {""};
  const char *cause;

  PetscFunctionBegin;
  PetscCall(TFFlowStepCause(output->flow, &cause));
  TFDescribe(&text, "%s at t = %g after %" PetscInt_FMT " steps, in %s",
             output->ts->reason == TS_CONVERGED_USER ? "Stopped" : "Finished", figures->time, figures->steps,
             Duration(figures->seconds, (char[32]){0}));
  if (steps)
    TFDescribe(&text, " (%.0f ns per node and step)",
               1e9 * figures->seconds / (double)steps /
                   (figures->meanCells * (double)output->flow->scheme->element.nodes));
  TFDescribe(&text, "\ntroubled cells: %.1f%%\n", 100 * figures->totals.troubled);
  if (output->flow->mesh->forest)
    TFDescribe(&text, "cells: %" PetscInt_FMT ", and %.0f on average\n", output->flow->mesh->globalCells,
               figures->meanCells);
  if (cause) TFDescribe(&text, "the stable step is set by %s\n", cause);
  if (output->ts->reject)
    TFDescribe(&text, "steps retried with %s size: %" PetscInt_FMT "\n",
               output->flow->allmach ? "a smaller" : "half the", output->ts->reject);
  if (output->flow->allmach && figures->steps)
    TFDescribe(&text, "iterations for the pressure: %.1f a step\n",
               (double)output->flow->iterations / (double)figures->steps);
  for (PetscInt k = 0; k < model->fluids; k++)
    TFDescribe(&text, "%s %.1e",
               k ? "," : "relative change of the masses:", initial[k] != 0 ? final[k] / initial[k] - 1 : final[k]);
  for (PetscInt f = 0; figures->exact && f < model->fields->count; f++)
    if (HasError(model, f) && model->fields->field[f].axis <= 0)
      TFDescribe(&text, "%s %s %.4e", f ? "," : "\nL2 errors:", model->fields->field[f].name,
                 TFValue(&figures->error, f));
  TFDescribe(&text, "\n");
  if (output->flow->warnings.count)
    TFDescribe(&text, "warnings: %" PetscInt_FMT ", on the standard error\n", output->flow->warnings.count);
  if (output->checkpoint.path) TFDescribe(&text, "To go on, add -tf_restart %s\n", output->checkpoint.path);
  if (output->snapshots.path)
    TFDescribe(&text, "To see the result: paraview \"%s" TF_SERIES_NAME "\"\n", output->snapshots.path);
  PetscCall(TFDescriptionView((PetscObject)output, &text, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFReportEnd(TFOutput output, PetscInt step, PetscReal t, Vec U)
{
  Figures figures = {.steps = step, .time = t, .seconds = output->clock.inSteps};
  MPI_Comm comm = PetscObjectComm((PetscObject)output);

  PetscFunctionBegin;
  if (!output->summary.path && output->progressSeconds < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &figures.seconds, 1, MPIU_REAL, MPI_MAX, comm));
  PetscCall(TFFlowIntegrate(output->flow, U, &figures.totals));
  PetscCall(TFFlowGetLoad(output->flow, &figures.meanCells, &figures.balance));
  PetscCall(TFFlowComputeError(output->flow, t, U, &figures.error, &figures.exact));
  if (output->summary.path) PetscCall(WriteSummary(output, &figures));
  if (output->progressSeconds >= 0) PetscCall(PrintEnd(output, &figures));
  PetscFunctionReturn(PETSC_SUCCESS);
}
