#include "mesh/build.h"
PetscErrorCode TFMeshFillFromPlex(TFMesh *mesh, const TFMeshSettings *settings, TFCellSize size)
{
  (void)settings;
  (void)size;
  SETERRQ(mesh->comm, PETSC_ERR_SUP, "DMPlex grids are not supported");
}
