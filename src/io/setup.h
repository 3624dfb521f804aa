/* The set-up of a run, as TFFlowDescribe() words it, read as named values.

   An entry is a line "key: type, name value, name value". Indented lines "name = value" belong to the entry above. */
#pragma once

#include "problem/problem.h"

/* A piece of a longer text. Its start is NULL if it was not found. */
typedef struct {
  const char *start;
  int length;
} TFSpan;

/* The two arguments of "%.*s". */
#define TFSpanArguments(span) (span).length, (span).start

PetscBool TFSpansEqual(TFSpan a, TFSpan b);
/* All that follows "key: ". */
TFSpan TFSetupEntry(const TFDescription *setup, const char key[]);
/* Takes the first value, with its name, off an entry. */
TFSpan TFSetupNextValue(TFSpan *entry);

/* Compares the set-up of a checkpoint with that of the run that goes on from it. `changes` gets a line for each
   difference that a restart may have, and `conflict` the first that it may not. The problem may differ only if it
   `feedsBoundaries`, since a change would otherwise be without effect. */
void TFSetupCompare(const TFDescription *stored, const TFDescription *own, PetscBool feedsBoundaries,
                    TFDescription *changes, char conflict[TF_MESSAGE_SIZE]);
