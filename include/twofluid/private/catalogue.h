/* The names of all options, of the types that a run has chosen and of all others. An option is declared where a
   reader of options.h is called with its name, and nowhere else. */
#pragma once

#include <twofluid/private/options.h>

typedef struct {
  PetscInt count;
  char **names; /* with their prefixes, without the dash */
} TFCatalogue;

/* `read` creates objects on PETSC_COMM_SELF, sets them from options and destroys them. It is called on an empty
   database, and then once for each registered type of each object. */
TF_EXTERN PetscErrorCode TFCatalogueCreate(PetscErrorCode (*read)(void), TFCatalogue *catalogue);
TF_EXTERN PetscErrorCode TFCatalogueDestroy(TFCatalogue *catalogue);
