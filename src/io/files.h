/* Paths, and text files, which the first rank writes. Errors are raised on all ranks. */
#pragma once

#include "sys/sys.h"

/* Fails if the path could not be written later. It leaves an existing file alone, and creates none. */
PetscErrorCode TFCheckWritable(PetscObject object, const char option[], const char path[]);
/* The same for a path that TFReplaceFile() will take over, which must not be a device, and which all ranks must see. */
PetscErrorCode TFCheckReplaceable(PetscObject object, const char option[], const char path[]);
/* Whether two paths lead to the same regular file, or would once it is written. */
PetscBool TFSameFile(const char first[], const char second[]);
/* Where symbolic links lead, even if nothing is there yet. */
const char *TFFollowLinks(const char path[], char result[PETSC_MAX_PATH_LEN]);
static inline const char *TFBaseName(const char path[])
{
  return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* Creates a directory and its parents, and checks that all ranks see the files that are made in it. */
PetscErrorCode TFMakeDirectory(PetscObject object, const char option[], const char path[]);
/* Sends a file to the disk and drops it from this node's cache, since other nodes may write to it next. Gives errno. */
int TFSynchronise(const char path[]);
/* Makes a finished file durable and gives it its name in one atomic step. */
PetscErrorCode TFReplaceFile(MPI_Comm comm, const char finished[], const char path[]);
/* The name under which a file is written until it is whole. */
#define TFUnfinished(path) TFJoin((char[PETSC_MAX_PATH_LEN]){0}, path, ".part")
const char *TFJoin(char result[PETSC_MAX_PATH_LEN], const char first[], const char second[]);

typedef struct {
  MPI_Comm comm;
  char path[PETSC_MAX_PATH_LEN];
  FILE *stream; /* NULL on the other ranks */
  int error;
} TFTextFile;

PetscErrorCode TFTextOpen(MPI_Comm comm, const char path[], const char mode[], TFTextFile *file);
/* Errors are held back until the next flush. */
void TFTextPrint(TFTextFile *file, const char format[], ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode TFTextFlush(TFTextFile *file);
PetscErrorCode TFTextClose(TFTextFile *file);
