/* What the readers of options tell a catalogue that is being made. */
#pragma once

#include "sys/sys.h"
#include <twofluid/private/catalogue.h>

/* `types` holds the names among which the option chooses, separated by commas, or is NULL. */
PetscErrorCode TFCatalogueNote(TFOptionItems items, const char option[], const char types[]);
/* Whether options are read only to be listed. Then an object reads those too that its settings leave idle. */
PetscErrorCode TFOptionsAreListed(PetscObject object, PetscBool *listed);
