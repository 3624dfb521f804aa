/* Each rank writes more than 2 GiB of a table in one call, and reads it back. A run that large would not fit a test. */
#include "../check.h"
#include "io/hdf5.h"

#define ROWS    2200
#define COLUMNS (1 << 17)

int main(int argc, char **argv)
{
  const size_t count = (size_t)ROWS * COLUMNS;
  PetscMPIInt rank, ranks;
  double *values;
  TFH5 h5;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscMalloc1(count, &values));
  for (size_t i = 0; i < count; i++) values[i] = (double)(rank * count + i);
  PetscCall(TFH5Create(PETSC_COMM_WORLD, argv[1], (double)(sizeof *values * count * ranks), 0, &h5));
  TFH5Table(&h5, "table", H5T_NATIVE_DOUBLE, (hsize_t)ranks * ROWS, COLUMNS);
  PetscCall(TFH5EndLayout(&h5));
  TFH5Rows(&h5, "table", H5T_NATIVE_DOUBLE, (hsize_t)rank * ROWS, ROWS, COLUMNS, values);
  PetscCall(TFH5Close(&h5));

  rank = ranks - 1 - rank;
  PetscCall(PetscArrayzero(values, count));
  PetscCall(TFH5Open(PETSC_COMM_WORLD, argv[1], &h5));
  TFH5Rows(&h5, "table", H5T_NATIVE_DOUBLE, (hsize_t)rank * ROWS, ROWS, COLUMNS, values);
  PetscCall(TFH5Close(&h5));
  for (size_t i = 0; i < count; i++) Expect(values[i] == (double)(rank * count + i));
  PetscCall(PetscFree(values));
  PetscCall(PetscFinalize());
  return 0;
}
