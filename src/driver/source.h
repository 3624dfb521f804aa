/* What the readers of the command line, of plain options files and of YAML share. */
#pragma once

#include "driver/driver.h"

typedef enum { OPTION, VALUE, FILE_NAME, YAML_NAME, YAML_TEXT } Expecting;

/* Where words come from, and what the last one leads us to expect. */
typedef struct {
  Arguments *arguments;
  char place[256];
  const char *path; /* of the file, or NULL */
  int nesting;
  Expecting expecting;
} Source;

/* Notes an error at the source's place, unless there is one already. */
void Complain(Source *source, const char format[], ...) __attribute__((format(printf, 2, 3)));
PetscBool IsOptionName(const char word[]);
/* A word that may be an option, its value, or both with '=' between them. */
void TakeWord(Source *source, const char word[]);
/* For a source that knows which is which. */
void TakeName(Source *source, const char name[]);
void TakeValue(Source *source, const char value[]);
/* No value can follow any more. */
void EndWords(Source *source);

void ReadLine(Source *source, char line[]);
void ReadFile(Source *parent, const char path[], PetscBool yaml);
/* `path` is NULL for a text on the command line. */
void ReadYAML(Source *parent, const char path[], const char text[]);
