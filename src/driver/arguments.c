/* From words to options, wherever the words come from. PETSc's own reader passes over what it does not understand,
   such as a byte-order mark or the rest of an unquoted formula, and the run would differ without a word. */
#include "driver/source.h"
#include <ctype.h>
#include <unistd.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
#define LONGEST_NAME    200

void Complain(Source *source, const char format[], ...)
{
  char *error = source->arguments->error;
  va_list values;
  int used;

  if (error[0]) return;
  used = snprintf(error, sizeof source->arguments->error, "%.240s: ", source->place);
  va_start(values, format);
  (void)vsnprintf(error + used, sizeof source->arguments->error - used, format, values);
  va_end(values);
}

static char *Join(const char first[], const char second[])
{
  const size_t size = strlen(first) + strlen(second) + 1;
  char *both = malloc(size);

  if (!both) abort();
  (void)snprintf(both, size, "%s%s", first, second);
  return both;
}

static void Push(Source *source, const char prefix[], const char word[])
{
  Arguments *arguments = source->arguments;

  if (arguments->count == MAX_WORDS) Complain(source, "the options have more than %d words", MAX_WORDS);
  if (arguments->error[0]) return;
  arguments->places[arguments->count] = source->path ? Join("", source->place) : NULL;
  arguments->words[arguments->count++] = Join(prefix, word);
}

static void Digest(Source *source, const char word[])
{
  uint64_t *hash = &source->arguments->hash;

  do *hash = (*hash ^ (unsigned char)*word) * 0x100000001b3;
  while (*word++);
}

static const char *LastWord(const Source *source)
{
  return source->arguments->words[source->arguments->count - 1];
}

static PetscBool TakesFormula(const char option[])
{
  const char *const stems[] = {"-tf_problem_", "-tf_boundary_", "-tf_model_gravity_", "-tf_stretch_",
                               "-tf_frame_",   "-tf_sponge",    "-tf_solid"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(stems); i++)
    if (!strncasecmp(option, stems[i], strlen(stems[i])))
      return (PetscBool)(strcasecmp(option, "-tf_problem_file") != 0);
  return PETSC_FALSE;
}

/* The last value of -tf_constants so far, or NULL. */
static const char *Constants(const Arguments *arguments)
{
  for (int i = arguments->count - 2; i > 0; i--)
    if (!strcasecmp(arguments->words[i], "-tf_constants") && !IsOptionName(arguments->words[i + 1]))
      return arguments->words[i + 1];
  return NULL;
}

static PetscBool IsConstant(const Arguments *arguments, const char name[])
{
  for (const char *at = Constants(arguments); at; at = strchr(at, ',')) {
    at += strspn(at, ", ");
    if (!strncmp(at, name, strlen(name)) && at[strlen(name) + strspn(at + strlen(name), " ")] == '=') return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* PETSc would take a formula such as -sin(x) for the name of an option. */
static PetscBool IsNegatedFormula(const Source *source, const char word[])
{
  const char *rest = word[0] == '-' && isalpha((unsigned char)word[1]) ? word + 1 : NULL;

  if (!rest || !TakesFormula(LastWord(source))) return PETSC_FALSE;
  rest += strspn(rest, NAME_CHARACTERS);
  if (rest[0] == '=' && rest[1] != '=') return PETSC_FALSE;
  return (PetscBool)(*rest || !strcmp(word, "-pi") || (!word[2] && strchr("xyzt", word[1])) ||
                     IsConstant(source->arguments, word + 1));
}

PetscBool IsOptionName(const char word[])
{
  const char *name = word + (word[0] == '-' && word[1] == '-');

  return (PetscBool)(name[0] == '-' && isalpha((unsigned char)name[1]) && strcasecmp(name, "-inf") != 0);
}

/* Input that an options file names, and that is not in the working directory, is looked for beside that file. */
static char *FindInput(const Source *source, const char input[])
{
  const char *slash = source->path ? strrchr(source->path, '/') : NULL;
  char folder[PETSC_MAX_PATH_LEN] = "";

  if (slash && input[0] != '/' && access(input, F_OK))
    (void)snprintf(folder, sizeof folder, "%.*s", (int)(slash + 1 - source->path), source->path);
  return Join(folder, input);
}

/* `separators` is "" for a single path. */
static void PushInputPaths(Source *source, const char inputs[], const char separators[])
{
  char *copy = Join("", inputs), paths[MAX_VALUE] = "";
  size_t used = 0;

  for (char *rest = copy; rest && used < sizeof paths;) {
    char *path = FindInput(source, strsep(&rest, separators));

    used += snprintf(paths + used, sizeof paths - used, "%s%s", path, rest ? separators : "");
    free(path);
  }
  Push(source, "", paths); /* its reader refuses a value that fills this */
  free(copy);
}

/* PETSc would keep the last list alone, but a command line should be able to change one constant of a file. */
static void PushConstants(Source *source, const char definitions[])
{
  const char *earlier = Constants(source->arguments);
  char *start = Join(earlier ? earlier : "", earlier ? "," : "");

  Push(source, start, definitions);
  free(start);
}

void TakeValue(Source *source, const char value[])
{
  const Expecting expecting = source->expecting;

  Digest(source, value);
  source->expecting = OPTION;
  if (!strncmp(value, "\xe2\x80\x9c", 3) || !strncmp(value, "\xe2\x80\x98", 3))
    Complain(source, "'%.200s' begins with a typographic quote; use \" or '", value);
  else if (expecting == YAML_TEXT) ReadYAML(source, source->path, value);
  else if (expecting == FILE_NAME || expecting == YAML_NAME)
    ReadFile(source, value, (PetscBool)(expecting == YAML_NAME));
  else if (!strcasecmp(LastWord(source), "-dm_plex_filename") || !strcasecmp(LastWord(source), "-tf_problem_file"))
    PushInputPaths(source, value, "");
  else if (!strcasecmp(LastWord(source), "-tf_tables")) PushInputPaths(source, value, ",");
  else if (!strcasecmp(LastWord(source), "-tf_constants")) PushConstants(source, value);
  else if (IsNegatedFormula(source, value)) Push(source, " ", value);
  else if (IsOptionName(value))
    Complain(source, "the value '%.200s' of %.200s would be taken for an option", value, LastWord(source));
  else Push(source, "", value);
}

/* Nothing would read such an option, and PETSc's late ones hide it from the warning of idle options. */
static void CheckName(Source *source, const char name[])
{
  const char *const own[] = {"-options_file", "-options_file_yaml",      "-options_string_yaml", "-options_left",
                             "-options_view", "-options_monitor_cancel", "-options_monitor",     "-options_gui"};
  const char *nearest = TFNearestWord(name, PETSC_STATIC_ARRAY_LENGTH(own), own);
  const size_t plain = strspn(name, NAME_CHARACTERS "-.");

  if (strlen(name) > LONGEST_NAME) Complain(source, "'%.40s...' is too long for the name of an option", name);
  else if (name[plain] && strncasecmp(name, "-tf_bc_", 7) != 0)
    Complain(source, "'%s' is not the name of an option; a plain space or '=' goes before the value", name);
  else if ((!strncasecmp(name, "-option", 7) || (!strncasecmp(name, "-op", 3) && strstr(name, "file"))) &&
           strcasecmp(name, nearest) != 0)
    Complain(source, "%s: unknown option; did you mean %s?", name, nearest);
}

void TakeName(Source *source, const char name[])
{
  EndWords(source);
  Digest(source, name);
  if (!strcasecmp(name, "-options_file")) source->expecting = FILE_NAME;
  else if (!strcasecmp(name, "-options_file_yaml")) source->expecting = YAML_NAME;
  else if (!strcasecmp(name, "-options_string_yaml")) source->expecting = YAML_TEXT;
  else {
    CheckName(source, name);
    Push(source, "", name);
    source->expecting = VALUE;
  }
}

/* PETSc knows neither -name=value nor a double dash, except in --help. */
static void TakeOption(Source *source, const char word[])
{
  char *name = Join("", word + (word[1] == '-')), *equals = strchr(name, '=');

  if (equals) *equals = 0;
  TakeName(source, name);
  if (equals && !equals[1]) Complain(source, "%.200s= needs its value right after the '='", name);
  else if (equals) TakeValue(source, equals + 1);
  free(name);
}

void TakeWord(Source *source, const char word[])
{
  if (source->arguments->error[0]) return;
  if (source->expecting == VALUE && word[0] == '=')
    Complain(source, "write %.200s=VALUE without spaces, or leave the '=' out", LastWord(source));
  else if (source->expecting > VALUE ||
           (source->expecting == VALUE && (!IsOptionName(word) || IsNegatedFormula(source, word))))
    TakeValue(source, word);
  else if (IsOptionName(word)) TakeOption(source, word);
  else
    Complain(source, "'%.200s' is neither an option nor the value of one%s", word,
             (unsigned char)word[0] > 127
                 ? "; it begins with a character that is not ASCII"
                 : "; join lists with commas alone, and put quotes around a value with spaces");
}

void EndWords(Source *source)
{
  if (source->expecting == YAML_TEXT) Complain(source, "-options_string_yaml needs a text");
  else if (source->expecting > VALUE) Complain(source, "-options_file needs the name of a file");
  source->expecting = OPTION;
}

/* A file that the environment names would otherwise go to PETSc's reader. */
static void ReadEnvironment(Arguments *arguments)
{
  Source source = {.arguments = arguments, .place = "PETSC_OPTIONS"};
  const char *options = getenv("PETSC_OPTIONS");
  char *copy;

  if (!options || !strstr(options, "-options_file")) return;
  copy = Join("", options);
  (void)unsetenv("PETSC_OPTIONS");
  ReadLine(&source, copy);
  free(copy);
}

void ExpandArguments(int argc, char **argv, Arguments *arguments)
{
  Source source = {.arguments = arguments, .place = "Command line"};

  *arguments = (Arguments){0};
  Push(&source, "", argv[0]);
  ReadEnvironment(arguments);
  for (int i = 1; i < argc; i++) TakeWord(&source, argv[i]);
  EndWords(&source);
}

PetscErrorCode CheckArguments(const Arguments *arguments)
{
  uint64_t first = arguments->hash;

  PetscFunctionBegin;
  PetscCall(TFFailIfAny(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, arguments->error));
  PetscCallMPI(MPI_Bcast(&first, 1, MPI_UINT64_T, 0, PETSC_COMM_WORLD));
  PetscCall(TFFailIfAny(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
                        first == arguments->hash ? ""
                                                 : "The ranks have read different options; do all nodes see the "
                                                   "same options files?"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *PlaceOfOption(const Arguments *arguments, const char message[])
{
  const size_t length = strcspn(message, ": ");

  for (int i = arguments->count - 1; i > 0 && message[0] == '-'; i--)
    if (strlen(arguments->words[i]) == length && !strncasecmp(arguments->words[i], message, length))
      return arguments->places[i];
  return NULL;
}

void FreeArguments(Arguments *arguments)
{
  for (int i = 0; i < arguments->count; i++) {
    free(arguments->words[i]);
    free(arguments->places[i]);
  }
}
