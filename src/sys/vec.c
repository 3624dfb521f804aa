/* A Vec that changes its size, so that whoever holds the solution still does after the mesh has changed. */
#include "sys/sys.h"
#include <petsc/private/vecimpl.h>
#include <petscdm.h>

/* PETSc has MatHeaderReplace(), but nothing like it for a Vec. Names, references and the type stay in the header. */
PetscErrorCode TFVecTakeOver(Vec U, Vec *other)
{
  const size_t header = sizeof U->hdr, rest = sizeof *U - header;
  struct _p_Vec held;
  PetscBool alike;
  DM dm;

  PetscFunctionBegin;
  PetscCall(VecSetErrorIfLocked(U, 1));
  PetscCall(PetscObjectObjectTypeCompare((PetscObject)U, (PetscObject)*other, &alike));
  PetscCheck(alike, PetscObjectComm((PetscObject)U), PETSC_ERR_SUP,
             "A Vec of the type %s cannot follow a mesh that changes", U->hdr.type_name);
  PetscCall(VecGetDM(*other, &dm));
  PetscCall(VecSetDM(U, dm));
  memcpy((char *)&held + header, (char *)U + header, rest);
  memcpy((char *)U + header, (char *)*other + header, rest);
  memcpy((char *)*other + header, (char *)&held + header, rest);
  PetscCall(PetscObjectStateIncrease((PetscObject)U));
  PetscCall(VecDestroy(other));
  PetscFunctionReturn(PETSC_SUCCESS);
}
