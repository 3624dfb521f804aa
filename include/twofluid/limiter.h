/* TFLimiter: the finite-volume scheme that troubled cells use on their subcells. */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFLimiter *TFLimiter;
typedef const char *TFLimiterType;
#define TFLIMITERNONE  "none"
#define TFLIMITERSHARP "sharp"
#define TFLIMITERMUSCL "muscl"
#define TFLIMITERWENO3 "weno3"

TF_EXTERN PetscErrorCode TFLimiterCreate(MPI_Comm comm, TFLimiter *limiter);
TF_EXTERN PetscErrorCode TFLimiterDestroy(TFLimiter *limiter);
TF_EXTERN PetscErrorCode TFLimiterSetType(TFLimiter limiter, TFLimiterType type);
TF_EXTERN PetscErrorCode TFLimiterSetFromOptions(TFLimiter limiter);
TF_EXTERN PetscErrorCode TFLimiterView(TFLimiter limiter, PetscViewer viewer);
/* Adds a type. `create` fills in the operations of twofluid/private/limiterimpl.h. */
TF_EXTERN PetscErrorCode TFLimiterRegister(const char name[], PetscErrorCode (*create)(TFLimiter));

/* Treats every cell as troubled, which gives the plain finite-volume scheme on all subcells. */
TF_EXTERN PetscErrorCode TFLimiterSetAlways(TFLimiter limiter, PetscBool always);
