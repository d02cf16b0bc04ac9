/* Day numbers are counted as in H. Hinnant, "chrono-Compatible Low-Level Date Algorithms". The year
 * is taken to start in March, so that the leap day comes last. Month m of year y, with m = 0 for
 * March, then starts on day 365 y + y/4 - y/100 + y/400 + (153 m + 2)/5, in integer division. */
#include "table/calendar.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SECONDS_A_DAY = 86400, DAYS_IN_400_YEARS = 146097, DAYS_FROM_YEAR_0_TO_1970 = 719468 };
/* This many cycles of 400 years are added to keep the year positive, so division rounds down. */
enum { CYCLES = 10000 };

static long first_of(int year, int month) {
  long months = 12L * (year + 400 * CYCLES) + month - 3, y = months / 12, m = months % 12;
  return 365 * y + y / 4 - y / 100 + y / 400 + (153 * m + 2) / 5 - DAYS_FROM_YEAR_0_TO_1970 -
         (long)CYCLES * DAYS_IN_400_YEARS;
}

bool calendar_exists(Date date) {
  if (date.month < 1 || date.month > 12 || date.day < 1) return false;
  return date.day <= 28 ||
         date.day <= first_of(date.year, date.month + 1) - first_of(date.year, date.month);
}

double calendar_day(Date date) {
  return (double)(first_of(date.year, date.month) + date.day - 1) + date.seconds / SECONDS_A_DAY;
}

Date calendar_date(double day) {
  double seconds = floor(day * SECONDS_A_DAY + 0.5), whole = floor(seconds / SECONDS_A_DAY);
  /* The mean length of a year gives the year to within one, so the search starts a year earlier. */
  int year = 1969 + (int)floor(whole * 400 / DAYS_IN_400_YEARS), month = 1;
  while (first_of(year, month + 1) <= (long)whole)
    month++;
  return (Date){year + (month - 1) / 12, (month - 1) % 12 + 1,
                (int)((long)whole - first_of(year, month)) + 1, seconds - whole * SECONDS_A_DAY};
}

int calendar_weekday(Date date) {
  /* Day 0 was a Thursday, three days after a Monday. */
  long since_monday = (first_of(date.year, date.month) + date.day - 1 + 3) % 7;
  return (int)(since_monday + 7) % 7 + 1;
}

size_t calendar_format(Date date, char text[DATE_TEXT_SIZE]) {
  int seconds = (int)date.seconds, count = date.day == 0 ? 1 : seconds == 0 ? 2 : 5;
  int fields[] = {date.month, date.day, seconds / 3600, seconds / 60 % 60, seconds % 60};
  char *out = text + snprintf(text, DATE_TEXT_SIZE, "%04d", date.year);
  for (int i = 0; i < count; i++) {
    *out++ = "-- ::"[i];
    *out++ = (char)('0' + fields[i] / 10);
    *out++ = (char)('0' + fields[i] % 10);
  }
  return (size_t)(out - text);
}

size_t calendar_format_in_zone(Date date, int zone, char text[DATE_TEXT_SIZE]) {
  size_t length = calendar_format(date, text);
  if (zone == 0) return length;
  const char *midnight = (int)date.seconds == 0 ? " 00:00:00" : "";
  return length + (size_t)snprintf(text + length, DATE_TEXT_SIZE - length, "%s%c%02d:%02d",
                                   midnight, zone < 0 ? '-' : '+', abs(zone) / 60, abs(zone) % 60);
}
