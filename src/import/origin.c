/* The run that wrote a checkpoint, from the words of its set-up. */
#include "import/stored.h"

#define ENTRY_SIZE 512

#define Refuse(condition, format, ...) \
  TFCheckOption(problem, !(condition), TF_FILE_OPTION, "the checkpoint '%s' " format, path, __VA_ARGS__)

static char *Copy(TFSpan span, char text[ENTRY_SIZE])
{
  text[0] = 0;
  if (span.start) TFAppend(ENTRY_SIZE, text, "%.*s", TFSpanArguments(span));
  return text;
}

/* Reads up to three numbers with a separator between them, and gives their count. */
static PetscInt ReadList(char **at, const char separator[], PetscReal values[3])
{
  PetscInt count = 0;

  for (char *start = *at; count < 3; start = *at + strlen(separator)) {
    values[count] = TFParseReal(start, at);
    if (*at == start || !isfinite(values[count++])) return 0;
    if (strncmp(*at, separator, strlen(separator)) != 0) break;
  }
  return count;
}

static PetscBool Skip(char **at, const char words[])
{
  if (strncmp(*at, words, strlen(words)) != 0) return PETSC_FALSE;
  *at += strlen(words);
  return PETSC_TRUE;
}

/* "da, 5 x 4 cells from (0,0) to (1,1)". A mesh has one count, in any dimension; a graded box has
   points like a mesh, but goes on with its widths. An adaptive one is a mesh, whatever its roots. Gives whether it
   makes sense. */
static PetscBool ReadGrid(TFStored *stored, PetscBool hasPoints)
{
  TFSpan entry = TFSetupEntry(&stored->header.setup, "grid");
  PetscReal counts[3] = {0}, total = 1;
  char text[ENTRY_SIZE], *at;
  PetscInt factors;

  (void)TFSetupNextValue(&entry);
  at = Copy(TFSetupNextValue(&entry), text);
  factors = ReadList(&at, " x ", counts);
  stored->dim = Skip(&at, " cells from (") ? ReadList(&at, ",", stored->bounds.lower) : 0;
  if (!stored->dim || !Skip(&at, ") to (") || ReadList(&at, ",", stored->bounds.upper) != stored->dim)
    return PETSC_FALSE;
  for (PetscInt d = 0; d < factors; d++) {
    total *= counts[d];
    if (counts[d] < 1 || counts[d] != floor(counts[d]) || total > (PetscReal)PETSC_INT_MAX / 2) return PETSC_FALSE;
    if (factors == stored->dim && (!hasPoints || entry.length) && !stored->header.leaves)
      stored->box[d] = (PetscInt)counts[d];
  }
  for (PetscInt d = 0; d < stored->dim; d++)
    if (!(stored->bounds.upper[d] - stored->bounds.lower[d] > 1e-290 &&
          stored->bounds.upper[d] - stored->bounds.lower[d] < 1e290))
      return PETSC_FALSE;
  stored->globalCells = stored->header.leaves ? (PetscInt)stored->header.leaves : (PetscInt)total;
  return (PetscBool)(factors == 1 || factors == stored->dim);
}

/* The values of an equation of state are named as its options are. */
static PetscErrorCode CreateEOS(TFSpan entry, TFEOS eos)
{
  char text[ENTRY_SIZE];
  PetscOptions options;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(TFEOSSetType(eos, Copy(TFSetupNextValue(&entry), text)));
  PetscCall(PetscOptionsCreate(&options));
  for (int count = 0; entry.length && count < 64; count++) {
    char name[64] = "", *space = strrchr(Copy(TFSetupNextValue(&entry), text), ' ');

    if (space) TFAppend(sizeof name, name, "-eos_%.*s", (int)(space - text), text);
    if (space) PetscCall(PetscOptionsSetValue(options, name, space + 1));
  }
  PetscCall(PetscObjectSetOptions((PetscObject)eos, options));
  status = TFEOSSetFromOptions(eos);
  PetscCall(PetscObjectSetOptions((PetscObject)eos, NULL));
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireType(TFProblem problem, const char path[], const TFClass *class, TFSpan entry)
{
  void (*create)(void) = NULL;
  char type[ENTRY_SIZE];

  PetscFunctionBegin;
  PetscCall(PetscFunctionListFind(class->types, Copy(TFSetupNextValue(&entry), type), &create));
  Refuse(!create, "is of the %s '%.40s', which this program lacks", class->name, type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A phase that is as in this run shares its equation of state, whatever type that is. */
static PetscErrorCode ReadPhase(TFProblem problem, const char path[], int k, TFStored *stored)
{
  const char *key = TFPhaseKey(k);
  const TFSpan entry = TFSetupEntry(&stored->header.setup, key);
  TFEOS own = problem->model->eos[k], *eos = &stored->model->eos[k];
  TFDescription description = {""};

  PetscFunctionBegin;
  TFEOSDescribe(own, key, &description);
  if (own->rho0 == 0) own->rho0 = stored->header.rho0[k];
  if (TFSpansEqual(entry, TFSetupEntry(&description, key))) {
    PetscCall(PetscObjectReference((PetscObject)own));
    PetscCall(TFEOSDestroy(eos));
    *eos = own;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(RequireType(problem, path, &TFEOSClass, entry));
  PetscCall(CreateEOS(entry, *eos));
  (*eos)->rho0 = stored->header.rho0[k];
  PetscCall(TFWarn((PetscObject)problem, "%s was \"%.*s\" in '%s'; its mass is kept, so its pressure changes", key,
                   TFSpanArguments(entry), path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the type decides what the variables mean. */
static PetscErrorCode ReadModel(TFProblem problem, const char path[], TFStored *stored)
{
  TFSpan entry = TFSetupEntry(&stored->header.setup, "model");
  TFGeometry geometry = TF_CARTESIAN;
  char text[ENTRY_SIZE];

  PetscFunctionBegin;
  PetscCall(RequireType(problem, path, &TFModelClass, entry));
  PetscCall(TFModelCreate(PetscObjectComm((PetscObject)problem), &stored->model));
  PetscCall(TFModelSetType(stored->model, Copy(TFSetupNextValue(&entry), text)));
  while (entry.length) {
    (void)Copy(TFSetupNextValue(&entry), text);
    for (int i = 0; TFGeometryNames[i]; i++)
      if (!strcmp(text, TFGeometryNames[i])) geometry = (TFGeometry)i;
    for (int fluids = 1; stored->model->caloric && fluids <= TF_MAX_FLUIDS; fluids++)
      if (!strncmp(text, "phases ", 7) && text[7] == '0' + fluids)
        PetscCall(TFModelSetFluidCount(stored->model, fluids));
  }
  Refuse(geometry != problem->model->geometry, "is %s, and this run is %s", TFGeometryNames[geometry],
         TFGeometryNames[problem->model->geometry]);
  Refuse(stored->model->fluids != problem->model->fluids, "has %d fluids, and this run has %d",
         (int)stored->model->fluids, (int)problem->model->fluids);
  Refuse(stored->model->caloric != problem->model->caloric, "%s",
         "and this run differ in whether their models have an energy");
  for (int k = 0; k < stored->model->fluids; k++) PetscCall(ReadPhase(problem, path, k, stored));
  PetscCall(TFModelSetUp(stored->model, stored->dim));
  Refuse((stored->model->energy < 0) != (problem->model->energy < 0), "%s",
         "and this run differ in whether their models have an energy");
  for (PetscInt f = TFStandardFields.count; f < stored->model->fields->count; f++)
    if (TFFindField(problem->model->fields, stored->model->fields->field[f].name) < 0)
      PetscCall(TFWarn((PetscObject)problem, "'%s' has the field %s, which this model drops", path,
                       stored->model->fields->field[f].name));
  for (PetscInt f = TFStandardFields.count; f < problem->model->fields->count; f++)
    if (TFFindField(stored->model->fields, problem->model->fields->field[f].name) < 0)
      PetscCall(TFWarn((PetscObject)problem, "'%s' lacks the field %s, which starts at 0", path,
                       problem->model->fields->field[f].name));
  stored->target = problem->model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFStoredReadOrigin(TFProblem problem, const char path[], TFStored *stored)
{
  const double degree = TFParseReal(Copy(TFSetupEntry(&stored->header.setup, "degree"), (char[ENTRY_SIZE]){0}), NULL);
  hsize_t solution[2], subcells[2], points[2];
  TFH5 h5;

  PetscFunctionBegin;
  PetscCall(TFH5Open(PetscObjectComm((PetscObject)problem), path, &h5));
  TFH5Extent(&h5, "solution", solution);
  TFH5Extent(&h5, "subcells", subcells);
  TFH5Extent(&h5, "points", points);
  PetscCall(TFH5Close(&h5));
  Refuse(!ReadGrid(stored, (PetscBool)(points[0] > 0)) || !(degree >= 1 && degree <= TF_MAX_DEGREE), "%s",
         "is corrupted: it does not say which grid and degree it has");
  Refuse(stored->dim != problem->model->dim, "is %dD, and this grid is %dD", (int)stored->dim,
         (int)problem->model->dim);
  PetscCall(ReadModel(problem, path, stored));
  PetscCall(TFBasisSetUp(&stored->basis, (PetscInt)degree));
  stored->nodalSize = TFIntPower(stored->basis.n, stored->dim) * stored->model->vars;
  stored->subcellSize = TFIntPower(stored->basis.subcells, stored->dim) * stored->model->vars;
  for (PetscInt order = 1; order <= TF_MAX_DEGREE; order++)
    if (points[1] == (hsize_t)TFIntPower(order + 1, stored->dim) * stored->dim) stored->order = order;
  stored->pointsSize = stored->order ? (PetscInt)points[1] : 0;
  Refuse(solution[0] != (hsize_t)stored->globalCells || solution[1] != (hsize_t)stored->nodalSize ||
             subcells[1] != (hsize_t)TFStoredRowSize(stored) || (points[0] && !stored->order),
         "%s", "is corrupted: its tables do not fit its grid, degree and model");
  PetscFunctionReturn(PETSC_SUCCESS);
}
