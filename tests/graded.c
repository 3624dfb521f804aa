/* Graded boxes through the C API. */
#include "check.h"
#include <petscdmda.h>
#include <petscdmplex.h>

static const PetscInt cells[2] = {12, 5};

/* Widths that grow by a third from cell to cell along x, and linearly along y. */
static PetscErrorCode Geometric(PetscReal x, PetscReal *moved, void *ctx)
{
  PetscFunctionBeginUser;
  *moved = *(const PetscReal *)ctx * pow(4.0 / 3, x * (PetscReal)cells[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Plane(int d, PetscInt i)
{
  const PetscReal y = (PetscReal)i / (PetscReal)cells[1];

  return d ? y + y * y : 0.1 * pow(4.0 / 3, (PetscReal)i);
}

static PetscReal Centre(int d, PetscInt i)
{
  return (Plane(d, i) + Plane(d, i + 1)) / 2;
}

static PetscErrorCode CreateFlow(TFFlow *flow)
{
  TFProblem problem;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, flow));
  PetscCall(TFFlowGetProblem(*flow, &problem));
  PetscCall(TFProblemSetFormula(problem, "alpha1", "0.5"));
  PetscCall(TFProblemSetFormula(problem, "rho1", "2 * x"));
  PetscCall(TFProblemSetFormula(problem, "rho2", "2 + 2 * y"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `shear` adds that multiple of y to x. */
static PetscErrorCode CreateGradedDA(PetscReal shear, DM *da)
{
  PetscInt i0, j0, m, n;
  DMDACoor2d **x;

  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, cells[0], cells[1],
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, da));
  PetscCall(DMSetUp(*da));
  PetscCall(DMDASetUniformCoordinates(*da, 0, 1, 0, 1, 0, 0));
  PetscCall(DMDAGetCorners(*da, &i0, &j0, NULL, &m, &n, NULL));
  PetscCall(DMDAGetCoordinateArray(*da, &x));
  for (PetscInt j = j0; j < j0 + n; j++)
    for (PetscInt i = i0; i < i0 + m; i++) x[j][i] = (DMDACoor2d){Centre(0, i) + shear * Centre(1, j), Centre(1, j)};
  PetscCall(DMDARestoreCoordinateArray(*da, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The means of the two masses are x and 1 + y at the centre of a cell, and their sums tell the bounds. */
static PetscErrorCode ExpectCells(TFFlow flow, PetscReal tolerance)
{
  const PetscReal width = Plane(0, cells[0]) - Plane(0, 0), middle = Plane(0, 0) + width / 2;
  PetscInt i0, j0, m, n, vars;
  const PetscReal *mean;
  TFIntegrals integrals;
  Vec U, averages;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(TFFlowCreateSolution(flow, &U));
  PetscCall(TFFlowIntegrate(flow, U, &integrals));
  ExpectNear(integrals.mass[0], 2 * width * middle, 10 * tolerance);
  ExpectNear(integrals.mass[1], 4 * width, 10 * tolerance);
  PetscCall(TFFlowCreateCellAverages(flow, U, &averages));
  PetscCall(TFFlowGetDM(flow, &da));
  PetscCall(DMDAGetCorners(da, &i0, &j0, NULL, &m, &n, NULL));
  PetscCall(VecGetBlockSize(averages, &vars));
  PetscCall(VecGetArrayRead(averages, &mean));
  for (PetscInt c = 0; c < m * n; c++) {
    ExpectNear(mean[c * vars + 1], Centre(0, i0 + c % m), 1e-12);
    ExpectNear(mean[c * vars + 2], 1 + Centre(1, j0 + c / m), 1e-12);
  }
  PetscCall(VecRestoreArrayRead(averages, &mean));
  PetscCall(VecDestroy(&averages));
  PetscCall(VecDestroy(&U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Stretch(TFFlow flow)
{
  static PetscReal first = 0.1;

  PetscFunctionBeginUser;
  PetscCall(TFFlowSetStretchFunction(flow, 0, Geometric, &first));
  PetscCall(TFFlowSetStretchFormula(flow, 1, "y + y^2"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A callback, the centres alone, and the centres with the bounds all give the same box. */
static PetscErrorCode SameBox(void)
{
  TFFlow flow;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(CreateGradedDA(0, &da));
  for (int way = 0; way < 3; way++) {
    PetscCall(CreateFlow(&flow));
    if (way == 0) PetscCall(TFFlowSetBox(flow, 2, cells, NULL, NULL));
    PetscCall(way == 0 ? Stretch(flow) : TFFlowSetDM(flow, da));
    if (way == 2) PetscCall(TFFlowSetBox(flow, 2, NULL, (PetscReal[]){0.1, 0}, (PetscReal[]){Plane(0, cells[0]), 2}));
    PetscCall(ExpectCells(flow, way == 1 ? 1e-7 : 1e-12));
    PetscCall(TFFlowDestroy(&flow));
  }
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flow's DM shows the graded box, and the caller's stays as it is. */
static PetscErrorCode PlexCoordinates(void)
{
  PetscReal lower[2], upper[2];
  TFFlow uniform, graded;
  DM own, dm;

  PetscFunctionBeginUser;
  PetscCall(CreateFlow(&uniform));
  PetscCall(TFFlowSetPlex(uniform, NULL));
  PetscCall(TFFlowSetBox(uniform, 2, cells, NULL, NULL));
  PetscCall(TFFlowGetDM(uniform, &own));
  PetscCall(CreateFlow(&graded));
  PetscCall(TFFlowSetDM(graded, own));
  PetscCall(Stretch(graded));
  PetscCall(TFFlowGetDM(graded, &dm));
  PetscCall(DMGetBoundingBox(dm, lower, upper));
  ExpectNear(lower[0], 0.1, 1e-14);
  ExpectNear(upper[0], Plane(0, cells[0]), 1e-14);
  ExpectNear(upper[1], 2, 1e-14);
  PetscCall(DMGetBoundingBox(own, lower, upper));
  Expect(lower[0] == 0 && upper[0] == 1 && upper[1] == 1);
  PetscCall(TFFlowDestroy(&graded));
  PetscCall(TFFlowDestroy(&uniform));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refusals(void)
{
  TFFlow flow;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(CreateGradedDA(0.01, &da));
  PetscCall(CreateFlow(&flow));
  ExpectError(TFFlowSetStretchFormula(flow, 3, "x"));
  PetscCall(TFFlowSetDM(flow, da));
  ExpectError(TFFlowSetUp(flow));
  PetscCall(TFFlowDestroy(&flow));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Check checks[] = {{"same_box", SameBox}, {"plex_coordinates", PlexCoordinates}, {"refusals", Refusals}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunCheck(PETSC_STATIC_ARRAY_LENGTH(checks), checks));
  PetscCall(PetscFinalize());
  return 0;
}
