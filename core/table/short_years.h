/* A year of two digits can pass for a day. This follows a column of such dates to see whether it
 * could be read otherwise. */
#pragma once

#include "table/date.h"
#include "table/options.h"

typedef struct {
  Place first, early, late; /* `early` falls in the 2060s or near, and `late` in the 1900s */
  /* For each order: the last date, and how far the dates have moved from row to row. */
  double last[DATE_ORDERS], travel[DATE_ORDERS];
  bool dashes;
  bool stepped, jumped; /* months: some row is one month from the last; some row is more */
} ShortYears;

void short_years_note_date(ShortYears *years, Place place);
void short_years_note_month(ShortYears *years, Place place);
/* False with `problem` filled in if the column has a second reading that `options` leaves open. */
bool short_years_settled(const ShortYears *years, bool months, const TableOptions *options,
                         TableProblem *problem);
