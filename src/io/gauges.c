/* The CSV file of wave gauges: the depth of the last phase, along the last axis. */
#include "io/output.h"
#include "flow/sum.h"

#define CHUNK 64 /* pieces whose states are held at once */

static PetscInt CountGauges(TFOutput output)
{
  const PetscInt across = output->flow->mesh->dim - 1;

  return across ? output->gauges.points.coordinates / across : 1;
}

PetscErrorCode TFGaugesPlace(TFOutput output)
{
  const TFPointList *points = &output->gauges.points;
  const PetscInt across = output->flow->mesh->dim - 1;
  const PetscReal *gravity = output->flow->model->gravity.value;
  PetscInt missing;

  PetscFunctionBegin;
  TFCheckOption(output, across || !points->coordinates, "-tf_gauges_points",
                "a grid in 1D has one gauge, along all of it, which takes no points");
  TFCheckOption(output, !across || (points->coordinates && points->coordinates % across == 0), "-tf_gauges_points",
                "needs %s for each gauge, but has %d numbers in all", across > 1 ? "x and y" : "an x",
                (int)points->coordinates);
  if (!output->setUp && across && fabs(gravity[across - 1]) > fabs(gravity[across]))
    PetscCall(TFWarn((PetscObject)output->flow, "gauges measure along %c, but gravity acts along %c",
                     (char)('x' + across), (char)('x' + across - 1)));
  PetscCall(TFColumnPiecesDestroy(&output->gauges.pieces));
  PetscCall(TFColumnsCut(output->flow->mesh, output->flow->subgrid.grid.n, CountGauges(output), points->x,
                         &output->gauges.pieces, &missing));
  TFCheckOption(output, missing < 0, "-tf_gauges_points", "the gauge at (%s) lies outside the grid, or in a solid",
                TFPoint(across, points->x + across * missing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPieces(TFFlow flow, Vec U, const TFColumnPieces *pieces, TFSum depths[])
{
  const PetscReal *solution;
  const TFPool *troubled;
  TFState states[CHUNK];

  PetscFunctionBegin;
  PetscCall(TFFlowGetTroubled(flow, U, &troubled));
  PetscCall(VecGetArrayRead(U, &solution));
  for (PetscInt first = 0; first < pieces->count; first += CHUNK) {
    const PetscInt count = PetscMin(CHUNK, pieces->count - first);

    PetscCall(TFFlowShowPoints(flow, troubled, solution, count, pieces->at + first, states));
    for (PetscInt i = 0; i < count; i++)
      TFSumAdd(&depths[pieces->column[first + i]],
               pieces->length[first + i] * TFFraction(flow->model->fields, &states[i], flow->model->fluids - 1));
  }
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFGaugesAddRow(TFOutput output, PetscReal t, Vec U)
{
  const PetscInt count = CountGauges(output);
  TFTimeSeries *series = &output->gauges.series;
  PetscReal *depths;
  TFSum *sums;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(count, &sums, count, &depths));
  PetscCall(AddPieces(output->flow, U, &output->gauges.pieces, sums));
  PetscCall(TFSumsTotal(output->flow->mesh->comm, count, sums, depths));
  for (PetscInt i = 0; i < count; i++) TFTextPrint(&series->file, "%.17g,%" PetscInt_FMT ",%.17g\n", t, i, depths[i]);
  PetscCall(PetscFree2(sums, depths));
  series->lastTime = t;
  PetscCall(TFTextFlush(&series->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
