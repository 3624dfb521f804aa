/* The CSV file of the sample: the state on a lattice of points, at the end or over time. */
#include "io/output.h"

/* A sample is evaluated this many points at a time. */
#define SAMPLE_CHUNK      131072
#define MAX_SAMPLE_POINTS 1e9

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
        TFMeshRefinement(mesh) * (TFMeshIsBox(mesh)
                                      ? (PetscReal)mesh->box[d]
                                      : ceil(pow((double)TFMeshGrid(mesh)->globalCells, 1 / (double)mesh->dim)));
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

/* Each point of a chunk gets a row, with the time if the sample is one of many. */
static PetscErrorCode PrintChunk(TFOutput output, PetscReal t, Vec U, PetscInt first, PetscInt count, PetscInt *outside)
{
  TFLocation *locations;
  TFPointValues values;
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(3 * count, &x, count, &locations));
  for (PetscInt i = 0; i < count; i++) SamplePoint(output, first + i, x + 3 * i);
  PetscCall(TFMeshLocate(output->flow->mesh, count, x, locations));
  PetscCall(TFPointValuesCreate(output, U, count, locations, &values));
  for (PetscInt i = 0; i < count; i++) {
    TFPointPrint(output, &output->sample, x + 3 * i, &values, i);
    if (output->sample.target.interval > 0) TFTextPrint(&output->sample.file, ",%.17g", t);
    TFTextPrint(&output->sample.file, "\n");
    *outside += values.places[i] == TF_OUTSIDE;
  }
  PetscCall(TFPointValuesDestroy(&values));
  PetscCall(PetscFree2(x, locations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSampleAddRows(TFOutput output, PetscReal t, Vec U)
{
  PetscInt total = 1, outside = 0;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(output->flow, U));
  for (PetscInt d = 0; d < output->flow->mesh->dim; d++) total *= (PetscInt)output->samplePoints.value[d];
  for (PetscInt first = 0; first < total; first += SAMPLE_CHUNK)
    PetscCall(PrintChunk(output, t, U, first, PetscMin(SAMPLE_CHUNK, total - first), &outside));
  output->sample.lastTime = t;
  PetscCall(TFTextFlush(&output->sample.file));
  if (outside && !output->sampled)
    PetscCall(TFWarn((PetscObject)output,
                     "%" PetscInt_FMT " of the %" PetscInt_FMT
                     " sample points lie outside the mesh; their fields are nan",
                     outside, total));
  output->sampled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSampleWrite(TFOutput output, PetscReal t, Vec U)
{
  char header[TF_MAX_HEADER] = "";

  PetscFunctionBegin;
  (void)TFPointHeader(output, "\n", header);
  PetscCall(TFTextOpen(output->flow->mesh->comm, output->sample.target.path, "w", &output->sample.file));
  TFTextPrint(&output->sample.file, "%s", header);
  PetscCall(TFSampleAddRows(output, t, U));
  PetscCall(TFTextClose(&output->sample.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
