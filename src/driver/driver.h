/* The parts of the program `twofluid`. */
#pragma once

#include <twofluid.h>
#include <twofluid/private/options.h>

/* The command line with every options file read in. */
typedef struct {
  int count;
  char **words;
  char error[1024]; /* empty if all went well */
} Arguments;

/* Runs before PETSc starts, so that files may hold options for its start. YAML files are only decoded. */
void ExpandArguments(int argc, char **argv, Arguments *arguments);
/* Raises the error of ExpandArguments(), or else has PETSc parse the YAML files, keeping the order of all options. */
PetscErrorCode FinishArguments(const Arguments *arguments);
void FreeArguments(Arguments *arguments);
/* A text file as UTF-8 with \n for line ends, or NULL with the reason. The caller frees it. */
char *ReadText(const char path[], const char **reason);

/* Fails if an option of TwoFluid's is unknown, or one of the TS's is malformed. Call it after the flow has read its
 * own. */
PetscErrorCode CheckOptions(void);
/* Warns of the options that nothing has read by the start of the run. */
PetscErrorCode WarnOfIdleOptions(void);

/* Prints the hyperbolicity analysis, if the options ask for it. */
PetscErrorCode AnalyseWaves(TFFlow flow, PetscBool *done);
