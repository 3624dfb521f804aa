/* Plain options files: their words, quotes and comments. */
#include "driver/source.h"

#define MAX_NESTING 16
#define MAX_FILES   256
#define BLANKS      " \t"

/* Ends the word that begins at `word`, in place, and gives what follows it. A quote opens a word, or the value after
   the '=' of an option. */
static char *CutWord(Source *source, char *word)
{
  char *end = word + strcspn(word, BLANKS "#"), *equals = IsOptionName(word) ? memchr(word, '=', end - word) : NULL;
  char *quote = equals ? equals + 1 : word;

  if (*quote == '"' || *quote == '\'') {
    end = strchr(quote + 1, *quote);
    if (!end) Complain(source, "the quote in %.200s is not closed", word);
    if (!end) return NULL;
    *end = 0;
    memmove(quote, quote + 1, end - quote);
    return end + 1;
  }
  if (*end == '#' && end[1] != ' ' && end[1] != '\t')
    Complain(source, "'%.*s' has a # inside; put quotes around the value, or a space before the comment",
             (int)PetscMin(strcspn(word, BLANKS), 200), word);
  if (*end == '#') *end = 0;
  if (*end) *end++ = 0;
  return end;
}

void ReadLine(Source *source, char line[])
{
  for (line += strspn(line, BLANKS); *line && *line != '#'; line += strspn(line, BLANKS)) {
    char *word = line;

    line = CutWord(source, word);
    if (!line) break;
    TakeWord(source, word);
  }
  EndWords(source);
}

static PetscBool IsYAML(const char path[], const char text[])
{
  const char *extension = strrchr(path, '.');

  if (extension && (!strcasecmp(extension, ".yaml") || !strcasecmp(extension, ".yml"))) return PETSC_TRUE;
  return (PetscBool)(!strncmp(text, "%YAML", 5) || !strncmp(text, "---", 3));
}

void ReadFile(Source *parent, const char path[], PetscBool yaml)
{
  Source source = {.arguments = parent->arguments, .path = path, .nesting = parent->nesting + 1};
  const PetscBool endless = (PetscBool)(source.nesting > MAX_NESTING || ++source.arguments->files > MAX_FILES);
  const char *reason = "options files include each other without end";
  char *text = endless || source.arguments->error[0] ? NULL : TFReadText(path, &reason), *rest = text;

  if (!text) Complain(parent, "-options_file: cannot read '%.300s': %s", path, reason);
  else if (yaml || IsYAML(path, text)) ReadYAML(parent, path, text);
  else
    for (int number = 1; rest; number++) {
      (void)snprintf(source.place, sizeof source.place, "%.200s, line %d", path, number);
      ReadLine(&source, strsep(&rest, "\n"));
    }
  free(text);
}
