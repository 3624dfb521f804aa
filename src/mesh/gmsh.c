/* Gmsh files, through PETSc's reader. That reader gives either the names of boundaries or their numbers, fails on one
   rank alone, and stumbles over Windows line ends; this file makes up for the three. */
#include "mesh/plex.h"
#include <errno.h>
#include <unistd.h>

/* What the first rank finds in the file. */
typedef struct {
  char path[PETSC_MAX_PATH_LEN]; /* of the file, or of a temporary copy with plain line ends */
  PetscBool temporary;
  char complaint[TF_MESSAGE_SIZE];
  PetscInt count, dims[TF_MAX_CONDITIONS];
  TFFaceSet groups[TF_MAX_CONDITIONS];
} Survey;

static void CopyWithPlainEnds(FILE *file, long start, Survey *survey)
{
  const char *folder = getenv("TMPDIR");
  FILE *copy;

  (void)snprintf(survey->path, sizeof survey->path, "%s/twofluid-XXXXXX", folder ? folder : "/tmp");
  copy = fdopen(mkstemp(survey->path), "w");
  survey->temporary = (PetscBool)(copy != NULL);
  if (copy && !fseek(file, start, SEEK_SET))
    for (int c; (c = getc(file)) != EOF;)
      if (c != '\r') (void)putc(c, copy);
  if (!copy || ferror(copy) | fclose(copy))
    TFAppend(TF_MESSAGE_SIZE, survey->complaint, "a copy without its Windows line ends cannot be written to %s: %s",
             survey->path, strerror(errno));
}

/* The names come before the nodes, as text even in a binary file. Spaces, which no option can hold, become '_'. */
static void ReadPhysicalNames(FILE *file, Survey *survey)
{
  PetscBool inside = PETSC_FALSE;
  char line[512];

  while (fgets(line, sizeof line, file) && strncmp(line, "$Nodes", 6) != 0 &&
         strncmp(line, "$EndPhysicalNames", 17) != 0) {
    char *name = strchr(line, '"'), *rest;

    if (!strncmp(line, "$PhysicalNames", 14)) inside = PETSC_TRUE;
    if (!inside || !name) continue;
    if (survey->count == TF_MAX_CONDITIONS) {
      TFAppend(TF_MESSAGE_SIZE, survey->complaint, "it has more than %d physical names", TF_MAX_CONDITIONS);
      return;
    }
    name[1 + strcspn(name + 1, "\"")] = 0;
    for (char *space = strchr(name, ' '); space; space = strchr(space, ' ')) *space = '_';
    survey->dims[survey->count] = (PetscInt)strtol(line, &rest, 10);
    survey->groups[survey->count].number = (PetscInt)strtol(rest, NULL, 10);
    TFAppend(TF_NAME_SIZE, survey->groups[survey->count++].name, "%s", name + 1);
  }
}

static void SurveyFile(const char path[], Survey *survey)
{
  FILE *file = fopen(path, "rb");
  char title[64] = "", format[64] = "", *rest;
  PetscBool marked, binary;
  double version;

  TFAppend(sizeof survey->path, survey->path, "%s", path);
  if (!file) {
    TFAppend(TF_MESSAGE_SIZE, survey->complaint, "%s", strerror(errno));
    return;
  }
  if (!fgets(title, sizeof title, file) || !fgets(format, sizeof format, file)) title[0] = 0;
  marked = (PetscBool)!strncmp(title, "\xef\xbb\xbf", 3);
  version = strtod(format, &rest);
  binary = (PetscBool)(strtol(rest, NULL, 10) != 0);
  if (strncmp(title + (marked ? 3 : 0), "$MeshFormat", 11) != 0)
    TFAppend(TF_MESSAGE_SIZE, survey->complaint,
             "it is not a Gmsh mesh; make one from a .geo file with gmsh -2 or gmsh -3");
  else if (version != 2.2 && version != 4.1)
    TFAppend(TF_MESSAGE_SIZE, survey->complaint, "it has Gmsh's format %g; save it as 2.2 or 4.1", version);
  else {
    ReadPhysicalNames(file, survey);
    if (!binary && (marked || strchr(title, '\r'))) CopyWithPlainEnds(file, marked ? 3 : 0, survey);
  }
  (void)fclose(file);
}

static PetscErrorCode NoteError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *complaint)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL)
    TFAppend(TF_MESSAGE_SIZE, complaint, "it is damaged, or of a kind that PETSc does not read (%s)", message);
  return code;
}

/* A trial on the first rank alone, whose errors all ranks can then be told. */
static PetscErrorCode TryToRead(Survey *survey)
{
  PetscInt dim = 1;
  DM dm = NULL;

  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(NoteError, survey->complaint));
  if (!DMPlexCreateGmshFromFile(PETSC_COMM_SELF, survey->path, PETSC_TRUE, &dm)) {
    PetscCall(DMGetDimension(dm, &dim));
    PetscCall(DMDestroy(&dm));
  }
  PetscCall(PetscPopErrorHandler());
  if (dim < 1) TFAppend(TF_MESSAGE_SIZE, survey->complaint, "it has no cells");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexReadGmsh(TFPlexReader *reader, DM *dm)
{
  MPI_Comm comm = reader->mesh->comm;
  const char *path = reader->settings->file;
  Survey survey = {.count = 0};
  PetscMPIInt rank;
  PetscInt dim;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) SurveyFile(path, &survey);
  if (rank == 0 && !survey.complaint[0]) PetscCall(TryToRead(&survey));
  PetscCallMPI(MPI_Bcast(&survey, sizeof survey, MPI_BYTE, 0, comm));
  if (!survey.complaint[0]) PetscCall(DMPlexCreateGmshFromFile(comm, survey.path, PETSC_TRUE, dm));
  if (rank == 0 && survey.temporary) (void)unlink(survey.path);
  TFCheckOption(reader->settings->owner, !survey.complaint[0], "-dm_plex_filename", "cannot read '%s': %s", path,
                survey.complaint);
  PetscCall(DMGetDimension(*dm, &dim));
  for (PetscInt i = 0; i < survey.count; i++)
    if (survey.dims[i] == dim - 1) reader->sets[reader->setCount++] = survey.groups[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}
