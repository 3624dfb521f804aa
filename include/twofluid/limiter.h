/* TFLimiter: the finite-volume scheme that troubled cells use on their subcells. */
#pragma once

#include <twofluid/sys.h>

typedef struct _p_TFLimiter *TFLimiter;
typedef const char *TFLimiterType;
#define TFLIMITERNONE  "none"
#define TFLIMITERSHARP "sharp"
#define TFLIMITERMUSCL "muscl"
#define TFLIMITERWENO3 "weno3"

/* Creates `limiter`, of the type `sharp`. A flow has its own.
   Collective; any time */
TF_EXTERN PetscErrorCode TFLimiterCreate(MPI_Comm comm, TFLimiter *limiter);
/* Gives up a reference, and sets the pointer to NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFLimiterDestroy(TFLimiter *limiter);
/* Makes it a built-in or registered `type`. A new type starts from its default parameters.
   Logically collective; before set-up; -tf_limiter_type */
TF_EXTERN PetscErrorCode TFLimiterSetType(TFLimiter limiter, TFLimiterType type);
/* Reads the type and that type's options.
   Collective; before set-up */
TF_EXTERN PetscErrorCode TFLimiterSetFromOptions(TFLimiter limiter);
/* Prints the settings to `viewer`, or to the standard output if that is NULL.
   Collective; any time */
TF_EXTERN PetscErrorCode TFLimiterView(TFLimiter limiter, PetscViewer viewer);
/* Adds a type of this `name`. `create` fills in the operations of twofluid/private/limiterimpl.h.
   Not collective; any time */
TF_EXTERN PetscErrorCode TFLimiterRegister(const char name[], PetscErrorCode (*create)(TFLimiter));

/* If `always`, every cell counts as troubled, which gives the plain finite-volume scheme on all subcells.
   Logically collective; before set-up; -tf_limiter_always */
TF_EXTERN PetscErrorCode TFLimiterSetAlways(TFLimiter limiter, PetscBool always);
