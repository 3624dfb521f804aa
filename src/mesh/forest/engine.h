/* What p4est does for a forest. It is compiled once for each dimension. Between two adaptations only the keys of the
   leaves are kept, so its `trees` live for one. */
#pragma once

#include "mesh/mesh.h"

typedef struct TFEngine {
  /* Gives NULL if two roots are mirror images. */
  void *(*connect)(const TFForest *forest);
  void (*disconnect)(void *connectivity);
  PetscErrorCode (*plant)(const TFForest *forest, MPI_Comm comm, PetscInt count, const TFCellKey keys[], void **trees);
  void (*fell)(void *trees);
  PetscBool (*isBalanced)(void *trees);
  /* Halves and joins leaves, which stay on their ranks. */
  void (*adapt)(void *trees, const PetscInt wanted[]);
  /* NULL gives each leaf the same work. */
  void (*partition)(void *trees, const int work[]);
  /* That of this rank, after `partition`. */
  double (*work)(void *trees);
  PetscInt (*count)(void *trees);
  void (*list)(const TFForest *forest, void *trees, TFCellKey keys[]);
  /* For a mesh of the leaves whose links are oriented: tells them what hangs, and sets what TFMeshConnectHanging()
     needs, but for the sides on the boundary. It creates `fine`. */
  PetscErrorCode (*join)(void *trees, TFMesh *mesh, PetscSFNode across[], PetscSFNode **fine);
} TFEngine;

/* Both are NULL in a build without p4est. */
extern const TFEngine *const TFQuadtrees, *const TFOctrees;
