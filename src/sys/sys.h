/* Services that the library's own files share. */
#pragma once

#include "sys/class.h"
#include <locale.h>
#include <petscvec.h>
#include <stdarg.h>
#include <twofluid/private/lanes.h>
#include <twofluid/private/options.h>

#define TF_MESSAGE_SIZE 1024
/* No output needs more memory than this on a rank, whatever the grid. */
#define TF_BUFFER_BYTES (64 << 20)

extern PetscClassId TFFLOW_CLASSID, TFOUTPUT_CLASSID;
extern PetscLogEvent TF_Predictor, TF_Faces, TF_Limiter, TF_Halo, TF_Output, TF_Adapt;

/* Reads the type of the object of `items`, which is to be among those `known`. It is empty if the option is absent. */
PetscErrorCode TFOptionsType(TFOptionItems items, const char option[], const char known[], size_t size, char type[]);
/* Like TFOptionsTuple(), for positive whole numbers. */
PetscErrorCode TFOptionsCounts(TFOptionItems items, const char option[], const char help[], TFTuple *tuple);

/* Makes this thread print and read numbers with a decimal point. Give the result to uselocale() afterwards. */
locale_t TFUseCLocale(void);
/* strtod() in that locale. */
double TFParseReal(const char text[], char **end);
/* Append to a text, in that locale, as far as it fits. */
void TFAppendList(size_t size, char text[], const char format[], va_list arguments);
void TFAppend(size_t size, char text[], const char format[], ...) __attribute__((format(printf, 3, 4)));

/* Coordinates for a message. The text lasts to the end of the enclosing block. */
#define TFPoint(dim, x) TFFormatPoint(dim, x, (char[64]){0})
const char *TFFormatPoint(PetscInt dim, const PetscReal x[], char text[64]);
/* What some objects have warned of. Each of them has a PetscContainer of this name that points to it. */
#define TF_WARNINGS "TFWarnings"
typedef struct {
  PetscInt count;
  char **texts;
} TFWarnings;

/* With NULL, the object's warnings are no longer kept. */
PetscErrorCode TFKeepWarnings(PetscObject object, TFWarnings *warnings);
PetscErrorCode TFWarningsDestroy(TFWarnings *warnings);
/* Prints one line to the standard error of the object's first rank, and keeps it. */
PetscErrorCode TFWarn(PetscObject object, const char format[], ...) __attribute__((format(printf, 2, 3)));
/* Fails on all ranks if a node, a control group or a process lacks the memory for the bytes that its ranks ask for,
   and for their buffers. */
PetscErrorCode TFCheckMemory(MPI_Comm comm, double bytes, const char what[]);
/* The same without failing: a rank that finds a shortage gets its words. */
PetscErrorCode TFFindShortage(MPI_Comm comm, double bytes, const char what[], char message[TF_MESSAGE_SIZE]);
/* TFFailIfAny(), with the name of an option before the message. */
PetscErrorCode TFBlameIfAny(PetscObject object, const char option[], const char message[]);
/* Prints the lines if the viewer takes text. NULL stands for the object's standard output. */
PetscErrorCode TFDescriptionView(PetscObject object, const TFDescription *description, PetscViewer viewer);
/* Gives a part the options database of its owner, and its prefix followed by `suffix`. */
PetscErrorCode TFInheritPrefix(PetscObject owner, const char suffix[], PetscObject part);

/* Gives U the size, the entries and the DM of the other Vec, which it destroys. */
PetscErrorCode TFVecTakeOver(Vec U, Vec *other);

/* Gives memory back to the system, where that is possible. It stays allocated, but its contents are lost. */
void TFReleasePages(void *block, size_t bytes);

/* Logs so many flops in every lane, also in those that a short batch leaves idle. */
static inline void TFCountFlops(double perLane)
{
  (void)PetscLogFlops(TF_LANES * perLane);
}

static inline PetscInt TFIntPower(PetscInt base, PetscInt exponent)
{
  PetscInt power = 1;
  while (exponent-- > 0) power *= base;
  return power;
}
