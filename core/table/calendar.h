/* The Gregorian calendar, extended backwards. A day number counts the days since 1970-01-01, and
 * its fraction is the time of day. All other calendar code, in C and in Lua, is built on this. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Day numbers must be smaller than this, so that their years fit an int with room to spare. */
#define CALENDAR_DAY_LIMIT 1e9

enum { DATE_TEXT_SIZE = 32 };

typedef struct {
  int year, month, day; /* day 0 stands for the whole month */
  double seconds;       /* since midnight */
} Date;

bool calendar_exists(Date date);
/* A month above 12 runs on into the next year. */
double calendar_day(Date date);
/* The inverse of calendar_day, to the nearest second. */
Date calendar_date(double day);
/* From 1 for Monday to 7 for Sunday. */
int calendar_weekday(Date date);
/* Writes ISO 8601 text with no NUL, leaving out a time of 00:00:00. Returns the length. */
size_t calendar_format(Date date, char text[DATE_TEXT_SIZE]);
/* The same for a clock that is some minutes ahead of UTC. A zone of 0 is not written. */
size_t calendar_format_in_zone(Date date, int zone, char text[DATE_TEXT_SIZE]);
