/* The command line and its options files. PETSc's own reader passes over what it does not understand, such as a
   byte-order mark or the rest of an unquoted formula, and the run would differ without a word. */
#include "driver/driver.h"
#include <ctype.h>
#include <unistd.h>

#define MAX_NESTING 16
/* Stands before the name of a YAML file and again before its text, until PETSc can parse it. */
#define YAML_MARK "-tf_yaml_"

/* Where words come from, and what the last one leads us to expect. */
typedef struct {
  char place[PETSC_MAX_PATH_LEN + 32];
  const char *path; /* of the file, or NULL */
  int nesting;
  enum { OPTION, VALUE, FILE_NAME, YAML_NAME } expecting;
} Source;

static void Complain(Arguments *arguments, const Source *source, const char format[], const char first[],
                     const char second[])
{
  char what[768];

  if (arguments->error[0]) return;
  (void)snprintf(what, sizeof what, format, first, second);
  (void)snprintf(arguments->error, sizeof arguments->error, "%.240s: %s", source->place, what);
}

static void Push(Arguments *arguments, const char prefix[], const char word[])
{
  const size_t size = strlen(prefix) + strlen(word) + 1;
  char **words = realloc(arguments->words, sizeof(char *) * (arguments->count + 2)), *copy = malloc(size);

  if (!words || !copy) abort();
  (void)snprintf(copy, size, "%s%s", prefix, word);
  words[arguments->count++] = copy;
  words[arguments->count] = NULL;
  arguments->words = words;
}

/* PETSc would take a formula such as -sin(x) for the name of an option. */
static PetscBool IsNegatedFormula(const char option[], const char word[])
{
  const char *name = word + 1;

  if (word[0] != '-' || strncmp(option, "-tf_problem_", 12) != 0) return PETSC_FALSE;
  while (isalnum((unsigned char)*name) || *name == '_') name++;
  return (PetscBool)(*name || !strcmp(word, "-pi") || (word[1] && !word[2] && strchr("xyzt", word[1])));
}

static PetscBool IsOptionName(const char word[])
{
  const char *name = word + (word[0] == '-' && word[1] == '-');

  return (PetscBool)(name[0] == '-' && isalpha((unsigned char)name[1]) && strcasecmp(name, "-inf") != 0);
}

/* A mesh that an options file names, and that is not in the working directory, is looked for beside that file. */
static void PushMeshPath(Arguments *arguments, const Source *source, const char mesh[])
{
  const char *slash = source->path ? strrchr(source->path, '/') : NULL;
  char folder[PETSC_MAX_PATH_LEN] = "";

  if (slash && mesh[0] != '/' && access(mesh, F_OK))
    (void)snprintf(folder, sizeof folder, "%.*s", (int)(slash + 1 - source->path), source->path);
  Push(arguments, folder, mesh);
}

static void ReadFile(Arguments *arguments, const Source *parent, const char path[]);

static void TakeWord(Arguments *arguments, Source *source, const char word[])
{
  const char *last = arguments->words[arguments->count - 1];

  if (source->expecting >= FILE_NAME) {
    ReadFile(arguments, source, word);
    source->expecting = OPTION;
  } else if (source->expecting == VALUE && (!IsOptionName(word) || IsNegatedFormula(last, word))) {
    if (!strcmp(last, "-dm_plex_filename")) PushMeshPath(arguments, source, word);
    else
      Push(arguments, word[0] == '-' && IsNegatedFormula(last, word) && !isdigit((unsigned char)word[1]) ? " " : "",
           word);
    source->expecting = OPTION;
  } else if (!IsOptionName(word))
    Complain(arguments, source, "'%.200s' is neither an option nor the value of one%s", word,
             (unsigned char)word[0] > 127
                 ? "; it begins with a character that is not ASCII"
                 : "; join lists with commas alone, and put quotes around a value with spaces");
  else if (!strcmp(word, "-options_file")) source->expecting = FILE_NAME;
  else if (!strcmp(word, "-options_file_yaml")) source->expecting = YAML_NAME;
  else {
    /* PETSc knows no double dash, except in --help. */
    Push(arguments, "", word + (word[1] == '-'));
    source->expecting = VALUE;
  }
}

static void EndWords(Arguments *arguments, Source *source)
{
  if (source->expecting >= FILE_NAME) Complain(arguments, source, "%s needs %s", "-options_file", "the name of a file");
  source->expecting = OPTION;
}

/* A word that begins with a quote ends at the next one. Outside quotes, # begins a comment. */
static void ReadLine(Arguments *arguments, Source *source, char *line)
{
  for (line += strspn(line, " \t"); *line && *line != '#'; line += strspn(line, " \t")) {
    const PetscBool quoted = (PetscBool)(*line == '"' || *line == '\'');
    char *end = quoted ? strchr(line + 1, *line) : line + strcspn(line, " \t#"), after;

    if (!end) {
      Complain(arguments, source, "the quote in %.200s %s", line, "is not closed");
      break;
    }
    after = *end;
    *end = 0;
    TakeWord(arguments, source, line + quoted);
    *end = after;
    line = end + quoted;
  }
  EndWords(arguments, source);
}

static PetscBool IsYAML(const char path[], const char text[])
{
  const char *extension = strrchr(path, '.');

  if (extension && (!strcasecmp(extension, ".yaml") || !strcasecmp(extension, ".yml"))) return PETSC_TRUE;
  return (PetscBool)(!strncmp(text, "%YAML", 5) || !strncmp(text, "---", 3));
}

static void ReadFile(Arguments *arguments, const Source *parent, const char path[])
{
  Source source = {.path = path, .nesting = parent->nesting + 1};
  const char *reason = "options files include each other without end";
  char *text = source.nesting <= MAX_NESTING && !arguments->error[0] ? ReadText(path, &reason) : NULL, *rest = text;

  if (!text) Complain(arguments, parent, "-options_file: cannot read '%.500s': %s", path, reason);
  else if (parent->expecting == YAML_NAME || IsYAML(path, text)) {
    Push(arguments, "", YAML_MARK);
    Push(arguments, "# ", path);
    Push(arguments, "", YAML_MARK);
    Push(arguments, "\n", text + (strncmp(text, "%YAML", 5) != 0 ? 0 : strcspn(text, "\n")));
  } else
    for (int number = 1; rest; number++) {
      (void)snprintf(source.place, sizeof source.place, "%.200s, line %d", path, number);
      ReadLine(arguments, &source, strsep(&rest, "\n"));
    }
  free(text);
}

void ExpandArguments(int argc, char **argv, Arguments *arguments)
{
  Source source = {.place = "Command line"};

  *arguments = (Arguments){0};
  Push(arguments, "", argv[0]);
  for (int i = 1; i < argc; i++) TakeWord(arguments, &source, argv[i]);
  EndWords(arguments, &source);
}

static PetscErrorCode NoteError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *reason)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(reason, 256, "%s", message);
  return code;
}

static PetscErrorCode InsertYAML(const char path[], const char text[])
{
  char reason[256] = "";
  PetscBool includes;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(NoteError, reason));
  status = PetscOptionsInsertStringYAML(NULL, text);
  PetscCall(PetscPopErrorHandler());
  PetscCheck(!status, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s is not valid YAML for options (%s)", path, reason);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-options_file", &includes));
  PetscCheck(!includes, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "%s: a YAML file cannot include others; name both on the command line", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FinishArguments(const Arguments *arguments)
{
  PetscFunctionBegin;
  PetscCall(TFFailIfAny(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, arguments->error));
  PetscCall(PetscOptionsClearValue(NULL, YAML_MARK));
  for (int i = 1, end; i < arguments->count; i = end) {
    const int yaml = !strcmp(arguments->words[i], YAML_MARK), first = yaml ? i + 4 : i;

    end = first;
    while (end < arguments->count && strcmp(arguments->words[end], YAML_MARK) != 0) end++;
    if (!yaml) continue;
    PetscCall(InsertYAML(arguments->words[i + 1] + 2, arguments->words[i + 3]));
    PetscCall(PetscOptionsInsertArgs(NULL, end - first, (void *)(arguments->words + first)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FreeArguments(Arguments *arguments)
{
  for (int i = 0; i < arguments->count; i++) free(arguments->words[i]);
  free(arguments->words);
}
