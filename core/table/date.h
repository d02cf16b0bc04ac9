/* Dates as people write them: 2020-04-03, 2020/04/03, 03/04/2020, 3.4.2020, 03/04/20, 3 avril 2020,
 * Apr 3, 2020; any of them after its weekday, or followed by a time of day. */
#pragma once

#include "table/span.h"

typedef enum { DATE_DAY_FIRST, DATE_MONTH_FIRST, DATE_YEAR_FIRST, DATE_ORDERS } DateOrder;

typedef struct {
  int year, month, day;   /* day 0 stands for the whole month */
  double seconds;         /* since midnight */
  bool iso;               /* written as yyyy-mm-dd */
  bool ordered;           /* would be another date, or none, with day and month swapped */
  bool named, short_year; /* its month is a word; its year has two digits */
} Date;

enum { DATE_TEXT_SIZE = 32 };

/* False unless the date exists. A year of two digits is from 1969 to 2068. */
bool date_parse(Span text, DateOrder order, Date *date);
/* False too if the text could be another date in another order. */
bool date_parse_unambiguous(Span text, Date *date);
/* A month of a year: janv-20, January 2020, 01/2020. */
bool date_parse_month(Span text, Date *date);
/* ISO 8601, with the time unless it is midnight. Returns the length. */
size_t date_format(Date date, char text[DATE_TEXT_SIZE]);
/* Days since 1970-01-01. */
double date_days(Date date);
