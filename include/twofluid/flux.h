/* TFFlux: the Riemann solver of all faces, between cells, between subcells and on the boundary. */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFFlux *TFFlux;
typedef const char *TFFluxType;
#define TFFLUXCONTACT "contact"
#define TFFLUXRUSANOV "rusanov"

/* Creates `flux`, of the type `contact`. A flow has its own.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFluxCreate(MPI_Comm comm, TFFlux *flux);
/* Gives up a reference, and sets the pointer to NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFluxDestroy(TFFlux *flux);
/* Makes it a built-in or registered `type`. A new type starts from its default parameters.
   Logically collective; before set-up; -tf_flux_type */
TF_EXTERN PetscErrorCode TFFluxSetType(TFFlux flux, TFFluxType type);
/* Reads the type and that type's options.
   Collective; before set-up */
TF_EXTERN PetscErrorCode TFFluxSetFromOptions(TFFlux flux);
/* Prints the settings to `viewer`, or to the standard output if that is NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFFluxView(TFFlux flux, PetscViewer viewer);
/* Adds a type of this `name`. `create` fills in the operations of twofluid/private/fluximpl.h.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFFluxRegister(const char name[], PetscErrorCode (*create)(TFFlux));
