/* PETSc's options for a DMDA. It wraps their large values round, and refines in integers that overflow. */
#include "mesh/build.h"
#include <ctype.h>

/* PETSc keeps a factor for each level in an array, and reads one beyond the last. */
#define MOST_LEVELS 99

/* Reads up to `most` whole numbers from `least` on. `count` is zero if the option, which ends in the axis, is absent.
 */
static PetscErrorCode Read(PetscObject owner, const char stem[], const char axis[], int least, int most,
                           double values[], int *count)
{
  char option[64] = "", text[1024] = "", *end = NULL;
  PetscBool set;

  PetscFunctionBegin;
  *count = 0;
  TFAppend(sizeof option, option, "%s%s", stem, axis);
  PetscCall(PetscOptionsGetString(owner->options, owner->prefix, option, text, sizeof text, &set));
  if (least == PETSC_DECIDE && isalpha((unsigned char)text[0])) { /* PETSc has words for that */
    PetscInt value;

    PetscCall(PetscOptionsStringToInt(text, &value));
    (void)snprintf(text, sizeof text, "%" PetscInt_FMT, value);
  }
  for (char *start = text; set && (!end || *end); start = end + 1) {
    const double value = TFParseReal(start, &end);

    TFCheckOption(owner,
                  end > start && end == start + strspn(start, "+-0123456789") && value >= least && *count < most &&
                      (!*end || *end == ','),
                  option, "'%.100s' is not %s of at least %d", text,
                  most > 1 ? "a list of whole numbers" : "a whole number", least);
    TFCheckOption(owner, value <= (double)PETSC_INT_MAX, option, "%.100s is too large for this PETSc's %zu-bit indices",
                  text, 8 * sizeof(PetscInt));
    values[(*count)++] = value;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multiplies the cells along an axis by the factors of so many levels. */
static PetscErrorCode Refine(PetscObject owner, const char axis[], double levels, double *cells)
{
  double usual = 2, factors[MOST_LEVELS + 1];
  int listed;

  PetscFunctionBegin;
  PetscCall(Read(owner, "-da_refine_", axis, 1, 1, &usual, &listed));
  PetscCall(Read(owner, "-da_refine_hierarchy_", axis, 1, MOST_LEVELS + 1, factors, &listed));
  for (int level = 0; level < levels; level++) *cells *= level < listed ? factors[level] : usual;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFMeshCheckDAOptions(const TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size)
{
  const PetscObject owner = settings->owner;
  double levels = 0, total = 1, blocks = 1;
  int given, split = 0;
  PetscMPIInt ranks;
  PetscInt dof;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCall(Read(owner, "-da_refine", "", 0, 1, &levels, &given));
  TFCheckOption(owner, levels <= MOST_LEVELS, "-da_refine", "%.0f is too large: PETSc refines at most %d times", levels,
                MOST_LEVELS);
  for (PetscInt d = 0; d < mesh->dim; d++) {
    const char axis[2] = {(char)('x' + d), 0};
    char option[32] = "";
    double cells = settings->cells.value[d], along = PETSC_DECIDE;

    PetscCall(Read(owner, "-da_grid_", axis, 1, 1, &cells, &given));
    PetscCall(Refine(owner, axis, levels, &cells));
    total *= cells;
    PetscCall(Read(owner, "-da_processors_", axis, PETSC_DECIDE, 1, &along, &given));
    if (along == PETSC_DECIDE) continue;
    blocks *= along;
    split++;
    TFAppend(sizeof option, option, "-da_processors_%s", axis);
    TFCheckOption(owner,
                  along <= cells && along > 0 && fmod(ranks, blocks) == 0 && (split < mesh->dim || blocks == ranks),
                  option, "%.0f blocks along %s do not fit %d rank%s and %.0f cells along it", along, axis, ranks,
                  ranks > 1 ? "s" : "", cells);
  }
  PetscCall(TFMeshCheckSize(mesh, total, 0, size, &dof));
  PetscFunctionReturn(PETSC_SUCCESS);
}
