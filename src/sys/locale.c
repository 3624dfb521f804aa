/* Numbers in text have a decimal point, whatever locale the host program has chosen. */
#include "sys/sys.h"

locale_t TFUseCLocale(void)
{
  static locale_t plain;

  if (!plain) plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return uselocale(plain);
}

void TFAppendList(size_t size, char text[], const char format[], va_list arguments)
{
  const locale_t host = TFUseCLocale();
  const size_t used = strlen(text);

  (void)vsnprintf(text + used, size - used, format, arguments);
  (void)uselocale(host);
}

void TFAppend(size_t size, char text[], const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  TFAppendList(size, text, format, arguments);
  va_end(arguments);
}

double TFParseReal(const char text[], char **end)
{
  const locale_t host = TFUseCLocale();
  const double value = strtod(text, end);

  (void)uselocale(host);
  return value;
}
