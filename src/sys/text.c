/* The one place that knows of encodings and line ends. */
#include "sys/text.h"
#include "sys/inputs.h"
#include <errno.h>

#define NOT_TEXT        "it is not text in UTF-8, UTF-16 or UTF-32"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* The encoding that a byte-order mark or the zeros of the first character show, or NULL for bytes as they are. */
static const char *WideEncoding(const unsigned char bytes[4])
{
  if (!bytes[2] && !bytes[3] && bytes[0] && (!bytes[1] || bytes[1] == 0xfe)) return "UTF-32LE";
  if (!bytes[0] && !bytes[1]) return "UTF-32BE";
  if ((bytes[0] == 0xff && bytes[1] == 0xfe) || !bytes[1]) return "UTF-16LE";
  if ((bytes[0] == 0xfe && bytes[1] == 0xff) || !bytes[0]) return "UTF-16BE";
  return NULL;
}

static void ReadBlock(TFTextReader *lines)
{
  lines->rawLength += fread(lines->raw + lines->rawLength, 1, TF_TEXT_BLOCK - lines->rawLength, lines->file);
  if (ferror(lines->file)) lines->failure = strerror(errno);
}

void TFTextReaderOpen(const char path[], TFTextReader *lines)
{
  const char *encoding;

  *lines = (TFTextReader){.line = malloc(TF_LONGEST_LINE + 1)};
  lines->file = lines->line ? fopen(path, "rb") : NULL;
  if (!lines->file) {
    lines->failure = strerror(errno);
    return;
  }
  TFNoteInput(path);
  ReadBlock(lines);
  encoding = lines->rawLength >= 4 ? WideEncoding((unsigned char *)lines->raw) : NULL;
  if (encoding) lines->converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)lines->converter == -1) {
    lines->converter = NULL;
    lines->failure = "this system cannot convert its encoding; save it as UTF-8";
  }
}

/* A character that the end of a block cuts in two waits in `raw`. Gives whether there is more text. */
static PetscBool DecodeBlock(TFTextReader *lines)
{
  char *from = lines->raw, *to = lines->decoded;
  size_t room = sizeof lines->decoded;

  ReadBlock(lines);
  if (!lines->converter) {
    to = (char *)memcpy(to, from, lines->rawLength) + lines->rawLength;
    lines->rawLength = 0;
  } else if (iconv(lines->converter, &from, &lines->rawLength, &to, &room) == (size_t)-1 &&
             (errno != EINVAL || from == lines->raw))
    lines->failure = NOT_TEXT;
  memmove(lines->raw, from, lines->rawLength);
  lines->at = 0;
  lines->decodedLength = to - lines->decoded;
  return (PetscBool)(lines->decodedLength && !lines->failure);
}

char *TFTextReaderNextLine(TFTextReader *lines)
{
  PetscBool ended = PETSC_FALSE;
  char *line = lines->line;
  size_t length = 0;

  while (!ended && !lines->failure && (lines->at < lines->decodedLength || DecodeBlock(lines))) {
    const char c = lines->decoded[lines->at++];

    if (c == '\n' || c == '\r') ended = (PetscBool)(c == '\r' || !lines->afterReturn);
    else if (!c) lines->failure = NOT_TEXT;
    else if (length == TF_LONGEST_LINE) lines->failure = "it has a line of more than 1 MiB";
    else line[length++] = c;
    lines->afterReturn = (PetscBool)(c == '\r');
  }
  if (lines->failure || (!ended && !length)) return NULL;
  line[length] = 0;
  lines->number++;
  while (!strncmp(line, BYTE_ORDER_MARK, 3)) line += 3; /* files that were joined have one in the middle */
  return line;
}

void TFTextReaderClose(TFTextReader *lines)
{
  if (lines->converter) (void)iconv_close(lines->converter);
  if (lines->file) (void)fclose(lines->file);
  free(lines->line);
}

char *TFReadText(const char path[], const char **reason)
{
  char *text = malloc(TF_LONGEST_LINE + 1);
  size_t length = 0;
  TFTextReader lines;

  TFTextReaderOpen(path, &lines);
  if (!text) lines.failure = strerror(ENOMEM);
  for (const char *line; text && (line = TFTextReaderNextLine(&lines));)
    if (length + strlen(line) >= TF_LONGEST_LINE) lines.failure = "it is larger than 1 MiB";
    else length += sprintf(text + length, "%s\n", line);
  if (text) text[length] = 0;
  *reason = lines.failure;
  TFTextReaderClose(&lines);
  if (!*reason) return text;
  free(text);
  return NULL;
}
