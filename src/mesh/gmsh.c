/* Gmsh files, through PETSc's reader. */
#include "mesh/gmsh_text.h"
#include <unistd.h>

static PetscErrorCode NoteError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *complaint)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL)
    TFAppend(TF_MESSAGE_SIZE, complaint, "it is damaged, or of a kind that PETSc does not read (%s)", message);
  return code;
}

/* With all three coordinates, of which PETSc would otherwise drop those beyond the cells' dimension. */
static PetscErrorCode ReadInSpace(const TFGmshSurvey *survey, DM *dm)
{
  PetscOptions options;
  PetscViewer viewer;

  PetscFunctionBegin;
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsSetValue(options, "-dm_plex_gmsh_spacedim", "3"));
  PetscCall(PetscViewerCreate(PETSC_COMM_SELF, &viewer));
  PetscCall(PetscObjectSetOptions((PetscObject)viewer, options));
  PetscCall(PetscViewerSetType(viewer, survey->binary ? PETSCVIEWERBINARY : PETSCVIEWERASCII));
  PetscCall(PetscViewerFileSetMode(viewer, FILE_MODE_READ));
  PetscCall(PetscViewerFileSetName(viewer, survey->path));
  PetscCall(DMPlexCreateGmsh(PETSC_COMM_SELF, viewer, PETSC_TRUE, dm));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFlat(DM dm, char complaint[TF_MESSAGE_SIZE])
{
  PetscReal extent[3] = {0};
  const PetscScalar *x;
  PetscInt dim, size;
  Vec coordinates;

  PetscFunctionBegin;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMGetCoordinatesLocal(dm, &coordinates));
  PetscCall(VecGetLocalSize(coordinates, &size));
  PetscCall(VecGetArrayRead(coordinates, &x));
  for (PetscInt i = 0; i < size; i++) extent[i % 3] = PetscMax(extent[i % 3], fabs(x[i] - x[i % 3]));
  PetscCall(VecRestoreArrayRead(coordinates, &x));
  if (dim < 1 || (dim < 3 && extent[2] + (dim == 1) * extent[1] > 1e-9 * extent[0]))
    TFAppend(TF_MESSAGE_SIZE, complaint,
             "its cells are %dD, but %s. If they are only the boundary, add a Physical Surface or Volume, without "
             "which Gmsh saves no cells",
             (int)dim, dim == 2 ? "do not lie in an x-y plane" : "do not lie along the x axis");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's reader fails on one rank alone, so the first tries it by itself, and can then tell the others. */
static PetscErrorCode TryToRead(TFGmshSurvey *survey)
{
  PetscErrorCode status;
  DM dm = NULL;

  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(NoteError, survey->complaint));
  status = ReadInSpace(survey, &dm);
  PetscCall(PetscPopErrorHandler());
  if (status) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckFlat(dm, survey->complaint));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepBoundaryGroups(const TFGmshSurvey *survey, PetscInt dim, TFPlexReader *reader)
{
  for (PetscInt i = 0; i < survey->groupCount; i++)
    if (survey->groupDims[i] == dim - 1) reader->sets[reader->setCount++] = survey->groups[i];
  for (PetscInt i = 0; i < survey->aliasCount; i++)
    if (survey->aliases[i].dim == dim - 1) reader->aliases[reader->aliasCount++] = survey->aliases[i];
  reader->declaredPeriodic = survey->periodic;
}

PetscErrorCode TFPlexReadGmsh(TFPlexReader *reader, DM *dm)
{
  MPI_Comm comm = reader->mesh->comm;
  const char *path = reader->settings->file;
  TFGmshSurvey survey = {.groupCount = 0};
  PetscMPIInt rank;
  PetscInt dim;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) TFGmshSurveyFile(path, &survey);
  if (rank == 0 && !survey.complaint[0]) PetscCall(TryToRead(&survey));
  PetscCallMPI(MPI_Bcast(&survey, sizeof survey, MPI_BYTE, 0, comm));
  if (!survey.complaint[0]) PetscCall(DMPlexCreateGmshFromFile(comm, survey.path, PETSC_TRUE, dm));
  if (rank == 0 && strcmp(survey.path, path) != 0 && survey.temporary) (void)unlink(survey.path);
  TFCheckOption(reader->settings->owner, !survey.complaint[0], "-dm_plex_filename", "cannot read '%s': %s", path,
                survey.complaint);
  PetscCall(DMGetDimension(*dm, &dim));
  KeepBoundaryGroups(&survey, dim, reader);
  PetscFunctionReturn(PETSC_SUCCESS);
}
