/* Prints the options that the driver knows, with one of a type that is added here. */
#include "driver/driver.h"
#include <twofluid/private/fluximpl.h>

static PetscErrorCode SetFromOptions(TFFlux flux, TFOptionItems items)
{
  PetscBool *given = flux->data;

  return TFOptionsFlag(items, "-tf_flux_added", "", given);
}

static PetscErrorCode Create(TFFlux flux)
{
  flux->ops->setfromoptions = SetFromOptions;
  return PetscNew((PetscBool **)&flux->data);
}

int main(int argc, char **argv)
{
  TFCatalogue known;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFFluxRegister("added", Create));
  PetscCall(TFCatalogueCreate(ReadEveryOption, &known));
  for (PetscInt i = 0; i < known.count; i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "-%s\n", known.names[i]));
  PetscCall(TFCatalogueDestroy(&known));
  PetscCall(PetscFinalize());
  return 0;
}
