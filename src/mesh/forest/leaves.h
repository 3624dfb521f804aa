#pragma once

#include "mesh/forest/engine.h"

/* The mesh whose cells are the leaves of the engine's trees. */
PetscErrorCode TFMeshOfLeaves(TFForest *forest, MPI_Comm comm, void *trees, TFMesh **mesh);
