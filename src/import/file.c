/* The problem type `file`. */
#include "import/import.h"
#include <sys/stat.h>

typedef struct {
  TFLattice *lattice; /* one of the two, from set-up on */
  TFStored *stored;
} File;

static PetscErrorCode StateAt(const File *file, const PetscReal x[3], TFState *state, PetscReal *gap)
{
  PetscFunctionBeginHot;
  if (file->lattice) *gap = TFLatticeEvaluate(file->lattice, x, state);
  else PetscCall(TFStoredEvaluate(file->stored, x, state, gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  PetscReal gap = 0;

  PetscFunctionBeginHot;
  (void)t;
  PetscCall(StateAt(problem->data, x, state, &gap));
  if (gap == INFINITY) TFValue(state, 0) = NAN; /* in a hole that is too small for CheckCells() */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Project(TFProblem problem, PetscInt cell, PetscReal nodal[], PetscReal averages[],
                              PetscBool *rough)
{
  return TFRemapCell(((File *)problem->data)->stored, problem->flow, cell, nodal, averages, rough);
}

PetscErrorCode TFCheckCovered(TFProblem problem, const char path[], const TFBounds *box, const PetscReal slack[3])
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < problem->model->dim; d++)
    TFCheckOption(
        problem, box->lower[d] <= problem->lower[d] + slack[d] && box->upper[d] >= problem->upper[d] - slack[d],
        TF_FILE_OPTION, "'%s' does not cover the domain: it has %c from %.9g to %.9g, and the grid from %.9g to %.9g",
        path, (char)('x' + d), box->lower[d], box->upper[d], problem->lower[d], problem->upper[d]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The corners of a cell, and the middles of its edges, its faces and itself. */
static const PetscReal *Landmark(const TFMesh *mesh, PetscInt cell, PetscInt p, PetscReal x[3])
{
  PetscReal xi[3];

  TFGridPoint(mesh->dim, 3, (PetscReal[]){0, 0.5, 1}, p, xi);
  TFMeshPosition(mesh, cell, xi, x);
  return x;
}

/* With a margin for round-off, and for what bulges between the landmarks of a curved cell. */
static TFBounds OwnBounds(const TFMesh *mesh)
{
  TFBounds own = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  PetscReal x[3], centre[3];

  for (PetscInt cell = 0, points = TFIntPower(3, mesh->dim); cell < mesh->cells; cell++) {
    (void)Landmark(mesh, cell, points / 2, centre);
    for (PetscInt p = 0; p < points; p++) {
      (void)Landmark(mesh, cell, p, x);
      for (int d = 0; d < 3; d++) {
        const PetscReal reach = fabs(x[d] - centre[d]) * (mesh->mapped ? 1.5 : 1.001);

        own.lower[d] = PetscMin(own.lower[d], centre[d] - reach);
        own.upper[d] = PetscMax(own.upper[d], centre[d] + reach);
      }
    }
  }
  return own;
}

/* Two meshes of one curved domain never quite agree, so a small gap only gets a warning. */
static PetscErrorCode CheckCells(TFProblem problem)
{
  const TFMesh *mesh = problem->flow->mesh;
  const File *file = problem->data;
  PetscReal widest = 0, x[3] = {0};
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < mesh->cells && widest < INFINITY; cell++)
    for (PetscInt p = 0; p < TFIntPower(3, mesh->dim) && widest < INFINITY; p++) {
      PetscReal gap = 0;

      PetscCall(StateAt(file, Landmark(mesh, cell, p, x), &(TFState){0}, &gap));
      widest = PetscMax(widest, gap);
    }
  if (widest == INFINITY)
    TFAppend(sizeof message, message, "'%s' does not cover the domain: it has no state at the point (%s)",
             problem->file, TFPoint(mesh->dim, x));
  PetscCall(TFBlameIfAny((PetscObject)problem, TF_FILE_OPTION, message));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &widest, 1, MPIU_REAL, MPI_MAX, mesh->comm));
  if (widest > 1e-7 * (mesh->upper[0] - mesh->lower[0]))
    PetscCall(TFWarn((PetscObject)problem, "the grid reaches up to %.2g beyond '%s', and takes the nearest state there",
                     widest, problem->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A file that is named like HDF5, or is HDF5, gets the messages of a bad checkpoint. A pipe can be read only once. */
static int IsCheckpoint(const char path[])
{
  const char *extension = strrchr(path, '.');
  struct stat status;
  FILE *file = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
  char start[20] = "";

  if (file && !fread(start, 1, sizeof start - 1, file)) start[0] = 0;
  if (file) (void)fclose(file);
  return !strcmp(start, "TwoFluid checkpoint") || !strncmp(start, "\x89HDF", 4) ||
         (extension && !strcasecmp(extension, ".h5"));
}

static PetscErrorCode Unload(File *file)
{
  PetscFunctionBegin;
  PetscCall(TFLatticeDestroy(&file->lattice));
  PetscCall(TFStoredDestroy(&file->stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TFProblem problem)
{
  const TFMesh *mesh = problem->flow->mesh;
  TFBounds own = OwnBounds(mesh);
  PetscBool exact = PETSC_FALSE, feeds = PETSC_FALSE;
  File *file = problem->data;
  int checkpoint;

  PetscFunctionBegin;
  TFCheckOption(problem, problem->file, TF_FILE_OPTION, "is required");
  PetscCall(Unload(file));
  /* An adaptive run may bring any cell to any rank. */
  if (mesh->forest) PetscCall(TFFlowFeedsOnProblem(problem->flow, &feeds));
  if (feeds) own = OwnBounds(TFMeshGrid(mesh));
  checkpoint = IsCheckpoint(problem->file);
  PetscCallMPI(MPI_Bcast(&checkpoint, 1, MPI_INT, 0, mesh->comm));
  if (checkpoint) {
    PetscCall(TFStoredLoad(problem, problem->file, &own, &file->stored));
    PetscCall(TFRemapSetUp(file->stored, problem->flow, &exact));
  } else PetscCall(TFLatticeLoad(problem, problem->file, &own, &file->lattice));
  problem->ops->project = exact ? Project : NULL;
  if (!exact && !problem->flow->adapt.meshes) PetscCall(CheckCells(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnread(TFProblem problem)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscCheck(!problem->flow, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONGSTATE,
             "The problem's file cannot change after set-up; create another flow");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetFile(TFProblem problem, const char path[])
{
  PetscFunctionBegin;
  PetscCall(CheckUnread(problem));
  PetscCall(TFProblemSetType(problem, TFPROBLEMFILE));
  PetscCall(PetscFree(problem->file));
  PetscCall(PetscStrallocpy(path, &problem->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(TFProblem problem, TFOptionItems items)
{
  PetscFunctionBegin;
  PetscCall(CheckUnread(problem));
  PetscCall(TFOptionsString(items, TF_FILE_OPTION, "Checkpoint, or CSV file like a sample", &problem->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Blame(TFProblem problem, PetscInt field)
{
  (void)problem, (void)field;
  return &TF_FILE_OPTION[1];
}

static void Describe(TFProblem problem, TFDescription *description)
{
  const File *file = problem->data;

  if (file->lattice) TFLatticeDescribe(file->lattice, description);
  if (file->stored) TFStoredDescribe(file->stored, description);
  if (problem->file) TFDescribe(description, "\n  path = %.400s", problem->file);
}

static PetscErrorCode Destroy(TFProblem problem)
{
  return Unload(problem->data);
}

PetscErrorCode TFProblemCreate_File(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(PetscNew((File **)&problem->data));
  problem->steady = PETSC_TRUE;
  problem->ops->evaluate = Evaluate;
  problem->ops->setup = SetUp;
  problem->ops->blame = Blame;
  problem->ops->setfromoptions = SetFromOptions;
  problem->ops->describe = Describe;
  problem->ops->destroy = Destroy;
  PetscCall(CheckUnread(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
