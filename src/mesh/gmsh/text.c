/* The words and numbers of a Gmsh file. */
#include "mesh/gmsh/gmsh.h"
#include <ctype.h>
#include <errno.h>

void TFGmshExpected(const TFGmsh *file, const char what[])
{
  TFDraftExpected(file->draft, file->start, file->at, file->end, file->binary, what);
}

static void SkipSpace(TFGmsh *file)
{
  while (isspace((unsigned char)*file->at)) file->at++;
}

void TFGmshSkipLine(TFGmsh *file)
{
  while (file->at < file->end && *file->at != '\n' && *file->at != '\r') file->at++;
  file->at += file->at[0] == '\r' && file->at[1] == '\n' ? 2 : file->at < file->end;
}

static PetscBool EndsWord(const TFGmsh *file, const char *at)
{
  return (PetscBool)(at == file->end || isspace((unsigned char)*at));
}

PetscBool TFGmshAccept(TFGmsh *file, const char word[])
{
  SkipSpace(file);
  if (strncasecmp(file->at, word, strlen(word)) != 0 || !EndsWord(file, file->at + strlen(word))) return PETSC_FALSE;
  file->at += strlen(word);
  return PETSC_TRUE;
}

static void TakeBytes(TFGmsh *file, size_t size, void *value)
{
  if ((size_t)(file->end - file->at) < size) {
    file->at = file->end;
    TFGmshExpected(file, "a number");
    return;
  }
  memcpy(value, file->at, size);
  file->at += size;
}

/* Moves on to where a conversion of text has stopped. */
static void TakeText(TFGmsh *file, const char *stop, const char what[])
{
  SkipSpace(file);
  if (stop <= file->at || !EndsWord(file, stop)) TFGmshExpected(file, what);
  else file->at = stop;
}

static PetscInt Whole(TFGmsh *file, size_t bytes)
{
  int64_t wide = 0;
  int32_t narrow = 0;
  char *stop;

  if (!TFDraftIsSound(file->draft)) return 0;
  if (file->binary) TakeBytes(file, bytes, bytes == sizeof narrow ? (void *)&narrow : (void *)&wide);
  else {
    wide = strtoll(file->at, &stop, 10);
    TakeText(file, stop, "a whole number");
  }
  wide += narrow;
  if (wide < -PETSC_INT_MAX || wide > PETSC_INT_MAX) TFGmshExpected(file, "a number that fits PETSc's indices");
  return TFDraftIsSound(file->draft) ? (PetscInt)wide : 0;
}

PetscInt TFGmshTag(TFGmsh *file)
{
  return Whole(file, sizeof(int32_t));
}

PetscInt TFGmshSize(TFGmsh *file)
{
  return Whole(file, file->sizeBytes);
}

uint64_t TFGmshWideTag(TFGmsh *file)
{
  uint64_t wide = 0;
  uint32_t narrow = 0;
  char *stop;

  if (!TFDraftIsSound(file->draft)) return 0;
  if (file->binary)
    TakeBytes(file, file->sizeBytes, file->sizeBytes == sizeof narrow ? (void *)&narrow : (void *)&wide);
  else {
    errno = 0;
    wide = strtoull(file->at, &stop, 10);
    TakeText(file, errno ? file->at : stop, "a whole number of at most 64 bits");
  }
  return wide + narrow;
}

PetscInt TFGmshCount(TFGmsh *file)
{
  const PetscInt count = TFGmshSize(file);

  if (count >= 0 && count <= file->end - file->at) return count;
  TFGmshExpected(file, "a count that the rest of the file has room for");
  return 0;
}

PetscInt TFGmshCountLine(TFGmsh *file)
{
  const PetscBool binary = file->binary;
  PetscInt count;

  file->binary = PETSC_FALSE;
  count = TFGmshCount(file);
  file->binary = binary;
  if (binary) TFGmshSkipLine(file);
  return count;
}

PetscReal TFGmshReal(TFGmsh *file)
{
  double value = 0;
  char *stop;

  if (!TFDraftIsSound(file->draft)) return 0;
  if (file->binary) TakeBytes(file, sizeof value, &value);
  else {
    value = strtod(file->at, &stop);
    TakeText(file, stop, "a number");
  }
  return value;
}
