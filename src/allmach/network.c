/* A network as a matrix of PETSc's. Each row lists its diagonal, and then its neighbours by face. */
#include "allmach/network.h"

#define KEY "TFNetwork"

static PetscCount EntriesOf(const TFSubmesh *submesh)
{
  return (PetscCount)submesh->points * TF_LANES * (1 + 2 * submesh->dim);
}

/* Of each lane of each point and ghost, or -1. */
static PetscErrorCode NumberRows(TFSubmesh *submesh, PetscBool cells, PetscInt *rows, TFLanes numbers[])
{
  PetscInt end;

  PetscFunctionBegin;
  *rows = cells ? submesh->mesh->cells : submesh->points * TF_LANES;
  PetscCallMPI(MPI_Scan(rows, &end, 1, MPIU_INT, MPI_SUM, submesh->mesh->comm));
  for (size_t i = 0; i < TFSubmeshSize(submesh); i++) numbers[i] = TFSplat(-1);
  for (PetscInt row = 0; row < *rows; row++)
    numbers[cells ? row % submesh->points : row / TF_LANES][cells ? row / submesh->points : row % TF_LANES] =
        (PetscReal)(end - *rows + row);
  PetscCall(TFSubmeshFillInside(submesh, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNetworkCreateMatrix(const TFNetwork *network, PetscBool cells, Mat *matrix)
{
  TFSubmesh *submesh = network->submesh;
  PetscInt *rows, *columns, count;
  PetscCount entry = 0;
  TFLanes *numbers;

  PetscFunctionBegin;
  PetscCall(TFLanesCalloc(TFSubmeshSize(submesh), &numbers));
  PetscCall(NumberRows(submesh, cells, &count, numbers));
  PetscCall(PetscMalloc2(EntriesOf(submesh), &rows, EntriesOf(submesh), &columns));
  for (PetscInt i = 0; i < submesh->points; i++)
    for (PetscInt face = -1; face < 2 * submesh->dim; face++)
      for (int l = 0; l < TF_LANES; l++, entry++) {
        columns[entry] = (PetscInt)numbers[face < 0 ? i : TFBeside(submesh->dim, submesh, i)[face]][l];
        rows[entry] = columns[entry] < 0 ? -1 : (PetscInt)numbers[i][l];
      }
  PetscCall(MatCreate(submesh->mesh->comm, matrix));
  PetscCall(MatSetSizes(*matrix, count, count, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*matrix, entry, rows, columns));
  PetscCall(MatSetOption(*matrix, MAT_SPD, PETSC_TRUE));
  PetscCall(MatSetOption(*matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscCall(MatSetOption(*matrix, MAT_SPD_ETERNAL, PETSC_TRUE));
  PetscCall(PetscFree2(rows, columns));
  PetscCall(TFAlignedFree(&numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNetworkSetMatrix(const TFNetwork *network, Mat matrix)
{
  const PetscInt dim = network->submesh->dim;
  TFLanes *values;

  PetscFunctionBegin;
  PetscCall(TFLanesCalloc(EntriesOf(network->submesh) / TF_LANES, &values));
  for (PetscInt i = 0; i < network->submesh->points; i++) {
    TFLanes *row = values + (size_t)i * (1 + 2 * dim);

    *row = network->yield[i];
    for (PetscInt face = 0; face < 2 * dim; face++)
      *row -= row[1 + face] = -network->conductance[TFSlot(dim, TFBeside(dim, network->submesh, i), i, face)];
  }
  PetscCall(MatSetValuesCOO(matrix, (PetscReal *)values, INSERT_VALUES));
  PetscCall(TFAlignedFree(&values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNetworkAttach(TFNetwork *network, Mat matrix)
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, network));
  PetscCall(PetscObjectCompose((PetscObject)matrix, KEY, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFNetworkOfMatrix(Mat matrix, TFNetwork **network)
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)matrix, KEY, (PetscObject *)&container));
  PetscCheck(container, PetscObjectComm((PetscObject)matrix), PETSC_ERR_SUP,
             "The preconditioner 'subcells' is only for the pressure of -ts_type allmach");
  PetscCall(PetscContainerGetPointer(container, (void **)network));
  PetscFunctionReturn(PETSC_SUCCESS);
}
