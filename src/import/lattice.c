/* Reading a CSV file on the first rank, and giving each rank its window of it. */
#include "import/lattice.h"
#include <zlib.h>

/* Points beyond its own cells that a rank needs, for slopes and for the nearest point that has a state. */
#define MARGIN 3

static PetscErrorCode FreeRows(TFRows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->values));
  PetscCall(PetscFree(rows->line));
  PetscCall(PetscFree(rows->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFile(TFProblem problem, const char path[], TFRows *rows, TFLattice *lattice,
                               char message[TF_MESSAGE_SIZE])
{
  PetscFunctionBegin;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* empty cells are NaN */
  PetscCall(TFRowsRead(problem->model, path, rows));
  if (!rows->complaint[0]) PetscCall(TFRowsFindGrid(rows, &lattice->grid));
  PetscCall(PetscFPTrapPop());
  if (rows->complaint[0]) TFAppend(TF_MESSAGE_SIZE, message, "cannot read '%s': %s", path, rows->complaint);
  for (PetscInt p = 0; !message[0] && p < rows->count; p++)
    lattice->checksum = crc32(lattice->checksum, (const Bytef *)(TFRowAt(rows, rows->row[p]) + rows->dim),
                              (uInt)(sizeof(PetscReal) * rows->record.size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A single point along an axis is a single bin if it lies in the middle, and else only a cut through the domain. */
static PetscErrorCode CheckExtent(TFProblem problem, const char path[], TFPointGrid *grid)
{
  TFBounds bins = {0};
  PetscReal slack[3] = {0};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < grid->dim; d++) {
    const PetscReal length = problem->upper[d] - problem->lower[d];

    if (grid->count[d] == 1 && fabs(grid->first[d] - problem->lower[d] - length / 2) < 0.01 * length)
      grid->spacing[d] = length;
    bins.lower[d] = grid->first[d] - grid->spacing[d] / 2;
    bins.upper[d] = bins.lower[d] + grid->spacing[d] * (PetscReal)grid->count[d];
    slack[d] = 0.1 * grid->spacing[d];
  }
  PetscCall(TFCheckCovered(problem, path, &bins, slack));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TFWindow WindowAround(const TFPointGrid *grid, const TFBounds *own)
{
  TFWindow window = {.count = {1, 1, 1}};

  for (PetscInt d = 0; d < grid->dim; d++) {
    const PetscReal last = (PetscReal)grid->count[d] - 1;
    const PetscReal from = floor((own->lower[d] - grid->first[d]) / grid->spacing[d]) - MARGIN,
                    to = ceil((own->upper[d] - grid->first[d]) / grid->spacing[d]) + MARGIN;

    window.first[d] = (PetscInt)PetscClipInterval(from, 0, last);
    window.count[d] = (PetscInt)PetscClipInterval(to, 0, last) - window.first[d] + 1;
  }
  return window;
}

static PetscInt PointsOf(const TFWindow *window)
{
  return window->count[0] * window->count[1] * window->count[2];
}

static PetscErrorCode CopyWindow(const TFRows *rows, const TFPointGrid *grid, const TFWindow *window,
                                 PetscReal **records)
{
  const PetscInt size = rows->record.size, *n = window->count, *first = window->first;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)PointsOf(window) * size, records));
  for (PetscInt p = 0; p < PointsOf(window); p++) {
    const PetscInt j = first[1] + p / n[0] % n[1], k = first[2] + p / (n[0] * n[1]);
    const PetscInt row = rows->row[first[0] + p % n[0] + grid->count[0] * (j + grid->count[1] * k)];

    memcpy(*records + (size_t)p * size, TFRowAt(rows, row) + grid->dim, sizeof(PetscReal) * size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The limit on the rows keeps the count of a message within an int. */
static PetscErrorCode SendWindows(MPI_Comm comm, const TFRows *rows, TFLattice *lattice)
{
  const PetscInt size = lattice->record.size;
  const int count = (int)(PointsOf(&lattice->window) * size);
  PetscMPIInt rank, ranks, tag;
  TFWindow *windows;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  PetscCall(PetscMalloc1(ranks, &windows));
  PetscCallMPI(MPI_Gather(&lattice->window, sizeof(TFWindow), MPI_BYTE, windows, sizeof(TFWindow), MPI_BYTE, 0, comm));
  for (int other = 1; rank == 0 && other < ranks; other++) {
    PetscReal *records = NULL;

    PetscCall(CopyWindow(rows, &lattice->grid, &windows[other], &records));
    PetscCallMPI(MPI_Send(records, (int)(PointsOf(&windows[other]) * size), MPIU_REAL, other, tag, comm));
    PetscCall(PetscFree(records));
  }
  if (rank == 0) PetscCall(CopyWindow(rows, &lattice->grid, &lattice->window, &lattice->records));
  else {
    PetscCall(PetscMalloc1(count, &lattice->records));
    PetscCallMPI(MPI_Recv(lattice->records, count, MPIU_REAL, 0, tag, comm, MPI_STATUS_IGNORE));
  }
  PetscCall(PetscFree(windows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(TFProblem problem, const char path[], const TFBounds *own, TFRows *rows, TFLattice *lattice)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem);
  const double rowBytes = (double)(sizeof(PetscReal) * (problem->model->dim + TFRecordLayoutOf(problem->model).size));
  char message[TF_MESSAGE_SIZE] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  lattice->record = TFRecordLayoutOf(problem->model);
  if (rank == 0) PetscCall(ReadFile(problem, path, rows, lattice, message));
  PetscCall(TFBlameIfAny((PetscObject)problem, TF_FILE_OPTION, message));
  PetscCallMPI(MPI_Bcast(&lattice->grid, sizeof lattice->grid, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(&lattice->checksum, 1, MPI_UNSIGNED_LONG, 0, comm));
  PetscCall(CheckExtent(problem, path, &lattice->grid));
  lattice->window = WindowAround(&lattice->grid, own);
  PetscCall(TFCheckMemory(comm, rowBytes * (double)(rows->count + PointsOf(&lattice->window)), "The problem's file"));
  PetscCall(SendWindows(comm, rows, lattice));
  if (rows->warning[0]) PetscCall(TFWarn((PetscObject)problem, "'%s' %s", path, rows->warning));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLatticeLoad(TFProblem problem, const char path[], const TFBounds *own, TFLattice **lattice)
{
  PetscErrorCode status;
  TFRows rows = {0};

  PetscFunctionBegin;
  PetscCall(PetscNew(lattice));
  status = Load(problem, path, own, &rows, *lattice);
  PetscCall(FreeRows(&rows));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLatticeDestroy(TFLattice **lattice)
{
  PetscFunctionBegin;
  if (*lattice) PetscCall(PetscFree((*lattice)->records));
  PetscCall(PetscFree(*lattice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFLatticeDescribe(const TFLattice *lattice, TFDescription *description)
{
  for (PetscInt d = 0; d < lattice->grid.dim; d++)
    TFDescribe(description, "%s%" PetscInt_FMT, d ? " x " : ", ", lattice->grid.count[d]);
  TFDescribe(description, " points, crc32 %08lx", lattice->checksum);
}
