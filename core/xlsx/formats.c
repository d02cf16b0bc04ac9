#include "xlsx/formats.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { SECONDS_A_DAY = 86400, LAST_SERIAL = 2958465 /* 31 December 9999 */ };
/* The 1900 system gives this number to 29 February 1900, a day that never was. */
enum { FALSE_LEAP_DAY = 60 };

FormatKind format_built_in(size_t id) {
  if ((id >= 18 && id <= 21) || id == 45 || id == 47 || id == 32 || id == 33) return FORMAT_TIME;
  bool east_asian = (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return (id >= 14 && id <= 22) || east_asian ? FORMAT_DATE : FORMAT_NUMBER;
}

FormatKind format_of_code(const char *code) {
  bool date = false, time = false, month_or_minute = false;
  for (const char *at = code; at && *at && *at != ';'; at = at && *at ? at + 1 : NULL) {
    if (*at == '"') {
      at = strchr(at + 1, '"');
    } else if (*at == '[') {
      size_t letters = strspn(at + 1, "hHmMsS");
      if (letters > 0 && at[letters + 1] == ']') return FORMAT_NUMBER;
      at = strchr(at, ']');
    } else if (strchr("\\_*", *at)) {
      at++;
    } else {
      date |= strchr("dDyY", *at) != NULL;
      time |= strchr("hHsS", *at) != NULL;
      month_or_minute |= strchr("mM", *at) != NULL;
    }
  }
  return date || (month_or_minute && !time) ? FORMAT_DATE : time ? FORMAT_TIME : FORMAT_NUMBER;
}

size_t format_serial(double serial, FormatKind kind, bool from_1904, char text[DATE_TEXT_SIZE]) {
  if (!(serial >= 0 && serial < LAST_SERIAL + 1)) return 0;
  if (serial < 1 && (kind == FORMAT_TIME || !from_1904)) {
    int seconds = (int)lround(serial * SECONDS_A_DAY);
    return (size_t)snprintf(text, DATE_TEXT_SIZE, "%02d:%02d:%02d", seconds / 3600,
                            seconds / 60 % 60, seconds % 60);
  }
  if (from_1904)
    return calendar_format(calendar_date(calendar_day((Date){1904, 1, 1, 0}) + serial), text);
  if (floor(serial) == FALSE_LEAP_DAY) return calendar_format((Date){1900, 2, 29, 0}, text);
  double zero = calendar_day((Date){1899, 12, serial < FALSE_LEAP_DAY ? 31 : 30, 0});
  return calendar_format(calendar_date(zero + serial), text);
}
