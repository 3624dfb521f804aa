/* What the tests with random problems share. Each problem has a number, which is its seed. */
#pragma once

#include <twofluid.h>

/* splitmix64, so that the problems are the same everywhere. */
static inline PetscReal Uniform(uint64_t *state, PetscReal from, PetscReal to)
{
  uint64_t z = *state += 0x9e3779b97f4a7c15;

  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return from + (to - from) * ldexp((double)((z ^ z >> 31) >> 11), -53);
}

/* PETSc's own handler is silent after the first error. */
static inline PetscErrorCode Report(MPI_Comm comm, int line, const char *function, const char *file,
                                    PetscErrorCode code, PetscErrorType type, const char *message, void *number)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) (void)fprintf(stderr, "Problem %d: %s\n", (int)*(PetscInt *)number, message);
  return code;
}
