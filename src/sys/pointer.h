/* A plain pointer that a PETSc object keeps under a key, and does not own. */
#pragma once

#include "sys/sys.h"

/* With NULL, the object forgets it. */
static inline PetscErrorCode TFComposePointer(PetscObject object, const char key[], void *pointer)
{
  PetscContainer container = NULL;

  PetscFunctionBegin;
  if (pointer) {
    PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
    PetscCall(PetscContainerSetPointer(container, pointer));
  }
  PetscCall(PetscObjectCompose(object, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL if there is none. */
static inline void *TFQueryPointer(PetscObject object, const char key[])
{
  PetscContainer container = NULL;
  void *pointer = NULL;

  if (!PetscObjectQuery(object, key, (PetscObject *)&container) && container)
    (void)PetscContainerGetPointer(container, &pointer);
  return pointer;
}
