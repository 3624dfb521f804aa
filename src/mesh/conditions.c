/* The registered boundary conditions. A link of the mesh holds its index among them. */
#include "mesh/mesh.h"

const char *TFBoundaryNames[TF_MAX_BOUNDARY_TYPES + 1];
TFCondition TFConditionTable[TF_MAX_BOUNDARY_TYPES];

void TFEnterCondition(TFBoundaryType type, const char name[], int traits, TFOpenFn *open)
{
  TFBoundaryNames[type] = name;
  TFConditionTable[type] = (TFCondition){traits, open};
}

void TFForgetConditions(void)
{
  memset(TFBoundaryNames, 0, sizeof TFBoundaryNames);
}

PetscErrorCode TFBoundaryRegister(const char name[], int traits, TFOpenFn *open, TFBoundaryType *type)
{
  const int kind = traits & (TF_MIRRORS | TF_LOOKS_INSIDE | TF_TAKES_STATE);
  const int ofState = TF_TAKES_STATE | TF_IMAGES_STATE | TF_HOLDS_VALUES;
  int index = 0;

  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscAssertPointer(name, 1);
  for (; TFBoundaryNames[index]; index++)
    PetscCheck(strcmp(TFBoundaryNames[index], name) != 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
               "There is a boundary condition '%s' already", name);
  PetscCheck(index < TF_MAX_BOUNDARY_TYPES, PETSC_COMM_SELF, PETSC_ERR_SUP, "There are at most %d boundary conditions",
             TF_MAX_BOUNDARY_TYPES);
  PetscCheck(kind && !(kind & (kind - 1)), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "The condition '%s' needs one of TF_MIRRORS, TF_LOOKS_INSIDE and TF_TAKES_STATE", name);
  PetscCheck((kind == TF_TAKES_STATE || !(open || traits & ofState)) && (kind == TF_MIRRORS || !(traits & TF_STICKS)),
             PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "The condition '%s' uses a state without TF_TAKES_STATE, or sticks without TF_MIRRORS", name);
  TFEnterCondition((TFBoundaryType)index, name, traits, open);
  if (type) *type = (TFBoundaryType)index;
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFMask TFBatchHas(const TFBatch *batch, const TFMesh *mesh, PetscInt face, int traits)
{
  TFMask mask = {0};

  for (int l = 0; mesh->boundarySides && l < TF_LANES; l++)
    mask[l] = TFConditionTable[TFLinkOf(mesh, batch->cell[l], face)->condition].traits;
  return (mask & traits) != 0;
}
