/* Which differences between two set-ups a restart allows. */
#include "io/setup.h"

/* Messages quote this much of a value. */
#define QUOTED         100
#define Span(text)     ((TFSpan){text, (int)strlen(text)})
#define IsIn(list, by) IsListed(PETSC_STATIC_ARRAY_LENGTH(list), list, by)

/* These entries give the stored numbers their meaning. All others may change, come and go. */
static const char *const fixedEntries[] = {"grid",    "degree",  "model",   "phase 1",
                                           "phase 2", "phase 3", "phase 4", "problem"};
/* The values inside those entries that may change all the same. */
static const char *const freeValues[] = {"gravity", "friction", "relaxation time", "cleaning speed", "path"};

PetscBool TFSpansEqual(TFSpan a, TFSpan b)
{
  return (PetscBool)(a.length == b.length && (!a.length || !memcmp(a.start, b.start, a.length)));
}

/* Whether the span is one of the words, or begins with one and a space. */
static PetscBool IsListed(size_t count, const char *const words[], TFSpan span)
{
  for (size_t i = 0; i < count; i++) {
    const int length = (int)strlen(words[i]);

    if (span.length >= length && !strncmp(span.start, words[i], length) &&
        (span.length == length || span.start[length] == ' '))
      return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Takes the first entry off a text, and gives its key. */
static TFSpan NextEntry(const char **text, TFSpan *entry)
{
  const char *start = *text, *colon = start + strcspn(start, ":\n"), *end = colon;

  while (*end && (end[0] != '\n' || end[1] == ' ')) end++;
  *text = *end ? end + 1 : end;
  entry->start = PetscMin(colon + 2, end);
  entry->length = (int)(end - entry->start);
  return (TFSpan){start, (int)(colon - start)};
}

static TFSpan FindEntry(const TFDescription *setup, TFSpan key)
{
  TFSpan entry;

  for (const char *text = setup->text; *text;)
    if (TFSpansEqual(NextEntry(&text, &entry), key)) return entry;
  return (TFSpan){0};
}

TFSpan TFSetupEntry(const TFDescription *setup, const char key[])
{
  return FindEntry(setup, Span(key));
}

TFSpan TFSetupNextValue(TFSpan *entry)
{
  const char *at = entry->start, *end;
  PetscBool ownLine;
  TFSpan value;

  if (!entry->length) return (TFSpan){0};
  end = at + entry->length;
  ownLine = (PetscBool)(*at == '\n');
  while (at < end && strchr(",\n ", *at)) at++;
  value.start = at;
  while (at < end && *at != '\n' && (ownLine || at[0] != ',' || at[1] != ' ')) at++;
  value.length = (int)(at - value.start);
  *entry = (TFSpan){at, (int)(end - at)};
  return value;
}

/* Version 0.1 cut long formulas off, and added no checksum of the rest. */
static PetscBool IsCutFrom(TFSpan cut, TFSpan whole)
{
  const int mark = (int)strlen(TF_FORMULA_GOES_ON);

  return (PetscBool)(whole.length > cut.length + mark && TFSpansEqual(cut, (TFSpan){whole.start, cut.length}) &&
                     !strncmp(whole.start + cut.length, TF_FORMULA_GOES_ON, mark));
}

/* The first value of an entry that may not change and that the other entry lacks. */
static TFSpan FindUnmatched(TFSpan entry, TFSpan other, PetscBool isStored)
{
  while (entry.length) {
    const TFSpan value = TFSetupNextValue(&entry);
    PetscBool matched = IsIn(freeValues, value);

    for (TFSpan rest = other; rest.length && !matched;) {
      const TFSpan match = TFSetupNextValue(&rest);

      matched =
          (PetscBool)(TFSpansEqual(value, match) || (isStored ? IsCutFrom(value, match) : IsCutFrom(match, value)));
    }
    if (!matched) return value;
  }
  return (TFSpan){0};
}

static TFSpan FirstLine(TFSpan entry)
{
  return entry.start ? (TFSpan){entry.start, (int)strcspn(entry.start, "\n")} : entry;
}

static const char *Quote(TFSpan key, TFSpan value, char text[TF_MESSAGE_SIZE])
{
  const int half = QUOTED / 2;

  if (!value.start) return "none";
  TFAppend(TF_MESSAGE_SIZE, text, "\"%.*s%s", TFSpanArguments(key), key.length ? ": " : "");
  if (value.length <= QUOTED) TFAppend(TF_MESSAGE_SIZE, text, "%.*s\"", TFSpanArguments(value));
  else TFAppend(TF_MESSAGE_SIZE, text, "%.*s ... %.*s\"", half, value.start, half, value.start + value.length - half);
  return text;
}

static void CompareEntries(TFSpan key, TFSpan stored, TFSpan own, PetscBool fixed, TFDescription *changes,
                           char conflict[TF_MESSAGE_SIZE])
{
  const TFSpan lost = FindUnmatched(stored, own, PETSC_TRUE), gained = FindUnmatched(own, stored, PETSC_FALSE);
  const PetscBool sameLine = TFSpansEqual(FirstLine(stored), FirstLine(own));
  const PetscBool unmatched = (PetscBool)(lost.start || gained.start);
  char texts[2][TF_MESSAGE_SIZE] = {"", ""};
  const char *before = sameLine ? Quote((TFSpan){"", 0}, lost, texts[0]) : Quote(key, FirstLine(stored), texts[0]);
  const char *after = sameLine ? Quote((TFSpan){"", 0}, gained, texts[1]) : Quote(key, FirstLine(own), texts[1]);

  if (sameLine && !unmatched) return;
  if (fixed && unmatched) {
    if (!conflict[0]) TFAppend(TF_MESSAGE_SIZE, conflict, "it has %s, but the options give %s", before, after);
  } else if (sameLine) TFDescribe(changes, "%.*s changed from %s to %s\n", TFSpanArguments(key), before, after);
  else
    TFDescribe(changes, "%.*s changed from \"%.*s\" to \"%.*s\"\n", TFSpanArguments(key),
               TFSpanArguments(stored.start ? FirstLine(stored) : Span("none")),
               TFSpanArguments(own.start ? FirstLine(own) : Span("none")));
}

void TFSetupCompare(const TFDescription *stored, const TFDescription *own, PetscBool feedsBoundaries,
                    TFDescription *changes, char conflict[TF_MESSAGE_SIZE])
{
  TFSpan entry;

  for (const char *text = own->text; *text;) {
    const TFSpan key = NextEntry(&text, &entry);
    const PetscBool excused = (PetscBool)(feedsBoundaries && TFSpansEqual(key, Span("problem")));
    TFSpan before = FindEntry(stored, key);

    if (!before.start && TFSpansEqual(key, Span("flux"))) before = Span("rusanov"); /* the only one of version 0.1 */
    CompareEntries(key, before, entry, (PetscBool)(IsIn(fixedEntries, key) && !excused), changes, conflict);
  }
  for (const char *text = stored->text; *text;) {
    const TFSpan key = NextEntry(&text, &entry);

    if (!FindEntry(own, key).start) CompareEntries(key, entry, (TFSpan){0}, IsIn(fixedEntries, key), changes, conflict);
  }
}
