/* TFFlux: the Riemann solver of all faces, between cells, between subcells and on the boundary. */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFFlux *TFFlux;
typedef const char *TFFluxType;
#define TFFLUXCONTACT "contact"
#define TFFLUXRUSANOV "rusanov"

TF_EXTERN PetscErrorCode TFFluxCreate(MPI_Comm comm, TFFlux *flux);
TF_EXTERN PetscErrorCode TFFluxDestroy(TFFlux *flux);
TF_EXTERN PetscErrorCode TFFluxSetType(TFFlux flux, TFFluxType type);
TF_EXTERN PetscErrorCode TFFluxSetFromOptions(TFFlux flux);
TF_EXTERN PetscErrorCode TFFluxView(TFFlux flux, PetscViewer viewer);
/* Adds a type. `create` fills in the operations of twofluid/private/fluximpl.h. */
TF_EXTERN PetscErrorCode TFFluxRegister(const char name[], PetscErrorCode (*create)(TFFlux));
