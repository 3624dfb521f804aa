/* Seeded damage to a file's bytes: slips of the keyboard and of the disk, and numbers at their extremes. */
#pragma once

#include <ctype.h>
#include <petscsys.h>

#define ROOM (1 << 18)

typedef struct {
  size_t length;
  char at[ROOM];
} Bytes;

static uint64_t randomState;

/* SplitMix64, so that a seed means the same everywhere. */
static size_t Below(size_t bound)
{
  uint64_t z = randomState += 0x9e3779b97f4a7c15;

  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return bound ? (z ^ z >> 31) % bound : 0;
}

#define AnyOf(array) (array)[Below(PETSC_STATIC_ARRAY_LENGTH(array))]

static void Replace(Bytes *bytes, size_t start, size_t count, const char with[], size_t length)
{
  static char copy[ROOM];

  count = PetscMin(count, bytes->length - start);
  if (bytes->length - count + length >= ROOM) return;
  memcpy(copy, with, length);
  memmove(bytes->at + start + length, bytes->at + start + count, bytes->length - start - count);
  memcpy(bytes->at + start, copy, length);
  bytes->length += length - count;
  bytes->at[bytes->length] = 0;
}

static size_t StartOfLine(const Bytes *bytes, size_t place)
{
  while (place && bytes->at[place - 1] != '\n') place--;
  return place;
}

static void ReplaceNumber(Bytes *bytes, size_t place)
{
  static const char *const numbers[] = {"0",
                                        "1",
                                        "2",
                                        "3",
                                        "9",
                                        "-1",
                                        "0.5",
                                        "1000000",
                                        "2147483647",
                                        "2147483648",
                                        "-2147483648",
                                        "4294967296",
                                        "9223372036854775807",
                                        "1e18",
                                        "1e308",
                                        "-1e308",
                                        "1e-320",
                                        "1e999",
                                        "nan",
                                        "inf"};
  const char *number = AnyOf(numbers);

  while (place < bytes->length && !isdigit((unsigned char)bytes->at[place])) place++;
  while (place && bytes->at[place - 1] && strchr("0123456789.", bytes->at[place - 1])) place--;
  Replace(bytes, place, strspn(bytes->at + place, "0123456789."), number, strlen(number));
}

/* A long run, for buffers that are too short. */
static void Repeat(Bytes *bytes, size_t place, const char text[], size_t count)
{
  static char run[ROOM];
  const size_t length = strlen(text);

  for (size_t i = 0; i < count * length; i++) run[i] = text[i % length];
  Replace(bytes, place, 0, run, count * length);
}

static void MutateOnce(Bytes *bytes)
{
  static const char *const fillers[] = {"a", "1", "x+", "1,", "_", "/"};
  static const char *const marks[] = {
      "\n", "\r", "\t",  " ",  ",",    ";",    "\"",           "'",        "#",       "=", "-", ": ", "(", ")", "[",
      "{",  "$",  "&a ", "*a", "<<: ", "%s%n", "\xef\xbb\xbf", "\xff\xfe", "\xc2\xa0"};
  const size_t place = Below(bytes->length + 1), other = Below(bytes->length + 1);
  const size_t line = StartOfLine(bytes, place), otherLine = StartOfLine(bytes, other);
  const size_t some = 1 + Below(40), lineLength = strcspn(bytes->at + otherLine, "\n") + 1;
  const char *mark = AnyOf(marks), byte = (char)Below(256);

  switch (Below(10)) {
  case 0: Replace(bytes, place, 1, &byte, 1); break;
  case 1: Replace(bytes, place, Below(2), mark, strlen(mark)); break;
  case 2: Replace(bytes, place, some, "", 0); break;
  case 3: Replace(bytes, place, Below(4) ? 1 : ROOM, "", 0); break;
  case 4: Replace(bytes, place, 0, bytes->at + other, PetscMin(some, bytes->length - other)); break;
  case 5: Replace(bytes, otherLine, lineLength, "", 0); break;
  case 6: Replace(bytes, line, 0, bytes->at + otherLine, PetscMin(lineLength, bytes->length - otherLine)); break;
  case 7:
    if (!Below(4)) Repeat(bytes, place, Below(3) ? mark : AnyOf(fillers), Below(Below(2) ? 600 : 20000));
    /* fall through */
  default: ReplaceNumber(bytes, place);
  }
}

static void Mutate(Bytes *bytes)
{
  for (size_t count = Below(2) ? 1 : 1 + Below(6); count > 0; count--) MutateOnce(bytes);
}
