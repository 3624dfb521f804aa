/* The catalogue of options, which is made by listening to their readers. */
#include "sys/catalogue.h"

/* While a catalogue is made: itself, and an entry "-option type" for each type that can be chosen. */
static TFCatalogue *options, choices;

static PetscErrorCode Add(TFCatalogue *list, const char name[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < list->count; i++)
    if (!strcmp(list->names[i], name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc((list->count + 1) * sizeof *list->names, &list->names));
  PetscCall(PetscStrallocpy(name, &list->names[list->count++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCatalogueNote(TFOptionItems items, const char option[], const char types[])
{
  char name[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (!options) PetscFunctionReturn(PETSC_SUCCESS);
  TFAppend(sizeof name, name, "%s%s", items->prefix ? items->prefix : "", option + 1);
  PetscCall(Add(options, name));
  for (const char *type = types; type && *type; type += strspn(type, ", ")) {
    const int length = (int)strcspn(type, ",");
    char choice[TF_MESSAGE_SIZE] = "";

    TFAppend(sizeof choice, choice, "-%s %.*s", name, length, type);
    PetscCall(Add(&choices, choice));
    type += length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsAreListed(PetscObject object, PetscBool *listed)
{
  PetscFunctionBegin;
  PetscCall(PetscOptionsHasHelp(object->options, listed));
  if (options) *listed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type may refuse to go on without some option. What it has read until then is noted all the same. */
static PetscErrorCode ReadWith(PetscErrorCode (*read)(void), const char choice[])
{
  PetscOptions database;

  PetscFunctionBegin;
  PetscCall(PetscOptionsCreate(&database));
  PetscCall(PetscOptionsInsertString(database, choice));
  PetscCall(PetscOptionsPush(database));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  (void)read();
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&database));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCatalogueCreate(PetscErrorCode (*read)(void), TFCatalogue *catalogue)
{
  PetscFunctionBegin;
  *catalogue = (TFCatalogue){0};
  options = catalogue;
  PetscCall(ReadWith(read, ""));
  for (PetscInt i = 0; i < choices.count; i++) PetscCall(ReadWith(read, choices.names[i]));
  options = NULL;
  PetscCall(TFCatalogueDestroy(&choices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCatalogueDestroy(TFCatalogue *catalogue)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < catalogue->count; i++) PetscCall(PetscFree(catalogue->names[i]));
  PetscCall(PetscFree(catalogue->names));
  catalogue->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
