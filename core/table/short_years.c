#include "table/short_years.h"

#include <math.h>
#include <string.h>

enum { DOUBTFUL_YEAR = 2050 };

static void note_century(ShortYears *years, int year, Place place) {
  if (year >= DOUBTFUL_YEAR && years->early.line == 0) years->early = place;
  if (year < 2000 && years->late.line == 0) years->late = place;
  if (years->first.line == 0) years->first = place;
}

void short_years_note_date(ShortYears *years, Place place) {
  Span text = span_trim(place.text);
  int year = 2000;
  for (DateOrder order = 0; order < DATE_ORDERS; order++) {
    Date date;
    bool valid = date_parse(text, order, &date);
    if (valid && order != DATE_YEAR_FIRST) year = date.year;
    /* 13-Apr-20 is how spreadsheets write the year last. */
    if (!valid || (date.named && order == DATE_YEAR_FIRST)) {
      years->travel[order] = HUGE_VAL;
      continue;
    }
    if (years->first.line) years->travel[order] += fabs(date_days(date) - years->last[order]);
    years->last[order] = date_days(date);
  }
  years->dashes |= memchr(text.at, '-', span_length(text)) != NULL;
  note_century(years, year, place);
}

void short_years_note_month(ShortYears *years, Place place) {
  Date date;
  date_parse_month(span_trim(place.text), &date);
  double month = 12 * date.year + date.month;
  double step = years->first.line ? fabs(month - years->last[0]) : 0;
  years->stepped |= step == 1, years->jumped |= step > 1;
  years->last[0] = month;
  note_century(years, date.year, place);
}

/* With dashes the year is as often first as last. With other marks it is seldom first, so that is
 * only suspected if it puts the dates at least as close together. */
static bool year_may_be_first(const ShortYears *years) {
  double travel = years->travel[DATE_YEAR_FIRST];
  double usual = fmin(years->travel[DATE_DAY_FIRST], years->travel[DATE_MONTH_FIRST]);
  return isfinite(travel) && (years->dashes || travel <= usual);
}

bool short_years_settled(const ShortYears *years, bool months, const TableOptions *options,
                         TableProblem *problem) {
  if (years->first.line == 0) return true;
  if (months && options->dates != DATES_DAY_FIRST && (years->jumped || !years->stepped))
    return table_fail(problem, TABLE_AMBIGUOUS_MONTH, years->first, (Place){0});
  if (!months && options->dates == DATES_UNKNOWN && year_may_be_first(years))
    return table_fail(problem, TABLE_AMBIGUOUS_YEAR, years->first, (Place){0});
  if (years->early.line && years->late.line)
    return table_fail(problem, TABLE_AMBIGUOUS_CENTURY, years->early, years->late);
  return true;
}
