/* Warnings, which are printed at once and kept for the summary. */
#include "sys/pointer.h"

PetscErrorCode TFKeepWarnings(PetscObject object, TFWarnings *warnings)
{
  return TFComposePointer(object, TF_WARNINGS, warnings);
}

PetscErrorCode TFWarningsDestroy(TFWarnings *warnings)
{
  PetscFunctionBegin;
  for (; warnings->count; warnings->count--) PetscCall(PetscFree(warnings->texts[warnings->count - 1]));
  PetscCall(PetscFree(warnings->texts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A text that comes again is kept once. */
static PetscErrorCode Keep(TFWarnings *warnings, const char text[])
{
  char **texts;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < warnings->count; i++)
    if (!strcmp(warnings->texts[i], text)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(warnings->count + 1, &texts));
  PetscCall(PetscArraycpy(texts, warnings->texts, warnings->count));
  PetscCall(PetscStrallocpy(text, &texts[warnings->count]));
  PetscCall(PetscFree(warnings->texts));
  *warnings = (TFWarnings){warnings->count + 1, texts};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFWarn(PetscObject object, const char format[], ...)
{
  char message[TF_MESSAGE_SIZE] = "";
  TFWarnings *warnings = TFQueryPointer(object, TF_WARNINGS);
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  TFAppendList(sizeof message, message, format, arguments);
  va_end(arguments);
  PetscCall(PetscFPrintf(PetscObjectComm(object), PETSC_STDERR, "twofluid: warning: %s\n", message));
  if (warnings) PetscCall(Keep(warnings, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}
