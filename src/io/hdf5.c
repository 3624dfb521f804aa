/* The little of HDF5 that snapshots and checkpoints need. PETSc's viewer cannot write the types that VTK asks for, and
   a user's PETSc may lack it. */
#include "io/hdf5.h"
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* No page of a cache is larger. */
#define LOCKED_BLOCK 65536

/* Notes the failure of a call, and passes its result on. */
static hid_t Try(TFH5 *h5, hid_t result)
{
  if (result < 0 && !h5->failed) {
    h5->failed = PETSC_TRUE;
    h5->error = errno;
  }
  return result;
}

/* Gives the properties with which to open the file. */
static hid_t Begin(MPI_Comm comm, const char path[], PetscBool writing, TFH5 *h5)
{
  hid_t access;

  *h5 = (TFH5){.comm = comm, .file = H5I_INVALID_HID, .descriptor = -1, .writing = writing};
  (void)TFJoin(h5->path, path, "");
  (void)H5Eget_auto2(H5E_DEFAULT, &h5->printer, &h5->printerData);
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  access = Try(h5, H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 10, 7)
  Try(h5, H5Pset_file_locking(access, 0, 1)); /* ParaView may hold the file of an earlier run */
#endif
  errno = 0;
  return access;
}

/* HDF5 recovers badly from a write that fails half way, so a full disk is better found before. */
static PetscErrorCode CheckRoom(MPI_Comm comm, const char path[], double bytes)
{
  char copy[PETSC_MAX_PATH_LEN] = "", message[TF_MESSAGE_SIZE] = "";
  struct statvfs disk;

  PetscFunctionBegin;
  (void)TFJoin(copy, path, "");
  if (!statvfs(dirname(copy), &disk) && disk.f_blocks) {
    const double room = (double)(geteuid() ? disk.f_bavail : disk.f_bfree) * (double)disk.f_frsize;

    if (room < bytes)
      TFAppend(sizeof message, message, "Cannot write '%s': %s (it needs %.3g MB, and %.3g MB are free)", path,
               strerror(ENOSPC), bytes / 1e6, room / 1e6);
  }
  PetscCall(TFFailIfAny(comm, PETSC_ERR_FILE_WRITE, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFH5Create(MPI_Comm comm, const char path[], double bytes, hsize_t header, TFH5 *h5)
{
  const double metadata = 65536;
  hid_t access, creation;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(CheckRoom(comm, path, bytes + metadata));
  access = Begin(comm, path, PETSC_TRUE, h5);
  creation = Try(h5, H5Pcreate(H5P_FILE_CREATE));
  Try(h5, H5Pset_obj_track_times(creation, 0));
  if (header) Try(h5, H5Pset_userblock(creation, header));
  if (rank == 0) h5->file = Try(h5, H5Fcreate(path, H5F_ACC_TRUNC, creation, access));
  (void)H5Pclose(creation);
  (void)H5Pclose(access);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFH5EndLayout(TFH5 *h5)
{
  int failed, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(h5->comm, &ranks));
  h5->locking = (PetscBool)(ranks > 1);
  if (h5->file >= 0) {
    Try(h5, H5Fclose(h5->file));
    errno = TFSynchronise(h5->path);
    Try(h5, errno ? -1 : 0);
  }
  h5->file = H5I_INVALID_HID;
  failed = h5->failed;
  PetscCallMPI(MPI_Bcast(&failed, 1, MPI_INT, 0, h5->comm));
  PetscCallMPI(MPI_Bcast(h5->places, sizeof h5->places, MPI_BYTE, 0, h5->comm));
  if (failed) h5->failed = PETSC_TRUE;
  else h5->descriptor = (int)Try(h5, open(h5->path, O_WRONLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFH5Open(MPI_Comm comm, const char path[], TFH5 *h5)
{
  const hid_t access = Begin(comm, path, PETSC_FALSE, h5);

  PetscFunctionBegin;
  h5->file = Try(h5, H5Fopen(path, H5F_ACC_RDONLY, access));
  (void)H5Pclose(access);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFH5Close(TFH5 *h5)
{
  char message[TF_MESSAGE_SIZE] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(h5->comm, &rank));
  if (h5->file >= 0) Try(h5, H5Fclose(h5->file));
  if (h5->descriptor >= 0) {
    Try(h5, fsync(h5->descriptor) && errno != EINVAL ? -1 : 0);
    Try(h5, close(h5->descriptor));
  }
  (void)H5Eset_auto2(H5E_DEFAULT, h5->printer, h5->printerData);
  if (h5->failed) {
    TFAppend(sizeof message, message, "Cannot %s '%s'", h5->writing ? "write" : "read", h5->path);
    if (rank > 0) TFAppend(sizeof message, message, " on rank %d", rank);
    TFAppend(sizeof message, message, ": %s",
             h5->error     ? strerror(h5->error)
             : h5->writing ? "HDF5 failed"
                           : "an item is missing or malformed");
    if (h5->error == ENOLCK)
      TFAppend(sizeof message, message,
               ". Several ranks need a file system that locks; on NFS, start its lock service");
  }
  if (h5->writing) {
    int failed = h5->failed;

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, h5->comm));
    if (failed && rank == 0) (void)unlink(h5->path);
  }
  PetscCall(TFFailIfAny(h5->comm, h5->writing ? PETSC_ERR_FILE_WRITE : PETSC_ERR_FILE_READ, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFH5Group(TFH5 *h5, const char name[])
{
  hid_t creation;

  if (h5->file < 0) return;
  creation = Try(h5, H5Pcreate(H5P_GROUP_CREATE));
  Try(h5, H5Pset_obj_track_times(creation, 0));
  (void)H5Gclose(Try(h5, H5Gcreate2(h5->file, name, H5P_DEFAULT, creation, H5P_DEFAULT)));
  (void)H5Pclose(creation);
}

void TFH5Table(TFH5 *h5, const char name[], hid_t type, hsize_t rows, hsize_t columns)
{
  hid_t space, creation, table;
  TFH5Place *place;

  if (h5->file < 0 || Try(h5, h5->tables < TF_MAX_TABLES ? 0 : -1) < 0) return;
  space = Try(h5, H5Screate_simple(columns ? 2 : 1, (hsize_t[]){rows, columns}, NULL));
  creation = Try(h5, H5Pcreate(H5P_DATASET_CREATE));
  Try(h5, H5Pset_obj_track_times(creation, 0));
  Try(h5, H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  Try(h5, H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  table = Try(h5, H5Dcreate2(h5->file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  place = &h5->places[h5->tables++];
  TFAppend(sizeof place->name, place->name, "%s", name);
  place->offset = H5Dget_offset(table);
  Try(h5, H5Dclose(table));
  (void)H5Pclose(creation);
  (void)H5Sclose(space);
}

void TFH5Attribute(TFH5 *h5, const char group[], const char name[], hid_t type, hsize_t count, void *values)
{
  hid_t attribute, space;

  if (h5->file < 0) return;
  if (h5->writing) {
    space = Try(h5, count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR));
    attribute = Try(h5, H5Acreate_by_name(h5->file, group, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    Try(h5, H5Awrite(attribute, type, values));
  } else {
    attribute = Try(h5, H5Aopen_by_name(h5->file, group, name, H5P_DEFAULT, H5P_DEFAULT));
    space = Try(h5, H5Aget_space(attribute));
    Try(h5,
        H5Sget_simple_extent_npoints(space) == (hssize_t)PetscMax(count, 1) ? H5Aread(attribute, type, values) : -1);
  }
  (void)H5Aclose(attribute);
  (void)H5Sclose(space);
}

PetscBool TFH5HasAttribute(TFH5 *h5, const char name[])
{
  return (PetscBool)(H5Aexists(h5->file, name) > 0);
}

/* Written with a fixed length and no terminator, as VTK wants it. */
void TFH5Text(TFH5 *h5, const char group[], const char name[], size_t size, char text[])
{
  const hid_t type = Try(h5, H5Tcopy(H5T_C_S1));

  Try(h5, H5Tset_size(type, h5->writing ? strlen(text) : size));
  Try(h5, H5Tset_strpad(type, h5->writing ? H5T_STR_NULLPAD : H5T_STR_NULLTERM));
  TFH5Attribute(h5, group, name, type, 0, text);
  (void)H5Tclose(type);
}

void TFH5Extent(TFH5 *h5, const char name[], hsize_t extent[2])
{
  const hid_t table = H5Dopen2(h5->file, name, H5P_DEFAULT), space = H5Dget_space(table);

  extent[0] = extent[1] = 0;
  if (H5Sget_simple_extent_ndims(space) == 2) Try(h5, H5Sget_simple_extent_dims(space, extent, NULL));
  (void)H5Sclose(space);
  (void)H5Dclose(table);
}

/* An NFS client may write back whole pages, with stale bytes of another node's rows in them. Taking a lock makes it
   drop its cache, and giving it up makes it flush. A file system that has no locks at all, as Lustre may, keeps its
   caches coherent. */
static void Lock(TFH5 *h5, short type, size_t start, size_t bytes)
{
  const size_t first = start / LOCKED_BLOCK * LOCKED_BLOCK,
               end = ((start + bytes - 1) / LOCKED_BLOCK + 1) * LOCKED_BLOCK;
  struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)first, .l_len = (off_t)(end - first)};
  int result = 0;

  if (!h5->locking) return;
  do result = fcntl(h5->descriptor, F_SETLKW, &range);
  while (result && errno == EINTR);
  if (result && (errno == ENOSYS || errno == EOPNOTSUPP)) h5->locking = PETSC_FALSE;
  else Try(h5, result);
}

/* One call of the system writes at most 2 GiB, and may stop short of that. */
static void WriteBytes(TFH5 *h5, const char name[], size_t offset, size_t bytes, const char values[])
{
  const TFH5Place *place = h5->places;

  while (place < h5->places + TF_MAX_TABLES && strcmp(place->name, name) != 0) place++;
  errno = 0;
  Try(h5, place < h5->places + TF_MAX_TABLES && place->offset != HADDR_UNDEF ? 0 : -1);
  if (h5->failed) return;
  Lock(h5, F_WRLCK, place->offset + offset, bytes);
  for (size_t done = 0; done < bytes && !h5->failed;) {
    const ssize_t written = pwrite(h5->descriptor, values + done, bytes - done, (off_t)(place->offset + offset + done));

    if (written > 0) done += written;
    else if (errno != EINTR) Try(h5, -1);
  }
  Lock(h5, F_UNLCK, place->offset + offset, bytes);
}

static void ReadRows(TFH5 *h5, const char name[], hid_t type, hsize_t first, hsize_t extent[2], void *values)
{
  const hid_t table = Try(h5, H5Dopen2(h5->file, name, H5P_DEFAULT)), inFile = Try(h5, H5Dget_space(table));
  const hid_t inMemory = Try(h5, H5Screate_simple(2, extent, NULL));
  hsize_t stored[2] = {0};

  if (H5Sget_simple_extent_ndims(inFile) == 2) Try(h5, H5Sget_simple_extent_dims(inFile, stored, NULL));
  if (Try(h5, stored[1] == extent[1] ? 0 : -1) == 0) {
    Try(h5, H5Sselect_hyperslab(inFile, H5S_SELECT_SET, (hsize_t[]){first, 0}, NULL, extent, NULL));
    Try(h5, H5Dread(table, type, inMemory, inFile, H5P_DEFAULT, values));
  }
  (void)H5Sclose(inMemory);
  (void)H5Sclose(inFile);
  Try(h5, H5Dclose(table));
}

void TFH5Rows(TFH5 *h5, const char name[], hid_t type, hsize_t first, hsize_t count, hsize_t columns, void *values)
{
  const size_t rowBytes = H5Tget_size(type) * PetscMax(columns, 1);

  if (!count || h5->failed) return;
  if (h5->writing) WriteBytes(h5, name, first * rowBytes, count * rowBytes, values);
  else ReadRows(h5, name, type, first, (hsize_t[]){count, columns}, values);
}
