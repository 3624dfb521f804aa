/* What PETSc's Gmsh reader would miss or stumble over. It gives either the names of groups or their numbers; it takes
   the tag of a reversed entity for another group, and of several tags only the first; and it needs Unix line ends. */
#include "mesh/gmsh_text.h"
#include <errno.h>
#include <unistd.h>

/* The file in memory, and the copy as far as it has been made. */
typedef struct {
  char *start, *at, *end, *copied;
  FILE *copy;
  TFGmshSurvey *survey;
} Cursor;

#define Complain(survey, ...) TFAppend(TF_MESSAGE_SIZE, (survey)->complaint, __VA_ARGS__)

/* The start of a section's contents, or NULL. */
static char *FindSection(const Cursor *file, const char title[])
{
  for (char *line = file->start; line; line = memchr(line, '\n', file->end - line)) {
    line += *line == '\n';
    if (!strncmp(line, title, strlen(title)) && strchr(line, '\n')) return strchr(line, '\n') + 1;
  }
  return NULL;
}

/* Names are text even in a binary file. Spaces, which no option can hold, become '_'. */
static void ReadNames(const Cursor *file)
{
  TFGmshSurvey *survey = file->survey;

  for (char *line = FindSection(file, "$PhysicalNames"); line && *line && *line != '$';
       line += strcspn(line, "\n") + 1) {
    char *name = line + strcspn(line, "\"\n"), *rest;
    TFFaceSet *group = &survey->groups[survey->groupCount];

    if (*name++ != '"') continue;
    if (survey->groupCount == TF_MAX_CONDITIONS) {
      Complain(survey, "it has more than %d physical names", TF_MAX_CONDITIONS);
      return;
    }
    survey->groupDims[survey->groupCount++] = (PetscInt)strtol(line, &rest, 10);
    group->number = (PetscInt)strtol(rest, NULL, 10);
    TFAppend(TF_NAME_SIZE, group->name, "%.*s", (int)strcspn(name, "\"\n"), name);
    for (char *space = strchr(group->name, ' '); space; space = strchr(space, ' ')) *space = '_';
  }
}

/* A number that takes 4 or 8 bytes in a binary file. The value of a real is of no use, and none is read past the end.
 */
static long long Next(Cursor *file, size_t bytes)
{
  int64_t wide = 0;
  int32_t narrow = 0;

  if (!file->survey->binary) {
    const double value = strtod(file->at, &file->at);

    return fabs(value) < 1e18 ? (long long)value : 0;
  }
  if (file->at + bytes > file->end) return 0;
  memcpy(bytes == 4 ? (void *)&narrow : (void *)&wide, file->at, bytes);
  file->at += bytes;
  return bytes == 4 ? narrow : wide;
}

static long long NextCount(Cursor *file)
{
  const long long count = Next(file, 8);

  return count > file->end - file->at ? 0 : count; /* PETSc will report the damage */
}

static void CopyUpTo(Cursor *file, char *end)
{
  (void)fwrite(file->copied, 1, end - file->copied, file->copy);
  file->copied = end;
}

/* An entity that is reversed or in several groups gets a tag of its own, and an alias from it to each group. */
static void ReadTags(Cursor *file, PetscInt dim)
{
  TFGmshSurvey *survey = file->survey;
  const int32_t own = TF_FIRST_ALIAS + (int32_t)survey->aliasCount;

  for (long long count = NextCount(file), i = 0; i < count; i++) {
    char *start = file->at;
    const long long tag = Next(file, 4);

    if (dim == 3 || (count == 1 && tag >= 0)) continue;
    if (survey->aliasCount == TF_MAX_ALIASES) {
      if (!survey->complaint[0])
        Complain(survey, "too many of its entities are reversed or in several groups; save it in format 2.2");
      return;
    }
    survey->aliases[survey->aliasCount++] = (TFAlias){own, (PetscInt)llabs(tag), dim};
    CopyUpTo(file, start);
    if (survey->binary) (void)fwrite(&own, sizeof own, 1, file->copy);
    else (void)fprintf(file->copy, " %d", own);
    file->copied = file->at;
    survey->temporary = PETSC_TRUE;
  }
}

static void ReadEntities(Cursor *file)
{
  long long counts[4];

  file->at = FindSection(file, "$Entities");
  if (!file->at) return;
  for (int dim = 0; dim < 4; dim++) counts[dim] = NextCount(file);
  for (int dim = 0; dim < 4; dim++)
    for (long long i = 0; i < counts[dim]; i++) {
      (void)Next(file, 4);
      for (int bound = 0; bound < (dim ? 6 : 3); bound++) (void)Next(file, 8);
      ReadTags(file, dim);
      for (long long sides = dim ? NextCount(file) : 0; sides > 0; sides--) (void)Next(file, 4);
    }
}

static void DropCarriageReturns(Cursor *file)
{
  char *to = file->start;

  for (const char *from = file->start; from < file->end; from++)
    if (*from != '\r') *to++ = *from;
  if (to < file->end) file->survey->temporary = PETSC_TRUE;
  file->end = to;
  to[0] = to[1] = 0;
}

static void SaveCopy(TFGmshSurvey *survey, const char bytes[], size_t size)
{
  const char *folder = getenv("TMPDIR");
  size_t written;
  FILE *copy;

  (void)snprintf(survey->path, sizeof survey->path, "%s/twofluid-XXXXXX", folder ? folder : "/tmp");
  copy = fdopen(mkstemp(survey->path), "w");
  written = copy ? fwrite(bytes, 1, size, copy) : 0;
  if (!copy || fclose(copy) != 0 || written < size)
    Complain(survey, "it needs a working copy, and %s cannot be written: %s", survey->path, strerror(errno));
}

static void SurveyContents(Cursor *file)
{
  TFGmshSurvey *survey = file->survey;
  char *format, *rest, *bytes = NULL;
  size_t size = 0;
  double version;

  survey->temporary = (PetscBool)!strncmp(file->start, "\xef\xbb\xbf", 3);
  file->copied = file->start += survey->temporary ? 3 : 0;
  format = strncmp(file->start, "$MeshFormat", 11) != 0 ? NULL : FindSection(file, "$MeshFormat");
  version = format ? strtod(format, &rest) : 0;
  if (!format) Complain(survey, "it is not a Gmsh mesh; make one from a .geo file with gmsh -2 or gmsh -3");
  else if (version != 2.2 && version != 4.1)
    Complain(survey, "it has Gmsh's format %g; save it as 2.2 or 4.1", version);
  else if ((file->copy = open_memstream(&bytes, &size))) {
    survey->binary = (PetscBool)(strtol(rest, NULL, 10) != 0);
    if (!survey->binary) DropCarriageReturns(file);
    survey->periodic = (PetscBool)(FindSection(file, "$Periodic") != NULL);
    ReadNames(file);
    if (version == 4.1) ReadEntities(file);
    if (survey->temporary) CopyUpTo(file, file->end);
    if (fclose(file->copy)) Complain(survey, "%s", strerror(errno));
    if (survey->temporary) SaveCopy(survey, bytes, size);
    free(bytes);
  } else Complain(survey, "%s", strerror(errno));
}

void TFGmshSurveyFile(const char path[], TFGmshSurvey *survey)
{
  FILE *file = fopen(path, "rb");
  const long size = file && getc(file) != EOF && !fseek(file, 0, SEEK_END) ? ftell(file) : 0;
  char *bytes = file && size >= 0 && !ferror(file) ? calloc(size + 2, 1) : NULL;

  TFAppend(sizeof survey->path, survey->path, "%s", path);
  if (!bytes || fseek(file, 0, SEEK_SET) || fread(bytes, 1, size, file) < (size_t)size)
    Complain(survey, "%s", strerror(errno));
  else SurveyContents(&(Cursor){.start = bytes, .end = bytes + size, .survey = survey});
  if (file) (void)fclose(file);
  free(bytes);
}
