/* The leaves of a forest as a mesh. */
#include "mesh/forest/leaves.h"
#include "mesh/across.h"
#include "mesh/build.h"

/* Along each axis, the root's polynomial is shifted to the leaf's corner by Horner's scheme, and then scaled. */
static void SetShape(TFMesh *mesh, PetscInt cell)
{
  const TFCellKey *key = &mesh->keys[cell];
  const PetscInt order = mesh->order, size = TFMeshShapeSize(mesh);
  const PetscReal width = 1 / (PetscReal)(1 << key->level);

  memcpy(TFMeshShapeOf(mesh, cell), TFMeshShapeOf(mesh->forest->roots, key->root), sizeof(PetscReal) * size);
  for (PetscInt d = 0, stride = mesh->dim; d < mesh->dim; d++, stride *= order + 1)
    for (PetscInt block = 0; block < size; block += stride * (order + 1))
      for (PetscReal *x = TFMeshShapeOf(mesh, cell) + block, *end = x + stride; x < end; x++) {
        for (PetscInt k = 0; k < order; k++)
          for (PetscInt j = order - 1; j >= k; j--)
            x[j * stride] += (PetscReal)key->at[d] * width * x[(j + 1) * stride];
        for (PetscInt j = 1; j <= order; j++) x[j * stride] *= PetscPowRealInt(width, j);
      }
}

/* A face on that of its root is like that. */
static void InheritLinks(TFMesh *mesh, PetscInt cell, PetscSFNode across[])
{
  const TFCellKey *key = &mesh->keys[cell];

  for (PetscInt face = 0, side = TFSideOf(mesh, cell, 0); face < 2 * mesh->dim; face++, side++) {
    const PetscBool outer = (PetscBool)(key->at[face / 2] == (face % 2 ? (1 << key->level) - 1 : 0));

    mesh->links[side] = outer ? *TFLinkOf(mesh->forest->roots, key->root, face) : (TFLink){.condition = TF_INTERIOR};
    mesh->partOfSide[side] = outer ? TFMeshPartOf(mesh->forest->roots, key->root, face) : -1;
    across[side] = (PetscSFNode){-1, 0};
  }
}

static PetscInt CoarseFaces(const TFMesh *mesh, PetscInt cell)
{
  PetscInt faces = 0;

  for (PetscInt face = 0; face < 2 * mesh->dim; face++)
    faces |= (TFLinkOf(mesh, cell, face)->hanging == TF_COARSE) << face;
  return faces;
}

/* Cells whose mortars are on the same faces share their batches, so that those fill the lanes. */
static void OrderByCoarseFaces(const TFMesh *mesh, PetscInt order[])
{
  PetscInt next[(1 << 6) + 1] = {0};

  for (PetscInt cell = 0; cell < mesh->cells; cell++) next[CoarseFaces(mesh, cell) + 1]++;
  for (size_t i = 1; i < PETSC_STATIC_ARRAY_LENGTH(next); i++) next[i] += next[i - 1];
  for (PetscInt cell = 0; cell < mesh->cells; cell++) order[next[CoarseFaces(mesh, cell)]++] = cell;
}

PetscErrorCode TFMeshOfLeaves(TFForest *forest, MPI_Comm comm, void *trees, TFMesh **result)
{
  PetscSFNode *across, *fine;
  PetscInt upTo, *order;
  TFMesh *mesh;

  PetscFunctionBegin;
  PetscCall(TFMeshCreateLike(forest->roots, comm, forest->engine->count(trees), result));
  mesh = *result;
  mesh->forest = forest;
  forest->users++;
  mesh->mapped = PETSC_TRUE;
  PetscCall(PetscMalloc1(mesh->cells, &mesh->keys));
  PetscCall(PetscMalloc2(mesh->ownSides, &across, mesh->cells, &order));
  forest->engine->list(forest, trees, mesh->keys);
  PetscCallMPI(MPI_Scan(&mesh->cells, &upTo, 1, MPIU_INT, MPI_SUM, comm));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    mesh->natural[cell] = upTo - mesh->cells + cell;
    SetShape(mesh, cell);
    InheritLinks(mesh, cell, across);
  }
  PetscCall(forest->engine->join(trees, mesh, across, &fine));
  OrderByCoarseFaces(mesh, order);
  PetscCall(TFMeshConnectHanging(mesh, across, fine, order));
  PetscCall(TFMeshJoinVertices(mesh));
  PetscCall(PetscFree2(across, order));
  PetscCall(PetscFree(fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
