/* The life of an object whose type is registered. */
#include "sys/sys.h"

static PetscErrorCode ListTypes(const TFClass *class, char text[TF_MESSAGE_SIZE])
{
  const char **names;
  int count;

  PetscFunctionBegin;
  PetscCall(PetscFunctionListGet(class->types, &names, &count));
  text[0] = 0;
  /* PETSc 3.18 counts the closing NULL. */
  for (int i = 0; i < count && names[i]; i++) TFAppend(TF_MESSAGE_SIZE, text, "%s%s", i ? ", " : "", names[i]);
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFClassSetType(const TFClass *class, PetscObject object, const char type[])
{
  TFMethodFn *create;
  PetscBool same;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(object, class->id, 1);
  PetscCall(PetscObjectStateIncrease(object));
  PetscCall(PetscObjectTypeCompare(object, type, &same));
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFunctionListFind(class->types, type, &create));
  if (!create) {
    char known[TF_MESSAGE_SIZE];

    PetscCall(ListTypes(class, known));
    TFCheckOption(object, PETSC_FALSE, class->typeOption, "unknown type '%.200s'; the types are %s", type, known);
  }
  if (class->checkUnfixed) PetscCall(class->checkUnfixed(object));
  PetscCall(class->dropType(object));
  PetscCall(PetscObjectChangeTypeName(object, type));
  PetscCall(create(object));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFClassReadType(const TFClass *class, TFOptionItems items, PetscBool *given)
{
  char known[TF_MESSAGE_SIZE], type[256];

  PetscFunctionBegin;
  PetscCall(PetscObjectStateIncrease(items->object));
  PetscCall(ListTypes(class, known));
  PetscCall(TFOptionsType(items, class->typeOption, known, sizeof type, type));
  if (type[0]) PetscCall(TFClassSetType(class, items->object, type));
  if (type[0] && given) *given = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFClassView(const TFClass *class, PetscObject object, PetscViewer viewer)
{
  TFDescription description = {""};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(object, class->id, 1);
  class->describe(object, &description);
  PetscCall(TFDescriptionView(object, &description, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFClassDestroy(const TFClass *class, PetscObject *object)
{
  PetscFunctionBegin;
  if (*object && --(*object)->refct == 0) {
    PetscCall(class->dropType(*object));
    if (class->release) PetscCall(class->release(*object));
    PetscCall(PetscHeaderDestroy(object));
  }
  *object = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
