/* Whether a run fits into the memory that it may use. */
#include "sys/sys.h"
#include <sys/resource.h>
#include <unistd.h>

#define GIB (1024.0 * 1024 * 1024)

/* What a rank needs, and the control group that it is in, as batch systems and containers set one. */
typedef struct {
  double bytes;
  char group[1024];
} Need;

/* Gives the name of the files that hold the limits. A machine with both versions keeps memory in the first. */
static const char *FindGroup(Need *need)
{
  FILE *file = fopen("/proc/self/cgroup", "r");
  char line[sizeof need->group - 32], unified[sizeof line] = "";

  while (file && !need->group[0] && fgets(line, sizeof line, file)) {
    char *rest = line;
    const char *id = strsep(&rest, ":"), *controllers = strsep(&rest, ":");

    if (!rest) continue;
    rest[strcspn(rest, "\n")] = 0;
    if (strstr(controllers, "memory")) TFAppend(sizeof need->group, need->group, "/sys/fs/cgroup/memory%s/", rest);
    else if (!strcmp(id, "0")) TFAppend(sizeof unified, unified, "%s", rest);
  }
  if (file) (void)fclose(file);
  if (need->group[0]) return "memory.limit_in_bytes";
  TFAppend(sizeof need->group, need->group, "/sys/fs/cgroup%s/", unified);
  return "memory.max";
}

static double ReadLimit(int length, const char folder[], const char name[])
{
  char path[PETSC_MAX_PATH_LEN] = "", line[64] = "";
  FILE *file;

  TFAppend(sizeof path, path, "%.*s%s", length, folder, name);
  file = fopen(path, "r");
  if (file && !fgets(line, sizeof line, file)) line[0] = 0;
  if (file) (void)fclose(file);
  return TFParseReal(line, NULL) > 0 ? TFParseReal(line, NULL) : INFINITY;
}

/* The need of the node's ranks whose groups begin with so many characters of this one. */
static double SumWithin(int length, const char group[], int ranks, const Need needs[])
{
  double bytes = 0;

  for (int r = 0; r < ranks; r++) bytes += strncmp(needs[r].group, group, length) != 0 ? 0 : needs[r].bytes;
  return bytes;
}

static void Compare(double bytes, double limit, const char what[], const char where[], char message[TF_MESSAGE_SIZE])
{
  if (bytes > limit && !message[0])
    TFAppend(TF_MESSAGE_SIZE, message, "%s would need %.3g GiB of memory %s %.3g GiB", what, bytes / GIB, where,
             limit / GIB);
}

PetscErrorCode TFFindShortage(MPI_Comm comm, double bytes, const char what[], char message[TF_MESSAGE_SIZE])
{
  Need own = {.bytes = bytes + TF_BUFFER_BYTES}, *needs;
  const char *limitName = FindGroup(&own);
  struct rlimit limit;
  PetscMPIInt ranks;
  MPI_Comm node;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &ranks));
  PetscCall(PetscMalloc1(ranks, &needs));
  PetscCallMPI(MPI_Allgather(&own, sizeof own, MPI_BYTE, needs, sizeof own, MPI_BYTE, node));
  PetscCallMPI(MPI_Comm_free(&node));
  Compare(SumWithin(0, "", ranks, needs), (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE), what,
          "on a node that has", message);
  /* Each group above a rank's own limits it too, together with the other ranks in that group. */
  for (int length = (int)strlen("/sys/fs/cgroup/"); length <= (int)strlen(own.group); length++)
    if (own.group[length - 1] == '/')
      Compare(SumWithin(length, own.group, ranks, needs), ReadLimit(length, own.group, limitName), what,
              "in a control group limited to", message);
  if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur != RLIM_INFINITY)
    Compare(own.bytes, (double)limit.rlim_cur, what, "in a process limited to", message);
  PetscCall(PetscFree(needs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCheckMemory(MPI_Comm comm, double bytes, const char what[])
{
  char message[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  PetscCall(TFFindShortage(comm, bytes, what, message));
  PetscCall(TFFailIfAny(comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}
