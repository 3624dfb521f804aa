/* The list of the files that have been read. */
#include "sys/inputs.h"
#include "sys/sys.h"

static char **paths;
static int count;

void TFNoteInput(const char path[])
{
  char *absolute = realpath(path, NULL), **longer = NULL;
  int known = 0;

  while (absolute && known < count && strcmp(paths[known], absolute) != 0) known++;
  if (absolute && known == count) longer = (char **)realloc((void *)paths, sizeof *paths * (count + 1));
  if (!longer) {
    free(absolute);
    return;
  }
  paths = longer;
  paths[count++] = absolute;
}

const char *TFNotedInput(int i)
{
  return i < count ? paths[i] : NULL;
}

void TFForgetInputs(void)
{
  while (count) free(paths[--count]);
  free((void *)paths);
  paths = NULL;
}
