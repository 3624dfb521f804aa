/* What the classes have in common. */
#include "sys/sys.h"

PetscErrorCode TFClassListTypes(const TFClass *class, size_t size, char text[])
{
  const char **names;
  int count;

  PetscFunctionBegin;
  PetscCall(PetscFunctionListGet(class->types, &names, &count));
  text[0] = 0;
  /* PETSc 3.18 counts the closing NULL. */
  for (int i = 0; i < count && names[i]; i++) TFAppend(size, text, "%s%s", i ? ", " : "", names[i]);
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFClassHasOption(const TFClass *class, PetscObject object, PetscBool *given)
{
  return PetscOptionsHasName(object->options, object->prefix, class->typeOption, given);
}

PetscErrorCode TFClassFindType(const TFClass *class, PetscObject object, const char type[], void *pointerToCreate)
{
  void (**create)(void) = pointerToCreate;
  PetscBool same;

  PetscFunctionBegin;
  *create = NULL;
  PetscCall(PetscObjectTypeCompare(object, type, &same));
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFunctionListFind(class->types, type, create));
  if (!*create) {
    char known[TF_MESSAGE_SIZE];

    PetscCall(TFClassListTypes(class, sizeof known, known));
    TFCheckOption(object, PETSC_FALSE, class->typeOption, "unknown type '%s'; the types are %s", type, known);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFDescribe(TFDescription *description, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  TFAppendList(sizeof description->text, description->text, format, arguments);
  va_end(arguments);
}

PetscErrorCode TFDescriptionView(PetscObject object, const TFDescription *description, PetscViewer viewer)
{
  TFDescription copy = *description;
  PetscBool ascii;
  char *rest;

  PetscFunctionBegin;
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(PetscObjectComm(object), &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  for (char *line = strtok_r(copy.text, "\n", &rest); ascii && line; line = strtok_r(NULL, "\n", &rest))
    PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFInheritPrefix(PetscObject owner, const char suffix[], PetscObject part)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectSetOptions(part, owner->options));
  PetscCall(PetscObjectSetOptionsPrefix(part, owner->prefix));
  if (suffix) PetscCall(PetscObjectAppendOptionsPrefix(part, suffix));
  PetscFunctionReturn(PETSC_SUCCESS);
}
