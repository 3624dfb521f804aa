/* Strict readers for options. PETSc's own drop surplus values and do not name the option in their errors. */
#include "sys/catalogue.h"
#include <ctype.h>

#define VALUE_SIZE 16384

#define CheckValue(items, condition, option, format, ...) \
  PetscCheck(condition, (items)->comm, PETSC_ERR_USER_INPUT, "-%s%s: " format, (items)->prefix ? (items)->prefix : "", \
             (option) + 1, __VA_ARGS__)

const char *TFFormatNumbers(PetscInt n, const PetscReal values[], size_t size, char text[])
{
  text[0] = 0;
  for (PetscInt i = 0; i < n; i++) {
    char number[32];

    for (int digits = 15; digits <= 17; digits++) {
      number[0] = 0;
      TFAppend(sizeof number, number, "%.*g", digits, values[i]);
      if (TFParseReal(number, NULL) == values[i]) break;
    }
    TFAppend(size, text, "%s%s", i ? "," : "", number);
  }
  return text;
}

void TFTupleSet(TFTuple *tuple, PetscInt count, const PetscReal values[])
{
  *tuple = (TFTuple){.count = count};
  for (PetscInt d = 0; d < PetscMin(count, 3); d++) tuple->value[d] = values[d];
}

PetscErrorCode TFTupleCheck(PetscObject object, const char option[], const TFTuple *tuple, PetscInt dim)
{
  PetscFunctionBegin;
  TFCheckOption(object, !tuple->count || tuple->count == dim, option, "needs %d value%s on a %dD grid, but has %d",
                (int)dim, dim > 1 ? "s" : "", (int)dim, (int)tuple->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the option under -help, and gives its text; that is empty only if the option is absent. */
static PetscErrorCode ReadText(TFOptionItems PetscOptionsObject, const char option[], const char help[],
                               const char current[], char text[VALUE_SIZE])
{
  PetscBool set;

  PetscFunctionBegin;
  text[0] = 0;
  PetscCall(TFCatalogueNote(PetscOptionsObject, option, NULL));
  PetscCall(PetscOptionsString(option, help, NULL, current, text, VALUE_SIZE, &set));
  if (!set) text[0] = 0;
  CheckValue(PetscOptionsObject, !set || text[0], option, "%s", "needs a value");
  CheckValue(PetscOptionsObject, strlen(text) < VALUE_SIZE - 1, option, "is longer than %d characters", VALUE_SIZE - 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the number of values found, which is zero only if the option is absent. */
static PetscErrorCode ReadNumbers(TFOptionItems items, const char option[], const char help[], PetscInt least,
                                  PetscInt most, PetscInt shown, PetscReal values[], PetscInt *found)
{
  char text[VALUE_SIZE];

  PetscFunctionBegin;
  *found = 0;
  PetscCall(ReadText(items, option, help, TFNumbers(shown, values), text));
  if (!text[0]) PetscFunctionReturn(PETSC_SUCCESS);
  for (char *start = text, *end;; start = end + 1) {
    const PetscReal value = TFParseReal(start, &end);
    const PetscBool parsed = (PetscBool)(end > start);

    while (isspace((unsigned char)*end)) end++;
    CheckValue(items, parsed && isfinite(value) && (!*end || *end == ','), option, "'%.200s' is not %s", text,
               most == 1 ? "a finite number" : "a list of finite numbers, separated by commas");
    if (*found < most) values[*found] = value;
    ++*found;
    if (!*end) break;
  }
  CheckValue(items, most > 1 || *found == 1, option,
             "needs one value, but '%.200s' has %d (the decimal mark is a point)", text, (int)*found);
  CheckValue(items, least < most || *found == most, option, "needs %d values, but '%.200s' has %d", (int)most, text,
             (int)*found);
  CheckValue(items, *found >= least && *found <= most, option, "needs %d to %d values, but '%.200s' has %d", (int)least,
             (int)most, text, (int)*found);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsReal(TFOptionItems items, const char option[], const char help[], PetscReal *value,
                             PetscBool *set)
{
  PetscInt found;

  PetscFunctionBegin;
  PetscCall(ReadNumbers(items, option, help, 1, 1, 1, value, &found));
  if (set) *set = (PetscBool)(found > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsInt(TFOptionItems items, const char option[], const char help[], PetscInt *value)
{
  PetscReal real = (PetscReal)*value;
  PetscBool set;

  PetscFunctionBegin;
  PetscCall(TFOptionsReal(items, option, help, &real, &set));
  if (!set) PetscFunctionReturn(PETSC_SUCCESS);
  CheckValue(items, real == floor(real), option, "%s is not a whole number", TFNumber(real));
  CheckValue(items, fabs(real) <= INT_MAX, option, "%s is out of range", TFNumber(real));
  *value = (PetscInt)real;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsFlag(TFOptionItems PetscOptionsObject, const char option[], const char help[], PetscBool *value)
{
  const char *const words[] = {"", "true", "false", "yes", "no", "on", "off", "1", "0"};
  PetscBool valid = PETSC_FALSE;
  char text[64] = "";

  PetscFunctionBegin;
  PetscCall(TFCatalogueNote(PetscOptionsObject, option, NULL));
  PetscCall(
      PetscOptionsGetString(PetscOptionsObject->options, PetscOptionsObject->prefix, option, text, sizeof text, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(words) && !valid; i++)
    PetscCall(PetscStrcasecmp(text, words[i], &valid));
  CheckValue(PetscOptionsObject, valid, option, "'%s' is neither true nor false", text);
  PetscCall(PetscOptionsBool(option, help, NULL, *value, value, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsReals(TFOptionItems items, const char option[], const char help[], PetscInt least,
                              PetscInt most, PetscReal values[], PetscInt *count)
{
  PetscInt found;

  PetscFunctionBegin;
  PetscCall(ReadNumbers(items, option, help, least, most, *count, values, &found));
  if (found) *count = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsTuple(TFOptionItems items, const char option[], const char help[], TFTuple *tuple)
{
  PetscFunctionBegin;
  PetscCall(TFOptionsReals(items, option, help, 1, 3, tuple->value, &tuple->count));
  for (PetscInt d = tuple->count; d < 3; d++) tuple->value[d] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsCounts(TFOptionItems items, const char option[], const char help[], TFTuple *tuple)
{
  PetscFunctionBegin;
  PetscCall(TFOptionsTuple(items, option, help, tuple));
  for (PetscInt d = 0; d < tuple->count; d++)
    CheckValue(items, tuple->value[d] >= 1 && tuple->value[d] == floor(tuple->value[d]), option,
               "%s is not a positive whole number", TFNumber(tuple->value[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsString(TFOptionItems items, const char option[], const char help[], char **value)
{
  char text[VALUE_SIZE];

  PetscFunctionBegin;
  PetscCall(ReadText(items, option, help, *value ? *value : "", text));
  if (!text[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(*value));
  PetscCall(PetscStrallocpy(text, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *JoinChoices(int count, const char *const choices[], char text[TF_MESSAGE_SIZE])
{
  text[0] = 0;
  for (int i = 0; i < count; i++) TFAppend(TF_MESSAGE_SIZE, text, "%s%s", i ? ", " : "", choices[i]);
  return text;
}

PetscErrorCode TFOptionsChoice(TFOptionItems items, const char option[], const char help[], const char *const choices[],
                               PetscInt *index)
{
  char text[VALUE_SIZE], list[TF_MESSAGE_SIZE], line[TF_MESSAGE_SIZE] = "";
  int count = 0, found = 0;

  PetscFunctionBegin;
  while (choices[count]) count++;
  TFAppend(sizeof line, line, "%s: %s", help, JoinChoices(count, choices, list));
  PetscCall(ReadText(items, option, line, *index < 0 ? "" : choices[*index], text));
  if (!text[0]) PetscFunctionReturn(PETSC_SUCCESS);
  while (found < count && strcmp(text, choices[found]) != 0) found++;
  CheckValue(items, found < count, option, "unknown value '%.200s'; the choices are %s", text, list);
  *index = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOptionsType(TFOptionItems items, const char option[], const char known[], size_t size, char type[])
{
  char text[VALUE_SIZE], line[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  PetscCall(TFCatalogueNote(items, option, known));
  TFAppend(sizeof line, line, "Type: %s", known);
  PetscCall(ReadText(items, option, line, items->object->type_name ? items->object->type_name : "", text));
  PetscCall(PetscStrncpy(type, text, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}
