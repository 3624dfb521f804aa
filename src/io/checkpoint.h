/* What the writer and the readers of checkpoints share. */
#pragma once

#include "io/output.h"
#include "io/setup.h"

#define TF_CHECKPOINT_FORMAT 1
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
} TFCheckpointHeader;

/* Checks the file's seal, and reads its header on every rank. */
PetscErrorCode TFCheckpointReadHeader(MPI_Comm comm, const char path[], TFCheckpointHeader *header);
/* Whether a mapped mesh is the one that the checkpoint was written on. */
PetscErrorCode TFCheckpointHasMesh(const TFCheckpointHeader *header, const TFMesh *mesh, PetscBool *same);
/* The shape of a mapped cell is saved as its positions[point][axis] on an even grid of order + 1 points to a line. */
void TFCheckpointShape(const TFMesh *mesh, PetscInt cell, PetscReal positions[]);

/* rows.c. Writes or reads n records of `size` reals, as the given rows of a table. Collective. */
PetscErrorCode TFTransferRows(TFH5 *h5, const char name[], PetscInt total, PetscInt n, const PetscInt rows[],
                              PetscInt size, PetscReal records[]);
/* Each troubled cell's row in the table of subcells: the number of troubled cells before it in the natural order. */
PetscErrorCode TFNumberTroubled(const TFMesh *mesh, const TFPool *pool, PetscInt rows[]);
