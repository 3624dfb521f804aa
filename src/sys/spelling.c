/* The known word that is nearest to a misspelt one. */
#include "sys/sys.h"
#include <ctype.h>

#define LONGEST 128

/* Insertions, deletions, substitutions and swaps of neighbours each count one. */
static int EditDistance(const char a[], const char b[])
{
  const int m = (int)strnlen(a, LONGEST), n = (int)strnlen(b, LONGEST);
  int distance[LONGEST + 1][LONGEST + 1];

  for (int i = 0; i <= m; i++)
    for (int j = 0; j <= n; j++) {
      int best = PetscMax(i, j);

      if (i && j) {
        best = distance[i - 1][j - 1] + (tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]));
        best = PetscMin(best, 1 + PetscMin(distance[i - 1][j], distance[i][j - 1]));
      }
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        best = PetscMin(best, 1 + distance[i - 2][j - 2]);
      distance[i][j] = best;
    }
  return distance[m][n];
}

/* Beyond a slip or two, a name with the same last word is likelier: tf_viscosity stands for tf_phase1_viscosity. */
static int Remoteness(const char word[], const char known[])
{
  const char *ending = strrchr(word, '_'), *other = strrchr(known, '_');
  const int distance = EditDistance(word, known);

  return distance <= 2 || (ending && other && strlen(ending) > 5 && !strcasecmp(ending, other)) ? distance
                                                                                                : distance + LONGEST;
}

const char *TFNearestWord(const char word[], PetscInt count, const char *const known[])
{
  PetscInt nearest = 0;

  for (PetscInt i = 1; i < count; i++)
    if (Remoteness(word, known[i]) < Remoteness(word, known[nearest])) nearest = i;
  return known[nearest];
}
