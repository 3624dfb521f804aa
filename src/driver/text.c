/* Reading a text file, however an editor has saved it. */
#include "driver/driver.h"
#include <errno.h>
#include <iconv.h>

#define LARGEST_FILE (1 << 20)

/* The encoding that a byte-order mark or the zeros of the first character show, or NULL for bytes as they are. */
static const char *WideEncoding(const unsigned char bytes[4])
{
  if (!bytes[2] && !bytes[3] && bytes[0] && (!bytes[1] || bytes[1] == 0xfe)) return "UTF-32LE";
  if (!bytes[0] && !bytes[1]) return "UTF-32BE";
  if ((bytes[0] == 0xff && bytes[1] == 0xfe) || !bytes[1]) return "UTF-16LE";
  if ((bytes[0] == 0xfe && bytes[1] == 0xff) || !bytes[0]) return "UTF-16BE";
  return NULL;
}

/* Gives the new length, or -1. */
static long ToUTF8(const char encoding[], char raw[], size_t length, char text[], size_t room)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  char *end = text;
  size_t status;

  if ((intptr_t)converter == -1) return -1;
  status = iconv(converter, &raw, &length, &end, &room);
  (void)iconv_close(converter);
  return status == (size_t)-1 ? -1 : end - text;
}

/* Drops byte-order marks, and turns CR LF and CR into LF. */
static void Normalise(char text[])
{
  char *to = text;

  for (const char *from = text; *from; from++) {
    if (!strncmp(from, "\xef\xbb\xbf", 3)) from += 2;
    else if (*from != '\r') *to++ = *from;
    else if (from[1] != '\n') *to++ = '\n';
  }
  *to = 0;
}

char *ReadText(const char path[], const char **reason)
{
  const size_t room = 2 * (size_t)LARGEST_FILE;
  char *raw = calloc(LARGEST_FILE + 1, 1), *text = calloc(room + 1, 1);
  FILE *file = raw && text ? fopen(path, "rb") : NULL;
  long length = file ? (long)fread(raw, 1, LARGEST_FILE + 1, file) : 0;

  *reason = NULL;
  if (!file || ferror(file)) *reason = strerror(errno);
  else if (length > LARGEST_FILE) *reason = "it is larger than 1 MiB";
  else {
    const char *encoding = length >= 4 ? WideEncoding((unsigned char *)raw) : NULL;

    if (encoding) length = ToUTF8(encoding, raw, length, text, room);
    else memcpy(text, raw, length);
    if (length != (long)strlen(text)) *reason = "it is not text in UTF-8, UTF-16 or UTF-32";
    Normalise(text);
  }
  if (file) (void)fclose(file);
  free(raw);
  if (!*reason) return text;
  free(text);
  return NULL;
}
