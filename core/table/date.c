#include "table/date.h"

/* A year of two digits is in the 1900s from 69 on, as with strptime in POSIX. */
enum { FIRST_SHORT_YEAR = 69, SPELLINGS = 13 };
/* No clock is more hours than this from UTC. */
enum { LARGEST_ZONE = 14 };

/* A spelling must come before its abbreviations. Only the letters a to z match in either case. */
static const char *const MONTHS[12][SPELLINGS] = {
    {"january", "janvier", "janv", "jan"},
    {"february", "février", "fevrier", "févr", "fevr", "fév", "fÉvrier", "fÉvr", "fÉv", "fev",
     "feb"},
    {"march", "mars", "mar"},
    {"april", "avril", "apr", "avr"},
    {"may", "mai"},
    {"june", "juin", "jun"},
    {"july", "juillet", "juil", "jul"},
    {"august", "août", "aoÛt", "aout", "aug"},
    {"september", "septembre", "sept", "sep"},
    {"october", "octobre", "oct"},
    {"november", "novembre", "nov"},
    {"december", "décembre", "decembre", "déc", "dÉcembre", "dÉc", "dec"},
};

static const char *const WEEKDAYS[7][SPELLINGS] = {
    {"monday", "lundi", "mon", "lun"},       {"tuesday", "mardi", "tues", "tue", "mar"},
    {"wednesday", "mercredi", "wed", "mer"}, {"thursday", "jeudi", "thurs", "thu", "jeu"},
    {"friday", "vendredi", "fri", "ven"},    {"saturday", "samedi", "sat", "sam"},
    {"sunday", "dimanche", "sun", "dim"},
};

/* Returns the number of the name, counting from 1, or 0 if there is none. */
static int take_name(Slice *text, const char *const names[][SPELLINGS], int count) {
  /* Every word of a file comes here, so most are ruled out by their first letter, in lower case. */
  int first = slice_empty(*text) ? 0 : *text->at | ' ';
  for (int i = 0; i < count; i++)
    for (const char *const *name = names[i]; *name; name++)
      if (**name == first && slice_take(text, *name)) {
        slice_take_char(text, '.');
        return i + 1;
      }
  return 0;
}

typedef struct {
  int value, digits; /* a month written as a word has no digits */
} Part;

static bool take_integer(Slice *text, Part *part) {
  *part = (Part){0};
  for (; slice_at_digit(*text) && part->digits < 4; text->at++, part->digits++)
    part->value = part->value * 10 + (*text->at - '0');
  return part->digits > 0 && !slice_at_digit(*text);
}

static bool take_part(Slice *text, Part *part) {
  if (slice_at_digit(*text)) return take_integer(text, part);
  *part = (Part){take_name(text, MONTHS, 12), 0};
  return part->value > 0;
}

static char take_delimiter(Slice *text) {
  for (const char *delimiter = "-/."; *delimiter; delimiter++)
    if (slice_take_char(text, *delimiter)) return *delimiter;
  slice_take(text, "er");
  slice_take_char(text, ',');
  return slice_take_space(text) ? ' ' : '\0';
}

static bool take_zone(Slice *text, int *minutes) {
  *text = slice_trim(*text);
  if (slice_take_char(text, 'Z')) return true;
  if (!slice_take(text, "utc")) slice_take(text, "gmt");
  int sign = slice_take_char(text, '+') ? 1 : slice_take_char(text, '-') ? -1 : 0;
  if (sign == 0) return true;
  Part hour, minute = {0, 2};
  if (!take_integer(text, &hour) || hour.digits == 3) return false;
  if (hour.digits == 4) {
    minute.value = hour.value % 100, hour.value /= 100;
  } else if (slice_take_char(text, ':') && !take_integer(text, &minute)) {
    return false;
  }
  *minutes = sign * (hour.value * 60 + minute.value);
  return hour.value <= LARGEST_ZONE && minute.digits == 2 && minute.value < 60;
}

static bool take_time(Slice *text, double *seconds) {
  Part hour, minute, second = {0};
  if (!slice_take_char(text, 'T') && !slice_take_space(text)) return false;
  if (!take_integer(text, &hour) || !slice_take_char(text, ':') || !take_integer(text, &minute))
    return false;
  if (slice_take_char(text, ':') && !take_integer(text, &second)) return false;
  double fraction = 0, unit = 1;
  if (slice_take_char(text, '.'))
    for (; slice_at_digit(*text); text->at++)
      fraction += (*text->at - '0') * (unit /= 10);
  *text = slice_trim(*text);
  bool afternoon = slice_take(text, "pm");
  if (afternoon || slice_take(text, "am")) hour.value = hour.value % 12 + (afternoon ? 12 : 0);
  *seconds = hour.value * 3600 + minute.value * 60 + second.value + fraction;
  return hour.value < 24 && minute.value < 60 && second.value < 60;
}

static bool set_year(Part year, ParsedDate *parsed) {
  parsed->short_year = year.digits == 2;
  int century = !parsed->short_year ? 0 : year.value < FIRST_SHORT_YEAR ? 2000 : 1900;
  parsed->date.year = century + year.value;
  return year.digits == 2 || year.digits == 4;
}

static bool assign_parts(const Part parts[3], char delimiter, DateOrder order, ParsedDate *parsed) {
  Part year = parts[2], month = parts[1], day = parts[0];
  bool named = parsed->named = parts[0].digits == 0 || parts[1].digits == 0;
  if (day.digits == 4 || (order == DATE_YEAR_FIRST && day.digits == 2 && year.digits <= 2)) {
    year = parts[0], day = parts[2];
    parsed->iso = delimiter == '-' && year.digits == 4 && month.digits == 2 && day.digits == 2;
  } else {
    if (!named && order == DATE_YEAR_FIRST) return false;
    if (named ? parts[0].digits == 0 : order == DATE_MONTH_FIRST) month = parts[0], day = parts[1];
    parsed->ordered = !named && month.value != day.value;
  }
  if (!set_year(year, parsed)) return false;
  /* 1.2.10 is more likely a version than a date. */
  if (parsed->short_year && !named && delimiter != '/' && day.digits + month.digits < 4)
    return false;
  parsed->date.month = month.value, parsed->date.day = day.value;
  return day.digits >= 1 && day.digits <= 2 && month.digits <= 2 && (named || delimiter != ' ');
}

static bool parse_without_weekday(Slice text, DateOrder order, ParsedDate *parsed) {
  *parsed = (ParsedDate){0};
  Part parts[3];
  if (slice_length(text) < 6 || !take_part(&text, &parts[0])) return false;
  char delimiter = take_delimiter(&text);
  if (!delimiter || !take_part(&text, &parts[1])) return false;
  if (take_delimiter(&text) != delimiter || !take_integer(&text, &parts[2])) return false;
  if (!slice_empty(text) &&
      !(take_time(&text, &parsed->date.seconds) && take_zone(&text, &parsed->zone)))
    return false;
  return slice_empty(text) && assign_parts(parts, delimiter, order, parsed) &&
         calendar_exists(parsed->date);
}

bool date_parse(Slice text, DateOrder order, ParsedDate *parsed) {
  if (parse_without_weekday(text, order, parsed)) return true;
  int weekday = slice_at_digit(text) ? 0 : take_name(&text, WEEKDAYS, 7);
  if (!weekday) return false;
  slice_take_char(&text, ',');
  if (!slice_take_space(&text) || !parse_without_weekday(text, order, parsed)) return false;
  parsed->iso = false;
  return calendar_weekday(parsed->date) == weekday;
}

bool date_parse_either(Slice text, ParsedDate *parsed, unsigned *orders) {
  *orders = DATE_NO_ORDER;
  bool day_first = date_parse(text, DATE_DAY_FIRST, parsed);
  if (day_first && !parsed->ordered) return true;
  bool month_first = date_parse(text, DATE_MONTH_FIRST, day_first ? &(ParsedDate){0} : parsed);
  *orders = (day_first ? DATE_DAY_FIRST : 0U) | (month_first ? DATE_MONTH_FIRST : 0U);
  return day_first || month_first;
}

bool date_parse_month(Slice text, ParsedDate *parsed) {
  *parsed = (ParsedDate){0};
  Part month, year;
  if (!take_part(&text, &month)) return false;
  char delimiter = take_delimiter(&text);
  if (!delimiter || !take_integer(&text, &year) || !slice_empty(text) || !set_year(year, parsed))
    return false;
  parsed->date.month = month.value, parsed->named = month.digits == 0;
  bool recent = year.value >= 1800 && year.value <= 2100;
  return parsed->named || (month.digits == 2 && (delimiter == '/' || delimiter == '-') && recent &&
                           month.value >= 1 && month.value <= 12);
}
