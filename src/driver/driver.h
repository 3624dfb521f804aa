/* The parts of the program `twofluid`. */
#pragma once

#include <twofluid.h>
#include <twofluid/private/catalogue.h>

#define MAX_WORDS 4096
#define MAX_VALUE 16384

/* The command line with every options file read in. */
typedef struct {
  int count, files;
  char *words[MAX_WORDS + 1];
  char *places[MAX_WORDS]; /* file and line of each word; NULL on the command line */
  uint64_t hash;           /* of all that was read */
  char error[1024];        /* empty if all went well */
} Arguments;

/* Runs before PETSc starts, so that files may hold options for its start. */
void ExpandArguments(int argc, char **argv, Arguments *arguments);
/* Raises the error of ExpandArguments(), or one if the ranks have not all read the same. */
PetscErrorCode CheckArguments(const Arguments *arguments);
/* The file and line that gave the option with which a message begins, or NULL. */
const char *PlaceOfOption(const Arguments *arguments, const char message[]);
void FreeArguments(Arguments *arguments);

/* For TFCatalogueCreate(): reads the options of a flow, a stepper and an output that are then thrown away. */
PetscErrorCode ReadEveryOption(void);
/* Reads the options of TSADERDG for a flow that need not be complete. */
PetscErrorCode ListStepperOptions(TFFlow flow, TS ts);
/* Fails if an option of TwoFluid's is unknown, or one of the TS's is malformed. Call it after the flow has read its
 * own. */
PetscErrorCode CheckOptions(TFFlow flow);
/* Warns of the options that nothing has read by the start of the run. */
PetscErrorCode WarnOfIdleOptions(TFFlow flow);

/* Prints the hyperbolicity analysis, if the options ask for it. */
PetscErrorCode AnalyseWaves(TFFlow flow, PetscBool *done);

/* Before anything else: a signal that the caller has had ignored stays so. */
void NoteIgnoredSignals(void);
/* SIGUSR1 and SIGUSR2 ask for a checkpoint. The others end the process, as there is nothing to save yet. */
void CatchSignalsOfSetUp(void);
/* From now on SIGTERM, SIGINT, SIGHUP and SIGXCPU end the run after its step, and a second SIGINT ends it at once. */
void CatchSignalsOfRun(void);
/* Ends the process by SIGINT if one has come, so that a shell's loop or make stops too. */
void PassOnInterrupt(void);
/* The TS's post-step function, which acts on them. */
PetscErrorCode ObeySignals(TS ts);
