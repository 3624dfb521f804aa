/* Errors that all ranks raise together. */
#include "sys/sys.h"
#include <stdarg.h>
#include <sys/resource.h>
#include <unistd.h>

void TFAppend(size_t size, char text[], const char format[], ...)
{
  const size_t used = strlen(text);
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(text + used, size - used, format, arguments);
  va_end(arguments);
}

const char *TFFormatPoint(PetscInt dim, const PetscReal x[], char text[64])
{
  for (PetscInt d = 0; d < dim; d++) TFAppend(64, text, "%s%g", d ? ", " : "", x[d]);
  return text;
}

PetscErrorCode TFWarn(PetscObject object, const char format[], ...)
{
  char message[TF_MESSAGE_SIZE];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  PetscCall(PetscFPrintf(PetscObjectComm(object), PETSC_STDERR, "twofluid: warning: %s\n", message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionError(PetscObject object, const char option[], const char format[], ...)
{
  char message[TF_MESSAGE_SIZE];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  SETERRQ(PetscObjectComm(object), PETSC_ERR_USER_INPUT, "-%s%s: %s", object->prefix ? object->prefix : "", option + 1,
          message);
}

PetscErrorCode TFFailIfAny(MPI_Comm comm, PetscErrorCode code, const char message[])
{
  char shared[TF_MESSAGE_SIZE];
  PetscMPIInt rank, size, first;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  first = message[0] ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrncpy(shared, message, sizeof shared));
  PetscCallMPI(MPI_Bcast(shared, sizeof shared, MPI_CHAR, first, comm));
  SETERRQ(comm, code, "%s", shared);
}

/* The least of the node's memory and the limit of the control group, as batch systems and containers set it. */
static double NodeMemory(void)
{
  const char *const limits[] = {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"};
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(limits); i++) {
    FILE *file = fopen(limits[i], "r");
    char line[64];

    if (!file) continue;
    if (fgets(line, sizeof line, file) && strtod(line, NULL) > 0) bytes = PetscMin(bytes, strtod(line, NULL));
    (void)fclose(file);
  }
  return bytes;
}

PetscErrorCode TFCheckMemory(MPI_Comm comm, double bytes, const char what[])
{
  const double gib = 1024.0 * 1024 * 1024;
  double onNode, available = NodeMemory();
  char message[TF_MESSAGE_SIZE] = "";
  struct rlimit limit;
  MPI_Comm node;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Allreduce(&bytes, &onNode, 1, MPI_DOUBLE, MPI_SUM, node));
  PetscCallMPI(MPI_Comm_free(&node));
  if (onNode > available)
    TFAppend(sizeof message, message, "%s would need %.3g GiB of memory on a node that has %.3g GiB", what,
             onNode / gib, available / gib);
  else if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur != RLIM_INFINITY && bytes > (double)limit.rlim_cur)
    TFAppend(sizeof message, message, "%s would need %.3g GiB of memory in a process limited to %.3g GiB", what,
             bytes / gib, (double)limit.rlim_cur / gib);
  PetscCall(TFFailIfAny(comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}
