/* A column of a CSV file, over the file's column of times. Read by one rank. */
#pragma once

#include "sys/spline.h"

#define TF_WORD_SIZE 64

typedef struct {
  PetscInt count; /* 0 if the file has no such column */
  TFKnot *knots;  /* the caller frees them, and fits them */
  char complaint[TF_MESSAGE_SIZE];
} TFTableColumn;

PetscErrorCode TFTableReadColumn(const char path[], const char name[], TFTableColumn *column);
/* Appends the names of the columns beside that of the times to `list`, or else complains. */
PetscErrorCode TFTableListColumns(const char path[], size_t size, char list[], char complaint[TF_MESSAGE_SIZE]);
