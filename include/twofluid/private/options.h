/* Options for the types of every class: PETSc's, read strictly, with errors that name the option.
   The readers go between PetscOptionsBegin() and PetscOptionsEnd(), and leave the value alone if the option is absent.
 */
#pragma once

#include <petsc/private/petscimpl.h>
#include <twofluid/private/compat.h>

/* Fails with "-<prefix><option>: <message>" unless the condition holds, which it must on all ranks alike. */
#define TFCheckOption(object, condition, option, ...) \
  do { \
    if (PetscUnlikely(!(condition))) return TFOptionError((PetscObject)(object), option, __VA_ARGS__); \
  } while (0)

TF_EXTERN PetscErrorCode TFOptionError(PetscObject object, const char option[], const char format[], ...)
    __attribute__((format(printf, 3, 4)));

/* Fails on all ranks, with the message of the first rank whose message is not empty. */
TF_EXTERN PetscErrorCode TFFailIfAny(MPI_Comm comm, PetscErrorCode code, const char message[]);
/* The known word that a misspelt one most likely stands for. */
TF_EXTERN const char *TFNearestWord(const char word[], PetscInt count, const char *const known[]);
/* A text file of up to 1 MiB as UTF-8 with \n for line ends, or NULL with the reason. Give it to free(). It works
   before PetscInitialize(). */
TF_EXTERN char *TFReadText(const char path[], const char **reason);

/* A list of up to three numbers, usually one per dimension. A count of zero means that it was not given. */
typedef struct {
  PetscInt count;
  PetscReal value[3];
} TFTuple;

TF_EXTERN void TFTupleSet(TFTuple *tuple, PetscInt count, const PetscReal values[]);
/* Fails unless the tuple is absent or has `dim` values. */
TF_EXTERN PetscErrorCode TFTupleCheck(PetscObject object, const char option[], const TFTuple *tuple, PetscInt dim);

/* Where `set` is a parameter, it may be NULL. */
TF_EXTERN PetscErrorCode TFOptionsReal(TFOptionItems items, const char option[], const char help[], PetscReal *value,
                                       PetscBool *set);
TF_EXTERN PetscErrorCode TFOptionsInt(TFOptionItems items, const char option[], const char help[], PetscInt *value);
TF_EXTERN PetscErrorCode TFOptionsFlag(TFOptionItems items, const char option[], const char help[], PetscBool *value);
/* Reads between `least` and `most` values. On entry `count` is the number of values to show as the default. */
TF_EXTERN PetscErrorCode TFOptionsReals(TFOptionItems items, const char option[], const char help[], PetscInt least,
                                        PetscInt most, PetscReal values[], PetscInt *count);
TF_EXTERN PetscErrorCode TFOptionsTuple(TFOptionItems items, const char option[], const char help[], TFTuple *tuple);
/* Replaces `*value`, which is NULL or from PetscStrallocpy(). */
TF_EXTERN PetscErrorCode TFOptionsString(TFOptionItems items, const char option[], const char help[], char **value);
/* One of `choices`, which ends in NULL. A negative index means that there is no default. */
TF_EXTERN PetscErrorCode TFOptionsChoice(TFOptionItems items, const char option[], const char help[],
                                         const char *const choices[], PetscInt *index);

/* The shortest decimal form that reads back as the same number. The text lasts to the end of the enclosing block. */
#define TFNumber(x) TFNumbers(1, (PetscReal[]){x})
/* The same for up to eight numbers, joined by commas. */
#define TFNumbers(n, values) TFFormatNumbers(n, values, 256, (char[256]){0})
TF_EXTERN const char *TFFormatNumbers(PetscInt n, const PetscReal values[], size_t size, char text[]);

/* The settings of an object as text, for viewers and checkpoints. */
typedef struct {
  char text[8192];
} TFDescription;

TF_EXTERN void TFDescribe(TFDescription *description, const char format[], ...) __attribute__((format(printf, 2, 3)));
