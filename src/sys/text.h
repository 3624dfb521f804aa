/* A text file, line by line, however an editor or a spreadsheet has saved it. It needs no PETSc. */
#pragma once

#include "sys/sys.h"
#include <iconv.h>

#define TF_LONGEST_LINE (1 << 20)
#define TF_TEXT_BLOCK   16384

typedef struct {
  const char *failure; /* why the lines ended before the file did, or NULL */
  long long number;    /* of the last line given, from 1 */

  FILE *file;
  iconv_t converter; /* NULL for bytes as they are */
  char raw[TF_TEXT_BLOCK], decoded[2 * TF_TEXT_BLOCK], *line;
  size_t rawLength, decodedLength, at;
  PetscBool afterReturn;
} TFTextReader;

/* Close it also after a failure. */
void TFTextReaderOpen(const char path[], TFTextReader *lines);
/* The next line in UTF-8, without its end or a byte-order mark; NULL after the last. The caller may change it. */
char *TFTextReaderNextLine(TFTextReader *lines);
void TFTextReaderClose(TFTextReader *lines);
