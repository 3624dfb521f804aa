/* What all objects have in common: their place in the log, their description and their prefix. */
#include "sys/sys.h"

PetscClassId TFFLOW_CLASSID, TFOUTPUT_CLASSID;
PetscLogEvent TF_Predictor, TF_Faces, TF_Limiter, TF_Halo, TF_Output, TF_Adapt;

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
