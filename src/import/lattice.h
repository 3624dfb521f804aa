/* A CSV file on its way to a TFLattice. The first rank reads its rows and finds their grid. */
#pragma once

#include "import/import.h"

#define TF_MAX_CSV_ROWS 100000000

/* A record holds the fields that give a state, or else all NaN, outside a sampled mesh. */
typedef struct {
  const TFFields *fields;
  PetscInt size, field[TF_MAX_FIELDS];
} TFRecordLayout;

TFRecordLayout TFRecordLayoutOf(TFModel model);

/* A point stands for the bin around it. */
typedef struct {
  PetscInt dim, count[3];
  PetscReal first[3], spacing[3];
} TFPointGrid;

typedef struct {
  TFRecordLayout record;
  PetscInt dim, count, capacity;
  PetscReal *values; /* [row][coordinate, then record] */
  PetscInt *line;    /* of each row in the file */
  PetscInt *row;     /* at each point of the grid, with x fastest */
  char complaint[TF_MESSAGE_SIZE], warning[TF_MESSAGE_SIZE];
} TFRows;

static inline PetscReal *TFRowAt(const TFRows *rows, PetscInt row)
{
  return rows->values + (size_t)row * (rows->dim + rows->record.size);
}

/* These two leave a complaint if the file is at fault. */
PetscErrorCode TFRowsRead(TFModel model, const char path[], TFRows *rows);
PetscErrorCode TFRowsFindGrid(TFRows *rows, TFPointGrid *grid);

typedef struct {
  PetscInt first[3], count[3];
} TFWindow;

struct TFLattice {
  TFRecordLayout record;
  TFPointGrid grid;
  unsigned long checksum; /* of the records */
  TFWindow window;
  PetscReal *records;
};
