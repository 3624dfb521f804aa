/* HDF5 files that all ranks write or read. Errors are raised on all ranks.

   No rank ever waits for another inside HDF5 or MPI-IO, where a failure on one leaves the rest hanging. The first rank
   alone lays a file out, with room for every table, and then each rank writes its rows straight into their place,
   under a lock. */
#pragma once

#include "io/files.h"
#include <hdf5.h>

#define TF_MAX_TABLES 48

typedef struct {
  char name[64];
  haddr_t offset; /* in the file */
} TFH5Place;

/* After a failure the calls below do nothing harmful, and TFH5Close() reports it. */
typedef struct {
  MPI_Comm comm;
  char path[PETSC_MAX_PATH_LEN];
  hid_t file;     /* while this rank has it open through HDF5 */
  int descriptor; /* while it writes rows */
  PetscBool writing, failed, locking;
  int error, tables;
  TFH5Place places[TF_MAX_TABLES];
  H5E_auto2_t printer; /* HDF5's own, which is off while the file is open */
  void *printerData;
} TFH5;

/* Refuses at once if the disk has less room than `bytes`. `header` bytes at the start of the file are left free. */
PetscErrorCode TFH5Create(MPI_Comm comm, const char path[], double bytes, hsize_t header, TFH5 *h5);
/* Comes after all groups, tables and attributes of a new file, and before its rows. */
PetscErrorCode TFH5EndLayout(TFH5 *h5);
PetscErrorCode TFH5Open(MPI_Comm comm, const char path[], TFH5 *h5);
/* What each rank wrote is then on the disk. A file that could not be written whole is removed. */
PetscErrorCode TFH5Close(TFH5 *h5);

/* The layout, with the first rank's values. A table with no columns has one dimension. */
void TFH5Group(TFH5 *h5, const char name[]);
void TFH5Table(TFH5 *h5, const char name[], hid_t type, hsize_t rows, hsize_t columns);
/* Writes or reads, as the file was opened. A count of zero makes a scalar. */
void TFH5Attribute(TFH5 *h5, const char group[], const char name[], hid_t type, hsize_t count, void *values);
void TFH5Text(TFH5 *h5, const char group[], const char name[], size_t size, char text[]);

/* For reading. The extent of a table that the file lacks is zero. */
PetscBool TFH5HasAttribute(TFH5 *h5, const char name[]);
void TFH5Extent(TFH5 *h5, const char name[], hsize_t extent[2]);
/* Writes or reads some whole rows, on any rank alone. */
void TFH5Rows(TFH5 *h5, const char name[], hid_t type, hsize_t first, hsize_t count, hsize_t columns, void *values);
