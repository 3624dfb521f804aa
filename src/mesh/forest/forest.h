/* Adaptive meshes. Each cell of a grid is the root of a tree, whose leaves are the cells. Leaves that share a face
   differ by one level at most. Each rank has a stretch of the leaves, and never parts a family of them. */
#pragma once

#include "mesh/move.h"

/* Replaces a mesh by the forest of its cells. */
PetscErrorCode TFMeshPlant(const TFMeshSettings *settings, TFMesh **mesh);
PetscErrorCode TFForestRelease(TFForest **forest);

/* The mesh of the same forest that has these leaves, which the ranks list in order between them. It is NULL if they are
   no such mesh. */
PetscErrorCode TFMeshFromKeys(const TFMesh *mesh, PetscInt count, const TFCellKey keys[], TFMesh **result);
/* That whose leaves are the roots. */
PetscErrorCode TFMeshOfRoots(const TFMesh *mesh, TFMesh **result);
/* Takes each leaf one level towards that which is `wanted`, as far as its family and its neighbours allow. Then shares
   the `work` out, which a new leaf takes from the old ones. `adapted` is NULL if no leaf has changed. */
PetscErrorCode TFMeshAdapt(const TFMesh *mesh, const PetscInt wanted[], const int work[], TFMesh **adapted,
                           TFMigration *migration);
/* TFMeshShareWork() for a forest. */
PetscErrorCode TFMeshShareLeaves(const TFMesh *mesh, const int work[], PetscReal balance, TFMesh **moved,
                                 TFMigration *migration);
