/* Parses dates as people write them: 2020-04-03, 2020/04/03, 03/04/2020, 3.4.2020, 03/04/20,
 * 3 avril 2020 or Apr 3, 2020. A weekday may come before the date, and a time of day after it,
 * with or without a time zone: Z, UTC, GMT, +02:00, +0200 or +02. */
#pragma once

#include "table/calendar.h"
#include "table/slice.h"

/* DATE_DAY_FIRST and DATE_MONTH_FIRST also serve as the bits of a set of orders. */
typedef enum { DATE_NO_ORDER, DATE_DAY_FIRST, DATE_MONTH_FIRST, DATE_YEAR_FIRST } DateOrder;

typedef struct {
  Date date;              /* on the clock of its own time zone */
  int zone;               /* the minutes by which that clock is ahead of UTC */
  bool iso;               /* it is written as yyyy-mm-dd */
  bool ordered;           /* with its day and month swapped, it would be another date or none */
  bool named, short_year; /* its month is a word; its year has two digits */
} ParsedDate;

/* Returns false unless the date exists. A year of two digits is from 1969 to 2068. DATE_NO_ORDER is
 * for dates whose order does not matter, and reads like DATE_DAY_FIRST. */
bool date_parse(Slice text, DateOrder order, ParsedDate *parsed);
/* Tries the day first, then the month first. `orders` gets the set of those that give a date, or
 * the empty set if the order does not matter. */
bool date_parse_either(Slice text, ParsedDate *parsed, unsigned *orders);
/* Parses a month of a year, such as janv-20, January 2020 or 01/2020. */
bool date_parse_month(Slice text, ParsedDate *parsed);
