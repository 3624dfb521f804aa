/* What the writer and the readers of checkpoints share. */
#pragma once

#include "io/output.h"
#include "io/setup.h"

/* Format 2 adds the keys of an adaptive mesh. Other runs write format 1, which earlier versions read too. */
#define TF_CHECKPOINT_FORMAT 2
#define TF_START_ANEW        "To start a new run from its state, use -tf_problem_type file with -tf_problem_file"
/* What to do with a file of version 0.1 that lacks what a reader needs. */
#define TF_RENEW "Renew it first: restart with its own options, -ts_max_steps 0 and -tf_checkpoint"

/* What a checkpoint holds besides its tables. */
typedef struct {
  TFDescription setup;
  uint64_t geometry, cells; /* hashes, with and without the boundary conditions; version 0.1 wrote only the first */
  int64_t step, retries, troubled;
  double time, timeStep, initialMass[TF_MAX_FLUIDS], rho0[TF_MAX_FLUIDS];
  int fluids;
  PetscBool solved; /* by TSALLMACH: each row of subcells ends with their pressures */
  TFPace pace;
  int64_t iterations;
  int64_t leaves; /* the rows of `keys`; 0 in format 1 */
  double cellSteps;
} TFCheckpointHeader;

/* Checks the file's seal, and reads its header on every rank. */
PetscErrorCode TFCheckpointReadHeader(MPI_Comm comm, const char path[], TFCheckpointHeader *header);
/* Whether a mapped mesh is the one that the checkpoint was written on. */
PetscErrorCode TFCheckpointHasMesh(const TFCheckpointHeader *header, const TFMesh *mesh, PetscBool *same);
/* The shape of a mapped cell is saved as its positions[point][axis] on an even grid of order + 1 points to a line. */
void TFCheckpointShape(const TFMesh *mesh, PetscInt cell, PetscReal positions[]);

/* keys.c: the table of an adaptive mesh. */
void TFKeysLayOut(TFH5 *h5, const TFMesh *mesh);
PetscErrorCode TFKeysSave(TFH5 *h5, const TFMesh *mesh);
PetscInt TFKeysCount(TFH5 *h5);
/* Gives an adaptive flow the mesh of a checkpoint, which in format 1 is that of the roots, and the TS its size. */
PetscErrorCode TFKeysRestore(TS ts, TFFlow flow, const char path[], const TFCheckpointHeader *header);
/* Creates the row of each cell in the tables of a file. */
PetscErrorCode TFRowsOfCells(TFH5 *h5, const TFMesh *mesh, PetscInt **rows);

/* rows.c. Writes or reads n records of `size` reals, as the given rows of a table. Collective. */
PetscErrorCode TFTransferRows(TFH5 *h5, const char name[], PetscInt total, PetscInt n, const PetscInt rows[],
                              PetscInt size, PetscReal records[]);
/* Each troubled cell's row in the table of subcells: the number of troubled cells before it in the order of the cells'
 * own rows. */
PetscErrorCode TFNumberTroubled(const TFMesh *mesh, const PetscInt ofCells[], const TFPool *pool, PetscInt rows[]);
