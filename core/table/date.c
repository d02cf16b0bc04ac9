#include "table/date.h"

#include <stdio.h>

#include "table/date_words.h"

enum { SECONDS_A_DAY = 86400, FIRST_SHORT_YEAR = 69 };

typedef struct {
  int value, digits; /* no digits: a month by name */
} Part;

static bool take_integer(Span *text, Part *part) {
  *part = (Part){0};
  for (; span_at_digit(*text) && part->digits < 4; text->at++, part->digits++)
    part->value = part->value * 10 + (*text->at - '0');
  return part->digits > 0 && !span_at_digit(*text);
}

static bool take_part(Span *text, Part *part) {
  if (span_at_digit(*text)) return take_integer(text, part);
  *part = (Part){take_month_name(text), 0};
  return part->value > 0;
}

static char take_joint(Span *text) {
  for (const char *joint = "-/."; *joint; joint++)
    if (span_take_char(text, *joint)) return *joint;
  span_take(text, "er");
  span_take_char(text, ',');
  return span_take_space(text) ? ' ' : '\0';
}

static bool take_time(Span *text, double *seconds) {
  Part hour, minute, second = {0};
  if (!span_take_char(text, 'T') && !span_take_space(text)) return false;
  if (!take_integer(text, &hour) || !span_take_char(text, ':') || !take_integer(text, &minute))
    return false;
  if (span_take_char(text, ':') && !take_integer(text, &second)) return false;
  double fraction = 0, unit = 1;
  if (span_take_char(text, '.'))
    for (; span_at_digit(*text); text->at++)
      fraction += (*text->at - '0') * (unit /= 10);
  *text = span_trim(*text);
  bool afternoon = span_take(text, "pm");
  if (afternoon || span_take(text, "am")) hour.value = hour.value % 12 + (afternoon ? 12 : 0);
  if (!span_take_char(text, 'Z')) span_take(text, "+00:00");
  *seconds = hour.value * 3600 + minute.value * 60 + second.value + fraction;
  return hour.value < 24 && minute.value < 60 && second.value < 60;
}

static bool exists(Date date) {
  static const int LENGTHS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  bool leap = date.year % 4 == 0 && (date.year % 100 != 0 || date.year % 400 == 0);
  return date.month >= 1 && date.month <= 12 && date.day >= 1 &&
         date.day <= LENGTHS[date.month - 1] + (date.month == 2 && leap);
}

static bool set_year(Part year, Date *date) {
  date->short_year = year.digits == 2;
  date->year = year.value + (!date->short_year ? 0 : year.value < FIRST_SHORT_YEAR ? 2000 : 1900);
  return year.digits == 2 || year.digits == 4;
}

static bool arrange(const Part parts[3], char joint, DateOrder order, Date *date) {
  Part year = parts[2], month = parts[1], day = parts[0];
  bool named = date->named = parts[0].digits == 0 || parts[1].digits == 0;
  if (day.digits == 4 || (order == DATE_YEAR_FIRST && day.digits == 2 && year.digits <= 2)) {
    year = parts[0], day = parts[2];
    date->iso = joint == '-' && year.digits == 4 && month.digits == 2 && day.digits == 2;
  } else {
    if (!named && order == DATE_YEAR_FIRST) return false;
    if (named ? parts[0].digits == 0 : order == DATE_MONTH_FIRST) month = parts[0], day = parts[1];
    date->ordered = !named && month.value != day.value;
  }
  if (!set_year(year, date)) return false;
  /* 1.2.10 is more likely a version than a date. */
  if (date->short_year && !named && joint != '/' && day.digits + month.digits < 4) return false;
  date->month = month.value, date->day = day.value;
  return day.digits >= 1 && day.digits <= 2 && month.digits <= 2 && (named || joint != ' ');
}

static bool parse_plain(Span text, DateOrder order, Date *date) {
  *date = (Date){0};
  Part parts[3];
  if (span_length(text) < 6 || !take_part(&text, &parts[0])) return false;
  char joint = take_joint(&text);
  if (!joint || !take_part(&text, &parts[1])) return false;
  if (take_joint(&text) != joint || !take_integer(&text, &parts[2])) return false;
  if (!span_empty(text) && !take_time(&text, &date->seconds)) return false;
  return span_empty(text) && arrange(parts, joint, order, date) && exists(*date);
}

bool date_parse(Span text, DateOrder order, Date *date) {
  if (parse_plain(text, order, date)) return true;
  int weekday = span_at_digit(text) ? 0 : take_weekday_name(&text);
  if (!weekday) return false;
  span_take_char(&text, ',');
  if (!span_take_space(&text) || !parse_plain(text, order, date)) return false;
  date->iso = false;
  /* 1970 began on a Thursday. */
  long days = (long)date_days((Date){.year = date->year, .month = date->month, .day = date->day});
  return (days + 4 - weekday) % 7 == 0;
}

bool date_parse_unambiguous(Span text, Date *date) {
  Date swapped;
  bool day_first = date_parse(text, DATE_DAY_FIRST, date);
  if (day_first && !date->ordered) return true;
  if (day_first == date_parse(text, DATE_MONTH_FIRST, &swapped)) return false;
  if (!day_first) *date = swapped;
  return !date->short_year;
}

bool date_parse_month(Span text, Date *date) {
  *date = (Date){0};
  Part month, year;
  if (!take_part(&text, &month)) return false;
  char joint = take_joint(&text);
  if (!joint || !take_integer(&text, &year) || !span_empty(text) || !set_year(year, date))
    return false;
  date->month = month.value, date->named = month.digits == 0;
  bool recent = year.value >= 1800 && year.value <= 2100;
  return date->named || (month.digits == 2 && (joint == '/' || joint == '-') && recent &&
                         month.value >= 1 && month.value <= 12);
}

size_t date_format(Date date, char text[DATE_TEXT_SIZE]) {
  if (date.day == 0)
    return (size_t)snprintf(text, DATE_TEXT_SIZE, "%04d-%02d", date.year, date.month);
  int seconds = (int)date.seconds;
  int length = snprintf(text, DATE_TEXT_SIZE, "%04d-%02d-%02d", date.year, date.month, date.day);
  if (seconds > 0)
    length += snprintf(text + length, DATE_TEXT_SIZE - (size_t)length, " %02d:%02d:%02d",
                       seconds / 3600, seconds / 60 % 60, seconds % 60);
  return (size_t)length;
}

double date_days(Date date) {
  /* Years start in March, so that the leap day comes last; 400 more keep them positive. */
  int year = date.year + 400 - (date.month <= 2), month = (date.month + 9) % 12;
  int days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + date.day - 1;
  enum { DAYS_TO_1970 = 719468 + 146097 };
  return days - DAYS_TO_1970 + date.seconds / SECONDS_A_DAY;
}
