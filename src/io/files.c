/* Paths and text files. */
#include "io/files.h"
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_LINKS 40

static PetscBool IsFirstRank(MPI_Comm comm)
{
  int rank = 0;

  (void)MPI_Comm_rank(comm, &rank);
  return (PetscBool)(rank == 0);
}

const char *TFJoin(char result[PETSC_MAX_PATH_LEN], const char first[], const char second[])
{
  TFAppend(PETSC_MAX_PATH_LEN, result, "%s%s", first, second);
  return result;
}

static PetscErrorCode FailToWrite(MPI_Comm comm, const char path[], int error)
{
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (error) TFAppend(sizeof message, message, "Cannot write '%s': %s", path, strerror(error));
  PetscCall(TFFailIfAny(comm, PETSC_ERR_FILE_WRITE, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives errno. Trying is the only test that also holds for root. It tries another name, since an empty file under
   the real one could be taken for a checkpoint. */
static int TryToWrite(const char path[])
{
  char probe[PETSC_MAX_PATH_LEN] = "";
  struct stat status;
  int descriptor;

  if (strlen(path) + 64 > PETSC_MAX_PATH_LEN) return ENAMETOOLONG;
  if (!stat(path, &status)) return S_ISDIR(status.st_mode) ? EISDIR : access(path, W_OK) ? errno : 0;
  if (errno != ENOENT || !path[0]) return errno;
  TFAppend(sizeof probe, probe, "%s.XXXXXX", path);
  descriptor = mkstemp(probe);
  if (descriptor < 0) return errno;
  (void)close(descriptor);
  return unlink(probe) ? errno : 0;
}

static PetscErrorCode BlameOption(PetscObject object, const char option[], const char path[], int error)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&error, 1, MPI_INT, 0, PetscObjectComm(object)));
  TFCheckOption(object, !error, option, "cannot write '%s': %s", path, strerror(error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckWritable(PetscObject object, const char option[], const char path[])
{
  return BlameOption(object, option, path, IsFirstRank(PetscObjectComm(object)) ? TryToWrite(path) : 0);
}

/* The first rank makes a file beside the path, under a new name, and the others try to open it. A directory of the same
   name on each node's own disk would pass any simpler test. */
static PetscErrorCode CheckShared(PetscObject object, const char option[], const char path[])
{
  MPI_Comm comm = PetscObjectComm(object);
  char probe[PETSC_MAX_PATH_LEN] = "";
  int descriptor = -1, error = 0, blind;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  TFAppend(sizeof probe, probe, "%.*s.twofluid-XXXXXX", strrchr(path, '/') ? (int)(strrchr(path, '/') + 1 - path) : 0,
           path);
  if (rank == 0 && (descriptor = mkstemp(probe)) < 0) error = errno;
  PetscCall(BlameOption(object, option, path, error));
  PetscCallMPI(MPI_Bcast(probe, sizeof probe, MPI_CHAR, 0, comm));
  if (rank > 0) descriptor = open(probe, O_WRONLY);
  blind = descriptor < 0 ? rank : ranks;
  if (descriptor >= 0) (void)close(descriptor);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &blind, 1, MPI_INT, MPI_MIN, comm));
  if (rank == 0) (void)unlink(probe);
  TFCheckOption(object, blind == ranks, option,
                "cannot write '%s': rank %d does not share that directory with rank 0; choose one that all nodes see",
                path, blind);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckReplaceable(PetscObject object, const char option[], const char path[])
{
  struct stat status;
  int special = IsFirstRank(PetscObjectComm(object)) && !stat(path, &status) && !S_ISREG(status.st_mode);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&special, 1, MPI_INT, 0, PetscObjectComm(object)));
  TFCheckOption(object, !special, option, "cannot write '%s': it is not a regular file", path);
  PetscCall(TFCheckWritable(object, option, TFUnfinished(path)));
  PetscCall(CheckShared(object, option, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *TFFollowLinks(const char path[], char result[PETSC_MAX_PATH_LEN])
{
  (void)snprintf(result, PETSC_MAX_PATH_LEN, "%s", path);
  for (int links = 0; links < MAX_LINKS; links++) {
    char target[PETSC_MAX_PATH_LEN] = "", *slash = strrchr(result, '/');

    if (readlink(result, target, sizeof target - 1) <= 0) break;
    *(slash && target[0] != '/' ? slash + 1 : result) = 0;
    (void)TFJoin(result, target, "");
  }
  return result;
}

/* Identifies a file by its inode or, until it exists, by its directory's inode and its name. */
static PetscBool Identify(const char path[], struct stat *status, char name[PETSC_MAX_PATH_LEN])
{
  char end[PETSC_MAX_PATH_LEN];

  if (!stat(path, status)) return (PetscBool)S_ISREG(status->st_mode);
  (void)TFJoin(name, TFBaseName(TFFollowLinks(path, end)), "");
  return (PetscBool)!stat(dirname(end), status);
}

PetscBool TFSameFile(const char first[], const char second[])
{
  char names[2][PETSC_MAX_PATH_LEN] = {"", ""};
  struct stat a, b;

  return (PetscBool)(Identify(first, &a, names[0]) && Identify(second, &b, names[1]) && a.st_dev == b.st_dev &&
                     a.st_ino == b.st_ino && !strcmp(names[0], names[1]));
}

static int MakeWithParents(const char path[])
{
  char partial[PETSC_MAX_PATH_LEN] = "";

  (void)TFJoin(partial, path, "/");
  for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = 0;
    if (mkdir(partial, 0777) && errno != EEXIST) return errno;
    *slash = '/';
  }
  return TryToWrite(TFJoin(partial, "", "solution.part"));
}

PetscErrorCode TFMakeDirectory(PetscObject object, const char option[], const char path[])
{
  PetscFunctionBegin;
  PetscCall(BlameOption(object, option, path, IsFirstRank(PetscObjectComm(object)) ? MakeWithParents(path) : 0));
  PetscCall(CheckShared(object, option, TFJoin((char[PETSC_MAX_PATH_LEN]){0}, path, "/")));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int TFSynchronise(const char path[])
{
  const int descriptor = open(path, O_RDONLY);
  const int error = descriptor < 0 || fsync(descriptor) ? errno : 0;

  if (descriptor >= 0) (void)posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
  if (descriptor >= 0) (void)close(descriptor);
  return error == EINVAL ? 0 : error; /* not every file system can */
}

PetscErrorCode TFReplaceFile(MPI_Comm comm, const char finished[], const char path[])
{
  char copy[PETSC_MAX_PATH_LEN] = "";
  int error = 0;

  PetscFunctionBegin;
  if (IsFirstRank(comm)) {
    error = TFSynchronise(finished);
    if (!error && rename(finished, path)) error = errno;
    (void)TFJoin(copy, path, "");
    if (!error) error = TFSynchronise(dirname(copy));
  }
  PetscCall(FailToWrite(comm, path, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTextOpen(MPI_Comm comm, const char path[], const char mode[], TFTextFile *file)
{
  PetscFunctionBegin;
  *file = (TFTextFile){.comm = comm};
  PetscCall(PetscStrncpy(file->path, path, sizeof file->path));
  if (IsFirstRank(comm)) {
    file->stream = fopen(path, mode);
    if (!file->stream) file->error = errno;
  }
  PetscCall(FailToWrite(comm, path, file->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFTextPrint(TFTextFile *file, const char format[], ...)
{
  va_list arguments;
  locale_t host;

  if (!file->stream || file->error) return;
  host = TFUseCLocale();
  va_start(arguments, format);
  if (vfprintf(file->stream, format, arguments) < 0) file->error = errno;
  va_end(arguments);
  (void)uselocale(host);
}

PetscErrorCode TFTextFlush(TFTextFile *file)
{
  if (file->stream && fflush(file->stream)) file->error = errno;
  return FailToWrite(file->comm, file->path, file->error);
}

PetscErrorCode TFTextClose(TFTextFile *file)
{
  if (file->stream && fclose(file->stream)) file->error = errno;
  file->stream = NULL;
  return FailToWrite(file->comm, file->path, file->error);
}
