/* The text header of a checkpoint. It lies in HDF5's user block, and its checksum covers every byte after it, so damage
   is found before HDF5 reads any of it. */
#include "io/output.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define TITLE "TwoFluid checkpoint\n"

static void FormatSeal(int format, long long bytes, unsigned long checksum, char seal[TF_SEAL_BYTES])
{
  memset(seal, 0, TF_SEAL_BYTES);
  TFAppend(TF_SEAL_BYTES, seal, TITLE "format %d\nbytes %lld\ncrc32 %08lx\n", format, bytes, checksum);
}

static long long SliceStart(long long bytes, int ranks, int rank)
{
  return TF_SEAL_BYTES + (rank == ranks ? bytes - TF_SEAL_BYTES : (bytes - TF_SEAL_BYTES) / ranks * rank);
}

/* Each rank reads a slice. */
static PetscErrorCode Checksum(MPI_Comm comm, const char path[], long long bytes, unsigned long *checksum)
{
  const int descriptor = open(path, O_RDONLY);
  char message[TF_MESSAGE_SIZE] = "";
  unsigned long own = 0, *all;
  unsigned char buffer[65536];
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (descriptor < 0) TFAppend(sizeof message, message, "Cannot read '%s' on rank %d: %s", path, rank, strerror(errno));
  for (long long at = SliceStart(bytes, ranks, rank), end = SliceStart(bytes, ranks, rank + 1);
       at < end && !message[0];) {
    const ssize_t got = pread(descriptor, buffer, (size_t)PetscMin((long long)sizeof buffer, end - at), at);

    if (got <= 0)
      TFAppend(sizeof message, message, "Cannot read '%s': %s", path, got ? strerror(errno) : "it ends early");
    else own = crc32(own, buffer, (uInt)got);
    at += got;
  }
  if (descriptor >= 0) (void)close(descriptor);
  PetscCall(TFFailIfAny(comm, PETSC_ERR_FILE_READ, message));
  PetscCall(PetscMalloc1(ranks, &all));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_UNSIGNED_LONG, all, 1, MPI_UNSIGNED_LONG, comm));
  *checksum = all[0];
  for (int r = 1; r < ranks; r++)
    *checksum = crc32_combine(*checksum, all[r], SliceStart(bytes, ranks, r + 1) - SliceStart(bytes, ranks, r));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The start of the file and its length, as the first rank sees them. */
static PetscErrorCode ReadStart(MPI_Comm comm, const char path[], char seal[TF_SEAL_BYTES + 1], long long *bytes)
{
  char message[TF_MESSAGE_SIZE] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  memset(seal, 0, TF_SEAL_BYTES + 1);
  *bytes = 0;
  if (rank == 0) {
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK); /* a pipe would wait for a writer */
    struct stat status;

    if (descriptor >= 0 && !fstat(descriptor, &status) && read(descriptor, seal, TF_SEAL_BYTES) >= 0)
      *bytes = status.st_size;
    else TFAppend(sizeof message, message, "Cannot read the checkpoint '%s': %s", path, strerror(errno));
    if (descriptor >= 0) (void)close(descriptor);
  }
  PetscCall(TFFailIfAny(comm, PETSC_ERR_FILE_OPEN, message));
  PetscCallMPI(MPI_Bcast(seal, TF_SEAL_BYTES, MPI_CHAR, 0, comm));
  PetscCallMPI(MPI_Bcast(bytes, 1, MPI_LONG_LONG, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFSealWrite(MPI_Comm comm, const char path[], int format)
{
  char seal[TF_SEAL_BYTES + 1];
  unsigned long checksum = 0;
  long long bytes = 0;
  TFTextFile file;

  PetscFunctionBegin;
  PetscCall(ReadStart(comm, path, seal, &bytes));
  PetscCall(Checksum(comm, path, bytes, &checksum));
  FormatSeal(format, bytes, checksum, seal);
  PetscCall(TFTextOpen(comm, path, "r+", &file));
  for (int i = 0; i < TF_SEAL_BYTES; i++) TFTextPrint(&file, "%c", seal[i]);
  PetscCall(TFTextClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static long long NumberAfter(const char seal[], const char key[], int base)
{
  const char *line = strstr(seal, key);

  return line ? strtoll(line + strlen(key), NULL, base) : -1;
}

#define Refuse(condition, format, ...) \
  PetscCheck(!(condition), comm, PETSC_ERR_FILE_UNEXPECTED, "The checkpoint '%s' " format, path, __VA_ARGS__)

PetscErrorCode TFSealCheck(MPI_Comm comm, const char path[], int newestFormat, int *format)
{
  char seal[TF_SEAL_BYTES + 1], expected[TF_SEAL_BYTES];
  long long bytes = 0, promised;
  unsigned long checksum = 0;

  PetscFunctionBegin;
  PetscCall(ReadStart(comm, path, seal, &bytes));
  Refuse(strncmp(seal, TITLE, PetscMin((size_t)bytes, strlen(TITLE))) != 0, "%s",
         "is corrupted, or is not a TwoFluid checkpoint");
  Refuse(bytes < TF_SEAL_BYTES, "is truncated: it has only %lld bytes", bytes);
  *format = (int)NumberAfter(seal, "\nformat ", 10);
  promised = NumberAfter(seal, "\nbytes ", 10);
  Refuse(*format > newestFormat, "has format version %d, and this TwoFluid reads versions up to %d", *format,
         newestFormat);
  Refuse(bytes < promised, "is truncated: it has %lld of its %lld bytes", bytes, promised);
  PetscCall(Checksum(comm, path, bytes, &checksum));
  FormatSeal(*format, bytes, checksum, expected);
  Refuse(*format < 1 || memcmp(seal, expected, TF_SEAL_BYTES) != 0, "%s", "is corrupted: its checksum does not match");
  PetscFunctionReturn(PETSC_SUCCESS);
}
