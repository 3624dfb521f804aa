/* The columns that samples and probes share, and the file of probes. */
#include "io/output.h"

size_t TFPointHeader(TFOutput output, const char end[], char header[TF_MAX_HEADER])
{
  TFModel model = output->flow->model;
  PetscInt columns[TF_MAX_FIELDS];
  size_t length;

  for (PetscInt d = 0; d < model->dim; d++) TFAppend(TF_MAX_HEADER, header, "%c,", (char)('x' + d));
  for (PetscInt i = 0, count = TFModelColumns(model, columns); i < count; i++)
    TFAppend(TF_MAX_HEADER, header, "%s,", model->fields->field[columns[i]].name);
  TFAppend(TF_MAX_HEADER, header, "troubled");
  length = strlen(header);
  TFAppend(TF_MAX_HEADER, header, ",rho,p");
  for (PetscInt d = 0; d < model->dim; d++) TFAppend(TF_MAX_HEADER, header, ",u_%c", (char)('x' + d));
  if (model->caloric) TFAppend(TF_MAX_HEADER, header, ",alpha%d", (int)model->fluids);
  for (PetscInt i = 0; i < output->derived.count; i++) {
    const TFDerivedField field = TFDerivedFieldAt(&output->derived, i, model->dim);

    if (field.width == 1) TFAppend(TF_MAX_HEADER, header, ",%s", field.name);
    else
      for (PetscInt d = 0; d < field.width; d++) TFAppend(TF_MAX_HEADER, header, ",%s_%c", field.name, (char)('x' + d));
  }
  TFAppend(TF_MAX_HEADER, header, "%s", end);
  return length;
}

void TFPointPrint(TFOutput output, TFTimeSeries *series, const PetscReal x[], const TFPointValues *values,
                  PetscInt point)
{
  const TFState *state = &values->states[point];
  const TFPlace place = values->places[point];
  TFTextFile *file = &series->file;
  TFModel model = output->flow->model;
  const TFFields *fields = model->fields;
  PetscInt columns[TF_MAX_FIELDS];

  for (PetscInt d = 0; d < model->dim; d++) TFTextPrint(file, "%.17g,", x[d]);
  for (PetscInt i = 0, count = TFModelColumns(model, columns); i < count; i++)
    TFTextPrint(file, "%.17g,", TFValue(state, columns[i]));
  TFTextPrint(file, "%d", place == TF_IN_TROUBLED_CELL);
  if (series->isShort) return;
  TFTextPrint(file, ",%.17g,%.17g", TFMeanOverFluids(fields, state, TF_FIELD_DENSITY),
              TFMeanOverFluids(fields, state, TF_FIELD_PRESSURE));
  for (PetscInt d = 0; d < model->dim; d++) TFTextPrint(file, ",%.17g", TFMeanVelocity(fields, state, d));
  if (model->caloric)
    TFTextPrint(file, ",%.17g", place == TF_OUTSIDE ? NAN : TFFraction(fields, state, model->fluids - 1));
  for (PetscInt i = 0; i < output->derived.count; i++) {
    const TFDerivedField field = TFDerivedFieldAt(&output->derived, i, model->dim);

    for (PetscInt c = field.first; c < field.first + field.width; c++)
      TFTextPrint(file, ",%.17g", place == TF_OUTSIDE ? NAN : TFValue(&values->derived[point], c));
  }
}

PetscErrorCode TFPointValuesCreate(TFOutput output, Vec U, PetscInt n, const TFLocation locations[],
                                   TFPointValues *values)
{
  const PetscReal *solution;
  const TFPool *troubled;
  TFDeriver deriver;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &values->states, n, &values->places, output->derived.count ? n : 0, &values->derived));
  PetscCall(TFFlowEvaluateAt(output->flow, U, n, locations, values->states, values->places));
  if (!output->derived.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFFlowGetTroubled(output->flow, U, &troubled));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(TFDeriverBegin(&output->derived, output->flow, troubled, solution, &deriver));
  PetscCall(TFDerive(&deriver, n, locations, values->states, values->derived));
  PetscCall(TFDeriverEnd(&deriver));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values->derived, (int)(n * TF_DERIVED_SIZE), MPI_UINT64_T, MPI_BOR,
                             output->flow->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPointValuesDestroy(TFPointValues *values)
{
  return PetscFree3(values->states, values->places, values->derived);
}

PetscErrorCode TFProbesLocate(TFOutput output)
{
  const TFMesh *mesh = output->flow->mesh;
  const PetscInt count = output->probePoints.coordinates / mesh->dim;
  PetscReal *x;

  PetscFunctionBegin;
  TFCheckOption(output, count && output->probePoints.coordinates % mesh->dim == 0, "-tf_probes_points",
                "needs %d coordinates for each probe, but has %d in all", (int)mesh->dim,
                (int)output->probePoints.coordinates);
  PetscCall(PetscCalloc1(3 * count, &x));
  PetscCall(PetscFree(output->probeLocations));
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

PetscErrorCode TFProbesAddRow(TFOutput output, PetscReal t, Vec U)
{
  const PetscInt dim = output->flow->mesh->dim, count = output->probePoints.coordinates / dim;
  TFTextFile *file = &output->probes.file;
  TFPointValues values;

  PetscFunctionBegin;
  PetscCall(TFPointValuesCreate(output, U, count, output->probeLocations, &values));
  for (PetscInt i = 0; i < count; i++) {
    if (output->derived.extremes) values.derived[i].p = output->probeExtremes[i];
    TFTextPrint(file, "%.17g,%" PetscInt_FMT ",", t, i);
    TFPointPrint(output, &output->probes, output->probePoints.x + dim * i, &values, i);
    TFTextPrint(file, "\n");
  }
  PetscCall(TFPointValuesDestroy(&values));
  output->probes.lastTime = t;
  PetscCall(TFTextFlush(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
