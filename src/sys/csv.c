/* The dialects of CSV: separators, quotes, titles and decimal marks. What could mean two things is refused. */
#include "sys/csv.h"
#include <ctype.h>

#define LINES_BEFORE_HEADER 1000
#define LONGEST_NUMBER      400
#define DIGITS              "0123456789"
#define NO_BREAK_SPACE      "\xc2\xa0"
#define MINUS_SIGN          "\xe2\x88\x92"

void TFCSVComplain(TFCSV *csv, const char format[], ...)
{
  va_list arguments;

  if (csv->complaint[0]) return;
  TFAppend(TF_MESSAGE_SIZE, csv->complaint, "line %lld: ", csv->lines.number);
  va_start(arguments, format);
  TFAppendList(TF_MESSAGE_SIZE, csv->complaint, format, arguments);
  va_end(arguments);
}

static char *SkipBlanks(char *at, char separator)
{
  for (;; at++)
    if (at[0] == NO_BREAK_SPACE[0] && at[1] == NO_BREAK_SPACE[1]) at++;
    else if (*at != ' ' && (*at != '\t' || separator == '\t')) return at;
}

static char *Trim(char *start, char *end)
{
  while (end > start)
    if (end[-1] == ' ' || end[-1] == '\t') end--;
    else if (end - start > 1 && !memcmp(end - 2, NO_BREAK_SPACE, 2)) end -= 2;
    else break;
  *end = 0;
  return SkipBlanks(start, ' ');
}

/* Cuts the next cell off a line, in place; `rest` is NULL after the last. A space as the separator stands for any run
   of blanks. Quotes that do not enclose a whole cell stay in it. */
static char *NextCell(char **rest, char separator)
{
  char *start = SkipBlanks(*rest, separator), *closing = NULL, *end;

  if (*start == '"' || *start == '\'')
    for (closing = strchr(start + 1, *start); closing && closing[1] == *start;) closing = strchr(closing + 2, *start);
  end = closing ? closing + 1 : start;
  while (*end && *end != separator && (*end != '\t' || separator != ' ')) end++;
  *rest = *end ? end + 1 : NULL;
  return closing && SkipBlanks(closing + 1, separator) >= end ? Trim(start + 1, closing) : Trim(start, end);
}

/* Spreadsheets turn u1_x into U1 X. */
static PetscBool IsSameName(const char *cell, const char *name, PetscBool units)
{
  for (;; cell++, name++) {
    cell += strspn(cell, " _-.");
    name += strspn(name, "_");
    if (!*name && units && (*cell == '(' || *cell == '[')) return PETSC_TRUE;
    if (tolower((unsigned char)*cell) != *name) return PETSC_FALSE;
    if (!*name) return PETSC_TRUE;
  }
}

static int FindName(const TFCSV *csv, const char cell[])
{
  for (int i = 0; csv->names[i]; i++)
    if (IsSameName(cell, csv->names[i], csv->header.units)) return i;
  return -1;
}

static int CountNames(const TFCSV *csv, const char line[], char separator)
{
  char *copy = strdup(line), *rest = copy;
  int count = 0;

  while (rest) count += FindName(csv, NextCell(&rest, separator)) >= 0;
  free(copy);
  return count;
}

PetscBool TFCSVHas(const TFCSV *csv, int name)
{
  for (int column = 0; column < csv->columns; column++)
    if (csv->meaning[column] == name) return PETSC_TRUE;
  return PETSC_FALSE;
}

static void ReadHeader(TFCSV *csv, char *rest)
{
  for (int column = 0; rest && !csv->complaint[0]; column++) {
    const char *cell = NextCell(&rest, csv->separator);
    const int name = FindName(csv, cell);

    if (!cell[0]) continue;
    if (column >= TF_MAX_CSV_COLUMNS) TFCSVComplain(csv, "there are more than %d columns", TF_MAX_CSV_COLUMNS);
    else if (name >= 0 && TFCSVHas(csv, name)) TFCSVComplain(csv, "the column %s appears twice", csv->names[name]);
    else {
      while (csv->columns < column) csv->meaning[csv->columns++] = -1;
      csv->meaning[csv->columns++] = name;
    }
    if (name < 0) TFAppend(sizeof csv->others, csv->others, "%s'%s'", csv->others[0] ? ", " : "", cell);
  }
}

static char *NextLine(TFCSV *csv)
{
  char *line = csv->complaint[0] ? NULL : TFTextReaderNextLine(&csv->lines);

  if (csv->lines.failure && !csv->complaint[0]) TFAppend(TF_MESSAGE_SIZE, csv->complaint, "%s", csv->lines.failure);
  return line;
}

/* The header is the first line with enough of the names, and its separator the one that gives the most. NumPy makes a
   comment of it. */
void TFCSVOpenWith(const char path[], const char *const names[], TFCSVHeader header, TFCSV *csv)
{
  *csv = (TFCSV){.names = names, .header = header};
  TFTextReaderOpen(path, &csv->lines);
  for (char *line; !csv->separator && csv->lines.number < LINES_BEFORE_HEADER && (line = NextLine(csv));) {
    int most = header.least - 1;

    line += strspn(line, "#% ");
    for (const char *separator = header.separators; *separator; separator++) {
      const int count = CountNames(csv, line, *separator);

      if (count > most) csv->separator = *separator;
      most = PetscMax(most, count);
    }
    if (csv->separator) ReadHeader(csv, line);
  }
  if (!csv->separator && !csv->complaint[0])
    TFAppend(TF_MESSAGE_SIZE, csv->complaint, "it has no header line with names of columns, such as %s", names[0]);
}

void TFCSVOpen(const char path[], const char *const names[], TFCSV *csv)
{
  TFCSVOpenWith(path, names, (TFCSVHeader){3, ",;\t| ", PETSC_FALSE}, csv);
}

static PetscBool IsEmpty(const char cell[])
{
  const char *const words[] = {"", "nan", "-nan", "na", "n/a", "#n/a"};

  for (size_t i = 0; !isdigit((unsigned char)cell[0]) && i < PETSC_STATIC_ARRAY_LENGTH(words); i++)
    if (!strcasecmp(cell, words[i])) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscBool MayGroupThousands(const char number[], const char *comma)
{
  const char *digits = number + strspn(number, "+-");

  return (PetscBool)(digits[0] != '0' && comma > digits && comma - digits <= 3 && strspn(comma + 1, DIGITS) == 3 &&
                     !comma[4]);
}

static void NoteMark(TFCSV *csv, const char number[], const char *mark)
{
  long long *first = *mark == '.' ? &csv->pointLine : &csv->commaLine;

  if (!*first) *first = csv->lines.number;
  if (*mark == ',' && !MayGroupThousands(number, mark)) csv->commaIsDecimal = PETSC_TRUE;
  if (csv->pointLine && csv->commaLine)
    TFCSVComplain(csv,
                  "numbers have a point in line %lld and a comma in line %lld; use one decimal mark, and no "
                  "separator of thousands",
                  csv->pointLine, csv->commaLine);
}

static double ReadNumber(TFCSV *csv, const char cell[], int name)
{
  const PetscBool typeset = (PetscBool)!strncmp(cell, MINUS_SIGN, 3);
  const char *digits = cell + (typeset ? 3 : 0);
  char number[LONGEST_NUMBER + 2] = "-", *end = number + typeset, *parsed;
  double value;

  if (IsEmpty(cell)) return NAN;
  for (; end < number + LONGEST_NUMBER && *digits && strchr(DIGITS ".,+-eEdD", *digits); digits++) {
    if (*digits == '.' || *digits == ',') NoteMark(csv, cell, digits);
    *end++ = (char)(*digits == ',' ? '.' : *digits == 'd' || *digits == 'D' ? 'e' : *digits); /* as Fortran has it */
  }
  *end = 0;
  value = TFParseReal(number, &parsed);
  if (*digits || parsed != end || !isfinite(value))
    TFCSVComplain(csv, "'%.40s' in the column %s is not a finite number", cell, csv->names[name]);
  return value;
}

/* Gives whether any wanted cell is filled. */
static PetscBool ReadCells(TFCSV *csv, char *rest, double values[])
{
  PetscBool filled = PETSC_FALSE;
  int column = 0, last = csv->columns;

  for (; rest; column++) {
    const char *cell = NextCell(&rest, csv->separator);
    const int name = column < csv->columns ? csv->meaning[column] : -1;

    if (name >= 0) values[name] = ReadNumber(csv, cell, name);
    if (name >= 0 && cell[0]) filled = PETSC_TRUE;
    if (column >= csv->columns && cell[0]) last = column + 1;
  }
  if (last > csv->columns || (filled && column < csv->columns))
    TFCSVComplain(csv, "it has %d cells, and the header %d%s", last > csv->columns ? last : column, csv->columns,
                  last > csv->columns && csv->separator == ',' ? "; a decimal comma needs another separator" : "");
  return filled;
}

/* A spreadsheet's errors, such as #DIV/0!, begin like one. */
static PetscBool IsComment(const char line[])
{
  const char *end = line[0] == '#' ? line + 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : NULL;

  return (PetscBool)(end && *end != '!' && *end != '?' && strncmp(line, "#N/A", 4) != 0);
}

PetscBool TFCSVNextRow(TFCSV *csv, double values[])
{
  for (char *line; (line = NextLine(csv));)
    if (!IsComment(line) && ReadCells(csv, line, values)) return (PetscBool)!csv->complaint[0];
  if (csv->commaLine && !csv->commaIsDecimal && !csv->complaint[0])
    TFAppend(
        TF_MESSAGE_SIZE, csv->complaint,
        "line %lld: its comma may be a decimal mark or separate thousands; save plain numbers with a decimal point",
        csv->commaLine);
  return PETSC_FALSE;
}

void TFCSVClose(TFCSV *csv)
{
  TFTextReaderClose(&csv->lines);
}
