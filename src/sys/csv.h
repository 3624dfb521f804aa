/* Named columns of numbers, as spreadsheets and scripts save them. Read by one rank. */
#pragma once

#include "sys/text.h"

#define TF_MAX_CSV_COLUMNS 1024

/* What makes a line the header. */
typedef struct {
  int least; /* of the wanted names */
  const char *separators;
  PetscBool units; /* a name may have one in brackets after it, which is passed over */
} TFCSVHeader;

typedef struct {
  char complaint[TF_MESSAGE_SIZE]; /* empty while all goes well */
  char others[128];                /* the names of the columns that are not wanted */

  TFTextReader lines;
  const char *const *names;
  TFCSVHeader header;
  char separator;                           /* 0 if no header was found */
  int columns, meaning[TF_MAX_CSV_COLUMNS]; /* each column's place in `names`, or -1 */
  long long pointLine, commaLine;           /* the first with that decimal mark */
  PetscBool commaIsDecimal;                 /* as it must be in 0,5, and need not be in 1,000 */
} TFCSV;

/* Finds the header by the wanted names, which are in lower case and end in NULL. Close it also after a complaint. */
void TFCSVOpen(const char path[], const char *const names[], TFCSV *csv);
void TFCSVOpenWith(const char path[], const char *const names[], TFCSVHeader header, TFCSV *csv);
PetscBool TFCSVHas(const TFCSV *csv, int name);
/* Sets the values of those wanted columns that the file has, NaN where a cell is empty. False at the end. */
PetscBool TFCSVNextRow(TFCSV *csv, double values[]);
void TFCSVClose(TFCSV *csv);
/* Complains about the current line, unless there is a complaint already. */
void TFCSVComplain(TFCSV *csv, const char format[], ...) __attribute__((format(printf, 2, 3)));
