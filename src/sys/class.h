/* What the classes with registered types share: TFEOS, TFModel, TFProblem, TFFlux and TFLimiter. */
#pragma once

#include <twofluid/private/options.h>

/* As in PETSc's own headers, a class casts its functions to these. */
typedef PetscErrorCode TFMethodFn(PetscObject object);
typedef void TFDescribeFn(PetscObject object, TFDescription *description);

typedef struct {
  const char *name, *typeOption;
  TFMethodFn *dropType;     /* TFDropType(), and whatever else a type may have set */
  TFMethodFn *checkUnfixed; /* optional: fails once the type must stay */
  TFMethodFn *release;      /* optional: frees what outlasts a change of type */
  TFDescribeFn *describe;

  PetscClassId id; /* these two from TFInitializePackage() on */
  PetscFunctionList types;
} TFClass;

#define TFDropType(object) \
  do { \
    PetscTryTypeMethod(object, destroy); \
    PetscCall(PetscFree((object)->data)); \
    PetscCall(PetscMemzero((object)->ops, sizeof *(object)->ops)); \
  } while (0)

/* An unknown name is an error. The object's state counter advances even if it has the type already, since the setters
   of a type's parameters begin with this call. */
PetscErrorCode TFClassSetType(const TFClass *class, PetscObject object, const char type[]);
/* Sets the type that the options name for the object of `items`, if they name one. Then `*given` becomes true;
   it may be NULL. */
PetscErrorCode TFClassReadType(const TFClass *class, TFOptionItems items, PetscBool *given);
PetscErrorCode TFClassView(const TFClass *class, PetscObject object, PetscViewer viewer);
PetscErrorCode TFClassDestroy(const TFClass *class, PetscObject *object);
