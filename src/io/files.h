/* Text files, which the first rank writes, and HDF5 files, which all ranks write. Errors are raised on all ranks. */
#pragma once

#include "sys/sys.h"
#include <hdf5.h>

/* Fails if the path could not be written later. It leaves an existing file alone, and creates none. */
PetscErrorCode TFCheckWritable(PetscObject object, const char option[], const char path[]);
/* The same for a path that TFReplaceFile() will take over, which must not be a device. */
PetscErrorCode TFCheckReplaceable(PetscObject object, const char option[], const char path[]);
/* Whether two paths lead to the same regular file, or would once it is written. */
PetscBool TFSameFile(const char first[], const char second[]);
/* Creates a directory and its parents, and checks that files can be made in it. */
PetscErrorCode TFMakeDirectory(PetscObject object, const char option[], const char path[]);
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

/* After a failure the calls below do nothing harmful, and TFH5Close() reports it. */
typedef struct {
  MPI_Comm comm;
  char path[PETSC_MAX_PATH_LEN];
  hid_t file;
  PetscBool writing, failed;
  int error;
  H5E_auto2_t printer; /* HDF5's own, which is off while the file is open */
  void *printerData;
} TFH5;

/* Refuses at once if the disk has less room than `bytes`. `header` bytes at the start of the file are left free. */
PetscErrorCode TFH5Create(MPI_Comm comm, const char path[], double bytes, hsize_t header, TFH5 *h5);
PetscErrorCode TFH5Open(MPI_Comm comm, const char path[], TFH5 *h5);
/* A file that could not be written whole is removed. */
PetscErrorCode TFH5Close(TFH5 *h5);

/* These four are collective. A table with no columns has one dimension. */
void TFH5Group(TFH5 *h5, const char name[]);
void TFH5Table(TFH5 *h5, const char name[], hid_t type, hsize_t rows, hsize_t columns);
/* Writes or reads, as the file was opened. A count of zero makes a scalar. */
void TFH5Attribute(TFH5 *h5, const char group[], const char name[], hid_t type, hsize_t count, void *values);
void TFH5Text(TFH5 *h5, const char group[], const char name[], size_t size, char text[]);
PetscBool TFH5HasAttribute(TFH5 *h5, const char name[]);
/* Writes or reads some whole rows, on any rank alone. */
void TFH5Rows(TFH5 *h5, const char name[], hid_t type, hsize_t first, hsize_t count, hsize_t columns, void *values);
