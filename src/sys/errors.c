/* Errors that all ranks raise together. */
#include "sys/sys.h"

const char *TFFormatPoint(PetscInt dim, const PetscReal x[], char text[64])
{
  for (PetscInt d = 0; d < dim; d++) TFAppend(64, text, "%s%g", d ? ", " : "", x[d]);
  return text;
}

PetscErrorCode TFOptionError(PetscObject object, const char option[], const char format[], ...)
{
  char message[TF_MESSAGE_SIZE] = "";
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  TFAppendList(sizeof message, message, format, arguments);
  va_end(arguments);
  SETERRQ(PetscObjectComm(object), PETSC_ERR_USER_INPUT, "-%s%s: %s", object->prefix ? object->prefix : "", option + 1,
          message);
}

PetscErrorCode TFBlameIfAny(PetscObject object, const char option[], const char message[])
{
  char whole[TF_MESSAGE_SIZE] = "";

  if (message[0]) TFAppend(sizeof whole, whole, "-%s%s: %s", object->prefix ? object->prefix : "", option + 1, message);
  return TFFailIfAny(PetscObjectComm(object), PETSC_ERR_USER_INPUT, whole);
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
